//! Minimizes a weighted count of true literals, from above and from below in turns.
//!
//! Each *strategy* pairs an [`Aim`] with a kind of conflict analysis, and all share one search with
//! its learned constraints. Turns grow longer, and more so for a strategy that moves the best cost or
//! the bound.

use derive_new::new;
use rustc_hash::FxHashSet;

use super::relaxation::Relaxation;
use super::walk::Walk;
use super::{Halt, Optimizer};
use crate::engines::Technique;
use crate::engines::learning::encode::Costs;
use crate::engines::learning::presolve::{self, Eliminated};
use crate::engines::learning::search::{Answer, Search};
use crate::kernel::{Inequality, Lit, total};
use crate::num::Integer;
use crate::proof::veripb::Line;
use crate::tuning;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Aim {
    /// Any model that is better than the best.
    Model,
    /// The same, with decisions that follow the best model except where that costs something.
    NearModel,
    /// A higher bound, from [cores](super::cores).
    Cores,
    /// A better model, from local search.
    Walk,
}

#[derive(Clone, Copy, new)]
struct Strategy {
    aim: Aim,
    /// Whether conflicts are analysed by cutting planes.
    cuts: bool,
    /// The length of its turns, relative to the others'.
    share: f64,
}

/// The strategies that suit a problem. Cutting planes gain only where there are inequalities.
fn strategies(search: &Search, costs: &Costs) -> Vec<Strategy> {
    use Aim::*;
    let by_clauses = |aim, share| Strategy::new(aim, false, share);
    let by_planes = |aim, share| Strategy::new(aim, true, share);
    let has_rows = search.kernel.permanent_linear().next().is_some();
    let is_boolean = search.is_boolean() && !search.finite.has_integers;
    match (costs.parts.is_empty(), search.size.is_clausal()) {
        (true, _) if !has_rows => vec![by_clauses(Model, 1.0)],
        (true, false) if is_boolean => vec![by_planes(Model, 1.0), by_clauses(Model, 1.0)],
        (true, _) => vec![by_clauses(Model, 3.0), by_planes(Model, 1.0)],
        (false, _) if !is_boolean && !search.is_finite() => {
            vec![by_clauses(Model, 1.0), by_clauses(Cores, 1.0)]
        }
        (false, _) if !is_boolean => vec![
            by_clauses(Model, 3.0),
            by_clauses(NearModel, 1.0),
            by_clauses(Cores, 1.0),
        ],
        (false, true) => vec![
            by_clauses(Cores, 4.0),
            by_clauses(Walk, 2.0),
            by_clauses(NearModel, 1.0),
            by_planes(Model, 1.0),
        ],
        (false, false) => vec![
            by_clauses(NearModel, 1.0),
            by_planes(Cores, 2.0),
            by_planes(Model, 2.0),
            by_clauses(Cores, 1.0),
        ],
    }
}

/// Only models that cost less than `cost` are wanted.
#[derive(Clone, PartialEq)]
struct Limit {
    cost: Integer,
    /// The line of the certificate that says so.
    line: Line,
}

pub(super) struct Minimizer<'m, 'a, 'r> {
    pub base: &'m mut Optimizer<'a, 'r>,
    costs: &'m Costs,
    /// It stands for "the caller's assumptions hold and the cost is below the limit". It is assumed
    /// in every search, and whatever rests on it has its negation. In the finite style it is true.
    pub guard: Lit,
    pub relaxation: Relaxation,
    /// Only literals of at least this weight are assumed false in the search for cores.
    pub stratum: Option<Integer>,
    /// Once no better model is left, the assumptions of the caller that the proof needed.
    pub refutation: Option<Vec<Lit>>,
    /// By Boolean variable, the best model.
    best: Vec<bool>,
    limit: Option<Limit>,
    /// The inequalities that keep the cost below the limit.
    cutoffs: Vec<u32>,
    /// The literals that are too costly for a better model, under a guard that is no fact.
    hardened: FxHashSet<Lit>,
    /// Whether the coordinator has yet to see the best model, and the step from which that is due.
    is_unoffered: bool,
    offer_due: u64,
    /// The Boolean variables of the encoding, and the size of its constraints and costs.
    variables: usize,
    terms: u64,
    eliminated: Eliminated,
    walk: Option<Walk>,
}

