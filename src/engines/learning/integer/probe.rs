//! Looks for an integer point in floating point first, where exact pivots would work on very long
//! numbers.
//!
//! It follows the same steps as the exact layers. All that it keeps is a change of basis, which is
//! valid whatever guided it, and a point that has passed an exact check; it never refutes anything.

use super::dense::Dense;
use super::relaxation::{Face, Relaxation};
use super::system::System;
use crate::engines::learning::meter::{Meter, Stopped};
use crate::engines::learning::simplex::{Side, Var};
use crate::engines::{Settings, Technique};
use crate::num::{Delta, Rational};
use crate::tuning;

/// A value this near to an integer counts as one.
const INTEGRALITY: f64 = 1e-6;

/// Whether a system is large and dense enough to gain from floating point, and small enough for a
/// dense inverse.
pub fn suits(system: &System) -> bool {
    let occurrences = system.occurrences.iter();
    let columns = occurrences.filter(|rows| !rows.is_empty()).count();
    let constraints = system.constraints.iter();
    let values = tuning::learning();
    let entries: usize = constraints.map(|constraint| constraint.parts.len()).sum();
    (values.smallest_dense..=values.largest_lattice).contains(&columns)
        && system.origins.len() * system.constraints.len() < values.largest_dense_area
        && 8 * entries >= columns * columns
}

pub fn probe(
    system: &mut System,
    settings: &Settings,
    nodes: u64,
    meter: &mut Meter,
) -> Result<Option<Vec<(Var, Delta)>>, Stopped> {
    let mut entire = Relaxation::new(system, |_| true);
    let point = if settings.uses(Technique::UnitCube) {
        entire.guess_cube(&Rational::ONE, meter)?
    } else {
        None
    };
    if point.is_some() || !settings.uses(Technique::Bounding) {
        return Ok(point.map(|point| system.original_point(point)));
    }
    let Some(bounded) = entire.guess_bounded_rows(system.constraints.len(), meter)? else {
        return Ok(None);
    };
    let Some(widths) = Relaxation::new(system, |row| bounded[row]).guess_widths(meter)? else {
        return Ok(None);
    };
    system.make_echelon(widths, meter)?;
    if let Some(point) =
        Relaxation::new(system, |row| bounded[row]).enumerate(0, settings.seed, meter)?
    {
        return Ok(system
            .extend(&bounded, point, meter)?
            .map(|point| system.original_point(point)));
    }
    // In Hermite normal form the simplest constraints become bounds on columns, and the region an
    // ordinary program.
    let mut rows: Vec<usize> = (0..bounded.len()).filter(|row| bounded[*row]).collect();
    let size = |system: &System, row: usize| {
        system.constraints[row]
            .parts
            .iter()
            .map(|part| part.1.abs().to_f64())
            .sum::<f64>()
    };
    rows.sort_by(|a, b| size(system, *a).total_cmp(&size(system, *b)));
    let mut hermite = system.clone();
    let formed = meter
        .within(tuning::learning().hermite_budget, |meter| {
            hermite.make_hermite(rows.iter().copied(), meter)
        })?
        .is_some();
    let chosen = if formed
        && rows
            .iter()
            .all(|row| size(&hermite, *row) < tuning::learning().largest_hermite_row)
    {
        &hermite
    } else {
        &*system
    };
    let mut reduced = Relaxation::new(chosen, |row| bounded[row]);
    let Some(point) = reduced.enumerate(nodes, settings.seed, meter)? else {
        return Ok(None);
    };
    Ok(chosen
        .extend(&bounded, point, meter)?
        .map(|point| chosen.original_point(point)))
}

/// A column, its limits before, and the intervals that are left to try for it, the next last.
struct Level {
    column: usize,
    limits: [f64; 2],
    intervals: Vec<[f64; 2]>,
}

impl Level {
    fn split(column: usize, dense: &Dense) -> Level {
        let value = dense.value(column);
        let limits = [0, 1].map(|side| dense.limit(column, side));
        let (below, above) = ([limits[0], value.floor()], [value.ceil(), limits[1]]);
        Level {
            column,
            limits,
            intervals: if value.round() < value {
                vec![above, below]
            } else {
                vec![below, above]
            },
        }
    }
}

impl Face {
    /// The direction in which its variable moves away from it.
    fn inward(&self) -> f64 {
        if self.side == Side::Upper { -1.0 } else { 1.0 }
    }
}

impl Relaxation {
    fn dense(&self, limit: impl Fn(&Face) -> f64) -> Dense {
        let mut dense = Dense::new(self);
        for face in &self.faces {
            let (variable, side) = (face.variable as usize, face.side as usize);
            let tighter = if face.side == Side::Upper {
                f64::min
            } else {
                f64::max
            };
            dense.set_limit(
                variable,
                side,
                tighter(limit(face), dense.limit(variable, side)),
            );
        }
        dense
    }

