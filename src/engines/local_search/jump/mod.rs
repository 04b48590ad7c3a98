//! Local search for programs with general integers and reals, in floating point and without an LP.
//!
//! A move takes one column to where a violated row holds. Two ways to score it take turns: that of
//! feasibility jump (Luteberget and Sartor, 2023), and that of Local-MIP (Lin, Zou and Cai, 2024),
//! whose moves for the objective are used too. Only the integer values of a point are kept: the
//! coordinator solves for the real ones exactly.

mod assignment;
mod walk;

use std::sync::Arc;

use assignment::Assignment;
use derive_new::new;
use walk::Walk;

use crate::engines::{Coordinator, Goal, Incumbent, Search, Settings, Strict, Verdict};
use crate::lower::mip::Mip;
use crate::term::Terms;
use crate::tuning;

/// The coefficients that are visited between two ticks.
const VISITS_PER_TICK: u64 = 100_000;

/// The coefficients that are visited in a unit of work, which is about a microsecond.
const VISITS_PER_WORK: u64 = 100;

pub(crate) struct Jump;

impl Search for Jump {
    fn solve(
        &mut self,
        terms: &Terms,
        goal: &Goal,
        settings: &Settings,
        coordinator: &dyn Coordinator,
    ) -> Verdict {
        if let Ok(mip) = goal.presolve(terms, Strict::Margin, settings, coordinator)
            && !mip.has_theories()
            && goal.theories.is_empty()
            && let Some(start) = Assignment::new(&mip.program)
        {
            let entries: usize = start.entries.iter().map(Vec::len).sum();
            let size = (entries + start.rows.len() + start.columns.len()) as u64;
            let (best, walk) = (start.values.clone(), Walk::new(start, settings.seed));
            Run::new(terms, &mip, coordinator, size, walk, best).run();
        }
        Verdict::Stopped
    }
}

#[derive(new)]
struct Run<'a> {
    terms: &'a Terms,
    mip: &'a Mip,
    coordinator: &'a dyn Coordinator,
    /// The columns, rows and entries together.
    size: u64,
    walk: Walk,
    /// The best solution, or the first point.
    best: Vec<f64>,
    /// The columns in which the walk may differ from it.
    #[new(default)]
    moved: Vec<u32>,
    #[new(default)]
    is_unoffered: bool,
    #[new(default)]
    followed: Option<Arc<Incumbent>>,
}

impl Run<'_> {
    fn run(&mut self) {
        let mut turn = tuning::local_search().jump_turn * self.size;
        let longest = tuning::local_search().jump_offer_passes * self.size;
        let (mut turn_end, mut pause) = (turn, self.size);
        let (mut kept, mut offered) = (0, 0);
        loop {
            let start = self.walk.visits;
            while self.walk.visits < start + VISITS_PER_TICK {
                if self.walk.at.violated.is_empty() && self.walk.at.cost <= self.walk.target {
                    self.keep();
                    (kept, turn_end) = (self.walk.visits, self.walk.visits + turn);
                }
                let column = self.walk.step();
                if self.moved.len() < self.best.len() {
                    self.moved.extend(column);
                }
            }
            // A descent is followed to its end first, unless that takes long.
            let now = self.walk.visits;
            let is_due = now >= (kept + self.size).max(offered + pause) || now >= offered + longest;
            if self.is_unoffered && is_due {
                self.offer();
                (offered, pause) = (now, longest.min(3 * pause));
            }
            if !self.is_unoffered {
                self.follow();
            }
            if self.walk.visits >= turn_end {
                self.walk.by_amount ^= true;
                self.restart();
                turn += turn / 2;
                turn_end = self.walk.visits + turn;
            }
            if (self.coordinator).tick((self.walk.visits - start) / VISITS_PER_WORK) {
                return;
            }
        }
    }

    /// Takes the walk's point as the best.
    fn keep(&mut self) {
        let values = &self.walk.at.values;
        if self.moved.len() >= values.len() {
            self.best.clone_from(values);
        }
        for column in self.moved.drain(..) {
            self.best[column as usize] = values[column as usize];
        }
        self.is_unoffered = true;
        self.demand_less();
    }

    fn demand_less(&mut self) {
        let cost = self.walk.at.cost;
        let gain = tuning::local_search().jump_gain * cost.abs().max(1.0);
        self.walk.target = self.walk.target.min(cost - gain);
    }

    fn restart(&mut self) {
        self.walk.restart(&self.best);
        self.walk.visits += self.size;
        self.moved.clear();
    }

    fn offer(&mut self) {
        self.is_unoffered = false;
        if let Some(solution) = self.coordinator.repair(&self.mip.program, &self.best) {
            self.coordinator
                .offer(self.mip.model(self.terms, &solution));
        }
        self.coordinator.tick(self.size);
    }

    /// Continues from the coordinator's solution if that is new and better.
    fn follow(&mut self) -> Option<()> {
        let best = self.coordinator.incumbent()?;
        let known = self.followed.replace(best.clone());
        let cost = (&best.value - &self.mip.program.offset).to_f64();
        (known.is_none_or(|it| !Arc::ptr_eq(&it, &best)) && cost <= self.walk.target)
            .then_some(())?;
        self.best = self.mip.float_point_of(self.terms, &best.model)?;
        self.restart();
        self.demand_less();
        Some(())
    }
}
