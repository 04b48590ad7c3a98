//! From terms to what the engines solve: simplification, reduction of arrays and axioms, and the
//! two encodings.

pub(crate) mod extend;
pub(crate) mod mip;
pub(crate) mod ordered;
mod polarity;
pub(crate) mod simplify;

use polarity::Polarity;
