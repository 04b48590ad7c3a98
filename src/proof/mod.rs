//! Certificates of infeasibility and optimality in VIPR 1.1 (Cheung, Gleixner and Steffy, 2017),
//! and for 0-1 programs in [`veripb`].
//!
//! A search builds [`Fact`]s, the [`Writer`] turns those that it needs into lines, and [`check`]
//! verifies a VIPR file. The checker shares nothing with the rest but the numbers and the type of a
//! linear program.

pub(crate) mod check;
mod fact;
pub(crate) mod veripb;
mod vipr;
mod writer;

pub(crate) use fact::{Fact, Inequality, Premises};
pub(crate) use vipr::Vipr;
pub(crate) use writer::{Givens, Sink, Writer};
