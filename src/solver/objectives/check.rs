//! One check as a series of single-objective searches.
//!
//! A Pareto point is found in two: any model that no earlier point dominates or equals, then the
//! least sum of the objectives among the models that are no worse in any (Benson, 1978).

use std::sync::Arc;

use derive_new::new;
use itertools::Itertools;

use super::report::{Report, Standing};
use super::{Objectives, Priority};
use crate::check::deciding;
use crate::engines::{Incumbent, Limits};
use crate::num::Rational;
use crate::solver::context::{Context, Event};
use crate::solver::{Outcome, Status};
use crate::term::{TermId, Terms};

/// Told the answer that would be given if the check ended now, whenever that improves. With a new
/// model come the terms that it interprets.
pub(crate) type Listener<'a> = &'a mut (dyn FnMut(&Report, Option<&Terms>) + Send);

/// The reason when a model of an earlier search refutes what rests on floating point.
const MISSED: &str = "a floating-point search missed a known model";

/// The Pareto points that have been given for one problem.
#[derive(Clone, Default)]
pub(super) struct Front {
    problem: [Vec<TermId>; 3],
    /// For each point, the formula that holds where some objective is better.
    exclusions: Vec<TermId>,
}

/// The best that is known so far.
#[derive(new)]
struct Tally<'a> {
    report: Report,
    /// The objectives as terms to minimize.
    costs: Vec<TermId>,
    priority: Priority,
    listener: Listener<'a>,
}

impl Tally<'_> {
    /// Keeps a model if it is better: for box objectives in any one, else in the one that `stage`
    /// minimizes.
    fn consider(&mut self, terms: &Terms, incumbent: &Arc<Incumbent>, stage: Option<usize>) {
        let report = &mut self.report;
        let known = report.incumbent.as_ref();
        if known.is_some_and(|known| Arc::ptr_eq(known, incumbent)) {
            return;
        }
        let mut others = self.costs.clone();
        if let Some(stage) = stage {
            others.remove(stage);
        }
        let mut evaluator = deciding(terms, &incumbent.model, &others);
        let cost = |(at, cost): (usize, &TermId)| match stage {
            Some(stage) if stage == at => Some(incumbent.value.clone()),
            _ => evaluator.value(*cost).map(|value| value.to_number()),
        };
        let costs: Vec<Option<Rational>> = self.costs.iter().enumerate().map(cost).collect();
        let improves = |standing: &Standing, cost: &Option<Rational>| match (&standing.value, cost)
        {
            (Some(known), Some(cost)) => *cost < standing.signed(known),
            (known, _) => known.is_none(),
        };
        let boxed = self.priority == Priority::Box;
        let leads = stage.is_none_or(|stage| {
            let judge = if boxed { 0 } else { stage };
            improves(&report.objectives[judge], &costs[judge])
        });
        for (standing, cost) in report.objectives.iter_mut().zip(costs) {
            if boxed && improves(standing, &cost) || !boxed && leads {
                standing.value = cost.map(|cost| standing.signed(&cost));
            }
        }
        if leads {
            (report.status, report.incumbent) = (Status::Sat, Some(incumbent.clone()));
        }
        (self.listener)(report, leads.then_some(terms));
    }

    /// The first objective that has no value although there is a model, since the check cannot
    /// decide a quantifier in it.
    fn unvalued(&self) -> Option<usize> {
        let mut standings = self.report.objectives.iter();
        let position = standings.position(|standing| standing.value.is_none());
        position.filter(|_| self.report.incumbent.is_some())
    }
}

#[derive(new)]
struct Check<'a> {
    context: &'a mut Context,
    limits: &'a Limits,
    assumptions: &'a [TermId],
    tally: Tally<'a>,
}

