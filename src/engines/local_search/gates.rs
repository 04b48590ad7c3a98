//! Finds the variables that only stand for a disjunction of others, and gives them gates.
//!
//! Such a variable is "this bin is open" in a packing, with a clause `item => open` for each item.
//! Without a gate, moving an item to an empty bin takes two flips, of which the first looks bad. If
//! the circuit has a solution, it keeps one that is as good.

use rustc_hash::FxHashSet;

use super::circuit::{Circuit, Threshold};
use crate::kernel::Lit;
use crate::tuning;

fn binary_clause(row: &Threshold) -> Option<(Lit, Lit)> {
    let [(a, _), (b, _)] = row.parts[..] else {
        return None;
    };
    row.is_clause().then_some((a, b))
}

/// A literal that does no good but in clauses `input => literal` is best made true only when an
/// input is. Inputs must be members of groups, or such literals themselves, which keeps gates from
/// forming a cycle. The literals of `frozen` columns stay as they are.
pub(super) fn find_disjunctions(circuit: &mut Circuit, frozen: &[bool]) {
    let count = 2 * circuit.gates.len();
    let (mut inputs, mut outputs) = (vec![Vec::new(); count], vec![Vec::new(); count / 2]);
    let mut excluded = vec![false; count];
    let mut exclude = |literal: Lit| excluded[literal.index()] = true;
    for row in &circuit.rows {
        let Some((a, b)) = binary_clause(row) else {
            row.literals().for_each(&mut exclude);
            continue;
        };
        for (output, other) in [(a, b), (b, a)] {
            inputs[output.index()].push(!other);
            outputs[other.variable()].push(output);
        }
    }
    circuit.objective.gain.literals().for_each(&mut exclude);
    let members = circuit.groups.iter().flatten().copied();
    let sums = circuit.columns.iter().zip(frozen);
    let watched = sums.filter(|(_, is_frozen)| **is_frozen);
    let watched = watched.flat_map(|(sum, _)| sum.parts.iter().map(|part| part.0));
    for literal in watched.chain(members.clone()) {
        exclude(literal);
        exclude(!literal);
    }
    let mut ready: Vec<usize> = members.map(Lit::variable).collect();
    let mut waiting: Vec<usize> = inputs.iter().map(Vec::len).collect();
    let mut defining = FxHashSet::default();
    while let Some(variable) = ready.pop() {
        for &output in &outputs[variable] {
            waiting[output.index()] -= 1;
            let inputs = &inputs[output.index()];
            let is_wide = inputs.len() > tuning::local_search().widest_gate;
            if waiting[output.index()] > 0 || excluded[output.index()] || is_wide {
                continue;
            }
            excluded[(!output).index()] = true;
            defining.extend(inputs.iter().map(|&it| (output.min(!it), output.max(!it))));
            let any = Threshold::count(inputs.iter().copied(), 1);
            circuit.gates[output.variable()] = Some(match output.is_positive() {
                true => any,
                false => any.negated(),
            });
            ready.push(output.variable());
        }
    }
    (circuit.rows).retain(|row| binary_clause(row).is_none_or(|it| !defining.contains(&it)));
}
