//! The layout of JSON, the statistics and the log.

use serde_json::Value;

use super::{Folder, Run, hard_problem, imt, imt_with_input};

const MODEL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/flight-control.toml");
const COUNTS: [&str; 4] = ["nodes", "cuts", "conflicts", "pivots"];

/// The output with each number of seconds as `S`.
fn timeless(run: &Run) -> String {
    let mut pieces = run.stdout.split("\"seconds\":");
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |out, piece| {
        let (seconds, rest) = piece.split_at(piece.find([',', '}']).unwrap());
        assert!(seconds.parse::<f64>().unwrap() >= 0.0);
        format!("{out}\"seconds\":S{rest}")
    })
}

#[test]
fn json_keeps_its_members_in_order_on_one_line() {
    let script = "(set-option :opt.priority box)(declare-const |z\"\n| Int)(declare-const a Bool)
        (assert (and a (= |z\"\n| 3)))(check-sat)(maximize |z\"\n|)(minimize (/ |z\"\n| 2))
        (check-sat)(assert false)(check-sat)";
    let worker = r#""evidence":"exact","engine":"exact","worker":"cdcl","seconds":S"#;
    let model = r#""model":{"z\"\n":"3","a":"true"}"#;
    let expected = [
        format!(r#"{{"status":"sat","objective":null,"bound":null,{worker},{model}}}"#),
        r#"{"status":"optimal","objective":"3","bound":"3","#.to_owned()
            + &format!(r#""objectives":["3","3/2"],"bounds":["3","3/2"],{worker},{model}}}"#),
        r#"{"status":"unsat","objective":null,"bound":null,"#.to_owned()
            + &format!(r#""objectives":[null,null],"bounds":[null,null],{worker}}}"#),
    ];
    let run = imt_with_input(&["--json", "--engine=exact", "--threads=1"], script);
    assert_eq!(timeless(&run), expected.join("\n") + "\n");
}

#[test]
fn an_answer_names_its_engine_and_its_worker() {
    let folder = Folder::new();
    let proof = format!("--proof={}", folder.path("proof"));
    let rows = [
        ("--engine=scip", "scip", "branch-and-cut"),
        ("--engine=exact", "exact", "cdcl"),
        (&proof, "exact", "exact-mip"),
    ];
    for (option, engine, worker) in rows {
        let answer = imt(&["--json", option, "examples/blend.mps"]).json();
        assert_eq!(answer["engine"], engine, "{answer}");
        assert_eq!(answer["worker"], worker, "{answer}");
    }
}

/// The sum of an answer's counts, after checking that its workers' add up to them.
fn work(answer: &Value) -> u64 {
    let workers = answer["workers"].as_array().unwrap();
    let total = |name: &&str| {
        let count = |counts: &Value| counts[name].as_u64().unwrap();
        let total: u64 = workers.iter().map(count).sum();
        assert_eq!(count(&answer["stats"]), total, "{answer}");
        total
    };
    COUNTS.iter().map(total).sum()
}

/// Checks that standard error has the figures of the only answer, and returns their sum.
fn reported_work(run: &Run) -> u64 {
    let counts = |of: &Value| COUNTS.map(|name| format!("{name} {}", of[name])).join(", ");
    let (answer, mut lines) = (run.json(), run.stderr.lines());
    let totals = format!("{}, reading time ", counts(&answer["stats"]));
    assert!(lines.next().unwrap().starts_with(&totals), "{run:?}");
    for worker in answer["workers"].as_array().unwrap() {
        let name = worker["name"].as_str().unwrap();
        let seconds = worker["seconds"].as_f64().unwrap();
        let line = format!("  {name}: time {seconds:.3} s, {}", counts(worker));
        assert_eq!(lines.next(), Some(line.as_str()));
    }
    assert_eq!(lines.next(), None);
    work(&answer)
}

#[test]
fn statistics_have_each_worker_also_at_a_time_limit() {
    // On a busy machine a short run may end before it has searched.
    let has_figures = |limit: &&str| {
        let run = imt_with_input(
            &["--json", "--stats", "--time-limit", limit],
            hard_problem(),
        );
        let answer = run.json();
        assert_eq!(answer["reason"], "time limit");
        let workers = answer["workers"].as_array().unwrap().iter();
        let timed = workers.filter(|worker| worker["seconds"].as_f64().unwrap() > 0.0);
        reported_work(&run) > 0 && timed.count() > 1
    };
    assert!(["0.3", "2", "10"].iter().any(has_figures));
}

#[test]
fn each_check_has_statistics_of_its_own() {
    let script = "(push)(declare-const x Int)(declare-const y Int)
        (assert (and (> (+ x y) 7) (> (- x y) 2) (< (+ (* 2 x) y) 12)))(check-sat)(pop)
        (check-sat)";
    let answers = imt_with_input(&["--json", "--stats", "--threads=1"], script).objects();
    assert!(work(&answers[0]) > 0, "{answers:?}");
    assert_eq!(work(&answers[1]), 0, "{answers:?}");
}

#[test]
fn a_synthesis_has_statistics_by_worker() {
    let run = imt(&["synth", MODEL, "--json", "--stats", "--threads=1"]);
    assert!(reported_work(&run) > 0, "{run:?}");
    let answer = run.json();
    let mut workers = answer["workers"].as_array().unwrap().iter();
    assert!(workers.any(|worker| worker["name"] == answer["worker"]));
}

/// The messages of a log, after checking that their times never fall.
fn messages(run: &Run) -> String {
    let (mut times, mut messages) = (Vec::new(), String::new());
    for line in run.stderr.lines() {
        let (time, message) = line.split_once(" s  ").expect(line);
        times.push(time.trim_start().parse::<f64>().expect(line));
        messages += &format!("{message}\n");
    }
    assert!(times.is_sorted(), "{run:?}");
    messages
}

#[test]
fn the_log_tells_of_reading_and_leaves_the_answer_alone() {
    let model = std::fs::read_to_string(MODEL).unwrap();
    let program = "min: -1 x1 -1 x2 ;\n+1 x1 +1 x2 <= 1 ;\n";
    let script = "(declare-const p Bool)(assert p)(check-sat)";
    let rows: [(&[&str], &str, &str); 3] = [
        (
            &["--format=opb"],
            program,
            "OPB, 38 bytes\nrows 1, columns 2, read in ",
        ),
        (
            &["-"],
            script,
            "SMT-LIB, command by command\ncheck 1: assertions 1, ",
        ),
        (&["synth", "-"], &model, "a synthesis model, "),
    ];
    for (args, input, start) in rows {
        let run = |more| imt_with_input(&[args, &["--json", "--threads=1", more]].concat(), input);
        let quiet = run("--seed=0");
        assert_eq!(quiet.stderr, "");
        for loud in ["-v", "-vv"].map(run) {
            assert_eq!(timeless(&loud), timeless(&quiet));
            let start = format!("reading <stdin>: {start}");
            assert!(messages(&loud).starts_with(&start), "{loud:?}");
        }
    }
}

#[test]
fn the_log_tells_of_the_search_in_the_users_sense() {
    let program = "Maximize\n 3 x + 2 y\nSubject To\n 2 x + 2 y <= 9\nGeneral\n x y\nEnd\n";
    let log = |level| {
        messages(&imt_with_input(
            &["--engine=exact", "--threads=1", level],
            program,
        ))
    };
    let (brief, full) = (log("-v"), log("-vv"));
    for line in [
        "problem: ",
        "solution 12 by cdcl",
        "decided: optimal by cdcl",
    ] {
        assert!(brief.contains(&format!("\n{line}")), "{brief}");
    }
    let has_figures = |log: &str| log.lines().any(|line| line.contains(", pivots "));
    assert!(has_figures(&full) && !has_figures(&brief), "{brief}{full}");
}
