//! Reduces quantifiers, products, table membership, and arrays with datatypes, in this order, to
//! arithmetic, functions and theories. What they say of the sizes of declared sorts is enforced
//! last.
//!
//! Every model of the input extends to a model of the reduced problem, so `unsat` and lower bounds
//! carry over. The way back is [`Reduction::lift`]. It can fail only for axioms, and for
//! products without bounds.

mod arrays;
mod axioms;
mod data;
mod distinct;
mod fresh;
mod problem;
mod products;
mod tables;
#[cfg(test)]
mod tests;
mod universes;

use std::collections::BTreeSet;

pub(crate) use axioms::{Learned, Sentence};
use fresh::Fresh;
use problem::{Budget, Problem};
pub(crate) use products::Unbounded;

use crate::check::{Evaluator, deciding, satisfies};
use crate::term::{Model, Op, Sort, TermId, TermMap, Terms};
use crate::theory::Attached;

/// Keeps what it made for one search, so that the next gets the same terms again.
#[derive(Default)]
pub(crate) struct Extender {
    fresh: Fresh,
    /// For each term seen so far, which of the features below occur in it.
    features: TermMap<u8>,
    pub learned: Learned,
    /// The terms of a long `distinct` are to rise. Only a model then says anything of the input.
    pub in_order: bool,
}

/// How a model of the instances of axioms is extended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Guess {
    /// Functions go in steps, arrays are constant elsewhere, and sorts are infinite.
    Plain,
    /// Arrays go in steps too, and sorts have only the values of the problem's terms.
    Steps,
    /// The same with lines in place of steps.
    Lines,
}

/// A formula that must hold for all values of its variables.
pub(crate) struct Obligation {
    pub variables: Vec<TermId>,
    pub body: TermId,
}

const QUANTIFIERS: u8 = 1;
const TABLES: u8 = 2;
const ARRAYS: u8 = 4;
const PRODUCTS: u8 = 8;
const LONG_DISTINCT: u8 = 16;

/// A linear problem without arrays, datatypes, quantifiers and `Member` that has a model if the
/// input has one. The default changes nothing.
#[derive(Default)]
pub(crate) struct Reduction {
    /// The images of the roots, in their order.
    pub roots: Vec<TermId>,
    /// Formulas to assert beside the roots, for this search.
    pub lemmas: Vec<TermId>,
    pub theories: Vec<Attached>,
    /// The first product that has no factor with bounds.
    pub unbounded: Option<Unbounded>,
    features: u8,
    /// The objective and the watched terms that hold a quantifier.
    observed: Vec<TermId>,
    observed_images: Vec<TermId>,
    axioms: axioms::Instantiated,
    arrays: arrays::Eliminated,
    coverings: universes::Coverings,
}

impl Extender {
    /// The first `asserted` roots are formulas that hold, and `assumed` more are assumptions. The
    /// rest are formulas and numbers. An error is the reason for `unknown`. It comes soon after
    /// `stop` says so, and the extender then stays valid, since it keeps only what is true of
    /// single terms.
    pub fn reduce(
        &mut self,
        terms: &mut Terms,
        roots: &[TermId],
        [asserted, assumed]: [usize; 2],
        stop: &dyn Fn() -> bool,
    ) -> Result<Reduction, String> {
        let budget = Budget::new(terms, stop);
        let (features, mut reduction) = (self.features(terms, roots), Reduction::default());
        let mut problem = Problem::new(roots.to_vec(), asserted, &budget);
        let fresh = &mut self.fresh;
        if features & QUANTIFIERS != 0 {
            reduction.axioms = axioms::instantiate(terms, fresh, &mut problem, &self.learned)?;
        }
        if features & PRODUCTS != 0 {
            let assumed = problem.roots[asserted..][..assumed].to_vec();
            reduction.unbounded = products::linearize(terms, fresh, &mut problem, &assumed)?;
        }
        if features & TABLES != 0 {
            tables::reduce(terms, fresh, &mut problem)?;
        }
        if features & ARRAYS != 0 {
            reduction.arrays = arrays::eliminate(terms, fresh, &mut problem)?;
        }
        if features & LONG_DISTINCT != 0 {
            distinct::reduce(terms, fresh, &mut problem, self.in_order);
        }
        if features != 0 {
            reduction.coverings = universes::enforce(terms, fresh, &mut problem)?;
        }
        for (place, term) in roots.iter().enumerate().skip(asserted + assumed) {
            if self.features[*term] & QUANTIFIERS != 0 {
                reduction.observed.push(*term);
                reduction.observed_images.push(problem.roots[place]);
            }
        }
        Ok(Reduction {
            roots: problem.roots,
            lemmas: problem.lemmas,
            theories: problem.theories,
            features,
            ..reduction
        })
    }

