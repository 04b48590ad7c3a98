//! Float data in MPS and LP, and `--tolerance`.

use imt::Rational;

use super::{assert_bad_usage, number, solve};
use crate::command::{Folder, imt, imt_with_input};
use crate::property::{self, Choices};

const MINUTES: &str = "max\n n\nst\n hours: 0.166666666667 n <= 8\ngeneral\n n\nend\n";
const THIRDS: &str = "min\n a + 2 b + 3 c\nst\n all: a + b + c = 1\nbounds\n \
    a <= 0.333333333333\n b <= 0.333333333333\n c <= 0.333333333333\nend\n";

/// A program that a small point solves with some rows tight. `write` gives the text of a fraction.
fn planted(choices: &mut Choices) -> impl Fn(&dyn Fn(i64, i64) -> String) -> String + use<> {
    let width = choices.usize(2..=5);
    let point = Vec::from_iter((0..width).map(|_| choices.i64(0..=6)));
    let costs = super::sum(&Vec::from_iter((0..width).map(|_| choices.i64(-9..=9))));
    let integers = Vec::from_iter((0..choices.usize(0..=width)).map(|at| format!("x{at}")));
    let rows = (0..choices.usize(1..=6)).map(|_| {
        let weights = Vec::from_iter((0..width).map(|_| choices.i64(-20..=20)));
        let side: i64 = weights.iter().zip(&point).map(|it| it.0 * it.1).sum();
        let relation = choices.choice(["=", "<=", ">="]).unwrap();
        (weights, relation, side, choices.choice([3, 7, 60]).unwrap())
    });
    let rows: Vec<_> = rows.collect();
    move |write| {
        let mut text = format!("min\n {costs}\nst\n");
        for (weights, relation, side, unit) in &rows {
            for (at, weight) in weights.iter().enumerate() {
                let sign = if *weight < 0 { '-' } else { '+' };
                text += &format!(" {sign} {} x{at}", write(weight.abs(), *unit));
            }
            text += &format!(" {relation} {}\n", write(*side, *unit));
        }
        let bounds = String::from_iter((0..width).map(|at| format!(" x{at} <= 9\n")));
        text + &format!("bounds\n{bounds}general\n {}\nend\n", integers.join(" "))
    }
}

#[test]
fn a_rounded_program_has_the_optimum_of_its_fractions_and_passes_the_check() {
    let (folder, mut tolerant) = (Folder::new(), 0);
    let cases = property::check(60, |choices| {
        let (program, digits) = (planted(choices), choices.choice([11, 16]).unwrap());
        let meant = solve(&["--exact"], &program(&|a, b| format!("{a}/{b}"))).json();
        let text = program(&|a, b| format!("{:.digits$e}", a as f64 / b as f64));
        let engine = choices.choice(["--engine=auto", "--engine=scip"]).unwrap();
        let run = solve(&[engine], &text);
        let answer = run.json();
        assert_eq!(answer["status"], "optimal", "{text}");
        let error = number(&answer["objective"]) - number(&meant["objective"]);
        assert!(error.abs() < Rational::new(1, 10_000), "{text}{answer}");
        let file = folder.file("rounded.lp", &text);
        let check =
            |more: &[&str]| imt_with_input(&[&["check", &file, "-"], more].concat(), &run.stdout);
        let is_literal = answer["violation"].is_null() || answer["violation"] == "0";
        assert_eq!(check(&[]).code, Some(0), "{text}");
        assert_eq!(check(&["--tolerance=0"]).code == Some(0), is_literal);
        tolerant += u32::from(!is_literal);
    });
    assert!(8 * tolerant > cases);
}

#[test]
fn an_answer_says_where_it_used_the_tolerance() {
    let answer = solve(&[], MINUTES).json();
    assert_eq!(answer["objective"], "48");
    assert_eq!(answer["tolerance"], "1/1000000");
    assert_eq!(number(&answer["violation"]), "1.6e-11".parse().unwrap());
    assert_eq!(answer["violated"], "the row `hours`");
    assert_eq!(solve(&[], THIRDS).json()["model"]["c"], "1/3");
}

