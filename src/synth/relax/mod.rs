//! Refutes a model by a part of it: its hardest units, under a few kinds of requirements.
//!
//! A part is small, and its cabinets are alike or can be made so. [`parts`] chooses them,
//! [`weights`] tries a packing bound, and the solver has the rest.

mod packing;
mod parts;
mod weights;

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::limits::Limits;
use super::model::{Model, NETWORK};
use super::requirement::Requirement;
use super::search;
use crate::tuning;
use packing::{Kind, Packing};
use parts::Part;

pub(super) struct Refutation {
    /// They cannot hold together.
    pub requirements: BTreeSet<Requirement>,
    pub sentence: String,
}

#[derive(derive_new::new)]
struct Suspect {
    /// Its place among the packings.
    packing: usize,
    part: Part,
    /// The packing bound may still refute it.
    #[new(value = "true")]
    is_unweighed: bool,
    #[new(default)]
    attempts: u32,
}

pub(super) struct Relaxations<'m> {
    model: &'m Model,
    /// The first has cabinets that are alike.
    packings: Vec<Packing>,
    suspects: Vec<Suspect>,
}

/// Each kind alone, and all together.
fn combinations(packing: &Packing) -> Vec<Vec<Kind>> {
    let is_limited = |at: &usize| packing.rooms.iter().any(|rooms| rooms[*at].is_some());
    let resources = (0..packing.model.resources.len()).filter(is_limited);
    let mut all = vec![Kind::Apart, Kind::Time];
    all.extend(resources.map(Kind::Resource));
    let alone = all.iter().map(|kind| vec![*kind]);
    alone.chain([all.clone()]).collect()
}

impl<'m> Relaxations<'m> {
    /// With `cabinets`, the question is whether that number of them is enough.
    pub fn new(model: &'m Model, cabinets: Option<usize>, limits: &Limits) -> Relaxations<'m> {
        let mut packings = Vec::new();
        if model.jobs.len() <= tuning::solver().relaxation_most_jobs {
            packings.push(Packing::new(model, cabinets.or(Some(model.cabinets.len()))));
            packings.extend(cabinets.is_none().then(|| Packing::new(model, None)));
        }
        let mut suspects = Vec::new();
        for (at, packing) in packings.iter().enumerate() {
            let all = combinations(packing);
            for kinds in all.iter().take_while(|_| !limits.stopped()) {
                let parts = parts::suspects(packing, kinds).into_iter();
                suspects.extend(parts.map(|part| Suspect::new(at, part)));
            }
        }
        log::debug!("relaxations: {} parts may be infeasible", suspects.len());
        Relaxations {
            model,
            packings,
            suspects,
        }
    }

    pub fn has_suspects(&self) -> bool {
        !self.suspects.is_empty()
    }

    /// Tries for a while the parts with at most `units_per_cabinet`, the smallest and the least
    /// tried first.
    pub fn refute(
        &mut self,
        units_per_cabinet: usize,
        time: Duration,
        limits: &Limits,
    ) -> Option<Refutation> {
        let (began, tuning) = (Instant::now(), tuning::solver());
        let most = units_per_cabinet.saturating_mul(self.model.cabinets.len());
        while began.elapsed() < time && !limits.stopped() {
            let open = self.suspects.iter().enumerate();
            let open = open.filter(|(_, it)| it.part.units.len() <= most);
            let effort = |it: &Suspect| {
                (it.part.units.len() + 2 * it.part.kinds.len()).pow(2) << (2 * it.attempts)
            };
            let (at, _) = open.min_by_key(|it| effort(it.1))?;
            let suspect = &mut self.suspects[at];
            let (packing, factor) = (&self.packings[suspect.packing], 4u32.pow(suspect.attempts));
            suspect.attempts = (suspect.attempts + 1).min(12);
            let Part { units, kinds } = &suspect.part;
            log::debug!("relaxation: {} units under {kinds:?}", units.len());
            if suspect.is_unweighed {
                let mut steps = tuning.packing_steps * u64::from(factor);
                match weights::refute(packing, &suspect.part, &mut steps) {
                    Ok(Some(units)) => {
                        suspect.part.units = units;
                        return Some(self.describe(&self.suspects[at]));
                    }
                    result => suspect.is_unweighed = result.is_err(),
                }
            }
            let allowed = Duration::from_secs_f64(tuning.relaxation_seconds) * factor;
            let limits = limits.within(time.min(allowed));
            match search::is_feasible(&suspect.part.model(packing), &limits) {
                Some(false) => return Some(self.describe(&self.suspects[at])),
                Some(true) => self.clear(at),
                None => {}
            }
        }
        None
    }

    /// Drops a part that is feasible, and those that ask for less.
    fn clear(&mut self, at: usize) {
        let Suspect { packing, part, .. } = self.suspects.swap_remove(at);
        let is_within = |other: &Part| {
            other.kinds.iter().all(|kind| part.kinds.contains(kind))
                && other.units.iter().all(|unit| part.units.contains(unit))
        };
        self.suspects
            .retain(|other| other.packing > packing || !is_within(&other.part));
    }

    fn describe(&self, Suspect { packing, part, .. }: &Suspect) -> Refutation {
        let model = self.model;
        let jobs = BTreeSet::from_iter(part.jobs(&self.packings[*packing]));
        let counts = |resource| part.kinds.contains(&Kind::Resource(resource));
        let has_links = part.kinds.contains(&Kind::Apart) || (0..NETWORK.len()).any(counts);
        let touches = |at: usize| {
            let subscribers = model.links[at].messages.iter().flatten().map(|it| &it.job);
            let mut ends = subscribers.chain([&model.links[at].publisher]);
            has_links && ends.any(|job| jobs.contains(job))
        };
        let mut requirements = BTreeSet::from_iter(Requirement::by_kind(model).concat());
        requirements.retain(|requirement| match *requirement {
            Requirement::Job(job) | Requirement::Allowed(job) => jobs.contains(&job),
            Requirement::Capacity { resource, .. } => counts(resource),
            Requirement::Separate(_) => part.kinds.contains(&Kind::Apart),
            Requirement::Link(at) => touches(at),
            _ => true,
        });
        let links = (0..model.links.len()).filter(|at| touches(*at));
        requirements.extend(links.map(|at| Requirement::Job(model.links[at].publisher)));
        let name = |kind: &Kind| match kind {
            Kind::Apart => "the pairs that cannot share one",
            Kind::Time => "their schedules",
            Kind::Resource(resource) => &model.resources[*resource],
        };
        let names = part.kinds.iter().map(name).join(", ");
        let sentence =
            format!("some jobs cannot be divided among the cabinets, considering only {names}");
        Refutation {
            requirements,
            sentence,
        }
    }
}
