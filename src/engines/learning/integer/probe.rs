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
use crate::model::{Column, LinearProgram};
use crate::num::sparse::Row;
use crate::num::{Delta, Rational};

/// A value this near to an integer counts as one.
const INTEGRALITY: f64 = 1e-6;
/// The steps that the Hermite normal form may take. Its numbers can grow very long.
const HERMITE_BUDGET: u64 = 50_000_000;
/// The form is of no use to floating point if a row's coefficients add up to this.
const LARGEST_HERMITE_ROW: f64 = 1e5;
/// The numbers of columns, and the most columns times rows, that suit the dense simplex.
const SIZES: std::ops::RangeInclusive<usize> = 16..=250;
const LARGEST_AREA: usize = 500_000;
/// For each node that it is allowed, the search takes so many steps of the walk, and it dives once
/// more for so many nodes.
const STEPS_PER_NODE: u64 = 25;
const NODES_PER_DIVE: u64 = 200;

/// Whether a system is large and dense enough to gain from floating point, and small enough for a
/// dense inverse.
pub fn suits(system: &System) -> bool {
    let occurrences = system.occurrences.iter();
    let columns = occurrences.filter(|rows| !rows.is_empty()).count();
    let constraints = system.constraints.iter();
    let entries: usize = constraints.map(|constraint| constraint.parts.len()).sum();
    SIZES.contains(&columns)
        && system.origins.len() * system.constraints.len() < LARGEST_AREA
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
        .within(HERMITE_BUDGET, |meter| {
            hermite.make_hermite(rows.iter().copied(), meter)
        })?
        .is_some();
    let chosen = if formed
        && rows
            .iter()
            .all(|row| size(&hermite, *row) < LARGEST_HERMITE_ROW)
    {
        &hermite
    } else {
        &*system
    };
    let mut reduced = Relaxation::new(chosen, |row| bounded[row]);
    let point = reduced
        .enumerate(nodes, settings.seed, meter)?
        .map_or_else(|| reduced.delegate(nodes, meter), |point| Ok(Some(point)))?;
    let Some(point) = point else { return Ok(None) };
    Ok(chosen
        .extend(&bounded, point, meter)?
        .map(|point| chosen.original_point(point)))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Plan {
    /// Fix the columns from last to first, each near the middle of what is left for it, as in
    /// Lenstra's algorithm. That suits a round region.
    Middle,
    /// Split on fractional columns of a vertex, which suits a region that lies in a corner.
    Vertex,
}

/// A column, its limits before, and the intervals that are left to try for it, the next last.
struct Level {
    column: usize,
    limits: [f64; 2],
    intervals: Vec<[f64; 2]>,
}

impl Level {
    fn near_middle(column: usize, dense: &mut Dense, meter: &mut Meter) -> Result<Level, Stopped> {
        let ends = [
            dense.extreme(column, -1.0, meter)?,
            dense.extreme(column, 1.0, meter)?,
        ];
        let [lower, upper] = ends.map(|end| end.unwrap_or(dense.value(column).round()));
        let middle = (lower + upper) / 2.0;
        let values = [-1.0, 0.0, 1.0]
            .map(|offset| middle.round() + offset)
            .into_iter();
        let mut intervals: Vec<[f64; 2]> = values
            .filter(|value| (lower - INTEGRALITY..=upper + INTEGRALITY).contains(value))
            .map(|value| [value; 2])
            .collect();
        intervals.sort_by(|a, b| (b[0] - middle).abs().total_cmp(&(a[0] - middle).abs()));
        Ok(Level {
            column,
            limits: [0, 1].map(|side| dense.limit(column, side)),
            intervals,
        })
    }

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
    /// Asks SCIP for the integer part of a solution, and completes it exactly.
    pub fn delegate(
        &mut self,
        nodes: u64,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Delta>>, Stopped> {
        let simplex = &self.simplex;
        let columns = (0..self.columns).map(|column| Column {
            integer: simplex.is_integer(column),
            ..Column::default()
        });
        let rows = self.faces.iter().map(|face| {
            let parts = simplex
                .expansion(face.variable)
                .into_iter()
                .map(|(column, a)| (column, a.into()))
                .collect();
            let limit = |side: Side| (face.side == side).then(|| face.limit.real.clone());
            Row {
                parts,
                lower: limit(Side::Lower),
                upper: limit(Side::Upper),
            }
        });
        let program = LinearProgram {
            columns: columns.collect(),
            rows: rows.collect(),
            offset: Rational::ZERO,
        };
        let Some(proposal) = meter.coordinator.find_point(&program, nodes) else {
            return Ok(None);
        };
        self.complete(proposal.into_iter(), meter)
    }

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
        let mut vertex = fresh.clone();
        vertex.check(meter)?;
        let mut point: Vec<f64> = (0..self.columns as usize)
            .map(|column| vertex.value(column))
            .collect();
        if self.walk(&mut point, &columns, STEPS_PER_NODE * nodes, seed, meter)?
            && let Some(point) = self.complete(point.into_iter(), meter)?
        {
            return Ok(Some(point));
        }
        for run in 0..2 + nodes / NODES_PER_DIVE {
            if run > 1 {
                random.shuffle(&mut columns);
            }
            let plan = if run == 1 { Plan::Middle } else { Plan::Vertex };
            if let Some(point) = self.dive(fresh.clone(), &columns, plan, meter)? {
                return Ok(Some(point));
            }
        }
        Ok(None)
    }

    fn dive(
        &mut self,
        mut dense: Dense,
        columns: &[usize],
        plan: Plan,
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
                    Some(_) if plan == Plan::Middle && path.len() < columns.len() => {
                        path.push(Level::near_middle(columns[path.len()], &mut dense, meter)?)
                    }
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
    use crate::engines::learning::sat::Lit;
    use crate::engines::learning::simplex::{Simplex, normalize};
    use crate::engines::tests::Bench;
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
    fn the_seed_steers_the_dives_and_the_walk() {
        let (terms, goal) = (Terms::default(), Goal::default());
        let bench = Bench::new(&terms, &goal);
        let steps = |seed| {
            let mut meter = Meter::new(&bench);
            let settings = Settings {
                seed,
                ..Settings::default()
            };
            probe(&mut slabs(), &settings, NODES_PER_DIVE, &mut meter).unwrap();
            meter.steps()
        };
        let first = steps(1);
        assert_eq!(steps(1), first);
        assert!((2..6).any(|seed| steps(seed) != first));

        let (relaxation, columns) = (Relaxation::new(&slabs(), |_| true), Vec::from_iter(0..16));
        let end_of_walk = |seed| {
            let (mut point, mut meter) = ([0.0; 16], Meter::new(&bench));
            relaxation
                .walk(&mut point, &columns, 200, seed, &mut meter)
                .unwrap();
            point
        };
        assert_eq!(end_of_walk(1), end_of_walk(1));
        assert_ne!(end_of_walk(1), end_of_walk(2));
    }
}
