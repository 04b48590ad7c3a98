//! Gomory's mixed-integer cuts, as lemmas over the bounds that they rest on (Dutertre and de Moura,
//! 2006).

use crate::engines::learning::arith::Arithmetic;
use crate::engines::learning::simplex::{Side, Var, normalize};
use crate::kernel::{Lit, Trail};
use crate::num::Rational;
use crate::num::sparse::{self, Affine};
use crate::theory::Relation;
use crate::tuning;

/// A cut from the row of a basic variable with a fractional value, if the row's variables sit at
/// their bounds.
pub fn cut(variable: Var, arithmetic: &mut Arithmetic, trail: &mut Trail) -> Option<Vec<Lit>> {
    let simplex = &arithmetic.simplex;
    let (row, value) = (simplex.row(variable)?, simplex.stored_value(variable));
    let fraction = |number: &Rational| number - number.floor();
    let below = fraction(&value.real);
    if below.is_zero() || !value.infinitesimal.is_zero() {
        return None;
    }
    let above = Rational::ONE - &below;
    let (mut lemma, mut sum) = (Vec::new(), Affine::constant(-Rational::ONE));
    for entry in &row.entries {
        let (rate, current) = (row.rate(entry), simplex.stored_value(entry.variable));
        let integral = simplex.is_integer(entry.variable) && current.is_integer();
        if integral && rate.is_integer() {
            continue;
        }
        let bounds = Side::BOTH.map(|side| simplex.bound(entry.variable, side));
        let mut bounds = bounds.into_iter().flatten();
        let bound = bounds.find(|it| it.limit == *current)?;
        if !current.infinitesimal.is_zero() {
            return None;
        }
        lemma.push(!Lit(bound.reason));
        if simplex.is_fixed(entry.variable) {
            lemma.extend(arithmetic.fixing_reasons(entry.variable).map(|lit| !lit));
            continue;
        }
        // The basic variable rises at this rate with the distance from the bound.
        let sign = Rational::from(-bound.side.sign());
        let rise = rate * &sign;
        let weight = if integral {
            (fraction(&rise) / &above).min(fraction(&-&rise) / &below)
        } else if rise.is_positive() {
            rise / &above
        } else {
            -rise / &below
        };
        let weight = weight * sign;
        sum.constant -= &weight * &current.real;
        let parts = simplex.rational_expansion(entry.variable);
        sum.parts.extend(parts.map(|(part, a)| (part, a * &weight)));
    }
    sparse::merge(&mut sum.parts);
    let ((coprime, _), values) = (normalize(&sum.parts), tuning::learning());
    let small = coprime.iter().all(|it| it.1.bits() <= values.most_cut_bits);
    (small && sum.parts.len() <= values.longest_cut).then(|| {
        lemma.push(arithmetic.compare(sum, Relation::AtLeast, trail));
        lemma
    })
}
