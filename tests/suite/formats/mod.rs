//! The readers, the writers and the command line, tried through the command.

mod ambiguous;
mod checking;
mod conversion;
mod dimacs;
mod limits;
mod manual;
mod names;
mod objectives;
mod priorities;
mod programs;
mod released;
mod saved_files;
mod scripts;
mod sessions;
mod vendors;

use crate::command::{Run, imt_with_input};

fn run(format: &str, text: &str) -> Run {
    imt_with_input(&["--json", "--threads=1", "--format", format], text)
}

/// The objective, or the status where there is no optimum.
fn outcome(run: &Run) -> String {
    let answer = run.json();
    answer[if answer["status"] == "optimal" {
        "objective"
    } else {
        "status"
    }]
    .as_str()
    .unwrap()
    .to_owned()
}

/// Each row is an input and its outcome.
fn assert_outcomes(format: &str, rows: &[(&str, &str)]) {
    for (text, expected) in rows {
        let run = run(format, text);
        assert_eq!(run.stderr, "", "{text}");
        assert_eq!(outcome(&run), *expected, "{text}");
    }
}

/// Each row is an input and the start of its error, from the line on.
fn assert_refusals(format: &str, rows: &[(&str, &str)]) {
    for (text, expected) in rows {
        let run = run(format, text);
        assert!(
            run.code == Some(1) && run.stderr.contains(&format!("error: <stdin>:{expected}")),
            "{text}\n{run:?}"
        );
        assert!(!run.stdout.contains("\"sat\""), "{text}\n{run:?}");
    }
}

/// The responses to a script.
fn responses(script: &str) -> String {
    imt_with_input(&["--threads=1"], script).stdout
}
