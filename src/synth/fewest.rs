//! The fewest cabinets: a bound from below, and searches on one cabinet fewer than the best so far.

use std::time::Duration;

use fastrand::Rng;
use fixedbitset::FixedBitSet;

use super::answer::{News, Synthesis};
use super::encode::{Demands, Units, encode};
use super::limits::Limits;
use super::model::{Job, Model};
use super::relax::Relaxations;
use super::search::{self, search};
use crate::{Status, tuning};

/// By sums, and then by relaxations for as long as they refute.
pub(super) fn bound(model: &Model, limits: &Limits) -> usize {
    let mut bound = encode(model, &|| limits.stopped()).map_or(0, |it| it.1.fewest);
    let tuning = tuning::solver();
    let time = Duration::from_secs_f64(tuning.relaxations_seconds);
    let limits = &limits.within(time);
    let is_short = |count| {
        let mut relaxations = Relaxations::new(model, Some(count), limits);
        relaxations.refute(tuning.relaxation_jobs, time / 4, limits)
    };
    while (1..model.cabinets.len()).contains(&bound) && is_short(bound).is_some() {
        bound += 1;
    }
    bound
}

/// Closes one cabinet after the other: that which leaves the most of the scarcest resource, and a
/// cabinet for each job.
fn choose(model: &Model, count: usize, noise: f64, random: &mut Rng) -> Option<FixedBitSet> {
    let units = Units::new(model);
    let demands = Demands::new(model, &units);
    let load: u64 = model.jobs.iter().map(Job::load).sum();
    let plenty = |open: &FixedBitSet| {
        let of_resource = |resource| {
            let rooms = open.ones().map(|at| demands.room(model, at, resource));
            Some(rooms.sum::<Option<i64>>()? as f64 / demands.least(resource).max(1) as f64)
        };
        let slots: u64 = open.ones().map(|at| model.cabinets[at].slots).sum();
        let shares = (0..model.resources.len()).filter_map(of_resource);
        let shares = shares.chain([slots as f64 / load.max(1) as f64]);
        // A smooth minimum, so that the other resources break ties.
        let sum: f64 = shares.map(|share| share.powi(-16)).sum();
        sum.powf(-1.0 / 16.0)
    };
    let mut open = FixedBitSet::from_iter(0..model.cabinets.len());
    while open.count_ones(..) > count {
        let without = |cabinet| FixedBitSet::from_iter(open.ones().filter(|it| *it != cabinet));
        let hosts_all =
            |rest: &FixedBitSet| units.hosts.iter().all(|hosts| !hosts.is_disjoint(rest));
        let choices = open.ones().map(without).filter(hosts_all);
        let rated = choices.map(|rest| (plenty(&rest) + noise * random.f64(), rest));
        open = rated.max_by(|a, b| a.0.total_cmp(&b.0))?.1;
    }
    Some(open)
}

/// The model in which only these cabinets take jobs, and any architecture will do.
fn confined(model: &Model, open: &FixedBitSet) -> Model {
    let mut model = Model {
        minimize: false,
        ..model.clone()
    };
    for job in &mut model.jobs {
        let is_allowed = |at: &usize| job.allowed.as_ref().is_none_or(|list| list.contains(at));
        job.allowed = Some(open.ones().filter(is_allowed).collect());
    }
    model
}

/// Goes on from an architecture until it is proved the best, or the limits are reached.
pub(super) fn improve(
    model: &Model,
    mut known: Synthesis,
    limits: &Limits,
    news: News,
) -> Synthesis {
    let tuning = tuning::solver();
    let (mut turn, mut noise) = (Duration::from_secs_f64(tuning.fewer_cabinets_seconds), 0.0);
    let mut random = Rng::with_seed(limits.settings().seed);
    while let Some(best) = known.cabinets_used()
        && known.status == Status::Sat
        && !limits.stopped()
    {
        let open = choose(model, best - 1, noise, &mut random);
        let found = open.map(|open| search::afresh(&confined(model, &open), &limits.within(turn)));
        if let Some(found) = found.filter(|found| found.architecture.is_some()) {
            known = Synthesis {
                bound: known.bound,
                lemmas: known.lemmas,
                reason: known.reason,
                ..found
            };
            known.close_gap();
            news(&known);
            continue;
        }
        let within = limits.within(turn / tuning.all_cabinets_divisor);
        known = search(model, known, &within, news);
        if !within.stopped() {
            break;
        }
        (turn, noise) = (turn.saturating_mul(2), tuning.cabinet_noise);
    }
    known
}
