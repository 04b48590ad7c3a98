//! The wrappers, on weighted independent sets whose edges only a handler knows.

use std::cell::RefCell;
use std::ffi::CStr;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::instance::Param;
use super::*;
use crate::num::sparse::FloatRow;

const VERTICES: u32 = 14;

/// How the handler resolves a violated edge.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    Branch,
    BranchOnRows,
    Propagate,
    Learn,
    Cut,
    Panic,
}

struct Graph {
    weights: Vec<f64>,
    edges: Vec<(Var, Var)>,
    way: Way,
}

impl Graph {
    fn new(seed: u64, way: Way) -> Graph {
        let mut random = fastrand::Rng::with_seed(seed);
        let pairs = (0..VERTICES).flat_map(|a| (0..a).map(move |b| (a, b)));
        let edges = pairs.filter(|_| random.u8(..4) == 0).collect();
        Graph {
            weights: (0..VERTICES).map(|_| f64::from(random.u8(1..4))).collect(),
            edges,
            way,
        }
    }

    fn optimum(&self) -> f64 {
        let independent = |set: &u32| self.edges.iter().all(|(a, b)| set >> a & set >> b & 1 == 0);
        let cost = |set: u32| {
            -(0..VERTICES)
                .map(|at| f64::from(set >> at & 1) * self.weights[at as usize])
                .sum::<f64>()
        };
        (0..1 << VERTICES)
            .filter(independent)
            .map(cost)
            .fold(0.0, f64::min)
    }

    fn violated(&self, point: &Point) -> Option<(Var, Var)> {
        self.edges
            .iter()
            .copied()
            .find(|(a, b)| point.value(*a) + point.value(*b) > 1.01)
    }

    fn instance(&self) -> Scip {
        let mut scip = Scip::new().unwrap();
        for weight in &self.weights {
            scip.add_variable(true, 0.0, 1.0, -weight).unwrap();
        }
        scip
    }
}

fn at_most_one(a: Var, b: Var) -> FloatRow {
    FloatRow {
        parts: vec![(a, 1.0), (b, 1.0)],
        lower: f64::NEG_INFINITY,
        upper: 1.0,
    }
}

fn fixed(variable: Var, one: bool) -> Limit {
    Limit {
        variable,
        upper: !one,
        value: f64::from(one),
    }
}

impl Handler for Graph {
    fn locks(&self) -> Vec<Lock> {
        (0..VERTICES)
            .map(|variable| Lock {
                variable,
                down: false,
                up: true,
            })
            .collect()
    }

    fn check(&mut self, point: &Point) -> bool {
        self.violated(point).is_none()
    }

    fn enforce(&mut self, node: &mut Node) -> Result<Action> {
        let Some((a, b)) = self.violated(&node.point()) else {
            return Ok(Action::None);
        };
        let open: Vec<Var> = [a, b]
            .into_iter()
            .filter(|end| node.bounds(*end).0 == 0.0)
            .collect();
        match self.way {
            Way::Panic => panic!("the handler's own panic"),
            Way::Learn | Way::Cut => node.learn_row(&at_most_one(a, b)),
            Way::BranchOnRows if open.is_empty() => node.branch(&[]),
            _ if open.is_empty() => Ok(node.conflict(vec![fixed(a, true), fixed(b, true)])),
            Way::BranchOnRows => node.branch(&[Child {
                limits: Vec::new(),
                rows: vec![at_most_one(a, b)],
            }]),
            _ => {
                node.learn_clause(&[fixed(a, false), fixed(b, false)])?;
                node.branch(&[false, true].map(|one| Child {
                    limits: vec![fixed(open[0], one)],
                    rows: Vec::new(),
                }))
            }
        }
    }

