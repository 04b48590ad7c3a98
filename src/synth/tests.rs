use clap::ValueEnum;
use std::collections::BTreeSet;
use std::time::Duration;

use super::answer::Conflict;
use super::encode::encode;
use super::model::jobs_by_cabinet;
use super::model::{
    Amounts, Architecture, Cabinet, Home, Job, Link, Memory, Model, NETWORK, Subscriber,
};
use super::relax::Relaxations;
use super::requirement::restrict;
use super::search::{afresh, search};
use super::theory::{Finding, examine};
use super::verify::placement_violations;
use super::{
    Flaw, Limits, Member, Recipe, Synthesis, generate, read_model, synthesize, violations,
};
use super::{counting, fewest};
use crate::property::{self, Choices};
use crate::{Cancel, Engine, Settings, Status};

const RAM: usize = NETWORK.len();

fn limits(engine: Engine) -> Limits {
    Limits::new(
        Settings {
            engine,
            threads: 1,
            ..Settings::default()
        },
        Cancel::default(),
    )
}

fn some(random: &mut Choices, of: usize, most: usize) -> Vec<usize> {
    let count = random.usize(1..=most);
    let mut all = Vec::from_iter(0..of);
    random.shuffle(&mut all);
    all.truncate(count);
    all
}

/// Up to 3 cabinets, often alike, and up to 5 jobs, with a little of everything.
fn random_model(random: &mut Choices) -> Model {
    let mut model = Model {
        minimize: random.bool(),
        ..Model::default()
    };
    model.resources = NETWORK
        .iter()
        .chain(&["ram"])
        .map(|name| (*name).to_owned())
        .collect();
    let (cabinets, jobs) = (random.usize(2..=3), random.usize(3..=5));
    for index in 0..cabinets {
        let typical = [8, 2, 8, 2, 9, 10].into_iter().enumerate();
        let capacity = typical.filter_map(|(at, amount)| {
            Some((at, random.u64(amount / 2..=amount * 2))).filter(|_| random.bool())
        });
        let (name, capacity) = (format!("C{index}"), capacity.collect());
        let fresh = Cabinet {
            name,
            slots: [12, 24, 24, 16][random.usize(..4)],
            capacity,
            spare: random.u8(..6) == 0,
        };
        let twin = model.cabinets.last().filter(|_| random.bool());
        model
            .cabinets
            .push(twin.map_or(fresh.clone(), |twin| Cabinet {
                name: fresh.name,
                ..twin.clone()
            }));
    }
    for index in 0..jobs {
        let (name, rate, cost) = (
            format!("J{index}"),
            [1, 2, 2, 3, 4, 4][random.usize(..6)],
            random.u64(0..=4),
        );
        let allowed = (random.u8(..8) == 0).then(|| some(random, cabinets, 2));
        model.jobs.push(Job {
            name,
            rate,
            cost,
            needs: Amounts::from([(RAM, random.u64(..5))]),
            allowed,
        });
    }
    for index in 0..random.usize(..3) {
        let homes = [
            Home::On(0),
            Home::With(some(random, jobs, 2)),
            Home::Readers(some(random, jobs, 3)),
        ];
        let (name, home) = (format!("M{index}"), homes[random.usize(..3)].clone());
        model.memories.push(Memory {
            name,
            needs: Amounts::from([(RAM, random.u64(..4))]),
            home,
        });
    }
    for index in 0..random.usize(..3) {
        let mut message = |_| {
            let jobs = some(random, jobs, 3).into_iter();
            jobs.map(|job| Subscriber {
                job,
                buffer: random.u64(..5),
                queue: random.u8(..10) == 0,
            })
            .collect()
        };
        let (name, messages) = (format!("L{index}"), (0..2).map(&mut message).collect());
        model.links.push(Link {
            name,
            publisher: random.usize(..jobs),
            bandwidth: random.u64(..6),
            messages,
        });
    }
    let mut lists = |most, length| {
        (0..random.usize(..=most))
            .map(|_| some(random, jobs, length))
            .collect()
    };
    (model.separate, model.together, model.spare_sets) = (lists(1, 3), lists(1, 2), lists(2, 3));
    model
}

/// Tries every start on a map of the slots, a bit for each.
fn has_schedule(jobs: &[&Job], slots: u64, busy: u64) -> bool {
    let Some((job, rest)) = jobs.split_first() else {
        return true;
    };
    let period = slots / job.rate;
    let runs = |start| {
        (0..job.rate * job.cost)
            .map(move |at| (start + at / job.cost * period + at % job.cost) % slots)
    };
    let mut maps = (0..period).map(|start| runs(start).fold(0, |map, slot| map | 1 << slot));
    slots.is_multiple_of(job.rate)
        && job.cost <= period
        && maps.any(|map| map & busy == 0 && has_schedule(rest, slots, map | busy))
}

