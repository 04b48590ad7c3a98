//! Cubes against the search of the whole, in a pool that splits at random, loses orders, reorders
//! receipts and is resumed from its saved state.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use fastrand::Rng;

use super::generate::{Family, Planter};
use super::{PATIENCE, is_right};
use crate::check;
use crate::engines::{
    Cluster, Coordinator, Engine, Evidence, Goal, Limits, Search, Settings, Verdict,
};
use crate::num::Rational;
use crate::property::{self, Choices};
use crate::solver::cubes::{
    Cover, Ending, Job, Line, News, Order, Pool, Receipt, Saved, choose, drive,
};
use crate::solver::portfolio::lock;
use crate::solver::{Outcome, Status};
use crate::term::{Model, Op, Sort, TermId, Terms, Value};

const SLOTS: usize = 2;
const DEPTH: usize = 3;

/// The receipt of a cube that has outlasted its budget.
fn open(job: &Job, order: &Order, bound: Option<Rational>, random: &mut Rng) -> Receipt {
    let shares = Vec::from_iter(job.splits.iter().map(|_| random.f64()));
    let splits = choose(&job.splits, &order.sides, &shares, random.usize(1..3));
    let bound = bound.map(|bound| (bound, Evidence::Exact));
    let mut receipt = Receipt::without_work(order.id, Ending::Open { bound, splits });
    receipt.statistics.nodes = u32::MAX.into();
    receipt
}

struct Unreliable<'a> {
    job: &'a Job,
    random: Rng,
    running: Vec<Order>,
    saved: Option<String>,
}

impl Pool for Unreliable<'_> {
    fn step(&mut self, orders: Vec<Order>, _: Option<Rational>) -> Result<News, String> {
        let (job, random) = (self.job, &mut self.random);
        self.running.extend(orders);
        random.shuffle(&mut self.running);
        if self.saved.is_some() && random.u8(..12) == 0 {
            return Err("killed".to_owned());
        }
        let receipt = self.running.pop().map(|mut order| {
            if random.u8(..8) == 0 {
                return Receipt::without_work(order.id, Ending::Lost);
            }
            order.seconds = PATIENCE.as_secs_f64();
            let real = job.solve(&order, &Line::default(), job.goal.theories.clone());
            let may_split = !choose(&job.splits, &order.sides, &[], 1).is_empty();
            if order.sides.len() >= DEPTH || !may_split {
                return real;
            }
            let is_solved = matches!(real.ending, Ending::Closed(Evidence::Exact));
            let least = real.best.filter(|_| is_solved).map(|best| best.value);
            open(job, &order, least.filter(|_| random.bool()), random)
        });
        Ok(News {
            slots: SLOTS,
            finds: Vec::new(),
            receipts: Vec::from_iter(receipt),
            wants_state: random.bool(),
        })
    }

    fn keep(&mut self, state: Saved) -> Result<(), String> {
        self.saved = Some(serde_json::to_string(&state).unwrap());
        Ok(())
    }
}

/// With its seed, and whether it has given up.
#[derive(Clone, Debug)]
struct Chaos(u64, Arc<Mutex<bool>>);

impl Cluster for Chaos {
    fn worker(&self) -> Box<dyn Search> {
        Box::new(self.clone())
    }

    fn rest(&self) -> f64 {
        0.0
    }

    fn closed_share(&self) -> Option<f64> {
        None
    }
}

impl Search for Chaos {
    fn solve(
        &mut self,
        terms: &Terms,
        goal: &Goal,
        own: &Settings,
        to: &dyn Coordinator,
    ) -> Verdict {
        let terms = serde_json::from_str(&serde_json::to_string(terms).unwrap()).unwrap();
        let job = &Job::new(&terms, goal, own);
        let mut pool = Unreliable {
            job,
            random: Rng::with_seed(self.0),
            running: Vec::new(),
            saved: None,
        };
        let mut verdict = drive(job, Cover::default(), &mut pool, to);
        while verdict == Verdict::GaveUp("killed".to_owned()) {
            let saved = serde_json::from_str(pool.saved.as_ref().unwrap()).unwrap();
            pool.running.clear();
            verdict = drive(job, Cover::resume(saved, job, to).unwrap(), &mut pool, to);
        }
        *lock(&self.1) = matches!(verdict, Verdict::GaveUp(_));
        verdict
    }
}

fn solve(planter: &mut Planter, objective: Option<TermId>, chaos: Option<Chaos>) -> Outcome {
    let context = &mut planter.context;
    context.settings.threads = 1;
    context.settings.time_limit = Some(PATIENCE * if chaos.is_some() { 8 } else { 1 });
    context.starter = chaos.as_ref().map(|_| &super::super::table::CUBES);
    context.settings.cluster = chaos.map(|chaos| Arc::new(chaos) as _);
    let limits = Limits::new(&context.settings, &context.cancel, Instant::now());
    context.solve(&limits, &[], objective, &mut |_| {})
}

