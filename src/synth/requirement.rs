//! A model as a set of requirements, of which any can be left out. Leaving one out never loses an
//! architecture.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::model::Model;

/// In the order in which a conflict is told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Requirement {
    Separate(usize),
    Together(usize),
    /// The cabinet takes only what the spare sets allow.
    Spare(usize),
    Capacity {
        resource: usize,
        cabinet: usize,
    },
    /// The job's `allowed` list.
    Allowed(usize),
    Memory(usize),
    Link(usize),
    /// The job is placed and scheduled.
    Job(usize),
}

impl Requirement {
    /// All of a model, by kind, with a kind for each resource. The kinds that make solving slowest
    /// come first.
    pub(super) fn by_kind(model: &Model) -> Vec<Vec<Requirement>> {
        let all = |count: usize, kind: fn(usize) -> Requirement| (0..count).map(kind).collect();
        let mut capacities = vec![Vec::new(); model.resources.len()];
        for (cabinet, limits) in model.cabinets.iter().enumerate() {
            for &resource in limits.capacity.keys() {
                capacities[resource].push(Requirement::Capacity { resource, cabinet });
            }
        }
        let spare = model.cabinets.iter().positions(|cabinet| cabinet.spare);
        let confined = model.jobs.iter().positions(|job| job.allowed.is_some());
        let mut kinds = vec![
            all(model.links.len(), Requirement::Link),
            all(model.memories.len(), Requirement::Memory),
        ];
        kinds.extend(capacities);
        kinds.extend([
            all(model.together.len(), Requirement::Together),
            all(model.separate.len(), Requirement::Separate),
            spare.map(Requirement::Spare).collect(),
            confined.map(Requirement::Allowed).collect(),
            all(model.jobs.len(), Requirement::Job),
        ]);
        kinds.retain(|kind: &Vec<Requirement>| !kind.is_empty());
        kinds
    }

    /// What kind it is, and which of that kind, in the model's names.
    pub fn describe(self, model: &Model) -> (String, String) {
        let list = |key: &str, lists: &[Vec<usize>], at: usize| {
            let names = model.job_names(lists[at].iter().copied());
            (format!("{key}[{at}]"), names)
        };
        let named = |kind: &str, name: &str| (kind.to_owned(), name.to_owned());
        match self {
            Requirement::Separate(at) => list("separate", &model.separate, at),
            Requirement::Together(at) => list("together", &model.together, at),
            Requirement::Spare(at) => named("spare cabinet", &model.cabinets[at].name),
            Requirement::Capacity { resource, cabinet } => (
                format!("capacity of {}", model.resources[resource]),
                model.cabinets[cabinet].name.clone(),
            ),
            Requirement::Allowed(at) => named("allowed cabinets of", &model.jobs[at].name),
            Requirement::Memory(at) => named("memory", &model.memories[at].name),
            Requirement::Link(at) => named("link", &model.links[at].name),
            Requirement::Job(at) => named("job", &model.jobs[at].name),
        }
    }
}

/// The model with only these requirements, and without its objective.
pub(super) fn restrict(model: &Model, kept: &BTreeSet<Requirement>) -> Model {
    let mut part = Model {
        resources: model.resources.clone(),
        cabinets: model.cabinets.clone(),
        jobs: model.jobs.clone(),
        spare_sets: model.spare_sets.clone(),
        ..Model::default()
    };
    for (cabinet, own) in part.cabinets.iter_mut().enumerate() {
        own.spare &= kept.contains(&Requirement::Spare(cabinet));
        let is_kept = |resource| kept.contains(&Requirement::Capacity { resource, cabinet });
        own.capacity.retain(|resource, _| is_kept(*resource));
    }
    for (at, job) in part.jobs.iter_mut().enumerate() {
        job.allowed
            .take_if(|_| !kept.contains(&Requirement::Allowed(at)));
    }
    let mut jobs = Vec::new();
    for &requirement in kept {
        match requirement {
            Requirement::Separate(at) => part.separate.push(model.separate[at].clone()),
            Requirement::Together(at) => part.together.push(model.together[at].clone()),
            Requirement::Memory(at) => part.memories.push(model.memories[at].clone()),
            Requirement::Link(at) => part.links.push(model.links[at].clone()),
            Requirement::Job(at) => jobs.push(at),
            Requirement::Spare(_) | Requirement::Capacity { .. } | Requirement::Allowed(_) => {}
        }
    }
    part.with_jobs(&jobs)
}
