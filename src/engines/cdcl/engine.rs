//! Keeps a search from one check to the next.
//!
//! Formulas that are likely to stay are *fixed*: simplified together and asserted for good. The
//! others are encoded as definitions and assumed. What is learned rests on the fixed formulas
//! alone, so the search is reused for as long as they are all still asserted.

use rustc_hash::FxHashSet;

use super::arith::Expression;
use super::encode::{Encoder, Encoding};
use super::meter::{Meter, Stopped};
use super::optimize::{Halt, Optimizer};
use super::sat::Lit;
use super::search::{Search, Style, Watched};
use crate::engines::{Coordinator, Evidence, Goal, Settings, Technique, Verdict};
use crate::lower::simplify::{Simplifier, breaking_clauses};
use crate::term::{Sort, TermId, Terms};
use crate::theory::{Attached, Relation};

/// A goal, with what the engine needs to know to reuse its work.
struct Task<'a> {
    pub terms: &'a Terms,
    /// The formulas that hold; the first `permanent` are outside every scope.
    pub formulas: &'a [TermId],
    pub permanent: usize,
    pub assumptions: &'a [TermId],
    pub objective: Option<TermId>,
    /// Two tasks with the same number have the same theories.
    pub theories_version: u64,
}

pub(super) struct Instance {
    pub simplifier: Simplifier,
    pub encoding: Encoding,
    pub search: Search,
    fixed: FxHashSet<TermId>,
    theories_version: u64,
    settings: (u64, Vec<Technique>),
    /// It holds clauses that are right for its first task only.
    single_use: bool,
}

#[derive(Default)]
pub(crate) struct Cdcl {
    instance: Option<Instance>,
    style: Style,
    /// After a refutation, the places of the assumptions that it needed.
    pub core: Vec<usize>,
}

impl crate::engines::Search for Cdcl {
    fn solve(
        &mut self,
        terms: &Terms,
        goal: &Goal,
        settings: &Settings,
        coordinator: &dyn Coordinator,
    ) -> Verdict {
        let (formulas, assumptions) = goal
            .assertions
            .split_at(goal.assertions.len() - goal.assumed);
        let task = Task {
            terms,
            formulas,
            permanent: goal.permanent,
            assumptions,
            objective: goal.objective,
            theories_version: goal.theories_version,
        };
        self.run(&task, &goal.theories, settings, coordinator)
    }
}

impl Cdcl {
    /// An engine that searches differently from the default one, to race it.
    pub fn alternative() -> Cdcl {
        Cdcl {
            style: Style::Lean,
            ..Cdcl::default()
        }
    }

    fn run(
        &mut self,
        task: &Task,
        theories: &[Attached],
        settings: &Settings,
        coordinator: &dyn Coordinator,
    ) -> Verdict {
        let mut meter = Meter::new(coordinator);
        self.core = (0..task.assumptions.len()).collect();
        let Ok((mut instance, assumptions, objective)) =
            self.load(task, theories, settings, &mut meter)
        else {
            return Verdict::Stopped;
        };
        let (given, own) = (
            assumptions.len(),
            &assumptions[assumptions.len() - task.assumptions.len()..],
        );
        let result = Optimizer {
            instance: &mut instance,
            meter: &mut meter,
            assumptions: assumptions.clone(),
            given,
        }
        .run(objective);
        // An objective's encoding may have been cut short.
        let sound = !instance.search.is_undecided();
        if sound
            && !instance.single_use
            && !(objective.is_some() && matches!(result, Err(Halt::Stopped)))
        {
            self.instance = Some(instance);
        }
        match result {
            Err(Halt::Stopped) => Verdict::Stopped,
            Err(Halt::Refused) => {
                Verdict::GaveUp("a model of the exact engine did not pass the check".to_owned())
            }
            Ok(verdict @ Verdict::Unbounded(_)) => verdict,
            _ if !sound => Verdict::GaveUp("a theory could not decide an assignment".to_owned()),
            Ok(verdict) => verdict,
            Err(Halt::Infeasible(core)) => {
                let core: FxHashSet<Lit> = core.into_iter().collect();
                self.core.retain(|place| core.contains(&own[*place]));
                Verdict::Exhausted(Evidence::Exact)
            }
        }
    }

    /// An instance that holds the task, with the literals to assume, the task's own last, and the
    /// objective.
    fn load(
        &mut self,
        task: &Task,
        theories: &[Attached],
        settings: &Settings,
        meter: &mut Meter,
    ) -> Result<(Instance, Vec<Lit>, Option<TermId>), Stopped> {
        let mut instance = match self.instance.take() {
            None => self.build(task, theories, task.formulas, settings, meter)?,
            Some(old) => match old.next_fixed(task, settings) {
                Some(fixed) => self.build(task, theories, &fixed, settings, meter)?,
                None => old,
            },
        };
        let new = |formulas: &[TermId]| {
            formulas
                .iter()
                .copied()
                .filter(|formula| !instance.fixed.contains(formula))
                .collect::<Vec<_>>()
        };
        let (lasting, scoped) = (
            new(&task.formulas[..task.permanent]),
            new(&task.formulas[task.permanent..]),
        );
        instance.fixed.extend(&lasting);
        let roots = [
            &lasting,
            &scoped,
            task.assumptions,
            task.objective.as_slice(),
        ]
        .concat();
        let mut roots = instance.simplifier.simplify(task.terms, &roots);
        let objective = task.objective.and_then(|_| roots.pop());
        let definitions = instance.simplifier.take_definitions();
        let all = [&roots[..], &definitions].concat();
        let mut encoder = Encoder::new(
            &mut instance.simplifier.terms,
            &mut instance.encoding,
            &mut instance.search,
            &all,
        );
        roots[..lasting.len()]
            .iter()
            .chain(&definitions)
            .for_each(|formula| encoder.assert(*formula));
        let assumptions = roots[lasting.len()..]
            .iter()
            .map(|formula| encoder.demand(*formula, true))
            .collect();
        encoder.finish(meter)?;
        Ok((instance, assumptions, objective))
    }

