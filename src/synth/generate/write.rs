//! Writes a model as JSON, with one line for each cabinet, job, memory, link and list.

use itertools::Itertools;

use crate::synth::model::{Amounts, Home, Model, Subscriber};

fn text(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn number(key: &str, number: u64) -> (&str, String) {
    (key, number.to_string())
}

fn list<T>(items: &[T], item: impl FnMut(&T) -> String) -> String {
    format!("[{}]", items.iter().map(item).join(", "))
}

/// An object of keys and their values in JSON.
fn object<'k>(members: impl IntoIterator<Item = (&'k str, String)>) -> String {
    let member = |(key, value)| format!("{}: {value}", text(key));
    format!("{{{}}}", members.into_iter().map(member).join(", "))
}

/// A list at the top of the model, with a line for each item.
fn section<T>(key: &str, items: &[T], item: impl FnMut(&T) -> String) -> String {
    match items.iter().map(item).join(",\n    ") {
        none if none.is_empty() => format!("\"{key}\": []"),
        lines => format!("\"{key}\": [\n    {lines}\n  ]"),
    }
}

pub(crate) fn to_json(model: &Model) -> String {
    let name = |name: &str| ("name", text(name));
    let job = |at: &usize| text(&model.jobs[*at].name);
    let jobs = |jobs: &Vec<usize>| list(jobs, job);
    let cabinet = |at: &usize| text(&model.cabinets[*at].name);
    let amounts = |key, amounts: &Amounts| {
        let member = |(at, amount): (&usize, &u64)| number(&model.resources[*at], *amount);
        (key, object(amounts.iter().map(member)))
    };
    let cabinets = section("cabinets", &model.cabinets, |one| {
        let capacity = amounts("capacity", &one.capacity);
        let members = [name(&one.name), number("slots", one.slots), capacity];
        let spare = one.spare.then(|| ("spare", true.to_string()));
        object(members.into_iter().chain(spare))
    });
    let all_jobs = section("jobs", &model.jobs, |one| {
        let (rate, cost) = (number("rate", one.rate), number("cost", one.cost));
        let members = [name(&one.name), rate, cost, amounts("needs", &one.needs)];
        let allowed = one.allowed.iter().map(|it| ("allowed", list(it, cabinet)));
        object(members.into_iter().chain(allowed))
    });
    let memories = section("memories", &model.memories, |one| {
        let home = match &one.home {
            Home::On(at) => ("on", cabinet(at)),
            Home::With(all) => ("with", jobs(all)),
            Home::Readers(all) => ("readers", jobs(all)),
        };
        object([name(&one.name), amounts("needs", &one.needs), home])
    });
    let subscriber = |one: &Subscriber| {
        let members = [("job", job(&one.job)), number("buffer", one.buffer)];
        let mode = one.queue.then(|| ("mode", text("queue")));
        object(members.into_iter().chain(mode))
    };
    let links = section("links", &model.links, |one| {
        let mut messages = one.messages.iter().enumerate().map(|(at, subscribers)| {
            let subscribers = ("subscribers", list(subscribers, subscriber));
            object([name(&format!("{}.{at}", one.name)), subscribers])
        });
        object([
            name(&one.name),
            ("publisher", job(&one.publisher)),
            number("bandwidth", one.bandwidth),
            ("messages", format!("[{}]", messages.join(", "))),
        ])
    });
    let mut sections = vec![cabinets, all_jobs, memories, links];
    sections.push(section("separate", &model.separate, jobs));
    sections.push(section("together", &model.together, jobs));
    sections.push(section("spare_sets", &model.spare_sets, jobs));
    sections.extend(model.minimize.then(|| r#""minimize": "cabinets""#.into()));
    format!("{{\n  {}\n}}\n", sections.join(",\n  "))
}
