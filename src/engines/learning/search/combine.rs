//! Combines the graph with arithmetic through the model (de Moura and Bjørner, 2008).
//!
//! Equalities that the graph derives go to arithmetic at once. In the other direction, only a
//! coincidence of values that breaks a function or a disequality makes an atom, which the search
//! then decides.

use itertools::{Itertools, chain};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Search;
use crate::engines::learning::graph::{EQUALITY, FALSE, Graph, NodeId};
use crate::engines::learning::lemma::Origin;
use crate::kernel::{Conflict, Lit};
use crate::num::Rational;
use crate::num::sparse::Affine;
use crate::theory::Relation;

#[derive(Default)]
pub struct Combination {
    /// The nodes that arithmetic knows, in the order of their arrival, and their expressions by
    /// node.
    shared: Vec<NodeId>,
    expressions: Vec<Option<Affine>>,
    /// By ordered pair of nodes: the graph's literal, arithmetic's, and whether they are tied.
    in_graph: FxHashMap<[NodeId; 2], Lit>,
    in_arithmetic: FxHashMap<[NodeId; 2], Lit>,
    tied: FxHashSet<[NodeId; 2]>,
}

impl Combination {
    /// The root of each class that arithmetic knows, and what it knows it as.
    fn classes(&self, graph: &Graph) -> impl Iterator<Item = (NodeId, &Affine)> {
        let leads = |node: &&NodeId| graph.shared(**node) == Some(**node);
        let leaders = self.shared.iter().filter(leads);
        leaders.filter_map(|&it| Some((graph.root(it), self.expressions[it as usize].as_ref()?)))
    }
}

fn ordered([a, b]: [NodeId; 2]) -> [NodeId; 2] {
    [a.min(b), a.max(b)]
}

impl Search {
    pub fn share(&mut self, node: NodeId, expression: Affine) {
        let expressions = &mut self.combination.expressions;
        expressions.resize(expressions.len().max(node as usize + 1), None);
        expressions[node as usize] = Some(expression);
        self.combination.shared.push(node);
        self.graph.share(node);
    }

    fn expression(&self, node: NodeId) -> Option<&Affine> {
        self.combination.expressions.get(node as usize)?.as_ref()
    }

    /// What arithmetic knows a node's class as.
    pub fn class_expression(&self, node: NodeId) -> Option<&Affine> {
        self.expression(self.graph.shared(node)?)
    }

    pub fn shared_expressions(&self) -> impl Iterator<Item = &Affine> {
        let shared = self.combination.shared.iter();
        shared.filter_map(|node| self.expression(*node))
    }

    pub fn choose_delta(&self) -> Rational {
        let (arithmetic, shared) = (&self.arithmetic, self.shared_expressions());
        arithmetic.choose_delta(shared.map(|it| arithmetic.evaluate(it)).collect())
    }

    /// The graph's literal for the equality of two nodes.
    pub fn equality(&mut self, sides: [NodeId; 2]) -> Lit {
        if sides[0] == sides[1] {
            return Lit::TRUE;
        }
        let entry = self.combination.in_graph.entry(ordered(sides));
        *entry.or_insert_with(|| {
            let node = self.graph.add_application(EQUALITY, &sides);
            let literal = self.kernel.new_literal();
            self.graph.tie(node, literal);
            #[cfg(test)]
            self.debug.define_equality(literal, sides);
            literal
        })
    }

    fn arithmetic_equality(&mut self, sides: [NodeId; 2]) -> Option<Lit> {
        if let Some(&literal) = self.combination.in_arithmetic.get(&ordered(sides)) {
            return Some(literal);
        }
        let [left, right] = sides.map(|side| self.expression(side));
        let literal = self.compare(left?.clone().minus(right?), Relation::Equal);
        self.pin(literal);
        let literals = &mut self.combination.in_arithmetic;
        literals.insert(ordered(sides), literal);
        Some(literal)
    }

    /// Makes both theories agree on an equality, if arithmetic knows both sides, and returns its
    /// literal.
    pub fn interface_equality(&mut self, sides: [NodeId; 2]) -> Option<Lit> {
        let (numeric, symbolic) = (self.arithmetic_equality(sides)?, self.equality(sides));
        if self.combination.tied.insert(ordered(sides)) {
            let clauses = [vec![!numeric, symbolic], vec![numeric, !symbolic]];
            self.lemmas
                .extend(clauses.map(|clause| Origin::Interface.lemma(clause)));
            self.kernel.phases[symbolic.variable()] = true;
        }
        Some(numeric)
    }

