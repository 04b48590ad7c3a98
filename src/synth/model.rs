//! An architecture as its engineer described it, with every name resolved to a position.

use std::collections::BTreeMap;

use derive_new::new;
use itertools::Itertools;

/// The largest number that a model may hold. Sums of millions of them still fit 64 bits.
pub(crate) const LARGEST: u64 = 1_000_000_000_000;

/// The resources that the network uses. They come first in [`Model::resources`], in this order.
pub(crate) const NETWORK: [&str; 5] = ["send", "links_out", "receive", "links_in", "buffer"];
pub(crate) const SEND: usize = 0;
pub(crate) const LINKS_OUT: usize = 1;
pub(crate) const RECEIVE: usize = 2;
pub(crate) const LINKS_IN: usize = 3;
pub(crate) const BUFFER: usize = 4;

/// An amount for each of some resources.
pub(crate) type Amounts = BTreeMap<usize, u64>;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Model {
    pub resources: Vec<String>,
    pub cabinets: Vec<Cabinet>,
    pub jobs: Vec<Job>,
    pub memories: Vec<Memory>,
    pub links: Vec<Link>,
    pub separate: Vec<Vec<usize>>,
    pub together: Vec<Vec<usize>>,
    pub spare_sets: Vec<Vec<usize>>,
    /// Whether the fewest cabinets with a job on them are wanted.
    pub minimize: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, new)]
pub(crate) struct Cabinet {
    pub name: String,
    /// The length of a cycle; at least 1.
    pub slots: u64,
    /// A resource that is not listed is unlimited.
    #[new(default)]
    pub capacity: Amounts,
    #[new(default)]
    pub spare: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Job {
    pub name: String,
    /// Runs in a cycle; at least 1.
    pub rate: u64,
    /// The slots that one run holds.
    pub cost: u64,
    pub needs: Amounts,
    pub allowed: Option<Vec<usize>>,
}

#[derive(Clone, Debug, PartialEq, Eq, new)]
pub(crate) struct Memory {
    pub name: String,
    pub needs: Amounts,
    pub home: Home,
}

/// Where a memory is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Home {
    /// On this cabinet.
    On(usize),
    /// On the one cabinet of these jobs.
    With(Vec<usize>),
    /// Copied to every cabinet that hosts one of these jobs.
    Readers(Vec<usize>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Link {
    pub name: String,
    pub publisher: usize,
    pub bandwidth: u64,
    /// The subscribers of each message.
    pub messages: Vec<Vec<Subscriber>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Subscriber {
    pub job: usize,
    pub buffer: u64,
    /// The mode is `queue`, not `sampling`.
    pub queue: bool,
}

/// Where each job runs, and the first slot that it holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Architecture {
    pub placement: Vec<usize>,
    pub start: Vec<u64>,
}

impl Architecture {
    /// How many cabinets have a job on them.
    pub fn cabinets_used(&self) -> usize {
        self.placement.iter().unique().count()
    }
}

/// The jobs of each cabinet, given the cabinet of each job.
pub(super) fn jobs_by_cabinet(placement: &[usize], cabinets: usize) -> Vec<Vec<usize>> {
    let mut jobs = vec![Vec::new(); cabinets];
    for (job, &cabinet) in placement.iter().enumerate() {
        jobs[cabinet].push(job);
    }
    jobs
}

impl Job {
    /// The slots that the job holds in a cycle. One that can run somewhere holds at most
    /// [`LARGEST`].
    pub fn load(&self) -> u64 {
        self.rate.saturating_mul(self.cost).min(LARGEST + 1)
    }
}

impl Model {
    /// The names of the jobs, with commas between them.
    pub fn job_names(&self, jobs: impl IntoIterator<Item = usize>) -> String {
        jobs.into_iter().map(|job| &self.jobs[job].name).join(", ")
    }

    /// The slots that the jobs hold together in a cycle.
    pub(super) fn load(&self, jobs: &[usize]) -> u64 {
        jobs.iter().map(|&job| self.jobs[job].load()).sum()
    }

    /// The model with only these jobs, in this order. Any other leaves every list, and takes with it
    /// the links that it publishes.
    pub(super) fn with_jobs(mut self, kept: &[usize]) -> Model {
        let mut renamed = vec![None; self.jobs.len()];
        for (new, &old) in kept.iter().enumerate() {
            renamed[old] = Some(new);
        }
        let rename = |job: &mut usize| renamed[*job].map(|new| *job = new).is_some();
        self.jobs = kept.iter().map(|&job| self.jobs[job].clone()).collect();
        let lists = [&mut self.separate, &mut self.together, &mut self.spare_sets];
        for list in lists.into_iter().flatten() {
            list.retain_mut(rename);
        }
        for memory in &mut self.memories {
            if let Home::With(jobs) | Home::Readers(jobs) = &mut memory.home {
                jobs.retain_mut(rename);
            }
        }
        self.links.retain_mut(|link| rename(&mut link.publisher));
        for message in self.links.iter_mut().flat_map(|link| &mut link.messages) {
            message.retain_mut(|subscriber| rename(&mut subscriber.job));
        }
        self
    }
}
