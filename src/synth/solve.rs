//! Runs the solver on a model's program, with schedulability as its theory.
//!
//! The scheduler starts with few steps for each cabinet. If a search ends without a verdict because
//! of that, it is repeated with more steps and with the proved lemmas alone.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::conflict::{self, Conflict};
use super::encode::{Layout, Program, Variable, encode};
use super::lemma::Lemma;
use super::model::{Architecture, Model};
use super::theory::Schedulability;
use super::{counting, verify};
use crate::{Bool, Cancel, Error, Evidence, Int, Settings, Solver, Statistics, Status};

/// The scheduler's first budget, a few milliseconds' worth.
pub(super) const FIRST_STEPS: u64 = 200_000;
const GROWTH: u64 = 16;

/// The settings of a search, with its time limit as a moment.
#[derive(Clone)]
pub(crate) struct Limits {
    settings: Settings,
    cancel: Cancel,
    deadline: Option<Instant>,
}

impl Limits {
    /// The time limit counts from now.
    pub fn new(settings: Settings, cancel: Cancel) -> Limits {
        let deadline = settings
            .time_limit
            .and_then(|limit| Instant::now().checked_add(limit));
        Limits {
            settings,
            cancel,
            deadline,
        }
    }

    pub(super) fn within(&self, time: Duration) -> Limits {
        let deadline = self
            .deadline
            .into_iter()
            .chain(Instant::now().checked_add(time))
            .min();
        Limits {
            deadline,
            ..self.clone()
        }
    }

    pub(super) fn stopped(&self) -> bool {
        self.cancel.is_cancelled()
            || self
                .deadline
                .is_some_and(|deadline| Instant::now() >= deadline)
    }

    fn reason(&self) -> String {
        if self.cancel.is_cancelled() {
            "interrupted"
        } else {
            "time limit"
        }
        .to_owned()
    }

    fn settings(&self) -> Settings {
        let mut settings = self.settings.clone();
        settings.time_limit = self
            .deadline
            .map(|deadline| deadline.saturating_duration_since(Instant::now()));
        settings
    }
}

/// What is known about a model.
#[derive(Clone, Debug)]
pub(crate) struct Synthesis {
    pub status: Status,
    /// It has passed the checker.
    pub architecture: Option<Architecture>,
    /// No architecture has fewer cabinets, if those are minimized.
    pub bound: Option<usize>,
    pub conflict: Option<Conflict>,
    pub evidence: Evidence,
    pub engine: &'static str,
    /// Why the search ended early.
    pub reason: Option<String>,
    pub statistics: Statistics,
    /// The proved scheduling lemmas.
    pub lemmas: Vec<Lemma>,
}

impl Synthesis {
    pub fn new(status: Status) -> Synthesis {
        Synthesis {
            status,
            architecture: None,
            bound: None,
            conflict: None,
            evidence: Evidence::Exact,
            engine: "exact",
            reason: None,
            statistics: Statistics::default(),
            lemmas: Vec::new(),
        }
    }
}

/// Is told what is known whenever that changes, for a caller that may have to answer before the
/// search returns.
pub(crate) type News<'n> = &'n (dyn Fn(&Synthesis) + Sync);

/// Finds an architecture, or a conflict, on whose shrinking it spends at most `conflict_time`.
pub(crate) fn synthesize(
    model: &Model,
    limits: &Limits,
    conflict_time: Duration,
    news: News,
) -> Synthesis {
    let began = Instant::now();
    let shortage = counting::find(model);
    let mut known = if shortage.is_some() {
        Synthesis::new(Status::Unsat)
    } else {
        search(model, limits, FIRST_STEPS, news)
    };
    if known.status == Status::Unsat {
        known.conflict = Some(Conflict::everything(model));
        news(&known);
        let limits = limits.within(conflict_time);
        known.conflict = Some(match shortage {
            Some((shortage, sentence)) => conflict::of_shortage(model, shortage, sentence, &limits),
            None => conflict::by_search(model, began.elapsed(), &limits),
        });
    }
    known
}

/// Searches with a first budget of so many `steps` for the scheduler.
pub(super) fn search(model: &Model, limits: &Limits, mut steps: u64, news: News) -> Synthesis {
    let mut known = Synthesis::new(Status::Unknown);
    let Some((layout, mut program)) = encode(model, &|| limits.stopped()) else {
        return Synthesis {
            reason: Some(limits.reason()),
            ..known
        };
    };
    let layout = Arc::new(layout);
    loop {
        let theory = Schedulability::new(layout.clone(), steps, limits.clone());
        let result = Round {
            model,
            layout: &layout,
            theory: &theory,
            limits,
            news,
        }
        .run(&program, &mut known);
        let notes = std::mem::take(&mut *theory.notes());
        let decided = known.status != Status::Unknown && known.reason.is_none();
        let repeat =
            result.is_ok() && !decided && notes.timed_out && steps < u64::MAX && !limits.stopped();
        if repeat {
            notes
                .lemmas
                .iter()
                .for_each(|lemma| lemma.add_to(&layout, &mut program));
        }
        known.lemmas.extend(notes.lemmas);
        if !repeat {
            known.reason = result.err().or(known.reason);
            return known;
        }
        steps = steps.saturating_mul(GROWTH);
    }
}

