//! Writes a model as JSON, with one line for each cabinet, job, memory, link and list.

use serde_json::{Value, json};

use crate::synth::model::{Amounts, Home, Model, Subscriber};

/// An object with the keys in this order, but for those without a value.
fn object<'k>(entries: impl IntoIterator<Item = (&'k str, Option<String>)>) -> String {
    let entries = entries
        .into_iter()
        .filter_map(|(key, value)| Some(format!("{}: {}", json!(key), value?)));
    format!("{{{}}}", entries.collect::<Vec<_>>().join(", "))
}

fn list(items: impl Iterator<Item = String>) -> Option<String> {
    Some(format!("[{}]", items.collect::<Vec<_>>().join(", ")))
}

fn plain(value: impl Into<Value>) -> Option<String> {
    Some(value.into().to_string())
}

pub(crate) fn to_json(model: &Model) -> String {
    let job = |at: &usize| json!(model.jobs[*at].name).to_string();
    let cabinet = |at: &usize| json!(model.cabinets[*at].name).to_string();
    let amounts = |amounts: &Amounts| {
        Some(object(amounts.iter().map(|(&resource, &amount)| {
            (model.resources[resource].as_str(), plain(amount))
        })))
    };
    let cabinets = model.cabinets.iter().map(|one| {
        let (name, spare) = (plain(&*one.name), plain(true).filter(|_| one.spare));
        object([
            ("name", name),
            ("slots", plain(one.slots)),
            ("capacity", amounts(&one.capacity)),
            ("spare", spare),
        ])
    });
    let jobs = model.jobs.iter().map(|one| {
        let allowed = one
            .allowed
            .as_ref()
            .and_then(|allowed| list(allowed.iter().map(cabinet)));
        let timing = [
            ("name", plain(&*one.name)),
            ("rate", plain(one.rate)),
            ("cost", plain(one.cost)),
        ];
        object(
            timing
                .into_iter()
                .chain([("needs", amounts(&one.needs)), ("allowed", allowed)]),
        )
    });
    let memories = model.memories.iter().map(|one| {
        let home = match &one.home {
            Home::On(at) => ("on", Some(cabinet(at))),
            Home::With(jobs) => ("with", list(jobs.iter().map(job))),
            Home::Readers(jobs) => ("readers", list(jobs.iter().map(job))),
        };
        object([
            ("name", plain(&*one.name)),
            ("needs", amounts(&one.needs)),
            home,
        ])
    });
    let subscriber = |one: &Subscriber| {
        let mode = plain("queue").filter(|_| one.queue);
        object([
            ("job", Some(job(&one.job))),
            ("buffer", plain(one.buffer)),
            ("mode", mode),
        ])
    };
    let links = model.links.iter().map(|one| {
        let messages = one.messages.iter().enumerate().map(|(at, subscribers)| {
            let name = plain(format!("{}.{at}", one.name));
            object([
                ("name", name),
                ("subscribers", list(subscribers.iter().map(subscriber))),
            ])
        });
        let source = [
            ("name", plain(&*one.name)),
            ("publisher", Some(job(&one.publisher))),
        ];
        object(source.into_iter().chain([
            ("bandwidth", plain(one.bandwidth)),
            ("messages", list(messages)),
        ]))
    });
    let lists = |lists: &[Vec<usize>]| {
        lists
            .iter()
            .filter_map(|jobs| list(jobs.iter().map(job)))
            .collect()
    };
    let sections: [(&str, Vec<String>); 7] = [
        ("cabinets", cabinets.collect()),
        ("jobs", jobs.collect()),
        ("memories", memories.collect()),
        ("links", links.collect()),
        ("separate", lists(&model.separate)),
        ("together", lists(&model.together)),
        ("spare_sets", lists(&model.spare_sets)),
    ];
    let section = |(key, lines): (&str, Vec<String>)| match &lines[..] {
        [] => format!("  \"{key}\": []"),
        _ => format!("  \"{key}\": [\n    {}\n  ]", lines.join(",\n    ")),
    };
    let objective = model
        .minimize
        .then(|| "  \"minimize\": \"cabinets\"".to_owned());
    format!(
        "{{\n{}\n}}\n",
        sections
            .into_iter()
            .map(section)
            .chain(objective)
            .collect::<Vec<_>>()
            .join(",\n")
    )
}
