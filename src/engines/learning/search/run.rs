//! The main loop: propagate, learn, decide, and check full assignments, cheaper theories first.

use super::{Explainer, Search, Style};
use crate::engines::learning::integer::Finding;
use crate::engines::learning::lemma::{Lemma, Origin};
use crate::engines::learning::meter::{Meter, Stopped};
use crate::engines::learning::sat::{Conflict, Lit, Reason};
use crate::engines::learning::simplex::Var;
use crate::num::Delta;

pub enum Answer {
    /// The current assignment and values are a model.
    Model,
    /// These assumptions cannot hold together.
    Refuted(Vec<Lit>),
    /// The budget is spent.
    Paused,
}

impl Search {
    /// Searches under assumptions for about `budget` steps. The levels below those of the
    /// assumptions must be those of an earlier call with the same assumptions, so backtrack to 0
    /// when they change.
    pub fn solve(
        &mut self,
        assumptions: &[Lit],
        budget: u64,
        meter: &mut Meter,
    ) -> Result<Answer, Stopped> {
        self.need(assumptions);
        let deadline = meter.steps().saturating_add(budget);
        loop {
            meter.spend(1 + std::mem::take(&mut self.sat.steps))?;
            if self.sat.refuted {
                return Ok(Answer::Refuted(Vec::new()));
            }
            let propagated = self.propagate(meter)?;
            #[cfg(test)]
            self.debug_propagation(propagated.is_err());
            if propagated.is_err() {
                meter.statistics.conflicts += 1;
                self.sat
                    .learn(&mut Explainer(&self.arithmetic, &mut self.graph));
                meter.strong += u64::from(self.sat.restarts.last_glue <= 2);
                #[cfg(test)]
                self.debug_learned();
                self.follow_backtrack();
                continue;
            }
            if meter.steps() > deadline {
                return Ok(Answer::Paused);
            }
            if self.sat.restarts.take_due() {
                self.sat.restart(assumptions.len());
                self.follow_backtrack();
                if !self.is_undecided() {
                    let news = self.sat.trade(meter.coordinator).into_iter();
                    self.lemmas.extend(news.map(|it| Origin::Twin.lemma(it)));
                }
                continue;
            }
            if self.sat.reduction_due() {
                self.sat.reduce();
            }
            let decision = match assumptions.get(self.sat.level()) {
                Some(&assumption) if self.sat.is_false(assumption) => {
                    let mut theories = Explainer(&self.arithmetic, &mut self.graph);
                    return Ok(Answer::Refuted(self.sat.core(assumption, &mut theories)));
                }
                Some(&assumption) => Some(assumption),
                None => self.next_decision(),
            };
            if let Some(literal) = decision {
                debug_assert!(self.lemmas.is_empty());
                self.open_level();
                if self.sat.is_open(literal) {
                    self.sat.assign(literal, Reason::None);
                }
            } else if self.check_assignment(assumptions, meter)? {
                self.followed.clear();
                return Ok(Answer::Model);
            }
        }
    }

    /// Makes a literal the next decision.
    pub(super) fn branch_on(&mut self, literal: Lit) {
        self.need(&[literal, !literal]);
        self.sat.bump(literal);
        self.preferred = Some(literal);
    }

    fn next_decision(&mut self) -> Option<Lit> {
        if let Some(literal) = self.preferred.take()
            && self.sat.is_open(literal)
        {
            return Some(literal);
        }
        let literal = self.sat.next_open()?;
        let variable = literal.variable();
        let following = self.following == Some(self.sat.conflicts);
        let mut phase = self.sat.restarts.target(variable).filter(|_| !following);
        let has_values = !self.arithmetic.is_closed() || self.arithmetic.has_potentials();
        let guided = following || (self.style == Style::Guided && has_values);
        if phase.is_none() && guided {
            phase = self.arithmetic.current_truth(literal);
        }
        self.sat.steps += 5;
        Some(literal.signed(phase.unwrap_or(self.sat.phases[variable])))
    }

    /// Runs everything that propagates, to a fixed point or a conflict.
    fn propagate(&mut self, meter: &mut Meter) -> Result<Result<(), Conflict>, Stopped> {
        loop {
            if let Err(conflict) = self.propagate_cheaply() {
                return Ok(Err(conflict));
            }
            let deferred =
                self.arithmetic.is_closed() && self.sat.trail.len() < self.sat.variables();
            if !deferred {
                self.arithmetic.adopt_potentials(&mut self.sat.steps);
            }
            if !deferred && !self.arithmetic.simplex.check(meter)? {
                return Ok(Err(self.arithmetic.simplex_conflict(&mut self.sat)));
            }
            if self.sat.level() == 0 && !deferred {
                self.arithmetic.simplex.drop_constants();
            }
            self.arithmetic
                .split_touched(&mut self.sat, &mut self.lemmas);
            self.propagate_plugins();
            if self.lemmas.is_empty() {
                return Ok(Ok(()));
            }
            meter.spend(std::mem::take(&mut self.sat.steps))?;
        }
    }

