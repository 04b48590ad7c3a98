//! The steps of a synthesis: counting, relaxations, the search, and the shrinking of a conflict.

use std::time::{Duration, Instant};

use super::answer::{Conflict, News, Synthesis};
use super::limits::Limits;
use super::model::Model;
use super::relax::{Refutation, Relaxations};
use super::search::search;
use super::{conflict, counting, fewest};
use crate::Status;
use crate::tuning;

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
    let (mut units, mut look, mut turn) = (
        tuning::solver().relaxation_jobs,
        Duration::from_secs_f64(tuning::solver().relaxations_seconds),
        Duration::from_secs_f64(tuning::solver().search_seconds),
    );
    if model.minimize {
        turn = Duration::from_secs_f64(tuning::solver().minimizing_seconds);
    }
    let mut known = Synthesis::new(Status::Unknown);
    known.bound = model.minimize.then(|| fewest::bound(model, limits));
    news(&known);
    loop {
        relaxations
            .refute(units, look, limits)
            .map_or(Ok(()), Err)?;
        let is_last = !relaxations.has_suspects() && !model.minimize;
        let within = if is_last {
            limits.clone()
        } else {
            limits.within(turn)
        };
        known = search(
            model,
            known,
            &within,
            tuning::solver().scheduler_steps,
            news,
        );
        if known.architecture.is_some() && known.reason.is_some() && within.stopped() {
            return Ok(fewest::improve(model, known, limits, news));
        } else if known.reason.is_none() || limits.stopped() || !within.stopped() {
            return Ok(known);
        }
        (units, look, turn) = (
            usize::MAX,
            turn / 2,
            turn.saturating_mul(tuning::solver().search_growth),
        );
    }
}
