//! Translates between the assignments of a search and the models of its terms.

use rustc_hash::FxHashMap;

use super::Encoding;
use crate::engines::learning::graph::{NodeId, TRUE};
use crate::engines::learning::search::Search;
use crate::kernel::{Lit, Trail};
use crate::num::Rational;
use crate::term::{Model, Op, Sort, TermId, Terms, Value};

impl Encoding {
    /// The literal that is true on one side of a split: of a formula, or of a listed integer at
    /// `limit`.
    pub fn literal_of_split(
        &self,
        terms: &Terms,
        subject: TermId,
        limit: Option<&Rational>,
    ) -> Option<Lit> {
        let (subject, _) = terms.split_sign(subject);
        let mut thresholds = self.finite.thresholds(subject);
        let above = thresholds.find(|(value, _)| Some(value) > limit);
        (above.map(|(_, literal)| literal)).or(self.literals.get(subject).copied())
    }

    /// The literals of Boolean variables and listed integers that a model makes true.
    pub fn literals_of(&self, terms: &Terms, model: &Model) -> impl Iterator<Item = Lit> {
        self.symbols.iter().flat_map(|&term| {
            let value = terms.as_variable(term).and_then(|it| model.variable(it));
            let value = value.map(Value::to_number).unwrap_or_default();
            let own = self.literals.get(term).map(|it| (Rational::ONE, *it));
            let thresholds = self.finite.thresholds(term).chain(own);
            thresholds.map(move |(least, literal)| literal.signed(value >= least))
        })
    }

    /// The model of an encoding in the finite style whose integers are all listed.
    pub fn boolean_model(&self, terms: &Terms, truths: &[bool]) -> Model {
        self.finite_model(terms, truths, &Default::default())
    }

    fn finite_model(&self, terms: &Terms, truths: &[bool], trail: &Trail) -> Model {
        let mut model = Model::default();
        for &term in &self.symbols {
            let value = match self.finite.value(term, truths, trail) {
                Some(number) => Value::Number(number),
                None => Value::Bool(self.literals[term].holds(truths)),
            };
            if let Some(symbol) = terms.as_variable(term) {
                model.set(symbol, Vec::new(), value);
            }
        }
        model
    }

    /// The model in which the Boolean variables have these `truths`, and the other variables the
    /// search's values.
    pub fn model(&self, terms: &Terms, search: &Search, truths: &[bool]) -> Model {
        if search.is_finite() {
            return self.finite_model(terms, truths, &search.kernel);
        }
        let delta = search.choose_delta();
        let number = |expression| search.arithmetic.evaluate(expression).at(&delta);
        // A class that arithmetic does not know gets a value above all that it does.
        let known = search.shared_expressions().map(|it| number(it).floor());
        let above = known.max().unwrap_or_default();
        let mut numbered = FxHashMap::<NodeId, u32>::default();
        let mut counts = FxHashMap::<Sort, u32>::default();
        let mut value = |term: TermId| {
            let sort = terms.sort(term);
            let Some(&node) = self.nodes.get(term) else {
                return match self.expressions.get(term) {
                    Some(expression) => Value::Number(number(expression)),
                    None => Value::Bool(self.literals[term].holds(truths)),
                };
            };
            let root = search.graph.root(node);
            if sort == Sort::BOOL {
                return Value::Bool(root == TRUE);
            }
            if let Some(expression) = search.class_expression(root) {
                return Value::Number(number(expression));
            }
            let count = counts.entry(sort.max(Sort::REAL)).or_default();
            let next = || std::mem::replace(count, *count + 1);
            let position = *numbered.entry(root).or_insert_with(next);
            if sort.is_numeric() {
                Value::Number(&above + Rational::from(position + 1))
            } else {
                Value::Element(position)
            }
        };
        let mut model = Model::default();
        for &term in &self.symbols {
            if let Op::Apply(symbol) = terms.op(term) {
                let point = terms.args(term).iter().map(|arg| value(*arg)).collect();
                model.set(symbol, point, value(term));
            }
        }
        model
    }
}
