//! What a search in the [finite style](super::Style::Finite) has in place of the simplex: bounded
//! integers of the kernel, and rows over them.

use super::Search;
use crate::kernel::{Bound, Inequality, Lit, Reason, Var};
use crate::num::Rational;
use crate::num::sparse::{self, Affine};
use crate::theory::{LinearRow, Relation};

#[derive(Default)]
pub struct Finite {
    /// The clauses and inequalities of the goal as they were given, for presolving.
    pub rows: Vec<Inequality>,
    /// The guards of the rows over integers.
    pub guards: Vec<Lit>,
    /// Whether some integer has more than two values.
    pub has_integers: bool,
    /// Whether some integer has values that no literal tells apart.
    pub has_unlisted: bool,
    /// The integers before this one are fixed.
    pub(super) first_unfixed: Var,
}

impl Search {
    /// A new integer of the kernel, at level 0.
    pub fn new_integer(&mut self, [lower, upper]: [i64; 2]) -> Var {
        let variable = self.kernel.new_variable(true);
        let (lower, upper) = (
            Bound::at_least(variable, lower),
            Bound::at_most(variable, upper),
        );
        for bound in [lower, upper] {
            self.kernel.refuted |= self.kernel.tighten(bound, Reason::None).is_err();
        }
        variable
    }

    /// Adds a row over the kernel's integers, at level 0.
    pub fn require_linear(&mut self, row: LinearRow) {
        self.finite.guards.push(row.guard);
        self.propagators.add(Box::new(row));
    }

    /// Whether a sum's coefficients are small enough for [`compare_finite`](Self::compare_finite).
    pub(super) fn fits_row<K: Copy>(parts: &[(K, Rational)]) -> bool {
        let unit = sparse::content(parts);
        parts.iter().all(|(_, it)| (it / &unit).to_i64().is_some())
    }

    /// A literal that implies `expression relation 0`, for an expression over the kernel's integers.
    /// Unless that is one bound, the search goes back to level 0.
    pub(super) fn compare_finite(&mut self, expression: Affine, relation: Relation) -> Lit {
        let Affine { parts, constant } = expression.merged();
        let unit = sparse::content(&parts);
        let side = |sign: i64| {
            let limit = -&constant / &unit * Rational::from(sign);
            let least = match relation {
                Relation::Less | Relation::Greater => limit.floor() + Rational::ONE,
                _ => limit.ceil(),
            };
            let term = |(variable, factor): &(u32, Rational)| {
                let factor = (factor / &unit * Rational::from(sign)).to_i64();
                let factor = factor.expect("the caller has checked the size");
                (*variable as Var, factor)
            };
            (Vec::from_iter(parts.iter().map(term)), least)
        };
        let sides = match relation {
            Relation::Equal => vec![side(1), side(-1)],
            Relation::AtLeast | Relation::Greater => vec![side(1)],
            Relation::AtMost | Relation::Less => vec![side(-1)],
        };
        if let [(terms, least)] = &sides[..]
            && let [(variable, sign)] = terms[..]
        {
            let least = saturated(least, 62) as i64;
            return match sign > 0 {
                true => self.kernel.at_least(variable, least),
                false => !self.kernel.at_least(variable, 1 - least),
            };
        }
        self.backtrack(0);
        let guard = self.kernel.new_literal();
        for (terms, least) in sides {
            let least = saturated(&least, 125);
            self.require_linear(LinearRow {
                guard,
                terms,
                least,
            });
        }
        guard
    }

    /// The decision that the first integer that is not fixed takes its least value.
    pub(super) fn decide_integer(&mut self) -> Option<Lit> {
        let (kernel, first) = (&mut self.kernel, &mut self.finite.first_unfixed);
        let is_open = |variable: &Var| kernel.range(*variable)[0] < kernel.range(*variable)[1];
        let variable = (*first..kernel.numeric_variables()).find(is_open)?;
        kernel.steps += 5 + (variable - *first) as u64 / 4;
        *first = variable;
        let [lower, _] = kernel.range(variable);
        Some(!kernel.at_least(variable, lower + 1))
    }
}

/// A whole number, or the nearest one within 2^`bits` of 0.
fn saturated(number: &Rational, bits: u32) -> i128 {
    let far = 1i128 << bits;
    let exact = number.to_string().parse::<i128>();
    exact.map_or(far * i128::from(number.signum()), |it| it.clamp(-far, far))
}
