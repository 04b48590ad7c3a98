//! One run of SCIP's tree on a lowered problem, with its theories as constraint handlers.

use std::cell::RefCell;

use super::Task;
use super::floats::Floats;
use super::host::{Findings, Host};
use super::judge::{Judge, Purpose, Record};
use super::scale::LARGEST_TOTAL_COST;
use super::sets::Sets;
use super::tuning::{self, Kind, Style};
use crate::lower::mip::Mip;
use crate::num::Rational;
use crate::scip::{Ending, Handler, Monitor, Report, Result, Scip};
use crate::theory::indicator::Indicator;

/// How a run ended.
pub(super) enum End {
    /// SCIP says that nothing below the coordinator's cutoff is left, and the run gave no reason to
    /// doubt it.
    Exhausted,
    Unbounded,
    Stopped,
    /// SCIP's arithmetic went wrong in this way. A careful run may do better.
    Trouble(String),
    /// A theory has made the search incomplete.
    Incomplete(&'static str),
}

pub(super) struct Run {
    pub end: End,
    /// The last exact solution that was a model.
    pub solution: Option<Vec<Rational>>,
}

/// Where the Boolean structure is the problem, a short run of dives comes before the search proper.
pub(super) fn run(task: Task, mip: &Mip, floats: &Floats, purpose: Purpose) -> Run {
    if purpose.style == Style::Standard
        && !mip.plain
        && task.goal.theories.is_empty()
        && tuning::suits_dive(floats)
    {
        let style = Style::Dive;
        let dives = run_once(task, mip, floats, Purpose { style, ..purpose });
        if dives.solution.is_some() || matches!(dives.end, End::Exhausted | End::Stopped) {
            return dives;
        }
    }
    run_once(task, mip, floats, purpose)
}

fn run_once(task: Task, mip: &Mip, floats: &Floats, purpose: Purpose) -> Run {
    let findings = Findings {
        #[cfg(test)]
        debug_solution: task
            .coordinator
            .debug_solution()
            .and_then(|known| mip.point_of(task.terms, &known.model))
            .filter(|solution| !mip.strict || mip.program.admits(solution)),
        ..Findings::default()
    };
    let judge = RefCell::new(Judge::new(task, mip, floats, &findings, purpose));
    let style = purpose.style;
    let report = solve(task, mip, floats, &findings, style, Some(&judge), &judge);
    let mut judge = judge.into_inner();
    if let Ok(Some(report)) = &report {
        judge.count(&report.progress);
    }
    let end = match report {
        _ if task.coordinator.stopped() => End::Stopped,
        _ if judge.record.unbounded => End::Unbounded,
        Err(error) => End::Trouble(error.to_string()),
        Ok(None) => End::Stopped,
        Ok(Some(report)) => interpret(task, floats, &findings, &mut judge, report),
    };
    let solution = judge.record.solution;
    Run { end, solution }
}

/// What SCIP's ending is worth, after all that was seen during the run.
fn interpret(
    task: Task,
    floats: &Floats,
    findings: &Findings,
    judge: &mut Judge,
    report: Report,
) -> End {
    let (ending, unreliable) = (report.ending, report.unreliable);
    let trouble = |what: &str| End::Trouble(what.to_owned());
    let is_huge = |best: Rational| floats.cost_of(&best).abs() > LARGEST_TOTAL_COST;
    if ending == Ending::Stopped && !judge.record.ended {
        trouble("SCIP stopped early")
    } else if ending == Ending::Unbounded {
        End::Unbounded
    } else if let Some(doubt) = findings.doubt.get() {
        End::Incomplete(doubt)
    } else if task.coordinator.cutoff().is_some_and(is_huge) {
        End::Incomplete(
            "the value of the objective is beyond 1e11, outside the scale of floating point",
        )
    } else if unreliable {
        trouble("SCIP met numerical trouble")
    } else if ending == Ending::Stopped || is_misled(task, floats, &judge.record) {
        trouble("SCIP found a solution that holds only within its tolerances")
    } else if !judge.polish() {
        trouble("SCIP's optimum could not be made exact")
    } else {
        End::Exhausted
    }
}

/// Whether SCIP believed in a point that beats every model. Its reductions may then have dropped
/// the true optimum in favour of that point.
fn is_misled(task: Task, floats: &Floats, record: &Record) -> bool {
    let best = task.coordinator.cutoff();
    let best = best.map_or(f64::INFINITY, |best| floats.cost_of(&best));
    (record.least_false).is_some_and(|cost| cost + floats.cost_tolerance(cost) < best)
}

/// Runs SCIP with the theories, and after them the judge if there is one. `None` if it was stopped
/// while loading.
pub(super) fn solve(
    task: Task,
    mip: &Mip,
    floats: &Floats,
    findings: &Findings,
    style: Style,
    judge: Option<&RefCell<Judge>>,
    monitor: &RefCell<dyn Monitor + '_>,
) -> Result<Option<Report>> {
    // The cheapest theory comes first.
    let mut propagators = mip.propagators(&task.goal.theories);
    if !mip.clauses.is_empty() {
        propagators.insert(0, Box::new(Indicator::new(&mip.clauses)));
    }
    let host = (!propagators.is_empty())
        .then(|| RefCell::new(Host::new(propagators, &floats.variables, findings)));
    let kind = Kind {
        plain: mip.plain && host.is_none(),
        theories: host.is_some(),
        look_ups: !mip.look_ups.is_empty(),
        style,
    };
    let mut scip = match style {
        Style::Equalities => Scip::lean()?,
        _ => Scip::new()?,
    };
    let stop = || task.coordinator.stopped();
    tuning::configure(&mut scip, floats, kind, task.settings)?;
    #[cfg(test)]
    if findings.debug_solution.is_some() {
        tuning::keep_all_solutions(&mut scip)?;
    }
    if !floats.load(&mut scip, !kind.plain, &stop)? {
        return Ok(None);
    }
    // The argument of a look-up decides its result.
    (mip.look_ups.iter()).try_for_each(|one| scip.branch_last(one.result))?;
    let sets = Sets::among(&mip.clauses, floats);
    (sets.pairs.iter()).try_for_each(|pair| scip.add_ordered_set(pair, 1))?;
    (sets.chains.iter()).try_for_each(|chain| scip.add_ordered_set(chain, 2))?;
    let mut handlers: Vec<&RefCell<dyn Handler>> = host.iter().map(|host| host as _).collect();
    if let Some(judge) = judge {
        handlers.push(judge);
    }
    scip.solve(&handlers, monitor, &stop).map(Some)
}
