//! Model-based instantiation (Ge and de Moura, 2009), around the context's search.
//!
//! When a model of the instances does not extend, another context looks for values at which the
//! extension breaks an axiom, and the search runs again with the instances there. In between, it
//! tries ever larger finite sizes for the sorts that the axioms range over (Reynolds et al., 2013).

use std::collections::{BTreeMap, BTreeSet};
use std::iter::repeat;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::context::Context;
use super::outcome::{Observer, Outcome, Status};
use crate::check::Evaluator;
use crate::engines::{Engine, Incumbent, Limits, Statistics};
use crate::lower::extend::{Learned, Obligation, Reduction, Sentence};
use crate::term::{Model, Sort, TermId, Value};
use crate::tuning;

/// The most rounds of instantiation in one search.
pub(super) const ROUNDS: usize = 64;
/// The least time that the rounds are given together.
const LEAST_TIME: Duration = Duration::from_secs(2);
/// If it is more, their time is this multiple of the first search's.
const TIME_FACTOR: u32 = 20;

/// The oldest of the problem's terms with each value of a sort.
type Points = BTreeMap<Sort, BTreeMap<Value, TermId>>;

struct Rounds<'a> {
    context: &'a mut Context,
    /// The end of the last round, and of the searches that only help.
    deadline: Limits,
    /// The rounds of a search for a counterexample.
    nested: usize,
    /// No model is known in which the quantified sorts have fewer elements.
    size: usize,
    /// What the searches with that size have learned.
    finite: Learned,
    statistics: Statistics,
}

pub(super) fn solve(
    context: &mut Context,
    limits: &Limits,
    assumptions: &[TermId],
    objective: Option<TermId>,
    observer: Observer,
    rounds: usize,
) -> Outcome {
    let began = Instant::now();
    let (mut outcome, mut stuck) = context.search(limits, assumptions, objective, observer);
    if stuck.is_none() {
        return outcome;
    }
    let start = context.start.clone();
    let mut own = Rounds {
        context,
        deadline: limits.within(LEAST_TIME.max(began.elapsed() * TIME_FACTOR)),
        nested: rounds / tuning::solver().nested_rounds_divisor,
        size: 1,
        finite: Learned::default(),
        statistics: Statistics::default(),
    };
    for round in 0..rounds {
        let Some((reduction, model)) = stuck.filter(|_| own.deadline.reached().is_none()) else {
            break;
        };
        let mut is_worthwhile = model.is_some_and(|model| own.learn(&reduction, &model));
        if !is_worthwhile || round >= tuning::solver().shallow_rounds {
            is_worthwhile |= own.context.extender.learned.deepen();
        }
        is_worthwhile &= reduction.lemmas.len() < tuning::solver().most_instances;
        let mut best = outcome.incumbent.clone();
        if best.is_none() {
            let sorts = reduction.quantified_sorts(&own.context.terms);
            let tries = if is_worthwhile { 1 } else { rounds };
            best = own.try_finite(assumptions, &sorts, tries);
            is_worthwhile |= best.is_some();
        }
        if !is_worthwhile {
            break;
        }
        own.context.start = best.map(|best| best.model.clone());
        let (mut next, model) = own.context.search(limits, assumptions, objective, observer);
        stuck = model;
        if next.incumbent.is_some() || outcome.incumbent.is_none() {
            if next.is_start {
                (next.worker, next.is_start) = (outcome.worker, outcome.is_start);
            }
            std::mem::swap(&mut outcome, &mut next);
        }
        own.statistics.add(next.statistics);
    }
    outcome.statistics.add(own.statistics);
    if let Some((reason, cause)) = outcome.reason.as_mut().zip(limits.reached()) {
        cause.clone_into(reason);
    }
    (context.start, context.extender.learned) = (start, Learned::default());
    outcome
}

