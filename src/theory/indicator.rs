//! Clauses whose cases are bounds, such as `b <= 0 or s <= 7`.
//!
//! A guarded row `b -> a x <= c` whose big-M would be large or infinite arrives here as
//! `b <= 0 or s <= c`, where the LP keeps `s = a x`. Every row of the LP is then valid everywhere,
//! and the search branches and learns on bounds alone.

use derive_new::new;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Bound, Event, Judgement, Lemmas, Propagator};
use crate::kernel::{Conflict, Inference, Premises, Trail, Var};
use crate::model::atoms::Side;
use crate::num::{Rational, Worklist};

/// Unit propagation over clauses. The type of a case is open, because the exact engine has strict
/// bounds, which a trail cannot hold.
#[derive(new)]
pub(crate) struct Clauses<Case> {
    pub all: Vec<Vec<Case>>,
    /// By key, the clauses that it wakes.
    watches: Vec<Vec<u32>>,
    awake: Worklist,
}

/// A clause with at most one case that is not refuted.
pub(crate) struct Unit<Case> {
    pub clause: usize,
    pub case: Option<Case>,
}

impl<Case> Default for Clauses<Case> {
    fn default() -> Clauses<Case> {
        Clauses::new(Vec::new(), Vec::new(), Worklist::default())
    }
}

impl<Case: Clone> Clauses<Case> {
    /// Adds a clause, awake. From then on the `key` of each of its cases wakes it.
    pub fn add(&mut self, clause: Vec<Case>, key: impl FnMut(&Case) -> usize) {
        for key in clause.iter().map(key) {
            (self.watches).resize_with(self.watches.len().max(key + 1), Vec::new);
            self.watches[key].push(self.all.len() as u32);
        }
        self.awake.insert(self.all.len());
        self.all.push(clause);
    }

    /// Returns how many clauses the key has.
    pub fn wake(&mut self, key: usize) -> u64 {
        let clauses = self.watches.get(key).map_or(&[][..], Vec::as_slice);
        (clauses.iter()).for_each(|clause| self.awake.insert(*clause as usize));
        clauses.len() as u64
    }

    /// Puts clauses to sleep until one is unit or false. A false one stays awake.
    pub fn next_unit(&mut self, is_refuted: impl Fn(&Case) -> bool) -> Option<Unit<Case>> {
        while let Some(clause) = self.awake.pop() {
            let mut open = self.all[clause].iter().filter(|case| !is_refuted(case));
            if let (case, None) = (open.next().cloned(), open.next()) {
                if case.is_none() {
                    self.awake.insert(clause);
                }
                return Some(Unit { clause, case });
            }
        }
        None
    }
}

/// The clauses of a problem as a propagator. The key of a case is the event that can refute it.
pub(crate) struct Indicator {
    clauses: Clauses<Bound>,
    events: Vec<Event>,
    variables: Vec<Var>,
}

impl Indicator {
    pub fn new(given: &[Vec<Side>]) -> Indicator {
        let (mut clauses, mut events) = (Clauses::default(), Vec::new());
        let mut keys = FxHashMap::default();
        let mut key = |case: &Bound| {
            *keys.entry((case.variable, case.upper)).or_insert_with(|| {
                events.push(match case.upper {
                    true => Event::Lower(case.variable),
                    false => Event::Upper(case.variable),
                });
                events.len() - 1
            })
        };
        let case = |side: &Side| Bound::new(side.column as usize, side.upper, side.limit.clone());
        for sides in given {
            clauses.add(sides.iter().map(case).collect(), &mut key);
        }
        let variables = keys.into_keys().map(|(variable, _)| variable);
        let variables = variables.sorted_unstable().dedup().collect();
        Indicator {
            clauses,
            events,
            variables,
        }
    }

    /// The bounds that refuted cases of a clause when the trail had `time` changes. On an integer,
    /// each is the weakest that does.
    fn refutations(&self, clause: usize, trail: &Trail, time: u32) -> Vec<Bound> {
        let refutation = |case: &Bound| {
            let limit = trail.limit_at(case.variable, !case.upper, time);
            let limit = limit.filter(|limit| !case.admits(limit))?;
            let weakest = match (trail.is_integer(case.variable), case.upper) {
                (true, true) => case.limit.floor() + Rational::ONE,
                (true, false) => case.limit.ceil() - Rational::ONE,
                (false, _) => limit.clone(),
            };
            Some(Bound::new(case.variable, !case.upper, weakest))
        };
        Vec::from_iter(self.clauses.all[clause].iter().filter_map(refutation))
    }
}

impl Propagator for Indicator {
    fn events(&self) -> Vec<Event> {
        self.events.clone()
    }

    fn wake(&mut self, event: usize, _: &Trail) {
        self.clauses.wake(event);
    }

    fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        let is_refuted = |trail: &Trail, case: &Bound| {
            let limit = trail.limit(case.variable, !case.upper);
            limit.is_some_and(|limit| !case.admits(limit))
        };
        while let Some(unit) = self.clauses.next_unit(|case| is_refuted(trail, case)) {
            trail.steps += 5;
            let Some(case) = unit.case else {
                let premises = self.refutations(unit.clause, trail, u32::MAX);
                return Err(trail.fail_with([], premises));
            };
            if !trail.entails(&case) {
                let reason = trail.inferred(unit.clause as u32);
                trail.tighten(case, reason)?;
            }
        }
        Ok(())
    }

    fn explain(&mut self, inference: Inference, trail: &Trail, premises: &mut Premises) {
        let refutations = self.refutations(inference.tag as usize, trail, inference.time);
        premises.bounds.extend(refutations);
    }

    fn variables(&self) -> &[Var] {
        &self.variables
    }

    fn has_check(&self) -> bool {
        true
    }

    fn check(&mut self, values: &[Rational], lemmas: &mut Lemmas) -> Judgement {
        let position = |case: &Bound| self.variables.partition_point(|it| *it < case.variable);
        let holds = |case: &Bound| case.admits(&values[position(case)]);
        let by_position = |case: &Bound| Bound::new(position(case), case.upper, case.limit.clone());
        let violated = self.clauses.all.iter().filter(|it| !it.iter().any(holds));
        lemmas.judge(violated.map(|clause| clause.iter().map(by_position)))
    }
}
