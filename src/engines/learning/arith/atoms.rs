//! Makes atoms, one for each meaning, and splits disequalities on demand.

use super::{Arithmetic, Atom, NO_ATOM};
use crate::engines::learning::lemma::{Lemma, Origin};
use crate::engines::learning::simplex::{Side, Sum, Var, normalize};
use crate::kernel::{Lit, Trail};
use crate::num::sparse::{self, Affine};
use crate::num::{Delta, Rational};
use crate::theory::Relation;

impl Arithmetic {
    pub fn variable_for(&mut self, sum: Sum) -> Var {
        let count = self.simplex.len();
        let variable = self.simplex.variable_for(sum);
        if variable == count {
            self.rows.add(variable, &self.simplex);
        }
        variable
    }

    /// A variable and a factor whose product is the expression less its constant, unless that is 0.
    pub fn scaled_variable(&mut self, expression: &mut Affine) -> Option<(Var, Rational)> {
        sparse::merge(&mut expression.parts);
        if expression.parts.is_empty() {
            return None;
        }
        let (sum, factor) = normalize(&expression.parts);
        Some((self.variable_for(sum), factor))
    }

    /// The literal for `expression relation 0`.
    pub fn compare(
        &mut self,
        mut expression: Affine,
        relation: Relation,
        trail: &mut Trail,
    ) -> Lit {
        let Some((variable, factor)) = self.scaled_variable(&mut expression) else {
            return Lit::constant(relation.holds(&expression.constant, &Rational::ZERO));
        };
        let limit = -expression.constant / &factor;
        let (side, strict) = match relation {
            Relation::Equal if self.simplex.is_integer(variable) && !limit.is_integer() => {
                return Lit::FALSE;
            }
            Relation::Equal => return self.atom(variable, limit.into(), true, trail),
            Relation::Less => (Side::Upper, true),
            Relation::AtMost => (Side::Upper, false),
            Relation::AtLeast => (Side::Lower, false),
            Relation::Greater => (Side::Lower, true),
        };
        let side = side.times(factor.is_positive());
        self.bound(variable, side, limit, strict, trail)
    }

    /// The literal for a bound on a variable.
    pub fn bound(
        &mut self,
        variable: Var,
        side: Side,
        limit: Rational,
        strict: bool,
        trail: &mut Trail,
    ) -> Lit {
        // A lower bound is the negation of an upper one of the other strictness.
        let upper = side == Side::Upper;
        let mut limit = Delta::nudged(limit, if strict == upper { -1 } else { 0 });
        if self.simplex.is_integer(variable) {
            limit = limit.floor().into();
        }
        self.atom(variable, limit, false, trail).signed(upper)
    }

    fn atom(&mut self, variable: Var, limit: Delta, equality: bool, trail: &mut Trail) -> Lit {
        self.atoms_on
            .resize(self.simplex.len() as usize, Vec::new());
        let list = &mut self.atoms_on[variable as usize];
        let order = |index: &u32| {
            let atom = &self.atoms[*index as usize];
            (&atom.limit, atom.equality).cmp(&(&limit, equality))
        };
        match list.binary_search_by(order) {
            Ok(place) => self.atoms[list[place] as usize].literal,
            Err(place) => {
                let literal = trail.new_literal();
                list.insert(place, self.atoms.len() as u32);
                self.atom_of.resize(literal.variable(), NO_ATOM);
                self.atom_of.push(self.atoms.len() as u32);
                self.needed.resize(2 * trail.variables(), false);
                self.atoms
                    .push(Atom::new(variable, limit, equality, literal));
                literal
            }
        }
    }

    /// The atoms on a variable from a `new` limit outwards to an `old` one, both included.
    #[inline]
    pub(super) fn atoms_between(
        &self,
        variable: Var,
        side: Side,
        new: &Delta,
        old: Option<&Delta>,
    ) -> &[u32] {
        let (low, high) = match side {
            Side::Upper => (Some(new), old),
            Side::Lower => (old, Some(new)),
        };
        let limit = |index: &u32| &self.atoms[*index as usize].limit;
        let list = self.atoms_of(variable);
        let list = &list[low.map_or(0, |low| list.partition_point(|it| limit(it) < low))..];
        high.map_or(list, |high| {
            &list[..list.partition_point(|it| limit(it) <= high)]
        })
    }

    #[inline]
    pub(super) fn atoms_of(&self, variable: Var) -> &[u32] {
        self.atoms_on.get(variable as usize).map_or(&[], |it| it)
    }

    /// Clauses `x = k or x < k or x > k` for the disequalities whose value a bound lies on.
    pub fn split_touched(&mut self, trail: &mut Trail, lemmas: &mut Vec<Lemma>) {
        while let Some(index) = self.touched.pop() {
            let atom = &mut self.atoms[index as usize];
            if !std::mem::replace(&mut atom.split, true) {
                let (variable, limit, literal) =
                    (atom.variable, atom.limit.real.clone(), atom.literal);
                let [below, above] = [Side::Upper, Side::Lower]
                    .map(|side| self.bound(variable, side, limit.clone(), true, trail));
                lemmas.push(Origin::Disequality.lemma(vec![literal, below, above]));
            }
        }
    }

    /// The variable and the excluded value of each disequality.
    pub fn disequalities(&self) -> impl Iterator<Item = (Var, &Delta)> {
        let indices = self.disequalities.iter();
        let atoms = indices.map(|it| &self.atoms[*it as usize]);
        atoms.map(|atom| (atom.variable, &atom.limit))
    }

    /// The same clauses for the disequalities that the current values violate.
    pub fn split_violated(&mut self, trail: &mut Trail, lemmas: &mut Vec<Lemma>) {
        trail.steps += 4 * self.disequalities.len() as u64;
        self.touched.clone_from(&self.disequalities);
        self.touched.retain(|index| {
            let atom = &self.atoms[*index as usize];
            let violated = self.simplex.value(atom.variable) == atom.limit;
            debug_assert!(!(violated && atom.split));
            violated
        });
        self.split_touched(trail, lemmas);
    }
}