    pub fn has_products(&mut self, terms: &Terms, roots: &[TermId]) -> bool {
        self.features(terms, roots) & PRODUCTS != 0
    }

    pub fn has_long_distinct(&mut self, terms: &Terms, roots: &[TermId]) -> bool {
        self.features(terms, roots) & LONG_DISTINCT != 0
    }

    fn features(&mut self, terms: &Terms, roots: &[TermId]) -> u8 {
        let is_new = |term: TermId| !self.features.contains(term);
        let new = Vec::from_iter(roots.iter().copied().filter(|root| is_new(*root)));
        for term in terms.reachable_where(&new, is_new) {
            let own = match terms.op(term) {
                _ if terms.is_composite(terms.sort(term)) => ARRAYS,
                Op::Product | Op::Quotient | Op::Remainder => PRODUCTS,
                Op::Forall | Op::Bound(_) => QUANTIFIERS,
                Op::Distinct if distinct::is_long(terms, term) => LONG_DISTINCT,
                Op::Member(_) => TABLES,
                Op::Or if tables::may_be_table(terms, term) => TABLES,
                _ => 0,
            };
            let inherited = self.known_features(terms.args(term));
            self.features.insert(term, own | inherited);
        }
        self.known_features(roots)
    }

    fn known_features(&self, terms: &[TermId]) -> u8 {
        terms.iter().fold(0, |all, it| all | self.features[*it])
    }
}

impl Reduction {
    /// Whether the reduced problem differs from the input.
    pub fn changed(&self) -> bool {
        self.features != 0
    }

    /// Whether the reduction may hold only where all assumptions do.
    pub fn needs_assumptions(&self) -> bool {
        self.features & PRODUCTS != 0
    }

    /// Turns a model of the reduced problem into a candidate for the input, in which the objective
    /// and the watched terms keep their values. An engine prunes by the objective that it saw, and
    /// a theory has judged the values that it saw, so a candidate with others would mislead both.
    pub fn lift(&self, terms: &Terms, model: Model, guess: Guess) -> Option<Model> {
        let seen: Vec<_> = Evaluator::new(terms, &model).values(&self.observed_images)?;
        let model = self.extend(terms, model, guess)?;
        let kept: Vec<_> = deciding(terms, &model, &self.observed).values(&self.observed)?;
        (kept == seen).then_some(model)
    }

    /// Gives the input's symbols values from a model of the reduced problem. A quantifier that is
    /// true there may be false in the result.
    pub fn extend(&self, terms: &Terms, mut model: Model, guess: Guess) -> Option<Model> {
        self.coverings.lift(terms, &mut model)?;
        if guess != Guess::Plain {
            let roots = [&self.roots[..], &self.lemmas].concat();
            universes::shrink(terms, &mut model, &self.quantified_sorts(terms), &roots);
        }
        self.arrays.lift(terms, &mut model)?;
        self.axioms.lift(terms, &mut model, guess);
        Some(model)
    }

    /// The guesses that are worth a try.
    pub fn guesses(&self) -> &[Guess] {
        match self.axioms.may_not_extend {
            true => &[Guess::Plain, Guess::Steps, Guess::Lines],
            false => &[Guess::Plain],
        }
    }

    /// The axioms that a lifted model must satisfy.
    pub fn obligations(&self, evaluator: &mut Evaluator) -> Vec<Obligation> {
        self.axioms.obligations(evaluator)
    }

    /// The terms at which instances of axioms are likely to help.
    pub fn points(&self) -> &BTreeSet<TermId> {
        &self.axioms.points
    }

    /// The sorts that may be finite, and that axioms range over.
    pub fn quantified_sorts(&self, terms: &Terms) -> BTreeSet<Sort> {
        self.axioms.quantified_sorts(terms)
    }

    /// For a model whose lifting did not pass the check: why, if it does satisfy the lemmas and the
    /// first `formulas` roots. The point is then not refuted, and the answer is `unknown`.
    pub fn blame(&self, terms: &Terms, model: &Model, formulas: usize) -> Option<&'static str> {
        let holds = |formulas: &[TermId]| satisfies(terms, model, formulas);
        let reason = if self.unbounded.is_some() {
            "a product has no factor with bounds"
        } else if self.is_complete() {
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
        !self.axioms.may_not_extend && self.unbounded.is_none()
    }
}
