//! Which half of each definition the problem needs (Plaisted and Greenbaum, 1986), extended to
//! numeric terms.
//!
//! A column that is only ever pushed down, as by the objective, needs only the rows that keep it
//! from falling below its true value. This halves most encodings, and keeps `x = 0` in a special
//! ordered set from needing `x != 0`.

use super::flat::{Definition, Flat, Formula, Node, Relation, Step};
use crate::lower::Polarity;
use crate::num::Rational;

/// The polarity of each column and formula, and how often each node is used.
pub(super) struct Needs {
    pub columns: Vec<Polarity>,
    /// By [`Formula::index`]: whether the formula ever has to be made true.
    wanted: Vec<bool>,
    uses: Vec<u8>,
}

impl Needs {
    pub fn is_used(&self, node: usize) -> bool {
        self.uses[node] > 0
    }

    fn pass_sum(&mut self, parts: &[(u32, Rational)], polarity: Polarity) {
        for (column, weight) in parts {
            let own = if weight.is_positive() {
                polarity
            } else {
                polarity.flipped()
            };
            let known = &mut self.columns[*column as usize];
            *known = known.join(own);
        }
    }

    /// Records `count` occurrences of a formula, with a polarity.
    fn want(&mut self, formula: Formula, polarity: Polarity, count: u8) {
        self.wanted[formula.index()] |= polarity.positive;
        self.wanted[(!formula).index()] |= polarity.negative;
        self.uses[formula.variable()] = self.uses[formula.variable()].saturating_add(count);
    }

    fn pass_node(&mut self, flat: &Flat, node: usize) {
        let formula = Formula::positive(node);
        let polarity = Polarity::of(
            self.wanted[formula.index()],
            self.wanted[(!formula).index()],
        );
        // A node that is needed both ways is encoded twice.
        let count = u8::from(polarity.negative) + u8::from(polarity.positive);
        match &flat.nodes[node] {
            _ if count == 0 => {}
            Node::Atom(atom) => {
                let on_sum = match atom.relation {
                    Relation::AtMost => polarity.flipped(),
                    Relation::AtLeast => polarity,
                    Relation::Equal => Polarity::BOTH,
                };
                self.pass_sum(&flat.sums[atom.sum].parts, on_sum);
            }
            Node::And(operands) => {
                for &operand in operands {
                    let is_nested = flat.is_conjunction(operand);
                    self.want(operand, polarity, if is_nested { 1 } else { count });
                }
            }
            Node::Ite(condition, then, otherwise) => {
                self.want(*condition, Polarity::BOTH, 2);
                self.want(*then, polarity, count);
                self.want(*otherwise, polarity, count);
            }
        }
    }

    fn pass_column(&mut self, flat: &Flat, column: usize) {
        let polarity = self.columns[column];
        match &flat.definitions[column] {
            Definition::Truth(formula) => self.want(*formula, polarity, 2),
            Definition::Ite(condition, then, otherwise) if polarity != Polarity::default() => {
                self.want(*condition, Polarity::BOTH, 2);
                self.pass_sum(&then.parts, polarity);
                self.pass_sum(&otherwise.parts, polarity);
            }
            _ => {}
        }
    }
}

/// Also fills in [`Flat::shared`].
pub(super) fn analyse(flat: &mut Flat) -> Needs {
    let mut needs = Needs {
        columns: vec![Polarity::default(); flat.definitions.len()],
        wanted: vec![false; 2 * flat.nodes.len()],
        uses: vec![0; flat.nodes.len()],
    };
    for fact in &flat.facts {
        needs.want(*fact, Polarity::POSITIVE, 1);
    }
    needs.pass_sum(&flat.objective.parts, Polarity::NEGATIVE);
    let arguments = flat.applications().flat_map(|it| &it.arguments);
    let columns = arguments.filter_map(|argument| argument.column);
    for column in columns.chain(flat.watched.concat()) {
        needs.columns[column as usize] = Polarity::BOTH;
    }
    for step in flat.steps.iter().rev() {
        match *step {
            Step::Node(node) => needs.pass_node(flat, node),
            Step::Column(column) => needs.pass_column(flat, column),
        }
    }
    flat.shared = needs.uses.iter().map(|uses| *uses > 1).collect();
    needs
}
