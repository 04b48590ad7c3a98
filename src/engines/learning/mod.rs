//! The clause learner: CDCL with linear arithmetic and functions, all in exact numbers.
//!
//! [`engine`] keeps an [`instance`], which loads a goal through [`encode`] into a [`search`]. That
//! joins the Boolean core [`sat`] with [`arith`] on the [`simplex`], the layers of [`integer`] and
//! the congruence closure in [`graph`]. [`optimize`] drives it, and [`tuning`] has its constants.
//! A goal of 0-1 variables alone goes to [`zero_one`], which needs only the Boolean core.
//!
//! A new inference enters as a [`lemma`], a propagation or a conflict. In tests, `search::debug`
//! then checks it against a known model; a new kind of variable has to be defined there.

mod arith;
mod encode;
mod engine;
mod graph;
mod instance;
mod integer;
mod lemma;
mod meter;
mod optimize;
mod sat;
mod search;
mod simplex;
#[cfg(test)]
mod tests;
mod tuning;
pub(crate) mod zero_one;

pub(crate) use engine::Cdcl;
