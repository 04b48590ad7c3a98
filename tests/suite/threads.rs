//! More threads than the leading workers take: copies, shared clauses, cubes and shedding.

use crate::command::{hard_problem, imt_with_input};

/// Random clauses of three literals, of which a model is planted if `is_planted`.
fn clauses(variables: i32, is_planted: bool, seed: u64) -> Vec<[i32; 3]> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut literal = || random.i32(1..=variables) * if random.bool() { 1 } else { -1 };
    let all = std::iter::repeat_with(|| [(); 3].map(|()| literal()));
    // Both "the even variables" and its opposite are models, so no sign gives them away.
    let is_true = |literal: &&i32| (**literal > 0) == (**literal % 2 == 0);
    let fits = |clause: &[i32; 3]| (1..3).contains(&clause.iter().filter(is_true).count());
    let count = 44 * variables as usize / 10;
    all.filter(|it| !is_planted || fits(it))
        .take(count)
        .collect()
}

/// With a weight of 1 for each variable that is true. A function keeps the 0-1 learner away.
fn script(variables: i32, clauses: &[[i32; 3]], has_function: bool) -> String {
    let name = |at: i32| match has_function {
        true => format!("(p {at})"),
        false => format!("x{at}"),
    };
    let literal = |it: i32| match it > 0 {
        true => name(it),
        false => format!("(not {})", name(-it)),
    };
    let mut text = "(declare-fun p (Int) Bool)".to_owned();
    text.extend((1..=variables).map(|at| format!("(declare-const x{at} Bool)")));
    let clause = |it: &[i32; 3]| format!("(assert (or {}))", it.map(literal).join(" "));
    text.extend(clauses.iter().map(clause));
    text.extend((1..=12).map(|at| format!("(assert-soft {})", literal(-at))));
    text + "(check-sat)"
}

#[test]
fn copies_that_trade_clauses_give_the_answer_of_one_thread() {
    let mut copies = 0;
    for seed in 0..8 {
        let text = script(170, &clauses(170, seed % 4 < 2, seed), seed % 2 == 0);
        let [alone, together] = ["--threads=1", "--threads=5"].map(|threads| {
            let options = [threads, "--engine=exact", "--json", "--stats"];
            imt_with_input(&options, &text).json()
        });
        assert!(seed % 4 >= 2 || together["status"] == "optimal");
        for field in ["status", "objective"] {
            assert_eq!(alone[field], together[field], "with the seed {seed}");
        }
        copies += together["workers"].to_string().matches('#').count();
    }
    assert!(copies > 0, "no search lasted until copies joined it");
}

#[test]
fn a_search_that_lasts_gets_copies_and_then_cubes() {
    let workers = |option| {
        let options = [
            "--threads=9",
            "--time-limit=2.5",
            "--json",
            "--stats",
            option,
        ];
        let answer = imt_with_input(&options, hard_problem()).json();
        assert_eq!(answer["reason"], "time limit");
        let names = answer["workers"].as_array().unwrap().iter();
        Vec::from_iter(names.map(|it| it["name"].as_str().unwrap().to_owned()))
    };
    let (all, whole) = (workers("--seed=0"), workers("--disable=cubes"));
    assert_eq!(whole.iter().filter(|name| name.contains('#')).count(), 6);
    assert!(all.contains(&"cubes".to_owned()) && !whole.contains(&"cubes".to_owned()));
}
