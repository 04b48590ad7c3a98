//! Following a search from outside: an event handler reports its progress, and a heuristic brings
//! in solutions.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_char, c_int, c_uint};
use std::ptr::null_mut;

use derive_new::new;
use russcip::ffi::{self, SCIP, SCIP_EVENTHDLR, SCIP_HEUR, SCIP_RESULT, SCIP_RETCODE};

use super::OKAY;
use super::error::{Result, ok};
use super::instance::{Scheduled, unclamp};
use super::meter::{Meter, Occasion};
use super::node::Point;
use super::root;
use super::solve::Session;
use crate::tuning;

/// `SCIP_EVENTTYPE_` `PRESOLVEROUND`, `NODEFOCUSED`, `FIRSTLPSOLVED`, `LPSOLVED` and
/// `BESTSOLFOUND`. The bindings lack these macros.
const EVENTS: u64 = PRESOLVE_ROUND | 0x8_0000 | 0x200_0000 | 0x400_0000 | BEST_SOLUTION;
const PRESOLVE_ROUND: u64 = 0x4_0000;
const BEST_SOLUTION: u64 = 0x1000_0000;
/// A priority above those of all of SCIP's plug-ins.
const FIRST: c_int = c_int::MAX / 8;

/// Totals since the start of the search.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Progress {
    pub nodes: u64,
    pub cuts: u64,
    pub conflicts: u64,
    pub pivots: u64,
    /// No solution is below this, unless it is above the cutoff.
    pub bound: Option<f64>,
    /// The columns and the constraints that presolving has left, once it is over.
    pub presolved: Option<(u32, u32)>,
}

/// A solution from elsewhere.
pub(crate) struct Suggestion {
    /// Only solutions below this objective value are of interest from now on.
    pub cutoff: f64,
    /// A value for every variable. SCIP checks them before it takes them.
    pub values: Option<Vec<f64>>,
}

pub(crate) trait Monitor {
    /// Says whether to stop. Called at each round of presolving, node and LP, also those of
    /// sub-SCIPs. `work` estimates the microseconds since the last call, from counts alone.
    fn should_stop(&mut self, progress: &Progress, work: u64) -> bool;

    /// Called before presolving, before each node and between the rounds of cuts.
    fn suggest(&mut self) -> Option<Suggestion> {
        None
    }

    /// Called with each solution that is the best so far.
    fn note_solution(&mut self, _point: &Point) {}

    /// Called with the optimum of the LP, at each node and between the rounds of cuts.
    fn note_relaxation(&mut self, _point: &Point) {}

    /// Called at the end, with how much branching on each variable has moved the bound.
    fn note_gains(&mut self, _gain: &dyn Fn(u32) -> f64) {}

    /// Whether to be called during the first LP too, which makes that a little slower.
    fn shares_core(&self) -> bool {
        false
    }

    /// A solution that nothing may cut off at present. It is checked at each event.
    #[cfg(test)]
    fn debug_solution(&self) -> Option<Vec<f64>> {
        None
    }
}

#[derive(new)]
pub(super) struct Watch<'a> {
    session: &'a Session,
    monitor: &'a RefCell<dyn Monitor + 'a>,
    #[new(default)]
    meter: RefCell<Meter>,
    #[new(default)]
    work: Cell<u64>,
    schedule: RefCell<Vec<Scheduled>>,
    /// The rounds of propagation since the last poll.
    #[new(default)]
    propagations: Cell<u64>,
}

