//! Proposes better models by flipping variables under growing weights of the rows, as for vertex
//! covers (Cai, Su, Luo and Sattar, 2013). It is in floating point, so what it finds is checked.

use derive_new::new;
use fastrand::Rng;
use itertools::chain;

use crate::engines::learning::encode::Costs;
use crate::engines::learning::meter::{Meter, Stopped};
use crate::kernel::{Inequality, Lit};
use crate::tuning;

/// A set with removal and random access.
#[derive(Default)]
struct Bag {
    members: Vec<u32>,
    /// One more than the place of each member.
    places: Vec<u32>,
}

impl Bag {
    fn set(&mut self, member: usize, is_in: bool) {
        self.places.resize(self.places.len().max(member + 1), 0);
        match (self.places[member], is_in) {
            (0, true) => {
                self.members.push(member as u32);
                self.places[member] = self.members.len() as u32;
            }
            (place @ 1.., false) => {
                let last = self.members[self.members.len() - 1];
                self.members.swap_remove(place as usize - 1);
                (self.places[last as usize], self.places[member]) = (place, 0);
            }
            _ => {}
        }
    }
}

/// An inequality, whose numbers are divided by its mean weight.
#[derive(Clone, Copy, new)]
struct Row {
    /// The weight of the true literals, less the degree.
    surplus: f32,
    largest: f32,
    /// The factor of its shortfall in the scores. It grows while the row is violated.
    #[new(value = "1.0")]
    importance: f32,
    /// Its range of [`Walk::parts`].
    start: u32,
    end: u32,
}

/// A row that falls short by less counts as satisfied, since that may be a rounding error.
const NOISE: f32 = 1e-4;

#[derive(Default)]
pub struct Walk {
    pub values: Vec<bool>,
    rows: Vec<Row>,
    parts: Vec<(f32, Lit)>,
    /// By variable: its rows, each with what making it true adds.
    uses: Vec<Vec<(u32, f32)>>,
    /// What a flip gains in the rows.
    scores: Vec<f64>,
    /// What making it true costs.
    costs: Vec<f64>,
    /// The reciprocal of the absolute cost, or 2 where the cost is 0.
    thrifts: Vec<f64>,
    flipped: Vec<u64>,
    /// Whether a row of its own has changed since it was flipped to save a cost.
    is_fresh: Vec<bool>,
    violated: Bag,
    paying: Bag,
    pub cost: f64,
    seed: u64,
    flips: u64,
    steps: u64,
}

impl Walk {
    /// Starts from values by variable.
    pub fn new(rows: &[Inequality], costs: &Costs, values: Vec<bool>, seed: u64) -> Walk {
        let count = values.len();
        let mut walk = Walk {
            uses: vec![Vec::new(); count],
            scores: vec![0.0; count],
            costs: vec![0.0; count],
            thrifts: vec![2.0; count],
            flipped: vec![0; count],
            is_fresh: vec![true; count],
            seed,
            values,
            ..Walk::default()
        };
        for row in rows {
            let weights = row.parts.iter().map(|it| (&it.0).min(&row.degree).to_f64());
            let mean = weights.clone().sum::<f64>() / row.parts.len() as f64;
            let (at, start) = (walk.rows.len(), walk.parts.len() as u32);
            let (mut surplus, mut largest) = (-row.degree.to_f64() / mean, 0.0f32);
            for (weight, &(_, literal)) in weights.map(|it| (it / mean) as f32).zip(&row.parts) {
                surplus += f64::from(weight) * f64::from(u8::from(walk.holds(literal)));
                largest = largest.max(weight);
                walk.uses[literal.variable()].push((at as u32, literal.coefficient(weight)));
                walk.parts.push((weight, literal));
            }
            let (surplus, end) = (surplus as f32, walk.parts.len() as u32);
            walk.rows.push(Row::new(surplus, largest, start, end));
            walk.credit(at, 1.0);
            walk.violated.set(at, surplus < -NOISE);
        }
        for (cost, literal) in &costs.parts {
            let (cost, pays) = (cost.to_f64(), walk.holds(*literal));
            walk.costs[literal.variable()] = literal.coefficient(cost);
            walk.thrifts[literal.variable()] = cost.recip();
            walk.cost += if pays { cost } else { 0.0 };
            walk.paying.set(literal.variable(), pays);
        }
        walk
    }

    #[inline]
    fn holds(&self, literal: Lit) -> bool {
        literal.holds(&self.values)
    }

