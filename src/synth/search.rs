//! Runs the solver on a model's program, with schedulability as its theory.
//!
//! The scheduler starts with few steps for each cabinet. If a search ends without a verdict because
//! of that, it is repeated with more steps and with the proved lemmas alone.

use std::sync::{Arc, Mutex};

use super::answer::{News, Synthesis};
use super::encode::{Program, Variable, encode};
use super::limits::Limits;
use super::model::{Architecture, Model};
use super::theory::Schedulability;
use super::verify;
use crate::solver::portfolio::lock;
use crate::{Bool, Int, Settings, Solver, Status, tuning};

/// Why a search cannot go on: a limit, or an error of the solver.
type Failure = Box<dyn std::error::Error>;

/// Making a variable is too cheap to be worth reading the clock each time.
const VARIABLES_PER_POLL: usize = 1024;

/// `None` if that stays open. Without a job that needs a schedule, no theory is attached, and the
/// 0-1 learner can take part.
pub(super) fn is_feasible(model: &Model, limits: &Limits) -> Option<bool> {
    let decided = |status| (status != Status::Unknown).then_some(status != Status::Unsat);
    if model.jobs.iter().any(|job| job.cost > 0) {
        return decided(afresh(model, limits).status);
    }
    let (_, program) = encode(model, &|| limits.stopped())?;
    let solver = limits.solver();
    state(&solver, &program, limits).ok()?;
    let settings = Settings {
        exact: true,
        ..limits.settings()
    };
    solver.set_settings(settings).ok()?;
    decided(solver.query().solve().ok()?.status)
}

/// A search that starts from nothing and reports no news.
pub(super) fn afresh(model: &Model, limits: &Limits) -> Synthesis {
    search(model, Synthesis::new(Status::Unknown), limits, &|_| ())
}

/// Adds to what is `known`.
pub(super) fn search(
    model: &Model,
    mut known: Synthesis,
    limits: &Limits,
    news: News,
) -> Synthesis {
    let Some((layout, mut program)) = encode(model, &|| limits.stopped()) else {
        known.reason = Some(limits.reason());
        return known;
    };
    if let (Some(open), Some(bound)) = (program.objective.clone(), known.bound) {
        program.at_most(open.iter().map(|it| (*it, -1)), -(bound as i64));
        let best = known.cabinets_used().unwrap_or(open.len() + 1);
        program.count_at_most(open, best - 1);
    }
    let (layout, mut limits) = (Arc::new(layout), limits.clone());
    loop {
        let theory = Schedulability::new(layout.clone(), limits.clone());
        let result = run_round(model, &program, &theory, &mut known, news);
        let notes = std::mem::take(&mut *theory.notes());
        let decided = known.status != Status::Unknown && known.reason.is_none();
        let can_grow = limits.scheduler_steps < u64::MAX && !limits.stopped();
        let repeat = result.is_ok() && !decided && notes.timed_out && can_grow;
        for lemma in notes.lemmas {
            if repeat {
                lemma.add_to(&layout, &mut program);
            }
            if !known.lemmas.contains(&lemma) {
                known.lemmas.push(lemma);
            }
        }
        if !repeat {
            known.reason = result.err().map(|error| error.to_string()).or(known.reason);
            return known;
        }
        let growth = tuning::solver().scheduler_growth;
        limits.scheduler_steps = limits.scheduler_steps.saturating_mul(growth);
    }
}

