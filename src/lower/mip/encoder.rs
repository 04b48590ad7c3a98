//! The state of an encoding, its order of work, and its primitives: literals, rows and clauses.

use std::iter::repeat;

use derive_new::new;
use rustc_hash::FxHashMap;

use super::choices::Choices;
use super::equalities::Equalities;
use super::flat::{Flat, Formula};
use super::formulas::Literals;
use super::polarity::Needs;
use super::solution::Recipe;
use super::{Encoding, Expr, Halt, Mip, Options, Side, bounds};
use crate::kernel::Lit;
use crate::model::Interval;
use crate::model::{Column, Instance, LinearProgram};
use crate::num::Rational;
use crate::num::sparse::Row;

/// A 0-1 column, its complement, or a constant. Variable 0 is true, and the columns follow it.
pub(super) type Literal = Lit;

/// The literal that is true where a 0-1 column is 1.
pub(super) fn literal_of(column: u32) -> Literal {
    Lit::positive(column as usize + 1)
}

/// `None` for a constant.
pub(super) fn column_in(literal: Literal) -> Option<u32> {
    (literal.variable() as u32).checked_sub(1)
}

/// How many of the literals are true.
pub(super) fn count(literals: impl IntoIterator<Item = Literal>) -> Expr {
    weighted(literals.into_iter().zip(repeat(&Rational::ONE)))
}

/// The sum of the weights of the true literals.
pub(super) fn weighted<'a>(literals: impl IntoIterator<Item = (Literal, &'a Rational)>) -> Expr {
    let mut sum = Expr::default();
    for (literal, weight) in literals {
        let (column, positive) = (column_in(literal), literal.is_positive());
        if positive == column.is_none() {
            sum.constant += weight;
        }
        let signed = if positive { weight.clone() } else { -weight };
        sum.parts.extend(column.map(|column| (column, signed)));
    }
    sum.merged()
}

#[derive(new)]
pub(super) struct Encoder<'a> {
    #[new(value = "Choices::new(&flat, options.encoding)")]
    pub choices: Choices,
    #[new(value = "Literals::new(&flat, &needs)")]
    pub literals: Literals,
    pub flat: Flat,
    pub needs: Needs,
    pub equalities: Equalities,
    pub options: &'a Options<'a>,
    #[new(default)]
    pub strict: bool,
    #[new(default)]
    margin: Option<u32>,
    /// The column that equals each sum, where one was needed.
    #[new(default)]
    sum_columns: FxHashMap<usize, u32>,
    #[new(default)]
    rows: Vec<Row>,
    #[new(default)]
    clauses: Vec<Vec<Side>>,
    /// For each column that the encoder has added, its value in terms of earlier ones.
    #[new(default)]
    recipes: Vec<Recipe>,
    #[new(default)]
    polls: usize,
}

