//! A conjunction of linear constraints that can be rewritten by changes of variables, and mapped
//! back.
//!
//! Every change keeps integer points integer in both directions. Each constraint remembers the
//! literals that its current form rests on, so a conflict needs no mapping back at all.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};

use super::Point;
use crate::engines::learning::simplex::{Side, Simplex, Var};
use crate::kernel::Lit;
use crate::num::sparse::{self, Sparse};
use crate::num::{Delta, Rational};

/// A bound on a constraint's origin, and the literals that imply it.
pub type Limit = (Delta, SmallVec<[Lit; 2]>);

/// The simplex variable `origin` equals `constant + parts + labels`.
#[derive(Clone, Default)]
pub struct Constraint {
    pub origin: Var,
    /// Whether the origin is an integer.
    pub integral: bool,
    pub parts: Sparse,
    pub constant: Rational,
    /// By side.
    pub limits: [Option<Limit>; 2],
    /// Multiples of the labels of eliminated equations. A label is what the equation misses by, and
    /// so is 0.
    pub labels: Sparse,
}

/// Why a label is 0, and whether it is integral anyway.
#[derive(Clone)]
pub struct Label {
    pub reasons: Vec<Lit>,
    pub integral: bool,
}

impl Constraint {
    pub fn is_equation(&self) -> bool {
        matches!(&self.limits, [Some(lower), Some(upper)] if lower.0 == upper.0)
    }

    /// The limits that it has.
    pub fn sides(&self) -> impl Iterator<Item = (Side, &Limit)> {
        let limits = Side::BOTH.into_iter().zip(&self.limits);
        limits.filter_map(|(side, limit)| Some((side, limit.as_ref()?)))
    }

    pub fn limit_reasons(&self) -> impl Iterator<Item = Lit> {
        self.sides().flat_map(|(_, limit)| limit.1.iter().copied())
    }

    pub fn coefficient(&self, column: u32) -> Option<&Rational> {
        sparse::coefficient(&self.parts, column)
    }
}

/// How the values before a change follow from those after it.
#[derive(Clone)]
enum Change {
    /// The column gains this sum of others.
    Shear(u32, Sparse),
    /// The column, which is gone, is this sum and constant.
    Solve(u32, Sparse, Rational),
    /// Each of the new columns adds its multiple of a vector over the old ones.
    Basis(Vec<(u32, Sparse)>),
}

#[derive(Clone, Default)]
pub struct System {
    /// By column: the simplex variable that it started as, and whether it is an integer.
    pub origins: Vec<Var>,
    pub integer: Vec<bool>,
    pub constraints: Vec<Constraint>,
    /// By column, the constraints that hold it, and some that no longer do.
    pub occurrences: Vec<Vec<u32>>,
    pub labels: Vec<Label>,
    changes: Vec<Change>,
    pub steps: u64,
}

impl System {
    /// The given bounds on the variables that are connected, through them, with the structural
    /// variable `seed`.
    pub fn around(
        seed: Var,
        simplex: &Simplex,
        bounds: impl Iterator<Item = (Var, Side, Delta, Lit)>,
    ) -> System {
        let mut limited = IndexMap::<Var, [Option<Limit>; 2], FxBuildHasher>::default();
        for (variable, side, limit, reason) in bounds {
            let slot = &mut limited.entry(variable).or_default()[side as usize];
            let tighter = |old: &Limit| side.excludes(&limit, &old.0);
            if slot.as_ref().is_none_or(tighter) {
                *slot = Some((limit, smallvec![reason]));
            }
        }
        let mut uses = FxHashMap::<Var, Vec<Var>>::default();
        for &variable in limited.keys() {
            for (part, _) in simplex.expansion(variable) {
                uses.entry(part).or_default().push(variable);
            }
        }
        let mut system = System::default();
        system.steps += 20 * limited.len() as u64;
        let mut columns = IndexSet::<Var, FxBuildHasher>::from_iter([seed]);
        while let Some(&variable) = columns.get_index(system.origins.len()) {
            system.origins.push(variable);
            system.integer.push(simplex.is_integer(variable));
            for origin in uses.remove(&variable).unwrap_or_default() {
                let Some(limits) = limited.swap_remove(&origin) else {
                    continue;
                };
                let parts = simplex.rational_expansion(origin);
                system.constraints.push(Constraint {
                    origin,
                    integral: simplex.is_integer(origin),
                    parts: sparse::merged(parts.map(|(x, a)| (columns.insert_full(x).0 as u32, a))),
                    limits,
                    ..Constraint::default()
                });
            }
        }
        system.index();
        system
    }

    fn index(&mut self) {
        self.occurrences = vec![Vec::new(); self.origins.len()];
        for (row, constraint) in (0..).zip(&self.constraints) {
            for (column, _) in &constraint.parts {
                self.occurrences[*column as usize].push(row);
            }
            self.steps += 5 * constraint.parts.len() as u64;
        }
    }

    pub fn is_integral(&self, parts: &Sparse) -> bool {
        parts.iter().all(|part| self.integer[part.0 as usize])
    }

    /// Whether a sum of other columns is integral wherever `column` has to be.
    fn keeps_integers(&self, column: u32, sum: &Sparse) -> bool {
        let integral = || self.is_integral(sum) && sum.iter().all(|part| part.1.is_integer());
        sum.iter().all(|part| part.0 != column) && (!self.integer[column as usize] || integral())
    }

