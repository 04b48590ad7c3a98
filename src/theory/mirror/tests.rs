//! A small engine that tests any propagator through a mirror, against all of its models.

use super::*;
use crate::kernel::{Conflict, Inference};
use crate::model::atoms::Side;
use crate::property::{self, Choices};
use crate::theory::Derivations;
use crate::theory::indicator::Indicator;

/// By column, the lower and the upper bound.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Domains(pub Vec<[Option<Rational>; 2]>);

impl NodeBounds for Domains {
    fn limit(&self, column: Var, upper: bool) -> Option<Rational> {
        self.0[column][usize::from(upper)].clone()
    }
}

impl Domains {
    /// `ranges` has a column with its two bounds. The other columns have none.
    pub fn new(columns: usize, ranges: &[(usize, i32, i32)]) -> Domains {
        let mut domains = Domains(vec![[None, None]; columns]);
        for &(column, lower, upper) in ranges {
            domains.0[column] = [Some(lower.into()), Some(upper.into())];
        }
        domains
    }

    /// Returns false, and changes nothing, if the bound would empty its column.
    fn tighten(&mut self, bound: &Bound) -> bool {
        let opposite = self.limit(bound.variable, !bound.upper);
        let is_possible = opposite.is_none_or(|limit| bound.admits(&limit));
        if is_possible && !self.entails(bound) {
            self.0[bound.variable][usize::from(bound.upper)] = Some(bound.limit.clone());
        }
        is_possible
    }

    /// A mirror over integers with these bounds at its root.
    pub fn mirror(&self, propagator: impl Propagator + 'static) -> Mirror {
        Mirror::new(
            vec![Box::new(propagator)],
            self.0.iter().map(|_| true),
            self,
        )
    }

    /// The fixpoint of propagation, or `None` after a conflict. Every explanation must hold at the
    /// node, and imply its bound in all `models`.
    pub fn fixpoint(mut self, mirror: &mut Mirror, models: &[Vec<Rational>]) -> Option<Domains> {
        let verify = |node: &Domains, premises: &[Bound], bound: Option<&Bound>| {
            assert!(premises.iter().all(|premise| node.entails(premise)));
            for model in models {
                let holds = |bound: &Bound| model[..].entails(bound);
                assert!(bound.is_some_and(holds) || !premises.iter().all(holds));
            }
        };
        let (conflict, mut steps) = (mirror.propagate(&self), Vec::new());
        while let Some((ticket, bound)) = mirror.export() {
            steps.push((ticket, bound));
        }
        for (ticket, bound) in steps {
            verify(&self, &mirror.explain(ticket).unwrap(), Some(&bound));
            self.tighten(&bound).then_some(())?;
        }
        conflict.iter().for_each(|it| verify(&self, it, None));
        conflict.is_none().then_some(self)
    }
}

/// Jumps about a random tree whose branches have limits from `-span` to `span`. With
/// `is_confluent`, each node must reach the fixpoint of a new propagator. Returns how many nodes
/// inferred something.
pub(crate) fn explore<P: Propagator + 'static>(
    random: &mut Choices,
    make: impl Fn() -> P,
    (root, span): (Domains, i32),
    models: &[Vec<Rational>],
    is_confluent: bool,
) -> u32 {
    let (mut mirror, mut nodes, mut inferring) = (root.mirror(make()), vec![root.clone()], 0);
    let mut last = root.clone();
    for _ in 0..25 {
        let parent = if random.bool() {
            nodes.len() - 1
        } else {
            random.usize(..nodes.len())
        };
        let mut node = nodes[parent].clone();
        for _ in 0..random.usize(1..4) {
            let (column, limit) = (random.usize(..root.0.len()), random.i32(-span..=span));
            for upper in &[false, true, false][random.usize(..2)..][..random.usize(1..3)] {
                node.tighten(&Bound::new(column, *upper, limit.into()));
            }
        }
        let differing = (0..root.0.len()).filter(|column| node.0[*column] != last.0[*column]);
        differing.for_each(|column| mirror.touch(column));
        let reached = node.clone().fixpoint(&mut mirror, models);
        if is_confluent {
            assert_eq!(
                reached,
                node.clone().fixpoint(&mut root.mirror(make()), &[])
            );
        }
        inferring += u32::from(reached.as_ref() != Some(&node));
        last = reached.clone().unwrap_or(node);
        nodes.extend(reached);
    }
    inferring
}