impl Objectives {
    /// As [`Objectives::solve`], without the rule for float data.
    pub fn solve_literally(
        &mut self,
        context: &mut Context,
        limits: &Limits,
        assumptions: &[TermId],
        listener: Listener,
    ) -> Report {
        let (mut report, mut costs, priority) = (Report::unknown(None), Vec::new(), self.priority);
        for objective in self.list(&mut context.terms) {
            costs.push(objective.cost(&mut context.terms));
            let standing = Standing::unknown(objective.label, objective.maximize);
            report.objectives.push(standing);
        }
        let tally = Tally::new(report, costs, priority, listener);
        let mut check = Check::new(context, limits, assumptions, tally);
        check.tally.report.status = match check.tally.costs.len() {
            0 => check.search(&[], None, None).status,
            2.. if priority == Priority::Pareto => check.next_pareto_point(&mut self.front),
            _ => check.in_turn(),
        };
        let (unvalued, mut report) = (check.tally.unvalued(), check.tally.report);
        if let Some(number) = unvalued.map(|position| position + 1) {
            let cause = format!(
                "objective {number} holds a quantifier whose value in the model cannot be told"
            );
            report.status = Status::Unknown;
            report.reason = Some(report.reason.into_iter().chain([cause]).join("; "));
        }
        context.start = None;
        report
    }
}

