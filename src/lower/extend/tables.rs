//! Reduces membership in tables.
//!
//! A small table becomes a disjunction of conjunctions of equalities, whose convex hull the MIP
//! encoding builds. A large one goes to the table theory, and so does a large disjunction of that
//! shape in the input.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::fresh::Fresh;
use super::problem::Problem;
use crate::num::Rational;
use crate::term::{Images, Op, Rows, TermId, Terms};
use crate::theory::{Attached, Membership};

/// The most rows of a table of the API that is written out.
const WRITTEN_OUT: usize = 256;
/// The fewest rows for which a disjunction in the input is taken for a table.
const RECOGNIZED: usize = 2000;

/// A quick test that every recognized disjunction passes.
pub(super) fn may_be_table(terms: &Terms, disjunction: TermId) -> bool {
    let rows = terms.args(disjunction);
    rows.len() >= RECOGNIZED && row_of(terms, rows[0]).is_some()
}

pub(super) fn reduce(
    terms: &mut Terms,
    fresh: &mut Fresh,
    problem: &mut Problem,
) -> Result<(), String> {
    let survey = problem.survey(terms);
    let mut images = Images::default();
    let (mut lemmas, mut theories) = (Vec::new(), Vec::new());
    let mut indexed: FxHashMap<_, Membership> = FxHashMap::default();
    for &term in &survey.order {
        images.rebuild(terms, term);
        let (tuple, rows) = match terms.op(term) {
            Op::Member(table) => (terms.args(term).to_vec(), terms.table(table).clone()),
            Op::Or if may_be_table(terms, term) => match recognize(terms, term) {
                Some(table) => table,
                None => continue,
            },
            _ => continue,
        };
        problem.budget.spend(rows.rows().len())?;
        let tuple: Vec<TermId> = tuple.into_iter().map(|cell| images.of(cell)).collect();
        let number = |(column, cell): (usize, &TermId)| Some((column, terms.as_number(*cell)?));
        let fixed = tuple.iter().enumerate().filter_map(number).collect_vec();
        let fits = |row: &&Vec<Rational>| fixed.iter().all(|(at, value)| row[*at] == **value);
        let matching = rows.rows().iter().filter(fits);
        let few = Vec::from_iter(matching.take(WRITTEN_OUT + 1));
        if few.len() <= WRITTEN_OUT {
            images.set(term, terms.one_of_rows(&tuple, few));
            continue;
        }
        let member = survey.stand_in(terms, fresh, term);
        images.set(term, member);
        // The entry keeps the rows alive, so no other table takes their address.
        let theory = indexed
            .entry(Arc::as_ptr(&rows))
            .or_insert_with(|| Membership::new(rows));
        let polarity = survey.polarities[&term];
        if polarity.positive {
            for (cell, (least, most)) in tuple.iter().zip(theory.ranges()) {
                let (least, most) = (terms.constant(least.clone()), terms.constant(most.clone()));
                for bound in [terms.at_most(least, *cell), terms.at_most(*cell, most)] {
                    lemmas.push(terms.implies(member, bound));
                }
            }
        }
        let theory = Box::new(theory.enforcing(polarity.positive, polarity.negative));
        theories.push(Attached {
            theory,
            watched: tuple.into_iter().chain([member]).collect(),
        });
    }
    problem.replace(&images);
    problem.lemmas.extend(lemmas);
    problem.theories.extend(theories);
    Ok(())
}

/// The terms that a conjunction of equations sets to numbers, in order, and those numbers.
fn row_of(terms: &Terms, formula: TermId) -> Option<(Vec<TermId>, Vec<Rational>)> {
    let equations = terms.operands(Op::And, &formula);
    let cell = |equation: &TermId| match (terms.op(*equation), terms.args(*equation)) {
        (Op::Equal, &[a, b]) => [(a, b), (b, a)]
            .iter()
            .find_map(|(x, k)| Some((*x, terms.as_number(*k)?.clone()))),
        _ => None,
    };
    let mut cells: Vec<(TermId, Rational)> = equations.iter().map(cell).collect::<Option<_>>()?;
    cells.sort_unstable();
    Some(cells.into_iter().unzip())
}

fn recognize(terms: &Terms, disjunction: TermId) -> Option<(Vec<TermId>, Arc<Rows>)> {
    let (tuple, _) = row_of(terms, terms.args(disjunction)[0])?;
    let row = |case: &TermId| {
        let (cells, row) = row_of(terms, *case)?;
        (cells == tuple).then_some(row)
    };
    let rows = terms.args(disjunction).iter().map(row);
    let rows = rows.collect::<Option<_>>()?;
    Some((tuple, Arc::new(Rows::new(rows))))
}
