//! Reads an answer, ours or anyone's, for the checker.

use super::Fault;
use super::fields::{Faults, Names};
use super::syntax::{self, Entry, Node, Value};
use crate::synth::model::{Architecture, Model};

/// Reads `placement` and `start`, which must name every job, and the `objective` that the answer
/// claims, if any.
pub(crate) fn read_answer(
    model: &Model,
    text: &str,
) -> Result<(Architecture, Option<String>), Vec<Fault>> {
    let root = syntax::parse(text).map_err(|fault| vec![fault])?;
    let mut faults = Faults::default();
    let top = faults.entries(&root, "an answer");
    let cabinets = Names::new("cabinet", model.cabinets.iter().map(|it| &*it.name));
    let placement = by_job(model, top, "placement", &mut faults, |node, faults| {
        cabinets.find(node, faults).unwrap_or(0)
    });
    let start = by_job(model, top, "start", &mut faults, |node, faults| {
        faults.amount(Some(node), "a start", 0)
    });
    let claim = top.iter().find(|entry| entry.key == "objective");
    let objective = claim.and_then(|entry| match &entry.node.value {
        Value::Number(claim) | Value::Text(claim) => Some(claim.to_string()),
        _ => None,
    });
    faults.or((Architecture { placement, start }, objective))
}

fn by_job<T: Clone>(
    model: &Model,
    top: &[Entry],
    key: &str,
    faults: &mut Faults,
    read: impl Fn(&Node, &mut Faults) -> T,
) -> Vec<T> {
    let Some(table) = top.iter().find(|entry| entry.key == key) else {
        let suggestion = "only an answer with an architecture can be checked";
        faults.add(0, format!("the answer has no {key:?}"), suggestion);
        return Vec::new();
    };
    let jobs = Names::new("job", model.jobs.iter().map(|job| job.name.as_str()));
    let mut values = vec![None; model.jobs.len()];
    for entry in faults.entries(&table.node, "a value for each job") {
        if let Some(job) = jobs.position(&entry.key, entry.at, faults) {
            values[job] = Some(read(&entry.node, faults));
        }
    }
    let given = model.jobs.iter().zip(&values);
    for (job, _) in given.filter(|(_, value)| value.is_none()) {
        let message = format!("{key:?} leaves out the job {:?}", job.name);
        faults.add(table.at, message, "add it");
    }
    values.into_iter().flatten().collect()
}
