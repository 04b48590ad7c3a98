//! A job as it travels to a worker of a cluster, and the search of its cubes there.

use std::any::Any;
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pyo3::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::error;
use super::store::lock;
use crate::engines::{Cancel, Engine, Goal, Settings, Split, Technique};
use crate::solver::cubes::{self, Line, Order, Receipt};
use crate::synth::theory::Blueprint;
use crate::term::{TermId, Terms};
use crate::theory::{Attached, Membership, Monotone};

#[derive(Serialize, Deserialize)]
enum Portable {
    Monotone(Monotone),
    Membership(Membership),
    Schedulability(Blueprint),
}

/// What a job holds beside its terms and splits.
#[derive(Serialize, Deserialize)]
struct Statement {
    assertions: Vec<TermId>,
    instances: usize,
    objective: Option<TermId>,
    theories: Vec<(Portable, Vec<TermId>)>,
    settings: (Engine, bool, u64, Vec<Technique>),
}

pub(super) fn write(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("all keys are numbers or text")
}

pub(super) fn read<T: DeserializeOwned>(text: &str) -> PyResult<T> {
    serde_json::from_str(text).map_err(|cause| error(format!("a damaged message: {cause}")))
}

/// `None` if it has a theory of the user's.
pub(super) fn pack(job: &cubes::Job) -> Option<String> {
    let portable = |attached: &Attached| {
        let theory: &dyn Any = &*attached.theory;
        let theory = (theory.downcast_ref().cloned().map(Portable::Monotone))
            .or_else(|| theory.downcast_ref().cloned().map(Portable::Membership))
            .or_else(|| (theory.downcast_ref().map(Blueprint::of)).map(Portable::Schedulability))?;
        Some((theory, attached.watched.clone()))
    };
    let (goal, own) = (&job.goal, &job.settings);
    let statement = Statement {
        assertions: goal.assertions.clone(),
        instances: goal.instances,
        objective: goal.objective,
        theories: goal.theories.iter().map(portable).collect::<Option<_>>()?,
        settings: (own.engine, own.exact, own.seed, own.disabled.clone()),
    };
    Some(write(&(&job.terms, &job.splits, statement)))
}

fn build(theories: &[(Portable, Vec<TermId>)], cancel: &Cancel) -> Vec<Attached> {
    let attached = |(theory, watched): &(Portable, Vec<TermId>)| Attached {
        theory: match theory {
            Portable::Monotone(theory) => Box::new(theory.clone()),
            Portable::Membership(theory) => Box::new(theory.clone()),
            Portable::Schedulability(blueprint) => Box::new(blueprint.build(cancel.clone())),
        },
        watched: watched.clone(),
    };
    theories.iter().map(attached).collect()
}

#[pyclass(frozen, module = "imt._imt")]
pub(super) struct Job {
    job: Arc<cubes::Job>,
    theories: Vec<(Portable, Vec<TermId>)>,
}

#[pymethods]
impl Job {
    #[new]
    fn new(py: Python, packed: &str) -> PyResult<Job> {
        py.detach(|| {
            let (terms, splits, stated): (Terms, Vec<Split>, Statement) = read(packed)?;
            let mut own = Settings::default();
            (own.engine, own.exact, own.seed, own.disabled) = stated.settings;
            own.inexact = !own.exact;
            let goal = Goal {
                permanent: stated.assertions.len() - stated.instances,
                assertions: stated.assertions,
                instances: stated.instances,
                objective: stated.objective,
                theories: build(&stated.theories, &Cancel::default()),
                ..Goal::default()
            };
            Ok(Job {
                job: Arc::new(cubes::Job::of_parts(terms, goal, splits, &own)),
                theories: stated.theories,
            })
        })
    }

    fn start(&self, order: &str) -> PyResult<Run> {
        let (order, line): (Order, Arc<Line>) = (read(order)?, Arc::default());
        let (done, receipt) = mpsc::channel();
        let (job, own) = (self.job.clone(), line.clone());
        let theories = build(&self.theories, &line.cancel);
        cubes::thread(true).spawn(move || _ = done.send(job.solve(&order, &own, theories)))?;
        Ok(Run::new(self.job.clone(), line, Mutex::new(receipt)))
    }
}

/// The search of one cube. It stops when this is dropped.
#[derive(derive_new::new)]
#[pyclass(frozen, module = "imt._imt")]
pub(super) struct Run {
    job: Arc<cubes::Job>,
    line: Arc<Line>,
    receipt: Mutex<Receiver<Receipt>>,
}

#[pymethods]
impl Run {
    /// The receipt, if it comes before the timeout.
    fn wait(&self, py: Python, seconds: f64) -> Option<String> {
        let time = Duration::try_from_secs_f64(seconds).unwrap_or_default();
        py.detach(|| Some(write(&lock(&self.receipt).recv_timeout(time).ok()?)))
    }

    /// Takes a cutoff, and returns a new model below it.
    fn exchange(&self, py: Python, cutoff: &str) -> PyResult<Option<String>> {
        self.line.lower_cutoff(read(cutoff)?);
        Ok(py.detach(|| Some(write(&self.line.take_find(&self.job)?))))
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.line.cancel.cancel();
    }
}
