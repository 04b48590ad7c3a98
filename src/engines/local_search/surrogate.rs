//! Refutes a circuit by one weighted sum of its rows, a surrogate constraint (Glover, 1968).
//!
//! Each group takes one of its members, and a member uses up some of each row's room. If, at some
//! prices for the rows, the cheapest members together cost more than all room is worth, there is no
//! solution. Prices are sought in floating point by multiplicative updates, as for fractional
//! packing, and the proof is then checked in integers.

use std::iter::zip;

use derive_new::new;

use super::circuit::{Circuit, Threshold};
use crate::kernel::Lit;
use crate::tuning;

/// The amounts of the members that are taken add up to at most the room.
#[derive(new)]
struct Packing {
    /// In the order of the members.
    amounts: Vec<(usize, i64)>,
    room: i64,
}

#[derive(Default)]
struct Problem {
    /// Members are numbered group by group; these are each group's.
    groups: Vec<std::ops::Range<usize>>,
    rows: Vec<Packing>,
    members: usize,
}

/// Whether the circuit is proved to have no solution. `tick` is told the work and says whether to
/// stop.
pub(super) fn refutes(circuit: &Circuit, tick: &dyn Fn(u64) -> bool) -> bool {
    let problem = Problem::new(circuit);
    if problem.rows.iter().any(|row| row.room < 0) {
        return true;
    }
    let (tuning, rows) = (tuning::local_search(), &problem.rows);
    let size = problem.entries() + 4 * (rows.len() + problem.members);
    // A row's price times its room.
    let mut worth = vec![1.0; rows.len()];
    let mut shares = vec![0.0; problem.members];
    let rounds = tuning.surrogate_phases * tuning.surrogate_rounds;
    for round in 0..rounds.min(tuning.surrogate_visits / size.max(1)) {
        let sharpness = 2f64.powi(1 + (round / tuning.surrogate_rounds) as i32);
        let prices = Vec::from_iter(zip(rows, &worth).map(|(row, worth)| worth / row.scale()));
        let least = problem.choose(&prices, sharpness, &mut shares);
        let rooms = zip(rows, &prices).map(|(row, price)| price * row.room as f64);
        if least > rooms.sum::<f64>() {
            let highest = prices.iter().copied().fold(0.0, f64::max);
            let whole = |price: &f64| (price / highest * 2f64.powi(40)) as i128;
            if problem.proves(prices.iter().map(whole)) {
                return true;
            }
        }
        // The plain sum of the dearest rows refutes by margins that floating point would take long
        // to find.
        let dearest_prove = |cut| problem.proves(worth.iter().map(|it| i128::from(*it > cut)));
        if round % 16 == 15 && (dearest_prove(0.3) || dearest_prove(0.03)) {
            return true;
        }
        let mut fullest: f64 = 0.0;
        for (row, worth) in problem.rows.iter().zip(&mut worth) {
            let share = |&(member, amount): &(usize, i64)| amount as f64 * shares[member];
            let used: f64 = row.amounts.iter().map(share).sum();
            fullest = fullest.max(used / row.scale());
            *worth *= 1.0 + (used / row.scale() - 1.0).min(1.0) / sharpness;
        }
        // A fractional solution shows that no prices will do.
        if fullest <= 1.0 || tick(size as u64 / 300) {
            return false;
        }
        let highest = worth.iter().copied().fold(0.0, f64::max);
        worth
            .iter_mut()
            .for_each(|worth| *worth = (*worth / highest).max(1e-7));
    }
    false
}

impl Packing {
    fn scale(&self) -> f64 {
        (self.room as f64).max(0.01)
    }
}

impl Problem {
    /// A variable outside the groups is a group of its two literals. A gate is taken to be as each
    /// row likes it.
    fn new(circuit: &Circuit) -> Problem {
        let mut problem = Problem::default();
        let mut numbers: Vec<Option<(Lit, usize)>> = vec![None; circuit.gates.len()];
        let mut group_of = Vec::new();
        let mut add = |group: &[Lit], numbers: &mut [Option<(Lit, usize)>]| {
            let first = group_of.len();
            problem.groups.push(first..first + group.len());
            for &literal in group {
                numbers[literal.variable()] = Some((literal, group_of.len()));
                group_of.push(problem.groups.len() - 1);
            }
        };
        for group in &circuit.groups {
            add(group, &mut numbers);
        }
        for literal in circuit.rows.iter().flat_map(Threshold::literals) {
            if numbers[literal.variable()].is_none() && circuit.gates[literal.variable()].is_none()
            {
                add(&[literal, !literal], &mut numbers);
            }
        }
        problem.members = group_of.len();
        for row in &circuit.rows {
            // A literal uses up its weight when it is false.
            let mut packing = Packing::new(Vec::new(), row.total() - row.need);
            for &(literal, weight) in &row.parts {
                let Some((member, number)) = numbers[literal.variable()] else {
                    continue;
                };
                let sign = if member == literal { -1 } else { 1 };
                packing.amounts.push((number, sign * weight));
                packing.room -= if member == literal { weight } else { 0 };
            }
            packing.amounts.sort_unstable();
            problem.add(packing, &group_of);
        }
        problem
    }

