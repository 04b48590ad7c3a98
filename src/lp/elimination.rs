//! Sparse Gaussian elimination, over the rationals or modulo a prime.
//!
//! Pivots are chosen for sparsity alone (Markowitz, 1957), since exact arithmetic needs no
//! stability. The value of each eliminated variable stands at the place of its pivot row.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use derive_new::new;

use crate::num::sparse::{Field, Sparse};

/// One step of the elimination.
#[derive(new)]
pub(super) struct Step<N> {
    pub row: usize,
    /// One over the pivot.
    pub inverse: N,
    /// The rest of the pivot row.
    pub upper: Sparse<u32, N>,
    /// The multiple of the pivot row that was taken from each later row.
    pub lower: Sparse<u32, N>,
}

pub(super) type Stopped<'a> = &'a dyn Fn() -> bool;

/// Replaces `b` by the `x` with `B x = b`, or `x B = b` if `transposed`. `rest` does the same for
/// the part of the matrix that the steps have left.
pub(super) fn substitute<N: Field>(
    steps: &[Step<N>],
    transposed: bool,
    vector: &mut [N],
    rest: impl FnOnce(&mut [N]) -> Option<()>,
    stopped: Stopped,
) -> Option<()> {
    for step in steps {
        if transposed {
            multiply(&mut vector[step.row], &step.inverse);
        }
        let entries = if transposed { &step.upper } else { &step.lower };
        scatter(vector, step.row, entries, stopped)?;
    }
    rest(vector)?;
    for step in steps.iter().rev() {
        let entries = if transposed { &step.lower } else { &step.upper };
        gather(vector, step.row, entries, stopped)?;
        if !transposed {
            multiply(&mut vector[step.row], &step.inverse);
        }
    }
    Some(())
}

fn multiply<N: Field>(value: &mut N, factor: &N) {
    if !value.is_zero() {
        *value = value.times(factor);
    }
}

/// Whether to give up after computing with `value`. Only long numbers take long enough to ask.
fn interrupted(value: &impl Field, stopped: Stopped) -> bool {
    value.bits() > 256 && stopped()
}

/// Subtracts `vector[from]` times `entries` from `vector`.
fn scatter<N: Field>(
    vector: &mut [N],
    from: usize,
    entries: &Sparse<u32, N>,
    stopped: Stopped,
) -> Option<()> {
    if entries.is_empty() || vector[from].is_zero() {
        return Some(());
    }
    let scale = vector[from].negated();
    for (at, value) in entries {
        vector[*at as usize].add_product(value, &scale);
    }
    (!interrupted(&scale, stopped)).then_some(())
}

/// Subtracts the product of `entries` and `vector` from `vector[into]`.
fn gather<N: Field>(
    vector: &mut [N],
    into: usize,
    entries: &Sparse<u32, N>,
    stopped: Stopped,
) -> Option<()> {
    if entries.iter().all(|at| vector[at.0 as usize].is_zero()) {
        return Some(());
    }
    vector[into] = N::remainder(&vector[into], entries, vector);
    (!interrupted(&vector[into], stopped)).then_some(())
}

/// Names the variables of the pivot rows by their own pivot rows, and drops those without one.
pub(super) fn renumber<N>(steps: &mut [Step<N>], homes: &[Option<u32>]) {
    for step in steps {
        step.upper.retain_mut(|(variable, _)| {
            let home = homes[*variable as usize];
            home.map(|row| *variable = row).is_some()
        });
    }
}

/// The part of the matrix that is not eliminated yet.
pub(super) struct Active<N> {
    pub rows: Vec<Sparse<u32, N>>,
    /// For each variable the rows that hold it, among some that no longer do.
    holders: Vec<Vec<u32>>,
    pub counts: Vec<u32>,
    /// Variables by their count; an entry with another count is out of date.
    sparsest: BinaryHeap<Reverse<(u32, u32)>>,
    singletons: Vec<usize>,
    /// One more than the position of each variable in the row being changed, or 0.
    slots: Vec<u32>,
}

impl<N: Field> Active<N> {
    pub fn new(rows: Vec<Sparse<u32, N>>, variables: usize) -> Self {
        let mut holders = vec![Vec::new(); variables];
        for (at, row) in (0..).zip(&rows) {
            row.iter().for_each(|it| holders[it.0 as usize].push(at));
        }
        let counts: Vec<u32> = holders.iter().map(|rows| rows.len() as u32).collect();
        let held = counts.iter().copied().zip(0..).filter(|it| it.0 > 0);
        Active {
            sparsest: held.map(Reverse).collect(),
            singletons: (0..rows.len()).filter(|at| rows[*at].len() == 1).collect(),
            slots: vec![0; variables],
            rows,
            holders,
            counts,
        }
    }

    fn position(&self, row: usize, variable: usize) -> Option<usize> {
        self.rows[row]
            .iter()
            .position(|(held, _)| *held as usize == variable)
    }

    /// The row and the variable of the next pivot.
    pub fn choose(&mut self) -> Option<(usize, usize)> {
        while let Some(row) = self.singletons.pop() {
            if let [(variable, _)] = self.rows[row][..] {
                return Some((row, variable as usize));
            }
        }
        while let Some(Reverse((count, variable))) = self.sparsest.pop() {
            let variable = variable as usize;
            if count > 0 && count == self.counts[variable] {
                let rows = self.holders[variable].iter().map(|row| *row as usize);
                let entries = rows.filter_map(|row| Some((row, self.position(row, variable)?)));
                let best = entries
                    .min_by_key(|(row, at)| (self.rows[*row].len(), self.rows[*row][*at].1.bits()));
                return best.map(|(row, _)| (row, variable));
            }
        }
        None
    }

    pub fn eliminate(&mut self, row: usize, variable: usize, stopped: Stopped) -> Option<Step<N>> {
        let at = self.position(row, variable).expect("a pivot is an entry");
        let mut upper = std::mem::take(&mut self.rows[row]);
        let inverse = upper.swap_remove(at).1.recip();
        let mut lower = Sparse::new();
        for other in std::mem::take(&mut self.holders[variable]) {
            let Some(at) = self.position(other as usize, variable) else {
                continue;
            };
            let multiple = self.rows[other as usize].swap_remove(at).1.times(&inverse);
            if !upper.is_empty() {
                self.add_multiple(other, &upper, &multiple.negated());
                if stopped() {
                    return None;
                }
            }
            if self.rows[other as usize].len() == 1 {
                self.singletons.push(other as usize);
            }
            lower.push((other, multiple));
        }
        self.counts[variable] = 0;
        for (held, _) in &upper {
            self.counts[*held as usize] -= 1;
            self.sparsest
                .push(Reverse((self.counts[*held as usize], *held)));
        }
        Some(Step::new(row, inverse, upper, lower))
    }

    fn add_multiple(&mut self, row: u32, source: &Sparse<u32, N>, multiple: &N) {
        let target = &mut self.rows[row as usize];
        for (at, (variable, _)) in target.iter().enumerate() {
            self.slots[*variable as usize] = at as u32 + 1;
        }
        for (variable, value) in source {
            if let Some(at) = self.slots[*variable as usize].checked_sub(1) {
                target[at as usize].1.add_product(value, multiple);
            } else {
                target.push((*variable, value.times(multiple)));
                self.holders[*variable as usize].push(row);
                self.counts[*variable as usize] += 1;
            }
        }
        target.retain(|(variable, value)| {
            self.slots[*variable as usize] = 0;
            self.counts[*variable as usize] -= u32::from(value.is_zero());
            !value.is_zero()
        });
    }
}