    fn propagate(&mut self, node: &mut Node) -> Result<Action> {
        let mut action = Action::None;
        for (from, to) in self.edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
            if self.way == Way::Propagate && action != Action::CutOff && node.bounds(from).0 == 1.0
            {
                action = action.max(node.infer(fixed(to, false), Some(from.into()))?);
            }
        }
        Ok(action)
    }

    fn explain(&mut self, from: u64) -> Option<Vec<Limit>> {
        Some(vec![fixed(from as Var, true)])
    }

    fn separate(&mut self, node: &mut Node) -> Result<Action> {
        match self
            .violated(&node.point())
            .filter(|_| self.way == Way::Cut)
        {
            Some((a, b)) => node.add_cut(&at_most_one(a, b), false),
            None => Ok(Action::None),
        }
    }
}

#[derive(Default)]
struct Log {
    suggestion: Option<Suggestion>,
    /// Whether SCIP went back to presolving after it had begun to search.
    restarted: bool,
    nodes: u64,
    most_nodes: Option<u64>,
    debug_solution: Option<Vec<f64>>,
}

impl Monitor for Log {
    fn should_stop(&mut self, progress: &Progress, _: u64) -> bool {
        self.restarted |= progress.nodes < self.nodes;
        self.nodes = self.nodes.max(progress.nodes);
        self.most_nodes.is_some_and(|most| self.nodes >= most)
    }

    fn suggest(&mut self) -> Option<Suggestion> {
        self.suggestion.take()
    }

    fn debug_solution(&self) -> Option<Vec<f64>> {
        self.debug_solution.clone()
    }
}

fn solve(graph: Graph, params: &[(&CStr, Param)], log: Log) -> (Report, Log) {
    let mut scip = graph.instance();
    params
        .iter()
        .for_each(|(name, value)| scip.set(name, *value).unwrap());
    let (graph, log) = (RefCell::new(graph), RefCell::new(log));
    (
        scip.solve(&[&graph], &log, &|| false).unwrap(),
        log.into_inner(),
    )
}

fn finds_the_optimum(seed: u64, way: Way, params: &[(&CStr, Param)]) -> Log {
    let graph = Graph::new(seed, way);
    let optimum = graph.optimum();
    let (report, log) = solve(graph, params, Log::default());
    assert_eq!(report.ending, Ending::Exhausted);
    assert_eq!(
        report.progress.bound.map(f64::round),
        Some(optimum),
        "seed {seed}, {way:?}"
    );
    log
}

#[test]
fn a_clause_keeps_the_weakest_bound_of_each_side_and_a_tautology_is_dropped() {
    let limit = |variable, upper, value| Limit {
        variable,
        upper,
        value,
    };
    let kept = |limits: &[Limit]| node::irredundant(limits, |variable| variable == 0);
    let given = [
        limit(0, true, 1.0),
        limit(1, false, 7.0),
        limit(0, false, 5.0),
        limit(0, true, 3.0),
        limit(1, false, 6.0),
    ];
    assert_eq!(kept(&given), Some(vec![given[2], given[3], given[4]]));
    assert_eq!(kept(&[limit(0, true, 3.0), limit(0, false, 4.0)]), None);
    assert!(kept(&[limit(1, true, 3.0), limit(1, false, 4.0)]).is_some());
    assert_eq!(kept(&[limit(1, true, 3.0), limit(1, false, 3.0)]), None);
}

#[test]
#[should_panic(expected = "cuts off the debug solution")]
fn a_learned_row_that_cuts_off_the_debug_solution_is_caught() {
    let log = Log {
        debug_solution: Some(vec![1.0; VERTICES as usize]),
        ..Log::default()
    };
    let bare = [(c"misc/allowstrongdualreds", Param::Bool(false))];
    solve(Graph::new(0, Way::Learn), &bare, log);
}

#[test]
fn the_loaded_library_is_scip_10() {
    assert!(load().unwrap().starts_with("10."));
}

#[test]
fn every_way_to_enforce_finds_the_optimum_with_and_without_the_lp() {
    for (seed, way) in (0..).zip([
        Way::Branch,
        Way::BranchOnRows,
        Way::Propagate,
        Way::Learn,
        Way::Cut,
    ]) {
        finds_the_optimum(seed, way, &[]);
        finds_the_optimum(seed, way, &[(c"lp/solvefreq", Param::Int(-1))]);
    }
}

