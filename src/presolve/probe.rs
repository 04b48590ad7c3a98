//! Probing (Savelsbergh, 1994): gives a 0-1 column one value at the root, and propagates.
//!
//! If that fails, the column has the other value. A bound that follows from both values holds.

use std::rc::Rc;

use derive_new::new;
use rustc_hash::FxHashMap;

use super::model::{Change, Model};
use super::row::{LOWER, UPPER};
use crate::proof::Fact;
use crate::tuning::presolve as tuning;

/// The consequences of one case of a split.
#[derive(new)]
pub(crate) struct Probe {
    pub assumed: Change,
    pub opposite: Change,
    /// Their facts rest on the assumption.
    pub implied: Vec<Change>,
}

#[derive(Default)]
pub(crate) struct Probes {
    known: FxHashMap<(usize, usize), Rc<Probe>>,
    size: usize,
}

/// A probe, or `None` if its column is fixed.
type Probed = Result<Option<Rc<Probe>>, Fact>;

/// The other case of a split, now that `refutation` rules out the case on `side`.
pub(crate) fn remaining(cases: &[Change; 2], side: usize, refutation: &Fact) -> Change {
    let mut other = cases[1 - side].clone();
    let fact = &other.limit.fact;
    other.limit.fact = Fact::cases((refutation, &cases[side].limit.fact), (fact, fact));
    other
}

impl Probes {
    /// What follows if a binary column is fixed by tightening its `side`. Returns `None` if the
    /// column is fixed, which this call may have brought about.
    pub fn get(&mut self, model: &mut Model, column: usize, side: usize) -> Probed {
        match self.known.get(&(column, side)) {
            Some(probe) if model.is_binary(column) => Ok(Some(probe.clone())),
            _ => self.run(model, column, side),
        }
    }

    fn run(&mut self, model: &mut Model, column: usize, side: usize) -> Probed {
        let floor = model.bound(column, LOWER);
        let Some(floor) = floor.filter(|_| model.is_binary(column)) else {
            return Ok(None);
        };
        let cases = model.split(column, floor.clone());
        debug_assert_eq!(model.depth(), 0, "probes hold at every node");
        model.push_level();
        let result = (model.assume(cases[side].clone())).and_then(|()| model.propagate(true));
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
        let (assumed, opposite) = (cases[side].clone(), cases[1 - side].clone());
        let probe = Rc::new(Probe::new(assumed, opposite, implied));
        if self.size + probe.implied.len() > tuning().probe_capacity {
            (self.known, self.size) = Default::default();
        }
        self.size += probe.implied.len();
        self.known.insert((column, side), probe.clone());
        Ok(Some(probe))
    }

    /// Probes the binary columns, those in most rows first, for as long as it pays and `tick` does
    /// not say to stop. Returns the work.
    pub fn sweep(&mut self, model: &mut Model, tick: &dyn Fn(u64) -> bool) -> Result<u64, Fact> {
        let mut columns = Vec::from_iter((0..model.width()).filter(|at| model.is_binary(*at)));
        let rows = |column: usize| model.watchers[column].iter().map(Vec::len).sum::<usize>();
        columns.sort_by_key(|column| std::cmp::Reverse(rows(*column)));
        let (mut total, mut deadline) = (0, tuning().probing_patience);
        for column in columns {
            let gained = model.is_binary(column) && self.both(model, column)?;
            let work = model.take_work() + 1;
            total += work;
            if gained {
                deadline = tuning().probing_work.min(total + tuning().probing_patience);
            }
            if tick(work) || total > deadline {
                break;
            }
        }
        Ok(total)
    }

    /// Tries both values of a column afresh, and keeps what holds in both cases. Returns whether
    /// anything did.
    fn both(&mut self, model: &mut Model, column: usize) -> Result<bool, Fact> {
        let Some(up) = self.run(model, column, LOWER)? else {
            return Ok(true);
        };
        let Some(down) = self.run(model, column, UPPER)? else {
            return Ok(true);
        };
        let mut gained = false;
        for first in &up.implied {
            let Some(second) = down.find(first.column, first.side) else {
                continue;
            };
            let is_weaker = first.implied_by(&second.limit);
            let mut weaker = if is_weaker { first } else { second }.clone();
            let cases = [(first, &up), (second, &down)]
                .map(|(it, probe)| (&it.limit.fact, &probe.assumed.limit.fact));
            weaker.limit.fact = Fact::cases(cases[0], cases[1]);
            gained |= model.integer[weaker.column];
            model.apply(weaker)?;
        }
        model.propagate(true).map(|()| gained)
    }
}

impl Probe {
    pub fn find(&self, column: usize, side: usize) -> Option<&Change> {
        let key = |change: &Change| (change.column, change.side);
        let at = self.implied.binary_search_by_key(&(column, side), key);
        at.ok().map(|at| &self.implied[at])
    }
}