impl Check<'_> {
    /// One search under further `conditions`. `stage` is the objective that `cost` stands for.
    fn search(
        &mut self,
        conditions: &[TermId],
        cost: Option<TermId>,
        stage: Option<usize>,
    ) -> Outcome {
        let (context, tally) = (&mut *self.context, &mut self.tally);
        let evidence = tally.report.evidence;
        context.maximizing = stage.is_some_and(|stage| tally.report.objectives[stage].maximize);
        let mut observe = |event: Event| match (event, stage) {
            (Event::Incumbent(terms, incumbent), _) => tally.consider(terms, incumbent, stage),
            (Event::Bound(bound, evidence), Some(stage)) => {
                let standing = &mut tally.report.objectives[stage];
                standing.bound = Some(standing.signed(bound));
                tally.report.evidence = tally.report.evidence.min(evidence);
                (tally.listener)(&tally.report, None);
            }
            _ => {}
        };
        let assumed = [self.assumptions, conditions].concat();
        let outcome = context.solve(self.limits, &assumed, cost, &mut observe);
        context.maximizing = false;
        if let Some(incumbent) = &outcome.incumbent {
            tally.consider(&context.terms, incumbent, stage);
        }
        let report = &mut tally.report;
        report.evidence = evidence.min(outcome.evidence);
        if !outcome.is_start {
            report.credit(outcome.worker);
        }
        report.reason = outcome.reason.clone().or(report.reason.take());
        report.core.clone_from(&outcome.core);
        report.core.retain(|term| !conditions.contains(term));
        report.statistics.add(outcome.statistics);
        outcome
    }

    /// The status when a search that started from a model proves nothing.
    fn unproved(&mut self, reason: &str) -> Status {
        let report = &mut self.tally.report;
        report.reason.get_or_insert_with(|| reason.to_owned());
        Status::Sat
    }

    /// Lexicographic and box objectives. An objective without a best value ends a lexicographic
    /// check, since no model is then best for it. One that is within the gap goes on from the value
    /// that was reached.
    fn in_turn(&mut self) -> Status {
        let (mut status, mut conditions) = (Status::Optimal, Vec::new());
        for (stage, cost) in self.tally.costs.clone().into_iter().enumerate() {
            let outcome = self.search(&conditions, Some(cost), Some(stage));
            let within_gap = outcome.is_within_gap();
            let standing = &mut self.tally.report.objectives[stage];
            standing.bound = outcome.bound.as_ref().map(|bound| standing.signed(bound));
            let Some(reached) = standing.value.as_ref().map(|value| standing.signed(value)) else {
                return outcome.status;
            };
            if outcome.status == Status::Unsat || outcome.bound.is_some_and(|bound| bound > reached)
            {
                (standing.status, standing.bound) = (Status::Sat, None);
                return self.unproved(MISSED);
            }
            standing.status = match outcome.status {
                Status::Unknown => Status::Sat,
                status => status,
            };
            let settled = standing.status == Status::Optimal && !standing.is_unattained();
            if standing.status != Status::Optimal && status != Status::Sat {
                status = standing.status;
            }
            if self.tally.priority != Priority::Box {
                if !settled && !within_gap {
                    if matches!(outcome.status, Status::Optimal | Status::Unbounded) {
                        self.bound_from(stage + 1, &conditions);
                    }
                    break;
                }
                let best = self.context.terms.constant(reached);
                conditions.push(self.context.terms.at_most(cost, best));
            }
        }
        status
    }

    /// Bounds each objective from `first` on by itself, where no model is best for them together.
    /// The model stays.
    fn bound_from(&mut self, first: usize, conditions: &[TermId]) {
        let (assumed, tally) = ([self.assumptions, conditions].concat(), &mut self.tally);
        for (stage, cost) in tally.costs.iter().enumerate().skip(first) {
            let standing = &mut tally.report.objectives[stage];
            let context = &mut *self.context;
            context.maximizing = standing.maximize;
            let outcome = context.solve(self.limits, &assumed, Some(*cost), &mut |_| {});
            standing.bound = outcome.bound.map(|bound| standing.signed(&bound));
            // A later lexicographic objective may be unbounded only where an earlier one is poor.
            if outcome.status == Status::Unbounded && tally.priority == Priority::Pareto {
                standing.status = Status::Unbounded;
            }
            tally.report.evidence = tally.report.evidence.min(outcome.evidence);
            tally.report.statistics.add(outcome.statistics);
        }
        self.context.maximizing = false;
    }

    /// For each objective, the formula that it is no worse than in the best model so far, or else
    /// that it is better. `None` if one of them has no value in that model.
    fn compared(
        &mut self,
        relate: fn(&mut Terms, TermId, TermId) -> TermId,
    ) -> Option<Vec<TermId>> {
        let terms = &mut self.context.terms;
        let compare = |(standing, cost): (&Standing, &TermId)| {
            let reached = terms.constant(standing.signed(standing.value.as_ref()?));
            Some(relate(terms, *cost, reached))
        };
        let pairs = self.tally.report.objectives.iter().zip(&self.tally.costs);
        pairs.map(compare).collect()
    }

    fn next_pareto_point(&mut self, front: &mut Front) -> Status {
        let problem = [
            self.context.assertions().to_vec(),
            self.assumptions.to_vec(),
            self.tally.costs.clone(),
        ];
        if front.problem != problem {
            front.problem = problem;
            front.exclusions.clear();
        }
        let status = self.search(&front.exclusions, None, None).status;
        if status == Status::Unsat {
            front.exclusions.clear();
        }
        if status != Status::Sat {
            return status;
        }
        if self.tally.unvalued().is_some() {
            // A search finds witnesses only for the quantifiers in its own formulas. These formulas
            // always hold, and the check accepts them only where each objective has a value.
            let terms = &mut self.context.terms;
            let valued = self.tally.costs.iter().map(|it| terms.at_most(*it, *it));
            let conditions = Vec::from_iter(valued.chain(front.exclusions.iter().copied()));
            self.search(&conditions, None, None);
        }
        let Some(no_worse) = self.compared(Terms::at_most) else {
            return Status::Unknown;
        };
        let sum = self.context.terms.add(&self.tally.costs);
        let outcome = self.search(&no_worse, Some(sum), None);
        let within_gap = outcome.is_within_gap();
        let attained = outcome
            .incumbent
            .is_some_and(|best| Some(&best.value) == outcome.bound.as_ref());
        let Some(better) = self.compared(Terms::less) else {
            return Status::Unknown;
        };
        let status = match outcome.status {
            Status::Optimal if attained => Status::Optimal,
            Status::Optimal => {
                self.unproved("the models near this one approach a Pareto point that none reaches")
            }
            Status::Unbounded => self.unproved("the objectives are unbounded from this model on"),
            _ if within_gap => Status::Sat,
            _ => return self.unproved(MISSED),
        };
        front.exclusions.push(self.context.terms.or(&better));
        if status == Status::Optimal {
            for standing in &mut self.tally.report.objectives {
                (standing.status, standing.bound) = (status, standing.value.clone());
            }
        } else if !within_gap {
            self.bound_from(0, &[]);
        }
        status
    }
}
