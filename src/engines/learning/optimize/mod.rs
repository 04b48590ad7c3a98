//! Finds a model, or the best one, by searching again under ever tighter demands on the objective.
//!
//! A weighted count of literals is minimized by [`costs`], and any other objective by [`descent`].
//! Except in the finite style, a demand is an assumption, so that everything learned holds for later
//! checks too.

mod cores;
pub mod costs;
mod counter;
mod descent;
mod region;
mod relaxation;
mod walk;

use derive_new::new;

use super::encode::{Costs, Encoding, Objective, Weighted};
use super::meter::{Meter, Stopped};
use super::presolve;
use super::search::{Answer, Search};
use crate::check::Evaluator;
use crate::engines::{Evidence, Verdict};
use crate::kernel::Lit;
use crate::lower::simplify::Simplifier;
use crate::num::Rational;
use crate::term::{TermId, Terms, Value};

/// Why an optimization ends before its objective is settled.
pub enum Halt {
    Stopped,
    /// The coordinator refused a model.
    Refused,
    /// A model violates a formula that was left out.
    Incomplete,
    /// These assumptions of the caller have no model.
    Infeasible(Vec<Lit>),
}

impl From<Stopped> for Halt {
    fn from(_: Stopped) -> Halt {
        Halt::Stopped
    }
}

/// The way back from an assignment to a model of the goal.
#[derive(new)]
pub struct Decoder<'a> {
    /// The goal's terms.
    pub terms: &'a Terms,
    pub simplifier: Option<&'a mut Simplifier>,
    pub encoding: &'a Encoding,
    /// Formulas of the goal that were not encoded. Those that a model satisfies are removed.
    pub absent: &'a mut Vec<TermId>,
}

#[derive(new)]
pub struct Optimizer<'a, 'r> {
    pub search: &'a mut Search,
    pub meter: &'a mut Meter<'r>,
    /// The caller's assumptions.
    pub given: &'a [Lit],
    /// `None` if solutions go into a certificate instead of to the coordinator.
    pub decoder: Option<Decoder<'a>>,
}

impl Optimizer<'_, '_> {
    pub fn run(&mut self, objective: Option<Objective>) -> Result<Verdict, Halt> {
        self.search.backtrack(0);
        presolve::strengthen(self.search, self.meter)?;
        let costs = match objective {
            Some(Objective::Linear(expression)) => return self.minimize_expression(expression),
            Some(Objective::Costs(costs)) => costs,
            // Even without costs, minimizing alternates the analyses of conflicts and presolves.
            None if self.search.is_finite() => Costs::new(Weighted::default()),
            None => return self.satisfy(),
        };
        costs::minimize(self, &costs, None)?;
        Ok(Verdict::Exhausted(Evidence::Exact))
    }

    /// Looks for any model.
    fn satisfy(&mut self) -> Result<Verdict, Halt> {
        if let Answer::Refuted(core) = self.solve([], u64::MAX)? {
            return Err(Halt::Infeasible(core));
        }
        self.offer_current()?;
        Ok(Verdict::Exhausted(Evidence::Exact))
    }

    /// Searches under the caller's assumptions and these `demands`.
    fn solve(
        &mut self,
        demands: impl IntoIterator<Item = Lit>,
        budget: u64,
    ) -> Result<Answer, Stopped> {
        let assumptions = self.given.iter().copied().chain(demands).collect();
        let answer = self.search.solve(assumptions, budget, self.meter)?;
        #[cfg(test)]
        if let Answer::Refuted(core) = &answer {
            self.search.debug_core(core);
        }
        Ok(answer)
    }

    /// Hands the model that the search stands at to the coordinator.
    fn offer_current(&mut self) -> Result<(), Halt> {
        self.search.kernel.aim_at_trail();
        self.offer(&self.search.truths())
    }

    /// Hands a model to the coordinator. Its Boolean variables have these `truths`, and its numbers
    /// are the search's.
    fn offer(&mut self, truths: &[bool]) -> Result<(), Halt> {
        let Some(decoder) = &mut self.decoder else {
            return Ok(());
        };
        let (terms, encoding, absent) = (decoder.terms, decoder.encoding, &mut decoder.absent);
        let model = match &mut decoder.simplifier {
            Some(simplifier) => {
                self.meter.spend(10 * simplifier.seen() as u64).ok();
                simplifier.lift(&encoding.model(&simplifier.terms, self.search, truths))
            }
            None => encoding.model(terms, self.search, truths),
        };
        if !absent.is_empty() {
            let mut evaluator = Evaluator::new(terms, &model);
            absent.retain(|formula| evaluator.value(*formula) != Some(&Value::Bool(true)));
        }
        absent.is_empty().then_some(()).ok_or(Halt::Incomplete)?;
        (self.meter.coordinator.offer(model).then_some(())).ok_or(Halt::Refused)
    }

    /// Reports that no model is below both `bound` and the cutoff.
    fn raise_bound(&self, bound: Rational) {
        if !self.search.is_undecided() {
            #[cfg(test)]
            self.search.debug_bound(&bound);
            self.meter.coordinator.raise_bound(bound, Evidence::Exact);
        }
    }
}
