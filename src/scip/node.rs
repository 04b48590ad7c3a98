//! What a handler can see and do at a node of the search.
//!
//! A [`Node`] or a [`Point`] exists only inside a callback, which is what makes the calls here
//! sound: the transformed problem exists, and SCIP reports as an error whatever the current stage
//! does not allow.

use std::ffi::{c_int, c_uint};
use std::ptr::null_mut;

use derive_new::new;
use russcip::ffi;

use super::error::{Result, ok};
use super::events::BoundEvents;
use super::handler::Action;
use super::instance::{EPSILON, INFINITY, clamp, unclamp};
use super::solve::Session;
use super::{Limit, Var};
use crate::num::sparse::FloatRow;

impl Session {
    /// Adds bounds that held at `when`, or hold now if it is null, to the conflict under analysis.
    ///
    /// # Safety
    /// Conflict analysis is running, and `when` is null or comes from it.
    pub unsafe fn blame(&self, limits: &[Limit], when: *mut ffi::SCIP_BDCHGIDX) -> Result<()> {
        limits.iter().try_for_each(|limit| {
            let variable = self.transformed(limit.variable);
            let add = match limit.upper {
                true => ffi::SCIPaddConflictRelaxedUb,
                false => ffi::SCIPaddConflictRelaxedLb,
            };
            // SAFETY: by the caller's promise.
            ok(unsafe { add(self.scip, variable, when, limit.value) })
        })
    }

    /// Whether a bound held just before `when`, or holds now if it is null.
    ///
    /// # Safety
    /// `when` is null or comes from the conflict analysis that is running.
    pub unsafe fn held(&self, limit: &Limit, when: *mut ffi::SCIP_BDCHGIDX) -> bool {
        let (scip, variable, value) = (self.scip, self.transformed(limit.variable), limit.value);
        // SAFETY: by the caller's promise.
        unsafe {
            let (low, high) = match limit.upper {
                true => (ffi::SCIPgetVarUbAtIndex(scip, variable, when, 0), value),
                false => (value, ffi::SCIPgetVarLbAtIndex(scip, variable, when, 0)),
            };
            ffi::SCIPisFeasLE(scip, low, high) != 0
        }
    }

    /// Lets SCIP learn from bounds that hold at the current node and cannot hold together.
    ///
    /// # Safety
    /// The caller is a callback in which bounds may change.
    pub unsafe fn analyze(&self, conflict: &[Limit]) -> Result<()> {
        let (scip, kind) = (self.scip, ffi::SCIP_ConflictType_SCIP_CONFTYPE_PROPAGATION);
        // SAFETY: by the caller's promise; the analysis is started before bounds are added to it.
        unsafe {
            let solving = ffi::SCIPgetStage(scip) == ffi::SCIP_Stage_SCIP_STAGE_SOLVING;
            if (solving || ffi::SCIPinProbing(scip) != 0)
                && ffi::SCIPisConflictAnalysisApplicable(scip) != 0
                && conflict.iter().all(|limit| self.held(limit, null_mut()))
            {
                ok(ffi::SCIPinitConflictAnalysis(scip, kind, 0))?;
                self.blame(conflict, null_mut())?;
                ok(ffi::SCIPanalyzeConflict(scip, 0, null_mut()))?;
            }
        }
        Ok(())
    }
}

/// A disjunction of bounds as SCIP requires it: for each variable the weakest bound of each side.
/// `None` if two bounds of one variable cover all its values, or if no bound is left.
pub(super) fn irredundant(
    limits: &[Limit],
    is_integer: impl Fn(Var) -> bool,
) -> Option<Vec<Limit>> {
    let mut kept = limits.to_vec();
    let strength = |limit: &Limit| limit.value * if limit.upper { -1.0 } else { 1.0 };
    kept.sort_by(|a, b| {
        let order = (a.variable, a.upper).cmp(&(b.variable, b.upper));
        order.then(strength(a).total_cmp(&strength(b)))
    });
    kept.dedup_by_key(|limit| (limit.variable, limit.upper));
    let covers = |pair: &[Limit]| {
        let (lower, upper) = (pair[0], pair[1]);
        lower.variable == upper.variable
            && lower.value - upper.value <= f64::from(is_integer(lower.variable)) + EPSILON
    };
    (!kept.is_empty() && !kept.windows(2).any(covers)).then_some(kept)
}

