//! The main loop: propagate, learn, restart, decide, and check full assignments.

use super::{ARITHMETIC, GRAPH, Search, Style};
use crate::engines::learning::integer::Finding;
use crate::engines::learning::meter::{Meter, Stopped};
use crate::engines::learning::simplex::Var;
use crate::kernel::{Conflict, Lit};
use crate::num::Delta;
use crate::theory::Propagator;
use crate::tuning;

pub enum Answer {
    /// The current assignment and values are a model.
    Model,
    /// These assumptions cannot hold together.
    Refuted(Vec<Lit>),
    /// The budget is spent.
    Paused,
}

impl Search {
    /// Searches under assumptions for about `budget` steps.
    pub fn solve(
        &mut self,
        assumptions: Vec<Lit>,
        budget: u64,
        meter: &mut Meter,
    ) -> Result<Answer, Stopped> {
        if self.assumed != assumptions {
            let pairs = self.assumed.iter().zip(&assumptions);
            self.backtrack(pairs.take_while(|(old, new)| old == new).count());
        }
        self.need(&assumptions);
        self.kernel.floor = assumptions.len();
        let answer = self.run(&assumptions, meter.steps().saturating_add(budget), meter);
        self.assumed = assumptions;
        answer
    }

    fn run(
        &mut self,
        assumptions: &[Lit],
        deadline: u64,
        meter: &mut Meter,
    ) -> Result<Answer, Stopped> {
        loop {
            let steps = 1 + std::mem::take(&mut self.kernel.steps);
            self.unvivified_steps += steps;
            meter.spend(steps)?;
            if self.kernel.refuted {
                return Ok(Answer::Refuted(Vec::new()));
            }
            let propagated = self.propagate(meter)?;
            #[cfg(test)]
            self.debug_propagation(propagated.is_err());
            let assumption = assumptions.get(self.kernel.level()).copied();
            if propagated.is_err() {
                self.learn(meter);
            } else if meter.steps() > deadline && (assumption.is_none() || !self.is_finite()) {
                return Ok(Answer::Paused);
            } else if self.kernel.restarts.take_due() {
                self.kernel.restart(assumptions.len());
                self.follow_backtrack();
                self.trade(meter.coordinator);
            } else if self.kernel.reduction_due() {
                self.tidy();
            } else if let Some(failed) = assumption.filter(|it| self.kernel.is_false(*it)) {
                let (kernel, mut explainer) = self.kernel_and_explainer();
                return Ok(Answer::Refuted(kernel.core(failed, &mut explainer)));
            } else if let Some(literal) = assumption.or_else(|| self.next_decision()) {
                debug_assert!(self.lemmas.is_empty());
                self.kernel.decide(literal);
            } else if self.check_assignment(assumptions, meter)? {
                self.followed.clear();
                return Ok(Answer::Model);
            }
        }
    }

    fn learn(&mut self, meter: &mut Meter) {
        let cuts = self.strategy.cuts;
        let (kernel, mut explainer) = self.kernel_and_explainer();
        match cuts {
            true => kernel.learn_inequality(&mut explainer),
            false => kernel.learn(&mut explainer),
        }
        meter.note_conflict(kernel.restarts.last_glue);
        #[cfg(test)]
        self.debug_learned();
        self.follow_backtrack();
    }

    /// Goes to level 0 and runs the cheap propagators. Says whether there may still be a model.
    pub fn settle(&mut self) -> bool {
        self.backtrack(0);
        self.kernel.refuted = self.kernel.refuted || self.propagate_cheaply().is_err();
        !self.kernel.refuted
    }

    /// Forgets learned constraints, and now and then shortens the useful clauses first.
    fn tidy(&mut self) {
        let conflicts = self.kernel.conflicts;
        let is_due = conflicts >= self.vivified_at + 2 * tuning::kernel().first_reduction;
        if is_due && self.is_finite() && self.settle() {
            let steps = std::mem::take(&mut self.unvivified_steps);
            self.kernel.vivify(steps / tuning::learning().vivify_share);
            self.vivified_at = conflicts;
        }
        if !self.kernel.refuted {
            self.kernel.reduce();
        }
    }

    /// Makes a literal the next decision.
    pub(super) fn branch_on(&mut self, literal: Lit) {
        self.need(&[literal, !literal]);
        self.kernel.bump(literal);
        self.preferred = Some(literal);
    }

    fn next_decision(&mut self) -> Option<Lit> {
        if let Some(literal) = self.preferred.take()
            && self.kernel.is_open(literal)
        {
            return Some(literal);
        }
        let Some(literal) = self.kernel.next_open() else {
            return self.is_finite().then(|| self.decide_integer())?;
        };
        let variable = literal.variable();
        let following = self.following == Some(self.kernel.conflicts);
        let wish = self.strategy.wishes.get(variable).copied().flatten();
        let mut phase = wish
            .or(self.kernel.restarts.target(variable))
            .filter(|_| !following);
        let has_values = !self.arithmetic.is_closed() || self.arithmetic.has_potentials();
        let guided = following || (self.style == Style::Guided && has_values);
        if phase.is_none() && guided {
            phase = self.arithmetic.current_truth(literal);
        }
        self.kernel.steps += 5;
        Some(literal.signed(phase.unwrap_or(self.kernel.phases[variable])))
    }

