//! BC(T), branch-and-cut modulo theories (Manolios and Papavasileiou, 2013), on SCIP's own tree.
//!
//! Every model goes through the coordinator's exact check. That nothing better is left is only
//! SCIP's word. It is passed on if the problem passes the [test of scale](scale), which asks
//! whether its numbers suit floating point, and if the run has met no numerical trouble.

mod floats;
mod host;
mod judge;
mod lemma;
mod neighbourhoods;
mod ray;
mod repair;
mod scale;
mod search;
mod sets;
mod strict;
#[cfg(test)]
mod tests;
mod tuning;

use std::sync::Arc;

use derive_new::new;
use floats::Floats;
use judge::Purpose;
pub(crate) use neighbourhoods::Neighbourhoods;
use scale::Scale;
use search::End;
use tuning::Style;

use crate::engines::{Coordinator, Evidence, Goal, Search, Settings, Strict, Technique, Verdict};
use crate::lower::mip::{Encoding, Halt, Mip};
use crate::num::Rational;
use crate::term::{Op, TermId, Terms};

/// A solution whose objective is this low probably lies on a ray.
const FAR_DOWN: i64 = -1_000_000;

#[derive(Clone, Copy, new)]
struct Task<'a> {
    terms: &'a Terms,
    goal: &'a Goal,
    settings: &'a Settings,
    coordinator: &'a dyn Coordinator,
}

pub(crate) struct BranchAndCut;

impl Search for BranchAndCut {
    fn solve(
        &mut self,
        terms: &Terms,
        goal: &Goal,
        settings: &Settings,
        coordinator: &dyn Coordinator,
    ) -> Verdict {
        let task = Task::new(terms, goal, settings, coordinator);
        task.solve().unwrap_or_else(Verdict::from)
    }
}

