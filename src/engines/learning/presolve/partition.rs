//! Automorphisms of a coloured graph, by refining ordered partitions (McKay and Piperno, 2014).
//!
//! It follows one path from each choice, so it may miss some. Each that it gives has been checked.

use derive_new::new;
use itertools::Itertools;

use crate::engines::learning::meter::{Meter, Stopped};
use crate::num::Groups;

/// By vertex: its neighbours with the colours of the edges, in order.
pub type Edges = Vec<Vec<(u32, u64)>>;

/// The vertices that an automorphism moves, in order, each with its image.
pub type Moves = Vec<(u32, u32)>;

pub fn mix(a: u64, b: u64) -> u64 {
    fastrand::Rng::with_seed(a.rotate_left(23) ^ b.wrapping_mul(0x9e37_79b9_7f4a_7c15)).u64(..)
}

/// A cell is a range of `order`, and is named by its start.
struct Partition<'a> {
    edges: &'a Edges,
    order: Vec<u32>,
    /// By vertex.
    places: Vec<usize>,
    cells: Vec<usize>,
    keys: Vec<u64>,
    /// By the start of a cell.
    ends: Vec<usize>,
    is_queued: Vec<bool>,
    /// The cells that were split off, latest last.
    splits: Vec<usize>,
    steps: u64,
}

/// A vertex that was set apart on the first path.
#[derive(new)]
struct Choice {
    cell: usize,
    vertex: u32,
    splits: usize,
    /// Sums up the refinement that followed.
    trace: u64,
}

impl Partition<'_> {
    fn put(&mut self, vertex: u32, place: usize) {
        let (old, other) = (self.places[vertex as usize], self.order[place]);
        self.order.swap(old, place);
        (self.places[other as usize], self.places[vertex as usize]) = (old, place);
    }

    /// Splits cells by the keys of these vertices, and then by the edges into each new cell.
    fn refine(&mut self, mut touched: Vec<u32>) -> u64 {
        let (mut queue, mut trace) = (Vec::new(), 0);
        loop {
            touched.sort_unstable_by_key(|it| (self.cells[*it as usize], self.keys[*it as usize]));
            self.steps += 6 * touched.len() as u64;
            let mut rest = &touched[..];
            while let Some(first) = rest.first() {
                let cell = self.cells[*first as usize];
                let count = rest.partition_point(|it| self.cells[*it as usize] <= cell);
                trace = mix(trace, self.split(cell, &rest[..count], &mut queue));
                rest = &rest[count..];
            }
            touched.drain(..).for_each(|it| self.keys[it as usize] = 0);
            let Some(cell) = queue.pop() else {
                return trace;
            };
            self.is_queued[cell] = false;
            for &vertex in &self.order[cell..self.ends[cell]] {
                self.steps += self.edges[vertex as usize].len() as u64;
                for &(other, colour) in &self.edges[vertex as usize] {
                    let key = &mut self.keys[other as usize];
                    touched.extend((*key == 0).then_some(other));
                    *key += (colour >> 32) + 1;
                }
            }
        }
    }

    fn split(&mut self, cell: usize, touched: &[u32], queue: &mut Vec<usize>) -> u64 {
        let (end, mut starts, mut trace) = (self.ends[cell], vec![cell], cell as u64);
        let mut last_key = 0;
        for (place, &vertex) in (end - touched.len()..).zip(touched) {
            self.put(vertex, place);
            let key = self.keys[vertex as usize];
            if std::mem::replace(&mut last_key, key) != key {
                trace = mix(trace, key ^ place as u64);
                starts.extend((place > cell).then_some(place));
            }
            self.cells[vertex as usize] = starts[starts.len() - 1];
        }
        for (at, &start) in starts.iter().enumerate() {
            self.ends[start] = starts.get(at + 1).copied().unwrap_or(end);
        }
        self.splits.extend(&starts[1..]);
        let largest = starts.iter().copied().max_by_key(|it| self.ends[*it] - it);
        let spared = self.is_queued[cell].then_some(cell).or(largest);
        for start in starts.into_iter().filter(|it| Some(*it) != spared) {
            self.is_queued[start] = true;
            queue.push(start);
        }
        trace
    }

    fn set_apart(&mut self, vertex: u32) -> u64 {
        self.keys[vertex as usize] = 1;
        self.refine(vec![vertex])
    }

    fn undo(&mut self, splits: usize) {
        for start in self.splits.split_off(splits).into_iter().rev() {
            let (cell, end) = (self.cells[self.order[start - 1] as usize], self.ends[start]);
            for &vertex in &self.order[start..end] {
                self.cells[vertex as usize] = cell;
            }
            self.ends[cell] = end;
            self.steps += (end - start) as u64 / 2;
        }
    }

    /// Repeats the choices with `first` in place of the first, and compares the leaf with `leaf`.
    fn follow(&mut self, choices: &[Choice], first: u32, leaf: &[u32]) -> Option<Moves> {
        for (depth, choice) in choices.iter().enumerate() {
            let vertex = match depth {
                0 => first,
                _ if self.cells[choice.vertex as usize] == choice.cell => choice.vertex,
                _ => self.order[choice.cell],
            };
            (self.set_apart(vertex) == choice.trace).then_some(())?;
        }
        let mut images = vec![0; leaf.len()];
        for (from, to) in leaf.iter().zip(&self.order) {
            images[*from as usize] = *to;
        }
        self.steps += leaf.len() as u64 / 2;
        let pairs = (0..).zip(images.iter().copied());
        let moves: Moves = pairs.filter(|(from, to)| from != to).collect();
        let keeps_edges = |&(from, to): &(u32, u32)| {
            let edges = self.edges[from as usize].iter();
            let mapped = edges.map(|&(other, colour)| (images[other as usize], colour));
            let mapped = mapped.sorted_unstable().collect_vec();
            self.steps += 3 * mapped.len() as u64;
            mapped == self.edges[to as usize]
        };
        moves.iter().all(keeps_edges).then_some(moves)
    }
}

