//! The loop that propagates, learns and decides.

use super::bounds::Bounds;
use super::problem::Problem;
use crate::engines::learning::meter::{Meter, Stopped};
use crate::engines::learning::sat::{Lit, NoTheory, Reason, Sat, Weight};
use crate::engines::learning::search::Answer;
use crate::engines::learning::tuning;

#[derive(Default)]
pub struct Search<'a, N> {
    pub sat: Sat<N>,
    bounds: Bounds<'a>,
    /// Whether conflicts are analysed by cutting planes.
    pub cuts: bool,
    /// By variable, the value to decide on in place of the last one.
    pub wishes: Vec<Option<bool>>,
    /// Those of the last search, whose levels may still be open.
    assumed: Vec<Lit>,
    /// The steps of search, and the count of conflicts, since the last vivification.
    unvivified: (u64, u64),
}

impl<'a, N: Weight> Search<'a, N> {
    pub fn new(problem: &'a Problem) -> Search<'a, N> {
        Search {
            sat: Sat::new(),
            bounds: Bounds::new(problem),
            ..Search::default()
        }
    }

    /// Goes to level 0 and propagates. Says whether there may still be a model.
    pub fn settle(&mut self) -> bool {
        self.sat.backtrack(0);
        self.sat.refuted = self.sat.refuted || self.bounds.propagate(&mut self.sat).is_err();
        !self.sat.refuted
    }

    /// Searches under assumptions for about `budget` steps.
    pub fn solve(
        &mut self,
        assumptions: &[Lit],
        budget: u64,
        meter: &mut Meter,
    ) -> Result<Answer, Stopped> {
        let same = self
            .assumed
            .iter()
            .zip(assumptions)
            .take_while(|(a, b)| a == b);
        if self.assumed != assumptions {
            self.sat.backtrack(same.count());
            self.assumed = assumptions.to_vec();
        }
        self.sat.floor = assumptions.len();
        let deadline = meter.steps().saturating_add(budget);
        loop {
            let steps = 1 + std::mem::take(&mut self.sat.steps);
            self.unvivified.0 += steps;
            meter.spend(steps)?;
            let sat = &mut self.sat;
            if sat.refuted {
                return Ok(Answer::Refuted(Vec::new()));
            } else if self.bounds.propagate(sat).is_err() {
                meter.statistics.conflicts += 1;
                self.unvivified.1 += 1;
                match self.cuts {
                    true => sat.learn_inequality(&mut self.bounds),
                    false => sat.learn(&mut self.bounds),
                }
                meter.strong += u64::from(sat.restarts.last_glue <= 2);
            } else if meter.steps() > deadline && sat.level() >= assumptions.len() {
                return Ok(Answer::Paused);
            } else if sat.restarts.take_due() {
                sat.restart(assumptions.len());
            } else if sat.reduction_due() {
                self.tidy();
            } else if let Some(&assumption) = assumptions.get(sat.level()) {
                if sat.is_false(assumption) {
                    return Ok(Answer::Refuted(sat.core(assumption, &mut self.bounds)));
                }
                sat.open_level();
                if sat.is_open(assumption) {
                    sat.assign(assumption, Reason::None);
                }
            } else if !self.decide() {
                return Ok(Answer::Model);
            }
        }
    }

    fn tidy(&mut self) {
        let (steps, conflicts) = self.unvivified;
        if conflicts >= 2 * tuning::FIRST_REDUCTION && self.settle() {
            self.sat.vivify(steps / tuning::VIVIFY_SHARE);
            self.unvivified = (0, 0);
        }
        if !self.sat.refuted {
            self.sat.reduce();
        }
    }

    fn decide(&mut self) -> bool {
        let sat = &mut self.sat;
        let Some(literal) = sat.next_open() else {
            return false;
        };
        let variable = literal.variable();
        let wish = self.wishes.get(variable).copied().flatten();
        let phase = wish.or(sat.restarts.target(variable));
        sat.steps += 5;
        sat.open_level();
        sat.assign(
            literal.signed(phase.unwrap_or(sat.phases[variable])),
            Reason::None,
        );
        true
    }

    /// Disjoint sets of these assumptions that propagation alone refutes.
    pub fn plain_cores(&mut self, assumptions: &[Lit]) -> Vec<Vec<Lit>> {
        let mut cores = Vec::new();
        if !self.settle() {
            return cores;
        }
        let sat = &mut self.sat;
        let mut taken = vec![false; sat.variables()];
        for &assumption in assumptions {
            let mut core = sat
                .is_false(assumption)
                .then(|| sat.core(assumption, &mut NoTheory));
            if sat.is_open(assumption) {
                sat.open_level();
                sat.assign(assumption, Reason::None);
                if sat.propagate().is_err() {
                    core = Some(sat.conflict_core(&mut NoTheory));
                    sat.backtrack(sat.level() - 1);
                }
            }
            if let Some(core) = core.filter(|core| core.iter().all(|it| !taken[it.variable()])) {
                core.iter().for_each(|it| taken[it.variable()] = true);
                cores.push(core);
            }
        }
        sat.steps += assumptions.len() as u64;
        sat.backtrack(0);
        cores
    }
}
