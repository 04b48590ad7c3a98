//! Plain SCIP without a judge, as a source of points for a caller that checks them itself.

use std::cell::RefCell;

use super::floats::Floats;
use super::scale;
use super::tuning::{self, Kind, Style};
use crate::engines::{Coordinator, Settings};
use crate::lower::linear::LinearProgram;
use crate::scip::{Monitor, Param, Point, Progress, Scip};

/// Stops the search at its first point.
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
    let finder = RefCell::new(Finder {
        coordinator,
        columns: floats.variables.len() as u32,
        found: None,
    });
    let kind = Kind {
        plain: false,
        theories: false,
        look_ups: false,
        style: Style::Standard,
    };
    let (mut scip, stop) = (Scip::new().ok()?, || coordinator.stopped());
    tuning::configure(&mut scip, &floats, kind, settings).ok()?;
    let nodes = Param::Long(i64::try_from(node_limit).unwrap_or(i64::MAX));
    scip.set(c"limits/totalnodes", nodes).ok()?;
    floats.load(&mut scip, false, &stop).ok()?.then_some(())?;
    scip.solve(&[], &finder, &stop).ok()?;
    finder.into_inner().found
}

impl Monitor for Finder<'_> {
    fn should_stop(&mut self, _: &Progress, work: u64) -> bool {
        self.found.is_some() || self.coordinator.tick(work)
    }

    fn note_solution(&mut self, point: &Point) {
        self.found = point.values(self.columns).or(self.found.take());
    }
}
