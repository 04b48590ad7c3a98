//! Every engine on problems with a planted solution, which aim at the weak spots of each.
//!
//! No search may call such a problem unsatisfiable, or end with an optimum or a bound above a value
//! that a model is known to have. Once a best model is known, it is the debug solution.

mod cubes;
mod generate;

use std::sync::Arc;
use std::time::{Duration, Instant};

use generate::{Family, Planter};

use super::table::{BRANCH_AND_CUT, Configuration, EXACT_MIP};
use crate::engines::{Engine, Evidence, Incumbent, Limits};
use crate::property::{self, Choices};
use crate::solver::{Outcome, Status};
use crate::term::TermId;

/// A search that takes longer counts as undecided. Branching on free integers need never end.
const PATIENCE: Duration = Duration::from_millis(250);

/// The settings' engine, and the worker that starts if it is not theirs. Clause learning decides
/// such small problems before the others start.
const CONFIGURATIONS: [(Engine, Option<&Configuration>); 5] = [
    (Engine::Exact, None),
    (Engine::Exact, Some(&EXACT_MIP)),
    (Engine::Scip, None),
    (Engine::Auto, None),
    (Engine::Auto, Some(&BRANCH_AND_CUT)),
];

#[derive(Default)]
struct Tally {
    checks: u32,
    decided: [u32; CONFIGURATIONS.len()],
}

impl Tally {
    /// Solves what is asserted in every configuration. `known` is a model of it.
    fn check(
        &mut self,
        planter: &mut Planter,
        mut known: Arc<Incumbent>,
        objective: Option<TermId>,
    ) {
        let mut is_best = objective.is_none();
        let mut outcomes = Vec::new();
        self.checks += 1;
        for (place, (engine, first)) in CONFIGURATIONS.into_iter().enumerate() {
            let context = &mut planter.context;
            (context.settings.engine, context.starter) = (engine, first);
            // A debug solution switches dual reductions off, and they need testing too.
            context.debug_solution = (is_best && planter.random.bool()).then(|| known.clone());
            let limits = Limits::new(&context.settings, &context.cancel, Instant::now());
            let outcome = context.solve(&limits, &[], objective, &mut |_| {});
            let reason = outcome.reason.as_deref().unwrap_or("");
            assert!(
                !reason.contains("panicked"),
                "configuration {place}: {reason}"
            );
            self.decided[place] += u32::from(outcome.reason.is_none());
            if let Some(found) = outcome.incumbent.clone() {
                is_best |= outcome.bound.as_ref() == Some(&found.value)
                    && outcome.evidence == Evidence::Exact;
                if found.value < known.value {
                    known = found;
                }
            }
            outcomes.push(outcome);
        }
        let is_unbounded = outcomes.iter().any(|it| it.status == Status::Unbounded);
        for (place, outcome) in outcomes.iter().enumerate() {
            assert!(
                is_right(outcome, &known, is_unbounded),
                "configuration {place} says {:?} with the bound {:?}, but a model has the value {}",
                outcome.status,
                outcome.bound,
                known.value
            );
            assert!(CONFIGURATIONS[place].0 == Engine::Scip || outcome.evidence == Evidence::Exact);
        }
    }
}

fn is_right(outcome: &Outcome, known: &Incumbent, is_unbounded: bool) -> bool {
    let Some(bound) = &outcome.bound else {
        return outcome.status != Status::Unsat;
    };
    // `docs/evidence.md` allows an optimum over reals this much.
    let tolerance = 1e-6 * known.value.to_f64().abs().max(1.0);
    let is_close = outcome.evidence == Evidence::FloatingPoint
        && !(bound.is_integer() && known.value.is_integer())
        && (bound - &known.value).to_f64() <= tolerance;
    !is_unbounded && (*bound <= known.value || is_close)
}

/// `least` is the percentage of the checks that each configuration must decide.
fn run(family: Family, cases: u32, least: [u32; CONFIGURATIONS.len()]) {
    let mut tally = Tally::default();
    property::check(cases, |random: &mut Choices| {
        let mut planter = Planter::new(random, family);
        let context = &mut planter.context;
        (context.settings.threads, context.settings.time_limit) = (1, Some(PATIENCE));
        context.settings.seed = planter.random.u64(..4);
        if family == Family::Scopes {
            in_scopes(&mut planter, &mut tally);
        } else {
            planter.assert_some(0);
            let objective = planter.objective();
            let known = planter.incumbent(0, objective);
            tally.check(&mut planter, known, objective);
        }
    });
    let (runs, decided) = (tally.checks as usize * CONFIGURATIONS.len(), tally.decided);
    println!(
        "{family:?}: {runs} runs; of {} checks, decided {decided:?}",
        tally.checks
    );
    let enough = |(decided, least): (u32, u32)| 100 * decided >= least * tally.checks;
    assert!(
        decided.into_iter().zip(least).all(enough),
        "too few were decided"
    );
}

/// What holds in both planted models stays, and scopes demand one or the other.
fn in_scopes(planter: &mut Planter, tally: &mut Tally) {
    for _ in 0..3 {
        let either = [0, 1].map(|model| planter.disjunction(model));
        let lasting = planter.context.terms.or(&either);
        planter.context.assert(lasting);
        let (model, depth) = (planter.random.usize(..2), planter.random.usize(1..3));
        for _ in 0..depth {
            planter.context.push();
            planter.assert_some(model);
            let objective = planter.objective();
            let known = planter.incumbent(model, objective);
            tally.check(planter, known, objective);
        }
        (0..depth).for_each(|_| assert!(planter.context.pop()));
    }
}

#[test]
fn narrow_cones() {
    run(Family::Cones, 60, [90, 35, 60, 90, 60]);
}

#[test]
fn half_bounded_columns() {
    run(Family::HalfBounded, 40, [90, 40, 40, 90, 40]);
}

#[test]
fn huge_and_tiny_coefficients() {
    run(Family::Magnitudes, 40, [80, 40, 25, 80, 40]);
}

/// SCIP starts, so that its verdict is there long before an exact engine's.
#[test]
fn large_coefficients_beside_a_slow_block() {
    let mut decided = 0;
    let cases = property::check(16, |random: &mut Choices| {
        let mut planter = Planter::new(random, Family::LargeCoefficients);
        let objective = Some(planter.assert_program());
        let (known, context) = (planter.incumbent(0, objective), &mut planter.context);
        (context.settings.threads, context.settings.time_limit) = (1, Some(6 * PATIENCE));
        context.starter = Some(&BRANCH_AND_CUT);
        let limits = Limits::new(&context.settings, &context.cancel, Instant::now());
        let outcome = context.solve(&limits, &[], objective, &mut |_| {});
        assert_eq!(outcome.evidence, Evidence::Exact);
        assert!(is_right(&outcome, &known, false), "{outcome:?}");
        decided += u32::from(outcome.status == Status::Optimal);
    });
    assert!(5 * decided >= cases, "too few were decided");
}

#[test]
fn finite_sorts() {
    run(Family::FiniteSorts, 20, [90, 40, 40, 90, 40]);
}

#[test]
fn scopes() {
    run(Family::Scopes, 10, [90, 40, 40, 90, 40]);
}
