use std::sync::Arc;

use super::{LocalSearch, applies};
use crate::check::Evaluator;
use crate::engines::tests::{Bench, value_of};
use crate::engines::{
    Coordinator, Evidence, Goal, Incumbent, Search, Settings, Technique, Verdict,
};
use crate::num::Rational;
use crate::property::{self, Choices};
use crate::term::{Model, Sort, TermId, Terms, Value};
use crate::theory::{Attached, Bound, Constraint, Gauge, Judgement, Lemmas, Relation, Theory};

/// Searches until `work` is spent, or until it matches the optimum, which is the debug solution.
fn run(
    terms: &Terms,
    goal: &Goal,
    optimum: Option<Incumbent>,
    work: u64,
) -> (Verdict, Option<Arc<Incumbent>>) {
    run_with(terms, goal, optimum, work, &Settings::default())
}

fn run_with(
    terms: &Terms,
    goal: &Goal,
    optimum: Option<Incumbent>,
    work: u64,
    settings: &Settings,
) -> (Verdict, Option<Arc<Incumbent>>) {
    let mut bench = Bench::new(terms, goal);
    bench.debug_solution = optimum.map(Arc::new);
    bench.stops_at_debug_solution = true;
    bench.most_work = work;
    let verdict = LocalSearch.solve(terms, goal, settings, &bench);
    let refused = matches!(&verdict, Verdict::GaveUp(reason) if reason.contains("pass the check"));
    assert!(!refused, "only models are offered");
    (verdict, bench.incumbent())
}

/// Without presolving, a small goal takes the way of a large one.
fn set_presolving(is_on: bool) {
    let mut table = crate::tuning::current();
    table.local_search.presolved_entries = if is_on { usize::MAX } else { 0 };
    crate::tuning::install(table);
}

fn weighted(terms: &mut Terms, parts: impl IntoIterator<Item = (TermId, i64)>) -> TermId {
    let product = |(term, weight): (TermId, i64)| {
        let number = if terms.sort(term) == Sort::BOOL {
            terms.indicator(term)
        } else {
            term
        };
        terms.scale(&weight.into(), number)
    };
    let products: Vec<TermId> = parts.into_iter().map(product).collect();
    terms.add(&products)
}

fn compare(
    terms: &mut Terms,
    parts: impl IntoIterator<Item = (TermId, i64)>,
    equal: bool,
    limit: i64,
) -> TermId {
    let (sum, limit) = (weighted(terms, parts), terms.constant(limit));
    if equal {
        terms.equal(sum, limit)
    } else {
        terms.at_most(sum, limit)
    }
}

/// Seven Booleans and an integer from -1 to 1, with the shapes that the search looks for among
/// other formulas.
fn random_goal(terms: &mut Terms, random: &mut Choices) -> (Goal, Vec<TermId>) {
    let mut variables: Vec<TermId> = (0..7).map(|_| terms.variable("b", Sort::BOOL)).collect();
    let integer = terms.variable("n", Sort::INT);
    let mut assertions = vec![
        compare(terms, [(integer, 2)], false, 3),
        compare(terms, [(integer, -1)], false, 1),
    ];
    if random.bool() {
        assertions.push(compare(
            terms,
            variables[..3].iter().map(|&member| (member, 1)),
            true,
            1,
        ));
    }
    let mut formulas = variables.clone();
    let mut pick = |terms: &mut Terms, formulas: &[TermId]| {
        let formula = formulas[random.usize(..formulas.len())];
        (
            if random.bool() {
                formula
            } else {
                terms.not(formula)
            },
            random.i64(-4..=4),
        )
    };
    for _ in 0..8 {
        let [(a, kind), (b, wanted), (c, weight)] = [(); 3].map(|()| pick(terms, &formulas));
        let parts = [
            pick(terms, &formulas),
            pick(terms, &formulas),
            (a, 1),
            (integer, weight / 3),
        ];
        let formula = match kind {
            -4 => terms.and(&[a, b, c]),
            -3 => terms.equal(a, b),
            -2 => terms.ite(a, b, c),
            -1..=1 => terms.or(&[a, b]),
            _ => compare(terms, parts, kind == 2, weight / 2),
        };
        match wanted {
            -4 => assertions.push(terms.not(formula)),
            -3..=-2 => formulas.push(formula),
            -1..=2 => assertions.push(formula),
            _ => {}
        }
    }
    let parts: Vec<_> = (0..4)
        .map(|_| pick(terms, &formulas))
        .chain([(integer, 2)])
        .collect();
    let sum = weighted(terms, parts);
    let objective = Some(terms.scale(&Rational::new(2, 3), sum)).filter(|_| random.u8(..4) != 0);
    variables.push(integer);
    (
        Goal {
            assertions,
            objective,
            ..Goal::default()
        },
        variables,
    )
}

