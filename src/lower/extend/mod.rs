//! Reduces quantifiers, table membership and arrays, in this order, to arithmetic, functions and
//! theories. What they say of the sizes of declared sorts is enforced last.
//!
//! Every model of the input extends to a model of the reduced problem, so `unsat` and lower bounds
//! carry over. The way back is [`Reduction::lift`]. It never fails for arrays and tables; for
//! axioms it may.

mod arrays;
mod axioms;
mod fresh;
mod problem;
mod tables;
#[cfg(test)]
mod tests;
mod universes;

use fresh::Fresh;
use problem::{Budget, Problem};

use crate::check::satisfies;
use crate::term::{Model, Op, TermId, TermMap, Terms};
use crate::theory::Attached;

/// Keeps what it made for one search, so that the next gets the same terms again.
#[derive(Default)]
pub(crate) struct Extender {
    fresh: Fresh,
    /// For each term seen so far, which of the features below occur in it.
    features: TermMap<u8>,
}

const QUANTIFIERS: u8 = 1;
const TABLES: u8 = 2;
const ARRAYS: u8 = 4;

/// A problem without arrays, quantifiers and `Member` that has a model if the input has one.
pub(crate) struct Reduction {
    /// The images of the roots, in their order.
    pub roots: Vec<TermId>,
    /// Formulas to assert beside the roots, for this search.
    pub lemmas: Vec<TermId>,
    pub theories: Vec<Attached>,
    changed: bool,
    axioms: axioms::Instantiated,
    arrays: arrays::Eliminated,
    coverings: universes::Coverings,
}

impl Extender {
    /// The first `asserted` roots are formulas that hold; the rest are any terms that are not
    /// arrays. An error is the reason for `unknown`. It comes soon after `stop` says so, and the
    /// extender then stays valid, since it keeps only what is true of single terms.
    pub fn reduce(
        &mut self,
        terms: &mut Terms,
        roots: &[TermId],
        asserted: usize,
        stop: &dyn Fn() -> bool,
    ) -> Result<Reduction, String> {
        let budget = Budget::new(terms, stop);
        let mut problem = Problem::new(roots, asserted, &budget);
        let (mut axioms, mut arrays, mut coverings) = Default::default();
        let features = self.features(terms, roots);
        if features & QUANTIFIERS != 0 {
            axioms = axioms::instantiate(terms, &mut self.fresh, &mut problem)?;
        }
        if features & TABLES != 0 {
            tables::reduce(terms, &mut self.fresh, &mut problem)?;
        }
        if features & ARRAYS != 0 {
            arrays = arrays::eliminate(terms, &mut self.fresh, &mut problem)?;
        }
        if features != 0 {
            coverings = universes::enforce(terms, &self.fresh, &mut problem)?;
        }
        let Problem {
            roots,
            lemmas,
            theories,
            ..
        } = problem;
        Ok(Reduction {
            roots,
            lemmas,
            theories,
            changed: features != 0,
            axioms,
            arrays,
            coverings,
        })
    }

    fn features(&mut self, terms: &Terms, roots: &[TermId]) -> u8 {
        let new: Vec<TermId> = roots
            .iter()
            .copied()
            .filter(|root| !self.features.contains(*root))
            .collect();
        for term in terms.reachable_where(&new, |term| !self.features.contains(term)) {
            let own = match terms.op(term) {
                _ if terms.array_parts(terms.sort(term)).is_some() => ARRAYS,
                Op::Forall | Op::Bound(_) => QUANTIFIERS,
                Op::Member(_) => TABLES,
                Op::Or if tables::may_be_table(terms, term) => TABLES,
                _ => 0,
            };
            let all = terms
                .args(term)
                .iter()
                .fold(own, |all, arg| all | self.features[*arg]);
            self.features.insert(term, all);
        }
        roots.iter().fold(0, |all, root| all | self.features[*root])
    }
}

impl Reduction {
    /// Whether the reduced problem differs from the input.
    pub fn changed(&self) -> bool {
        self.changed
    }

    /// Turns a model of the reduced problem into a candidate for the input, in which every root
    /// keeps its value.
    pub fn lift(&self, terms: &Terms, mut model: Model) -> Option<Model> {
        self.coverings.lift(terms, &mut model)?;
        self.arrays.lift(terms, &mut model)?;
        self.axioms.lift(terms, &mut model);
        Some(model)
    }

    /// For a model whose lifting did not pass the check: why, if it does satisfy the lemmas and the
    /// first `formulas` roots. The point is then not refuted, and the answer is `unknown`.
    pub fn blame(&self, terms: &Terms, model: &Model, formulas: usize) -> Option<&'static str> {
        let holds = |formulas: &[TermId]| satisfies(terms, model, formulas);
        let reason = if self.is_complete() {
            "a model of the instances of the axioms could not be checked for all arguments"
        } else {
            "the axioms are not of a class known to be local, and a model of their instances did \
             not extend to all arguments"
        };
        (holds(&self.roots[..formulas]) && holds(&self.lemmas)).then_some(reason)
    }

    /// Whether every model lifts, so that `unbounded` and an optimum that is not attained carry
    /// over to the input.
    pub fn is_complete(&self) -> bool {
        !self.axioms.may_not_extend
    }
}
