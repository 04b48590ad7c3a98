//! Gives turns to the ways of searching: for a better model or for cores, and with clauses or with
//! cutting planes.

use super::Halt;
use super::cores::Relaxation;
use super::presolve::{self, Eliminated};
use super::problem::Problem;
use super::search::Search;
use super::walk::Walk;
use crate::engines::learning::meter::Meter;
use crate::engines::learning::sat::{Inequality, Lit, NARROW_BITS, Tracer, Weight, total};
use crate::engines::learning::search::Answer;
use crate::engines::learning::tuning;
use crate::engines::{Evidence, Settings, Technique};
use crate::num::Integer;
use crate::proof::veripb::Line;

/// The bits that counters, guards and cutoffs may add to the numbers of a problem.
const HEADROOM: usize = 2;
/// Apart from those of the general learner's styles.
const CHANNEL: u8 = u8::MAX;

/// A certificate in the making, and the best values by variable.
pub struct Evidenced {
    pub tracer: Option<Box<Tracer>>,
    pub best: Option<Vec<bool>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Aim {
    Model,
    /// Decisions follow the best model, but for those that cost something.
    NearModel,
    Cores,
    Walk,
}

struct Turn {
    aim: Aim,
    cuts: bool,
    share: f64,
    /// It multiplies the share while the turns move the bound or the best cost.
    favour: f64,
}

struct Optimizer<'a, 'r, N> {
    problem: &'a Problem,
    settings: &'a Settings,
    meter: &'a mut Meter<'r>,
    search: Search<'a, N>,
    costs: Vec<(N, Lit)>,
    relaxation: Relaxation<N>,
    /// Only literals of at least this weight are assumed false.
    threshold: Option<N>,
    /// The best values, and their cost with the line that demands less.
    best: Vec<bool>,
    limit: Option<(N, Line)>,
    /// The constraints that demand it in the search.
    cutoffs: Vec<u32>,
    eliminated: Eliminated,
    walk: Option<Walk>,
    /// The step from which the best values are due to be passed on, and whether they still must be.
    offer: (u64, bool),
    terms: u64,
}

/// Searches until no better model is left. With a certificate, the coordinator gets no model.
pub fn run(
    problem: &Problem,
    start: Option<Evidenced>,
    settings: &Settings,
    meter: &mut Meter,
) -> Result<Evidenced, Halt> {
    match problem.bits() + HEADROOM {
        ..=NARROW_BITS => Optimizer::<i64>::new(problem, settings, meter).run(start, NARROW_BITS),
        bits => Optimizer::<Integer>::new(problem, settings, meter).run(start, bits + NARROW_BITS),
    }
}

impl<'a, 'r, N: Weight> Optimizer<'a, 'r, N> {
    fn new(problem: &'a Problem, settings: &'a Settings, meter: &'a mut Meter<'r>) -> Self {
        let costs = Vec::from_iter(problem.costs.iter().map(|it| (N::of(&it.0), it.1)));
        let mut search = Search::new(problem);
        (0..problem.variables).for_each(|_| _ = search.sat.new_literal());
        for (_, literal) in &costs {
            search.sat.phases[literal.variable()] = !literal.is_positive();
        }
        search.sat.vary(settings.seed);
        search.sat.take_notes(Some(CHANNEL), meter.coordinator);
        Optimizer {
            problem,
            settings,
            meter,
            search,
            relaxation: Relaxation::new(&costs),
            costs,
            threshold: None,
            best: Vec::new(),
            limit: None,
            cutoffs: Vec::new(),
            eliminated: Eliminated::default(),
            walk: None,
            offer: (0, false),
            terms: problem.terms(),
        }
    }

    fn run(mut self, start: Option<Evidenced>, most_bits: usize) -> Result<Evidenced, Halt> {
        self.search.sat.most_bits = most_bits;
        if let Some(Evidenced { tracer, best }) = start {
            self.search.sat.tracer = tracer;
            best.into_iter().for_each(|values| self.note(values));
        }
        let result = self.take_turns();
        self.pass_on()?;
        let coordinator = self.meter.coordinator;
        if !coordinator.splits().is_empty() {
            let variables = self.problem.variables_of(coordinator.splits());
            self.search.sat.rate(variables, coordinator);
        }
        result.map(|()| Evidenced {
            tracer: self.search.sat.tracer.take(),
            best: self.limit.map(|_| self.best),
        })
    }

    fn is_over(&self) -> bool {
        let is_closed = |(limit, _): &(N, Line)| self.relaxation.bound >= *limit;
        self.search.sat.refuted || self.limit.as_ref().is_some_and(is_closed)
    }

