//! Certificates of infeasibility and optimality in VIPR 1.1 (Cheung, Gleixner and Steffy, 2017).
//!
//! A search builds [`Fact`]s, the [`Writer`] turns those that it needs into lines, and [`check`]
//! verifies a file. The checker shares nothing with the rest but the numbers and the type of a
//! linear program.

pub(crate) mod check;
mod fact;
mod writer;

pub(crate) use fact::{Fact, Inequality, Premises};
pub(crate) use writer::{Givens, Writer};
