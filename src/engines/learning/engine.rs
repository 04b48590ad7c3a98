//! The engine's entry, which keeps an [`Instance`] from one check to the next.

use rustc_hash::FxHashSet;

use super::instance::{Instance, Loaded, Task};
use super::meter::{Meter, Stopped};
use super::optimize::{Halt, Optimizer};
use super::sat::Lit;
use super::search::Style;
use super::tuning::{FEWEST_LAZY, LAZY_PART, MOST_LAZY_ROUNDS};
use crate::check::Evaluator;
use crate::engines::{Coordinator, Evidence, Goal, Search, Settings, Technique, Verdict};
use crate::term::{Model, TermId, Terms, Value};

#[derive(Default)]
pub(crate) struct Cdcl {
    instance: Option<Instance>,
    style: Style,
    /// After a refutation, the places of the assumptions that it needed.
    pub core: Vec<usize>,
}

impl Search for Cdcl {
    fn solve(
        &mut self,
        terms: &Terms,
        goal: &Goal,
        settings: &Settings,
        coordinator: &dyn Coordinator,
    ) -> Verdict {
        let task = Task {
            terms,
            goal,
            settings,
        };
        let meter = &mut Meter::new(coordinator);
        let is_lazy = goal.instances >= FEWEST_LAZY
            && self.style == Style::Guided
            && goal.objective.is_none()
            && settings.uses(Technique::LazyInstances);
        let early = match is_lazy {
            true => self.run_lazily(&task, meter).transpose(),
            false => None,
        };
        let verdict = early.unwrap_or_else(|| {
            let verdict = self.run(&task, &mut Vec::new(), meter)?;
            Ok(verdict.expect("no formula is absent"))
        });
        #[cfg(test)]
        super::search::debug::check_verdict(&verdict, coordinator);
        verdict.unwrap_or(Verdict::Stopped)
    }
}

impl Cdcl {
    /// An engine that searches differently from the default one, to run beside it.
    pub fn alternative() -> Cdcl {
        Cdcl {
            style: Style::Lean,
            ..Cdcl::default()
        }
    }

    #[cfg(test)]
    pub fn has_potentials(&self) -> bool {
        let instance = self.instance.as_ref();
        instance.is_some_and(|it| it.search.arithmetic.has_potentials())
    }

    /// Leaves out the instances of axioms until a model violates them. `None` if too many do.
    fn run_lazily(&mut self, task: &Task, meter: &mut Meter) -> Result<Option<Verdict>, Stopped> {
        let (mut goal, end) = (task.goal.clone(), task.formulas().len());
        let mut waiting = Vec::from_iter(goal.assertions.drain(end - goal.instances..end));
        for _ in 0..MOST_LAZY_ROUNDS {
            let mut violated = waiting.clone();
            let partial = Task {
                goal: &goal,
                ..*task
            };
            if let Some(verdict) = self.run(&partial, &mut violated, meter)? {
                return Ok(Some(verdict));
            }
            meter.spend(5 * task.terms.len() as u64)?;
            log::debug!(
                "cdcl: {} of {} instances are added",
                violated.len(),
                waiting.len()
            );
            let added = FxHashSet::from_iter(violated.iter().copied());
            waiting.retain(|instance| !added.contains(instance));
            goal.permanent += violated.len();
            goal.assertions.splice(..0, violated);
            if (goal.instances - waiting.len()) as f64 > LAZY_PART * goal.instances as f64 {
                break;
            }
        }
        // Simplification does more with all formulas at once.
        self.instance = None;
        Ok(None)
    }

    /// `None` means that a model violates some of the `absent` formulas. Those are then left there.
    fn run(
        &mut self,
        task: &Task,
        absent: &mut Vec<TermId>,
        meter: &mut Meter,
    ) -> Result<Option<Verdict>, Stopped> {
        self.core = (0..task.goal.assumed).collect();
        // Twins number their variables alike only if they have encoded the same, in one go.
        let channel = (self.instance.is_none() && absent.is_empty()).then_some(self.style as u8);
        let mut instance = self.instance_for(task, meter)?;
        let Loaded {
            assumptions,
            objective,
        } = instance.load(task, meter)?;
        let mut is_complete = |model: &Model| {
            let mut evaluator = Evaluator::new(task.terms, model);
            absent.retain(|formula| evaluator.value(*formula) != Some(&Value::Bool(true)));
            absent.is_empty()
        };
        let mut optimizer = Optimizer::new(&mut instance, meter, &assumptions);
        optimizer.is_complete = Some(&mut is_complete);
        optimizer.channel = channel;
        let result = optimizer.run(objective);
        if matches!(result, Err(Halt::Stopped)) && !meter.coordinator.splits().is_empty() {
            instance.rate(task.terms, meter.coordinator);
        }
        let sound = !instance.search.is_undecided();
        // An objective's encoding may have been cut short.
        let incomplete = objective.is_some() && matches!(result, Err(Halt::Stopped));
        if sound && !incomplete && instance.breaking.is_empty() {
            self.instance = Some(instance);
        }
        let give_up = |reason: &str| Verdict::GaveUp(reason.to_owned());
        Ok(Some(match result {
            Err(Halt::Incomplete) => return Ok(None),
            Err(Halt::Stopped) => return Err(Stopped),
            Err(Halt::Refused) => give_up("a model of the clause learner did not pass the check"),
            Ok(verdict @ Verdict::Unbounded(_)) => verdict,
            _ if !sound => give_up("a theory could not decide an assignment"),
            Ok(verdict) => verdict,
            Err(Halt::Infeasible(core)) => {
                let core: FxHashSet<Lit> = core.into_iter().collect();
                let own = &assumptions[assumptions.len() - task.goal.assumed..];
                self.core.retain(|place| core.contains(&own[*place]));
                Verdict::Exhausted(Evidence::Exact)
            }
        }))
    }

    /// The kept instance if it serves the task well, and else a new one.
    fn instance_for(&mut self, task: &Task, meter: &mut Meter) -> Result<Instance, Stopped> {
        let fixed = match self.instance.take() {
            None => task.formulas().to_vec(),
            Some(kept) => match kept.next_fixed(task) {
                None => return Ok(kept),
                Some(fixed) => fixed,
            },
        };
        Instance::new(task, &fixed, self.style, meter)
    }
}