impl Watch<'_> {
    /// # Safety
    /// `self` stays in place until the instance is freed.
    pub unsafe fn include(&self) -> Result<()> {
        let timing = ffi::SCIP_HEURTIMING_BEFOREPRESOL
            | ffi::SCIP_HEURTIMING_BEFORENODE
            | ffi::SCIP_HEURTIMING_DURINGLPLOOP;
        let scip = self.session.scip;
        let data = std::ptr::from_ref(self).cast_mut().cast();
        // Each runs at the root, and `everywhere` at every other node too.
        let add = |name: &CStr, priority, everywhere: bool, timing, run| {
            let (name, mark) = (name.as_ptr(), b'=' as c_char);
            let (frequency, depth) = if everywhere { (1, -1) } else { (0, 0) };
            let (include, raw) = (ffi::SCIPincludeHeurBasic, &mut null_mut());
            // SAFETY: the callbacks cast the data back to this type.
            ok(unsafe {
                include(
                    scip, raw, name, name, mark, priority, frequency, 0, depth, timing, 0, run,
                    data,
                )
            })
        };
        add(c"suggestions", FIRST, true, timing, Some(on_heuristic as _))?;
        if self.monitor.borrow().shares_core() {
            // Some of SCIP's heuristics solve an LP before the root does.
            let timing = ffi::SCIP_HEURTIMING_BEFORENODE;
            add(c"instalments", FIRST - 1, false, timing, Some(on_root as _))?;
        }
        // SAFETY: by the caller's promise.
        ok(unsafe { include_events(scip, data.cast()) })
    }

    pub fn progress(&self) -> Progress {
        let scip = self.session.scip;
        // SAFETY: each counter is read only in the stages that have it.
        unsafe {
            let stage = ffi::SCIPgetStage(scip);
            if stage != ffi::SCIP_Stage_SCIP_STAGE_SOLVING
                && stage != ffi::SCIP_Stage_SCIP_STAGE_SOLVED
            {
                return Progress::default();
            }
            let (columns, rows) = (ffi::SCIPgetNVars(scip), ffi::SCIPgetNConss(scip));
            Progress {
                nodes: ffi::SCIPgetNTotalNodes(scip) as u64,
                cuts: ffi::SCIPgetNCutsApplied(scip) as u64,
                conflicts: ffi::SCIPgetNConflictConssApplied(scip) as u64,
                pivots: ffi::SCIPgetNLPIterations(scip) as u64,
                bound: Some(unclamp(ffi::SCIPgetDualbound(scip))).filter(|bound| bound.is_finite()),
                presolved: Some((columns as u32, rows as u32)),
            }
        }
    }

    pub fn report_gains(&self) {
        let scip = self.session.scip;
        let directions = [
            (ffi::SCIP_BranchDir_SCIP_BRANCHDIR_DOWNWARDS, -0.5),
            (ffi::SCIP_BranchDir_SCIP_BRANCHDIR_UPWARDS, 0.5),
        ];
        let gain = |variable| {
            let variable = self.session.original(variable);
            // SAFETY: the stage has a history of branching, which original variables lead to.
            let [down, up] = directions.map(|(direction, step)| unsafe {
                let count = ffi::SCIPvarGetNBranchings(variable, direction) as f64;
                count * ffi::SCIPgetVarPseudocostVal(scip, variable, step).max(1e-6)
            });
            (down * up).sqrt()
        };
        // SAFETY: the instance is live.
        if unsafe { ffi::SCIPgetStage(scip) } == ffi::SCIP_Stage_SCIP_STAGE_SOLVING {
            self.monitor.borrow_mut().note_gains(&gain);
        }
    }

    /// Tells the monitor of the progress, and interrupts the search if it says so.
    ///
    /// # Safety
    /// `scip` is the main instance or one of its sub-SCIPs, in a callback.
    unsafe fn poll(&self, scip: *mut SCIP, monitor: &mut dyn Monitor, occasion: Occasion) {
        let is_main = scip == self.session.scip;
        // SAFETY: by the caller's promise.
        let work = unsafe { self.meter.borrow_mut().read(scip, is_main, occasion) };
        self.work.set(self.work.get() + work);
        let mut schedule = self.schedule.borrow_mut();
        for Scheduled { name, value, .. } in
            schedule.extract_if(.., |it| it.work <= self.work.get())
        {
            // SAFETY: the main instance is live.
            (self.session).guard((), || unsafe { value.set(self.session.scip, name) });
        }
        if monitor.should_stop(&self.progress(), work) {
            self.session.interrupter.interrupt();
        }
    }

    /// The root's rounds of cuts raise no events, and can take most of a search.
    fn between_rounds(&self) {
        let (session, mut monitor) = (self.session, self.monitor.borrow_mut());
        // SAFETY: the main instance is in its loop of cuts, so it has a node and an LP.
        unsafe {
            if ffi::SCIPgetLPSolstat(session.scip) == ffi::SCIP_LPSolStat_SCIP_LPSOLSTAT_OPTIMAL {
                let solution = null_mut();
                monitor.note_relaxation(&Point { session, solution });
            }
            if ffi::SCIPgetDepth(session.scip) == 0 {
                self.poll(session.scip, &mut *monitor, Occasion::Cuts);
            }
        }
    }

    fn take_suggestion(&self, heuristic: *mut SCIP_HEUR) -> Result<bool> {
        let Some(suggestion) = self.monitor.borrow_mut().suggest() else {
            return Ok(false);
        };
        let (scip, variables) = (self.session.scip, self.session.originals());
        let (mut solution, mut stored) = (null_mut(), 0);
        let values = (suggestion.values).filter(|values| values.len() == variables.len());
        // SAFETY: a heuristic may add solutions and lower the limit; SCIP only reads the arrays, of
        // equal length.
        unsafe {
            if let Some(mut values) = values {
                ok(ffi::SCIPcreateOrigSol(scip, &mut solution, heuristic))?;
                let (count, variables) = (variables.len() as c_int, variables.as_ptr().cast_mut());
                let (set, submit) = (ffi::SCIPsetSolVals, ffi::SCIPtrySolFree);
                ok(set(scip, solution, count, variables, values.as_mut_ptr()))?;
                // It checks the bounds, integrality and the rows of the LP, and prints nothing.
                ok(submit(scip, &mut solution, 0, 0, 1, 1, 1, &mut stored))?;
            }
            if stored == 0 && suggestion.cutoff < ffi::SCIPgetObjlimit(scip) {
                ok(ffi::SCIPsetObjlimit(scip, suggestion.cutoff))?;
            }
        }
        Ok(stored != 0)
    }
}