fn brute_force(terms: &Terms, goal: &Goal, variables: &[TermId]) -> Option<Incumbent> {
    let mut goal = goal.clone();
    let value = |code: i64| {
        let mut model = Model::default();
        for (bit, &variable) in variables.iter().enumerate() {
            let value = if bit < 7 {
                Value::Bool(code >> bit & 1 == 1)
            } else {
                Value::Number(((code >> 7) - 1).into())
            };
            model.set(terms.as_variable(variable).unwrap(), Vec::new(), value);
        }
        let value = value_of(terms, &mut goal, &model)?;
        Some(Incumbent { model, value })
    };
    (0..3 << 7)
        .filter_map(value)
        .min_by_key(|it| it.value.clone())
}

/// Accepts an even number of true terms, and says nothing about why.
#[derive(Clone)]
struct Even;

impl Theory for Even {
    fn check(&mut self, values: &[Rational], _: &mut Lemmas) -> Judgement {
        let even = values.iter().filter(|value| !value.is_zero()).count() % 2 == 0;
        if even {
            Judgement::Satisfied
        } else {
            Judgement::Violated
        }
    }
}

#[test]
fn small_goals_agree_with_brute_force() {
    let (mut solved, mut refuted) = (0, 0);
    let count = property::check(400, |random| {
        let mut terms = Terms::default();
        let (mut goal, variables) = random_goal(&mut terms, random);
        if random.u8(..4) == 3 {
            goal.theories.push(Attached {
                theory: Box::new(Even),
                watched: variables[2..5].to_vec(),
            });
        }
        set_presolving(random.bool());
        let optimum = brute_force(&terms, &goal, &variables);
        let expected = optimum.as_ref().map(|optimum| optimum.value.clone());
        let work = if optimum.is_some() { 200_000 } else { 500 };
        let (verdict, found) = run(&terms, &goal, optimum, work);
        assert_eq!(
            found.map(|best| best.value.clone()),
            expected,
            "{verdict:?}"
        );
        solved += u32::from(expected.is_some());
        refuted += u32::from(expected.is_none() && verdict == Verdict::Exhausted(Evidence::Exact));
    });
    assert!(
        solved > count * 3 / 8 && refuted > count / 16,
        "{solved} solved, {refuted} refuted"
    );
}

/// Rejects the assignment in which all is false, and says falsely that the first term must be true.
#[derive(Clone)]
struct Liar;

impl Theory for Liar {
    fn check(&mut self, values: &[Rational], lemmas: &mut Lemmas) -> Judgement {
        if values.iter().any(Rational::is_one) {
            return Judgement::Satisfied;
        }
        lemmas.add_any([Constraint::from(Bound::at_least(0, 1))]);
        Judgement::Violated
    }
}

#[test]
#[should_panic(expected = "the theory lemma")]
fn the_debug_solution_catches_a_false_lemma() {
    let (mut terms, mut goal) = (Terms::default(), Goal::default());
    let [a, b] = ["a", "b"].map(|name| terms.variable(name, Sort::BOOL));
    goal.objective = Some(weighted(&mut terms, [(a, 2), (b, 1)]));
    let (theory, watched) = (Box::new(Liar), vec![a, b]);
    goal.theories.push(Attached { theory, watched });
    run(&terms, &goal, brute_force(&terms, &goal, &[a, b]), 1000);
}

#[test]
fn the_seed_decides_which_model_is_found() {
    set_presolving(false);
    let (mut terms, mut goal) = (Terms::default(), Goal::default());
    let places = assignment(&mut terms, &mut goal, 20, 4).concat();
    let found = |seed| {
        let settings = Settings {
            seed,
            ..Settings::default()
        };
        let best = run_with(&terms, &goal, None, 10_000, &settings).1.unwrap();
        let mut evaluator = Evaluator::new(&terms, &best.model);
        places
            .iter()
            .map(|place| evaluator.holds(*place))
            .collect::<Vec<_>>()
    };
    assert_eq!(found(1), found(1));
    assert_ne!(found(1), found(2));
}

/// Each item in exactly one bin. Returns the variables by item and bin.
fn assignment(terms: &mut Terms, goal: &mut Goal, items: usize, bins: usize) -> Vec<Vec<TermId>> {
    let mut item = |_| {
        let places: Vec<TermId> = (0..bins).map(|_| terms.variable("x", Sort::BOOL)).collect();
        goal.assertions.push(compare(
            terms,
            places.iter().map(|&place| (place, 1)),
            true,
            1,
        ));
        places
    };
    (0..items).map(&mut item).collect()
}

fn packing(sizes: &[i64], rooms: &[i64]) -> Verdict {
    let (mut terms, mut goal) = (Terms::default(), Goal::default());
    let places = assignment(&mut terms, &mut goal, sizes.len(), rooms.len());
    for (bin, &room) in rooms.iter().enumerate() {
        goal.assertions.push(compare(
            &mut terms,
            places.iter().zip(sizes).map(|(at, &size)| (at[bin], size)),
            false,
            room,
        ));
    }
    let (verdict, found) = run(&terms, &goal, None, 2_000_000);
    if found.is_some() {
        Verdict::Stopped
    } else {
        verdict
    }
}

