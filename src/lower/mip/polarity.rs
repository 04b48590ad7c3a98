//! Which half of each definition the problem needs (Plaisted and Greenbaum, 1986), extended to
//! numeric terms.
//!
//! A column that is only ever pushed down, as by the objective, needs only the rows that keep it
//! from falling below its true value. This halves most encodings, and keeps `x = 0` in a special
//! ordered set from needing `x != 0`.

use super::flat::{Definition, Flat, Formula, Node, Relation, Step};
use crate::num::Rational;

/// For a column: whether a solution would gain from a value below, or above, the true one.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pressure {
    pub down: bool,
    pub up: bool,
}

const BOTH: Pressure = Pressure {
    down: true,
    up: true,
};
const UP: Pressure = Pressure {
    down: false,
    ..BOTH
};
const DOWN: Pressure = Pressure { up: false, ..BOTH };

pub(super) struct Polarity {
    pub columns: Vec<Pressure>,
    /// By [`Formula::index`]: whether the formula ever has to be made true.
    wanted: Vec<bool>,
    uses: Vec<u8>,
}

impl Polarity {
    pub fn is_used(&self, node: usize) -> bool {
        self.uses[node] > 0
    }

    fn press(&mut self, parts: &[(u32, Rational)], pressure: Pressure) {
        for (column, weight) in parts {
            let (down, up) = if weight.is_positive() {
                (pressure.down, pressure.up)
            } else {
                (pressure.up, pressure.down)
            };
            let column = &mut self.columns[*column as usize];
            column.down |= down;
            column.up |= up;
        }
    }

    /// Records `count` occurrences of a formula, under pressure on its truth value.
    fn want(&mut self, formula: Formula, pressure: Pressure, count: u8) {
        self.wanted[formula.index()] |= pressure.up;
        self.wanted[(!formula).index()] |= pressure.down;
        self.uses[formula.node()] = self.uses[formula.node()].saturating_add(count);
    }

    fn pass_node(&mut self, flat: &Flat, node: usize) {
        let formula = Formula::of(node);
        let pressure = Pressure {
            down: self.wanted[(!formula).index()],
            up: self.wanted[formula.index()],
        };
        // A node that is needed both ways is encoded twice.
        let count = u8::from(pressure.down) + u8::from(pressure.up);
        match &flat.nodes[node] {
            _ if count == 0 => {}
            Node::Atom(atom) => {
                let on_sum = match atom.relation {
                    Relation::AtMost => Pressure {
                        down: pressure.up,
                        up: pressure.down,
                    },
                    Relation::AtLeast => pressure,
                    Relation::Equal => BOTH,
                };
                self.press(&flat.sums[atom.sum].parts, on_sum);
            }
            Node::And(operands) => {
                let nested = |operand: &Formula| flat.is_conjunction(*operand);
                operands.iter().for_each(|operand| {
                    self.want(*operand, pressure, if nested(operand) { 1 } else { count })
                });
            }
            Node::Ite(condition, then, otherwise) => {
                self.want(*condition, BOTH, 2);
                self.want(*then, pressure, count);
                self.want(*otherwise, pressure, count);
            }
        }
    }

    fn pass_column(&mut self, flat: &Flat, column: usize) {
        let pressure = self.columns[column];
        match &flat.definitions[column] {
            Definition::Truth(formula) => self.want(*formula, pressure, 2),
            Definition::Ite(condition, then, otherwise) if pressure.down || pressure.up => {
                self.want(*condition, BOTH, 2);
                self.press(&then.parts, pressure);
                self.press(&otherwise.parts, pressure);
            }
            _ => {}
        }
    }
}

/// Also fills in [`Flat::shared`].
pub(super) fn analyse(flat: &mut Flat) -> Polarity {
    let mut polarity = Polarity {
        columns: vec![Pressure::default(); flat.definitions.len()],
        wanted: vec![false; 2 * flat.nodes.len()],
        uses: vec![0; flat.nodes.len()],
    };
    for fact in &flat.facts {
        polarity.want(*fact, UP, 1);
    }
    polarity.press(&flat.objective.parts, DOWN);
    let arguments = flat
        .applications()
        .flat_map(|application| &application.arguments);
    for column in arguments
        .filter_map(|argument| argument.column)
        .chain(flat.watched.iter().flatten().copied())
    {
        polarity.columns[column as usize] = BOTH;
    }
    for step in flat.steps.iter().rev() {
        match *step {
            Step::Node(node) => polarity.pass_node(flat, node),
            Step::Column(column) => polarity.pass_column(flat, column),
        }
    }
    flat.shared = polarity.uses.iter().map(|uses| *uses > 1).collect();
    polarity
}