#[test]
fn a_literal_reading_can_be_asked_for() {
    let folder = Folder::new();
    let proof = format!("--proof={}", folder.path("proof"));
    for option in ["--tolerance=0", "--tolerance=1e-13", "--exact", &proof] {
        let answer = solve(&[option], MINUTES).json();
        assert_eq!(answer["objective"], "47", "{option}");
        assert!(answer["tolerance"].is_null());
        assert_eq!(solve(&[option], THIRDS).json()["status"], "unsat");
    }
    assert!(
        solve(&["--exact"], THIRDS)
            .stderr
            .contains("read literally")
    );
    let short = solve(&["--exact"], &THIRDS.replace("0.333333333333", "0.3333"));
    assert!(short.json()["status"] == "unsat" && short.stderr.is_empty());
    assert_bad_usage(&solve(&["--tolerance=-1"], THIRDS), "0 or more");
}

#[test]
fn a_row_is_missed_only_by_what_its_own_numbers_explain() {
    let optimum = |rows: &str| {
        let text = MINUTES.replace("general", &format!("{rows}\ngeneral\n b"));
        solve(&[], &text).json()["objective"].clone()
    };
    assert_eq!(optimum(" n - 1000000000 b <= 40\n 2 b <= 1"), "40");
    assert_eq!(optimum(" 1/6 n + 0 b <= 79999999/10000000"), "47");
    assert_eq!(optimum(" 0.16666668 n + 0 b <= 8"), "47");
    assert_eq!(optimum(" 0.16666667 n + 0 b <= 8"), "48");
    assert_eq!(optimum(" 0.16667 n + 0 b <= 8"), "47");
}

#[test]
fn a_solution_file_states_its_tolerance_and_cannot_grant_itself_more() {
    let folder = Folder::new();
    let (file, solution) = (folder.file("a.lp", MINUTES), folder.path("a.sol"));
    imt(&[&file, "--solution", &solution]);
    let run = imt(&["check", &file, &solution]);
    assert!(run.code == Some(0) && run.stdout.contains("within the tolerance"));
    let check = |file: &str, text: &str, options: &[&str]| {
        imt_with_input(&[&["check", file, "-"], options].concat(), text).code
    };
    assert_eq!(check(&file, "n 48\n", &[]), Some(1));
    assert_eq!(check(&file, "n 48\n", &["--tolerance=1e-6"]), Some(0));
    assert_eq!(check(&file, "n 49\n", &["--tolerance=0.1"]), Some(1));
    let exact = folder.file("c.lp", "max\n x\nst\n x <= 1\nend\n");
    let near = "# tolerance 0.000001\nx 1.0000001\n";
    assert_eq!(check(&exact, near, &[]), Some(1));
    assert_eq!(check(&exact, near, &["--tolerance=1e-6"]), Some(0));
    let coarse = folder.file("b.lp", MINUTES.replace("0.166666666667", "0.16667"));
    assert_eq!(check(&coarse, "# tolerance 1\nn 48\n", &[]), Some(1));
    assert_eq!(check(&coarse, "n 48\n", &["--tolerance=1"]), Some(0));
}

#[test]
fn rankings_and_duals_follow_the_reading_of_the_answer() {
    let ranked = solve(&["--solutions=2"], MINUTES).objects();
    let values = Vec::from_iter(ranked.iter().map(|it| it["objective"].clone()));
    assert_eq!(values, ["48", "47"]);
    assert!(ranked[0]["tolerance"].is_string() && ranked[1]["tolerance"].is_null());
    assert_eq!(solve(&["--duals"], THIRDS).json()["duals"]["all"], "3");
}

#[test]
fn a_conflict_does_not_rest_on_rounding() {
    let explain = |text: &str, options: &[&str]| {
        imt_with_input(
            &[&["explain", "--json", "--format=lp", "-"], options].concat(),
            text,
        )
        .json()
    };
    assert_eq!(explain(THIRDS, &[])["status"], "sat");
    assert_eq!(explain(THIRDS, &["--tolerance=0"])["status"], "unsat");
    let text = THIRDS.replace("bounds", " low: y <= 1\n high: y >= 2\nbounds");
    let conflict = explain(&text, &[])["conflict"].clone();
    let names = Vec::from_iter(
        conflict
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["name"].clone()),
    );
    assert_eq!(names, ["low", "high"]);
}

