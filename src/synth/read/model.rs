//! From the tree to a [`Model`].

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::Fault;
use super::fields::{Faults, Fields, MOST_MISTAKES, Names, nearest};
use super::syntax::{self, Node};
use crate::synth::model::{Amounts, Cabinet, Home, Job, Link, Memory, Model, NETWORK, Subscriber};

const KEYS: [&str; 8] = [
    "cabinets",
    "jobs",
    "memories",
    "links",
    "separate",
    "together",
    "spare_sets",
    "minimize",
];

/// Reads a model in JSON or TOML. With it come warnings of what is allowed but probably not meant.
pub(crate) fn read_model(text: &str) -> Result<(Model, Vec<Fault>), Vec<Fault>> {
    let root = syntax::parse(text).map_err(|fault| vec![fault])?;
    let network = Resource {
        needed: true,
        ..Resource::default()
    };
    let mut reader = Reader {
        faults: Faults::default(),
        cabinets: Names::new("cabinet", []),
        jobs: Names::new("job", []),
        memories: Names::new("memory", []),
        links: Names::new("link", []),
        resources: NETWORK.map(|name| (name, network)).into_iter().collect(),
    };
    let model = reader.model(&root);
    let warnings = reader.stray_resources();
    reader.faults.or((model, warnings))
}

#[derive(Clone, Copy, Default)]
struct Resource {
    /// The first place where it is named.
    at: usize,
    limited: bool,
    needed: bool,
}

struct Reader<'n> {
    faults: Faults,
    cabinets: Names<'n>,
    jobs: Names<'n>,
    memories: Names<'n>,
    links: Names<'n>,
    resources: IndexMap<&'n str, Resource, FxBuildHasher>,
}

impl<'n> Reader<'n> {
    fn model(&mut self, root: &'n Node) -> Model {
        let top = self.faults.fields(root, "a model", &KEYS);
        let [cabinets, jobs] = ["cabinets", "jobs"].map(|key| self.faults.required(top, key));
        let cabinets = self.each(cabinets, Reader::cabinet);
        let mut lengths = cabinets.iter().map(|it| it.slots).unique().collect_vec();
        if !self.faults.0.is_empty() {
            // A misread cabinet would put the blame on every rate.
            lengths.clear();
        }
        let jobs = self.each(jobs, |reader, node| reader.job(node, &lengths));
        let mut lists = |key, strict| {
            self.each(top.get(key), |reader, node| {
                reader.jobs.find_all(node, strict, &mut reader.faults)
            })
        };
        Model {
            separate: lists("separate", true),
            together: lists("together", false),
            spare_sets: lists("spare_sets", true),
            memories: self.each(top.get("memories"), Reader::memory),
            links: self.each(top.get("links"), Reader::link),
            minimize: self
                .faults
                .choice(top.get("minimize"), "objective", &["cabinets"])
                .is_some(),
            resources: self.resources.keys().map(|name| name.to_string()).collect(),
            cabinets,
            jobs,
        }
    }

