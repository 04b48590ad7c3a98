//! Random programs against brute force, and the search with all its reductions against verified
//! certificates.

use std::cell::Cell;

use super::search::{Halt, Host, Search};
use super::{Claim, Failure, certify};
use crate::engines::Statistics;
use crate::lp;
use crate::model::{Column, LinearProgram, Postsolve};
use crate::num::sparse::{self, Row};
use crate::num::{Integer, Rational};
use crate::presolve::debug::DebugSolution;
use crate::presolve::model::Model;
use crate::presolve::presolve;
use crate::proof::Vipr;
use crate::proof::check::{Proved, verify};
use crate::property::{self, Choices};
use crate::scip::lpi::Alarm;

#[derive(Clone, Copy)]
enum Scale {
    Small,
    Decimal,
    /// Numbers that differ only beyond the precision of a float, and numbers beyond its range.
    Wild,
}

fn number(random: &mut Choices, scale: Scale) -> Rational {
    let small = Rational::from(random.i32(-9..=9));
    let power = |exponent: usize| Rational::from(Integer::from(10).pow(exponent));
    match (scale, random.u8(..12)) {
        (Scale::Decimal, _) => Rational::new(random.i32(-9999..=9999), 1000),
        (Scale::Wild, 0..3) => {
            small * power([7, 12, 20][random.usize(..3)]) + Rational::from(random.i32(-2..=2))
        }
        (Scale::Wild, 3..6) => {
            small + Rational::from(random.i32(-2..=2)) / power([7, 12, 20][random.usize(..3)])
        }
        (Scale::Wild, 6) if random.u8(..8) == 0 => small * power(400),
        (Scale::Wild, 7) if random.u8(..8) == 0 => small / power(400),
        _ => small,
    }
}

/// Integer columns come first and are bounded. The rows are drawn near a hidden point, so most
/// programs are tight.
fn random_program(
    random: &mut Choices,
    integers: usize,
    reals: usize,
    scale: Scale,
) -> LinearProgram {
    let mut program = LinearProgram {
        offset: number(random, scale),
        ..LinearProgram::default()
    };
    let (mut hidden, costly) = (Vec::new(), random.u8(..8) > 0);
    for at in 0..integers + reals {
        let far = if matches!(scale, Scale::Wild) && random.u8(..10) == 0 {
            1i64 << 60
        } else {
            0
        };
        let (lower, range) = if random.u8(..4) > 0 {
            (far, 1)
        } else {
            (far + random.i64(-2..=1), random.i64(2..=3))
        };
        let (mut lower, mut upper) = (
            Some(Rational::from(lower)),
            Some(Rational::from(lower + range)),
        );
        hidden.push(lower.clone().unwrap() + Rational::from(random.i64(0..=range)));
        let mut cost = if costly {
            number(random, scale)
        } else {
            Rational::ZERO
        };
        if at >= integers && random.bool() {
            (upper, cost) = (None, cost.abs());
            (lower, cost) = if random.u8(..4) == 0 {
                (None, Rational::ZERO)
            } else {
                (lower, cost)
            };
        }
        program.columns.push(Column {
            integer: at < integers,
            lower,
            upper,
            cost,
        });
    }
    for _ in 0..random.usize(1..4 + (integers + reals) / 2) {
        let (unit, length) = (random.u8(..3) == 0, [2, 3, 5, 12][random.usize(..4)]);
        let coefficient = |random: &mut Choices| {
            if unit {
                [1, 1, -1][random.usize(..3)].into()
            } else {
                number(random, scale)
            }
        };
        let mut parts: Vec<_> = (0..length)
            .map(|_| (random.u32(..hidden.len() as u32), coefficient(random)))
            .collect();
        sparse::merge(&mut parts);
        let activity = sparse::dot(&parts, &hidden);
        let room = Rational::new(random.i32(-1..=5), 2);
        let (lower, upper) = match random.u8(..10) {
            0 | 1 => (Some(activity.clone()), Some(activity)),
            2 => (Some(&activity - &room), Some(activity + Rational::ONE)),
            3..6 => (Some(activity - room), None),
            _ => (None, Some(activity + room)),
        };
        program.rows.push(Row {
            parts,
            lower,
            upper,
        });
    }
    program
}

