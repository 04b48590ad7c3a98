//! Limits, signals, bad usage, and output that cannot be written. No test here measures time.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::Command;

use crate::command::{Folder, command, hard_problem, imt, imt_with_input};

#[test]
fn a_signal_leaves_the_best_solution_so_far() {
    let folder = Folder::new();
    let problem = folder.file("hard.opb", hard_problem());
    for signal in ["INT", "TERM"] {
        let mut child = command(&[&problem, "--solution", &folder.path(signal)])
            .spawn()
            .unwrap();
        let (mut output, mut text) = (BufReader::new(child.stdout.take().unwrap()), String::new());
        output.read_line(&mut text).unwrap();
        assert!(text.starts_with("o "), "{text}");
        assert!(
            Command::new("sh")
                .arg("-c")
                .arg(format!("kill -{signal} {}", child.id()))
                .status()
                .unwrap()
                .success()
        );
        output.read_to_string(&mut text).unwrap();
        assert!(
            child.wait().unwrap().success()
                && text.contains("c reason: interrupted\ns SATISFIABLE\n"),
            "{text}"
        );
        assert_eq!(imt_with_input(&["check", &problem, "-"], text).stderr, "");
        assert_eq!(
            imt(&["check", &problem, &folder.path(signal)]).code,
            Some(0)
        );
    }
}

#[test]
fn limits_end_a_search_with_their_reason() {
    for (option, reason) in [
        ("--time-limit=0.2", "time limit"),
        ("--memory-limit=1", "memory limit"),
    ] {
        assert_eq!(
            imt_with_input(&["--json", option], hard_problem()).json()["reason"],
            reason
        );
    }
    let script = imt_with_input(&["convert", "-", "-", "--to=smt2"], hard_problem()).stdout;
    let output = imt_with_input(
        &["-in"],
        format!("(set-option :timeout 100){script}(get-info :reason-unknown)"),
    )
    .stdout;
    assert!(
        output.contains("(interval ") && output.ends_with("(:reason-unknown \"timeout\")\n"),
        "{output}"
    );
}

#[test]
fn the_time_limit_holds_while_the_input_stalls() {
    let mut child = command(&["--json", "--time-limit=0.1"]).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input
        .write_all(b"(declare-const x Int)(assert (> x")
        .unwrap();
    let output = child.wait_with_output().unwrap();
    let answer: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(
        output.status.success()
            && answer["status"] == "unknown"
            && answer["reason"] == "time limit",
        "{answer}"
    );
}

#[test]
fn a_closed_pipe_and_a_full_disk_are_no_panic() {
    let mut child = command(&["-"]).spawn().unwrap();
    drop(child.stdout.take());
    child
        .stdin
        .take()
        .unwrap()
        .write_all(b"(check-sat)")
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{output:?}"
    );
    let full = std::fs::File::options()
        .write(true)
        .open("/dev/full")
        .unwrap();
    let output = command(&["examples/blend.mps"])
        .stdout(full)
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(1)
            && output
                .stderr
                .starts_with(b"error: cannot write to standard output"),
        "{output:?}"
    );
}

#[test]
fn a_failed_write_leaves_the_old_file() {
    let folder = Folder::new();
    let (problem, target) = (
        folder.file("hard.opb", hard_problem()),
        folder.file("old.mps", "good"),
    );
    let limited = [
        "-c",
        "ulimit -f 1; exec \"$@\"",
        "sh",
        env!("CARGO_BIN_EXE_imt"),
        "convert",
        &problem,
        &target,
    ];
    let output = Command::new("sh").args(limited).output().unwrap();
    assert!(
        output.status.code() == Some(1) && output.stderr.starts_with(b"error: cannot write"),
        "{output:?}"
    );
    assert_eq!(std::fs::read_to_string(target).unwrap(), "good");
    assert_eq!(std::fs::read_dir(folder.root()).unwrap().count(), 2);
}

#[test]
fn bad_usage_has_status_2() {
    let rows: [&[&str]; 7] = [
        &["--nonsense"],
        &["--time-limit", "-1"],
        &["--time-limit=nan"],
        &["--threads=0"],
        &["--disable=x"],
        &["a", "b"],
        &["convert", "a.lp", "b.txt"],
    ];
    for args in rows {
        let run = imt(args);
        assert!(
            run.code == Some(2) && run.stdout.is_empty() && run.stderr.starts_with("error:"),
            "{args:?} {run:?}"
        );
    }
}

#[test]
fn statistics_stay_off_standard_output_unless_it_is_json() {
    let run = imt(&[
        "--json",
        "--stats",
        "--disable",
        "gomory",
        "--disable=unit-cube",
        "examples/blend.mps",
    ]);
    assert!(
        ["nodes", "cuts", "conflicts", "pivots"]
            .iter()
            .all(|name| run.json()["stats"][name].is_u64() && run.stderr.contains(name))
    );
    assert!(
        !imt(&["--stats", "examples/blend.mps"])
            .stdout
            .contains("nodes")
    );
}