#[test]
fn converting_keeps_exact_numbers_exact_and_rounded_ones_rounded() {
    let convert = |from: &str, to: &str, text: &str| {
        imt_with_input(&["convert", "-", "-", "--format", from, "--to", to], text)
    };
    let script = "(declare-const n Int) (assert (<= (* 0.166666666667 (to_real n)) 8.0))
        (maximize n) (check-sat)";
    let exact = convert("smt2", "lp", script).stdout;
    assert_eq!(solve(&[], &exact).json()["objective"], "47");
    let back = convert("mps", "lp", &convert("lp", "mps", MINUTES).stdout);
    assert_eq!(solve(&[], &back.stdout).json()["objective"], "48");
    assert_eq!(back.stderr, "");
    assert!(convert("lp", "smt2", MINUTES).stderr.contains("literally"));
}

#[track_caller]
fn assert_near(answer: &serde_json::Value, optimum: f64, text: &str) {
    assert_eq!(answer["status"], "optimal", "{text}{answer}");
    assert_eq!(answer["evidence"], "exact", "{text}{answer}");
    let error = number(&answer["objective"]).to_f64() - optimum;
    assert!(
        error.abs() <= 2e-5 * optimum.abs().max(1.0),
        "{text}{answer}"
    );
}

#[test]
fn errors_that_no_digit_shows_leave_the_optimum_of_the_fractions() {
    let (folder, mut tolerant) = (Folder::new(), 0);
    let cases = property::check(60, |choices| {
        let program = planted(choices);
        let meant = solve(&["--exact"], &program(&|a, b| format!("{a}/{b}"))).json();
        let offset = choices.choice([1e3, 1e5]).unwrap();
        let is_single = choices.u8(..3) == 2;
        let text = program(&|a, b| match is_single {
            true => format!("{:e}", f64::from(a as f32 / b as f32 / 16.0)),
            false => format!("{:e}", (a as f64 / b as f64 + offset) - offset),
        });
        let run = solve(&[], &text);
        let answer = run.json();
        assert_near(&answer, number(&meant["objective"]).to_f64(), &text);
        tolerant += u32::from(answer["tolerance"].is_string());
        let checked = imt_with_input(&["check", &folder.file("a.lp", &text), "-"], &run.stdout);
        assert_eq!(checked.code, Some(0), "{text}");
    });
    assert!(8 * tolerant > cases);
}

/// Each has no literal solution. The columns `n` and `z` take no part in that.
const NEARLY_FEASIBLE: [(&str, &str, f64); 4] = [
    ("3 a", "a + b = 7\nbounds\n 0 <= b <= -2.2e-16", 21.0),
    (
        "a + 3 b",
        "a = 0.30000001192092896\n b = 0.699999988079071\n a - b = -0.4",
        2.4,
    ),
    (
        "a",
        "a - b = 1.300000000001091\n b - a = -1.2999999999956344",
        1.3,
    ),
    (
        "- t",
        "a - 0.30000000000000004 t = 0\n b - 0.7 t = 0\n a + b - t = 0\n \
         t >= 500000000000\n t <= 900000000000",
        -9e11,
    ),
];

#[test]
fn unsat_needs_every_point_to_be_beyond_the_tolerance() {
    let folder = Folder::new();
    let variants = [
        ("", "", ""),
        (" + n", "2 n >= -1\n", "general\n n\n"),
        (
            " + n",
            "[ n * z ] <= 4\n n <= 3\n z <= 1\n",
            "general\n n\n",
        ),
    ];
    for (cost, rows, optimum) in NEARLY_FEASIBLE {
        for (more_cost, more_rows, kinds) in variants {
            let text = format!("min\n {cost}{more_cost}\nst\n {more_rows} {rows}\n{kinds}end\n");
            assert_eq!(
                solve(&["--exact"], &text).json()["status"],
                "unsat",
                "{text}"
            );
            let run = solve(&[], &text);
            assert_near(&run.json(), optimum, &text);
            assert!(run.json()["violated"].is_string(), "{text}");
            let checked = imt_with_input(&["check", &folder.file("a.lp", &text), "-"], &run.stdout);
            assert_eq!(checked.code, Some(0), "{text}");
            let broken = text.replace("st\n", "st\n u >= 0.00001234567\n u <= 0\n");
            assert_eq!(solve(&[], &broken).json()["status"], "unsat", "{broken}");
        }
    }
}

