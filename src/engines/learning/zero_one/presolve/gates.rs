//! Finds equal literals: those that imply each other, and conjunctions of equal inputs.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engines::learning::sat::{Lit, Sat, Weight};
use crate::num::Groups;

/// Each round finds the gates whose inputs the last one found equal.
const MOST_ROUNDS: usize = 50;

/// Each output with its two inputs, which are the same literal if it has only one.
fn gates<N: Weight>(sat: &Sat<N>) -> Vec<(Lit, [Lit; 2])> {
    let mut pairs = Vec::new();
    for literal in (0..2 * sat.variables() as u32)
        .map(Lit)
        .filter(|it| sat.is_open(*it))
    {
        pairs.extend(
            sat.partners(literal)
                .filter(|it| sat.is_open(*it))
                .map(|it| (literal, it)),
        );
    }
    let mut gates = Vec::new();
    for clause in sat
        .permanent_clauses()
        .filter(|it| it.iter().all(|lit| !sat.is_true(*lit)))
    {
        match Vec::from_iter(clause.iter().copied().filter(|it| sat.is_open(*it)))[..] {
            [a, b] => pairs.extend([(a, b), (b, a)]),
            [a, b, c] => gates.extend([(a, [!b, !c]), (b, [!a, !c]), (c, [!a, !b])]),
            _ => {}
        }
    }
    gates.extend(pairs.iter().map(|&(output, other)| (output, [!other; 2])));
    let pairs = FxHashSet::from_iter(pairs);
    gates.retain(|(output, inputs)| inputs.iter().all(|it| pairs.contains(&(!*output, *it))));
    gates
}

/// Adds the clauses that make them equal, and returns one pair for each merger.
pub fn equate<N: Weight>(sat: &mut Sat<N>) -> Vec<(Lit, Lit)> {
    let (gates, mut groups, mut pairs) = (gates(sat), Groups::new(2 * sat.variables()), Vec::new());
    for _ in 0..MOST_ROUNDS {
        let (mut outputs, known) = (FxHashMap::default(), pairs.len());
        for &(output, inputs) in &gates {
            let [a, b] = inputs.map(|input| groups.find(input.index()));
            let twin = match a == b {
                true => inputs[0],
                false => *outputs.entry((a.min(b), a.max(b))).or_insert(output),
            };
            if groups.find(twin.index()) != groups.find(output.index()) {
                for mut clause in [vec![!twin, output], vec![twin, !output]] {
                    clause.dedup();
                    sat.trace(|tracer| tracer.keep(&clause, &[]));
                    if !sat.partners(clause[0]).any(|it| Some(&it) == clause.get(1)) {
                        sat.refuted |= sat.add_clause(&mut clause, true).is_err();
                    }
                }
                groups.unite(twin.index(), output.index());
                groups.unite((!twin).index(), (!output).index());
                pairs.push((twin, output));
            }
        }
        sat.steps += 5 * gates.len() as u64;
        if pairs.len() == known {
            break;
        }
    }
    pairs
}