    /// Adds to the score of each variable of a row what its flip would do for the row, `times` over.
    #[inline]
    fn credit(&mut self, row: usize, times: f32) {
        let row = self.rows[row];
        if row.surplus < row.largest {
            for &(weight, literal) in &self.parts[row.start as usize..row.end as usize] {
                let change = if self.holds(literal) { -weight } else { weight };
                let gain = (row.surplus + change).min(0.0) - row.surplus.min(0.0);
                self.scores[literal.variable()] += f64::from(times * gain);
                self.is_fresh[literal.variable()] |= times < 0.0;
            }
            self.steps += u64::from(row.end - row.start);
        }
    }

    fn flip(&mut self, variable: usize) {
        let uses = std::mem::take(&mut self.uses[variable]);
        let (value, cost) = (!self.values[variable], self.costs[variable]);
        for &(row, _) in &uses {
            self.credit(row as usize, -self.rows[row as usize].importance);
        }
        self.values[variable] = value;
        for &(at, weight) in &uses {
            let row = &mut self.rows[at as usize];
            let was_violated = row.surplus < -NOISE;
            row.surplus += if value { weight } else { -weight };
            if was_violated != (row.surplus < -NOISE) {
                self.violated.set(at as usize, !was_violated);
            }
            self.credit(at as usize, self.rows[at as usize].importance);
        }
        let change = if value { cost } else { -cost };
        self.cost += change;
        self.paying.set(variable, change > 0.0);
        self.flips += 1;
        (self.flipped[variable], self.is_fresh[variable]) = (self.flips, change >= 0.0);
        self.steps += 10 + uses.len() as u64;
        self.uses[variable] = uses;
    }

    /// The variable that gains the most for its cost, and else the one that has rested longest.
    fn best(&self, variables: impl Iterator<Item = usize>) -> Option<usize> {
        let mut best = (f64::NEG_INFINITY, None);
        for variable in variables {
            let gain = self.scores[variable] * self.thrifts[variable];
            let is_older = |other: usize| self.flipped[variable] < self.flipped[other];
            if gain > best.0 || (gain == best.0 && best.1.is_none_or(is_older)) {
                best = (gain, Some(variable));
            }
        }
        best.1
    }

    /// Flips variables whose cost is being paid, `spared` last, until the total is below the limit.
    fn save(&mut self, limit: f64, spared: usize, random: &mut Rng) {
        while self.cost > limit - 0.5 && !self.paying.members.is_empty() {
            let paying = &self.paying.members;
            let (before, after) = paying.split_at(random.usize(..paying.len()));
            let size = paying.len().min(tuning::learning().walk_sample);
            let sample = chain(after, before).take(size).map(|it| *it as usize);
            let chosen = self.best(sample.filter(|it| *it != spared));
            self.steps += size as u64 / 4;
            self.flip(chosen.unwrap_or(spared));
        }
    }

    /// Looks for values with a cost below `limit` that satisfy all rows, until the step `end`.
    pub fn improve(&mut self, limit: f64, end: u64, meter: &mut Meter) -> Result<bool, Stopped> {
        let mut random = Rng::with_seed(self.seed ^ self.flips << 20);
        self.save(limit, 0, &mut random);
        while let Some(&row) = random.choice(&self.violated.members)
            && meter.steps() < end
        {
            let row = self.rows[row as usize];
            let parts = self.parts[row.start as usize..row.end as usize].iter();
            let literals = parts.map(|(_, literal)| *literal);
            let wanted = literals.filter(|it| !self.holds(*it)).map(Lit::variable);
            let is_allowed = |it: &usize| self.is_fresh[*it] && self.flipped[*it] != self.flips;
            let allowed = self.best(wanted.clone().filter(is_allowed));
            let Some(chosen) = allowed.or_else(|| self.best(wanted)) else {
                break;
            };
            self.flip(chosen);
            self.save(limit, chosen, &mut random);
            let count = (self.violated.members.len()).min(tuning::learning().most_raised);
            for at in (0..count).take_while(|_| limit.is_finite()) {
                let row = self.violated.members[at] as usize;
                self.rows[row].importance += 1.0;
                self.credit(row, 1.0);
            }
            meter.spend((std::mem::take(&mut self.steps) + u64::from(row.end - row.start)) / 4)?;
        }
        Ok(self.violated.members.is_empty())
    }
}
