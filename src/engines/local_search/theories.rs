//! The goal's theories in the local search: their gauges steer it, and their lemmas become new
//! thresholds.

use super::circuit::{Literal, Sum, Threshold};
use super::state::State;
use crate::engines::Goal;
use crate::num::Rational;
use crate::theory::{CloneTheory, Constraint, Judgement, Lemmas, Relation};

/// Each theory with the values of its watched terms.
pub(super) struct Theories(Vec<(Box<dyn CloneTheory>, Vec<Sum>)>);

impl Theories {
    pub fn new(goal: &Goal, watched: Vec<Vec<Sum>>, state: &mut State) -> Theories {
        let theories: Vec<_> = goal
            .theories
            .iter()
            .map(|attached| attached.theory.boxed())
            .zip(watched)
            .collect();
        for (theory, watched) in &theories {
            for gauge in theory.gauges() {
                let literal = |&variable: &usize| match &watched.get(variable)?.parts[..] {
                    [(literal, weight)] => Some(
                        literal.with(weight.is_positive() == watched[variable].constant.is_zero()),
                    ),
                    _ => None,
                };
                if let Some(literals) = gauge.variables.iter().map(literal).collect() {
                    state.add_gauge(gauge, literals);
                }
            }
        }
        Theories(theories)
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
        self.0.iter_mut().all(|(theory, watched)| {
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
                            literals.map(|one| one.with(!one.holds(&state.values))),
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

/// The thresholds that together say the constraint.
fn thresholds(constraint: &Constraint, watched: &[Sum]) -> Option<Vec<Threshold>> {
    let mut sum = Sum::constant(-&constraint.limit);
    let parts = constraint.parts.iter();
    parts.for_each(|(variable, coefficient)| sum.push(coefficient, &watched[*variable]));
    Some(match constraint.relation {
        Relation::Less => vec![sum.at_least_zero()?.negated()],
        Relation::AtMost => vec![sum.at_most_zero()?],
        Relation::Equal => vec![sum.at_most_zero()?, sum.at_least_zero()?],
        Relation::AtLeast => vec![sum.at_least_zero()?],
        Relation::Greater => vec![sum.at_most_zero()?.negated()],
    })
}

fn add_lemma(clause: &[Constraint], watched: &[Sum], state: &mut State) -> Option<()> {
    let mut choices: Vec<Vec<Threshold>> = clause
        .iter()
        .map(|one| thresholds(one, watched))
        .collect::<Option<_>>()?;
    let rows = if choices.len() == 1 {
        choices.remove(0)
    } else {
        let all = |rows: Vec<Threshold>| {
            let gates: Vec<Literal> = rows.into_iter().map(|row| gate(row, state)).collect();
            gate(Threshold::count(gates.iter().copied(), gates.len()), state)
        };
        vec![Threshold::count(choices.into_iter().map(all), 1)]
    };
    rows.into_iter().for_each(|row| _ = state.add(row, None));
    state.commit(&[]);
    Some(())
}

fn gate(threshold: Threshold, state: &mut State) -> Literal {
    threshold.as_literal().unwrap_or_else(|| {
        let variable = state.add_variable(threshold.slack(&state.values) >= 0);
        state.add(threshold, Some(variable));
        Literal::new(variable, true)
    })
}
