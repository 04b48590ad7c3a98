//! A propagator that was written for a trail alone, in SCIP's tree.

use std::cell::RefCell;

use crate::engines::branch_and_cut::floats::Variable;
use crate::engines::branch_and_cut::host::{Findings, Host};
use crate::property;
use crate::scip::{Ending, Monitor, Progress, Scip};
use crate::theory::Propagator;
use crate::theory::mirror::tests::{Apart, assignments};

const TASKS: usize = 4;
const LATEST_START: i32 = 7;

struct Idle;

impl Monitor for Idle {
    fn should_stop(&mut self, _: &Progress, _: u64) -> bool {
        false
    }
}

#[test]
fn tasks_on_one_machine_get_their_best_schedule() {
    let pairs = || (0..TASKS).flat_map(|a| (0..a).map(move |b| [a, b]));
    property::check(40, |random| {
        let lengths = [(); TASKS].map(|()| random.i32(1..5));
        let variables = [(); TASKS].map(|()| Variable {
            integer: true,
            lower: 0.0,
            upper: LATEST_START.into(),
            cost: random.i32(-3..6).into(),
        });
        let is_schedule = |starts: &Vec<i32>| {
            let precedes = |a: usize, b: usize| starts[a] + lengths[a] <= starts[b];
            pairs().all(|[a, b]| precedes(a, b) || precedes(b, a))
        };
        let cost = |starts: Vec<i32>| {
            (0..TASKS)
                .map(|at| variables[at].cost as i32 * starts[at])
                .sum()
        };
        let schedules = assignments(TASKS as u32, LATEST_START).filter(is_schedule);
        let best: Option<i32> = schedules.map(cost).min();

        let mut scip = Scip::new().unwrap();
        for it in &variables {
            scip.add_variable(true, it.lower, it.upper, it.cost)
                .unwrap();
        }
        (scip.set(c"lp/solvefreq", random.i32(-1..=1))).unwrap();
        (scip.set(c"limits/autorestartnodes", random.i32(-1..9))).unwrap();
        scip.set(c"presolving/maxrestarts", 2).unwrap();
        let apart = |pair: [usize; 2]| -> Box<dyn Propagator> {
            Box::new(Apart::new(pair, pair.map(|task| lengths[task].into())))
        };
        let findings = Findings::default();
        let host = RefCell::new(Host::new(
            pairs().map(apart).collect(),
            &variables,
            &findings,
        ));
        let report = scip
            .solve(&[&host], &RefCell::new(Idle), &|| false)
            .unwrap();
        assert_eq!(
            (report.ending, findings.doubt.get()),
            (Ending::Exhausted, None)
        );
        assert_eq!(report.progress.bound.map(|it| it.round() as i32), best);
    });
}
