//! Atoms and their propagation against all integer points of a box.

use super::*;
use crate::engines::learning::tests::{dense_sum, holds_at, points};
use crate::kernel::Kernel;
use crate::kernel::inspect::Alone;
use crate::num::sparse::{Affine, Sparse};
use crate::property::{self, Choices};
use crate::theory::Relation::{self, AtLeast, AtMost, Equal, Greater, Less};

const SIZE: Var = 3;
const RADIUS: i64 = 2;

struct Theory {
    arithmetic: Arithmetic,
    kernel: Kernel,
    points: Vec<Vec<Delta>>,
    /// By Boolean variable, the points at which it is true, as bits.
    truths: Vec<u128>,
}

impl Theory {
    fn new() -> Theory {
        let (mut arithmetic, points) = (Arithmetic::default(), points(SIZE, RADIUS));
        (0..SIZE).for_each(|_| _ = arithmetic.add_variable(true));
        let truths = vec![(1 << points.len()) - 1];
        let mut theory = Theory {
            arithmetic,
            kernel: Kernel::default(),
            points,
            truths,
        };
        for variable in 0..SIZE {
            for sign in [1, -1] {
                let bound = theory.atom(vec![(variable, sign.into())], AtMost, RADIUS);
                theory.kernel.assign(bound, Reason::None);
            }
        }
        theory
    }

    /// Makes an atom, and checks that it means what was asked for.
    fn atom(&mut self, parts: Sparse, relation: Relation, limit: i64) -> Lit {
        let sum = Affine::new(parts, (-limit).into());
        let literal = self
            .arithmetic
            .compare(sum.clone(), relation, &mut self.kernel);
        self.truths.resize(self.kernel.variables(), 0);
        for (at, point) in self.points.iter().enumerate() {
            let numbers: Vec<Rational> = point.iter().map(|it| it.real.clone()).collect();
            let holds = relation.holds(&sum.value(&numbers), &Rational::ZERO);
            assert_eq!(holds_at(literal, &self.arithmetic, point), holds);
            self.truths[literal.variable()] |= u128::from(holds == literal.is_positive()) << at;
        }
        self.arithmetic.need(literal, &self.kernel);
        self.arithmetic.need(!literal, &self.kernel);
        literal
    }

    fn is_satisfiable(&self, literals: impl IntoIterator<Item = Lit>) -> bool {
        let points = |literal: Lit| match self.truths[literal.variable()] {
            truths if literal.is_positive() => truths,
            truths => !truths,
        };
        literals
            .into_iter()
            .map(points)
            .fold(self.truths[0], |a, b| a & b)
            != 0
    }

    fn propagate(&mut self) -> Result<(), Conflict> {
        let Theory {
            arithmetic, kernel, ..
        } = self;
        loop {
            let seen = kernel.literals().len();
            arithmetic.propagate(kernel)?;
            arithmetic.propagate_differences(kernel)?;
            arithmetic.propagate_rows(kernel);
            if kernel.literals().len() == seen {
                return Ok(());
            }
        }
    }

    /// Decides and backtracks at random, and checks every conflict and explanation. If `complete`,
    /// nothing that follows may be missed. Returns how many lazy explanations there were.
    fn wander(&mut self, complete: bool, random: &mut Choices) -> u32 {
        let mut explained = 0;
        for _ in 0..12 {
            let start = self.arithmetic.seen;
            let failed = self.propagate().is_err();
            assert!(!failed || !self.is_satisfiable(self.kernel.conflict.literals.clone()));
            let assigned = self.kernel.literals()[start..].to_vec();
            for literal in assigned {
                if self.kernel.reason(literal) != Reason::None {
                    let clause = self
                        .kernel
                        .reason_clause(literal, &mut Alone(&mut self.arithmetic));
                    assert!(!self.is_satisfiable(clause.iter().map(|it| !*it)));
                    explained +=
                        u32::from(matches!(self.kernel.reason(literal), Reason::Inferred(_)));
                }
            }
            let all = (0..2 * self.kernel.variables() as u32).map(Lit);
            let open: Vec<Lit> = all
                .filter(|literal| self.kernel.is_open(*literal))
                .collect();
            let possible =
                |it: &Lit| self.is_satisfiable(self.kernel.literals().iter().chain([it]).copied());
            assert!(!complete || (!failed && open.iter().all(possible)));
            match random.choice(open) {
                Some(decision) if !failed && random.u8(..4) < 3 => {
                    self.kernel.decide(decision);
                }
                _ => {
                    let level = random.usize(..self.kernel.level().max(1));
                    self.kernel.backtrack(level);
                    self.arithmetic.backtrack(&self.kernel);
                }
            }
        }
        explained
    }
}

#[test]
fn the_closure_of_differences_finds_and_explains_all_that_follows() {
    let mut explained = 0;
    let cases = property::check(40, |random| {
        let mut theory = Theory::new();
        while theory.arithmetic.atom_count() < 20 {
            let plus = random.u32(..SIZE);
            let mut parts = vec![(plus, Rational::ONE)];
            parts.extend(random.choice(0..plus).map(|minus| (minus, -Rational::ONE)));
            theory.atom(parts, [AtMost, Less][random.usize(..2)], random.i64(-4..=4));
        }
        theory.arithmetic.consider_differences(false);
        assert!(theory.arithmetic.is_closed());
        explained += theory.wander(true, random);
    });
    assert!(explained > 3 * cases);
}

#[test]
fn bounds_along_rows_follow_from_their_explanations() {
    let mut explained = 0;
    let cases = property::check(40, |random| {
        let mut theory = Theory::new();
        let mut sums: Vec<Sparse> = (0..2).map(|_| dense_sum(SIZE, 3, random)).collect();
        sums.extend((0..SIZE).map(|variable| vec![(variable, 2.into())]));
        for sum in sums.iter().cycle().take(20) {
            let relation = [Less, AtMost, Equal, AtLeast, Greater][random.usize(..5)];
            theory.atom(sum.clone(), relation, random.i64(-4..=4));
        }
        explained += theory.wander(false, random);
    });
    assert!(explained > cases);
}