    fn build(
        &self,
        task: &Task,
        theories: &[Attached],
        fixed: &[TermId],
        settings: &Settings,
        meter: &mut Meter,
    ) -> Result<Instance, Stopped> {
        let (mut simplifier, mut facts) =
            Simplifier::new(task.terms, fixed, settings.uses(Technique::Simplification));
        let watched: Vec<Vec<TermId>> = theories
            .iter()
            .map(|attached| simplifier.simplify(task.terms, &attached.watched))
            .collect();
        facts.append(&mut simplifier.take_definitions());
        let alone = fixed.len() == task.formulas.len()
            && task.assumptions.is_empty()
            && task.objective.is_none();
        let breaks_symmetry =
            alone && theories.is_empty() && settings.uses(Technique::Simplification);
        let breaking = if breaks_symmetry {
            breaking_clauses(&mut simplifier.terms, &facts)
        } else {
            Vec::new()
        };
        facts.extend(&breaking);
        meter.spend(20 * simplifier.terms.len() as u64)?;
        let (mut encoding, mut search) = (Encoding::default(), Search::new(settings, self.style));
        let roots = [facts.clone(), watched.concat()].concat();
        let sorts: Vec<Vec<Sort>> = watched
            .iter()
            .map(|terms| {
                terms
                    .iter()
                    .map(|term| simplifier.terms.sort(*term))
                    .collect()
            })
            .collect();
        let mut encoder = Encoder::new(&mut simplifier.terms, &mut encoding, &mut search, &roots);
        for fact in facts {
            encoder.assert(fact);
            encoder.drain(meter)?;
        }
        let mut links = Vec::new();
        for (term, sort) in watched.iter().flatten().zip(sorts.iter().flatten()) {
            links.push(if *sort == Sort::BOOL {
                Ok(encoder.equivalent(*term))
            } else {
                Err((encoder.expression(*term), *sort))
            });
        }
        encoder.finish(meter)?;
        let mut links = links.into_iter();
        for attached in theories {
            let links = links.by_ref().take(attached.watched.len());
            let watched = links
                .map(|link| {
                    link.map_or_else(
                        |(expression, sort)| watch(expression, sort, &mut search),
                        Watched::Boolean,
                    )
                })
                .collect();
            search.add_plugin(attached.theory.boxed(), watched);
        }
        search.arithmetic.consider_differences();
        let (fixed, settings) = (
            fixed.iter().copied().collect(),
            (settings.seed, settings.disabled.clone()),
        );
        Ok(Instance {
            simplifier,
            encoding,
            search,
            fixed,
            theories_version: task.theories_version,
            settings,
            single_use: !breaking.is_empty(),
        })
    }
}

/// A structural variable that equals an expression.
fn watch(expression: Expression, sort: Sort, search: &mut Search) -> Watched {
    if let [(variable, coefficient)] = &expression.parts[..]
        && coefficient.is_one()
        && expression.constant.is_zero()
    {
        return Watched::Numeric(*variable);
    }
    let variable = search.arithmetic.add_variable(sort == Sort::INT);
    let equal = search.compare(expression.minus(&Expression::of(variable)), Relation::Equal);
    search.require(&[equal]);
    Watched::Numeric(variable)
}

impl Instance {
    /// `None` if this instance serves the task well. Otherwise the formulas to fix in a new one:
    /// those that have lasted so far, if they are most of the problem, and else all.
    fn next_fixed(&self, task: &Task, settings: &Settings) -> Option<Vec<TermId>> {
        let lasted: Vec<TermId> = task
            .formulas
            .iter()
            .copied()
            .filter(|formula| self.fixed.contains(formula))
            .collect();
        let intact = lasted.iter().collect::<FxHashSet<_>>().len() == self.fixed.len()
            && self.theories_version == task.theories_version
            && (self.settings.0, &self.settings.1) == (settings.seed, &settings.disabled);
        let size = task
            .terms
            .reachable(&[task.formulas, task.assumptions, task.objective.as_slice()].concat())
            .len();
        let seen = self.simplifier.seen();
        // Most of it is new, or most of what the instance holds belongs to scopes that are gone.
        let (outgrown, cluttered) = (size > 3 * seen + 500, seen > 3 * size + 2000);
        if intact && !outgrown && !cluttered {
            return None;
        }
        Some(if 2 * task.terms.reachable(&lasted).len() >= size {
            lasted
        } else {
            task.formulas.to_vec()
        })
    }
}