impl Encoder<'_> {
    /// Tables come first and definitions next, because both give columns the finite form that later
    /// steps use.
    pub fn encode(mut self) -> Result<Mip, Halt> {
        let plain = bounds::is_plain(&self.flat);
        let mut facts: Vec<Formula> = self.flat.facts.clone();
        let mut guarded = Vec::new();
        facts.retain(|fact| !bounds::is_row(&self.flat, *fact));
        let is_strong = self.options.encoding != Encoding::Plain;
        facts.retain(|fact| !(is_strong && self.table(*fact, &mut guarded)));
        let (open, look_ups) = self.define_columns()?;
        for (selector, formula) in guarded {
            self.any(vec![!selector], vec![formula]);
        }
        for fact in self.all_different(facts)? {
            self.literals.pending.push((Literal::TRUE, fact));
        }
        self.encode_pending()?;
        if is_strong {
            self.tie_equalities();
        }
        let (applications, differences) = self.interface(open)?;
        let equalities = self.take_equalities();
        let encoded = std::mem::take(&mut self.rows);
        for sum in 0..self.flat.sums.len() {
            self.poll()?;
            let sum = &self.flat.sums[sum];
            if sum.range != Interval::default() {
                let (range, expr) = (sum.range.clone(), sum.expr());
                let expr = self.inline(expr);
                self.row(expr, &range);
            }
        }
        self.rows.extend(encoded);
        let instance = Instance {
            program: self.program(),
            clauses: self.clauses,
            applications,
            differences,
            equalities,
            look_ups,
            watched: std::mem::take(&mut self.flat.watched),
        };
        Ok(Mip {
            instance,
            strict: self.strict,
            margin: self.margin,
            plain,
            range_propagation: self.options.range_propagation,
            flat: self.flat.into(),
            recipes: self.recipes.into(),
            postsolve: Default::default(),
        })
    }

    fn program(&mut self) -> LinearProgram {
        let objective = self.inline(self.flat.objective.clone());
        let column = |(range, integer): (&Interval, &bool)| Column {
            integer: *integer,
            lower: range.lower.clone(),
            upper: range.upper.clone(),
            cost: Rational::ZERO,
        };
        let ranges = self.flat.ranges.iter();
        let mut columns: Vec<Column> = ranges.zip(&self.flat.integer).map(column).collect();
        for (column, cost) in objective.parts {
            columns[column as usize].cost = cost;
        }
        LinearProgram {
            columns,
            rows: std::mem::take(&mut self.rows),
            offset: objective.constant,
        }
    }

    pub fn poll(&mut self) -> Result<(), Halt> {
        self.polls += 1;
        match self.polls.is_multiple_of(64) && (self.options.stop)() {
            true => Err(Halt::Stopped),
            false => Ok(()),
        }
    }

    pub fn add_column(&mut self, integer: bool, range: Interval, recipe: Recipe) -> u32 {
        self.recipes.push(recipe);
        self.flat.add_column(integer, range)
    }

    /// See [`Options::margin`].
    pub fn margin(&mut self) -> Expr {
        if let Some(margin) = &self.options.margin {
            return Expr::constant(margin.clone());
        }
        let slight = Recipe::Sum(Expr::constant(Rational::new(1, 1 << 20)));
        let known = self.margin;
        let column =
            known.unwrap_or_else(|| self.add_column(false, Interval::between(0, 1), slight));
        self.margin = Some(column);
        Expr::of(column)
    }

    pub fn add_literal(&mut self, recipe: Recipe) -> Literal {
        literal_of(self.add_column(true, Interval::between(0, 1), recipe))
    }

    /// A new literal that stands for the expression lying within a range.
    pub fn add_test(&mut self, expr: &Expr, range: Interval) -> Literal {
        self.add_literal(Recipe::Within(expr.clone(), range))
    }

    /// Keeps a merged expression within a range. A row without columns is kept only if it is
    /// violated.
    pub fn row(&mut self, expr: Expr, range: &Interval) {
        if !expr.parts.is_empty() || !range.contains(&expr.constant) {
            let Interval { lower, upper } = range.shifted(&-expr.constant);
            self.rows.push(Row::new(expr.parts, lower, upper));
        }
    }

    pub fn non_positive(&mut self, expr: Expr) {
        self.row(expr, &Interval::at_most(Rational::ZERO));
    }

    pub fn equate(&mut self, left: Expr, right: &Expr) {
        self.row(left.minus(right), &Interval::point(Rational::ZERO));
    }

    /// At least one of the literals, or of the expressions being at most 0.
    pub fn clause(&mut self, mut literals: Vec<Literal>, non_positive: &[Expr]) {
        literals.retain(|literal| *literal != Literal::FALSE);
        literals.sort_unstable();
        literals.dedup();
        if literals.contains(&Literal::TRUE) || literals.windows(2).any(|pair| pair[0] == !pair[1])
        {
            return;
        }
        if non_positive.is_empty() {
            return self.row(count(literals), &Interval::at_least(Rational::ONE));
        }
        let side = |literal: Literal| {
            let limit = i32::from(literal.is_positive()).into();
            Some(Side::new(
                column_in(literal)?,
                !literal.is_positive(),
                limit,
            ))
        };
        let mut sides: Vec<Side> = literals.into_iter().filter_map(side).collect();
        for expr in non_positive {
            let (column, factor) = self.column_of(expr);
            let (upper, limit) = (factor.is_positive(), -(&expr.constant / &factor));
            let limit = match (self.flat.integer[column as usize], upper) {
                (true, true) => limit.floor(),
                (true, false) => limit.ceil(),
                (false, _) => limit,
            };
            sides.push(Side::new(column, upper, limit));
        }
        self.clauses.push(sides);
    }

    /// A column and a factor whose product is the expression less its constant. All uses of a sum
    /// share its column, so what the search learns about the sum is a bound.
    pub fn column_of(&mut self, expr: &Expr) -> (u32, Rational) {
        if let [part] = &expr.parts[..] {
            return part.clone();
        }
        let (sum, factor) = self.flat.intern(&expr.parts);
        if !self.sum_columns.contains_key(&sum) {
            let expr = self.flat.sums[sum].expr();
            let (integer, range) = (self.flat.is_integral(&expr), self.flat.range(&expr));
            let column = self.add_column(integer, range, Recipe::Sum(expr.clone()));
            self.equate(expr, &Expr::of(column));
            self.sum_columns.insert(sum, column);
        }
        (self.sum_columns[&sum], factor)
    }
}
