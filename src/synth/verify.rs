//! Judges an architecture against the model as it was read. It follows the definitions to the
//! letter, and shares no code with the encoding or the scheduler.

use std::collections::{BTreeMap, BTreeSet};

use itertools::{Itertools, iproduct};

use super::model::{
    Amounts, Architecture, BUFFER, Cabinet, Home, Job, LINKS_IN, LINKS_OUT, Model, RECEIVE, SEND,
};

/// What each cabinet uses of each resource.
pub(crate) fn usage(model: &Model, placement: &[usize]) -> Vec<Amounts> {
    let mut used = vec![Amounts::new(); model.cabinets.len()];
    let mut charge = |cabinet: usize, resource: usize, amount: u64| {
        let total = used[cabinet].entry(resource).or_default();
        *total = total.saturating_add(amount);
    };
    for (job, &cabinet) in model.jobs.iter().zip(placement) {
        for (&resource, &amount) in &job.needs {
            charge(cabinet, resource, amount);
        }
    }
    for memory in &model.memories {
        let cabinets = match &memory.home {
            Home::On(cabinet) => BTreeSet::from([*cabinet]),
            Home::With(jobs) | Home::Readers(jobs) => hosts(placement, jobs.iter().copied()),
        };
        for (cabinet, (&resource, &amount)) in iproduct!(cabinets, &memory.needs) {
            charge(cabinet, resource, amount);
        }
    }
    for link in &model.links {
        charge(placement[link.publisher], SEND, link.bandwidth);
        charge(placement[link.publisher], LINKS_OUT, 1);
        let subscribers = link.messages.iter().flatten();
        for cabinet in hosts(placement, subscribers.map(|subscriber| subscriber.job)) {
            charge(cabinet, RECEIVE, link.bandwidth);
            charge(cabinet, LINKS_IN, 1);
        }
        for message in &link.messages {
            let mut largest = BTreeMap::new();
            for subscriber in message {
                let buffer = largest.entry(placement[subscriber.job]).or_insert(0);
                *buffer = subscriber.buffer.max(*buffer);
            }
            for (cabinet, buffer) in largest {
                charge(cabinet, BUFFER, buffer);
            }
        }
    }
    used
}

fn hosts(placement: &[usize], jobs: impl IntoIterator<Item = usize>) -> BTreeSet<usize> {
    jobs.into_iter().map(|job| placement[job]).collect()
}

/// Every requirement that the architecture breaks, in the model's names.
pub(crate) fn violations(model: &Model, architecture: &Architecture) -> Vec<String> {
    let mut found = placement_violations(model, &architecture.placement);
    for (at, cabinet) in model.cabinets.iter().enumerate() {
        let jobs = architecture.placement.iter().positions(|&host| host == at);
        let jobs = jobs.map(|job| (&model.jobs[job], architecture.start[job]));
        schedule_violations(cabinet, jobs, &mut found);
    }
    found
}

/// The same for everything but the schedules.
pub(super) fn placement_violations(model: &Model, placement: &[usize]) -> Vec<String> {
    let mut found = Vec::new();
    for (index, (job, cabinet)) in model.jobs.iter().zip(placement).enumerate() {
        let (name, host) = (&job.name, &model.cabinets[*cabinet].name);
        if job.allowed.as_ref().is_some_and(|it| !it.contains(cabinet)) {
            found.push(format!("job {name} is not allowed on cabinet {host}"));
        }
        let is_spare = model.cabinets[*cabinet].spare;
        if is_spare && !model.spare_sets.iter().any(|set| set.contains(&index)) {
            found.push(format!(
                "job {name} is on the spare cabinet {host} but in no spare set"
            ));
        }
    }
    for (cabinet, used) in model.cabinets.iter().zip(usage(model, placement)) {
        for (resource, amount) in used {
            let capacity = cabinet.capacity.get(&resource);
            if let Some(capacity) = capacity.filter(|capacity| amount > **capacity) {
                let (name, resource) = (&cabinet.name, &model.resources[resource]);
                found.push(format!(
                    "cabinet {name} uses {amount} of {resource} but has {capacity}"
                ));
            }
        }
    }
    list_violations(model, placement, &mut found);
    for link in &model.links {
        let mut mixed = BTreeSet::<usize>::new();
        for message in &link.messages {
            let with_mode = |queue| {
                let subscribers = message.iter().filter(|it| it.queue == queue);
                hosts(placement, subscribers.map(|it| it.job))
            };
            mixed.extend(with_mode(true).intersection(&with_mode(false)));
        }
        for cabinet in mixed {
            let (link, Cabinet { name, .. }) = (&link.name, &model.cabinets[cabinet]);
            found.push(format!(
                "a message of link {link} has queue and sampling subscribers on cabinet {name}"
            ));
        }
    }
    found
}

