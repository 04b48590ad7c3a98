//! Looks for an integer point in floating point first, where exact pivots would work on very long
//! numbers.
//!
//! It follows the same steps as the exact layers. All that it keeps is a change of basis, which is
//! valid whatever guided it, and a point that has passed an exact check; it never refutes anything.

use super::dense::Dense;
use super::relaxation::{Face, Relaxation};
use super::system::System;
use crate::engines::cdcl::meter::{Meter, Stopped};
use crate::engines::cdcl::simplex::{Side, Var};
use crate::lower::linear::{Column, LinearProgram, Row};
use crate::num::{Delta, Rational};

const WHOLE: f64 = 1e-6;
const HERMITE_BUDGET: u64 = 50_000_000;
const SIZES: std::ops::RangeInclusive<usize> = 16..=250;

/// Whether a system is large and dense enough to gain from floating point, and small enough for a
/// dense tableau.
pub fn suits(system: &System) -> bool {
    let columns = system
        .occurrences
        .iter()
        .filter(|rows| !rows.is_empty())
        .count();
    let entries: usize = system
        .constraints
        .iter()
        .map(|constraint| constraint.parts.len())
        .sum();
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
) -> Result<Option<Vec<(Var, Delta)>>, Stopped> {
    let mut whole = Relaxation::new(system, |_| true);
    let point = if cube {
        whole.guess_cube(&Rational::ONE, meter)?
    } else {
        None
    };
    if point.is_some() || !bounding {
        return Ok(point.map(|point| system.original_point(point)));
    }
    let Some(bounded) = whole.guess_bounded_rows(system.constraints.len(), meter)? else {
        return Ok(None);
    };
    let Some(widths) = Relaxation::new(system, |row| bounded[row]).guess_widths(meter)? else {
        return Ok(None);
    };
    system.make_echelon(widths, meter)?;
    if let Some(point) = Relaxation::new(system, |row| bounded[row]).enumerate(0, meter)? {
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
    let chosen = if formed && rows.iter().all(|row| size(&hermite, *row) < 1e5) {
        &hermite
    } else {
        &*system
    };
    let mut reduced = Relaxation::new(chosen, |row| bounded[row]);
    let point = reduced
        .enumerate(nodes, meter)?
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
            .filter(|value| (lower - WHOLE..=upper + WHOLE).contains(value))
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
        let (value, limits) = (
            dense.value(column),
            [0, 1].map(|side| dense.limit(column, side)),
        );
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

    fn guess_cube(
        &mut self,
        edge: &Rational,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Delta>>, Stopped> {
        let mut dense = self.dense(|face| face.inset(&self.simplex, edge).real.to_f64());
        if dense.check(meter)? != Some(true) {
            return Ok(None);
        }
        self.complete(
            (0..self.columns as usize).map(|column| dense.value(column)),
            meter,
        )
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
                let (variable, inward) = (
                    face.variable as usize,
                    if face.side == Side::Upper { -1.0 } else { 1.0 },
                );
                dense.set_limit(
                    variable,
                    face.side as usize,
                    if bounded[variable] {
                        0.0
                    } else {
                        inward * dense.scale(variable)
                    },
                );
            }
            match dense.check(meter)? {
                Some(true) => return Ok(Some(self.by_row(&bounded, rows))),
                Some(false) if dense.conflict.iter().any(|variable| !bounded[*variable]) => {
                    dense
                        .conflict
                        .iter()
                        .for_each(|variable| bounded[*variable] = true);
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
            let Some(far) = dense.extreme(
                face.variable as usize,
                if face.side == Side::Upper { -1.0 } else { 1.0 },
                meter,
            )?
            else {
                return Ok(None);
            };
            widths.push((face.row, face.width(far - face.limit.real.to_f64())));
        }
        widths.dedup_by_key(|width| width.0);
        Ok(Some(widths))
    }

    /// Short depth-first searches of a bounded relaxation, each from a fresh tableau, since
    /// rounding errors add up.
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
        let mut random = fastrand::Rng::with_seed(nodes);
        let mut vertex = fresh.clone();
        vertex.check(meter)?;
        let mut point: Vec<f64> = (0..self.columns as usize)
            .map(|column| vertex.value(column))
            .collect();
        if self.walk(&mut point, &columns, 25 * nodes, meter)?
            && let Some(point) = self.complete(point.into_iter(), meter)?
        {
            return Ok(Some(point));
        }
        for run in 0..2 + nodes / 200 {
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
                    (dense.value(**column) - dense.value(**column).round()).abs() > WHOLE
                });
                match fractional {
                    None => match self.complete(
                        (0..self.columns as usize).map(|column| dense.value(column)),
                        meter,
                    )? {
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