#[test]
fn the_misses_are_no_larger_than_they_must_be() {
    let text = "min\n 3 a + n\nst\n a + b = 7\n c - n >= 2\nbounds\n 0 <= b <= -2.2e-16\ngeneral\n n\nend\n";
    let answer = solve(&[], text).json();
    assert_eq!(answer["objective"], "21");
    assert_eq!(number(&answer["violation"]), "2.2e-16".parse().unwrap());
    assert_eq!(answer["violated"], "a bound of `b`");
}

#[test]
fn a_reading_that_its_own_numbers_explain_comes_before_the_tolerance() {
    let text = THIRDS
        .replace("3 c\n", "3 c - 5 n\n")
        .replace("bounds", " n <= 0.9999999\nbounds");
    let answer = solve(&[], &text.replace("end", "general\n n\nend")).json();
    assert_eq!(answer["objective"], "2");
}

#[test]
fn a_short_decimal_is_exact_however_it_is_padded() {
    for cap in ["2500.5", "2500.500000", "2.500500000000e+03"] {
        let text =
            format!("max\n n\nst\n x <= {cap}\n n - 1000000 x <= -2500500000\ngeneral\n n\nend\n");
        let answer = solve(&[], &text).json();
        assert!(
            answer["objective"] == "0" && answer["tolerance"].is_null(),
            "{answer}"
        );
    }
}

#[test]
fn a_given_tolerance_applies_to_any_program() {
    let text = THIRDS.replace("0.333333333333", "0.3333");
    assert_eq!(solve(&[], &text).json()["status"], "unsat");
    assert_eq!(
        solve(&["--tolerance=1e-5"], &text).json()["status"],
        "unsat"
    );
    let answer = solve(&["--tolerance=1e-3"], &text).json();
    assert_eq!(answer["status"], "optimal");
    assert!(number(&answer["violation"]) <= Rational::new(1, 10_000));
}

/// A dense program of random floats, whose exact optimum has thousands of digits.
fn dense(size: usize, integers: usize) -> String {
    let mut random = fastrand::Rng::with_seed(7);
    let mut sum = || String::from_iter((0..size).map(|at| format!(" + {} x{at}", random.f64())));
    let mut text = format!(
        "max\n{}",
        String::from_iter((0..size).map(|at| format!(" + x{at}")))
    );
    text += "\nst\n";
    for row in 0..size {
        text += &format!(
            " r{row}: {size} y{row} {} <= 1000\n link{row}: y{row} - x{row} = 0\n",
            sum()
        );
    }
    text + "general\n" + &String::from_iter((0..integers).map(|at| format!(" x{at}"))) + "\nend\n"
}

#[test]
fn short_values_and_duals_stand_in_for_costly_exact_ones_and_say_so() {
    let text = dense(90, 0);
    let answer = solve(&["--duals"], &text).json();
    let mut values = answer["model"].as_object().unwrap().values();
    assert!(values.all(|value| value.as_str().unwrap().len() < 50));
    assert!(number(&answer["violation"]) < Rational::new(1, 1_000_000_000));
    let duals = answer["duals"].as_object().unwrap().iter();
    let priced = duals.filter(|(name, _)| name.starts_with('r'));
    let bound: f64 = priced.map(|(_, dual)| 1000.0 * number(dual).to_f64()).sum();
    assert_near(&answer, bound, "");
}

#[test]
fn leaves_that_close_within_the_tolerance_keep_the_optimum() {
    let text = dense(20, 3);
    let exact = number(&solve(&["--exact"], &text).json()["objective"]);
    assert_near(&solve(&[], &text).json(), exact.to_f64(), "");
}
