//! Large-neighbourhood search: fixes most columns, and lets SCIP search the rest for a short time.
//!
//! It supplies models and nothing else. A neighbourhood is a restriction, so neither its bound nor
//! its end says anything about the problem. Theories take part in each as they do in the main tree.
//!
//! Until there is a model, [dives](dive) give points that violate some rows, and the same search
//! minimizes their violation (after Munguía, Ahmed, Bader, Nemhauser and Shao, 2018).

mod bandit;
mod dive;
mod domains;
mod kinds;
mod program;
mod subsearch;

use std::sync::Arc;

use fastrand::Rng;

use bandit::Bandit;
use domains::Domains;
use kinds::Guides;
use program::Program;
use subsearch::Request;

use super::Task;
use super::floats::Floats;
use super::host::Findings;
use super::judge::{Judge, Purpose};
use super::tuning::TOLERANCE;
use crate::engines::{Coordinator, Goal, Incumbent, Search, Settings, Strict, Verdict};
use crate::lower::mip::Mip;
use crate::term::Terms;
use crate::tuning;

pub(crate) struct Neighbourhoods;

impl Search for Neighbourhoods {
    fn solve(
        &mut self,
        terms: &Terms,
        goal: &Goal,
        settings: &Settings,
        coordinator: &dyn Coordinator,
    ) -> Verdict {
        let task = Task::new(terms, goal, settings, coordinator);
        let Ok(mip) = goal.presolve(terms, Strict::Margin, settings, coordinator) else {
            return Verdict::Stopped;
        };
        let program = Program::new(Floats::new(&mip.program));
        let root = Domains::new(&program);
        if root.open > 0 && super::scale::assess(&program.floats, &mip.clauses).representable {
            let mut worker = Worker {
                task,
                mip: &mip,
                program: &program,
                has_theories: mip.has_theories() || !goal.theories.is_empty(),
                random: Rng::with_seed(settings.seed),
                failures: 0,
            };
            worker.find(&root);
            worker.improve(&root);
        }
        Verdict::Stopped
    }
}

struct Worker<'a> {
    task: Task<'a>,
    mip: &'a Mip,
    program: &'a Program,
    has_theories: bool,
    random: Rng,
    /// The neighbourhoods since the last that held a better point.
    failures: u32,
}