impl Task<'_> {
    /// With strict inequalities over the reals, models come from a restriction, and proofs from the
    /// closure, or else from the [`strict`] relaxation.
    fn solve(self) -> Result<Verdict, Halt> {
        if let Some(verdict) = self.dive_on_equalities()? {
            return Ok(verdict);
        }
        let mip = self.lower(Strict::Margin)?;
        if !mip.strict {
            return Ok(self.decide(&mip, false));
        }
        let floats = Floats::new(&mip.program);
        let scale = scale::assess(&floats, &mip.clauses);
        if scale.representable {
            let run = search::run(self, &mip, &floats, Purpose::default());
            match run.end {
                _ if self.is_solved(&floats) => return Ok(Verdict::Exhausted(Evidence::Exact)),
                End::Stopped => return Ok(Verdict::Stopped),
                End::Unbounded => return Ok(self.unbounded(&mip, run.solution, None)),
                _ => {}
            }
        }
        let verdict = self.decide(&*self.lower(Strict::Closure)?, true);
        if !matches!(verdict, Verdict::GaveUp(_)) {
            return Ok(verdict);
        }
        Ok(strict::decide(self, &*self.lower(Strict::Column)?).unwrap_or(verdict))
    }

    /// Without an objective, branching on the equalities between applications often decides long
    /// before their values would.
    fn dive_on_equalities(self) -> Result<Option<Verdict>, Halt> {
        let (terms, goal) = (self.terms, self.goal);
        let is_application =
            |term: TermId| matches!(terms.op(term), Op::Apply(_)) && !terms.args(term).is_empty();
        if goal.objective.is_some()
            || !self.settings.uses(Technique::StrongEncoding)
            || !(terms.reachable(&goal.assertions).into_iter()).any(is_application)
        {
            return Ok(None);
        }
        let (closure, encoding) = (Some(Rational::ZERO), Encoding::Symbolic);
        let mip = match goal.lower_with(terms, closure, encoding, self.settings, self.coordinator) {
            Err(Halt::Unsupported(_)) => return Ok(None),
            lowered => lowered?,
        };
        let floats = Floats::new(&mip.program);
        let scale = scale::assess(&floats, &mip.clauses);
        if !scale.representable {
            return Ok(None);
        }
        let purpose = Purpose {
            style: Style::Equalities,
            trusted: scale.flaw.is_none(),
            relaxed: mip.strict,
            ..Purpose::default()
        };
        Ok(match search::run(self, &mip, &floats, purpose).end {
            _ if self.is_solved(&floats) => Some(Verdict::Exhausted(Evidence::Exact)),
            End::Exhausted if purpose.trusted => Some(exhausted(&scale)),
            End::Stopped => Some(Verdict::Stopped),
            _ => None,
        })
    }

    fn lower(self, strict: Strict) -> Result<Arc<Mip>, Halt> {
        self.goal
            .lower(self.terms, strict, self.settings, self.coordinator)
    }

    /// Offers the model that a solution stands for. Returns whether it passes the check.
    fn offer(self, mip: &Mip, solution: &[Rational]) -> bool {
        self.coordinator.offer(mip.model(self.terms, solution))
    }

    /// Whether there is a model, and any model is optimal.
    fn is_solved(self, floats: &Floats) -> bool {
        !floats.has_cost() && self.coordinator.incumbent().is_some()
    }

    /// Searches a problem that every model solves. If it is `relaxed`, so do points that are not
    /// models.
    fn decide(self, mip: &Mip, relaxed: bool) -> Verdict {
        let floats = Floats::new(&mip.program);
        let scale = scale::assess(&floats, &mip.clauses);
        if let (Some(flaw), true) = (scale.flaw, relaxed || !scale.representable) {
            return out_of_scale(flaw);
        }
        let mut purpose = Purpose {
            trusted: scale.flaw.is_none(),
            relaxed,
            ..Purpose::default()
        };
        // Widened equations are about as narrow as SCIP's tolerance, and its usual reductions then
        // cut off solutions.
        let is_widened = self.coordinator.tolerance().is_some_and(|it| it.is_widened);
        if is_widened && self.settings.believes_scip() {
            purpose.style = Style::Careful;
        }
        loop {
            let run = search::run(self, mip, &floats, purpose);
            return match run.end {
                _ if self.is_solved(&floats) => Verdict::Exhausted(Evidence::Exact),
                End::Exhausted => exhausted(&scale),
                End::Stopped => Verdict::Stopped,
                End::Incomplete(reason) => Verdict::GaveUp(reason.to_owned()),
                End::Unbounded | End::Trouble(_) if relaxed => Verdict::GaveUp(
                    "the answer rests on a strict inequality over the reals".to_owned(),
                ),
                End::Unbounded => self.unbounded(mip, run.solution, Some(&scale)),
                End::Trouble(trouble) if purpose.style == Style::Careful => {
                    scale.flaw.map_or(Verdict::GaveUp(trouble), out_of_scale)
                }
                End::Trouble(_) => {
                    purpose.style = Style::Careful;
                    continue;
                }
            };
        }
    }

    /// Follows up SCIP's claim that the relaxation is unbounded. It looks for a ray from the
    /// solution at hand, then from any solution, then from one with a very low objective. Every
    /// solution of `mip` must be a model. `scale` is given only if every model is also a solution.
    fn unbounded(
        self,
        mip: &Mip,
        solution: Option<Vec<Rational>>,
        scale: Option<&Scale>,
    ) -> Verdict {
        let has_ray = |solution: Option<Vec<Rational>>| {
            solution.is_some_and(|solution| self.has_ray(mip, &solution))
        };
        if has_ray(solution) {
            return Verdict::Unbounded(Evidence::Exact);
        }
        let far_down = ray::objective_at_most(&mip.program, FAR_DOWN.into());
        let mut program = mip.program.without_costs();
        program.offset = mip.program.offset.clone();
        for row in [None, Some(far_down)] {
            let unrestricted = row.is_none();
            program.rows.extend(row);
            let purpose = Purpose {
                style: Style::Careful,
                any_solution: true,
                ..Purpose::default()
            };
            let run = search::run(self, mip, &Floats::new(&program), purpose);
            match (run.end, run.solution, scale) {
                (End::Stopped, ..) => return Verdict::Stopped,
                (End::Exhausted, None, Some(scale))
                    if unrestricted && self.coordinator.cutoff().is_none() =>
                {
                    return exhausted(scale);
                }
                (_, solution, _) if has_ray(solution.clone()) => {
                    return Verdict::Unbounded(Evidence::Exact);
                }
                _ => {}
            }
        }
        Verdict::GaveUp("the relaxation is unbounded, but no ray of models was found".to_owned())
    }

    fn has_ray(self, mip: &Mip, solution: &[Rational]) -> bool {
        ray::find(mip, solution, self.coordinator).is_some_and(|ray| {
            let further = solution.iter().zip(ray).map(|(value, step)| value + step);
            self.offer(mip, &Vec::from_iter(further))
        })
    }
}

fn exhausted(scale: &Scale) -> Verdict {
    scale
        .flaw
        .map_or(Verdict::Exhausted(Evidence::FloatingPoint), out_of_scale)
}

fn out_of_scale(flaw: &str) -> Verdict {
    let reason = format!("the problem is outside the scale of floating point: {flaw}");
    Verdict::GaveUp(reason)
}
