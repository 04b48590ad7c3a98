//! Finds equal literals: those that imply each other, and conjunctions of equal inputs.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::kernel::{Kernel, Lit};
use crate::num::Groups;
use crate::tuning;

/// Each output with its two inputs, which are the same literal if it has only one.
fn gates(kernel: &Kernel) -> Vec<(Lit, [Lit; 2])> {
    let mut pairs = Vec::new();
    for literal in (0..2 * kernel.variables() as u32)
        .map(Lit)
        .filter(|it| kernel.is_open(*it))
    {
        pairs.extend(
            kernel
                .partners(literal)
                .filter(|it| kernel.is_open(*it))
                .map(|it| (literal, it)),
        );
    }
    let mut gates = Vec::new();
    for clause in kernel
        .permanent_clauses()
        .filter(|it| it.iter().all(|lit| !kernel.is_true(*lit)))
    {
        match Vec::from_iter(clause.iter().copied().filter(|it| kernel.is_open(*it)))[..] {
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
pub fn equate(kernel: &mut Kernel) -> Vec<(Lit, Lit)> {
    let (gates, mut groups, mut pairs) = (
        gates(kernel),
        Groups::new(2 * kernel.variables()),
        Vec::new(),
    );
    for _ in 0..tuning::learning().gate_rounds {
        let (mut outputs, known) = (FxHashMap::default(), pairs.len());
        for &(output, inputs) in &gates {
            let [a, b] = inputs.map(|input| groups.find(input.index()));
            let equal = match a == b {
                true => inputs[0],
                false => *outputs.entry((a.min(b), a.max(b))).or_insert(output),
            };
            if groups.find(equal.index()) != groups.find(output.index()) {
                for mut clause in [vec![!equal, output], vec![equal, !output]] {
                    clause.dedup();
                    kernel.trace(|tracer| tracer.keep(&clause, &[]));
                    if !kernel
                        .partners(clause[0])
                        .any(|it| Some(&it) == clause.get(1))
                    {
                        kernel.require(&mut clause);
                    }
                }
                groups.unite(equal.index(), output.index());
                groups.unite((!equal).index(), (!output).index());
                pairs.push((equal, output));
            }
        }
        kernel.steps += 5 * gates.len() as u64;
        if pairs.len() == known {
            break;
        }
    }
    pairs
}
