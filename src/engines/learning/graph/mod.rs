//! Congruence closure with explanations and backtracking (Nieuwenhuis and Oliveras, 2007).
//!
//! An equality is an application like any other, of a symmetric function into the Booleans. It
//! joins the class of `TRUE` when its sides meet, and one false equality makes every congruent one
//! false.

mod explain;
mod merge;
mod signatures;
#[cfg(test)]
mod tests;

use derive_new::new;

use crate::kernel::{Conflict, Inference, Lit, Premises, Trail};
use crate::theory::Propagator;

pub type NodeId = u32;

pub const TRUE: NodeId = 0;
pub const FALSE: NodeId = 1;
const NONE: u32 = u32::MAX;
/// The function of equalities.
pub const EQUALITY: u32 = u32::MAX - 1;

/// Why two nodes were merged.
#[derive(Clone, Copy, Debug)]
enum Cause {
    Literal(Lit),
    /// They are the sides of this true equality.
    Sides(NodeId),
    /// Their arguments are equal, in order or, for equalities, crosswise.
    Congruence {
        crossed: bool,
    },
    /// This equality's sides are equal.
    Reflexive(NodeId),
    /// This equality's sides are equal to two different constants, in order.
    Apart(NodeId, [NodeId; 2]),
}

/// Two nodes, and why they are equal.
type Equation = (NodeId, NodeId, Cause);

#[derive(Default)]
struct Node {
    /// `NONE` for a node without arguments.
    function: u32,
    arguments: std::ops::Range<u32>,
    size: u32,
    /// A constant is always the root of its class.
    constant: bool,
    /// Another node stands for this one in the table of signatures.
    shadowed: bool,
    /// For a Boolean node.
    literal: Option<Lit>,
    /// For a root, a member that arithmetic knows.
    shared: NodeId,
}

/// The class of `absorbed` joined that of `root` by an edge between two nodes.
#[derive(new)]
struct Merge {
    absorbed: NodeId,
    root: NodeId,
    edge: [NodeId; 2],
    /// The shared member of `root` before.
    shared: NodeId,
}

enum Change {
    Merge(Merge),
    Shadow(NodeId),
    /// A node was made above level 0, and has to be entered again after backtracking.
    Add(NodeId),
}

/// How many entries of each kind come before a level.
#[derive(Clone, Copy)]
struct LevelStart {
    literals: usize,
    changes: usize,
    signatures: usize,
    implications: usize,
}

#[derive(Default)]
pub struct Graph {
    nodes: Vec<Node>,
    roots: Vec<NodeId>,
    /// By node, the next on a ring through its class.
    next: Vec<NodeId>,
    arguments: Vec<NodeId>,
    parents: Vec<Vec<NodeId>>,
    /// The forest of merges: each node's edge towards the root of its tree.
    edges: Vec<(NodeId, Cause)>,
    signatures: signatures::Signatures,
    /// By Boolean variable.
    node_of: Vec<NodeId>,
    pending: Vec<Equation>,
    unentered: Vec<NodeId>,
    changes: Vec<Change>,
    /// The pairs of equal nodes behind propagated literals.
    implications: Vec<[NodeId; 2]>,
    /// How many literals of the trail it has taken in.
    seen: usize,
    /// One for each level above 0 at which it has run.
    levels: Vec<LevelStart>,
    /// Equal nodes that arithmetic has yet to hear of.
    pub shared_equalities: Vec<[NodeId; 2]>,
    scratch: explain::Scratch,
}

impl Graph {
    pub fn new() -> Graph {
        let mut graph = Graph::default();
        graph.add_leaf(true);
        graph.add_leaf(true);
        graph
    }

    pub fn len(&self) -> NodeId {
        self.nodes.len() as NodeId
    }

    /// Whether it has only the nodes of the two truth values.
    pub fn is_empty(&self) -> bool {
        self.len() == FALSE + 1
    }

    /// A node without arguments. Two constants are never equal.
    pub fn add_leaf(&mut self, constant: bool) -> NodeId {
        let node = self.len();
        self.nodes.push(Node {
            function: NONE,
            size: 1,
            constant,
            shared: NONE,
            ..Node::default()
        });
        self.next.push(node);
        self.roots.push(node);
        self.parents.push(Vec::new());
        self.edges.push((NONE, Cause::Literal(Lit::TRUE)));
        node
    }

