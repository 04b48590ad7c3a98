//! The portfolio's lines of the log. Nothing is computed for a level that is off.

use std::time::{Duration, Instant};

use log::{Level, debug, info, log_enabled};

use super::Task;
use super::ledger::Ledger;
use super::lineup::{Lineup, Worker};
use super::shape::Census;
use crate::engines::Settings;
use crate::num::Rational;
use crate::solver::outcome::Outcome;

/// How often the workers' figures are shown.
const PERIOD: Duration = Duration::from_secs(1);
/// A longer exact value is shown rounded.
const LONGEST_VALUE: usize = 20;

pub struct Figures<'a> {
    ledger: &'a Ledger,
    /// `None` if they are not shown.
    last: Option<Instant>,
}

impl<'a> Figures<'a> {
    pub fn start(task: &Task<'a>) -> Figures<'a> {
        info!("problem: {}", Census::of(task.terms, task.goal));
        info!("workers: {} starts", Worker::first(task).name);
        Figures {
            ledger: task.ledger,
            last: log_enabled!(Level::Debug).then(Instant::now),
        }
    }

    pub fn show_if_due(&mut self) {
        if self.last.is_some_and(|last| last.elapsed() >= PERIOD) {
            self.last = Some(Instant::now());
            self.show();
        }
    }

    fn show(&self) {
        for account in self.ledger.accounts() {
            let work = account.statistics;
            debug!(
                "{}: {:.2} s, {} nodes, {} cuts, {} conflicts, {} pivots",
                account.worker,
                account.time.as_secs_f64(),
                work.nodes,
                work.cuts,
                work.conflicts,
                work.pivots
            );
        }
    }
}

impl Drop for Figures<'_> {
    fn drop(&mut self) {
        if self.last.is_some() {
            self.show();
        }
    }
}

pub fn lineup(lineup: &Lineup, settings: &Settings) {
    if lineup.others.is_empty() || !log_enabled!(Level::Info) {
        return;
    }
    let describe = |(worker, share): &(Worker, f64)| format!("{} (share {share})", worker.name);
    let others: Vec<String> = lineup.others.iter().map(describe).collect();
    let (threads, plural) = (
        settings.threads,
        if settings.threads > 1 { "s" } else { "" },
    );
    info!(
        "workers: joined by {}, on {threads} thread{plural}",
        others.join(", ")
    );
}

/// A value of the minimized objective, in the user's sense.
pub fn value(value: &Rational, maximizing: bool) -> String {
    let value = if maximizing { -value } else { value.clone() };
    let exact = value.to_string();
    match exact.len() <= LONGEST_VALUE && value.is_integer() {
        true => exact,
        false => format!("{:?}", value.to_f64()),
    }
}

pub fn decision(outcome: &Outcome, worker: Worker) {
    let (status, evidence) = (outcome.status.name(), outcome.evidence.name());
    info!("decided: {status} by {} ({evidence})", worker.name);
}