    fn propagate_cheaply(&mut self) -> Result<(), Conflict> {
        while let Some(Lemma {
            mut literals,
            origin,
        }) = self.lemmas.pop()
        {
            #[cfg(test)]
            self.debug_lemma(origin, &literals);
            if origin.is_essential() {
                self.note_clause(&literals);
            } else {
                self.need(&literals);
            }
            self.sat.add_clause(&mut literals, origin.is_essential())?;
            self.follow_backtrack();
        }
        loop {
            self.sat.propagate()?;
            let seen = self.sat.trail.len();
            self.arithmetic.pass_late_literals(&mut self.sat)?;
            while self.sat.theory_head < seen {
                let literal = self.sat.trail[self.sat.theory_head];
                self.sat.theory_head += 1;
                self.arithmetic.assert(literal, &mut self.sat)?;
                self.graph.assert(literal);
            }
            self.graph.propagate(&mut self.sat)?;
            self.pass_equalities()?;
            if self.sat.trail.len() == seen {
                self.arithmetic.propagate_differences(&mut self.sat)?;
            }
            if self.sat.trail.len() == seen {
                self.arithmetic.propagate_rows(&mut self.sat);
            }
            if self.sat.trail.len() == seen && !self.arithmetic.has_late_literals() {
                return Ok(());
            }
        }
    }

    /// Whether a full assignment is a model. If not, it leaves the search something to do.
    fn check_assignment(
        &mut self,
        assumptions: &[Lit],
        meter: &mut Meter,
    ) -> Result<bool, Stopped> {
        if !self.check_integers(assumptions, meter)? {
            return Ok(false);
        }
        self.spread_values();
        self.arithmetic
            .split_violated(&mut self.sat, &mut self.lemmas);
        Ok(self.lemmas.is_empty() && self.check_combination() && self.check_plugins())
    }

    fn check_integers(&mut self, assumptions: &[Lit], meter: &mut Meter) -> Result<bool, Stopped> {
        if self.integers.settle(&mut self.arithmetic, meter)? {
            return Ok(true);
        }
        self.arithmetic
            .split_violated(&mut self.sat, &mut self.lemmas);
        if !self.lemmas.is_empty() {
            return Ok(false);
        }
        match self.integer_finding(assumptions, meter)? {
            Finding::Lemmas(origin, clauses) => {
                let lemmas = clauses.into_iter().map(|clause| origin.lemma(clause));
                self.lemmas.extend(lemmas);
            }
            Finding::Split(literal) => self.branch_on(literal),
            Finding::Point(point) => self.follow_point(point, assumptions.len()),
        }
        Ok(false)
    }

    /// What the cheapest of the integer solver's layers that has anything to say finds.
    fn integer_finding(&mut self, assumed: &[Lit], meter: &mut Meter) -> Result<Finding, Stopped> {
        let Search {
            integers,
            arithmetic,
            sat,
            ..
        } = self;
        let seed = integers.choose(arithmetic);
        if let Some(finding) = integers.use_equations(seed, arithmetic, sat, meter)? {
            return Ok(finding);
        }
        let support = integers
            .wants_support(meter)
            .then(|| self.supporting_atoms(assumed));
        let Search {
            integers,
            arithmetic,
            sat,
            ..
        } = self;
        if let Some(support) = support
            && let Some(finding) = integers.decide(seed, &support, arithmetic, sat, meter)?
        {
            return Ok(finding);
        }
        integers.split(seed, arithmetic, sat, meter)
    }

    /// Backtracks until the simplex can move to a point, unless the bounds that it breaks would
    /// only come back: they follow from the assumptions, or the same point was followed in vain
    /// before, as when a theory propagates against it. Those join the support instead.
    fn follow_point(&mut self, point: Vec<(Var, Delta)>, assumed: usize) {
        if self.following != Some(self.sat.conflicts) {
            self.followed.clear();
        }
        let repeated = !self.followed.insert(point.clone());
        let broken = self.arithmetic.broken_by(&point);
        let level = broken.iter().map(|lit| self.sat.level_of(*lit)).min();
        if level.is_some_and(|level| repeated || level <= assumed) {
            return broken.into_iter().for_each(|literal| self.pin(literal));
        }
        self.backtrack(level.map_or(usize::MAX, |level| level - 1));
        self.arithmetic.simplex.move_to(point);
        self.following = Some(self.sat.conflicts);
    }
}
