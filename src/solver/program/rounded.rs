//! A program with rounded numbers has two readings: the literal one, and a wider one within the
//! tolerance. The literal answer stands unless the wider reading has another status or a clearly
//! better optimum. `docs/rounded-numbers.md` has the rule.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use log::info;

use super::near::floats;
use super::{Problem, Run, default_tolerance, matrix};
use crate::engines::{Evidence, Limits, branch_and_cut};
use crate::format::program::{Column, Guard, Kind, Row};
use crate::lp::{self, Solution};
use crate::num::Rational;
use crate::scip::lpi::Alarm;
use crate::solver::Status;
use crate::solver::gap::GAP_LIMIT;
use crate::solver::kernel::NearMisses;
use crate::solver::objectives::Report;
use crate::term::Model;

/// One reading may always take this long to match or beat the answer to the other.
const LEAST_PATIENCE: Duration = Duration::from_secs(1);
/// Moving the sides moves the best real values. Up to this many tolerances of the objective's size,
/// that is no other optimum.
const DRIFT: f64 = 100.0;
/// After so many of SCIP's candidates were no solution within the tolerance, no more are tried.
const MOST_RESCUES: usize = 5;

fn cost(report: &Report) -> Option<&Rational> {
    Some(&report.incumbent.as_ref()?.value)
}

fn model(report: &Report) -> Option<Model> {
    Some(report.incumbent.as_ref()?.model.clone())
}

/// Whether the search went as far as it was asked to.
fn is_finished(report: &Report) -> bool {
    report.reason.as_ref().is_none_or(|it| it == GAP_LIMIT) && report.status != Status::Unknown
}

impl Problem {
    /// The difference that so many tolerances of a cost come to; at least one absolute tolerance.
    fn margin(&self, cost: &Rational, tolerances: f64) -> f64 {
        self.tolerance.to_f64() * (tolerances * cost.to_f64().abs()).max(1.0)
    }

    /// Whether a cost is lower than another by more than that. `None` stands for no solution.
    fn beats(&self, cost: Option<&Rational>, other: Option<&Rational>, tolerances: f64) -> bool {
        match (cost, other) {
            (Some(cost), Some(other)) => (other - cost).to_f64() > self.margin(other, tolerances),
            (cost, _) => cost.is_some(),
        }
    }

    /// Whether SCIP's tolerance covers this one. The encoding rounds the sides of rows over
    /// integers, and infers bounds where there are disjunctions, both in exact numbers.
    fn reaches_scip_unrounded(&self) -> bool {
        let (columns, rows) = (&self.program.columns, &self.program.rows);
        let is_open_real =
            |it: &Column| it.kind == Kind::Real && (it.lower != it.upper || it.lower.is_none());
        let has_real = |row: &Row| {
            row.parts
                .iter()
                .any(|it| is_open_real(&columns[it.0 as usize]))
        };
        self.tolerance <= default_tolerance()
            && self.program.sets.is_empty()
            && (columns.iter())
                .all(|it| !it.semicontinuous && (it.uncertainty.is_none() || is_open_real(it)))
            && (rows.iter())
                .all(|it| it.guard == Guard::Always && (it.uncertainty.is_none() || has_real(it)))
    }

    /// The best solution within the tolerance that has the discrete choices of a point.
    fn rescue(&self, choices: &[Rational], limits: &Limits) -> Option<Vec<Rational>> {
        let limits = limits.within(LEAST_PATIENCE);
        Alarm::during(&|| limits.reached().is_some(), |alarm| {
            let optimum = |linear| lp::propose(&linear, alarm).filter(|it| it.feasible);
            let literal = optimum(matrix::around(&self.program, choices));
            let point = literal.or_else(|| optimum(self.eased(choices)))?.values;
            self.solution_near(&point, choices, &|| alarm.has_rung())
        })
    }
}