/// Searches until no better model is left, and returns the best one by Boolean variable. Where the
/// coordinator had the best, that is only as much of it as the encoding can tell.
pub fn minimize(
    base: &mut Optimizer,
    costs: &Costs,
    start: Option<Vec<bool>>,
) -> Result<Vec<bool>, Halt> {
    let search = &mut *base.search;
    for (_, literal) in &costs.parts {
        search.kernel.phases[literal.variable()] = !literal.is_positive();
    }
    let mut minimizer = Minimizer {
        costs,
        relaxation: Relaxation::new(&costs.parts, search.size.is_clausal()),
        stratum: None,
        refutation: None,
        best: Vec::new(),
        limit: None,
        cutoffs: Vec::new(),
        hardened: FxHashSet::default(),
        is_unoffered: false,
        offer_due: 0,
        variables: search.kernel.variables(),
        terms: search.size.terms + costs.parts.len() as u64,
        eliminated: Eliminated::default(),
        walk: None,
        guard: match search.is_finite() {
            true => Lit::TRUE,
            false => search.kernel.new_literal(),
        },
        base,
    };
    #[cfg(test)]
    (minimizer.base.search.debug).redefine_threshold(minimizer.guard, &Inequality::default());
    if let Some(truths) = start {
        minimizer.note(truths)?;
    }
    let result = minimizer.take_turns();
    minimizer.pass_on()?;
    minimizer.retire_guard();
    result?;
    match minimizer.limit {
        Some(_) => Ok(minimizer.best),
        None => Err(Halt::Infeasible(minimizer.refutation.unwrap_or_default())),
    }
}

