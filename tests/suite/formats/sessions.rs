//! SMT-LIB sessions: scopes, options, questions and errors.

use std::io::{BufRead, BufReader, Write};

use super::responses;
use crate::command::{Folder, command, imt, imt_with_input};
use crate::property;

#[test]
fn scripts_get_their_responses() {
    let rows = [
        (
            "(push 2)(assert (< x 0 x))(check-sat)(pop 1)(check-sat)(pop 1)(check-sat)",
            "unsat sat sat",
        ),
        (
            "(push)(declare-const y Int)(pop)(declare-const y Bool)(assert y)(check-sat)(eval y)",
            "sat true",
        ),
        (
            "(set-option :global-declarations true)(push)(define-const y Int 4)(pop)
            (check-sat)(eval y)",
            "sat 4",
        ),
        (
            "(assert false)(push 1)(reset-assertions)(declare-const x Int)(check-sat)",
            "sat",
        ),
        (
            "(reset-assertions)(declare-const x Bool)(assert (and x p))(check-sat)(get-model)",
            "sat ( (define-fun p () Bool true) (define-fun x () Bool true) )",
        ),
        (
            "(assert false)(reset)(declare-const x Bool)(assert x)(check-sat)",
            "sat",
        ),
        (
            "(check-sat-assuming (p (< x 0 x)))(get-unsat-assumptions)(check-sat)",
            "unsat ((< x 0 x)) sat",
        ),
        (
            "(assert (and (! p :named a) (not (! (> x 0) :named |b c|))))
            (check-sat)(get-assignment)",
            "sat ((a true) (|b c| false))",
        ),
        (
            "(set-option :print-success true)(assert p)(get-option :print-success)
            (exit)(check-sat)",
            "success success true success",
        ),
        (
            "(set-option :smt.magic 1)(get-option :magic)(get-info :magic)(get-proof)",
            "unsupported unsupported unsupported unsupported",
        ),
        (
            "(echo \"a \"\"(b\"\"\")(get-info :name)",
            "\"a \"\"(b\"\"\" (:name \"imt\")",
        ),
        (
            "(assert (< x 0 x))(check-sat)(get-info :evidence)",
            "unsat (:evidence exact)",
        ),
        (
            "(set-option :timeout 9000)(get-option :timeout)
            (push 3)(get-info :assertion-stack-levels)",
            "9000 (:assertion-stack-levels 3)",
        ),
        ("(assert (> x 1))(get-assertions)", "((not (<= x 1)))"),
        (
            "(assert (and p (= x -3)))(check-sat)(get-model)",
            "sat ( (define-fun x () Int (- 3)) (define-fun p () Bool true) )",
        ),
    ];
    for (script, expected) in rows {
        let output = responses(&format!(
            "(declare-const x Int)(declare-const p Bool){script}"
        ));
        assert_eq!(
            output.split_whitespace().collect::<Vec<_>>().join(" "),
            expected,
            "{script}"
        );
    }
}

#[test]
fn an_error_has_no_effect() {
    let script = "(declare-const x Int)\n(get-value ((! false :named a) (let ((x true)) y)))
(pop 1)\n(get-model)(declare-const a Bool)(assert (= x 2))(check-sat)(eval x)(assert a)(eval x)";
    let output = responses(script);
    let starts = [
        "(error \"<stdin>:2:48: ",
        "(error \"<stdin>:3:2: ",
        "(error \"<stdin>:4:1: ",
        "sat",
        "2",
        "(error ",
    ];
    assert_eq!(output.lines().count(), starts.len(), "{output}");
    assert!(
        output
            .lines()
            .zip(starts)
            .all(|(line, start)| line.starts_with(start)),
        "{output}"
    );
}

/// The responses other than errors, which are the same for a file and for a pipe.
fn answers(script: &str) -> String {
    let script = format!("(declare-const x Int)(declare-const p Bool){script}");
    let from_file = imt(&[Folder::new().file("a.smt2", &script)]);
    let [first, second] = [from_file, imt_with_input(&["-in"], &script)].map(|run| {
        assert_eq!(run.code, Some(1), "{run:?}");
        let lines = run
            .stdout
            .lines()
            .filter(|line| !line.starts_with("(error "));
        lines.collect::<Vec<_>>().join(" ")
    });
    assert_eq!(first, second, "{script}");
    first
}

