//! Facts that give a sum one constant value or another by a condition, as counters in programs do.
//! Such a fact is a single equation in the condition's truth value, from which bounds follow.

use rustc_hash::FxHashMap;

use super::Expr;
use super::flat::{Atom, Flat, Formula, Node};
use crate::num::Rational;

/// `otherwise` equals `gap` where the condition holds, and 0 elsewhere.
pub(super) struct Switch {
    pub condition: Formula,
    pub otherwise: Expr,
    pub gap: Rational,
}

/// Removes the facts `ite(c, s = a, s = b)`, and the pairs `c -> s = a`, `not c -> s = b`.
pub(super) fn take(flat: &mut Flat) -> Vec<Switch> {
    let switch = |condition, then: &Atom, otherwise: &Atom| Switch {
        condition,
        otherwise: flat.sums[otherwise.sum].expr().shifted(&-&otherwise.limit),
        gap: &then.limit - &otherwise.limit,
    };
    let (mut switches, mut taken) = (Vec::new(), vec![false; flat.facts.len()]);
    let mut halves: FxHashMap<(Formula, usize), (usize, &Atom)> = FxHashMap::default();
    for (at, fact) in flat.facts.iter().enumerate() {
        let implications = match flat.nodes[fact.variable()] {
            Node::Ite(test, then, otherwise) if fact.is_positive() => {
                let branches = flat
                    .equation(then)
                    .zip(flat.equation(otherwise))
                    .filter(|(a, b)| a.sum == b.sum);
                switches.extend(branches.map(|(then, otherwise)| switch(test, then, otherwise)));
                taken[at] = branches.is_some();
                continue;
            }
            Node::And(ref pair) if pair.len() == 2 => [(pair[0], !pair[1]), (pair[1], !pair[0])],
            _ => continue,
        };
        for (condition, then) in implications {
            let Some(then) = flat.equation(then).filter(|_| !taken[at]) else {
                continue;
            };
            if let Some((other, otherwise)) = halves.remove(&(!condition, then.sum)) {
                switches.push(switch(condition, then, otherwise));
                (taken[at], taken[other]) = (true, true);
            } else {
                halves.insert((condition, then.sum), (at, then));
            }
        }
    }
    let mut taken = taken.into_iter();
    flat.facts.retain(|_| taken.next() != Some(true));
    switches
}
