//! Bound propagation along the definitions of slacks, with lazy explanations.
//!
//! A derived bound only assigns atoms that exist, so propagation always ends.

use derive_new::new;

use super::Arithmetic;
use crate::engines::learning::simplex::{Side, Simplex, Var};
use crate::kernel::{Lit, Trail};
use crate::num::{Delta, Integer, Rational};
use crate::tuning;

#[derive(Clone, Copy)]
pub enum Implication {
    /// Two bounds meet at the value of an equality.
    Fixed([Lit; 2]),
    /// The path behind a change in the closure of differences.
    Path(u32),
    Row(Derivation),
}

/// The other variables of a slack's definition, at the given end of their part of it, bound
/// `target`. `bounds` is the number of bounds that had been asserted by then.
#[derive(Clone, Copy, new)]
pub struct Derivation {
    slack: Var,
    target: Var,
    end: Side,
    bounds: u32,
}

#[derive(Default)]
pub struct Rows {
    /// By variable, the slacks whose definitions it takes part in; a slack takes part in its own.
    uses: Vec<Vec<Var>>,
    pub implications: Vec<Implication>,
    /// How many bounds have been propagated.
    pub seen: usize,
    pending: Vec<Var>,
    is_pending: Vec<bool>,
}

impl Rows {
    pub fn add(&mut self, slack: Var, simplex: &Simplex) {
        self.uses.resize(simplex.len() as usize, Vec::new());
        self.is_pending.resize(simplex.len() as usize, false);
        // Over the reals it costs more than it saves.
        if simplex.is_integer(slack)
            && simplex.definition(slack).len() <= tuning::learning().longest_propagated
        {
            parts(simplex, slack)
                .for_each(|(variable, _)| self.uses[variable as usize].push(slack));
        }
    }

    pub fn imply(&mut self, literal: Lit, implication: Implication, trail: &mut Trail) {
        let reason = trail.inferred(self.implications.len() as u32);
        trail.assign(literal, reason);
        self.implications.push(implication);
    }
}

/// The definition of a slack as a sum that is 0.
#[inline]
fn parts(simplex: &Simplex, slack: Var) -> impl Iterator<Item = (Var, &Integer)> {
    static MINUS_ONE: Integer = Integer::MINUS_ONE;
    let definition = simplex.definition(slack).iter().map(|(x, a)| (*x, a));
    definition.chain([(slack, &MINUS_ONE)])
}

impl Arithmetic {
    pub fn propagate_rows(&mut self, trail: &mut Trail) {
        if self.is_closed() {
            self.rows.seen = self.simplex.bounds.len();
            return;
        }
        let rows = &mut self.rows;
        for bound in &self.simplex.bounds[rows.seen..] {
            for &slack in rows.uses.get(bound.variable as usize).into_iter().flatten() {
                if !std::mem::replace(&mut rows.is_pending[slack as usize], true) {
                    rows.pending.push(slack);
                }
            }
        }
        rows.seen = self.simplex.bounds.len();
        while let Some(slack) = self.rows.pending.pop() {
            self.rows.is_pending[slack as usize] = false;
            self.propagate_row(slack, Side::Lower, trail);
            self.propagate_row(slack, Side::Upper, trail);
        }
    }

    /// With every part but one at its `end`, the last is bounded on the other side.
    fn propagate_row(&mut self, slack: Var, end: Side, trail: &mut Trail) {
        let simplex = &self.simplex;
        let limit = |variable: Var, coefficient: &Integer| {
            simplex.limit(variable, end.times(coefficient.is_positive()))
        };
        let mut unlimited = parts(simplex, slack)
            .filter(|(variable, coefficient)| limit(*variable, coefficient).is_none());
        let only = unlimited.next().map(|part| part.0);
        trail.steps += 1;
        if unlimited.next().is_some() {
            return;
        }
        let open = |variable: Var| {
            let is_open = |index: &u32| trail.is_open(self.atoms[*index as usize].literal);
            let atoms = self.atoms_of(variable);
            atoms.len() > tuning::learning().most_atoms_scanned || atoms.iter().any(is_open)
        };
        let mut total = None;
        let mut found = smallvec::SmallVec::<[(Lit, Var); 8]>::new();
        let wanted = |part: &(Var, _)| only.is_none_or(|only| only == part.0) && open(part.0);
        for (target, coefficient) in parts(simplex, slack).filter(wanted) {
            let total: &Delta = total.get_or_insert_with(|| {
                let mut total = Delta::ZERO;
                for (variable, coefficient) in parts(simplex, slack) {
                    limit(variable, coefficient)
                        .inspect(|limit| total.add_multiple(limit, coefficient));
                }
                total
            });
            let mut derived = limit(target, coefficient).cloned().unwrap_or_default();
            if coefficient.is_unit() {
                derived.add_multiple(total, &-coefficient);
            } else {
                derived.add_scaled(total, &Rational::new(-1, coefficient.clone()));
            }
            let side = end.times(coefficient.is_negative());
            let derived = sharpened(derived, side, simplex.is_integer(target));
            let old = simplex.limit(target, side);
            if old.is_none_or(|old| side.excludes(&derived, old)) {
                let atoms = self.atoms_between(target, side, &derived, old).iter();
                let implied = atoms
                    .filter_map(|index| self.atoms[*index as usize].decided_by(side, &derived));
                let implied = implied.filter(|literal| trail.is_open(*literal));
                found.extend(implied.map(|literal| (literal, target)));
            }
        }
        trail.steps += simplex.definition(slack).len() as u64 * if total.is_some() { 4 } else { 1 };
        let bounds = simplex.bounds.len() as u32;
        for (literal, target) in found {
            let row = Derivation::new(slack, target, end, bounds);
            self.rows.imply(literal, Implication::Row(row), trail);
        }
    }

    #[cfg(test)]
    pub fn is_path(&self, implication: usize) -> bool {
        matches!(self.rows.implications[implication], Implication::Path(_))
    }

    pub(super) fn explain_implication(&self, implication: usize, because: &mut Vec<Lit>) {
        match self.rows.implications[implication] {
            Implication::Fixed(reasons) => because.extend(reasons),
            Implication::Path(change) => {
                let closure = self.differences.as_ref().expect("a path lies in a closure");
                closure.explain(change, because);
            }
            Implication::Row(row) => {
                let others = parts(&self.simplex, row.slack).filter(|part| part.0 != row.target);
                for (variable, coefficient) in others {
                    let side = row.end.times(coefficient.is_positive());
                    let bound = self.simplex.bound_then(variable, side, row.bounds as usize);
                    because.push(Lit(bound.expect("a bound outlives what it implies").reason));
                }
            }
        }
    }
}

/// A derived limit in the form of an asserted one: integral for an integer, else strict by exactly
/// one δ or weak.
fn sharpened(limit: Delta, side: Side, integer: bool) -> Delta {
    match (integer, side) {
        (true, Side::Upper) => limit.floor().into(),
        (true, Side::Lower) => limit.ceil().into(),
        (false, _) => Delta::nudged(limit.real, limit.infinitesimal.signum()),
    }
}
