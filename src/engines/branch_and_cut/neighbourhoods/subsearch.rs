//! A short run of SCIP on a neighbourhood, with the theories as its constraint handlers.

use std::cell::RefCell;

use crate::engines::Coordinator;
use crate::engines::branch_and_cut::floats::Floats;
use crate::engines::branch_and_cut::host::Findings;
use crate::engines::branch_and_cut::tuning::Style;
use crate::engines::branch_and_cut::{Task, search};
use crate::lower::mip::Mip;
use crate::scip::{Ending, Monitor, Point, Progress, Suggestion};

/// The work of making an instance of SCIP and freeing it.
const SETUP_WORK: u64 = 5_000;

/// What a run is asked for.
#[derive(Clone, Copy)]
pub(super) struct Request {
    /// Only points that cost less. Without it, the first point ends the run.
    pub cutoff: Option<f64>,
    pub work: u64,
    pub seed: u32,
}

pub(super) struct Reply {
    /// The best point. It holds only within tolerances.
    pub point: Option<Vec<f64>>,
    pub exhausted: bool,
    /// Whether it got past its first LP.
    pub began: bool,
    pub work: u64,
}

struct Collector<'a> {
    coordinator: &'a dyn Coordinator,
    request: Request,
    columns: u32,
    cutoff: Option<f64>,
    point: Option<Vec<f64>>,
    work: u64,
    has_relaxation: bool,
}

pub(super) fn run(
    task: Task,
    mip: &Mip,
    floats: &Floats,
    findings: &Findings,
    request: Request,
) -> Reply {
    let collector = RefCell::new(Collector {
        coordinator: task.coordinator,
        request,
        columns: floats.variables.len() as u32,
        cutoff: request.cutoff,
        point: None,
        work: 0,
        has_relaxation: false,
    });
    task.coordinator.tick(SETUP_WORK);
    let Request { work, seed, .. } = request;
    let style = Style::Neighbourhood { work, seed };
    let report = search::solve(task, mip, floats, findings, style, None, &collector);
    let report = report.ok().flatten();
    let collector = collector.into_inner();
    Reply {
        point: collector.point,
        began: collector.has_relaxation,
        work: SETUP_WORK + collector.work,
        exhausted: report.is_some_and(|report| report.ending == Ending::Exhausted),
    }
}

impl Monitor for Collector<'_> {
    fn should_stop(&mut self, _: &Progress, work: u64) -> bool {
        self.work += work;
        let is_served = self.request.cutoff.is_none() && self.point.is_some();
        self.coordinator.tick(work) || is_served || self.work > self.request.work
    }

    fn suggest(&mut self) -> Option<Suggestion> {
        let cutoff = self.cutoff.take()?;
        Some(Suggestion {
            cutoff,
            values: None,
        })
    }

    fn note_relaxation(&mut self, _: &Point) {
        self.has_relaxation = true;
    }

    fn note_solution(&mut self, point: &Point) {
        self.point = point.values(self.columns).or(self.point.take());
    }
}
