//! What arrays and axioms say about the sizes of sorts.
//!
//! A sort that SMT-LIB declares may be finite, and then so may what is made of it. [`covers`] says
//! that some terms take all the values of a sort. For a declared sort it is a new predicate, which
//! [`enforce`] makes imply that every term of that sort is among its arguments. A model in which
//! one holds has those values as the sort's universe; in any other the sort is infinite.
//!
//! These formulas only imply what they stand for, so they must occur positively.

use std::collections::{BTreeMap, BTreeSet};

use super::fresh::{Fresh, Purpose};
use super::problem::{Budget, Problem};
use crate::check::Evaluator;
use crate::term::{Model, Op, Sort, TermId, Terms, Universes};

const WHAT: &str = "finite sorts";

/// The formula that every value of a sort is that of a member.
pub(super) fn covers(
    terms: &mut Terms,
    fresh: &mut Fresh,
    budget: &Budget,
    sort: Sort,
    members: &[TermId],
) -> Result<TermId, String> {
    if terms.is_declared(sort) {
        return Ok(covers_declared(terms, fresh, sort, members));
    }
    // The members are all the values if as many of them differ as there are values.
    let mut sizes = Vec::new();
    for size in 1..=members.len() {
        let small = has_at_most(terms, fresh, sort, size);
        if small != TermId::FALSE && sizes.last().is_none_or(|(_, last)| *last != small) {
            budget.spend(size)?;
            budget.allow(terms.len(), WHAT)?;
            sizes.push((size, small));
        }
    }
    if sizes.is_empty() {
        return Ok(TermId::FALSE);
    }
    let mut firsts = Vec::new();
    for (at, member) in members.iter().enumerate() {
        budget.spend(at)?;
        budget.allow(terms.len(), WHAT)?;
        let repeated = is_among(terms, *member, &members[..at]);
        let first = terms.not(repeated);
        firsts.push(terms.indicator(first));
    }
    let different = terms.add(&firsts);
    let case = |(size, small): (usize, TermId)| {
        let size = terms.constant(size);
        let enough = terms.at_most(size, different);
        terms.and(&[small, enough])
    };
    let cases: Vec<TermId> = sizes.into_iter().map(case).collect();
    Ok(terms.or(&cases))
}

fn covers_declared(terms: &mut Terms, fresh: &mut Fresh, sort: Sort, members: &[TermId]) -> TermId {
    if members.is_empty() || !terms.may_be_finite(sort) {
        return TermId::FALSE;
    }
    let purpose = Purpose::Covers(sort, members.len());
    let parameters = vec![sort; members.len()];
    fresh.apply(terms, purpose, &parameters, Sort::BOOL, members)
}

/// The elements of a declared sort, where [`has_at_most`] holds for it and `size`.
pub(super) fn listed(terms: &mut Terms, fresh: &mut Fresh, sort: Sort, size: usize) -> Vec<TermId> {
    let element = |number| fresh.variable(terms, Purpose::Listed(sort, number), sort);
    (0..size).map(element).collect()
}

/// The formula that a sort has at most `size` values, which is at least 1.
pub(super) fn has_at_most(terms: &mut Terms, fresh: &mut Fresh, sort: Sort, size: usize) -> TermId {
    if terms.may_be_finite(sort) {
        let list = listed(terms, fresh, sort, size);
        return covers_declared(terms, fresh, sort, &list);
    }
    let declared = Vec::from_iter(terms.finite_parts(vec![sort]));
    let mut cases = Vec::new();
    for sizes in fitting(terms, sort, size, &declared, Universes::default()) {
        let limit = |(own, most)| has_at_most(terms, fresh, own, most as usize);
        let limits: Vec<TermId> = sizes.finite().map(limit).collect();
        cases.push(terms.and(&limits));
    }
    terms.or(&cases)
}