/// Clauses, packings, implications and fixed charges over 0-1 columns, as reductions and cuts look
/// for them.
fn structured_program(random: &mut Choices, binaries: u32, reals: u32) -> LinearProgram {
    let column = |at: u32| Column {
        integer: at < binaries,
        lower: Some(Rational::ZERO),
        upper: Some(if at < binaries { 1 } else { 50 }.into()),
        cost: random.i32(-1..=4).into(),
    };
    let mut program = LinearProgram {
        columns: (0..binaries + reals).map(column).collect(),
        ..Default::default()
    };
    let mut add = |mut parts: Vec<(u32, Rational)>, lower: Option<i32>, upper: Option<i32>| {
        sparse::merge(&mut parts);
        program.rows.push(Row {
            parts,
            lower: lower.map(Rational::from),
            upper: upper.map(Rational::from),
        });
    };
    for _ in 0..random.u32(2..=binaries) {
        let mut members: Vec<u32> = (0..binaries).collect();
        random.shuffle(&mut members);
        members.truncate(random.usize(2..6));
        let weighted = |weight: &mut dyn FnMut() -> i32| {
            members.iter().map(|at| (*at, weight().into())).collect()
        };
        match random.u8(..12) {
            0..5 => add(weighted(&mut || 1), Some(1), None),
            5 | 6 => add(weighted(&mut || 1), None, Some(1)),
            7 => add(weighted(&mut || 1), Some(1), Some(1)),
            8 | 9 => add(
                weighted(&mut || random.i32(-4..12)),
                None,
                Some(random.i32(0..14)),
            ),
            _ => add(
                vec![(members[0], 1.into()), (members[1], (-1).into())],
                Some(0),
                None,
            ),
        }
    }
    for at in binaries..binaries + reals {
        add(
            vec![
                (at, 1.into()),
                (random.u32(..binaries), random.i32(-60..-2).into()),
            ],
            None,
            Some(0),
        );
        let flows = (0..3)
            .map(|way| {
                (
                    random.u32(binaries..binaries + reals),
                    [1, 1, -1][way].into(),
                )
            })
            .collect();
        add(flows, Some(random.i32(-2..8)), random.bool().then_some(8));
    }
    program
}

fn brute_force(program: &LinearProgram) -> Option<Rational> {
    let mut fixed = program.clone();
    let Some(at) = program.columns.iter().position(|column| column.integer) else {
        let (lp::Solution::Optimal { values, .. } | lp::Solution::Unbounded { values, .. }) =
            lp::solve(program, &[], &|| false)?
        else {
            return None;
        };
        return Some(program.value(&values));
    };
    let [lower, upper] = [&program.columns[at].lower, &program.columns[at].upper]
        .map(|it| it.as_ref().unwrap().to_i64().unwrap());
    let values = (lower..=upper).filter_map(|value| {
        fixed.columns[at] = Column {
            integer: false,
            lower: Some(value.into()),
            upper: Some(value.into()),
            ..fixed.columns[at].clone()
        };
        brute_force(&fixed)
    });
    values.min()
}

/// The solution that a verified certificate proves optimal.
fn certified(program: &LinearProgram, infeasible: bool) -> Option<Vec<Rational>> {
    let names: Vec<String> = (0..program.columns.len())
        .map(|at| format!("x{at}"))
        .collect();
    let certificate = certify(
        Claim {
            program,
            start: None,
            infeasible,
        },
        Vipr::new(program, tempfile::tempfile().unwrap()),
        1,
        &|| false,
    );
    let certificate = certificate.unwrap_or_else(|failure| panic!("{failure}: {program:?}"));
    let solution = certificate.solution.clone();
    let value = solution.as_ref().map(|point| program.value(point));
    let mut text = Vec::new();
    let end = (solution.as_deref(), &certificate.conclusion);
    (certificate.writer)
        .finish(program, &names, end, &mut text, &|| false)
        .unwrap();
    match verify(program, &names, &mut &text[..])
        .unwrap_or_else(|flaw| panic!("{flaw}: {}", String::from_utf8_lossy(&text)))
    {
        Proved::Infeasible => assert_eq!(value, None),
        Proved::Range { lower, upper } => {
            assert!(
                upper.is_some() && upper == value && (lower == value || program.costs().is_empty())
            );
        }
    }
    solution
}

