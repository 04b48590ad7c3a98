//! `--maximize` and `--minimize`.

use super::{assert_bad_usage, solve};
use crate::command::{Folder, imt, imt_with_input};

/// As PuLP writes a problem to maximize: 3 x for x from 1 to 4.
const COMMENTED: &str = "*SENSE:Maximize\nNAME m\nROWS\n N OBJ\n G C\nCOLUMNS\n x C 1\n x OBJ 3
RHS\n RHS C 1\nBOUNDS\n UP BND x 4\nENDATA\n";

#[test]
fn the_sense_of_a_file_is_overridden_and_its_constant_kept() {
    for stated in ["min", "max"] {
        let text = format!("{stated}\n obj: 3 x + 10\nst\n x >= 1\n x <= 4\nend");
        assert_eq!(solve(&["--maximize"], &text).json()["objective"], "22");
        assert_eq!(solve(&["--minimize"], &text).json()["objective"], "13");
    }
}

#[test]
fn a_sense_in_a_comment_counts_unless_the_file_or_an_option_says_otherwise() {
    let stated = COMMENTED.replace("ROWS", "OBJSENSE MIN\nROWS");
    let minimized = COMMENTED.replace("Maximize", "Minimize");
    let after_another = format!("* A remark\n{COMMENTED}");
    for (options, text, optimum) in [
        (&[][..], COMMENTED, "12"),
        (&[], &after_another, "12"),
        (&[], &stated, "3"),
        (&[], &minimized, "3"),
        (&["--minimize"], COMMENTED, "3"),
    ] {
        let run = imt_with_input(&[&["--json"], options].concat(), text);
        assert!(
            run.stderr.is_empty() && run.json()["objective"] == optimum,
            "{run:?}"
        );
    }
}

#[test]
fn converting_and_checking_take_the_sense_too() {
    let folder = Folder::new();
    let file = folder.file("m.mps", COMMENTED.replace("Maximize", "Minimize"));
    let (copy, proof) = (folder.path("m.lp"), folder.path("proof"));
    imt(&["convert", "--maximize", &file, &copy]);
    assert_eq!(imt(&["--json", &copy]).json()["objective"], "12");
    imt(&["--maximize", &file, "--proof", &proof]);
    let run = imt(&["check", "--maximize", &file, "--proof", &proof]);
    assert_eq!(run.stdout, "verified: the optimum is 12\n");
    assert_eq!(imt(&["check", &file, "--proof", &proof]).code, Some(1));
}

#[test]
fn other_formats_take_no_sense() {
    for file in ["examples/lookup.smt2", "examples/wishes.wbo"] {
        let commands = [
            &[file][..],
            &["check", file, "-"],
            &["convert", file, "-", "--to=lp"],
        ];
        for command in commands {
            assert_bad_usage(
                &imt(&[command, &["--maximize"]].concat()),
                "covers MPS and LP",
            );
        }
    }
    assert_bad_usage(
        &solve(&["--maximize", "--minimize"], ""),
        "cannot be used with",
    );
}
