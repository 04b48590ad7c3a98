//! Reduces any system to a bounded one (Bromberger, 2018).
//!
//! The Double-Bounded reduction drops the constraints whose direction is unbounded. The
//! Mixed-Echelon-Hermite transformation then changes variables so that each column is bounded or
//! stands in none of the constraints that are left, and branch-and-bound ends. With the bounded
//! columns fixed, the dropped constraints hold a unit cube.

use itertools::Itertools;

use super::relaxation::{Face, Relaxation};
use super::system::System;
use super::{Attempt, Point, lattice};
use crate::engines::learning::meter::{Meter, Stopped};
use crate::engines::learning::simplex::{Optimum, Simplex};
use crate::num::sparse::Sparse;
use crate::num::{Delta, Rational};
use crate::tuning;

/// Constraints, each with about how far its sum can vary.
pub type Widths = Vec<(usize, f64)>;

impl Relaxation {
    /// By constraint, whether its direction is bounded: whether it is an equation of the recession
    /// cone.
    ///
    /// It asks for a ray that leaves every undecided face behind. The faces of a conflict have a
    /// positive combination that is 0, so no ray leaves any of them.
    pub fn bounded_rows(&mut self, meter: &mut Meter) -> Result<Vec<bool>, Stopped> {
        let mut bounded = self.two_sided();
        while !self.faces.iter().all(|it| bounded[it.variable as usize]) {
            let recede = |_: &Simplex, face: &Face| match bounded[face.variable as usize] {
                true => Delta::ZERO,
                false => Rational::from(-face.side.sign()).into(),
            };
            if self.impose(recede, meter)? {
                break;
            }
            for &place in &self.simplex.conflict {
                bounded[self.faces[place as usize].variable as usize] = true;
            }
        }
        Ok(self.by_row(&bounded))
    }

    /// By variable, whether it has faces on both sides.
    pub fn two_sided(&self) -> Vec<bool> {
        let mut sides = vec![[false; 2]; self.simplex.len() as usize];
        for face in &self.faces {
            sides[face.variable as usize][face.side as usize] = true;
        }
        sides.iter().map(|both| both[0] && both[1]).collect()
    }

    pub fn by_row(&self, by_variable: &[bool]) -> Vec<bool> {
        let mut by_row = vec![false; self.rows];
        for face in &self.faces {
            by_row[face.row] = by_variable[face.variable as usize];
        }
        by_row
    }

    /// The widths of the bounded constraints. The relaxation must be feasible.
    pub fn widths(&mut self, bounded: &[bool], meter: &mut Meter) -> Result<Widths, Stopped> {
        self.check(meter)?;
        let mut widths = Widths::new();
        for face in &self.faces {
            let (variable, open, row) = (face.variable, face.side.opposite(), face.row);
            if !bounded[row] || widths.last().is_some_and(|last| last.0 == row) {
                continue;
            }
            let far = match self.simplex.limit(variable, open).cloned() {
                Some(limit) => limit,
                None if self.simplex.optimize(variable, open, meter)? == Optimum::Reached => {
                    self.simplex.value(variable)
                }
                None => continue,
            };
            widths.push((row, face.width((far.real - &face.limit.real).to_f64())));
        }
        Ok(widths)
    }
}

impl System {
    /// Changes variables so that the columns of the bounded constraints, given with their widths,
    /// are independent.
    pub fn make_echelon(&mut self, mut widths: Widths, meter: &mut Meter) -> Result<(), Stopped> {
        self.clear_reals(&mut widths, meter)?;
        let integer_parts = |row: usize| {
            let parts = self.constraints[row].parts.iter();
            parts.filter(|part| self.integer[part.0 as usize])
        };
        let parts = widths.iter().flat_map(|(row, _)| integer_parts(*row));
        let columns = parts.map(|it| it.0).sorted_unstable().dedup().collect_vec();
        if columns.len() <= tuning::learning().largest_lattice {
            let row = |&(row, width): &(usize, f64)| (integer_parts(row).cloned().collect(), width);
            let rows = widths.iter().map(row).collect();
            let (basis, independent) = lattice::reduce(&columns, rows, meter)?;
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
    fn clear_reals(&mut self, widths: &mut Widths, meter: &mut Meter) -> Result<(), Stopped> {
        for column in 0..self.origins.len() as u32 {
            if self.integer[column as usize] {
                continue;
            }
            let weight =
                |row: usize| Some(self.constraints[row].coefficient(column)?.abs().to_f64());
            let spans = widths.iter().enumerate();
            let spans = spans.filter_map(|(at, (row, width))| Some((at, width / weight(*row)?)));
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
    fn quotients(&self, row: usize, column: u32, chosen: impl Fn(u32) -> bool) -> Sparse {
        let constraint = &self.constraints[row];
        let Some(pivot) = constraint.coefficient(column) else {
            return Vec::new();
        };
        let parts = constraint.parts.iter();
        let others = parts.filter(|it| it.0 != column && chosen(it.0));
        others.map(|(other, it)| (*other, -it / pivot)).collect()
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
                let mut quotients = self.quotients(row, column, |other| open[other as usize]);
                if quotients.is_empty() {
                    open[column as usize] = false;
                    quotients = self.quotients(row, column, |other| self.integer[other as usize]);
                }
                self.shear_rounded(column, quotients);
                meter.spend(10 + std::mem::take(&mut self.steps))?;
            }
        }
        Ok(())
    }

    /// Extends a solution of the bounded constraints to all, and maps it back.
    pub fn extend(
        &self,
        bounded: &[bool],
        mut point: Vec<Delta>,
        meter: &mut Meter,
    ) -> Attempt<Point> {
        let mut fixed = vec![false; self.origins.len()];
        for (constraint, _) in self.constraints.iter().zip(bounded).filter(|pair| *pair.1) {
            for (column, _) in &constraint.parts {
                fixed[*column as usize] = true;
            }
        }
        let mut rest = self.clone();
        for constraint in &mut rest.constraints {
            let mut known = Delta::ZERO;
            for (column, weight) in constraint.parts.extract_if(.., |it| fixed[it.0 as usize]) {
                known.add_scaled(&point[column as usize], &weight);
            }
            for (limit, _) in constraint.limits.iter_mut().flatten() {
                *limit = &*limit - &known;
            }
        }
        let mut dropped = Relaxation::new(&rest, |row| !bounded[row]);
        let Some(centre) = dropped.cube(&Rational::ONE, meter)? else {
            return Ok(None);
        };
        for (column, value) in centre.into_iter().enumerate().filter(|it| !fixed[it.0]) {
            point[column] = value;
        }
        Ok(Some(self.original_point(point)))
    }
}
