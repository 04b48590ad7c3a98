//! Scoped assertions and single-objective searches over untyped terms. The typed API, SMT-LIB
//! sessions and the command line are all written on this.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::gap::Gap;
use super::instances::{self, ROUNDS};
use super::outcome::{Observer, Outcome, Status};
use super::portfolio::{self, Input, SharedState, WorkerStats};
use crate::check::{self, Evaluator};
use crate::engines::learning::Learner;
use crate::engines::{Cancel, Given, Goal, Kind, Limits, Settings, Tolerance};
use crate::format::quote;
use crate::format::smtlib::print;
use crate::lower::extend::{Extender, Reduction};
use crate::num::Rational;
use crate::term::{Model, Sort, Symbol, TermId, Terms};
use crate::theory::Attached;

pub(crate) use super::outcome::Event;

/// Given a point that is no model and the best value so far, says whether the search is to end.
type Judge = dyn Fn(&Terms, &Model, Option<&Rational>) -> bool + Send + Sync;

/// What the search of a problem with float data is told, and what it tells in return.
#[derive(derive_new::new)]
pub(super) struct FloatWatch {
    pub tolerance: Tolerance,
    /// Sees the points that hold within SCIP's tolerances and are no models.
    #[new(default)]
    pub is_decisive: Option<Box<Judge>>,
    /// SCIP has searched everything, and no engine has found it wrong.
    #[new(default)]
    pub is_searched_by_scip: AtomicBool,
    /// A leaf of the exact tree was closed within the tolerance.
    #[new(default)]
    pub has_closed_leaves: AtomicBool,
}

/// A reduced problem, and perhaps a model of it that gives none of the input.
pub(super) type Stuck = (Reduction, Option<Model>);

#[derive(Default)]
pub(crate) struct Context {
    pub terms: Terms,
    pub settings: Settings,
    pub cancel: Cancel,
    /// The objectives given to `solve` are the negations of the user's, which the log shows.
    pub maximizing: bool,
    pub worker_stats: WorkerStats,
    /// The variables that the user of an API has made, whether or not a formula has them.
    pub declared: BTreeSet<Symbol>,
    /// The first incumbent of each search that it is a model of, until a check has ended.
    pub start: Option<Model>,
    /// The instance of a program that has been loaded, which spares the engines its lowering.
    pub(super) given: Option<Arc<Given>>,
    pub(super) float_watch: Option<Arc<FloatWatch>>,
    /// A model of the next goal, with its value; see [`Coordinator::debug_solution`].
    ///
    /// [`Coordinator::debug_solution`]: crate::engines::Coordinator::debug_solution
    #[cfg(test)]
    pub debug_solution: Option<Arc<crate::engines::Incumbent>>,
    /// The worker that starts, in place of the one that the table chooses.
    #[cfg(test)]
    pub(super) starter: Option<&'static portfolio::Configuration>,
    assertions: Vec<TermId>,
    theories: Vec<Attached>,
    /// For each open scope, how many assertions and theories came before it.
    scopes: Vec<(usize, usize)>,
    /// Changes whenever the theories do.
    theories_version: u64,
    pub(super) extender: Extender,
    cdcl: Learner,
    has_searched: bool,
}

impl Context {
    /// A context with the same settings and statistics, and no terms.
    pub fn emptied(&self) -> Context {
        Context {
            settings: self.settings.clone(),
            cancel: self.cancel.clone(),
            worker_stats: self.worker_stats.clone(),
            ..Context::default()
        }
    }

    /// Makes a variable for the user of an API.
    pub fn variable(&mut self, name: &str, sort: Sort) -> TermId {
        let symbol = self.terms.declare(name, &[], sort);
        self.declared.insert(symbol);
        self.terms.apply(symbol, &[])
    }

    pub fn assert(&mut self, formula: TermId) {
        self.assertions.push(formula);
    }

    pub fn attach(&mut self, theory: Attached) {
        self.theories.push(theory);
        self.theories_version += 1;
    }

    pub fn assertions(&self) -> &[TermId] {
        &self.assertions
    }

    pub fn has_theories(&self) -> bool {
        !self.theories.is_empty()
    }

