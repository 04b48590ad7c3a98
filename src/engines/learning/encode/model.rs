//! Reads a model off a search that has found one.

use rustc_hash::FxHashMap;

use super::Encoding;
use crate::engines::learning::graph::{NodeId, TRUE};
use crate::engines::learning::search::Search;
use crate::num::Rational;
use crate::term::{Model, Op, Sort, TermId, Terms, Value};

impl Encoding {
    pub fn model(&self, terms: &Terms, search: &Search) -> Model {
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
                    None => Value::Bool(search.sat.is_true(self.literals[term])),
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
