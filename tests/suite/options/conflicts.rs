//! `imt explain`.

use serde_json::Value;

use super::{assert_bad_usage, solve, sum};
use crate::command::{hard_problem, imt, imt_with_input};
use crate::property::{self, Choices};

fn explain(format: &str, text: &str) -> Value {
    imt_with_input(
        &[
            "explain",
            "-",
            "--json",
            "--time-limit=100",
            "--format",
            format,
        ],
        text,
    )
    .json()
}

/// Each member of an irreducible conflict as its kind and its name.
#[track_caller]
fn conflict(answer: &Value) -> Vec<String> {
    assert!(
        answer["status"] == "unsat" && answer["irreducible"] == true,
        "{answer}"
    );
    let member = |it: &Value| format!("{} {}", it["kind"], it["name"]).replace('"', "");
    answer["conflict"]
        .as_array()
        .unwrap()
        .iter()
        .map(member)
        .collect()
}

/// Holds the answer against an oracle, and says whether it has a conflict.
fn judge<T: Clone>(
    answer: &Value,
    all: &[(String, T)],
    is_feasible: impl Fn(Vec<T>) -> bool,
) -> bool {
    if is_feasible(all.iter().map(|it| it.1.clone()).collect()) {
        assert!(
            answer["status"] == "sat" && answer.get("conflict").is_none(),
            "{answer}"
        );
        return false;
    }
    let find = |name: &String| all.iter().find(|it| it.0 == *name).unwrap().1.clone();
    let members: Vec<T> = conflict(answer).iter().map(find).collect();
    for at in 0..members.len() {
        assert!(
            is_feasible([&members[..at], &members[at + 1..]].concat()),
            "{answer}"
        );
    }
    assert!(!is_feasible(members), "{answer}");
    true
}

/// `a x0 + b x1 + c x2 <= d`.
type Inequality = [i64; 4];

fn negated(row: Inequality) -> Inequality {
    row.map(|number| -number)
}

/// Fourier-Motzkin elimination.
fn has_real_solution(members: Vec<Vec<Inequality>>) -> bool {
    let mut rows = members.concat();
    for column in 0..3 {
        let (mut next, rest): (Vec<Inequality>, Vec<Inequality>) =
            rows.iter().partition(|row| row[column] == 0);
        for above in rest.iter().filter(|row| row[column] > 0) {
            let below = rest.iter().filter(|row| row[column] < 0);
            let join = |row: &Inequality| {
                std::array::from_fn(|at| row[at] * above[column] - above[at] * row[column])
            };
            next.extend(below.map(join));
        }
        rows = next;
    }
    rows.iter().all(|row| row[3] >= 0)
}

/// Rows named `r0`, `r1`, ..., as text and as inequalities.
fn rows(choices: &mut Choices, end: &str) -> (String, Vec<(String, Vec<Inequality>)>) {
    let (mut text, mut all) = (String::new(), Vec::new());
    for at in 0..choices.usize(1..=5) {
        let row: Inequality = std::array::from_fn(|_| choices.i64(-3..=3));
        let cases = [
            (">=", vec![negated(row)]),
            ("<=", vec![row]),
            ("=", vec![row, negated(row)]),
        ];
        let (relation, sides) = choices.choice(cases).unwrap();
        let name = if end.is_empty() {
            format!("r{at}")
        } else {
            format!("#{}", at + 1)
        };
        let label = if end.is_empty() {
            format!(" {name}: ")
        } else {
            String::new()
        };
        text += &format!("{label}{}{relation} {}{end}\n", sum(&row[..3]), row[3]);
        all.push((format!("row {name}"), sides));
    }
    (text, all)
}

#[test]
fn a_conflict_of_a_linear_program_is_irreducible_by_elimination() {
    let mut conflicts = 0;
    let cases = property::check(120, |choices| {
        let (mut text, mut all) = rows(choices, "");
        text += "bounds\n";
        for column in 0..3 {
            let (lower, upper) = (choices.i64(-3..=0), choices.i64(-1..=5));
            text += &format!(" {lower} <= x{column} <= {upper}\n");
            let unit = |side| {
                std::array::from_fn(|at| {
                    if at == 3 {
                        side
                    } else {
                        i64::from(at == column)
                    }
                })
            };
            all.push((format!("lower x{column}"), vec![negated(unit(lower))]));
            all.push((format!("upper x{column}"), vec![unit(upper)]));
        }
        let answer = explain("lp", &format!("min\n x0\nst\n{text}end"));
        conflicts += u32::from(judge(&answer, &all, has_real_solution));
    });
    assert!(4 * conflicts > cases && conflicts < cases);
}

#[test]
fn a_conflict_of_booleans_is_irreducible_by_brute_force() {
    let has_solution = |members: Vec<Vec<Inequality>>| {
        let holds = |bits: i64, row: &Inequality| {
            (0..3).map(|at| row[at] * (bits >> at & 1)).sum::<i64>() <= row[3]
        };
        (0..8).any(|bits| members.iter().flatten().all(|row| holds(bits, row)))
    };
    let mut conflicts = 0;
    let cases = property::check(60, |choices| {
        let (text, all) = rows(choices, ";");
        conflicts += u32::from(judge(&explain("opb", &text), &all, has_solution));
    });
    assert!(4 * conflicts > cases && conflicts < cases);
}

