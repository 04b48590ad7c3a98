//! Conflict analysis in the tree (Achterberg, 2007), by the [kernel](crate::kernel).
//!
//! The kernel's trail repeats the model's, level by level. A bound that a row has implied is
//! explained by the other bounds of that row, and any other bound by the decisions above it. When a
//! row or the LP's multipliers close a node, the kernel learns a clause from the bounds that they
//! used. From then on the clause tightens and closes nodes in other parts of the tree.
//!
//! Where nodes are cheap this can cost more than it saves, so it pauses while it is over a budget
//! that grows with the nodes that it closes.
//!
//! The clauses have no derivations, so a search that writes a certificate learns none.

use rustc_hash::FxHashMap;

use crate::kernel::{
    Bound, Conflict, Explain, Inference, Kernel, Lit, Premises, Reason, STEPS_PER_UNIT, Trail,
};
use crate::presolve::model::{Contradiction, Model};
use crate::presolve::row::{LOWER, UPPER};
use crate::proof::Fact;
use crate::tuning::exact_mip as tuning;

/// The owners of inferences. The tag of the first is the side of a row, and that of the second is a
/// number of decisions.
const ROW: u32 = 0;
const DECISIONS: u32 = 1;
/// An integer column has thresholds if its bounds are within this distance of 0.
const WIDEST: f64 = 1e12;
/// The visits to coefficients that take as long as one step of a trail.
pub(super) const VISITS_PER_STEP: u64 = 3;

#[derive(Default)]
pub(super) struct Conflicts {
    kernel: Kernel,
    /// The bounds of the root, in floating point.
    root: Vec<[f64; 2]>,
    /// How many of the kernel's changes are those bounds.
    root_changes: u32,
    /// The decision of each level of the kernel.
    decisions: Vec<Lit>,
    /// For each of those levels, its start in the model's trail.
    starts: Vec<usize>,
    /// How much of the model's trail the kernel has.
    imported: usize,
    /// The places of the kernel's changes that clauses have implied.
    implied: Vec<usize>,
    /// The literals for decisions on columns without thresholds, by bound and strictness.
    named: FxHashMap<(Bound, bool), Lit>,
    /// The kernel's steps so far, and the nodes that its clauses have closed.
    steps: u64,
    closed: u64,
}

struct Explainer<'a> {
    model: &'a Model,
    decisions: &'a [Lit],
}

impl Explain for Explainer<'_> {
    fn explain(&mut self, inference: Inference, trail: &Trail, premises: &mut Premises) {
        let tag = inference.tag as usize;
        if inference.owner == DECISIONS {
            return premises.literals.extend(&self.decisions[..tag]);
        }
        for (column, side) in self.model.rows[tag / 2].used_bounds(tag % 2) {
            let bound = trail.bound_at(column, side == UPPER, inference.time);
            premises.bounds.extend(bound);
        }
    }
}

fn bound_of(model: &Model, column: usize, side: usize) -> Option<Bound> {
    let limit = model.bound(column, side)?.clone();
    Some(Bound::new(column, side == UPPER, limit))
}

impl Conflicts {
    /// Call it at the root, whose bounds and rows must then stay.
    pub fn new(model: &Model) -> Conflicts {
        let mut kernel = Kernel::default();
        for (column, near) in model.near.iter().enumerate() {
            kernel.new_variable(model.integer[column] && near.iter().all(|it| it.abs() < WIDEST));
            for bound in (LOWER..=UPPER).filter_map(|side| bound_of(model, column, side)) {
                kernel.refuted |= kernel.tighten(bound, Reason::None).is_err();
            }
        }
        Conflicts {
            root_changes: kernel.changes().len() as u32,
            kernel,
            root: model.near.clone(),
            ..Conflicts::default()
        }
    }

    /// Whether it is within its budget, given the search's work and nodes so far.
    pub fn is_affordable(&self, work: u64, nodes: u64) -> bool {
        let saved = tuning().conflict_reward * self.closed as f64 / nodes.max(1) as f64;
        self.steps as f64 <= STEPS_PER_UNIT as f64 * work as f64 * (tuning().conflict_share + saved)
    }

    /// Applies the bounds that the learned clauses imply. Returns whether any was new.
    pub fn propagate(&mut self, model: &mut Model) -> Result<bool, Fact> {
        if self.kernel.conflicts == 0 && !self.kernel.refuted {
            return Ok(false);
        }
        if !self.follow(model) {
            #[cfg(test)]
            model.debug.check_conflict();
            self.closed += 1;
            return Err(Fact::NONE);
        }
        let before = model.trail.len();
        for place in &self.implied {
            model.apply(self.kernel.changes()[*place].bound.clone().into())?;
        }
        self.kernel.steps += 2 * self.implied.len() as u64;
        Ok(model.trail.len() > before)
    }

    /// Learns from the contradiction that has closed the current node, if the model knows it.
    /// Returns whether it did.
    pub fn learn(&mut self, model: &mut Model) -> bool {
        let Some(contradiction) = model.contradiction.take() else {
            return false;
        };
        self.kernel.steps += 3 * contradiction.bounds.len() as u64;
        let needed = self.needed_bounds(model, contradiction);
        if needed.len() > tuning().longest_conflict || !self.follow(model) {
            return false;
        }
        self.kernel.fail_with([], needed);
        self.analyze(model);
        true
    }

