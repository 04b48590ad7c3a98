//! A sparse LU factorization of a basis over the rationals, with updates in product form.
//!
//! Pivots are chosen for sparsity alone (Markowitz, 1957), since exact arithmetic needs no
//! stability. The basis holds one variable for each row, and a vector over the basis is indexed by
//! those rows.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::num::Rational;
use crate::num::sparse::Sparse;

/// One step of Gaussian elimination.
struct Step {
    row: usize,
    pivot: Rational,
    /// The rest of the pivot row.
    upper: Sparse,
    /// The multiple of the pivot row that was taken from each later row.
    lower: Sparse,
}

/// The replacement of one basic variable, given by its solved column.
struct Update {
    row: usize,
    pivot: Rational,
    rest: Sparse,
}

pub(super) struct Factor {
    /// The basic variable of each row.
    pub basic: Vec<usize>,
    steps: Vec<Step>,
    updates: Vec<Update>,
}

impl Factor {
    /// Factors an independent part of the `wanted` variables, and completes it with activities.
    /// `columns` holds the column of every variable, the activities last. Returns `None` when
    /// stopped.
    pub fn new(
        columns: &[Sparse],
        height: usize,
        wanted: &[usize],
        stopped: &dyn Fn() -> bool,
    ) -> Option<Factor> {
        let width = columns.len() - height;
        let mut active = Active::new(columns, height, wanted);
        let mut factor = Factor {
            basic: (width..width + height).collect(),
            steps: Vec::new(),
            updates: Vec::new(),
        };
        let mut home = vec![None; columns.len()];
        let mut pivoted = vec![false; height];
        let mut activities = wanted
            .iter()
            .filter(|variable| **variable >= width)
            .map(|at| (at - width, *at));
        while let Some((row, variable)) = activities.next().or_else(|| active.choose()) {
            let step = active.eliminate(row, variable, stopped)?;
            (factor.basic[row], home[variable], pivoted[row]) = (variable, Some(row as u32), true);
            factor.steps.push(step);
        }
        for step in &mut factor.steps {
            step.upper.retain_mut(|(variable, _)| {
                home[*variable as usize]
                    .map(|row| *variable = row)
                    .is_some()
            });
        }
        let missing = (0..height).filter(|row| !pivoted[*row]);
        factor.steps.extend(missing.map(|row| Step {
            row,
            pivot: -Rational::ONE,
            upper: vec![],
            lower: vec![],
        }));
        Some(factor)
    }

    pub fn updates(&self) -> usize {
        self.updates.len()
    }

    /// Makes `variable`, whose solved column is `solved`, the basic variable of `row`.
    pub fn replace(&mut self, row: usize, variable: usize, solved: &[Rational]) {
        let others = solved
            .iter()
            .enumerate()
            .filter(|(at, value)| *at != row && !value.is_zero());
        let rest = others
            .map(|(at, value)| (at as u32, value.clone()))
            .collect();
        self.updates.push(Update {
            row,
            pivot: solved[row].clone(),
            rest,
        });
        self.basic[row] = variable;
    }

    /// Replaces `b` by the `x` with `B x = b`.
    pub fn solve(&self, vector: &mut [Rational], stopped: &dyn Fn() -> bool) -> Option<()> {
        for step in &self.steps {
            scatter(vector, step.row, &step.lower, stopped)?;
        }
        for step in self.steps.iter().rev() {
            gather(vector, step.row, &step.upper, stopped)?;
            divide(&mut vector[step.row], &step.pivot);
        }
        for update in &self.updates {
            divide(&mut vector[update.row], &update.pivot);
            scatter(vector, update.row, &update.rest, stopped)?;
        }
        Some(())
    }

    /// Replaces `c` by the `y` with `y B = c`.
    pub fn solve_transposed(
        &self,
        vector: &mut [Rational],
        stopped: &dyn Fn() -> bool,
    ) -> Option<()> {
        for update in self.updates.iter().rev() {
            gather(vector, update.row, &update.rest, stopped)?;
            divide(&mut vector[update.row], &update.pivot);
        }
        for step in &self.steps {
            divide(&mut vector[step.row], &step.pivot);
            scatter(vector, step.row, &step.upper, stopped)?;
        }
        for step in self.steps.iter().rev() {
            gather(vector, step.row, &step.lower, stopped)?;
        }
        Some(())
    }
}

