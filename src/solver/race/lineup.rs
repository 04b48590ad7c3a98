//! Which workers run on a goal, and their shares of the time.

use crate::exact::{ExactEngine, Task};
use crate::heuristic;
use crate::search::{Engine, Goal, Referee, Settings, Technique, Verdict};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Worker {
    /// The exact engine that the solver keeps between checks.
    Exact,
    /// A second one that searches differently.
    Alternative,
    Scip,
    /// Branch-and-cut with exact evidence.
    Safe,
    /// Local search. It reports more work than it does while it finds nothing, and so gives up its share.
    Local,
}

impl Worker {
    /// The worker that starts alone. Setting SCIP up takes as long as the exact engine needs for an easy problem.
    pub fn first(settings: &Settings) -> Worker {
        if settings.engine == Engine::Scip { Worker::Scip } else { Worker::Exact }
    }

    /// The others, each with its share relative to the first.
    pub fn others(task: &Task, goal: &Goal, settings: &Settings) -> Vec<(Worker, f64)> {
        let local = settings.engine == Engine::Auto && settings.uses(Technique::LocalSearch);
        let local = (local && heuristic::applies(task.terms, goal)).then_some((Worker::Local, 1.0));
        let engines = match settings.engine {
            Engine::Auto if settings.exact => vec![(Worker::Scip, 1.0), (Worker::Safe, 2.0)],
            Engine::Auto => vec![(Worker::Scip, 1.0)],
            Engine::Exact if settings.threads > 1 => vec![(Worker::Alternative, 1.0)],
            _ => Vec::new(),
        };
        local.into_iter().chain(engines).collect()
    }

    /// The engine that answers name.
    pub fn engine(self) -> &'static str {
        if self == Worker::Scip { "scip" } else { "exact" }
    }

    pub fn run(
        self,
        kept: Option<&mut ExactEngine>,
        task: &Task,
        goal: &Goal,
        settings: &Settings,
        referee: &dyn Referee,
    ) -> Verdict {
        match (self, kept) {
            (Worker::Exact, Some(engine)) => engine.solve(task, &goal.theories, settings, referee),
            (Worker::Exact | Worker::Alternative, _) => {
                ExactEngine::alternative().solve(task, &goal.theories, settings, referee)
            }
            (Worker::Scip, _) => match crate::bc::solve(task.terms, goal, settings, referee) {
                // Where SCIP's word does not count, the safe search takes its seat.
                Verdict::GaveUp(_) if settings.engine == Engine::Auto && !settings.exact => {
                    crate::safe::solve(task.terms, goal, settings, referee)
                }
                verdict => verdict,
            },
            (Worker::Local, _) => heuristic::solve(task.terms, goal, settings, referee),
            (Worker::Safe, _) => crate::safe::solve(task.terms, goal, settings, referee),
        }
    }
}
