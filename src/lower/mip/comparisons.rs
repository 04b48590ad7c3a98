//! Linear comparisons under a guard: through the literals of a choice where there is one, by a
//! big-M where M is small, and as a disjunction of bounds otherwise.

use super::Expr;
use super::encoder::{Encoder, Literal, count, literal_of};
use super::flat::{Formula, Test};
use crate::lower::ordered;
use crate::model::Interval;
use crate::num::Rational;
use crate::tuning;

/// The greatest M, as a multiple of a row's least coefficient. SCIP lets a 0-1 column be off by
/// 1e-6, and M times that must stay well below one step of the row.
const LARGEST_M: f64 = 1e5;
/// The same for a strict row, whose step is the margin.
const LARGEST_STRICT_M: f64 = 100.0;

impl Encoder<'_> {
    /// A literal that is true exactly when the test passes, if one comes without big-M rows.
    pub fn exact_comparison(&mut self, expr: &Expr, test: Test) -> Option<Literal> {
        if let Some(passes) = decide(&self.flat.range(expr), test) {
            return Some(Literal::constant(passes));
        }
        if let Some(literal) = self.equality_literal(expr, test) {
            return Some(literal);
        }
        if let [(column, weight)] = &expr.parts[..] {
            if self.flat.is_binary(*column) {
                let at_zero = test.passes(&expr.constant);
                let at_one = test.passes(&(&expr.constant + weight));
                return Some(match at_zero == at_one {
                    true => Literal::constant(at_one),
                    false => literal_of(*column).signed(at_one),
                });
            }
            let most = 2 * self.literals.mentions(*column) + 4;
            if matches!(test, Test::Zero | Test::NonZero)
                && let Some(domain) = self.domain(*column, most)
            {
                let literal = domain.get(&-(&expr.constant / weight));
                let literal = literal.unwrap_or(&Literal::FALSE);
                return Some(literal.signed(test == Test::Zero));
            }
        }
        let view = self.tabulate(expr)?;
        let chosen = view.values.iter().map(|value| test.passes(value));
        Some(self.subset(view.group, chosen.collect()))
    }

    /// Where the guard is true, the test passes. The expression has no fixed columns.
    pub fn compare(&mut self, guard: Literal, expr: &Expr, test: Test) {
        if let Some(literal) = self.exact_comparison(expr, test) {
            return self.clause(vec![!guard, literal], &[]);
        }
        match test {
            Test::NonPositive | Test::Negative => {
                self.at_least_one(vec![!guard], vec![(expr.clone(), test)])
            }
            Test::Zero => match [0, 1].map(|pivot| self.matches(expr, pivot)) {
                [Some(forth), Some(back)] => {
                    for (own, other) in [forth, back].concat() {
                        self.clause(vec![!guard, !own, other], &[]);
                    }
                }
                _ => [expr.clone(), expr.negated()]
                    .into_iter()
                    .for_each(|expr| self.guard(guard, expr, None)),
            },
            Test::NonZero => match self.matches(expr, 0) {
                Some(pairs) => pairs
                    .into_iter()
                    .for_each(|(own, other)| self.clause(vec![!guard, !own, !other], &[])),
                None => {
                    let sides = [expr.clone(), expr.negated()].map(|expr| self.negative(expr));
                    self.at_least_one(vec![!guard], sides.into());
                }
            },
        }
    }

    /// For an equation between two columns with few values: the literal of each value of the column
    /// at `pivot`, with the literal of the value that the other must then have.
    pub fn matches(&mut self, expr: &Expr, pivot: usize) -> Option<Vec<(Literal, Literal)>> {
        if !self.is_matchable(expr) {
            return None;
        }
        let (own, own_weight) = &expr.parts[pivot];
        let (other, other_weight) = &expr.parts[1 - pivot];
        let own = self.domain(*own, tuning::lower().few_values)?;
        let other = self.domain(*other, tuning::lower().few_values)?;
        self.choices.afford(4 * own.len()).then_some(())?;
        let pair = |(value, literal): (&Rational, &Literal)| {
            let partner = other.get(&-((value * own_weight + &expr.constant) / other_weight));
            (*literal, partner.copied().unwrap_or(Literal::FALSE))
        };
        Some(own.iter().map(pair).collect())
    }

    pub fn is_matchable(&self, expr: &Expr) -> bool {
        let most = tuning::lower().few_values;
        expr.parts.len() == 2 && expr.parts.iter().all(|it| self.is_enumerable(it.0, most))
    }

    /// `expr < 0`, which over the integers is not strict.
    fn negative(&self, mut expr: Expr) -> (Expr, Test) {
        let Some(step) = self.flat.step(&expr.parts) else {
            return (expr, Test::Negative);
        };
        expr.constant = (&expr.constant / &step).floor() * &step + step;
        (expr, Test::NonPositive)
    }

    /// The columns of a disjunction that says only that one of two real columns, never negative,
    /// is 0. Such an ordered set branches better without 0-1 columns, even where other sets would
    /// share them.
    pub fn ordered_pair(&self, literals: &[Literal], formulas: &[Formula]) -> Option<[Expr; 2]> {
        let member = |formula: &Formula| {
            let (expr, test) = self.flat.comparison(*formula)?;
            let real = !self.flat.integer[ordered::member(&expr.parts, &expr.constant)? as usize];
            let Interval { lower, upper } = self.flat.range(&expr);
            let open = lower.is_some_and(|lower| lower.is_zero())
                && upper.is_none_or(|upper| upper.is_positive());
            (real && open && test == Test::NonPositive).then_some(expr)
        };
        let [first, second] = formulas else {
            return None;
        };
        (literals.iter().all(|it| *it == Literal::FALSE)).then_some(())?;
        Some([member(first)?, member(second)?])
    }

    /// At least one of the literals or of the inequalities, which have no fixed columns.
    pub fn at_least_one(&mut self, mut literals: Vec<Literal>, inequalities: Vec<(Expr, Test)>) {
        literals.retain(|literal| *literal != Literal::FALSE);
        let (mut linear, mut disjunctive) = (Vec::new(), Vec::new());
        for (mut expr, test) in inequalities {
            match decide(&self.flat.range(&expr), test) {
                Some(true) => return,
                Some(false) => continue,
                None => {}
            }
            let mut largest = LARGEST_M;
            if test == Test::Negative {
                (self.strict, largest) = (true, LARGEST_STRICT_M);
                expr = expr.plus(&Rational::ONE, &self.margin());
            }
            let most = self.flat.range(&expr).upper;
            let small = most.is_some_and(|most| is_small(&most, &expr, largest));
            if small { &mut linear } else { &mut disjunctive }.push(expr);
        }
        if literals.is_empty() && linear.is_empty() && disjunctive.len() == 1 {
            return self.non_positive(disjunctive.swap_remove(0));
        }
        while let Some(expr) = linear.pop() {
            // The last inequality needs no literal of its own if at most one other can stand in for
            // it.
            if linear.is_empty() && disjunctive.is_empty() && literals.len() <= 1 {
                return self.guard(!literals.pop().unwrap_or(Literal::FALSE), expr, None);
            }
            let literal = self.add_test(&expr, Interval::at_most(Rational::ZERO));
            self.guard(literal, expr, None);
            literals.push(literal);
        }
        self.clause(literals, &disjunctive);
    }

    /// Where the guard is true, `expr <= 0`. Where it is false, `expr` is known to be at most
    /// `otherwise`.
    pub fn guard(&mut self, guard: Literal, expr: Expr, otherwise: Option<Rational>) {
        let range = self.flat.range(&expr);
        let decided = decide(&range, Test::NonPositive);
        match (decided, range.upper.into_iter().chain(otherwise).min()) {
            _ if guard == Literal::FALSE => {}
            (Some(true), _) => {}
            (Some(false), _) => self.clause(vec![!guard], &[]),
            _ if guard == Literal::TRUE => self.non_positive(expr),
            (_, Some(most)) if is_small(&most, &expr, LARGEST_M) => {
                self.non_positive(expr.plus(&-most, &count([!guard])))
            }
            _ => self.clause(vec![!guard], &[expr]),
        }
    }
}

pub(super) fn is_small_m(most: &Rational) -> bool {
    most.to_f64().abs() <= LARGEST_M
}

fn is_small(most: &Rational, expr: &Expr, largest: f64) -> bool {
    let most = most.to_f64().abs();
    expr.parts
        .iter()
        .all(|(_, weight)| most <= largest * weight.to_f64().abs())
}

/// The outcome of a test, if it is the same throughout a range.
fn decide(range: &Interval, test: Test) -> Option<bool> {
    match test {
        Test::Zero | Test::NonZero if !range.contains(&Rational::ZERO) => {
            Some(test == Test::NonZero)
        }
        Test::Zero | Test::NonZero => range.as_point().map(|value| test.passes(value)),
        _ if range.upper.as_ref().is_some_and(|upper| test.passes(upper)) => Some(true),
        _ => (!test.passes(range.lower.as_ref()?)).then_some(false),
    }
}
