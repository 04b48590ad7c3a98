//! Recovers sums that clauses define by a truth table.
//!
//! Tools that have no numbers for truth values write `t = 4 p + 2 q` as one implication for each
//! case. The simplex then knows nothing of `t` until all are decided.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::num::Rational;
use crate::num::sparse::{self, Sparse};
use crate::term::{LinearForm, Op, TermId, Terms};

const MOST_CONDITIONS: usize = 8;

/// A clause that gives a sum a value where some formulas have these truth values.
struct Case {
    clause: TermId,
    conditions: Vec<(TermId, bool)>,
    value: Rational,
}

/// Replaces the clauses of each whole table that is linear in its conditions by one equation.
pub fn merge(terms: &mut Terms, facts: &mut Vec<TermId>) {
    let mut tables: BTreeMap<Sparse<TermId>, Vec<Case>> = BTreeMap::new();
    for (sum, case) in facts.iter().flat_map(|fact| cases(terms, *fact)) {
        tables.entry(sum).or_default().push(case);
    }
    let mut merged = FxHashSet::default();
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
        let (Op::Equal, true, &[a, b]) = (terms.op(equation), sign, terms.args(equation)) else {
            return None;
        };
        terms.sort(a).is_numeric().then_some(())?;
        let form = Some(terms.difference(a, b)).filter(|form| !form.parts.is_empty())?;
        let (sum, factor) = sparse::primitive(&form.parts);
        let others = literals.iter().filter(|literal| literal.0 != equation);
        let conditions = others.map(|(formula, sign)| (*formula, !sign)).collect();
        let value = -form.constant / factor;
        Some((
            sum,
            Case {
                clause,
                conditions,
                value,
            },
        ))
    };
    literals
        .iter()
        .filter(|_| literals.len() > 1)
        .filter_map(case)
        .collect()
}

/// The value as a sum of indicators, if the cases cover everything and agree with one.
fn linear(terms: &mut Terms, cases: &[Case]) -> Option<LinearForm> {
    let all = cases.iter().flat_map(|case| &case.conditions);
    let mut flags = Vec::from_iter(all.map(|condition| condition.0));
    flags.sort_unstable();
    flags.dedup();
    (flags.len() <= MOST_CONDITIONS && cases.len() <= 1 << flags.len()).then_some(())?;
    let value = |row: usize| {
        let is_set = |flag| {
            flags
                .binary_search(&flag)
                .is_ok_and(|at| row >> at & 1 == 1)
        };
        let applies = |case: &&Case| case.conditions.iter().all(|it| is_set(it.0) == it.1);
        let mut values = cases.iter().filter(applies).map(|case| &case.value);
        values
            .next()
            .filter(|first| values.all(|other| other == *first))
    };
    let table = (0..1 << flags.len())
        .map(value)
        .collect::<Option<Vec<_>>>()?;
    let weight = |at: usize| table[1 << at] - table[0];
    let is_sum =
        |row: usize| *table[row] == table[row & (row - 1)] + weight(row.trailing_zeros() as usize);
    (1..table.len()).all(is_sum).then_some(())?;
    let parts = flags
        .iter()
        .enumerate()
        .map(|(at, flag)| (terms.indicator(*flag), weight(at)));
    Some(LinearForm::new(parts.collect(), table[0].clone()))
}
