//! One step of the search: focused, sampled and weighted.
//!
//! A step picks a violated threshold, tries a sample of the moves that help it, and makes the best.
//! Where none lowers the cost, the threshold's weight grows until one does (Morris's breakout
//! method, 1993). Weights fade again, so that they tell what is hard here and now.

use derive_new::new;
use fastrand::Rng;

use super::circuit::Circuit;
use super::moves::{Move, Moves};
use super::state::State;
use super::style::{Style, Styles};
use crate::engines::local_search::NOISE;
use crate::kernel::Lit;
use crate::tuning;

/// A move that has been tried.
#[derive(new)]
struct Candidate {
    /// The change of cost.
    change: f64,
    /// The last step at which one of its variables flipped.
    last: u64,
    flips: Move,
}

pub(super) struct Walk {
    pub state: State,
    /// The node of the objective.
    pub objective: usize,
    moves: Moves,
    pub styles: Styles,
    random: Rng,
    steps: u64,
    /// The weights that were raised since they last faded.
    raised: usize,
    /// For each variable, the step at which it last flipped.
    flipped: Vec<u64>,
    /// The false literals of the step's threshold.
    wanted: Vec<Lit>,
}

impl Walk {
    /// Takes the circuit's thresholds and groups. Each group starts at a random member, and each
    /// other variable as the objective likes it.
    pub fn new(circuit: &mut Circuit, seed: u64) -> Walk {
        let (mut state, mut random) = (State::default(), Rng::with_seed(seed));
        (0..circuit.gates.len()).for_each(|variable| _ = state.add_variable(variable == 0));
        let mut set = |literal: Lit| state.values[literal.variable()] = literal.is_positive();
        circuit.objective.gain.literals().for_each(&mut set);
        for group in &circuit.groups {
            let chosen = random.usize(..group.len());
            for (position, member) in group.iter().enumerate() {
                set(member.signed(position == chosen));
            }
        }
        for (variable, gate) in std::mem::take(&mut circuit.gates).into_iter().enumerate() {
            if let Some(gate) = gate {
                state.add(gate, Some(variable));
            }
        }
        for row in circuit.rows.drain(..) {
            state.add(row, None);
        }
        let moves = Moves::new(std::mem::take(&mut circuit.groups), &state);
        let objective = state.add(circuit.objective.gain.clone(), None);
        state.raise_need(objective, -circuit.objective.gain.need);
        state.commit(&[]);
        let searched = (0..state.values.len()).filter(|it| state.is_searched(*it));
        let styles =
            Styles::new(2 * moves.groups.iter().map(Vec::len).sum::<usize>() > searched.count());
        let flipped = vec![0; state.values.len()];
        Walk {
            state,
            objective,
            moves,
            styles,
            random,
            steps: 100,
            raised: 0,
            flipped,
            wanted: Vec::new(),
        }
    }

    /// Goes to the assignment in which the literals are true, unless that would break a group.
    pub fn jump(&mut self, literals: impl Iterator<Item = Lit>) {
        let mut values = self.state.values.clone();
        let searched = |literal: &Lit| {
            literal.variable() != 0 && self.state.gates[literal.variable()].is_none()
        };
        literals
            .filter(searched)
            .for_each(|literal| values[literal.variable()] = literal.is_positive());
        let is_kept = |group: &Vec<Lit>| group.iter().filter(|it| it.holds(&values)).count() == 1;
        if self.moves.groups.iter().all(is_kept) {
            let changed = (0..values.len()).filter(|at| values[*at] != self.state.values[*at]);
            self.commit(&Vec::from_iter(changed.map(|at| at as u32)));
        }
    }

    fn commit(&mut self, flips: &[u32]) {
        self.state.commit(flips);
        self.moves.record(flips, &self.state);
        flips
            .iter()
            .for_each(|&variable| self.flipped[variable as usize] = self.steps);
    }

    /// Something must be violated.
    pub fn step(&mut self) {
        self.steps += 1;
        let style = self.styles.at(self.state.effort);
        self.state.base = style.base;
        let node = self.state.violated[self.random.usize(..self.state.violated.len())] as usize;
        self.gather(node);
        // Where each literal has just one move, all that are gathered are tried.
        let (state, tuning) = (&mut self.state, tuning::local_search());
        let is_plain =
            |&it: &Lit| state.gates[it.variable()].is_none() && !self.moves.is_member(it);
        let plain = self.wanted.iter().all(is_plain);
        let tries = (if plain { 1 } else { 8 } * self.wanted.len()).min(tuning.sample);
        let climbs = tries < tuning.sample || (plain && style.restless);
        let tenure = tuning.tenure + self.random.u64(..=tuning.tenure);
        let mut best: Option<Candidate> = None;
        for attempt in 0..tries {
            let literal = self.wanted[attempt % self.wanted.len()];
            let Some(flips) = self.moves.towards(literal, state, &mut self.random) else {
                continue;
            };
            let steps = flips.iter().map(|&it| self.flipped[it as usize]);
            let last = steps.max().unwrap_or(0);
            if last + tenure > self.steps {
                continue;
            }
            let bar = best.as_ref().map_or(f64::INFINITY, |best| best.change);
            let change = state.try_out(&flips, if climbs { bar } else { bar.min(NOISE) });
            let is_worse = |best: &Candidate| (change, last) < (best.change, best.last);
            if best.as_ref().is_none_or(is_worse) {
                best = Some(Candidate::new(change, last, flips));
            }
            if change < -NOISE && attempt >= tuning.least_sample && !plain {
                break;
            }
        }
        if best.as_ref().is_none_or(|best| best.change > -NOISE) {
            self.raise(node, style);
        }
        if let Some(Candidate { flips, .. }) = best.filter(|best| best.change < NOISE || climbs) {
            self.commit(&flips);
        }
    }

    /// Collects false literals of the threshold in random order: all of them, or enough from a long
    /// one.
    fn gather(&mut self, node: usize) {
        let (parts, values) = (&self.state.thresholds[node].parts, &self.state.values);
        self.wanted.clear();
        let sample = tuning::local_search().sample;
        let is_long = parts.len() > 16 * sample;
        let probes = if is_long { 8 * sample } else { 0 };
        let is_false = |literal: &Lit| !literal.holds(values);
        let probed = (0..probes).map(|_| parts[self.random.usize(..parts.len())].0);
        self.wanted.extend(probed.filter(is_false).take(sample));
        self.state.effort += 100 + 3 * probes as u64;
        if self.wanted.len() < sample / 2 {
            self.wanted.clear();
            let literals = parts.iter().map(|part| part.0);
            self.wanted.extend(literals.filter(is_false));
            self.random.shuffle(&mut self.wanted);
            self.state.effort += 2 * parts.len() as u64;
        }
    }

    fn raise(&mut self, node: usize, style: Style) {
        let (state, tuning) = (&mut self.state, tuning::local_search());
        let most = if style.broad { tuning.most_raised } else { 0 };
        let others = state.violated.len().min(most);
        for at in 0..others {
            state.add_weight(state.violated[at] as usize, style.raise);
        }
        state.add_weight(node, style.raise);
        self.raised += others + 1;
        if self.raised >= tuning.fade_after.max(state.thresholds.len() / 64) {
            self.raised = 0;
            state.fade(style.kept);
        }
    }
}
