//! The steps of a synthesis: counting, relaxations, the search, and the shrinking of a conflict.

use std::time::{Duration, Instant};

use super::answer::{Conflict, News, Synthesis};
use super::limits::Limits;
use super::model::Model;
use super::relax::{Refutation, Relaxations};
use super::search::search;
use super::{conflict, counting, fewest};
use crate::{Status, tuning};

/// Finds an architecture, or a conflict, on whose shrinking it spends at most `conflict_time`.
pub(crate) fn synthesize(
    model: &Model,
    limits: &Limits,
    conflict_time: Duration,
    news: News,
) -> Synthesis {
    let began = Instant::now();
    let shortage = counting::find(model);
    let unsat = |worker| Synthesis {
        worker,
        ..Synthesis::new(Status::Unsat)
    };
    let (mut known, refutation) = match shortage {
        Some(_) => (unsat("counting"), None),
        None => match decide(model, limits, news) {
            Ok(known) => (known, None),
            Err(refutation) => (unsat("relaxation"), Some(refutation)),
        },
    };
    if known.status == Status::Unsat {
        known.conflict = Some(Conflict::everything(model));
        news(&known);
        let limits = limits.within(conflict_time);
        known.conflict = Some(match shortage {
            Some((shortage, sentence)) => conflict::of_shortage(model, shortage, sentence, &limits),
            None => conflict::by_search(model, refutation, began.elapsed(), &limits),
        });
    }
    known
}

/// Gives turns to the relaxations and to the search.
fn decide(model: &Model, limits: &Limits, news: News) -> Result<Synthesis, Refutation> {
    let mut relaxations = Relaxations::new(model, None, limits);
    let tuning = tuning::solver();
    let mut units = tuning.relaxation_jobs;
    let mut look = Duration::from_secs_f64(tuning.relaxations_seconds);
    let mut turn = Duration::from_secs_f64(match model.minimize {
        true => tuning.minimizing_seconds,
        false => tuning.search_seconds,
    });
    let mut known = Synthesis::new(Status::Unknown);
    known.bound = model.minimize.then(|| fewest::bound(model, limits));
    news(&known);
    loop {
        if let Some(refutation) = relaxations.refute(units, look, limits) {
            return Err(refutation);
        }
        let is_last = !relaxations.has_suspects() && !model.minimize;
        let within = limits.within(if is_last { Duration::MAX } else { turn });
        known = search(model, known, &within, news);
        if known.architecture.is_some() && known.reason.is_some() && within.stopped() {
            return Ok(fewest::improve(model, known, limits, news));
        } else if known.reason.is_none() || limits.stopped() || !within.stopped() {
            return Ok(known);
        }
        (units, look) = (usize::MAX, turn / 2);
        turn = turn.saturating_mul(tuning.search_growth);
    }
}
