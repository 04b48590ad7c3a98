//! Reduces any system to a bounded one (Bromberger, 2018).
//!
//! The Double-Bounded reduction drops the constraints whose direction is unbounded. The
//! Mixed-Echelon-Hermite transformation then changes variables so that each column is bounded or
//! stands in none of the constraints that are left, and branch-and-bound ends. With the bounded
//! columns fixed, the dropped constraints hold a unit cube.

use super::lattice;
use super::relaxation::{Face, Relaxation};
use super::system::{Parts, System};
use crate::engines::cdcl::meter::{Meter, Stopped};
use crate::engines::cdcl::simplex::{Optimum, Side, Simplex};
use crate::num::{Delta, Rational};

/// The most columns that lattice reduction takes on.
const LARGEST_LATTICE: usize = 250;

impl Relaxation {
    /// By constraint, whether its direction is bounded: whether it is an equation of the recession
    /// cone.
    ///
    /// It asks for a ray that leaves every undecided face behind. The faces of a conflict have a
    /// positive combination that is 0, so no ray leaves any of them.
    pub fn bounded_rows(&mut self, rows: usize, meter: &mut Meter) -> Result<Vec<bool>, Stopped> {
        let mut bounded = self.two_sided();
        while self
            .faces
            .iter()
            .any(|face| !bounded[face.variable as usize])
        {
            let recede = |_: &Simplex, face: &Face| {
                let inward = if face.side == Side::Upper { -1 } else { 1 };
                Rational::from(if bounded[face.variable as usize] {
                    0
                } else {
                    inward
                })
                .into()
            };
            if self.impose(recede, meter)? {
                break;
            }
            self.simplex
                .conflict
                .iter()
                .for_each(|place| bounded[self.faces[*place as usize].variable as usize] = true);
        }
        Ok(self.by_row(&bounded, rows))
    }

    /// By variable, whether it has faces on both sides.
    pub fn two_sided(&self) -> Vec<bool> {
        let mut sides = vec![[false; 2]; self.simplex.len() as usize];
        self.faces
            .iter()
            .for_each(|face| sides[face.variable as usize][face.side as usize] = true);
        sides.iter().map(|both| both[0] && both[1]).collect()
    }

    pub fn by_row(&self, by_variable: &[bool], rows: usize) -> Vec<bool> {
        let mut by_row = vec![false; rows];
        self.faces
            .iter()
            .for_each(|face| by_row[face.row] = by_variable[face.variable as usize]);
        by_row
    }

    /// For each bounded constraint, about how far its sum can vary. The relaxation must be
    /// feasible.
    pub fn widths(
        &mut self,
        bounded: &[bool],
        meter: &mut Meter,
    ) -> Result<Vec<(usize, f64)>, Stopped> {
        self.check(meter)?;
        let mut widths: Vec<(usize, f64)> = Vec::new();
        for place in 0..self.faces.len() {
            let Face {
                variable,
                side,
                row,
                ..
            } = self.faces[place];
            if !bounded[row] || widths.last().is_some_and(|last| last.0 == row) {
                continue;
            }
            let far = match self.simplex.limit(variable, side.opposite()).cloned() {
                Some(limit) => limit,
                None if self.simplex.optimize(variable, side.opposite(), meter)?
                    == Optimum::Reached =>
                {
                    self.simplex.value(variable)
                }
                None => continue,
            };
            let face = &self.faces[place];
            widths.push((row, face.width((far.real - &face.limit.real).to_f64())));
        }
        Ok(widths)
    }
}

impl System {
    /// Changes variables so that the columns of the bounded constraints, given with their widths,
    /// are independent.
    pub fn make_echelon(
        &mut self,
        mut widths: Vec<(usize, f64)>,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        self.clear_reals(&mut widths, meter)?;
        let whole = |row: usize| {
            self.constraints[row]
                .parts
                .iter()
                .filter(|part| self.integer[part.0 as usize])
        };
        let mut columns: Vec<u32> = widths
            .iter()
            .flat_map(|(row, _)| whole(*row))
            .map(|part| part.0)
            .collect();
        columns.sort_unstable();
        columns.dedup();
        if columns.len() <= LARGEST_LATTICE {
            let rows = widths
                .iter()
                .map(|(row, width)| (whole(*row).cloned().collect(), *width));
            let (basis, independent) = lattice::reduce(&columns, rows.collect(), meter)?;
            self.change_basis(basis);
            if independent {
                return Ok(());
            }
        }
        widths.sort_by(|a, b| a.1.total_cmp(&b.1));
        self.make_hermite(widths.iter().map(|width| width.0), meter)
    }

