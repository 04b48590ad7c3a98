//! Shortest paths between all pairs of variables, for problems that are dense in bounds on
//! differences.
//!
//! Scheduling and packing problems have few variables and an atom for most pairs. The closure finds
//! every conflict and every implied atom among such bounds in 64-bit integers, and the simplex is
//! then needed only for models. Each change of a distance is kept with its predecessor, so a path
//! can be read as it was at any earlier time.

use super::propagate::Implication;
use super::{Arithmetic, Atom};
use crate::engines::cdcl::sat::{Conflict, Lit, Sat};
use crate::engines::cdcl::simplex::{Side, Simplex, Var};
use crate::engines::cdcl::tuning::{ATOMS_PER_NODE, MOST_DIFFERENCE_NODES, PAIRS_PER_ATOM};
use crate::num::{Delta, Rational};

/// A weight counts in units of δ, and an integral step is so many of them that no path can add up
/// to one.
const STEP: i64 = 1024;
const LARGEST_WEIGHT: i64 = 1 << 52;
/// The most bits of the number that all limits are multiples of.
const UNIT_BITS: usize = 40;
const FAR: i64 = i64::MAX / 2;
const NONE: u32 = u32::MAX;

/// `to - from <= weight`, because of a literal. Node 0 is the number 0.
#[derive(Clone, Copy)]
struct Edge {
    from: u32,
    to: u32,
    reason: Lit,
    /// The number of changes before it, and its place on the simplex's stack.
    time: u32,
    bound: u32,
}

struct Change {
    pair: u32,
    edge: u32,
    previous: u32,
    old_distance: i64,
}

pub struct Differences {
    size: usize,
    /// By structural variable.
    nodes: Vec<u32>,
    /// Limits are multiplied by this to be integral.
    scale: Rational,
    /// By pair `from * size + to`: the distance, its last change, and the distance at which it
    /// implies each atom.
    distances: Vec<i64>,
    latest: Vec<u32>,
    watchers: Vec<Vec<(i64, Lit)>>,
    loosest: Vec<i64>,
    edges: Vec<Edge>,
    changes: Vec<Change>,
    atoms_seen: usize,
    bounds_seen: usize,
    /// The first bound on the stack that is no edge.
    foreign: Option<usize>,
    targets: Vec<(u32, i64)>,
}

impl Differences {
    /// A closure for the problem, if its atoms are nearly all differences and many for their
    /// variables.
    pub(super) fn for_problem(simplex: &Simplex, atoms: &[Atom]) -> Option<Differences> {
        let mut nodes = vec![NONE; simplex.len() as usize];
        let (mut size, mut fitting, mut unit) = (1, 0, Rational::ONE);
        for atom in atoms {
            let Some(ends) = ends(simplex, atom.variable) else {
                continue;
            };
            for variable in ends.into_iter().flatten() {
                if nodes[variable as usize] == NONE {
                    nodes[variable as usize] = size as u32;
                    size += 1;
                }
            }
            fitting += 1;
            unit = unit.gcd(&atom.limit.real);
            if size > MOST_DIFFERENCE_NODES || unit.bits() > UNIT_BITS {
                return None;
            }
        }
        let dense = fitting >= ATOMS_PER_NODE * size && fitting * PAIRS_PER_ATOM >= size * size;
        if fitting < atoms.len() || !dense {
            return None;
        }
        let mut distances = vec![FAR; size * size];
        (0..size).for_each(|node| distances[node * size + node] = 0);
        Some(Differences {
            size,
            nodes,
            scale: unit.recip(),
            distances,
            latest: vec![NONE; size * size],
            watchers: vec![Vec::new(); size * size],
            loosest: vec![-FAR; size * size],
            edges: Vec::new(),
            changes: Vec::new(),
            atoms_seen: 0,
            bounds_seen: 0,
            foreign: None,
            targets: Vec::new(),
        })
    }

    /// The nodes and the weight of the edge that a bound is.
    fn edge(
        &self,
        simplex: &Simplex,
        variable: Var,
        side: Side,
        limit: &Delta,
    ) -> Option<(u32, u32, i64)> {
        let node = |end: Option<Var>| match end {
            None => Some(0),
            Some(variable) => Some(*self.nodes.get(variable as usize)?).filter(|it| *it != NONE),
        };
        let [plus, minus] = ends(simplex, variable)?;
        let real = (&limit.real * &self.scale).to_i64()?.checked_mul(STEP)?;
        (real.unsigned_abs() < LARGEST_WEIGHT as u64).then_some(())?;
        let weight = real + limit.infinitesimal.to_i64()?;
        Some(match side {
            Side::Upper => (node(minus)?, node(plus)?, weight),
            Side::Lower => (node(plus)?, node(minus)?, -weight),
        })
    }

    /// Forgets the edges of the bounds past the first `count`.
    pub(super) fn retract(&mut self, count: usize) {
        self.bounds_seen = self.bounds_seen.min(count);
        self.foreign = self.foreign.filter(|place| *place < count);
        while let Some(edge) = self.edges.pop_if(|edge| edge.bound as usize >= count) {
            for change in self.changes.drain(edge.time as usize..) {
                self.distances[change.pair as usize] = change.old_distance;
                self.latest[change.pair as usize] = change.previous;
            }
        }
    }

