//! The branch-and-bound tree: plunges with warm starts, and jumps to the best bound when a plunge
//! has drifted.
//!
//! A node keeps the bounds that it derived, so returning to it is a replay. When both children of a
//! node are closed, their facts close the node.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::rc::Rc;

use derive_new::new;

use super::branch::Taken;
use super::conflicts::Conflicts;
use super::node::Split;
use super::search::{Halt, Search, Step};
use crate::lp::dense::Bookmark;
use crate::presolve::model::{Change, OBJECTIVE};
use crate::proof::Fact;
use crate::tuning::exact_mip as tuning;

#[derive(new)]
struct Node {
    parent: usize,
    depth: usize,
    decision: Change,
    #[new(default)]
    derived: Vec<Change>,
    /// The fact and the assumption of the child that was closed first.
    #[new(default)]
    closed: Option<(Fact, Fact)>,
}

#[derive(new)]
struct Open {
    node: usize,
    /// A safe bound, and the parent's LP value.
    bound: f64,
    value: f64,
    taken: Option<Taken>,
    basis: Option<Rc<Bookmark>>,
}

impl Ord for Open {
    fn cmp(&self, other: &Open) -> Ordering {
        (other.value.total_cmp(&self.value)).then(self.node.cmp(&other.node))
    }
}

impl PartialOrd for Open {
    fn partial_cmp(&self, other: &Open) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Open {
    fn eq(&self, other: &Open) -> bool {
        self.node == other.node
    }
}

impl Eq for Open {}

/// The parent of the root's children. The root itself is the model at depth 0.
const ROOT: usize = usize::MAX;

#[derive(Default)]
struct Tree {
    nodes: Vec<Node>,
    free: Vec<usize>,
    root_closed: Option<(Fact, Fact)>,
    /// The nodes whose bounds are applied.
    path: Vec<usize>,
    plunge: Vec<Open>,
    heap: BinaryHeap<Open>,
    /// The share of the tree that is closed, if all splits were even.
    progress: f64,
}

impl Tree {
    fn insert(&mut self, node: Node) -> usize {
        let Some(at) = self.free.pop() else {
            self.nodes.push(node);
            return self.nodes.len() - 1;
        };
        self.nodes[at] = node;
        at
    }

    /// Closes a leaf, and returns the fact of the highest node that closes with it, and whether
    /// that is the root.
    fn close(&mut self, mut at: usize, mut fact: Fact) -> (Fact, bool) {
        self.progress += 0.5f64.powi(self.nodes[at].depth.min(1000) as i32);
        while at != ROOT {
            let node = &mut self.nodes[at];
            if self.path.get(node.depth - 1) == Some(&at) {
                self.path.truncate(node.depth - 1);
            }
            node.derived = Vec::new();
            self.free.push(at);
            let (parent, assumption) = (node.parent, std::mem::take(&mut node.decision.limit.fact));
            let sibling = match parent {
                ROOT => &mut self.root_closed,
                _ => &mut self.nodes[parent].closed,
            };
            let Some((other, other_assumption)) = sibling.take() else {
                *sibling = Some((fact.clone(), assumption));
                return (fact, false);
            };
            fact = Fact::cases((&fact, &assumption), (&other, &other_assumption));
            at = parent;
        }
        (fact, true)
    }

    /// The decisions from a node up to the root.
    #[cfg(test)]
    fn decisions(&self, at: usize) -> impl Iterator<Item = &Change> {
        let path = std::iter::successors(self.nodes.get(at), |node| self.nodes.get(node.parent));
        path.map(|node| &node.decision)
    }

