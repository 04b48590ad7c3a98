//! The walk's assignment, with the slack and the weight of each threshold.
//!
//! A *node* is a threshold in the state: a row, a gate, the objective, a lemma or a gauge. Its
//! *slack* is its sum less its need, and it is violated if that is negative. The *cost* is the sum
//! of the violations times their weights. Between moves every gate has its value.

use derive_new::new;
use itertools::Itertools;
use smallvec::SmallVec;

use super::circuit::Threshold;
use crate::kernel::Lit;
use crate::theory::Gauge;

/// The units of slack for a gauge's reading of 1.
const GAUGE_PARTS: f64 = 4096.0;

const NONE: u32 = u32::MAX;

/// What a flip needs of a threshold.
struct Node {
    slack: i64,
    weight: f64,
    /// The reciprocal of a typical literal's weight.
    unit: f64,
    /// The variable that it gives its truth to, or `NONE` if it has to hold.
    output: u32,
    /// The position among the violated, or `NONE`.
    position: u32,
}

impl Node {
    fn cost(&self, slack: i64, base: f64) -> f64 {
        if slack < 0 {
            self.weight * (base - slack as f64 * self.unit)
        } else {
            0.0
        }
    }
}

/// A theory's gauge, as a node whose threshold lists the negations of its literals.
#[derive(new)]
struct Watcher {
    gauge: Gauge,
    node: usize,
    /// The positions of the true literals.
    positions: Vec<usize>,
}

#[derive(Default)]
pub(super) struct State {
    pub values: Vec<bool>,
    pub thresholds: Vec<Threshold>,
    /// For each variable, the node of its gate.
    pub gates: Vec<Option<u32>>,
    pub violated: Vec<u32>,
    /// The effort so far, in about nanoseconds.
    pub effort: u64,
    /// What a violation costs however small it is.
    pub base: f64,
    nodes: Vec<Node>,
    /// For each variable, its nodes and what they gain when it becomes 1.
    uses: Vec<Vec<(u32, i64)>>,
    watchers: Vec<Watcher>,
    /// For each variable, its watchers and its positions there.
    watches: Vec<SmallVec<[(u32, u32); 2]>>,
    /// The variables that the last move flipped, gates included.
    trail: Vec<u32>,
    /// The gates to look at again.
    pending: Vec<u32>,
    scratch: Vec<usize>,
}

impl State {
    /// Adds a variable, and returns it.
    pub fn add_variable(&mut self, value: bool) -> usize {
        self.values.push(value);
        self.gates.push(None);
        self.uses.push(Vec::new());
        self.watches.push(SmallVec::new());
        self.values.len() - 1
    }

    /// Adds a threshold that has to hold, or the gate of `output`, and returns its node.
    pub fn add(&mut self, threshold: Threshold, output: Option<usize>) -> usize {
        let node = self.nodes.len();
        for &(literal, weight) in &threshold.parts {
            let sign = if literal.is_positive() { 1 } else { -1 };
            self.uses[literal.variable()].push((node as u32, sign * weight));
        }
        // Weighted by weight, so that many small entries do not make the large ones look dear.
        let parts = threshold.parts.iter();
        let squares: f64 = parts.map(|part| (part.1 as f64).powi(2)).sum();
        let unit = (threshold.total() as f64).max(1.0) / squares.max(1.0);
        let slack = threshold.slack(&self.values);
        self.nodes.push(Node {
            slack,
            weight: 1.0,
            unit,
            output: output.map_or(NONE, |v| v as u32),
            position: NONE,
        });
        self.thresholds.push(threshold);
        match output {
            Some(output) => {
                self.gates[output] = Some(node as u32);
                self.pending.push(node as u32);
            }
            None => self.list(node),
        }
        node
    }

    pub fn add_gauge(&mut self, gauge: Gauge, literals: Vec<Lit>) {
        let (watcher, node) = (self.watchers.len(), self.add(Threshold::default(), None));
        for (position, literal) in literals.iter().enumerate() {
            self.watches[literal.variable()].push((watcher as u32, position as u32));
        }
        let holds = |literal: &Lit| literal.holds(&self.values);
        let positions = literals.iter().positions(holds).collect();
        self.thresholds[node].parts = literals.into_iter().map(|literal| (!literal, 1)).collect();
        self.nodes[node].unit = 1.0 / GAUGE_PARTS;
        self.watchers.push(Watcher::new(gauge, node, positions));
        self.nodes[node].slack = self.read(watcher, false);
        self.list(node);
    }

    pub fn is_gauge(&self, node: usize) -> bool {
        self.watchers
            .binary_search_by_key(&node, |watcher| watcher.node)
            .is_ok()
    }

    /// Whether the variable matters and has no gate.
    pub fn is_searched(&self, variable: usize) -> bool {
        self.gates[variable].is_none() && !self.uses[variable].is_empty()
    }

    pub fn slack(&self, node: usize) -> i64 {
        self.nodes[node].slack
    }

    pub fn raise_need(&mut self, node: usize, by: i64) {
        self.thresholds[node].need += by;
        self.nodes[node].slack -= by;
        self.list(node);
    }

    pub fn add_weight(&mut self, node: usize, more: f64) {
        self.nodes[node].weight += more;
    }