/// Adds generators of the automorphisms to `found`, until the meter says to stop. `colours` are by
/// vertex, and not 0.
pub fn generators(
    edges: &Edges,
    colours: Vec<u64>,
    found: &mut Vec<Moves>,
    meter: &mut Meter,
) -> Result<(), Stopped> {
    let count = edges.len();
    let mut partition = Partition {
        edges,
        order: (0..count as u32).collect(),
        places: (0..count).collect(),
        cells: vec![0; count],
        keys: colours,
        ends: vec![count; count],
        is_queued: vec![false; count],
        splits: Vec::new(),
        steps: 0,
    };
    partition.refine(partition.order.clone());
    let mut choices = Vec::new();
    for vertex in 0..count as u32 {
        let (cell, splits) = (partition.cells[vertex as usize], partition.splits.len());
        if partition.ends[cell] > cell + 1 {
            let trace = partition.set_apart(vertex);
            choices.push(Choice::new(cell, vertex, splits, trace));
        }
        meter.spend(std::mem::take(&mut partition.steps))?;
    }
    let (leaf, mut orbits) = (partition.order.clone(), Groups::new(count));
    for (depth, choice) in choices.iter().enumerate().rev() {
        partition.undo(choice.splits);
        let mut rivals = partition.order[choice.cell..partition.ends[choice.cell]].to_vec();
        partition.steps += 2 * rivals.len() as u64;
        rivals.sort_unstable();
        for rival in rivals {
            if orbits.find(rival as usize) != orbits.find(choice.vertex as usize) {
                if let Some(moves) = partition.follow(&choices[depth..], rival, &leaf) {
                    for &(from, to) in &moves {
                        orbits.unite(from as usize, to as usize);
                    }
                    found.push(moves);
                }
                partition.undo(choice.splits);
                meter.spend(std::mem::take(&mut partition.steps))?;
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::engines::learning::tests::Bench;

    /// The size of the group that is found for a graph without colours.
    fn group_size(count: u32, is_edge: impl Fn(u32, u32) -> bool) -> usize {
        let around = |a| {
            (0..count)
                .filter(|b| a != *b && is_edge(a, *b))
                .map(|b| (b, 1))
                .collect()
        };
        let (edges, mut found): (Edges, _) = ((0..count).map(around).collect(), Vec::new());
        let (colours, bench) = (vec![1; count as usize], Bench::default());
        generators(&edges, colours, &mut found, &mut Meter::new(&bench)).unwrap();
        let (mut group, mut pending) = (BTreeSet::new(), vec![Vec::from_iter(0..count)]);
        while let Some(element) = pending.pop() {
            let image =
                |moves: &Moves, from| moves.iter().find(|it| it.0 == from).map_or(from, |it| it.1);
            let product = |moves| Vec::from_iter(element.iter().map(|it| image(moves, *it)));
            if group.insert(element.clone()) {
                pending.extend(found.iter().map(product));
            }
        }
        group.len()
    }

    #[test]
    fn the_groups_of_known_graphs_have_their_sizes() {
        assert_eq!(group_size(7, |a, b| matches!(a.abs_diff(b), 1 | 6)), 14);
        assert_eq!(group_size(6, |a, b| a.abs_diff(b) == 1), 2);
        assert_eq!(group_size(8, |a, b| (a ^ b).is_power_of_two()), 48);
        assert_eq!(group_size(9, |a, b| a / 3 == b / 3 || a % 3 == b % 3), 72);
        // A triangle and a square, which counting neighbours does not tell apart.
        let is_edge = |a, b| (a < 4) == (b < 4) && (a >= 4 || (a + b) % 2 == 1);
        assert_eq!(group_size(7, is_edge), 48);
    }
}