    fn take_turns(&mut self) -> Result<(), Halt> {
        let budget = tuning::PRESOLVE_BUDGET + tuning::PRESOLVE_PER_TERM * self.terms;
        presolve::load(
            self.problem,
            &mut self.search,
            self.settings,
            budget,
            self.meter,
        )?;
        let mut turns = self.turns();
        self.relaxation.relax_cardinalities(&mut self.search.sat);
        let mut length = tuning::FIRST_ROUND + tuning::ROUND_PER_TERM * self.terms;
        let mut rewriting = Some(self.meter.steps() + tuning::ROUNDS_BEFORE_REWRITING * length);
        while !self.is_over() {
            for Turn {
                aim,
                cuts,
                share,
                favour,
            } in &mut turns
            {
                self.search.cuts = *cuts;
                let before = self.standing();
                self.take_turn(*aim, (*share * *favour * length as f64) as u64)?;
                let factor = if self.standing() == before {
                    tuning::FAVOUR_DECAY
                } else {
                    2.0
                };
                *favour = (*favour * factor).clamp(1.0, tuning::MOST_FAVOUR);
            }
            length += length / tuning::ROUND_GROWTH;
            if !self.is_over() && rewriting.take_if(|due| self.meter.steps() > *due).is_some() {
                let (problem, search) = (self.problem, &mut self.search);
                self.eliminated =
                    presolve::rewrite(problem, search, self.settings, budget, self.meter)?;
            }
        }
        if self.search.sat.tracer.is_some() && self.search.settle() {
            self.demand_better(false);
        }
        Ok(())
    }

    fn standing(&self) -> (N, Option<N>) {
        (
            self.relaxation.bound.clone(),
            self.limit.as_ref().map(|it| it.0.clone()),
        )
    }

    fn turns(&mut self) -> Vec<Turn> {
        let is_clausal = self.problem.is_clausal();
        let has_rows = self.search.sat.permanent_linear().next().is_some();
        self.relaxation.uses_trees = is_clausal;
        let turns = match (self.costs.is_empty(), is_clausal) {
            (true, _) if self.problem.has_wide_ladder() => {
                vec![(Aim::Model, false, 3), (Aim::Model, has_rows, 1)]
            }
            (false, _) if self.problem.has_wide_ladder() => vec![
                (Aim::Model, false, 3),
                (Aim::NearModel, false, 1),
                (Aim::Cores, false, 1),
            ],
            (true, _) if !has_rows => vec![(Aim::Model, false, 1)],
            (true, true) => vec![(Aim::Model, false, 3), (Aim::Model, true, 1)],
            (true, false) => vec![(Aim::Model, true, 1), (Aim::Model, false, 1)],
            (false, true) => vec![
                (Aim::Cores, false, 4),
                (Aim::Walk, false, 2),
                (Aim::NearModel, false, 1),
                (Aim::Model, true, 1),
            ],
            (false, false) => vec![
                (Aim::NearModel, false, 1),
                (Aim::Cores, true, 2),
                (Aim::Model, true, 2),
                (Aim::Cores, false, 1),
            ],
        };
        let may_cut = self.settings.uses(Technique::CuttingPlanes);
        let turn = |(aim, cuts, share): (Aim, bool, u8)| Turn {
            aim,
            cuts: cuts && may_cut,
            share: share.into(),
            favour: 1.0,
        };
        turns.into_iter().map(turn).collect()
    }

    fn take_turn(&mut self, aim: Aim, length: u64) -> Result<(), Halt> {
        let end = self.meter.steps() + length;
        let mut demanded = None;
        while self.meter.steps() < end {
            self.exchange()?;
            let budget = end.saturating_sub(self.meter.steps()).min(tuning::SLICE);
            if demanded.replace(self.standing()) != demanded && self.search.settle() {
                self.demand_better(matches!(aim, Aim::Model | Aim::NearModel));
                self.set_wishes(aim);
            }
            if self.is_over() {
                break;
            } else if aim == Aim::Walk {
                if !self.walk(budget)? {
                    break;
                }
            } else if aim == Aim::Cores {
                self.extract_cores(budget)?;
            } else {
                self.solve(&[], budget)?;
            }
        }
        self.pass_on()
    }

