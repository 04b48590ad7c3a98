//! What the Rust API and the Python module both wrap: queries and tables over the context's terms.
//! The wrappers see to the sorts, and to whose terms they are.

mod relation;
mod request;

pub(crate) use relation::Relation;
pub(crate) use request::{Prices, Reply, Request};

use std::path::Path;

use super::Error;
use crate::check::{self, Evaluator};
use crate::format::{csv, text};
use crate::num::Rational;
use crate::term::{Model, TermId, Terms, Value};

/// Gives the values of terms in a model, with their shared parts evaluated once.
pub(crate) fn evaluator<'a>(
    terms: &'a Terms,
    model: &'a Model,
) -> impl FnMut(TermId) -> Result<Value, Error> + 'a {
    let mut evaluator = Evaluator::new(terms, model);
    move |term| {
        let known = terms.as_variable(term).and_then(|it| model.variable(it));
        let known = known.or_else(|| evaluator.value(term)).cloned();
        known
            .or_else(|| check::value(terms, model, term))
            .filter(|value| !matches!(value, Value::Lambda(_)))
            .ok_or(Error::Quantified)
    }
}

/// The named columns of a CSV file.
pub(crate) fn read_csv(
    path: &Path,
    columns: &[&str],
    integers: bool,
) -> Result<Vec<Vec<Rational>>, Error> {
    let text = text::read_file(path).map_err(|source| Error::Read {
        path: path.to_owned(),
        source,
    })?;
    csv::read(&text, columns, integers).map_err(|(line, cause)| Error::Csv {
        path: path.to_owned(),
        line,
        cause,
    })
}