/// One search, with one budget for the scheduler.
struct Round<'r> {
    model: &'r Model,
    layout: &'r Layout,
    theory: &'r Schedulability,
    limits: &'r Limits,
    news: News<'r>,
}

impl Round<'_> {
    /// Adds its findings to what is `known`. An error says why no further round is of use.
    fn run(&self, program: &Program, known: &mut Synthesis) -> Result<(), String> {
        let failure = |error: Error| error.to_string();
        let shared = Mutex::new((known.clone(), Ok(())));
        let solver = Solver::new().cancelled_by(self.limits.cancel.clone());
        let variables = state(&solver, program, self.limits)
            .map_err(failure)?
            .ok_or_else(|| self.limits.reason())?;
        let places = &variables[..self.layout.places.list.len()];
        solver
            .attach(self.theory.clone(), places.iter().copied())
            .map_err(failure)?;
        solver
            .set_settings(self.limits.settings())
            .map_err(failure)?;
        let mut query = solver.query().on_incumbent(|found| {
            let (known, fault) = &mut *shared.lock().unwrap_or_else(PoisonError::into_inner);
            let placed = found.values(places.iter().copied()).map_err(failure);
            if let Err(error) = placed.and_then(|placed| self.accept(placed, known)) {
                *fault = Err(format!("internal error: {error}"));
            }
        });
        if let Some(open) = &program.objective {
            query = query.minimize(sum(&solver, open.iter().map(|&open| (variables[open], 1))));
        }
        let answer = query.solve().map_err(failure)?;
        let fault;
        (*known, fault) = shared
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone();
        fault?;
        let bound = answer
            .objectives
            .first()
            .and_then(|optimum| optimum.bound.as_ref()?.ceil().to_i64());
        known.bound = bound.map(|bound| bound.max(0) as usize);
        if answer.status != Status::Unknown {
            known.status = answer.status;
        }
        (known.evidence, known.engine, known.reason) =
            (answer.evidence, answer.engine, answer.reason);
        known.statistics.nodes += answer.statistics.nodes;
        known.statistics.cuts += answer.statistics.cuts;
        known.statistics.conflicts += answer.statistics.conflicts;
        known.statistics.pivots += answer.statistics.pivots;
        Ok(())
    }

    /// Checks the architecture with these values of the places, and keeps it if it is the best.
    fn accept(&self, places: Vec<bool>, known: &mut Synthesis) -> Result<(), String> {
        let placement = self.layout.placement(places);
        let start = self
            .theory
            .notes()
            .starts
            .get(&placement)
            .cloned()
            .ok_or("a placement has no schedule")?;
        let architecture = Architecture { placement, start };
        if let Some(violation) = verify::violations(self.model, &architecture).first() {
            return Err(format!("the checker rejects an architecture: {violation}"));
        }
        let found = [Some(architecture), known.architecture.take()]
            .into_iter()
            .flatten();
        known.architecture =
            found.min_by_key(|architecture| architecture.cabinets_used(self.model));
        known.status = Status::Sat;
        let lemmas = known
            .lemmas
            .iter()
            .chain(&self.theory.notes().lemmas)
            .cloned()
            .collect();
        (self.news)(&Synthesis {
            lemmas,
            ..known.clone()
        });
        Ok(())
    }
}

fn sum<'s>(solver: &'s Solver, parts: impl Iterator<Item = (Bool<'s>, i64)>) -> Int<'s> {
    parts
        .map(|(variable, coefficient)| variable.to_int() * coefficient)
        .chain([solver.constant(0)])
        .sum()
}

/// Asserts the program and returns its variables, or `None` if the limits stop it.
fn state<'s>(
    solver: &'s Solver,
    program: &Program,
    limits: &Limits,
) -> Result<Option<Vec<Bool<'s>>>, Error> {
    let mut variables: Vec<Bool> = Vec::with_capacity(program.variables.len());
    for (index, variable) in program.variables.iter().enumerate() {
        if index % 1024 == 0 && limits.stopped() {
            return Ok(None);
        }
        variables.push(match variable {
            Variable::Any(inputs) => Bool::any(inputs.iter().map(|&input| variables[input])),
            _ => solver.bool(&format!("x{}", index + 1)),
        });
    }
    for row in &program.rows {
        if limits.stopped() {
            return Ok(None);
        }
        let parts = row
            .parts
            .iter()
            .map(|&(variable, coefficient)| (variables[variable], coefficient));
        solver.assert(if row.is_clause() {
            Bool::any(
                parts.map(
                    |(variable, coefficient)| if coefficient > 0 { !variable } else { variable },
                ),
            )
        } else if row.equal {
            sum(solver, parts).eq(row.limit)
        } else {
            sum(solver, parts).le(row.limit)
        })?;
    }
    Ok(Some(variables))
}