    /// The bounds of a contradiction, less as many as can go back to the root's within its excess.
    fn needed_bounds(&self, model: &Model, contradiction: Contradiction) -> Vec<Bound> {
        let mut losses = Vec::new();
        for (column, side, weight) in contradiction.bounds {
            let root = self.root.get(column).map(|near| near[side]);
            let distance = root.map_or(f64::INFINITY, |it| (it - model.near[column][side]).abs());
            if self.is_tightened(model, column, side) {
                losses.push((weight * distance * (1.0 + 1e-6), column, side));
            }
        }
        losses.sort_unstable_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
        let mut excess = contradiction.excess;
        let is_spare = |(loss, ..): &(f64, usize, usize)| {
            excess -= loss;
            excess > 0.0
        };
        let needed = losses.into_iter().skip_while(is_spare);
        Vec::from_iter(needed.filter_map(|(_, column, side)| bound_of(model, column, side)))
    }

    /// Whether a bound differs from that of the root.
    fn is_tightened(&self, model: &Model, column: usize, side: usize) -> bool {
        let time = self.root_changes;
        let root =
            (column < self.root.len()).then(|| self.kernel.limit_at(column, side == UPPER, time));
        root.flatten() != model.bound(column, side)
    }

    /// Brings the kernel to the model's node. Returns false if the clauses close that node, and
    /// learns from their conflict.
    fn follow(&mut self, model: &mut Model) -> bool {
        if self.kernel.refuted {
            return false;
        }
        let depth = std::mem::replace(&mut model.lowest_depth, usize::MAX);
        self.kernel.backtrack(depth);
        self.forget_undone();
        while self.kernel.numeric_variables() < model.width() {
            self.kernel.new_variable(false);
        }
        let imported = self.import(model);
        if imported.is_err() {
            self.analyze(model);
        }
        self.steps += self.kernel.steps;
        model.visits += VISITS_PER_STEP * std::mem::take(&mut self.kernel.steps);
        imported.unwrap_or(false)
    }

    /// Returns false if the clauses have ruled out a decision, from which there is nothing to learn.
    fn import(&mut self, model: &Model) -> Result<bool, Conflict> {
        self.propagate_clauses()?;
        while let Some(entry) = model.trail.get(self.imported) {
            let bound = Bound::new(entry.column, entry.side == UPPER, entry.value.clone());
            let begun = model.levels.partition_point(|at| *at <= self.imported);
            if self.kernel.level() < begun {
                let is_empty = self.kernel.level() + 1 < begun;
                self.propagate_clauses()?;
                // The first bound of a level counts as its decision, even if it was implied.
                let literal = match is_empty {
                    true => Lit::TRUE,
                    false => self.threshold(&bound).unwrap_or_else(|| {
                        let known = self.named.entry((bound.clone(), entry.strict));
                        *known.or_insert_with(|| self.kernel.new_literal())
                    }),
                };
                if self.kernel.is_false(literal) {
                    return Ok(false);
                }
                self.kernel.decide(literal);
                self.decisions.push(literal);
                self.starts.push(self.imported);
                if !is_empty {
                    self.kernel.tighten(bound, Reason::Binary(!literal))?;
                }
                continue;
            }
            if !self.kernel.entails(&bound) {
                self.threshold(&bound);
                self.kernel.owner = entry.row.map_or(DECISIONS, |_| ROW);
                let tag = entry.row.unwrap_or(self.decisions.len() as u32);
                let reason = self.kernel.inferred(tag);
                self.kernel.tighten(bound, reason)?;
            }
            self.imported += 1;
            self.kernel.steps += 10;
        }
        self.propagate_clauses().map(|()| true)
    }

    /// The literal that stands for a bound, if its column has thresholds.
    fn threshold(&mut self, bound: &Bound) -> Option<Lit> {
        let limit = bound
            .limit
            .to_i64()
            .filter(|_| self.kernel.is_integer(bound.variable))?;
        let above = self
            .kernel
            .at_least(bound.variable, limit + i64::from(bound.upper));
        Some(above.signed(!bound.upper))
    }

    fn propagate_clauses(&mut self) -> Result<(), Conflict> {
        let before = self.kernel.changes().len();
        self.kernel.propagate()?;
        self.implied.extend(before..self.kernel.changes().len());
        Ok(())
    }

    fn analyze(&mut self, model: &Model) {
        let decisions = &self.decisions;
        self.kernel.learn(&mut Explainer { model, decisions });
        if !self.kernel.refuted && self.kernel.reduction_due() {
            self.kernel.reduce();
        }
        self.forget_undone();
    }

    /// Drops what belongs to the levels that the kernel has left.
    fn forget_undone(&mut self) {
        let (level, changes) = (self.kernel.level(), self.kernel.changes().len());
        self.imported = self.starts.get(level).copied().unwrap_or(self.imported);
        self.decisions.truncate(level);
        self.starts.truncate(level);
        (self.implied).truncate(self.implied.partition_point(|place| *place < changes));
    }
}
