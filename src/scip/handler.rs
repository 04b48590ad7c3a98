//! SCIP's constraint-handler interface as a Rust trait: check, both enforcements, locks,
//! propagation with explanations, and separation.
//!
//! A handler that watches variables stands for one constraint, which SCIP cannot copy: a sub-SCIP
//! then knows that it solves a relaxation. A handler that watches none only judges solutions, and
//! hides from the rest of SCIP.

use std::cell::RefCell;
use std::ffi::{CString, c_int, c_uint};
use std::ptr::null_mut;

use russcip::ffi::{self, SCIP, SCIP_CONS, SCIP_CONSHDLR, SCIP_RESULT, SCIP_RETCODE, SCIP_SOL};

use super::error::{Result, ok};
use super::events::BoundEvents;
use super::node::{Node, Point};
use super::solve::Session;
use super::{Limit, OKAY, Var};

/// Below the priorities of SCIP's own handlers, so that a point has passed those.
const PRIORITY: c_int = -8_000_000;
const FEASIBLE: SCIP_RESULT = ffi::SCIP_Result_SCIP_FEASIBLE;
const INFEASIBLE: SCIP_RESULT = ffi::SCIP_Result_SCIP_INFEASIBLE;
const SUCCESS: SCIP_RESULT = ffi::SCIP_Result_SCIP_SUCCESS;
const NOT_FOUND: SCIP_RESULT = ffi::SCIP_Result_SCIP_DIDNOTFIND;

/// A variable of a constraint, with the directions in which moving it can violate the constraint.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lock {
    pub variable: Var,
    pub down: bool,
    pub up: bool,
}

/// What a callback did, from the least to the most decisive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Action {
    /// Nothing; in enforcement, the point is feasible.
    None,
    /// The point is infeasible, and SCIP is to branch on an integer variable.
    Rejected,
    /// The pseudo solution cannot be judged without the LP.
    NeedsLp,
    Separated,
    Tightened,
    AddedConstraint,
    Branched,
    CutOff,
}

pub(crate) trait Handler {
    /// The watched variables. They are never multi-aggregated, so they keep bounds of their own.
    fn locks(&self) -> Vec<Lock>;

    /// Whether a candidate solution is feasible.
    fn check(&mut self, point: &Point) -> bool;

    /// Resolves the node's LP solution or pseudo solution, which satisfies all earlier handlers.
    fn enforce(&mut self, node: &mut Node) -> Result<Action>;

    /// May tighten bounds or cut the node off.
    fn propagate(&mut self, _node: &mut Node) -> Result<Action> {
        Ok(Action::None)
    }

    /// The bounds from which the [inference](Node::infer) with this ticket follows. With `None`,
    /// conflict analysis takes it for a decision.
    fn explain(&mut self, _ticket: u64) -> Option<Vec<Limit>> {
        None
    }

    /// May add cuts or constraints, tighten bounds or cut the node off.
    fn separate(&mut self, _node: &mut Node) -> Result<Action> {
        Ok(Action::None)
    }
}

/// A handler as SCIP's callbacks see it.
pub(super) struct Slot<'a> {
    session: &'a Session,
    handler: &'a RefCell<dyn Handler + 'a>,
    locks: Vec<Lock>,
    events: BoundEvents<'a>,
}