    /// Adds the row with the least amount of each group taken out, unless it always holds.
    fn add(&mut self, signed: Packing, group_of: &[usize]) {
        let same_group = |a: &(usize, i64), b: &(usize, i64)| group_of[a.0] == group_of[b.0];
        let mut row = Packing::new(Vec::new(), signed.room);
        for listed in signed.amounts.chunk_by(same_group) {
            let group = self.groups[group_of[listed[0].0]].clone();
            let unlisted = (listed.len() < group.len()).then_some(0);
            let amounts = listed.iter().map(|entry| entry.1);
            let least = amounts.chain(unlisted).min().unwrap_or(0);
            row.room -= least;
            if least == 0 {
                row.amounts.extend_from_slice(listed);
                continue;
            }
            let mut listed = listed.iter().peekable();
            for member in group {
                let amount = listed.next_if(|it| it.0 == member).map_or(0, |it| it.1);
                row.amounts.push((member, amount - least));
            }
        }
        row.amounts.retain(|entry| entry.1 > 0);
        let binds = |row: &Packing| {
            let most =
                |listed: &[(usize, i64)]| listed.iter().map(|entry| entry.1).max().unwrap_or(0);
            row.amounts.chunk_by(same_group).map(most).sum::<i64>() > row.room
        };
        if !binds(&row) {
            return;
        }
        if row.room > 0 && row.amounts.iter().any(|entry| entry.1 > 1) {
            for most in 0..=tuning::local_search().surrogate_counts {
                let large = row.amounts.iter().filter(|it| it.1 > row.room / (most + 1));
                let count = Packing::new(large.map(|entry| (entry.0, 1)).collect(), most);
                self.rows.extend(Some(count).filter(binds));
            }
        }
        self.rows.push(row);
    }

    fn entries(&self) -> usize {
        self.rows.iter().map(|row| row.amounts.len()).sum()
    }

    /// Spreads each group over its members, the more to the cheaper, and returns the cost of the
    /// cheapest ones.
    fn choose(&self, prices: &[f64], sharpness: f64, shares: &mut [f64]) -> f64 {
        shares.fill(0.0);
        for (row, price) in self.rows.iter().zip(prices) {
            row.amounts
                .iter()
                .for_each(|&(member, amount)| shares[member] += price * amount as f64);
        }
        let spread = |group: &std::ops::Range<usize>| {
            let costs = &mut shares[group.clone()];
            let least = costs.iter().copied().fold(f64::INFINITY, f64::min);
            let mean = (costs.iter().sum::<f64>() / costs.len() as f64).max(f64::MIN_POSITIVE);
            costs
                .iter_mut()
                .for_each(|cost| *cost = ((least - *cost) / mean * sharpness).exp());
            let sum: f64 = costs.iter().sum();
            costs.iter_mut().for_each(|share| *share /= sum);
            least
        };
        self.groups.iter().map(spread).sum()
    }

    /// The exact test. Prices are from 0 to 2^40, amounts are below 2^62, and there are fewer than
    /// 2^24 of them.
    fn proves(&self, prices: impl Iterator<Item = i128>) -> bool {
        if self.entries() + self.rows.len() >= 1 << 24 {
            return false;
        }
        let (mut costs, mut worth) = (vec![0; self.members], 0);
        for (row, price) in self.rows.iter().zip(prices).filter(|(_, price)| *price > 0) {
            row.amounts
                .iter()
                .for_each(|&(member, amount)| costs[member] += price * i128::from(amount));
            worth += price * i128::from(row.room);
        }
        let cheapest = |group: &std::ops::Range<usize>| costs[group.clone()].iter().min();
        self.groups.iter().filter_map(cheapest).sum::<i128>() > worth
    }
}
