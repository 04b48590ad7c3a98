//! The work behind an answer, in all and by worker.

use std::fmt;
use std::time::Duration;

use serde::Serialize;

use crate::engines::Statistics;
use crate::solver::portfolio::Ledger;

#[derive(Serialize)]
struct Counts {
    nodes: u64,
    cuts: u64,
    conflicts: u64,
    pivots: u64,
}

impl From<Statistics> for Counts {
    fn from(statistics: Statistics) -> Counts {
        Counts {
            nodes: statistics.nodes,
            cuts: statistics.cuts,
            conflicts: statistics.conflicts,
            pivots: statistics.pivots,
        }
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "nodes {}, cuts {}, ", self.nodes, self.cuts)?;
        write!(f, "conflicts {}, pivots {}", self.conflicts, self.pivots)
    }
}

#[derive(Serialize)]
struct Worker {
    name: &'static str,
    seconds: f64,
    #[serde(flatten)]
    counts: Counts,
}

/// Its fields are members of an answer in JSON.
#[derive(Serialize)]
pub(crate) struct Effort {
    stats: Counts,
    workers: Vec<Worker>,
}

/// A time as JSON gives it, to four places.
pub(super) fn seconds(time: Duration) -> f64 {
    (time.as_secs_f64() * 1e4).round() / 1e4
}

impl Effort {
    /// What has been booked so far, also while the search still runs.
    pub fn of(ledger: &Ledger) -> Effort {
        let (mut total, mut workers) = (Statistics::default(), Vec::new());
        for account in ledger.accounts() {
            total.add(account.statistics);
            workers.push(Worker {
                name: account.worker,
                seconds: seconds(account.time),
                counts: account.statistics.into(),
            });
        }
        let stats = total.into();
        Effort { stats, workers }
    }

    /// A line of totals that ends in `more`, and a line for each worker.
    pub fn lines(&self, reading: Duration, solving: Duration, more: &str) -> String {
        let (reading, solving) = (reading.as_secs_f64(), solving.as_secs_f64());
        let times = format!("reading time {reading:.3} s, solving time {solving:.3} s");
        let mut out = format!("{}, {times}{more}", self.stats);
        for worker in &self.workers {
            let (name, seconds) = (worker.name, worker.seconds);
            out += &format!("\n  {name}: time {seconds:.3} s, {}", worker.counts);
        }
        out
    }
}
