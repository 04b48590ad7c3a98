//! The graph against a closure that compares all pairs of nodes until nothing changes.

use super::*;
use crate::kernel::inspect::Alone;
use crate::kernel::{Kernel, NoPropagators, Reason};
use crate::property::{self, Choices};

/// A label of each node's class under these literals, unless two constants meet.
fn closure(graph: &Graph, literals: impl Iterator<Item = Lit>) -> Option<Vec<NodeId>> {
    let truth = |literal: Lit| if literal.is_positive() { TRUE } else { FALSE };
    let tied = literals.filter(|literal| *literal != Lit::TRUE);
    let mut equal: Vec<_> = tied
        .map(|it| [graph.node_of[it.variable()], truth(it)])
        .collect();
    let mut classes: Vec<NodeId> = (0..graph.len()).collect();
    let function = |node: NodeId| graph.nodes[node as usize].function;
    let constant = |node: NodeId| graph.nodes[node as usize].constant;
    while !equal.is_empty() {
        for pair in equal.drain(..) {
            let mut labels = pair.map(|node| classes[node as usize]);
            labels.sort_by_key(|label| constant(*label));
            let [old, new] = labels;
            if old != new && constant(old) {
                return None;
            }
            classes
                .iter_mut()
                .filter(|it| **it == old)
                .for_each(|it| *it = new);
        }
        let class = |node: &NodeId| classes[*node as usize];
        let mut first_with = std::collections::BTreeMap::new();
        for node in (0..graph.len()).filter(|node| function(*node) != NONE) {
            let mut key: Vec<NodeId> = graph.arguments(node).iter().map(class).collect();
            if function(node) == EQUALITY {
                key.sort_unstable();
                equal.extend((class(&node) == TRUE).then_some([key[0], key[1]]));
                if key[0] == key[1] || (constant(key[0]) && constant(key[1])) {
                    equal.push([node, if key[0] == key[1] { TRUE } else { FALSE }]);
                }
            }
            equal.push([
                node,
                *first_with.entry((function(node), key)).or_insert(node),
            ]);
        }
        equal.retain(|[a, b]| class(a) != class(b));
    }
    Some(classes)
}

fn random_graph(kernel: &mut Kernel, random: &mut Choices) -> Graph {
    let mut graph = Graph::new();
    let mut terms: Vec<NodeId> = (0..5).map(|at| graph.add_leaf(at < 2)).collect();
    for at in 0..26 {
        let mut pool = terms.clone();
        random.shuffle(&mut pool);
        let function = if at < 8 { random.u32(..2) } else { EQUALITY };
        let node = graph.add_application(function, &pool[..if function == 0 { 1 } else { 2 }]);
        match function {
            EQUALITY => graph.tie(node, kernel.new_literal()),
            _ => terms.push(node),
        }
    }
    graph
}

#[test]
fn classes_conflicts_and_explanations_agree_with_a_plain_closure() {
    let (mut conflicts, mut explained) = (0, 0);
    let cases = property::check(60, |random| {
        let mut kernel = Kernel::default();
        let mut graph = random_graph(&mut kernel, random);
        graph.propagate(&mut kernel).unwrap();
        for _ in 0..15 {
            let open = (1..kernel.variables())
                .map(Lit::positive)
                .filter(|it| kernel.is_open(*it));
            let mut undo = true;
            if let Some(decision) = random.choice(open) {
                let (decision, start) =
                    (decision.signed(random.u8(..3) < 2), kernel.literals().len());
                kernel.decide(decision);
                undo = graph.propagate(&mut kernel).is_err();
                let refutes = |graph: &Graph, clause: &[Lit]| {
                    closure(graph, clause.iter().map(|it| !*it)).is_none()
                };
                assert!(!undo || refutes(&graph, &kernel.failed_clause(&mut NoPropagators)));
                conflicts += u32::from(undo);
                let implied = kernel.literals()[start + 1..].to_vec();
                for literal in implied {
                    let clause = kernel.reason_clause(literal, &mut Alone(&mut graph));
                    assert!(refutes(&graph, &clause));
                    explained += 1;
                }
            }
            if undo {
                let level = random.usize(..kernel.level());
                kernel.backtrack(level);
                graph.backtrack(&kernel);
            }
            if kernel.level() > 0 {
                let decisions = kernel
                    .literals()
                    .iter()
                    .filter(|it| kernel.reason(**it) == Reason::None);
                let classes = closure(&graph, decisions.copied()).unwrap();
                for (node, class) in (0..).zip(&classes) {
                    assert_eq!(graph.root(node), graph.root(*class));
                    assert_eq!(classes[graph.root(node) as usize], *class);
                }
            }
        }
    });
    assert!(conflicts > cases / 4 && explained > 5 * cases);
}