#[test]
fn integrality_holds_and_every_other_requirement_can_be_named() {
    let rows: [(&str, &[&str]); 7] = [
        ("a: 2 x = 1\n b: x <= 0\ngeneral\n x", &["row a"]),
        (
            "a: 3 x >= 1\n b: y >= 1\n c: 3 x <= 2\ngeneral\n x",
            &["row a", "row c"],
        ),
        (
            "a: x + y >= 3\nbinary\n x y",
            &["upper x", "upper y", "row a"],
        ),
        (
            "a: b = 1 -> x >= 5\nbounds\n x <= 4\n b = 1\nbinary\n b",
            &["upper x", "lower b", "upper b", "row a"],
        ),
        (
            "a: x >= 1\n b: x <= 2\nbounds\n 3 <= x <= 9\nsemi-continuous\n x",
            &["lower x", "row a", "row b"],
        ),
        (
            "a: x >= 1\n b: y >= 1\nsos\n s: S1:: x:1 y:2",
            &["row a", "row b", "set s"],
        ),
        ("a: y >= 1\n x >= 2\n a: x <= 1", &["row #2", "row a#3"]),
    ];
    for (text, expected) in rows {
        assert_eq!(
            conflict(&explain("lp", &format!("min\n x\nst\n {text}\nend"))),
            expected,
            "{text}"
        );
    }
    let text = "soft: 2;\n[2] +1 x1 >= 1;\n+1 x2 >= 1;\n-1 x1 >= 0;\n";
    assert_eq!(conflict(&explain("wbo", text)), ["row #3", "top soft"]);
}

#[test]
fn a_long_chain_is_found_among_thousands_of_rows() {
    let (length, mut text) = (1500, String::from("min\n x0\nst\n"));
    for at in 0..length {
        text += &format!(
            " step{at}: x{} - x{at} >= 1\n other{at}: y{at} + x{at} >= 7\n",
            at + 1
        );
    }
    text += &format!("bounds\n x{length} <= {}\n", length - 1);
    let mut expected = vec!["lower x0".to_owned(), format!("upper x{length}")];
    expected.extend((0..length).map(|at| format!("row step{at}")));
    for kinds in ["", "general\n x0 x7\n"] {
        assert_eq!(
            conflict(&explain("lp", &format!("{text}{kinds}end"))),
            expected
        );
    }
}

#[test]
fn assertions_are_known_by_their_names_or_places() {
    let script = "(declare-fun f (Int) Int)(declare-const x Int)(declare-const p Bool)
(push)(assert false)(check-sat)(pop)(assert (> x (- 9)))
(assert (! (forall ((a Int) (b Int)) (=> (<= a b) (<= (f a) (f b)))) :named rising))
(assert (! (forall ((a Int)) (>= (f a) 0)) :named positive))
(assert (=> p (< x 3)))
(assert (! (> (f x) (f 3)) :named high))
(check-sat-assuming (p))";
    let expected = ["rising", "5:1", "high", "p"].map(|name| format!("assertion {name}"));
    assert_eq!(conflict(&explain("smt2", script)), expected);
    let feasible = imt(&["explain", "examples/lookup.smt2"]);
    assert_eq!(
        feasible.stdout,
        "sat\nthe problem is feasible, so there is no conflict\n"
    );
    assert_bad_usage(&imt(&["explain", "examples/too-tight.json"]), "imt synth");
}

#[test]
fn a_limit_that_leaves_the_conflict_larger_is_named() {
    // The last row is the sum of the others but for its side. Any fewer are hard to decide.
    let rows = Vec::from_iter(hard_problem().lines().skip(1).map(|row| {
        let (terms, side) = row.split_once("= ").unwrap();
        let weights = terms
            .split(' ')
            .step_by(2)
            .take(70)
            .map(|it| it.parse().unwrap());
        (
            Vec::<i64>::from_iter(weights),
            side.trim_end_matches([' ', ';']).parse::<i64>().unwrap(),
        )
    }));
    let total = Vec::from_iter((0..70).map(|at| rows.iter().map(|row| row.0[at]).sum()));
    let line = |(weights, side): &(Vec<i64>, i64)| format!("{}= {side};\n", sum(weights));
    let last = (total, rows.iter().map(|row| row.1).sum::<i64>() + 1);
    let text = String::from_iter(rows.iter().chain([&last]).map(line));
    let run = |more| {
        imt_with_input(
            &["explain", "-", "--format=opb", "--time-limit=2", more],
            &text,
        )
    };
    let answer = run("--json").json();
    assert!(
        answer["status"] == "unsat" && answer["irreducible"] == false,
        "{answer}"
    );
    assert_eq!(answer["reason"], "time limit");
    assert!(
        run("--seed=1")
            .stdout
            .contains("fewer may be enough: time limit")
    );
}

#[test]
fn a_conflict_with_unbounded_integers_is_irreducible_by_solving_its_parts() {
    let mut conflicts = 0;
    let cases = property::check(60, |choices| {
        let (text, _) = rows(choices, "");
        let named = |line: &str| (format!("row {}", &line[1..3]), format!("{line}\n"));
        let all = Vec::from_iter(text.lines().map(named));
        let integers = choices.choice(["x0", "x0 x1", "x0 x1 x2"]).unwrap();
        let file = |rows: Vec<String>| {
            let free = "bounds\n x0 free\n x1 free\n x2 free";
            format!(
                "min\n 0 x0 + 0 x1 + 0 x2\nst\n{}{free}\ngeneral\n {integers}\nend",
                rows.concat()
            )
        };
        let is_feasible = |rows| solve(&["--exact"], &file(rows)).json()["status"] != "unsat";
        conflicts += u32::from(judge(&explain("lp", &file(vec![text])), &all, is_feasible));
    });
    assert!(8 * conflicts > cases);
}
