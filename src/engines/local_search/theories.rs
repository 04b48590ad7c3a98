//! What the walk must satisfy besides rows. Clauses of bounds become thresholds at the start. The
//! gauges of the goal's theories steer the walk, and their lemmas become thresholds on the way.

use smallvec::SmallVec;

use super::circuit::{Circuit, Sum, Threshold};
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
    /// Their values in a known solution.
    #[cfg(test)]
    known: Option<Vec<Rational>>,
}

pub(super) struct Theories(Vec<Watcher>);

impl Theories {
    /// `None` if the numbers of a clause are too large.
    pub fn new(
        goal: &Goal,
        instance: &Instance,
        circuit: &Circuit,
        state: &mut State,
    ) -> Option<Theories> {
        let columns = &circuit.columns;
        let constraint = |side: &Side| {
            let relation = [Relation::AtLeast, Relation::AtMost][usize::from(side.upper)];
            Constraint::new([(side.column as usize, 1)], relation, side.limit.clone())
        };
        for clause in &instance.clauses {
            let cases = Vec::from_iter(clause.iter().map(constraint));
            add_lemma(&cases, columns, state)?;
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
            watchers.push(Watcher {
                #[cfg(test)]
                known: circuit.debug.as_ref().map(|it| values_of(&watched, it)),
                theory,
                watched,
            });
        }
        Some(Theories(watchers))
    }

    /// Whether every theory accepts the assignment. If not, and with `learn`, the state gets a
    /// threshold that it violates. These need not be true, since nothing is ever concluded from
    /// them.
    pub fn accept(&mut self, state: &mut State, learn: bool) -> bool {
        self.0.iter_mut().all(|it| it.accepts(state, learn))
    }
}

fn values_of(sums: &[Sum], truths: &[bool]) -> Vec<Rational> {
    sums.iter().map(|sum| sum.value(truths)).collect()
}

impl Watcher {
    fn accepts(&mut self, state: &mut State, learn: bool) -> bool {
        let (values, mut lemmas) = (values_of(&self.watched, &state.values), Lemmas::default());
        let accepted = self.theory.check(&values, &mut lemmas) == Judgement::Satisfied;
        #[cfg(test)]
        if let Some(known) = &self.known {
            let is_broken = |lemma: &&Vec<Constraint>| !lemma.iter().any(|case| case.holds(known));
            if let Some(lemma) = lemmas.clauses.iter().find(is_broken) {
                panic!("the theory lemma {lemma:?} cuts off the debug solution {known:?}");
            }
        }
        let constraints = lemmas.clauses.iter().flatten();
        let size: usize = constraints.map(|it| it.parts.len()).sum();
        state.effort += 2000 + 100 * (values.len() + size) as u64;
        if !accepted && learn {
            let clauses = lemmas.clauses.iter();
            let broken = clauses.filter(|clause| !clause.iter().any(|one| one.holds(&values)));
            let added = broken.filter_map(|clause| add_lemma(clause, &self.watched, state));
            if added.count() == 0 {
                let parts = self.watched.iter().flat_map(|sum| &sum.parts);
                let changes = parts.map(|(it, _)| it.signed(!it.holds(&state.values)));
                state.add(Threshold::count(changes, 1), None);
            }
        }
        accepted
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
    let weights = sum.parts.iter().map(|part| &part.1);
    let step = || sparse::gcd(weights.chain([&sum.constant, &Rational::ONE]));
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
    let choices = clause.iter().map(|one| thresholds(one, watched));
    let mut choices: Vec<_> = choices.collect::<Option<_>>()?;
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