#[test]
fn cubes_give_the_status_and_the_optimum_of_the_whole() {
    let (mut cases, mut compared) = (0, Vec::new());
    property::check(120, |random: &mut Choices| {
        let family = [Family::HalfBounded, Family::Cones][usize::from(random.u8(..4) == 3)];
        let planter = &mut Planter::new(random, family);
        planter.assert_some(0);
        (0..planter.random.u8(..3)).for_each(|_| planter.assert_strict(0));
        let objective = planter.objective();
        let known = planter.incumbent(0, objective);
        // What holds in two different models often holds in none.
        let is_planted = planter.random.u8(..4) < 3;
        (!is_planted).then(|| planter.assert_some(1));
        planter.context.settings.engine = Engine::Exact;
        let whole = solve(planter, objective, None);
        let engines = [Engine::Exact, Engine::Auto, Engine::Scip];
        planter.context.settings.engine = engines[planter.random.usize(..3)];
        let chaos = Chaos(planter.random.u64(..1 << 20), Arc::default());
        let parts = solve(planter, objective, Some(chaos.clone()));
        assert!(
            !parts
                .reason
                .as_ref()
                .is_some_and(|it| it.contains("panicked"))
        );
        assert!(!is_planted || is_right(&parts, &known, whole.status == Status::Unbounded));
        cases += 1;
        if whole.reason.is_none() && parts.reason.is_none() && !*lock(&chaos.1) {
            assert_eq!(parts.status, whole.status);
            let [ours, best] = [&parts, &whole].map(|it| it.bound.clone().unwrap_or_default());
            let slack = f64::from(parts.evidence != Evidence::Exact) * 1e-6;
            assert!((ours - &best).abs().to_f64() <= slack * best.to_f64().abs().max(1.0));
            let best = whole.incumbent.as_ref().map(|best| &best.value);
            compared.push((
                whole.status,
                whole.bound.is_some() && whole.bound.as_ref() < best,
            ));
        }
    });
    assert!(2 * compared.len() > cases, "too few were decided");
    for status in [Status::Optimal, Status::Unsat, Status::Unbounded] {
        assert!(
            compared.contains(&(status, false)),
            "no case was {status:?}"
        );
    }
    assert!(
        compared.contains(&(Status::Optimal, true)),
        "no case had an infimum"
    );
}

#[test]
fn every_point_lies_in_exactly_one_cube() {
    property::check(100, |random: &mut Choices| {
        let planter = &mut Planter::new(random, Family::HalfBounded);
        planter.assert_some(0);
        let goal = Goal {
            assertions: planter.context.assertions().to_vec(),
            ..Goal::default()
        };
        let job = &Job::new(&planter.context.terms, &goal, &Settings::default());
        let random = &mut Rng::with_seed(planter.random.u64(..1 << 20));
        let (mut cover, mut closed) = (Cover::default(), Vec::new());
        while !cover.is_over() {
            assert_eq!(cover.verdict(None), Verdict::Stopped);
            for order in cover.orders(3, None) {
                let ending = match random.usize(..6) {
                    0 => Ending::Lost,
                    depth if depth > order.sides.len() => open(job, &order, None, random).ending,
                    _ => Ending::Closed(Evidence::Exact),
                };
                closed.extend(matches!(ending, Ending::Closed(_)).then_some(order.sides));
                let mut receipt = Receipt::without_work(order.id, ending);
                receipt.statistics.conflicts = u32::MAX.into();
                (0..2).for_each(|_| cover.book(receipt.clone(), 3, None));
            }
            let shares = closed.iter().map(|sides| 0.5f64.powi(sides.len() as i32));
            assert_eq!(cover.closed_share(), shares.sum::<f64>());
        }
        for _ in 0..20 {
            let mut point = Model::default();
            for term in job.terms.reachable(&goal.roots()) {
                if let (Op::Apply(symbol), sort) = (job.terms.op(term), job.terms.sort(term)) {
                    let args = job.terms.args(term).iter();
                    let args = args.map(|it| check::value(&job.terms, &point, *it).unwrap());
                    let value =
                        Rational::new(random.i64(-40..40), 1 + i64::from(sort == Sort::REAL));
                    point.set(symbol, args.collect(), Value::Number(value));
                }
            }
            let holds =
                |sides: &&Vec<u32>| check::satisfies(&job.terms, &point, &job.formulas(sides));
            assert_eq!(closed.iter().filter(holds).count(), 1);
        }
    });
}