impl Run<'_> {
    pub(super) fn solve_rounded(&mut self, start: Option<Model>) -> Report {
        info!("some numbers may be rounded; the literal reading comes first");
        let began = Instant::now();
        let known = start.as_ref().map(|start| self.problem.point(start));
        let known = known.map(|start| self.report(start, Status::Sat));
        known.iter().for_each(|known| self.tell(known));
        let (literal, rescued, is_covered) = match self.rounded_linear(began) {
            Some(Ok(answer)) => return self.announced(self.or_known(answer, known)),
            Some(Err(literal)) => (self.announced(literal), None, false),
            None => self.search_literally(start),
        };
        let rescued = rescued.map(|point| self.report(point, Status::Sat));
        let is_settled = match literal.status {
            Status::Unbounded => true,
            Status::Optimal => is_covered,
            _ => literal.incumbent.is_some() && literal.objectives.is_empty(),
        };
        let answer = if is_settled {
            literal
        } else if let Some(reason) = self.limits.reached().filter(|_| !is_finished(&literal)) {
            let mut answer = rescued.unwrap_or(literal);
            answer.reason = Some(reason.to_owned());
            answer
        } else {
            self.compare(literal, rescued, began)
        };
        self.announced(answer)
    }

    fn announced(&mut self, report: Report) -> Report {
        self.tell(&report);
        report
    }

    /// As long again as the solve has taken.
    fn patience(&self, began: Instant) -> Limits {
        self.limits.within(began.elapsed().max(LEAST_PATIENCE))
    }

    /// The answer to a linear program, or else that to its literal reading as the error. Returns
    /// `None` if it is not linear, or if floating point finds no end.
    fn rounded_linear(&mut self, began: Instant) -> Option<Result<Report, Report>> {
        let (problem, limits) = (self.problem, self.limits);
        self.is_linear(&problem.program).then_some(())?;
        let linear = matrix::of(&problem.program);
        let Some(proposal) = self.propose(&linear, limits) else {
            return self.conclude(&problem.program, None, limits).map(Ok);
        };
        let mut solution = self.finish(&linear, &proposal, &self.patience(began));
        let is_stable = |solution: &Option<Solution>| match solution {
            Some(Solution::Optimal {
                values,
                multipliers,
            }) => {
                let gain = problem.gain(&linear, &floats(values), &floats(multipliers));
                gain <= problem.margin(&linear.value(values), DRIFT)
            }
            _ => false,
        };
        let near = (!is_stable(&solution) && proposal.feasible).then(|| {
            let exact = |value: &f64| Rational::from_f64(*value).unwrap_or_default();
            let proposed = Vec::from_iter(proposal.values.iter().map(exact));
            let near = self.work(limits, |_, stopped| {
                problem.solution_near(&proposal.values, &proposed, stopped)
            })?;
            let (cost, least) = (linear.value(&near), linear.value(&proposed));
            let is_optimal = !problem.beats(Some(&least), Some(&cost), 1.0);
            (is_optimal && branch_and_cut::is_well_scaled(&linear)).then_some((near, cost))
        });
        let literal_cost = match &solution {
            Some(Solution::Optimal { values, .. }) => Some(linear.value(values)),
            _ => None,
        };
        if let Some((near, cost)) = near.flatten()
            && !matches!(solution, Some(Solution::Unbounded { .. }))
            && problem.beats(Some(&cost), literal_cost.as_ref(), 1.0)
        {
            info!("decided: the optimum of floating point holds within the tolerance");
            let mut report = self.report(near, Status::Optimal);
            if !report.objectives.is_empty() {
                report.evidence = Evidence::FloatingPoint;
            }
            return Some(Ok(report));
        }
        solution = solution.or_else(|| self.finish(&linear, &proposal, limits));
        let is_final = solution.is_none() || is_stable(&solution);
        let literal = self.conclude(&problem.program, solution, limits)?;
        Some(if is_final { Ok(literal) } else { Err(literal) })
    }

    /// Searches until SCIP comes on a better solution that holds only within the tolerance, and
    /// returns that too. The flag says that SCIP has searched all that the tolerance allows.
    fn search_literally(&mut self, start: Option<Model>) -> (Report, Option<Vec<Rational>>, bool) {
        let (problem, limits) = (self.problem.clone(), self.limits.clone());
        let found = Arc::new(Mutex::new((0, None)));
        let (mut kernel, slot) = (self.fresh_kernel(start), found.clone());
        let is_decisive = Box::new(move |model: &Model, best: Option<&Rational>| {
            let is_better = |it: &Vec<Rational>| problem.beats(Some(&problem.cost(it)), best, 1.0);
            let (tries, rescued) = &mut *slot.lock().unwrap_or_else(PoisonError::into_inner);
            let point = problem.point(model);
            if rescued.is_none() && *tries < MOST_RESCUES && is_better(&point) {
                *tries += 1;
                let uses_tolerance = |it: &Vec<Rational>| !problem.program.misses(it).is_empty();
                let solution = problem.rescue(&point, &limits);
                *rescued = solution.filter(is_better).filter(uses_tolerance);
            }
            rescued.is_some()
        });
        let watch = Arc::new(NearMisses {
            is_decisive,
            are_all_seen: false.into(),
        });
        kernel.near_misses = Some(watch.clone());
        let report = self.search(&self.problem.program, kernel, self.limits, &|_| true);
        let mut found = found.lock().unwrap_or_else(PoisonError::into_inner);
        let is_better = |it: &Vec<Rational>| {
            let own = self.problem.cost(it);
            self.problem.beats(Some(&own), cost(&report), 1.0)
        };
        let rescued = found.1.take().filter(is_better);
        let is_covered = found.0 == 0 && watch.are_all_seen.load(Ordering::Relaxed);
        (
            report,
            rescued,
            is_covered && self.problem.reaches_scip_unrounded(),
        )
    }

    /// Searches the wider reading, and returns the answer that counts.
    fn compare(&mut self, mut literal: Report, rescued: Option<Report>, began: Instant) -> Report {
        info!("searching within the tolerance");
        let problem = self.problem;
        let wide = problem.program.widened(&problem.tolerance);
        let mut start = model(rescued.as_ref().unwrap_or(&literal));
        let so_far = cost(&literal).cloned();
        let is_news = |report: &Report| problem.beats(cost(report), so_far.as_ref(), DRIFT);
        if rescued.is_none() && is_finished(&literal) && literal.incumbent.is_some() {
            // A literal optimum is an answer, so a limited look for a clearly better one will do.
            let mut kernel = self.fresh_kernel(start);
            let settings = &mut kernel.settings;
            settings.gap = settings.gap.max(problem.tolerance.to_f64());
            settings.absolute_gap = settings.absolute_gap.max(problem.tolerance.to_f64());
            let look = self.search(&wide, kernel, &self.patience(began), &is_news);
            if self.literal_match(&literal, &look, began).is_some() {
                return literal;
            }
            start = model(&look);
        }
        let found = self.search(&wide, self.fresh_kernel(start), self.limits, &is_news);
        let known = rescued.or_else(|| literal.incumbent.is_some().then(|| literal.clone()));
        let found = self.or_known(found, known);
        if found.leeway.is_none() {
            return found;
        }
        let mut matched = self.literal_match(&literal, &found, began);
        if !is_finished(&literal) && is_finished(&found) {
            let best = matched.clone().map(|point| self.report(point, Status::Sat));
            let kernel = self.fresh_kernel(model(best.as_ref().unwrap_or(&literal)));
            literal = self.search(&problem.program, kernel, &self.patience(began), &|_| false);
            matched = self.literal_match(&literal, &found, began);
        }
        match matched {
            Some(_) if is_finished(&literal) => literal,
            Some(point) => self.restated(found, point),
            None => self.shortened(found),
        }
    }

    /// A literal solution that the model of `wide` does not clearly beat: that of `literal`, or one
    /// with the same discrete choices.
    fn literal_match(
        &self,
        literal: &Report,
        wide: &Report,
        began: Instant,
    ) -> Option<Vec<Rational>> {
        let problem = self.problem;
        let point = |report: &Report| Some(problem.point(&report.incumbent.as_ref()?.model));
        if !problem.beats(cost(wide), cost(literal), 1.0) {
            return point(literal);
        }
        (literal.status != Status::Unsat).then_some(())?;
        let choices = point(wide)?;
        let linear = matrix::around(&problem.program, &choices);
        let twin = self.work(&self.patience(began), |alarm, stopped| {
            lp::repair_under(&linear, &floats(&choices), alarm, stopped)
        })?;
        let is_close = !problem.beats(cost(wide), Some(&problem.cost(&twin)), DRIFT);
        (is_close && problem.program.admits(&twin, &Rational::ZERO)).then_some(twin)
    }

    /// The report with short values, if there are some that are about as good.
    fn shortened(&self, report: Report) -> Report {
        let problem = self.problem;
        let short = report.incumbent.as_ref().and_then(|best| {
            let point = problem.point(&best.model);
            let short = self.work(self.limits, |_, stopped| {
                problem.solution_near(&floats(&point), &point, stopped)
            })?;
            let is_worse = problem.beats(Some(&best.value), Some(&problem.cost(&short)), 1.0);
            (!is_worse).then_some(short)
        });
        match short {
            Some(point) => self.restated(report, point),
            None => report,
        }
    }

    /// The report with a solution that is about as good in place of its own.
    fn restated(&self, report: Report, point: Vec<Rational>) -> Report {
        let new = self.report(point, report.status);
        let is_same = cost(&new) == cost(&report);
        let mut restated = Report {
            incumbent: new.incumbent,
            leeway: new.leeway,
            ..report
        };
        for (standing, new) in restated.objectives.iter_mut().zip(new.objectives) {
            standing.value = new.value;
            if restated.status == Status::Optimal && !is_same {
                (standing.bound, restated.evidence) = (new.bound, Evidence::FloatingPoint);
            }
        }
        restated
    }
}