    /// Each weight keeps this part of what it has gained.
    pub fn fade(&mut self, kept: f64) {
        self.effort += 2 * self.nodes.len() as u64;
        self.nodes
            .iter_mut()
            .for_each(|node| node.weight = 1.0 + (node.weight - 1.0) * kept);
    }

    /// Brings a node's place among the violated up to date.
    fn list(&mut self, index: usize) {
        let node = &mut self.nodes[index];
        if node.slack < 0 && node.position == NONE && node.output == NONE {
            node.position = self.violated.len() as u32;
            self.violated.push(index as u32);
        } else if node.slack >= 0 && node.position != NONE {
            let position = std::mem::replace(&mut node.position, NONE);
            self.violated.swap_remove(position as usize);
            if let Some(&moved) = self.violated.get(position as usize) {
                self.nodes[moved as usize].position = position;
            }
        }
    }

    /// Flips one variable, and returns the change of cost.
    fn flip(&mut self, variable: u32) -> f64 {
        self.trail.push(variable);
        let value = &mut self.values[variable as usize];
        let uses = &self.uses[variable as usize];
        *value = !*value;
        let sign = if *value { 1 } else { -1 };
        self.effort += 12 + 5 * uses.len() as u64;
        let mut change = 0.0;
        for &(index, gain) in uses {
            let node = &mut self.nodes[index as usize];
            let before = node.slack;
            node.slack += sign * gain;
            if node.output == NONE {
                change += node.cost(node.slack, self.base) - node.cost(before, self.base);
            } else if (before < 0) != (node.slack < 0) {
                self.pending.push(index);
            }
        }
        change
    }

    /// Flips the variables and the gates that follow. Returns the change of cost without the
    /// gauges.
    fn apply(&mut self, variables: &[u32]) -> f64 {
        self.trail.clear();
        let mut change: f64 = variables.iter().map(|&variable| self.flip(variable)).sum();
        let mut next = 0;
        while let Some(&index) = self.pending.get(next) {
            let node = &self.nodes[index as usize];
            if self.values[node.output as usize] != (node.slack >= 0) {
                change += self.flip(node.output);
            }
            next += 1;
        }
        self.pending.clear();
        change
    }

    /// The watchers of the variables on the trail.
    fn touched(&self) -> SmallVec<[usize; 4]> {
        let trail = self.trail.iter();
        let watches = trail.flat_map(|&variable| &self.watches[variable as usize]);
        let mut watchers: SmallVec<[usize; 4]> = watches.map(|watch| watch.0 as usize).collect();
        watchers.sort_unstable();
        watchers.dedup();
        watchers
    }

    /// A gauge's slack, with the trail's flips if `moved`. Its positions are left in `scratch`.
    fn read(&mut self, index: usize, moved: bool) -> i64 {
        let watcher = &mut self.watchers[index];
        self.scratch.clone_from(&watcher.positions);
        let trail = self.trail.iter().filter(|_| moved);
        let watches = trail.flat_map(|&variable| &self.watches[variable as usize]);
        for &(_, position) in watches.filter(|watch| watch.0 as usize == index) {
            match self.scratch.binary_search(&(position as usize)) {
                Ok(found) => _ = self.scratch.remove(found),
                Err(before) => self.scratch.insert(before, position as usize),
            }
        }
        self.effort += 100 + 25 * self.scratch.len() as u64;
        -(((watcher.gauge.measure)(&self.scratch).clamp(0.0, 1e9) * GAUGE_PARTS).ceil() as i64)
    }

    /// What flipping the variables would change the cost by. If that is not below `bar`, it may be
    /// any such number.
    pub fn try_out(&mut self, variables: &[u32], bar: f64) -> f64 {
        let mut change = self.apply(variables);
        if !self.watchers.is_empty() {
            let touched = self.touched();
            let node = |&watcher: &usize| &self.nodes[self.watchers[watcher].node];
            let cost = |node: &Node| node.cost(node.slack, self.base);
            change -= touched.iter().map(node).map(cost).sum::<f64>();
            for watcher in touched {
                if change < bar {
                    let slack = self.read(watcher, true);
                    change += self.nodes[self.watchers[watcher].node].cost(slack, self.base);
                }
            }
        }
        for &variable in &self.trail {
            let value = &mut self.values[variable as usize];
            *value = !*value;
            let sign = if *value { 1 } else { -1 };
            self.uses[variable as usize]
                .iter()
                .for_each(|&(node, gain)| self.nodes[node as usize].slack += sign * gain);
        }
        change
    }

    /// Flips the variables. It also settles the gates that were added since the last move.
    pub fn commit(&mut self, variables: &[u32]) {
        self.apply(variables);
        for watcher in self.touched() {
            let node = self.watchers[watcher].node;
            self.nodes[node].slack = self.read(watcher, true);
            std::mem::swap(&mut self.watchers[watcher].positions, &mut self.scratch);
            self.list(node);
        }
        for step in 0..self.trail.len() {
            let variable = self.trail[step] as usize;
            (0..self.uses[variable].len())
                .for_each(|at| self.list(self.uses[variable][at].0 as usize));
        }
    }
}