/// The fewest cabinets of any architecture.
fn brute_force(model: &Model) -> Option<usize> {
    let cabinets = model.cabinets.len();
    let used = |code: usize| {
        let placement = (0..model.jobs.len() as u32)
            .map(|job| code / cabinets.pow(job) % cabinets)
            .collect();
        let architecture = Architecture {
            placement,
            start: Vec::new(),
        };
        let scheduled = |(cabinet, jobs): (&Cabinet, Vec<usize>)| {
            has_schedule(
                &jobs.iter().map(|&job| &model.jobs[job]).collect::<Vec<_>>(),
                cabinet.slots,
                0,
            )
        };
        let valid = placement_violations(model, &architecture.placement).is_empty()
            && model
                .cabinets
                .iter()
                .zip(jobs_by_cabinet(
                    &architecture.placement,
                    model.cabinets.len(),
                ))
                .all(scheduled);
        valid.then(|| architecture.cabinets_used())
    };
    (0..cabinets.pow(model.jobs.len() as u32))
        .filter_map(used)
        .min()
}

fn agree_with_brute_force(engine: Engine, rounds: u32) {
    let mut feasible = 0;
    let rounds = property::check(rounds, |random| {
        let model = random_model(random);
        let synthesis = synthesize(&model, &limits(engine), Duration::MAX, &|_| ());
        let Some(fewest) = brute_force(&model) else {
            assert_eq!(synthesis.status, Status::Unsat, "{model:?}");
            assert_eq!(
                afresh(&model, &limits(engine)).status,
                Status::Unsat,
                "{model:?}"
            );
            let conflict = synthesis
                .conflict
                .unwrap()
                .requirements
                .into_iter()
                .collect();
            assert_eq!(brute_force(&restrict(&model, &conflict)), None, "{model:?}");
            return;
        };
        assert_eq!(
            synthesis.status,
            if model.minimize {
                Status::Optimal
            } else {
                Status::Sat
            },
            "{model:?}"
        );
        assert!(
            !model.minimize || synthesis.architecture.unwrap().cabinets_used() == fewest,
            "{model:?}"
        );
        feasible += 1;
    });
    assert!(
        feasible > rounds / 4 && feasible < rounds * 7 / 8,
        "{feasible} of {rounds}"
    );
}

#[test]
fn both_engines_together_agree_with_brute_force() {
    agree_with_brute_force(Engine::Auto, 300);
}

#[test]
fn the_exact_engine_agrees_with_brute_force() {
    agree_with_brute_force(Engine::Exact, 400);
}

#[test]
fn scip_agrees_with_brute_force() {
    agree_with_brute_force(Engine::Scip, 100);
}

#[test]
fn strengthened_lemmas_rule_out_no_schedule() {
    let mut strengthened = 0;
    property::check(4000, |random| {
        let model = Model {
            together: Vec::new(),
            memories: Vec::new(),
            ..random_model(random)
        };
        let layout = encode(&model, &|| false).unwrap().0;
        let jobs: Vec<usize> = (0..model.jobs.len())
            .filter(|&job| layout.variable(job, 0).is_some())
            .collect();
        let Finding::Refuted(lemma) = examine(&layout, &jobs, layout.slots[0], u64::MAX, &|| false)
        else {
            return;
        };
        for sets in lemma.instances(&layout) {
            let places: Vec<_> = sets
                .iter()
                .map(|set| layout.places.list[*random.choice(set).unwrap()])
                .collect();
            let jobs: Vec<&Job> = places.iter().map(|place| &model.jobs[place.0]).collect();
            assert!(
                !has_schedule(&jobs, layout.slots[places[0].1], 0),
                "{model:?}"
            );
            strengthened += usize::from(places[0].1 != 0 && sets.iter().any(|set| set.len() > 1));
        }
    });
    assert!(strengthened > 50, "{strengthened}");
}

