//! Uninterpreted functions over arguments of the form `variable + constant`, by the methods of
//! Manolios and Papavasileiou (2013, section 4.2; 2015, section 3).
//!
//! The search and the theory talk through difference variables: a bound on `d = x - y` is a
//! difference constraint. Two applications that clash give the lemma
//! `x < y or x > y or f(x) = f(y)`, and branching on it is the papers' three-way branching. Where
//! two variables have the literal of an [equality](equalities), that takes the difference's place.

mod closure;
mod cuts;
mod equalities;
mod range;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

use super::{Bound, Constraint, Judgement, Lemmas, Propagation, Relation, Theory};
use crate::model::atoms::{self, Application, Argument, Difference};
use crate::num::Rational;
use crate::term::Symbol;
use closure::Closure;
use equalities::Equality;

/// The most lemmas of one check.
const MOST_LEMMAS: usize = 64;

/// `variable + offset`. The first variables are the operands: arguments, results and sides of
/// equalities. Among them, the number after the last one stands for the constant 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Shifted {
    variable: usize,
    offset: Rational,
}

struct Call {
    function: Symbol,
    arguments: Vec<Shifted>,
    result: usize,
}

/// `difference = left - right`.
#[derive(Clone, Copy)]
struct Link {
    difference: usize,
    left: usize,
    right: usize,
}

pub(crate) struct Congruence {
    calls: Vec<Call>,
    /// Besides the difference variables, each other variable is its own difference from 0.
    links: Vec<Link>,
    /// For each variable, the links that it is a side of.
    links_of: Vec<Vec<usize>>,
    equalities: Vec<Equality>,
    /// The place among them of each pair of variables, the lesser first.
    equality_of: FxHashMap<(usize, usize), usize>,
    integer: Vec<bool>,
    range_propagation: bool,
}

impl Congruence {
    /// The theory of these applications, and the column of each of its variables.
    pub fn new(
        applications: &[Application],
        differences: &[Difference],
        equalities: &[atoms::Equality],
        is_integer: impl Fn(u32) -> bool,
        range_propagation: bool,
    ) -> (Congruence, Vec<u32>) {
        let arguments = applications.iter().flat_map(|one| &one.arguments);
        let mut operands: Vec<u32> = arguments.filter_map(|argument| argument.column).collect();
        operands.extend(applications.iter().map(|one| one.result));
        operands.extend(equalities.iter().flat_map(|one| [one.left, one.right]));
        operands.sort_unstable();
        operands.dedup();
        let zero = operands.len();
        let number = |column: u32| operands.partition_point(|other| *other < column);
        let shifted = |argument: &Argument| Shifted {
            variable: argument.column.map_or(zero, number),
            offset: argument.offset.clone(),
        };
        let call = |one: &Application| Call {
            function: one.function,
            arguments: one.arguments.iter().map(shifted).collect(),
            result: number(one.result),
        };
        let mut links: Vec<Link> = (0..operands.len())
            .map(|left| Link {
                difference: left,
                left,
                right: zero,
            })
            .collect();
        for (difference, Difference { left, right, .. }) in (operands.len()..).zip(differences) {
            links.push(Link {
                difference,
                left: number(*left),
                right: number(*right),
            });
        }
        let mut links_of = vec![Vec::new(); zero + 1];
        for (at, link) in links.iter().enumerate() {
            links_of[link.left].push(at);
            links_of[link.right].push(at);
        }
        let mut columns = operands.clone();
        columns.extend(differences.iter().map(|one| one.column));
        let mut literals = FxHashMap::default();
        let equality = |one: &atoms::Equality| Equality {
            literal: *literals.entry(one.literal).or_insert_with(|| {
                columns.push(one.literal);
                columns.len() - 1
            }),
            left: number(one.left),
            right: number(one.right),
        };
        let equalities: Vec<Equality> = equalities.iter().map(equality).collect();
        let theory = Congruence {
            equality_of: (equalities.iter().map(|one| (one.left, one.right)).zip(0..)).collect(),
            equalities,
            calls: applications.iter().map(call).collect(),
            links,
            links_of,
            integer: columns.iter().map(|column| is_integer(*column)).collect(),
            range_propagation,
        };
        (theory, columns)
    }

