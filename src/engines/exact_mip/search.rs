//! The state of a search, its work and its incumbent.

use std::io;

use super::branch::History;
use super::conflicts::Conflicts;
use super::dual::Combination;
use super::relaxation::Relaxation;
use super::theories::Theories;
use crate::engines::{Statistics, Tolerance};
use crate::lp;
use crate::model::LinearProgram;
use crate::num::Rational;
use crate::num::sparse;
use crate::presolve::model::{Model, OBJECTIVE};
use crate::presolve::probe::Probes;
use crate::presolve::row::UPPER;
use crate::proof::{Fact, Inequality};
use crate::scip::lpi::{Alarm, Outcome};
use crate::tuning::exact_mip as tuning;

/// Whoever runs a search. Objective values are those of the program, offset included.
pub(super) trait Host {
    /// Reports work and says whether to stop, as
    /// [`Coordinator::tick`](crate::engines::Coordinator::tick) does.
    fn tick(&self, work: u64) -> bool;
    /// The value of the best known solution.
    fn incumbent(&self) -> Option<Rational>;
    /// Offers a solution of the program and the theories. Returns whether it was accepted.
    fn offer(&mut self, values: &[Rational]) -> bool;
    fn raise_bound(&self, _bound: Rational) {}
    fn count(&self, _statistics: Statistics) {}
    /// As [`Coordinator::tolerance`](crate::engines::Coordinator::tolerance).
    fn tolerance(&self) -> Option<Tolerance> {
        None
    }
    fn note_tolerance(&self) {}
    /// Takes note of a fact that the certificate will need.
    fn record(&mut self, _fact: &Fact) -> io::Result<()> {
        Ok(())
    }
}

/// Why work on a node, or on the entire search, ends.
pub(super) enum Halt {
    /// The node holds no better solution.
    Closed(Fact),
    /// A node can be neither closed nor split, for this reason.
    Abandoned(&'static str),
    /// There is no objective, and a solution is known.
    Solved,
    Stopped,
    Failed(io::Error),
}

impl From<Fact> for Halt {
    fn from(fact: Fact) -> Halt {
        Halt::Closed(fact)
    }
}

pub(super) type Step<T = ()> = Result<T, Halt>;

/// Work so far, in all and in the parts that have a budget.
#[derive(Default)]
pub(super) struct Effort {
    pub total: u64,
    pub strong_branching: u64,
    pub diving: u64,
    /// Of the exact simplex at leaves that are closed within the tolerance anyway.
    pub confirming: u64,
    /// The total at which the exact simplex gives such a leaf up.
    pub deadline: Option<u64>,
    /// Ties with the incumbent that the exact simplex has failed to close in a row, and those to
    /// pass over now.
    failed_ties: u32,
    ties_to_skip: u32,
}

impl Effort {
    /// Whether to give a tie to the exact simplex, although the node could be split.
    pub fn take_tie(&mut self) -> bool {
        let skipped = self.ties_to_skip > 0;
        self.ties_to_skip -= u32::from(skipped);
        !skipped
    }

    pub fn note_tie(&mut self, closed: bool) {
        self.failed_ties = if closed { 0 } else { self.failed_ties + 1 };
        self.ties_to_skip = self.failed_ties / 2;
    }
}

pub(super) struct Search<'a> {
    pub program: &'a LinearProgram,
    pub host: &'a mut dyn Host,
    pub alarm: &'a Alarm,
    pub model: Model,
    pub relaxation: Relaxation,
    pub probes: Probes,
    pub history: History,
    pub theories: Theories,
    /// Present while a tree grows, unless a certificate is being written.
    pub conflicts: Option<Conflicts>,
    pub random: fastrand::Rng,
    pub statistics: Statistics,
    /// The part of them that the host has been told.
    counted: Statistics,
    pub effort: Effort,
    /// The incumbent's value in the exact form of the objective row.
    pub best: Option<Rational>,
    /// The reduced costs of the root.
    pub root_costs: Option<Combination>,
    /// Whether some columns lack bounds that a first cutoff may give them.
    pub awaits_cutoff: bool,
    /// The program's objective, without its offset, over the objective row.
    pub unit: Rational,
    /// The splits of an integral objective whose lower cases have served as cutoffs.
    cutoffs: Vec<[Fact; 2]>,
}

