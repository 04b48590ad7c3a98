//! Finds a model, or the best one, by searching again under ever tighter demands on the objective.
//!
//! A demand is an assumption, so everything that is learned holds for later checks too.

mod cell;
mod cores;
mod numeric;

use std::sync::Arc;

use super::encode::Encoder;
use super::engine::Instance;
use super::meter::{Meter, Stopped};
use super::sat::Lit;
use super::search::Answer;
use crate::engines::{Evidence, Incumbent, Verdict};
use crate::term::TermId;

/// How long a search runs before it looks for news from the other engines.
const SLICE: u64 = 3_000_000;

/// Why an optimization ends before its objective is settled.
pub enum Halt {
    Stopped,
    /// The coordinator refused a model.
    Refused,
    /// These assumptions of the caller have no model.
    Infeasible(Vec<Lit>),
}

impl From<Stopped> for Halt {
    fn from(_: Stopped) -> Halt {
        Halt::Stopped
    }
}

pub struct Optimizer<'a, 'r> {
    pub instance: &'a mut Instance,
    pub meter: &'a mut Meter<'r>,
    /// The caller's assumptions, then the current demands.
    pub assumptions: Vec<Lit>,
    pub given: usize,
}

impl Optimizer<'_, '_> {
    pub fn run(&mut self, objective: Option<TermId>) -> Result<Verdict, Halt> {
        self.instance.search.backtrack(0);
        let Some(objective) = objective else {
            return match self.search(u64::MAX)? {
                Answer::Refuted(core) => Err(Halt::Infeasible(core)),
                _ => self.offer().map(|()| Verdict::Exhausted(Evidence::Exact)),
            };
        };
        let Instance {
            simplifier,
            encoding,
            search,
            ..
        } = &mut *self.instance;
        let form = simplifier.terms.linear_form(objective);
        let mut encoder = Encoder::new(&mut simplifier.terms, encoding, search, &[objective]);
        if let Some(weighted) = encoder.weighted_sum(form) {
            let costs = cores::Costs::new(weighted, &mut encoder);
            encoder.finish(self.meter)?;
            return self.minimize_costs(costs);
        }
        let expression = encoder.expression(objective);
        encoder.finish(self.meter)?;
        self.minimize_expression(expression)
    }

    /// Replaces the demands.
    fn demand(&mut self, demands: impl IntoIterator<Item = Lit>) {
        let demands: Vec<Lit> = demands.into_iter().collect();
        let same = self.assumptions[self.given..]
            .iter()
            .zip(&demands)
            .take_while(|(old, new)| old == new)
            .count();
        if self.assumptions[self.given..] != demands {
            self.instance.search.backtrack(self.given + same);
            self.assumptions.truncate(self.given);
            self.assumptions.extend(demands);
        }
    }

    fn search(&mut self, budget: u64) -> Result<Answer, Stopped> {
        self.instance
            .search
            .solve(&self.assumptions, budget, self.meter)
    }

    fn incumbent(&self) -> Option<Arc<Incumbent>> {
        self.meter.coordinator.incumbent()
    }

    /// Hands the current model to the coordinator.
    fn offer(&mut self) -> Result<(), Halt> {
        let Instance {
            simplifier,
            encoding,
            search,
            ..
        } = &mut *self.instance;
        let model = simplifier.lift(&encoding.model(&simplifier.terms, search));
        search
            .sat
            .restarts
            .aim_at(&search.sat.trail, search.sat.variables());
        self.meter.spend(10 * simplifier.seen() as u64).ok();
        if self.meter.coordinator.offer(model) {
            Ok(())
        } else {
            Err(Halt::Refused)
        }
    }
}
