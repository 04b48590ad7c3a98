//! Runs a [`Theory`], which sees only the bounds of a node, as a [`Propagator`].

use super::{Derivations, Judgement, Lemmas, Propagation, Propagator, Theory};
use crate::kernel::{Bound, Conflict, Inference, Premises, Trail, Var};
use crate::num::Rational;

/// An inference whose numerator or denominator is beyond this is dropped. A theory that feeds on
/// its own bounds could otherwise double their digits at every call.
const LARGEST_PART: f64 = 1e100;

pub(crate) struct Simple {
    theory: Box<dyn Theory>,
    variables: Vec<Var>,
    /// The trail's bounds by position, but for the `stale` positions.
    node: Propagation,
    stale: Vec<usize>,
    /// The positions that have changed above level 0, each after its level.
    changed: Vec<(usize, usize)>,
    /// The premises of each inference.
    derivations: Derivations<Vec<Bound>>,
}

impl Simple {
    /// `variables` has the trail's variable for each of the theory's.
    pub fn new(theory: Box<dyn Theory>, variables: Vec<Var>) -> Simple {
        Simple {
            theory,
            node: Propagation {
                lower: vec![None; variables.len()],
                upper: vec![None; variables.len()],
                derived: Vec::new(),
            },
            stale: (0..variables.len()).collect(),
            variables,
            changed: Vec::new(),
            derivations: Derivations::new(),
        }
    }

    fn refresh(&mut self, trail: &Trail) {
        for position in self.stale.drain(..) {
            self.node.lower[position] = trail.limit(self.variables[position], false).cloned();
            self.node.upper[position] = trail.limit(self.variables[position], true).cloned();
        }
    }

    fn on_trail(&self, bound: Bound, trail: &Trail) -> Bound {
        let variable = self.variables[bound.variable];
        trail.rounded(Bound { variable, ..bound })
    }
}

impl Propagator for Simple {
    fn wake(&mut self, event: usize, trail: &Trail) {
        self.stale.push(event / 2);
        if trail.level() > 0 {
            self.changed.push((trail.level(), event / 2));
        }
    }

    fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        self.refresh(trail);
        self.theory.propagate(&mut self.node);
        trail.steps += self.variables.len() as u64;
        for (implied, reasons) in std::mem::take(&mut self.node.derived) {
            let premises = Vec::from_iter(reasons.into_iter().map(|it| self.on_trail(it, trail)));
            if !premises.iter().all(|premise| trail.entails(premise)) {
                continue;
            }
            let Some(implied) = implied else {
                return Err(trail.fail_with([], premises));
            };
            let parts = [implied.limit.numerator(), implied.limit.denominator()];
            if parts.iter().all(|part| part.to_f64().abs() < LARGEST_PART) {
                let implied = self.on_trail(implied, trail);
                self.derivations.imply(trail, implied, || premises)?;
            }
        }
        Ok(())
    }

    fn backtrack(&mut self, trail: &Trail) {
        while let Some((_, position)) = self.changed.pop_if(|(level, _)| *level > trail.level()) {
            self.stale.push(position);
        }
        self.derivations.backtrack(trail);
    }

    fn explain(&mut self, inference: Inference, _: &Trail, premises: &mut Premises) {
        (premises.bounds).extend_from_slice(self.derivations.get(inference));
    }

    fn variables(&self) -> &[Var] {
        &self.variables
    }

    fn has_check(&self) -> bool {
        true
    }

    fn check(&mut self, values: &[Rational], lemmas: &mut Lemmas) -> Judgement {
        self.theory.check(values, lemmas)
    }

    fn separate(&mut self, _: &Trail, values: &[f64], cuts: &mut Lemmas) {
        self.theory.separate(values, cuts);
    }

    fn branch(&mut self, trail: &Trail, values: &[Rational]) -> Option<Bound> {
        self.refresh(trail);
        self.theory.branch(&self.node, values)
    }
}
