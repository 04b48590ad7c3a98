//! Disjunctions of bounds. Many clauses share a bound, as the pairs of an ordered set do, so each
//! bound is stored once and a pass over the clauses looks at it once.

use rustc_hash::FxHashMap;

use crate::num::Rational;
use crate::presolve::model::Change;

#[derive(PartialEq, Eq, Hash)]
struct Key {
    column: usize,
    side: usize,
    value: Rational,
    strict: bool,
}

#[derive(Default)]
pub(super) struct Clauses {
    pub bounds: Vec<Change>,
    places: FxHashMap<Key, u32>,
    /// Each clause as the places of its bounds.
    pub members: Vec<Vec<u32>>,
}

impl Clauses {
    pub fn add(&mut self, clause: Vec<Change>) {
        let place = |bound: Change| {
            let key = Key {
                column: bound.column,
                side: bound.side,
                value: bound.limit.value.clone(),
                strict: bound.limit.strict,
            };
            *self.places.entry(key).or_insert_with(|| {
                self.bounds.push(bound);
                self.bounds.len() as u32 - 1
            })
        };
        let members = clause.into_iter().map(place).collect();
        self.members.push(members);
    }

    /// Whether each bound passes a test.
    pub fn marks(&self, test: impl Fn(&Change) -> bool) -> Vec<bool> {
        self.bounds.iter().map(test).collect()
    }

    /// The clauses in which every bound passes a test, each as its bounds, with its position.
    pub fn where_all(
        &self,
        test: impl Fn(&Change) -> bool,
    ) -> impl Iterator<Item = (usize, impl Iterator<Item = &Change>)> {
        let marks = self.marks(test);
        let clauses = self.members.iter().enumerate();
        let chosen = clauses.filter(move |(_, clause)| clause.iter().all(|at| marks[*at as usize]));
        chosen.map(|(position, clause)| {
            (position, clause.iter().map(|at| &self.bounds[*at as usize]))
        })
    }
}
