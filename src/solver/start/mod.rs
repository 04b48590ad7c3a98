//! Turns the values that a user gives into a search's first incumbent.
//!
//! Values that are a model count as they are. Partial ones are completed by a short search. If no
//! model has them all, the discrete ones are tried alone, since another solver's reals are rounded.

mod read;

use std::time::Duration;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::context::Context;
use super::objectives::{Objective, Objectives};
use super::{Outcome, Status, cores};
use crate::check::Evaluator;
use crate::engines::Limits;
use crate::format::smtlib::print;
use crate::format::{decimal, quote};
use crate::term::{Model, Op, Sort, Symbol, TermId, Terms, Value};

pub(crate) use read::{of_program, of_script};

/// How long a completion is improved, and how long the cause of a failure is made smaller.
const BRIEF: Duration = Duration::from_secs(1);
/// How long a second try may take if the first found nothing.
const SECOND_TRY: Duration = Duration::from_secs(10);
/// A completion takes at most the time that is left over this number.
const TIME_PARTS: u32 = 4;
/// How many values a warning lists.
const LISTED: usize = 5;

#[derive(Default)]
pub(crate) struct Start {
    pub model: Model,
    /// What else a completion should satisfy.
    wishes: Vec<TermId>,
}

/// A formula that the start's values make false.
#[derive(derive_new::new)]
pub(crate) struct Violation<'a> {
    pub terms: &'a Terms,
    pub model: &'a Model,
    pub formula: TermId,
    /// Among the assertions and then the assumptions.
    pub position: usize,
}

/// A formula for a message.
pub(crate) fn written(terms: &Terms, formula: TermId) -> String {
    let Some((variable, value)) = assignment(terms, formula) else {
        return quote(&print::term(terms, formula, Default::default()));
    };
    let value = match value {
        Value::Bool(truth) => truth.to_string(),
        number => decimal::exact(&number.to_number()),
    };
    format!("{} = {value}", quote(&terms.signature(variable).name))
}

/// The variable and the value, if the formula just gives one to the other.
fn assignment(terms: &Terms, formula: TermId) -> Option<(Symbol, Value)> {
    let (atom, positive) = terms.split_sign(formula);
    if let Some(variable) = terms.as_variable(atom) {
        return Some((variable, Value::Bool(positive)));
    }
    let (Op::Equal, &[a, b]) = (terms.op(formula), terms.args(formula)) else {
        return None;
    };
    [(a, b), (b, a)].into_iter().find_map(|(variable, number)| {
        let number = terms.as_number(number)?;
        let fits = number.is_integer() || terms.sort(variable) == Sort::REAL;
        let variable = terms.as_variable(variable).filter(|_| fits)?;
        Some((variable, Value::Number(number.clone())))
    })
}

impl Start {
    /// Asks for a first model in which the formulas hold.
    pub fn wish(&mut self, terms: &Terms, formulas: &[TermId]) {
        for &formula in formulas {
            match assignment(terms, formula) {
                Some((variable, value)) => self.model.set(variable, Vec::new(), value),
                None => self.wishes.push(formula),
            }
        }
    }

    /// Makes it the start of the context's next check. Returns a warning if it is of no use as it
    /// is.
    pub fn install(
        mut self,
        context: &mut Context,
        objectives: &Objectives,
        limits: &Limits,
        assumptions: &[TermId],
        describe: &dyn Fn(Violation) -> String,
    ) -> Option<String> {
        let objectives = objectives.list(&mut context.terms);
        let formulas = [context.assertions(), assumptions].concat();
        let goals = objectives.iter().map(|objective| objective.term);
        let roots: Vec<TermId> = formulas.iter().copied().chain(goals).collect();
        let terms = &mut context.terms;
        let open = terms.resting_on(&roots, |term| self.leaves_open(terms, term));
        let pins = self.pin(terms, &roots);
        let violated = self.violation(terms, &formulas, &open).map(describe);
        let is_whole = open.is_empty() && self.wishes.is_empty();
        let is_model = is_whole && violated.is_none() && context.admits(&self.model, assumptions);
        context.start = Some(self.model);
        if is_model {
            return None;
        }
        let share = limits.remaining().map(|left| left / TIME_PARTS);
        let limits = limits.within(share.unwrap_or(Duration::MAX));
        let mut completion = Completion::new(context, limits, assumptions, objectives.first());
        let flaw = match violated {
            Some(cause) => format!("is infeasible: {cause}"),
            None => match completion.run(&pins) {
                outcome if outcome.incumbent.is_some() => return None,
                outcome if outcome.status == Status::Unsat => {
                    format!("is infeasible: {}", completion.cause(outcome.core))
                }
                _ => return Some("a short search did not complete the start".to_owned()),
            },
        };
        Some(match completion.retry(pins) {
            true => format!("the start {flaw}; its real values were computed anew"),
            false => format!("the start {flaw}; it is not used"),
        })
    }

