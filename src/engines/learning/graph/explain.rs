//! Reads the literals behind an equality off the forest of merges.
//!
//! The path between two nodes never changes while they are equal, so an explanation may be asked
//! for at any time.

use super::{Cause, Equation, Graph, NONE, NodeId, TRUE};
use crate::kernel::Lit;

#[derive(Default)]
pub struct Scratch {
    pairs: Vec<[NodeId; 2]>,
    /// By node, the last walk that passed it and the last explanation that read its edge.
    walked: Vec<u64>,
    read: Vec<u64>,
    clock: u64,
}

impl Graph {
    /// Why two nodes in the classes of different constants were to be merged.
    pub(super) fn explain_clash(&mut self, (a, b, cause): Equation) -> Vec<Lit> {
        let mut because = Vec::new();
        let mut pairs = vec![[a, self.root(a)], [b, self.root(b)]];
        self.open_cause((a, b, cause), &mut pairs, &mut because);
        self.explain_equal(&pairs, &mut because);
        because
    }

    pub(super) fn explain_equal(&mut self, equal: &[[NodeId; 2]], because: &mut Vec<Lit>) {
        let mut scratch = std::mem::take(&mut self.scratch);
        scratch.walked.resize(self.nodes.len(), 0);
        scratch.read.resize(self.nodes.len(), 0);
        scratch.clock += 1;
        let explanation = scratch.clock;
        scratch.pairs.extend_from_slice(equal);
        while let Some([a, b]) = scratch.pairs.pop() {
            if a == b {
                continue;
            }
            let meeting = self.common_ancestor(a, b, &mut scratch);
            for mut node in [a, b] {
                while node != meeting {
                    let (target, cause) = self.edges[node as usize];
                    let last_read =
                        std::mem::replace(&mut scratch.read[node as usize], explanation);
                    if last_read != explanation {
                        self.open_cause((node, target, cause), &mut scratch.pairs, because);
                    }
                    node = target;
                }
            }
        }
        self.scratch = scratch;
    }

    /// Climbs from both nodes in turn, so that the walk is as long as the path and not as the tree
    /// is deep.
    fn common_ancestor(&self, mut a: NodeId, mut b: NodeId, scratch: &mut Scratch) -> NodeId {
        scratch.clock += 1;
        loop {
            assert!(a != NONE || b != NONE, "only equal nodes are explained");
            if a != NONE {
                let last_walk = std::mem::replace(&mut scratch.walked[a as usize], scratch.clock);
                if last_walk == scratch.clock {
                    return a;
                }
                a = self.edges[a as usize].0;
            }
            (a, b) = (b, a);
        }
    }

    /// Adds the equalities and the literal that an equation follows from.
    fn open_cause(&self, equation: Equation, pairs: &mut Vec<[NodeId; 2]>, because: &mut Vec<Lit>) {
        let (a, b, cause) = equation;
        match cause {
            Cause::Literal(literal) => because.push(literal),
            Cause::Sides(equality) => pairs.push([equality, TRUE]),
            Cause::Congruence { crossed } => {
                let (left, right) = (self.arguments(a), self.arguments(b));
                pairs
                    .extend((0..left.len()).map(|at| [left[at], right[at ^ usize::from(crossed)]]));
            }
            Cause::Reflexive(equality) => pairs.push(self.sides(equality)),
            Cause::Apart(equality, constants) => {
                let sides = self.sides(equality);
                pairs.extend([0, 1].map(|at| [sides[at], constants[at]]));
            }
        }
    }
}
