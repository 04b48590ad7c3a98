//! A model as a set of requirements, of which any can be left out. Leaving one out never loses an
//! architecture.

use std::collections::BTreeSet;

use super::model::{Cabinet, Home, Job, Link, Memory, Model, Subscriber};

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
        let mut kinds = vec![
            all(model.links.len(), Requirement::Link),
            all(model.memories.len(), Requirement::Memory),
        ];
        kinds.extend(capacities);
        kinds.extend([
            all(model.together.len(), Requirement::Together),
            all(model.separate.len(), Requirement::Separate),
            (0..model.cabinets.len())
                .filter(|&at| model.cabinets[at].spare)
                .map(Requirement::Spare)
                .collect(),
            (0..model.jobs.len())
                .filter(|&at| model.jobs[at].allowed.is_some())
                .map(Requirement::Allowed)
                .collect(),
            all(model.jobs.len(), Requirement::Job),
        ]);
        kinds.retain(|kind: &Vec<Requirement>| !kind.is_empty());
        kinds
    }

    /// What kind it is, and which of that kind, in the model's names.
    pub fn describe(self, model: &Model) -> (String, String) {
        let list = |key: &str, lists: &[Vec<usize>], at: usize| {
            (
                format!("{key}[{at}]"),
                model.job_names(lists[at].iter().copied()),
            )
        };
        match self {
            Requirement::Separate(at) => list("separate", &model.separate, at),
            Requirement::Together(at) => list("together", &model.together, at),
            Requirement::Spare(at) => ("spare cabinet".to_owned(), model.cabinets[at].name.clone()),
            Requirement::Capacity { resource, cabinet } => (
                format!("capacity of {}", model.resources[resource]),
                model.cabinets[cabinet].name.clone(),
            ),
            Requirement::Allowed(at) => (
                "allowed cabinets of".to_owned(),
                model.jobs[at].name.clone(),
            ),
            Requirement::Memory(at) => ("memory".to_owned(), model.memories[at].name.clone()),
            Requirement::Link(at) => ("link".to_owned(), model.links[at].name.clone()),
            Requirement::Job(at) => ("job".to_owned(), model.jobs[at].name.clone()),
        }
    }
}

/// The model with only these requirements, and without its objective. A job that is left out leaves
/// every list, and takes with it the links that it publishes.
pub(super) fn restrict(model: &Model, kept: &BTreeSet<Requirement>) -> Model {
    let mut part = Model {
        resources: model.resources.clone(),
        ..Model::default()
    };
    let bare = |cabinet: &Cabinet| Cabinet {
        capacity: Default::default(),
        spare: false,
        ..cabinet.clone()
    };
    part.cabinets = model.cabinets.iter().map(bare).collect();
    let mut renamed = vec![None; model.jobs.len()];
    let all = model.jobs.iter().enumerate();
    for (index, job) in all.filter(|(index, _)| kept.contains(&Requirement::Job(*index))) {
        renamed[index] = Some(part.jobs.len());
        let allowed = job
            .allowed
            .clone()
            .filter(|_| kept.contains(&Requirement::Allowed(index)));
        part.jobs.push(Job {
            allowed,
            ..job.clone()
        });
    }
    let list = |jobs: &Vec<usize>| {
        jobs.iter()
            .filter_map(|&job| renamed[job])
            .collect::<Vec<usize>>()
    };
    part.spare_sets = model.spare_sets.iter().map(list).collect();
    for &requirement in kept {
        match requirement {
            Requirement::Separate(at) => part.separate.push(list(&model.separate[at])),
            Requirement::Together(at) => part.together.push(list(&model.together[at])),
            Requirement::Spare(at) => part.cabinets[at].spare = true,
            Requirement::Capacity { resource, cabinet } => {
                part.cabinets[cabinet]
                    .capacity
                    .insert(resource, model.cabinets[cabinet].capacity[&resource]);
            }
            Requirement::Memory(at) => {
                let home = match &model.memories[at].home {
                    Home::On(cabinet) => Home::On(*cabinet),
                    Home::With(jobs) => Home::With(list(jobs)),
                    Home::Readers(jobs) => Home::Readers(list(jobs)),
                };
                part.memories.push(Memory {
                    home,
                    ..model.memories[at].clone()
                });
            }
            Requirement::Link(at) => {
                let Link {
                    name,
                    publisher,
                    bandwidth,
                    messages,
                } = &model.links[at];
                let Some(publisher) = renamed[*publisher] else {
                    continue;
                };
                let subscriber = |one: &Subscriber| {
                    Some(Subscriber {
                        job: renamed[one.job]?,
                        ..*one
                    })
                };
                let messages = messages
                    .iter()
                    .map(|message| message.iter().filter_map(subscriber).collect())
                    .collect();
                part.links.push(Link {
                    name: name.clone(),
                    publisher,
                    bandwidth: *bandwidth,
                    messages,
                });
            }
            Requirement::Allowed(_) | Requirement::Job(_) => {}
        }
    }
    part
}