    /// Replaces a column by itself plus a sum of others, which is integral if the column is an
    /// integer.
    pub fn shear(&mut self, column: u32, sum: Sparse) {
        debug_assert!(self.keeps_integers(column, &sum));
        self.add_to_rows(column, &sum, |_, _| {});
        self.changes.push(Change::Shear(column, sum));
    }

    /// The literals that a constraint's current form and one of its limits rest on.
    pub fn reasons(&self, row: usize, side: Side) -> impl Iterator<Item = Lit> {
        let constraint = &self.constraints[row];
        let of_label = |label: &(u32, _)| &self.labels[label.0 as usize].reasons;
        let equations = constraint.labels.iter().flat_map(of_label);
        let own = constraint.limits[side as usize].iter().flat_map(|it| &it.1);
        equations.chain(own).copied()
    }

    /// Replaces a column by the sum of others, a constant and the labels that it equals.
    pub fn solve(&mut self, column: u32, sum: Sparse, constant: Rational, labels: &Sparse) {
        debug_assert!(self.keeps_integers(column, &sum));
        let mut steps = 0;
        self.add_to_rows(column, &sum, |constraint, coefficient| {
            constraint.parts.retain(|part| part.0 != column);
            constraint.constant.add_product(coefficient, &constant);
            let own = &mut constraint.labels;
            own.extend(sparse::scaled(labels, coefficient));
            steps += 3 * own.len() as u64;
            sparse::merge(own);
        });
        self.steps += steps;
        self.occurrences[column as usize].clear();
        self.changes.push(Change::Solve(column, sum, constant));
    }

    fn add_to_rows(
        &mut self,
        column: u32,
        sum: &Sparse,
        mut finish: impl FnMut(&mut Constraint, &Rational),
    ) {
        let mut rows = std::mem::take(&mut self.occurrences[column as usize]);
        rows.sort_unstable();
        rows.dedup();
        rows.retain(|&row| {
            let constraint = &mut self.constraints[row as usize];
            let Some(coefficient) = constraint.coefficient(column).cloned() else {
                return false;
            };
            let is_new = |part: &&(u32, _)| constraint.coefficient(part.0).is_none();
            for (other, _) in sum.iter().filter(is_new) {
                self.occurrences[*other as usize].push(row);
            }
            constraint.parts.extend(sparse::scaled(sum, &coefficient));
            self.steps += constraint.parts.len() as u64 * (4 + coefficient.bits() as u64 / 8);
            sparse::merge(&mut constraint.parts);
            finish(constraint, &coefficient);
            true
        });
        self.occurrences[column as usize] = rows;
    }

    /// Moves some integer columns to another basis of their lattice.
    pub fn change_basis(&mut self, basis: Vec<(u32, Sparse)>) {
        let mut dense = vec![Rational::ZERO; self.origins.len()];
        for constraint in &mut self.constraints {
            let in_basis = |part: &mut (u32, _)| sparse::coefficient(&basis, part.0).is_some();
            for (column, weight) in constraint.parts.extract_if(.., in_basis) {
                dense[column as usize] = weight;
            }
            for (column, vector) in &basis {
                let weight = sparse::dot(vector, &dense);
                constraint.parts.push((*column, weight));
                self.steps += vector.len() as u64;
            }
            for (column, _) in &basis {
                dense[*column as usize] = Rational::ZERO;
            }
            sparse::merge(&mut constraint.parts);
        }
        self.changes.push(Change::Basis(basis));
        self.index();
    }

    /// The values of the simplex's variables at a point of the current columns.
    pub fn original_point(&self, mut values: Vec<Delta>) -> Point {
        let total = |values: &[Delta], start: Delta, sum: &Sparse| {
            sum.iter().fold(start, |mut total, (column, weight)| {
                total.add_scaled(&values[*column as usize], weight);
                total
            })
        };
        for change in self.changes.iter().rev() {
            match change {
                Change::Shear(column, sum) => {
                    values[*column as usize] = total(&values, values[*column as usize].clone(), sum)
                }
                Change::Solve(column, sum, constant) => {
                    values[*column as usize] = total(&values, constant.clone().into(), sum)
                }
                Change::Basis(basis) => {
                    let take = |vector: &(u32, _)| std::mem::take(&mut values[vector.0 as usize]);
                    let amounts: Vec<Delta> = basis.iter().map(take).collect();
                    for ((_, vector), amount) in basis.iter().zip(amounts) {
                        for (old, entry) in vector {
                            values[*old as usize].add_scaled(&amount, entry);
                        }
                    }
                }
            }
        }
        self.origins.iter().copied().zip(values).collect()
    }

    /// A sum of the current columns as one of the simplex's variables. The basis must not have been
    /// changed.
    pub fn original_sum(&self, mut parts: Sparse) -> Vec<(Var, Rational)> {
        for change in self.changes.iter().rev() {
            if let Change::Shear(column, sum) = change
                && let Some(factor) = sparse::coefficient(&parts, *column).map(|it| -it)
            {
                parts.extend(sparse::scaled(sum, &factor));
                sparse::merge(&mut parts);
            }
        }
        let original = |(column, weight)| (self.origins[column as usize], weight);
        parts.into_iter().map(original).collect()
    }
}
