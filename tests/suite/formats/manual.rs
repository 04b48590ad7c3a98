//! Runs the `console` examples of the manual. In the output that a page shows, `...` stands for any
//! text.

use std::path::Path;
use std::process::Command;

use crate::command::{Folder, imt};

fn matches(pattern: &str, text: &str) -> bool {
    match pattern.split_once("...") {
        None => pattern == text,
        Some((start, rest)) => text.strip_prefix(start).is_some_and(|text| {
            (0..=text.len())
                .filter_map(|at| text.get(at..))
                .any(|tail| matches(rest, tail))
        }),
    }
}

#[test]
fn the_examples_print_what_the_pages_show() {
    let (root, folder) = (Path::new(env!("CARGO_MANIFEST_DIR")), Folder::new());
    std::os::unix::fs::symlink(root.join("examples"), folder.path("examples")).unwrap();
    let binaries = Path::new(env!("CARGO_BIN_EXE_imt")).parent().unwrap();
    let search_path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    for page in ["command-line.md", "formats.md", "smtlib.md"] {
        let text = std::fs::read_to_string(root.join("docs").join(page)).unwrap();
        let blocks = text
            .split("```console\n$ ")
            .skip(1)
            .map(|block| block.split("\n```").next().unwrap());
        let examples: Vec<&str> = blocks.flat_map(|block| block.split("\n$ ")).collect();
        assert!(!examples.is_empty());
        for example in examples {
            let (line, shown) = example.split_once('\n').unwrap_or((example, ""));
            let mut shell = Command::new("sh");
            let output = shell
                .arg("-c")
                .arg(format!("exec 2>&1; {line}"))
                .env("PATH", &search_path)
                .current_dir(folder.root())
                .output();
            let printed = String::from_utf8(output.unwrap().stdout).unwrap();
            assert!(
                matches(shown, printed.trim_end()),
                "{page}: {line}\n{printed}"
            );
        }
    }
}

#[test]
fn the_manual_page_and_the_completions_know_the_options() {
    let page = imt(&["manual"]).stdout;
    assert!(
        [".TH imt 1", "time\\-limit", "IMT CONVERT", "Exit status"]
            .iter()
            .all(|piece| page.contains(piece)),
        "{page}"
    );
    assert!(
        imt(&["completions", "bash"])
            .stdout
            .contains("--memory-limit")
    );
}