    fn next(&mut self, cutoff: f64, plunged: usize) -> Option<Open> {
        let candidates = self.plunge.first().into_iter().chain(self.heap.peek());
        let lowest = candidates.fold(f64::INFINITY, |low, it| it.value.min(low));
        let near = |open: &mut Open| match cutoff.is_finite() {
            true => {
                open.value <= lowest + tuning().plunge_gap * (cutoff - lowest)
                    || self.heap.len() > tuning().most_open_nodes
            }
            false => plunged < tuning().first_plunge || open.value <= lowest + 1e-9,
        };
        self.plunge.pop_if(near).or_else(|| {
            self.heap.extend(self.plunge.drain(..));
            self.heap.pop()
        })
    }
}

impl Search<'_> {
    /// Searches below the root. Returns if the search should start again from the root.
    pub fn grow(&mut self, split: Split, bound: f64) -> Step {
        let mut tree = Tree::default();
        self.relaxation.enter_tree(&self.model);
        let learns = !self.model.certifying && tuning().longest_conflict > 0;
        self.conflicts = learns.then(|| Conflicts::new(&self.model));
        self.sprout(&mut tree, ROOT, split, bound);
        let (mut plunged, mut last, mut warm) = (0, ROOT, true);
        let (mut reported, mut seen) = (self.effort.total, self.best.clone());
        while let Some(mut open) = tree.next(self.cutoff(), plunged) {
            let has_jumped = tree.plunge.is_empty();
            plunged = if has_jumped { 0 } else { plunged + 1 };
            warm &= tree.nodes[open.node].parent == last;
            match self.visit(&mut tree, &mut open, warm) {
                Ok(split) => {
                    tree.nodes[open.node].derived = self.model.level_changes();
                    self.sprout(&mut tree, open.node, split, open.bound);
                    self.dive_if_due()?;
                    (last, warm) = (open.node, true);
                }
                Err(Halt::Closed(fact)) => {
                    #[cfg(test)]
                    self.model.debug.check_pruned(tree.decisions(open.node));
                    self.learn_from_conflict();
                    let (fact, finished) = tree.close(open.node, fact);
                    self.host.record(&fact).map_err(Halt::Failed)?;
                    if finished {
                        return Err(Halt::Closed(fact));
                    }
                    warm = false;
                }
                Err(halt) => return Err(halt),
            }
            if self.effort.total > reported + tuning().report_work + tree.heap.len() as u64 {
                reported = self.effort.total;
                let open = tree.plunge.iter().chain(&tree.heap);
                self.report_bound(open.fold(f64::INFINITY, |low, it| it.bound.min(low)));
            }
            if seen != self.best {
                seen = self.best.clone();
                if tree.progress < tuning().latest_restart && self.is_restart_due() {
                    self.model.backtrack(0);
                    self.conflicts = None;
                    return Ok(());
                }
            }
        }
        unreachable!("the last leaf closes the root")
    }

    fn sprout(&mut self, tree: &mut Tree, parent: usize, split: Split, bound: f64) {
        let basis = self.relaxation.bookmark().map(Rc::new);
        let value = self.relaxation.value;
        for side in [1 - split.first, split.first] {
            let (decision, depth) = (split.cases[side].clone(), self.model.depth() + 1);
            let taken = (split.value).map(|at| Taken::new(decision.column, side, at, value));
            let node = tree.insert(Node::new(parent, depth, decision));
            (tree.plunge).push(Open::new(node, bound, value, taken, basis.clone()));
        }
    }

    /// Moves to an open node and works on it. With `warm`, the LP still has its parent's basis.
    fn visit(&mut self, tree: &mut Tree, open: &mut Open, warm: bool) -> Step<Split> {
        self.spend(1)?;
        let objective = &self.model.rows[OBJECTIVE];
        if !self.model.certifying
            && open.bound > self.cutoff() + self.cutoff().abs() * 1e-14
            && objective.tame
        {
            return Err(Halt::Closed(Fact::NONE));
        }
        if tree.nodes[open.node].depth > self.model.width() + tuning().extra_depth {
            return Err(Halt::Abandoned(
                "branching on unbounded integers does not end",
            ));
        }
        let (mut ancestors, mut at) = (Vec::new(), tree.nodes[open.node].parent);
        while at != ROOT && tree.path.get(tree.nodes[at].depth - 1) != Some(&at) {
            ancestors.push(at);
            at = tree.nodes[at].parent;
        }
        tree.path
            .truncate(if at == ROOT { 0 } else { tree.nodes[at].depth });
        self.model.backtrack(tree.path.len());
        for at in ancestors.into_iter().rev() {
            self.model.push_level();
            for change in &tree.nodes[at].derived {
                self.model.assume(change.clone())?;
            }
            tree.path.push(at);
        }
        debug_assert_eq!(self.model.depth() + 1, tree.nodes[open.node].depth);
        self.model.clear_queue();
        self.model.push_level();
        tree.path.push(open.node);
        self.model.assume(tree.nodes[open.node].decision.clone())?;
        if let Some(basis) = open.basis.as_ref().filter(|_| !warm) {
            self.relaxation.return_to(basis);
        }
        self.history.pending = open.taken;
        self.process(&mut open.bound)
    }
}
