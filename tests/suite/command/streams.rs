//! Readers that leave, stall or are slow. No test here measures time.

use std::io::{PipeReader, PipeWriter, Read, Write, pipe};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use nix::fcntl::{FcntlArg, fcntl};
use nix::sys::signal::Signal;

use super::{Folder, await_condition, await_end, command, hard_problem, imt, signal};

/// A problem whose answer is far longer than a pipe holds.
const WIDE: &str = "p cnf 30000 1\n1 0\n";

/// A pipe whose reader has left.
fn closed() -> PipeWriter {
    pipe().unwrap().1
}

/// A pipe that is full, so that the first write to it blocks.
fn stalled() -> (PipeReader, PipeWriter) {
    let (reader, mut writer) = pipe().unwrap();
    let size = fcntl(&writer, FcntlArg::F_GETPIPE_SZ).unwrap();
    writer.write_all(&vec![b'\n'; size as usize]).unwrap();
    (reader, writer)
}

fn status(command: &mut Command) -> Option<i32> {
    await_end(command.spawn().unwrap()).code
}

fn assert_feasible(problem: &str, solution: &str) {
    let run = imt(&["check", problem, solution]);
    assert_eq!(run.code, Some(0), "{run:?}");
}

#[test]
fn a_closed_pipe_hides_no_failure() {
    let folder = Folder::new();
    let wrong = folder.file("wrong.sol", "poor 0\nrich 0\n");
    let early = folder.file("early.smt2", "(assert x)(check-sat)");
    let late = folder.file("late.smt2", "(check-sat)".repeat(50) + "(assert x)");
    let rows: [&[&str]; 5] = [
        &["check", "examples/blend.mps", &wrong],
        &[&early],
        &[&late],
        &["examples/blend.mps", "--solution", "/dev/full"],
        &["examples/blend.mps", "--proof", "/dev/full"],
    ];
    for args in rows {
        let code = status(command(args).stdout(closed()));
        // A script that is cut off before its fault has the status of a broken pipe.
        assert!(
            code == Some(1) || args == [&late] && code == Some(141),
            "{args:?}: {code:?}"
        );
    }
}

#[test]
fn a_closed_pipe_loses_no_file() {
    let folder = Folder::new();
    let (solution, proof) = (folder.path("solution"), folder.path("proof.vipr"));
    let problem = "examples/knapsack.opb";
    let mut solve = command(&[problem, "--solution", &solution, "--proof", &proof]);
    assert_eq!(status(solve.stdout(closed())), Some(0));
    assert!(
        std::fs::read_to_string(&solution)
            .unwrap()
            .contains("OPTIMUM FOUND")
    );
    assert_eq!(imt(&["check", problem, "--proof", &proof]).code, Some(0));

    let script = "(declare-const x Int)(check-sat)(echo \"\")(assert (= x 7))(check-sat)";
    let script = folder.file("two.smt2", script);
    let mut solve = command(&[&script, "--solution", &solution]);
    assert_eq!(status(solve.stdout(closed())), Some(0));
    assert_feasible(&script, &solution);
}

#[test]
fn a_closed_pipe_ends_a_run_that_writes_no_file() {
    let folder = Folder::new();
    let mut endless = command(&[folder.file("hard.opb", hard_problem())]);
    assert_eq!(
        await_end(endless.stdout(closed()).spawn().unwrap()).stderr,
        ""
    );

    let mut waiting = command(&["-in"]).stdout(closed()).spawn().unwrap();
    let mut input = waiting.stdin.take().unwrap();
    input.write_all(b"(check-sat)\n").unwrap();
    assert_eq!(await_end(waiting).code, Some(141));
}

#[test]
fn a_stalled_reader_defeats_no_time_limit() {
    let folder = Folder::new();
    let script = folder.file(
        "talk.smt2",
        format!("(echo \"{}\")", "x".repeat(999)).repeat(3000),
    );
    let problem = folder.file("hard.opb", hard_problem());
    let rows: [&[&str]; 4] = [
        &[&problem],
        &[&script],
        &["explain", "examples/overbooked.lp"],
        &[&problem, "--solution", "/dev/stdout"],
    ];
    let (_reader, writer) = stalled();
    let start = |args| {
        let mut run = command(args);
        run.arg("--time-limit=1")
            .stdout(writer.try_clone().unwrap());
        run.spawn().unwrap()
    };
    for run in rows.map(start).map(await_end) {
        assert!(
            run.code == Some(1) && run.stderr.contains("stalled"),
            "{run:?}"
        );
    }
}

/// Waits until the child's log tells of a solution.
fn await_solution(child: &mut Child) {
    let (log, mut text) = (child.stderr.as_mut().unwrap(), Vec::new());
    while !text.ends_with(b"s  solution ") {
        let mut byte = [0];
        log.read_exact(&mut byte).unwrap();
        text.extend(byte);
    }
}

#[test]
fn a_stalled_reader_defeats_no_signal_and_loses_no_solution() {
    let folder = Folder::new();
    let problem = folder.file("hard.opb", hard_problem());
    for fate in [Signal::SIGINT, Signal::SIGTERM] {
        let (solution, (_reader, writer)) = (folder.path(fate.as_str()), stalled());
        let mut solve = command(&[&problem, "-v", "--solution", &solution]);
        let mut child = solve.stdout(writer).spawn().unwrap();
        await_solution(&mut child);
        signal(&child, fate);
        assert_eq!(await_end(child).code, Some(1));
        assert_feasible(&problem, &solution);
    }
}

#[test]
fn a_stalled_log_costs_neither_the_answer_nor_the_solution() {
    let (folder, (_reader, writer)) = (Folder::new(), stalled());
    let (problem, solution) = ("examples/blend.mps", folder.path("solution"));
    let mut solve = command(&[problem, "-vv", "--stats", "--json", "--solution", &solution]);
    let child = solve.stderr(writer).spawn().unwrap();
    await_condition(|| !folder.names().is_empty());
    signal(&child, Signal::SIGTERM);
    assert_eq!(await_end(child).json()["status"], "optimal");
    assert_feasible(problem, &solution);
}

#[test]
fn a_named_pipe_gets_the_solution_and_defeats_no_limit() {
    let folder = Folder::new();
    folder.file("p.lp", "max\n x\nst\n x <= 3\nend\n");
    let run = folder.shell("mkfifo out; imt p.lp --solution out >/dev/null & cat out; wait $!");
    assert_eq!((run.code, run.stdout.as_str()), (Some(0), "=obj= 3\nx 3\n"));
    let run = folder.shell("imt p.lp --solution out --time-limit 3");
    assert!(
        run.code == Some(1) && run.stdout.contains("optimal"),
        "{run:?}"
    );
}

#[test]
fn without_a_limit_a_late_reader_gets_the_whole_answer() {
    let folder = Folder::new();
    let problem = folder.file("wide.cnf", WIDE);
    let mut solve = command(&[&problem, "--solution", &folder.path("solution")]);
    let child = solve.stdin(Stdio::null()).spawn().unwrap();
    await_condition(|| folder.names().len() == 2);
    std::thread::sleep(Duration::from_secs(2));
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stdout.ends_with(b"30000 0\n"));
}
