//! The engine's entry, which keeps an [`Instance`] from one check to the next.

use rustc_hash::FxHashSet;

use super::instance::{Instance, Loaded, Task};
use super::meter::{Meter, Stopped};
use super::optimize::{Halt, Optimizer};
use super::sat::Lit;
use super::search::Style;
use crate::engines::{Coordinator, Evidence, Goal, Search, Settings, Verdict};
use crate::term::Terms;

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
        let verdict = self.run(&task, &mut Meter::new(coordinator));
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

    fn run(&mut self, task: &Task, meter: &mut Meter) -> Result<Verdict, Stopped> {
        self.core = (0..task.goal.assumed).collect();
        let mut instance = self.instance_for(task, meter)?;
        let Loaded {
            assumptions,
            objective,
        } = instance.load(task, meter)?;
        let result = Optimizer::new(&mut instance, meter, &assumptions).run(objective);
        let sound = !instance.search.is_undecided();
        // An objective's encoding may have been cut short.
        let incomplete = objective.is_some() && matches!(result, Err(Halt::Stopped));
        if sound && !incomplete && instance.breaking.is_empty() {
            self.instance = Some(instance);
        }
        let give_up = |reason: &str| Verdict::GaveUp(reason.to_owned());
        Ok(match result {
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
        })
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
