//! Looks for an integer point in floating point first, where exact pivots would work on very long
//! numbers.
//!
//! It follows the same steps as the exact layers. All that it keeps is a change of basis, which is
//! valid whatever guided it, and a point that has passed an exact check; it never refutes anything.

use itertools::Itertools;

use super::bounding::Widths;
use super::dense::Dense;
use super::relaxation::Relaxation;
use super::system::System;
use super::{Attempt, Point};
use crate::engines::learning::meter::Meter;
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
) -> Attempt<Point> {
    let mut entire = Relaxation::new(system, |_| true);
    if settings.uses(Technique::UnitCube)
        && let Some(point) = entire.guess_cube(meter)?
    {
        return Ok(Some(system.original_point(point)));
    } else if !settings.uses(Technique::Bounding) {
        return Ok(None);
    }
    let Some(bounded) = entire.guess_bounded_rows(meter)? else {
        return Ok(None);
    };
    let reduced = |system: &System| Relaxation::new(system, |row| bounded[row]);
    let Some(widths) = reduced(system).guess_widths(meter)? else {
        return Ok(None);
    };
    system.make_echelon(widths, meter)?;
    if let Some(point) = reduced(system).enumerate(0, settings.seed, meter)? {
        return system.extend(&bounded, point, meter);
    }
    let hermite = hermite_form(system, &bounded, meter)?;
    let system = hermite.as_ref().unwrap_or(system);
    let point = reduced(system).enumerate(nodes, settings.seed, meter)?;
    point.map_or(Ok(None), |point| system.extend(&bounded, point, meter))
}

/// The system with its bounded rows in Hermite normal form, if their numbers stay small. There the
/// simplest constraints are bounds on columns, and the region is an ordinary program.
fn hermite_form(system: &System, bounded: &[bool], meter: &mut Meter) -> Attempt<System> {
    let size = |system: &System, row: &usize| -> f64 {
        let parts = system.constraints[*row].parts.iter();
        parts.map(|part| part.1.abs().to_f64()).sum()
    };
    let mut rows = bounded.iter().positions(|it| *it).collect_vec();
    rows.sort_by(|a, b| size(system, a).total_cmp(&size(system, b)));
    let (mut hermite, values) = (system.clone(), tuning::learning());
    let transform = |meter: &mut Meter| hermite.make_hermite(rows.iter().copied(), meter);
    let is_formed = meter.within(values.hermite_budget, transform)?.is_some();
    let is_small = |row| size(&hermite, row) < values.largest_hermite_row;
    Ok((is_formed && rows.iter().all(is_small)).then_some(hermite))
}

impl Relaxation {
    fn guess_cube(&mut self, meter: &mut Meter) -> Attempt<Vec<Delta>> {
        let mut dense = Dense::confined(self, |face| {
            face.inset(&self.simplex, &Rational::ONE).real.to_f64()
        });
        if dense.check(meter)? != Some(true) {
            return Ok(None);
        }
        self.complete(&dense, meter)
    }

    fn guess_bounded_rows(&self, meter: &mut Meter) -> Attempt<Vec<bool>> {
        let mut bounded = self.two_sided();
        let mut dense = Dense::new(self);
        loop {
            for face in &self.faces {
                let at = face.variable as usize;
                let margin = if bounded[at] { 0.0 } else { dense.scales[at] };
                dense.set_limit(face, f64::from(-face.side.sign()) * margin);
            }
            let conflict = match dense.check(meter)? {
                Some(false) => dense.conflict(),
                Some(true) => return Ok(Some(self.by_row(&bounded))),
                None => return Ok(None),
            };
            if conflict.iter().all(|variable| bounded[*variable]) {
                return Ok(None);
            }
            conflict.into_iter().for_each(|it| bounded[it] = true);
        }
    }

    fn guess_widths(&self, meter: &mut Meter) -> Attempt<Widths> {
        let mut dense = Dense::confined(self, |face| face.limit.real.to_f64());
        let mut widths = Widths::new();
        for face in &self.faces {
            if dense.check(meter)? == Some(true)
                && let Some(far) = dense.farthest(face, meter)?
            {
                widths.push((face.row, face.width(far - face.limit.real.to_f64())));
            } else {
                return Ok(None);
            }
        }
        widths.dedup_by_key(|width| width.0);
        Ok(Some(widths))
    }

    /// Short depth-first searches of a bounded relaxation, each from a fresh basis, since
    /// rounding errors add up.
    fn enumerate(&mut self, nodes: u64, seed: u64, meter: &mut Meter) -> Attempt<Vec<Delta>> {
        let faces = self.faces.iter();
        let parts = faces.flat_map(|face| self.simplex.expansion(face.variable));
        let integers = parts.filter(|part| self.simplex.is_integer(part.0));
        let columns = integers.map(|part| part.0 as usize).sorted_unstable();
        let mut columns = columns.rev().dedup().collect_vec();
        let fresh = Dense::confined(self, |face| face.limit.real.to_f64());
        let mut random = fastrand::Rng::with_seed(seed ^ nodes);
        for _ in 0..=nodes / tuning::learning().nodes_per_dive {
            if let Some(point) = self.dive(fresh.clone(), &columns, meter)? {
                return Ok(Some(point));
            }
            random.shuffle(&mut columns);
        }
        Ok(None)
    }

    /// A depth-first search that splits on the first of the `columns` that is fractional.
    fn dive(
        &mut self,
        mut dense: Dense,
        columns: &[usize],
        meter: &mut Meter,
    ) -> Attempt<Vec<Delta>> {
        // Limits to give to columns, the next last. Each opens a node, or else undoes a split.
        let mut pending = Vec::new();
        for _ in 0..100 + 4 * columns.len() {
            meter.statistics.nodes += 1;
            if dense.check(meter)? == Some(true) {
                let is_fractional = |value: f64| (value - value.round()).abs() > INTEGRALITY;
                if let Some(&column) = columns.iter().find(|it| is_fractional(dense.value(**it))) {
                    let (value, [lower, upper]) = (dense.value(column), dense.lp.bounds[column]);
                    let mut halves = [[lower, value.floor()], [value.ceil(), upper]];
                    if value.round() < value {
                        halves.reverse();
                    }
                    pending.push((column, [lower, upper], false));
                    pending.extend(halves.map(|half| (column, half, true)));
                } else if let Some(point) = self.complete(&dense, meter)? {
                    return Ok(Some(point));
                }
            }
            loop {
                let Some((column, limits, opens_node)) = pending.pop() else {
                    return Ok(None);
                };
                dense.lp.bounds[column] = limits;
                if opens_node {
                    break;
                }
            }
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::Goal;
    use crate::engines::learning::simplex::{Side, Simplex, normalize};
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
