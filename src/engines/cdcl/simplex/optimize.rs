//! Moves inside the feasible region: the primal simplex, and single steps that change one
//! variable's value.

use super::{Side, Simplex, State, Var};
use crate::engines::cdcl::meter::{Meter, Stopped};
use crate::num::{Delta, Rational};
use crate::term::merge_parts;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Optimum {
    /// The variable's value is the extreme one.
    Reached,
    Unbounded,
}

/// Degenerate pivots in a row before Bland's rule takes over.
const PATIENCE: usize = 30;

impl Simplex {
    /// Pushes a variable as far to one side as the bounds allow, after a successful check.
    pub fn optimize(
        &mut self,
        goal: Var,
        side: Side,
        meter: &mut Meter,
    ) -> Result<Optimum, Stopped> {
        self.pinned = Some(goal);
        let result = self.climb(goal, side, meter);
        self.pinned = None;
        self.release_row(goal);
        self.commit();
        result
    }

    fn climb(&mut self, goal: Var, side: Side, meter: &mut Meter) -> Result<Optimum, Stopped> {
        let mut stalled = 0;
        loop {
            let improving = self.improving(goal, side, stalled > PATIENCE);
            let step = improving
                .map(|(entering, towards)| (entering, towards, self.blocker(entering, towards)));
            let Some((entering, towards, Some((distance, blocker)))) = step else {
                return Ok(if step.is_none() {
                    Optimum::Reached
                } else {
                    Optimum::Unbounded
                });
            };
            stalled = if distance == Delta::ZERO {
                stalled + 1
            } else {
                0
            };
            self.shift(
                entering,
                &if towards == Side::Upper {
                    distance
                } else {
                    -&distance
                },
            );
            if blocker != entering {
                let row = self.build_row(blocker);
                let entries = &self.tableau.rows[row as usize].entries;
                let place = entries.iter().position(|entry| entry.variable == entering);
                self.pivot(
                    row,
                    place.expect("a blocker depends on the entering variable"),
                );
                meter.statistics.pivots += 1;
            }
            self.commit();
            meter.spend(10 + std::mem::take(&mut self.tableau.steps))?;
        }
    }

    /// A nonbasic variable and the side to move it to, so that the goal moves to `side`.
    fn improving(&mut self, goal: Var, side: Side, bland: bool) -> Option<(Var, Side)> {
        if !self.is_basic(goal) {
            return self.has_room(goal, side).then_some((goal, side));
        }
        let row = self.build_row(goal);
        let moves = self.tableau.rows[row as usize]
            .entries
            .iter()
            .map(|entry| (entry, side.times(entry.coefficient.is_positive())));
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
        for &cell in &self.tableau.columns[nonbasic as usize] {
            let row = &self.tableau.rows[cell.row as usize];
            rates.push((
                row.basic,
                Rational::new(
                    self.tableau.coefficient(cell).clone(),
                    row.denominator.clone(),
                ),
            ));
        }
        let mut implicit = Vec::new();
        for (variable, rate) in &rates {
            for &slack in &self.short_uses[*variable as usize] {
                if self.variables[slack as usize].state == State::Implicit && self.is_bounded(slack)
                {
                    let parts = self
                        .definition(slack)
                        .iter()
                        .filter(|part| part.0 == *variable);
                    implicit.extend(parts.map(|part| (slack, rate * Rational::from(&part.1))));
                }
            }
        }
        self.tableau.steps += 10 * (rates.len() + implicit.len()) as u64;
        merge_parts(&mut implicit);
        rates.append(&mut implicit);
        rates
    }

    /// How far a nonbasic variable can move to one side, and the least variable whose bound stops
    /// it there.
    fn blocker(&mut self, nonbasic: Var, towards: Side) -> Option<(Delta, Var)> {
        let rates = self.rates(nonbasic);
        let distances = rates.iter().filter_map(|(variable, rate)| {
            let side = towards.times(rate.is_positive());
            let gap = self.limit(*variable, side)? - &self.value(*variable);
            let speed = if towards == Side::Upper {
                rate.recip()
            } else {
                -rate.recip()
            };
            Some((gap.scaled(&speed), *variable))
        });
        distances.min()
    }

    /// A nonbasic variable with room to move without end, which is likely to move the given one.
    pub fn lever(&self, variable: Var) -> Option<Var> {
        let loose = |other: &Var| {
            [Side::Lower, Side::Upper]
                .iter()
                .any(|side| self.bound(*other, *side).is_none())
        };
        let levers = |part: Var| {
            let entries = self
                .row(part)
                .map(|row| row.entries.iter().map(|entry| entry.variable));
            entries.map_or(Some(part).filter(loose), |mut entries| entries.find(loose))
        };
        if self.is_basic(variable) {
            self.expansion(variable)
                .iter()
                .rev()
                .find_map(|part| levers(part.0))
        } else {
            levers(variable)
        }
    }

    /// Adds to a nonbasic variable with the given [`rates`](Simplex::rates), if no bound and no
    /// variable's integrality is lost by it.
    pub fn try_shift(&mut self, rates: &[(Var, Rational)], change: &Rational) -> bool {
        let change = Delta::from(change.clone());
        let harmless = rates.iter().all(|(variable, rate)| {
            let old = self.value(*variable);
            let new = &old + &change.scaled(rate);
            let whole = new.is_integer()
                || !old.is_integer()
                || !self.is_integer(*variable)
                || !self.is_structural(*variable);
            whole && self.excluding_side(*variable, &new).is_none()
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
