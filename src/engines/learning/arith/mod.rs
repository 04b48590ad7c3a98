//! Linear arithmetic as a theory of the clause learner: atoms, their bounds in the simplex, and
//! what they imply.
//!
//! An atom is `variable <= limit` or `variable = limit`. A literal that no constraint of the
//! problem asks for is not passed to the simplex when it is assigned, since a model does not depend
//! on it.

mod atoms;
mod differences;
mod potentials;
mod propagate;
#[cfg(test)]
mod tests;
mod values;

use derive_new::new;

use super::simplex::{Side, Simplex, Var};
use crate::kernel::{Conflict, Inference, Lit, Premises, Reason, Trail};
use crate::num::{Delta, Rational};
use crate::theory::Propagator;

#[derive(new)]
struct Atom {
    variable: Var,
    limit: Delta,
    equality: bool,
    literal: Lit,
    /// For an equality: whether the clause that splits its negation exists.
    #[new(default)]
    split: bool,
}

/// How many entries of each kind come before a level.
#[derive(Clone, Copy)]
struct LevelStart {
    literals: usize,
    bounds: usize,
    disequalities: usize,
    implications: usize,
}

const NO_ATOM: u32 = u32::MAX;

#[derive(Default)]
pub struct Arithmetic {
    pub simplex: Simplex,
    atoms: Vec<Atom>,
    /// By Boolean variable.
    atom_of: Vec<u32>,
    /// By simplex variable, in increasing order of limit.
    atoms_on: Vec<Vec<u32>>,
    /// By literal.
    needed: Vec<bool>,
    /// Literals that became needed after they were assigned, with the level at which each was last
    /// passed on.
    late: Vec<(Lit, Option<usize>)>,
    /// The false equalities.
    disequalities: Vec<u32>,
    /// False equalities whose excluded value a bound lies on.
    touched: Vec<u32>,
    rows: propagate::Rows,
    differences: Option<differences::Differences>,
    potentials: Option<potentials::Potentials>,
    /// How many literals of the trail it has taken in.
    seen: usize,
    /// One for each level above 0 at which it has run.
    levels: Vec<LevelStart>,
    /// The structural variables that are integers.
    pub integers: Vec<Var>,
}

/// Nearly every literal is an atom, so it reads the whole trail instead of watching events.
impl Propagator for Arithmetic {
    /// Passes the new literals to the simplex as bounds, and assigns the atoms that each decides.
    fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        let start = LevelStart {
            literals: self.seen,
            bounds: self.simplex.bounds.len(),
            disequalities: self.disequalities.len(),
            implications: self.rows.implications.len(),
        };
        self.levels.resize(trail.level(), start);
        let end = trail.literals().len();
        self.pass_late_literals(trail)?;
        while self.seen < end {
            self.seen += 1;
            self.assert(trail.literals()[self.seen - 1], trail)?;
        }
        Ok(())
    }

    fn backtrack(&mut self, trail: &Trail) {
        let Some(&start) = self.levels.get(trail.level()) else {
            return;
        };
        self.levels.truncate(trail.level());
        self.seen = start.literals;
        self.simplex.retract(start.bounds);
        if let Some(closure) = &mut self.differences {
            closure.retract(start.bounds);
        }
        if let Some(graph) = &mut self.potentials {
            graph.retract(start.bounds);
        }
        self.disequalities.truncate(start.disequalities);
        self.rows.implications.truncate(start.implications);
        self.rows.seen = self.rows.seen.min(start.bounds);
        self.touched.clear();
        for (_, passed) in &mut self.late {
            *passed = passed.filter(|at| *at <= trail.level());
        }
    }

    fn explain(&mut self, inference: Inference, _: &Trail, premises: &mut Premises) {
        self.explain_implication(inference.tag as usize, &mut premises.literals);
    }
}

impl Arithmetic {
    pub fn add_variable(&mut self, integer: bool) -> Var {
        let variable = self.simplex.add_structural(integer);
        if integer {
            self.integers.push(variable);
        }
        variable
    }

    #[inline]
    fn atom_index(&self, literal: Lit) -> Option<usize> {
        let index = *self.atom_of.get(literal.variable())?;
        (index != NO_ATOM).then_some(index as usize)
    }

    #[inline]
    pub fn is_atom(&self, literal: Lit) -> bool {
        self.atom_index(literal).is_some()
    }

    pub fn atom_count(&self) -> usize {
        self.atoms.len()
    }

    pub fn has_late_literals(&self) -> bool {
        self.late.iter().any(|late| late.1.is_none())
    }

    /// The variable of an atom's literal and its bounds on it, by side; a disequality has none.
    pub fn meaning(&self, literal: Lit) -> Option<(Var, [Option<Delta>; 2])> {
        let atom = &self.atoms[self.atom_index(literal)?];
        Some((atom.variable, self.limits(atom, literal)))
    }

    #[inline]
    fn limits(&self, atom: &Atom, literal: Lit) -> [Option<Delta>; 2] {
        let mut limit = atom.limit.clone();
        match (atom.equality, literal.is_positive()) {
            (true, true) => [Some(limit.clone()), Some(limit)],
            (true, false) => [None, None],
            (false, true) => [None, Some(limit)],
            (false, false) => {
                // The least value that the atom excludes.
                match self.simplex.is_integer(atom.variable) {
                    true => limit.real += Rational::ONE,
                    false => limit.infinitesimal += Rational::ONE,
                }
                [Some(limit), None]
            }
        }
    }

