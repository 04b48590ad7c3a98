//! The floating-point LP that mirrors the model. It only proposes: nothing that it says is believed.
//!
//! It leaves out the columns that were fixed when it was built, and rows that wait until they are violated.

use super::model::{Model, OBJECTIVE};
use super::row::{LOWER, Role, UPPER};
use crate::scip::lpi::{Alarm, Lp, Outcome};

/// A row counts as violated by more than this, in its floating-point form.
pub(super) const VIOLATION: f64 = 1e-6;
/// From this many rows on, those that only link two columns wait outside.
const MANY_ROWS: usize = 3000;

pub(super) struct Relaxation {
    pub lp: Lp,
    /// The model's column for each of the LP's, and the other way round.
    pub columns: Vec<usize>,
    pub positions: Vec<Option<u32>>,
    /// The model's row for each of the LP's.
    pub rows: Vec<usize>,
    pub waiting: Vec<usize>,
    /// The last solution over all columns, and its value in the floating-point form of the objective.
    pub point: Vec<f64>,
    pub value: f64,
    bounds: Vec<[f64; 2]>,
    /// The part of the objective that belongs to the columns left out.
    offset: f64,
    nonzeros: usize,
}

impl Relaxation {
    pub fn new(model: &Model, alarm: &Alarm) -> Relaxation {
        let objective = &model.rows[OBJECTIVE];
        Relaxation::with_costs(model, if objective.tame { &objective.near } else { &[] }, alarm)
    }

    pub fn with_costs(model: &Model, costs: &[(u32, f64)], alarm: &Alarm) -> Relaxation {
        let columns: Vec<usize> = (0..model.width()).filter(|column| model.fixed(*column).is_none()).collect();
        let mut positions = vec![None; model.width()];
        columns.iter().zip(0..).for_each(|(column, at)| positions[*column] = Some(at));
        let point: Vec<f64> = model.near.iter().map(|[lower, upper]| 0f64.max(*lower).min(*upper)).collect();
        let mut loaded: Vec<(f64, [f64; 2])> = columns.iter().map(|column| (0.0, model.near[*column])).collect();
        let mut offset = 0.0;
        for &(column, cost) in costs {
            match positions[column as usize] {
                Some(at) => loaded[at as usize].0 = cost,
                None => offset += cost * point[column as usize],
            }
        }
        let (lp, bounds) = (Lp::new(&loaded, alarm), loaded.iter().map(|column| column.1).collect());
        let (rows, waiting, value) = (Vec::new(), Vec::new(), f64::NEG_INFINITY);
        let mut built = Relaxation { lp, columns, positions, rows, waiting, point, value, bounds, offset, nonzeros: 0 };
        let live = |at: &usize| matches!(model.rows[*at].role, Role::Constraint | Role::Cut);
        let all: Vec<usize> = (0..model.rows.len()).filter(live).collect();
        let crowded = all.len() > MANY_ROWS.max(built.columns.len());
        let link = |at: &usize| crowded && model.rows[*at].parts.len() == 2 && !model.rows[*at].is_equation();
        let (waiting, loaded): (Vec<usize>, Vec<usize>) = all.into_iter().partition(link);
        built.waiting = waiting;
        built.add_rows(model, &loaded);
        built
    }

    /// Mirrors a column that was just added to the model.
    pub fn add_column(&mut self, model: &Model, column: usize) {
        self.positions.push(Some(self.columns.len() as u32));
        self.columns.push(column);
        self.point.push(0.0);
        self.bounds.push(model.near[column]);
        self.lp.add_columns(&[(0.0, model.near[column])]);
    }

    pub fn add_rows(&mut self, model: &Model, rows: &[usize]) {
        let start = self.rows.len();
        self.rows.extend(rows.iter().filter(|at| model.rows[**at].tame));
        let translated = self.rows[start..].iter().map(|at| {
            let (mut parts, mut sides) = (Vec::new(), model.rows[*at].near_sides);
            for &(column, coefficient) in &model.rows[*at].near {
                match self.positions[column as usize] {
                    Some(position) => parts.push((position, coefficient)),
                    None => sides = sides.map(|side| side - coefficient * self.point[column as usize]),
                }
            }
            self.nonzeros += parts.len();
            (parts, sides)
        });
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
        if self.rows.len() > MANY_ROWS / 4 + self.columns.len() * 3 / 2 {
            let point = self.point.clone();
            let slack = |at: usize| model.rows[at].role == Role::Constraint && model.rows[at].tightest(&point).1 > 1e-3;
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
        (3 + self.rows.len() / 30 + self.columns.len() / 100 + self.nonzeros / 350) as u64
    }

    /// Solves under the model's bounds, and stops early above `cutoff`. Returns the number of pivots too.
    pub fn solve(&mut self, model: &Model, pivots: u32, cutoff: f64) -> (Outcome, u32) {
        for (position, column) in self.columns.iter().enumerate() {
            let wanted = model.near[*column];
            if self.bounds[position] != wanted {
                self.bounds[position] = wanted;
                self.lp.set_bounds(position, [wanted[LOWER], wanted[UPPER]]);
            }
        }
        let (outcome, done) = self.lp.solve(pivots, cutoff - self.offset);
        self.value = self.lp.objective() + self.offset;
        if outcome == Outcome::Optimal {
            for ((column, value), [lower, upper]) in self.columns.iter().zip(self.lp.values()).zip(&self.bounds) {
                self.point[*column] = value.max(*lower).min(*upper);
            }
        }
        (outcome, done)
    }

    /// Each row with its multiplier, where that is not 0.
    pub fn multipliers(&self) -> Vec<(usize, f64)> {
        self.rows.iter().copied().zip(self.lp.multipliers()).filter(|pair| pair.1 != 0.0).collect()
    }
}