    /// The link between two variables, if they have one.
    fn link(&self, a: usize, b: usize) -> Option<&Link> {
        let mut links = self.links_of[a.min(b)].iter().map(|at| &self.links[*at]);
        links.find(|link| link.right == a.max(b))
    }

    fn equality(&self, a: usize, b: usize) -> Option<&Equality> {
        Some(&self.equalities[*self.equality_of.get(&(a.min(b), a.max(b)))?])
    }

    fn zero(&self) -> usize {
        self.links_of.len() - 1
    }

    /// `left - right` in a relation to `limit`, as a bound on their difference variable if they
    /// have one.
    fn compare(
        &self,
        left: usize,
        right: usize,
        relation: Relation,
        limit: Rational,
    ) -> Constraint {
        match self.link(left, right) {
            Some(link) => {
                let sign = if link.left == left { 1 } else { -1 };
                Constraint::new([(link.difference, sign)], relation, limit)
            }
            None => Constraint::new([(left, 1), (right, -1)], relation, limit),
        }
    }

    fn lemma(&self, one: &Call, other: &Call) -> Vec<Constraint> {
        let mut lemma = Vec::new();
        let pairs = one.arguments.iter().zip(&other.arguments);
        for (a, b) in pairs.filter(|(a, b)| a.variable != b.variable) {
            let compare =
                |relation| self.compare(a.variable, b.variable, relation, &b.offset - &a.offset);
            match self.equality(a.variable, b.variable) {
                Some(equality) if a.offset == b.offset => lemma.push(equality.is(false).into()),
                _ => lemma.extend([Relation::Less, Relation::Greater].map(compare)),
            }
        }
        lemma.push(match self.equality(one.result, other.result) {
            Some(equality) => equality.is(true).into(),
            None => self.compare(one.result, other.result, Relation::Equal, Rational::ZERO),
        });
        lemma
    }
}

impl Theory for Congruence {
    fn check(&mut self, values: &[Rational], lemmas: &mut Lemmas) -> Judgement {
        let value = |argument: &Shifted| {
            let operand = values[..self.zero()].get(argument.variable);
            operand.unwrap_or(&Rational::ZERO) + &argument.offset
        };
        let mut first_at: FxHashMap<(Symbol, Vec<Rational>), &Call> = FxHashMap::default();
        let mut clashes = Vec::new();
        for call in &self.calls {
            let first = *first_at
                .entry((call.function, call.arguments.iter().map(value).collect()))
                .or_insert(call);
            let gap = (&values[first.result] - &values[call.result]).abs();
            clashes.extend(gap.is_positive().then_some((gap, call, first)));
        }
        // The search branches on the first lemma, and the widest gap moves its bound most.
        clashes.sort_by(|a, b| b.0.cmp(&a.0));
        let violated = self.equalities.iter().filter(|one| one.is_violated(values));
        let found = (violated.map(|one| one.lemma(self, !values[one.literal].is_zero())))
            .chain(clashes.iter().map(|clash| self.lemma(clash.1, clash.2)));
        let before = lemmas.clauses.len();
        lemmas.clauses.extend(found.take(MOST_LEMMAS));
        if lemmas.clauses.len() == before {
            Judgement::Satisfied
        } else {
            Judgement::Violated
        }
    }

    fn propagate(&mut self, node: &mut Propagation) {
        let Some(closure) = Closure::of(self, node) else {
            return;
        };
        equalities::propagate(self, &closure, node);
        closure.propagate(node);
        // The engine calls again after anything is derived, so the costliest part can wait.
        if self.range_propagation && node.derived.is_empty() {
            range::propagate(self, &closure, node);
        }
    }

    fn separate_at(&mut self, node: &Propagation, values: &[f64], cuts: &mut Lemmas) {
        cuts::separate(self, node, values, cuts);
    }

    /// Decides the literal of a violated equality, or else fixes a side at one of its bounds.
    fn branch(&mut self, node: &Propagation, values: &[Rational]) -> Option<Bound> {
        let equality = self.equalities.iter().find(|one| one.is_violated(values))?;
        if equality.truth(node).is_none() {
            return Some(equality.is(true));
        }
        [equality.left, equality.right]
            .into_iter()
            .find_map(|side| {
                let (lower, upper) = (node.lower(side)?, node.upper(side)?);
                let at_top = values[side] == *upper;
                (lower < upper).then(|| Bound::new(side, !at_top, values[side].clone()))
            })
    }
}
