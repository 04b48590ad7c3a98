//! Decides a system of mixed constraints by the internal layers, cheapest first.

use super::branching::{Branched, Choice};
use super::relaxation::Relaxation;
use super::system::System;
use super::{Attempt, Finding, negated, probe};
use crate::engines::learning::lemma::Origin;
use crate::engines::learning::meter::Meter;
use crate::engines::{Settings, Technique};
use crate::tuning;

/// With [`Technique::Bounding`] and enough `nodes`, it always finds a point or a conflict.
pub fn decide(
    mut system: System,
    settings: &Settings,
    nodes: u64,
    meter: &mut Meter,
) -> Attempt<Finding> {
    let refuted = |reasons| Finding::Lemmas(Origin::IntegerLayers, vec![negated(reasons)]);
    if settings.uses(Technique::Diophantine)
        && let Some(refutation) = system.eliminate(settings.uses(Technique::Tightening), meter)?
    {
        return Ok(Some(refuted(refutation.reasons)));
    }
    if probe::suits(&system)
        && let Some(point) = probe::probe(&mut system, settings, nodes, meter)?
    {
        return Ok(Some(Finding::Point(point)));
    }
    let mut entire = Relaxation::new(&system, |_| true);
    if settings.uses(Technique::RedundancyRemoval) {
        entire.remove_redundant_faces();
    }
    let cubes = u32::from(settings.uses(Technique::UnitCube));
    let internal = match settings.uses(Technique::InternalBranching) {
        true => tuning::learning().internal_nodes,
        false => 1,
    };
    match entire.search(cubes, Choice::History, internal, meter)? {
        Branched::Point(point) => return Ok(Some(Finding::Point(system.original_point(point)))),
        Branched::Refuted(faces) => return Ok(Some(refuted(entire.reasons(&system, &faces)))),
        Branched::OutOfNodes if !settings.uses(Technique::Bounding) => return Ok(None),
        Branched::OutOfNodes => {}
    }
    let bounded = entire.bounded_rows(meter)?;
    system.make_echelon(entire.widths(&bounded, meter)?, meter)?;
    let mut reduced = Relaxation::new(&system, |row| bounded[row]);
    Ok(match reduced.search(4, Choice::Last, nodes, meter)? {
        Branched::Point(point) => system.extend(&bounded, point, meter)?.map(Finding::Point),
        Branched::Refuted(faces) => Some(refuted(reduced.reasons(&system, &faces))),
        Branched::OutOfNodes => None,
    })
}