/// All assignments of `columns` integers from 0 to `most`.
pub(crate) fn assignments(columns: u32, most: i32) -> impl Iterator<Item = Vec<i32>> {
    let base = most + 1;
    (0..base.pow(columns))
        .map(move |code| (0..columns).map(|at| code / base.pow(at) % base).collect())
}

fn exact(values: &[i32]) -> Vec<Rational> {
    values.iter().map(|value| (*value).into()).collect()
}

/// Two tasks do not overlap. It has events and explanations, but no positions and no `check`.
pub(crate) struct Apart {
    starts: [Var; 2],
    lengths: [i64; 2],
    derivations: Derivations<Vec<Bound>>,
}

impl Apart {
    pub fn new(starts: [Var; 2], lengths: [i64; 2]) -> Apart {
        Apart {
            starts,
            lengths,
            derivations: Derivations::new(),
        }
    }
}

impl Propagator for Apart {
    fn events(&self) -> Vec<Event> {
        [self.starts.map(Event::Lower), self.starts.map(Event::Upper)].concat()
    }

    fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        for (late, early) in [(0, 1), (1, 0)] {
            let [x, y] = [self.starts[late], self.starts[early]];
            let ([least_x, _], [least_y, most_y]) = (trail.range(x), trail.range(y));
            if least_x + self.lengths[late] > most_y {
                let bound = Bound::at_least(x, least_y + self.lengths[early]);
                let lower = [Bound::at_least(x, least_x), Bound::at_least(y, least_y)];
                let premises = || [&lower[..], &[Bound::at_most(y, most_y)]].concat();
                self.derivations.imply(trail, bound, premises)?;
            }
        }
        Ok(())
    }

    fn backtrack(&mut self, trail: &Trail) {
        self.derivations.backtrack(trail);
    }

    fn explain(&mut self, inference: Inference, _: &Trail, premises: &mut Premises) {
        (premises.bounds).extend_from_slice(self.derivations.get(inference));
    }
}

#[test]
fn clauses_reach_the_same_fixpoint_after_any_jump() {
    let mut inferring = 0;
    let cases = property::check(200, |random| {
        let side = |random: &mut Choices| Side {
            column: random.u32(..4),
            upper: random.bool(),
            limit: random.i32(1..3).into(),
        };
        let clause = |_| Vec::from_iter((0..random.usize(1..5)).map(|_| side(random)));
        let clauses = Vec::from_iter((0..5).map(clause));
        let is_model = |values: &Vec<Rational>| {
            let bound = |it: &Side| Bound::new(it.column as usize, it.upper, it.limit.clone());
            (clauses.iter()).all(|sides| sides.iter().any(|it| values[..].entails(&bound(it))))
        };
        let models = Vec::from_iter(assignments(4, 3).map(|it| exact(&it)).filter(is_model));
        let root = Domains::new(4, &[(0, 0, 3), (1, 0, 3), (2, 0, 3)]);
        inferring += explore(
            random,
            || Indicator::new(&clauses),
            (root, 3),
            &models,
            true,
        );
    });
    assert!(inferring > cases);
}

#[test]
fn a_propagator_without_a_check_judges_by_propagation() {
    let root = Domains::new(2, &[(0, 0, 6), (1, 0, 6)]);
    let is_apart = |starts: &Vec<i32>| starts[0] + 2 <= starts[1] || starts[1] + 3 <= starts[0];
    let models = Vec::from_iter(assignments(2, 6).filter(is_apart).map(|it| exact(&it)));
    let make = || Apart::new([0, 1], [2, 3]);
    let mut mirror = root.mirror(make());
    for starts in assignments(2, 6) {
        let objection = mirror.check(&exact(&starts), |_| false);
        assert_eq!(objection.is_none(), is_apart(&starts));
        for lemma in objection.iter().flat_map(|it| &it.lemmas) {
            let holds = |values: &Vec<Rational>| lemma.iter().any(|case| case.holds(values));
            assert!(!holds(&exact(&starts)) && models.iter().all(holds));
        }
        assert_eq!(
            root.clone().fixpoint(&mut mirror, &models),
            Some(root.clone())
        );
    }
    property::check(100, |random| {
        explore(random, make, (root.clone(), 6), &models, true);
    });
}
