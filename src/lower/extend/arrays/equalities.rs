//! Instantiates the equations between arrays at the indices that matter to them.
//!
//! Equations that share a base form a group. Its indices are those that its sides write and those
//! at which its bases are read. At all other indices the bases of a group hold one common element;
//! only a group with a constant array needs terms for that.
//!
//! There are no other indices if the group's own cover a finite sort. That matters only to a group
//! with two constant arrays: with one, its element can serve as the common one.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::lift::Place;
use super::reads::Pass;
use crate::lower::extend::universes::covers;
use crate::num::Groups;
use crate::term::{Op, Sort, TermId};

impl Pass<'_> {
    pub fn instantiate_equalities(&mut self, lemmas: &mut Vec<TermId>) -> Result<(), String> {
        let equalities = std::mem::take(&mut self.equalities);
        let mut groups = Groups::new(equalities.len());
        // The first equation under which each array, and each base's symbol, was seen.
        let (mut arrays, mut symbols) = (FxHashMap::default(), FxHashMap::default());
        let mut needed: Vec<(usize, Place)> = Vec::new();
        let mut constants = Vec::new();
        for (equation, (_, sides)) in equalities.iter().enumerate() {
            let mut pending = sides.to_vec();
            while let Some(array) = pending.pop() {
                if let Some(first) = arrays.insert(array, equation) {
                    groups.unite(equation, first);
                    continue;
                }
                match (self.terms.op(array), self.terms.args(array)) {
                    (Op::Store, &[inner, index, _]) => {
                        needed.push((equation, Some(index)));
                        pending.push(inner);
                    }
                    (Op::Ite, &[_, then, otherwise]) => pending.extend([then, otherwise]),
                    (Op::Apply(symbol), _) => {
                        groups.unite(equation, *symbols.entry(symbol).or_insert(equation))
                    }
                    _ => {
                        needed.push((equation, None));
                        constants.push(equation);
                    }
                }
            }
        }
        for &(base, place, _) in &self.record.reads {
            if let Op::Apply(symbol) = self.terms.op(base) {
                needed.extend(symbols.get(&symbol).map(|equation| (*equation, place)));
            }
        }
        let mut places = vec![BTreeSet::new(); equalities.len()];
        for (equation, place) in needed {
            places[groups.find(equation)].insert(place);
        }
        if self.index == Sort::BOOL {
            places.fill(BTreeSet::from([Some(TermId::TRUE), Some(TermId::FALSE)]));
            constants.clear();
        }
        // For each group, the formula that there are no other indices than its own.
        let mut covered = vec![TermId::FALSE; equalities.len()];
        let mut counts = vec![0; equalities.len()];
        for equation in constants {
            let group = groups.find(equation);
            counts[group] += 1;
            if counts[group] == 2 {
                let named: Vec<TermId> = places[group].iter().flatten().copied().collect();
                covered[group] = covers(self.terms, self.fresh, self.budget, self.index, &named)?;
            }
        }
        for (equation, (premise, sides)) in equalities.into_iter().enumerate() {
            let group = groups.find(equation);
            for place in &places[group] {
                let mut agree = self.agree_at(sides, *place)?;
                if place.is_none() {
                    agree = self.terms.or(&[agree, covered[group]]);
                }
                if agree != premise {
                    lemmas.push(self.terms.implies(premise, agree));
                }
            }
        }
        Ok(())
    }
}
