//! Minimizes a linear expression.
//!
//! Each model is pushed to the best point of its cell, and the next has to be better. Over the
//! reals that ends, as there are finitely many cells. Integers can improve in countless small
//! steps, so the search also probes for larger ones, doubling the step after a success and halving
//! it after a failure.

use super::cell::Gain;
use super::{Halt, Optimizer, SLICE};
use crate::engines::cdcl::arith::Expression;
use crate::engines::cdcl::sat::Lit;
use crate::engines::cdcl::search::Answer;
use crate::engines::cdcl::simplex::Side;
use crate::engines::{Evidence, Verdict};
use crate::num::{Delta, Rational};
use crate::theory::Relation;

/// How many models in a row may approach the same value that none can reach.
const LONGEST_CHASE: u32 = 200;

struct Descent {
    objective: Expression,
    /// The least value so far; with a δ, one that models only approach.
    best: Option<Delta>,
    /// No model is at or below this.
    floor: Option<Rational>,
    /// The improvement to probe for; 0 asks for any.
    step: Rational,
    /// The objective's values over the integers are this far apart.
    grain: Rational,
}

impl Optimizer<'_, '_> {
    pub(super) fn minimize_expression(
        &mut self,
        mut objective: Expression,
    ) -> Result<Verdict, Halt> {
        let Some((goal, factor)) = self
            .instance
            .search
            .arithmetic
            .scaled_variable(&mut objective)
        else {
            return self.satisfy();
        };
        let side = Side::Lower.times(factor.is_positive());
        let mut descent = Descent {
            objective,
            best: None,
            floor: None,
            step: Rational::ZERO,
            grain: factor.abs(),
        };
        let discrete = !self.instance.search.arithmetic.integers.is_empty();
        let mut chase = (0, None);
        loop {
            if let Some(incumbent) = self.incumbent() {
                descent.note(incumbent.value.clone().into());
            }
            let target = descent.target();
            let demands = self.demands(&descent, target.as_ref());
            self.demand(demands);
            let start = self.meter.steps();
            match (
                self.search(if target.is_some() {
                    SLICE + start / 50
                } else {
                    SLICE
                })?,
                target,
            ) {
                (Answer::Model, _) => {
                    let Gain { value, beyond } = self.improve(goal, side)?;
                    let Some(value) = value else {
                        return Ok(Verdict::Unbounded(Evidence::Exact));
                    };
                    let beyond =
                        beyond.filter(|beyond| !beyond.infinitesimal.is_zero() && *beyond != value);
                    chase = (
                        if beyond.is_some() && beyond == chase.1 {
                            chase.0 + 1
                        } else {
                            0
                        },
                        beyond,
                    );
                    if chase.0 > LONGEST_CHASE {
                        let reason = "the objective nears a strict bound, and a theory judges only single points";
                        return Ok(Verdict::GaveUp(reason.to_owned()));
                    }
                    let value = &value.scaled(&factor) + &descent.objective.constant.clone().into();
                    if discrete && let Some(best) = &descent.best {
                        descent.step = (&best.real - &value.real).max(descent.grain.clone())
                            * Rational::from(2);
                    }
                    descent.note(value);
                }
                (Answer::Refuted(_), Some(target)) => {
                    self.raise_bound(target.clone());
                    descent.floor = Some(target);
                }
                (Answer::Refuted(core), None) => return self.conclude(descent.best, core),
                (Answer::Paused, _) => descent.step = Rational::ZERO,
            }
        }
    }

    fn demands(&mut self, descent: &Descent, target: Option<&Rational>) -> Vec<Lit> {
        let improving = descent.best.as_ref().map(|best| {
            (
                &best.real,
                if best.infinitesimal.is_positive() {
                    Relation::AtMost
                } else {
                    Relation::Less
                },
            )
        });
        let demanded = target
            .map(|target| (target, Relation::AtMost))
            .or(improving);
        let literal = demanded.map(|(limit, relation)| {
            let mut excess = descent.objective.clone();
            excess.constant -= limit;
            self.instance.search.compare(excess, relation)
        });
        literal.into_iter().collect()
    }

    pub(super) fn raise_bound(&self, bound: Rational) {
        if !self.instance.search.is_undecided() {
            #[cfg(test)]
            self.instance.search.debug_bound(&bound);
            self.meter.coordinator.raise_bound(bound, Evidence::Exact);
        }
    }

    fn conclude(&self, best: Option<Delta>, core: Vec<Lit>) -> Result<Verdict, Halt> {
        match best {
            None => Err(Halt::Infeasible(core)),
            Some(best) if best.infinitesimal.is_positive() => Ok(Verdict::Infimum(best.real)),
            Some(_) => Ok(Verdict::Exhausted(Evidence::Exact)),
        }
    }
}

impl Descent {
    fn note(&mut self, value: Delta) {
        if self.best.as_ref().is_none_or(|best| value < *best) {
            self.best = Some(value);
        }
    }

    /// The value to probe for, at most halfway down to the floor.
    fn target(&self) -> Option<Rational> {
        let best = &self.best.as_ref()?.real;
        let halfway = self
            .floor
            .as_ref()
            .map(|floor| (best - floor) / Rational::from(2));
        let step = halfway.map_or(self.step.clone(), |halfway| halfway.min(self.step.clone()));
        let grains = (step / &self.grain).floor();
        (grains > Rational::ONE).then(|| best - grains * &self.grain)
    }
}
