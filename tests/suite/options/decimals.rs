//! `--decimal`.

use std::fs::read_to_string;

use super::{assert_bad_usage, solve};
use crate::command::{Folder, imt, imt_with_input};

#[test]
fn a_solution_file_with_a_fraction_gets_a_note_that_names_the_option() {
    let folder = Folder::new();
    let file = folder.path("s.sol");
    let run = imt(&["examples/blend.mps", "--solution", &file]);
    assert!(run.stderr.contains("--decimal"), "{run:?}");
    let run = imt(&["examples/blend.mps", "--solution", &file, "--decimal"]);
    assert!(
        run.stderr.is_empty() && !run.stdout.contains('/'),
        "{run:?}"
    );
    let expected = "=obj= 21.666666666666667\npoor 5.3333333333333333\nrich 2\n";
    assert_eq!(read_to_string(&file).unwrap(), expected);
    let run = solve(&["--solution", &file], "max\n a/b\nst\n 4 a/b <= 1\nend");
    assert_eq!(read_to_string(&file).unwrap(), "=obj= 0.25\na/b 0.25\n");
    assert_eq!(run.stderr, "");
}

#[test]
fn decimals_keep_their_significant_digits_at_any_size() {
    let text = "max\n a\nst\n 3e20 a = -2\n 3 b = 1e19\n 1024 c = 1\nbounds\n a free\nend";
    let answer = solve(&["--decimal"], text).json();
    let small = answer["objective"].as_str().unwrap();
    assert!(small.starts_with("-0.00000000000000000000666666666666666") && small.ends_with('7'));
    assert_eq!(answer["model"]["a"], small);
    assert_eq!(answer["model"]["b"], "3333333333333333333");
    assert_eq!(answer["model"]["c"], "0.0009765625");
}

#[test]
fn a_script_gets_decimals_in_json_alone() {
    let script = "(declare-const r Real)(declare-const p Bool)
        (assert (and p (= (* 8 r) 1)))(check-sat)";
    let answer = imt_with_input(&["--json", "--decimal"], script).json();
    assert_eq!(answer["model"].to_string(), r#"{"p":"true","r":"0.125"}"#);
    assert_bad_usage(&imt_with_input(&["--decimal"], script), "covers --json");
}