struct Keeper<'a> {
    program: &'a LinearProgram,
    postsolve: Postsolve,
    best: Option<Rational>,
    conflicts: &'a Cell<u64>,
}

impl Host for Keeper<'_> {
    fn tick(&self, _work: u64) -> bool {
        false
    }

    fn count(&self, more: Statistics) {
        self.conflicts.update(|count| count + more.conflicts);
    }

    fn incumbent(&self) -> Option<Rational> {
        self.best.clone()
    }

    fn offer(&mut self, values: &[Rational]) -> bool {
        let values = self.postsolve.restore(values);
        assert!(self.program.admits(&values), "{:?}", self.program);
        self.best = self
            .best
            .take()
            .into_iter()
            .chain([self.program.value(&values)])
            .min();
        true
    }
}

/// Searches with presolving and with an optimal solution, if there is one, as the debug solution.
/// Starts from a cutoff that is `lead` above the optimum if that is given. Returns the number of
/// conflicts that it learned from.
fn assert_solved(
    program: &LinearProgram,
    solution: &Option<Vec<Rational>>,
    lead: Option<Rational>,
) -> u64 {
    let conflicts = &Cell::new(0);
    let optimum = solution.as_ref().map(|point| program.value(point));
    let frozen = vec![false; program.columns.len()];
    let debug = DebugSolution::new(program, solution.clone());
    let search = || {
        let (reduced, postsolve) = presolve(program, &frozen, &|_| false, debug).ok()?;
        let mut model = Model::new(&reduced, None).ok()?;
        let known = solution.clone().map(|point| postsolve.reduce(point));
        if let Some(point) = &known {
            reduced.assert_admits(point, "presolving");
            assert_eq!(Some(reduced.value(point)), optimum);
        }
        model.debug = DebugSolution::new(&reduced, known);
        let best = optimum
            .as_ref()
            .zip(lead)
            .map(|(optimum, lead)| optimum + lead);
        let mut keeper = Keeper {
            program,
            postsolve,
            best,
            conflicts,
        };
        let halt = Search::new(&reduced, model, &mut keeper, &Alarm::default(), 1).run();
        assert!(
            matches!(halt, Halt::Closed(_) | Halt::Solved),
            "{program:?}"
        );
        keeper.best
    };
    assert_eq!(search(), optimum, "{program:?}");
    conflicts.get()
}

/// Runs `check`, which says whether its program has a solution. Both answers must be common.
fn for_programs(count: u32, check: impl Fn(&mut Choices, Scale) -> bool) {
    let mut feasible = 0;
    let count = property::check(count, |random| {
        let scale = [Scale::Small, Scale::Decimal, Scale::Wild][random.usize(..3)];
        feasible += u32::from(check(random, scale));
    });
    assert!(
        feasible > count / 3 && feasible < count - count / 20,
        "{feasible} of {count}"
    );
}

#[test]
fn small_programs_agree_with_brute_force() {
    for_programs(300, |random, scale| {
        let (integers, reals) = (random.usize(1..7), random.usize(..3));
        let program = random_program(random, integers, reals, scale);
        let solution = certified(&program, random.bool());
        let optimum = solution.as_ref().map(|point| program.value(point));
        assert_eq!(optimum, brute_force(&program), "{program:?}");
        assert_solved(&program, &solution, None);
        solution.is_some()
    });
}

#[test]
fn larger_programs_agree_with_their_certificates() {
    for_programs(90, |random, scale| {
        let (integers, reals) = (random.usize(10..30), [0, 0, 4, 10][random.usize(..4)]);
        let program = random_program(random, integers, reals, scale);
        let solution = certified(&program, false);
        let leads = [
            None,
            Some(Rational::new(1, 1i64 << 62)),
            Some(Rational::ONE),
        ];
        assert_solved(&program, &solution, random.choice(leads).flatten());
        solution.is_some()
    });
}

#[test]
fn structured_programs_agree_with_their_certificates() {
    for_programs(300, |random, _| {
        let (binaries, reals) = (random.u32(4..25), [0, 0, 3, 8][random.usize(..4)]);
        let program = structured_program(random, binaries, reals);
        let solution = certified(&program, false);
        assert_solved(
            &program,
            &solution,
            random.bool().then(|| Rational::new(1, 2)),
        );
        solution.is_some()
    });
}

