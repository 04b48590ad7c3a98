//! Looks for an integer point in floating point first, where exact pivots would work on very long numbers.
//!
//! It follows the same steps as the exact layers. All that it keeps is a change of basis, which is valid whatever
//! guided it, and a point that has passed an exact check; it never refutes anything.

use super::dense::Dense;
use super::relaxation::{Face, Relaxation};
use super::system::System;
use crate::exact::meter::{Meter, Stopped};
use crate::exact::simplex::Side;
use crate::num::{Delta, Rational};

const SIZES: std::ops::RangeInclusive<usize> = 16..=250;

/// Whether a system is large and dense enough to gain from floating point, and small enough for a dense tableau.
pub fn suits(system: &System) -> bool {
    let columns = system.occurrences.iter().filter(|rows| !rows.is_empty()).count();
    let entries: usize = system.constraints.iter().map(|constraint| constraint.parts.len()).sum();
    SIZES.contains(&columns)
        && system.origins.len() * system.constraints.len() < 500_000
        && 8 * entries >= columns * columns
}

pub fn probe(
    system: &mut System,
    cube: bool,
    bounding: bool,
    nodes: u64,
    meter: &mut Meter,
) -> Result<Option<Vec<Delta>>, Stopped> {
    let mut whole = Relaxation::new(system, |_| true);
    let point = if cube { whole.guess_cube(&Rational::ONE, meter)? } else { None };
    if point.is_some() || !bounding {
        return Ok(point);
    }
    let Some(bounded) = whole.guess_bounded_rows(system.constraints.len(), meter)? else { return Ok(None) };
    crate::exact::trace(meter, &format!("guessed bounded {}", bounded.iter().filter(|b| **b).count()));
    let Some(widths) = Relaxation::new(system, |row| bounded[row]).guess_widths(meter)? else { return Ok(None) };
    crate::exact::trace(meter, "guessed widths");
    system.make_echelon(widths, meter)?;
    crate::exact::trace(meter, "guessed echelon");
    let point = Relaxation::new(system, |row| bounded[row]).enumerate(nodes, meter)?;
    crate::exact::trace(meter, &format!("enumerated {}", point.is_some()));
    point.map_or(Ok(None), |point| system.extend(&bounded, point, meter))
}

/// The values that are left to try for a column, from the middle of its range outwards.
struct Level {
    column: usize,
    limits: [f64; 2],
    range: [f64; 2],
    tried: u32,
}

impl Level {
    fn next(&mut self) -> Option<f64> {
        let [lower, upper] = self.range;
        let middle = (lower + upper) / 2.0;
        let outward = if middle >= middle.round() { 1.0 } else { -1.0 };
        let offset = f64::from(self.tried.div_ceil(2)) * if self.tried % 2 == 1 { outward } else { -outward };
        self.tried += 1;
        Some(middle.round() + offset).filter(|value| (lower - 1e-6..=upper + 1e-6).contains(value))
    }
}

impl Relaxation {
    fn dense(&self, limit: impl Fn(&Face) -> f64) -> Dense {
        let mut dense = Dense::new(self);
        for face in &self.faces {
            let (variable, side) = (face.variable as usize, face.side as usize);
            let tighter = if face.side == Side::Upper { f64::min } else { f64::max };
            dense.set_limit(variable, side, tighter(limit(face), dense.limit(variable, side)));
        }
        dense
    }

    fn guess_cube(&mut self, edge: &Rational, meter: &mut Meter) -> Result<Option<Vec<Delta>>, Stopped> {
        let mut dense = self.dense(|face| face.inset(&self.simplex, edge).real.to_f64());
        if dense.check(meter)? != Some(true) {
            return Ok(None);
        }
        self.complete((0..self.columns as usize).map(|column| dense.value(column)), meter)
    }

    fn guess_bounded_rows(&self, rows: usize, meter: &mut Meter) -> Result<Option<Vec<bool>>, Stopped> {
        let mut bounded = self.two_sided();
        let mut dense = Dense::new(self);
        loop {
            for face in &self.faces {
                let (variable, inward) = (face.variable as usize, if face.side == Side::Upper { -1.0 } else { 1.0 });
                dense.set_limit(
                    variable,
                    face.side as usize,
                    if bounded[variable] { 0.0 } else { inward * dense.scale(variable) },
                );
            }
            match dense.check(meter)? {
                Some(true) => return Ok(Some(self.by_row(&bounded, rows))),
                Some(false) if dense.conflict.iter().any(|variable| !bounded[*variable]) => {
                    dense.conflict.iter().for_each(|variable| bounded[*variable] = true);
                }
                _ => return Ok(None),
            }
        }
    }

    fn guess_widths(&self, meter: &mut Meter) -> Result<Option<Vec<(usize, f64)>>, Stopped> {
        let mut dense = self.dense(|face| face.limit.real.to_f64());
        let mut widths: Vec<(usize, f64)> = Vec::new();
        for face in &self.faces {
            if dense.check(meter)? != Some(true) {
                return Ok(None);
            }
            let Some(far) =
                dense.extreme(face.variable as usize, if face.side == Side::Upper { -1.0 } else { 1.0 }, meter)?
            else {
                return Ok(None);
            };
            widths.push((face.row, face.width(far - face.limit.real.to_f64())));
        }
        widths.dedup_by_key(|width| width.0);
        Ok(Some(widths))
    }

    /// Fixes the integer columns of a bounded relaxation from last to first, each near the middle of what is left
    /// for it, as in Lenstra's algorithm.
    fn enumerate(&mut self, nodes: u64, meter: &mut Meter) -> Result<Option<Vec<Delta>>, Stopped> {
        let mut columns: Vec<usize> = self
            .faces
            .iter()
            .flat_map(|face| self.simplex.expansion(face.variable))
            .map(|part| part.0 as usize)
            .collect();
        columns.retain(|column| self.simplex.is_integer(*column as u32));
        columns.sort_unstable_by(|a, b| b.cmp(a));
        columns.dedup();
        let fresh = self.dense(|face| face.limit.real.to_f64());
        let (mut dense, mut path) = (fresh.clone(), Vec::<Level>::new());
        for node in 1..=nodes {
            meter.statistics.nodes += 1;
            if dense.check(meter)? == Some(true) {
                if let Some(&column) = columns.get(path.len()) {
                    let range = [dense.extreme(column, -1.0, meter)?, dense.extreme(column, 1.0, meter)?];
                    let range = range.map(|end| end.unwrap_or(dense.value(column).round()));
                    path.push(Level { column, limits: [0, 1].map(|side| fresh.limit(column, side)), range, tried: 0 });
                } else if let Some(point) =
                    self.complete((0..self.columns as usize).map(|column| dense.value(column)), meter)?
                {
                    return Ok(Some(point));
                }
            }
            let (column, value) = loop {
                let Some(level) = path.last_mut() else { return Ok(None) };
                if let Some(value) = level.next() {
                    break (level.column, value);
                }
                (0..2).for_each(|side| dense.set_limit(level.column, side, level.limits[side]));
                path.pop();
            };
            (0..2).for_each(|side| dense.set_limit(column, side, value));
            // Rounding errors add up over the pivots.
            if node % 200 == 0 {
                let stale = std::mem::replace(&mut dense, fresh.clone());
                path.iter().for_each(|level| {
                    (0..2).for_each(|side| dense.set_limit(level.column, side, stale.limit(level.column, side)))
                });
            }
        }
        Ok(None)
    }
}
