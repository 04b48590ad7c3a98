//! Shrinks an infeasible model to a small set of its requirements that cannot hold together.
//!
//! Entire kinds of requirements are left out first, then halves, down to single ones. A requirement
//! goes only when the rest is proved infeasible, so the set is a conflict whenever the shrinking
//! stops.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use super::answer::Conflict;
use super::counting::{self, Shortage};
use super::limits::Limits;
use super::model::Model;
use super::relax::{Refutation, Relaxations};
use super::requirement::{Requirement, restrict};
use super::search;
use crate::tuning;

/// The conflict behind a shortage that the model has.
pub(super) fn of_shortage(
    model: &Model,
    shortage: Shortage,
    sentence: String,
    limits: &Limits,
) -> Conflict {
    let (kept, complete) = shrink(model, None, limits, |part| {
        Some(shortage.of(part).is_some())
    });
    // The totals of the entire model say how much is missing.
    let totals = matches!(shortage, Shortage::Total(..));
    let explanation = if totals {
        Some(sentence)
    } else {
        shortage.of(&restrict(model, &kept))
    };
    Conflict {
        requirements: kept.into_iter().collect(),
        explanation,
        complete,
    }
}

/// The conflict of a model that a relaxation or a search refuted in the time `taken`.
pub(super) fn by_search(
    model: &Model,
    refutation: Option<Refutation>,
    taken: Duration,
    limits: &Limits,
) -> Conflict {
    let budget = Duration::from_secs_f64(tuning::solver().conflict_least_seconds).max(taken * 2);
    let (start, sentence) = refutation.map(|it| (it.requirements, it.sentence)).unzip();
    let (kept, complete) = shrink(model, start, limits, |part| {
        if counting::find(part).is_some() {
            return Some(true);
        }
        let mut is_feasible = search::is_feasible(
            part,
            &limits.within(Duration::from_secs_f64(
                tuning::solver().conflict_quick_seconds,
            )),
        );
        if is_feasible.is_none() {
            let mut relaxations = Relaxations::new(part, None, limits);
            if relaxations
                .refute(tuning::solver().relaxation_jobs, budget, limits)
                .is_some()
            {
                return Some(true);
            }
            is_feasible = search::is_feasible(part, &limits.within(budget));
        }
        is_feasible.map(|it| !it)
    });
    let counted = counting::find(&restrict(model, &kept)).map(|(_, sentence)| sentence);
    let explanation = counted.or(sentence);
    Conflict {
        requirements: kept.into_iter().collect(),
        explanation,
        complete,
    }
}

/// Starts from a known conflict, or else from everything. `refuted` says whether a part is
/// infeasible, or `None` if it ran out of time.
fn shrink(
    model: &Model,
    start: Option<BTreeSet<Requirement>>,
    limits: &Limits,
    mut refuted: impl FnMut(&Model) -> Option<bool>,
) -> (BTreeSet<Requirement>, bool) {
    let mut groups = VecDeque::from(Requirement::by_kind(model));
    let mut kept = start.unwrap_or_else(|| groups.iter().flatten().copied().collect());
    groups
        .iter_mut()
        .for_each(|group| group.retain(|it| kept.contains(it)));
    groups.retain(|group| !group.is_empty());
    let mut complete = true;
    while let Some(mut group) = groups.pop_front() {
        if limits.stopped() {
            return (kept, false);
        }
        group
            .iter()
            .for_each(|requirement| _ = kept.remove(requirement));
        let result = refuted(&restrict(model, &kept));
        if result == Some(true) {
            continue;
        }
        kept.extend(&group);
        if group.len() > 1 {
            let second = group.split_off(group.len() / 2);
            groups.extend([group, second]);
        } else {
            complete &= result.is_some();
        }
    }
    (kept, complete)
}
