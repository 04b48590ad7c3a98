//! Atoms and their propagation against all integer points of a box.

use super::*;
use crate::engines::learning::sat::Explain;
use crate::engines::learning::tests::{dense_sum, holds_at, points};
use crate::num::sparse::{Affine, Sparse};
use crate::property::{self, Choices};
use crate::theory::Relation::{self, AtLeast, AtMost, Equal, Greater, Less};

const SIZE: Var = 3;
const RADIUS: i64 = 2;

impl Explain for Arithmetic {
    fn explain(&mut self, tag: u32, because: &mut Vec<Lit>) {
        Arithmetic::explain(self, tag as usize / 2, because);
    }
}

struct Theory {
    arithmetic: Arithmetic,
    sat: Sat,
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
            sat: Sat::new(),
            points,
            truths,
        };
        for variable in 0..SIZE {
            for sign in [1, -1] {
                let bound = theory.atom(vec![(variable, sign.into())], AtMost, RADIUS);
                theory.sat.assign(bound, Reason::None);
            }
        }
        theory
    }

    /// Makes an atom, and checks that it means what was asked for.
    fn atom(&mut self, parts: Sparse, relation: Relation, limit: i64) -> Lit {
        let sum = Affine::new(parts, (-limit).into());
        let literal = self
            .arithmetic
            .compare(sum.clone(), relation, &mut self.sat);
        self.truths.resize(self.sat.variables(), 0);
        for (at, point) in self.points.iter().enumerate() {
            let numbers: Vec<Rational> = point.iter().map(|it| it.real.clone()).collect();
            let holds = relation.holds(&sum.value(&numbers), &Rational::ZERO);
            assert_eq!(holds_at(literal, &self.arithmetic, point), holds);
            self.truths[literal.variable()] |= u128::from(holds == literal.is_positive()) << at;
        }
        self.arithmetic.need(literal, &self.sat);
        self.arithmetic.need(!literal, &self.sat);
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
            arithmetic, sat, ..
        } = self;
        while let Some(&literal) = sat.trail.get(sat.theory_head) {
            sat.theory_head += 1;
            arithmetic.assert(literal, sat)?;
            if sat.theory_head == sat.trail.len() {
                arithmetic.propagate_differences(sat)?;
                arithmetic.propagate_rows(sat);
            }
        }
        Ok(())
    }

    /// Decides and backtracks at random, and checks every conflict and explanation. If `complete`,
    /// nothing that follows may be missed. Returns how many lazy explanations there were.
    fn wander(&mut self, complete: bool, random: &mut Choices) -> u32 {
        let mut explained = 0;
        for _ in 0..12 {
            let start = self.sat.theory_head;
            let failed = self.propagate().is_err();
            assert!(!failed || !self.is_satisfiable(self.sat.conflict.iter().map(|it| !*it)));
            let assigned = self.sat.trail[start..].to_vec();
            for literal in assigned {
                if self.sat.reason(literal) != Reason::None {
                    let clause = self.sat.reason_clause(literal, &mut self.arithmetic);
                    assert!(!self.is_satisfiable(clause.iter().map(|it| !*it)));
                    explained += u32::from(matches!(self.sat.reason(literal), Reason::Theory(_)));
                }
            }
            let all = (0..2 * self.sat.variables() as u32).map(Lit);
            let open: Vec<Lit> = all.filter(|literal| self.sat.is_open(*literal)).collect();
            let possible =
                |it: &Lit| self.is_satisfiable(self.sat.trail.iter().chain([it]).copied());
            assert!(!complete || (!failed && open.iter().all(possible)));
            match random.choice(open) {
                Some(decision) if !failed && random.u8(..4) < 3 => {
                    self.sat.open_level();
                    self.arithmetic.open_level();
                    self.sat.assign(decision, Reason::None);
                }
                _ => {
                    let level = random.usize(..self.sat.level().max(1));
                    self.sat.backtrack(level);
                    self.arithmetic.backtrack(level);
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
