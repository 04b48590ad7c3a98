//! Simplifies formulas for the clause learner, in a store of terms of its own.
//!
//! The formulas that the engine will always hold are rewritten in rounds, each of which eliminates
//! the variables that the last one left solved. Any later term goes through the same rounds, so it
//! means the same in every model of those formulas.

mod cases;
mod connective;
mod import;
mod ite;
#[cfg(test)]
mod project;
mod rewrite;
mod solve;
mod symmetry;
mod trees;

use crate::check::Evaluator;
use crate::term::{Model, Poll, TermId, Terms};
use crate::tuning;
use rewrite::Round;
pub(crate) use symmetry::breaking_clauses;

#[derive(Default)]
pub(crate) struct Simplifier {
    pub terms: Terms,
    import: import::Import,
    rounds: Vec<Round>,
    shared: rewrite::Shared,
}

impl Simplifier {
    /// Returns the simplifier and the conjuncts that `facts` come to, or `None` soon after `stop`
    /// says so. Unless `thorough`, it only flattens.
    pub fn build(
        input: &Terms,
        facts: &[TermId],
        thorough: bool,
        stop: &dyn Fn() -> bool,
    ) -> Option<(Simplifier, Vec<TermId>)> {
        let poll = Poll::new(stop);
        let mut simplifier = Simplifier::default();
        simplifier.shared.lifter.is_on = thorough;
        let Simplifier {
            terms,
            import,
            rounds,
            shared,
        } = &mut simplifier;
        let mut facts = import.copy(input, facts, terms, &poll)?;
        shared.facts.clone_from(&facts);
        let mut round = Round::default();
        loop {
            let mut rewritten = round.rewrite(terms, &facts, shared, &poll)?;
            rewritten.append(&mut shared.definitions);
            facts = terms.flatten(&rewritten, true);
            facts.retain(|fact| *fact != TermId::TRUE);
            rounds.push(round);
            if !thorough || rounds.len() == tuning::lower().simplification_rounds {
                break;
            }
            cases::merge(terms, &mut facts);
            facts.extend(connective::common_equalities(terms, &facts));
            let Some(solutions) = solve::solutions(terms, &facts) else {
                break;
            };
            round = Round::with(solutions);
        }
        Some((simplifier, facts))
    }

    /// The simplified forms of further terms of the input, or `None` soon after `stop` says so. It
    /// stops between two terms, and so stays valid.
    pub fn simplify_until(
        &mut self,
        input: &Terms,
        roots: &[TermId],
        stop: &dyn Fn() -> bool,
    ) -> Option<Vec<TermId>> {
        let poll = Poll::new(stop);
        let copies = self.import.copy(input, roots, &mut self.terms, &poll)?;
        self.finish(copies, &poll)
    }

    fn finish(&mut self, mut roots: Vec<TermId>, poll: &Poll) -> Option<Vec<TermId>> {
        for round in &mut self.rounds {
            roots = round.rewrite(&mut self.terms, &roots, &mut self.shared, poll)?;
        }
        Some(roots)
    }

    /// Formulas that define new variables of the terms that were simplified since the last call.
    /// They always hold.
    pub fn take_definitions(&mut self) -> Vec<TermId> {
        std::mem::take(&mut self.shared.definitions)
    }

    /// How many terms of the input it has seen.
    pub fn seen(&self) -> usize {
        self.import.count
    }

    /// Turns a model of the simplified terms into one of the input.
    pub fn lift(&mut self, model: &Model) -> Model {
        let variables = self.import.variables.iter().map(|pair| pair.1).collect();
        let images = self.finish(variables, &Poll::new(&|| false));
        let images = images.expect("nothing stops it");
        let mut lifted = Model::default();
        let mut evaluator = Evaluator::new(&self.terms, model);
        for ((symbol, _), image) in self.import.variables.iter().zip(images) {
            if let Some(value) = evaluator.value(image) {
                lifted.set(*symbol, Vec::new(), value.clone());
            }
        }
        for (symbol, copy) in &self.import.functions {
            if let Some(function) = model.functions.get(copy) {
                lifted.functions.insert(*symbol, function.clone());
            }
        }
        lifted
    }
}

#[cfg(test)]
mod tests {
    use super::Simplifier;
    use crate::term::{Sort, TermId, Terms};

    #[test]
    fn it_stops_within_one_large_term_and_stays_valid() {
        let mut input = Terms::default();
        let sort = input.declare_sort("U");
        let variables: Vec<TermId> = (0..300).map(|_| input.variable("", sort)).collect();
        let (distinct, flag) = (input.distinct(&variables), input.variable("", Sort::BOOL));
        let formula = input.or(&[flag, distinct]);
        assert!(Simplifier::build(&input, &[formula], true, &|| true).is_none());

        let (mut simplifier, _) = Simplifier::build(&input, &[], true, &|| true).unwrap();
        assert!(
            simplifier
                .simplify_until(&input, &[formula], &|| true)
                .is_none()
        );
        assert!(simplifier.terms.len() < 10_000);
        let images = simplifier
            .simplify_until(&input, &[distinct], &|| false)
            .unwrap();
        assert_eq!(simplifier.terms.args(images[0]).len(), 300 * 299 / 2);
    }
}
