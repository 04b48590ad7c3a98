//! CNF and WCNF.

use super::{assert_outcomes, assert_refusals, outcome};
use crate::command::{Folder, imt, imt_with_input};

#[test]
fn clauses_are_read_in_every_style() {
    assert_outcomes(
        "cnf",
        &[
            ("c one\np cnf 2 2\n1 2 0 -1\nc between\n0\n%\n0\n", "sat"),
            ("1 2 0\n-1 0\n-2 -2 0\n", "unsat"),
            ("p cnf 1 2\n1 -1 0\n0\n", "unsat"),
            ("p cnf 0 0\n", "sat"),
            ("p cnf 1 1\n2 0\n-2 0\n", "unsat"),
        ],
    );
    assert_outcomes(
        "wcnf",
        &[
            ("h 1 2 0\n3 -1 0\n2 -2 0\n", "2"),
            ("p wcnf 2 3 9\n9 1 2 0\n8 -1 0\n7 -2 0\n", "7"),
            ("p wcnf 1 2 9\n9 1 0\n10 -1 0\n", "unsat"),
            ("p wcnf 1 2\n9 1 0\n10 -1 0\n", "9"),
            ("p cnf 1 3\n1 0\n-1 0\n-1 0\n", "1"),
            ("5 0\n0 1 0\n4 1 -1 0\n3 2 2 0\nh -2 0\n", "8"),
            (
                "h 1 0\n18446744073709551616 -1 0\n1 -1 0\n",
                "18446744073709551617",
            ),
            ("c nothing\n", "0"),
            ("", "0"),
            ("h 1 2 0\n0.75 -1 0\n1e-1 -2 0\n", "1/10"),
            ("p wcnf 1 3 3.5\n3.5 1 0\n1.25 -1 0\n1.25 -1 0\n", "5/2"),
            ("c \"ncls\": 9,\np wcnf 1 1\n2 1 0\n", "0"),
        ],
    );
}

#[test]
fn faults_have_their_places() {
    assert_refusals(
        "cnf",
        &[
            ("p cnf 2 1\n1 2\n", "2:1: this clause does not end with 0"),
            (
                "p cnf 2 3\n1 2 0\n",
                "1:1: this counts 3 clauses, but the file ends after 1",
            ),
            ("", "1:1: the input is empty"),
            ("p cnf 2 1\n1 x2 0\n", "2:3: expected a literal or 0"),
            ("1 0\np cnf 1 1\n", "2:1: a file has one `p` line"),
            ("p wcnf 1 1 2\n1 1 0\n", "1:1: this is WCNF"),
            ("p cnf 1 1\n999999999 0\n", "2:1: `999999999` is too high"),
            ("p cnf 1 1\n1 0\n%\n-1 0\n", "4:1: expected the end"),
        ],
    );
    assert_refusals(
        "wcnf",
        &[
            ("h 1 0\n-3 1 0\n", "2:1: expected a weight"),
            ("1,5 1 0\n", "1:1: expected a weight"),
            (
                "p wcnf 2 3 9\n9 1 0\n2 -1 0\n",
                "1:1: this counts 3 clauses",
            ),
            (
                "c{\nc \"ncls\": 2,\nc}\nh 1 0\n",
                "2:1: this counts 2 clauses",
            ),
            ("c 1 variables, 2 clauses\nh 1 0\n", "1:1: this counts 2"),
        ],
    );
}

#[test]
fn answers_have_the_competitions_lines_and_pass_the_check() {
    let folder = Folder::new();
    for (name, text, lines) in [
        (
            "a.cnf",
            "c x\np cnf 3 3\n1 0\n-1 -2 0\n3 0\n",
            "s SATISFIABLE\nv 1 -2 3 0\n",
        ),
        (
            "a.wcnf",
            "c x\nh 1 2 0\n3 -1 0\n2 -2 0\nh 3 0\n",
            "s OPTIMUM FOUND\nv 011\n",
        ),
    ] {
        let answer = imt_with_input(&["--threads=1"], text).stdout;
        assert!(answer.ends_with(lines), "{answer}");
        let file = folder.file(name, text);
        let verdict = |solution: &str| imt_with_input(&["check", &file, "-"], solution).code;
        assert_eq!(
            [&answer[..], "v -1 -2 3 0", "v 001"].map(verdict),
            [Some(0), Some(1), Some(1)]
        );
    }
}

#[test]
fn conversions_keep_the_optimum() {
    let folder = Folder::new();
    let source = folder.file("a.wcnf", "h 1 2 0\nh -2 4 0\n3 -1 0\n2 -2 -4 0\n1 0\n");
    for target in ["opb", "wbo", "lp", "smt2"] {
        let [there, back] = [target, "wcnf"].map(|it| folder.path(&format!("b.{it}")));
        assert_eq!(imt(&["convert", &source, &there]).code, Some(0));
        assert_eq!(outcome(&imt(&["--json", &there])), "3");
        if target == "wbo" {
            assert_eq!(imt(&["convert", &there, &back]).code, Some(0));
            assert_eq!(outcome(&imt(&["--json", &back])), "3");
        }
    }
    let refusal = imt(&["convert", "examples/knapsack.opb", &folder.path("c.cnf")]);
    assert!(refusal.stderr.contains("CNF cannot express objectives"));
}
