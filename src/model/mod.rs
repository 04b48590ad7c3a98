//! An instance of ILP Modulo Theories (Manolios and Papavasileiou, 2013, definition 2), as plain
//! data.
//!
//! An instance has *columns*, which are integer or real variables with bounds and costs, and three
//! kinds of constraints over them: linear *rows*, *clauses* of bounds such as `x <= 0 or y >= 5`,
//! and [interface atoms](atoms) such as `z = f(x + 1)`, whose meaning a theory supplies. It holds
//! no terms: `lower` makes an instance from terms, and turns its solutions into their models.

pub(crate) mod atoms;
mod interval;
mod postsolve;
mod program;

use atoms::{Application, Difference, Equality, LookUp, Side};
pub(crate) use interval::Interval;
pub(crate) use postsolve::{Postsolve, Reduction};
pub(crate) use program::{Column, LinearProgram};

/// Why lowering or presolving gives no instance.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    Stopped,
    /// It has shown that there is no solution.
    Infeasible,
    Unsupported(&'static str),
}

#[derive(Default)]
pub(crate) struct Instance {
    /// The columns, the rows and the objective.
    pub program: LinearProgram,
    /// Disjunctions of bounds, which have no good linear form.
    pub clauses: Vec<Vec<Side>>,
    /// The applications whose congruence the rows do not ensure.
    pub applications: Vec<Application>,
    pub differences: Vec<Difference>,
    pub equalities: Vec<Equality>,
    /// The applications to a table that is too large for its hull.
    pub look_ups: Vec<LookUp>,
    /// For each attached theory, the column of each of its variables.
    pub watched: Vec<Vec<u32>>,
}

impl Instance {
    /// The same instance with other bounds, rows or costs.
    pub fn with_program(&self, program: LinearProgram) -> Instance {
        Instance {
            program,
            clauses: self.clauses.clone(),
            applications: self.applications.clone(),
            differences: self.differences.clone(),
            equalities: self.equalities.clone(),
            look_ups: self.look_ups.clone(),
            watched: self.watched.clone(),
        }
    }

    /// For each column, whether it is *frozen*: a clause, an atom or a theory reads it, so the rows
    /// alone do not tell which of its values are good.
    pub fn frozen(&self) -> Vec<bool> {
        let mut columns = self.watched.concat();
        columns.extend(self.clauses.iter().flatten().map(|side| side.column));
        for application in &self.applications {
            let arguments = application.arguments.iter().filter_map(|it| it.column);
            columns.extend(arguments.chain([application.result]));
        }
        columns.extend((self.differences.iter()).flat_map(|it| [it.column, it.left, it.right]));
        columns.extend((self.equalities.iter()).flat_map(|it| [it.literal, it.left, it.right]));
        columns.extend(self.look_ups.iter().flat_map(|it| [it.argument, it.result]));
        let mut frozen = vec![false; self.program.columns.len()];
        columns.iter().for_each(|at| frozen[*at as usize] = true);
        frozen
    }

    /// Whether it has disjunctions or applications, which its rows do not enforce.
    pub fn has_theories(&self) -> bool {
        !self.clauses.is_empty() || self.has_functions()
    }

    pub fn has_functions(&self) -> bool {
        self.needs_congruence() || !self.look_ups.is_empty()
    }

    pub fn needs_congruence(&self) -> bool {
        !self.applications.is_empty() || !self.equalities.is_empty()
    }
}