/// One search with one budget for the scheduler, which adds its findings to what is `known`. An
/// error says why no further round is of use.
fn run_round(
    model: &Model,
    program: &Program,
    theory: &Schedulability,
    known: &mut Synthesis,
    news: News,
) -> Result<(), Failure> {
    let shared = Mutex::new((known.clone(), Ok(())));
    let solver = theory.limits.solver();
    let variables = state(&solver, program, &theory.limits)?;
    let places = &variables[..theory.layout.places.list.len()];
    solver.attach(theory.clone(), places.iter().copied())?;
    solver.set_settings(theory.limits.settings())?;
    let mut query = solver.query().on_incumbent(|found| {
        let (known, fault) = &mut *lock(&shared);
        let placed = found.values(places.iter().copied()).map_err(Failure::from);
        match placed.and_then(|placed| checked(model, theory, placed)) {
            Ok(architecture) => {
                let found = [architecture].into_iter().chain(known.architecture.take());
                known.architecture = found.min_by_key(Architecture::cabinets_used);
                known.status = Status::Sat;
                let mut latest = known.clone();
                latest.lemmas.extend(theory.notes().lemmas.iter().cloned());
                news(&latest);
            }
            Err(error) => *fault = Err(format!("internal error: {error}")),
        }
    });
    if let Some(open) = &program.objective {
        query = query.minimize(sum(&solver, open.iter().map(|&open| (variables[open], 1))));
    }
    let answer = query.solve()?;
    let (found, fault) = lock(&shared).clone();
    *known = found;
    fault?;
    let (first, best) = (answer.objectives.first(), known.cabinets_used());
    let bound = first.and_then(|optimum| optimum.bound.as_ref()?.ceil().to_i64());
    let bound = bound.map(|it| (it.max(0) as usize).min(best.unwrap_or(usize::MAX)));
    known.bound = known.bound.max(bound);
    match answer.status {
        Status::Unknown => {}
        // The program asks for fewer cabinets than the best architecture has.
        Status::Unsat if best.is_some() => (known.status, known.bound) = (Status::Optimal, best),
        Status::Unsat => (known.status, known.bound) = (Status::Unsat, None),
        status => known.status = status,
    }
    (known.engine, known.worker) = (answer.engine, answer.worker);
    (known.evidence, known.reason) = (answer.evidence, answer.reason);
    known.close_gap();
    Ok(())
}

/// The architecture with these values of the places, if it passes the checker.
fn checked(
    model: &Model,
    theory: &Schedulability,
    places: Vec<bool>,
) -> Result<Architecture, Failure> {
    let placement = theory.layout.placement(places);
    let start = theory.notes().starts.get(&placement).cloned();
    let start = start.ok_or("a placement has no schedule")?;
    let architecture = Architecture { placement, start };
    match verify::violations(model, &architecture).first() {
        Some(violation) => Err(format!("the checker rejects an architecture: {violation}").into()),
        None => Ok(architecture),
    }
}

fn sum<'s>(solver: &'s Solver, parts: impl Iterator<Item = (Bool<'s>, i64)>) -> Int<'s> {
    let products = parts.map(|(variable, coefficient)| variable.to_int() * coefficient);
    products.chain([solver.constant(0)]).sum()
}

/// Asserts the program and returns its variables, unless the limits stop it.
fn state<'s>(
    solver: &'s Solver,
    program: &Program,
    limits: &Limits,
) -> Result<Vec<Bool<'s>>, Failure> {
    let mut variables: Vec<Bool> = Vec::with_capacity(program.variables.len());
    for (index, variable) in program.variables.iter().enumerate() {
        if index % VARIABLES_PER_POLL == 0 && limits.stopped() {
            return Err(limits.reason().into());
        }
        variables.push(match variable {
            Variable::Any(inputs) => Bool::any(inputs.iter().map(|&input| variables[input])),
            _ => solver.bool(&format!("x{}", index + 1)),
        });
    }
    for row in &program.rows {
        if limits.stopped() {
            return Err(limits.reason().into());
        }
        let part = |&(at, weight): &(usize, i64)| (variables[at], weight);
        let parts = row.parts.iter().map(part);
        solver.assert(if row.is_clause() {
            Bool::any(parts.map(|(variable, sign)| if sign > 0 { !variable } else { variable }))
        } else if row.equal {
            sum(solver, parts).eq(row.limit)
        } else {
            sum(solver, parts).le(row.limit)
        })?;
    }
    Ok(variables)
}
