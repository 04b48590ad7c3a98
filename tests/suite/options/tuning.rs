//! `--set` and `imt options`.

use super::assert_bad_usage;
use crate::command::{hard_problem, imt, imt_with_input};

#[test]
fn every_listed_value_has_a_description_and_can_be_set() {
    let listed = imt(&["options"]).stdout;
    let lines = Vec::from_iter(listed.lines());
    assert!(lines.len() > 20);
    let mut words = vec!["--json", "examples/workshop.lp"];
    for entry in lines.chunks(2) {
        assert!(
            entry[1].starts_with("    ") && entry[1].ends_with('.'),
            "{entry:?}"
        );
        words.extend(["--set", entry[0]]);
    }
    assert_eq!(imt(&words).json()["objective"], "105");
}

#[test]
fn a_value_reaches_the_workers_and_the_last_one_counts() {
    let words = [
        "-v",
        "--threads=1",
        "--time-limit=1",
        "--set=portfolio.zero-one-share=7",
        "--set=portfolio.zero-one-share=42",
        "--set=portfolio.solo-work=0",
    ];
    let log = imt_with_input(&words, hard_problem()).stderr;
    assert!(log.contains("exact-mip (share 42.00)"), "{log}");
}

#[test]
fn a_bad_name_gets_the_nearest_and_a_bad_value_its_range() {
    for (assignment, message) in [
        (
            "portfolio.most-copys=3",
            "the nearest is `portfolio.most-copies`",
        ),
        ("most-copies=3", "the nearest is `portfolio.most-copies`"),
        ("portfolio.most-copies", "expected NAME=VALUE"),
        ("portfolio.most-copies=2.5", "a whole number from 0 to 1000"),
        ("portfolio.leader-share=NaN", "a number from 0 to 1"),
        ("portfolio.program-share=0", "a positive number"),
    ] {
        assert_bad_usage(&imt(&["--set", assignment]), message);
        assert_bad_usage(&imt(&["synth", "-", "--set", assignment]), message);
    }
}
