//! Plain SCIP without a judge: as a source of points for a caller that checks them itself, and as
//! an LP solver.

use std::cell::RefCell;
use std::ffi::CStr;

use super::floats::Floats;
use super::scale;
use super::tuning::{self, Kind, MANY_ROWS, SHORT_ROW, Style};
use crate::engines::{Coordinator, Settings};
use crate::model::LinearProgram;
use crate::num::sparse::FloatRow;
use crate::scip::{
    Action, Ending, Handler, Lock, Monitor, Node, Param, Point, Progress, Report, Result, Scip,
    Suggestion,
};

struct Finder<'a> {
    coordinator: &'a dyn Coordinator,
    columns: u32,
    found: Option<Vec<f64>>,
}

/// Looks for a point of a well scaled program, feasible within SCIP's tolerances, in at most
/// `node_limit` nodes. `None` says nothing about the program.
pub(crate) fn find_point(
    program: &LinearProgram,
    node_limit: u64,
    settings: &Settings,
    coordinator: &dyn Coordinator,
) -> Option<Vec<f64>> {
    let floats = Floats::new(program);
    scale::assess(&floats, &[]).flaw.is_none().then_some(())?;
    let limit = (
        c"limits/totalnodes",
        Param::Long(i64::try_from(node_limit).unwrap_or(i64::MAX)),
    );
    search(&floats, Style::Standard, limit, settings, coordinator)?.0
}

/// Whether a large problem without an objective is refuted by the LP of its long rows alone.
///
/// Where a few capacity rows sit among very many implications, a shortage shows in this small LP
/// long before presolving is through with the implications.
pub(super) fn long_rows_conflict(
    floats: &Floats,
    settings: &Settings,
    coordinator: &dyn Coordinator,
) -> bool {
    let is_long = |row: &FloatRow| row.parts.len() > SHORT_ROW;
    let (rows, long) = (
        floats.rows.len(),
        floats.rows.iter().filter(|row| is_long(row)).count(),
    );
    if floats.has_cost()
        || rows < MANY_ROWS
        || long == 0
        || 10 * long > rows
        || coordinator.incumbent().is_some()
    {
        return false;
    }
    let limit = (c"lp/iterlim", Param::Long(10 * long as i64));
    search(
        &floats.relaxation(is_long),
        Style::OneLp,
        limit,
        settings,
        coordinator,
    )
    .is_some_and(|(point, report)| {
        point.is_none() && report.ending == Ending::Exhausted && !report.unreliable
    })
}

/// Stops at the first point.
fn search(
    floats: &Floats,
    style: Style,
    limit: (&CStr, Param),
    settings: &Settings,
    coordinator: &dyn Coordinator,
) -> Option<(Option<Vec<f64>>, Report)> {
    let finder = RefCell::new(Finder {
        coordinator,
        columns: floats.variables.len() as u32,
        found: None,
    });
    let (mut scip, stop) = (Scip::new().ok()?, || coordinator.stopped());
    tuning::configure(
        &mut scip,
        floats,
        Kind {
            plain: false,
            theories: false,
            look_ups: false,
            style,
        },
        settings,
    )
    .ok()?;
    scip.set(limit.0, limit.1).ok()?;
    floats.load(&mut scip, false, &stop).ok()?.then_some(())?;
    let report = scip.solve(&[&finder], &finder, &stop).ok()?;
    Some((finder.into_inner().found, report))
}

impl Handler for Finder<'_> {
    fn locks(&self) -> Vec<Lock> {
        Vec::new()
    }

    fn check(&mut self, point: &Point) -> bool {
        let values = point.values(self.columns);
        values.map(|values| self.found = Some(values)).is_some()
    }

    fn enforce(&mut self, node: &mut Node) -> Result<Action> {
        Ok(if self.check(&node.point()) || node.has_lp() {
            Action::None
        } else {
            Action::NeedsLp
        })
    }
}

impl Monitor for Finder<'_> {
    fn should_stop(&mut self, _: &Progress, work: u64) -> bool {
        self.found.is_some() || self.coordinator.tick(work)
    }

    fn suggest(&mut self) -> Option<Suggestion> {
        None
    }
}
