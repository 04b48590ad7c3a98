//! Combines the graph with arithmetic through the model (de Moura and Bjørner, 2008).
//!
//! Equalities that the graph derives go to arithmetic at once. In the other direction, only a
//! coincidence of values that breaks a function or a disequality makes an atom, which the search
//! then decides.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Search;
use crate::engines::cdcl::arith::Expression;
use crate::engines::cdcl::graph::{EQUALITY, FALSE, NodeId};
use crate::engines::cdcl::lemma::Origin;
use crate::engines::cdcl::sat::{Conflict, Lit};
use crate::num::{Delta, Rational};
use crate::theory::Relation;

#[derive(Default)]
pub struct Combination {
    /// The nodes that arithmetic knows, in the order of their arrival, and their expressions by
    /// node.
    shared: Vec<NodeId>,
    expressions: Vec<Option<Expression>>,
    /// By ordered pair of nodes: the graph's literal, arithmetic's, and whether they are tied.
    in_graph: FxHashMap<[NodeId; 2], Lit>,
    in_arithmetic: FxHashMap<[NodeId; 2], Lit>,
    tied: FxHashSet<[NodeId; 2]>,
}

fn ordered([a, b]: [NodeId; 2]) -> [NodeId; 2] {
    [a.min(b), a.max(b)]
}

impl Search {
    pub fn share(&mut self, node: NodeId, expression: Expression) {
        let expressions = &mut self.combination.expressions;
        expressions.resize(expressions.len().max(node as usize + 1), None);
        expressions[node as usize] = Some(expression);
        self.combination.shared.push(node);
        self.graph.share(node);
    }

    fn expression(&self, node: NodeId) -> Option<&Expression> {
        self.combination.expressions.get(node as usize)?.as_ref()
    }

    /// What arithmetic knows a node's class as.
    pub fn class_expression(&self, node: NodeId) -> Option<&Expression> {
        self.expression(self.graph.shared(node)?)
    }

    pub fn shared_expressions(&self) -> impl Iterator<Item = &Expression> {
        self.combination
            .shared
            .iter()
            .filter_map(|node| self.expression(*node))
    }

    pub fn choose_delta(&self) -> Rational {
        self.arithmetic.choose_delta(
            self.shared_expressions()
                .map(|shared| self.arithmetic.evaluate(shared))
                .collect(),
        )
    }

