//! One search: its assumptions, objectives and callback.

use std::time::Duration;

use super::handle::{Operand, resolve_all};
use super::sorts::Typed;
use super::{Answer, Bool, Error, Model, Numeric, Optimum, Solver};
use crate::num::Rational;
use crate::solver::kernel::Event;
use crate::term::Sort;

type Callback<'s> = Box<dyn FnMut(&Model) + Send + 's>;

/// A search that is being set up. It changes nothing in the solver's scopes.
#[must_use]
pub struct Query<'s> {
    solver: &'s Solver,
    assumptions: Vec<Bool<'s>>,
    objective: Option<(Operand<'s>, Rational)>,
    time_limit: Option<Duration>,
    callback: Option<Callback<'s>>,
}

impl Solver {
    /// Starts to set up a search.
    pub fn query(&self) -> Query<'_> {
        Query { solver: self, assumptions: Vec::new(), objective: None, time_limit: None, callback: None }
    }

    /// Looks for a model.
    pub fn check(&self) -> Result<Answer<'_>, Error> {
        self.query().solve()
    }

    /// Looks for a model with the least value of `objective`.
    pub fn minimize<'s>(&'s self, objective: impl Numeric<'s>) -> Result<Answer<'s>, Error> {
        self.query().minimize(objective).solve()
    }

    /// Looks for a model with the greatest value of `objective`.
    pub fn maximize<'s>(&'s self, objective: impl Numeric<'s>) -> Result<Answer<'s>, Error> {
        self.query().maximize(objective).solve()
    }
}

impl<'s> Query<'s> {
    /// Adds formulas that hold in this search alone. An `Unsat` answer names some of them as its core.
    pub fn assuming(mut self, formulas: impl IntoIterator<Item = Bool<'s>>) -> Self {
        self.assumptions.extend(formulas);
        self
    }

    /// Adds an objective to minimize.
    pub fn minimize(mut self, objective: impl Numeric<'s>) -> Self {
        self.objective = Some((objective.operand(), Rational::ONE));
        self
    }

    /// Adds an objective to maximize.
    pub fn maximize(mut self, objective: impl Numeric<'s>) -> Self {
        self.objective = Some((objective.operand(), -Rational::ONE));
        self
    }

    /// Limits this search, in place of the limit in the solver's settings.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = Some(limit);
        self
    }

    /// Calls `callback` with each better model, from the engines' threads, one call at a time. It can read the
    /// values of terms that were built before the search.
    pub fn on_incumbent(mut self, callback: impl FnMut(&Model) + Send + 's) -> Self {
        self.callback = Some(Box::new(callback));
        self
    }

    /// Runs the search.
    pub fn solve(mut self) -> Result<Answer<'s>, Error> {
        let solver = self.solver;
        solver.occupy(|kernel| {
            let assumed: Vec<Operand> = self.assumptions.iter().map(|formula| formula.operand()).collect();
            let assumed = resolve_all(&assumed, Some(solver), &mut kernel.terms)?;
            let mut objective = None;
            if let Some((operand, sign)) = &self.objective {
                let mut term = operand.resolve(Some(solver), &mut kernel.terms)?;
                if kernel.terms.sort(term) == Sort::BOOL {
                    term = kernel.terms.indicator(term);
                }
                objective = Some(kernel.terms.scale(sign, term));
            }
            let standing = kernel.settings.time_limit;
            kernel.settings.time_limit = self.time_limit.or(standing);
            let outcome = kernel.solve(&assumed, objective, &mut |event| {
                if let (Event::Incumbent(terms, incumbent), Some(callback)) = (event, &mut self.callback) {
                    callback(&Model { solver, lent: Some(terms), incumbent: incumbent.clone() });
                }
            });
            kernel.settings.time_limit = standing;
            let optimum = self.objective.as_ref().zip(outcome.incumbent.as_ref()).map(|((_, sign), best)| Optimum {
                value: sign * &best.value,
                bound: outcome.bound.as_ref().map(|bound| sign * bound),
            });
            let core = self.assumptions.iter().zip(&assumed).filter(|(_, term)| outcome.core.contains(term));
            Ok(Answer {
                status: outcome.status,
                evidence: outcome.evidence,
                objectives: optimum.into_iter().collect(),
                core: core.map(|(formula, _)| *formula).collect(),
                reason: outcome.reason,
                engine: outcome.engine,
                statistics: outcome.statistics,
                model: outcome.incumbent.map(|incumbent| Model { solver, lent: None, incumbent }),
            })
        })
    }
}