impl<'a> Slot<'a> {
    pub fn new(session: &'a Session, handler: &'a RefCell<dyn Handler + 'a>) -> Slot<'a> {
        let locks = handler.borrow().locks();
        let events = BoundEvents::new(session, locks.iter().map(|it| it.variable).collect());
        Slot {
            session,
            handler,
            locks,
            events,
        }
    }

    /// # Safety
    /// `self` stays in place until the instance, which is in the problem stage, is freed.
    pub unsafe fn include(&self, rank: usize) -> Result<()> {
        let name = CString::new(format!("theory{rank}")).unwrap_or_default();
        // SAFETY: by the caller's promise.
        unsafe { self.events.include(&name) }?;
        let (scip, name, priority) = (self.session.scip, name.as_ptr(), PRIORITY - rank as c_int);
        let (mut raw, mut constraint) = (null_mut(), null_mut());
        // SAFETY: the callbacks cast the data back to this type. The instance releases the
        // constraint.
        unsafe {
            ok(ffi::SCIPincludeConshdlrBasic(
                scip,
                &mut raw,
                name,
                name,
                priority,
                priority,
                1,
                c_uint::from(!self.locks.is_empty()),
                Some(on_enforce_lp),
                Some(on_enforce_pseudo),
                Some(on_check),
                Some(on_lock),
                std::ptr::from_ref(self).cast_mut().cast(),
            ))?;
            if self.locks.is_empty() {
                return ok(ffi::SCIPsetConshdlrCopy(scip, raw, Some(on_copy), None));
            }
            let (run, timing) = (Some(on_propagate as _), ffi::SCIP_PROPTIMING_BEFORELP);
            ok(ffi::SCIPsetConshdlrProp(scip, raw, run, 1, 0, timing))?;
            ok(ffi::SCIPsetConshdlrResprop(scip, raw, Some(on_explain)))?;
            let run = Some(on_separate as _);
            ok(ffi::SCIPsetConshdlrSepa(scip, raw, run, None, 1, 0, 0))?;
            for lock in &self.locks {
                let variable = self.session.original(lock.variable);
                ok(ffi::SCIPmarkDoNotMultaggrVar(scip, variable))?;
            }
            // It is separated, enforced, checked and propagated, and has no other flag.
            let (create, made, data) = (ffi::SCIPcreateCons, &mut constraint, null_mut());
            ok(create(
                scip, made, name, raw, data, 0, 1, 1, 1, 1, 0, 0, 0, 0, 0,
            ))?;
            ok(ffi::SCIPaddCons(scip, constraint))
        }
    }
}

/// Runs one of the handler's methods at the current node, and stores what it did in `result`.
/// `idle` stands for [`Action::None`].
///
/// # Safety
/// The caller is a callback of `raw` in which bounds may change, and passes on its `constraints`,
/// their `count` and its `result`.
unsafe fn act(
    raw: *mut SCIP_CONSHDLR,
    (constraints, count): (*mut *mut SCIP_CONS, c_int),
    (result, idle): (*mut SCIP_RESULT, SCIP_RESULT),
    method: impl FnOnce(&mut dyn Handler, &mut Node) -> Result<Action>,
) -> SCIP_RETCODE {
    // SAFETY: by the caller's promise.
    let (slot, constraint) = unsafe { (slot_of(raw), (count > 0).then(|| *constraints)) };
    let mut node = Node::new(
        slot.session,
        raw,
        constraint.unwrap_or_default(),
        &slot.events,
    );
    let action = slot.session.guard(Action::CutOff, || {
        let action = method(&mut *slot.handler.borrow_mut(), &mut node)?;
        // SAFETY: by the caller's promise.
        (node.conflict.iter()).try_for_each(|it| unsafe { slot.session.analyze(it) })?;
        Ok(action)
    });
    let code = match action {
        Action::None => idle,
        Action::Rejected => INFEASIBLE,
        Action::NeedsLp => ffi::SCIP_Result_SCIP_SOLVELP,
        Action::Separated => ffi::SCIP_Result_SCIP_SEPARATED,
        Action::Tightened => ffi::SCIP_Result_SCIP_REDUCEDDOM,
        Action::AddedConstraint => ffi::SCIP_Result_SCIP_CONSADDED,
        Action::Branched => ffi::SCIP_Result_SCIP_BRANCHED,
        Action::CutOff => ffi::SCIP_Result_SCIP_CUTOFF,
    };
    // SAFETY: by the caller's promise.
    unsafe { *result = code };
    OKAY
}

/// # Safety
/// `raw` was made by [`Slot::include`].
unsafe fn slot_of<'a>(raw: *mut SCIP_CONSHDLR) -> &'a Slot<'a> {
    // SAFETY: the data is a `Slot` that outlives the instance.
    unsafe { &*ffi::SCIPconshdlrGetData(raw).cast::<Slot>() }
}

unsafe extern "C" fn on_check(
    _: *mut SCIP,
    raw: *mut SCIP_CONSHDLR,
    _: *mut *mut SCIP_CONS,
    _: c_int,
    solution: *mut SCIP_SOL,
    _: c_uint,
    _: c_uint,
    _: c_uint,
    _: c_uint,
    result: *mut SCIP_RESULT,
) -> SCIP_RETCODE {
    // SAFETY: SCIP passes this callback's handler and its own `result`.
    unsafe {
        let (session, handler) = (slot_of(raw).session, slot_of(raw).handler);
        let point = Point { session, solution };
        let feasible = session.guard(false, || Ok(handler.borrow_mut().check(&point)));
        *result = if feasible { FEASIBLE } else { INFEASIBLE };
    }
    OKAY
}

