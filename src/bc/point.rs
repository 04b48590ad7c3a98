//! Plain SCIP as a source of points for a caller that checks them itself.

use std::cell::RefCell;

use super::floats::Floats;
use super::scale;
use super::tuning::{self, Kind};
use crate::lower::linear::LinearProgram;
use crate::scip::{Action, Advice, Handler, Lock, Monitor, Node, Param, Point, Progress, Result, Scip, Suggestion};
use crate::search::{Referee, Settings};

struct Finder<'a> {
    referee: &'a dyn Referee,
    columns: u32,
    found: Option<Vec<f64>>,
}

/// Looks for a point of a well scaled program, feasible within SCIP's tolerances, in at most `node_limit` nodes.
/// `None` says nothing about the program.
pub(crate) fn find_point(
    program: &LinearProgram,
    node_limit: u64,
    settings: &Settings,
    referee: &dyn Referee,
) -> Option<Vec<f64>> {
    let floats = Floats::new(program);
    scale::assess(&floats, &[]).flaw.is_none().then_some(())?;
    let finder = RefCell::new(Finder { referee, columns: floats.variables.len() as u32, found: None });
    let (mut scip, stop) = (Scip::new().ok()?, || referee.stopped());
    tuning::configure(&mut scip, &floats, Kind { plain: false, theories: false, careful: false }, settings).ok()?;
    scip.set(c"limits/totalnodes", Param::Long(i64::try_from(node_limit).unwrap_or(i64::MAX))).ok()?;
    floats.load(&mut scip, false, &stop).ok()?.then_some(())?;
    scip.solve(&[&finder], &finder, &stop).ok()?;
    finder.into_inner().found
}

impl Handler for Finder<'_> {
    fn locks(&self) -> Vec<Lock> {
        Vec::new()
    }

    fn check(&mut self, point: &Point) -> bool {
        let values: Vec<f64> = (0..self.columns).map(|column| point.value(column)).collect();
        if values.iter().all(|value| value.is_finite()) {
            self.found = Some(values);
        }
        true
    }

    fn enforce(&mut self, node: &mut Node) -> Result<Action> {
        self.check(&node.point());
        Ok(Action::None)
    }
}

impl Monitor for Finder<'_> {
    fn advise(&mut self, _: &Progress, work: u64) -> Advice {
        if self.found.is_some() || self.referee.tick(work) { Advice::Stop } else { Advice::Continue }
    }

    fn suggest(&mut self) -> Option<Suggestion> {
        None
    }
}