/// One cabinet whose 4 gaps of 99 slots are to take jobs of these costs.
fn gaps(costs: &[u64]) -> Model {
    let job = |(index, cost)| format!(r#", {{"name": "J{index}", "rate": 1, "cost": {cost}}}"#);
    let jobs: String = costs.iter().enumerate().map(job).collect();
    let start = r#"{"cabinets": [{"name": "C", "slots": 400}],
        "jobs": [{"name": "tick", "rate": 4, "cost": 1}"#;
    read_model(&format!("{start}{jobs}]}}")).unwrap().0
}

#[test]
fn a_time_out_of_the_scheduler_decides_nothing() {
    let tight = gaps(&[33, 31, 35, 24, 38, 37, 22, 21, 56, 29, 40, 30]);
    let overfull = gaps(&[43, 42, 41, 40, 39, 38, 37, 36, 35]);
    for (model, status) in [(tight, Status::Sat), (overfull, Status::Unsat)] {
        let (layout, jobs) = (
            encode(&model, &|| false).unwrap().0,
            Vec::from_iter(0..model.jobs.len()),
        );
        assert!(matches!(
            examine(&layout, &jobs, 400, 1, &|| false),
            Finding::Open
        ));
        for engine in [Engine::Auto, Engine::Exact, Engine::Scip] {
            let mut limits = limits(engine);
            limits.scheduler_steps = 1;
            assert_eq!(afresh(&model, &limits).status, status);
        }
    }
}

#[test]
fn a_conflict_holds_only_what_it_needs() {
    let model = gaps(&[1, 60, 61, 2, 62, 63, 64]);
    let conflict = synthesize(&model, &limits(Engine::Auto), Duration::MAX, &|_| ())
        .conflict
        .unwrap();
    let names = ["tick", "J1", "J2", "J4", "J5", "J6"]
        .map(str::to_owned)
        .to_vec();
    assert_eq!(conflict.by_kind(&model), [("job".to_owned(), names)]);
    assert!(conflict.complete);
}

#[test]
fn the_checker_judges_starts_as_a_map_of_the_slots_does() {
    let mut accepted = 0;
    let cases = property::check(2000, |random| {
        let mut model = gaps(&[1]);
        model.cabinets[0].slots = 24;
        model
            .jobs
            .iter_mut()
            .for_each(|job| (job.rate, job.cost) = (random.u64(1..=4), random.u64(..4)));
        let start: Vec<u64> = model
            .jobs
            .iter()
            .map(|job| random.u64(..24 / job.rate))
            .collect();
        let holds = |at: usize, slot: u64| {
            (slot + 24 - start[at]) % (24 / model.jobs[at].rate) < model.jobs[at].cost
        };
        let apart = (0..24).all(|slot| !holds(0, slot) || !holds(1, slot));
        assert_eq!(
            violations(
                &model,
                &Architecture {
                    placement: vec![0, 0],
                    start
                }
            )
            .is_empty(),
            apart
        );
        accepted += usize::from(apart);
    });
    assert!(
        (25..90).contains(&(accepted * 100 / cases as usize)),
        "{accepted}"
    );
}

fn recipe(harmonic: bool, flaw: Option<Flaw>) -> Recipe {
    Recipe {
        seed: 1,
        cabinets: 4,
        load: if harmonic { 90.0 } else { 60.0 },
        slack: 15.0,
        harmonic,
        minimize: false,
        flaw,
    }
}

#[test]
fn generated_models_are_feasible_unless_flawed() {
    let flawed = Flaw::value_variants()
        .iter()
        .map(|&flaw| (recipe(true, Some(flaw)), Status::Unsat));
    for (recipe, status) in [true, false]
        .map(|harmonic| (recipe(harmonic, None), Status::Sat))
        .into_iter()
        .chain(flawed)
    {
        assert_eq!(
            synthesize(
                &generate(&recipe),
                &limits(Engine::Auto),
                Duration::ZERO,
                &|_| ()
            )
            .status,
            status,
            "{recipe:?}"
        );
    }
}

#[test]
fn the_solver_refutes_the_flaws_without_counting() {
    for &flaw in Flaw::value_variants() {
        let model = generate(&recipe(true, Some(flaw)));
        assert_eq!(
            afresh(&model, &limits(Engine::Auto)).status,
            Status::Unsat,
            "{flaw:?}"
        );
    }
}

#[test]
fn a_seed_decides_the_model() {
    let model = generate(&recipe(true, None));
    assert_eq!(generate(&recipe(true, None)), model);
    assert_ne!(
        generate(&Recipe {
            seed: 2,
            ..recipe(true, None)
        }),
        model
    );
}

#[test]
fn messages_are_aggregated_at_the_papers_scale() {
    let model = generate(&Recipe {
        cabinets: 22,
        ..recipe(true, None)
    });
    assert_eq!(
        (model.jobs.len(), model.memories.len(), model.links.len()),
        (257, 282, 2000)
    );
    assert!(
        model
            .links
            .iter()
            .map(|link| link.messages.len())
            .sum::<usize>()
            > 19_000
    );
    assert!(encode(&model, &|| false).unwrap().1.variables.len() < 50_000);
}

#[test]
fn the_family_has_13_of_60_satisfiable_and_varied_flaws() {
    let flaws: Vec<_> = (0..60).map(Member::flaw).collect();
    assert_eq!(flaws.iter().filter(|flaw| flaw.is_none()).count(), 13);
    assert_eq!(
        flaws
            .iter()
            .flatten()
            .map(|flaw| *flaw as u8)
            .collect::<BTreeSet<_>>()
            .len(),
        Flaw::value_variants().len()
    );
    assert!(!Member::new(0, 60, 0).lemmas.is_empty());
}

#[test]
fn relaxations_refute_only_what_is_infeasible() {
    let mut refuted = 0;
    let cases = property::check(300, |random| {
        let (model, limits) = (random_model(random), limits(Engine::Exact));
        let fewest = brute_force(&model);
        let mut relaxations = Relaxations::new(&model, None, &limits);
        if let Some(refutation) = relaxations.refute(usize::MAX, Duration::MAX, &limits) {
            assert_eq!(
                brute_force(&restrict(&model, &refutation.requirements)),
                None
            );
            refuted += 1;
        }
        let model = Model {
            minimize: true,
            ..model
        };
        assert!(fewest.is_none_or(|it| fewest::bound(&model, &limits) <= it));
    });
    assert!(refuted > cases / 10, "{refuted}");
}

/// A feasible model of 8 cabinets, and the conflict that it has after a change.
fn conflict_after(change: impl FnOnce(&mut Model)) -> Vec<(String, usize)> {
    let mut model = generate(&Recipe {
        cabinets: 8,
        ..recipe(true, None)
    });
    model.links.truncate(20);
    model.together.clear();
    change(&mut model);
    assert!(counting::find(&model).is_none());
    let mut relaxations = Relaxations::new(&model, None, &limits(Engine::Auto));
    let refutation = relaxations
        .refute(4, Duration::MAX, &limits(Engine::Auto))
        .unwrap();
    let requirements = refutation.requirements;
    let conflict = Conflict {
        requirements,
        explanation: None,
        complete: false,
    };
    let kinds = conflict.by_kind(&model).into_iter();
    kinds.map(|(kind, names)| (kind, names.len())).collect()
}

#[test]
fn needs_that_add_up_but_do_not_fit_are_refuted() {
    let conflict = conflict_after(|model| {
        let battery = model.resources.len();
        model.resources.push("battery".to_owned());
        model
            .cabinets
            .iter_mut()
            .for_each(|it| _ = it.capacity.insert(battery, 1000));
        for (at, job) in (0..17).zip(&mut model.jobs) {
            job.needs
                .insert(battery, if at < 8 { 550 + at } else { 255 + at });
        }
    });
    assert!(conflict.contains(&("capacity of battery".to_owned(), 8)));
    assert!(conflict.contains(&("job".to_owned(), 17)));
}

#[test]
fn an_odd_ring_of_separations_is_refuted() {
    let conflict = conflict_after(|model| {
        let list = |at: usize| (5..11).chain([at, (at + 1) % 5]).collect();
        model.separate.extend((0..5).map(list));
    });
    assert!(conflict.iter().all(|it| !it.0.starts_with("capacity")));
}

#[test]
fn one_cabinet_after_another_is_closed_until_the_bound_is_met() {
    let model = generate(&Recipe {
        minimize: true,
        load: 60.0,
        slack: 60.0,
        ..recipe(true, None)
    });
    let limits = limits(Engine::Auto);
    let start = Synthesis::new(Status::Unknown);
    let spread = Model {
        minimize: false,
        ..model.clone()
    };
    let mut known = search(&spread, start.clone(), &limits, &|_| ());
    known.bound = Some(fewest::bound(&model, &limits));
    let first = known.cabinets_used();
    let best = fewest::improve(&model, known, &limits, &|_| ());
    let direct = search(&model, start, &limits, &|_| ());
    assert_eq!(
        (best.status, best.cabinets_used()),
        (Status::Optimal, direct.bound)
    );
    assert!(direct.bound < first);
    assert!(violations(&model, &best.architecture.unwrap()).is_empty());
}
