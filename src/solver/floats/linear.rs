//! A linear program with float data.
//!
//! Its exact optimum is the answer if that comes cheaply, and floating point has not found a clearly
//! better one that the program's own numbers excuse. Otherwise the answer is the [short](super::short)
//! optimum of floating point, or that of the *elastic* program, in which each side may be missed at
//! a high price.

use std::time::{Duration, Instant};

use derive_new::new;

use super::beats;
use crate::engines::Limits;
use crate::lp::{self, Proposal, Solution};
use crate::model::{Column, LinearProgram};
use crate::num::{Excuse, LARGE_TERM, Miss, Rational};
use crate::scip::lpi::Alarm;

/// The least time that is given to making the optimum of floating point exact.
const LEAST_BUDGET: Duration = Duration::from_millis(20);
/// If it is more, that time is this share of what floating point took.
const BUDGET_SHARE: f64 = 0.25;

/// A column that is marked as an integer is fixed, and its bounds hold exactly.
#[derive(new)]
pub(crate) struct Linear<'a> {
    pub(super) program: &'a LinearProgram,
    /// Whether each row must hold exactly. The rows past its end need not.
    rigid: &'a [bool],
    pub(super) tolerance: &'a Rational,
}

#[derive(new)]
pub(crate) struct Solved {
    pub solution: Solution,
    /// Whether it is the exact solution of the program as it stands.
    pub is_exact: bool,
    pub pivots: u64,
}

/// A point within the tolerance, with its worst excuse and the multipliers of the rows.
#[derive(new)]
pub(super) struct Near {
    pub values: Vec<Rational>,
    pub multipliers: Vec<Rational>,
    pub excuse: Excuse,
}

fn within<T>(limits: &Limits, work: impl FnOnce(&Alarm, &dyn Fn() -> bool) -> T) -> T {
    let stopped = || limits.reached().is_some();
    Alarm::during(&stopped, |alarm| work(alarm, &|| alarm.has_rung()))
}

fn solve_exactly(program: &LinearProgram, limits: &Limits) -> Option<Solution> {
    lp::solve_afresh(program, &|| limits.reached().is_some())
}