    /// A context with the same terms, theories and settings, and no assertions.
    pub fn unconstrained(&self) -> Context {
        Context {
            terms: self.terms.clone(),
            theories: self.theories.clone(),
            ..self.emptied()
        }
    }

    /// Works with other assertions in place of the context's. The terms that the work adds stay.
    pub fn with_assertions<T>(
        &mut self,
        others: &[TermId],
        work: impl FnOnce(&mut Context) -> T,
    ) -> T {
        if others == self.assertions {
            return work(self);
        }
        let mut other = Context {
            terms: std::mem::take(&mut self.terms),
            start: self.start.take(),
            assertions: others.to_vec(),
            theories: self.theories.clone(),
            ..self.emptied()
        };
        let result = work(&mut other);
        self.terms = other.terms;
        result
    }

    /// The terms that the theories watch.
    pub fn watched(&self) -> impl Iterator<Item = TermId> {
        self.theories.iter().flat_map(|it| &it.watched).copied()
    }

    pub fn push(&mut self) {
        self.scopes
            .push((self.assertions.len(), self.theories.len()));
    }

    /// Drops what was asserted and attached since the last open `push`. Returns false if there is
    /// none.
    pub fn pop(&mut self) -> bool {
        let Some((assertions, theories)) = self.scopes.pop() else {
            return false;
        };
        self.assertions.truncate(assertions);
        self.theories_version += u64::from(theories < self.theories.len());
        self.theories.truncate(theories);
        true
    }

    /// Drops what the clause learner keeps between searches, which a panic may have left half
    /// changed.
    pub fn forget_searches(&mut self) {
        self.cdcl = Learner::default();
    }

    /// Whether this is a model of the assertions, the assumptions and the theories.
    pub fn admits(&self, model: &Model, assumptions: &[TermId]) -> bool {
        let formulas = [&self.assertions, assumptions].concat();
        let evaluator = || Evaluator::new(&self.terms, model);
        check::satisfies(&self.terms, model, &formulas)
            && portfolio::theories_accept(&mut self.theories.clone(), evaluator())
    }

    /// The problem with some assumptions and further `terms`, as the engines take it.
    fn reduce(
        &mut self,
        limits: &Limits,
        assumptions: &[TermId],
        terms: &[TermId],
    ) -> Result<Reduction, String> {
        let mut roots = [&self.assertions, assumptions, terms].concat();
        roots.extend(self.watched());
        let counts = [self.assertions.len(), assumptions.len()];
        let stop = || limits.reached().is_some();
        self.extender.reduce(&mut self.terms, &roots, counts, &stop)
    }

    /// Why the problem with these assumptions and objectives cannot be made linear.
    pub fn refusal(
        &mut self,
        limits: &Limits,
        assumptions: &[TermId],
        objectives: &[TermId],
    ) -> Option<String> {
        let watched = Vec::from_iter(self.watched());
        let has_products = |roots| self.extender.has_products(&self.terms, roots);
        let all = [&self.assertions, assumptions, objectives, &watched];
        all.map(has_products).contains(&true).then_some(())?;
        let reduction = self.reduce(limits, assumptions, objectives).ok()?;
        let product = reduction.unbounded?;
        let shown = |term: &TermId| quote(&print::term(&self.terms, *term, Default::default()));
        Some(format!(
            "the non-linear term {} needs bounds on {}: \
             a factor must be an integer within bounds, or have a few values",
            shown(&product.term),
            Vec::from_iter(product.culprits.iter().map(shown)).join(" or "),
        ))
    }

    /// Looks for a model of the assertions and the assumptions, which are any formulas, with the
    /// least `objective`.
    pub fn solve(
        &mut self,
        limits: &Limits,
        assumptions: &[TermId],
        objective: Option<TermId>,
        observer: Observer,
    ) -> Outcome {
        let guess = self.guess_in_order(limits, assumptions);
        if let Some((model, _)) = &guess {
            self.start = Some(model.clone());
        }
        let mut outcome = instances::solve(self, limits, assumptions, objective, observer, ROUNDS);
        if let Some((_, finder)) = guess {
            self.start = None;
            if std::mem::take(&mut outcome.is_start) {
                outcome.worker = finder;
            }
        }
        outcome
    }

