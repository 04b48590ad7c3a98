//! Everything that uses a resource, in one form: a cabinet that hosts any unit of a set pays an
//! amount.
//!
//! Equal sets are added up, and this is what keeps the program small: thousands of messages have
//! the same few subscribers. The largest of the buffers b1 >= b2 >= b3 is paid in layers: b1 - b2
//! for the first subscriber, b2 - b3 for any of the first two, and b3 for any of the three.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::Units;
use crate::synth::model::{Amounts, BUFFER, Home, LINKS_IN, LINKS_OUT, Model, RECEIVE, SEND};

pub(in crate::synth) struct Demands {
    /// For each resource, the sets of units with their amounts, none of them 0.
    pub sets: Vec<BTreeMap<Vec<usize>, u64>>,
    /// What each cabinet pays whatever it hosts.
    pub fixed: Vec<Amounts>,
}

impl Demands {
    pub fn new(model: &Model, units: &Units) -> Demands {
        let mut sets = vec![BTreeMap::<Vec<usize>, u64>::new(); model.resources.len()];
        let mut fixed = vec![Amounts::new(); model.cabinets.len()];
        let mut charge = |set: &[usize], resource: usize, amount: u64| {
            if amount > 0 && !set.is_empty() {
                *sets[resource].entry(set.to_vec()).or_default() += amount;
            }
        };
        for (job, &unit) in model.jobs.iter().zip(&units.of) {
            for (&resource, &amount) in &job.needs {
                charge(&[unit], resource, amount);
            }
        }
        for memory in &model.memories {
            for (&resource, &amount) in &memory.needs {
                match &memory.home {
                    Home::On(cabinet) => *fixed[*cabinet].entry(resource).or_default() += amount,
                    Home::With(jobs) | Home::Readers(jobs) => {
                        charge(&units.set(jobs.clone()), resource, amount)
                    }
                }
            }
        }
        for link in &model.links {
            let publisher = [units.of[link.publisher]];
            let subscribers = link.messages.iter().flatten();
            let receivers = units.set(subscribers.map(|subscriber| subscriber.job));
            charge(&publisher, SEND, link.bandwidth);
            charge(&publisher, LINKS_OUT, 1);
            charge(&receivers, RECEIVE, link.bandwidth);
            charge(&receivers, LINKS_IN, 1);
            for message in &link.messages {
                let buffers = message.iter().map(|one| (one.buffer, units.of[one.job]));
                let mut buffers = buffers.sorted_unstable().collect_vec();
                let mut layer = Vec::new();
                while let Some((buffer, unit)) = buffers.pop() {
                    if let Err(position) = layer.binary_search(&unit) {
                        layer.insert(position, unit);
                    }
                    let smaller = buffers.last().map_or(0, |next| next.0);
                    charge(&layer, BUFFER, buffer - smaller);
                }
            }
        }
        Demands { sets, fixed }
    }

    /// What a cabinet has left of a resource for the units, or `None` if it is unlimited there.
    pub fn room(&self, model: &Model, cabinet: usize, resource: usize) -> Option<i64> {
        let capacity = *model.cabinets[cabinet].capacity.get(&resource)?;
        let fixed = self.fixed[cabinet].get(&resource);
        Some(capacity as i64 - fixed.map_or(0, |&fixed| fixed as i64))
    }

    /// The least that the units need of a resource: each set is paid for at least once.
    pub fn least(&self, resource: usize) -> u64 {
        self.sets[resource].values().sum()
    }
}
