//! Finite choices: groups of literals of which exactly one is true, and columns that are functions
//! of one choice.
//!
//! Whatever depends on a single choice is linear in its literals. That is its convex hull, and it
//! needs no big-M. All of it is optional: once the budget is spent, callers fall back on the
//! general encoding.

use std::collections::BTreeMap;
use std::rc::Rc;

use derive_new::new;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::encoder::{Encoder, Literal, count, literal_of, weighted};
use super::flat::Flat;
use super::solution::Recipe;
use super::{Encoding, Expr};
use crate::model::Interval;
use crate::num::Rational;
use crate::num::grouped;

/// A value for each literal of a group.
#[derive(Clone, Debug, new)]
pub(super) struct View {
    pub group: usize,
    pub values: Vec<Rational>,
}

/// The values of a column, each with a literal that is true exactly when the column has it.
pub(super) type Domain = Rc<BTreeMap<Rational, Literal>>;

#[derive(Default)]
pub(super) struct Choices {
    pub groups: Vec<Vec<Literal>>,
    /// With each view, whether rows should use it in place of the column.
    views: FxHashMap<u32, (View, bool)>,
    domains: FxHashMap<u32, Domain>,
    subsets: FxHashMap<(usize, Vec<bool>), Literal>,
    budget: usize,
}

impl Choices {
    pub fn new(flat: &Flat, encoding: Encoding) -> Choices {
        let budget = match encoding {
            Encoding::Plain => 0,
            _ => 2_000_000 + 8 * flat.steps.len(),
        };
        Choices {
            budget,
            ..Choices::default()
        }
    }

    /// Takes from the budget, if it has that much.
    pub fn afford(&mut self, cost: usize) -> bool {
        let left = self.budget.checked_sub(cost);
        left.map(|left| self.budget = left).is_some()
    }

    pub fn view(&self, column: u32) -> Option<&View> {
        self.views.get(&column).map(|entry| &entry.0)
    }

    fn expr(&self, view: &View) -> Expr {
        weighted(self.groups[view.group].iter().copied().zip(&view.values))
    }
}

/// What a new literal takes from the budget, relative to a coefficient.
const LITERAL_COST: usize = 16;

