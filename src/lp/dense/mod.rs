//! A floating-point simplex for LPs whose bases hold few columns: the dual method after a change
//! of bounds, as at the nodes of a tree, and the primal one after a change of the objective.
//!
//! It keeps the inverse of the square in which the basic columns meet the binding rows, and nothing
//! for the slack rows. A solve has almost no set-up, and going back to a recent basis is a copy, so
//! that small LPs take a fraction of the time that a sparse solver needs. Like that solver, it only
//! proposes.

mod algebra;
mod pivot;
mod primal;
mod square;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::rc::{Rc, Weak};

use crate::num::sparse::{self, Sparse};
use crate::scip::lpi::{Basis, Status};
use crate::tuning;

/// The variables are the columns, and then the activities of the rows.
#[derive(Clone)]
pub(crate) struct DenseLp {
    costs: Vec<f64>,
    /// By variable. Those of the columns may change between solves.
    pub bounds: Vec<[f64; 2]>,
    /// By variable: the rows that hold a column, or the columns of a row, each with its
    /// coefficient.
    entries: Vec<Sparse<u32, f64>>,
    nonzeros: usize,
    /// `None` until a basis has been loaded, and after one was singular.
    vertex: Option<Vertex>,
    recent: VecDeque<Rc<Vertex>>,
    scratch: pivot::Scratch,
}

/// A basis with all that follows from it.
#[derive(Clone)]
struct Vertex {
    status: Vec<Status>,
    /// The columns in the basis, and as many rows that are not.
    basic: Vec<usize>,
    binding: Vec<usize>,
    /// For a variable in either list, its place there.
    places: Vec<u32>,
    /// How each basic column moves with each binding row.
    inverse: square::Square,
    values: Vec<f64>,
    reduced_costs: Vec<f64>,
    /// The squared lengths of the rows of the full basis's inverse.
    weights: Vec<f64>,
    /// Pivots since the inverse was computed afresh.
    age: usize,
}

/// A basis to return to.
pub(crate) struct Bookmark {
    pub basis: Basis,
    vertex: Weak<Vertex>,
}

impl From<Basis> for Bookmark {
    fn from(basis: Basis) -> Bookmark {
        let vertex = Weak::new();
        Bookmark { basis, vertex }
    }
}

impl DenseLp {
    /// An LP to minimize, without rows or a basis, from the cost and the sides of each column.
    pub fn new(columns: &[(f64, [f64; 2])]) -> DenseLp {
        let (costs, bounds) = columns.iter().copied().unzip();
        let (entries, recent) = (vec![Vec::new(); columns.len()], VecDeque::new());
        DenseLp {
            costs,
            bounds,
            entries,
            nonzeros: 0,
            vertex: None,
            recent,
            scratch: Default::default(),
        }
    }

    fn width(&self) -> usize {
        self.costs.len()
    }

    /// Appends a row, which joins the basis.
    pub fn add_row(&mut self, parts: Sparse<u32, f64>, sides: [f64; 2]) {
        let row = self.entries.len();
        parts
            .iter()
            .for_each(|(column, value)| self.entries[*column as usize].push((row as u32, *value)));
        self.nonzeros += parts.len();
        self.entries.push(parts);
        self.bounds.push(sides);
        self.recent.clear();
        if let Some(mut vertex) = self.vertex.take() {
            vertex.status.push(Status::Basic);
            vertex.places.push(0);
            vertex.reduced_costs.push(0.0);
            let activity = sparse::dot(&self.entries[row], &vertex.values);
            vertex.values.push(activity);
            let weight = self.weight(&vertex, row, &mut Vec::new());
            vertex.weights.push(weight);
            self.vertex = Some(vertex);
        }
    }

    /// About how many microseconds a pivot takes.
    pub fn pivot_cost(&self) -> u64 {
        let size = self.vertex.as_ref().map_or(0, |vertex| vertex.basic.len());
        (1 + size * size / 2000 + self.entries.len() / 200 + self.nonzeros / 1500) as u64
    }

    /// The values of the columns after a solve.
    pub fn values(&self) -> &[f64] {
        self.vertex
            .as_ref()
            .map_or(&[], |vertex| &vertex.values[..self.width()])
    }

    /// The value of a variable after a solve, or 0 if that failed.
    pub fn value(&self, variable: usize) -> f64 {
        self.vertex.as_ref().map_or(0.0, |it| it.values[variable])
    }

    /// The vertex, with a fresh inverse if its own is too old.
    fn refreshed(&self, vertex: Vertex) -> Option<Vertex> {
        match vertex.age > vertex.lifetime() {
            true => self.factor(vertex.status),
            false => Some(vertex),
        }
    }

    pub fn bookmark(&mut self) -> Option<Bookmark> {
        let vertex = self.vertex.take().and_then(|it| self.refreshed(it))?;
        let bytes =
            8 * vertex.basic.len() * (vertex.basic.len() + 6) + 30 * vertex.status.len() + 200;
        self.recent
            .truncate(tuning::exact_mip().dense_kept_bytes / bytes);
        let (columns, rows) = vertex.status.split_at(self.width());
        let (basis, kept) = (Basis::new(columns, rows), Rc::new(vertex.clone()));
        self.vertex = Some(vertex);
        let vertex = Rc::downgrade(&kept);
        self.recent.push_front(kept);
        Some(Bookmark { basis, vertex })
    }

    /// Returns to a basis of this LP, to which rows may have been added.
    pub fn return_to(&mut self, bookmark: &Bookmark) {
        let kept = bookmark.vertex.upgrade().map(Rc::unwrap_or_clone);
        self.vertex = kept.or_else(|| {
            let columns = (0..self.width()).map(|column| bookmark.basis.column(column));
            let rows = (0..self.entries.len() - self.width()).map(|row| bookmark.basis.row(row));
            self.factor(columns.chain(rows).collect())
        });
    }
}

impl Vertex {
    /// The pivots after which rounding errors may have piled up, and a fresh inverse costs less
    /// than they did.
    fn lifetime(&self) -> usize {
        100 + 2 * self.basic.len()
    }
}