/// A candidate solution.
pub(crate) struct Point<'a> {
    pub(super) session: &'a Session,
    /// Null for the solution of the current node.
    pub(super) solution: *mut ffi::SCIP_SOL,
}

impl Point<'_> {
    /// The values of the first `count` variables, if all are finite.
    pub fn values(&self, count: Var) -> Option<Vec<f64>> {
        let finite = |variable| Some(self.value(variable)).filter(|value| value.is_finite());
        (0..count).map(finite).collect()
    }

    pub fn value(&self, variable: Var) -> f64 {
        let variable = self.session.original(variable);
        // SAFETY: see the module's note; an original variable has a value in every kind of
        // solution.
        unclamp(unsafe { ffi::SCIPgetSolVal(self.session.scip, self.solution, variable) })
    }

    /// Whether presolving has left the variable no finite value.
    pub fn is_fixed_at_infinity(&self, variable: Var) -> bool {
        let variable = self.session.transformed(variable);
        // SAFETY: see the module's note.
        !variable.is_null()
            && unsafe { ffi::SCIPvarGetLbGlobal(variable).max(-ffi::SCIPvarGetUbGlobal(variable)) }
                >= INFINITY
    }
}

/// What one child of a branching adds.
#[derive(Clone, Debug, Default)]
pub(crate) struct Child {
    pub limits: Vec<Limit>,
    pub rows: Vec<FloatRow>,
}

/// The node that SCIP is working on.
#[derive(new)]
pub(crate) struct Node<'a> {
    pub(super) session: &'a Session,
    pub(super) handler: *mut ffi::SCIP_CONSHDLR,
    /// Null for a handler that watches no variable.
    pub(super) constraint: *mut ffi::SCIP_CONS,
    pub(super) events: &'a BoundEvents<'a>,
    /// A conflict to analyze once the handler has returned, and is free to explain its inferences.
    #[new(default)]
    pub(super) conflict: Option<Vec<Limit>>,
}

