//! Merges classes, smaller into larger, and finds the congruences that follow.

use super::{Cause, Change, EQUALITY, Equation, FALSE, Graph, Merge, NONE, NodeId, TRUE};
use crate::kernel::{Conflict, Lit, Trail};

impl Graph {
    /// Closes the classes under congruence, and assigns the literals that this decides.
    pub(super) fn merge_pending(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        while let Some(node) = self.unentered.pop() {
            self.changes.push(Change::Add(node));
            self.enter(node);
        }
        let mut next = 0;
        while let Some(&equation) = self.pending.get(next) {
            next += 1;
            self.merge(equation, trail)?;
        }
        self.pending.clear();
        Ok(())
    }

    /// Assigns a literal because two nodes are equal.
    pub fn imply(
        &mut self,
        literal: Lit,
        equal: [NodeId; 2],
        trail: &mut Trail,
    ) -> Result<(), Conflict> {
        if trail.is_open(literal) {
            debug_assert_eq!(self.root(equal[0]), self.root(equal[1]));
            let reason = trail.inferred(self.implications.len() as u32);
            trail.assign(literal, reason);
            self.implications.push(equal);
        } else if trail.is_false(literal) {
            let mut because = vec![!literal];
            self.explain_equal(&[equal], &mut because);
            return Err(trail.fail(because));
        }
        Ok(())
    }

    fn merge(&mut self, equation: Equation, trail: &mut Trail) -> Result<(), Conflict> {
        let (mut a, mut b, cause) = equation;
        if self.root(a) == self.root(b) {
            return Ok(());
        }
        let weight = |node: NodeId| {
            let root = &self.nodes[self.root(node) as usize];
            (root.constant, root.size)
        };
        if weight(a) > weight(b) {
            (a, b) = (b, a);
        }
        let (absorbed, root) = (self.root(a), self.root(b));
        if self.nodes[absorbed as usize].constant {
            return Err(trail.fail(self.explain_clash((a, b, cause))));
        }
        self.make_tree_root(a);
        self.edges[a as usize] = (b, cause);
        let [old, new] = [absorbed, root].map(|class| self.nodes[class as usize].shared);
        let merge = Merge::new(absorbed, root, [a, b], new);
        self.changes.push(Change::Merge(merge));
        if new == NONE {
            self.nodes[root as usize].shared = old;
        } else if old != NONE {
            self.shared_equalities.push([old, new]);
        }
        self.set_roots(absorbed, root);
        self.nodes[root as usize].size += self.nodes[absorbed as usize].size;
        self.next.swap(absorbed as usize, root as usize);

        // The swap has joined the two rings. The absorbed members lie between `root` and `absorbed` on the ring.
        let mut member = root;
        while member != absorbed {
            member = self.next[member as usize];
            if root <= FALSE {
                self.decide(member, root, trail)?;
            }
            trail.steps += 4 + 2 * self.parents[member as usize].len() as u64;
            for at in 0..self.parents[member as usize].len() {
                let parent = self.parents[member as usize][at];
                if !self.nodes[parent as usize].shadowed {
                    self.enter(parent);
                }
            }
        }
        Ok(())
    }

    /// A Boolean node has joined `TRUE` or `FALSE`.
    fn decide(&mut self, node: NodeId, truth: NodeId, trail: &mut Trail) -> Result<(), Conflict> {
        if truth == TRUE && self.nodes[node as usize].function == EQUALITY {
            let [left, right] = self.sides(node);
            self.pending.push((left, right, Cause::Sides(node)));
        }
        match self.nodes[node as usize].literal {
            Some(literal) => self.imply(literal.signed(truth == TRUE), [node, truth], trail),
            None => Ok(()),
        }
    }

    /// Files an application under the current classes of its arguments.
    #[inline]
    fn enter(&mut self, node: NodeId) {
        let mix = |hash: u64, item: u32| {
            (hash.rotate_left(23) ^ u64::from(item)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let function = self.nodes[node as usize].function;
        let arguments = self.arguments(node);
        let (hash, found, crossed);
        if function == EQUALITY {
            let (left, right) = (self.root(arguments[0]), self.root(arguments[1]));
            if left == right {
                return self.schedule(node, TRUE, Cause::Reflexive(node));
            }
            if self.nodes[left as usize].constant && self.nodes[right as usize].constant {
                return self.schedule(node, FALSE, Cause::Apart(node, [left, right]));
            }
            hash = (mix(mix(0, left.min(right)), left.max(right)) >> 32) as u32;
            found = self.signatures.find(hash, |other| {
                self.nodes[other as usize].function == EQUALITY && {
                    let sides = self.sides(other).map(|side| self.root(side));
                    sides == [left, right] || sides == [right, left]
                }
            });
            crossed = found.is_some_and(|other| self.root(self.arguments(other)[0]) != left);
        } else {
            let classes = arguments.iter().map(|argument| self.root(*argument));
            hash = (classes.clone().fold(mix(1, function), mix) >> 32) as u32;
            found = self.signatures.find(hash, |other| {
                let others = || self.arguments(other).iter().map(|it| self.root(*it));
                self.nodes[other as usize].function == function && others().eq(classes.clone())
            });
            crossed = false;
        }
        match found {
            None => self.signatures.insert(hash, node),
            Some(other) if other == node => {}
            Some(other) => {
                if !self.nodes[other as usize].shadowed {
                    self.nodes[node as usize].shadowed = true;
                    self.changes.push(Change::Shadow(node));
                }
                self.schedule(node, other, Cause::Congruence { crossed });
            }
        }
    }

    #[inline]
    fn schedule(&mut self, a: NodeId, b: NodeId, cause: Cause) {
        if self.root(a) != self.root(b) {
            self.pending.push((a, b, cause));
        }
    }

    /// Turns the edges on the way from a node to the root of its tree.
    fn make_tree_root(&mut self, mut node: NodeId) {
        let mut incoming = (NONE, Cause::Literal(Lit::TRUE));
        while node != NONE {
            let (target, cause) = std::mem::replace(&mut self.edges[node as usize], incoming);
            incoming = (node, cause);
            node = target;
        }
    }

    fn set_roots(&mut self, ring: NodeId, root: NodeId) {
        let mut member = ring;
        loop {
            self.roots[member as usize] = root;
            member = self.next[member as usize];
            if member == ring {
                return;
            }
        }
    }

    pub(super) fn unmerge(&mut self, merge: Merge) {
        let (absorbed, root, [a, b]) = (merge.absorbed, merge.root, merge.edge);
        self.next.swap(absorbed as usize, root as usize);
        self.set_roots(absorbed, absorbed);
        self.nodes[root as usize].size -= self.nodes[absorbed as usize].size;
        self.nodes[root as usize].shared = merge.shared;
        let tail = if self.edges[a as usize].0 == b { a } else { b };
        self.edges[tail as usize].0 = NONE;
    }
}
