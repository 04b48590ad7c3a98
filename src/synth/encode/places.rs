//! The variables that put a unit on a cabinet, and the symmetry between cabinets that are alike.
//!
//! Among cabinets that nothing tells apart, any architecture can be renamed so that they are in the
//! order of their first units, the empty ones last. Then the i-th unit is on one of the first i,
//! and needs no variable for the others.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{Demands, Units};
use crate::synth::model::Model;

#[derive(serde::Serialize, serde::Deserialize)]
pub(in crate::synth) struct Places {
    /// The unit and the cabinet of each variable.
    pub list: Vec<(usize, usize)>,
    /// By unit and cabinet.
    variables: Vec<Vec<Option<u32>>>,
    /// The classes of cabinets that are alike.
    pub classes: Vec<Vec<usize>>,
}

impl Places {
    /// The units of the `clique` come first, since each of them then has a cabinet of its own.
    pub fn new(model: &Model, units: &Units, demands: &Demands, clique: &[usize]) -> Places {
        let mut classes = BTreeMap::<_, Vec<usize>>::new();
        for (position, cabinet) in model.cabinets.iter().enumerate() {
            let guests: Vec<bool> = units.hosts.iter().map(|hosts| hosts[position]).collect();
            let own = (cabinet.slots, cabinet.spare, &cabinet.capacity);
            let key = (own, &demands.fixed[position], guests);
            classes.entry(key).or_default().push(position);
        }
        let classes: Vec<Vec<usize>> = classes.into_values().collect();
        let mut order: Vec<usize> = (0..units.len()).collect();
        let load = |unit: usize| model.load(&units.jobs[unit]);
        order.sort_by_cached_key(|&unit| {
            (clique.binary_search(&unit).is_err(), Reverse(load(unit)))
        });
        let mut hosts = units.hosts.clone();
        for class in &classes {
            let guests = order.iter().filter(|&&unit| units.hosts[unit][class[0]]);
            for (&unit, open) in guests.zip(1..class.len()) {
                for &cabinet in &class[open..] {
                    hosts[unit].remove(cabinet);
                }
            }
        }
        let mut list = Vec::new();
        let mut variables = vec![vec![None; model.cabinets.len()]; units.len()];
        for (unit, hosts) in hosts.iter().enumerate() {
            for cabinet in hosts.ones() {
                variables[unit][cabinet] = Some(list.len() as u32);
                list.push((unit, cabinet));
            }
        }
        Places {
            list,
            variables,
            classes,
        }
    }

    pub fn variable(&self, unit: usize, cabinet: usize) -> Option<usize> {
        self.variables[unit][cabinet].map(|variable| variable as usize)
    }

    /// The variables of those units that can be on the cabinet.
    pub fn on(&self, cabinet: usize, units: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let variable = |unit| self.variable(unit, cabinet);
        units.into_iter().filter_map(variable).collect()
    }
}
