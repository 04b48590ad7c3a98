//! A short run of SCIP on a neighbourhood, with the theories as its constraint handlers.

use std::cell::RefCell;

use derive_new::new;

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

#[derive(Default)]
pub(super) struct Reply {
    /// The best point. It holds only within tolerances.
    pub point: Option<Vec<f64>>,
    pub exhausted: bool,
    /// Whether it got past its first LP.
    pub began: bool,
    /// The work that it took, and that which it was allowed.
    pub work: u64,
    pub allowed: u64,
}

#[derive(new)]
struct Collector<'a> {
    coordinator: &'a dyn Coordinator,
    request: Request,
    columns: u32,
    /// The cutoff, until SCIP has been told of it.
    cutoff: Option<f64>,
    #[new(default)]
    reply: Reply,
}

pub(super) fn run(
    task: Task,
    mip: &Mip,
    floats: &Floats,
    findings: &Findings,
    request: Request,
) -> Reply {
    let columns = floats.variables.len() as u32;
    let collector = Collector::new(task.coordinator, request, columns, request.cutoff);
    let collector = RefCell::new(collector);
    task.coordinator.tick(SETUP_WORK);
    let Request { work, seed, .. } = request;
    let style = Style::Neighbourhood { work, seed };
    let report = search::solve(task, mip, floats, findings, style, None, &collector);
    let reply = collector.into_inner().reply;
    Reply {
        exhausted: matches!(report, Ok(Some(it)) if it.ending == Ending::Exhausted),
        work: SETUP_WORK + reply.work,
        allowed: work,
        ..reply
    }
}

impl Monitor for Collector<'_> {
    fn should_stop(&mut self, _: &Progress, work: u64) -> bool {
        self.reply.work += work;
        let is_served = self.request.cutoff.is_none() && self.reply.point.is_some();
        self.coordinator.tick(work) || is_served || self.reply.work > self.request.work
    }

    fn suggest(&mut self) -> Option<Suggestion> {
        let (cutoff, values) = (self.cutoff.take()?, None);
        Some(Suggestion { cutoff, values })
    }

    fn note_relaxation(&mut self, _: &Point) {
        self.reply.began = true;
    }

    fn note_solution(&mut self, point: &Point) {
        self.reply.point = point.values(self.columns).or(self.reply.point.take());
    }
}
