//! One search: its assumptions, objectives and callback.

use std::time::Duration;

use super::handle::resolve_all;
use super::logic::operands;
use super::untyped::{Reply, Request};
use super::{Answer, Bool, Error, Explanation, Model, Numeric, Optimum, Real, Solver};
use crate::format::Format;
use crate::num::Rational;
use crate::solver::Status;
use crate::solver::context::Context;
use crate::solver::objectives::{Priority, Report, Standing};
use crate::term::{Sort, TermId, Terms};

type Callback<'s> = Box<dyn FnMut(&Model) + Send + 's>;

/// A search that is being set up. It changes nothing in the solver's scopes.
///
/// Several objectives are lexicographic: each is optimized among the models that are best for those
/// before it.
#[must_use]
pub struct Query<'s> {
    solver: &'s Solver,
    assumptions: Vec<Bool<'s>>,
    request: Request,
    /// The first error in an objective or a start.
    error: Option<Error>,
    callback: Option<Callback<'s>>,
}

impl Solver {
    /// Starts to set up a search.
    pub fn query(&self) -> Query<'_> {
        Query {
            solver: self,
            assumptions: Vec::new(),
            request: Request::default(),
            error: None,
            callback: None,
        }
    }

    /// Looks for a model.
    pub fn check(&self) -> Result<Answer<'_>, Error> {
        self.query().solve()
    }

    /// Looks for a model with the least value of `objective`.
    pub fn minimize<'s>(&'s self, objective: impl Numeric<'s>) -> Result<Answer<'s>, Error> {
        self.query().minimize(objective).solve()
    }

    /// Looks for a model with the greatest value of `objective`.
    pub fn maximize<'s>(&'s self, objective: impl Numeric<'s>) -> Result<Answer<'s>, Error> {
        self.query().maximize(objective).solve()
    }
}

impl<'s> Query<'s> {
    /// Adds formulas that hold in this search alone. An `Unsat` answer names some of them as its
    /// core.
    pub fn assuming(mut self, formulas: impl IntoIterator<Item = Bool<'s>>) -> Self {
        self.assumptions.extend(formulas);
        self
    }

    /// Spends further searches on the core of an `Unsat` answer, until no member can be left out or
    /// the time is up.
    pub fn minimal_core(mut self) -> Self {
        self.request.minimal_core = true;
        self
    }

    /// Adds an objective to minimize.
    pub fn minimize(self, objective: impl Numeric<'s>) -> Self {
        self.optimize(objective, false)
    }

    /// Adds an objective to maximize.
    pub fn maximize(self, objective: impl Numeric<'s>) -> Self {
        self.optimize(objective, true)
    }

    /// Adds soft constraints with their weights, as one objective: the least weight of those that
    /// do not hold.
    pub fn prefer(
        self,
        weighted: impl IntoIterator<Item = (Bool<'s>, impl Into<Rational>)>,
    ) -> Self {
        let penalty = |(formula, weight): (Bool<'s>, _)| (!formula).to_int().to_real() * weight;
        self.minimize(weighted.into_iter().map(penalty).sum::<Real>())
    }

    fn optimize(mut self, objective: impl Numeric<'s>, maximize: bool) -> Self {
        let numeric = |context: &mut Context, args: &[TermId]| match context.terms.sort(args[0]) {
            Sort::BOOL => context.terms.indicator(args[0]),
            _ => args[0],
        };
        match self.solver.change(&[objective.operand()], numeric) {
            Ok(term) => self.request.objectives.add(term, maximize, ""),
            Err(error) => self.error = self.error.or(Some(error)),
        }
        self
    }

    /// Optimizes each objective by itself (box objectives). The answer's model is a best one for
    /// the first.
    pub fn independently(mut self) -> Self {
        self.request.objectives.priority = Priority::Box;
        self
    }

    /// Limits this search, in place of the limit in the solver's settings.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.request.time_limit = Some(limit);
        self
    }

    /// Calls `callback` with each better model, from the engines' threads, one call at a time. It
    /// can read the values of terms that were built before the search.
    pub fn on_incumbent(mut self, callback: impl FnMut(&Model) + Send + 's) -> Self {
        self.callback = Some(Box::new(callback));
        self
    }

    /// Begins from a model of these formulas, such as `x.eq(3)` and `!p`. What they leave open is
    /// found by a short search. If that fails, the search goes on without them, and
    /// [`Answer::start_warning`] says why.
    pub fn start(mut self, formulas: impl IntoIterator<Item = Bool<'s>>) -> Self {
        let start = self.request.start.get_or_insert_default();
        let wish =
            |context: &mut Context, formulas: &[TermId]| start.wish(&context.terms, formulas);
        let wished = self.solver.change(&operands(formulas), wish);
        self.error = self.error.or(wished.err());
        self
    }

    /// Begins from an earlier model of this solver in the same way. Values that
    /// [`start`](Query::start) gives afterwards replace the model's.
    pub fn start_from(mut self, model: &Model) -> Self {
        if !std::ptr::eq(model.solver, self.solver) {
            self.error.get_or_insert(Error::ForeignTerm);
        }
        self.request.start.get_or_insert_default().model = model.incumbent.model.clone();
        self
    }

    /// Also computes the values of [`Answer::dual`], for the linear program that is left when the
    /// model's integers, truth values and choices among cases are fixed.
    pub fn duals(mut self) -> Self {
        self.request.duals = true;
        self
    }

    /// The models that differ in an integer or Boolean variable of the problem, best first. Each
    /// takes a search, with the full time limit and no gap. Those that are worse than the first are
    /// `Sat`. An answer that has a `reason` or is `Unbounded` is the last.
    pub fn solutions(mut self) -> impl Iterator<Item = Result<Answer<'s>, Error>> {
        let ranked = self.ask(|request, context| {
            request.rank(context);
            Ok(())
        });
        self.error = ranked.err();
        self.series()
    }

