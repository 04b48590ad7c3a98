//! One search: its assumptions, objectives and callback.

use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::answer::Prices;
use super::handle::resolve_all;
use super::logic::operands;
use super::{Answer, Bool, Error, Explanation, Model, Numeric, Optimum, Real, Solver};
use crate::engines::Limits;
use crate::format::program::Extractor;
use crate::format::{Format, smtlib};
use crate::num::Rational;
use crate::solver::gap::GAP_LIMIT;
use crate::solver::kernel::Kernel;
use crate::solver::objectives::{Objectives, Priority, Ranking, Report, Standing};
use crate::solver::start::{Start, Violation, written};
use crate::solver::{Status, cores, duals, explain};
use crate::term::{Sort, TermId, Terms};

const NOT_ASKED: &str = "the query did not ask for duals";

type Callback<'s> = Box<dyn FnMut(&Model) + Send + 's>;

/// A search that is being set up. It changes nothing in the solver's scopes.
///
/// Several objectives are lexicographic: each is optimized among the models that are best for those
/// before it.
#[must_use]
pub struct Query<'s> {
    solver: &'s Solver,
    assumptions: Vec<Bool<'s>>,
    objectives: Objectives,
    /// The first error in an objective or a start.
    error: Option<Error>,
    time_limit: Option<Duration>,
    minimal_core: bool,
    callback: Option<Callback<'s>>,
    start: Option<Start>,
    duals: bool,
    ranking: Option<Ranking>,
}

impl Solver {
    /// Starts to set up a search.
    pub fn query(&self) -> Query<'_> {
        Query {
            solver: self,
            assumptions: Vec::new(),
            objectives: Objectives::default(),
            error: None,
            time_limit: None,
            minimal_core: false,
            callback: None,
            start: None,
            duals: false,
            ranking: None,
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
        self.minimal_core = true;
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
        let numeric = |kernel: &mut Kernel, args: &[TermId]| match kernel.terms.sort(args[0]) {
            Sort::BOOL => kernel.terms.indicator(args[0]),
            _ => args[0],
        };
        match self.solver.change(&[objective.operand()], numeric) {
            Ok(term) => self.objectives.add(term, maximize, ""),
            Err(error) => self.error = self.error.or(Some(error)),
        }
        self
    }

    /// Optimizes each objective by itself (box objectives). The answer's model is a best one for
    /// the first.
    pub fn independently(mut self) -> Self {
        self.objectives.priority = Priority::Box;
        self
    }

