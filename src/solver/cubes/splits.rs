//! The ways to halve a goal. Their formulas are made once, so that all cubes share one store.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engines::{Goal, Split};
use crate::model::Interval;
use crate::num::Rational;
use crate::term::{Op, Sort, TermId, Terms};

/// The parts into which the range of an integer is cut.
const PARTS: i64 = 8;
/// Where an integer is cut, counted from its only bound or in both directions from 0.
const STEPS: [i64; 4] = [0, 2, 14, 254];

/// The bounds that the facts put on single integers.
fn ranges(terms: &Terms, facts: &[TermId]) -> FxHashMap<TermId, Interval> {
    let mut ranges = FxHashMap::<TermId, Interval>::default();
    for (atom, holds) in facts.iter().map(|fact| terms.split_sign(*fact)) {
        let (Op::AtMost, &[left, right]) = (terms.op(atom), terms.args(atom)) else {
            continue;
        };
        let form = terms.difference(left, right);
        if let [(leaf, factor)] = &form.parts[..] {
            let (limit, is_upper) = (-&form.constant / factor, factor.is_positive() == holds);
            let side = match is_upper {
                true => Interval::at_most(limit.floor()),
                false => Interval::at_least(limit.ceil()),
            };
            let range = ranges.entry(*leaf).or_default();
            *range = range.meet(&side);
        }
    }
    ranges
}

/// In increasing order.
fn limits(range: &Interval) -> Vec<Rational> {
    let steps = STEPS.into_iter().map(Rational::from);
    let below = |top: Rational| (steps.clone().rev()).map(move |it| &top - Rational::ONE - it);
    let mut limits: Vec<Rational> = match [&range.lower, &range.upper] {
        [Some(least), Some(most)] => (1..PARTS)
            .map(|part| least + ((most - least) * Rational::new(part, PARTS)).floor())
            .filter(|limit| limit < most)
            .collect(),
        [Some(least), None] => steps.clone().map(|it| least + it).collect(),
        [None, Some(most)] => below(most.clone()).collect(),
        [None, None] => below(Rational::ZERO).chain(steps.clone()).collect(),
    };
    limits.dedup();
    limits
}

/// Those of the most used terms come first, and those of one integer follow each other.
pub(super) fn list(terms: &mut Terms, goal: &Goal) -> Vec<Split> {
    let facts = terms.conjuncts(goal.assertions.clone());
    let ranges = ranges(terms, &facts);
    let decided = FxHashSet::from_iter(facts.iter().map(|fact| terms.split_sign(*fact).0));
    let (mut subjects, mut uses) = (terms.reachable(&goal.roots()), vec![0u32; terms.len()]);
    for &term in subjects.iter().rev() {
        let weight = match terms.op(term) {
            Op::Not | Op::Scale | Op::Ite => uses[term.index()].max(1),
            _ => 1,
        };
        for arg in terms.args(term) {
            uses[arg.index()] = uses[arg.index()].saturating_add(weight);
        }
    }
    subjects.retain(|&term| match terms.op(term) {
        _ if decided.contains(&term) => false,
        Op::Apply(_) => [Sort::BOOL, Sort::INT].contains(&terms.sort(term)),
        Op::AtMost => true,
        Op::Equal => terms.sort(terms.args(term)[0]) != Sort::BOOL,
        _ => false,
    });
    subjects.sort_by_key(|term| Reverse(uses[term.index()]));
    let mut splits = Vec::new();
    for subject in subjects {
        let range = &ranges.get(&subject).cloned().unwrap_or_default();
        let limits = match terms.sort(subject) {
            Sort::BOOL => vec![None],
            _ => limits(range).into_iter().map(Some).collect(),
        };
        for limit in limits {
            let formula = limit.clone().map_or(subject, |limit| {
                let limit = terms.constant(limit);
                terms.at_most(subject, limit)
            });
            splits.push(Split {
                subject,
                symbol: terms.as_variable(subject),
                limit,
                sides: [formula, terms.not(formula)],
            });
        }
    }
    splits
}

/// The best splits that a cube leaves open, up to a number and one for each subject. Without
/// `shares`, or among equal ones, the order of the list decides.
pub fn choose(splits: &[Split], cube: &[u32], shares: &[f64], count: usize) -> Vec<u32> {
    let taken = |side: &u32| (&splits[*side as usize / 2], side % 2 == 1);
    let mut sides = FxHashMap::<TermId, Vec<_>>::default();
    for (split, is_above) in cube.iter().map(taken) {
        (sides.entry(split.subject).or_default()).push((&split.limit, is_above));
    }
    let is_open = |place: &usize| {
        let Split { subject, limit, .. } = &splits[*place];
        let mut sides = sides.get(subject).into_iter().flatten();
        sides.all(|(known, is_above)| limit != *known && (limit > *known) == *is_above)
    };
    let open = Vec::from_iter((0..splits.len()).filter(is_open));
    let share = |place: &usize| shares.get(*place).copied().unwrap_or(0.0);
    let best_of = |same: &[usize]| {
        let most = same.iter().map(share).fold(0.0, f64::max);
        let best = Vec::from_iter(same.iter().filter(|it| share(it) == most));
        *best[best.len() / 2]
    };
    let subjects = open.chunk_by(|a, b| splits[*a].subject == splits[*b].subject);
    let mut chosen = Vec::from_iter(subjects.map(best_of));
    chosen.sort_by(|a, b| share(b).total_cmp(&share(a)));
    // A split that the search has never turned on only doubles the work.
    if chosen.first().is_some_and(|best| share(best) > 0.0) {
        chosen.retain(|place| share(place) > 0.0);
    }
    chosen.truncate(count);
    chosen.into_iter().map(|place| place as u32).collect()
}
