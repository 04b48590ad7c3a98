//! The steps of a synthesis: counting, the search, and the shrinking of a conflict.

use std::time::{Duration, Instant};

use super::answer::{Conflict, News, Synthesis};
use super::limits::Limits;
use super::model::Model;
use super::search::{FIRST_STEPS, search};
use super::{conflict, counting};
use crate::Status;

/// Finds an architecture, or a conflict, on whose shrinking it spends at most `conflict_time`.
pub(crate) fn synthesize(
    model: &Model,
    limits: &Limits,
    conflict_time: Duration,
    news: News,
) -> Synthesis {
    let began = Instant::now();
    let shortage = counting::find(model);
    let mut known = if shortage.is_some() {
        Synthesis {
            worker: "counting",
            ..Synthesis::new(Status::Unsat)
        }
    } else {
        search(model, limits, FIRST_STEPS, news)
    };
    if known.status == Status::Unsat {
        known.conflict = Some(Conflict::everything(model));
        news(&known);
        let limits = limits.within(conflict_time);
        known.conflict = Some(match shortage {
            Some((shortage, sentence)) => conflict::of_shortage(model, shortage, sentence, &limits),
            None => conflict::by_search(model, began.elapsed(), &limits),
        });
    }
    known
}