    /// Runs everything that propagates, the cheapest first, to a fixed point or a conflict.
    fn propagate(&mut self, meter: &mut Meter) -> Result<Result<(), Conflict>, Stopped> {
        loop {
            let propagated = self.propagate_cheaply();
            if propagated.is_err() || self.is_finite() {
                return Ok(propagated);
            }
            let (arithmetic, kernel) = (&mut self.arithmetic, &mut self.kernel);
            // Propagation alone decides differences, until a full assignment needs values.
            if !arithmetic.is_closed() || kernel.literals().len() == kernel.variables() {
                arithmetic.adopt_potentials(&mut kernel.steps);
                if !arithmetic.simplex.check(meter)? {
                    return Ok(Err(arithmetic.simplex_conflict(kernel)));
                } else if kernel.level() == 0 {
                    arithmetic.simplex.drop_constants();
                }
            }
            arithmetic.split_touched(kernel, &mut self.lemmas);
            match self.propagate_plugins() {
                Err(conflict) => return Ok(Err(conflict)),
                Ok(false) if self.lemmas.is_empty() => return Ok(Ok(())),
                Ok(_) => meter.spend(std::mem::take(&mut self.kernel.steps))?,
            }
        }
    }

    fn propagate_cheaply(&mut self) -> Result<(), Conflict> {
        while let Some(mut lemma) = self.lemmas.pop() {
            let (literals, is_essential) = (&mut lemma.literals, lemma.origin.is_essential());
            #[cfg(test)]
            self.debug_lemma(lemma.origin, literals);
            match is_essential {
                true => self.note_clause(literals),
                false => self.need(literals),
            }
            self.kernel.add_clause(literals, is_essential)?;
            self.follow_backtrack();
        }
        loop {
            self.kernel.propagate()?;
            let has_changed = match self.is_finite() {
                true => self.propagators.propagate(&mut self.kernel)?,
                false => self.propagate_theories()?,
            };
            if !has_changed {
                return Ok(());
            }
        }
    }

    /// Runs arithmetic short of the simplex, and the graph. Says whether they have added anything.
    fn propagate_theories(&mut self) -> Result<bool, Conflict> {
        let seen = self.kernel.literals().len();
        self.kernel.owner = ARITHMETIC;
        self.arithmetic.propagate(&mut self.kernel)?;
        self.kernel.owner = GRAPH;
        self.graph.propagate(&mut self.kernel)?;
        self.pass_equalities()?;
        self.kernel.owner = ARITHMETIC;
        if self.kernel.literals().len() == seen {
            self.arithmetic.propagate_differences(&mut self.kernel)?;
        }
        if self.kernel.literals().len() == seen {
            self.arithmetic.propagate_rows(&mut self.kernel);
        }
        Ok(self.kernel.literals().len() > seen || self.arithmetic.has_late_literals())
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
        Ok(self.check_disequalities() && self.check_combination() && self.check_plugins())
    }

    /// Splits the disequalities that the values violate, and says whether no lemma waits.
    fn check_disequalities(&mut self) -> bool {
        (self.arithmetic).split_violated(&mut self.kernel, &mut self.lemmas);
        self.lemmas.is_empty()
    }

    fn check_integers(&mut self, assumptions: &[Lit], meter: &mut Meter) -> Result<bool, Stopped> {
        if self.integers.settle(&mut self.arithmetic, meter)? {
            return Ok(true);
        } else if !self.check_disequalities() {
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
        let (arithmetic, kernel) = (&mut self.arithmetic, &mut self.kernel);
        let seed = self.integers.choose(arithmetic);
        if let Some(finding) = (self.integers).use_equations(seed, arithmetic, kernel, meter)? {
            return Ok(finding);
        }
        let wants_support = self.integers.wants_support(meter);
        let support = wants_support.then(|| self.supporting_atoms(assumed));
        let (integers, arithmetic, kernel) =
            (&mut self.integers, &mut self.arithmetic, &mut self.kernel);
        if let Some(support) = support
            && let Some(finding) = integers.decide(seed, &support, arithmetic, kernel, meter)?
        {
            return Ok(finding);
        }
        integers.split(seed, arithmetic, kernel, meter)
    }

    /// Backtracks until the simplex can move to a point, unless the bounds that it breaks would
    /// only come back: they follow from the assumptions, or the same point was followed in vain
    /// before, as when a theory propagates against it. Those join the support instead.
    fn follow_point(&mut self, point: Vec<(Var, Delta)>, assumed: usize) {
        if self.following != Some(self.kernel.conflicts) {
            self.followed.clear();
        }
        let repeated = !self.followed.insert(point.clone());
        let broken = self.arithmetic.broken_by(&point);
        let level = broken.iter().map(|lit| self.kernel.level_of(*lit)).min();
        if level.is_some_and(|level| repeated || level <= assumed) {
            return broken.into_iter().for_each(|literal| self.pin(literal));
        }
        self.backtrack(level.map_or(usize::MAX, |level| level - 1));
        self.arithmetic.simplex.move_to(point);
        self.following = Some(self.kernel.conflicts);
    }
}
