//! What the searches of one query share: its rows and objectives, and how its models compare.

use std::sync::Arc;
use std::time::Duration;

use super::polish::{Aims, Polished};
use super::rows::{Place, Rows};
use super::{Leeway, Tolerant, beats};
use crate::check;
use crate::engines::{Incumbent, Limits, Tolerance};
use crate::num::Excuse;
use crate::solver::Status;
use crate::solver::context::FloatWatch;
use crate::solver::objectives::{Report, Standing};
use crate::solver::start::written;
use crate::term::{Model, TermId, Terms};

/// A *near miss* is a point that SCIP believes in and that is no literal model. Polishing one may
/// take this long.
const RESCUE_TIME: Duration = Duration::from_secs(1);
/// The most near misses that are polished in one search.
const MOST_RESCUES: usize = 5;

pub(super) struct Problem {
    pub rule: Tolerant,
    pub rows: Rows,
    pub aims: Aims,
}

/// The near misses that have been tried, and the first that was of use.
#[derive(Default)]
pub(super) struct Rescue {
    pub tries: usize,
    pub found: Option<Polished>,
}

/// The values of the objectives as they are minimized, or `None` where there is no model.
pub(super) type Costs = Option<Vec<f64>>;

pub(super) fn cost(report: &Report) -> Costs {
    let cost = |it: &Standing| Some(it.signed(it.value.as_ref()?).to_f64());
    let costs = report.objectives.iter().map_while(cost);
    report.incumbent.as_ref().map(|_| costs.collect())
}

impl Problem {
    /// Whether the first costs are clearly lower, in the first objective in which they clearly
    /// differ.
    pub fn beats(&self, costs: &Costs, others: &Costs, tolerances: f64) -> bool {
        let (Some(costs), Some(others)) = (costs, others) else {
            return costs.is_some();
        };
        let is_lower = |a: f64, b: f64| beats(a, b, &self.rule.tolerance, tolerances);
        let mut pairs = costs.iter().copied().zip(others.iter().copied());
        let deciding = pairs.find(|&(a, b)| is_lower(a, b) || is_lower(b, a));
        deciding.is_some_and(|(a, b)| a < b)
    }

    pub fn watch(&self, is_widened: bool) -> FloatWatch {
        let share = self.rule.tolerance.to_f64();
        FloatWatch::new(Tolerance { share, is_widened })
    }

    pub fn cost(&self, terms: &Terms, model: &Model) -> Costs {
        let cost = |cost: &TermId| Some(check::value(terms, model, *cost)?.to_number().to_f64());
        self.aims.costs.iter().map(cost).collect()
    }

    pub fn leeway(&self, terms: &Terms, model: &Model) -> Option<Leeway> {
        let title = |place: &Place| match &self.rule.titles {
            Some(title) => title(place.position),
            None => written(terms, place.row),
        };
        match self.rows.misses(terms, model) {
            Some(misses) => Leeway::of(&misses, title, &self.rule.tolerance),
            None => Some(Leeway::of_proof(&self.rule.tolerance)),
        }
    }

    /// Polishes a near miss. Returns whether that has given an answer that the literal search
    /// cannot reach.
    pub fn rescue(
        &self,
        rescue: &mut Rescue,
        terms: &Terms,
        point: &Model,
        best: &Costs,
        limits: &Limits,
    ) -> bool {
        let is_better = |model: &Model| self.beats(&self.cost(terms, model), best, 1.0);
        if rescue.found.is_none() && rescue.tries < MOST_RESCUES && is_better(point) {
            rescue.tries += 1;
            let found = (self.rows).polish(terms, point, &self.aims, &limits.within(RESCUE_TIME));
            rescue.found = found.filter(|found| {
                (best.is_none() || found.excuse == Excuse::OwnNumbers)
                    && is_better(&found.model)
                    && self.leeway(terms, &found.model).is_some()
            });
        }
        rescue.found.is_some()
    }

    /// The report with another model, which is as good within the tolerance.
    pub fn restated(&self, terms: &Terms, mut report: Report, model: Model) -> Report {
        report.leeway = self.leeway(terms, &model);
        let mut first = None;
        for (standing, cost) in report.objectives.iter_mut().zip(&self.aims.costs) {
            let Some(cost) = check::value(terms, &model, *cost).map(|it| it.to_number()) else {
                continue;
            };
            standing.value = Some(standing.signed(&cost));
            let bound = standing.bound.as_ref().map(|bound| standing.signed(bound));
            let is_optimal = standing.status == Status::Optimal;
            if bound.is_some_and(|bound| bound > cost || is_optimal && bound < cost) {
                standing.bound = standing.value.clone();
                let proof = || Leeway::of_proof(&self.rule.tolerance);
                report.leeway.get_or_insert_with(proof);
            }
            first.get_or_insert(cost);
        }
        let value = first.unwrap_or_default();
        report.incumbent = Some(Arc::new(Incumbent { model, value }));
        report
    }
}