    /// The graph's literal for the equality of two nodes.
    pub fn equality(&mut self, sides: [NodeId; 2]) -> Lit {
        if sides[0] == sides[1] {
            return Lit::TRUE;
        }
        let entry = self.combination.in_graph.entry(ordered(sides));
        *entry.or_insert_with(|| {
            let node = self.graph.add_application(EQUALITY, &sides);
            let literal = self.sat.new_literal();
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
        let difference = self.expression(sides[0])?.minus(self.expression(sides[1])?);
        let literal = self.compare(difference, Relation::Equal);
        self.pin(literal);
        self.combination
            .in_arithmetic
            .insert(ordered(sides), literal);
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
            self.sat.phases[symbolic.variable()] = true;
        }
        Some(numeric)
    }

    pub(super) fn pass_equalities(&mut self) -> Result<(), Conflict> {
        while let Some(sides) = self.graph.shared_equalities.pop() {
            if let Some(literal) = self.arithmetic_equality(sides) {
                self.graph.imply(literal, sides, &mut self.sat)?;
            }
        }
        Ok(())
    }

    /// Moves variables off the values that they share by chance, where no bound stands in the way.
    /// Each coincidence that is left may cost a split.
    pub(super) fn spread_values(&mut self) {
        let classes = self
            .combination
            .shared
            .iter()
            .filter(|node| self.graph.shared(**node) == Some(**node));
        let expressions: Vec<&Expression> = classes
            .filter_map(|node| self.combination.expressions[*node as usize].as_ref())
            .collect();
        self.arithmetic.spread(&expressions, &mut self.sat.steps);
    }

    /// For each class whose value an earlier class has too, the root of the first.
    fn coincidences(&self) -> FxHashMap<NodeId, NodeId> {
        let (mut first_with, mut coincident) =
            (FxHashMap::<Delta, NodeId>::default(), FxHashMap::default());
        for &node in self
            .combination
            .shared
            .iter()
            .filter(|node| self.graph.shared(**node) == Some(**node))
        {
            let (root, value) = (
                self.graph.root(node),
                self.expression(node)
                    .map(|shared| self.arithmetic.evaluate(shared)),
            );
            let first = *first_with.entry(value.unwrap_or_default()).or_insert(root);
            if first != root {
                coincident.insert(root, first);
            }
        }
        coincident
    }

    /// Pairs of applications of one function, in different classes, whose arguments have equal
    /// values.
    fn overlapping(&self, class: impl Fn(NodeId) -> NodeId) -> Vec<[NodeId; 2]> {
        let (mut points, mut pairs) = (
            FxHashMap::<(u32, SmallVec<[NodeId; 3]>), NodeId>::default(),
            Vec::new(),
        );
        for (node, function) in self
            .graph
            .applications()
            .filter(|application| application.1 != EQUALITY)
        {
            match points.entry((
                function,
                self.graph
                    .arguments(node)
                    .iter()
                    .map(|argument| class(*argument))
                    .collect(),
            )) {
                Entry::Occupied(other)
                    if self.graph.root(*other.get()) != self.graph.root(node) =>
                {
                    pairs.push([*other.get(), node])
                }
                Entry::Occupied(_) => {}
                Entry::Vacant(slot) => _ = slot.insert(node),
            }
        }
        pairs
    }

    fn false_equalities(&self) -> impl Iterator<Item = [NodeId; 2]> {
        let equalities = self
            .graph
            .applications()
            .filter(|(node, function)| *function == EQUALITY && self.graph.root(*node) == FALSE);
        equalities.map(|(node, _)| [self.graph.arguments(node)[0], self.graph.arguments(node)[1]])
    }

    /// Whether the values respect the functions and disequalities of the graph.
    pub(super) fn check_combination(&mut self) -> bool {
        self.sat.steps += 5 * self.combination.shared.len() as u64;
        let coincident = self.coincidences();
        if coincident.is_empty() {
            return true;
        }
        self.sat.steps += 5 * u64::from(self.graph.len());
        let class = |node: NodeId| {
            coincident
                .get(&self.graph.root(node))
                .copied()
                .unwrap_or(self.graph.root(node))
        };
        let mut disputed: Vec<[NodeId; 2]> = self
            .false_equalities()
            .filter(|[a, b]| class(*a) == class(*b))
            .collect();
        for [a, b] in self
            .overlapping(class)
            .into_iter()
            .filter(|[a, b]| class(*a) != class(*b))
        {
            disputed.extend(
                self.graph
                    .arguments(a)
                    .iter()
                    .zip(self.graph.arguments(b))
                    .map(|(x, y)| [*x, *y]),
            );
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
    pub fn arrangement(&self) -> Vec<Expression> {
        let coincident = self.coincidences();
        let class = |node: NodeId| {
            coincident
                .get(&self.graph.root(node))
                .copied()
                .unwrap_or(self.graph.root(node))
        };
        let functions = self
            .graph
            .applications()
            .filter(|application| application.1 != EQUALITY);
        let arguments = functions
            .flat_map(|(node, _)| self.graph.arguments(node))
            .filter_map(|argument| {
                Some((
                    self.arithmetic.evaluate(self.class_expression(*argument)?),
                    self.graph.root(*argument),
                ))
            });
        let mut arguments: Vec<(Delta, NodeId)> = arguments.collect();
        arguments.sort_unstable();
        arguments.dedup();
        let neighbours = arguments.windows(2).map(|pair| [pair[0].1, pair[1].1]);
        let pairs = neighbours
            .chain(self.overlapping(class))
            .chain(self.false_equalities());
        pairs
            .filter_map(|[a, b]| Some(self.class_expression(a)?.minus(self.class_expression(b)?)))
            .collect()
    }
}