#[test]
fn a_handler_survives_restarts() {
    let params = [
        (c"limits/autorestartnodes", Param::Int(3)),
        (c"presolving/maxrestarts", Param::Int(2)),
    ];
    let logs = [Way::Branch, Way::Propagate].map(|way| finds_the_optimum(7, way, &params));
    assert!(logs.iter().any(|log| log.restarted));
}

#[test]
fn sub_scips_do_not_mislead_the_search() {
    let heuristics = [
        c"heuristics/mutation/freq",
        c"heuristics/localbranching/freq",
        c"heuristics/proximity/freq",
    ];
    let mut params = heuristics.map(|name| (name, Param::Int(1))).to_vec();
    params.extend([
        (c"heuristics/mutation/freqofs", Param::Int(0)),
        (c"heuristics/mutation/nwaitingnodes", Param::Int(0)),
    ]);
    params.extend([
        (c"heuristics/localbranching/nwaitingnodes", Param::Int(0)),
        (c"heuristics/zeroobj/freq", Param::Int(0)),
    ]);
    finds_the_optimum(8, Way::Branch, &params);
}

#[test]
fn a_suggestion_is_checked_and_its_cutoff_prunes() {
    let optimum = Graph::new(9, Way::Branch).optimum();
    let with = |cutoff: f64, values| Log {
        suggestion: Some(Suggestion { cutoff, values }),
        ..Log::default()
    };
    let (report, _) = solve(
        Graph::new(9, Way::Branch),
        &[],
        with(0.0, Some(vec![1.0; VERTICES as usize])),
    );
    assert_eq!(report.progress.bound.map(f64::round), Some(optimum));
    let (pruned, _) = solve(Graph::new(9, Way::Branch), &[], with(-1000.0, None));
    assert_eq!(pruned.ending, Ending::Exhausted);
    assert!(pruned.progress.nodes < report.progress.nodes);
}

#[test]
fn the_monitor_stops_the_search() {
    let (report, log) = solve(
        Graph::new(1, Way::Branch),
        &[],
        Log {
            most_nodes: Some(2),
            ..Log::default()
        },
    );
    assert_eq!((report.ending, log.nodes), (Ending::Stopped, 2));
}

#[test]
fn another_thread_stops_a_search_that_would_not_end() {
    // Market split (Cornuéjols and Dawande, 1999) is out of reach of branch-and-cut at this size.
    let (mut scip, mut random) = (Scip::new().unwrap(), fastrand::Rng::with_seed(1));
    let variables: Vec<Var> = (0..70)
        .map(|_| scip.add_variable(true, 0.0, 1.0, 0.0).unwrap())
        .collect();
    for _ in 0..8 {
        let parts: Vec<(Var, f64)> = variables
            .iter()
            .map(|variable| (*variable, f64::from(random.u8(..100))))
            .collect();
        let half = (parts.iter().map(|part| part.1).sum::<f64>() / 2.0).floor();
        scip.add_row(&FloatRow {
            parts,
            lower: half,
            upper: half,
        })
        .unwrap();
    }
    let report = scip
        .solve(&[], &RefCell::new(Log::default()), &|| true)
        .unwrap();
    assert_eq!(report.ending, Ending::Stopped);
}

#[test]
fn a_panic_unwinds_only_after_scip_has_returned() {
    let panic = catch_unwind(AssertUnwindSafe(|| {
        solve(Graph::new(1, Way::Panic), &[], Log::default())
    }))
    .err()
    .unwrap();
    assert_eq!(
        panic.downcast_ref::<&str>(),
        Some(&"the handler's own panic")
    );
    finds_the_optimum(1, Way::Learn, &[]);
}

#[test]
fn an_error_carries_scips_message() {
    let error = Scip::new()
        .unwrap()
        .set(c"no/such/parameter", Param::Int(1))
        .unwrap_err();
    assert_eq!(
        error.to_string(),
        "SCIP failed: parameter <no/such/parameter> unknown"
    );
}

#[test]
fn instances_run_side_by_side() {
    std::thread::scope(|scope| {
        for seed in 0..4 {
            scope.spawn(move || finds_the_optimum(seed, Way::Propagate, &[]).nodes);
        }
    });
}
