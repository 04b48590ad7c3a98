//! Moves inside the feasible region: the primal simplex, and single steps that change one
//! variable's value.

use super::{Side, Simplex, State, Var};
use crate::engines::learning::meter::{Meter, Stopped};
use crate::num::{Delta, Rational, sparse};
use crate::tuning;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Optimum {
    /// The variable's value is the extreme one.
    Reached,
    Unbounded,
}

impl Simplex {
    /// Pushes a variable as far to one side as the bounds allow, after a successful check.
    pub fn optimize(
        &mut self,
        goal: Var,
        side: Side,
        meter: &mut Meter,
    ) -> Result<Optimum, Stopped> {
        self.pinned = Some(goal);
        let result = self.climb(goal, side, false, meter);
        self.pinned = None;
        self.release_row(goal);
        self.commit();
        result
    }

    /// Primal steps: each moves a nonbasic variable until a bound stops it. A goal that `is_broken`
    /// goes no further than the bound that it misses.
    fn climb(
        &mut self,
        goal: Var,
        side: Side,
        is_broken: bool,
        meter: &mut Meter,
    ) -> Result<Optimum, Stopped> {
        let mut stalled = 0;
        while !is_broken || self.violation(goal).is_some() {
            let bland = stalled > tuning::learning().stalls_before_bland;
            let Some((entering, towards)) = self.improving(goal, side, bland) else {
                return Ok(Optimum::Reached);
            };
            let pulled = is_broken.then_some(goal);
            let Some((distance, blocker)) = self.blocker(entering, towards, pulled) else {
                return Ok(Optimum::Unbounded);
            };
            stalled = (stalled + 1) * usize::from(distance == Delta::ZERO);
            match towards {
                Side::Upper => self.shift(entering, &distance),
                Side::Lower => self.shift(entering, &-&distance),
            }
            if blocker != entering {
                let row = self.build_row(blocker);
                let entries = &self.tableau.rows[row as usize].entries;
                let place = entries.iter().position(|entry| entry.variable == entering);
                self.pivot(row, place.expect("a blocker depends on what enters"));
                meter.statistics.pivots += 1;
            }
            if !is_broken {
                self.commit();
            }
            meter.spend(10 + std::mem::take(&mut self.tableau.steps))?;
        }
        Ok(Optimum::Reached)
    }

    /// Brings a basic variable back over its bound on `side` without breaking any other bound. If
    /// it cannot get there, its row says why.
    pub(super) fn pull_back(
        &mut self,
        goal: Var,
        side: Side,
        meter: &mut Meter,
    ) -> Result<bool, Stopped> {
        let pinned = self.pinned.replace(goal);
        let result = self.climb(goal, side.opposite(), true, meter);
        self.pinned = pinned;
        result.map(|_| self.violation(goal).is_none())
    }

    /// A nonbasic variable and the side to move it to, so that the goal moves to `side`.
    fn improving(&mut self, goal: Var, side: Side, bland: bool) -> Option<(Var, Side)> {
        if !self.is_basic(goal) {
            return self.has_room(goal, side).then_some((goal, side));
        }
        let row = self.build_row(goal);
        let entries = self.tableau.rows[row as usize].entries.iter();
        let moves = entries.map(|entry| (entry, side.times(entry.coefficient.is_positive())));
        let able = moves.filter(|(entry, towards)| self.has_room(entry.variable, *towards));
        let best = if bland {
            able.min_by_key(|(entry, _)| entry.variable)
        } else {
            able.max_by_key(|(entry, _)| entry.coefficient.abs())
        };
        best.map(|(entry, towards)| (entry.variable, towards))
    }

    /// How fast each structural or bounded variable changes with a nonbasic one, itself included.
    pub fn rates(&mut self, nonbasic: Var) -> Vec<(Var, Rational)> {
        let mut rates = vec![(nonbasic, Rational::ONE)];
        for &position in &self.tableau.columns[nonbasic as usize] {
            let (row, entry) = self.tableau.at(position);
            rates.push((row.basic, row.rate(entry)));
        }
        let mut implicit = Vec::new();
        for (variable, rate) in &rates {
            for &slack in &self.short_uses[*variable as usize] {
                if self.state(slack) == State::Implicit && self.is_bounded(slack) {
                    let weight = sparse::coefficient(self.definition(slack), *variable);
                    implicit.extend(weight.map(|weight| (slack, rate * Rational::from(weight))));
                }
            }
        }
        self.tableau.steps += 10 * (rates.len() + implicit.len()) as u64;
        sparse::merge(&mut implicit);
        rates.append(&mut implicit);
        rates
    }

    /// How far a nonbasic variable can move to one side, and the least variable whose bound stops
    /// it there. Of the bounds that are broken, only that of `pulled` does.
    fn blocker(
        &mut self,
        nonbasic: Var,
        towards: Side,
        pulled: Option<Var>,
    ) -> Option<(Delta, Var)> {
        let rates = self.rates(nonbasic);
        let distances = rates.iter().filter_map(|(variable, rate)| {
            let side = towards.times(rate.is_positive() != (pulled == Some(*variable)));
            let gap = self.limit(*variable, side)? - &self.value(*variable);
            let speed = match towards {
                Side::Upper => rate.recip(),
                Side::Lower => -rate.recip(),
            };
            Some((gap.scaled(&speed), *variable))
        });
        distances
            .filter(|(distance, _)| *distance >= Delta::ZERO)
            .min()
    }

    /// A nonbasic variable with room to move without end, which is likely to move the given one.
    pub fn lever(&self, variable: Var) -> Option<Var> {
        let loose = |&other: &Var| Side::BOTH.iter().any(|it| self.bound(other, *it).is_none());
        let lever = |part: Var| match self.row(part) {
            Some(row) => row.entries.iter().map(|entry| entry.variable).find(loose),
            None => Some(part).filter(loose),
        };
        if !self.is_basic(variable) {
            return lever(variable);
        }
        let parts = self.expansion(variable);
        parts.iter().rev().find_map(|part| lever(part.0))
    }

    /// Adds to a nonbasic variable with the given [`rates`](Simplex::rates), if no bound and no
    /// variable's integrality is lost by it.
    pub fn try_shift(&mut self, rates: &[(Var, Rational)], change: &Rational) -> bool {
        let change = Delta::from(change.clone());
        let harmless = rates.iter().all(|(variable, rate)| {
            let old = self.value(*variable);
            let new = &old + &change.scaled(rate);
            let integer = self.is_integer(*variable) && self.is_structural(*variable);
            let lost = integer && old.is_integer() && !new.is_integer();
            !lost && self.excluding_side(*variable, &new).is_none()
        });
        if harmless {
            self.shift(rates[0].0, &change);
            self.commit();
        }
        harmless
    }

    /// Moves nonbasic variables to the given values within their bounds, then checks again.
    pub fn rebase(&mut self, targets: &[(Var, Delta)], meter: &mut Meter) -> Result<(), Stopped> {
        for (variable, target) in targets {
            self.shift(*variable, &(target - &self.values[*variable as usize]));
        }
        self.finish_check(meter)
            .map(|feasible| debug_assert!(feasible))
    }
}
