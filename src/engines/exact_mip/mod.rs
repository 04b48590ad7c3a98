//! Exact branch-and-cut: floating point proposes, and exact or outward-rounded arithmetic decides
//! (Cook, Koch, Steffy and Wolter, 2013; Eifler and Gleixner, 2023).
//!
//! SCIP's LP solver suggests points, multipliers and bases. No bound, cut or pruning rests on them
//! unchecked, so a search that ends has exact evidence, and can write each of its steps into a
//! certificate.

mod branch;
mod certify;
mod conflicts;
mod cuts;
mod dive;
mod dual;
mod fallback;
mod goal;
mod lemmas;
mod node;
mod relaxation;
mod root;
mod search;
#[cfg(test)]
mod tests;
mod theories;
mod tree;

pub(crate) use certify::{Certificate, Claim, Failure, certify};
pub(crate) use goal::ExactMip;
