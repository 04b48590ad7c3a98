//! The engine's entry, which keeps an [`Instance`] from one check to the next.

use rustc_hash::FxHashSet;

use super::instance::{Instance, Task};
use super::meter::{Meter, Stopped};
use super::optimize::{Decoder, Halt, Optimizer};
use super::search::Style;
use crate::engines::{Coordinator, Evidence, Goal, Search, Settings, Technique, Verdict};
use crate::kernel::Lit;
use crate::term::{TermId, Terms};
use crate::tuning;

#[derive(Default)]
pub(crate) struct Learner {
    instance: Option<Instance>,
    style: Style,
    /// After a refutation, the places of the assumptions that it needed.
    pub core: Vec<usize>,
}

impl Search for Learner {
    fn solve(
        &mut self,
        terms: &Terms,
        goal: &Goal,
        settings: &Settings,
        coordinator: &dyn Coordinator,
    ) -> Verdict {
        let task = Task::new(terms, goal, settings);
        let verdict = self.decide(&task, &mut Meter::new(coordinator));
        #[cfg(test)]
        super::search::debug::check_verdict(&verdict, coordinator);
        verdict.unwrap_or(Verdict::Stopped)
    }
}

impl Learner {
    /// A learner in the [lean style](Style::Lean), to run beside the default one.
    pub fn lean() -> Learner {
        Learner {
            style: Style::Lean,
            ..Learner::default()
        }
    }

    /// A learner in the [finite style](Style::Finite). It stops at once on a goal that has a real
    /// variable, a function, or an integer without narrow bounds.
    pub fn finite() -> Learner {
        Learner {
            style: Style::Finite,
            ..Learner::default()
        }
    }

    #[cfg(test)]
    pub fn has_potentials(&self) -> bool {
        let instance = self.instance.as_ref();
        instance.is_some_and(|it| it.search.arithmetic.has_potentials())
    }

    fn decide(&mut self, task: &Task, meter: &mut Meter) -> Result<Verdict, Stopped> {
        let is_lazy = task.goal.instances >= tuning::learning().fewest_lazy
            && self.style == Style::Guided
            && task.goal.objective.is_none()
            && task.settings.uses(Technique::LazyInstances);
        if is_lazy && let Some(verdict) = self.run_lazily(task, meter)? {
            return Ok(verdict);
        }
        let verdict = self.run(task, &mut Vec::new(), meter)?;
        Ok(verdict.expect("no formula is absent"))
    }

    /// Leaves out the instances of axioms until a model violates them. `None` if too many do.
    fn run_lazily(&mut self, task: &Task, meter: &mut Meter) -> Result<Option<Verdict>, Stopped> {
        let (mut goal, end) = (task.goal.clone(), task.formulas().len());
        let mut waiting = Vec::from_iter(goal.assertions.drain(end - goal.instances..end));
        for _ in 0..tuning::learning().most_lazy_rounds {
            let mut violated = waiting.clone();
            let partial = Task::new(task.terms, &goal, task.settings);
            if let Some(verdict) = self.run(&partial, &mut violated, meter)? {
                return Ok(Some(verdict));
            }
            meter.spend(5 * task.terms.len() as u64)?;
            let (count, all) = (violated.len(), waiting.len());
            log::debug!("cdcl: {count} of {all} instances are added");
            let added = FxHashSet::from_iter(violated.iter().copied());
            waiting.retain(|instance| !added.contains(instance));
            goal.permanent += violated.len();
            goal.assertions.splice(..0, violated);
            let present = goal.instances - waiting.len();
            if present as f64 > tuning::learning().lazy_part * goal.instances as f64 {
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
        let is_fresh = self.instance.is_none() && absent.is_empty();
        let mut instance = self.instance_for(task, meter)?;
        let (assumptions, objective) = instance.load(task, meter)?;
        let (search, simplifier) = (&mut instance.search, instance.simplifier.as_mut());
        search.take_notes(is_fresh, meter.coordinator);
        let decoder = Some(Decoder::new(
            task.terms,
            simplifier,
            &instance.encoding,
            absent,
        ));
        let result = Optimizer::new(search, meter, &assumptions, decoder).run(objective);
        let is_stopped = matches!(result, Err(Halt::Stopped));
        if is_stopped && !meter.coordinator.splits().is_empty() {
            instance.rate(task.terms, meter.coordinator);
        }
        let sound = !instance.search.is_undecided();
        // A stop may leave the simplex confined to the region of a model.
        let is_cut_short = task.goal.objective.is_some() && is_stopped;
        if sound && !is_cut_short && instance.breaking.is_empty() && self.style != Style::Finite {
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
            Err(Halt::Infeasible(_)) if self.style == Style::Finite => {
                Verdict::Exhausted(Evidence::Exact)
            }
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