    /// Says that a model may depend on this literal being true. Other literals than atoms' are
    /// ignored.
    pub fn need(&mut self, literal: Lit, trail: &Trail) {
        if self.is_atom(literal)
            && !std::mem::replace(&mut self.needed[literal.index()], true)
            && trail.is_true(literal)
        {
            self.late.push((literal, None));
        }
    }

    fn pass_late_literals(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        self.late.retain(|(literal, passed)| {
            trail.is_true(*literal) && passed.is_none_or(|at| at > trail.level_of(*literal))
        });
        for at in 0..self.late.len() {
            if let (literal, None) = self.late[at] {
                self.assert(literal, trail)?;
                self.late[at].1 = Some(trail.level());
            }
        }
        Ok(())
    }

    /// Takes in a true literal.
    #[inline]
    fn assert(&mut self, literal: Lit, trail: &mut Trail) -> Result<(), Conflict> {
        let needed = |_: &usize| self.needed[literal.index()];
        let Some(index) = self.atom_index(literal).filter(needed) else {
            return Ok(());
        };
        debug_assert!(trail.is_true(literal));
        let atom = &self.atoms[index];
        let variable = atom.variable;
        if atom.equality && !literal.is_positive() {
            self.disequalities.push(index as u32);
            let lies_on = |side| self.simplex.limit(variable, side) == Some(&atom.limit);
            if lies_on(Side::Lower) || lies_on(Side::Upper) {
                self.touch(index, trail)?;
            }
            return Ok(());
        }
        let [lower, upper] = self.limits(atom, literal);
        let mut tighten = |side, limit| self.tighten(variable, side, &limit, literal, trail);
        upper.map_or(Ok(()), |limit| tighten(Side::Upper, limit))?;
        lower.map_or(Ok(()), |limit| tighten(Side::Lower, limit))
    }

    /// Adds a bound, and assigns the atoms on the same variable that it decides.
    fn tighten(
        &mut self,
        variable: Var,
        side: Side,
        limit: &Delta,
        reason: Lit,
        trail: &mut Trail,
    ) -> Result<(), Conflict> {
        let count = self.simplex.bounds.len();
        trail.steps += 4;
        if !self.simplex.tighten(variable, side, limit, reason.0) {
            return Err(self.simplex_conflict(trail));
        }
        if self.simplex.bounds.len() == count || self.atoms_on[variable as usize].len() == 1 {
            return Ok(());
        }
        let previous = self.simplex.bound_then(variable, side, count);
        let old = previous.map(|bound| &bound.limit);
        let mut touched = None;
        for &index in self.atoms_between(variable, side, limit, old) {
            let atom = &self.atoms[index as usize];
            match atom.decided_by(side, limit) {
                Some(implied) if trail.is_open(implied) => {
                    trail.assign(implied, Reason::Binary(!reason))
                }
                None if atom.equality => touched = Some(index as usize),
                _ => {}
            }
        }
        touched.map_or(Ok(()), |index| self.touch(index, trail))
    }

    /// A bound lies on the limit of an equality.
    fn touch(&mut self, index: usize, trail: &mut Trail) -> Result<(), Conflict> {
        let atom = &self.atoms[index];
        let (variable, literal, split) = (atom.variable, atom.literal, atom.split);
        if trail.is_true(literal) {
            return Ok(());
        }
        if self.simplex.is_fixed(variable) {
            let [lower, upper] = self.fixing_reasons(variable);
            if trail.is_false(literal) {
                return Err(trail.fail([!literal, lower, upper]));
            }
            let fixed = propagate::Implication::Fixed([lower, upper]);
            self.rows.imply(literal, fixed, trail);
        } else if trail.is_false(literal) && !split && self.needed[(!literal).index()] {
            self.touched.push(index as u32);
        }
        Ok(())
    }

    /// The literals of a variable's two bounds.
    pub fn fixing_reasons(&self, variable: Var) -> [Lit; 2] {
        let bounds = Side::BOTH.map(|side| self.simplex.bound(variable, side));
        bounds.map(|bound| bound.map_or(Lit::TRUE, |bound| Lit(bound.reason)))
    }

    pub fn simplex_conflict(&self, trail: &mut Trail) -> Conflict {
        trail.fail(self.simplex.conflict.iter().map(|reason| Lit(*reason)))
    }

    /// For an atom's variable, its truth under the current values, so that deciding it moves
    /// nothing.
    #[inline]
    pub fn current_truth(&self, literal: Lit) -> Option<bool> {
        let index = self.atom_index(literal)?;
        let atom = &self.atoms[index];
        let order = match &self.potentials {
            Some(graph) if self.has_potentials() => graph.order(index)?,
            _ => self.simplex.value(atom.variable).cmp(&atom.limit),
        };
        Some(order.is_eq() || (order.is_lt() && !atom.equality))
    }
}

impl Atom {
    /// The literal of this atom that a bound implies, for a bound that is not beyond the atom's
    /// limit.
    #[inline]
    fn decided_by(&self, side: Side, limit: &Delta) -> Option<Lit> {
        if side == Side::Upper && !self.equality {
            return Some(self.literal);
        }
        (self.limit != *limit).then_some(!self.literal)
    }
}
