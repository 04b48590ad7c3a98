//! Makes atoms, one for each meaning, and splits disequalities on demand.

use super::{Arithmetic, Atom, Expression, NO_ATOM};
use crate::engines::cdcl::lemma::{Lemma, Origin};
use crate::engines::cdcl::sat::{Lit, Sat};
use crate::engines::cdcl::simplex::{Side, Sum, Var, normalize};
use crate::num::{Delta, Rational};
use crate::term::merge_parts;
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
    pub fn scaled_variable(&mut self, expression: &mut Expression) -> Option<(Var, Rational)> {
        merge_parts(&mut expression.parts);
        if expression.parts.is_empty() {
            return None;
        }
        let (sum, factor) = normalize(&expression.parts);
        Some((self.variable_for(sum), factor))
    }

    /// The literal for `expression relation 0`.
    pub fn compare(
        &mut self,
        mut expression: Expression,
        relation: Relation,
        sat: &mut Sat,
    ) -> Lit {
        let Some((variable, factor)) = self.scaled_variable(&mut expression) else {
            return Lit::constant(relation.holds(&expression.constant, &Rational::ZERO));
        };
        let limit = -expression.constant / &factor;
        let (side, strict) = match relation {
            Relation::Equal if self.simplex.is_integer(variable) && !limit.is_integer() => {
                return Lit::FALSE;
            }
            Relation::Equal => return self.atom(variable, limit.into(), true, sat),
            Relation::Less => (Side::Upper, true),
            Relation::AtMost => (Side::Upper, false),
            Relation::AtLeast => (Side::Lower, false),
            Relation::Greater => (Side::Lower, true),
        };
        self.bound(
            variable,
            side.times(factor.is_positive()),
            limit,
            strict,
            sat,
        )
    }

    /// The literal for a bound on a variable.
    pub fn bound(
        &mut self,
        variable: Var,
        side: Side,
        limit: Rational,
        strict: bool,
        sat: &mut Sat,
    ) -> Lit {
        // A lower bound is the negation of an upper one of the other strictness.
        let upper = side == Side::Upper;
        let limit = Delta::nudged(limit, if strict == upper { -1 } else { 0 });
        let limit = if self.simplex.is_integer(variable) {
            limit.floor().into()
        } else {
            limit
        };
        self.atom(variable, limit, false, sat).signed(upper)
    }

    fn atom(&mut self, variable: Var, limit: Delta, equality: bool, sat: &mut Sat) -> Lit {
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
                let literal = sat.new_literal();
                list.insert(place, self.atoms.len() as u32);
                self.atom_of.resize(literal.variable(), NO_ATOM);
                self.atom_of.push(self.atoms.len() as u32);
                self.needed.resize(2 * sat.variables(), false);
                self.atoms.push(Atom {
                    variable,
                    limit,
                    equality,
                    literal,
                    split: false,
                });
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
        let list = self
            .atoms_on
            .get(variable as usize)
            .map_or(&[][..], Vec::as_slice);
        let (low, high) = if side == Side::Upper {
            (Some(new), old)
        } else {
            (old, Some(new))
        };
        let start = low.map_or(0, |low| {
            list.partition_point(|index| self.atoms[*index as usize].limit < *low)
        });
        let list = &list[start..];
        &list[..high.map_or(list.len(), |high| {
            list.partition_point(|index| self.atoms[*index as usize].limit <= *high)
        })]
    }

    /// Clauses `x = k or x < k or x > k` for the disequalities that a bound has reached.
    pub fn split_reached(&mut self, sat: &mut Sat, lemmas: &mut Vec<Lemma>) {
        while let Some(index) = self.reached.pop() {
            let Atom {
                variable,
                ref limit,
                literal,
                split,
                ..
            } = self.atoms[index as usize];
            if !split {
                let limit = limit.real.clone();
                self.atoms[index as usize].split = true;
                let [below, above] = [Side::Upper, Side::Lower]
                    .map(|side| self.bound(variable, side, limit.clone(), true, sat));
                lemmas.push(Origin::Disequality.lemma(vec![literal, below, above]));
            }
        }
    }

    /// The variable and the excluded value of each disequality.
    pub fn disequalities(&self) -> impl Iterator<Item = (Var, &Delta)> {
        self.disequalities.iter().map(|index| {
            (
                self.atoms[*index as usize].variable,
                &self.atoms[*index as usize].limit,
            )
        })
    }

    /// The same clauses for the disequalities that the current values violate.
    pub fn split_violated(&mut self, sat: &mut Sat, lemmas: &mut Vec<Lemma>) {
        sat.steps += 4 * self.disequalities.len() as u64;
        let violated = |index: &&u32| {
            let atom = &self.atoms[**index as usize];
            self.simplex.value(atom.variable) == atom.limit
        };
        self.reached = self
            .disequalities
            .iter()
            .filter(violated)
            .copied()
            .collect();
        debug_assert!(
            self.reached
                .iter()
                .all(|index| !self.atoms[*index as usize].split)
        );
        self.split_reached(sat, lemmas);
    }
}