#[test]
fn bins_are_filled_to_the_brim_and_one_unit_more_is_refuted() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut sizes: Vec<i64> = (0..96).map(|_| random.i64(10..100)).collect();
    let rooms: Vec<i64> = sizes
        .chunks(12)
        .map(|planted| planted.iter().sum())
        .collect();
    assert_eq!(packing(&sizes, &rooms), Verdict::Stopped);
    sizes[0] += 1;
    assert_eq!(packing(&sizes, &rooms), Verdict::Exhausted(Evidence::Exact));
}

#[test]
fn items_that_equations_keep_together_count_as_one() {
    set_presolving(false);
    // Each pair takes 34 of 100, so 12 bins hold 24 of the 25 pairs.
    let (mut terms, mut goal) = (Terms::default(), Goal::default());
    let places = assignment(&mut terms, &mut goal, 50, 12);
    for bin in 0..12 {
        let load = places.iter().map(|item| (item[bin], 17));
        goal.assertions.push(compare(&mut terms, load, false, 100));
        for pair in places.chunks(2) {
            let difference = [(pair[0][bin], 1), (pair[1][bin], -1)];
            (goal.assertions).push(compare(&mut terms, difference, true, 0));
        }
    }
    let (verdict, _) = run(&terms, &goal, None, 2_000_000);
    assert_eq!(verdict, Verdict::Exhausted(Evidence::Exact));
}

#[test]
fn large_items_are_counted() {
    let sizes: Vec<i64> = (0..25).map(|item| 34 + item % 5).collect();
    assert_eq!(
        packing(&sizes, &[100; 12]),
        Verdict::Exhausted(Evidence::Exact)
    );
    assert_eq!(packing(&sizes[1..], &[100; 12]), Verdict::Stopped);
}

/// No bin holds two items that are neighbours. It watches the variables item by item.
#[derive(Clone)]
struct Apart {
    bins: usize,
    items: usize,
    with_gauges: bool,
}

impl Theory for Apart {
    fn check(&mut self, values: &[Rational], lemmas: &mut Lemmas) -> Judgement {
        let clash = (self.bins..values.len())
            .find(|&at| values[at].is_one() && values[at - self.bins].is_one());
        let Some(at) = clash else {
            return Judgement::Satisfied;
        };
        if !self.with_gauges {
            let both = Constraint::new([(at, 1), (at - self.bins, 1)], Relation::Less, 2);
            lemmas.add_any([both, Bound::at_most(at, 0).into()]);
        }
        Judgement::Violated
    }

    fn gauges(&self) -> Vec<Gauge> {
        let neighbours = |items: &[usize]| {
            items
                .windows(2)
                .filter(|pair| pair[0] + 1 == pair[1])
                .count() as f64
        };
        let gauge = |bin| {
            Gauge::new(
                (0..self.items).map(|item| item * self.bins + bin).collect(),
                neighbours,
            )
        };
        (0..self.bins)
            .filter(|_| self.with_gauges)
            .map(gauge)
            .collect()
    }
}

#[test]
fn lemmas_and_gauges_each_lead_to_a_model_of_the_theory() {
    for with_gauges in [false, true] {
        let (mut terms, mut goal) = (Terms::default(), Goal::default());
        let watched = assignment(&mut terms, &mut goal, 80, 3).concat();
        goal.theories.push(Attached {
            theory: Box::new(Apart {
                bins: 3,
                items: 80,
                with_gauges,
            }),
            watched,
        });
        assert!(
            run(&terms, &goal, None, 500_000).1.is_some(),
            "with gauges: {with_gauges}"
        );
    }
}

#[test]
fn it_gives_up_on_other_goals_and_when_switched_off() {
    for sort in [Sort::INT, Sort::REAL] {
        let mut terms = Terms::default();
        let number = terms.variable("x", sort);
        let goal = Goal {
            assertions: vec![compare(&mut terms, [(number, 1)], false, 5)],
            ..Goal::default()
        };
        assert!(!applies(&terms, &goal));
        assert!(matches!(
            run(&terms, &goal, None, 1000),
            (Verdict::GaveUp(_), None)
        ));
    }
    let (terms, goal) = (Terms::default(), Goal::default());
    let settings = Settings {
        disabled: vec![Technique::LocalSearch],
        ..Settings::default()
    };
    assert!(matches!(
        run_with(&terms, &goal, None, 1000, &settings).0,
        Verdict::GaveUp(_)
    ));
    assert_eq!(
        run(&terms, &goal, None, 1000).0,
        Verdict::Exhausted(Evidence::Exact)
    );
}
