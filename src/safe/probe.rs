//! Probing (Savelsbergh, 1994): what each value of a binary column implies at the root.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::model::{Change, Model};
use super::row::LOWER;
use crate::proof::Fact;

/// How many implied bounds are remembered in all.
const CAPACITY: usize = 1_000_000;

/// The consequences of one case of a split.
pub(super) struct Probe {
    pub assumed: Change,
    pub opposite: Change,
    /// Their facts rest on the assumption.
    pub implied: Vec<Change>,
}

#[derive(Default)]
pub(super) struct Probes {
    known: FxHashMap<(usize, usize), Rc<Probe>>,
    size: usize,
}

/// The other case of a split, now that `refutation` rules out the case on `side`.
pub(super) fn remaining(cases: &[Change; 2], side: usize, refutation: &Fact) -> Change {
    let mut other = cases[1 - side].clone();
    other.limit.fact = Fact::cases((refutation, &cases[side].limit.fact), (&other.limit.fact, &other.limit.fact));
    other
}

impl Probes {
    /// What follows if a binary column is fixed by tightening its `side`. Returns `None` if the column is fixed,
    /// which this call may have brought about.
    pub fn get(&mut self, model: &mut Model, column: usize, side: usize) -> Result<Option<Rc<Probe>>, Fact> {
        match self.known.get(&(column, side)) {
            Some(probe) if model.is_binary(column) => Ok(Some(probe.clone())),
            _ => self.run(model, column, side),
        }
    }

    fn run(&mut self, model: &mut Model, column: usize, side: usize) -> Result<Option<Rc<Probe>>, Fact> {
        let Some(floor) = model.bound(column, LOWER).filter(|_| model.is_binary(column)) else { return Ok(None) };
        let cases = model.split(column, floor.clone());
        model.push_level();
        let result = model.apply(cases[side].clone()).and_then(|()| model.propagate(true));
        let mut implied = model.level_changes();
        model.backtrack(0);
        if let Err(refutation) = result {
            model.apply(remaining(&cases, side, &refutation))?;
            return model.propagate(true).map(|()| None);
        }
        implied.retain(|change| change.column != column);
        implied.sort_by_key(|change| (change.column, change.side));
        implied.dedup_by_key(|change| (change.column, change.side));
        model.visits += 20 * implied.len() as u64;
        let probe = Rc::new(Probe { assumed: cases[side].clone(), opposite: cases[1 - side].clone(), implied });
        if self.size + probe.implied.len() > CAPACITY {
            *self = Probes::default();
        }
        self.size += probe.implied.len();
        self.known.insert((column, side), probe.clone());
        Ok(Some(probe))
    }

    /// Tries both values of a column afresh, and keeps what holds in both cases. Returns whether anything did.
    pub fn both(&mut self, model: &mut Model, column: usize) -> Result<bool, Fact> {
        let Some(up) = self.run(model, column, 0)? else { return Ok(true) };
        let Some(down) = self.run(model, column, 1)? else { return Ok(true) };
        let mut gained = false;
        for first in &up.implied {
            let Some(second) = down.find(first.column, first.side) else { continue };
            let mut weaker = if first.implied_by(&second.limit) { first } else { second }.clone();
            let cases = [(first, &up), (second, &down)].map(|(it, probe)| (&it.limit.fact, &probe.assumed.limit.fact));
            weaker.limit.fact = Fact::cases(cases[0], cases[1]);
            gained |= model.integer[weaker.column];
            model.apply(weaker)?;
        }
        model.propagate(true).map(|()| gained)
    }
}

impl Probe {
    pub fn find(&self, column: usize, side: usize) -> Option<&Change> {
        let at = self.implied.binary_search_by_key(&(column, side), |change| (change.column, change.side));
        at.ok().map(|at| &self.implied[at])
    }
}