    fn leaves_open(&self, terms: &Terms, term: TermId) -> bool {
        let Op::Apply(symbol) = terms.op(term) else {
            return false;
        };
        self.model.variable(symbol).is_none() && !self.model.functions.contains_key(&symbol)
    }

    /// The wishes, and a formula for each number and truth value that is given to a symbol under
    /// the roots. A variable without a value then gets the default.
    fn pin(&mut self, terms: &mut Terms, roots: &[TermId]) -> Vec<TermId> {
        let (mut pins, mut seen) = (self.wishes.clone(), FxHashSet::default());
        for term in terms.reachable(roots) {
            let (Op::Apply(symbol), sort) = (terms.op(term), terms.sort(term)) else {
                continue;
            };
            if !seen.insert(symbol) {
                continue;
            }
            let parameters = terms.signature(symbol).parameters.clone();
            let mut pin = |point: &[Value], value: &Value| {
                let args = point.iter().zip(&parameters);
                let args: Option<Vec<_>> =
                    args.map(|(arg, sort)| terms.literal(arg, *sort)).collect();
                let (term, value) = (terms.apply(symbol, &args?), terms.literal(value, sort)?);
                Some(terms.equal(term, value))
            };
            if let Some(function) = self.model.functions.get(&symbol) {
                let table = function.table.iter();
                pins.extend(table.filter_map(|(point, value)| pin(point, value)));
            } else if let Some(value) = self.model.variable(symbol) {
                pins.extend(pin(&[], value));
            } else if parameters.is_empty() {
                self.model
                    .set(symbol, Vec::new(), Value::default_of(terms, sort));
            }
        }
        pins
    }

    /// The first formula that is false whatever the `open` terms are.
    fn violation<'a>(
        &'a self,
        terms: &'a Terms,
        formulas: &[TermId],
        open: &FxHashSet<TermId>,
    ) -> Option<Violation<'a>> {
        let mut evaluator = Evaluator::new(terms, &self.model);
        let position = formulas.iter().position(|formula| {
            !open.contains(formula) && evaluator.value(*formula) == Some(&Value::Bool(false))
        })?;
        let formula = formulas[position];
        Some(Violation::new(terms, &self.model, formula, position))
    }
}

/// Searches for a model that has some of the start's values.
#[derive(derive_new::new)]
struct Completion<'a> {
    context: &'a mut Context,
    limits: Limits,
    assumptions: &'a [TermId],
    objective: Option<&'a Objective>,
}

impl Completion<'_> {
    /// A model that is found becomes the context's start.
    fn run(&mut self, pins: &[TermId]) -> Outcome {
        log::info!("completing the start from {} values", pins.len());
        let context = &mut *self.context;
        let cost = self.objective.map(|goal| goal.cost(&mut context.terms));
        context.maximizing = self.objective.is_some_and(|goal| goal.maximize);
        let assumed = [self.assumptions, pins].concat();
        let mut search =
            |time| context.solve(&self.limits.within(time), &assumed, cost, &mut |_| {});
        let mut outcome = search(BRIEF);
        if outcome.status == Status::Unknown && self.limits.reached().is_none() {
            outcome = search(SECOND_TRY);
        }
        context.maximizing = false;
        if let Some(best) = &outcome.incumbent {
            context.start = Some(best.model.clone());
        }
        log::info!("the search for a completion has ended");
        outcome
    }

    /// Says which values of a refutation's core no model has.
    fn cause(&mut self, mut core: Vec<TermId>) -> String {
        core.retain(|member| !self.assumptions.contains(member));
        let limits = self.limits.within(BRIEF);
        let core = cores::shrink(self.context, &limits, self.assumptions, core);
        let shown = |pin: &TermId| written(&self.context.terms, *pin);
        let listed = core.iter().take(LISTED).map(shown).join(" and ");
        match core.len().saturating_sub(LISTED) {
            _ if core.is_empty() => "the problem has no solution".to_owned(),
            0 => format!("no solution has {listed}"),
            more => format!("no solution has {listed} and {more} more of its values"),
        }
    }

    /// Whether the pins without reals can be completed, if there are such and others.
    fn retry(&mut self, mut pins: Vec<TermId>) -> bool {
        let (terms, all) = (&self.context.terms, pins.len());
        let real = terms.resting_on(&pins, |term| terms.sort(term) == Sort::REAL);
        pins.retain(|pin| !real.contains(pin));
        (1..all).contains(&pins.len()) && self.run(&pins).incumbent.is_some()
    }
}
