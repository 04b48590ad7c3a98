//! An instance of ILP Modulo Theories (Manolios and Papavasileiou, 2013, definition 2), as plain
//! data.
//!
//! An instance has *columns*, which are integer or real variables with bounds and costs, and three
//! kinds of constraints over them: linear *rows*, *clauses* of bounds such as `x <= 0 or y >= 5`,
//! and [interface atoms](atoms) such as `z = f(x + 1)`, whose meaning a theory supplies. It holds no
//! terms: `lower` makes an instance from terms, and turns its solutions into their models.

pub(crate) mod atoms;
mod program;

use atoms::{Application, Difference, Equality, LookUp, Side};
pub(crate) use program::{Column, LinearProgram};

#[derive(Clone)]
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
