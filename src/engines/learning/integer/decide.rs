//! Decides a system of mixed constraints by the internal layers, cheapest first.

use super::branching::{Branched, Choice};
use super::probe;
use super::relaxation::Relaxation;
use super::system::System;
use crate::engines::learning::meter::{Meter, Stopped};
use crate::engines::learning::simplex::Var;
use crate::engines::{Settings, Technique};
use crate::kernel::Lit;
use crate::num::{Delta, Rational};
use crate::tuning;

pub enum Decision {
    Point(Vec<(Var, Delta)>),
    Refuted(Vec<Lit>),
    Open,
}

/// With [`Technique::Bounding`] and enough `nodes`, the answer is never `Open`.
pub fn decide(
    mut system: System,
    settings: &Settings,
    nodes: u64,
    meter: &mut Meter,
) -> Result<Decision, Stopped> {
    if settings.uses(Technique::Diophantine)
        && let Some(refutation) = system.eliminate(settings.uses(Technique::Tightening), meter)?
    {
        return Ok(Decision::Refuted(refutation.reasons));
    }
    let (cube, bounding) = (
        settings.uses(Technique::UnitCube),
        settings.uses(Technique::Bounding),
    );
    if probe::suits(&system)
        && let Some(point) = probe::probe(&mut system, settings, nodes, meter)?
    {
        return Ok(Decision::Point(point));
    }
    let mut relaxation = Relaxation::new(&system, |_| true);
    if settings.uses(Technique::RedundancyRemoval) {
        relaxation.remove_redundant_faces();
    }
    if cube && let Some(point) = relaxation.cube(&Rational::ONE, meter)? {
        return Ok(Decision::Point(system.original_point(point)));
    }
    let internal = if settings.uses(Technique::InternalBranching) {
        tuning::learning().internal_nodes
    } else {
        1
    };
    match relaxation.branch(Choice::History, internal, meter)? {
        Branched::Point(point) => Ok(Decision::Point(system.original_point(point))),
        Branched::Refuted(faces) => Ok(Decision::Refuted(relaxation.reasons(&system, &faces))),
        Branched::OutOfNodes if bounding => decide_bounded(system, relaxation, nodes, meter),
        Branched::OutOfNodes => Ok(Decision::Open),
    }
}

fn decide_bounded(
    mut system: System,
    mut relaxation: Relaxation,
    nodes: u64,
    meter: &mut Meter,
) -> Result<Decision, Stopped> {
    let bounded = relaxation.bounded_rows(system.constraints.len(), meter)?;
    let widths = relaxation.widths(&bounded, meter)?;
    system.make_echelon(widths, meter)?;
    let mut reduced = Relaxation::new(&system, |row| bounded[row]);
    let point = match search(&mut reduced, nodes, meter)? {
        Branched::Point(point) => system.extend(&bounded, point, meter)?,
        Branched::Refuted(faces) => return Ok(Decision::Refuted(reduced.reasons(&system, &faces))),
        Branched::OutOfNodes => None,
    };
    Ok(point.map_or(Decision::Open, |point| {
        Decision::Point(system.original_point(point))
    }))
}

/// Rounds from ever less deep inside a bounded relaxation, and then branches.
fn search(reduced: &mut Relaxation, nodes: u64, meter: &mut Meter) -> Result<Branched, Stopped> {
    for edge in [1, 2, 4, 8].map(|parts| Rational::new(1, parts)) {
        if let Some(point) = reduced.cube(&edge, meter)? {
            return Ok(Branched::Point(point));
        }
    }
    let first = reduced.branch(
        Choice::Last,
        nodes.min(tuning::learning().nodes_before_delegating),
        meter,
    )?;
    if !matches!(first, Branched::OutOfNodes) || nodes <= tuning::learning().nodes_before_delegating
    {
        return Ok(first);
    }
    match reduced.delegate(nodes, meter)? {
        Some(point) => Ok(Branched::Point(point)),
        None => reduced.branch(Choice::Last, nodes, meter),
    }
}
