//! Searches the readings of a problem, and returns the answer that counts.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use log::info;

use super::polish::{Aims, Polished};
use super::problem::{Problem, Rescue, cost};
use super::rows::Row;
use super::{Reading, Tolerant, originals};
use crate::engines::{Engine, Evidence, Kind, Limits, Statistics};
use crate::num::Excuse;
use crate::solver::Status;
use crate::solver::context::{Context, FloatWatch};
use crate::solver::gap::GAP_LIMIT;
use crate::solver::objectives::{Listener, Objectives, Priority, Report, Standing};
use crate::solver::portfolio::lock;
use crate::term::{Model, Sort, TermId, Terms};

/// The least time that is given to looking for a solution that beats the literal optimum.
const LEAST_LOOK: Duration = Duration::from_secs(1);
/// A search of the tolerant reading leaves the rest of the time limit to polishing its model.
const SEARCH_SHARE: f64 = 0.95;
/// Moving the sides moves the best real values. A change below this multiple of the tolerance,
/// relative to the objective's size, does not count as another optimum.
const DRIFT: f64 = 100.0;

struct Run<'a> {
    problem: Arc<Problem>,
    context: &'a mut Context,
    objectives: &'a mut Objectives,
    limits: &'a Limits,
    listener: Listener<'a>,
    began: Instant,
    statistics: Statistics,
}

/// Whether the search went as far as it was asked to.
fn is_finished(report: &Report) -> bool {
    report.reason.as_ref().is_none_or(|it| it == GAP_LIMIT) && report.status != Status::Unknown
}

impl Tolerant {
    /// As [`Objectives::solve_literally`], by the rule for float data.
    pub fn solve(
        &mut self,
        objectives: &mut Objectives,
        context: &mut Context,
        limits: &Limits,
        assumptions: &[TermId],
        listener: Listener,
    ) -> Report {
        let (began, priority) = (Instant::now(), objectives.priority);
        let mut listed = objectives.list(&mut context.terms);
        let is_pareto = priority == Priority::Pareto && listed.len() > 1;
        if priority == Priority::Box {
            listed.truncate(1);
        }
        let rows = self.rows(context, objectives, assumptions);
        let costs = listed.iter().map(|it| it.cost(&mut context.terms));
        let aims = Aims {
            costs: costs.collect(),
            watched: context.watched().collect(),
        };
        let rule = self.clone();
        let mut run = Run {
            problem: Arc::new(Problem { rule, rows, aims }),
            context,
            objectives,
            limits,
            listener,
            began,
            statistics: Statistics::default(),
        };
        if is_pareto && self.reading.is_none() {
            self.reading = Some(run.choose_for_pareto());
        }
        let mut report = match self.reading {
            // Polishing would move a Pareto point along the front.
            Some(reading) if is_pareto => run.search(reading, None, limits, &|_| true),
            Some(reading) => run.answer(reading, None),
            None => {
                let (reading, report) = run.choose();
                self.reading = Some(reading.max(Reading::Explained));
                report
            }
        };
        report.statistics = run.statistics;
        if report.incumbent.is_some() {
            (run.listener)(&report, Some(&run.context.terms));
        }
        report
    }
}

