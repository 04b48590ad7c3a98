//! Uninterpreted functions over arguments of the form `variable + constant`, by the methods of
//! Manolios and Papavasileiou (2013, section 4.2; 2015, section 3).
//!
//! The theory knows its variables by position. There are three kinds, in this order:
//!
//! - An *operand* is an argument, a result or a side of an equality.
//! - A *difference* `d = x - y` of two operands makes a difference constraint a bound on `d`.
//! - The *literal* of an equality `x = y` lets the search branch on that equality, and learn
//!   clauses that hold whatever the values are.
//!
//! The position after the last stands for the constant 0. Two applications that clash give the
//! lemma `x < y or x > y or f(x) = f(y)`, and branching on it is the papers' three-way branching.
//! Where an equality has a literal, that takes the place of the comparison.

mod closure;
mod propagate;
mod range;
#[cfg(test)]
mod tests;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Bound, Constraint, Derivations, Judgement, Lemmas, Propagator, Relation};
use crate::kernel::{Conflict, Inference, Premises, Trail, Var};
use crate::model::atoms::{self, Application, Argument, Difference};
use crate::num::{Rational, Worklist};
use crate::term::Symbol;
use crate::tuning;
use closure::{Closure, Operator, Place, Term};
use propagate::Record;

/// `operand + offset`.
struct Shifted {
    operand: usize,
    offset: Rational,
}

/// `result = function(arguments)`.
struct Call {
    function: Symbol,
    arguments: Vec<Shifted>,
    result: usize,
}

/// `left - right`.
#[derive(Clone, Copy)]
struct Link {
    left: usize,
    right: usize,
}

#[derive(Clone, Copy)]
struct Equality {
    literal: usize,
    left: usize,
    right: usize,
}

pub(crate) struct Congruence {
    /// By position.
    variables: Vec<Var>,
    calls: Vec<Call>,
    /// What each operand and difference stands for. An operand is its own difference from 0.
    links: Vec<Link>,
    /// By operand, the positions whose links it is a side of.
    links_of: Vec<Vec<usize>>,
    equalities: Vec<Equality>,
    /// By position, the equalities that it is a side or the literal of.
    equalities_of: Vec<Vec<usize>>,
    closure: Closure,
    windows: Vec<range::Window>,
    /// The positions whose bounds have changed.
    awake: Worklist,
    derivations: Derivations<Record>,
}

impl Equality {
    /// The bound that gives the literal a value.
    fn is(&self, truth: bool) -> Bound {
        Bound::new(self.literal, !truth, i32::from(truth).into())
    }

    #[inline]
    fn truth(&self, theory: &Congruence, trail: &Trail) -> Option<bool> {
        let [lower, upper] = trail.range(theory.variables[self.literal]);
        (lower > 0 || upper < 1).then_some(lower > 0)
    }

    fn is_violated(&self, values: &[Rational]) -> bool {
        (values[self.left] == values[self.right]) == values[self.literal].is_zero()
    }
}

impl Call {
    /// `None` if an offset is a fraction or large. Only `check` then sees the call.
    fn term(&self) -> Option<Term> {
        let place = |argument: &Shifted| {
            let offset = i32::try_from(argument.offset.to_i64()?).ok()?.into();
            let node = argument.operand;
            Some(Place { node, offset })
        };
        Some(Term {
            operator: Operator::Function(self.function),
            arguments: self.arguments.iter().map(place).collect::<Option<_>>()?,
            result: self.result,
        })
    }
}

impl Congruence {
    /// The variables on the trail are the columns of the atoms.
    pub fn new(
        applications: &[Application],
        differences: &[Difference],
        equalities: &[atoms::Equality],
        is_integer: impl Fn(Var) -> bool,
        range_propagation: bool,
    ) -> Congruence {
        let arguments = applications.iter().flat_map(|one| &one.arguments);
        let operands = itertools::chain!(
            arguments.filter_map(|argument| argument.column),
            applications.iter().map(|one| one.result),
            equalities.iter().flat_map(|one| [one.left, one.right]),
        );
        let operands = operands.sorted_unstable().dedup().collect_vec();
        let literals = equalities.iter().map(|one| one.literal);
        let literals = literals.sorted_unstable().dedup().collect_vec();
        let columns = itertools::chain!(
            &operands,
            differences.iter().map(|it| &it.column),
            &literals
        );
        let variables = Vec::from_iter(columns.map(|column| *column as Var));
        let zero = variables.len();
        let operand = |column: u32| operands.partition_point(|other| *other < column);

        let shifted = |argument: &Argument| Shifted {
            operand: argument.column.map_or(zero, operand),
            offset: argument.offset.clone(),
        };
        let calls = Vec::from_iter(applications.iter().map(|one| Call {
            function: one.function,
            arguments: one.arguments.iter().map(shifted).collect(),
            result: operand(one.result),
        }));
        let mut terms = Vec::from_iter(calls.iter().filter_map(Call::term));

        let mut links = Vec::from_iter((0..operands.len()).map(|left| Link { left, right: zero }));
        let mut links_of = Vec::from_iter((0..operands.len()).map(|position| vec![position]));
        for one in differences {
            let [left, right] = [one.left, one.right].map(operand);
            let position = links.len();
            terms.push(Term::binary(Operator::Difference, [left, right], position));
            links_of[left].push(position);
            links_of[right].push(position);
            links.push(Link { left, right });
        }

        let equalities = Vec::from_iter(equalities.iter().map(|one| Equality {
            literal: links.len() + literals.partition_point(|other| *other < one.literal),
            left: operand(one.left),
            right: operand(one.right),
        }));
        let mut equalities_of = vec![Vec::new(); zero];
        for (number, one) in equalities.iter().enumerate() {
            let sides = [one.left, one.right];
            terms.push(Term::binary(Operator::Equality, sides, one.literal));
            for position in [one.literal, one.left, one.right] {
                equalities_of[position].push(number);
            }
        }

        let mut theory = Congruence {
            variables,
            calls,
            links,
            links_of,
            equalities,
            equalities_of,
            closure: Closure::new(zero, terms),
            windows: Vec::new(),
            awake: (0..zero).collect(),
            derivations: Derivations::new(),
        };
        if range_propagation {
            theory.windows = theory.find_windows(is_integer);
        }
        theory
    }