    /// Looks for an irreducible conflict among the solver's constraints and the assumptions.
    /// Attached theories always hold, and objectives play no part.
    pub fn explain(mut self) -> Result<Explanation, Error> {
        self.ask(|request, context| Ok(request.explain(context)))
    }

    /// Runs the search.
    pub fn solve(mut self) -> Result<Answer<'s>, Error> {
        self.run()
    }

    /// One `Optimal` answer for each Pareto point: a model that no model beats in one objective
    /// without losing in another. Each takes a search, with the full time limit. An answer of
    /// another status is the last, unless it is `Sat` at the gap limit.
    pub fn pareto(mut self) -> impl Iterator<Item = Result<Answer<'s>, Error>> {
        self.request.objectives.priority = Priority::Pareto;
        self.series()
    }

    fn series(mut self) -> impl Iterator<Item = Result<Answer<'s>, Error>> {
        let mut ended = false;
        std::iter::from_fn(move || {
            let answer = (!ended).then(|| self.run())?;
            ended = answer.is_err() || !self.request.has_more;
            let is_none = answer.as_ref().is_ok_and(|it| it.status == Status::Unsat);
            (!is_none).then_some(answer)
        })
    }

    /// The query and the solver's constraints as an SMT-LIB script. Assumptions become assertions,
    /// and a name that is repeated or not allowed there is changed. Attached theories cannot be
    /// written.
    pub fn to_smtlib(mut self) -> Result<String, Error> {
        self.ask(|request, context| request.write(context, Format::Smt2))
    }

    /// The same in the OPB format, for a problem of Booleans and 0-1 integers with at most one
    /// objective.
    pub fn to_opb(mut self) -> Result<String, Error> {
        self.ask(|request, context| request.write(context, Format::Opb))
    }

    fn ask<R>(
        &mut self,
        action: impl FnOnce(&mut Request, &mut Context) -> Result<R, Error>,
    ) -> Result<R, Error> {
        self.error.take().map_or(Ok(()), Err)?;
        let (store, assumptions) = (&self.solver.store, operands(self.assumptions.clone()));
        store.occupy(|context| {
            let assumed = resolve_all(&assumptions, Some(store), &mut context.terms)?;
            self.request.assumptions = assumed.into_vec();
            action(&mut self.request, context)
        })
    }

    fn run(&mut self) -> Result<Answer<'s>, Error> {
        let (solver, mut callback) = (self.solver, self.callback.take());
        let mut listen = |report: &Report, lent: Option<&Terms>| {
            if let Some(callback) = callback.as_mut().filter(|_| lent.is_some())
                && let Some(incumbent) = report.incumbent.clone()
            {
                callback(&Model::new(solver, lent, incumbent));
            }
        };
        let reply = self.ask(|request, context| request.solve(context, &mut listen));
        self.callback = callback;
        Ok(self.answer(reply?))
    }

    fn answer(&self, reply: Reply) -> Answer<'s> {
        let (report, positions) = (reply.report, reply.core);
        let optimum = |standing: Standing| {
            Some(Optimum {
                status: standing.status,
                value: standing.value?,
                bound: standing.bound,
            })
        };
        Answer {
            status: report.status,
            evidence: report.evidence,
            objectives: report.objectives.into_iter().map_while(optimum).collect(),
            core: positions.iter().map(|at| self.assumptions[*at]).collect(),
            core_positions: positions,
            reason: report.reason,
            engine: report.engine,
            worker: report.worker,
            statistics: report.statistics,
            start_warning: reply.start_warning,
            duals: reply.prices,
            model: report.incumbent.map(|it| Model::new(self.solver, None, it)),
        }
    }
}
