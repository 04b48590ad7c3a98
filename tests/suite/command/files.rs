//! No output replaces an input or another output, and no file outlives its answer.

use std::fs::{self, File};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Stdio;

use nix::sys::signal::Signal;

use super::{Folder, Run, await_condition, await_end, command, hard_problem, signal};

const FEASIBLE: &str = "max\n x\nst\n x <= 3\nend\n";
const INFEASIBLE: &str = "max\n x\nst\n x <= -3\nend\n";

/// A folder with an input of each kind.
fn inputs() -> Folder {
    let folder = Folder::new();
    folder.file("p.lp", FEASIBLE);
    folder.file("none.lp", INFEASIBLE);
    folder.file("start.sol", "x 1\n");
    folder.file("hard.opb", hard_problem());
    assert_eq!(
        folder.shell("imt generate model m.json --cabinets 2").code,
        Some(0)
    );
    folder
}

/// The name and the content of each file.
fn contents(folder: &Folder) -> Vec<(String, Option<String>)> {
    let with_text = |name: String| (name.clone(), fs::read_to_string(folder.path(&name)).ok());
    folder.names().into_iter().map(with_text).collect()
}

fn assert_refused(folder: &Folder, line: &str, code: i32, message: &str) {
    let before = contents(folder);
    let Run {
        code: found,
        stdout,
        stderr,
    } = folder.shell(line);
    assert_eq!(
        (found, stdout.as_str()),
        (Some(code), ""),
        "{line}: {stderr}"
    );
    assert!(stderr.contains(message), "{line}: {stderr}");
    assert_eq!(contents(folder), before, "{line}");
}

#[test]
fn no_output_replaces_an_input_under_any_of_its_names() {
    let cases = [
        ("p.lp", "imt p.lp --solution OUT"),
        ("p.lp", "imt p.lp --proof OUT"),
        ("p.lp", "imt --solution OUT <p.lp"),
        ("p.lp", "imt /dev/stdin --solution OUT <p.lp"),
        ("p.lp", "imt convert p.lp OUT --to mps"),
        ("p.lp", "imt convert - OUT --to mps <p.lp"),
        ("start.sol", "imt p.lp --start start.sol --solution OUT"),
        ("start.sol", "imt none.lp --start - --proof OUT <start.sol"),
        ("m.json", "imt synth m.json --report OUT"),
        ("m.json", "imt synth - --report OUT <m.json"),
    ];
    let folder = inputs();
    for (input, line) in cases {
        symlink(input, folder.path("soft")).unwrap();
        fs::hard_link(folder.path(input), folder.path("hard")).unwrap();
        for name in [input, &folder.path(input), "soft", "hard"] {
            assert_refused(&folder, &line.replace("OUT", name), 2, "would overwrite");
        }
        assert_eq!(folder.shell("rm soft hard").code, Some(0));
    }
    symlink("m.json", folder.path("m.opb")).unwrap();
    assert_refused(
        &folder,
        "imt synth m.json --export m.opb",
        2,
        "would overwrite",
    );
    assert_refused(
        &folder,
        "imt --solution /dev/stdin <p.lp",
        2,
        "would overwrite",
    );
    for words in [
        "p.lp",
        "explain p.lp",
        "check p.lp start.sol",
        "convert p.lp - --to lp",
    ] {
        assert_refused(&folder, &format!("imt {words} >>p.lp"), 2, "into the input");
    }
}

#[test]
fn two_outputs_are_never_one_file() {
    let folder = inputs();
    symlink("new", folder.path("ahead")).unwrap();
    symlink(".", folder.path("here")).unwrap();
    for line in [
        "imt p.lp --solution new --proof new",
        "imt p.lp --solution ahead --proof here/new",
        "imt p.lp --solution start.sol >>start.sol",
        "imt synth m.json --report a.opb --export ./a.opb",
        "imt synth m.json --export a.opb here/a.opb",
    ] {
        assert_refused(&folder, line, 2, "would overwrite");
    }
    let run = folder.shell("imt p.lp --solution /dev/null --proof /dev/null >/dev/null");
    assert_eq!(run.code, Some(0), "{run:?}");
}

