//! An answer as one line of JSON. Exact numbers are strings.

use std::time::Duration;

use serde::{Serialize, Serializer};

use super::effort::{Effort, seconds};
use super::notation::Notation;
use crate::num::Rational;
use crate::solver::objectives::{Report, Standing};

/// An object whose members keep their order.
#[derive(Default)]
pub(crate) struct Members<V = String>(Vec<(String, V)>);

impl<V> FromIterator<(String, V)> for Members<V> {
    fn from_iter<I: IntoIterator<Item = (String, V)>>(members: I) -> Self {
        Members(members.into_iter().collect())
    }
}

impl<V: Serialize> Serialize for Members<V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

/// The members that every answer has, and then those of `Found`.
#[derive(Serialize)]
pub(crate) struct JsonAnswer<'a, Found> {
    status: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    rank: Option<usize>,
    objective: Option<String>,
    bound: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    attained: Option<bool>,
    #[serde(flatten)]
    several: Option<Several>,
    evidence: &'static str,
    engine: &'static str,
    worker: &'static str,
    seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    #[serde(flatten)]
    leeway: Option<Tolerated<'a>>,
    #[serde(flatten)]
    effort: Option<&'a Effort>,
    #[serde(flatten)]
    found: Found,
    #[serde(flatten)]
    prices: Option<Prices>,
}

#[derive(Serialize)]
struct Tolerated<'a> {
    tolerance: String,
    violation: String,
    violated: &'a str,
}

#[derive(Serialize)]
struct Prices {
    duals: Members,
    reduced_costs: Members,
}

#[derive(Serialize)]
struct Several {
    objectives: Vec<Option<String>>,
    bounds: Vec<Option<String>>,
}

impl<'a, Found: Serialize> JsonAnswer<'a, Found> {
    /// `found` is a struct, or an option of one.
    pub fn new(
        report: &'a Report,
        time: Duration,
        effort: Option<&'a Effort>,
        notation: Notation,
        found: Found,
    ) -> Self {
        let standings = &report.objectives;
        let numbers = |pick: fn(&Standing) -> Option<&Rational>| -> Vec<_> {
            let number = |standing| pick(standing).map(|number| notation.in_json(number));
            standings.iter().map(number).collect()
        };
        let objectives = numbers(Standing::headline);
        let bounds = numbers(|standing| standing.bound.as_ref());
        let unattained = standings.iter().any(Standing::is_unattained);
        let members = |named: &[(String, Rational)]| {
            let member = |(name, value): &(String, _)| (name.clone(), notation.in_json(value));
            named.iter().map(member).collect()
        };
        JsonAnswer {
            status: report.status.name(),
            rank: report.rank,
            objective: objectives.first().cloned().flatten(),
            bound: bounds.first().cloned().flatten(),
            attained: unattained.then_some(false),
            several: (standings.len() > 1).then_some(Several { objectives, bounds }),
            evidence: report.evidence.name(),
            engine: report.engine,
            worker: report.worker,
            seconds: seconds(time),
            reason: report.reason.as_deref(),
            leeway: report.leeway.as_ref().map(|leeway| Tolerated {
                tolerance: notation.in_json(&leeway.tolerance),
                violation: notation.in_json(&leeway.violation),
                violated: &leeway.place,
            }),
            effort,
            found,
            prices: report.duals.as_ref().map(|duals| Prices {
                duals: members(&duals.rows),
                reduced_costs: members(&duals.columns),
            }),
        }
    }

    pub fn line(&self) -> String {
        serde_json::to_string(self).expect("every key is a string") + "\n"
    }
}
