//! From a goal to inequalities. A formula inside another gets a variable, which is tied to it only
//! in the directions that matter.

mod domains;
mod integers;
#[cfg(test)]
mod tests;

use domains::Domains;
use rustc_hash::FxHashMap;

use super::problem::{self, Input, Ladder, Parts, Problem, Row};
use crate::engines::Goal;
use crate::engines::learning::meter::{Meter, Stopped};
use crate::engines::learning::sat::Lit;
use crate::engines::learning::tuning::{DOMAIN_DEPTH, MOST_LADDER_ROWS};
use crate::num::{Integer, Rational};
use crate::term::{LinearForm, Op, Sort, TermId, TermMap, Terms, Value};

fn roots(goal: &Goal) -> Vec<TermId> {
    [&goal.assertions, goal.objective.as_slice()].concat()
}

/// Whether a goal is made of Booleans, integers that are asserted to have at most two values, and
/// sums of those. Such a goal is always read.
pub(crate) fn applies(terms: &Terms, goal: &Goal) -> bool {
    let (mut fits, mut integers) = (goal.theories.is_empty(), Vec::new());
    terms.reachable_where(&roots(goal), |term| {
        let is_number = |term: &TermId| terms.as_number(*term).is_some();
        fits = fits
            && match (terms.op(term), terms.sort(term), terms.args(term)) {
                (Op::Apply(_), Sort::INT, []) => (integers.push(term), true).1,
                (Op::Apply(_), sort, args) => sort == Sort::BOOL && args.is_empty(),
                (Op::Ite, sort, args) => sort == Sort::BOOL || args[1..].iter().all(is_number),
                (Op::True | Op::False | Op::Not | Op::And | Op::Or | Op::Equal, ..) => true,
                (Op::Number(_) | Op::AtMost | Op::Add | Op::Scale | Op::ToReal, ..) => true,
                _ => false,
            };
        fits
    });
    let domains = (fits && !integers.is_empty()).then(|| Domains::new(terms, &goal.assertions, 0));
    let is_narrow = |it: &TermId| domains.as_ref()?.values(*it).filter(|it| it.len() <= 2);
    fits && integers.iter().all(|it| is_narrow(it).is_some())
}

struct Reader<'a> {
    terms: &'a Terms,
    problem: Problem,
    /// With each literal, whether its negation and it have been tied to the formula.
    literals: TermMap<(Lit, [bool; 2])>,
    /// A literal, and a formula that it implies to have this truth.
    pending: Vec<(Lit, TermId, bool)>,
    /// The ladders of leaves, and of sums of two parts.
    leaves: TermMap<usize>,
    sums: FxHashMap<[(usize, i128); 2], usize>,
    /// Whether some ladder has three values or more.
    has_wide_ladder: bool,
    /// The rows that have been metered.
    metered: usize,
}

/// `None` if some number may have many values, or the problem would be too large.
pub fn problem(terms: &Terms, goal: &Goal, meter: &mut Meter) -> Result<Option<Problem>, Stopped> {
    let mut reader = Reader {
        terms,
        problem: Problem::default(),
        literals: TermMap::default(),
        pending: Vec::from_iter(
            goal.assertions
                .iter()
                .rev()
                .map(|it| (Lit::TRUE, *it, true)),
        ),
        leaves: TermMap::default(),
        sums: FxHashMap::default(),
        has_wide_ladder: false,
        metered: 0,
    };
    let (all, mut stopped) = (terms.reachable(&roots(goal)), Ok(()));
    let mut spend = |steps| {
        stopped = meter.spend(steps);
        stopped.ok()
    };
    let is_read = reader.read(goal, &all, &mut spend).is_some();
    stopped.map(|()| is_read.then_some(reader.problem))
}

