//! A dense square matrix that grows and shrinks by a row and a column at a time.

const SINGULAR: f64 = 1e-11;
const LANES: usize = 4;

pub(super) fn add_multiple(sum: &mut [f64], factor: f64, other: &[f64]) {
    if factor != 0.0 {
        sum.iter_mut()
            .zip(other)
            .for_each(|(sum, other)| *sum += factor * other);
    }
}

/// Separate sums let the compiler use vector instructions.
#[inline]
pub(super) fn dot(left: &[f64], right: &[f64]) -> f64 {
    let (lefts, left_rest) = left.as_chunks::<LANES>();
    let (rights, right_rest) = right[..left.len()].as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (left, right) in lefts.iter().zip(rights) {
        sums = std::array::from_fn(|lane| sums[lane] + left[lane] * right[lane]);
    }
    let sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    let rest = left_rest.iter().zip(right_rest);
    rest.fold(sum, |sum, (a, b)| sum + a * b)
}

/// Each row ends in at least one spare 0.
#[derive(Clone)]
pub(super) struct Square {
    stride: usize,
    entries: Vec<f64>,
}

impl Square {
    pub fn zeros(size: usize) -> Square {
        let stride = (size + 1).next_multiple_of(LANES);
        let entries = vec![0.0; size * stride];
        Square { stride, entries }
    }

    /// The length of a row with its spare entries.
    pub fn stride(&self) -> usize {
        self.stride
    }

    pub fn row(&self, at: usize) -> &[f64] {
        &self.entries[at * self.stride..][..self.stride]
    }

    pub fn row_mut(&mut self, at: usize) -> &mut [f64] {
        &mut self.entries[at * self.stride..][..self.stride]
    }

    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.entries.chunks_exact(self.stride)
    }

    pub fn rows_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        self.entries.chunks_exact_mut(self.stride)
    }

    pub fn push_row(&mut self) {
        self.entries.resize(self.entries.len() + self.stride, 0.0);
    }

    /// The last row takes the place of this one.
    pub fn remove_row(&mut self, at: usize) {
        let last = self.entries.len() - self.stride;
        self.entries.copy_within(last.., at * self.stride);
        self.entries.truncate(last);
    }

    /// Restores the spare entries after a change to this size, and drops them where there are many.
    pub fn fit(&mut self, size: usize) {
        if !(size + 1..size + 2 * LANES).contains(&self.stride) {
            let mut fitted = Square::zeros(size);
            for (new, old) in fitted.rows_mut().zip(self.rows()) {
                new[..size].copy_from_slice(&old[..size]);
            }
            *self = fitted;
        }
    }

    /// Gauss-Jordan elimination in place, with partial pivoting. Returns `None` if the matrix is
    /// singular.
    pub fn inverted(mut self) -> Option<Square> {
        let count = self.entries.len() / self.stride;
        let (mut swaps, mut pivot_row) = (Vec::with_capacity(count), vec![0.0; self.stride]);
        for at in 0..count {
            let size = |row: &usize| self.row(*row)[at].abs();
            let best = (at..count)
                .max_by(|a, b| size(a).total_cmp(&size(b)))
                .filter(|row| size(row) > SINGULAR)?;
            swaps.push((at, best));
            pivot_row.copy_from_slice(self.row(best));
            self.entries
                .copy_within(at * self.stride..(at + 1) * self.stride, best * self.stride);
            let factor = std::mem::replace(&mut pivot_row[at], 1.0).recip();
            pivot_row.iter_mut().for_each(|entry| *entry *= factor);
            for row in self.rows_mut() {
                let entry = std::mem::take(&mut row[at]);
                add_multiple(row, -entry, &pivot_row);
            }
            self.row_mut(at).copy_from_slice(&pivot_row);
        }
        self.rows_mut()
            .for_each(|row| swaps.iter().rev().for_each(|(a, b)| row.swap(*a, *b)));
        Some(self)
    }
}
