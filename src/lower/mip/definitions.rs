//! The rows that give truth values and numeric `ite` their meaning.

use itertools::izip;

use super::bounds::range_given;
use super::choices::View;
use super::comparisons::is_small_m;
use super::encoder::{Encoder, count, literal_of};
use super::flat::{Definition, Formula};
use super::look_ups::Tables;
use super::{Application, Expr, Halt, LookUp, functions};
use crate::num::Rational;

impl Encoder<'_> {
    /// Returns the applications that are left to the congruence theory, and to that of look-ups.
    pub fn define_columns(&mut self) -> Result<(Vec<Application>, Vec<LookUp>), Halt> {
        let entries = functions::entries(&self.flat);
        let mut tables = Tables::new(&entries);
        let (mut open, mut look_ups) = (Vec::new(), Vec::new());
        for column in 0..self.flat.definitions.len() as u32 {
            self.poll()?;
            match self.flat.definitions[column as usize].clone() {
                Definition::Leaf(_, Some(application)) => {
                    let look_up = (self.options.range_propagation)
                        .then(|| tables.look_up(&self.flat, &application))
                        .flatten();
                    let is_long = look_up.as_ref().is_some_and(|it| self.is_long(it));
                    if !is_long && self.look_up(&application, &entries) {
                        continue;
                    }
                    if !look_up.as_ref().is_some_and(|it| it.table.is_fixed()) {
                        open.push(application);
                    }
                    look_up.iter().try_for_each(|it| self.bound_result(it))?;
                    look_ups.extend(look_up);
                }
                Definition::Truth(formula) => self.define_truth(column, formula),
                Definition::Ite(condition, then, otherwise) => {
                    let branches = [then, otherwise].map(|it| self.flat.unfixed(&it));
                    self.define_ite(column, condition, branches);
                }
                Definition::Alias(expr) => {
                    if let Some(view) = self.tabulate(&self.flat.unfixed(&expr)) {
                        self.attach(column, view, false);
                    }
                }
                Definition::Leaf(..) | Definition::Floor(_) => {}
            }
        }
        Ok((open, look_ups))
    }

    /// The truth value of an atom that depends on one choice.
    fn truth_view(&mut self, formula: Formula) -> Option<View> {
        self.known_literal(formula)?;
        let (expr, test) = self.flat.comparison(formula)?;
        let View { group, values } = self.tabulate(&expr)?;
        let truth = |value| i32::from(test.passes(value)).into();
        Some(View::new(group, values.iter().map(truth).collect()))
    }

    fn define_truth(&mut self, column: u32, formula: Formula) {
        if let Some(view) = self.truth_view(formula) {
            return self.attach(column, view, true);
        }
        match self.known_literal(formula) {
            Some(literal) => self.equate(Expr::of(column), &count([literal])),
            None => self.literals.adopt(formula, literal_of(column)),
        }
        let polarity = self.needs.columns[column as usize];
        for (needed, formula) in [(polarity.positive, formula), (polarity.negative, !formula)] {
            if needed {
                self.literal(formula);
            }
        }
    }

    fn ite_view(&mut self, condition: Formula, branches: &[Expr; 2]) -> Option<View> {
        let View { group, values } = self.truth_view(condition)?;
        let then = self.values_over(group, &branches[0])?;
        let otherwise = self.values_over(group, &branches[1])?;
        let pick = |(truth, a, b): (Rational, _, _)| if truth.is_zero() { b } else { a };
        let values = izip!(values, then, otherwise).map(pick).collect();
        Some(View { group, values })
    }

    /// With bounded branches these are McCormick's rows for the product of a 0-1 column and the
    /// branches' difference.
    fn define_ite(&mut self, column: u32, condition: Formula, branches: [Expr; 2]) {
        let polarity = self.needs.columns[column as usize];
        if !polarity.negative && !polarity.positive {
            return;
        }
        if let Some(view) = self.ite_view(condition, &branches) {
            return self.attach(column, view, true);
        }
        let guards = [self.literal(condition), self.literal(!condition)];
        let conditions = [condition, !condition];
        let signs = [(polarity.positive, 1), (polarity.negative, -1)];
        for (_, sign) in signs.into_iter().filter(|(needed, _)| *needed) {
            let sign = Rational::from(sign);
            let own = Expr::of(column).times(&sign);
            let branches = branches.each_ref().map(|expr| expr.times(&sign));
            for (taken, other) in [(0, 1), (1, 0)] {
                let gap = branches[other].clone().minus(&branches[taken]);
                let most = range_given(&self.flat, &gap, conditions[other]).upper;
                self.guard(guards[taken], own.clone().minus(&branches[taken]), most);
            }
            let ranges = [0, 1].map(|at| range_given(&self.flat, &branches[at], conditions[at]));
            if let [Some(then), Some(otherwise)] = ranges.map(|range| range.upper) {
                let gap = then - &otherwise;
                if !gap.is_zero() && is_small_m(&gap) {
                    self.non_positive(own.plus(&-gap, &count([guards[0]])).shifted(&-otherwise));
                }
            }
        }
    }
}
