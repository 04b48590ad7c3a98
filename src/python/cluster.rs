//! The coordinator's side of a cluster. `python/imt/_dask.py` carries the messages.

use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use itertools::Itertools;
use pyo3::prelude::*;

use super::cubes::{pack, read, write};
use super::store::lock;
use crate::engines::{self, Coordinator, Goal, Search, Settings, Verdict};
use crate::num::Rational;
use crate::solver::cubes::{Cover, Ending, Job, News, Order, Pool, Receipt, Saved, drive};
use crate::term::Terms;

#[derive(Clone, Debug)]
pub(super) struct Cluster {
    /// It has a `head_start` in seconds and a `rest` by the slots, and can `open` a session.
    host: Arc<AssertUnwindSafe<Py<PyAny>>>,
    closed_share: Arc<Mutex<Option<f64>>>,
    rest: Arc<Mutex<f64>>,
}

impl Cluster {
    pub fn of(host: Py<PyAny>) -> Arc<dyn engines::Cluster> {
        Arc::new(Cluster {
            host: Arc::new(AssertUnwindSafe(host)),
            closed_share: Arc::default(),
            rest: Arc::default(),
        })
    }

    fn note_slots(&self, slots: usize) -> Result<(), String> {
        let rest = call(&self.host, |host| {
            host.call_method1("rest", (slots,))?.extract()
        })?;
        *lock(&self.rest) = rest;
        Ok(())
    }

    fn search(&self, job: impl FnOnce() -> Job, to: &dyn Coordinator) -> Result<Verdict, String> {
        let began = Instant::now();
        self.note_slots(0)?;
        let head_start: f64 = call(&self.host, |host| host.getattr("head_start")?.extract())?;
        while began.elapsed().as_secs_f64() < head_start {
            if to.stopped() {
                return Ok(Verdict::Stopped);
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        let job = job();
        let packed = pack(&job).ok_or("a user's theory cannot be sent to a cluster")?;
        let (session, saved) = call(&self.host, |host| {
            let session = host.call_method1("open", (packed,))?;
            let saved: Option<String> = session.getattr("saved")?.extract()?;
            Ok((session.unbind(), saved.as_deref().map(read).transpose()?))
        })?;
        let resumed = saved.and_then(|saved| Cover::resume(saved, &job, to));
        let cover = resumed.inspect(|it| log::info!("cubes: resuming with {it}"));
        let mut pool = Session(session, self);
        Ok(drive(&job, cover.unwrap_or_default(), &mut pool, to))
    }
}

impl engines::Cluster for Cluster {
    fn worker(&self) -> Box<dyn Search> {
        Box::new(self.clone())
    }

    fn rest(&self) -> f64 {
        *lock(&self.rest)
    }

    fn closed_share(&self) -> Option<f64> {
        *lock(&self.closed_share)
    }
}

/// An exception becomes the reason why the cluster leaves the search.
fn call<T>(
    object: &Py<PyAny>,
    work: impl FnOnce(&Bound<PyAny>) -> PyResult<T>,
) -> Result<T, String> {
    let result = Python::try_attach(|py| work(object.bind(py)).map_err(|it| it.to_string()));
    result.unwrap_or(Err("Python has ended".to_owned()))
}

impl Search for Cluster {
    fn solve(
        &mut self,
        terms: &Terms,
        goal: &Goal,
        settings: &Settings,
        coordinator: &dyn Coordinator,
    ) -> Verdict {
        let verdict = self.search(|| Job::new(terms, goal, settings), coordinator);
        (*lock(&self.closed_share), *lock(&self.rest)) = (None, 0.0);
        verdict.unwrap_or_else(Verdict::GaveUp)
    }
}

struct Session<'a>(Py<PyAny>, &'a Cluster);

/// The slots, the finds, the receipts, the orders that got none, each with its fault if it may be
/// the cube's, and whether the state is wanted.
type Step = (
    usize,
    Vec<String>,
    Vec<String>,
    Vec<(u64, Option<String>)>,
    bool,
);

impl Pool for Session<'_> {
    fn step(&mut self, orders: Vec<Order>, cutoff: Option<Rational>) -> Result<News, String> {
        let orders = Vec::from_iter(orders.iter().map(|order| (order.id, write(order))));
        let news = call(&self.0, |session| {
            let step = session.call_method1("step", (orders, write(&cutoff)))?;
            let (slots, finds, receipts, missing, wants_state): Step = step.extract()?;
            let mut receipts: Vec<_> = receipts.iter().map(|it| read(it)).try_collect()?;
            for (id, fault) in missing {
                let ending = fault.map_or(Ending::Lost, Ending::Failed);
                receipts.push(Receipt::without_work(id, ending));
            }
            Ok(News {
                slots,
                finds: finds.iter().map(|it| read(it)).try_collect()?,
                receipts,
                wants_state,
            })
        })?;
        self.1.note_slots(news.slots).map(|()| news)
    }

    fn keep(&mut self, state: Saved) -> Result<(), String> {
        let args = (write(&state),);
        call(&self.0, |it| it.call_method1("keep", args).map(drop))
    }

    fn show(&mut self, share: f64) {
        *lock(&self.1.closed_share) = Some(share);
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        _ = call(&self.0, |session| session.call_method0("close").map(drop));
    }
}

/// Runs the `imt-cluster` command, and ends the process. `connect` is given the problem's file and
/// the command's own options, and returns the cluster, whose `close` is called last.
#[pyfunction]
pub(super) fn cluster_command(py: Python, words: Vec<std::ffi::OsString>, connect: Py<PyAny>) {
    let connect = |file, place: &crate::cli::cluster::Place| {
        let workers = place.workers.map_or(engines::cores(), |it| it as usize);
        Python::attach(|py| {
            let options = (file, &place.scheduler, workers, &place.checkpoint);
            let host = connect.call1(py, options);
            let host = host.map_err(|cause| cause.value(py).to_string())?;
            let own = host.clone_ref(py);
            Ok(crate::cli::cluster::Link {
                cluster: Cluster::of(host),
                close: Box::new(move || _ = call(&own, |it| it.call_method0("close").map(drop))),
            })
        })
    };
    py.detach(|| crate::cli::cluster::run_on(words, connect))
}
