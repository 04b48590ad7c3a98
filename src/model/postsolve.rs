//! The map between the solutions of a program and those of its presolved form.
//!
//! Both have the same columns. A column that presolving removes stays behind, fixed and in no row.

use crate::num::Rational;
use crate::num::sparse::Affine;

/// A step of presolving that changes or drops solutions. Steps that keep them all, such as
/// tightening a bound, need no record.
pub(crate) enum Reduction {
    /// The column was replaced by `value` in all rows, and then fixed to 0.
    Substituted { column: usize, value: Affine },
    /// The column was fixed, since moving it to `value` harms neither a row nor the objective.
    Fixed { column: usize, value: Rational },
    /// The 0-1 column `worse` was fixed to 0, since `better` can take its place.
    Dominated { worse: usize, better: usize },
}

impl Reduction {
    /// Turns a solution from before the step into one from after it that costs no more.
    pub fn apply(&self, point: &mut [Rational]) {
        match *self {
            Reduction::Substituted { column, .. } => point[column] = Rational::ZERO,
            Reduction::Fixed { column, ref value } => point[column] = value.clone(),
            Reduction::Dominated { worse, better } => {
                if std::mem::take(&mut point[worse]).is_one() {
                    point[better] = Rational::ONE;
                }
            }
        }
    }
}

/// The default belongs to a program that was not presolved.
#[derive(Default)]
pub(crate) struct Postsolve {
    /// In the order in which they were made.
    pub reductions: Vec<Reduction>,
}

impl Postsolve {
    /// Turns a solution of the presolved program into one of the original with the same cost.
    pub fn restore(&self, point: &[Rational]) -> Vec<Rational> {
        let mut point = point.to_vec();
        for reduction in self.reductions.iter().rev() {
            if let Reduction::Substituted { column, value } = reduction {
                point[*column] = value.value(&point);
            }
        }
        point
    }

    /// Turns a solution of the original program into one of the presolved that costs no more.
    pub fn reduce(&self, mut point: Vec<Rational>) -> Vec<Rational> {
        for reduction in &self.reductions {
            reduction.apply(&mut point);
        }
        point
    }
}