/// Sizes for the `open` sorts, beside the `chosen` ones, with which a sort that is made of them has
/// at most `size` values. Any others that do are no greater than one of these.
fn fitting(
    terms: &Terms,
    sort: Sort,
    size: usize,
    open: &[Sort],
    chosen: Universes,
) -> Vec<Universes> {
    let fits = |sizes: &Universes| {
        sizes
            .size(terms, sort)
            .is_some_and(|it| it as usize <= size)
    };
    let mut least = chosen.clone();
    open.iter().for_each(|own| least.set(*own, 1));
    let (true, false, [first, rest @ ..]) = (fits(&least), fits(&chosen), open) else {
        return Vec::from_iter(fits(&chosen).then_some(chosen));
    };
    let mut all = fitting(terms, sort, size, rest, chosen.clone());
    for count in (1..=size as u32).rev() {
        let mut sizes = chosen.clone();
        sizes.set(*first, count);
        all.extend(fitting(terms, sort, size, rest, sizes));
        if rest.is_empty() && !all.is_empty() {
            break;
        }
    }
    all
}

fn is_among(terms: &mut Terms, term: TermId, members: &[TermId]) -> TermId {
    let cases = Vec::from_iter(members.iter().map(|member| terms.equal(term, *member)));
    terms.or(&cases)
}

/// The applications of the predicates in a reduced problem, by the sort that they cover.
#[derive(Default)]
pub(super) struct Coverings(BTreeMap<Sort, Vec<TermId>>);

/// Gives the predicates their meaning. The problem must have all its terms by now, and no arrays.
pub(super) fn enforce(
    terms: &mut Terms,
    fresh: &Fresh,
    problem: &mut Problem,
) -> Result<Coverings, String> {
    let (predicates, mut coverings) = (fresh.coverings(), Coverings::default());
    if predicates.is_empty() {
        return Ok(coverings);
    }
    // Any other term of a declared sort is an `ite`, and equals one of these.
    let mut applications: BTreeMap<Sort, Vec<TermId>> = BTreeMap::new();
    for term in terms.reachable(&problem.all()) {
        match terms.op(term) {
            Op::Apply(symbol) if predicates.contains(&symbol) => {
                let sort = terms.sort(terms.args(term)[0]);
                coverings.0.entry(sort).or_default().push(term);
            }
            Op::Apply(_) => applications.entry(terms.sort(term)).or_default().push(term),
            _ => {}
        }
    }
    for (sort, own) in &coverings.0 {
        for &covering in own {
            let members = terms.args(covering).to_vec();
            for &term in &applications[sort] {
                problem.budget.spend(members.len())?;
                problem.budget.allow(terms.len(), WHAT)?;
                let among = is_among(terms, term, &members);
                if among != TermId::TRUE {
                    problem.lemmas.push(terms.implies(covering, among));
                }
            }
        }
    }
    Ok(coverings)
}

impl Coverings {
    /// Makes each sort finite that the model covers. Every term of the problem keeps its value, but
    /// for the numbers of the elements.
    pub fn lift(&self, terms: &Terms, model: &mut Model) -> Option<()> {
        for (sort, own) in &self.0 {
            let mut evaluator = Evaluator::new(terms, model);
            if let Some(covering) = own.iter().find(|covering| evaluator.holds(**covering)) {
                let universe = evaluator.values(terms.args(*covering))?;
                model.restrict(terms, *sort, universe);
            }
        }
        Some(())
    }
}

/// Gives each of the sorts that is not finite yet only the values of the terms under `roots`.
pub(super) fn shrink(terms: &Terms, model: &mut Model, sorts: &BTreeSet<Sort>, roots: &[TermId]) {
    let all = terms.reachable(roots);
    for &sort in sorts {
        let mut evaluator = Evaluator::new(terms, model);
        let own = all.iter().filter(|term| terms.sort(**term) == sort);
        let values = BTreeSet::from_iter(own.filter_map(|term| evaluator.value(*term).cloned()));
        if !values.is_empty() && model.universes.size(terms, sort).is_none() {
            model.restrict(terms, sort, values);
        }
    }
}