    pub fn add_application(&mut self, function: u32, arguments: &[NodeId]) -> NodeId {
        let node = self.add_leaf(false);
        let start = self.arguments.len() as u32;
        self.arguments.extend_from_slice(arguments);
        self.nodes[node as usize].function = function;
        self.nodes[node as usize].arguments = start..self.arguments.len() as u32;
        for &argument in arguments {
            self.parents[argument as usize].push(node);
        }
        self.unentered.push(node);
        node
    }

    /// Ties a new Boolean node to the positive literal of a new variable.
    pub fn tie(&mut self, node: NodeId, literal: Lit) {
        debug_assert!(literal.is_positive() && self.nodes[node as usize].literal.is_none());
        self.nodes[node as usize].literal = Some(literal);
        let variables = self.node_of.len().max(literal.variable() + 1);
        self.node_of.resize(variables, NONE);
        self.node_of[literal.variable()] = node;
    }

    /// Says, at level 0, that arithmetic knows a node.
    pub fn share(&mut self, node: NodeId) {
        let root = self.root(node);
        match self.shared(root) {
            Some(other) => self.shared_equalities.push([node, other]),
            None => self.nodes[root as usize].shared = node,
        }
    }

    /// A member of a node's class that arithmetic knows.
    pub fn shared(&self, node: NodeId) -> Option<NodeId> {
        Some(self.nodes[self.root(node) as usize].shared).filter(|shared| *shared != NONE)
    }

    #[inline]
    pub fn root(&self, node: NodeId) -> NodeId {
        self.roots[node as usize]
    }

    #[inline]
    pub fn arguments(&self, node: NodeId) -> &[NodeId] {
        let range = &self.nodes[node as usize].arguments;
        &self.arguments[range.start as usize..range.end as usize]
    }

    /// The two arguments of an equality.
    #[inline]
    pub fn sides(&self, equality: NodeId) -> [NodeId; 2] {
        debug_assert_eq!(self.nodes[equality as usize].function, EQUALITY);
        let arguments = self.arguments(equality);
        [arguments[0], arguments[1]]
    }

    /// The applications, with their functions; of congruent ones, at least one.
    pub fn applications(&self) -> impl Iterator<Item = (NodeId, u32)> {
        let nodes = (0..).zip(&self.nodes);
        let listed = nodes.filter(|(_, node)| node.function != NONE && !node.shadowed);
        listed.map(|(id, node)| (id, node.function))
    }

    /// Takes in a true literal.
    #[inline]
    fn assert(&mut self, literal: Lit) {
        if let Some(&node) = self.node_of.get(literal.variable())
            && node != NONE
        {
            let truth = if literal.is_positive() { TRUE } else { FALSE };
            if self.root(node) != truth {
                self.pending.push((node, truth, Cause::Literal(literal)));
            }
        }
    }
}

/// Like arithmetic, it reads the whole trail instead of watching events.
impl Propagator for Graph {
    fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        let start = LevelStart {
            literals: self.seen,
            changes: self.changes.len(),
            signatures: self.signatures.len(),
            implications: self.implications.len(),
        };
        self.levels.resize(trail.level(), start);
        if !self.node_of.is_empty() {
            (trail.literals()[self.seen..].iter()).for_each(|literal| self.assert(*literal));
        }
        self.seen = trail.literals().len();
        self.merge_pending(trail)
    }

    fn explain(&mut self, inference: Inference, _: &Trail, premises: &mut Premises) {
        let pair = self.implications[inference.tag as usize];
        self.explain_equal(&[pair], &mut premises.literals);
    }

    fn backtrack(&mut self, trail: &Trail) {
        let Some(&start) = self.levels.get(trail.level()) else {
            return;
        };
        self.levels.truncate(trail.level());
        self.seen = start.literals;
        self.signatures.truncate(start.signatures);
        self.implications.truncate(start.implications);
        self.pending.clear();
        self.shared_equalities.clear();
        for _ in start.changes..self.changes.len() {
            match self.changes.pop() {
                Some(Change::Merge(merge)) => self.unmerge(merge),
                Some(Change::Shadow(node)) => self.nodes[node as usize].shadowed = false,
                Some(Change::Add(node)) => self.unentered.push(node),
                None => {}
            }
        }
    }
}
