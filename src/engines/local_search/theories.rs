//! What the walk must satisfy besides rows. Clauses of bounds become thresholds at the start. The
//! gauges of the goal's theories steer the walk, and their lemmas become thresholds on the way.

use smallvec::SmallVec;

use super::circuit::{Sum, Threshold, holds};
use super::state::State;
use crate::engines::Goal;
use crate::kernel::Lit;
use crate::model::atoms::Side;
use crate::model::{Instance, Interval};
use crate::num::{Rational, sparse};
use crate::theory::{CloneTheory, Constraint, Judgement, Lemmas, Relation};

struct Watcher {
    theory: Box<dyn CloneTheory>,
    /// The value of each of its variables.
    watched: Vec<Sum>,
}

pub(super) struct Theories(Vec<Watcher>);

impl Theories {
    /// `columns` has the value of each column of the instance. `None` if the numbers of a clause
    /// are too large.
    pub fn new(
        goal: &Goal,
        instance: &Instance,
        columns: &[Sum],
        state: &mut State,
    ) -> Option<Theories> {
        let constraint = |side: &Side| {
            let relation = [Relation::AtLeast, Relation::AtMost][usize::from(side.upper)];
            Constraint::new([(side.column as usize, 1)], relation, side.limit.clone())
        };
        for clause in &instance.clauses {
            add_lemma(
                &Vec::from_iter(clause.iter().map(constraint)),
                columns,
                state,
            )?;
        }
        let mut watchers = Vec::new();
        for (attached, own) in goal.theories.iter().zip(&instance.watched) {
            let watched = Vec::from_iter(own.iter().map(|at| columns[*at as usize].clone()));
            let theory = attached.theory.boxed();
            for gauge in theory.gauges() {
                let literal = |variable: &usize| as_literal(watched.get(*variable)?);
                if let Some(literals) = gauge.variables.iter().map(literal).collect() {
                    state.add_gauge(gauge, literals);
                }
            }
            watchers.push(Watcher { theory, watched });
        }
        Some(Theories(watchers))
    }

    /// Whether every theory accepts the assignment. If not, and with `learn`, the state gets a
    /// threshold that it violates. These need not be true, since nothing is ever concluded from
    /// them.
    pub fn accept(
        &mut self,
        state: &mut State,
        learn: bool,
        #[cfg(test)] known: Option<&[bool]>,
    ) -> bool {
        self.0.iter_mut().all(|Watcher { theory, watched }| {
            let values: Vec<Rational> =
                watched.iter().map(|sum| sum.value(&state.values)).collect();
            let mut lemmas = Lemmas::default();
            let accepted = theory.check(&values, &mut lemmas) == Judgement::Satisfied;
            #[cfg(test)]
            if let Some(known) = known {
                let values: Vec<Rational> = watched.iter().map(|sum| sum.value(known)).collect();
                for lemma in &lemmas.clauses {
                    assert!(
                        lemma.iter().any(|case| case.holds(&values)),
                        "the theory lemma {lemma:?} cuts off the debug solution {values:?}"
                    );
                }
            }
            let clauses = lemmas.clauses.iter();
            let size: usize = clauses
                .flatten()
                .map(|constraint| constraint.parts.len())
                .sum();
            state.effort += 2000 + 100 * (values.len() + size) as u64;
            if !accepted && learn {
                let clauses = lemmas.clauses.iter();
                let broken = clauses.filter(|clause| !clause.iter().any(|one| one.holds(&values)));
                if broken
                    .filter_map(|clause| add_lemma(clause, watched, state))
                    .count()
                    == 0
                {
                    let literals = watched.iter().flat_map(|sum| &sum.parts).map(|part| part.0);
                    state.add(
                        Threshold::count(
                            literals.map(|one| one.signed(!holds(one, &state.values))),
                            1,
                        ),
                        None,
                    );
                }
            }
            accepted
        })
    }
}

/// The literal that is true where a 0-1 column is 1.
fn as_literal(column: &Sum) -> Option<Lit> {
    match &column.parts[..] {
        [] => Some(Lit::constant(!column.constant.is_zero())),
        [(literal, _)] => Some(literal.signed(column.constant.is_zero())),
        _ => None,
    }
}

/// The thresholds that together say the constraint.
fn thresholds(constraint: &Constraint, watched: &[Sum]) -> Option<SmallVec<[Threshold; 2]>> {
    let mut sum = Sum::constant(-&constraint.limit);
    let parts = constraint.parts.iter();
    parts.for_each(|(variable, coefficient)| sum.push(coefficient, &watched[*variable]));
    let zero = Rational::ZERO;
    // The sum less its limit is a multiple of this, so a strict side is one step further in.
    let step = || {
        sparse::gcd(
            sum.parts
                .iter()
                .map(|part| &part.1)
                .chain([&sum.constant, &Rational::ONE]),
        )
    };
    sum.between(&match constraint.relation {
        Relation::Less => Interval::at_most(-step()),
        Relation::AtMost => Interval::at_most(zero),
        Relation::Equal => Interval::point(zero),
        Relation::AtLeast => Interval::at_least(zero),
        Relation::Greater => Interval::at_least(step()),
    })
}

/// Makes the walk satisfy one of the constraints. `None` if their numbers are too large.
fn add_lemma(clause: &[Constraint], watched: &[Sum], state: &mut State) -> Option<()> {
    let mut choices: Vec<_> = clause
        .iter()
        .map(|one| thresholds(one, watched))
        .collect::<Option<_>>()?;
    let rows = if choices.len() == 1 {
        choices.remove(0).into_vec()
    } else {
        let all = |rows: SmallVec<[Threshold; 2]>| {
            let gates: Vec<Lit> = rows.into_iter().map(|row| gate(row, state)).collect();
            gate(Threshold::count(gates.iter().copied(), gates.len()), state)
        };
        vec![Threshold::count(choices.into_iter().map(all), 1)]
    };
    rows.into_iter().for_each(|row| _ = state.add(row, None));
    state.commit(&[]);
    Some(())
}

/// A literal that is true exactly when the threshold is met.
fn gate(threshold: Threshold, state: &mut State) -> Lit {
    threshold.as_literal().unwrap_or_else(|| {
        let variable = state.add_variable(threshold.slack(&state.values) >= 0);
        state.add(threshold, Some(variable));
        Lit::positive(variable)
    })
}
