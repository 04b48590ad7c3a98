//! The floating-point LP that mirrors the model. It only proposes: nothing that it says is
//! believed.
//!
//! It leaves out the columns that were fixed when it was built, and rows that wait until they are
//! violated.

use crate::lp::dense::{Bookmark, DenseLp};
use crate::presolve::model::{Model, OBJECTIVE};
use crate::presolve::row::{LOWER, Role, UPPER};
use crate::scip::lpi::{Alarm, Lp, Outcome, Status};
use crate::tuning::exact_mip as tuning;

/// A row, in its floating-point form, or a bound counts as violated by more than this.
pub(super) const VIOLATION: f64 = 1e-6;

pub(super) struct Relaxation {
    pub lp: Lp,
    /// Solves the nodes below the root where it can, while `lp` waits with the same rows.
    dense: Option<DenseLp>,
    /// The multipliers of the last solve, if that was by the dense simplex.
    dense_multipliers: Option<Vec<(usize, f64)>>,
    /// Rises with each solve of the dense simplex and falls with each failure, which ends its use
    /// below 0.
    credit: i64,
    /// The model's column for each of the LP's, and the other way round.
    pub columns: Vec<usize>,
    pub positions: Vec<Option<u32>>,
    /// The model's row for each of the LP's.
    pub rows: Vec<usize>,
    pub waiting: Vec<usize>,
    /// The last solution over all columns, and its value in the floating-point form of the
    /// objective.
    pub point: Vec<f64>,
    pub value: f64,
    /// The cost and the bounds of each column as `lp` has them.
    loaded: Vec<(f64, [f64; 2])>,
    /// The part of the objective that belongs to the columns left out.
    offset: f64,
    nonzeros: usize,
}

impl Relaxation {
    pub fn new(model: &Model, alarm: &Alarm) -> Relaxation {
        let objective = &model.rows[OBJECTIVE];
        let costs = if objective.tame {
            &*objective.near
        } else {
            &[]
        };
        Relaxation::with_costs(model, costs, alarm)
    }

    pub fn with_costs(model: &Model, costs: &[(u32, f64)], alarm: &Alarm) -> Relaxation {
        let columns = Vec::from_iter((0..model.width()).filter(|at| model.fixed(*at).is_none()));
        let mut positions = vec![None; model.width()];
        (columns.iter().zip(0..)).for_each(|(column, at)| positions[*column] = Some(at));
        let point = Vec::from_iter(
            model
                .near
                .iter()
                .map(|it| it[LOWER].max(0.0).min(it[UPPER])),
        );
        let mut loaded = Vec::from_iter(columns.iter().map(|column| (0.0, model.near[*column])));
        let mut offset = 0.0;
        for &(column, cost) in costs {
            match positions[column as usize] {
                Some(at) => loaded[at as usize].0 = cost,
                None => offset += cost * point[column as usize],
            }
        }
        let mut built = Relaxation {
            lp: Lp::new(&loaded, alarm),
            dense: None,
            dense_multipliers: None,
            credit: tuning().dense_credit,
            columns,
            positions,
            rows: Vec::new(),
            waiting: Vec::new(),
            point,
            value: f64::NEG_INFINITY,
            loaded,
            offset,
            nonzeros: 0,
        };
        let live = |at: &usize| matches!(model.rows[*at].role, Role::Constraint | Role::Cut);
        let all: Vec<usize> = (0..model.rows.len()).filter(live).collect();
        let crowded = all.len() > tuning().lazy_rows.max(built.columns.len());
        let link = |at: &usize| {
            crowded && model.rows[*at].parts.len() == 2 && !model.rows[*at].is_equation()
        };
        let (waiting, loaded): (Vec<usize>, Vec<usize>) = all.into_iter().partition(link);
        built.waiting = waiting;
        built.add_rows(model, &loaded);
        built
    }

    /// Lets the dense simplex take over if the basis is small. No row may be removed after that.
    pub fn enter_tree(&mut self, model: &Model) {
        let Some(basis) = self.lp.basis() else { return };
        let basic = (0..self.columns.len()).filter(|at| basis.column(*at) == Status::Basic);
        if basic.count() <= tuning().dense_basis {
            let mut dense = DenseLp::new(&self.loaded);
            for (parts, sides) in self.rows.iter().map(|at| self.translate(model, *at)) {
                dense.add_row(parts, sides);
            }
            dense.return_to(&basis.into());
            self.dense = Some(dense);
        }
    }

    /// Mirrors a column that was just added to the model.
    pub fn add_column(&mut self, model: &Model, column: usize) {
        if let Some(bookmark) = self.dense.take().and_then(|mut dense| dense.bookmark()) {
            self.lp.set_basis(&bookmark.basis);
        }
        self.positions.push(Some(self.columns.len() as u32));
        self.columns.push(column);
        self.point.push(0.0);
        self.loaded.push((0.0, model.near[column]));
        self.lp.add_columns(&[(0.0, model.near[column])]);
    }

    /// A row of the model over the LP's columns.
    fn translate(&self, model: &Model, row: usize) -> (Vec<(u32, f64)>, [f64; 2]) {
        let (mut parts, mut sides) = (Vec::new(), model.rows[row].near_sides);
        for &(column, coefficient) in &model.rows[row].near {
            match self.positions[column as usize] {
                Some(position) => parts.push((position, coefficient)),
                None => sides = sides.map(|side| side - coefficient * self.point[column as usize]),
            }
        }
        (parts, sides)
    }

    pub fn add_rows(&mut self, model: &Model, rows: &[usize]) {
        let mut translated = Vec::new();
        for &row in rows.iter().filter(|at| model.rows[**at].tame) {
            let (parts, sides) = self.translate(model, row);
            self.rows.push(row);
            self.nonzeros += parts.len();
            if let Some(dense) = &mut self.dense {
                dense.add_row(parts.clone(), sides);
            }
            translated.push((parts, sides));
        }
        self.lp.add_rows(translated);
    }

