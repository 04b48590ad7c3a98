//! Shortest paths between all pairs of variables, for problems that are dense in bounds on
//! differences.
//!
//! Scheduling and packing problems have few variables and an atom for most pairs. The closure finds
//! every conflict and every implied atom among such bounds in 64-bit integers, and the simplex is
//! then needed only for models. Each change of a distance is kept with its predecessor, so a path
//! can be read as it was at any earlier time.

use super::potentials::Potentials;
use super::propagate::Implication;
use super::{Arithmetic, Atom};
use crate::engines::learning::simplex::{Side, Simplex, Var};
use crate::kernel::{Conflict, Lit, Trail};
use crate::num::{Delta, Rational};
use crate::tuning;

/// An integral step, in the units of δ in which weights count. No path has enough strict edges to
/// add up to one step.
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

/// The variables of a problem whose atoms are all differences.
pub struct Nodes {
    pub size: usize,
    /// By structural variable.
    nodes: Vec<u32>,
    /// Limits are multiplied by this to be integral.
    pub scale: Rational,
    /// Whether there are both integers and reals.
    is_mixed: bool,
}

impl Nodes {
    fn of(simplex: &Simplex, atoms: &[Atom]) -> Option<Nodes> {
        let mut nodes = vec![NONE; simplex.len() as usize];
        let (mut size, mut unit, mut kinds) = (1, Rational::ONE, [false; 2]);
        for atom in atoms {
            for variable in ends(simplex, atom.variable)?.into_iter().flatten() {
                kinds[usize::from(simplex.is_integer(variable))] = true;
                if nodes[variable as usize] == NONE {
                    nodes[variable as usize] = size as u32;
                    size += 1;
                }
            }
            unit = unit.gcd(&atom.limit.real);
            (unit.bits() <= UNIT_BITS).then_some(())?;
        }
        Some(Nodes {
            size,
            nodes,
            scale: unit.recip(),
            is_mixed: kinds == [true; 2],
        })
    }

    pub fn variables(&self) -> impl Iterator<Item = (Var, usize)> {
        let listed = (0..).zip(&self.nodes).filter(|it| *it.1 != NONE);
        listed.map(|(variable, node)| (variable, *node as usize))
    }

    /// The ends of the edge that a bound is, and its weight in steps and in δ.
    pub fn edge(
        &self,
        simplex: &Simplex,
        variable: Var,
        side: Side,
        limit: &Delta,
    ) -> Option<([u32; 2], [i64; 2])> {
        let node = |end: Option<Var>| match end {
            None => Some(0),
            Some(variable) => Some(*self.nodes.get(variable as usize)?).filter(|it| *it != NONE),
        };
        let [plus, minus] = ends(simplex, variable)?;
        let steps = (&limit.real * &self.scale).to_i64()?;
        (steps.unsigned_abs() < (LARGEST_WEIGHT / STEP) as u64).then_some(())?;
        let weight = [steps, limit.infinitesimal.to_i64()?];
        Some(match side {
            Side::Upper => ([node(minus)?, node(plus)?], weight),
            Side::Lower => ([node(plus)?, node(minus)?], weight.map(|it| -it)),
        })
    }
}

pub struct Differences {
    size: usize,
    nodes: Nodes,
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
    fn new(nodes: Nodes) -> Differences {
        let size = nodes.size;
        let mut distances = vec![FAR; size * size];
        (0..size).for_each(|node| distances[node * size + node] = 0);
        Differences {
            size,
            nodes,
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
        }
    }

    /// The nodes and the weight of the edge that a bound is.
    fn edge(
        &self,
        simplex: &Simplex,
        variable: Var,
        side: Side,
        limit: &Delta,
    ) -> Option<(u32, u32, i64)> {
        let ([from, to], [steps, deltas]) = self.nodes.edge(simplex, variable, side, limit)?;
        Some((from, to, steps * STEP + deltas))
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
        trail: &mut Trail,
        mut imply: impl FnMut(Lit, Implication, &mut Trail),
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
            trail.steps += self.targets.len() as u64 / 4;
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
                        if distance <= threshold && trail.is_open(literal) {
                            imply(literal, Implication::Path(self.latest[pair]), trail);
                        }
                    }
                }
            }
        }
        trail.steps += (size / 4 + self.changes.len() - edge.time as usize) as u64;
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
    /// differences, or potentials. Those give equal values, which `has_functions` would pay for.
    pub fn consider_differences(&mut self, has_functions: bool) {
        let Some(nodes) = Nodes::of(&self.simplex, &self.atoms) else {
            return;
        };
        let (atoms, size) = (self.atoms.len(), nodes.size);
        let is_dense = atoms >= tuning::learning().atoms_per_node * size
            && atoms * tuning::learning().pairs_per_atom >= size * size;
        if is_dense && size <= tuning::learning().most_difference_nodes {
            self.differences = Some(Differences::new(nodes));
        } else if size >= tuning::learning().fewest_potentials && !nodes.is_mixed && !has_functions
        {
            self.potentials = Some(Potentials::new(nodes));
        }
    }

    /// Whether the closure or the potentials have checked every bound, so that the simplex would
    /// find no conflict.
    #[inline]
    pub fn is_closed(&self) -> bool {
        matches!(&self.differences, Some(closure) if closure.foreign.is_none())
            || self.has_potentials()
    }

    #[inline]
    pub fn has_potentials(&self) -> bool {
        matches!(&self.potentials, Some(graph) if graph.foreign.is_none())
    }

    pub fn propagate_differences(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        self.propagate_potentials(trail)?;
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
                return Err(trail.fail(because));
            }
            if weight < closure.distances[forward] {
                let edge = Edge {
                    from,
                    to,
                    reason: Lit(bound.reason),
                    time: closure.changes.len() as u32,
                    bound: place as u32,
                };
                closure.insert(edge, weight, trail, |literal, implication, trail| {
                    self.rows.imply(literal, implication, trail)
                });
            }
            closure.bounds_seen += 1;
        }
        Ok(())
    }
}