impl<'a> Search<'a> {
    pub fn new(
        program: &'a LinearProgram,
        model: Model,
        host: &'a mut dyn Host,
        alarm: &'a Alarm,
        seed: u64,
    ) -> Search<'a> {
        Search {
            relaxation: Relaxation::with_costs(&Model::default(), &[], alarm),
            history: History::new(model.width()),
            unit: sparse::content(&program.costs()),
            random: fastrand::Rng::with_seed(seed),
            program,
            host,
            alarm,
            model,
            probes: Probes::default(),
            theories: Theories::default(),
            conflicts: None,
            statistics: Statistics::default(),
            counted: Statistics::default(),
            effort: Effort::default(),
            best: None,
            root_costs: None,
            awaits_cutoff: false,
            cutoffs: Vec::new(),
        }
    }

    /// Counts `work` and what the model has done, and fails if the search must stop.
    pub fn spend(&mut self, work: u64) -> Step {
        let work = work + self.model.take_work();
        self.effort.total += work;
        self.count();
        if self.host.tick(work) {
            return Err(Halt::Stopped);
        }
        Ok(())
    }

    /// Tells the host what has been added to the statistics.
    pub fn count(&mut self) {
        if self.statistics != self.counted {
            let before = std::mem::replace(&mut self.counted, self.statistics);
            self.host.count(Statistics {
                nodes: self.statistics.nodes - before.nodes,
                conflicts: self.statistics.conflicts - before.conflicts,
                cuts: self.statistics.cuts - before.cuts,
                pivots: self.statistics.pivots - before.pivots,
                ..Statistics::default()
            });
        }
    }

    /// Conflict analysis with the model, if it runs and is within its budget.
    pub fn analysis(&mut self) -> Option<(&mut Conflicts, &mut Model)> {
        let (work, nodes) = (self.effort.total, self.statistics.nodes);
        let conflicts = (self.conflicts.as_mut()).filter(|it| it.is_affordable(work, nodes))?;
        Some((conflicts, &mut self.model))
    }

    /// Learns from the node that has just been closed.
    pub fn learn_from_conflict(&mut self) {
        let has_learned = self.analysis().is_some_and(|(it, model)| it.learn(model));
        self.statistics.conflicts += u64::from(has_learned);
    }

    /// Takes the host's incumbent as the cutoff. Returns whether it is new.
    pub fn refresh_cutoff(&mut self) -> Step<bool> {
        let Some(incumbent) = self.host.incumbent() else {
            return Ok(false);
        };
        #[cfg(test)]
        self.model.debug.note_incumbent(&incumbent);
        let value = incumbent - &self.program.offset;
        let (objective, best) = (&self.model.rows[OBJECTIVE], &value / &self.unit);
        if objective.parts.is_empty() && (!value.is_positive() || self.model.certifying) {
            return Err(Halt::Solved);
        }
        if self.best.as_ref().is_some_and(|known| *known <= best) {
            return Ok(false);
        }
        let cutoff = match objective.integral {
            true => best.ceil() - Rational::ONE,
            false => best.clone(),
        };
        let fact = if !self.model.certifying {
            Fact::NONE
        } else if objective.integral {
            self.cutoffs.push(Fact::split(&objective.parts, &cutoff));
            self.cutoffs[self.cutoffs.len() - 1][UPPER].clone()
        } else {
            let claim = || Inequality::side(&objective.parts, true, &cutoff);
            Fact::cutoff(&self.program.costs(), &value).scaled(self.unit.recip(), false, claim)
        };
        self.model.set_cutoff(cutoff, fact);
        self.best = Some(best);
        Ok(true)
    }

    /// Frees what the root has concluded from the cutoffs that were assumed.
    pub fn discharge(&self, conclusion: Fact) -> Fact {
        let discharge =
            |fact: Fact, [above, below]: &[Fact; 2]| Fact::cases((&fact, below), (above, above));
        self.cutoffs.iter().fold(conclusion, discharge)
    }

    /// The cutoff in the floating-point form of the objective.
    pub fn cutoff(&self) -> f64 {
        let objective = &self.model.rows[OBJECTIVE];
        match objective.tame {
            true => objective.near_sides[UPPER],
            false => f64::INFINITY,
        }
    }

    /// Reports a safe bound on the floating-point form of the objective over all open nodes.
    pub fn report_bound(&self, bound: f64) {
        let objective = &self.model.rows[OBJECTIVE];
        let exact = Rational::from_f64(bound / objective.scale());
        let Some(mut bound) = exact.filter(|_| objective.tame) else {
            return;
        };
        if objective.integral {
            bound = bound.ceil();
        }
        let bound = self.best.iter().cloned().fold(bound, Rational::min);
        let bound = bound * &self.unit + &self.program.offset;
        #[cfg(test)]
        self.model.debug.check_objective_bound(&bound);
        self.host.raise_bound(bound);
    }

    /// Solves the LP in at most `pivots` pivots; with `limited`, only until it is well past the
    /// cutoff.
    pub fn solve_lp(&mut self, mut pivots: u32, limited: bool) -> Step<Outcome> {
        let cutoff = match limited {
            true => self.cutoff() + 1e-5 + 1e-8 * self.cutoff().abs(),
            false => f64::INFINITY,
        };
        loop {
            let cost = self.relaxation.pivot_cost();
            let slice = pivots.min((tuning().lp_slice / cost).max(1000) as u32);
            let (outcome, done) = self.relaxation.solve(&self.model, slice, cutoff);
            self.statistics.pivots += u64::from(done);
            self.spend(10 + (u64::from(done) + 6) * cost)?;
            pivots -= slice;
            if outcome == Outcome::Failed && self.host.tick(0) {
                return Err(Halt::Stopped);
            }
            if outcome != Outcome::OutOfPivots || pivots == 0 {
                return Ok(outcome);
            }
        }
    }

    /// Solves the LP to the end, from scratch if the first try fails.
    pub fn solve_lp_fully(&mut self, limited: bool) -> Step<Outcome> {
        let pivots = lp::pivot_limit(self.relaxation.rows.len() + self.relaxation.columns.len());
        match self.solve_lp(pivots, limited)? {
            Outcome::Failed | Outcome::OutOfPivots => {
                self.relaxation.forget_basis();
                self.solve_lp(pivots, false)
            }
            outcome => Ok(outcome),
        }
    }
}
