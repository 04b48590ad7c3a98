//! Every hook of `Theory`, on the engines, against brute force.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use imt::{
    Bound, Constraint, Engine, Judgement, Lemmas, Propagation, Rational, Relation, Status, Theory,
};

use super::{ENGINES, bounded, dot, optimum, points, solver_on, weighted};
use crate::property;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Hook {
    CheckAlone,
    Lemmas,
    Cuts,
    Propagation,
    Branching,
}

const COUNT: usize = 3;
const MOST: i64 = 4;

/// That the variables, which are not negative, all differ.
#[derive(Clone)]
struct AllDifferent {
    hook: Hook,
    calls: Arc<AtomicUsize>,
}

impl AllDifferent {
    fn uses(&self, hook: Hook) -> bool {
        self.calls
            .fetch_add(usize::from(self.hook == hook), Ordering::Relaxed);
        self.hook == hook
    }
}

fn pairs() -> impl Iterator<Item = (usize, usize)> {
    (0..COUNT).flat_map(|a| (0..COUNT).filter(move |b| a != *b).map(move |b| (a, b)))
}

impl Theory for AllDifferent {
    fn check(&mut self, values: &[Rational], lemmas: &mut Lemmas) -> Judgement {
        let Some((a, b)) = pairs().find(|(a, b)| values[*a] == values[*b]) else {
            return Judgement::Satisfied;
        };
        if !self.uses(Hook::CheckAlone) && self.uses(Hook::Lemmas) {
            lemmas.add_any(
                [Relation::Less, Relation::Greater]
                    .map(|side| Constraint::new([(a, 1), (b, -1)], side, 0)),
            );
        }
        Judgement::Violated
    }

    fn propagate(&mut self, node: &mut Propagation) {
        for (a, b) in pairs().filter(|_| self.uses(Hook::Propagation)) {
            let Some(taken) = node
                .lower(a)
                .filter(|lower| node.upper(a) == Some(lower))
                .cloned()
            else {
                continue;
            };
            let (above, below) = (
                Bound::at_least(b, taken.clone()),
                Bound::at_most(b, taken.clone()),
            );
            let fixed = [
                Bound::at_least(a, taken.clone()),
                Bound::at_most(a, taken.clone()),
            ]
            .into_iter();
            match (node.entails(&above), node.entails(&below)) {
                (true, true) => node.conflict(fixed.chain([above, below])),
                (true, false) => node.imply(
                    Bound::at_least(b, taken + Rational::ONE),
                    fixed.chain([above]),
                ),
                (false, true) => node.imply(
                    Bound::at_most(b, taken - Rational::ONE),
                    fixed.chain([below]),
                ),
                (false, false) => {}
            }
        }
    }

    fn separate(&mut self, values: &[f64], cuts: &mut Lemmas) {
        for (a, b) in
            pairs().filter(|(a, b)| self.uses(Hook::Cuts) && values[*a] + values[*b] < 0.999)
        {
            cuts.add(Constraint::new([(a, 1), (b, 1)], Relation::AtLeast, 1));
        }
    }

    fn branch(&mut self, node: &Propagation, values: &[Rational]) -> Option<Bound> {
        let clashing =
            pairs().filter(|(a, b)| self.uses(Hook::Branching) && values[*a] == values[*b]);
        clashing
            .map(|(a, _)| Bound::at_most(a, values[a].clone()))
            .find(|bound| !node.entails(bound))
    }
}

type Weights = [i64; COUNT];

fn compare(engine: Engine, theory: AllDifferent, cost: Weights, rows: [(Weights, i64); 2]) {
    let (solver, hook) = (solver_on(engine), theory.hook);
    let variables = bounded(&solver, COUNT, 0, MOST);
    for (row, limit) in &rows {
        solver.assert(weighted(row, &variables).le(*limit)).unwrap();
    }
    solver.attach(theory, variables.iter().copied()).unwrap();
    let feasible = points(COUNT, 0, MOST).into_iter().filter(|point| {
        pairs().all(|(a, b)| point[a] != point[b])
            && rows.iter().all(|(row, limit)| dot(row, point) <= *limit)
    });
    let best = feasible.map(|point| dot(&cost, &point)).min();
    let answer = solver.minimize(weighted(&cost, &variables)).unwrap();
    assert_eq!(
        optimum(&answer),
        best,
        "{engine:?} {hook:?}: {cost:?} {rows:?}"
    );
}

