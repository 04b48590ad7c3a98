//! The exact mixed-integer rounding that a recipe describes. Any recipe gives a valid cut or none.
//!
//! With integer multipliers the rows add up to an equation `Σ a t = b` over distances `t >= 0` from
//! bounds and sides. For a divisor `d` and `r = b mod d`, the cut is `Σ g t <= (d - r) ⌊b / d⌋`,
//! where an integral `t` has `g = (d - r) ⌊a / d⌋ + max(0, a mod d - r)` and a real one `g = min(0,
//! a)`. It is a split cut (Cook, Kannan and Schrijver, 1990), and its certificate proves it in both
//! cases of that split.

use derive_new::new;

use super::super::dual::integral_multiples;
use super::Cut;
use crate::num::Rational;
use crate::num::sparse::{self, Sparse};
use crate::presolve::model::Model;
use crate::presolve::row::{LOWER, Row, UPPER, signed};
use crate::proof::{Fact, Inequality, Premises};

/// A row as a summand.
#[derive(Clone, Copy, new)]
pub(super) struct Multiple {
    pub row: usize,
    /// The side from which its slack is measured.
    pub side: usize,
    /// The multiplier of its floating-point form.
    pub weight: f64,
}

/// A sum of rows to round with the divisor 1.
pub(super) struct Recipe {
    pub rows: Vec<Multiple>,
    /// The columns to measure from their upper bounds.
    pub uppers: Vec<u32>,
}

#[derive(Clone, Copy)]
enum Source {
    Column(u32),
    Row(usize),
}

#[derive(new)]
struct Distance {
    source: Source,
    side: usize,
    coefficient: Rational,
    integral: bool,
}

/// A sum over columns plus a constant.
struct Form {
    dense: Vec<Rational>,
    constant: Rational,
}

impl Form {
    fn new(model: &Model) -> Form {
        let (dense, constant) = (vec![Rational::ZERO; model.width()], Rational::ZERO);
        Form { dense, constant }
    }

    fn add_row(&mut self, row: &Row, weight: &Rational) {
        for (column, value) in &row.parts {
            self.dense[*column as usize].add_product(value, weight);
        }
    }

    fn add(&mut self, model: &Model, distance: &Distance, weight: &Rational) {
        if weight.is_zero() {
            return;
        }
        let weight = signed(distance.side, weight);
        let origin = match distance.source {
            Source::Column(column) => {
                self.dense[column as usize] += &weight;
                model.bound(column as usize, distance.side)
            }
            Source::Row(row) => {
                self.add_row(&model.rows[row], &weight);
                model.rows[row].sides[distance.side].as_ref()
            }
        };
        self.constant -= weight * origin.expect("a distance has an origin");
    }

    /// The coefficients of the `columns`, and what their sum is when the form equals `value`.
    fn into_parts(mut self, columns: &[u32], value: &Rational) -> (Sparse, Rational) {
        let take = |at: &u32| (*at, std::mem::take(&mut self.dense[*at as usize]));
        let parts = columns.iter().map(take).filter(|(_, it)| !it.is_zero());
        (parts.collect(), value - self.constant)
    }
}