impl Run<'_> {
    fn choose(&mut self) -> (Reading, Report) {
        if let Some(answer) = self.solve_linear() {
            return answer;
        }
        info!("the problem has float data; the literal reading comes first");
        let (literal, rescued, is_covered) = self.search_literally();
        let is_settled = match literal.status {
            Status::Unbounded => true,
            Status::Optimal => is_covered,
            _ => literal.incumbent.is_some() && literal.objectives.is_empty(),
        };
        let is_given_up = !is_finished(&literal) && rescued.is_none();
        if is_settled
            || is_given_up && (literal.incumbent.is_some() || self.limits.reached().is_some())
        {
            return (Reading::Literal, literal);
        }
        let is_excused = rescued.as_ref().map(|it| it.excuse == Excuse::OwnNumbers);
        let known = match rescued {
            Some(rescued) => Some(self.reported(rescued.model)),
            None if literal.incumbent.is_some() => match self.look(&literal) {
                None => return (Reading::Literal, literal),
                better => better,
            },
            None => None,
        };
        if let Some(known) = &known {
            (self.listener)(known, Some(&self.context.terms));
        }
        // The tolerant reading is the harder to search, since it has no equation left. It comes
        // first only if the explained one is likely to have no model either: if SCIP has found
        // none of its points, in a search that was not over at once.
        let is_explained_first = match &known {
            Some(_) => is_excused != Some(false),
            None => self.has_uncertain_rows() && self.began.elapsed() < LEAST_LOOK,
        };
        if is_explained_first {
            let explained = self.answer(Reading::Explained, known.as_ref());
            if explained.status != Status::Unsat {
                return (Reading::Explained, explained);
            }
        }
        let tolerant = self.answer(Reading::Tolerant, known.as_ref());
        let is_refuted =
            is_explained_first || literal.status == Status::Unsat && !self.has_uncertain_rows();
        if is_refuted || !is_finished(&tolerant) || !self.needs_tolerance(&tolerant) {
            return (Reading::Tolerant, tolerant);
        }
        let explained = self.answer(Reading::Explained, None);
        match explained.status {
            Status::Unsat => (Reading::Tolerant, tolerant),
            Status::Unknown => (Reading::Tolerant, unproved(tolerant, explained.reason)),
            _ => (Reading::Explained, explained),
        }
    }

    /// The reading that answers the same objectives in lexicographic order, or a wider one if
    /// uncertain numbers could keep other integer values out.
    fn choose_for_pareto(&mut self) -> Reading {
        let mut objectives = self.objectives.clone();
        objectives.priority = Priority::Lexicographic;
        let mut run = Run {
            problem: self.problem.clone(),
            context: self.context,
            objectives: &mut objectives,
            listener: &mut |_, _| {},
            ..*self
        };
        let (chosen, terms) = (run.choose().0, &self.context.terms);
        let is_integer = |(leaf, _): &(TermId, _)| terms.sort(*leaf) == Sort::INT;
        let mut rows = self.problem.rows.rows.values();
        match rows.any(|row| row.is_uncertain() && row.form.parts.iter().any(is_integer)) {
            true => chosen.max(Reading::Explained),
            false => chosen,
        }
    }

    /// The answer to a linear program with an optimum.
    fn solve_linear(&mut self) -> Option<(Reading, Report)> {
        let (Problem { rows, aims, rule }, context) = (&*self.problem, &*self.context);
        let is_suited = context.settings.engine == Engine::Auto
            && (self.objectives.priority != Priority::Box || aims.costs.is_empty())
            && rows.are_linear(&context.terms, aims);
        let solved = is_suited
            .then(|| rows.polish(&context.terms, &Model::default(), aims, self.limits))??;
        let tolerance = rule.tolerance.clone();
        self.context.start = None;
        let mut report = self.reported(solved.model);
        report.credit(Kind::ExactMip);
        let reading = match report.leeway {
            Some(_) => Reading::Tolerant,
            None => Reading::Literal,
        };
        for standing in &mut report.objectives {
            (standing.status, standing.bound) = (Status::Optimal, standing.value.clone());
            report.status = Status::Optimal;
        }
        if !solved.is_exact && report.status == Status::Optimal {
            report.rest_on(&tolerance);
        }
        Some((reading, report))
    }

    /// Searches until SCIP comes on a better point that holds only within the tolerance, and
    /// returns that too. The flag says that SCIP has seen all of the explained reading.
    fn search_literally(&mut self) -> (Report, Option<Polished>, bool) {
        let (problem, limits) = (self.problem.clone(), self.limits.clone());
        let rescue = Arc::new(Mutex::new(Rescue::default()));
        let shared = rescue.clone();
        let mut watch = problem.watch(false);
        // A later objective's best value cannot be compared with the first one's.
        if problem.aims.costs.len() <= 1 && self.objectives.priority != Priority::Box {
            watch.is_decisive = Some(Box::new(move |terms, point, best| {
                let best = best.map(|best| vec![best.to_f64()]);
                problem.rescue(&mut lock(&shared), terms, point, &best, &limits)
            }));
        }
        let (watch, limits) = (Arc::new(watch), self.limits);
        let report = self.search(Reading::Literal, Some(watch.clone()), limits, &|_| true);
        let (Rescue { tries, found }, terms) =
            (std::mem::take(&mut *lock(&rescue)), &self.context.terms);
        let is_covered = tries == 0
            && watch.is_decisive.is_some()
            && watch.is_searched_by_scip.load(Ordering::Relaxed)
            && self.problem.rows.reach_scip_unrounded(terms);
        (report, found, is_covered)
    }

    fn has_uncertain_rows(&self) -> bool {
        self.problem.rows.rows.values().any(Row::is_uncertain)
    }

    /// A model of the explained reading that clearly beats a literal optimum. That optimum is an
    /// answer already, so a limited search will do, and SCIP's word may end it.
    fn look(&mut self, literal: &Report) -> Option<Report> {
        self.has_uncertain_rows().then_some(())?;
        info!("looking for a better solution within the tolerance");
        let settings = self.context.settings.clone();
        let tolerance = self.problem.rule.tolerance.to_f64();
        let own = &mut self.context.settings;
        (own.gap, own.absolute_gap) = (own.gap.max(tolerance), own.absolute_gap.max(tolerance));
        (own.inexact, own.cluster) = (true, None);
        self.context.start = Some(literal.incumbent.as_ref()?.model.clone());
        let limits = self.limits.within(self.began.elapsed().max(LEAST_LOOK));
        let found = self.search(Reading::Explained, None, &limits, &|_| false);
        self.context.settings = settings;
        let problem = self.problem.clone();
        let is_better = |report: &Report| problem.beats(&cost(report), &cost(literal), 1.0);
        is_better(&found).then_some(())?;
        let found = self.polished(Reading::Explained, found);
        is_better(&found).then(|| unproved(found, None))
    }

    /// The answer of one reading, with a model that is at least as good as the `known` one.
    fn answer(&mut self, reading: Reading, known: Option<&Report>) -> Report {
        (reading != Reading::Literal).then(|| info!("searching within the tolerance"));
        let (problem, so_far) = (self.problem.clone(), known.and_then(cost));
        let model = known.and_then(|known| Some(known.incumbent.as_ref()?.model.clone()));
        self.context.start.clone_from(&model);
        let is_news = |report: &Report| problem.beats(&cost(report), &so_far, DRIFT);
        let limits = match (reading, self.limits.remaining()) {
            (Reading::Tolerant, Some(left)) => self.limits.within(left.mul_f64(SEARCH_SHARE)),
            _ => self.limits.clone(),
        };
        let found = self.search(reading, None, &limits, &is_news);
        let found = self.polished(reading, found);
        match (known, model) {
            (Some(known), _) if found.status == Status::Unknown => {
                unproved(known.clone(), found.reason)
            }
            (_, Some(model))
                if found.status != Status::Unsat && problem.beats(&so_far, &cost(&found), 1.0) =>
            {
                self.problem.restated(&self.context.terms, found, model)
            }
            _ => found,
        }
    }

    /// One check in a reading. The listener gets the news that `is_news` picks.
    fn search(
        &mut self,
        reading: Reading,
        watch: Option<Arc<FloatWatch>>,
        limits: &Limits,
        is_news: &(dyn Fn(&Report) -> bool + Sync),
    ) -> Report {
        let (problem, asserted) = (&*self.problem, self.context.assertions().len());
        let (rows, tolerance) = (&problem.rows, &problem.rule.tolerance);
        let is_widened = reading != Reading::Literal;
        let watch = watch.unwrap_or_else(|| Arc::new(problem.watch(is_widened)));
        let images = rows.widened(&mut self.context.terms, reading, asserted);
        let (assertions, assumed) = images.split_at(asserted);
        let leeway = |terms: &Terms, report: &Report| {
            let best = report.incumbent.as_ref().filter(|_| is_widened);
            problem.leeway(terms, &best?.model)
        };
        let mut latest = None;
        let mut listener = |report: &Report, terms: Option<&Terms>| {
            if is_news(report) {
                latest = terms.map_or(latest.take(), |terms| leeway(terms, report));
                let mut report = report.clone();
                report.leeway.clone_from(&latest);
                (self.listener)(&report, terms);
            }
        };
        let mut report = self.context.with_assertions(assertions, |context| {
            context.float_watch = Some(watch.clone());
            let report = self
                .objectives
                .solve_literally(context, limits, assumed, &mut listener);
            context.float_watch = None;
            report
        });
        self.statistics.add(report.statistics);
        report.core = originals(&problem.rows.formulas[asserted..], assumed, &report.core);
        report.leeway = leeway(&self.context.terms, &report);
        if report.status == Status::Optimal && watch.has_closed_leaves.load(Ordering::Relaxed) {
            report.rest_on(tolerance);
        }
        report
    }

    /// Whether the report's model has a miss that only the tolerance excuses.
    fn needs_tolerance(&self, report: &Report) -> bool {
        let best = report.incumbent.as_ref();
        let excuse = best.and_then(|it| self.problem.rows.excuse(&self.context.terms, &it.model));
        excuse == Some(Excuse::Tolerance)
    }

    /// The report with a polished model. In the explained reading the model stays if that would
    /// lose more than the drift.
    fn polished(&mut self, reading: Reading, report: Report) -> Report {
        let (problem, terms) = (&*self.problem, &self.context.terms);
        let is_due = reading != Reading::Literal && report.status != Status::Unbounded;
        let best = report.incumbent.as_ref().filter(|_| is_due);
        let (rows, aims) = (&problem.rows, &problem.aims);
        let found = best.and_then(|best| rows.polish(terms, &best.model, aims, self.limits));
        let is_as_good = |found: &Polished| {
            reading == Reading::Tolerant
                || !problem.beats(&cost(&report), &problem.cost(terms, &found.model), DRIFT)
        };
        match found.filter(is_as_good) {
            Some(found) => problem.restated(terms, report, found.model),
            None => report,
        }
    }

    /// The answer that has a model and proves nothing.
    fn reported(&mut self, model: Model) -> Report {
        let listed = self.objectives.list(&mut self.context.terms).into_iter();
        let standings = listed.map(|it| Standing::unknown(it.label, it.maximize));
        let mut report = Report::unknown(None);
        (report.status, report.objectives) = (Status::Sat, standings.collect());
        report.credit(Kind::BranchAndCut);
        self.problem.restated(&self.context.terms, report, model)
    }
}

/// The report's model alone, with the reason why no more is known.
fn unproved(mut report: Report, reason: Option<String>) -> Report {
    report.status = Status::Sat;
    report.evidence = Evidence::Exact;
    report.reason = reason.filter(|_| !report.objectives.is_empty());
    for standing in &mut report.objectives {
        (standing.status, standing.bound) = (Status::Sat, None);
    }
    report
}
