//! Turns a model of the instances into one that is meant to satisfy the axioms.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::Instantiated;
use super::extension::extend;
use super::ground::Refutation;
use super::shape::Axiom;
use crate::check::Evaluator;
use crate::lower::extend::{Guess, Obligation};
use crate::term::{Model, Op, Signature, Sort, Symbol, TermId, Terms, Value, Witness};

impl Instantiated {
    pub fn lift(&self, terms: &Terms, model: &mut Model, guess: Guess) {
        if self.axioms.is_empty() && self.witnesses.is_empty() {
            return;
        }
        let mut evaluator = Evaluator::new(terms, model);
        let witness = |own: &Refutation| {
            Some(Witness {
                quantifier: Some(own.quantifier),
                sorts: own.constants.iter().map(|it| terms.sort(*it)).collect(),
                values: evaluator.values(&own.constants)?,
            })
        };
        let witnesses = self.witnesses.iter().filter_map(witness).collect();
        let mut functions: BTreeMap<Symbol, Vec<&Axiom>> = BTreeMap::new();
        let mut arrays: BTreeMap<TermId, Vec<&Axiom>> = BTreeMap::new();
        for axiom in self.axioms.iter().filter(|it| evaluator.holds(it.guard)) {
            for function in axiom.functions(terms) {
                functions.entry(function).or_default().push(axiom);
            }
            let reads = axiom
                .clause
                .open
                .iter()
                .filter(|it| terms.op(**it) == Op::Select);
            for read in reads.filter(|_| guess != Guess::Plain) {
                arrays.entry(terms.args(*read)[0]).or_default().push(axiom);
            }
        }
        let lines = guess == Guess::Lines;
        let functions = functions.iter().filter_map(|(function, axioms)| {
            let mut table = BTreeMap::new();
            for &application in self.applications.get(function)? {
                let point = evaluator.values(terms.args(application))?;
                table.insert(point, evaluator.value(application)?.clone());
            }
            let signature = terms.signature(*function);
            let total = extend(terms, &mut evaluator, signature, table, axioms, lines)?;
            Some((*function, total))
        });
        let functions: Vec<_> = functions.collect();
        let arrays = arrays.iter().filter_map(|(array, axioms)| {
            let value = self.lambda(terms, &mut evaluator, *array, axioms, lines);
            terms.as_variable(*array).zip(value)
        });
        for (symbol, value) in arrays.collect::<Vec<_>>() {
            model.set(symbol, Vec::new(), value);
        }
        model.functions.extend(functions);
        model.witnesses = witnesses;
    }

    /// An array over numbers, extended like a function from the indices that the problem names.
    fn lambda(
        &self,
        terms: &Terms,
        evaluator: &mut Evaluator,
        array: TermId,
        axioms: &[&Axiom],
        lines: bool,
    ) -> Option<Value> {
        let (index, result) = terms.array_parts(terms.sort(array))?;
        let (true, Value::Array(held)) = (index.is_numeric(), evaluator.value(array)?.clone())
        else {
            return None;
        };
        let mut table = BTreeMap::new();
        for at in self.indices.get(&terms.sort(array))? {
            let at = evaluator.value(*at)?;
            table.insert(vec![at.clone()], held.get(at).clone());
        }
        let signature = Signature {
            name: String::new(),
            parameters: vec![index],
            result,
        };
        let function = extend(terms, evaluator, &signature, table, axioms, lines)?;
        Some(Value::Lambda(Arc::new(function).into()))
    }

    /// The axioms that a model must satisfy.
    pub fn obligations(&self, evaluator: &mut Evaluator) -> Vec<Obligation> {
        let all = self.axioms.iter().zip(&self.bodies);
        let in_force = all.filter(|(axiom, _)| evaluator.holds(axiom.guard));
        let obligation = |(axiom, body): (&Axiom, &TermId)| Obligation {
            variables: axiom.clause.variables.clone(),
            body: *body,
        };
        in_force.map(obligation).collect()
    }

    /// The sorts that may be finite, and that the variables of axioms range over.
    pub fn quantified_sorts(&self, terms: &Terms) -> BTreeSet<Sort> {
        let variables = terms.reachable(&self.bodies).into_iter();
        let variables = variables.filter(|term| matches!(terms.op(*term), Op::Bound(_)));
        terms.finite_parts(variables.map(|it| terms.sort(it)).collect())
    }
}
