//! The linear algebra of a vertex: its inverse, and the rows and columns of the tableau.

use super::square::{Square, add_multiple, dot};
use super::{DenseLp, Vertex};
use crate::scip::lpi::Status;
use crate::tuning;

/// Smaller entries of the tableau are rounding errors.
const NOISE: f64 = 1e-14;

pub(super) fn scatter(sum: &mut [f64], factor: f64, parts: &[(u32, f64)]) {
    parts
        .iter()
        .for_each(|(at, value)| sum[*at as usize] += factor * value);
}

pub(super) fn zeros(vector: &mut Vec<f64>, length: usize) {
    vector.clear();
    vector.resize(length, 0.0);
}

impl DenseLp {
    /// The vertex of a basis, with all variables at 0 until a solve moves them to their bounds.
    pub(super) fn factor(&self, status: Vec<Status>) -> Option<Vertex> {
        let count = status.len();
        let is_basic = |at: &usize| status[*at] == Status::Basic;
        let basic = Vec::from_iter((0..self.width()).filter(is_basic));
        let binding = Vec::from_iter((self.width()..count).filter(|at| !is_basic(at)));
        (basic.len() == binding.len() && basic.len() <= tuning::exact_mip().dense_most_basic)
            .then_some(())?;
        let mut places = vec![0; count];
        for (place, (column, row)) in (0..).zip(basic.iter().zip(&binding)) {
            (places[*column], places[*row]) = (place, place);
        }
        let mut square = Square::zeros(basic.len());
        for (place, column) in basic.iter().enumerate() {
            let entries = self.entries[*column].iter();
            for (row, value) in entries.filter(|(row, _)| !is_basic(&(*row as usize))) {
                square.row_mut(places[*row as usize] as usize)[place] = *value;
            }
        }
        let mut vertex = Vertex {
            status,
            basic,
            binding,
            places,
            inverse: square.inverted()?,
            values: vec![0.0; count],
            reduced_costs: Vec::new(),
            weights: vec![1.0; count],
            age: 0,
        };
        vertex.reduced_costs = self.reduced_costs(&vertex);
        let mut rates = Vec::new();
        for at in 0..count {
            if vertex.status[at] == Status::Basic {
                vertex.weights[at] = self.weight(&vertex, at, &mut rates);
            }
        }
        Some(vertex)
    }

    pub(super) fn reduced_costs(&self, vertex: &Vertex) -> Vec<f64> {
        let (mut duals, mut reduced_costs) = (vec![0.0; vertex.basic.len()], Vec::new());
        for (column, row) in vertex.basic.iter().zip(vertex.inverse.rows()) {
            add_multiple(&mut duals, self.costs[*column], row);
        }
        self.price(vertex, &duals, None, &mut reduced_costs);
        add_multiple(&mut reduced_costs, 1.0, &self.costs);
        vertex.basic.iter().for_each(|at| reduced_costs[*at] = 0.0);
        reduced_costs
    }

    /// The squared length of a basic variable's row in the inverse of the full basis. Leaves in
    /// `rates` how the variable moves with each binding row.
    pub(super) fn weight(&self, vertex: &Vertex, variable: usize, rates: &mut Vec<f64>) -> f64 {
        zeros(rates, vertex.inverse.stride());
        let is_row = variable >= self.width();
        let own = [(variable as u32, 1.0)];
        let parts = match is_row {
            true => &self.entries[variable][..],
            false => &own,
        };
        for &(column, value) in parts {
            if vertex.status[column as usize] == Status::Basic {
                let place = vertex.places[column as usize] as usize;
                add_multiple(rates, value, vertex.inverse.row(place));
            }
        }
        dot(rates, rates) + f64::from(u8::from(is_row))
    }

    /// How a basic variable with these `rates` moves with each variable outside the basis.
    pub(super) fn price(
        &self,
        vertex: &Vertex,
        rates: &[f64],
        row: Option<usize>,
        slopes: &mut Vec<f64>,
    ) {
        zeros(slopes, self.entries.len());
        row.inspect(|row| scatter(slopes, 1.0, &self.entries[*row]));
        let moving = vertex.binding.iter().zip(rates);
        for (row, rate) in moving.filter(|(_, rate)| rate.abs() > NOISE) {
            slopes[*row] = *rate;
            scatter(slopes, -rate, &self.entries[*row]);
        }
        vertex.basic.iter().for_each(|column| slopes[*column] = 0.0);
    }

    /// How all variables change when some outside the basis take these steps.
    pub(super) fn effect(
        &self,
        vertex: &Vertex,
        steps: &[(usize, f64)],
        changes: &mut Vec<f64>,
        lack: &mut Vec<f64>,
    ) {
        zeros(changes, self.entries.len());
        for &(variable, step) in steps {
            match variable < self.width() {
                true => scatter(changes, step, &self.entries[variable]),
                false => changes[variable] -= step,
            }
        }
        zeros(lack, vertex.inverse.stride());
        lack.iter_mut()
            .zip(&vertex.binding)
            .for_each(|(lack, row)| *lack = -changes[*row]);
        self.follow(vertex, lack, changes);
        steps
            .iter()
            .for_each(|(variable, step)| changes[*variable] = *step);
    }

    /// Adds to `changes` how the basic variables follow these steps of the binding rows.
    pub(super) fn follow(&self, vertex: &Vertex, steps: &[f64], changes: &mut [f64]) {
        for (column, rates) in vertex.basic.iter().zip(vertex.inverse.rows()) {
            let change = dot(rates, steps);
            if change.abs() > NOISE {
                changes[*column] = change;
                scatter(changes, change, &self.entries[*column]);
            }
        }
        vertex.binding.iter().for_each(|row| changes[*row] = 0.0);
    }

    /// Updates the inverse. `rates` belong to the variable that leaves the basis, `changes` to the
    /// one that enters.
    pub(super) fn exchange(
        &self,
        vertex: &mut Vertex,
        [leaving, entering]: [usize; 2],
        rates: &[f64],
        changes: &[f64],
    ) {
        let Vertex {
            basic,
            binding,
            places,
            inverse,
            ..
        } = vertex;
        let (per_pivot, size) = (changes[leaving].recip(), binding.len());
        let [row_leaves, row_enters] = [leaving, entering].map(|variable| variable >= self.width());
        if !row_enters {
            places[entering] = basic.len() as u32;
            basic.push(entering);
            inverse.push_row();
        }
        // A row that leaves the basis takes the place of the one that enters, if any does.
        let place = match row_enters {
            true => places[entering] as usize,
            false => size,
        };
        for (column, row) in basic.iter().zip(inverse.rows_mut()) {
            add_multiple(row, -changes[*column] * per_pivot, rates);
            if row_leaves {
                row[place] = changes[*column] * per_pivot;
            } else if row_enters {
                row.swap(place, size - 1);
                row[size - 1] = 0.0;
            }
        }
        let mut remove = |list: &mut Vec<usize>, variable: usize| {
            places[list[list.len() - 1]] = places[variable];
            list.swap_remove(places[variable] as usize);
            places[variable] as usize
        };
        match row_leaves {
            true => binding.push(leaving),
            false => inverse.remove_row(remove(basic, leaving)),
        }
        if row_enters {
            remove(binding, entering);
        } else if row_leaves {
            places[leaving] = size as u32;
        }
        inverse.fit(basic.len());
    }
}