impl Worker<'_> {
    fn lacks_model(&self) -> bool {
        !self.task.coordinator.stopped() && self.task.coordinator.incumbent().is_none()
    }

    /// Works until anyone has a model.
    fn find(&mut self, root: &Domains) {
        let (mut rounding, mut mending) = (Bandit::new(root.open), Bandit::new(root.open));
        while self.lacks_model() {
            let relaxation = self.task.coordinator.relaxation();
            let guides = Guides::new(None, relaxation.as_deref());
            self.step(self.program, root, guides, &mut rounding);
            if let Some(point) = self.best_dive(root, guides.relaxation) {
                self.mend(point, &mut mending);
            }
        }
    }

    /// The point with the fewest violated rows from a round of dives. Those with none are offered.
    fn best_dive(&mut self, root: &Domains, relaxation: Option<&[f64]>) -> Option<Vec<f64>> {
        let mut best: Option<(usize, Vec<f64>)> = None;
        for number in 0..dive::ROUND {
            self.lacks_model().then_some(())?;
            let (mut domains, guide) = (root.clone(), relaxation.filter(|_| number % 2 == 0));
            let point = dive::dive(self.program, &mut domains, number, guide, &mut self.random);
            self.charge(self.program, &domains);
            let violated = self.program.misses(&point).count();
            log::debug!("neighbourhoods: a dive leaves {violated} rows violated");
            if violated == 0 {
                self.realize(&point, &Findings::default());
            } else if best.as_ref().is_none_or(|best| violated < best.0) {
                best = Some((violated, point));
            }
        }
        Some(best?.1).filter(|_| !self.has_theories)
    }

    /// Lessens the violation of a point for as long as that succeeds.
    fn mend(&mut self, mut point: Vec<f64>, bandit: &mut Bandit) {
        let columns = point.len();
        let elastic = self.program.elastic(&mut point);
        let root = Domains::new(&elastic);
        self.failures = 0;
        while self.lacks_model() && self.failures < tuning::local_search().mending_failures {
            let guides = Guides::new(Some(&point), None);
            point = self.step(&elastic, &root, guides, bandit).unwrap_or(point);
            if elastic.floats.cost(&point) <= TOLERANCE {
                self.realize(&point[..columns], &Findings::default());
                return;
            }
        }
    }

    /// Searches around the best model until it is told to stop.
    fn improve(&mut self, root: &Domains) {
        let (coordinator, mut bandit) = (self.task.coordinator, Bandit::new(root.open));
        let mut centre: Option<(Arc<Incumbent>, Vec<f64>)> = None;
        self.failures = 0;
        while let Some(best) = coordinator.incumbent().filter(|_| !coordinator.stopped()) {
            if centre.as_ref().is_none_or(|it| !Arc::ptr_eq(&it.0, &best)) {
                let Some(point) = self.mip.float_point_of(self.task.terms, &best.model) else {
                    return;
                };
                centre = Some((best, point));
            }
            let relaxation = coordinator.relaxation();
            let guides = Guides::new(centre.as_ref().map(|it| &it.1[..]), relaxation.as_deref());
            self.step(self.program, root, guides, &mut bandit);
        }
    }

    /// Searches one neighbourhood, and returns a better point of it. One of the problem itself is
    /// offered too.
    fn step(
        &mut self,
        program: &Program,
        root: &Domains,
        mut guides: Guides,
        bandit: &mut Bandit,
    ) -> Option<Vec<f64>> {
        guides.relaxation = guides.relaxation.filter(|it| it.len() == root.ranges.len());
        let (kind, share, stretch) = bandit.choose(|kind| kind.applies(program, guides))?;
        let mut domains = root.clone();
        kind.fix(program, &mut domains, guides, share, &mut self.random);
        let part = program.within(&domains.ranges, self.has_theories);
        let setup = self.charge(program, &domains);
        let cost = guides.solution.map(|point| program.floats.cost(point));
        let cutoff = cost.map(|cost| cost - program.floats.cost_tolerance(cost));
        // The work outweighs that of fixing, and grows while neighbourhoods hold nothing better.
        let factor = stretch.max(1.0 + f64::from(self.failures) / 5.0);
        let request = Request {
            cutoff: cutoff.map(|cutoff| cutoff - program.floats.cost(&part.rest)),
            work: ((tuning::local_search().neighbourhood_work + program.size / 2) as f64 * factor)
                as u64,
            seed: self.random.u32(..),
        };
        let findings = Findings::default();
        let reply = subsearch::run(self.task, self.mip, &part.floats, &findings, request);
        let is_better = |point: &Vec<f64>| cutoff.is_none_or(|it| program.floats.cost(point) < it);
        let point = reply.point.as_ref().map(|values| part.extended(values));
        let mut point = point.filter(is_better);
        if std::ptr::eq(program, self.program) {
            point = point.filter(|point| self.realize(point, &findings));
        }
        let (open, all) = (domains.open, root.open);
        let result = match (&point, reply.exhausted) {
            (Some(_), _) => "a better point",
            (None, true) => "nothing better",
            (None, false) => "out of work",
        };
        log::debug!("neighbourhoods: {kind:?} with {open} of {all} integer columns: {result}");
        self.failures = match point {
            Some(_) => self.failures / 2,
            None => self.failures + 1,
        };
        let gain = |(point, cost): (&Vec<f64>, f64)| cost - program.floats.cost(point);
        bandit.learn(&reply, point.as_ref().zip(cost).map_or(0.0, gain), setup);
        point
    }

    /// Reports the work of fixing columns, and returns it.
    fn charge(&self, program: &Program, domains: &Domains) -> u64 {
        let work = program.size / 25 + domains.visits / 100;
        self.task.coordinator.tick(work);
        work
    }

    /// Makes a point exact and offers it. Returns whether there is then a model as good.
    fn realize(&self, point: &[f64], findings: &Findings) -> bool {
        let floats = &self.program.floats;
        let mut judge = Judge::new(self.task, self.mip, floats, findings, Purpose::default());
        let is_matched = judge.accepts_values(point.to_vec());
        self.task.coordinator.tick(self.program.size);
        is_matched
    }
}
