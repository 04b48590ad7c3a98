//! DIMACS CNF, and WCNF in the styles of the MaxSAT Evaluations before and since 2022. Variable `n`
//! is the column `xn`.

mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;
