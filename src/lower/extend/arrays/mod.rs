//! Eliminates arrays by instantiation, after Bradley, Manna and Sipma (2006).
//!
//! Variables that an assertion defines are substituted first. Then the array sorts and the
//! datatypes go one at a time, outermost first, so that each may be made of the others.

mod cases;
mod definitions;
mod equalities;
mod lift;
mod reads;

use super::data;
use super::fresh::Fresh;
use super::problem::Problem;
use crate::check::Evaluator;
use crate::term::{Model, Symbol, TermId, Terms};

/// What it takes to give the arrays values again.
#[derive(Default)]
pub(super) struct Eliminated {
    definitions: Vec<(Symbol, TermId)>,
    sorts: Vec<Record>,
}

enum Record {
    Array(lift::Record),
    Data(data::Record),
}

pub(super) fn eliminate(
    terms: &mut Terms,
    fresh: &mut Fresh,
    problem: &mut Problem,
) -> Result<Eliminated, String> {
    cases::merge(terms, fresh, problem);
    let mut eliminated = Eliminated {
        definitions: definitions::substitute(terms, problem)?,
        sorts: Vec::new(),
    };
    loop {
        let survey = problem.survey(terms);
        // A sort is made after its parts, so the newest is part of no other.
        let sorts = survey.order.iter().map(|term| terms.sort(*term));
        let Some(sort) = sorts.filter(|sort| terms.is_composite(*sort)).max() else {
            return Ok(eliminated);
        };
        let Some((index, element)) = terms.array_parts(sort) else {
            let record = data::eliminate(terms, fresh, problem, sort, &survey.order)?;
            eliminated.sorts.push(Record::Data(record));
            continue;
        };
        let mut pass = reads::Pass::new(terms, fresh, sort, index, element, problem.budget);
        pass.run(problem, &survey)?;
        pass.instantiate_equalities(&mut problem.lemmas)?;
        eliminated.sorts.push(Record::Array(pass.record));
    }
}

impl Eliminated {
    /// `None` if the model gives some symbol a value outside its sort.
    pub fn lift(&self, terms: &Terms, model: &mut Model) -> Option<()> {
        for record in self.sorts.iter().rev() {
            match record {
                Record::Array(record) => record.lift(terms, model)?,
                Record::Data(record) => record.lift(terms, model)?,
            }
        }
        let (symbols, definitions): (Vec<_>, Vec<_>) = self.definitions.iter().copied().unzip();
        let values: Vec<_> = Evaluator::new(terms, model).values(&definitions)?;
        for (symbol, value) in symbols.into_iter().zip(values) {
            model.set(symbol, Vec::new(), value);
        }
        Some(())
    }
}
