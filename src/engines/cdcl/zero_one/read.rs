//! From a goal to inequalities. A formula inside another gets a variable, which is tied to it only
//! in the directions that matter.

use rustc_hash::FxHashMap;

use super::problem::{self, Input, Problem, Row};
use crate::engines::Goal;
use crate::engines::cdcl::meter::{Meter, Stopped};
use crate::engines::cdcl::sat::Lit;
use crate::num::{Integer, Rational};
use crate::term::{LinearForm, Op, Sort, TermId, TermMap, Terms, Value};

/// The lower bound of each integer that the assertions leave at most two values.
fn two_valued(terms: &Terms, goal: &Goal) -> FxHashMap<TermId, Rational> {
    let mut bounds: FxHashMap<TermId, [Option<Rational>; 2]> = FxHashMap::default();
    let is_conjunction = |term| matches!(terms.op(term), Op::And);
    let inner = terms.reachable_where(&goal.assertions, is_conjunction);
    let inner = inner.iter().flat_map(|term| terms.args(*term));
    for &fact in goal.assertions.iter().chain(inner) {
        let (atom, holds) = terms.split_sign(fact);
        let (op @ (Op::AtMost | Op::Equal), &[a, b]) = (terms.op(atom), terms.args(atom)) else {
            continue;
        };
        for (variable, other, is_left) in [(a, b, true), (b, a, false)] {
            let (Some(_), Some(number)) = (terms.as_variable(variable), terms.as_number(other))
            else {
                continue;
            };
            let (floor, ceiling) = (number.floor(), number.ceil());
            let (lower, upper) = match (op, holds, is_left) {
                (Op::Equal, true, _) => (Some(ceiling), Some(floor)),
                (Op::Equal, false, _) => (None, None),
                (_, true, true) => (None, Some(floor)),
                (_, true, false) => (Some(ceiling), None),
                (_, false, true) => (Some(floor + Rational::ONE), None),
                (_, false, false) => (None, Some(ceiling - Rational::ONE)),
            };
            let known = bounds.entry(variable).or_default();
            *known = [
                known[0].take().max(lower),
                known[1].take().into_iter().chain(upper).min(),
            ];
        }
    }
    let narrow = |(variable, [lower, upper]): (TermId, [Option<Rational>; 2])| {
        let (lower, upper) = (lower?, upper?);
        (upper - &lower <= Rational::ONE).then_some((variable, lower))
    };
    bounds.into_iter().filter_map(narrow).collect()
}

fn roots(goal: &Goal) -> Vec<TermId> {
    [&goal.assertions, goal.objective.as_slice()].concat()
}

/// Whether a goal is made of Booleans, integers with two values, and sums of those.
pub(crate) fn applies(terms: &Terms, goal: &Goal) -> bool {
    let (mut fits, mut narrow) = (goal.theories.is_empty(), None);
    terms.reachable_where(&roots(goal), |term| {
        let is_number = |term: &TermId| terms.as_number(*term).is_some();
        fits = fits
            && match (terms.op(term), terms.sort(term), terms.args(term)) {
                (Op::Apply(_), Sort::INT, []) => narrow
                    .get_or_insert_with(|| two_valued(terms, goal))
                    .contains_key(&term),
                (Op::Apply(_), sort, args) => sort == Sort::BOOL && args.is_empty(),
                (Op::Ite, sort, args) => sort == Sort::BOOL || args[1..].iter().all(is_number),
                (Op::True | Op::False | Op::Not | Op::And | Op::Or | Op::Equal, ..) => true,
                (Op::Number(_) | Op::AtMost | Op::Add | Op::Scale | Op::ToReal, ..) => true,
                _ => false,
            };
        fits
    });
    fits
}

struct Reader<'a> {
    terms: &'a Terms,
    problem: Problem,
    lowest: FxHashMap<TermId, Rational>,
    /// With each literal, whether its negation and it have been tied to the formula.
    literals: TermMap<(Lit, [bool; 2])>,
    /// A literal, and a formula that it implies to have this truth.
    pending: Vec<(Lit, TermId, bool)>,
}

