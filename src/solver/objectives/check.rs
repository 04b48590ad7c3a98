//! One check as a series of single-objective searches.
//!
//! A Pareto point is found in two: any model that no earlier point dominates or equals, then the
//! least sum of the objectives among the models that are no worse in any (Benson, 1978).

use std::sync::Arc;
use std::time::Instant;

use super::{Listener, Objective, Priority, Report, Standing};
use crate::check::Evaluator;
use crate::engines::Incumbent;
use crate::num::Rational;
use crate::solver::kernel::{Event, Kernel};
use crate::solver::{Outcome, Status};
use crate::term::{TermId, Terms};

/// The Pareto points that have been given for one problem.
#[derive(Clone, Default)]
pub(super) struct Front {
    problem: [Vec<TermId>; 3],
    /// For each point, the formula that holds where some objective is better.
    exclusions: Vec<TermId>,
}

/// The best that is known so far.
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
        if report
            .incumbent
            .as_ref()
            .is_some_and(|known| Arc::ptr_eq(known, incumbent))
        {
            return;
        }
        let mut evaluator = Evaluator::new(terms, &incumbent.model);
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
            if if boxed {
                improves(standing, &cost)
            } else {
                leads
            } {
                standing.value = cost.map(|cost| standing.signed(&cost));
            }
        }
        if leads {
            (report.status, report.incumbent) = (Status::Sat, Some(incumbent.clone()));
        }
        (self.listener)(report, leads.then_some(terms));
    }
}

struct Check<'a> {
    kernel: &'a mut Kernel,
    assumptions: &'a [TermId],
    deadline: Option<Instant>,
    tally: Tally<'a>,
}

pub(super) fn run(
    kernel: &mut Kernel,
    assumptions: &[TermId],
    objectives: &[Objective],
    priority: Priority,
    front: &mut Front,
    listener: Listener,
) -> Report {
    let limit = kernel.settings.time_limit;
    let deadline = limit.and_then(|limit| Instant::now().checked_add(limit));
    let (mut report, mut costs) = (Report::unknown(None), Vec::new());
    for Objective {
        label,
        term,
        maximize,
    } in objectives.iter().cloned()
    {
        report.objectives.push(Standing {
            label,
            maximize,
            status: Status::Unknown,
            value: None,
            bound: None,
        });
        costs.push(if maximize {
            kernel.terms.scale(&Rational::from(-1), term)
        } else {
            term
        });
    }
    let tally = Tally {
        report,
        costs,
        priority,
        listener: &mut *listener,
    };
    let mut check = Check {
        kernel,
        assumptions,
        deadline,
        tally,
    };
    check.tally.report.status = match objectives.len() {
        0 => check.search(&[], None, None).status,
        2.. if priority == Priority::Pareto => check.next_pareto_point(front),
        _ => check.in_turn(),
    };
    check.kernel.settings.time_limit = limit;
    check.tally.report
}