/// Rows that are tight at a hidden point, over columns of every kind, so that the tree is deep.
fn tight_program(random: &mut Choices) -> LinearProgram {
    let (mut program, mut hidden) = (LinearProgram::default(), Vec::new());
    for _ in 0..random.usize(18..24) {
        let upper = [1, 1, 1, 3][random.usize(..4)];
        // Far from 0, an integer has no thresholds.
        let lower = if random.u8(..50) == 0 { 1 << 40 } else { 0 };
        hidden.push(Rational::from(lower + random.i64(0..=upper)));
        program.columns.push(Column {
            integer: random.u8(..12) > 0,
            lower: Some(lower.into()),
            upper: Some((lower + upper).into()),
            cost: random.i32(-9..=9).into(),
        });
    }
    for _ in 0..random.usize(5..8) {
        let part = |_| {
            (
                random.u32(..hidden.len() as u32),
                random.i32(-20..=30).into(),
            )
        };
        let parts = sparse::merged((0..14).map(part));
        let activity = sparse::dot(&parts, &hidden);
        let [lower, upper] =
            [-4, 4].map(|most| Some(&activity + Rational::new(most, random.i32(1..5))));
        program.rows.push(Row::new(parts, lower, upper));
    }
    program
}

#[test]
fn learned_clauses_keep_the_optimum_that_a_certificate_proves() {
    let mut table = crate::tuning::current();
    (table.exact_mip.conflict_share, table.exact_mip.cut_rounds) = (1e9, 0);
    table.exact_mip.strong_candidates = 2;
    crate::tuning::install(table);
    let mut conflicts = 0;
    let cases = property::check(30, |random| {
        let program = tight_program(random);
        let lead = random.bool().then_some(Rational::ONE);
        conflicts += assert_solved(&program, &certified(&program, false), lead);
    });
    assert!(conflicts > 10 * u64::from(cases), "{conflicts} conflicts");
}

#[test]
fn an_unbounded_or_stopped_search_gives_no_certificate() {
    let column = Column {
        integer: true,
        lower: Some(Rational::ZERO),
        upper: None,
        cost: -Rational::ONE,
    };
    let program = LinearProgram {
        columns: vec![column],
        ..LinearProgram::default()
    };
    let attempt = |stop: bool| {
        let claim = Claim {
            program: &program,
            start: None,
            infeasible: false,
        };
        let sink = Vipr::new(claim.program, tempfile::tempfile().unwrap());
        certify(claim, sink, 1, &|| stop).err().unwrap()
    };
    assert!(matches!(
        attempt(false),
        Failure::Unprovable("the linear relaxation is unbounded")
    ));
    assert!(matches!(attempt(true), Failure::Stopped));
}

/// Stops the search at the first tick that follows a count of pivots.
#[derive(Default)]
struct Counter(Cell<u64>);

impl Host for Counter {
    fn tick(&self, _work: u64) -> bool {
        self.0.get() > 0
    }

    fn incumbent(&self) -> Option<Rational> {
        None
    }

    fn offer(&mut self, _values: &[Rational]) -> bool {
        false
    }

    fn count(&self, more: Statistics) {
        self.0.set(self.0.get() + more.pivots);
    }
}

#[test]
fn work_is_counted_during_the_search_and_only_once() {
    // Cover the edges of a cycle of five vertices.
    let column = Column {
        integer: true,
        lower: Some(Rational::ZERO),
        upper: Some(Rational::ONE),
        cost: Rational::ONE,
    };
    let edge = |at: u32| Row {
        parts: sparse::merged([(at, Rational::ONE), ((at + 1) % 5, Rational::ONE)]),
        lower: Some(Rational::ONE),
        upper: None,
    };
    let program = LinearProgram {
        columns: vec![column; 5],
        rows: (0..5).map(edge).collect(),
        offset: Rational::ZERO,
    };
    let (mut counter, alarm) = (Counter::default(), Alarm::default());
    let model = Model::new(&program, None).ok().unwrap();
    let mut search = Search::new(&program, model, &mut counter, &alarm, 1);
    assert!(matches!(search.run(), Halt::Stopped));
    let pivots = search.statistics.pivots;
    drop(search);
    assert_eq!(counter.0.get(), pivots);
}