    /// Takes out the chosen rows of the model, and returns them.
    pub fn remove_rows(&mut self, model: &Model, chosen: impl Fn(usize) -> bool) -> Vec<usize> {
        let moves = self.lp.delete_rows(|position| chosen(self.rows[position]));
        let (mut kept, mut removed) = (vec![0; moves.iter().flatten().count()], Vec::new());
        for (row, target) in self.rows.iter().zip(moves) {
            match target {
                Some(position) => kept[position] = *row,
                None => removed.push(*row),
            }
        }
        self.nonzeros = kept.iter().map(|row| model.rows[*row].near.len()).sum();
        self.rows = kept;
        removed
    }

    /// Lets the constraints wait that the point leaves slack, if rows far outnumber columns.
    pub fn set_aside_slack_rows(&mut self, model: &Model) {
        if self.rows.len() > tuning().lazy_rows / 4 + self.columns.len() * 3 / 2 {
            let point = self.point.clone();
            let slack = |at: usize| {
                model.rows[at].role == Role::Constraint && model.rows[at].tightest(&point).1 > 1e-3
            };
            let removed = self.remove_rows(model, slack);
            self.waiting.extend(removed);
        }
    }

    /// Moves in the waiting rows that the point violates. Returns whether there were any.
    pub fn admit_violated(&mut self, model: &mut Model) -> bool {
        model.visits += 6 * self.waiting.len() as u64;
        let violated = |at: &mut usize| model.rows[*at].tightest(&self.point).1 < -VIOLATION;
        let admitted: Vec<usize> = self.waiting.extract_if(.., violated).collect();
        if !admitted.is_empty() {
            self.add_rows(model, &admitted);
        }
        !admitted.is_empty()
    }

    /// About how many microseconds a pivot takes.
    pub fn pivot_cost(&self) -> u64 {
        let sparse =
            (3 + self.rows.len() / 30 + self.columns.len() / 100 + self.nonzeros / 350) as u64;
        self.dense.as_ref().map_or(sparse, DenseLp::pivot_cost)
    }

    /// Solves under the model's bounds, and stops early above `cutoff`. Returns the number of
    /// pivots too.
    pub fn solve(&mut self, model: &Model, pivots: u32, cutoff: f64) -> (Outcome, u32) {
        let cutoff = cutoff - self.offset;
        let solved = self.solve_densely(model, pivots, cutoff);
        solved.unwrap_or_else(|| self.solve_sparsely(model, pivots, cutoff))
    }

    fn solve_densely(&mut self, model: &Model, limit: u32, cutoff: f64) -> Option<(Outcome, u32)> {
        let dense = self.dense.as_mut()?;
        for (bounds, column) in dense.bounds.iter_mut().zip(&self.columns) {
            *bounds = model.near[*column];
        }
        let solved = dense.solve(limit, cutoff)?;
        if solved.outcome == Outcome::Optimal {
            take_point(&mut self.point, &self.columns, dense.values(), model);
        }
        self.value = solved.objective + self.offset;
        self.dense_multipliers = Some(solved.multipliers);
        self.credit += 1;
        Some((solved.outcome, solved.pivots))
    }

    fn solve_sparsely(&mut self, model: &Model, limit: u32, cutoff: f64) -> (Outcome, u32) {
        for (position, (column, (_, bounds))) in
            self.columns.iter().zip(&mut self.loaded).enumerate()
        {
            if *bounds != model.near[*column] {
                *bounds = model.near[*column];
                self.lp.set_bounds(position, *bounds);
            }
        }
        let (outcome, pivots) = self.lp.solve(limit, cutoff);
        (self.value, self.dense_multipliers) = (self.lp.objective() + self.offset, None);
        if outcome == Outcome::Optimal {
            take_point(&mut self.point, &self.columns, &self.lp.values(), model);
        }
        if let Some(mut dense) = self.dense.take().filter(|_| self.credit > 0) {
            self.credit -= tuning().dense_failure;
            if let Some(basis) = self.lp.basis() {
                dense.return_to(&basis.into());
            }
            self.dense = Some(dense);
        }
        (outcome, pivots)
    }

    /// Each row with its multiplier, where that is not 0.
    pub fn multipliers(&self) -> Vec<(usize, f64)> {
        let sparse = || self.lp.multipliers().into_iter().enumerate().collect();
        let mut multipliers = self.dense_multipliers.clone().unwrap_or_else(sparse);
        multipliers.retain(|pair| pair.1 != 0.0);
        (multipliers.iter_mut()).for_each(|(row, _)| *row = self.rows[*row]);
        multipliers
    }

    /// The basis of the last solve, or the one that was returned to after it.
    pub fn bookmark(&mut self) -> Option<Bookmark> {
        let dense = self.dense.as_mut().and_then(DenseLp::bookmark);
        dense.or_else(|| self.lp.basis().map(Bookmark::from))
    }

    pub fn return_to(&mut self, bookmark: &Bookmark) {
        match &mut self.dense {
            Some(dense) => dense.return_to(bookmark),
            None => self.lp.set_basis(&bookmark.basis),
        }
    }

    /// Makes the next solve start from the basis of all rows.
    pub fn forget_basis(&mut self) {
        self.dense = None;
        self.lp.forget_basis();
    }
}

fn take_point(point: &mut [f64], columns: &[usize], values: &[f64], model: &Model) {
    for (column, value) in columns.iter().zip(values) {
        let [lower, upper] = model.near[*column];
        point[*column] = value.max(lower).min(upper);
    }
}