#[test]
fn nothing_is_sat_in_the_scope_of_a_refused_command() {
    for refused in [
        "(assert (< (sin x) 0))",
        "(assert (= (and x x) p))",
        "(assert-soft y)",
        "(minimize p p)",
        "(declare-fun m () (Array Int))",
        "(declare-sort-parameter A)",
        "(define-fun x () Int 1)",
        "(asert false)",
        "assert false",
    ] {
        let script = format!(
            "(push){refused}(check-sat)(push)(pop)(check-sat)(get-value (x))
            (check-sat-assuming (false))(pop)(check-sat)"
        );
        assert_eq!(answers(&script), "unknown unknown unsat sat", "{refused}");
    }
}

#[test]
fn a_refusal_lasts_as_long_as_its_command_would() {
    let global = "(set-option :global-declarations true)(push)";
    let rows = [
        (
            "(assert y)(push)(assert y)(pop)(check-sat)(reset-assertions)(check-sat)",
            "unknown sat",
        ),
        ("(assert y)(check-sat)(reset)(check-sat)", "unknown sat"),
        (
            "(get-value (y))(check-sat-assuming (y))(set-info)(pop 2)(check-sat)",
            "sat",
        ),
        (&format!("{global}(assert y)(pop)(check-sat)"), "sat"),
        (
            &format!(
                "{global}(assert y)(define-const x Int 1)(pop)(check-sat)(reset-assertions)
                (check-sat)(reset)(check-sat)"
            ),
            "unknown unknown sat",
        ),
        (
            "(set-option :opt.priority pareto)(assert (= x 1))(assert y)(minimize x)(maximize x)
            (check-sat)(check-sat)(check-sat)",
            "unknown unknown unknown",
        ),
    ];
    for (script, expected) in rows {
        assert_eq!(answers(script), expected, "{script}");
    }
    let objectives = answers("(assert (< 0 x 7))(assert y)(maximize x)(check-sat)(get-objectives)");
    assert!(
        objectives.starts_with("unknown") && !objectives.contains('6'),
        "{objectives}"
    );
}

#[test]
fn each_command_is_answered_before_the_next_is_sent() {
    let mut child = command(&["-in", "-smt2", "-T:60"]).spawn().unwrap();
    let (mut input, mut lines) = (
        child.stdin.take().unwrap(),
        BufReader::new(child.stdout.take().unwrap()).lines(),
    );
    let exchanges = [
        ("(set-option :print-success true)", "success"),
        ("(declare-const |x)| Int) ; (\n(assert (= |x)|", "success"),
        (" 3))", "success"),
        ("(check-sat)", "sat"),
        ("(get-value (|x)|))", "((|x)| 3))"),
        ("(exit)", "success"),
    ];
    for (request, response) in exchanges {
        input.write_all(request.as_bytes()).unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), response);
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn cores_are_minimal() {
    let mut cores = 0;
    let cases = property::check(12, |random| {
        let engine = if random.bool() { "scip" } else { "exact" };
        let bounds: Vec<[i32; 3]> = (0..9)
            .map(|_| [random.i32(0..3), random.i32(0..3), random.i32(-2..2)])
            .filter(|row| row[0] != row[1])
            .collect();
        let holds = |chosen: &[usize]| {
            let point = |code: i32| [0, code % 21 - 10, code / 21 - 10];
            (0..21 * 21).map(point).any(|v| {
                chosen.iter().all(|at| {
                    v[bounds[*at][0] as usize] - v[bounds[*at][1] as usize] <= bounds[*at][2]
                })
            })
        };
        let assertions: String = bounds
            .iter()
            .enumerate()
            .map(|(at, [a, b, c])| format!("(assert (! (<= (- v{a} v{b}) {c}) :named n{at}))"))
            .collect();
        let script = format!(
            "(set-option :produce-unsat-cores true)(declare-const v0 Int)(declare-const v1 Int)
            (declare-const v2 Int){assertions}(check-sat)(get-unsat-core)"
        );
        let output = imt_with_input(&["--engine", engine], script).stdout;
        let Some(names) = output.strip_prefix("unsat\n") else {
            return assert!(
                holds(&Vec::from_iter(0..bounds.len())),
                "{bounds:?} {output}"
            );
        };
        let core: Vec<usize> = names
            .split(['(', ')', ' ', 'n', '\n'])
            .filter_map(|token| token.parse().ok())
            .collect();
        assert!(!holds(&core), "{bounds:?} {core:?}");
        assert!(
            (0..core.len()).all(|at| holds(&[&core[..at], &core[at + 1..]].concat())),
            "{bounds:?} {core:?}"
        );
        cores += 1;
    });
    assert!(4 * cores >= cases);
}
