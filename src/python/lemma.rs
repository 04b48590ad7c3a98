//! Reads the formulas that a Python theory states as constraints on its variables.

use std::collections::BTreeMap;

use itertools::Itertools;
use pyo3::prelude::*;
use rustc_hash::FxHashMap;

use super::sorts::numeric;
use crate::format::quote;
use crate::format::smtlib::print;
use crate::num::Rational;
use crate::term::{Op, Sort, TermId, Terms};
use crate::theory::{self, Constraint, Relation};

/// The terms that a theory watches.
pub(super) struct Watched {
    pub sorts: Vec<Sort>,
    /// The variable of each, and for a formula also of its value as a number.
    variables: FxHashMap<TermId, usize>,
}

fn refuse<T>(terms: &Terms, term: TermId, rest: &str) -> PyResult<T> {
    let shown = quote(&print::term(terms, term, Default::default()));
    Err(super::error(format!("{shown} {rest}")))
}

impl Watched {
    pub fn new(terms: &mut Terms, watched: &[TermId]) -> PyResult<Watched> {
        let mut variables = FxHashMap::default();
        for (variable, term) in watched.iter().enumerate().rev() {
            variables.extend([*term, numeric(terms, *term)?].map(|it| (it, variable)));
        }
        let sorts = watched.iter().map(|term| terms.sort(*term)).collect();
        Ok(Watched { sorts, variables })
    }

    /// Relates the sides of `atom`. The newest term is opened first, and so each only once.
    fn comparison(&self, terms: &Terms, atom: TermId, relation: Relation) -> PyResult<Constraint> {
        let (a, b) = (terms.args(atom)[0], terms.args(atom)[1]);
        let mut open = BTreeMap::from([(a, Rational::ONE)]);
        *open.entry(b).or_default() -= Rational::ONE;
        let (mut parts, mut limit) = (Vec::new(), Rational::ZERO);
        while let Some((term, weight)) = open.pop_last() {
            let number = |at: usize| terms.args(term).get(at).and_then(|it| terms.as_number(*it));
            let mut add =
                |at: usize, weight| *open.entry(terms.args(term)[at]).or_default() += weight;
            let variable = self.variables.get(&term);
            match (terms.as_number(term), variable, terms.op(term)) {
                (Some(value), ..) => limit -= value * weight,
                (_, Some(variable), _) => parts.push((*variable, weight)),
                (.., Op::Add | Op::ToReal) => {
                    (0..terms.args(term).len()).for_each(|at| add(at, weight.clone()))
                }
                (.., Op::Scale) => add(1, number(0).expect("a factor is a number") * weight),
                (.., Op::Ite) if number(1).and(number(2)).is_some() => {
                    let [then, otherwise] =
                        [1, 2].map(|at| number(at).expect("it is one") * &weight);
                    add(0, then - &otherwise);
                    limit -= otherwise;
                }
                (.., Op::Not) => {
                    add(0, -&weight);
                    limit -= weight;
                }
                _ => {
                    let cause = "is not among the terms that the theory watches";
                    return refuse(terms, term, cause);
                }
            }
        }
        Ok(Constraint::new(parts, relation, limit))
    }

    /// The parts of a formula that is a conjunction, or else a disjunction, with their signs.
    fn split(&self, terms: &Terms, root: (TermId, bool), conjunction: bool) -> Vec<(TermId, bool)> {
        let (mut pending, mut parts) = (vec![root], Vec::new());
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some((term, sign)) = pending.pop() {
            let args = terms.args(term).iter();
            match terms.op(term) {
                _ if !seen.insert((term, sign)) => {}
                _ if term == Terms::boolean(sign == conjunction) => {}
                _ if self.variables.contains_key(&term) => parts.push((term, sign)),
                Op::Not => pending.extend(args.map(|arg| (*arg, !sign))),
                op @ (Op::And | Op::Or) if (op == Op::And) == (sign == conjunction) => {
                    pending.extend(args.rev().map(|arg| (*arg, sign)))
                }
                _ => parts.push((term, sign)),
            }
        }
        parts
    }

    /// A formula as clauses of linear constraints.
    pub fn clauses(&self, terms: &Terms, formula: TermId) -> PyResult<Vec<Vec<Constraint>>> {
        let clause = |root| {
            let mut cases = Vec::new();
            for (atom, sign) in self.split(terms, root, false) {
                if let Some(variable) = self.variables.get(&atom) {
                    cases.push(theory::Bound::new(*variable, !sign, i32::from(sign).into()).into());
                    continue;
                }
                let relations: &[_] = match (terms.op(atom), sign) {
                    (Op::AtMost, true) => &[Relation::AtMost],
                    (Op::AtMost, false) => &[Relation::Greater],
                    (Op::Equal, true) => &[Relation::Equal],
                    (Op::Equal, false) => &[Relation::Less, Relation::Greater],
                    _ => {
                        let cause = "is no watched formula and no linear comparison, \
                                     as each case of a lemma must be";
                        return refuse(terms, atom, cause);
                    }
                };
                for relation in relations {
                    cases.push(self.comparison(terms, atom, *relation)?);
                }
            }
            Ok(cases)
        };
        let conjuncts = self.split(terms, (formula, true), true);
        conjuncts.into_iter().map(clause).collect()
    }

    /// A formula as bounds that all hold.
    pub fn bounds(&self, terms: &Terms, formula: TermId) -> PyResult<Vec<theory::Bound>> {
        let bounds = |clause: &Vec<Constraint>| self.as_bounds(clause.iter().exactly_one().ok()?);
        let found: Option<Vec<_>> = self.clauses(terms, formula)?.iter().map(bounds).collect();
        let cause = "is no bound on a watched term, such as `x >= 3`; \
                     that of a real cannot be strict";
        found.map_or_else(|| refuse(terms, formula, cause), |it| Ok(it.concat()))
    }

    fn as_bounds(&self, constraint: &Constraint) -> Option<Vec<theory::Bound>> {
        let [(variable, factor)] = &constraint.parts[..] else {
            return None;
        };
        let limit = &constraint.limit / factor;
        let is_real = self.sorts[*variable] == Sort::REAL;
        let (sides, is_strict) = match constraint.relation {
            Relation::Less => (&[true][..], true),
            Relation::AtMost => (&[true][..], false),
            Relation::Equal => (&[true, false][..], false),
            Relation::AtLeast => (&[false][..], false),
            Relation::Greater => (&[false][..], true),
        };
        let bound = |side: &bool| {
            let upper = *side == factor.is_positive();
            let limit = match (is_real, is_strict, upper) {
                (true, true, _) => return None,
                (true, ..) => limit.clone(),
                (_, false, true) => limit.floor(),
                (_, false, false) => limit.ceil(),
                (_, true, true) => limit.ceil() - Rational::ONE,
                (_, true, false) => limit.floor() + Rational::ONE,
            };
            Some(theory::Bound::new(*variable, upper, limit))
        };
        sides.iter().map(bound).collect()
    }
}