/// # Safety
/// `handler` was made by `include_events`.
unsafe fn watch_of<'a>(handler: *mut SCIP_EVENTHDLR) -> &'a Watch<'a> {
    // SAFETY: the data is a `Watch` that outlives the instance and all its sub-SCIPs.
    unsafe { &*ffi::SCIPeventhdlrGetData(handler).cast::<Watch>() }
}

/// # Safety
/// `watch` points to a `Watch` that outlives `scip`.
unsafe fn include_events(scip: *mut SCIP, watch: *mut ffi::SCIP_EVENTHDLRDATA) -> SCIP_RETCODE {
    let (name, mut handler) = (c"monitor".as_ptr(), null_mut());
    // SAFETY: by the caller's promise; the three setters cannot fail on a new handler.
    unsafe {
        let code =
            ffi::SCIPincludeEventhdlrBasic(scip, &mut handler, name, name, Some(on_event), watch);
        if code != OKAY {
            return code;
        }
        ffi::SCIPsetEventhdlrCopy(scip, handler, Some(on_copy));
        ffi::SCIPsetEventhdlrInit(scip, handler, Some(on_init));
        ffi::SCIPsetEventhdlrExit(scip, handler, Some(on_exit));
        let (timing, run) = (ffi::SCIP_PROPTIMING_BEFORELP, Some(on_propagation as _));
        let (raw, data) = (&mut null_mut(), watch.cast());
        ffi::SCIPincludePropBasic(scip, raw, name, name, FIRST, 1, 0, timing, run, data)
    }
}

unsafe extern "C" fn on_copy(target: *mut SCIP, handler: *mut SCIP_EVENTHDLR) -> SCIP_RETCODE {
    // SAFETY: a sub-SCIP is freed no later than the main instance, and runs on its thread.
    unsafe { include_events(target, ffi::SCIPeventhdlrGetData(handler)) }
}

unsafe extern "C" fn on_init(scip: *mut SCIP, handler: *mut SCIP_EVENTHDLR) -> SCIP_RETCODE {
    // SAFETY: the LP is made before this callback and freed after `on_exit`.
    unsafe {
        watch_of(handler).session.interrupter.enter(scip);
        ffi::SCIPcatchEvent(scip, EVENTS, handler, null_mut(), null_mut())
    }
}

unsafe extern "C" fn on_exit(scip: *mut SCIP, handler: *mut SCIP_EVENTHDLR) -> SCIP_RETCODE {
    // SAFETY: it undoes `on_init`.
    unsafe {
        watch_of(handler).session.interrupter.leave(scip);
        ffi::SCIPdropEvent(scip, EVENTS, handler, null_mut(), -1)
    }
}

