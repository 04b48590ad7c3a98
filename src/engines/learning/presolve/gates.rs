//! Finds equal literals: those that imply each other, and conjunctions of equal inputs.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::kernel::{Kernel, Lit};
use crate::num::Groups;
use crate::tuning;

/// The conjunctions that the clauses define: each output with its two inputs, which may be equal.
fn gates(kernel: &Kernel) -> Vec<(Lit, [Lit; 2])> {
    let (mut pairs, mut gates) = (Vec::new(), Vec::new());
    for literal in Lit::all(kernel.variables()).filter(|it| kernel.is_open(*it)) {
        let open = kernel.partners(literal).filter(|it| kernel.is_open(*it));
        pairs.extend(open.map(|partner| (literal, partner)));
    }
    let is_unsatisfied = |clause: &&[Lit]| !clause.iter().any(|it| kernel.is_true(*it));
    for clause in kernel.permanent_clauses().filter(is_unsatisfied) {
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

/// Adds clauses that equate the outputs of equal gates, and returns each pair that it has equated.
pub fn equate(kernel: &mut Kernel) -> Vec<(Lit, Lit)> {
    let (gates, mut pairs) = (gates(kernel), Vec::new());
    let mut groups = Groups::new(2 * kernel.variables());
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
                    if !matches!(clause[..], [a, b] if kernel.partners(a).contains(&b)) {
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
