//! Equalities that are left to the congruence theory.
//!
//! A column is *symbolic* if it is the result of an application, and only equalities with other
//! columns and applications read it. No row can say much about such a column. Each of its
//! equalities gets one literal, in place of a clause for each value.

use rustc_hash::FxHashMap;

use super::encoder::{Encoder, Literal, column_in, count};
use super::flat::{Definition, Flat, Formula, Test};
use super::polarity::Needs;
use super::solution::Recipe;
use super::{Application, Equality, Expr, bounds, functions};
use crate::model::Interval;
use crate::num::Rational;

/// What a pair of applications takes from the budget of choices. About 20,000 get literals.
const PAIR_COST: usize = 100;

#[derive(Default)]
pub(super) struct Equalities {
    symbolic: Vec<bool>,
    /// By the lesser and the greater column. Facts are among them, also between other columns.
    literals: FxHashMap<(u32, u32), Literal>,
}

/// The columns of `left - right = 0` or its negation, if both are integer.
fn sides(flat: &Flat, expr: &Expr, test: Test) -> Option<(u32, u32)> {
    let [(left, a), (right, b)] = &expr.parts[..] else {
        return None;
    };
    let is_plain = matches!(test, Test::Zero | Test::NonZero) && expr.constant.is_zero();
    let is_integer = flat.integer[*left as usize] && flat.integer[*right as usize];
    (is_plain && is_integer && (a + b).is_zero()).then_some((*left, *right))
}

impl Equalities {
    /// `None` if no equality has a symbolic side.
    pub fn new(flat: &Flat, needs: &Needs) -> Option<Equalities> {
        let mut symbolic = vec![false; flat.ranges.len()];
        let entries = functions::entries(flat);
        for application in flat.applications() {
            let in_range = functions::entries_in_range(flat, &entries, application, &mut 0);
            symbolic[application.result as usize] = in_range.is_none();
        }
        let (mut literals, mut compared) = (FxHashMap::default(), Vec::new());
        let mut is_bound = vec![false; flat.nodes.len()];
        for fact in &flat.facts {
            let Some((expr, test)) = flat.comparison(*fact) else {
                continue;
            };
            is_bound[fact.variable()] = expr.parts.len() == 1 && bounds::is_row(flat, *fact);
            let truth = Literal::constant(test == Test::Zero);
            literals.extend(sides(flat, &expr, test).map(|sides| (sides, truth)));
        }
        let mut read = |expr: &Expr| {
            let columns = expr.parts.iter().map(|part| part.0 as usize);
            columns.for_each(|column| symbolic[column] = false)
        };
        let nodes = (0..flat.nodes.len()).filter(|node| needs.is_used(*node) && !is_bound[*node]);
        for (expr, test) in nodes.filter_map(|node| flat.comparison(Formula::positive(node))) {
            match sides(flat, &expr, test) {
                Some((left, right)) => compared.extend([left, right]),
                None => read(&expr),
            }
        }
        for definition in &flat.definitions {
            if let Definition::Ite(_, then, otherwise) = definition {
                read(then);
                read(otherwise);
            }
        }
        read(&flat.objective);
        let watched = flat.watched.iter().flatten();
        watched.for_each(|column| read(&Expr::of(*column)));
        let is_of_use = compared.iter().any(|column| symbolic[*column as usize]);
        is_of_use.then_some(Equalities { symbolic, literals })
    }

    pub fn is_symbolic(&self, column: u32) -> bool {
        self.symbolic.get(column as usize) == Some(&true)
    }
}

impl Encoder<'_> {
    /// The literal of a test, if it is an equality with a symbolic side or the negation of one.
    pub fn equality_literal(&mut self, expr: &Expr, test: Test) -> Option<Literal> {
        let (left, right) = sides(&self.flat, expr, test)?;
        let is_symbolic = self.equalities.is_symbolic(left) || self.equalities.is_symbolic(right);
        is_symbolic.then_some(())?;
        let known = self.equalities.literals.get(&(left, right)).copied();
        let literal = known.unwrap_or_else(|| self.add_test(expr, Interval::point(Rational::ZERO)));
        self.equalities.literals.insert((left, right), literal);
        Some(literal.signed(test == Test::Zero))
    }

    /// Adds Ackermann's clause for two applications, if each pair of their terms has a literal.
    /// Returns the pairs of columns that have none.
    pub fn tie_by_literals(&mut self, one: &Application, other: &Application) -> Vec<(u32, u32)> {
        let (mut clause, mut rest, mut is_whole) = (Vec::new(), Vec::new(), true);
        let is_affordable = !self.equalities.symbolic.is_empty() && self.choices.afford(PAIR_COST);
        let arguments = one.arguments.iter().zip(&other.arguments);
        let premises = arguments
            .filter(|(a, b)| a != b)
            .map(|(a, b)| (a.expr().minus(&b.expr()), Test::NonZero));
        let results = Expr::of(one.result).minus(&Expr::of(other.result));
        for (expr, test) in premises.chain([(results, Test::Zero)]) {
            let literal = (is_affordable.then(|| self.equality_literal(&expr, test))).flatten();
            is_whole &= literal.is_some();
            clause.extend(literal);
            if let (None, [left, right]) = (literal, &expr.parts[..]) {
                rest.push((left.0, right.0));
            }
        }
        if is_whole {
            self.clause(clause, &[]);
        }
        rest
    }

    /// All equalities, with a fixed column for those that always hold and one for the rest of the
    /// facts.
    pub fn take_equalities(&mut self) -> Vec<Equality> {
        let mut literals = Vec::from_iter(std::mem::take(&mut self.equalities.literals));
        literals.sort_unstable();
        let mut fixed = [None; 2];
        let equality = |((left, right), literal): ((u32, u32), Literal)| {
            let literal = column_in(literal).unwrap_or_else(|| {
                let truth = literal == Literal::TRUE;
                *fixed[usize::from(truth)].get_or_insert_with(|| {
                    let range = Interval::point(i32::from(truth).into());
                    self.add_column(true, range, Recipe::Sum(count([literal])))
                })
            });
            Equality::new(literal, left, right)
        };
        literals.into_iter().map(equality).collect()
    }
}
