//! Minimizes a linear expression.
//!
//! Each model is pushed to the best point of its region, and the next has to be better. Over the
//! reals that ends, as there are finitely many regions. Integers can improve in countless small
//! steps, so the search also probes for larger ones, doubling the step after a success and halving
//! it after a failure.

use super::region::Gain;
use super::{Halt, Optimizer};
use crate::engines::learning::search::Answer;
use crate::engines::learning::simplex::Side;
use crate::engines::{Evidence, Verdict};
use crate::kernel::Lit;
use crate::num::sparse::Affine;
use crate::num::{Delta, Rational};
use crate::theory::Relation;
use crate::tuning;

struct Descent {
    objective: Affine,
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
    pub(super) fn minimize_expression(&mut self, mut objective: Affine) -> Result<Verdict, Halt> {
        let scaled = match self.search.is_finite() {
            true => objective.parts.first().cloned(),
            false => self.search.arithmetic.scaled_variable(&mut objective),
        };
        let Some((goal, factor)) = scaled else {
            return self.satisfy();
        };
        let side = Side::Lower.times(factor.is_positive());
        let kernel = &self.search.kernel;
        let is_known = self.search.is_finite() && kernel.level() == 0;
        let end = is_known.then(|| kernel.limit(goal as usize, factor.is_negative()));
        let mut descent = Descent {
            floor: (end.flatten()).map(|end| end * &factor + &objective.constant - factor.abs()),
            objective,
            best: None,
            step: Rational::ZERO,
            grain: factor.abs(),
        };
        let discrete = self.search.is_finite() || !self.search.arithmetic.integers.is_empty();
        // The unattained best value with the watched reals set free, and for how many models in
        // a row it has stayed the same.
        let (mut chased, mut chase_length) = (None, 0);
        loop {
            if let Some(cutoff) = self.meter.coordinator.cutoff() {
                descent.note(cutoff.into());
            }
            let target = descent.target();
            let demand = self.improvement(&descent, target.as_ref());
            let values = tuning::learning();
            let extra = target
                .as_ref()
                .map(|_| self.meter.steps() / values.probe_share);
            let answer = self.solve(demand, values.slice + extra.unwrap_or(0))?;
            match (answer, target) {
                (Answer::Model, _) => {
                    let Gain { value, beyond } = self.improve(goal, side)?;
                    let Some(value) = value else {
                        return Ok(Verdict::Unbounded(Evidence::Exact));
                    };
                    let beyond =
                        beyond.filter(|beyond| !beyond.infinitesimal.is_zero() && *beyond != value);
                    let again = beyond.is_some() && beyond == chased;
                    (chased, chase_length) = (beyond, if again { chase_length + 1 } else { 0 });
                    if chase_length > values.longest_chase {
                        let reason = "the objective nears a strict bound, and a theory judges \
                                      only single points";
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

    /// The literal that demands the target, or else any improvement on the best so far.
    fn improvement(&mut self, descent: &Descent, target: Option<&Rational>) -> Option<Lit> {
        let best = descent.best.as_ref()?;
        let relation = match target.is_some() || best.infinitesimal.is_positive() {
            true => Relation::AtMost,
            false => Relation::Less,
        };
        let limit = target.unwrap_or(&best.real);
        let excess = descent.objective.clone().shifted(&-limit);
        Some(self.search.compare(excess, relation))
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
        let mut step = self.step.clone();
        if let Some(floor) = &self.floor {
            step = step.min((best - floor) / Rational::from(2));
        }
        let grains = (step / &self.grain).floor();
        (grains > Rational::ONE).then(|| best - grains * &self.grain)
    }
}
