//! The main loop: walks until nothing is violated, offers that, and asks for better.

use super::circuit::Circuit;
use super::theories::Theories;
use super::tuning::{OFFER_EFFORT_PER_TERM, PATIENCE, SECOND_OPINION, STRIDE, WEARIEST};
use super::walk::Walk;
use super::{structure, surrogate, translate};
use crate::engines::{Coordinator, Evidence, Goal, Incumbent, Settings, Technique, Verdict};
use crate::num::Rational;
use crate::term::{Model, Terms, Value};

pub(crate) struct LocalSearch;

impl crate::engines::Search for LocalSearch {
    fn solve(
        &mut self,
        terms: &Terms,
        goal: &Goal,
        settings: &Settings,
        coordinator: &dyn Coordinator,
    ) -> Verdict {
        if !settings.uses(Technique::LocalSearch) || !translate::applies(terms, goal) {
            return Verdict::GaveUp(
                "local search is off, or the problem is not over small integers".to_owned(),
            );
        }
        let tick = |work| coordinator.tick(work);
        let circuit = translate::translate(terms, goal, &tick).and_then(|mut circuit| {
            #[cfg(test)]
            coordinator
                .debug_solution()
                .inspect(|known| circuit.set_debug_solution(known));
            structure::uncover(&mut circuit, &tick).map(|()| circuit)
        });
        let Some(mut circuit) = circuit else {
            let gave_up =
                || Verdict::GaveUp("the numbers are too large for local search".to_owned());
            return if coordinator.stopped() {
                Verdict::Stopped
            } else {
                gave_up()
            };
        };
        if surrogate::refutes(&circuit, &tick) {
            #[cfg(test)]
            assert!(
                circuit.debug.is_none(),
                "the surrogate constraint cuts off the debug solution"
            );
            return Verdict::Exhausted(Evidence::Exact);
        }
        let mut walk = Walk::new(&mut circuit, settings.seed);
        let theories = Theories::new(goal, std::mem::take(&mut circuit.watched), &mut walk.state);
        let offer_effort = OFFER_EFFORT_PER_TERM * terms.len() as u64;
        Search {
            circuit,
            walk,
            theories,
            coordinator,
            offer_effort,
            unoffered: None,
            best: None,
            success: 0,
        }
        .run()
    }
}

struct Search<'r> {
    circuit: Circuit,
    walk: Walk,
    theories: Theories,
    coordinator: &'r dyn Coordinator,
    /// The least effort between two offers.
    offer_effort: u64,
    /// The best solution, while the coordinator has not seen it.
    unoffered: Option<Vec<bool>>,
    /// The objective of the best solution, from anywhere.
    best: Option<Rational>,
    /// The effort at which this search last found a solution.
    success: u64,
}

impl Search<'_> {
    fn run(&mut self) -> Verdict {
        let (mut ticked, mut next_offer, mut next_opinion) = (0, 0, SECOND_OPINION / 100);
        loop {
            let (effort, state) = (self.walk.state.effort, &mut self.walk.state);
            let clean = state.violated.is_empty();
            let asks = effort >= next_opinion
                && state
                    .violated
                    .iter()
                    .all(|&node| state.is_gauge(node as usize));
            if asks {
                next_opinion = effort + SECOND_OPINION.min(effort);
            }
            #[cfg(test)]
            let known = self.circuit.debug.as_ref().map(|debug| &debug.values[..]);
            let found = (clean || asks)
                && self.theories.accept(
                    state,
                    clean,
                    #[cfg(test)]
                    known,
                );
            let mut unbeatable = false;
            if found {
                self.unoffered = Some(state.values.clone());
                self.success = effort;
                self.walk.styles.succeed(effort);
                state.effort += state.values.len() as u64 / 8;
                unbeatable = self
                    .objective()
                    .is_none_or(|value| !self.demand_below(value));
            } else if !clean {
                self.walk.step();
            }
            let stopping = effort >= ticked + STRIDE && {
                let work = (effort - std::mem::replace(&mut ticked, effort)) / 1000;
                self.follow_coordinator();
                self.coordinator.tick(work * self.weariness())
            };
            if (unbeatable || stopping || effort >= next_offer)
                && let Some(values) = self.unoffered.take()
            {
                if !self.coordinator.offer(self.model(&values)) {
                    return Verdict::GaveUp(
                        "a solution of the local search did not pass the check".to_owned(),
                    );
                }
                next_offer = effort + self.offer_effort;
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

    /// By how much to overstate the work, so that a search without success leaves the time to the
    /// other engines. They rarely find the first solution of a large assignment problem, so there
    /// it keeps most of its share.
    fn weariness(&self) -> u64 {
        let most = if self.best.is_none() && self.walk.styles.assignment {
            2
        } else {
            WEARIEST
        };
        (1 + (self.walk.state.effort - self.success) / (PATIENCE + 8 * self.offer_effort)).min(most)
    }

    /// The objective of the current assignment.
    fn objective(&self) -> Option<Rational> {
        let (objective, node) = (self.circuit.objective.as_ref()?, self.walk.objective?);
        let gained = self.walk.state.slack(node) + self.walk.state.thresholds[node].need
            - objective.gain.need;
        Some(&objective.offset - &objective.unit * Rational::from(gained))
    }

    /// From now on only solutions below `value` count. Returns whether the objective's literals
    /// allow one.
    fn demand_below(&mut self, value: Rational) -> bool {
        let (Some(objective), Some(node)) = (&self.circuit.objective, self.walk.objective) else {
            return false;
        };
        let gained = ((&objective.offset - &value) / &objective.unit).floor();
        let need = gained
            .to_i64()
            .map_or(0, |gained| gained + objective.gain.need + 1);
        self.walk
            .state
            .raise_need(node, need - self.walk.state.thresholds[node].need);
        self.best = Some(value);
        need <= objective.gain.total()
    }

    /// Continues from another worker's solution if that is better.
    fn follow_coordinator(&mut self) {
        let better = |incumbent: &std::sync::Arc<Incumbent>| {
            self.best
                .as_ref()
                .is_none_or(|best| incumbent.value < *best)
        };
        if let Some(incumbent) = self.coordinator.incumbent().filter(better) {
            self.walk.jump(self.circuit.literals_of(&incumbent.model));
            self.unoffered = None;
            self.demand_below(incumbent.value.clone());
        }
    }

    fn model(&self, values: &[bool]) -> Model {
        let mut model = Model::default();
        for (symbol, boolean, sum) in &self.circuit.symbols {
            let number = sum.value(values);
            let value = if *boolean {
                Value::Bool(!number.is_zero())
            } else {
                Value::Number(number)
            };
            model.set(*symbol, Vec::new(), value);
        }
        model
    }
}
