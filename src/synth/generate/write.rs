//! Writes a model as JSON, with one line for each cabinet, job, memory, link and list.

use std::io::{self, Write};

use serde::{Serialize, Serializer};
use serde_json::ser::Formatter;

use crate::synth::model::{Amounts, Home, Model, Subscriber};

/// Objects and lists that are nested deeper than this stay on one line.
const BROKEN_LEVELS: usize = 2;

/// JSON whose objects keep their keys in order, which `serde_json`'s own values do not.
#[derive(Serialize)]
#[serde(untagged)]
enum Json<'m> {
    Truth(bool),
    Number(u64),
    Text(String),
    List(Vec<Json<'m>>),
    Object(#[serde(serialize_with = "in_order")] Vec<(&'m str, Json<'m>)>),
}

use Json::{List, Number, Object, Text, Truth};

fn in_order<S: Serializer>(entries: &[(&str, Json)], out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(entries.iter().map(|(key, value)| (key, value)))
}

fn list<'m, T>(items: &[T], item: impl FnMut(&T) -> Json<'m>) -> Json<'m> {
    List(items.iter().map(item).collect())
}

fn object<'m, const N: usize>(
    required: [(&'m str, Json<'m>); N],
    optional: Option<(&'m str, Json<'m>)>,
) -> Json<'m> {
    Object(required.into_iter().chain(optional).collect())
}

pub(crate) fn to_json(model: &Model) -> String {
    let name = |name: &str| ("name", Text(name.to_owned()));
    let job = |at: &usize| Text(model.jobs[*at].name.clone());
    let jobs = |jobs: &Vec<usize>| list(jobs, job);
    let cabinet = |at: &usize| Text(model.cabinets[*at].name.clone());
    let amounts = |amounts: &Amounts| {
        let entry = |(at, amount): (&usize, &u64)| (&*model.resources[*at], Number(*amount));
        Object(amounts.iter().map(entry).collect())
    };
    let cabinets = list(&model.cabinets, |one| {
        let (slots, capacity) = (Number(one.slots), amounts(&one.capacity));
        let entries = [name(&one.name), ("slots", slots), ("capacity", capacity)];
        object(entries, one.spare.then_some(("spare", Truth(true))))
    });
    let all_jobs = list(&model.jobs, |one| {
        let (rate, cost) = (("rate", Number(one.rate)), ("cost", Number(one.cost)));
        let entries = [name(&one.name), rate, cost, ("needs", amounts(&one.needs))];
        let allowed = one.allowed.as_ref();
        object(entries, allowed.map(|all| ("allowed", list(all, cabinet))))
    });
    let memories = list(&model.memories, |one| {
        let home = match &one.home {
            Home::On(at) => ("on", cabinet(at)),
            Home::With(all) => ("with", jobs(all)),
            Home::Readers(all) => ("readers", jobs(all)),
        };
        Object(vec![name(&one.name), ("needs", amounts(&one.needs)), home])
    });
    let subscriber = |one: &Subscriber| {
        let entries = [("job", job(&one.job)), ("buffer", Number(one.buffer))];
        object(entries, one.queue.then(|| ("mode", Text("queue".into()))))
    };
    let links = list(&model.links, |one| {
        let messages = one.messages.iter().enumerate().map(|(at, subscribers)| {
            let subscribers = ("subscribers", list(subscribers, subscriber));
            Object(vec![name(&format!("{}.{at}", one.name)), subscribers])
        });
        Object(vec![
            name(&one.name),
            ("publisher", job(&one.publisher)),
            ("bandwidth", Number(one.bandwidth)),
            ("messages", List(messages.collect())),
        ])
    });
    let sections = [
        ("cabinets", cabinets),
        ("jobs", all_jobs),
        ("memories", memories),
        ("links", links),
        ("separate", list(&model.separate, jobs)),
        ("together", list(&model.together, jobs)),
        ("spare_sets", list(&model.spare_sets, jobs)),
    ];
    let objective = model
        .minimize
        .then(|| ("minimize", Text("cabinets".into())));
    let mut out = serde_json::Serializer::with_formatter(Vec::new(), Layout::default());
    let written = object(sections, objective).serialize(&mut out);
    written.expect("keys are text, and memory takes every write");
    String::from_utf8(out.into_inner()).expect("JSON is UTF-8") + "\n"
}

#[derive(Default)]
struct Layout {
    depth: usize,
    /// Whether nothing has been written since the last opening bracket.
    empty: bool,
}

impl Layout {
    fn open(&mut self, out: &mut (impl Write + ?Sized), bracket: &str) -> io::Result<()> {
        (self.depth, self.empty) = (self.depth + 1, true);
        write!(out, "{bracket}")
    }

    fn item(&mut self, out: &mut (impl Write + ?Sized), first: bool) -> io::Result<()> {
        self.empty = false;
        let comma = if first { "" } else { "," };
        if self.depth <= BROKEN_LEVELS {
            write!(out, "{comma}\n{}", "  ".repeat(self.depth))
        } else {
            write!(out, "{comma}{}", if first { "" } else { " " })
        }
    }

    fn close(&mut self, out: &mut (impl Write + ?Sized), bracket: &str) -> io::Result<()> {
        self.depth -= 1;
        if !std::mem::take(&mut self.empty) && self.depth < BROKEN_LEVELS {
            write!(out, "\n{}", "  ".repeat(self.depth))?;
        }
        write!(out, "{bracket}")
    }
}

impl Formatter for Layout {
    fn begin_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, "[")
    }

    fn begin_array_value<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.item(out, first)
    }

    fn end_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, "]")
    }

    fn begin_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, "{")
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.item(out, first)
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        write!(out, ": ")
    }

    fn end_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, "}")
    }
}
