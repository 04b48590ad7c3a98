//! Replaces a `distinct` that has too many pairs to write out.
//!
//! Its terms differ if some function numbers them, and they do not if two of them equal some value.

use rustc_hash::FxHashSet;

use super::fresh::{Fresh, Purpose};
use super::problem::Problem;
use crate::term::{Images, Op, Sort, TermId, Terms};

const MOST_PAIRED: usize = 1500;

pub(super) fn is_long(terms: &Terms, term: TermId) -> bool {
    terms.op(term) == Op::Distinct && terms.args(term).len() > MOST_PAIRED
}

/// With `in_order`, numbers that must differ are to rise, which loses models.
pub(super) fn reduce(terms: &mut Terms, fresh: &mut Fresh, problem: &mut Problem, in_order: bool) {
    let (survey, mut images) = (problem.survey(terms), Images::default());
    for &term in &survey.order {
        if !is_long(terms, term) {
            images.rebuild(terms, term);
            continue;
        }
        let args = images.of_arguments(terms, term);
        let sort = args
            .iter()
            .map(|it| terms.sort(*it))
            .fold(Sort::BOOL, Sort::max);
        let holds = survey.stand_in(terms, fresh, term);
        images.set(term, holds);
        let polarity = survey.polarities[&term];
        for (number, arg) in args.iter().enumerate().filter(|_| polarity.positive) {
            let differs = if in_order && sort.is_numeric() {
                let next = args.get(number + 1);
                next.map_or(TermId::TRUE, |next| terms.less(*arg, *next))
            } else {
                let place = fresh.apply(terms, Purpose::Place(term), &[sort], Sort::INT, &[*arg]);
                let number = terms.constant(number);
                terms.equal(place, number)
            };
            problem.lemmas.push(terms.implies(holds, differs));
        }
        // The pairs that the problem compares are few, and worth stating.
        let members = FxHashSet::from_iter(terms.args(term).to_vec());
        for &other in survey.order.iter().filter(|_| polarity.positive) {
            if let (Op::Equal | Op::AtMost, &[a, b]) = (terms.op(other), terms.args(other))
                && members.contains(&a)
                && members.contains(&b)
            {
                let differ = terms.distinct(&[images.of(a), images.of(b)]);
                problem.lemmas.push(terms.implies(holds, differ));
            }
        }
        if polarity.negative {
            let repeated = fresh.variable(terms, Purpose::Witness(term, term), sort);
            let hits = Vec::from_iter(args.iter().map(|arg| terms.equal(*arg, repeated)));
            let counts = Vec::from_iter(hits.into_iter().map(|hit| terms.indicator(hit)));
            let (two, count) = (terms.constant(2), terms.add(&counts));
            let repeats = terms.at_most(two, count);
            problem.lemmas.push(terms.or(&[holds, repeats]));
        }
    }
    problem.replace(&images);
}
