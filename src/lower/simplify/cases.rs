//! Recovers sums that clauses define by a truth table.
//!
//! Tools that have no numbers for truth values write `t = 4 p + 2 q` as one implication for each
//! case. The simplex then knows nothing of `t` until all are decided.

use derive_new::new;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::num::Rational;
use crate::num::grouped;
use crate::num::sparse::{self, Sparse};
use crate::term::{LinearForm, Op, TermId, Terms};

const MOST_CONDITIONS: usize = 8;

/// A clause that gives a sum a value where some formulas have these truth values.
#[derive(new)]
struct Case {
    clause: TermId,
    conditions: Vec<(TermId, bool)>,
    value: Rational,
}

/// Replaces the clauses of each whole table that is linear in its conditions by one equation.
pub fn merge(terms: &mut Terms, facts: &mut Vec<TermId>) {
    let mut tables = grouped(facts.iter().flat_map(|fact| cases(terms, *fact)));
    let mut merged = FxHashSet::default();
    // A single term with two values is as good a switch as its condition.
    tables.retain(|sum, cases| sum.len() > 1 || cases.len() > 2);
    for (sum, cases) in tables {
        if let Some(form) = linear(terms, &cases) {
            merged.extend(cases.iter().map(|case| case.clause));
            let sides = [LinearForm::new(sum, Rational::ZERO), form].map(|side| terms.sum(&side));
            facts.push(terms.equal(sides[0], sides[1]));
        }
    }
    facts.retain(|fact| !merged.contains(fact));
}

/// A case for each equation of a short clause.
fn cases(terms: &Terms, clause: TermId) -> Vec<(Sparse<TermId>, Case)> {
    let (mut literals, mut pending) = (Vec::new(), vec![(clause, true)]);
    while let Some((formula, sign)) = pending.pop() {
        let args = terms.args(formula);
        if literals.len() + pending.len() > MOST_CONDITIONS {
            return Vec::new();
        }
        let is_plain = |part: &TermId| terms.op(terms.split_sign(*part).0) != Op::Equal;
        match (terms.op(formula), sign) {
            (Op::Not, _) => pending.push((args[0], !sign)),
            (Op::Or, true) | (Op::And, false)
                if literals.len() + pending.len() == 0 || args.iter().all(is_plain) =>
            {
                pending.extend(args.iter().map(|arg| (*arg, sign)));
            }
            _ => literals.push((formula, sign)),
        }
    }
    let case = |&(equation, sign): &(TermId, bool)| {
        (sign && literals.len() > 1).then_some(())?;
        let form = terms.equated(equation).filter(|it| !it.parts.is_empty())?;
        let (sum, factor) = sparse::primitive(&form.parts);
        let others = literals.iter().filter(|literal| literal.0 != equation);
        let conditions = others.map(|(formula, sign)| (*formula, !sign)).collect();
        let value = -form.constant / factor;
        Some((sum, Case::new(clause, conditions, value)))
    };
    literals.iter().filter_map(case).collect()
}

/// The value as a sum of indicators, if the cases cover everything and agree with one.
fn linear(terms: &mut Terms, cases: &[Case]) -> Option<LinearForm> {
    let all = cases.iter().flat_map(|case| &case.conditions);
    let flags = Vec::from_iter(all.map(|condition| condition.0).sorted().dedup());
    (flags.len() <= MOST_CONDITIONS && cases.len() <= 1 << flags.len()).then_some(())?;
    let value = |row: usize| {
        let is_set = |flag| (flags.binary_search(&flag)).is_ok_and(|at| row >> at & 1 == 1);
        let applies = |case: &&Case| case.conditions.iter().all(|it| is_set(it.0) == it.1);
        let mut values = cases.iter().filter(applies).map(|case| &case.value);
        values.all_equal_value().ok()
    };
    let table: Vec<_> = (0..1 << flags.len()).map(value).collect::<Option<_>>()?;
    let weight = |at: usize| table[1 << at] - table[0];
    let is_sum =
        |row: usize| *table[row] == table[row & (row - 1)] + weight(row.trailing_zeros() as usize);
    (1..table.len()).all(is_sum).then_some(())?;
    let parts = (0..flags.len()).map(|at| (terms.indicator(flags[at]), weight(at)));
    Some(LinearForm::new(parts.collect(), table[0].clone()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::satisfies;
    use crate::property;
    use crate::term::{Model, Sort, Value};

    #[test]
    fn merging_keeps_the_models() {
        let mut merges = 0;
        let count = property::check(100, |random| {
            let mut terms = Terms::default();
            let total = terms.variable("", Sort::INT);
            let flags = [(); 2].map(|()| terms.variable("", Sort::BOOL));
            let (weights, mut facts) = ([(); 2].map(|()| random.i64(-2..=2)), Vec::new());
            // Some tables have a gap, a second entry or one that is out of line.
            for row in (0..4)
                .chain(random.bool().then_some(1))
                .skip(random.usize(..9) / 8)
            {
                let slip = i64::from(random.u8(..12) == 0);
                let value = terms.constant(weights[0] * (row & 1) + weights[1] * (row >> 1) + slip);
                let unless = |at: usize| terms.equal(flags[at], Terms::boolean(row >> at & 1 == 0));
                let [first, second] = [0, 1].map(unless);
                let equation = terms.equal(total, value);
                facts.push(terms.or(&[first, second, equation]));
            }
            let mut merged = facts.clone();
            merge(&mut terms, &mut merged);
            merges += u32::from(merged.len() == 1);
            for (row, value) in (0..4).flat_map(|row| (-5..=5).map(move |value| (row, value))) {
                let [first, second] = [row & 1, row >> 1].map(|bit| Value::Bool(bit == 1));
                let (values, mut model) = (
                    [first, second, Value::Number(value.into())],
                    Model::default(),
                );
                for (variable, value) in [flags[0], flags[1], total].into_iter().zip(values) {
                    model.set(terms.as_variable(variable).unwrap(), Vec::new(), value);
                }
                assert_eq!(
                    satisfies(&terms, &model, &merged),
                    satisfies(&terms, &model, &facts)
                );
            }
        });
        assert!(merges > count / 5 && merges < count);
    }
}