    fn each<'t, T>(
        &mut self,
        list: Option<&'n Node<'t>>,
        read: impl Fn(&mut Self, &'n Node<'t>) -> T,
    ) -> Vec<T> {
        let nodes = self.faults.list(list);
        nodes.iter().map(|node| read(self, node)).collect()
    }

    fn required_amount(&mut self, fields: Fields, key: &str, least: u64) -> u64 {
        let node = self.faults.required(fields, key);
        self.faults.amount(node, &format!("{key:?}"), least)
    }

    fn required_job(&mut self, fields: Fields, key: &str) -> usize {
        let node = self.faults.required(fields, key);
        let job = node.and_then(|node| self.jobs.find(node, &mut self.faults));
        job.unwrap_or(0)
    }

    fn amounts(&mut self, fields: Fields<'n, '_>, key: &str) -> Amounts {
        let Some(node) = fields.get(key) else {
            return Amounts::new();
        };
        let mut amounts = Amounts::new();
        for entry in self.faults.entries(node, "resources with their amounts") {
            if entry.key.contains(char::is_control) {
                let message = format!("{:?} is no name for a resource", entry.key);
                self.faults.add(entry.at, message, "use visible characters");
            }
            let known = self.resources.entry(&entry.key);
            let (position, at) = (known.index(), entry.at);
            let resource = known.or_insert(Resource {
                at,
                ..Resource::default()
            });
            resource.needed |= key == "needs";
            resource.limited |= key == "capacity";
            let what = format!("{:?}", entry.key);
            amounts.insert(position, self.faults.amount(Some(&entry.node), &what, 0));
        }
        amounts
    }

    fn cabinet(&mut self, node: &'n Node) -> Cabinet {
        let keys = ["name", "slots", "capacity", "spare"];
        let fields = self.faults.fields(node, "a cabinet", &keys);
        Cabinet {
            name: self.cabinets.declare(fields, &mut self.faults),
            slots: self.required_amount(fields, "slots", 1),
            capacity: self.amounts(fields, "capacity"),
            spare: self.faults.truth(fields.get("spare")),
        }
    }

    /// `lengths` holds the slots of the cabinets.
    fn job(&mut self, node: &'n Node, lengths: &[u64]) -> Job {
        let keys = ["name", "rate", "cost", "needs", "allowed"];
        let fields = self.faults.fields(node, "a job", &keys);
        let name = self.jobs.declare(fields, &mut self.faults);
        let rate = self.required_amount(fields, "rate", 1);
        let fits = |rate: u64| lengths.iter().any(|slots| slots % rate == 0);
        let is_misfit = !fits(rate) && !lengths.is_empty();
        if let Some(node) = fields.get("rate").filter(|_| is_misfit) {
            let near = (1..=1000)
                .flat_map(|step| [rate + step, rate.saturating_sub(step).max(1)])
                .find(|&near| fits(near));
            let suggestion = match near {
                Some(near) => {
                    format!("the nearest rate that does is {near}; or change the cabinets' slots")
                }
                None => "make a cabinet's slots a multiple of the rate".to_owned(),
            };
            let message = format!("the rate {rate} of job {name:?} divides no cabinet's slots");
            self.faults.add(node.at, message, suggestion);
        }
        Job {
            name,
            rate,
            cost: self.required_amount(fields, "cost", 0),
            needs: self.amounts(fields, "needs"),
            allowed: fields
                .get("allowed")
                .map(|node| self.cabinets.find_all(node, false, &mut self.faults)),
        }
    }

    fn memory(&mut self, node: &'n Node) -> Memory {
        let keys = ["name", "needs", "on", "with", "readers"];
        let fields = self.faults.fields(node, "a memory", &keys);
        let name = self.memories.declare(fields, &mut self.faults);
        let home = match ["on", "with", "readers"].map(|key| fields.get(key)) {
            [Some(on), None, None] => {
                Home::On(self.cabinets.find(on, &mut self.faults).unwrap_or(0))
            }
            [None, Some(with), None] => {
                if matches!(&with.value, syntax::Value::List(items) if items.is_empty()) {
                    let message = format!("memory {name:?} is with no job");
                    self.faults.add(with.at, message, "name at least one");
                }
                Home::With(self.jobs.find_all(with, false, &mut self.faults))
            }
            [None, None, Some(readers)] => {
                Home::Readers(self.jobs.find_all(readers, false, &mut self.faults))
            }
            given => {
                let problem = match given {
                    [None, None, None] => "no place",
                    _ => "more than one place",
                };
                let suggestion = "give it exactly one of \"on\", \"with\" and \"readers\"";
                let message = format!("memory {name:?} has {problem}");
                self.faults.add(fields.at, message, suggestion);
                Home::Readers(Vec::new())
            }
        };
        Memory::new(name, self.amounts(fields, "needs"), home)
    }

    fn link(&mut self, node: &'n Node) -> Link {
        let keys = ["name", "publisher", "bandwidth", "messages"];
        let fields = self.faults.fields(node, "a link", &keys);
        let mut names = Names::new("message", []);
        let mut messages = Vec::new();
        for node in self.faults.list(fields.get("messages")) {
            let keys = ["name", "subscribers"];
            let message = self.faults.fields(node, "a message", &keys);
            if message.get("name").is_some() {
                names.declare(message, &mut self.faults);
            }
            messages.push(self.each(message.get("subscribers"), Reader::subscriber));
        }
        Link {
            name: self.links.declare(fields, &mut self.faults),
            publisher: self.required_job(fields, "publisher"),
            bandwidth: self
                .faults
                .amount(fields.get("bandwidth"), "\"bandwidth\"", 0),
            messages,
        }
    }

    fn subscriber(&mut self, node: &'n Node) -> Subscriber {
        let (keys, modes) = (["job", "buffer", "mode"], ["queue", "sampling"]);
        let fields = self.faults.fields(node, "a subscriber", &keys);
        Subscriber {
            job: self.required_job(fields, "job"),
            buffer: self.faults.amount(fields.get("buffer"), "\"buffer\"", 0),
            queue: self.faults.choice(fields.get("mode"), "mode", &modes) == Some(0),
        }
    }

    /// Resources have free names, so a misspelt one is a limit on nothing, or a need without a
    /// limit.
    fn stray_resources(&self) -> Vec<Fault> {
        let own = self.resources.iter().skip(NETWORK.len());
        let strays = own.filter(|(_, stray)| stray.needed != stray.limited);
        let warning = |(name, stray): (&&str, &Resource)| {
            let (problem, is_meant): (_, fn(&Resource) -> bool) = match stray.needed {
                true => ("no cabinet limits", |other| other.limited),
                false => ("nothing needs", |other| other.needed),
            };
            let others = self.resources.iter().filter(|(_, other)| is_meant(other));
            let near = nearest(name, others.map(|(name, _)| *name))?;
            let message = format!("{problem} the resource {name:?}");
            let suggestion = format!("did you mean {near:?}?");
            Some(Fault::new(stray.at, message, suggestion))
        };
        strays.take(MOST_MISTAKES).filter_map(warning).collect()
    }
}
