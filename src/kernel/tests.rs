//! Clauses and inequalities against all assignments of a few variables.

use super::*;
use crate::num::Integer;
use crate::property::{self, Choices};

const VARIABLES: usize = 9;

struct Problem {
    kernel: Kernel,
    /// Weighted literals and a degree. A clause is one too.
    constraints: Vec<(Vec<(i64, Lit)>, i64)>,
    /// As bits by variable.
    models: Vec<u32>,
}

fn holds(literal: Lit, model: u32) -> bool {
    (model >> literal.variable() & 1 == 1) == literal.is_positive()
}

fn literals(count: usize, random: &mut Choices) -> Vec<Lit> {
    let mut variables: Vec<usize> = (1..=VARIABLES).collect();
    random.shuffle(&mut variables);
    let literal = |variable: &usize| Lit::positive(*variable).signed(random.bool());
    variables[..count].iter().map(literal).collect()
}

fn with_variables() -> Kernel {
    let mut kernel = Kernel::default();
    (0..VARIABLES).for_each(|_| _ = kernel.new_literal());
    kernel
}

impl Problem {
    fn random(random: &mut Choices) -> Problem {
        let mut problem = Problem {
            kernel: with_variables(),
            constraints: Vec::new(),
            models: (0..1 << VARIABLES).map(|code| 2 * code + 1).collect(),
        };
        for _ in 0..random.usize(..4) {
            let chosen = literals(6, random).into_iter();
            let parts: Vec<_> = chosen.map(|lit| (random.i64(1..5), lit)).collect();
            // Some inequalities move the earlier ones to the wide store.
            let (degree, scale) = (
                random.i64(1..8),
                Integer::ONE.shifted([0, 0, 70][random.usize(..3)]),
            );
            let scaled =
                |(weight, literal): &(i64, Lit)| (&scale * Integer::from(*weight), *literal);
            problem.kernel.add_inequality(&Inequality {
                parts: parts.iter().map(scaled).collect(),
                degree: &scale * Integer::from(degree),
                line: 0,
            });
            problem.kernel.refuted |= problem.kernel.propagate().is_err();
            problem.note(parts, degree);
        }
        for _ in 0..random.usize(10..35) {
            problem.add_clause(random);
        }
        problem
    }

    fn note(&mut self, parts: Vec<(i64, Lit)>, degree: i64) {
        let weight = |part: &(i64, Lit), model| part.0 * i64::from(holds(part.1, model));
        let total = |model| parts.iter().map(|part| weight(part, model)).sum::<i64>();
        self.models.retain(|model| total(*model) >= degree);
        self.constraints.push((parts, degree));
    }

    fn add_clause(&mut self, random: &mut Choices) {
        let mut clause = literals([3, 3, 3, 3, 4, 2][random.usize(..6)], random);
        self.note(clause.iter().map(|literal| (1, *literal)).collect(), 1);
        self.kernel.refuted |= self.kernel.add_clause(&mut clause, true).is_err();
    }

    fn assert_implied(&self, clause: &[Lit]) {
        let satisfies = |model: &u32| clause.iter().any(|literal| holds(*literal, *model));
        assert!(self.models.iter().all(satisfies), "{clause:?}");
    }

    /// No constraint fails or forces a literal, and each forced literal has a true reason.
    fn assert_propagated(&mut self) {
        for (parts, degree) in &self.constraints {
            let possible = parts.iter().filter(|part| !self.kernel.is_false(part.1));
            let slack = possible.map(|part| part.0).sum::<i64>() - degree;
            let forces = |part: &(i64, Lit)| self.kernel.is_open(part.1) && part.0 > slack;
            assert!(
                slack >= 0 && !parts.iter().any(forces),
                "{parts:?} >= {degree}"
            );
        }
        for literal in self.kernel.literals().to_vec() {
            if self.kernel.level_of(literal) == 0 {
                self.assert_implied(&[literal]);
            } else if self.kernel.reason(literal) != Reason::None {
                let clause = self.kernel.reason_clause(literal, &mut NoPropagators);
                self.assert_implied(&clause);
            }
        }
    }

