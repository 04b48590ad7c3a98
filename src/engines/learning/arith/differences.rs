//! Shortest paths between all pairs of variables, for problems that are dense in bounds on
//! differences.
//!
//! Scheduling and packing problems have few variables and an atom for most pairs. The closure finds
//! every conflict and every implied atom among such bounds in 64-bit integers, and the simplex is
//! then needed only for models. Each change of a distance is kept with its predecessor, so a path
//! can be read as it was at any earlier time.

use derive_new::new;

use super::potentials::Potentials;
use super::propagate::{Implication, Rows};
use super::{Arithmetic, Atom};
use crate::engines::learning::simplex::{Side, Simplex, Var};
use crate::kernel::{Conflict, Lit, Trail};
use crate::num::{Delta, Rational};
use crate::tuning;

/// A weight counts in units of δ, of which an integral step has 2 to this power. No path has enough
/// strict edges to add up to one step.
const STEP_BITS: u32 = 10;
/// The steps of an edge stay below this, so that the weight of a path fits 64 bits.
const MOST_STEPS: u64 = 1 << 42;
/// The most bits of the number that all limits are multiples of.
const UNIT_BITS: usize = 40;
const FAR: i64 = i64::MAX / 2;
const NONE: u32 = u32::MAX;

/// The ends and the weight of an edge.
pub type Span = ([u32; 2], i128);

/// `ends[1] - ends[0] <= weight`, because of a literal. Node 0 is the number 0.
#[derive(Clone, Copy, new)]
pub struct Edge {
    pub ends: [u32; 2],
    pub weight: i128,
    pub reason: Lit,
    /// Its place on the simplex's stack of bounds.
    pub bound: usize,
}

struct Change {
    pair: u32,
    edge: u32,
    previous: u32,
    old_distance: i64,
}

/// The variables of a problem whose atoms are all differences, as nodes. It reads the simplex's
/// bounds as edges between them.
#[derive(Default)]
pub struct Nodes {
    pub size: usize,
    /// By structural variable.
    nodes: Vec<u32>,
    /// Limits are multiplied by this to be integral.
    pub scale: Rational,
    /// Whether there are both integers and reals.
    is_mixed: bool,
    /// An integral step weighs 2 to this power, and δ weighs 1.
    pub step_bits: u32,
    /// How many bounds have been taken in.
    pub seen: usize,
    /// The first bound on the stack that is no edge.
    foreign: Option<usize>,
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
            ..Nodes::default()
        })
    }

    pub fn variables(&self) -> impl Iterator<Item = (Var, usize)> {
        let listed = (0..).zip(&self.nodes).filter(|it| *it.1 != NONE);
        listed.map(|(variable, node)| (variable, *node as usize))
    }

    /// The edge for `variable <= limit`.
    pub fn edge(&self, simplex: &Simplex, variable: Var, limit: &Delta) -> Option<Span> {
        let node = |end: Option<Var>| match end {
            None => Some(0),
            Some(variable) => Some(*self.nodes.get(variable as usize)?).filter(|it| *it != NONE),
        };
        let [plus, minus] = ends(simplex, variable)?;
        let steps = (&limit.real * &self.scale).to_i64()?;
        (steps.unsigned_abs() < MOST_STEPS).then_some(())?;
        let deltas = i128::from(limit.infinitesimal.to_i64()?);
        let weight = (i128::from(steps) << self.step_bits) + deltas;
        Some(([node(minus)?, node(plus)?], weight))
    }

    /// The edge of the next bound that is one. The caller counts it as `seen` once it has caused no
    /// conflict.
    pub fn next_edge(&mut self, simplex: &Simplex) -> Option<Edge> {
        loop {
            let bound = simplex.bounds.get(self.seen)?;
            if let Some(([from, to], weight)) = self.edge(simplex, bound.variable, &bound.limit) {
                return Some(match bound.side {
                    Side::Upper => Edge::new([from, to], weight, Lit(bound.reason), self.seen),
                    Side::Lower => Edge::new([to, from], -weight, Lit(bound.reason), self.seen),
                });
            }
            self.foreign.get_or_insert(self.seen);
            self.seen += 1;
        }
    }

    /// Forgets the bounds past the first `count`.
    pub fn retract(&mut self, count: usize) {
        self.seen = self.seen.min(count);
        self.foreign = self.foreign.filter(|place| *place < count);
    }
}

#[derive(Default)]
pub struct Differences {
    nodes: Nodes,
    /// By pair `from * size + to`: the distance, its last change, and the distance at which it
    /// implies each atom.
    distances: Vec<i64>,
    latest: Vec<u32>,
    watchers: Vec<Vec<(i64, Lit)>>,
    /// By pair, the greatest distance that implies an atom.
    loosest: Vec<i64>,
    /// Each with the number of changes before it.
    edges: Vec<(Edge, u32)>,
    changes: Vec<Change>,
    atoms_seen: usize,
    targets: Vec<(u32, i64)>,
}