    /// Says whether the walk is worth going on with.
    fn walk(&mut self, budget: u64) -> Result<bool, Halt> {
        let (problem, sat) = (self.problem, &mut self.search.sat);
        let walk = self.walk.get_or_insert_with(|| {
            sat.steps += 3 * self.terms;
            let start = if self.best.is_empty() {
                &sat.phases
            } else {
                &self.best
            };
            Walk::new(
                problem,
                start[..=problem.variables].to_vec(),
                self.settings.seed,
            )
        });
        let mut limit = self
            .limit
            .as_ref()
            .map_or(f64::INFINITY, |it| it.0.widened().to_f64());
        let (end, mut found) = (self.meter.steps() + budget, None);
        while self.meter.steps() < end && walk.improve(limit, end, self.meter)? {
            (limit, found) = (walk.cost, Some(walk.values.clone()));
            self.meter.spend(1 + problem.variables as u64 / 64)?;
            if limit < self.relaxation.bound.widened().to_f64() + 0.5 {
                break;
            }
        }
        let Some(values) = found else {
            return Ok(true);
        };
        self.search.sat.steps += self.terms / 2;
        let is_model = problem.admits(&values);
        match is_model {
            true => self.note(values),
            false => self.walk = None,
        }
        Ok(is_model)
    }

    fn solve(&mut self, assumptions: &[Lit], budget: u64) -> Result<Answer, Halt> {
        let answer = self.search.solve(assumptions, budget, self.meter)?;
        match &answer {
            Answer::Model => {
                let sat = &mut self.search.sat;
                let values = (0..sat.variables()).map(|at| sat.is_true(Lit::positive(at)));
                let mut values = Vec::from_iter(values);
                self.eliminated.extend(&mut values);
                sat.steps += values.len() as u64 / 2;
                self.note(values);
            }
            Answer::Refuted(core) => self.prove(core),
            Answer::Paused => {}
        }
        Ok(answer)
    }

    fn prove(&mut self, core: &[Lit]) {
        let clause = || Vec::from_iter(core.iter().map(|literal| !*literal));
        self.search.sat.trace(|tracer| tracer.keep(&clause(), &[]));
    }

    /// Keeps values that are the best so far.
    fn note(&mut self, values: Vec<bool>) {
        let is_true = |it: &&(N, Lit)| values[it.1.variable()] == it.1.is_positive();
        let cost = total(self.costs.iter().filter(is_true).map(|it| &it.0));
        if self.limit.as_ref().is_none_or(|limit| cost < limit.0) {
            let (columns, unit) = (&values[1..=self.problem.variables], &self.problem.unit);
            let line = self.search.sat.trace(|tracer| {
                let line = tracer.log.improve_on(columns.iter().copied());
                tracer.log.derive(format_args!("{line} {unit} d"))
            });
            (self.best, self.limit) = (values, Some((cost, line)));
            self.offer.1 = self.search.sat.tracer.is_none();
        }
    }

    fn pass_on(&mut self) -> Result<(), Halt> {
        if std::mem::take(&mut self.offer.1) {
            let check = tuning::CHECK_PER_TERM * self.terms;
            self.search.sat.steps += check;
            self.offer.0 = self.meter.steps() + tuning::SEARCH_PER_CHECK * check;
            let is_model = self.meter.coordinator.offer(self.problem.model(&self.best));
            is_model.then_some(()).ok_or(Halt::Refused)?;
        }
        Ok(())
    }

    /// Passes on what is due, and takes the model of another worker if it is better.
    fn exchange(&mut self) -> Result<(), Halt> {
        if self.meter.steps() >= self.offer.0 {
            self.pass_on()?;
        }
        let coordinator = self.meter.coordinator;
        // What is learned rests on the best values, so the coordinator must have them first.
        let news = (!self.offer.1).then(|| self.search.sat.trade(coordinator));
        for mut clause in news.into_iter().flatten() {
            self.search.sat.backtrack(0);
            self.search.sat.refuted |= self.search.sat.add_clause(&mut clause, false).is_err();
        }
        if let Some(cutoff) = coordinator.cutoff()
            && let Some(cost) = self.problem.cost(&cutoff).map(|cost| N::of(&cost))
            && self.limit.as_ref().is_none_or(|limit| cost < limit.0)
        {
            self.best.resize(self.search.sat.variables(), false);
            if let Some(best) = coordinator.incumbent() {
                let slots = self.best[1..].iter_mut();
                slots
                    .zip(self.problem.values(&best.model))
                    .for_each(|(slot, value)| *slot = value);
            }
            (self.limit, self.offer.1) = (Some((cost, 0)), false);
        }
        if self.relaxation.bound > N::ZERO && !self.is_over() {
            let bound = self.problem.value(self.relaxation.bound.widened());
            coordinator.raise_bound(bound, Evidence::Exact);
        }
        Ok(())
    }