    /// Adds an edge that shortens a path and closes no negative cycle.
    fn insert(
        &mut self,
        edge: Edge,
        weight: i64,
        sat: &mut Sat,
        mut imply: impl FnMut(Lit, Implication, &mut Sat),
    ) {
        let (size, from, to) = (self.size, edge.from as usize, edge.to as usize);
        debug_assert!(self.distances[to * size + from] + weight >= 0);
        let [onward, direct] = [to, from].map(|node| &self.distances[node * size..][..size]);
        self.targets.clear();
        for (target, (&onward, &direct)) in (0..).zip(onward.iter().zip(direct)) {
            if onward < FAR && weight + onward < direct {
                self.targets.push((target, weight + onward));
            }
        }
        for source in 0..size {
            let lead = self.distances[source * size + from];
            if lead == FAR || lead + weight >= self.distances[source * size + to] {
                continue;
            }
            sat.steps += self.targets.len() as u64 / 4;
            for &(target, rest) in &self.targets {
                let (pair, distance) = (source * size + target as usize, lead + rest);
                if distance >= self.distances[pair] {
                    continue;
                }
                let previous = std::mem::replace(&mut self.latest[pair], self.changes.len() as u32);
                let old_distance = std::mem::replace(&mut self.distances[pair], distance);
                self.changes.push(Change {
                    pair: pair as u32,
                    edge: self.edges.len() as u32,
                    previous,
                    old_distance,
                });
                if distance <= self.loosest[pair] {
                    for &(threshold, literal) in &self.watchers[pair] {
                        if distance <= threshold && sat.is_open(literal) {
                            imply(literal, Implication::Path(self.latest[pair]), sat);
                        }
                    }
                }
            }
        }
        sat.steps += (size / 4 + self.changes.len() - edge.time as usize) as u64;
        self.edges.push(edge);
    }

    /// Appends the literals of the path that a change made.
    pub(super) fn explain(&self, change: u32, because: &mut Vec<Lit>) {
        let mut pending: smallvec::SmallVec<[u32; 16]> = smallvec::smallvec![change];
        while let Some(change) = pending.pop() {
            let Some(&Change { pair, edge, .. }) = self.changes.get(change as usize) else {
                continue;
            };
            let (edge, size) = (self.edges[edge as usize], self.size as u32);
            because.push(edge.reason);
            for part in [pair / size * size + edge.from, edge.to * size + pair % size] {
                let mut then = self.latest[part as usize];
                while then != NONE && then >= edge.time {
                    then = self.changes[then as usize].previous;
                }
                pending.push(then);
            }
        }
    }
}

/// The variable that is added and the one that is subtracted, if a variable is such a difference.
fn ends(simplex: &Simplex, variable: Var) -> Option<[Option<Var>; 2]> {
    match simplex.definition(variable) {
        [] => Some([Some(variable), None]),
        [(plus, up), (minus, down)] if up.is_one() && down.to_i64() == Some(-1) => {
            Some([Some(*plus), Some(*minus)])
        }
        _ => None,
    }
}

impl Arithmetic {
    /// Decides, at level 0 and once a problem is encoded, whether to keep a closure of its
    /// differences.
    pub fn consider_differences(&mut self) {
        self.differences = Differences::for_problem(&self.simplex, &self.atoms);
    }

    /// Whether the closure has checked every bound, so that the simplex would find no conflict.
    #[inline]
    pub fn is_closed(&self) -> bool {
        matches!(&self.differences, Some(closure) if closure.foreign.is_none())
    }

    pub fn propagate_differences(&mut self, sat: &mut Sat) -> Result<(), Conflict> {
        let Some(closure) = &mut self.differences else {
            return Ok(());
        };
        for atom in &self.atoms[closure.atoms_seen..] {
            let Some((from, to, weight)) =
                closure.edge(&self.simplex, atom.variable, Side::Upper, &atom.limit)
            else {
                continue;
            };
            let forward = match atom.equality {
                true => (weight - 1, !atom.literal),
                false => (weight, atom.literal),
            };
            let backward = (-weight - 1, !atom.literal);
            for (from, to, watcher) in [(from, to, forward), (to, from, backward)] {
                let pair = from as usize * closure.size + to as usize;
                closure.watchers[pair].push(watcher);
                closure.loosest[pair] = closure.loosest[pair].max(watcher.0);
            }
        }
        closure.atoms_seen = self.atoms.len();
        while let Some(bound) = self.simplex.bounds.get(closure.bounds_seen) {
            let place = closure.bounds_seen;
            let Some((from, to, weight)) =
                closure.edge(&self.simplex, bound.variable, bound.side, &bound.limit)
            else {
                closure.foreign.get_or_insert(place);
                closure.bounds_seen += 1;
                continue;
            };
            let forward = from as usize * closure.size + to as usize;
            let backward = to as usize * closure.size + from as usize;
            if closure.distances[backward] + weight < 0 {
                let mut because = vec![Lit(bound.reason)];
                closure.explain(closure.latest[backward], &mut because);
                return Err(sat.fail(because));
            }
            if weight < closure.distances[forward] {
                let edge = Edge {
                    from,
                    to,
                    reason: Lit(bound.reason),
                    time: closure.changes.len() as u32,
                    bound: place as u32,
                };
                closure.insert(edge, weight, sat, |literal, implication, sat| {
                    self.rows.imply(literal, implication, sat)
                });
            }
            closure.bounds_seen += 1;
        }
        Ok(())
    }
}