impl<'a> Node<'a> {
    /// The LP solution, or without an LP the pseudo solution: each variable at its cheaper bound.
    pub fn point(&self) -> Point<'a> {
        let (session, solution) = (self.session, null_mut());
        Point { session, solution }
    }

    pub fn has_lp(&self) -> bool {
        let scip = self.session.scip;
        // SAFETY: see the module's note.
        unsafe {
            ffi::SCIPgetStage(scip) == ffi::SCIP_Stage_SCIP_STAGE_SOLVING
                && ffi::SCIPhasCurrentNodeLP(scip) != 0
        }
    }

    pub fn is_unbounded(&self) -> bool {
        // SAFETY: see the module's note.
        self.has_lp()
            && unsafe { ffi::SCIPgetLPSolstat(self.session.scip) }
                == ffi::SCIP_LPSolStat_SCIP_LPSOLSTAT_UNBOUNDEDRAY
    }

    /// Whether SCIP has an integer variable left to branch on. Ask only in enforcement.
    pub fn can_branch(&self) -> bool {
        // SAFETY: see the module's note.
        unsafe { ffi::SCIPgetNPseudoBranchCands(self.session.scip) > 0 }
    }

    /// The upper or the lower bound at this node.
    #[inline]
    pub fn bound(&self, variable: Var, upper: bool) -> f64 {
        let variable = self.session.transformed(variable);
        // SAFETY: see the module's note.
        unclamp(unsafe {
            match upper {
                true => ffi::SCIPvarGetUbLocal(variable),
                false => ffi::SCIPvarGetLbLocal(variable),
            }
        })
    }

    /// The same as a limit.
    pub fn limit(&self, variable: Var, upper: bool) -> Limit {
        Limit::new(variable, upper, self.bound(variable, upper))
    }

    pub fn bounds(&self, variable: Var) -> (f64, f64) {
        (self.bound(variable, false), self.bound(variable, true))
    }

    /// Visits the handler's variables whose bounds have changed, either way, since the last call.
    pub fn take_changed(&self, visit: impl FnMut(usize)) {
        let mut changed = self.events.changed.borrow_mut();
        std::iter::from_fn(|| changed.pop()).for_each(visit);
    }

    /// Imposes a bound that holds at this node, or cuts the node off if it contradicts another.
    /// Conflict analysis has the handler [explain](super::Handler::explain) its `ticket`, and takes
    /// a bound without one for a decision.
    pub fn infer(&mut self, limit: Limit, ticket: Option<u64>) -> Result<Action> {
        let infer = match limit.upper {
            true => ffi::SCIPinferVarUbCons,
            false => ffi::SCIPinferVarLbCons,
        };
        let ticket = ticket.and_then(|it| c_int::try_from(it).ok()).unwrap_or(-1);
        let (scip, variable) = (self.session.scip, self.session.transformed(limit.variable));
        let (value, owner) = (clamp(limit.value), self.constraint);
        let (mut empty, mut moved) = (0, 0);
        // SAFETY: see the module's note. With a null constraint the bound has no reason.
        ok(unsafe {
            infer(
                scip, variable, value, owner, ticket, 1, &mut empty, &mut moved,
            )
        })?;
        Ok(match (empty, moved) {
            (0, 0) => Action::None,
            (0, _) => Action::Tightened,
            _ => Action::CutOff,
        })
    }

    /// Cuts off the node, since bounds that hold here cannot hold together. SCIP learns from that.
    pub fn conflict(&mut self, reason: Vec<Limit>) -> Action {
        self.conflict = Some(reason);
        Action::CutOff
    }

    /// Adds a row that holds everywhere, for the rest of the search.
    pub fn learn_row(&mut self, row: &FloatRow) -> Result<Action> {
        let mut constraint = self.linear(row, false)?;
        // SAFETY: see the module's note; the problem takes its own reference.
        unsafe {
            let added = ok(ffi::SCIPaddCons(self.session.scip, constraint));
            added.and(ok(ffi::SCIPreleaseCons(self.session.scip, &mut constraint)))?;
        }
        Ok(Action::AddedConstraint)
    }

    /// Adds a disjunction of bounds that holds everywhere. It propagates, but is not enforced.
    pub fn learn_clause(&mut self, limits: &[Limit]) -> Result<()> {
        // SAFETY: see the module's note.
        let is_integer = |at| unsafe { ffi::SCIPvarIsIntegral(self.session.transformed(at)) != 0 };
        let Some(limits) = irredundant(limits, is_integer) else {
            return Ok(());
        };
        let side = |limit: &Limit| match limit.upper {
            true => ffi::SCIP_BoundType_SCIP_BOUNDTYPE_UPPER,
            false => ffi::SCIP_BoundType_SCIP_BOUNDTYPE_LOWER,
        };
        let variable = |limit: &Limit| self.session.transformed(limit.variable);
        let mut variables: Vec<_> = limits.iter().map(variable).collect();
        let mut sides: Vec<_> = limits.iter().map(side).collect();
        let mut values: Vec<_> = limits.iter().map(|limit| limit.value).collect();
        let (scip, count, mut clause) = (self.session.scip, limits.len() as c_int, null_mut());
        // SAFETY: see the module's note; SCIP copies the arrays, which have `count` entries.
        unsafe {
            let (name, variables) = (c"lemma".as_ptr(), variables.as_mut_ptr());
            let (sides, values) = (sides.as_mut_ptr(), values.as_mut_ptr());
            let (create, made) = (ffi::SCIPcreateConsBounddisjunction, &mut clause);
            // It is propagated, dynamic and removable, and has no other flag.
            ok(create(
                scip, made, name, count, variables, sides, values, 0, 0, 0, 0, 1, 0, 0, 1, 1, 0,
            ))?;
            ok(ffi::SCIPaddCons(scip, clause)).and(ok(ffi::SCIPreleaseCons(scip, &mut clause)))
        }
    }

    /// Offers a cutting plane that holds everywhere, or if it is `local` in this subtree. Call it
    /// only in separation.
    pub fn add_cut(&mut self, cut: &FloatRow, local: bool) -> Result<Action> {
        let (mut variables, mut weights) = self.arrays(cut);
        let (scip, mut row, mut infeasible) = (self.session.scip, null_mut(), 0);
        // SAFETY: see the module's note; SCIP copies the arrays, and the row is released on every
        // path.
        unsafe {
            let (name, lower, upper) = (c"cut".as_ptr(), clamp(cut.lower), clamp(cut.upper));
            let (create, owner) = (ffi::SCIPcreateEmptyRowConshdlr, self.handler);
            let local = local.into();
            ok(create(
                scip, &mut row, owner, name, lower, upper, local, 0, 1,
            ))?;
            let (count, variables) = (variables.len() as c_int, variables.as_mut_ptr());
            let weights = weights.as_mut_ptr();
            let filled = ok(ffi::SCIPaddVarsToRow(scip, row, count, variables, weights));
            let added =
                filled.and_then(
                    |()| match ffi::SCIPisCutEfficacious(scip, null_mut(), row) {
                        0 => Ok(Action::None),
                        _ => ok(ffi::SCIPaddRow(scip, row, 0, &mut infeasible))
                            .map(|()| Action::Separated),
                    },
                );
            ok(ffi::SCIPreleaseRow(scip, &mut row))?;
            match infeasible {
                0 => added,
                _ => Ok(Action::CutOff),
            }
        }
    }

    /// Splits the node; the search prefers earlier children. Each bound must tighten its variable's
    /// domain without emptying it. Without children the node is cut off, as SCIP takes no empty
    /// branching. Call it only in enforcement.
    pub fn branch(&mut self, children: &[Child]) -> Result<Action> {
        if children.is_empty() {
            return Ok(Action::CutOff);
        }
        let scip = self.session.scip;
        for (rank, child) in children.iter().enumerate() {
            let mut node = null_mut();
            // SAFETY: see the module's note; the child takes its own reference to its constraint.
            unsafe {
                let (priority, estimate) = (-(rank as f64), ffi::SCIPgetLocalTransEstimate(scip));
                ok(ffi::SCIPcreateChild(scip, &mut node, priority, estimate))?;
                for limit in &child.limits {
                    let change = match limit.upper {
                        true => ffi::SCIPchgVarUbNode,
                        false => ffi::SCIPchgVarLbNode,
                    };
                    let variable = self.session.transformed(limit.variable);
                    ok(change(scip, node, variable, limit.value))?;
                }
                for row in &child.rows {
                    let mut constraint = self.linear(row, true)?;
                    let added = ok(ffi::SCIPaddConsNode(scip, node, constraint, null_mut()));
                    added.and(ok(ffi::SCIPreleaseCons(scip, &mut constraint)))?;
                }
            }
        }
        Ok(Action::Branched)
    }

    fn arrays(&self, row: &FloatRow) -> (Vec<*mut ffi::SCIP_VAR>, Vec<f64>) {
        let part = |&(variable, weight): &(Var, f64)| (self.session.transformed(variable), weight);
        row.parts.iter().map(part).unzip()
    }

    /// The caller releases the constraint. Only a global one takes part in checking solutions.
    fn linear(&self, row: &FloatRow, local: bool) -> Result<*mut ffi::SCIP_CONS> {
        let (mut variables, mut weights) = self.arrays(row);
        let (scip, name, mut made) = (self.session.scip, c"lemma".as_ptr(), null_mut());
        let (count, lower, upper) = (variables.len() as c_int, clamp(row.lower), clamp(row.upper));
        let (variables, weights) = (variables.as_mut_ptr(), weights.as_mut_ptr());
        let (check, local) = (c_uint::from(!local), local.into());
        // SAFETY: see the module's note; SCIP copies the arrays, which have `count` entries.
        ok(unsafe {
            ffi::SCIPcreateConsLinear(
                scip, &mut made, name, count, variables, weights, lower, upper, 1, 1, 1, check, 1,
                local, 0, 0, 0, 0,
            )
        })?;
        Ok(made)
    }
}
