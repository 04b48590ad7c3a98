//! Judges an architecture against the model as it was read. It follows the definitions to the
//! letter, and shares no code with the encoding or the scheduler.

use std::collections::{BTreeMap, BTreeSet};

use super::model::{
    Amounts, Architecture, BUFFER, Home, LINKS_IN, LINKS_OUT, Model, RECEIVE, SEND,
};

/// What each cabinet uses of each resource.
pub(crate) fn usage(model: &Model, placement: &[usize]) -> Vec<Amounts> {
    let mut used = vec![Amounts::new(); model.cabinets.len()];
    let mut charge = |cabinet: usize, resource: usize, amount: u64| {
        let total = used[cabinet].entry(resource).or_default();
        *total = total.saturating_add(amount);
    };
    for (job, &cabinet) in model.jobs.iter().zip(placement) {
        job.needs
            .iter()
            .for_each(|(&resource, &amount)| charge(cabinet, resource, amount));
    }
    for memory in &model.memories {
        let cabinets = match &memory.home {
            Home::On(cabinet) => BTreeSet::from([*cabinet]),
            Home::With(jobs) | Home::Readers(jobs) => hosts(placement, jobs.iter().copied()),
        };
        for cabinet in cabinets {
            memory
                .needs
                .iter()
                .for_each(|(&resource, &amount)| charge(cabinet, resource, amount));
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
            largest
                .into_iter()
                .for_each(|(cabinet, buffer)| charge(cabinet, BUFFER, buffer));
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
    for (cabinet, jobs) in architecture.jobs_by_cabinet(model).iter().enumerate() {
        schedule_violations(model, cabinet, jobs, &architecture.start, &mut found);
    }
    found
}

/// The same for everything but the schedules.
pub(super) fn placement_violations(model: &Model, placement: &[usize]) -> Vec<String> {
    let mut found = Vec::new();
    for (index, (job, cabinet)) in model.jobs.iter().zip(placement).enumerate() {
        let host = &model.cabinets[*cabinet];
        let allowed = job.allowed.as_ref();
        if allowed.is_some_and(|allowed| !allowed.contains(cabinet)) {
            found.push(format!(
                "job {} is not allowed on cabinet {}",
                job.name, host.name
            ));
        }
        if host.spare && !model.spare_sets.iter().any(|set| set.contains(&index)) {
            found.push(format!(
                "job {} is on the spare cabinet {} but in no spare set",
                job.name, host.name
            ));
        }
    }
    for (cabinet, used) in model.cabinets.iter().zip(usage(model, placement)) {
        for (resource, amount) in used {
            let capacity = cabinet.capacity.get(&resource);
            if let Some(capacity) = capacity.filter(|capacity| amount > **capacity) {
                let resource = &model.resources[resource];
                found.push(format!(
                    "cabinet {} uses {amount} of {resource} but has {capacity}",
                    cabinet.name
                ));
            }
        }
    }
    list_violations(model, placement, &mut found);
    for link in &model.links {
        let mut mixed = BTreeSet::new();
        for message in &link.messages {
            let with_mode = |queue| {
                hosts(
                    placement,
                    message.iter().filter(|s| s.queue == queue).map(|s| s.job),
                )
            };
            mixed.extend(with_mode(true).intersection(&with_mode(false)));
        }
        found.extend(mixed.into_iter().map(|cabinet: usize| {
            let cabinet = &model.cabinets[cabinet].name;
            format!(
                "a message of link {} has queue and sampling subscribers on cabinet {cabinet}",
                link.name
            )
        }));
    }
    found
}

fn list_violations(model: &Model, placement: &[usize], found: &mut Vec<String>) {
    let names = |jobs: &[usize]| model.job_names(jobs.iter().copied());
    let sharing = |jobs: &[usize]| {
        let mut groups = BTreeMap::<usize, Vec<usize>>::new();
        jobs.iter()
            .for_each(|&job| groups.entry(placement[job]).or_default().push(job));
        groups
            .into_iter()
            .filter(|(_, group)| group.len() > 1)
            .map(|(at, group)| (&model.cabinets[at], group))
    };
    for (cabinet, jobs) in model.separate.iter().flat_map(|list| sharing(list)) {
        found.push(format!(
            "jobs {} must be separate but share cabinet {}",
            names(&jobs),
            cabinet.name
        ));
    }
    let shared = model.spare_sets.iter().flat_map(|set| sharing(set));
    for (cabinet, jobs) in shared.filter(|(cabinet, _)| cabinet.spare) {
        found.push(format!(
            "jobs {} of one spare set share the spare cabinet {}",
            names(&jobs),
            cabinet.name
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
            found.push(format!(
                "jobs {} must share a cabinet with memory {} but do not",
                names(jobs),
                memory.name
            ));
        }
    }
}

fn schedule_violations(
    model: &Model,
    cabinet: usize,
    jobs: &[usize],
    start: &[u64],
    found: &mut Vec<String>,
) {
    let cabinet = &model.cabinets[cabinet];
    let mut running = Vec::new();
    for &index in jobs {
        let (job, start) = (&model.jobs[index], start[index]);
        let period = cabinet.slots / job.rate;
        if period * job.rate != cabinet.slots {
            found.push(format!(
                "the rate of job {} does not divide the slots of cabinet {}",
                job.name, cabinet.name
            ));
        } else if job.cost > period {
            found.push(format!(
                "job {} costs more than its period on cabinet {}, {period}",
                job.name, cabinet.name
            ));
        } else if start >= period {
            found.push(format!(
                "job {} starts at {start}, which is not within its period, {period}",
                job.name
            ));
        } else if job.cost > 0 {
            running.push((job, period, start));
        }
    }
    for (position, &(second, second_period, second_start)) in running.iter().enumerate() {
        let collides = |&&(first, first_period, first_start): &&(&super::model::Job, u64, u64)| {
            let (mut common, mut rest) = (first_period, second_period);
            while rest != 0 {
                (common, rest) = (rest, common % rest);
            }
            let gap = (second_start + first_period - first_start) % common;
            gap < first.cost || gap + second.cost > common
        };
        if let Some((first, ..)) = running[..position].iter().find(collides) {
            found.push(format!(
                "jobs {} and {} collide on cabinet {}",
                first.name, second.name, cabinet.name
            ));
        }
    }
}