/// For a goal that [`applies`].
pub fn problem(terms: &Terms, goal: &Goal, meter: &mut Meter) -> Result<Problem, Stopped> {
    let mut reader = Reader {
        terms,
        problem: Problem::default(),
        lowest: two_valued(terms, goal),
        literals: TermMap::default(),
        pending: Vec::from_iter(
            goal.assertions
                .iter()
                .rev()
                .map(|it| (Lit::TRUE, *it, true)),
        ),
    };
    for term in terms.reachable(&roots(goal)) {
        reader.declare(term);
    }
    let objective = goal.objective.map(|term| terms.linear_form(term).negated());
    let (mut savings, constant) = reader.sum(&objective.unwrap_or_default());
    savings.iter_mut().for_each(|part| part.1 = -&part.1);
    reader.problem.set_objective(&savings, &-constant);
    while let Some((guard, formula, truth)) = reader.pending.pop() {
        let known = reader.problem.rows.len();
        reader.require(guard, formula, truth);
        let added = reader.problem.rows[known..].iter();
        meter.spend(added.map(|row| 20 + 15 * row.parts.len() as u64).sum())?;
    }
    Ok(reader.problem)
}

impl Reader<'_> {
    fn declare(&mut self, term: TermId) {
        let Some(symbol) = self.terms.as_variable(term) else {
            return;
        };
        let values = match self.lowest.get(&term) {
            Some(lowest) => [lowest.clone(), lowest + Rational::ONE].map(Value::Number),
            None => [false, true].map(Value::Bool),
        };
        self.problem.inputs.push(Input { symbol, values });
        self.literals
            .insert(term, (self.problem.new_literal(), [true; 2]));
    }

    /// A literal that implies that a formula has this truth.
    fn literal(&mut self, formula: TermId, truth: bool) -> Lit {
        let (formula, positive) = self.terms.split_sign(formula);
        let truth = truth == positive;
        if !self.literals.contains(formula) {
            let entry = match self.as_literal(formula) {
                Some(literal) => (literal, [true; 2]),
                None => (self.problem.new_literal(), [false; 2]),
            };
            self.literals.insert(formula, entry);
        }
        let (literal, tied) = self
            .literals
            .slot(formula)
            .as_mut()
            .expect("it was just added");
        if !std::mem::replace(&mut tied[usize::from(truth)], true) {
            self.pending.push((literal.signed(truth), formula, truth));
        }
        literal.signed(truth)
    }

    /// A constant, or a comparison that depends on one variable alone.
    fn as_literal(&self, formula: TermId) -> Option<Lit> {
        let terms = self.terms;
        let (a, b) = match (terms.op(formula), terms.args(formula)) {
            (op @ (Op::True | Op::False), _) => return Some(Lit::constant(op == Op::True)),
            (Op::AtMost | Op::Equal, &[a, b]) if terms.sort(a).is_numeric() => (a, b),
            _ => return None,
        };
        if [a, b].iter().any(|side| terms.op(*side) == Op::Add) {
            return None;
        }
        let form = terms.difference(b, a);
        let [(leaf, weight)] = &form.parts[..] else {
            return None;
        };
        let (condition, values) = self.choice(*leaf);
        let literal = self
            .literals
            .get(condition)
            .filter(|it| it.1 == [true; 2])?
            .0;
        let holds = |value: Rational| match (value * weight + &form.constant).signum() {
            0 => true,
            sign => sign > 0 && terms.op(formula) == Op::AtMost,
        };
        Some(match values.map(holds) {
            [without, with] if without == with => Lit::constant(with),
            [_, with] => literal.signed(with),
        })
    }

    /// What a leaf of a sum depends on, and its values where that is false and true.
    fn choice(&self, leaf: TermId) -> (TermId, [Rational; 2]) {
        let number = |term| self.terms.as_number(term).expect("it applies").clone();
        match *self.terms.args(leaf) {
            [condition, then, otherwise] => (condition, [otherwise, then].map(number)),
            _ => (
                leaf,
                [0, 1].map(|step| &self.lowest[&leaf] + Rational::from(step)),
            ),
        }
    }

    /// Weighted literals and a constant that are never more than the form, and can equal it.
    fn sum(&mut self, form: &LinearForm) -> (Vec<(Lit, Rational)>, Rational) {
        let mut constant = form.constant.clone();
        let part = |(leaf, weight): &(TermId, Rational)| {
            let (condition, values) = self.choice(*leaf);
            let [without, with] = values.map(|value| value * weight);
            let (truth, gain) = (with > without, (&with - &without).abs());
            constant += with.min(without);
            (self.literal(condition, truth), gain)
        };
        (form.parts.iter().map(part).collect(), constant)
    }

    fn add(&mut self, guard: Lit, mut row: Row) {
        if row.degree.is_positive() {
            row.parts
                .extend((guard != Lit::TRUE).then(|| (row.degree.clone(), !guard)));
            self.problem.rows.push(row);
        }
    }

    fn clause(&mut self, guard: Lit, formulas: impl IntoIterator<Item = (TermId, bool)>) {
        let part = |(formula, truth)| (Integer::ONE, self.literal(formula, truth));
        let mut parts: Vec<_> = formulas.into_iter().map(part).collect();
        parts.sort_unstable_by_key(|part| part.1);
        parts.dedup();
        parts.retain(|part| part.1 != Lit::FALSE);
        let is_true = parts.first().is_some_and(|part| part.1 == Lit::TRUE)
            || parts.windows(2).any(|pair| pair[0].1 == !pair[1].1);
        let degree = Integer::from(i32::from(!is_true));
        self.add(
            guard,
            Row {
                parts,
                degree,
                line: 0,
            },
        );
    }

    /// That `a <= b`, or `a < b`.
    fn compare(&mut self, guard: Lit, a: TermId, b: TermId, strict: bool) {
        let (parts, constant) = self.sum(&self.terms.difference(b, a));
        self.add(guard, problem::row(&parts, &-constant, strict, 0).0);
    }

    fn require(&mut self, guard: Lit, formula: TermId, truth: bool) {
        let terms = self.terms;
        let each = terms.args(formula).iter().map(|arg| (*arg, truth));
        match (terms.op(formula), terms.args(formula), truth) {
            (Op::Not, &[inner], _) => self.require(guard, inner, !truth),
            (Op::And, _, true) | (Op::Or, _, false) if guard == Lit::TRUE => self
                .pending
                .extend(each.rev().map(|it| (guard, it.0, it.1))),
            (Op::And, _, true) | (Op::Or, _, false) => each.for_each(|it| self.clause(guard, [it])),
            (Op::And | Op::Or, ..) => self.clause(guard, each),
            (Op::Ite, &[condition, then, otherwise], _) => {
                self.clause(guard, [(condition, false), (then, truth)]);
                self.clause(guard, [(condition, true), (otherwise, truth)]);
            }
            (Op::Equal, &[a, b], _) if terms.sort(a) == Sort::BOOL => {
                self.clause(guard, [(a, false), (b, truth)]);
                self.clause(guard, [(a, true), (b, !truth)]);
            }
            (Op::AtMost, &[a, b], true) => self.compare(guard, a, b, false),
            (Op::AtMost, &[a, b], false) => self.compare(guard, b, a, true),
            (Op::Equal, &[a, b], true) => {
                self.compare(guard, a, b, false);
                self.compare(guard, b, a, false);
            }
            (Op::Equal, &[a, b], false) => {
                let [less, more] = [(); 2].map(|()| self.problem.new_literal());
                self.compare(less, a, b, true);
                self.compare(more, b, a, true);
                let parts = vec![(Integer::ONE, less), (Integer::ONE, more)];
                self.add(
                    guard,
                    Row {
                        parts,
                        degree: Integer::ONE,
                        line: 0,
                    },
                );
            }
            _ => self.clause(guard, [(formula, truth)]),
        }
    }
}
