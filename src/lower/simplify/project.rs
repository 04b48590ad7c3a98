//! Carries a test's known model over to the simplified terms.

use super::Simplifier;
use crate::check::Evaluator;
use crate::term::{Model, Op};

impl Simplifier {
    /// Turns a model of the input into one of the simplified terms: the inverse of `lift`.
    pub fn project(&self, model: &Model) -> Model {
        let mut own = Model::default();
        for (symbol, copy) in &self.import.variables {
            if let (Some(value), Op::Apply(copy)) = (model.variable(*symbol), self.terms.op(*copy))
            {
                own.set(copy, Vec::new(), value.clone());
            }
        }
        for (symbol, copy) in &self.import.functions {
            let function = model.functions.get(symbol).cloned();
            own.functions
                .extend(function.map(|function| (*copy, function)));
        }
        for &(application, meaning) in &self.shared.fresh {
            let Op::Apply(symbol) = self.terms.op(application) else {
                unreachable!("a fresh symbol is applied")
            };
            let mut evaluator = Evaluator::new(&self.terms, &own);
            let mut value = |term| evaluator.value(term).expect("a ground term").clone();
            let point = self.terms.args(application).iter().map(|arg| value(*arg));
            let (point, result) = (point.collect(), value(meaning));
            own.set(symbol, point, result);
        }
        own
    }
}
