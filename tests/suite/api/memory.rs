//! Many solves in one process, on several threads at once, leave no memory behind.
#![cfg(target_os = "linux")]

use std::process::Command;

use imt::{Array, Engine, Int};

use super::{bounded, optimum, solver_on, weighted};

const THREADS: usize = 4;
/// The allocator keeps up to about 30 MiB of free memory, more or less from one moment to the next.
const SLACK_KIB: usize = 48 << 10;

fn resident_kib() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status
        .lines()
        .find(|line| line.starts_with("RssAnon:"))
        .unwrap();
    line.split_whitespace().nth(1).unwrap().parse().unwrap()
}

fn solve(number: usize) {
    let solver = solver_on([Engine::Scip, Engine::Exact, Engine::Auto, Engine::Exact][number % 4]);
    let (x, shift) = (bounded(&solver, 3, 0, 9), number as i64);
    let (f, a) = (
        solver.function::<Int, Int>("f"),
        solver.variable::<Array<Int, Int>>("a"),
    );
    // Terms that the search never sees make a solver that stays behind show at once.
    let _ballast = (0..10_000).fold(x[0], |sum, _| sum + x[1]);
    solver
        .assert(solver.forall(|y: Int| f(y).between(0, 2)))
        .unwrap();
    solver
        .assert(weighted(&[3, 5, 7], &x).le(23) & a.store(x[0], 1).select(x[1]).between(0, 1))
        .unwrap();
    assert_eq!(
        optimum(
            &solver
                .maximize(weighted(&[2, 4, 5], &x) + f(x[2]) + shift)
                .unwrap()
        ),
        Some(20 + shift)
    );
}

fn solve_on_threads(count: usize) {
    std::thread::scope(|scope| {
        for _ in 0..THREADS {
            scope.spawn(|| (0..count / THREADS).for_each(solve));
        }
    });
}

/// Set `IMT_SOLVES` for a longer run.
#[test]
#[ignore = "needs a process of its own, which the next test gives it"]
fn alone() {
    let count: usize = std::env::var("IMT_SOLVES").map_or(160, |count| count.parse().unwrap());
    solve_on_threads(count / 4);
    let before = resident_kib();
    solve_on_threads(count);
    let after = resident_kib();
    println!("{before} KiB before {count} solves, {after} KiB after");
    assert!(after < before + SLACK_KIB);
}

#[test]
fn memory_does_not_grow() {
    let arguments = ["--exact", "api::memory::alone", "--ignored"];
    let output = Command::new(std::env::current_exe().unwrap())
        .args(arguments)
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.success() && text.contains("1 passed"),
        "{text}"
    );
}