impl Linear<'_> {
    /// `Infeasible` means that no point is within the tolerance. Returns `None` at a limit, and if
    /// floating point finds no end.
    pub fn solve(&self, limits: &Limits) -> Option<Solved> {
        let (program, began) = (self.program, Instant::now());
        let proposal = within(limits, |alarm, _| lp::propose(program, alarm))?;
        log::info!("floating point ends after {} pivots", proposal.pivots);
        let budget = LEAST_BUDGET.max(began.elapsed().mul_f64(BUDGET_SHARE));
        let may_hurry = self.tolerance.is_positive() && program.rows.len() >= lp::FEW_ROWS;
        let hurried = || match may_hurry && proposal.feasible {
            true => limits.within(budget),
            false => limits.clone(),
        };
        let finish = |limits: &Limits| {
            within(limits, |alarm, stopped| {
                lp::finish(program, &proposal, alarm, stopped)
            })
        };
        let solved = |solution, is_exact| Solved::new(solution, is_exact, proposal.pivots);
        let inexact = |near: Near| {
            let optimum = Solution::Optimal {
                values: near.values,
                multipliers: near.multipliers,
            };
            solved(optimum, false)
        };
        let exact = match finish(&hurried()) {
            Some(exact) if self.tolerance.is_zero() => return Some(solved(exact, true)),
            Some(exact) => exact,
            None if limits.reached().is_some() && self.tolerance.is_zero() => return None,
            None => match self.short(&proposal) {
                Some(short) => return Some(inexact(short)),
                None => finish(limits)?,
            },
        };
        match &exact {
            Solution::Optimal { values, .. } => {
                let costs = program.columns.iter().zip(&proposal.values);
                let proposed: f64 = costs.map(|(it, value)| it.cost.to_f64() * value).sum();
                let proposed = proposed + program.offset.to_f64();
                let is_beaten = beats(proposed, self.cost(values), self.tolerance, 1.0);
                let short = is_beaten.then(|| self.short(&proposal)).flatten();
                let short = short.filter(|short| short.excuse == Excuse::OwnNumbers);
                Some(short.map_or(solved(exact, true), inexact))
            }
            Solution::Unbounded { .. } => Some(solved(exact, true)),
            Solution::Infeasible { .. } => match self.short(&proposal) {
                Some(short) if short.excuse == Excuse::OwnNumbers => Some(inexact(short)),
                Some(short) => {
                    let allowances = self.allowances(&proposal);
                    let (cost, tolerance) = (self.cost(&short.values), self.tolerance);
                    let is_as_good =
                        |it: &Near| !beats(cost, self.cost(&it.values), tolerance, 1.0);
                    let closest = self.closest(&allowances, &hurried()).filter(is_as_good);
                    // The price of a miss would show in the elastic program's multipliers.
                    let values = closest.map_or(short.values, |closest| closest.values);
                    Some(inexact(Near { values, ..short }))
                }
                None => {
                    let (mut loose, allowances) =
                        (program.without_costs(), self.allowances(&proposal));
                    loose.widen(&allowances);
                    match solve_exactly(&loose, limits)? {
                        refuted @ Solution::Infeasible { .. } => Some(solved(refuted, true)),
                        _ => self.closest(&allowances, limits).map(inexact),
                    }
                }
            },
        }
    }

    fn cost(&self, values: &[Rational]) -> f64 {
        self.program.value(values).to_f64()
    }

    /// Whether each column, and then each row, must stay within its sides exactly.
    fn rigidity(&self) -> impl Iterator<Item = bool> {
        let columns = self.program.columns.iter().map(|column| column.integer);
        (columns.chain(self.rigid.iter().copied())).chain(std::iter::repeat(false))
    }

    /// The worst excuse of a point's misses.
    pub(super) fn excuse(&self, point: &[Rational]) -> Excuse {
        let columns = (0..).zip(&self.program.columns).map(|(at, it)| {
            let sides = [&it.lower, &it.upper];
            Miss::of_row(&[(at, Rational::ONE)], sides, point, self.tolerance)
        });
        let rows = self.program.rows.iter();
        let rows =
            rows.map(|it| Miss::of_row(&it.parts, [&it.lower, &it.upper], point, self.tolerance));
        let misses = columns.chain(rows).zip(self.rigidity());
        let excuses = misses.filter_map(|(miss, is_rigid)| {
            miss.map(|miss| if is_rigid { Excuse::None } else { miss.excuse })
        });
        excuses.max().unwrap_or(Excuse::OwnNumbers)
    }

    /// How far each column, and then each row, may miss its sides. The size of its terms is taken
    /// where floating point has ended.
    fn allowances(&self, proposal: &Proposal) -> Vec<Rational> {
        let size = |(column, coefficient): &(u32, Rational)| {
            (coefficient.to_f64() * proposal.values[*column as usize]).abs()
        };
        let rows = self.program.rows.iter();
        let rows = rows.map(|row| row.parts.iter().map(size).fold(0.0, f64::max));
        let sizes = proposal.values.iter().map(|value| value.abs()).chain(rows);
        let allowance = |(size, is_rigid): (f64, bool)| {
            let times = (size / LARGE_TERM as f64).floor().max(1.0);
            let times = Rational::from_f64(times).filter(|_| !is_rigid);
            self.tolerance * times.unwrap_or_default()
        };
        sizes.zip(self.rigidity()).map(allowance).collect()
    }

    /// The optimum of the elastic program. A miss by the whole tolerance costs as much as a unit of
    /// the dearest column, so a side is missed only where that is needed, or gains a great deal.
    fn closest(&self, allowances: &[Rational], limits: &Limits) -> Option<Near> {
        let (mut elastic, width) = (self.program.clone(), self.program.columns.len());
        let dearest = elastic.columns.iter().map(|it| it.cost.abs().ceil()).max();
        let price = dearest.max(Some(Rational::ONE))? / self.tolerance;
        let mut shifts: Vec<Vec<(u32, Rational)>> = Vec::new();
        for (at, ((lower, upper), allowance)) in self.program.sides().zip(allowances).enumerate() {
            // A column's shift takes it past its bound, and a row's makes up for what its sum lacks.
            let (down, up) = match at < width {
                true => (lower, upper),
                false => (upper, lower),
            };
            let cost = self.program.columns.get(at).map(|it| it.cost.clone());
            let ways = [(down, -Rational::ONE), (up, Rational::ONE)].into_iter();
            let ways = ways.filter(|(side, _)| side.is_some() && allowance.is_positive());
            let add_shift = |(_, sign): (_, Rational)| {
                elastic.columns.push(Column {
                    integer: false,
                    lower: Some(Rational::ZERO),
                    upper: Some(allowance.clone()),
                    cost: cost.clone().unwrap_or_default() * &sign + &price,
                });
                (elastic.columns.len() as u32 - 1, sign)
            };
            shifts.push(ways.map(add_shift).collect());
        }
        for column in &mut elastic.columns[..width] {
            if let (Some(lower), Some(upper)) = (&column.lower, &column.upper)
                && lower > upper
            {
                let shorter = [lower, upper].into_iter().min_by_key(|side| side.bits());
                (column.lower, column.upper) = (shorter.cloned(), shorter.cloned());
            }
        }
        for (row, own) in elastic.rows.iter_mut().zip(&shifts[width..]) {
            let moved = row.parts.iter().flat_map(|(column, coefficient)| {
                let shifts = shifts[*column as usize].iter();
                shifts.map(move |(shift, sign)| (*shift, sign * coefficient))
            });
            let moved = Vec::from_iter(moved.chain(own.iter().cloned()));
            row.parts.extend(moved);
        }
        let Solution::Optimal {
            values,
            multipliers,
        } = solve_exactly(&elastic, limits)?
        else {
            return None;
        };
        let shifted = |at: usize| &values[at] + crate::num::sparse::dot(&shifts[at], &values);
        let values = Vec::from_iter((0..width).map(shifted));
        let excuse = self.excuse(&values);
        (excuse != Excuse::None).then_some(Near::new(values, multipliers, excuse))
    }
}