unsafe extern "C" fn on_event(
    scip: *mut SCIP,
    handler: *mut SCIP_EVENTHDLR,
    event: *mut ffi::SCIP_EVENT,
    _: *mut ffi::SCIP_EVENTDATA,
) -> SCIP_RETCODE {
    // SAFETY: SCIP passes the handler that this callback belongs to.
    let watch = unsafe { watch_of(handler) };
    watch.session.guard((), || {
        // The event may come from a call that the monitor's owner is making.
        let Ok(mut monitor) = watch.monitor.try_borrow_mut() else {
            return Ok(());
        };
        #[cfg(test)]
        if let Some(solution) = monitor
            .debug_solution()
            .filter(|_| scip == watch.session.scip)
        {
            super::audit::check(watch.session, &solution)?;
        }
        // SAFETY: this is an event of `scip`, and one of that type has a solution.
        unsafe {
            if scip == watch.session.scip && ffi::SCIPeventGetType(event) == BEST_SOLUTION {
                let (session, solution) = (watch.session, ffi::SCIPeventGetSol(event));
                monitor.note_solution(&Point { session, solution });
            }
            let occasion = match ffi::SCIPeventGetType(event) {
                PRESOLVE_ROUND => Occasion::Presolving,
                _ => Occasion::Other,
            };
            watch.poll(scip, &mut *monitor, occasion);
        }
        Ok(())
    });
    OKAY
}

unsafe extern "C" fn on_propagation(
    scip: *mut SCIP,
    propagator: *mut ffi::SCIP_PROP,
    _: ffi::SCIP_PROPTIMING,
    result: *mut SCIP_RESULT,
) -> SCIP_RETCODE {
    // SAFETY: the data is a `Watch` that outlives `scip`, and `result` is SCIP's own.
    unsafe {
        *result = ffi::SCIP_Result_SCIP_DIDNOTRUN;
        let watch = &*ffi::SCIPpropGetData(propagator).cast::<Watch>();
        watch.propagations.set(watch.propagations.get() + 1);
        if watch.propagations.get() >= tuning::branch_and_cut().propagations_per_poll
            && let Ok(mut monitor) = watch.monitor.try_borrow_mut()
        {
            let occasion = Occasion::Propagations(watch.propagations.take());
            watch.session.guard((), || {
                watch.poll(scip, &mut *monitor, occasion);
                Ok(())
            });
        }
    }
    OKAY
}

unsafe extern "C" fn on_root(
    scip: *mut SCIP,
    heuristic: *mut SCIP_HEUR,
    _: ffi::SCIP_HEURTIMING,
    _: c_uint,
    result: *mut SCIP_RESULT,
) -> SCIP_RETCODE {
    // SAFETY: the data is the `Watch` that included the heuristic, to run before the root, and
    // `result` is SCIP's own.
    unsafe {
        *result = ffi::SCIP_Result_SCIP_DIDNOTFIND;
        let watch = &*ffi::SCIPheurGetData(heuristic).cast::<Watch>();
        let pause = |pivots| {
            let mut monitor = watch.monitor.borrow_mut();
            watch.poll(scip, &mut *monitor, Occasion::Pivots(pivots));
            !watch.session.interrupter.has_fired()
        };
        (watch.session).guard((), || root::solve_in_instalments(scip, pause));
    }
    OKAY
}

unsafe extern "C" fn on_heuristic(
    _: *mut SCIP,
    heuristic: *mut SCIP_HEUR,
    timing: ffi::SCIP_HEURTIMING,
    _: c_uint,
    result: *mut SCIP_RESULT,
) -> SCIP_RETCODE {
    // SAFETY: the data is the `Watch` that included the heuristic, and `result` is SCIP's own.
    unsafe {
        let watch = &*ffi::SCIPheurGetData(heuristic).cast::<Watch>();
        let found = watch.session.guard(false, || {
            if timing == ffi::SCIP_HEURTIMING_DURINGLPLOOP {
                watch.between_rounds();
            }
            watch.take_suggestion(heuristic)
        });
        *result = if found {
            ffi::SCIP_Result_SCIP_FOUNDSOL
        } else {
            ffi::SCIP_Result_SCIP_DIDNOTRUN
        };
    }
    OKAY
}
