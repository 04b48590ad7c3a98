//! Several objectives in MPS and LP files.

use serde_json::{Value, json};

use super::{assert_refusals, run};
use crate::command::{Folder, imt, imt_with_input};

/// Maximizes `a = x + 1` and `b = y` with `x + y <= 10` and both at most 8. Each objective has a
/// priority, a weight and its two tolerances.
fn lp(keyword: &str, [a, b]: [&str; 2], types: &str) -> String {
    let [a, b] = [a, b].map(|values| {
        let names = ["Priority", "Weight", "AbsTol", "RelTol"].iter();
        let pairs = names.zip(values.split(' '));
        String::from_iter(pairs.map(|(name, value)| format!(" {name}={value}")))
    });
    format!(
        "Maximize{keyword}\n a:{a}\n  x + 1\n b:{b}\n  y\nSubject To\n x + y <= 10\n\
         Bounds\n x <= 8\n y <= 8\n{types}End"
    )
}

fn mps([a, b]: [&str; 2]) -> String {
    format!(
        "OBJSENSE MAX\nROWS\n N a {a}\n N b {b}\n L r\nCOLUMNS\n x a 1 r 1\n y b 1 r 1\n\
         RHS\n B r 10 a -1\nBOUNDS\n UI B x 8\n UI B y 8\nENDATA"
    )
}

const WHOLE: &str = "Generals\n x y\n";

fn values(answer: &Value) -> Value {
    assert_eq!(answer["status"], "optimal");
    let all = answer.get("objectives").cloned();
    all.unwrap_or_else(|| json!([answer["objective"]]))
}

#[test]
fn priorities_give_the_order_and_weights_the_blend() {
    for (attributes, expected) in [
        (["2 1 0 0", "1 1 0 0"], json!(["9", "2"])),
        (["-1 1 0 0", "0 1 0 0"], json!(["8", "3"])),
        (["2 -3 0 0", "1 2 0 0"], json!(["1", "8"])),
        (["2 0 0 0", "1 1 0 0"], json!(["0", "8"])),
        (["1 2 0 0", "1 3 0 0"], json!(["30"])),
        (["1 0.5 9 9", "1 -1 9 9"], json!(["9/2"])),
        // No tolerance here lets a whole number take another value.
        (["2 1 1e-06 0", "1 1 5 0.5"], json!(["9", "2"])),
        (["2 1 0.001 0.001", "1 1 0 0"], json!(["9", "2"])),
    ] {
        for (format, text) in [
            ("lp", lp(" multi-objectives", attributes, WHOLE)),
            ("lp", lp("", attributes, WHOLE)),
            ("mps", mps(attributes)),
        ] {
            assert_eq!(values(&run(format, &text).json()), expected, "{text}");
        }
    }
    let sparse =
        "Min multi-objectives\n none: Priority=2\n a:\n x\n b: Weight=2 y\nst\n x >= 3\nEnd";
    assert_eq!(values(&run("lp", sparse).json()), json!(["0", "3"]));
}

#[test]
fn a_tolerance_that_could_change_the_answer_is_refused() {
    let error = "solvers differ in how far AbsTol and RelTol let later objectives worsen `a`";
    for (first, types) in [
        ("2 1 1 0", WHOLE),
        ("2 1 0 0.2", WHOLE),
        ("2 1 0.001 0", ""),
    ] {
        let text = lp("", [first, "1 1 0 0"], types);
        assert_refusals("lp", &[(&text, &format!("2:2: {error}"))]);
    }
    assert_refusals(
        "mps",
        &[(&mps(["2 1 1 0", "1 1 0 0"]), &format!("3:4: {error}"))],
    );
    let reals = lp("", ["2 1 1e-06 0", "1 1 0 0"], "");
    assert_eq!(values(&run("lp", &reals).json()), json!(["9", "2"]));
}

#[test]
fn every_command_sees_all_the_objectives_or_refuses() {
    let folder = Folder::new();
    let file = folder.file("a.lp", lp("", ["2 1 0 0", "1 -1 0 0"], ""));
    let (script, summary) = (folder.path("a.smt2"), imt(&[&file]).stdout);
    assert!(
        summary.ends_with("objectives:\n  a  9\n  b  0\n"),
        "{summary}"
    );
    let turned = imt(&["--json", "--minimize", &file]).json();
    assert_eq!(values(&turned), json!(["1", "8"]));
    let verdict = imt_with_input(&["check", &file, "-"], "x 4\ny 3").stdout;
    assert_eq!(verdict, "feasible\nobjective 5\nobjective 3\n");
    imt(&["convert", &file, &script]);
    assert_eq!(values(&imt(&["--json", &script]).json()), json!(["9", "0"]));
    for refused in [
        &["convert", &file, "-", "--to=mps"][..],
        &[&file, "--duals"],
        &[&file, "--proof", &folder.path("proof")],
    ] {
        assert!(
            imt(refused).stderr.contains("several objectives"),
            "{refused:?}"
        );
    }
}
