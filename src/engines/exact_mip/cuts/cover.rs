//! Covers of knapsack rows. A cover is rounded like any other sum; without a certificate it is also
//! lifted, by the sequence-independent procedure of Letchford and Souli (2019).

use derive_new::new;

use super::super::search::{Search, Step};
use super::derive::{Multiple, Recipe, derive};
use super::{AT_BOUND, Pool};
use crate::num::Rational;
use crate::presolve::model::Model;
use crate::presolve::row::{LOWER, Role, SIGN, UPPER, signed};
use crate::proof::{Fact, Inequality};

/// A binary column, measured from the bound at which it weighs nothing.
#[derive(new)]
struct Item {
    column: u32,
    origin: usize,
    weight: Rational,
    value: f64,
}

/// The weights of the items add up to at most the capacity.
struct Knapsack {
    items: Vec<Item>,
    capacity: Rational,
    /// The other columns that weigh least at their upper bounds.
    uppers: Vec<u32>,
}

impl Knapsack {
    fn new(model: &Model, row: usize, side: usize, point: &[f64]) -> Option<Knapsack> {
        let row = &model.rows[row];
        let mut knapsack = Knapsack {
            items: Vec::new(),
            capacity: -signed(side, row.sides[side].as_ref()?),
            uppers: vec![],
        };
        for (column, coefficient) in &row.parts {
            let (at, weight) = (*column as usize, -signed(side, coefficient));
            let origin = usize::from(weight.is_negative());
            knapsack.capacity -= &weight * model.bound(at, origin)?;
            if model.is_binary(at) {
                let value = (point[at] - model.near[at][origin]).abs();
                (knapsack.items).push(Item::new(*column, origin, weight.abs(), value));
            } else if origin == UPPER {
                knapsack.uppers.push(*column);
            }
        }
        knapsack.capacity.is_positive().then_some(knapsack)
    }

    /// Moves a minimal cover of the items that are `cheapest` to the front, and returns its size.
    fn cover(&mut self, cheapest: impl Fn(&Item) -> f64) -> Option<usize> {
        let key = |item: &Item| match item.value > AT_BOUND {
            true => cheapest(item),
            false => f64::INFINITY,
        };
        self.items.sort_by(|a, b| key(a).total_cmp(&key(b)));
        let mut excess = -&self.capacity;
        let mut used = self.items.iter().take_while(|item| item.value > AT_BOUND);
        let mut size = 1 + used.position(|item| {
            excess += &item.weight;
            excess.is_positive()
        })?;
        self.items[..size].sort_by(|a, b| b.value.total_cmp(&a.value));
        for at in (0..size).rev() {
            if self.items[at].weight < excess {
                excess -= &self.items[at].weight;
                size -= 1;
                self.items.swap(at, size);
            }
        }
        Some(size)
    }

    /// The rounding of the row by the heaviest item of the cover, with the cover complemented.
    fn recipe(&self, model: &Model, row: usize, side: usize, size: usize) -> Recipe {
        let weights = self.items[..size].iter().map(|item| item.weight.to_f64());
        let heaviest = weights.fold(0.0, f64::max);
        let items = self.items.iter().enumerate();
        let at_upper = items.filter(|(at, item)| (item.origin == UPPER) != (*at < size));
        let mut uppers = Vec::from_iter(at_upper.map(|(_, item)| item.column));
        uppers.extend(&self.uppers);
        let weight = -SIGN[side] / (heaviest * model.rows[row].scale());
        let rows = vec![Multiple { row, side, weight }];
        Recipe { rows, uppers }
    }

    fn lift(&self, model: &Model, size: usize) -> Option<Inequality> {
        let mut weights = Vec::from_iter(self.items[..size].iter().map(|item| &item.weight));
        weights.sort_unstable();
        // Cut the cover's weights down to the level at which they just fill the knapsack.
        let (mut rest, mut level) = (self.capacity.clone(), Rational::ZERO);
        for (at, weight) in weights.iter().enumerate() {
            level = &rest / Rational::from(size - at);
            if level < **weight {
                break;
            }
            rest -= *weight;
        }
        let mut sum = Rational::ZERO;
        let sums = Vec::from_iter(weights.iter().rev().map(|weight| {
            sum += (*weight).min(&level);
            sum.clone()
        }));
        let (mut parts, mut side) = (Vec::new(), Rational::from(size - 1));
        for (at, item) in self.items.iter().enumerate() {
            let lifted = sums.partition_point(|sum| *sum < item.weight);
            let lifted = lifted.max(usize::from(at < size));
            let coefficient = signed(item.origin, &lifted.into());
            let origin = model.bound(item.column as usize, item.origin)?;
            side.add_product(&coefficient, origin);
            parts.extend((lifted > 0).then_some((item.column, coefficient)));
        }
        Some(Inequality::side(&parts, true, &side))
    }
}

impl Search<'_> {
    pub(super) fn separate_covers(&mut self, pool: &mut Pool) -> Step {
        for row in self.relaxation.rows.clone() {
            let found = &self.model.rows[row];
            if found.role != Role::Constraint || found.largest < 2.0 || found.parts.len() < 3 {
                continue;
            }
            for side in [LOWER, UPPER] {
                let knapsack = Knapsack::new(&self.model, row, side, &self.relaxation.point);
                let Some(mut knapsack) = knapsack else {
                    continue;
                };
                self.spend(knapsack.items.len() as u64 / 2)?;
                let orders: [fn(&Item) -> f64; 2] = [
                    |item| (1.0 - item.value) / item.weight.to_f64(),
                    |item| -item.value * item.weight.to_f64(),
                ];
                for order in orders {
                    let Some(size) = knapsack.cover(order) else {
                        break;
                    };
                    let cut = if self.model.certifying {
                        let recipe = knapsack.recipe(&self.model, row, side, size);
                        derive(&mut self.model, recipe)
                    } else {
                        knapsack.lift(&self.model, size).zip(Some(Fact::NONE))
                    };
                    self.offer_cut(pool, cut);
                }
            }
        }
        Ok(())
    }
}