unsafe extern "C" fn on_enforce_lp(
    _: *mut SCIP,
    raw: *mut SCIP_CONSHDLR,
    constraints: *mut *mut SCIP_CONS,
    count: c_int,
    _: c_int,
    already_infeasible: c_uint,
    result: *mut SCIP_RESULT,
) -> SCIP_RETCODE {
    let enforce = |handler: &mut dyn Handler, node: &mut Node| match already_infeasible {
        0 => handler.enforce(node),
        _ => Ok(Action::Rejected),
    };
    // SAFETY: the arguments are SCIP's own.
    unsafe { act(raw, (constraints, count), (result, FEASIBLE), enforce) }
}

unsafe extern "C" fn on_enforce_pseudo(
    scip: *mut SCIP,
    raw: *mut SCIP_CONSHDLR,
    constraints: *mut *mut SCIP_CONS,
    count: c_int,
    useful: c_int,
    already_infeasible: c_uint,
    below_bound: c_uint,
    result: *mut SCIP_RESULT,
) -> SCIP_RETCODE {
    let is_rejected = already_infeasible | below_bound;
    // SAFETY: the arguments are SCIP's own.
    unsafe { on_enforce_lp(scip, raw, constraints, count, useful, is_rejected, result) }
}

unsafe extern "C" fn on_propagate(
    _: *mut SCIP,
    raw: *mut SCIP_CONSHDLR,
    constraints: *mut *mut SCIP_CONS,
    count: c_int,
    _: c_int,
    _: c_int,
    _: ffi::SCIP_PROPTIMING,
    result: *mut SCIP_RESULT,
) -> SCIP_RETCODE {
    let propagate = |handler: &mut dyn Handler, node: &mut Node| handler.propagate(node);
    // SAFETY: the arguments are SCIP's own.
    unsafe { act(raw, (constraints, count), (result, NOT_FOUND), propagate) }
}

unsafe extern "C" fn on_separate(
    _: *mut SCIP,
    raw: *mut SCIP_CONSHDLR,
    constraints: *mut *mut SCIP_CONS,
    count: c_int,
    _: c_int,
    result: *mut SCIP_RESULT,
) -> SCIP_RETCODE {
    let separate = |handler: &mut dyn Handler, node: &mut Node| handler.separate(node);
    // SAFETY: the arguments are SCIP's own.
    unsafe { act(raw, (constraints, count), (result, NOT_FOUND), separate) }
}

/// An explanation counts only if SCIP agrees that its bounds held at the time.
unsafe extern "C" fn on_explain(
    _: *mut SCIP,
    raw: *mut SCIP_CONSHDLR,
    _: *mut SCIP_CONS,
    _: *mut ffi::SCIP_VAR,
    ticket: c_int,
    _: ffi::SCIP_BOUNDTYPE,
    when: *mut ffi::SCIP_BDCHGIDX,
    _: f64,
    result: *mut SCIP_RESULT,
) -> SCIP_RETCODE {
    // SAFETY: SCIP passes this callback's handler and its own `result`, during conflict analysis.
    unsafe {
        let (session, handler) = (slot_of(raw).session, slot_of(raw).handler);
        let explained = session.guard(false, || {
            let reason =
                (u64::try_from(ticket).ok()).and_then(|it| handler.borrow_mut().explain(it));
            match reason.filter(|limits| limits.iter().all(|it| session.held(it, when))) {
                Some(limits) => session.blame(&limits, when).map(|()| true),
                None => Ok(false),
            }
        });
        *result = if explained { SUCCESS } else { NOT_FOUND };
    }
    OKAY
}

unsafe extern "C" fn on_lock(
    scip: *mut SCIP,
    raw: *mut SCIP_CONSHDLR,
    _: *mut SCIP_CONS,
    kind: ffi::SCIP_LOCKTYPE,
    positive: c_int,
    negative: c_int,
) -> SCIP_RETCODE {
    // SAFETY: SCIP passes this callback's handler, and forwards locks from an original variable to
    // its image.
    unsafe {
        let slot = slot_of(raw);
        for lock in &slot.locks {
            let (down, up) = (c_int::from(lock.down), c_int::from(lock.up));
            let downward = down * positive + up * negative;
            let upward = up * positive + down * negative;
            let variable = slot.session.original(lock.variable);
            let code = ffi::SCIPaddVarLocksType(scip, variable, kind, downward, upward);
            if code != OKAY {
                return code;
            }
        }
    }
    OKAY
}

/// A copy without the judge is still a copy of the problem.
unsafe extern "C" fn on_copy(
    _: *mut SCIP,
    _: *mut SCIP_CONSHDLR,
    valid: *mut c_uint,
) -> SCIP_RETCODE {
    // SAFETY: `valid` is SCIP's own.
    unsafe { *valid = 1 };
    OKAY
}