impl Check<'_> {
    /// One search under further `conditions`. `stage` is the objective that `cost` stands for.
    fn search(
        &mut self,
        conditions: &[TermId],
        cost: Option<TermId>,
        stage: Option<usize>,
    ) -> Outcome {
        self.kernel.settings.time_limit = self
            .deadline
            .map(|end| end.saturating_duration_since(Instant::now()));
        let tally = &mut self.tally;
        let evidence = tally.report.evidence;
        self.kernel.maximizing = stage.is_some_and(|stage| tally.report.objectives[stage].maximize);
        let outcome = self.kernel.solve(
            &[self.assumptions, conditions].concat(),
            cost,
            &mut |event| match (event, stage) {
                (Event::Incumbent(terms, incumbent), _) => tally.consider(terms, incumbent, stage),
                (Event::Bound(bound, evidence), Some(stage)) => {
                    let standing = &mut tally.report.objectives[stage];
                    standing.bound = Some(standing.signed(bound));
                    tally.report.evidence = tally.report.evidence.min(evidence);
                    (tally.listener)(&tally.report, None);
                }
                _ => {}
            },
        );
        self.kernel.maximizing = false;
        if let Some(incumbent) = &outcome.incumbent {
            tally.consider(&self.kernel.terms, incumbent, stage);
        }
        let report = &mut tally.report;
        report.evidence = evidence.min(outcome.evidence);
        report.engine = outcome.worker.engine();
        report.worker = outcome.worker.name();
        report.reason = outcome.reason.clone().or(report.reason.take());
        report.core = outcome
            .core
            .iter()
            .copied()
            .filter(|term| !conditions.contains(term))
            .collect();
        report.statistics.nodes += outcome.statistics.nodes;
        report.statistics.cuts += outcome.statistics.cuts;
        report.statistics.conflicts += outcome.statistics.conflicts;
        report.statistics.pivots += outcome.statistics.pivots;
        outcome
    }

    /// The status when a search that started from a model proves nothing.
    fn unproved(&mut self, reason: &str) -> Status {
        self.tally
            .report
            .reason
            .get_or_insert_with(|| reason.to_owned());
        Status::Sat
    }

    /// Lexicographic and box objectives. An objective without a best value ends a lexicographic
    /// check, since no model is then best for it.
    fn in_turn(&mut self) -> Status {
        let (mut status, mut conditions) = (Status::Optimal, Vec::new());
        for (stage, cost) in self.tally.costs.clone().into_iter().enumerate() {
            let outcome = self.search(&conditions, Some(cost), Some(stage));
            let standing = &mut self.tally.report.objectives[stage];
            standing.bound = outcome.bound.as_ref().map(|bound| standing.signed(bound));
            let Some(reached) = standing.value.as_ref().map(|value| standing.signed(value)) else {
                return outcome.status;
            };
            // A model from an earlier search can refute what rests on floating point.
            if outcome.status == Status::Unsat || outcome.bound.is_some_and(|bound| bound > reached)
            {
                (standing.status, standing.bound) = (Status::Sat, None);
                return self.unproved("a floating-point search missed a known model");
            }
            standing.status = if outcome.status == Status::Unknown {
                Status::Sat
            } else {
                outcome.status
            };
            let settled = standing.status == Status::Optimal && !standing.is_unattained();
            if standing.status != Status::Optimal && status != Status::Sat {
                status = standing.status;
            }
            if self.tally.priority != Priority::Box {
                if !settled {
                    break;
                }
                let best = self.kernel.terms.constant(reached);
                conditions.push(self.kernel.terms.at_most(cost, best));
            }
        }
        status
    }

    /// For each objective, the formula that it is no worse than in the best model so far, or else
    /// that it is better.
    fn compared(&mut self, relate: fn(&mut Terms, TermId, TermId) -> TermId) -> Vec<TermId> {
        let terms = &mut self.kernel.terms;
        let compare = |(standing, cost): (&Standing, &TermId)| {
            let reached = terms.constant(standing.signed(standing.value.as_ref()?));
            Some(relate(terms, *cost, reached))
        };
        self.tally
            .report
            .objectives
            .iter()
            .zip(&self.tally.costs)
            .filter_map(compare)
            .collect()
    }

    fn next_pareto_point(&mut self, front: &mut Front) -> Status {
        let problem = [
            self.kernel.assertions().to_vec(),
            self.assumptions.to_vec(),
            self.tally.costs.clone(),
        ];
        if front.problem != problem {
            *front = Front {
                problem,
                exclusions: Vec::new(),
            };
        }
        let status = self.search(&front.exclusions, None, None).status;
        if status == Status::Unsat {
            front.exclusions.clear();
        }
        if status != Status::Sat {
            return status;
        }
        let (no_worse, sum) = (
            self.compared(Terms::at_most),
            self.kernel.terms.add(&self.tally.costs),
        );
        let outcome = self.search(&no_worse, Some(sum), None);
        let attained = outcome
            .incumbent
            .is_some_and(|best| Some(&best.value) == outcome.bound.as_ref());
        let better = self.compared(Terms::less);
        let status = match outcome.status {
            Status::Optimal if attained => Status::Optimal,
            Status::Optimal => {
                self.unproved("the models near this one approach a Pareto point that none reaches")
            }
            Status::Unbounded => self.unproved("the objectives are unbounded from this model on"),
            _ => return self.unproved("a floating-point search missed a known model"),
        };
        front.exclusions.push(self.kernel.terms.or(&better));
        for standing in self
            .tally
            .report
            .objectives
            .iter_mut()
            .filter(|_| status == Status::Optimal)
        {
            (standing.status, standing.bound) = (status, standing.value.clone());
        }
        status
    }
}