    /// A model in which the terms of each long `distinct` rise, which is far easier to find than
    /// just any, with its finder.
    fn guess_in_order(&mut self, limits: &Limits, assumptions: &[TermId]) -> Option<(Model, Kind)> {
        let (terms, assertions) = (&self.terms, &self.assertions);
        let is_needed = self.extender.has_long_distinct(terms, assertions);
        (is_needed && self.start.is_none()).then_some(())?;
        let share = limits.within(limits.remaining().map_or(Duration::MAX, |left| left / 2));
        self.extender.in_order = true;
        let (outcome, _) = self.search(&share, assumptions, None, &mut |_| {});
        self.extender.in_order = false;
        Some((outcome.incumbent?.model.clone(), outcome.worker))
    }

    /// One search, with the instances of axioms that are known. If more of them might decide it,
    /// what it ended with comes too.
    pub(super) fn search(
        &mut self,
        limits: &Limits,
        assumptions: &[TermId],
        objective: Option<TermId>,
        observer: Observer,
    ) -> (Outcome, Option<Stuck>) {
        let formulas = [&self.assertions, assumptions].concat();
        let reduction = match self.reduce(limits, assumptions, objective.as_slice()) {
            Ok(reduction) => reduction,
            Err(reason) => {
                let reason = limits.reached().map_or(reason, str::to_owned);
                return (Outcome::unknown(reason), None);
            }
        };
        let mut images = reduction.roots.iter().copied();
        let mut take = |count: usize| images.by_ref().take(count).collect::<Vec<_>>();
        let mut reduced = take(self.assertions.len());
        let assumed = take(assumptions.len());
        let cost = take(objective.iter().len()).pop();
        reduced.extend(&reduction.lemmas);
        let own = self.theories.iter().map(|attached| Attached {
            theory: attached.theory.boxed(),
            watched: take(attached.watched.len()),
        });
        let own: Vec<Attached> = own.collect();
        let theories = [&own[..], &reduction.theories].concat();
        // The reduction's theories are new each time.
        let made = u64::from(!reduction.theories.is_empty());
        self.theories_version += 2 * made;
        let input = Input {
            terms: &self.terms,
            formulas: &formulas,
            objective,
            maximizing: self.maximizing,
            reduction: &reduction,
        };
        let mut shared = SharedState::new(input, theories.clone(), observer);
        shared.gap = Gap::of(&self.settings);
        shared.float_watch = self.float_watch.as_deref();
        if let Some(start) = &self.start
            && self.admits(start, assumptions)
        {
            shared.start_from(start.clone());
        }
        let outermost = self.scopes.first();
        let permanent = outermost.map_or(self.assertions.len(), |scope| scope.0);
        let goal = Goal {
            assertions: [&reduced[..], &assumed].concat(),
            permanent,
            assumed: assumed.len(),
            instances: reduction.lemmas.len(),
            objective: cost,
            theories,
            theories_version: self.theories_version - made,
            given: self.given.clone(),
        };
        let task = portfolio::Task {
            terms: &self.terms,
            goal: &goal,
            settings: &self.settings,
            is_zero_one: Default::default(),
            is_first: !std::mem::replace(&mut self.has_searched, true),
            worker_stats: &self.worker_stats,
            part: None,
            #[cfg(test)]
            starter: self.starter,
            #[cfg(test)]
            debug_solution: self.debug_solution.clone().filter(|_| !reduction.changed()),
        };
        let has_core = portfolio::run(&mut self.cdcl, &task, &shared, limits);
        let unextended = shared.take_unextended();
        let mut outcome = shared.into_outcome();
        if outcome.status == Status::Unsat {
            let core = self.cdcl.core.iter().map(|place| assumptions[*place]);
            outcome.core = match has_core && !reduction.needs_assumptions() {
                true => core.collect(),
                false => assumptions.to_vec(),
            };
        }
        let is_open = outcome.reason.is_some() && !outcome.is_within_gap();
        let is_stuck = unextended.is_some() || is_open && !reduction.is_complete();
        (outcome, is_stuck.then_some((reduction, unextended)))
    }
}