#[test]
fn a_solution_for_standard_output_is_kept_beside_the_answer() {
    let run = inputs().shell("imt p.lp --solution /dev/stdout >all && cat all");
    assert!(run.stdout.starts_with("=obj= 3\nx 3\nstatus:"), "{run:?}");
}

#[test]
fn a_path_that_cannot_be_written_fails_before_the_search() {
    let folder = inputs();
    symlink("loop.opb", folder.path("loop.opb")).unwrap();
    fs::create_dir(folder.path("folder.opb")).unwrap();
    for path in [
        "missing/a.opb",
        "folder.opb",
        "loop.opb",
        "p.lp/a.opb",
        "/dev/missing.opb",
    ] {
        for words in [
            "hard.opb --time-limit 5 --solution",
            "hard.opb --time-limit 5 --proof",
            "synth m.json --report",
            "synth m.json --export",
            "convert missing.lp",
        ] {
            assert_refused(&folder, &format!("imt {words} {path}"), 1, "cannot write");
        }
    }
}

#[test]
fn an_answer_without_a_result_leaves_no_older_one() {
    let folder = inputs();
    folder.file("open.lp", "max\n x\nst\n x >= 3\nend\n");
    for line in [
        "imt none.lp --solution old",
        "imt none.lp --solutions 2 --solution old",
        "imt open.lp --proof old",
        "imt hard.opb --time-limit 0 --proof old",
        "imt none.lp --time-limit 0 --solution old",
        "echo '(check-sat)(assert false)(check-sat)' | imt --solution old",
        "echo '(assert x)(check-sat)' | imt --solution old | grep unknown",
        "echo '(assert true)' | imt --solution old",
        "mkfifo late && imt synth late --time-limit 0 --report old",
        "ln -s old link && imt none.lp --solution link",
    ] {
        folder.file("old", "an earlier result");
        let run = folder.shell(line);
        assert_eq!(run.code, Some(0), "{line}: {run:?}");
        assert!(!folder.names().contains(&"old".to_owned()), "{line}");
    }
    let run = folder.shell("imt p.lp --solution link >/dev/null && test -L link && cat old");
    assert_eq!(run.stdout, "=obj= 3\nx 3\n");
}

#[test]
fn a_slip_of_the_arguments_removes_nothing() {
    let folder = inputs();
    let before = contents(&folder);
    for line in [
        "imt --solution p.lp missing.lp",
        "imt --solution p.lp start.sol",
        "imt --solution p.lp </dev/null",
    ] {
        folder.shell(line);
        assert_eq!(contents(&folder), before, "{line}");
    }
}

#[test]
fn a_replaced_file_keeps_its_permissions() {
    let folder = inputs();
    let path = folder.file("private", "");
    fs::set_permissions(&path, fs::Permissions::from_mode(0o600)).unwrap();
    assert_eq!(folder.shell("imt p.lp --solution private").code, Some(0));
    let written = File::open(path).unwrap().metadata().unwrap();
    assert!(written.len() > 0 && written.permissions().mode() & 0o777 == 0o600);
}

#[test]
fn a_signal_during_a_write_leaves_no_draft() {
    // The write may be over before the signal comes, so this tries several times.
    for _ in 0..8 {
        let folder = Folder::new();
        let root = folder.root().canonicalize().unwrap();
        folder.file("EXPECTED.tsv", "of an earlier family");
        let mut family = command(&["generate", "family", &folder.path("")]);
        let child = family.stdin(Stdio::null()).spawn().unwrap();
        let is_writing = || {
            let open = fs::read_dir(format!("/proc/{}/fd", child.id())).unwrap();
            let mut targets = open.filter_map(|it| fs::read_link(it.ok()?.path()).ok());
            targets.any(|target| target.parent() == Some(&root))
        };
        await_condition(is_writing);
        signal(&child, Signal::SIGTERM);
        assert_eq!(await_end(child).code, None);
        let is_member = |name: &String| name.ends_with(".opb") || name.ends_with(".smt2");
        assert!(folder.names().iter().all(is_member), "{:?}", folder.names());
    }
}
