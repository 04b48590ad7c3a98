//! Several objectives of an MPS or LP file, as Gurobi, CPLEX and Xpress write them.
//!
//! Those of one priority are added up with their weights, and the sums are optimized in the order
//! of falling priority. Each may also have tolerances, by which a later objective may worsen it.
//! The three solvers apply those in three ways, so a tolerance that could matter is refused.

use itertools::Itertools;

use super::{Column, Kind, Objective};
use crate::format::{Read, ReadError, quote};
use crate::num::{Rational, sparse};

/// The inverse of the largest absolute tolerance that only allows for floating point. Gurobi writes
/// this one by default.
const PARTS_OF_ONE: i32 = 1_000_000;

/// An objective as the file states it.
#[derive(Default)]
pub(in crate::format) struct Ranked {
    pub objective: Objective,
    pub priority: Rational,
    pub weight: Rational,
    pub absolute_tolerance: Rational,
    pub relative_tolerance: Rational,
    pub offset: usize,
}

impl Ranked {
    pub fn new(label: &str, offset: usize) -> Ranked {
        let mut ranked = Ranked::default();
        (ranked.objective.label, ranked.offset) = (label.to_owned(), offset);
        ranked.weight = Rational::ONE;
        ranked
    }

    /// Whether its tolerances let the weighted `sum` of its priority take a worse value.
    fn gives_way(&self, sum: &Objective, columns: &[Column]) -> bool {
        let (absolute, relative) = (&self.absolute_tolerance, &self.relative_tolerance);
        if sum.parts.is_empty() || relative.is_zero() && *absolute <= Rational::new(1, PARTS_OF_ONE)
        {
            return false;
        }
        // A sum of integers moves in steps, and a tolerance below one step admits no other value.
        let mut slack = absolute * self.weight.abs().max(Rational::ONE);
        slack += relative * sum.constant.abs();
        for (at, cost) in &sum.parts {
            let column = &columns[*at as usize];
            match (&column.kind, &column.lower, &column.upper) {
                (Kind::Integer, Some(lower), Some(upper)) => {
                    slack += relative * cost.abs() * lower.abs().max(upper.abs());
                }
                (Kind::Integer, ..) if relative.is_zero() => {}
                _ => return true,
            }
        }
        slack >= sparse::content(&sum.parts)
    }
}

/// The weighted sum of the objectives of one priority.
fn blend(group: &[Ranked]) -> Objective {
    let parts = group
        .iter()
        .flat_map(|it| sparse::scaled(&it.objective.parts, &it.weight));
    let constants = group.iter().map(|it| &it.objective.constant * &it.weight);
    Objective {
        label: group.iter().map(|it| &it.objective.label).join(" + "),
        maximize: group[0].objective.maximize,
        parts: sparse::merged(parts),
        constant: constants.sum(),
    }
}

/// One objective for each priority, the highest first.
pub(super) fn in_order(mut all: Vec<Ranked>, columns: &[Column]) -> Read<Vec<Objective>> {
    all.sort_by(|a, b| b.priority.cmp(&a.priority));
    let mut groups = all.chunk_by(|a, b| a.priority == b.priority).peekable();
    let mut objectives = Vec::new();
    while let Some(group) = groups.next() {
        let sum = blend(group);
        if groups.peek().is_some()
            && let Some(lenient) = group.iter().find(|it| it.gives_way(&sum, columns))
        {
            let message = format!(
                "solvers differ in how far AbsTol and RelTol let later objectives worsen {}; \
                 set both to 0, or state the least acceptable value as a constraint",
                quote(&lenient.objective.label)
            );
            return Err(ReadError::new(lenient.offset, message));
        }
        objectives.push(match group {
            // An objective that has a priority to itself is reported without its weight.
            [only] if !only.weight.is_zero() => Objective {
                maximize: only.objective.maximize != only.weight.is_negative(),
                ..only.objective.clone()
            },
            _ => sum,
        });
    }
    Ok(objectives)
}