/// Returns how often the hook was called.
fn agrees_with_brute_force(engine: Engine, hook: Hook) -> usize {
    let calls = Arc::new(AtomicUsize::new(0));
    property::check(12, |random| {
        let mut weights = || [(); COUNT].map(|()| random.i64(-9..10));
        let (cost, calls) = (weights(), calls.clone());
        let rows = [weights(), weights()].map(|row| (row, weights()[0]));
        compare(engine, AllDifferent { hook, calls }, cost, rows);
    });
    calls.load(Ordering::Relaxed)
}

#[test]
fn an_integer_point_that_a_theory_propagates_against_is_not_tried_for_ever() {
    let (hook, calls) = (Hook::Propagation, Arc::default());
    let rows = [([5, -1, 3], 7), ([-9, 9, -6], -5)];
    compare(
        Engine::Exact,
        AllDifferent { hook, calls },
        [-9, -3, -8],
        rows,
    );
}

macro_rules! hooks {
    ($($name:ident $hook:ident,)*) => {$(
        #[test]
        fn $name() {
            for engine in ENGINES {
                let unused = agrees_with_brute_force(engine, Hook::$hook) == 0;
                let ignored = (engine, Hook::$hook) == (Engine::Exact, Hook::Cuts);
                assert_eq!(unused, ignored, "{engine:?}");
            }
        }
    )*};
}
hooks! {
    check_alone_makes_a_correct_theory CheckAlone,
    lemmas_keep_the_optimum Lemmas,
    cuts_keep_the_optimum Cuts,
    propagation_keeps_the_optimum Propagation,
    branching_keeps_the_optimum Branching,
}

/// Judges the value of its one variable.
#[derive(Clone)]
struct Judge(fn(i64) -> Judgement);

impl Theory for Judge {
    fn check(&mut self, values: &[Rational], _: &mut Lemmas) -> Judgement {
        self.0(values[0].to_i64().unwrap())
    }
}

#[test]
fn an_undecided_assignment_supports_neither_unsat_nor_optimal() {
    for engine in ENGINES {
        let solver = solver_on(engine);
        let x = bounded(&solver, 1, 0, 5)[0];
        solver
            .attach(
                Judge(|x| {
                    if x < 3 {
                        Judgement::Satisfied
                    } else {
                        Judgement::Undecided
                    }
                }),
                [x],
            )
            .unwrap();
        let answer = solver.maximize(x).unwrap();
        assert_eq!(
            (answer.status, answer.objective()),
            (Status::Sat, Some(&2.into())),
            "{engine:?}"
        );
        assert_eq!(
            solver.query().assuming([x.ge(3)]).solve().unwrap().status,
            Status::Unknown,
            "{engine:?}"
        );
    }
}

#[test]
fn a_theory_and_what_it_taught_leave_with_their_scope() {
    for engine in ENGINES {
        let solver = solver_on(engine);
        let x = bounded(&solver, 1, 0, 5)[0];
        solver.push().unwrap();
        solver
            .attach(
                Judge(|x| {
                    if x == 1 {
                        Judgement::Satisfied
                    } else {
                        Judgement::Violated
                    }
                }),
                [x],
            )
            .unwrap();
        assert_eq!(optimum(&solver.maximize(x).unwrap()), Some(1));
        solver.pop().unwrap();
        assert_eq!(optimum(&solver.maximize(x).unwrap()), Some(5));
    }
}

#[test]
fn a_panic_in_a_theory_is_the_reason_for_unknown_and_leaves_the_solver_usable() {
    for engine in [Engine::Exact, Engine::Scip, Engine::Auto] {
        let solver = solver_on(engine);
        let x = bounded(&solver, 1, 0, 5)[0];
        solver.push().unwrap();
        solver
            .attach(Judge(|_| panic!("a fault in the theory")), [x])
            .unwrap();
        let answer = solver.maximize(x).unwrap();
        assert_eq!(answer.status, Status::Unknown, "{engine:?}");
        assert!(
            answer.reason.unwrap().contains("a fault in the theory"),
            "{engine:?}"
        );
        solver.pop().unwrap();
        assert_eq!(optimum(&solver.maximize(x).unwrap()), Some(5));
    }
}
