//! Cuts from probing: implied bounds, and cliques of binary columns of which at most one can move
//! (Atamtürk, Nemhauser and Savelsbergh, 2000).

use std::rc::Rc;

use super::super::search::{Search, Step};
use super::{AT_BOUND, Cut, Pool};
use crate::num::Rational;
use crate::presolve::model::{Change, Model};
use crate::presolve::probe::Probe;
use crate::presolve::row::{LOWER, SIGN, UPPER, signed};
use crate::proof::{Fact, Inequality, Premises};
use crate::tuning::exact_mip as tuning;

/// How far the point has moved a binary column towards the case that tightens its `side`.
fn truth(model: &Model, point: &[f64], column: usize, side: usize) -> f64 {
    (point[column] - model.near[column][side]) * SIGN[side]
}

/// The claim from the model's bounds, with `changes` in the place of those on their sides.
fn under<'a>(model: &Model, claim: &Inequality, changes: impl Iterator<Item = &'a Change>) -> Fact {
    let keyed = |it: &Change| ((it.column as u32, it.side == UPPER), it.limit.fact.clone());
    let (mut bounds, weighted) = (Vec::from_iter(changes.map(keyed)), Vec::new());
    bounds.extend(model.bounds_of(claim.parts.iter().map(|part| part.0)));
    bounds.sort_by_key(|pair| pair.0);
    bounds.dedup_by_key(|pair| pair.0);
    Fact::sum(claim.clone(), Premises { weighted, bounds }, false)
}

/// The line through a column's bound without the probe's case and its `implied` bound with it.
fn implied_bound(model: &Model, probe: &Probe, implied: &Change) -> Option<Cut> {
    let plain = model.bound(implied.column, implied.side)?;
    let slope = signed(probe.assumed.side, &(plain - &implied.limit.value));
    let side = plain + &slope * &probe.opposite.limit.value;
    let parts = [
        (implied.column as u32, Rational::ONE),
        (probe.assumed.column as u32, slope),
    ];
    let cut = Inequality::side(&parts, implied.side == UPPER, &side);
    if !model.certifying {
        return Some((cut, Fact::NONE));
    }
    let with = under(model, &cut, [implied].into_iter());
    let without = under(model, &cut, [&probe.opposite].into_iter());
    let (assumed, opposite) = (&probe.assumed.limit.fact, &probe.opposite.limit.fact);
    Some((cut, Fact::cases((&with, assumed), (&without, opposite))))
}

/// At most one of the probes' cases holds, since each rules out the later ones.
fn clique(model: &Model, members: &[Rc<Probe>]) -> Option<Cut> {
    let part = |it: &Change| (it.column as u32, signed(it.side, &Rational::ONE));
    let parts: Vec<_> = members.iter().map(|it| part(&it.assumed)).collect();
    let resting = (members.iter()).map(|it| signed(it.assumed.side, &it.opposite.limit.value));
    let cut = Inequality::side(&parts, true, &(resting.sum::<Rational>() + Rational::ONE));
    if !model.certifying {
        return Some((cut, Fact::NONE));
    }
    let before = |end: usize| members[..end].iter().map(|member| &member.opposite);
    let mut fact = under(model, &cut, before(members.len() - 1));
    for (at, member) in members.iter().enumerate().rev().skip(1) {
        let excluded = |other: &Rc<Probe>| member.find(other.opposite.column, other.opposite.side);
        let later: Vec<_> = members[at + 1..]
            .iter()
            .map(excluded)
            .collect::<Option<_>>()?;
        let with = under(model, &cut, before(at).chain(later));
        let (assumed, opposite) = (&member.assumed.limit.fact, &member.opposite.limit.fact);
        fact = Fact::cases((&with, assumed), (&fact, opposite));
    }
    Some((cut, fact))
}

impl Search<'_> {
    /// Returns whether probing has fixed one of the columns.
    pub(super) fn separate_probes(&mut self, pool: &mut Pool, fractional: &[usize]) -> Step<bool> {
        let mut binary = fractional.to_vec();
        binary.retain(|column| self.model.is_binary(*column));
        let mut cases = Vec::from_iter(binary.iter().flat_map(|at| [(*at, LOWER), (*at, UPPER)]));
        self.random.shuffle(&mut cases);
        let deadline = self.effort.total + tuning().separator_work;
        let mut covered = vec![[false; 2]; self.model.width()];
        for (column, side) in cases {
            let Some(probe) = self.probes.get(&mut self.model, column, side)? else {
                continue;
            };
            let (model, point) = (&self.model, &self.relaxation.point);
            let share = truth(model, point, column, side);
            let is_violated = |it: &&Change| {
                let plain = model.near[it.column][it.side];
                let line = plain + share * (it.limit.value.to_f64() - plain);
                let excess = (line - point[it.column]) * SIGN[it.side];
                !model.is_binary(it.column) && !model.entails(it) && excess > 1e-4
            };
            let violated = (probe.implied.iter().filter(is_violated)).take(tuning().implied_bounds);
            for cut in Vec::from_iter(violated.map(|it| implied_bound(model, &probe, it))) {
                self.offer_cut(pool, cut);
            }
            self.model.visits += 10 * probe.implied.len() as u64;
            if !covered[column][side]
                && let Some(members) = self.grow_clique(probe)?
            {
                for member in &members {
                    covered[member.assumed.column][member.assumed.side] = true;
                }
                self.offer_cut(pool, clique(&self.model, &members));
            }
            self.spend(1)?;
            if self.effort.total > deadline {
                break;
            }
        }
        Ok(binary.iter().any(|column| !self.model.is_binary(*column)))
    }

    /// A violated clique that starts with `first`, grown greedily by value.
    fn grow_clique(&mut self, first: Rc<Probe>) -> Step<Option<Vec<Rc<Probe>>>> {
        let (model, point) = (&self.model, &self.relaxation.point);
        let implied = first.implied.iter();
        let excluded = implied.filter(|it| model.is_binary(it.column) && !model.entails(it));
        let rate = |column, side| (truth(model, point, column, side), column, side);
        let mut candidates: Vec<_> = excluded.map(|it| rate(it.column, 1 - it.side)).collect();
        let mut total = truth(model, point, first.assumed.column, first.assumed.side);
        candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut members, mut extensions) = (vec![first], 0);
        while let Some((value, column, side)) = candidates.pop() {
            extensions += usize::from(value <= AT_BOUND);
            let is_violated = total > tuning().violated_clique;
            if extensions > usize::from(is_violated) * tuning().clique_extensions {
                break;
            }
            let Some(probe) = self.probes.get(&mut self.model, column, side)? else {
                continue;
            };
            self.model.visits += 25 * candidates.len() as u64;
            // A probe may date from when the column had more values, and then exclude none of those
            // that are left.
            candidates.retain(|&(_, column, side)| {
                (probe.find(column, 1 - side)).is_some_and(|it| !self.model.entails(it))
            });
            total += value;
            members.push(probe);
        }
        let intact = (members.iter()).all(|it| self.model.is_binary(it.assumed.column));
        Ok((total > tuning().violated_clique && intact).then_some(members))
    }
}
