//! Replaces quantifiers by instances, as local theory extensions (Sofronie-Stokkermans, 2005).
//!
//! A Boolean stands for each quantifier. Where it can be false, the body is false at new constants;
//! where it can be true, it implies instances at the problem's own terms. Instances are
//! consequences, so `unsat` always stands. A model counts only once its functions are extended to
//! all arguments and the checker accepts them. A clause of pure arithmetic has its variables
//! eliminated instead, if it is small.

mod cardinality;
mod clause;
mod eliminate;
mod extension;
mod finite;
mod ground;
mod lift;
mod matching;
mod orders;
mod pointwise;
mod sentence;
mod shape;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use clause::Clause;
use eliminate::eliminate;
use ground::{Ground, Refutation};
pub(crate) use sentence::Sentence;
use shape::{Axiom, Shape};

use super::Obligation;
use super::fresh::Fresh;
use super::problem::Problem;
use super::universes::{has_at_most, listed};
use crate::lower::Polarity;
use crate::term::{Sort, Symbol, TermId, Terms};
use crate::tuning;

/// The most instances with which a finite clause of no known shape is written out. It has no other
/// complete instantiation.
const LARGE_EXPANSION: usize = 50_000;
/// The steps that eliminating the variables of a clause may take.
const ELIMINATION: usize = 20_000;

/// What earlier models that did not extend have taught.
#[derive(Default)]
pub(crate) struct Learned {
    /// For the disjunction of a clause, the instances that they broke.
    instances: BTreeMap<TermId, BTreeSet<TermId>>,
    /// Sorts, each with a limit on its number of elements. Only a model then says anything of the
    /// input.
    pub sizes: BTreeMap<Sort, usize>,
    /// How often the terms of instances lead to further ones.
    depth: usize,
}

impl Learned {
    /// Adds the instance of an axiom at these values, and says whether it is new.
    pub fn add(&mut self, terms: &mut Terms, axiom: &Obligation, values: Vec<TermId>) -> bool {
        let pairs = Vec::from_iter(axiom.variables.iter().copied().zip(values));
        let instance = terms.substitute(axiom.body, &pairs);
        let known = self.instances.entry(axiom.body).or_default();
        known.insert(instance)
    }

    /// Says whether the depth could grow.
    pub fn deepen(&mut self) -> bool {
        self.depth += 1;
        self.depth < matching::BUDGETS.len()
    }
}

/// What it takes to extend a model of the instances.
#[derive(Default)]
pub(super) struct Instantiated {
    axioms: Vec<Axiom>,
    /// The applications of each function in the problem and its instances.
    applications: BTreeMap<Symbol, Vec<TermId>>,
    /// The indices at which the arrays of each sort are read or written.
    indices: BTreeMap<Sort, Vec<TermId>>,
    /// The disjunction of each axiom.
    bodies: Vec<TermId>,
    /// See [`Ground::points`].
    pub points: BTreeSet<TermId>,
    witnesses: Vec<Refutation>,
    /// Whether some axiom is not known to be local.
    pub may_not_extend: bool,
}

pub(super) fn instantiate(
    terms: &mut Terms,
    fresh: &mut Fresh,
    problem: &mut Problem,
    learned: &Learned,
) -> Result<Instantiated, String> {
    let mut ground = Ground::of(terms, fresh, problem)?;
    let (mut axioms, mut bodies) = (Vec::new(), Vec::new());
    let mut elements = BTreeMap::new();
    for (&sort, &size) in &learned.sizes {
        let is_small = has_at_most(ground.terms, ground.fresh, sort, size);
        ground.add(TermId::TRUE, is_small)?;
        elements.insert(sort, listed(ground.terms, ground.fresh, sort, size));
    }
    let mut matcher = matching::Matcher::new(learned.depth);
    loop {
        while let Some((flag, variables, body)) = ground.next_quantifier()? {
            for clause in Clause::new(ground.terms, &variables, vec![body]).split(ground.terms) {
                axioms.extend(admit(&mut ground, flag, &clause, &elements)?);
            }
        }
        let before = ground.lemmas.len();
        for (number, axiom) in axioms.iter().enumerate() {
            matcher.instantiate(&mut ground, number, axiom)?;
        }
        matcher.end_round();
        for axiom in &axioms[bodies.len()..] {
            let body = ground.terms.or(&axiom.clause.literals);
            for instance in learned.instances.get(&body).into_iter().flatten() {
                ground.add(axiom.guard, *instance)?;
            }
            bodies.push(body);
        }
        if ground.lemmas.len() == before && !ground.has_quantifiers() {
            break;
        }
    }
    let theories = orders::instantiate(&mut ground, &axioms)?;
    let may_not_extend = !orders::are_local(ground.terms, &axioms);
    problem.lemmas.append(&mut ground.lemmas);
    problem.theories.extend(theories);
    Ok(Instantiated {
        points: match may_not_extend {
            true => ground.points(),
            false => BTreeSet::new(),
        },
        axioms,
        bodies,
        applications: ground.applications,
        indices: ground.indices,
        witnesses: ground.witnesses,
        may_not_extend,
    })
}

/// Makes an axiom of a clause that holds under `flag`, or else adds all its instances.
fn admit(
    ground: &mut Ground,
    flag: TermId,
    clause: &Clause,
    elements: &finite::Elements,
) -> Result<Option<Axiom>, String> {
    let (literals, closed): (Vec<TermId>, Vec<TermId>) =
        clause.literals.iter().partition(|l| clause.is_open(**l));
    let excuse = ground.terms.or(&closed);
    let excuse = ground.absorb(excuse, Polarity::POSITIVE)?;
    let unexcused = ground.terms.not(excuse);
    let guard = ground.terms.and(&[flag, unexcused]);
    let clause = Clause::new(ground.terms, &clause.variables, literals);
    if let Some(formula) = cardinality::equivalent(ground, &clause)? {
        return ground.add(guard, formula).map(|()| None);
    }
    let shape = Shape::of(ground.terms, &clause);
    let fuel = match shape {
        Shape::Other => LARGE_EXPANSION,
        _ => tuning::lower().small_expansion,
    };
    if let Some(instances) = finite::expand(ground.terms, ground.budget, &clause, elements, fuel)? {
        instances
            .into_iter()
            .try_for_each(|instance| ground.add(guard, instance))?;
        return Ok(None);
    }
    if matches!(shape, Shape::Other) {
        let body = ground.terms.or(&clause.literals);
        let quantifier = ground.terms.forall(&clause.variables, body);
        if let Some(formula) = eliminate(ground.terms, quantifier, ELIMINATION) {
            return ground.add(guard, formula).map(|()| None);
        }
    }
    Ok(Some(Axiom::new(guard, clause, shape)))
}
