//! The optimum of floating point in short numbers, accepted once its residuals have been computed
//! exactly and lie within the tolerance.

use super::linear::{Linear, Near};
use crate::lp::Proposal;
use crate::model::Column;
use crate::num::{Excuse, LARGE_TERM, Rational, Total};

/// A fraction with a longer denominator is no simpler than a decimal.
const PLAIN_BITS: usize = 17;
/// A reduced cost below this share of what it may be is rounding error, whatever its column's range.
const ROUNDING_SHARE: f64 = 1e-3;

fn decimal(value: f64) -> Option<Rational> {
    match value == 0.0 {
        true => Some(Rational::ZERO),
        false => format!("{value:.14e}").parse().ok(),
    }
}

fn plain(value: f64) -> Option<Rational> {
    Rational::simplest(value).filter(|it| it.denominator().bits() <= PLAIN_BITS)
}

/// The bound at which a value is, or beyond which it strays.
fn resting_bound(column: &Column, value: f64) -> Option<Rational> {
    let lower = column.lower.as_ref().filter(|it| value <= it.to_f64());
    let upper = column.upper.as_ref().filter(|it| value >= it.to_f64());
    column.fixed().or(lower).or(upper).cloned()
}

/// The side that a multiplier or a reduced cost of this sign rests on.
fn side<'a>(
    is_positive: bool,
    lower: &'a Option<Rational>,
    upper: &'a Option<Rational>,
) -> Option<&'a Rational> {
    if is_positive { lower } else { upper }.as_ref()
}

impl Linear<'_> {
    /// The simplest fractions come first, since they are what the author is likely to have meant.
    pub(super) fn short(&self, proposal: &Proposal) -> Option<Near> {
        proposal.feasible.then_some(())?;
        let columns = || self.program.columns.iter().zip(&proposal.values);
        let fractions = columns().map(|(column, value)| match column.integer {
            true => column.lower.clone(),
            false => plain(*value),
        });
        let fractions = fractions.collect::<Option<Vec<_>>>();
        let (values, excuse) = match fractions.filter(|it| self.excuse(it) == Excuse::OwnNumbers) {
            Some(fractions) => (fractions, Excuse::OwnNumbers),
            None => {
                let decimals = columns().map(|(column, value)| {
                    resting_bound(column, *value).or_else(|| decimal(*value))
                });
                let decimals = decimals.collect::<Option<Vec<_>>>()?;
                let excuse = self.excuse(&decimals);
                (decimals, excuse)
            }
        };
        let rows = self.program.rows.iter().zip(&proposal.multipliers);
        let multipliers = rows.map(|(row, &multiplier)| {
            let side = side(multiplier > 0.0, &row.lower, &row.upper);
            decimal(if side.is_some() { multiplier } else { 0.0 })
        });
        let multipliers = multipliers.collect::<Option<Vec<_>>>()?;
        let is_optimal = excuse != Excuse::None && self.is_optimal(&values, &multipliers);
        is_optimal.then_some(Near::new(values, multipliers, excuse))
    }

    /// Whether each reduced cost has the sign that its column's bounds need, and the objective
    /// equals the bound that the multipliers give, both within the tolerance.
    fn is_optimal(&self, values: &[Rational], multipliers: &[Rational]) -> bool {
        let (program, tolerance) = (self.program, self.tolerance.to_f64());
        let mut priced = vec![Total::default(); values.len()];
        let mut sizes = Vec::from_iter(program.columns.iter().map(|it| it.cost.to_f64().abs()));
        let unit = sizes.iter().copied().fold(0.0, f64::max).min(1.0);
        let mut gap = 0.0;
        for (row, multiplier) in program.rows.iter().zip(multipliers) {
            let side = side(multiplier.is_positive(), &row.lower, &row.upper);
            let Some(side) = side.filter(|_| !multiplier.is_zero()) else {
                continue;
            };
            let weight = multiplier.to_f64();
            gap += (weight * Total::dot(&row.parts, values).excess(side)).abs();
            for (column, coefficient) in &row.parts {
                let size = &mut sizes[*column as usize];
                *size = size.max((weight * coefficient.to_f64()).abs());
                priced[*column as usize].add_product(multiplier, coefficient);
            }
        }
        for (at, column) in program.columns.iter().enumerate() {
            let reduced = -priced[at].excess(&column.cost);
            let allowed = tolerance * (unit + sizes[at] / LARGE_TERM as f64);
            match side(reduced > 0.0, &column.lower, &column.upper) {
                _ if reduced.abs() <= ROUNDING_SHARE * allowed => {}
                Some(bound) => gap += (reduced * (&values[at] - bound).to_f64()).abs(),
                None if reduced.abs() <= allowed => gap += (reduced * values[at].to_f64()).abs(),
                None => return false,
            }
        }
        gap <= tolerance * program.value(values).to_f64().abs().max(1.0)
    }
}
