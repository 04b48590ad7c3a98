//! Rewrites the rows at the root: fixed columns and redundant sides go, and coefficients are
//! tightened (Savelsbergh, 1994). No solution is lost, so every step has a derivation.

use itertools::Itertools;

use super::model::Model;
use super::row::{LOWER, Role, Row, SIGN, UPPER, signed};
use crate::num::Rational;
use crate::num::sparse;
use crate::proof::{Fact, Inequality, Premises};
use crate::tuning::presolve as tuning;

impl Model {
    /// Propagates, and rewrites every row under the resulting bounds.
    pub fn strengthen(&mut self) -> Result<(), Fact> {
        debug_assert_eq!(self.depth(), 0, "rows hold at every node");
        self.propagate(true)?;
        for at in 0..self.rows.len() {
            if matches!(self.rows[at].role, Role::Constraint | Role::Cut) {
                self.visits += 20 * self.rows[at].parts.len() as u64;
                if !self.is_settled(&self.rows[at]) {
                    self.rewrite(at)?;
                }
            }
        }
        self.rewatch();
        self.propagate(true)
    }

    /// Whether floating point shows that rewriting would leave a row as it is. That holds for most
    /// rows, and a mistake only forgoes a strengthening.
    fn is_settled(&self, row: &Row) -> bool {
        let (mut activity, mut size, mut largest) = ([0.0; 2], 0.0, 0f64);
        for &(column, coefficient) in &row.near {
            let column = column as usize;
            if self.fixed(column).is_some() {
                return false;
            }
            for side in [LOWER, UPPER] {
                let term = coefficient * self.near[column][side ^ usize::from(coefficient < 0.0)];
                activity[side] += term;
                size += if term.is_finite() { term.abs() } else { 0.0 };
            }
            if self.integer[column] {
                largest = largest.max(coefficient.abs());
            }
        }
        let excess = |side: usize| SIGN[side] * (row.near_sides[side] - activity[side]);
        let binds = |side: usize| row.tame && excess(side) > 1e-9 * size;
        match &row.sides {
            _ if row.parts.is_empty() => false,
            [Some(lower), Some(upper)] => lower <= upper && binds(LOWER) && binds(UPPER),
            [Some(_), None] => binds(LOWER) && largest <= excess(LOWER),
            [None, Some(_)] => binds(UPPER) && largest <= excess(UPPER),
            [None, None] => false,
        }
    }

    fn rewrite(&mut self, at: usize) -> Result<(), Fact> {
        let row = &self.rows[at];
        let value = |(column, _): &(u32, Rational)| self.fixed(*column as usize);
        let (fixed, free): (Vec<_>, Vec<_>) =
            (row.parts.iter().cloned()).partition(|it| value(it).is_some());
        let constant: Rational = fixed.iter().filter_map(|it| Some(&it.1 * value(it)?)).sum();
        let mut changed = !fixed.is_empty();
        let mut needed = Vec::new();
        for side in [LOWER, UPPER] {
            let Some(value) = &row.sides[side] else {
                continue;
            };
            let claim = Inequality::side(&free, side == UPPER, &(value - &constant));
            let parts = claim.parts.iter();
            let least: Option<Rational> = parts
                .map(|(at, a)| Some(a * self.bound(*at as usize, a.is_negative().into())?))
                .sum();
            let excess = least.map(|least| &claim.limit - least);
            if excess.as_ref().is_some_and(|excess| !excess.is_positive()) {
                changed = true;
                continue;
            }
            let mut fact = row.facts[side].clone();
            if !fixed.is_empty() {
                fact = self.sum_with_bounds(&claim, [(fact, Rational::ONE)], &fixed);
            }
            if claim.is_absurd() {
                return Err(fact);
            }
            needed.push((side, claim, fact, excess));
        }
        if let [(_, claim, fact, Some(excess))] = &mut needed[..] {
            changed |= self.tighten(claim, fact, excess);
        }
        if needed.is_empty() {
            self.rows[at].retire();
        } else if changed {
            let (mut rewritten, mut facts) = (sparse::Row::default(), [Fact::NONE, Fact::NONE]);
            for (side, claim, fact, _) in needed {
                let sign = signed(side, &Rational::ONE);
                rewritten.parts = sparse::scaled(&claim.parts, &sign).collect();
                *[&mut rewritten.lower, &mut rewritten.upper][side] =
                    Some(signed(side, &claim.limit));
                facts[side] = fact;
            }
            self.rows[at] = Row::new(row.role, rewritten, facts, &self.integer);
        }
        let row = &self.rows[at];
        #[cfg(test)]
        self.debug.check_row(row);
        match &row.sides {
            [Some(lower), Some(upper)] if lower > upper => {
                Err(row.facts[LOWER].clash(&row.facts[UPPER]))
            }
            _ => Ok(()),
        }
    }

    /// Cuts each integer coefficient down to the `excess` of the limit over the least activity: one
    /// step of such a column from its worst bound satisfies the row anyway. Returns whether there
    /// was one.
    fn tighten(&self, claim: &mut Inequality, fact: &mut Fact, excess: &Rational) -> bool {
        let large =
            |part: &(u32, Rational)| self.integer[part.0 as usize] && part.1.abs() > *excess;
        let chosen = claim.parts.iter().positions(large).collect_vec();
        let most = match self.certifying {
            true => tuning().certified_tightenings,
            false => usize::MAX,
        };
        for &at in chosen.iter().take(most) {
            let column = claim.parts[at].0 as usize;
            let worst = usize::from(claim.parts[at].1.is_negative());
            let bound = (self.bound(column, worst)).expect("the least activity is finite");
            let before = std::mem::replace(&mut claim.parts[at].1, signed(worst, excess));
            claim.limit -= (before - &claim.parts[at].1) * bound;
            if self.certifying {
                let cases = self.split(column, bound - Rational::from(worst));
                let (stays, moves) = (&cases[1 - worst].limit.fact, &cases[worst].limit.fact);
                let key = |side: usize| (column as u32, side == UPPER);
                let mut bounds = self.bounds_of(claim.parts.iter().map(|(at, _)| *at));
                for (_, fact) in bounds.iter_mut().filter(|(own, _)| *own == key(worst)) {
                    fact.clone_from(moves);
                }
                let sum = |weighted, bounds| {
                    Fact::sum(claim.clone(), Premises { weighted, bounds }, false)
                };
                let given = vec![(fact.clone(), Rational::ONE)];
                let stayed = sum(given, vec![(key(1 - worst), stays.clone())]);
                let moved = sum(Vec::new(), bounds);
                *fact = Fact::cases((&stayed, stays), (&moved, moves));
            }
        }
        !chosen.is_empty()
    }
}
