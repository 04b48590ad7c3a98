//! A query: its assumptions, objectives and start, and the ways to answer it.

use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engines::Limits;
use crate::format::program::Extractor;
use crate::format::{Format, smtlib};
use crate::num::Rational;
use crate::solver::api::{Error, Explanation};
use crate::solver::context::Context;
use crate::solver::floats::{self, Reading};
use crate::solver::gap::GAP_LIMIT;
use crate::solver::objectives::{Listener, Objectives, Priority, Ranking, Report};
use crate::solver::start::{Start, Violation, written};
use crate::solver::{Status, cores, duals, explain};
use crate::term::{TermId, Terms};

const NOT_ASKED: &str = "the query did not ask for duals";

/// The dual value of each term that has one, or why none has.
#[derive(Clone, Debug)]
pub(crate) struct Prices(Result<FxHashMap<TermId, Rational>, &'static str>);

impl Prices {
    pub fn of(&self, terms: &Terms, term: TermId) -> Result<Rational, Error> {
        let prices = self.0.as_ref().map_err(|cause| Error::NoDual(cause))?;
        let stranger = "the term is no numeric variable and no side of a comparison in the problem";
        let price = prices.get(&duals::unconverted(terms, term));
        price.cloned().ok_or(Error::NoDual(stranger))
    }
}

pub(crate) struct Reply {
    pub report: Report,
    /// The position of each member of the core among the assumptions.
    pub core: Vec<usize>,
    pub start_warning: Option<String>,
    pub prices: Prices,
}

impl From<Report> for Reply {
    fn from(report: Report) -> Reply {
        Reply {
            report,
            core: Vec::new(),
            start_warning: None,
            prices: Prices(Err(NOT_ASKED)),
        }
    }
}

#[derive(Default)]
pub(crate) struct Request {
    pub assumptions: Vec<TermId>,
    pub objectives: Objectives,
    /// In place of that of the context's settings.
    pub time_limit: Option<Duration>,
    pub minimal_core: bool,
    pub start: Option<Start>,
    pub duals: bool,
    ranking: Option<Ranking>,
    /// Whether another search may give a further ranked model or Pareto point.
    pub has_more: bool,
}

impl Request {
    /// Makes each search give the best model that differs from the earlier ones.
    pub fn rank(&mut self, context: &mut Context) {
        let roots = self.roots(context);
        let (terms, mut symbols) = (&mut context.terms, context.declared.clone());
        let used = terms.reachable(&roots).into_iter();
        symbols.extend(used.filter_map(|term| terms.as_variable(term)));
        self.ranking = Some(Ranking::new(terms, &Vec::from_iter(symbols), usize::MAX));
    }

    /// Whether a number in the formulas or the objectives is `wanted`.
    #[cfg(feature = "python")]
    pub fn has_number(&self, context: &mut Context, wanted: impl Fn(&Rational) -> bool) -> bool {
        let (roots, terms) = (self.roots(context), &context.terms);
        let mut used = terms.reachable(&roots).into_iter();
        used.any(|term| terms.as_number(term).is_some_and(&wanted))
    }

    fn roots(&self, context: &mut Context) -> Vec<TermId> {
        let mut roots = self.formulas(context);
        let objectives = self.objectives.list(&mut context.terms);
        roots.extend(objectives.iter().map(|objective| objective.term));
        roots.extend(context.watched());
        roots
    }

    fn formulas(&self, context: &Context) -> Vec<TermId> {
        [context.assertions(), &self.assumptions].concat()
    }

    /// From now on.
    pub fn limits(&self, context: &Context) -> Limits {
        let mut settings = context.settings.clone();
        settings.time_limit = self.time_limit.or(settings.time_limit);
        Limits::new(&settings, &context.cancel, Instant::now())
    }

    /// Gives the context the start, if there is one, and returns the warning about it.
    pub fn install_start(&mut self, context: &mut Context, limits: &Limits) -> Option<String> {
        let describe =
            |found: Violation| format!("{} is false", written(found.terms, found.formula));
        let (objectives, assumed) = (&self.objectives, &self.assumptions);
        (self.start.take()?).install(context, objectives, limits, assumed, &describe)
    }

    pub fn solve(&mut self, context: &mut Context, listener: Listener) -> Result<Reply, Error> {
        let limits = self.limits(context);
        self.has_more = false;
        if let Some(cause) = self.objectives.refusal(context, &limits, &self.assumptions) {
            return Err(Error::Nonlinear(cause));
        }
        let start_warning = self.install_start(context, &limits);
        let (objectives, assumed) = (&mut self.objectives, &self.assumptions);
        let mut report = match &mut self.ranking {
            Some(ranking) => ranking.solve(objectives, context, &limits, assumed, listener),
            None => objectives.solve(context, &limits, assumed, listener),
        };
        if self.minimal_core && report.status == Status::Unsat {
            report.core = self.shrunk(context, &limits, report.core);
        }
        let (objectives, assumed) = (&self.objectives, &self.assumptions);
        let is_point =
            report.status == Status::Optimal || report.reason.as_deref() == Some(GAP_LIMIT);
        self.has_more = match &self.ranking {
            Some(ranking) => !ranking.is_over(),
            None => {
                objectives.priority == Priority::Pareto && report.objectives.len() > 1 && is_point
            }
        };
        let mut members = FxHashSet::from_iter(report.core.iter().copied());
        Ok(Reply {
            core: Vec::from_iter((0..assumed.len()).filter(|at| members.remove(&assumed[*at]))),
            prices: Prices(self.prices(context, &report)),
            start_warning,
            report,
        })
    }

    /// Returns `None` unless the problem has float data.
    fn float_rows(&self, context: &mut Context) -> Option<floats::Rows> {
        let rule = self.objectives.tolerant.as_ref()?;
        Some(rule.rows(context, &self.objectives, &self.assumptions))
    }

    /// The formulas in the widest reading, in which alone they can conflict.
    /// The first `asserted` always hold.
    fn refutable(&self, context: &mut Context, asserted: usize) -> Vec<TermId> {
        match self.float_rows(context) {
            Some(rows) => rows.widened(&mut context.terms, Reading::Tolerant, asserted),
            None => self.formulas(context),
        }
    }

    fn shrunk(&self, context: &mut Context, limits: &Limits, core: Vec<TermId>) -> Vec<TermId> {
        let asserted = context.assertions().len();
        let images = self.refutable(context, asserted);
        let (assertions, assumed) = images.split_at(asserted);
        let core = floats::originals(assumed, &self.assumptions, &core);
        let core = context.with_assertions(assertions, |it| cores::shrink(it, limits, &[], core));
        floats::originals(&self.assumptions, assumed, &core)
    }

    /// They get the time limit anew, so that a search that used it up has them too.
    fn prices(
        &self,
        context: &mut Context,
        report: &Report,
    ) -> Result<FxHashMap<TermId, Rational>, &'static str> {
        let best = report.incumbent.as_ref();
        let best = best.filter(|_| self.duals).ok_or(NOT_ASKED)?;
        if context.has_theories() {
            return Err("a theory is attached");
        } else if report.status == Status::Unbounded {
            return Err("the objective is unbounded");
        }
        let objectives = self.objectives.list(&mut context.terms);
        let objective = objectives.first().ok_or("the query has no objective")?;
        let (formulas, limits) = (self.formulas(context), self.limits(context));
        let rows = self.float_rows(context);
        let (terms, model) = (&context.terms, &best.model);
        duals::of_formulas(terms, model, &formulas, objective, rows.as_ref(), &limits)
    }

    pub fn explain(&self, context: &mut Context) -> Explanation {
        let (asserted, limits) = (context.assertions().len(), self.limits(context));
        let (formulas, mut bare) = (self.refutable(context, 0), context.unconstrained());
        let found = explain::of_formulas(&mut bare, &limits, &formulas, None, &mut drop);
        let (constraints, rest): (Vec<_>, Vec<_>) =
            found.conflict.into_iter().partition(|at| *at < asserted);
        Explanation {
            status: found.report.status,
            evidence: found.report.evidence,
            reason: found.report.reason,
            constraints,
            assumptions: rest.into_iter().map(|at| at - asserted).collect(),
        }
    }

    /// The text of the problem, with the assumptions as constraints.
    pub fn write(&self, context: &mut Context, format: Format) -> Result<String, Error> {
        let written = self.text(context, format);
        written.map_err(|what| Error::Inexpressible {
            format: format.name(),
            what,
        })
    }

    fn text(&self, context: &mut Context, format: Format) -> Result<String, String> {
        if context.has_theories() {
            return Err("attached theories".to_owned());
        }
        let (formulas, roots) = (self.formulas(context), self.roots(context));
        let terms = &mut context.terms;
        let objectives = self.objectives.list(terms).into_iter();
        let objectives = Vec::from_iter(objectives.map(|goal| (goal.term, goal.maximize)));
        let used = terms.reachable(&roots);
        if format == Format::Smt2 {
            let is_data = |term: &TermId| terms.datatype(terms.sort(*term)).is_some();
            if used.iter().any(is_data) {
                return Err("datatypes that were read from a file".to_owned());
            }
            let boxed = self.objectives.priority == Priority::Box;
            return Ok(smtlib::script(terms, &formulas, &objectives, boxed));
        }
        let variables = Vec::from_iter(used.iter().filter_map(|it| terms.as_variable(*it)));
        let mut extractor = Extractor::new(terms, &variables);
        for formula in formulas {
            extractor.assert(formula)?;
        }
        match objectives[..] {
            [] => {}
            [(term, maximize)] => extractor.optimize(term, maximize)?,
            _ => return Err("several objectives".to_owned()),
        }
        let mut program = extractor.finish();
        program.has_float_data = self.objectives.tolerant.is_some();
        program.write(format)
    }
}