impl Rounds<'_> {
    /// Some model in which the sorts are finite.
    fn try_finite(
        &mut self,
        assumptions: &[TermId],
        sorts: &BTreeSet<Sort>,
        tries: usize,
    ) -> Option<Arc<Incumbent>> {
        std::mem::swap(&mut self.finite, &mut self.context.extender.learned);
        let mut found = None;
        for _ in (0..tries).filter(|_| !sorts.is_empty()) {
            self.context.extender.learned.sizes = sorts.iter().map(|it| (*it, self.size)).collect();
            let (outcome, stuck) =
                self.context
                    .search(&self.deadline, assumptions, None, &mut |_| {});
            self.statistics.add(outcome.statistics);
            found = outcome.incumbent;
            match stuck {
                Some((reduction, Some(model))) if self.learn(&reduction, &model) => {}
                None if outcome.status == Status::Unsat => self.size += 1,
                _ => break,
            }
        }
        std::mem::swap(&mut self.finite, &mut self.context.extender.learned);
        found
    }

    /// Learns instances that the extensions of a model break, and says whether any is new.
    fn learn(&mut self, reduction: &Reduction, model: &Model) -> bool {
        let mut found = Vec::new();
        for guess in reduction.guesses() {
            let terms = &self.context.terms;
            let Some(model) = reduction.extend(terms, model.clone(), *guess) else {
                continue;
            };
            let (mut evaluator, mut points) = (Evaluator::new(terms, &model), Points::new());
            for &term in reduction.points().iter().rev() {
                let value = evaluator.value(term).cloned();
                let of_sort = points.entry(terms.sort(term)).or_default();
                of_sort.extend(value.map(|it| (it, term)));
            }
            let mut own = Vec::new();
            for axiom in reduction.obligations(&mut evaluator) {
                let values = self.counterexamples(&model, &mut evaluator, &axiom, &points);
                own.extend(values.map(|values| (axiom, values)));
            }
            found.push((points, own));
        }
        let (terms, learned) = (&mut self.context.terms, &mut self.context.extender.learned);
        let mut is_new = false;
        for (points, own) in found {
            let known = |value: &Value, sort: Sort| points.get(&sort)?.get(value).copied();
            let cases = own.iter().flat_map(|it| repeat(&it.0).zip(&it.1));
            for (axiom, values) in cases {
                let term = |(variable, value): (&TermId, &Value)| {
                    let sort = terms.sort(*variable);
                    known(value, sort).or_else(|| terms.literal_with(value, sort, &known))
                };
                if let Some(instance) = axiom.variables.iter().zip(values).map(term).collect() {
                    is_new |= learned.add(terms, axiom, instance);
                }
            }
        }
        is_new
    }

    /// Values of an axiom's variables at which it fails: one list of any, and some of points.
    fn counterexamples(
        &self,
        model: &Model,
        evaluator: &mut Evaluator,
        axiom: &Obligation,
        points: &Points,
    ) -> Option<Vec<Vec<Value>>> {
        let terms = &self.context.terms;
        let mut sentence = Sentence::new(terms, model);
        let limits = sentence.free(&axiom.variables)?;
        let holds = sentence.formula(evaluator, axiom.body)?;
        let mut at_points = Vec::new();
        for &variable in &axiom.variables {
            if let Some(values) = points.get(&terms.sort(variable)) {
                let cases = values.keys().map(|it| sentence.has_value(variable, it));
                let cases = cases.collect::<Option<Vec<_>>>()?;
                at_points.push(sentence.terms.or(&cases));
            }
        }
        let mut helper = self.context.emptied();
        (helper.settings.engine, helper.settings.threads) = (Engine::Exact, 1);
        helper.assert(limits);
        helper.assert(sentence.terms.not(holds));
        let (mut found, variables) = (Vec::new(), &axiom.variables);
        let (limits, rounds) = (&self.deadline, self.nested);
        while found.len() <= tuning::solver().instances_at_terms {
            let assumed: &[TermId] = if found.is_empty() { &[] } else { &at_points };
            helper.terms = std::mem::take(&mut sentence.terms);
            let outcome = solve(&mut helper, limits, assumed, None, &mut |_| {}, rounds);
            sentence.terms = std::mem::take(&mut helper.terms);
            let Some(solution) = outcome.incumbent else {
                break;
            };
            let solution = &mut Evaluator::new(&sentence.terms, &solution.model);
            let values = variables.iter().map(|it| sentence.value(solution, *it));
            // An element that no number stands for is still worth a search among the points.
            let values = values.collect::<Option<Vec<_>>>().unwrap_or_default();
            let pairs = variables.iter().zip(&values);
            let same = pairs.map(|(it, value)| sentence.has_value(*it, value));
            let same = same.collect::<Option<Vec<_>>>()?;
            if !same.is_empty() {
                let repeats = sentence.terms.and(&same);
                helper.assert(sentence.terms.not(repeats));
            }
            found.push(values);
        }
        found.retain(|values| !values.is_empty());
        Some(found)
    }
}