    /// Limits this search, in place of the limit in the solver's settings.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = Some(limit);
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
        let start = self.start.get_or_insert_default();
        let wished = self.solver.change(&operands(formulas), |kernel, formulas| {
            formulas
                .iter()
                .for_each(|formula| start.wish(&kernel.terms, *formula))
        });
        self.error = self.error.or(wished.err());
        self
    }

    /// Begins from an earlier model of this solver in the same way. Values that
    /// [`start`](Query::start) gives afterwards replace the model's.
    pub fn start_from(mut self, model: &Model) -> Self {
        if !std::ptr::eq(model.solver, self.solver) {
            self.error.get_or_insert(Error::ForeignTerm);
        }
        self.start.get_or_insert_default().model = model.incumbent.model.clone();
        self
    }

    /// Also computes the values of [`Answer::dual`], for the linear program that is left when the
    /// model's integers, truth values and choices among cases are fixed.
    pub fn duals(mut self) -> Self {
        self.duals = true;
        self
    }

    /// The models that differ in an integer or Boolean variable of the problem, best first. Each
    /// takes a search, with the full time limit and no gap. Those that are worse than the first are
    /// `Sat`. An answer that has a `reason` or is `Unbounded` is the last.
    pub fn solutions(mut self) -> impl Iterator<Item = Result<Answer<'s>, Error>> {
        let assumptions = operands(self.assumptions.iter().copied());
        let ranking = self.solver.change(&assumptions, |kernel, assumed| {
            let objectives = self.objectives.list(&mut kernel.terms);
            let mut roots = [kernel.assertions(), assumed].concat();
            roots.extend(
                objectives
                    .iter()
                    .map(|objective| objective.term)
                    .chain(kernel.watched()),
            );
            let terms = &mut kernel.terms;
            let used = terms.reachable(&roots).into_iter();
            let symbols: Vec<_> = used.filter_map(|term| terms.as_variable(term)).collect();
            Ranking::new(terms, &symbols, usize::MAX)
        });
        match ranking {
            Ok(ranking) => self.ranking = Some(ranking),
            Err(error) => self.error = self.error.or(Some(error)),
        }
        let mut ended = false;
        std::iter::from_fn(move || {
            let answer = (!ended).then(|| self.run())?;
            ended = answer.is_err() || self.ranking.as_ref().is_none_or(Ranking::is_over);
            let is_none = answer.as_ref().is_ok_and(|it| it.status == Status::Unsat);
            (!is_none).then_some(answer)
        })
    }

    /// Looks for an irreducible conflict among the solver's constraints and the assumptions.
    /// Attached theories always hold, and objectives play no part.
    pub fn explain(mut self) -> Result<Explanation, Error> {
        self.error.take().map_or(Ok(()), Err)?;
        let (store, assumptions) = (
            &self.solver.store,
            operands(self.assumptions.iter().copied()),
        );
        store.occupy(|kernel| {
            let assumed = resolve_all(&assumptions, Some(store), &mut kernel.terms)?;
            let (asserted, limits) = (kernel.assertions().len(), self.limits(kernel));
            let (formulas, mut bare) = (
                [kernel.assertions(), &assumed].concat(),
                kernel.unconstrained(),
            );
            let found = explain::of_formulas(&mut bare, &limits, &formulas, None, &mut drop);
            let (constraints, rest): (Vec<_>, Vec<_>) =
                found.conflict.into_iter().partition(|at| *at < asserted);
            Ok(Explanation {
                status: found.report.status,
                evidence: found.report.evidence,
                reason: found.report.reason,
                constraints,
                assumptions: rest.into_iter().map(|at| at - asserted).collect(),
            })
        })
    }

    /// Runs the search.
    pub fn solve(mut self) -> Result<Answer<'s>, Error> {
        self.run()
    }

    /// One `Optimal` answer for each Pareto point: a model that no model beats in one objective
    /// without losing in another. Each takes a search, with the full time limit. An answer of
    /// another status is the last, unless it is `Sat` at the gap limit.
    pub fn pareto(mut self) -> impl Iterator<Item = Result<Answer<'s>, Error>> {
        self.objectives.priority = Priority::Pareto;
        let mut ended = false;
        std::iter::from_fn(move || {
            let answer = (!ended).then(|| self.run())?;
            let found = answer.as_ref().ok();
            let status = found.map(|found| found.status);
            let several = found.is_some_and(|found| found.objectives.len() > 1);
            let within_gap = found.is_some_and(|found| found.reason.as_deref() == Some(GAP_LIMIT));
            ended = !(several && (status == Some(Status::Optimal) || within_gap));
            (status != Some(Status::Unsat)).then_some(answer)
        })
    }

    /// The query and the solver's constraints as an SMT-LIB script. Assumptions become assertions,
    /// and a name that is repeated or not allowed there is changed. Attached theories cannot be
    /// written.
    pub fn to_smtlib(self) -> Result<String, Error> {
        let boxed = self.objectives.priority == Priority::Box;
        self.write(Format::Smt2, |terms, formulas, objectives| {
            Ok(smtlib::script(terms, formulas, objectives, boxed))
        })
    }

    /// The same in the OPB format, for a problem of Booleans and 0-1 integers with at most one
    /// objective.
    pub fn to_opb(self) -> Result<String, Error> {
        self.write(Format::Opb, |terms, formulas, objectives| {
            let mut roots = formulas.to_vec();
            roots.extend(objectives.iter().map(|(term, _)| *term));
            let used = terms.reachable(&roots);
            let variable = |term: &TermId| terms.as_variable(*term);
            let variables: Vec<_> = used.iter().filter_map(variable).collect();
            let mut extractor = Extractor::new(terms, &variables);
            for formula in formulas {
                extractor.assert(*formula)?;
            }
            match *objectives {
                [] => {}
                [(term, maximize)] => extractor.optimize(term, maximize)?,
                _ => return Err("several objectives".to_owned()),
            }
            extractor.finish().write(Format::Opb)
        })
    }

    fn write(
        self,
        format: Format,
        writer: impl FnOnce(&mut Terms, &[TermId], &[(TermId, bool)]) -> Result<String, String>,
    ) -> Result<String, Error> {
        self.error.map_or(Ok(()), Err)?;
        let assumptions = operands(self.assumptions);
        let written = self.solver.change(&assumptions, |kernel, assumed| {
            if kernel.has_theories() {
                return Err("attached theories".to_owned());
            }
            let formulas = [kernel.assertions(), assumed].concat();
            let objectives = self.objectives.list(&mut kernel.terms);
            let goals = objectives.iter().map(|goal| (goal.term, goal.maximize));
            writer(&mut kernel.terms, &formulas, &Vec::from_iter(goals))
        })?;
        written.map_err(|what| Error::Inexpressible {
            format: format.name(),
            what,
        })
    }

    fn run(&mut self) -> Result<Answer<'s>, Error> {
        self.error.take().map_or(Ok(()), Err)?;
        let solver = self.solver;
        solver.store.occupy(|kernel| {
            let limits = self.limits(kernel);
            let assumptions = operands(self.assumptions.iter().copied());
            let assumed = resolve_all(&assumptions, Some(&solver.store), &mut kernel.terms)?;
            if let Some(cause) = self.objectives.refusal(kernel, &limits, &assumed) {
                return Err(Error::Nonlinear(cause));
            }
            let describe =
                |found: Violation| format!("{} is false", written(found.terms, found.formula));
            let start_warning = self.start.take().and_then(|start| {
                start.install(kernel, &self.objectives, &limits, &assumed, &describe)
            });
            let mut listen = |report: &Report, lent: Option<&Terms>| {
                if let (Some(_), Some(incumbent), Some(callback)) =
                    (lent, &report.incumbent, &mut self.callback)
                {
                    callback(&Model {
                        solver,
                        lent,
                        incumbent: incumbent.clone(),
                    });
                }
            };
            let objectives = &mut self.objectives;
            let mut report = match &mut self.ranking {
                Some(ranking) => ranking.solve(objectives, kernel, &limits, &assumed, &mut listen),
                None => objectives.solve(kernel, &limits, &assumed, &mut listen),
            };
            if self.minimal_core && report.status == Status::Unsat {
                report.core = cores::shrink(kernel, &limits, &[], report.core);
            }
            let duals = self.prices(kernel, &report, &assumed);
            Ok(Answer {
                start_warning,
                duals,
                ..self.answer(report, &assumed)
            })
        })
    }

    /// From now on.
    fn limits(&self, kernel: &Kernel) -> Limits {
        let mut settings = kernel.settings.clone();
        settings.time_limit = self.time_limit.or(settings.time_limit);
        Limits::new(&settings, &kernel.cancel, Instant::now())
    }

    /// They get the time limit anew, so that a search that used it up has them too.
    fn prices(&self, kernel: &mut Kernel, report: &Report, assumed: &[TermId]) -> Prices {
        let best = report
            .incumbent
            .as_ref()
            .filter(|_| self.duals)
            .ok_or(NOT_ASKED)?;
        if kernel.has_theories() {
            return Err("a theory is attached");
        } else if report.status == Status::Unbounded {
            return Err("the objective is unbounded");
        }
        let objectives = self.objectives.list(&mut kernel.terms);
        let objective = objectives.first().ok_or("the query has no objective")?;
        let (formulas, limits) = ([kernel.assertions(), assumed].concat(), self.limits(kernel));
        duals::of_formulas(&kernel.terms, &best.model, &formulas, objective, &|| {
            limits.reached()
        })
    }

    fn answer(&self, report: Report, assumed: &[TermId]) -> Answer<'s> {
        let mut members: FxHashSet<TermId> = report.core.into_iter().collect();
        let positions: Vec<usize> = (0..assumed.len())
            .filter(|at| members.remove(&assumed[*at]))
            .collect();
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
            start_warning: None,
            duals: Err(NOT_ASKED),
            model: report.incumbent.map(|incumbent| Model {
                solver: self.solver,
                lent: None,
                incumbent,
            }),
        }
    }
}