    fn zero(&self) -> usize {
        self.closure.zero()
    }

    /// The position that stands for `a - b` or for `b - a`, if there is one.
    fn difference(&self, a: usize, b: usize) -> Option<usize> {
        let mut positions = self.links_of.get(a.min(b))?.iter().copied();
        positions.find(|position| self.links[*position].right == a.max(b))
    }

    fn equality(&self, a: usize, b: usize) -> Option<&Equality> {
        let numbers = self.equalities_of.get(a.min(b))?.iter();
        let mut equalities = numbers.map(|number| &self.equalities[*number]);
        equalities.find(|one| (one.left, one.right) == (a.min(b), a.max(b)))
    }

    /// `left - right` in a relation to `limit`, as a bound on their difference if they have one.
    fn compare(
        &self,
        left: usize,
        right: usize,
        relation: Relation,
        limit: Rational,
    ) -> Constraint {
        match self.difference(left, right) {
            Some(position) => {
                let is_forward = self.links[position].left == left;
                let sign = if is_forward { 1 } else { -1 };
                Constraint::new([(position, sign)], relation, limit)
            }
            None => Constraint::new([(left, 1), (right, -1)], relation, limit),
        }
    }

    /// That two calls have different arguments or equal results.
    fn congruence_lemma(&self, one: &Call, other: &Call) -> Vec<Constraint> {
        let mut lemma = Vec::new();
        let pairs = one.arguments.iter().zip(&other.arguments);
        for (a, b) in pairs.filter(|(a, b)| a.operand != b.operand) {
            let compare =
                |relation| self.compare(a.operand, b.operand, relation, &b.offset - &a.offset);
            match self.equality(a.operand, b.operand) {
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

    /// What follows if the literal of an equality has this value.
    fn equality_lemma(&self, equality: &Equality, truth: bool) -> Vec<Constraint> {
        let relations: &[Relation] = match truth {
            true => &[Relation::Equal],
            false => &[Relation::Less, Relation::Greater],
        };
        let compare = |it: &Relation| self.compare(equality.left, equality.right, *it, 0.into());
        let cases = relations.iter().map(compare);
        cases.chain([equality.is(!truth).into()]).collect()
    }
}

impl Propagator for Congruence {
    fn wake(&mut self, event: usize, _: &Trail) {
        self.awake.insert(event / 2);
    }

    fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        let before = trail.changes().len();
        self.close(trail)?;
        // Literals come first, so that explanations prefer equalities to values.
        self.awake.sort();
        while let Some(position) = self.awake.pop() {
            self.visit(trail, position)?;
        }
        // Another call follows any inference, so the costliest part can wait.
        match trail.changes().len() == before {
            true => self.propagate_ranges(trail),
            false => Ok(()),
        }
    }

    fn backtrack(&mut self, trail: &Trail) {
        self.closure.backtrack(trail.level());
        self.derivations.backtrack(trail);
    }

    fn explain(&mut self, inference: Inference, trail: &Trail, premises: &mut Premises) {
        let record = self.derivations.get(inference);
        premises.bounds.extend(self.premises(trail, record, None));
    }

    fn variables(&self) -> &[Var] {
        &self.variables
    }

    fn has_check(&self) -> bool {
        true
    }

    fn check(&mut self, values: &[Rational], lemmas: &mut Lemmas) -> Judgement {
        let value = |argument: &Shifted| {
            values.get(argument.operand).unwrap_or(&Rational::ZERO) + &argument.offset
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
        clashes.sort_by(|(gap, ..), (other, ..)| other.cmp(gap));
        let violated = self.equalities.iter().filter(|one| one.is_violated(values));
        let found = (violated.map(|one| self.equality_lemma(one, !values[one.literal].is_zero())))
            .chain((clashes.iter()).map(|(_, one, other)| self.congruence_lemma(one, other)));
        lemmas.judge(found.take(tuning::branch_and_cut().lemmas_per_check))
    }

    /// Decides the literal of a violated equality, or else fixes a side at one of its bounds.
    fn branch(&mut self, trail: &Trail, values: &[Rational]) -> Option<Bound> {
        let equality = self.equalities.iter().find(|one| one.is_violated(values))?;
        if equality.truth(self, trail).is_none() {
            return Some(equality.is(true));
        }
        [equality.left, equality.right]
            .into_iter()
            .find_map(|side| {
                let [lower, upper] = [false, true].map(|it| trail.limit(self.variables[side], it));
                let at_top = values[side] == *upper?;
                (lower? < upper?).then(|| Bound::new(side, !at_top, values[side].clone()))
            })
    }
}
