//! The exact simplex at a node, from the floating-point basis (Cook, Koch, Steffy and Wolter,
//! 2013).

use std::cell::Cell;

use rustc_hash::FxHashSet;

use super::dual::refute;
use super::node::Split;
use super::search::{Halt, Search, Step};
use crate::lp::{self, Place, Solution};
use crate::model::{Column, LinearProgram};
use crate::num::Rational;
use crate::presolve::model::OBJECTIVE;
use crate::presolve::row::{LOWER, Role, UPPER};
use crate::proof::Fact;
use crate::tuning::exact_mip as tuning;

/// The work between two calls of the exact simplex's stop callback, roughly.
const WORK_PER_POLL: u64 = 10;

impl Search<'_> {
    /// Runs exact work with a stop callback that also counts it.
    pub fn metered<T>(&mut self, work: impl FnOnce(&dyn Fn() -> bool) -> T) -> Step<T> {
        let (polls, stopped) = (Cell::new(0), Cell::new(false));
        let result = work(&|| {
            polls.set(polls.get() + 1);
            let total = self.effort.total + polls.get() * WORK_PER_POLL;
            let is_late = self.effort.deadline.is_some_and(|it| total > it);
            stopped.set(stopped.get() || is_late || self.host.tick(WORK_PER_POLL));
            stopped.get()
        });
        self.effort.total += polls.get() * WORK_PER_POLL;
        (!stopped.get()).then_some(result).ok_or(Halt::Stopped)
    }

    /// As [`decide_exactly`](Search::decide_exactly), for a node of a problem with float data whose
    /// bound is within the tolerance of the cutoff. Once exact values cost too much, it is closed
    /// on that bound.
    pub fn confirm_or_close(&mut self) -> Step<Option<Split>> {
        let began = self.effort.total;
        let budget = (tuning().confirming_work).max(began / tuning().confirming_divisor);
        if let Some(left) = budget.checked_sub(self.effort.confirming) {
            self.effort.deadline = Some(began + left);
            let decided = self.decide_exactly();
            self.effort.deadline = None;
            self.effort.confirming += self.effort.total - began;
            if !matches!(decided, Err(Halt::Stopped)) || self.host.tick(0) {
                return decided;
            }
        }
        self.host.note_tolerance();
        Err(Halt::Closed(Fact::NONE))
    }

    /// Solves the node's LP exactly. Closes the node, or chooses a split, or changes something and
    /// returns `None`.
    pub fn decide_exactly(&mut self) -> Step<Option<Split>> {
        let Some(values) = self.solve_exactly()? else {
            let unbounded = Halt::Abandoned("the linear relaxation is unbounded");
            return self.split_on_open_clause().map(Some).ok_or(unbounded);
        };
        let model = &self.model;
        let distance = |column: &usize| (&values[*column] - values[*column].round()).abs();
        let fractional = (0..model.width())
            .filter(|column| model.integer[*column] && !values[*column].is_integer());
        if let Some(column) = fractional.max_by_key(distance) {
            let first = usize::from(values[column].round() < values[column]);
            let cases = model.split(column, values[column].floor());
            return Ok(Some(Split::new(cases, first, None)));
        }
        if let Some(split) = self.split_on_lemma(Some(&values)) {
            return Ok(Some(split));
        }
        match self.judge(&values)? {
            true => Ok(None),
            false => Err(Halt::Abandoned("the best value at a node is not attained")),
        }
    }

    /// The optimal values of the node's LP, or `None` if it is unbounded. The rows that floating
    /// point found slack are left out until they are violated.
    fn solve_exactly(&mut self) -> Step<Option<Vec<Rational>>> {
        let basis = self.relaxation.bookmark().map(|bookmark| bookmark.basis);
        let (model, relaxation) = (&self.model, &self.relaxation);
        let (mut program, mut start, mut rows) = (LinearProgram::default(), Vec::new(), Vec::new());
        program.columns.resize(model.width(), Column::default());
        for (at, column) in program.columns.iter_mut().enumerate() {
            [column.lower, column.upper] = [LOWER, UPPER].map(|it| model.bound(at, it).cloned());
            let place = basis.as_ref().zip(relaxation.positions[at]);
            start.push(place.map_or(Place::Lower, |(basis, at)| basis.column(at as usize)));
        }
        for (at, cost) in &model.rows[OBJECTIVE].parts {
            program.columns[*at as usize].cost = cost.clone();
        }
        let weighted = FxHashSet::from_iter(relaxation.multipliers().iter().map(|(row, _)| *row));
        for (position, row) in relaxation.rows.iter().enumerate() {
            let place = basis.as_ref().map_or(Place::Basic, |it| it.row(position));
            if place != Place::Basic || weighted.contains(row) {
                rows.push(*row);
                start.push(place);
            }
        }
        loop {
            let added = rows[program.rows.len()..].iter();
            (program.rows).extend(added.map(|row| self.model.rows[*row].exact()));
            let entries: usize = program.rows.iter().map(|row| row.parts.len()).sum();
            self.spend((entries + program.columns.len()) as u64)?;
            let solution = self.metered(|stopped| lp::solve(&program, &start, stopped))?;
            let (values, multipliers) = match solution.ok_or(Halt::Stopped)? {
                Solution::Optimal {
                    values,
                    multipliers,
                } => (Some(values), multipliers),
                Solution::Infeasible { multipliers } => (None, multipliers),
                Solution::Unbounded { .. } if self.add_missing(&mut rows, None) => continue,
                Solution::Unbounded { .. } => return Ok(None),
            };
            let mut weights = Vec::from_iter(rows.iter().copied().zip(multipliers));
            weights.retain(|(_, weight)| !weight.is_zero());
            let price = i32::from(values.is_some()).into();
            refute(&mut self.model, &weights, price, self.best.as_ref())?;
            let values = values.ok_or(Halt::Abandoned("the sides of a row cross"))?;
            if !self.add_missing(&mut rows, Some(&values)) {
                return Ok(Some(values));
            }
        }
    }

    /// Adds to `rows` the constraints that `values` violate, or all. Returns whether there were
    /// any.
    fn add_missing(&self, rows: &mut Vec<usize>, values: Option<&[Rational]>) -> bool {
        let mut present = vec![false; self.model.rows.len()];
        rows.iter().for_each(|row| present[*row] = true);
        let before = rows.len();
        for (at, row) in self.model.rows.iter().enumerate() {
            let violated = |values: &[Rational]| !row.admits(values);
            if !present[at] && row.role == Role::Constraint && values.is_none_or(violated) {
                rows.push(at);
            }
        }
        rows.len() > before
    }
}