    /// Gaussian elimination: each real column gets the narrowest constraint that holds it to
    /// itself. The widths of the others grow to those of their integer parts.
    fn clear_reals(
        &mut self,
        widths: &mut Vec<(usize, f64)>,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        for column in (0..self.origins.len() as u32)
            .filter(|column| !self.integer[*column as usize])
            .collect::<Vec<_>>()
        {
            let weight = |row: usize| {
                self.constraints[row]
                    .coefficient(column)
                    .map(|weight| weight.abs().to_f64())
            };
            let spans = widths
                .iter()
                .enumerate()
                .filter_map(|(place, (row, width))| Some((place, width / weight(*row)?)));
            let Some((place, span)) = spans.min_by(|a, b| a.1.total_cmp(&b.1)) else {
                continue;
            };
            let (row, _) = widths.swap_remove(place);
            widths.iter_mut().for_each(|(other, width)| {
                *width += weight(*other).map_or(0.0, |weight| weight * span)
            });
            self.shear(column, self.quotients(row, column, |_| true));
            meter.spend(widths.len() as u64 + std::mem::take(&mut self.steps))?;
        }
        Ok(())
    }

    /// The sum that cancels the chosen other columns of a constraint when it is added to `column`.
    fn quotients(&self, row: usize, column: u32, chosen: impl Fn(u32) -> bool) -> Parts {
        let constraint = &self.constraints[row];
        let others = constraint
            .parts
            .iter()
            .filter(|part| part.0 != column && chosen(part.0));
        others
            .filter_map(|(other, weight)| Some((*other, -weight / constraint.coefficient(column)?)))
            .collect()
    }

    /// Euclid's algorithm on each row in turn leaves it one integer column that no earlier row
    /// holds, and reduces its other coefficients by that one.
    pub fn make_hermite(
        &mut self,
        rows: impl Iterator<Item = usize>,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let mut open = self.integer.clone();
        for row in rows {
            while let Some(&(column, _)) = self.constraints[row]
                .parts
                .iter()
                .filter(|part| open[part.0 as usize])
                .min_by_key(|part| part.1.abs())
            {
                let quotients = self.quotients(row, column, |other| open[other as usize]);
                if quotients.is_empty() {
                    open[column as usize] = false;
                    self.shear_rounded(
                        column,
                        self.quotients(row, column, |other| self.integer[other as usize]),
                    );
                } else {
                    self.shear_rounded(column, quotients);
                }
                meter.spend(10 + std::mem::take(&mut self.steps))?;
            }
        }
        Ok(())
    }

    /// Extends a solution of the bounded constraints to all.
    pub fn extend(
        &self,
        bounded: &[bool],
        mut point: Vec<Delta>,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Delta>>, Stopped> {
        let mut fixed = vec![false; self.origins.len()];
        for (constraint, _) in self.constraints.iter().zip(bounded).filter(|pair| *pair.1) {
            constraint
                .parts
                .iter()
                .for_each(|part| fixed[part.0 as usize] = true);
        }
        let mut rest = self.clone();
        for constraint in &mut rest.constraints {
            let mut known = Delta::ZERO;
            let settled = constraint
                .parts
                .extract_if(.., |part| fixed[part.0 as usize]);
            settled.for_each(|(column, weight)| known.add_scaled(&point[column as usize], &weight));
            constraint
                .limits
                .iter_mut()
                .flatten()
                .for_each(|limit| limit.0 = &limit.0 - &known);
        }
        let Some(centre) =
            Relaxation::new(&rest, |row| !bounded[row]).cube(&Rational::ONE, meter)?
        else {
            return Ok(None);
        };
        centre
            .into_iter()
            .enumerate()
            .filter(|(column, _)| !fixed[*column])
            .for_each(|(column, value)| point[column] = value);
        Ok(Some(point))
    }
}