fn list_violations(model: &Model, placement: &[usize], found: &mut Vec<String>) {
    let names = |jobs: &[usize]| model.job_names(jobs.iter().copied());
    let sharing = |jobs: &[usize]| {
        let groups = jobs.iter().map(|&it| (placement[it], it)).into_group_map();
        let shared = groups.into_iter().sorted().filter(|it| it.1.len() > 1);
        shared.map(|(at, group)| (&model.cabinets[at], names(&group)))
    };
    for (Cabinet { name, .. }, jobs) in model.separate.iter().flat_map(|list| sharing(list)) {
        found.push(format!(
            "jobs {jobs} must be separate but share cabinet {name}"
        ));
    }
    let shared = model.spare_sets.iter().flat_map(|set| sharing(set));
    for (Cabinet { name, .. }, jobs) in shared.filter(|(cabinet, _)| cabinet.spare) {
        found.push(format!(
            "jobs {jobs} of one spare set share the spare cabinet {name}"
        ));
    }
    let split = |jobs: &[usize]| jobs.iter().any(|&job| placement[job] != placement[jobs[0]]);
    for jobs in model.together.iter().filter(|jobs| split(jobs)) {
        found.push(format!("jobs {} must be together but are not", names(jobs)));
    }
    for memory in &model.memories {
        if let Home::With(jobs) = &memory.home
            && split(jobs)
        {
            let (jobs, name) = (names(jobs), &memory.name);
            found.push(format!(
                "jobs {jobs} must share a cabinet with memory {name} but do not"
            ));
        }
    }
}

/// `jobs` are those of the cabinet, each with its start.
fn schedule_violations<'m>(
    cabinet: &Cabinet,
    jobs: impl Iterator<Item = (&'m Job, u64)>,
    found: &mut Vec<String>,
) {
    let (host, mut running) = (&cabinet.name, Vec::new());
    for (job, start) in jobs {
        let (name, period) = (&job.name, cabinet.slots / job.rate);
        if period * job.rate != cabinet.slots {
            found.push(format!(
                "the rate of job {name} does not divide the slots of cabinet {host}"
            ));
        } else if job.cost > period {
            found.push(format!(
                "job {name} costs more than its period on cabinet {host}, {period}"
            ));
        } else if start >= period {
            found.push(format!(
                "job {name} starts at {start}, which is not within its period, {period}"
            ));
        } else if job.cost > 0 {
            running.push((job, period, start));
        }
    }
    for (position, &(second, second_period, second_start)) in running.iter().enumerate() {
        let collides = |&&(first, first_period, first_start): &&(&Job, u64, u64)| {
            let (mut common, mut rest) = (first_period, second_period);
            while rest != 0 {
                (common, rest) = (rest, common % rest);
            }
            let gap = (second_start + first_period - first_start) % common;
            gap < first.cost || gap + second.cost > common
        };
        if let Some((first, ..)) = running[..position].iter().find(collides) {
            let (one, other) = (&first.name, &second.name);
            found.push(format!("jobs {one} and {other} collide on cabinet {host}"));
        }
    }
}
