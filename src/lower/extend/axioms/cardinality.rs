//! Clauses that only limit the size of a sort: that each of its values is one of some terms, or
//! that two of any few values are equal. A formula without quantifiers says as much.

use std::collections::BTreeSet;

use super::clause::Clause;
use super::ground::Ground;
use crate::lower::extend::universes::{covers, has_at_most};
use crate::term::{Op, Sort, TermId};

/// The formula that stands for the clause, if it is of this kind.
pub(super) fn equivalent(ground: &mut Ground, clause: &Clause) -> Result<Option<TermId>, String> {
    let (terms, fresh) = (&mut *ground.terms, &mut *ground.fresh);
    let variables = &clause.variables;
    let sort = variables.first().map(|variable| terms.sort(*variable));
    let Some(sort) = sort.filter(|sort| *sort > Sort::REAL) else {
        return Ok(None);
    };
    let (mut members, mut pairs, mut all_pairs) = (Vec::new(), BTreeSet::new(), false);
    for literal in &clause.literals {
        let (atom, positive) = terms.split_sign(*literal);
        let is_own = |arg: &&TermId| variables.contains(arg);
        let (own, others): (Vec<TermId>, Vec<_>) = terms.args(atom).iter().partition(is_own);
        let has_all = own.len() == variables.len() && variables.iter().all(|it| own.contains(it));
        match (terms.op(atom), positive, &others[..]) {
            (Op::Equal, true, &[other]) if !clause.is_open(other) => members.push(other),
            (Op::Equal, true, []) => drop(pairs.insert(atom)),
            (Op::Distinct, false, []) if has_all => all_pairs = true,
            _ => return Ok(None),
        }
    }
    all_pairs |= 2 * pairs.len() == variables.len() * (variables.len() - 1);
    Ok(match variables.len() {
        1 => Some(covers(terms, fresh, ground.budget, sort, &members)?),
        count if all_pairs && members.is_empty() => {
            Some(has_at_most(terms, fresh, sort, count - 1))
        }
        _ => None,
    })
}
