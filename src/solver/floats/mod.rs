//! Problems with *float data*: numbers that a program has computed, so that the digits are not
//! quite what their author meant. `docs/float-data.md` states the rule for users.
//!
//! Such a problem has three [`Reading`]s, and each has the models of the one before. The literal
//! answer stands unless the explained reading has a clearly better one. The tolerant reading
//! answers only if the explained one has no model.
//!
//! [`rows`] finds the comparisons that the readings apply to, [`widen`] rewrites them, [`choose`]
//! searches the readings, and [`polish`] makes the misses of a model small. A linear program needs
//! none of that, and has [`linear`] alone.

mod choose;
mod leeway;
mod linear;
mod polish;
mod problem;
mod rows;
mod short;
#[cfg(test)]
mod tests;
mod widen;

use std::sync::Arc;

use super::context::Context;
use super::objectives::Objectives;
use crate::num::Rational;
use crate::term::TermId;

pub(crate) use leeway::Leeway;
pub(crate) use linear::Linear;
pub(crate) use rows::Rows;

pub(crate) fn default_tolerance() -> Rational {
    Rational::new(1, 1_000_000)
}

/// The tolerance of a problem, or 0 if it is literal. One that is `given` applies to any problem.
pub(crate) fn tolerance(given: Option<&Rational>, is_exact: bool, has_floats: bool) -> Rational {
    match given {
        _ if is_exact => Rational::ZERO,
        Some(given) => given.clone(),
        None if has_floats => default_tolerance(),
        None => Rational::ZERO,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reading {
    /// Every row holds exactly.
    Literal,
    /// A row may be missed by what the uncertainty of its own numbers explains.
    Explained,
    /// Every row may be missed by the tolerance.
    Tolerant,
}

/// Names the row or bound of a file that the assertion at a position stands for.
pub(crate) type Titles = Arc<dyn Fn(usize) -> String + Send + Sync>;

/// The rule for float data, as one query follows it.
#[derive(Clone)]
pub(crate) struct Tolerant {
    tolerance: Rational,
    /// Without them a row is named by its text.
    titles: Option<Titles>,
    /// The reading of further ranked models and Pareto points. The first answer decides it.
    reading: Option<Reading>,
}

/// Whether a cost is lower than another by more than the tolerance, and also by more than that one's
/// size times the tolerance times `tolerances`.
fn beats(cost: f64, other: f64, tolerance: &Rational, tolerances: f64) -> bool {
    other - cost > tolerance.to_f64() * (tolerances * other.abs()).max(1.0)
}

impl Tolerant {
    /// Returns `None` for the tolerance 0.
    pub fn new(tolerance: Rational, titles: Option<Titles>) -> Option<Tolerant> {
        tolerance.is_positive().then_some(Tolerant {
            tolerance,
            titles,
            reading: None,
        })
    }

    /// The rows of the context's assertions and of some assumptions.
    pub fn rows(
        &self,
        context: &mut Context,
        objectives: &Objectives,
        assumptions: &[TermId],
    ) -> Rows {
        let objectives = objectives.list(&mut context.terms).into_iter();
        let observed = Vec::from_iter(objectives.map(|it| it.term).chain(context.watched()));
        let formulas = [context.assertions(), assumptions].concat();
        Rows::new(&context.terms, &formulas, &observed, &self.tolerance)
    }
}

/// The formulas whose images are among the `chosen` ones.
pub(crate) fn originals(formulas: &[TermId], images: &[TermId], chosen: &[TermId]) -> Vec<TermId> {
    let mut chosen = rustc_hash::FxHashSet::from_iter(chosen.iter().copied());
    let pairs = formulas.iter().zip(images);
    Vec::from_iter(pairs.filter_map(|(formula, image)| chosen.remove(image).then_some(*formula)))
}