    pub(super) fn pass_equalities(&mut self) -> Result<(), Conflict> {
        while let Some(sides) = self.graph.shared_equalities.pop() {
            if let Some(literal) = self.arithmetic_equality(sides) {
                self.graph.imply(literal, sides, &mut self.kernel)?;
            }
        }
        Ok(())
    }

    /// Moves variables off the values that they share by chance, where no bound stands in the way.
    /// Each coincidence that is left may cost a split.
    pub(super) fn spread_values(&mut self) {
        let classes = self.combination.classes(&self.graph);
        let expressions: Vec<&Affine> = classes.map(|class| class.1).collect();
        self.arithmetic.spread(&expressions, &mut self.kernel.steps);
    }

    /// For each class whose value an earlier class has too, the root of the first.
    fn coincidences(&self) -> FxHashMap<NodeId, NodeId> {
        let (mut first_with, mut coincident) = (FxHashMap::default(), FxHashMap::default());
        for (root, expression) in self.combination.classes(&self.graph) {
            let value = self.arithmetic.evaluate(expression);
            let first = *first_with.entry(value).or_insert(root);
            if first != root {
                coincident.insert(root, first);
            }
        }
        coincident
    }

    /// One node for all that are equal in the graph or have the same value.
    fn value_class(&self, node: NodeId, coincident: &FxHashMap<NodeId, NodeId>) -> NodeId {
        let root = self.graph.root(node);
        coincident.get(&root).copied().unwrap_or(root)
    }

    /// The applications other than equalities, with their functions.
    fn calls(&self) -> impl Iterator<Item = (NodeId, u32)> {
        self.graph.applications().filter(|it| it.1 != EQUALITY)
    }

    /// Pairs of applications of one function, in different classes, whose arguments have equal
    /// values.
    fn overlapping(&self, class: impl Fn(NodeId) -> NodeId) -> Vec<[NodeId; 2]> {
        let (mut points, mut pairs) = (FxHashMap::default(), Vec::new());
        for (node, function) in self.calls() {
            let classes = self.graph.arguments(node).iter().map(|it| class(*it));
            let point: (u32, SmallVec<[NodeId; 3]>) = (function, classes.collect());
            let first = *points.entry(point).or_insert(node);
            if self.graph.root(first) != self.graph.root(node) {
                pairs.push([first, node]);
            }
        }
        pairs
    }

    fn false_equalities(&self) -> impl Iterator<Item = [NodeId; 2]> {
        let equalities = self.graph.applications().filter(|it| it.1 == EQUALITY);
        let false_ones = equalities.filter(|it| self.graph.root(it.0) == FALSE);
        false_ones.map(|it| self.graph.sides(it.0))
    }

    /// Whether the values respect the functions and disequalities of the graph.
    pub(super) fn check_combination(&mut self) -> bool {
        self.kernel.steps += 5 * self.combination.shared.len() as u64;
        let coincident = self.coincidences();
        if coincident.is_empty() {
            return true;
        }
        self.kernel.steps += 5 * u64::from(self.graph.len());
        let class = |node| self.value_class(node, &coincident);
        let alike = |&[a, b]: &[NodeId; 2]| class(a) == class(b);
        let mut disputed: Vec<_> = self.false_equalities().filter(alike).collect();
        for calls in self.overlapping(class).iter().filter(|it| !alike(it)) {
            let [left, right] = calls.map(|call| self.graph.arguments(call));
            disputed.extend(left.iter().zip(right).map(|(x, y)| [*x, *y]));
        }
        let consistent = disputed.is_empty();
        for [a, b] in disputed {
            if let (Some(a), Some(b)) = (self.graph.shared(a), self.graph.shared(b))
                && a != b
            {
                self.interface_equality([a, b]);
            }
        }
        debug_assert_eq!(consistent, self.lemmas.is_empty());
        consistent
    }

    /// Differences that must keep their sign for the current model to stay one: arguments keep
    /// their order, results at one point stay equal, and the sides of a false equality stay apart.
    pub fn arrangement(&self) -> Vec<Affine> {
        let coincident = self.coincidences();
        let class = |node| self.value_class(node, &coincident);
        let valued = |&node: &NodeId| {
            let value = self.arithmetic.evaluate(self.class_expression(node)?);
            Some((value, self.graph.root(node)))
        };
        let arguments = self.calls().flat_map(|call| self.graph.arguments(call.0));
        let arguments = arguments.filter_map(valued).sorted_unstable().dedup();
        let neighbours = arguments.tuple_windows().map(|((_, a), (_, b))| [a, b]);
        let pairs = chain!(neighbours, self.overlapping(class), self.false_equalities());
        let of = |node| self.class_expression(node);
        let difference = |[a, b]: [NodeId; 2]| Some(of(a)?.clone().minus(of(b)?));
        pairs.filter_map(difference).collect()
    }
}
