//! Replaces quantifiers by instances, as local theory extensions (Sofronie-Stokkermans, 2005).
//!
//! A Boolean stands for each quantifier. Where it can be false, the body is false at new constants;
//! where it can be true, it implies instances at the problem's own terms. Instances are
//! consequences, so `unsat` always stands. A model counts only once its functions are extended to
//! all arguments and the checker accepts them.

mod cardinality;
mod clause;
mod extension;
mod finite;
mod ground;
mod matching;
mod orders;
mod pointwise;
mod shape;

use std::collections::BTreeMap;

use clause::Clause;
use ground::Ground;
use shape::{Axiom, Shape};

use super::fresh::Fresh;
use super::problem::{Polarity, Problem};
use crate::check::Evaluator;
use crate::term::{Model, Symbol, TermId, Terms};

/// A finite clause is written out if that takes so many substitutions at most.
const SMALL_EXPANSION: usize = 256;
/// The same for one of no known shape, which has no other complete instantiation.
const LARGE_EXPANSION: usize = 50_000;

/// What it takes to extend a model of the instances.
#[derive(Default)]
pub(super) struct Instantiated {
    axioms: Vec<Axiom>,
    /// The applications of each function in the problem and its instances.
    applications: BTreeMap<Symbol, Vec<TermId>>,
    /// For each quantifier that can be false, its variables with the constants that then refute it.
    witnesses: Vec<Vec<(TermId, TermId)>>,
    /// Whether some axiom is not known to be local.
    pub may_not_extend: bool,
}

pub(super) fn instantiate(
    terms: &mut Terms,
    fresh: &mut Fresh,
    problem: &mut Problem,
) -> Result<Instantiated, String> {
    let mut ground = Ground::new(terms, fresh, problem)?;
    let mut axioms: Vec<Axiom> = Vec::new();
    let mut matcher = matching::Matcher::default();
    loop {
        while let Some((flag, variables, body)) = ground.next_quantifier()? {
            for clause in Clause::new(ground.terms, &variables, vec![body]).split(ground.terms) {
                axioms.extend(admit(&mut ground, flag, &clause)?);
            }
        }
        let before = ground.lemmas.len();
        for (number, axiom) in axioms.iter().enumerate() {
            matcher.instantiate(&mut ground, number, axiom)?;
        }
        matcher.end_round();
        if ground.lemmas.len() == before && !ground.has_quantifiers() {
            break;
        }
    }
    let theories = orders::instantiate(&mut ground, &axioms)?;
    let may_not_extend = !orders::are_local(ground.terms, &axioms);
    problem.lemmas.append(&mut ground.lemmas);
    problem.theories.extend(theories);
    let (applications, witnesses) = (ground.applications, ground.witnesses);
    Ok(Instantiated {
        axioms,
        applications,
        witnesses,
        may_not_extend,
    })
}

/// Makes an axiom of a clause that holds under `flag`, or else adds all its instances.
fn admit(ground: &mut Ground, flag: TermId, clause: &Clause) -> Result<Option<Axiom>, String> {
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
    let fuel = if matches!(shape, Shape::Other) {
        LARGE_EXPANSION
    } else {
        SMALL_EXPANSION
    };
    if let Some(instances) = finite::expand(ground.terms, ground.budget, &clause, fuel)? {
        instances
            .into_iter()
            .try_for_each(|instance| ground.add(guard, instance))?;
        return Ok(None);
    }
    Ok(Some(Axiom {
        guard,
        clause,
        shape,
    }))
}

impl Instantiated {
    pub fn lift(&self, terms: &Terms, model: &mut Model) {
        if self.axioms.is_empty() && self.witnesses.is_empty() {
            return;
        }
        let mut evaluator = Evaluator::new(terms, model);
        let mut value = |(variable, constant): &(TermId, TermId)| {
            Some((*variable, evaluator.value(*constant)?.clone()))
        };
        let witnesses = self
            .witnesses
            .iter()
            .filter_map(|pairs| pairs.iter().map(&mut value).collect())
            .collect();
        let mut in_force: BTreeMap<Symbol, Vec<&Axiom>> = BTreeMap::new();
        for axiom in self
            .axioms
            .iter()
            .filter(|axiom| evaluator.holds(axiom.guard))
        {
            axiom
                .functions(terms)
                .for_each(|function| in_force.entry(function).or_default().push(axiom));
        }
        let extended = in_force.iter().filter_map(|(function, axioms)| {
            let applications = self.applications.get(function)?;
            Some((
                *function,
                extension::extend(terms, &mut evaluator, *function, applications, axioms)?,
            ))
        });
        let extended: Vec<_> = extended.collect();
        model.functions.extend(extended);
        model.witnesses = witnesses;
    }
}