pub(super) fn derive(model: &mut Model, mut recipe: Recipe) -> Option<Cut> {
    let weights: Vec<(usize, f64)> = recipe.rows.iter().map(|it| (it.row, it.weight)).collect();
    let (mut weights, divisor) = integral_multiples(&model.rows, &weights, 1e-10);
    sparse::merge(&mut weights);
    recipe.uppers.sort_unstable();
    let (mut sum, mut total) = (Form::new(model), Rational::ZERO);
    let (mut distances, mut columns) = (Vec::new(), Vec::new());
    for (at, weight) in weights {
        let row = &model.rows[at];
        // The slack of an equation is 0, so it may be counted from the side that takes it out of
        // the cut.
        let side = match row.is_equation() {
            true => weight.is_positive().into(),
            false => recipe.rows.iter().find(|it| it.row == at)?.side,
        };
        total.add_product(&weight, row.sides[side].as_ref()?);
        sum.add_row(row, &weight);
        columns.extend(row.parts.iter().map(|part| part.0));
        let (slack, integral) = (-signed(side, &weight), row.integral && !row.is_equation());
        distances.push(Distance::new(Source::Row(at), side, slack, integral));
    }
    model.visits +=
        (30 + 4 * divisor.bits() as u64) * columns.len() as u64 + 4 * model.width() as u64;
    columns.sort_unstable();
    columns.dedup();
    for (column, coefficient) in sum.into_parts(&columns, &Rational::ZERO).0 {
        let (at, source) = (column as usize, Source::Column(column));
        let wanted = usize::from(recipe.uppers.binary_search(&column).is_ok());
        let side = wanted ^ usize::from(model.bound(at, wanted).is_none());
        total -= &coefficient * model.bound(at, side)?;
        let coefficient = signed(side, &coefficient);
        distances.push(Distance::new(source, side, coefficient, model.integer[at]));
    }
    let rounding = Rounding::new(&total, divisor)?;
    let mut cut = Form::new(model);
    for distance in &distances {
        cut.add(model, distance, &rounding.coefficients(distance).0);
    }
    let (parts, side) = cut.into_parts(&columns, &(&rounding.gap * &rounding.quotient));
    let cut = Inequality::side(&parts, true, &side);
    let fact = (model.certifying).then(|| rounding.certify(model, &distances, &columns, &cut));
    Some((cut, fact.unwrap_or_default()))
}

struct Rounding {
    divisor: Rational,
    quotient: Rational,
    remainder: Rational,
    /// The divisor less the remainder.
    gap: Rational,
}

impl Rounding {
    fn new(total: &Rational, divisor: Rational) -> Option<Rounding> {
        let quotient = (total / Some(&divisor).filter(|divisor| divisor.is_positive())?).floor();
        let remainder = total - &quotient * &divisor;
        remainder.is_positive().then(|| Rounding {
            gap: &divisor - &remainder,
            divisor,
            quotient,
            remainder,
        })
    }

    /// A distance's coefficient in the cut and in the split.
    fn coefficients(&self, distance: &Distance) -> (Rational, Rational) {
        let coefficient = &distance.coefficient;
        if !distance.integral {
            return (coefficient.clone().min(Rational::ZERO), Rational::ZERO);
        }
        let (floor, rest) = (coefficient.numerator()).div_rem_euclid(&self.divisor.numerator());
        let floor = Rational::from(floor);
        let excess = (Rational::from(rest) - &self.remainder).max(Rational::ZERO);
        let in_cut = &self.gap * &floor + &excess;
        (in_cut, floor + Rational::from(excess.signum()))
    }

    fn certify(
        &self,
        model: &Model,
        distances: &[Distance],
        columns: &[u32],
        cut: &Inequality,
    ) -> Fact {
        let (mut split, mut weighted) = (Form::new(model), [Vec::new(), Vec::new()]);
        for distance in distances {
            let (in_cut, in_split) = self.coefficients(distance);
            split.add(model, distance, &in_split);
            let Source::Row(row) = distance.source else {
                continue;
            };
            let weights = [
                &distance.coefficient - &self.remainder * &in_split,
                &self.gap * &in_split,
            ];
            let fact = &model.rows[row].facts[distance.side];
            for (case, weight) in weighted.iter_mut().zip(weights) {
                case.extend((weight != in_cut).then(|| (fact.clone(), weight - &in_cut)));
            }
        }
        let (parts, floor) = split.into_parts(columns, &self.quotient);
        let cases = Fact::split(&parts, &floor);
        let [above, below] =
            [(LOWER, &self.remainder), (UPPER, &self.gap)].map(|(case, weight)| {
                let mut weighted = std::mem::take(&mut weighted[case]);
                weighted.push((cases[case].clone(), weight.clone()));
                let bounds = model.bounds_of(columns.iter().copied());
                Fact::sum(cut.clone(), Premises { weighted, bounds }, false)
            });
        Fact::cases((&above, &cases[LOWER]), (&below, &cases[UPPER]))
    }
}