impl Minimizer<'_, '_, '_> {
    fn is_over(&self) -> bool {
        let is_closed = |limit: &Limit| self.relaxation.bound >= limit.cost;
        let is_refuted = self.base.search.kernel.refuted || self.refutation.is_some();
        is_refuted || self.limit.as_ref().is_some_and(is_closed)
    }

    /// The lower bound and the limit. A turn has made progress if either has changed.
    fn standing(&self) -> (Integer, Option<Limit>) {
        (self.relaxation.bound.clone(), self.limit.clone())
    }

    fn take_turns(&mut self) -> Result<(), Halt> {
        let values = tuning::learning();
        let strategies = strategies(self.base.search, self.costs);
        let may_cut = self.base.search.settings.uses(Technique::CuttingPlanes);
        // By strategy, a factor on the length of its turns, which grows while it makes progress.
        let mut favours = vec![1.0; strategies.len()];
        self.relaxation
            .relax_cardinalities(&mut self.base.search.kernel);
        let first = values.first_turn + values.turn_per_term * self.terms;
        let mut rewriting = Some(self.base.meter.steps() + values.turns_before_rewriting * first);
        let mut length = first as f64;
        while !self.is_over() {
            for (strategy, favour) in strategies.iter().zip(&mut favours) {
                self.base.search.strategy.cuts = strategy.cuts && may_cut;
                let before = self.standing();
                self.take_turn(strategy.aim, (strategy.share * *favour * length) as u64)?;
                let has_moved = self.standing() != before;
                let factor = if has_moved { 2.0 } else { values.favour_decay };
                *favour = (*favour * factor).clamp(1.0, values.most_favour);
            }
            length *= values.turn_growth;
            let now = self.base.meter.steps();
            if !self.is_over() && rewriting.take_if(|due| now > *due).is_some() {
                let (search, meter) = (&mut *self.base.search, &mut *self.base.meter);
                self.eliminated = presolve::rewrite(search, self.variables, self.costs, meter)?;
            }
        }
        if self.base.search.kernel.tracer.is_some() && self.base.search.settle() {
            self.demand_better(false);
        }
        Ok(())
    }

    fn take_turn(&mut self, aim: Aim, length: u64) -> Result<(), Halt> {
        let end = self.base.meter.steps().saturating_add(length.max(1));
        let mut demanded = None;
        while self.base.meter.steps() < end {
            self.exchange()?;
            // A refutation that rests on the guard would not say which assumptions it needs.
            let needs_model = self.guard != Lit::TRUE && self.limit.is_none();
            let aim = if needs_model { Aim::Model } else { aim };
            let budget =
                (end.saturating_sub(self.base.meter.steps())).min(tuning::learning().slice);
            if demanded.replace(self.standing()) != demanded && self.base.search.settle() {
                self.demand_better(matches!(aim, Aim::Model | Aim::NearModel));
                self.set_wishes(aim);
            }
            match aim {
                _ if self.is_over() => break,
                Aim::Walk if !self.walk(budget)? => break,
                Aim::Walk => {}
                Aim::Cores => self.extract_cores(budget)?,
                Aim::Model | Aim::NearModel => _ = self.solve(&[], budget)?,
            }
        }
        self.pass_on()
    }

    /// Says whether the walk is worth going on with.
    fn walk(&mut self, budget: u64) -> Result<bool, Halt> {
        let (search, meter) = (&mut *self.base.search, &mut *self.base.meter);
        if !search.is_finite() {
            return Ok(false);
        }
        let (rows, kernel) = (&search.finite.rows, &mut search.kernel);
        let walk = self.walk.get_or_insert_with(|| {
            kernel.steps += 3 * self.terms;
            let has_best = !self.best.is_empty();
            let start = if has_best { &self.best } else { &kernel.phases };
            let start = start[..self.variables].to_vec();
            Walk::new(rows, self.costs, start, search.settings.seed)
        });
        let mut limit = (self.limit.as_ref()).map_or(f64::INFINITY, |it| it.cost.to_f64());
        let (end, mut found) = (meter.steps() + budget, None);
        while meter.steps() < end && walk.improve(limit, end, meter)? {
            (limit, found) = (walk.cost, Some(walk.values.clone()));
            meter.spend(1 + self.variables as u64 / 64)?;
            if limit < self.relaxation.bound.to_f64() + 0.5 {
                break;
            }
        }
        let Some(truths) = found else {
            return Ok(true);
        };
        kernel.steps += self.terms / 2;
        let holds = |row: &Inequality| weight_of(&row.parts, &truths) >= row.degree;
        let is_model = rows.iter().all(holds);
        match is_model {
            true => self.note(truths)?,
            false => self.walk = None,
        }
        Ok(is_model)
    }

    /// Searches under the guard and these assumptions that costly literals are false. A core has
    /// only the latter.
    pub fn solve(&mut self, assumptions: &[Lit], budget: u64) -> Result<Answer, Halt> {
        let guard = (self.guard != Lit::TRUE).then_some(self.guard);
        let demands = guard.into_iter().chain(assumptions.iter().copied());
        Ok(match self.base.solve(demands, budget)? {
            Answer::Model => {
                let mut truths = self.base.search.truths();
                self.eliminated.extend(&mut truths);
                self.base.search.kernel.steps += truths.len() as u64 / 2;
                self.note(truths)?;
                Answer::Model
            }
            Answer::Refuted(core) if assumptions.is_empty() => {
                self.refutation = Some(core);
                Answer::Refuted(Vec::new())
            }
            Answer::Refuted(core) => Answer::Refuted(self.costly_part(core)),
            Answer::Paused => Answer::Paused,
        })
    }

    fn is_better(&self, cost: &Integer) -> bool {
        self.limit.as_ref().is_none_or(|limit| *cost < limit.cost)
    }

    /// Keeps a model if it is the best so far. One that has numbers of its own is offered at once,
    /// while the search still stands at it.
    fn note(&mut self, truths: Vec<bool>) -> Result<(), Halt> {
        let cost = weight_of(&self.costs.parts, &truths);
        if self.is_better(&cost) {
            let search = &mut *self.base.search;
            let (columns, unit) = (&truths[1..self.variables], &self.costs.unit);
            let line = search.kernel.trace(|tracer| {
                let line = tracer.log.improve_on(columns.iter().copied());
                tracer.log.derive(format_args!("{line} {unit} d"))
            });
            (self.best, self.limit) = (truths, Some(Limit { cost, line }));
            (self.is_unoffered, search.sharing.is_held) = (true, true);
            if !search.is_finite() {
                search.kernel.aim_at_trail();
            }
            if !search.is_finite() || search.finite.has_unlisted {
                self.pass_on()?;
            }
        }
        Ok(())
    }

    /// Offers the best model to the coordinator, unless it has seen it.
    fn pass_on(&mut self) -> Result<(), Halt> {
        if std::mem::take(&mut self.is_unoffered) {
            let check = tuning::learning().check_per_term * self.terms;
            self.base.search.kernel.steps += check;
            self.offer_due = self.base.meter.steps() + tuning::learning().search_per_check * check;
            self.base.offer(&self.best)?;
        }
        self.base.search.sharing.is_held = false;
        Ok(())
    }

    /// Passes on the best model if that is due, and the bound. Takes another worker's model if it is
    /// better.
    fn exchange(&mut self) -> Result<(), Halt> {
        if self.base.meter.steps() >= self.offer_due {
            self.pass_on()?;
        }
        let coordinator = self.base.meter.coordinator;
        if let Some(cost) = coordinator.cutoff().map(|it| self.costs.cost_at(&it))
            && self.is_better(&cost)
        {
            self.best.resize(self.base.search.kernel.variables(), false);
            if let Some(decoder) = &self.base.decoder
                && decoder.simplifier.is_none()
                && let Some(best) = coordinator.incumbent()
            {
                for literal in decoder.encoding.literals_of(decoder.terms, &best.model) {
                    self.best[literal.variable()] = literal.is_positive();
                }
            }
            (self.limit, self.is_unoffered) = (Some(Limit { cost, line: 0 }), false);
        }
        if self.relaxation.bound.is_positive() && !self.is_over() {
            self.base
                .raise_bound(self.costs.value(&self.relaxation.bound));
        }
        Ok(())
    }

    /// At level 0, rules out the literals that are too costly for a better model. With `in_full` the
    /// search keeps to the limit itself too. A search for cores does not, since it has to find a
    /// model in each stratum.
    fn demand_better(&mut self, in_full: bool) {
        let (search, Some(Limit { cost, line })) = (&mut *self.base.search, &self.limit) else {
            return;
        };
        #[cfg(test)]
        (search.debug).redefine_threshold(self.guard, &self.costs.below(cost, 0));
        let kernel = &mut search.kernel;
        kernel.remove_linear(&std::mem::take(&mut self.cutoffs));
        let mut cutoffs = vec![self.relaxation.below(cost, *line, kernel)];
        if in_full && self.relaxation.has_counters() {
            cutoffs.push(self.costs.below(cost, *line));
        }
        for cutoff in cutoffs.into_iter().filter(|it| it.degree.is_positive()) {
            let slack = cutoff.total() - &cutoff.degree;
            if in_full || slack.is_negative() {
                let guarded = cutoff.guarded_by(self.guard);
                self.cutoffs.extend(kernel.add_inequality(&guarded));
                continue;
            }
            for (_, literal) in cutoff.parts.iter().take_while(|it| it.0 > slack) {
                if self.guard == Lit::TRUE || self.hardened.insert(*literal) {
                    kernel.require(&mut vec![*literal, !self.guard]);
                }
            }
            kernel.steps += cutoff.parts.len() as u64;
        }
    }

    fn set_wishes(&mut self, aim: Aim) {
        let wishes = &mut self.base.search.strategy.wishes;
        wishes.clear();
        if aim == Aim::NearModel && self.limit.is_some() {
            wishes.extend(self.best.iter().copied().map(Some));
            for (_, literal) in &self.costs.parts {
                wishes[literal.variable()] = Some(!literal.is_positive());
            }
        }
    }

    /// Leaves the search as a later check needs it.
    fn retire_guard(&mut self) {
        let search = &mut *self.base.search;
        search.strategy = Default::default();
        if self.guard != Lit::TRUE {
            search.backtrack(0);
            #[cfg(test)]
            (search.debug).redefine_threshold(self.guard, &Inequality::count([], 1, 0));
            search.kernel.remove_linear(&self.cutoffs);
            search.kernel.require(&mut vec![!self.guard]);
        }
    }
}

/// The weights of the literals that are true.
fn weight_of(parts: &[(Integer, Lit)], truths: &[bool]) -> Integer {
    let counted = parts.iter().filter(|(_, literal)| literal.holds(truths));
    total(counted.map(|(weight, _)| weight))
}
