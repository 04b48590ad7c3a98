//! The files in `released/` are as the first release wrote them, beside their problems. They stay
//! as they are, and every later version must open them.

use crate::command::imt;

/// What `imt check` prints, without any warning, for a problem and a file.
fn verdict(problem: &str, flags: &[&str], file: &str) -> String {
    let [problem, file] =
        [problem, file].map(|name| format!("tests/suite/formats/released/{name}"));
    let run = imt(&[&["check", &problem], flags, &[&file]].concat());
    assert!(
        run.code == Some(0) && run.stderr.is_empty(),
        "{file}: {run:?}"
    );
    run.stdout
}

#[test]
fn solutions_are_feasible_with_their_objective() {
    for (problem, solution, objective) in [
        ("plan.lp", "plan.sol", 21),
        ("plan.lp", "plan.json", 21),
        ("choice.opb", "choice.sol", 6),
        ("choice.opb", "choice.json", 6),
        ("rates.smt2", "rates.sol", 17),
        ("rates.smt2", "rates.json", 17),
        ("model.json.gz", "answer.json", 2),
    ] {
        let expected = format!("feasible\nobjective {objective}\n");
        assert_eq!(verdict(problem, &[], solution), expected);
    }
}

#[test]
fn certificates_verify_even_where_they_round_an_equation() {
    for (problem, proof, statement) in [
        ("plan.lp", "plan.vipr", "the optimum is 21"),
        ("choice.opb", "choice.vipr", "the optimum is 6"),
        ("parity.lp", "parity.vipr", "the problem is infeasible"),
    ] {
        let expected = format!("verified: {statement}\n");
        assert_eq!(verdict(problem, &["--proof"], proof), expected);
    }
}
