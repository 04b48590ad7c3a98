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
    let mut conflict = shrink(model, None, limits, |part| {
        Some(shortage.of(part).is_some())
    });
    conflict.explanation = match shortage {
        // The totals of the entire model say how much is missing.
        Shortage::Total(..) => Some(sentence),
        _ => shortage.of(&restrict(model, &conflict.requirements)),
    };
    conflict
}

/// The conflict of a model that a relaxation or a search refuted in the time `taken`.
pub(super) fn by_search(
    model: &Model,
    refutation: Option<Refutation>,
    taken: Duration,
    limits: &Limits,
) -> Conflict {
    let tuning = tuning::solver();
    let budget = Duration::from_secs_f64(tuning.conflict_least_seconds).max(taken * 2);
    let quick = Duration::from_secs_f64(tuning.conflict_quick_seconds);
    let (start, sentence) = refutation.map(|it| (it.requirements, it.sentence)).unzip();
    let mut conflict = shrink(model, start, limits, |part| {
        if counting::find(part).is_some() {
            return Some(true);
        } else if let Some(is_feasible) = search::is_feasible(part, &limits.within(quick)) {
            return Some(!is_feasible);
        }
        match Relaxations::new(part, None, limits).refute(tuning.relaxation_jobs, budget, limits) {
            Some(_) => Some(true),
            None => search::is_feasible(part, &limits.within(budget)).map(|it| !it),
        }
    });
    let counted = counting::find(&restrict(model, &conflict.requirements));
    conflict.explanation = counted.map(|(_, sentence)| sentence).or(sentence);
    conflict
}

/// Starts from a known conflict, or else from everything. `refuted` says whether a part is
/// infeasible, or `None` if it ran out of time.
fn shrink(
    model: &Model,
    start: Option<BTreeSet<Requirement>>,
    limits: &Limits,
    mut refuted: impl FnMut(&Model) -> Option<bool>,
) -> Conflict {
    let mut conflict = Conflict::everything(model);
    let kept = &mut conflict.requirements;
    kept.retain(|it| start.as_ref().is_none_or(|start| start.contains(it)));
    let mut groups = VecDeque::from(Requirement::by_kind(model));
    groups.retain_mut(|group| {
        group.retain(|it| kept.contains(it));
        !group.is_empty()
    });
    let mut complete = true;
    while let Some(mut group) = groups.pop_front() {
        if limits.stopped() {
            return conflict;
        }
        group.iter().for_each(|it| _ = kept.remove(it));
        let result = refuted(&restrict(model, kept));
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
    conflict.complete = complete;
    conflict
}
