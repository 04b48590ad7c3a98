//! Gomory's mixed-integer cuts, as lemmas over the bounds that they rest on (Dutertre and de Moura,
//! 2006).

use crate::engines::cdcl::arith::{Arithmetic, Expression};
use crate::engines::cdcl::sat::{Lit, Sat};
use crate::engines::cdcl::simplex::{Side, Var, normalize};
use crate::num::Rational;
use crate::term::merge_parts;
use crate::theory::Relation;

/// Cuts with longer coefficients slow every later pivot more than they help.
const MOST_BITS: usize = 16;
const LONGEST_CUT: usize = 100;

/// A cut from the row of a basic variable with a fractional value, if the row's variables sit at
/// their bounds.
pub fn cut(variable: Var, arithmetic: &mut Arithmetic, sat: &mut Sat) -> Option<Vec<Lit>> {
    let simplex = &arithmetic.simplex;
    let (row, value) = (simplex.row(variable)?, simplex.stored_value(variable));
    let fraction = |number: &Rational| number - number.floor();
    let below = fraction(&value.real);
    if below.is_zero() || !value.infinitesimal.is_zero() {
        return None;
    }
    let above = Rational::ONE - &below;
    let (mut lemma, mut sum) = (
        Vec::new(),
        Expression {
            parts: Vec::new(),
            constant: Rational::from(-1),
        },
    );
    for entry in &row.entries {
        let (rate, current) = (
            Rational::new(entry.coefficient.clone(), row.denominator.clone()),
            simplex.stored_value(entry.variable),
        );
        let whole = simplex.is_integer(entry.variable) && current.is_integer();
        if whole && rate.is_integer() {
            continue;
        }
        let bound = [Side::Lower, Side::Upper].into_iter().find_map(|side| {
            simplex
                .bound(entry.variable, side)
                .filter(|bound| bound.limit == *current)
        })?;
        if !current.infinitesimal.is_zero() {
            return None;
        }
        lemma.push(!Lit(bound.reason));
        if simplex.is_fixed(entry.variable) {
            lemma.extend(
                arithmetic
                    .fixing_reasons(entry.variable)
                    .map(|reason| !reason),
            );
            continue;
        }
        // The basic variable rises at this rate with the distance from the bound.
        let rise = if bound.side == Side::Lower {
            rate
        } else {
            -rate
        };
        let weight = if whole {
            (fraction(&rise) / &above).min(fraction(&-&rise) / &below)
        } else if rise.is_positive() {
            rise / &above
        } else {
            -rise / &below
        };
        let weight = if bound.side == Side::Lower {
            weight
        } else {
            -weight
        };
        sum.constant -= &weight * &current.real;
        sum.parts.extend(
            simplex
                .expansion(entry.variable)
                .into_iter()
                .map(|(part, a)| (part, Rational::from(a) * &weight)),
        );
    }
    merge_parts(&mut sum.parts);
    let small = sum.parts.is_empty()
        || normalize(&sum.parts)
            .0
            .iter()
            .all(|part| part.1.bits() <= MOST_BITS);
    (small && sum.parts.len() <= LONGEST_CUT).then(|| {
        lemma.push(arithmetic.compare(sum, Relation::AtLeast, sat));
        lemma
    })
}