    /// At level 0, fixes the literals that are too costly for a better model. With `for_good` the
    /// search keeps to the demand itself. A search for cores does not, as it would no longer end
    /// with each stratum.
    fn demand_better(&mut self, for_good: bool) {
        let (sat, Some((limit, line))) = (&mut self.search.sat, self.limit.clone()) else {
            return;
        };
        sat.remove_linear(&std::mem::take(&mut self.cutoffs));
        let mut cutoffs = vec![self.relaxation.below(&limit, line, sat)];
        if for_good && !self.relaxation.is_plain() {
            let parts = Vec::from_iter(self.costs.iter().map(|it| (it.0.clone(), !it.1)));
            let degree = total(parts.iter().map(|part| &part.0)) - &limit + &N::ONE;
            cutoffs.push(Inequality {
                parts,
                degree,
                line,
            });
        }
        for cutoff in cutoffs {
            let slack = total(cutoff.parts.iter().map(|part| &part.0)) - &cutoff.degree;
            if for_good || slack < N::ZERO {
                self.cutoffs.extend(sat.add_inequality(&cutoff));
                continue;
            }
            for (_, literal) in cutoff.parts.iter().take_while(|part| part.0 > slack) {
                sat.refuted |= sat.add_clause(&mut vec![*literal], true).is_err();
            }
            sat.steps += cutoff.parts.len() as u64;
        }
    }

    fn set_wishes(&mut self, aim: Aim) {
        let wishes = &mut self.search.wishes;
        wishes.clear();
        if aim == Aim::NearModel && self.limit.is_some() {
            wishes.extend(self.best.iter().copied().map(Some));
            for (_, literal) in &self.costs {
                wishes[literal.variable()] = Some(!literal.is_positive());
            }
        }
    }

    /// Finds cores among the heavy literals, or else goes on to more counters or lighter literals.
    fn extract_cores(&mut self, budget: u64) -> Result<(), Halt> {
        let costly = self.relaxation.costly().to_vec();
        let sat = &mut self.search.sat;
        sat.steps += 2 * costly.len() as u64;
        let open = costly.into_iter().filter(|it| !sat.is_fact(!*it));
        let weighted = Vec::from_iter(open.map(|it| (self.relaxation.weight(it), !it)));
        let heavy = weighted
            .partition_point(|it| self.threshold.as_ref().is_some_and(|least| it.0 >= *least));
        let assumptions = Vec::from_iter(weighted[..heavy].iter().map(|it| it.1));
        let mut cores = self.search.plain_cores(&assumptions);
        cores.iter().for_each(|core| self.prove(core));
        if cores.is_empty() {
            let answer = match heavy {
                0 if !weighted.is_empty() => Answer::Model,
                _ => self.solve(&assumptions, budget)?,
            };
            match answer {
                Answer::Refuted(core) => cores.push(core),
                Answer::Model if self.search.settle() => {
                    let outputs = self.relaxation.extend_counters(&mut self.search.sat);
                    if let (true, Some((next, _))) = (outputs.is_empty(), weighted.get(heavy)) {
                        self.threshold = Some(next.clone() / &N::from(2) + &N::ONE);
                    }
                }
                _ => {}
            }
        }
        for core in cores {
            let core = self.shrink(core)?;
            if core.is_empty() || !self.search.settle() {
                self.search.sat.refuted = true;
                break;
            }
            let mut clause = Vec::from_iter(core.into_iter().map(|literal| !literal));
            let sat = &mut self.search.sat;
            self.relaxation
                .relax(clause.clone(), 1, sat.line_of_clause(&clause));
            sat.refuted |= sat.add_clause(&mut clause, true).is_err();
        }
        Ok(self
            .meter
            .spend(std::mem::take(&mut self.search.sat.steps))?)
    }

    /// Drops the assumptions that a short search shows a core not to need, lightest first.
    fn shrink(&mut self, mut core: Vec<Lit>) -> Result<Vec<Lit>, Halt> {
        core.sort_by(|a, b| {
            self.relaxation
                .weight(!*b)
                .cmp(&self.relaxation.weight(!*a))
        });
        let mut untried = core.len();
        let end = self.meter.steps() + tuning::SHRINK_TOTAL;
        while untried > 0 && core.len() > 2 && self.meter.steps() < end {
            untried -= 1;
            let rest = [&core[..untried], &core[untried + 1..]].concat();
            if let Answer::Refuted(mut smaller) = self.solve(&rest, tuning::SHRINK_BUDGET)? {
                smaller.sort_unstable();
                let is_kept = |literal: &Lit| smaller.binary_search(literal).is_ok();
                untried = core[..untried].iter().filter(|it| is_kept(it)).count();
                core.retain(is_kept);
            }
        }
        Ok(core)
    }
}