impl Encoder<'_> {
    /// A new group, with a literal for each recipe. Exactly one recipe holds in any model.
    pub fn add_group(&mut self, mut recipes: Vec<Recipe>) -> usize {
        let members = match recipes.len() {
            1 => vec![Literal::TRUE],
            2 => {
                let first = self.add_literal(recipes.swap_remove(0));
                vec![first, !first]
            }
            _ => recipes.into_iter().map(|it| self.add_literal(it)).collect(),
        };
        self.row(count(members.clone()), &Interval::point(Rational::ONE));
        self.choices.groups.push(members);
        self.choices.groups.len() - 1
    }

    /// Makes a column equal to a view. If it already has one, the two agree value by value.
    pub fn attach(&mut self, column: u32, view: View, inline: bool) {
        self.equate(self.choices.expr(&view), &Expr::of(column));
        let members = self.choices.groups[view.group].clone();
        let by_value = grouped(view.values.iter().zip(members));
        let known = self.choices.view(column).is_some();
        let known = known.then(|| self.domain(column, 0)).flatten();
        for (value, members) in by_value {
            match &known {
                _ if !self.flat.ranges[column as usize].contains(value) => {
                    self.non_positive(count(members))
                }
                Some(domain) => self.equate(count(members), &count(domain.get(value).copied())),
                None => {}
            }
        }
        self.choices.views.entry(column).or_insert((view, inline));
    }

    /// Gives a column a view by a literal for each of its values, unless it has one or has more
    /// than `most` values.
    pub fn enumerate(&mut self, column: u32, most: usize) -> Option<()> {
        if self.choices.view(column).is_some() {
            return Some(());
        }
        let values = self.flat.values(column, most)?.collect_vec();
        (self.choices.afford(LITERAL_COST * values.len())).then_some(())?;
        let group = if self.flat.is_binary(column) {
            let literal = literal_of(column);
            self.choices.groups.push(vec![!literal, literal]);
            self.choices.groups.len() - 1
        } else {
            let recipe =
                |value: &Rational| Recipe::Within(Expr::of(column), Interval::point(value.clone()));
            self.add_group(values.iter().map(recipe).collect())
        };
        self.attach(column, View { group, values }, false);
        Some(())
    }

    /// Whether [`enumerate`](Self::enumerate) would succeed, budget aside, and be of use.
    pub fn is_enumerable(&self, column: u32, most: usize) -> bool {
        let few = || self.flat.values(column, most).is_some();
        !self.equalities.is_symbolic(column) && (self.choices.view(column).is_some() || few())
    }

    pub fn domain(&mut self, column: u32, most: usize) -> Option<Domain> {
        if let Some(domain) = self.choices.domains.get(&column) {
            return Some(domain.clone());
        }
        self.enumerate(column, most)?;
        let view = self.choices.view(column)?.clone();
        let by_value = grouped(view.values.into_iter().zip(0..));
        let mut literal = |positions: Vec<usize>| match positions[..] {
            [only] => self.choices.groups[view.group][only],
            _ => {
                let mut chosen = vec![false; self.choices.groups[view.group].len()];
                positions.iter().for_each(|at| chosen[*at] = true);
                self.subset(view.group, chosen)
            }
        };
        let literals = by_value.into_iter().map(|(value, at)| (value, literal(at)));
        let domain: Domain = Rc::new(literals.collect());
        self.choices.domains.insert(column, domain.clone());
        Some(domain)
    }

    /// The literal that is true exactly when one of the chosen literals of a group is.
    pub fn subset(&mut self, group: usize, chosen: Vec<bool>) -> Literal {
        let positive = 2 * chosen.iter().filter(|chosen| **chosen).count() <= chosen.len();
        let key = (group, chosen.iter().map(|it| *it == positive).collect_vec());
        let places = key.1.iter().positions(|chosen| *chosen);
        let members = Vec::from_iter(places.map(|at| self.choices.groups[group][at]));
        let literal = match (&members[..], self.choices.subsets.get(&key)) {
            ([], _) => Literal::FALSE,
            ([literal], _) | (_, Some(literal)) => *literal,
            _ => {
                let sum = count(members);
                let literal = self.add_literal(Recipe::Sum(sum.clone()));
                self.equate(sum, &count([literal]));
                self.choices.subsets.insert(key, literal);
                literal
            }
        };
        literal.signed(positive)
    }

    /// The values of an expression without fixed columns, if it depends on nothing but the group.
    pub fn values_over(&mut self, group: usize, expr: &Expr) -> Option<Vec<Rational>> {
        let size = self.choices.groups[group].len();
        let group_of = |column| self.choices.view(column).map(|view| view.group);
        let over_group = |(column, _): &(u32, Rational)| group_of(*column) == Some(group);
        (expr.parts.iter().all(over_group) && self.choices.afford(size * expr.parts.len()))
            .then_some(())?;
        let mut values = vec![expr.constant.clone(); size];
        for (column, weight) in &expr.parts {
            for (sum, value) in values.iter_mut().zip(&self.choices.view(*column)?.values) {
                sum.add_product(weight, value);
            }
        }
        Some(values)
    }

    /// The view of an expression without fixed columns, if it depends on one group.
    pub fn tabulate(&mut self, expr: &Expr) -> Option<View> {
        let group = self.choices.view(expr.parts.first()?.0)?.group;
        Some(View::new(group, self.values_over(group, expr)?))
    }

    /// Writes out the columns that are looked up from a choice, so that SCIP sees the knapsacks
    /// behind them.
    pub fn inline(&mut self, expr: Expr) -> Expr {
        if self.choices.views.is_empty() {
            return expr;
        }
        let mut inlined = Expr::constant(expr.constant);
        for (column, weight) in expr.parts {
            let entry = self.choices.views.get(&column);
            let size = entry.and_then(|(view, inline)| inline.then_some(view.values.len()));
            match size.is_some_and(|size| self.choices.afford(size)) {
                true => inlined.push(&weight, &self.choices.expr(&self.choices.views[&column].0)),
                false => inlined.parts.push((column, weight)),
            }
        }
        inlined.merged()
    }
}
