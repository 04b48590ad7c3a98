//! Finds a model, or the best one, by searching again under ever tighter demands on the objective.
//!
//! A demand is an assumption, so everything that is learned holds for later checks too.

mod cores;
mod numeric;
mod region;

use super::instance::Instance;
use super::meter::{Meter, Stopped};
use super::sat::Lit;
use super::search::Answer;
use crate::engines::{Evidence, Verdict};
use crate::num::sparse::Affine;
use crate::term::{Model, TermId};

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

enum Objective {
    Costs(cores::Costs),
    Linear(Affine),
}

pub struct Optimizer<'a, 'r> {
    instance: &'a mut Instance,
    meter: &'a mut Meter<'r>,
    /// The caller's assumptions, then the current demands.
    assumptions: Vec<Lit>,
    given: usize,
    /// Says whether a model satisfies the formulas that were left out.
    pub is_complete: Option<&'a mut dyn FnMut(&Model) -> bool>,
    /// On which to trade clauses with twins.
    pub channel: Option<u8>,
}

impl<'a, 'r> Optimizer<'a, 'r> {
    pub fn new(instance: &'a mut Instance, meter: &'a mut Meter<'r>, given: &[Lit]) -> Self {
        Optimizer {
            instance,
            meter,
            assumptions: given.to_vec(),
            given: given.len(),
            is_complete: None,
            channel: None,
        }
    }

    pub fn run(&mut self, objective: Option<TermId>) -> Result<Verdict, Halt> {
        self.instance.search.backtrack(0);
        let encoded = objective.map(|term| self.encode(term)).transpose()?;
        let sat = &mut self.instance.search.sat;
        sat.take_notes(self.channel, self.meter.coordinator);
        #[cfg(test)]
        self.adopt_debug_solution(objective);
        match encoded {
            None => self.satisfy(),
            Some(Objective::Costs(costs)) => self.minimize_costs(costs),
            Some(Objective::Linear(expression)) => self.minimize_expression(expression),
        }
    }

    fn encode(&mut self, objective: TermId) -> Result<Objective, Stopped> {
        let form = self.instance.simplifier.terms.linear_form(objective);
        let mut encoder = self.instance.encoder(&[objective]);
        let encoded = match encoder.weighted_sum(form) {
            Some(weighted) => Objective::Costs(cores::Costs::new(weighted, &mut encoder)),
            None => Objective::Linear(encoder.expression(objective)),
        };
        encoder.finish(self.meter)?;
        Ok(encoded)
    }

    #[cfg(test)]
    fn adopt_debug_solution(&mut self, objective: Option<TermId>) {
        let known = self.meter.coordinator.debug_solution();
        let Instance {
            simplifier,
            search,
            breaking,
            ..
        } = &mut *self.instance;
        search.adopt_debug_solution(known.as_deref(), simplifier, breaking, objective);
        for &assumption in &self.assumptions {
            search.debug_clause("an assumption", &[assumption]);
        }
    }

    /// Looks for any model.
    fn satisfy(&mut self) -> Result<Verdict, Halt> {
        match self.search(u64::MAX)? {
            Answer::Refuted(core) => Err(Halt::Infeasible(core)),
            _ => self.offer().map(|()| Verdict::Exhausted(Evidence::Exact)),
        }
    }

    /// Replaces the demands.
    fn demand(&mut self, demands: impl IntoIterator<Item = Lit>) {
        let demands: Vec<Lit> = demands.into_iter().collect();
        let old = self.assumptions[self.given..].iter();
        let same = old.zip(&demands).take_while(|(a, b)| a == b).count();
        if self.assumptions[self.given..] != demands {
            self.instance.search.backtrack(self.given + same);
            self.assumptions.truncate(self.given);
            self.assumptions.extend(demands);
        }
    }

    fn search(&mut self, budget: u64) -> Result<Answer, Stopped> {
        let search = &mut self.instance.search;
        let answer = search.solve(&self.assumptions, budget, self.meter);
        #[cfg(test)]
        if let Ok(Answer::Refuted(core)) = &answer {
            search.debug_core(core);
        }
        answer
    }

    /// Hands the current model to the coordinator.
    fn offer(&mut self) -> Result<(), Halt> {
        let (simplifier, search) = (&mut self.instance.simplifier, &mut self.instance.search);
        let model = simplifier.lift(&self.instance.encoding.model(&simplifier.terms, search));
        let sat = &mut search.sat;
        sat.restarts.aim_at(&sat.trail, sat.variables());
        self.meter.spend(10 * simplifier.seen() as u64).ok();
        if self.is_complete.as_mut().is_some_and(|it| !it(&model)) {
            return Err(Halt::Incomplete);
        }
        let accepted = self.meter.coordinator.offer(model);
        accepted.then_some(()).ok_or(Halt::Refused)
    }
}
