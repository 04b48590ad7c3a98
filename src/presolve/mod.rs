//! Exact presolving: turns a program into a smaller and tighter one with the same optimum.
//!
//! [`presolve`] runs once for exact branch-and-cut and the heuristics; SCIP has its own. It takes
//! turns between two kinds of steps:
//!
//! - [Propagation](propagate), [probing](probe) and the [tightening of rows](strengthen) keep every
//!   solution. They work on a [`Model`](model::Model), which can derive each step for a
//!   certificate, and exact branch-and-cut goes on using them in its search.
//! - The [reductions] keep only some optimal solution, so a certificate does without them. Each is
//!   recorded in the [`Postsolve`].
//!
//! To add a reduction, write a method of [`Presolver`] that returns the number of its changes, and
//! list it in [`presolve`]. If it changes or drops solutions, it records a [`Reduction`].

#[cfg(test)]
pub(crate) mod debug;
mod dominance;
pub(crate) mod model;
pub(crate) mod probe;
pub(crate) mod propagate;
mod reductions;
pub(crate) mod row;
mod strengthen;

#[cfg(test)]
use debug::DebugSolution;
use model::Model;
use probe::Probes;
use row::{LOWER, Role, UPPER};

use crate::model::{Halt, LinearProgram, Postsolve, Reduction};
use crate::num::sparse::{self, Sparse};
use crate::num::{self, Rational};
use crate::proof::Fact;
use crate::tuning::presolve as tuning;

/// Presolves a program. The `frozen` columns keep every value that they can take in a solution.
/// `tick` is told the work, and says whether to stop.
pub(crate) fn presolve(
    program: &LinearProgram,
    frozen: &[bool],
    tick: &dyn Fn(u64) -> bool,
    #[cfg(test)] debug: DebugSolution,
) -> Result<(LinearProgram, Postsolve), Halt> {
    let mut presolver = Presolver {
        program: program.clone(),
        frozen,
        rows_of: Vec::new(),
        postsolve: Postsolve::default(),
        #[cfg(test)]
        debug,
    };
    for round in 0..tuning().rounds {
        let rows = presolver.program.rows.iter();
        if tick(rows.map(|row| row.parts.len() as u64 + 4).sum::<u64>() / 3) {
            return Err(Halt::Stopped);
        }
        // The second round probes, since the first has removed what is easy to remove.
        let strengthened = presolver.strengthen((round == 1).then_some(tick));
        strengthened.map_err(|_| Halt::Infeasible)?;
        let merged = presolver.run("merging parallel rows", Presolver::merge_parallel_rows);
        presolver.index_columns();
        let changes = merged
            + presolver.run("dual fixing", Presolver::fix_unlocked)
            + presolver.run("fixing dominated columns", Presolver::fix_dominated)
            + presolver.run("substitution", Presolver::substitute_all);
        let rows = presolver.program.rows.len();
        if round > 0 && changes * tuning().rows_per_change <= rows {
            break;
        }
    }
    let mut reduced = presolver.program;
    rescale(&mut reduced, program);
    let fixed = reduced.columns.iter().filter(|it| it.fixed().is_some());
    log::info!(
        "presolve removed {} of {} rows and {} of {} columns",
        program.rows.len().saturating_sub(reduced.rows.len()),
        program.rows.len(),
        fixed.count(),
        program.columns.len(),
    );
    Ok((reduced, presolver.postsolve))
}

/// Presolving leaves rows with coprime integers, which are huge if the data has many decimals. This
/// scales down each row that is larger than all of the original's, for the sake of floating point.
fn rescale(reduced: &mut LinearProgram, original: &LinearProgram) {
    let largest = |row: &sparse::Row| num::largest(row.parts.iter().map(|part| &part.1));
    let limit = original.rows.iter().map(largest).fold(1.0, f64::max);
    for row in reduced.rows.iter_mut().filter(|row| largest(row) > limit) {
        let (primitive, content) = sparse::primitive(&row.parts);
        let factor = row::power_of_two(-row::shift(&primitive, Role::Constraint)) / content.abs();
        sparse::scale(&mut row.parts, &factor);
        let sides = row.lower.iter_mut().chain(&mut row.upper);
        sides.for_each(|side| *side *= &factor);
    }
}

struct Presolver<'a> {
    program: LinearProgram,
    frozen: &'a [bool],
    /// For each column, its rows with its coefficients. After a substitution no row is missing, but
    /// the coefficients are out of date.
    rows_of: Vec<Sparse<usize, Rational>>,
    postsolve: Postsolve,
    /// A solution of the program as it stands.
    #[cfg(test)]
    debug: DebugSolution,
}

impl Presolver<'_> {
    /// Runs a reduction, which returns the number of its changes.
    fn run(&mut self, name: &str, reduction: fn(&mut Self) -> usize) -> usize {
        let changes = reduction(self);
        log::trace!("{name}: {changes} changes");
        #[cfg(test)]
        self.debug.check_program(&self.program, name);
        changes
    }

    fn record(&mut self, reduction: Reduction) {
        #[cfg(test)]
        self.debug.map(|values| reduction.apply(values));
        self.postsolve.reductions.push(reduction);
    }

    fn index_columns(&mut self) {
        self.rows_of = vec![Vec::new(); self.program.columns.len()];
        for (at, row) in self.program.rows.iter().enumerate() {
            for (column, coefficient) in &row.parts {
                self.rows_of[*column as usize].push((at, coefficient.clone()));
            }
        }
    }

    /// Takes the steps that keep every solution, with probing if it is given a `tick`. Afterwards
    /// each row has coprime integer coefficients, in rising order of columns.
    fn strengthen(&mut self, tick: Option<&dyn Fn(u64) -> bool>) -> Result<(), Fact> {
        let mut model = Model::new(&self.program, None)?;
        #[cfg(test)]
        model.debug.clone_from(&self.debug);
        model.strengthen()?;
        if let Some(tick) = tick {
            Probes::default().sweep(&mut model, tick)?;
            model.strengthen()?;
        }
        for (at, column) in self.program.columns.iter_mut().enumerate() {
            [column.lower, column.upper] =
                [LOWER, UPPER].map(|side| model.bound(at, side).cloned());
            if let Some(value) = model.fixed(at) {
                self.program.offset += std::mem::take(&mut column.cost) * value;
            }
        }
        let constraints = model.rows.iter().filter(|row| row.role == Role::Constraint);
        self.program.rows = constraints.map(row::Row::exact).collect();
        #[cfg(test)]
        self.debug.check_program(&self.program, "strengthening");
        Ok(())
    }
}