impl Differences {
    fn new(mut nodes: Nodes) -> Differences {
        nodes.step_bits = STEP_BITS;
        let size = nodes.size;
        let mut distances = vec![FAR; size * size];
        (0..size).for_each(|node| distances[node * size + node] = 0);
        Differences {
            nodes,
            distances,
            latest: vec![NONE; size * size],
            watchers: vec![Vec::new(); size * size],
            loosest: vec![-FAR; size * size],
            ..Differences::default()
        }
    }

    /// Forgets the edges of the bounds past the first `count`.
    pub(super) fn retract(&mut self, count: usize) {
        self.nodes.retract(count);
        while let Some((_, time)) = self.edges.pop_if(|(edge, _)| edge.bound >= count) {
            for change in self.changes.drain(time as usize..) {
                self.distances[change.pair as usize] = change.old_distance;
                self.latest[change.pair as usize] = change.previous;
            }
        }
    }

    /// Adds an edge if it shortens a path, and assigns the atoms that follow. An error is a negative
    /// cycle.
    fn insert(&mut self, edge: Edge, rows: &mut Rows, trail: &mut Trail) -> Result<(), Conflict> {
        let [from, to] = edge.ends.map(|node| node as usize);
        let (size, weight, time) = (self.nodes.size, edge.weight as i64, self.changes.len());
        if self.distances[to * size + from] + weight < 0 {
            let mut because = vec![edge.reason];
            self.explain(self.latest[to * size + from], &mut because);
            return Err(trail.fail(because));
        } else if weight >= self.distances[from * size + to] {
            return Ok(());
        }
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
                            rows.imply(literal, Implication::Path(self.latest[pair]), trail);
                        }
                    }
                }
            }
        }
        trail.steps += (size / 4 + self.changes.len() - time) as u64;
        self.edges.push((edge, time as u32));
        Ok(())
    }

    /// Appends the literals of the path that a change made.
    pub(super) fn explain(&self, change: u32, because: &mut Vec<Lit>) {
        let mut pending: smallvec::SmallVec<[u32; 16]> = smallvec::smallvec![change];
        while let Some(change) = pending.pop() {
            let Some(&Change { pair, edge, .. }) = self.changes.get(change as usize) else {
                continue;
            };
            let (edge, time) = self.edges[edge as usize];
            let ([from, to], size) = (edge.ends, self.nodes.size as u32);
            because.push(edge.reason);
            for part in [pair / size * size + from, to * size + pair % size] {
                let mut then = self.latest[part as usize];
                while then != NONE && then >= time {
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
        let (atoms, size, values) = (self.atoms.len(), nodes.size, tuning::learning());
        let is_dense =
            atoms >= values.atoms_per_node * size && atoms * values.pairs_per_atom >= size * size;
        if is_dense && size <= values.most_difference_nodes {
            self.differences = Some(Differences::new(nodes));
        } else if size >= values.fewest_potentials && !nodes.is_mixed && !has_functions {
            self.potentials = Some(Potentials::new(nodes));
        }
    }

    /// Whether the closure or the potentials have checked every bound, so that the simplex would
    /// find no conflict.
    #[inline]
    pub fn is_closed(&self) -> bool {
        matches!(&self.differences, Some(closure) if closure.nodes.foreign.is_none())
            || self.has_potentials()
    }

    #[inline]
    pub fn has_potentials(&self) -> bool {
        matches!(&self.potentials, Some(graph) if graph.nodes.foreign.is_none())
    }

    pub fn propagate_differences(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        self.propagate_potentials(trail)?;
        let Some(closure) = &mut self.differences else {
            return Ok(());
        };
        for atom in &self.atoms[closure.atoms_seen..] {
            let edge = closure
                .nodes
                .edge(&self.simplex, atom.variable, &atom.limit);
            let Some(([from, to], weight)) = edge else {
                continue;
            };
            let weight = weight as i64;
            let forward = match atom.equality {
                true => (weight - 1, !atom.literal),
                false => (weight, atom.literal),
            };
            let backward = (-weight - 1, !atom.literal);
            for (from, to, watcher) in [(from, to, forward), (to, from, backward)] {
                let pair = from as usize * closure.nodes.size + to as usize;
                closure.watchers[pair].push(watcher);
                closure.loosest[pair] = closure.loosest[pair].max(watcher.0);
            }
        }
        closure.atoms_seen = self.atoms.len();
        while let Some(edge) = closure.nodes.next_edge(&self.simplex) {
            closure.insert(edge, &mut self.rows, trail)?;
            closure.nodes.seen += 1;
        }
        Ok(())
    }
}
