//! The learning engine: conflict-driven search on the [kernel](crate::kernel), in exact numbers.
//!
//! The [`engine`] keeps an [`instance`], which [encodes](encode) a goal into a [`search`]. The
//! search joins the kernel with its propagators: linear [arithmetic](arith) on the [`simplex`] with
//! the layers of [`integer`], congruence closure on a [`graph`], rows over bounded integers, and
//! users' theories. [`optimize`] calls the search again under ever tighter demands on the objective.
//!
//! The workers of this engine differ in their [`Style`](search::Style). One of them first joins
//! binary [`digits`] into integers.
//!
//! A new inference enters as a [`lemma`], a propagation or a conflict. In tests, `search::debug`
//! then checks it against a known model, so a new kind of variable has to be defined there. Of the
//! finite style, it checks only the verdict.

mod arith;
mod certify;
mod digits;
mod encode;
mod engine;
mod graph;
mod instance;
mod integer;
mod lemma;
mod meter;
mod optimize;
mod presolve;
mod search;
mod simplex;
#[cfg(test)]
mod tests;

pub(crate) use certify::certify;
pub(crate) use digits::Digits;
pub(crate) use encode::is_zero_one;
pub(crate) use engine::Learner;
