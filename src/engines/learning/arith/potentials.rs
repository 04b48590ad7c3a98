//! Bounds on differences among many variables, kept feasible by moving values along the edges
//! (Cotton and Maler, 2006).
//!
//! It finds every conflict and implies nothing. Taking an edge away costs nothing, and the simplex
//! gets the values only once an assignment is complete.

use std::collections::BinaryHeap;

use super::differences::Nodes;
use super::{Arithmetic, Atom};
use crate::engines::learning::simplex::{Side, Simplex, Var};
use crate::kernel::{Conflict, Lit, Trail};
use crate::num::{Delta, Rational};
use crate::tuning;

/// A value counts in units of δ, of which a step of the numbers has 2 to this power.
const STEP_BITS: u32 = 48;

/// `ends[1] - ends[0] <= weight`.
#[derive(Clone, Copy)]
struct Edge {
    ends: [u32; 2],
    weight: i128,
    reason: Lit,
    /// Its place on the simplex's stack.
    bound: u32,
}

pub struct Potentials {
    nodes: Nodes,
    values: Vec<i128>,
    edges: Vec<Edge>,
    /// By node and end: the other end, the weight and the place of its edges.
    around: Vec<[Vec<(u32, u32, i128)>; 2]>,
    /// By atom, the edge of its upper bound.
    atoms: Vec<Option<([u32; 2], i128)>>,
    bounds_seen: usize,
    /// The first bound on the stack that is no edge.
    pub foreign: Option<usize>,
    /// By node, how far a repair must move it, and by which edge.
    moves: Vec<(i128, u32)>,
    moved: Vec<u32>,
    queue: BinaryHeap<(i128, u32)>,
}

impl Potentials {
    pub(super) fn new(nodes: Nodes) -> Potentials {
        Potentials {
            values: vec![0; nodes.size],
            edges: Vec::new(),
            around: vec![Default::default(); nodes.size],
            atoms: Vec::new(),
            bounds_seen: 0,
            foreign: None,
            moves: vec![(0, 0); nodes.size],
            moved: Vec::new(),
            queue: BinaryHeap::new(),
            nodes,
        }
    }

    fn edge(
        &self,
        simplex: &Simplex,
        variable: Var,
        side: Side,
        limit: &Delta,
    ) -> Option<([u32; 2], i128)> {
        let (ends, [steps, deltas]) = self.nodes.edge(simplex, variable, side, limit)?;
        Some((ends, (i128::from(steps) << STEP_BITS) + i128::from(deltas)))
    }

    #[inline]
    fn slack(&self, [from, to]: [u32; 2], weight: i128) -> i128 {
        weight + self.values[from as usize] - self.values[to as usize]
    }

    /// Whether the values satisfy an atom.
    pub(super) fn truth(&self, index: usize, atom: &Atom) -> Option<bool> {
        let (ends, weight) = (*self.atoms.get(index)?)?;
        let slack = self.slack(ends, weight);
        Some(slack == 0 || (slack > 0 && !atom.equality))
    }

    /// Forgets the edges of the bounds past the first `count`.
    pub(super) fn retract(&mut self, count: usize) {
        self.bounds_seen = self.bounds_seen.min(count);
        self.foreign = self.foreign.filter(|place| *place < count);
        while let Some(edge) = self.edges.pop_if(|edge| edge.bound as usize >= count) {
            (0..2).for_each(|end| _ = self.around[edge.ends[end] as usize][end].pop());
        }
    }

    /// Lowers what follows a violated edge or, with `end` 1, raises what precedes it. Says whether
    /// that read no more edges than `reads`. An error is a cycle.
    fn repair(
        &mut self,
        edge: &Edge,
        end: usize,
        reads: u64,
        trail: &mut Trail,
    ) -> Result<bool, Conflict> {
        let (fixed, first) = (edge.ends[end], edge.ends[1 - end]);
        self.moved
            .drain(..)
            .for_each(|node| self.moves[node as usize].0 = 0);
        self.queue.clear();
        self.moves[first as usize].0 = -self.slack(edge.ends, edge.weight);
        self.moved.push(first);
        self.queue.push((self.moves[first as usize].0, first));
        let (sign, last_read) = (1 - 2 * end as i128, trail.steps + reads);
        while let Some((distance, node)) = self.queue.pop() {
            if distance < self.moves[node as usize].0 {
                continue;
            }
            let around = &self.around[node as usize][end];
            trail.steps += 3 + around.len() as u64 / 2;
            if trail.steps > last_read {
                return Ok(false);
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
        Ok(true)
    }

    fn insert(&mut self, edge: Edge, trail: &mut Trail) -> Result<(), Conflict> {
        let mut attempt = 0;
        while self.slack(edge.ends, edge.weight) < 0 {
            self.repair(
                &edge,
                attempt % 2,
                tuning::learning().first_repair << attempt.min(40),
                trail,
            )?;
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
            graph
                .atoms
                .push(graph.edge(&self.simplex, atom.variable, Side::Upper, &atom.limit));
        }
        while let Some(bound) = self.simplex.bounds.get(graph.bounds_seen) {
            let (place, reason) = (graph.bounds_seen, Lit(bound.reason));
            match graph.edge(&self.simplex, bound.variable, bound.side, &bound.limit) {
                Some((ends, weight)) => graph.insert(
                    Edge {
                        ends,
                        weight,
                        reason,
                        bound: place as u32,
                    },
                    trail,
                )?,
                None => _ = graph.foreign.get_or_insert(place),
            }
            graph.bounds_seen += 1;
        }
        Ok(())
    }

    /// Moves the simplex to the potentials, if they satisfy all its bounds and it has not checked
    /// those.
    pub fn adopt_potentials(&mut self, steps: &mut u64) {
        let is_due = |it: &&Potentials| it.foreign.is_none() && !self.simplex.is_checked();
        let Some(graph) = self.potentials.as_ref().filter(is_due) else {
            return;
        };
        let value = |(variable, node): (Var, usize)| {
            let units = graph.values[node] - graph.values[0];
            let steps = (units + (1 << (STEP_BITS - 1))) >> STEP_BITS;
            let real = Rational::from(steps) / &graph.nodes.scale;
            let infinitesimal = Rational::from(units - (steps << STEP_BITS));
            (
                variable,
                Delta {
                    real,
                    infinitesimal,
                },
            )
        };
        self.simplex.move_to(graph.nodes.variables().map(value));
        *steps += 3 * u64::from(self.simplex.len());
    }
}