fn divide(value: &mut Rational, pivot: &Rational) {
    if !value.is_zero() {
        *value = &*value / pivot;
    }
}

/// Whether to give up after computing with `value`. Only long numbers take long enough to ask.
fn interrupted(value: &Rational, stopped: &dyn Fn() -> bool) -> bool {
    value.bits() > 256 && stopped()
}

/// Subtracts `vector[from]` times `entries` from `vector`.
fn scatter(
    vector: &mut [Rational],
    from: usize,
    entries: &Sparse,
    stopped: &dyn Fn() -> bool,
) -> Option<()> {
    if entries.is_empty() || vector[from].is_zero() {
        return Some(());
    }
    let scale = -&vector[from];
    for (at, value) in entries {
        vector[*at as usize].add_product(value, &scale);
    }
    (!interrupted(&scale, stopped)).then_some(())
}

/// Subtracts the product of `entries` and `vector` from `vector[into]`.
fn gather(
    vector: &mut [Rational],
    into: usize,
    entries: &Sparse,
    stopped: &dyn Fn() -> bool,
) -> Option<()> {
    let mut sum = Rational::ZERO;
    for (at, value) in entries {
        if !vector[*at as usize].is_zero() {
            sum.add_product(value, &vector[*at as usize]);
        }
    }
    vector[into] -= &sum;
    (!interrupted(&sum, stopped)).then_some(())
}

/// The part of the matrix that is not eliminated yet.
struct Active {
    rows: Vec<Sparse>,
    /// For each variable the rows that hold it, among some that no longer do.
    holders: Vec<Vec<u32>>,
    counts: Vec<u32>,
    /// Variables by their count; an entry with another count is out of date.
    sparsest: BinaryHeap<Reverse<(u32, u32)>>,
    singletons: Vec<usize>,
    /// One more than the position of each variable in the row being changed, or 0.
    slots: Vec<u32>,
}

impl Active {
    fn new(columns: &[Sparse], height: usize, wanted: &[usize]) -> Active {
        let (mut rows, mut holders) =
            (vec![Sparse::new(); height], vec![Vec::new(); columns.len()]);
        for &variable in wanted {
            for (row, value) in &columns[variable] {
                rows[*row as usize].push((variable as u32, value.clone()));
                holders[variable].push(*row);
            }
        }
        let counts: Vec<u32> = holders.iter().map(|rows| rows.len() as u32).collect();
        let sparsest = wanted
            .iter()
            .map(|variable| Reverse((counts[*variable], *variable as u32)))
            .collect();
        let singletons = (0..height).filter(|row| rows[*row].len() == 1).collect();
        Active {
            rows,
            holders,
            counts,
            sparsest,
            singletons,
            slots: vec![0; columns.len()],
        }
    }

    fn position(&self, row: usize, variable: usize) -> Option<usize> {
        self.rows[row]
            .iter()
            .position(|(held, _)| *held as usize == variable)
    }

    fn choose(&mut self) -> Option<(usize, usize)> {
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

    fn eliminate(
        &mut self,
        row: usize,
        variable: usize,
        stopped: &dyn Fn() -> bool,
    ) -> Option<Step> {
        let at = self.position(row, variable).expect("a pivot is an entry");
        let mut upper = std::mem::take(&mut self.rows[row]);
        let pivot = upper.swap_remove(at).1;
        let mut lower = Sparse::new();
        for other in std::mem::take(&mut self.holders[variable]) {
            let Some(at) = self.position(other as usize, variable) else {
                continue;
            };
            let multiple = self.rows[other as usize].swap_remove(at).1 / &pivot;
            if !upper.is_empty() {
                self.add_multiple(other, &upper, &-&multiple);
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
        Some(Step {
            row,
            pivot,
            upper,
            lower,
        })
    }

    fn add_multiple(&mut self, row: u32, source: &Sparse, multiple: &Rational) {
        let target = &mut self.rows[row as usize];
        for (at, (variable, _)) in target.iter().enumerate() {
            self.slots[*variable as usize] = at as u32 + 1;
        }
        for (variable, value) in source {
            if let Some(at) = self.slots[*variable as usize].checked_sub(1) {
                target[at as usize].1.add_product(value, multiple);
            } else {
                target.push((*variable, value * multiple));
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