    /// Searches with restarts and reductions at random moments. `Err` has a core.
    fn solve(&mut self, assumptions: &[Lit], random: &mut Choices) -> Result<(), Vec<Lit>> {
        self.kernel.backtrack(0);
        while !self.kernel.refuted {
            if self.kernel.propagate().is_err() {
                let conflict = self.kernel.failed_clause(&mut NoPropagators);
                self.assert_implied(&conflict);
                self.kernel.learn(&mut NoPropagators);
                self.assert_implied(&self.kernel.last_learned());
                continue;
            }
            self.assert_propagated();
            match random.u8(..8) {
                6 => self.kernel.reduce(),
                7 => self.kernel.restart(assumptions.len()),
                _ => {}
            }
            let assumption = assumptions.get(self.kernel.level()).copied();
            let Some(decision) = assumption.or_else(|| self.kernel.next_open()) else {
                return Ok(());
            };
            if self.kernel.is_false(decision) {
                return Err(self.kernel.core(decision, &mut NoPropagators));
            }
            self.kernel.open_level();
            if self.kernel.is_open(decision) {
                self.kernel.assign(decision, Reason::None);
            }
        }
        Err(Vec::new())
    }
}

#[test]
fn propagation_learning_and_cores_agree_with_brute_force() {
    let (mut models, mut cores, mut conflicts) = (0, 0, 0);
    let cases = property::check(150, |random| {
        let mut problem = Problem::random(random);
        for count in [3, 0, 2] {
            let assumptions = literals(count, random);
            match problem.solve(&assumptions, random) {
                Ok(()) => {
                    assert_eq!(problem.kernel.literals().len(), VARIABLES + 1);
                    assert!(assumptions.iter().all(|it| problem.kernel.is_true(*it)));
                    models += 1;
                }
                Err(core) => {
                    assert!(core.iter().all(|literal| assumptions.contains(literal)));
                    problem.assert_implied(&core.iter().map(|it| !*it).collect::<Vec<_>>());
                    cores += u32::from(core.len() > 1);
                }
            }
        }
        conflicts += problem.kernel.conflicts as u32;
    });
    assert!(models > cases / 2 && cores > cases / 5 && conflicts > cases);
}

#[test]
fn minimization_drops_a_literal_that_another_implies() {
    let mut kernel = with_variables();
    let [a, b, c, d] = [1, 2, 3, 4].map(Lit::positive);
    for mut clause in [vec![!a, b], vec![!a, !c, d], vec![!b, !c, !d]] {
        kernel.add_clause(&mut clause, true).unwrap();
    }
    let conflicts = [a, c].map(|decision| {
        kernel.open_level();
        kernel.assign(decision, Reason::None);
        kernel.propagate().is_err()
    });
    assert_eq!(conflicts, [false, true]);
    kernel.learn(&mut NoPropagators);
    assert_eq!((kernel.last_learned(), kernel.level()), (vec![!c, !a], 1));
}

#[test]
fn a_reduction_drops_the_longer_half_of_the_unused_and_never_a_reason() {
    let mut kernel = with_variables();
    let clause = |length| (1..=length).map(Lit::positive).collect::<Vec<_>>();
    for length in 3..=9 {
        kernel.add_clause(&mut clause(length), length == 9).unwrap();
    }
    let lengths = |kernel: &Kernel| {
        let lengths = kernel
            .watched_clauses()
            .into_iter()
            .map(|clause| clause.len());
        Vec::from_iter(lengths.collect::<std::collections::BTreeSet<_>>())
    };
    kernel.reduce();
    assert_eq!(lengths(&kernel), [3, 4, 5, 6, 7, 8, 9]);
    kernel.reduce();
    assert_eq!(lengths(&kernel), [3, 4, 5, 9]);
    kernel.open_level();
    kernel.assign(!Lit::positive(1), Reason::None);
    kernel.assign(!Lit::positive(2), Reason::None);
    kernel.propagate().unwrap();
    (0..3).for_each(|_| kernel.reduce());
    assert_eq!(lengths(&kernel), [3, 9]);
    let mut reason = kernel.reason_clause(Lit::positive(3), &mut NoPropagators);
    reason.sort();
    assert_eq!(reason, clause(3));
}

#[test]
fn the_order_yields_the_most_active_variable() {
    property::check(100, |random| {
        let (mut order, mut increment) = (order::Order::default(), 1.0);
        (0..12).for_each(|_| order.add_variable());
        let (mut activity, mut present) = ([0.0; 12], [true; 12]);
        for _ in 0..60 {
            let variable = random.usize(..12);
            match random.u8(..4) {
                0 => {
                    order.insert(variable);
                    present[variable] = true;
                }
                1 if order.top().is_some() => {
                    present[order.top().unwrap()] = false;
                    order.pop();
                }
                _ => {
                    order.bump(variable);
                    activity[variable] += increment;
                    // So steep that the heap has to rescale.
                    order.decay(1e-4);
                    increment *= 1e4;
                }
            }
            let candidates = (0..12).rev().filter(|variable| present[*variable]);
            let best = candidates.max_by(|a, b| f64::total_cmp(&activity[*a], &activity[*b]));
            assert_eq!(order.top(), best);
        }
    });
}
