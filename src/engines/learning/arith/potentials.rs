//! Bounds on differences among many variables, kept feasible by moving values along the edges
//! (Cotton and Maler, 2006).
//!
//! It finds every conflict and implies nothing. Taking an edge away costs nothing, and the simplex
//! gets the values only once an assignment is complete.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::Arithmetic;
use super::differences::{Edge, Nodes, Span};
use crate::kernel::{Conflict, Trail};
use crate::num::{Delta, Rational};
use crate::tuning;

/// A value counts in units of δ, of which a step of the numbers has 2 to this power.
const STEP_BITS: u32 = 48;

#[derive(Default)]
pub struct Potentials {
    pub nodes: Nodes,
    values: Vec<i128>,
    edges: Vec<Edge>,
    /// By node and end: the other end, the place and the weight of its edges.
    around: Vec<[Vec<(u32, u32, i128)>; 2]>,
    /// By atom, the edge of its upper bound.
    atoms: Vec<Option<Span>>,
    /// By node, how far a repair must move it, and by which edge.
    moves: Vec<(i128, u32)>,
    moved: Vec<u32>,
    queue: BinaryHeap<(i128, u32)>,
}

impl Potentials {
    pub(super) fn new(mut nodes: Nodes) -> Potentials {
        nodes.step_bits = STEP_BITS;
        Potentials {
            values: vec![0; nodes.size],
            around: vec![Default::default(); nodes.size],
            moves: vec![(0, 0); nodes.size],
            nodes,
            ..Potentials::default()
        }
    }

    #[inline]
    fn slack(&self, [from, to]: [u32; 2], weight: i128) -> i128 {
        weight + self.values[from as usize] - self.values[to as usize]
    }

    /// How the value of an atom's variable compares with its limit.
    pub(super) fn order(&self, atom: usize) -> Option<Ordering> {
        let (ends, weight) = (*self.atoms.get(atom)?)?;
        Some(0.cmp(&self.slack(ends, weight)))
    }

    /// Forgets the edges of the bounds past the first `count`.
    pub(super) fn retract(&mut self, count: usize) {
        self.nodes.retract(count);
        while let Some(edge) = self.edges.pop_if(|edge| edge.bound >= count) {
            (0..2).for_each(|end| _ = self.around[edge.ends[end] as usize][end].pop());
        }
    }

    /// Lowers what follows a violated edge or, with `end` 1, raises what precedes it. It moves
    /// nothing if that takes more than `budget` steps. An error is a negative cycle.
    fn repair(
        &mut self,
        edge: &Edge,
        end: usize,
        budget: u64,
        trail: &mut Trail,
    ) -> Result<(), Conflict> {
        let (fixed, first) = (edge.ends[end], edge.ends[1 - end]);
        self.moved
            .drain(..)
            .for_each(|node| self.moves[node as usize].0 = 0);
        self.queue.clear();
        self.moves[first as usize].0 = -self.slack(edge.ends, edge.weight);
        self.moved.push(first);
        self.queue.push((self.moves[first as usize].0, first));
        let (sign, deadline) = (1 - 2 * end as i128, trail.steps + budget);
        while let Some((distance, node)) = self.queue.pop() {
            if distance < self.moves[node as usize].0 {
                continue;
            }
            let around = &self.around[node as usize][end];
            trail.steps += 3 + around.len() as u64 / 2;
            if trail.steps > deadline {
                return Ok(());
            }
            for &(other, place, weight) in around {
                let slack =
                    weight + sign * (self.values[node as usize] - self.values[other as usize]);
                let needed = &mut self.moves[other as usize];
                if distance - slack > needed.0 {
                    self.moved.extend((needed.0 == 0).then_some(other));
                    *needed = (distance - slack, place);
                    if other == fixed {
                        let earlier = |it: &&Edge| {
                            let node = it.ends[end];
                            (node != first)
                                .then(|| &self.edges[self.moves[node as usize].1 as usize])
                        };
                        let path =
                            std::iter::successors(Some(&self.edges[place as usize]), earlier);
                        return Err(trail.fail(path.chain([edge]).map(|it| it.reason)));
                    }
                    self.queue.push((distance - slack, other));
                }
            }
        }
        for &node in &self.moved {
            self.values[node as usize] -= sign * self.moves[node as usize].0;
        }
        Ok(())
    }

    fn insert(&mut self, edge: Edge, trail: &mut Trail) -> Result<(), Conflict> {
        let mut attempt = 0;
        while self.slack(edge.ends, edge.weight) < 0 {
            let budget = tuning::learning().first_repair << attempt.min(40);
            self.repair(&edge, attempt % 2, budget, trail)?;
            attempt += 1;
        }
        for end in 0..2 {
            let entry = (edge.ends[1 - end], self.edges.len() as u32, edge.weight);
            self.around[edge.ends[end] as usize][end].push(entry);
        }
        self.edges.push(edge);
        trail.steps += 3;
        Ok(())
    }
}

impl Arithmetic {
    pub(super) fn propagate_potentials(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        let Some(graph) = &mut self.potentials else {
            return Ok(());
        };
        for atom in &self.atoms[graph.atoms.len()..] {
            let edge = graph.nodes.edge(&self.simplex, atom.variable, &atom.limit);
            graph.atoms.push(edge);
        }
        while let Some(edge) = graph.nodes.next_edge(&self.simplex) {
            graph.insert(edge, trail)?;
            graph.nodes.seen += 1;
        }
        Ok(())
    }

    /// Moves the simplex to the potentials, if they satisfy all its bounds and it has not checked
    /// those.
    pub fn adopt_potentials(&mut self, steps: &mut u64) {
        let is_due = self.has_potentials() && !self.simplex.is_checked();
        let Some(graph) = self.potentials.as_ref().filter(|_| is_due) else {
            return;
        };
        let value = |(variable, node): (_, usize)| {
            let units = graph.values[node] - graph.values[0];
            let steps = (units + (1 << (STEP_BITS - 1))) >> STEP_BITS;
            let mut value = Delta::from(Rational::from(steps) / &graph.nodes.scale);
            value.infinitesimal = Rational::from(units - (steps << STEP_BITS));
            (variable, value)
        };
        self.simplex.move_to(graph.nodes.variables().map(value));
        *steps += 3 * u64::from(self.simplex.len());
    }
}