impl Reader<'_> {
    fn read(
        &mut self,
        goal: &Goal,
        all: &[TermId],
        spend: &mut impl FnMut(u64) -> Option<()>,
    ) -> Option<()> {
        let terms = self.terms;
        let variables = all
            .iter()
            .copied()
            .filter(|it| matches!(terms.op(*it), Op::Apply(_)));
        let has_integers = variables.clone().any(|it| terms.sort(it) == Sort::INT);
        let facts = if has_integers {
            &goal.assertions[..]
        } else {
            &[]
        };
        let depth = if has_integers && applies(terms, goal) {
            0
        } else {
            DOMAIN_DEPTH
        };
        let domains = Domains::new(terms, facts, depth);
        spend(if has_integers {
            30 * all.len() as u64
        } else {
            0
        })?;
        variables
            .clone()
            .try_for_each(|variable| self.declare(variable, &domains))?;
        for &term in all.iter().filter(|it| terms.sort(**it) != Sort::BOOL) {
            match terms.op(term) {
                Op::Ite if self.choice(term).is_some() => continue,
                Op::Ite | Op::Div | Op::Mod => self.define_leaf(term)?,
                Op::Apply(_) | Op::Number(_) | Op::Add | Op::Scale | Op::ToReal => continue,
                _ => return None,
            }
            spend(self.new_steps())?;
        }
        let objective = goal.objective.map(|term| terms.linear_form(term).negated());
        let (mut savings, constant) = self.sum(&objective.unwrap_or_default());
        savings.iter_mut().for_each(|part| part.1 = -&part.1);
        self.problem.set_objective(&savings, &-constant);
        while let Some((guard, formula, truth)) = self.pending.pop() {
            self.require(guard, formula, truth)?;
            spend(self.new_steps())?;
        }
        Some(())
    }

    fn new_steps(&mut self) -> u64 {
        let rows =
            &self.problem.rows[std::mem::replace(&mut self.metered, self.problem.rows.len())..];
        rows.iter().map(|row| 10 + 8 * row.parts.len() as u64).sum()
    }

    fn is_too_large(&self) -> bool {
        self.problem.rows.len() > MOST_LADDER_ROWS
    }

    fn declare(&mut self, term: TermId, domains: &Domains) -> Option<()> {
        let (symbol, first) = (self.terms.as_variable(term)?, self.problem.variables + 1);
        let values = if self.terms.sort(term) == Sort::BOOL {
            self.literals
                .insert(term, (self.problem.new_literal(), [true; 2]));
            vec![Value::Bool(false), Value::Bool(true)]
        } else {
            let mut values = domains
                .values(term)
                .filter(|it| it.len() <= 2 || !self.is_too_large())?;
            if values.is_empty() {
                self.clause(&[]);
                values.push(0);
            }
            let ladder = self.new_ladder(values.clone());
            self.leaves.insert(term, ladder);
            values
                .into_iter()
                .map(|it| Value::Number(it.into()))
                .collect()
        };
        self.problem.inputs.push(Input {
            symbol,
            first,
            values,
        });
        Some(())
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

    /// A constant, or the comparison of a number with a leaf that has its ladder.
    fn as_literal(&mut self, formula: TermId) -> Option<Lit> {
        let terms = self.terms;
        let (a, b) = match (terms.op(formula), terms.args(formula)) {
            (op @ (Op::True | Op::False), _) => return Some(Lit::constant(op == Op::True)),
            (Op::AtMost | Op::Equal, &[a, b]) if terms.sort(a).is_numeric() => (a, b),
            _ => return None,
        };
        [a, b]
            .iter()
            .all(|side| terms.args(*side).len() <= 3)
            .then_some(())?;
        let form = terms.difference(b, a);
        let is_variable = |it: (TermId, _)| terms.as_variable(it.0).is_some();
        let is_plain =
            |leaf| self.leaves.contains(leaf) || self.choice(leaf).is_some_and(is_variable);
        matches!(form.parts[..], [(leaf, _)] if is_plain(leaf)).then_some(())?;
        let (parts, constant) = self.parts(&form)?;
        Some(match terms.op(formula) {
            Op::Equal => self.equals(parts[0], -constant),
            _ => self.problem.ladders[parts[0].0].at_least(parts[0].1, -constant),
        })
    }

    /// The condition of an `ite` over two numbers, and its values where that is false and true.
    fn choice(&self, leaf: TermId) -> Option<(TermId, [Rational; 2])> {
        let number = |term| self.terms.as_number(term).cloned();
        match *self.terms.args(leaf) {
            [condition, then, otherwise] => Some((condition, [number(otherwise)?, number(then)?])),
            _ => None,
        }
    }

    /// Weighted literals and a constant that are never more than the form, and can equal it.
    fn sum(&mut self, form: &LinearForm) -> (Vec<(Lit, Rational)>, Rational) {
        let (mut parts, mut constant) =
            (Vec::with_capacity(form.parts.len()), form.constant.clone());
        for (leaf, weight) in &form.parts {
            if let Some((condition, values)) = self.choice(*leaf) {
                let [without, with] = values.map(|value| value * weight);
                parts.push((
                    self.literal(condition, with > without),
                    (&with - &without).abs(),
                ));
                constant += with.min(without);
            } else {
                let Ladder { values, rungs, .. } = &self.problem.ladders[self.leaves[*leaf]];
                let steps = values
                    .windows(2)
                    .map(|pair| weight * Rational::from(pair[1] - pair[0]));
                parts.extend(rungs.iter().copied().zip(steps));
                constant += weight * Rational::from(values[0]);
            }
        }
        (parts, constant)
    }

    /// The row may have the guard's variable already.
    fn add(&mut self, guard: Lit, mut row: Row) {
        if !row.degree.is_positive() || guard == Lit::FALSE {
            return;
        } else if row
            .parts
            .iter()
            .any(|part| part.1.variable() == guard.variable())
        {
            let parts = row.parts.into_iter().chain([(row.degree.clone(), !guard)]);
            let parts = Vec::from_iter(parts.map(|part| (part.1, part.0.into())));
            return self.add(
                Lit::TRUE,
                problem::row(&parts, &row.degree.into(), false, 0).0,
            );
        }
        row.parts
            .extend((guard != Lit::TRUE).then(|| (row.degree.clone(), !guard)));
        self.problem.rows.push(row);
    }

    fn clause(&mut self, literals: &[Lit]) {
        let open = literals.iter().filter(|it| **it != Lit::FALSE);
        let mut parts = Vec::from_iter(open.map(|it| (Integer::ONE, *it)));
        parts.sort_unstable_by_key(|part| part.1);
        parts.dedup();
        if !literals.contains(&Lit::TRUE) && parts.windows(2).all(|it| it[0].1 != !it[1].1) {
            self.problem.rows.push(Row {
                parts,
                degree: Integer::ONE,
                line: 0,
            });
        }
    }

    fn any(&mut self, guard: Lit, formulas: impl IntoIterator<Item = (TermId, bool)>) {
        let literals = formulas.into_iter().map(|it| self.literal(it.0, it.1));
        let literals = Vec::from_iter(literals.chain([!guard]));
        self.clause(&literals);
    }

    /// The ladders and the constant of a form in which some leaf has three values or more.
    fn over_ladders(&mut self, form: &LinearForm) -> Option<(Parts, i128)> {
        let is_wide = |part: &(TermId, _)| {
            self.leaves
                .get(part.0)
                .is_some_and(|it| self.problem.ladders[*it].values.len() > 2)
        };
        form.parts.iter().any(is_wide).then(|| self.parts(form))?
    }

    /// That the form is at least 0, or above it.
    fn compare(&mut self, guard: Lit, form: &LinearForm, strict: bool) {
        if let Some((parts, constant)) = self.over_ladders(form) {
            self.bound(guard, parts, i128::from(strict) - constant);
        } else {
            let (parts, constant) = self.sum(form);
            self.add(guard, problem::row(&parts, &-constant, strict, 0).0);
        }
    }

    /// That the form is 0, or that it is not.
    fn compare_to_zero(&mut self, guard: Lit, form: &LinearForm, truth: bool) {
        let is_done = self
            .over_ladders(form)
            .and_then(|(parts, constant)| match truth {
                true => self.equate(guard, parts, -constant),
                false => self.match_values(guard, parts, -constant, false),
            });
        if is_done.is_none() {
            let guards = [(); 2].map(|()| {
                if truth {
                    guard
                } else {
                    self.problem.new_literal()
                }
            });
            self.compare(guards[0], form, !truth);
            self.compare(guards[1], &form.negated(), !truth);
            self.clause(&[!guard, guards[0], guards[1]]);
        }
    }

    fn require(&mut self, guard: Lit, formula: TermId, truth: bool) -> Option<()> {
        let terms = self.terms;
        let each = terms.args(formula).iter().map(|arg| (*arg, truth));
        match (terms.op(formula), terms.args(formula), truth) {
            (Op::Not, &[inner], _) => self.require(guard, inner, !truth)?,
            (Op::And, _, true) | (Op::Or, _, false) if guard == Lit::TRUE => self
                .pending
                .extend(each.rev().map(|it| (guard, it.0, it.1))),
            (Op::And, _, true) | (Op::Or, _, false) => each.for_each(|it| self.any(guard, [it])),
            (Op::And | Op::Or, ..) => self.any(guard, each),
            (Op::Ite, &[condition, then, otherwise], _) => {
                self.any(guard, [(condition, false), (then, truth)]);
                self.any(guard, [(condition, true), (otherwise, truth)]);
            }
            (Op::Equal, &[a, b], _) if terms.sort(a) == Sort::BOOL => {
                self.any(guard, [(a, false), (b, truth)]);
                self.any(guard, [(a, true), (b, !truth)]);
            }
            (Op::AtMost, &[a, b], true) => self.compare(guard, &terms.difference(b, a), false),
            (Op::AtMost, &[a, b], false) => self.compare(guard, &terms.difference(a, b), true),
            (Op::Equal, &[a, b], _) => self.compare_to_zero(guard, &terms.difference(a, b), truth),
            (Op::Distinct, args, _) if terms.sort(args[0]).is_numeric() => {
                self.all_different(guard, args, truth)?
            }
            (Op::Apply(_) | Op::True | Op::False, ..) => self.any(guard, [(formula, truth)]),
            _ => return None,
        }
        (!self.has_wide_ladder || !self.is_too_large()).then_some(())
    }
}
