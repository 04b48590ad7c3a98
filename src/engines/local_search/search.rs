//! The walk's main loop: it steps until nothing is violated, offers that solution, and then demands
//! a lower objective. Its *effort* is counted work in about nanoseconds.

use derive_new::new;

use super::circuit::Circuit;
use super::theories::Theories;
use super::walk::Walk;
use super::{gates, surrogate};
use crate::engines::{Coordinator, Evidence, Goal, Settings, Strict, Technique, Verdict};
use crate::lower::mip::Mip;
use crate::num::Rational;
use crate::term::Terms;
use crate::tuning;

/// The effort between two ticks, in about nanoseconds.
const STRIDE: u64 = 500_000;

pub(crate) struct LocalSearch;

impl crate::engines::Search for LocalSearch {
    fn solve(
        &mut self,
        terms: &Terms,
        goal: &Goal,
        settings: &Settings,
        coordinator: &dyn Coordinator,
    ) -> Verdict {
        let unsuited = || Verdict::GaveUp("local search is off, or does not apply".to_owned());
        if !settings.uses(Technique::LocalSearch) || !super::applies(terms, goal) {
            return unsuited();
        }
        let lowered = goal.lower(terms, Strict::Closure, settings, coordinator);
        let presolved = lowered.and_then(|mip| {
            let entries: usize = mip.program.rows.iter().map(|row| row.parts.len()).sum();
            match entries <= tuning::local_search().presolved_entries {
                true => goal.presolve(terms, Strict::Closure, settings, coordinator),
                false => Ok(mip),
            }
        });
        let mip = match presolved {
            Ok(mip) => mip,
            Err(halt) => return halt.into(),
        };
        let tick = |work| coordinator.tick(work);
        let mut circuit = match Circuit::new(&mip, &tick) {
            Some(circuit) => circuit,
            None if coordinator.stopped() => return Verdict::Stopped,
            None => return unsuited(),
        };
        gates::find_disjunctions(&mut circuit, &mip.frozen());
        #[cfg(test)]
        if let Some(known) = coordinator.debug_solution() {
            circuit.set_debug_solution(&mip.point_of(terms, &known.model).unwrap(), &known.value);
        }
        if surrogate::refutes(&circuit, &tick) {
            #[cfg(test)]
            assert!(
                circuit.debug.is_none(),
                "the surrogate constraint cuts off the debug solution"
            );
            return Verdict::Exhausted(Evidence::Exact);
        }
        let mut walk = Walk::new(&mut circuit, settings.seed);
        let Some(theories) = Theories::new(goal, &mip, &circuit, &mut walk.state) else {
            return unsuited();
        };
        Search::new(terms, &mip, circuit, walk, theories, coordinator).run()
    }
}

#[derive(new)]
struct Search<'r> {
    terms: &'r Terms,
    mip: &'r Mip,
    circuit: Circuit,
    walk: Walk,
    theories: Theories,
    coordinator: &'r dyn Coordinator,
    /// The best solution, while the coordinator has not seen it.
    #[new(default)]
    unoffered: Option<Vec<bool>>,
    /// The objective of the best solution, from anywhere.
    #[new(default)]
    best: Option<Rational>,
}

impl Search<'_> {
    fn run(&mut self) -> Verdict {
        let tuning = tuning::local_search();
        let (mut ticked, mut next_offer, mut next_opinion) = (0, 0, tuning.theory_effort / 100);
        loop {
            let (effort, state) = (self.walk.state.effort, &mut self.walk.state);
            let clean = state.violated.is_empty();
            let is_gauge = |&node: &u32| state.is_gauge(node as usize);
            let asks = effort >= next_opinion && state.violated.iter().all(is_gauge);
            if asks {
                next_opinion = effort + tuning.theory_effort.min(effort);
            }
            let found = (clean || asks) && self.theories.accept(state, clean);
            let mut unbeatable = false;
            if found {
                self.unoffered = Some(state.values.clone());
                self.walk.styles.succeed(effort);
                state.effort += state.values.len() as u64 / 8;
                unbeatable = !self.demand_below(self.objective());
            } else if !clean {
                self.walk.step();
            }
            let stopping = effort >= ticked + STRIDE && {
                let work = (effort - std::mem::replace(&mut ticked, effort)) / 1000;
                self.follow_coordinator();
                self.coordinator.tick(work)
            };
            if (unbeatable || stopping || effort >= next_offer)
                && let Some(values) = self.unoffered.take()
            {
                let model = self.mip.model(self.terms, &self.circuit.point(&values));
                if !self.coordinator.offer(model) {
                    let reason = "a solution of the local search did not pass the check";
                    return Verdict::GaveUp(reason.to_owned());
                }
                next_offer = effort + tuning.offer_effort * self.terms.len() as u64;
            }
            if unbeatable {
                #[cfg(test)]
                assert!(
                    self.coordinator.debug_solution().is_none(),
                    "ending the search cuts off the debug solution"
                );
                return Verdict::Exhausted(Evidence::Exact);
            } else if stopping {
                return Verdict::Stopped;
            }
        }
    }

    /// The objective of the current assignment.
    fn objective(&self) -> Rational {
        let (objective, node) = (&self.circuit.objective, self.walk.objective);
        let gained = self.walk.state.slack(node) + self.walk.state.thresholds[node].need
            - objective.gain.need;
        &objective.offset - &objective.unit * Rational::from(gained)
    }

    /// From now on only solutions below `value` count. Returns whether the objective's literals
    /// allow one.
    fn demand_below(&mut self, value: Rational) -> bool {
        let (objective, node) = (&self.circuit.objective, self.walk.objective);
        let gained = ((&objective.offset - &value) / &objective.unit).floor();
        let need = gained.to_i64().map_or(0, |it| it + objective.gain.need + 1);
        let state = &mut self.walk.state;
        state.raise_need(node, need - state.thresholds[node].need);
        self.best = Some(value);
        need <= objective.gain.total()
    }

    /// Continues from another worker's solution if that is better.
    fn follow_coordinator(&mut self) {
        if let Some(incumbent) = self.coordinator.incumbent()
            && self.best.as_ref().is_none_or(|it| incumbent.value < *it)
            && let Some(point) = self.mip.point_of(self.terms, &incumbent.model)
        {
            self.walk.jump(self.circuit.literals_of(&point));
            self.unoffered = None;
            self.demand_below(incumbent.value.clone());
        }
    }
}
