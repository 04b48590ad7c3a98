//! The best models that differ in a discrete variable, best first: each is the optimum once the
//! earlier ones are cut off by no-goods (Balas and Jeroslow, 1972).

use rustc_hash::FxHashSet;

use super::check::Listener;
use super::{Objectives, Report};
use crate::check::Evaluator;
use crate::engines::Limits;
use crate::solver::Status;
use crate::solver::context::Context;
use crate::term::{Model, Sort, Symbol, TermId, Terms, Value};

pub(crate) struct Ranking {
    variables: Vec<TermId>,
    /// For each model so far, the formula that some variable has another value.
    exclusions: Vec<TermId>,
    best: Option<Report>,
    /// How many more are wanted.
    wanted: usize,
}

impl Ranking {
    /// For at most `count` models, which differ in a discrete variable among `symbols`.
    pub fn new(terms: &mut Terms, symbols: &[Symbol], count: usize) -> Ranking {
        let variable = |symbol: &Symbol| {
            let signature = terms.signature(*symbol);
            (is_discrete(terms, signature.result) && signature.parameters.is_empty())
                .then(|| terms.apply(*symbol, &[]))
        };
        Ranking {
            variables: symbols.iter().filter_map(variable).collect(),
            exclusions: Vec::new(),
            best: None,
            wanted: count,
        }
    }

    /// Whether there are enough models, or the last check leaves the order of more unknown.
    pub fn is_over(&self) -> bool {
        self.wanted == 0
    }

    /// As [`Objectives::solve`], for the next model. It is `Unsat` when none is left.
    pub fn solve(
        &mut self,
        objectives: &mut Objectives,
        context: &mut Context,
        limits: &Limits,
        assumptions: &[TermId],
        listener: Listener,
    ) -> Report {
        let assumed = [assumptions, &self.exclusions].concat();
        let mut listen =
            |report: &Report, terms: Option<&Terms>| listener(&self.place(report.clone()), terms);
        // Models that are only near the best would come in no order.
        let settings = context.settings.clone();
        (context.settings.gap, context.settings.absolute_gap) = (0.0, 0.0);
        let report = objectives.solve(context, limits, &assumed, &mut listen);
        context.settings = settings;
        let is_settled = report.reason.is_none() && report.status != Status::Unbounded;
        let report = self.place(report);
        match &report.incumbent {
            Some(found) if is_settled => {
                self.exclude(context, assumptions, &found.model);
                self.best.get_or_insert_with(|| report.clone());
                self.wanted -= 1;
            }
            _ => self.wanted = 0,
        }
        report
    }

    /// Makes a report on the models that are left into one on the entire problem.
    fn place(&self, mut report: Report) -> Report {
        report.rank = Some(self.exclusions.len() + 1);
        let Some(best) = &self.best else {
            return report;
        };
        report.evidence = report.evidence.min(best.evidence);
        let mut pairs = report.objectives.iter().zip(&best.objectives);
        if report.status == Status::Optimal && pairs.all(|(own, best)| own.bound == best.bound) {
            return report;
        }
        let demote = |status: &mut Status| {
            if matches!(status, Status::Optimal | Status::Unbounded) {
                *status = Status::Sat;
            }
        };
        demote(&mut report.status);
        let mut optimum = best.objectives.first().and_then(|it| it.bound.clone());
        for standing in &mut report.objectives {
            demote(&mut standing.status);
            standing.bound = optimum.take();
        }
        report
    }

    /// The variables that are at a bound differ by one row, which suits branch-and-cut. Each other
    /// one adds two cases.
    fn exclude(&mut self, context: &mut Context, assumptions: &[TermId], model: &Model) {
        let formulas = [context.assertions(), assumptions].concat();
        let stated = FxHashSet::from_iter(context.terms.conjuncts(formulas));
        let mut evaluator = Evaluator::new(&context.terms, model);
        let value = |variable: &TermId| evaluator.value(*variable).cloned();
        let values: Vec<Option<Value>> = self.variables.iter().map(value).collect();
        let terms = &mut context.terms;
        let (mut distances, mut cases) = (Vec::new(), Vec::new());
        for (&variable, value) in self.variables.iter().zip(values) {
            let sort = terms.sort(variable);
            let Some(value) = value.and_then(|it| terms.literal(&it, sort)) else {
                continue;
            };
            if sort != Sort::INT {
                cases.push(terms.distinct(&[variable, value]));
                continue;
            }
            let sides = [(value, variable), (variable, value)];
            let is_stated = |&(low, high): &_| stated.contains(&terms.at_most(low, high));
            match sides.into_iter().find(is_stated) {
                Some((low, high)) => distances.push(terms.subtract(high, low)),
                None => cases.extend(sides.map(|(low, high)| terms.less(low, high))),
            }
        }
        let (one, distance) = (terms.constant(1), terms.add(&distances));
        cases.push(terms.at_most(one, distance));
        self.exclusions.push(terms.or(&cases));
    }
}

/// Whether it is `Int`, `Bool`, or a datatype of such sorts.
fn is_discrete(terms: &Terms, sort: Sort) -> bool {
    let is_data = terms.datatype(sort).is_some();
    let is_part_discrete = |part: &Sort| is_discrete(terms, *part);
    sort <= Sort::INT || is_data && terms.parts_of(sort).iter().all(is_part_discrete)
}