    fn complete_from(
        &mut self,
        dense: &Dense,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Delta>>, Stopped> {
        let proposal = (0..self.columns as usize).map(|column| dense.value(column));
        self.complete(proposal, meter)
    }

    fn guess_cube(
        &mut self,
        edge: &Rational,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Delta>>, Stopped> {
        let mut dense = self.dense(|face| face.inset(&self.simplex, edge).real.to_f64());
        if dense.check(meter)? != Some(true) {
            return Ok(None);
        }
        self.complete_from(&dense, meter)
    }

    fn guess_bounded_rows(
        &self,
        rows: usize,
        meter: &mut Meter,
    ) -> Result<Option<Vec<bool>>, Stopped> {
        let mut bounded = self.two_sided();
        let mut dense = Dense::new(self);
        loop {
            for face in &self.faces {
                let variable = face.variable as usize;
                let margin = if bounded[variable] {
                    0.0
                } else {
                    dense.scale(variable)
                };
                dense.set_limit(variable, face.side as usize, face.inward() * margin);
            }
            let Some(feasible) = dense.check(meter)? else {
                return Ok(None);
            };
            if feasible {
                return Ok(Some(self.by_row(&bounded, rows)));
            }
            let conflict = dense.conflict();
            if conflict.iter().all(|variable| bounded[*variable]) {
                return Ok(None);
            }
            conflict
                .iter()
                .for_each(|variable| bounded[*variable] = true);
        }
    }

    fn guess_widths(&self, meter: &mut Meter) -> Result<Option<Vec<(usize, f64)>>, Stopped> {
        let mut dense = self.dense(|face| face.limit.real.to_f64());
        let mut widths: Vec<(usize, f64)> = Vec::new();
        for face in &self.faces {
            if dense.check(meter)? != Some(true) {
                return Ok(None);
            }
            let Some(far) = dense.extreme(face.variable as usize, face.inward(), meter)? else {
                return Ok(None);
            };
            widths.push((face.row, face.width(far - face.limit.real.to_f64())));
        }
        widths.dedup_by_key(|width| width.0);
        Ok(Some(widths))
    }

    /// Short depth-first searches of a bounded relaxation, each from a fresh basis, since
    /// rounding errors add up.
    fn enumerate(
        &mut self,
        nodes: u64,
        seed: u64,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Delta>>, Stopped> {
        let faces = self.faces.iter();
        let mut columns: Vec<usize> = faces
            .flat_map(|face| self.simplex.expansion(face.variable))
            .map(|part| part.0 as usize)
            .collect();
        columns.retain(|column| self.simplex.is_integer(*column as u32));
        columns.sort_unstable_by(|a, b| b.cmp(a));
        columns.dedup();
        let fresh = self.dense(|face| face.limit.real.to_f64());
        let mut random = fastrand::Rng::with_seed(seed ^ nodes);
        for run in 0..=nodes / tuning::learning().nodes_per_dive {
            if run > 0 {
                random.shuffle(&mut columns);
            }
            if let Some(point) = self.dive(fresh.clone(), &columns, meter)? {
                return Ok(Some(point));
            }
        }
        Ok(None)
    }

    /// A depth-first search that splits on the first of the `columns` that is fractional.
    fn dive(
        &mut self,
        mut dense: Dense,
        columns: &[usize],
        meter: &mut Meter,
    ) -> Result<Option<Vec<Delta>>, Stopped> {
        let mut path = Vec::<Level>::new();
        for _ in 0..100 + 4 * columns.len() {
            meter.statistics.nodes += 1;
            if dense.check(meter)? == Some(true) {
                let fractional = columns.iter().find(|column| {
                    (dense.value(**column) - dense.value(**column).round()).abs() > INTEGRALITY
                });
                match fractional {
                    None => match self.complete_from(&dense, meter)? {
                        None => {}
                        point => return Ok(point),
                    },
                    Some(&column) => path.push(Level::split(column, &dense)),
                }
            }
            loop {
                let Some(level) = path.last_mut() else {
                    return Ok(None);
                };
                let interval = level.intervals.pop();
                (0..2).for_each(|side| {
                    dense.set_limit(level.column, side, interval.unwrap_or(level.limits)[side])
                });
                if interval.is_some() {
                    break;
                }
                path.pop();
            }
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::Goal;
    use crate::engines::learning::simplex::{Simplex, normalize};
    use crate::engines::tests::Bench;
    use crate::kernel::Lit;
    use crate::num::sparse;
    use crate::term::Terms;

    /// Thin, dense slabs around a fractional point, so that every stage of the probe runs.
    fn slabs() -> System {
        let (mut simplex, mut random) = (Simplex::default(), fastrand::Rng::with_seed(1));
        (0..16).for_each(|_| _ = simplex.add_structural(true));
        let hidden: Vec<Rational> = (0..16)
            .map(|_| Rational::new(random.i32(-99..=99), 7))
            .collect();
        let mut bounds = Vec::new();
        for _ in 0..24 {
            let parts = sparse::merged((0..16).map(|at| (at, random.i32(-9..=9).into())));
            let (sum, factor) = normalize(&parts);
            let variable = simplex.variable_for(sum);
            let middle = (sparse::dot(&parts, &hidden) / factor).round();
            for (side, offset) in [(Side::Lower, -5), (Side::Upper, 5)] {
                let limit = &middle + Rational::from(offset);
                bounds.push((variable, side, limit.into(), Lit::TRUE));
            }
        }
        System::around(0, &simplex, bounds.into_iter())
    }

    #[test]
    fn the_seed_steers_the_dives() {
        let (terms, goal) = (Terms::default(), Goal::default());
        let bench = Bench::new(&terms, &goal);
        let steps = |seed| {
            let mut meter = Meter::new(&bench);
            let settings = Settings {
                seed,
                ..Settings::default()
            };
            probe(&mut slabs(), &settings, 1000, &mut meter).unwrap();
            meter.steps()
        };
        let first = steps(1);
        assert_eq!(steps(1), first);
        assert!((2..6).any(|seed| steps(seed) != first));
    }
}
