//! From solutions of the lowered problem to models of the terms, and back.

use rustc_hash::FxHashMap;

use super::flat::{Definition, Flat, Formula, Node, Relation, Step};
use super::{Argument, Expr, Mip};
use crate::check::Evaluator;
use crate::model::Interval;
use crate::num::Rational;
use crate::num::sparse;
use crate::term::{Model, Op, Sort, TermId, Terms, Value};

/// The value that a column of the encoder takes in a model.
#[derive(Clone, Debug)]
pub(super) enum Recipe {
    Holds(Formula),
    /// 1 if the formula holds and the columns from the given one up to this one are 0.
    FirstThatHolds(Formula, usize),
    Within(Expr, Interval),
    Sum(Expr),
}

impl Argument {
    pub(crate) fn value(&self, point: &[Rational]) -> Rational {
        self.column
            .map_or(&Rational::ZERO, |column| &point[column as usize])
            + &self.offset
    }
}

fn value_of(sort: Sort, number: Rational) -> Value {
    match sort {
        Sort::BOOL => Value::Bool(!number.is_zero()),
        Sort::INT | Sort::REAL => Value::Number(number),
        _ => Value::Element(number.to_i64().unwrap_or(0) as u32),
    }
}

impl Mip {
    /// The model that a solution stands for.
    pub(crate) fn model(&self, terms: &Terms, point: &[Rational]) -> Model {
        let (mut model, point) = (Model::default(), &self.postsolve.restore(point));
        for (definition, number) in self.flat.definitions.iter().zip(point) {
            let Definition::Leaf(term, application) = definition else {
                continue;
            };
            let Op::Apply(symbol) = terms.op(*term) else {
                continue;
            };
            let signature = terms.signature(symbol);
            let arguments = application
                .iter()
                .flat_map(|application| &application.arguments)
                .zip(&signature.parameters);
            let arguments = arguments
                .map(|(argument, sort)| value_of(*sort, argument.value(point)))
                .collect();
            model.set(
                symbol,
                arguments,
                value_of(signature.result, number.clone()),
            );
        }
        model
    }

    /// The column of each variable and application.
    pub(crate) fn columns_of_leaves(&self) -> FxHashMap<TermId, u32> {
        let leaf = |(definition, column): (&Definition, u32)| match definition {
            Definition::Leaf(term, _) => Some((*term, column)),
            _ => None,
        };
        (self.flat.definitions.iter().zip(0..).filter_map(leaf)).collect()
    }

    /// As [`point_of`](Self::point_of), in floating point.
    pub(crate) fn float_point_of(&self, terms: &Terms, model: &Model) -> Option<Vec<f64>> {
        let point = self.point_of(terms, model)?;
        Some(point.iter().map(Rational::to_f64).collect())
    }

    /// The solution that stands for a model; after presolving, one that costs no more. `None` if
    /// the model has a value of the wrong sort.
    pub(crate) fn point_of(&self, terms: &Terms, model: &Model) -> Option<Vec<Rational>> {
        let (mut point, truths) = self.flat.evaluate(terms, model)?;
        for recipe in self.recipes.iter() {
            point.push(match recipe {
                Recipe::Holds(formula) => i32::from(formula.holds(&truths)).into(),
                Recipe::FirstThatHolds(formula, first) => {
                    let is_first = point[*first..].iter().all(Rational::is_zero);
                    i32::from(is_first && formula.holds(&truths)).into()
                }
                Recipe::Within(expr, range) => {
                    i32::from(range.contains(&expr.value(&point))).into()
                }
                Recipe::Sum(expr) => expr.value(&point),
            });
        }
        Some(self.postsolve.reduce(point))
    }
}

impl Flat {
    /// The value of each defined column, and the truth of each node, in a model.
    pub(super) fn evaluate(
        &self,
        terms: &Terms,
        model: &Model,
    ) -> Option<(Vec<Rational>, Vec<bool>)> {
        let mut evaluator = Evaluator::new(terms, model);
        let (mut point, mut truths) = (Vec::<Rational>::new(), Vec::new());
        let mut elements: FxHashMap<Sort, FxHashMap<u32, i64>> = FxHashMap::default();
        for step in &self.steps {
            match *step {
                Step::Node(node) => truths.push(self.truth(node, &point, &truths)),
                Step::Column(column) => point.push(match &self.definitions[column] {
                    Definition::Leaf(term, _) => match evaluator.value(*term)? {
                        &Value::Element(element) => {
                            let numbers = elements.entry(terms.sort(*term)).or_default();
                            let next = numbers.len() as i64;
                            (*numbers.entry(element).or_insert(next)).into()
                        }
                        value => value.to_number(),
                    },
                    Definition::Truth(formula) => i32::from(formula.holds(&truths)).into(),
                    Definition::Ite(test, then, _) if test.holds(&truths) => then.value(&point),
                    Definition::Ite(_, _, expr) | Definition::Alias(expr) => expr.value(&point),
                    Definition::Floor(expr) => expr.value(&point).floor(),
                }),
            }
        }
        Some((point, truths))
    }

    fn truth(&self, node: usize, point: &[Rational], truths: &[bool]) -> bool {
        match &self.nodes[node] {
            Node::Atom(atom) => {
                let sum = sparse::dot(&self.sums[atom.sum].parts, point);
                match atom.relation {
                    Relation::AtMost => sum <= atom.limit,
                    Relation::AtLeast => sum >= atom.limit,
                    Relation::Equal => sum == atom.limit,
                }
            }
            Node::And(operands) => operands.iter().all(|operand| operand.holds(truths)),
            Node::Ite(test, then, _) if test.holds(truths) => then.holds(truths),
            Node::Ite(_, _, otherwise) => otherwise.holds(truths),
        }
    }
}
