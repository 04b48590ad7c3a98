//! `--proof` and `imt check --proof`.

use std::fs;

use crate::command::{Folder, Run, imt, imt_with_input};

const PLAN: &str = "Maximize\n profit: 5 x + 4 y + 0.5 z + 1\nSubject To
 wood: 6 x + 4 y + z <= 24.5\ntime: x + 2 y <= 6\nBounds\n z <= 0.3\nGenerals\n x y\nEnd\n";

fn pigeons(holes: usize) -> String {
    let name = |pigeon: usize, hole: usize| format!("x{}", pigeon * holes + hole + 1);
    let placed = (0..=holes).map(|p| {
        (0..holes)
            .map(|h| format!("+1 {} ", name(p, h)))
            .collect::<String>()
            + ">= 1 ;\n"
    });
    let pairs = (0..=holes)
        .flat_map(|a| (0..a).flat_map(move |b| (0..holes).map(move |hole| (a, b, hole))));
    placed
        .chain(
            pairs.map(|(a, b, hole)| {
                format!("+1 ~{} +1 ~{} >= 1 ;\n", name(a, hole), name(b, hole))
            }),
        )
        .collect()
}

fn entries(folder: &Folder) -> usize {
    fs::read_dir(folder.root()).unwrap().count()
}

fn assert_refused(run: &Run, code: i32, cause: &str) {
    assert!(
        run.code == Some(code) && run.stderr.contains(cause) && !run.stdout.contains("verified"),
        "{run:?}"
    );
}

#[test]
fn each_kind_of_answer_gets_a_certificate_that_verifies() {
    let ranged = "NAME r\nROWS\n N cost\n G need\nCOLUMNS\n x cost 1 need 3\n\
                  RHS\n rhs need 1\nRANGES\n rng need 1\nENDATA\n";
    for (name, text, status, statement) in [
        ("plan.lp", PLAN, "optimal", "the optimum is 21.15"),
        ("range.mps", ranged, "optimal", "the optimum is 1/3"),
        (
            "pigeons.opb",
            &pigeons(5),
            "unsat",
            "the problem is infeasible",
        ),
        (
            "any.opb",
            "+1 x1 +2 x2 >= 2 ;\n",
            "sat",
            "the problem is feasible",
        ),
        (
            "least.opb",
            "min: +3 x1 +6 ~x2 ;\n+1 x1 -1 x2 >= 0 ;\n",
            "optimal",
            "the optimum is 3",
        ),
        (
            "odd.lp",
            "Minimize\n o: - z\nSubject To\n c: 2 x - 2 y = 1\nGenerals\n x y\nEnd\n",
            "unsat",
            "the problem is infeasible",
        ),
    ] {
        let folder = Folder::new();
        let (file, proof) = (folder.file(name, text), folder.path("proof.vipr"));
        let answer = imt(&[&file, "--json", "--proof", &proof]).json();
        assert_eq!(
            (answer["status"].as_str(), answer["evidence"].as_str()),
            (Some(status), Some("exact")),
            "{name}"
        );
        let checked = imt(&["check", &file, "--proof", &proof]);
        assert_eq!(
            (checked.code, checked.stdout),
            (Some(0), format!("verified: {statement}\n")),
            "{name}"
        );
        assert_eq!(entries(&folder), 2);
    }
}

/// For each `rnd` of a certificate, whether all that it adds up are equations.
fn roundings(certificate: &str) -> Vec<bool> {
    let tokens = certificate
        .lines()
        .map(|line| Vec::from_iter(line.split(' ')));
    let lines = Vec::from_iter(tokens.filter(|line| matches!(line[..], [_, "E" | "G" | "L", ..])));
    let rounds_equation = |line: &Vec<&str>| {
        let reason = &line[line.iter().position(|token| *token == "rnd")? + 2..line.len() - 2];
        let mut premises = reason.iter().step_by(2);
        Some(premises.all(|at| lines[at.parse::<usize>().unwrap()][1] == "E"))
    };
    lines.iter().filter_map(rounds_equation).collect()
}

#[test]
fn only_inequalities_are_rounded() {
    assert!(roundings(include_str!("formats/released/parity.vipr")).contains(&true));
    for rows in ["2 x = 1", "2 x - 2 y = 1", "3 x + 6 y = 9\n 2 y = 1"] {
        let folder = Folder::new();
        let text = format!("min\n x\nst\n {rows}\nbounds\n y >= 0\ngeneral\n x y\nend");
        let (file, proof) = (folder.file("a.lp", text), folder.path("a.vipr"));
        assert_eq!(
            imt(&[&file, "--json", "--proof", &proof]).json()["status"],
            "unsat"
        );
        assert_eq!(imt(&["check", &file, "--proof", &proof]).code, Some(0));
        let roundings = roundings(&fs::read_to_string(proof).unwrap());
        assert!(
            !roundings.is_empty() && !roundings.contains(&true),
            "{rows}"
        );
    }
}

#[test]
fn a_certificate_counts_only_if_complete_and_for_its_own_problem() {
    let folder = Folder::new();
    let (file, proof) = (folder.file("plan.lp", PLAN), folder.path("plan.vipr"));
    assert_eq!(imt(&[&file, "--proof", &proof]).code, Some(0));
    let other = folder.file("other.lp", PLAN.replace("24.5", "28"));
    assert_refused(
        &imt(&["check", &other, "--proof", &proof]),
        1,
        "this constraint is not one of the problem's",
    );
    let text = fs::read_to_string(&proof).unwrap();
    let range = text.lines().find(|line| line.starts_with("RTP")).unwrap();
    for (damaged, cause) in [
        (&text.as_bytes()[..text.len() - 20], "damaged.vipr:"),
        (
            text.replace(range, "RTP range -21 inf").as_bytes(),
            "leave a gap",
        ),
        (b"", "damaged.vipr:1:1: the certificate ends too early"),
        (b"VER \xff\xfe", "UTF-8"),
    ] {
        assert_refused(
            &imt(&[
                "check",
                &file,
                "--proof",
                &folder.file("damaged.vipr", damaged),
            ]),
            1,
            cause,
        );
    }
    assert_refused(
        &imt(&["check", &file, "--proof", &folder.path("missing.vipr")]),
        1,
        "cannot read",
    );
    assert_refused(&imt(&["check", &file]), 2, "required");
}

#[test]
fn other_input_is_refused_plainly() {
    let folder = Folder::new();
    let proof = folder.path("proof.vipr");
    for (name, text, what) in [
        ("a.smt2", "(check-sat)", "SMT-LIB"),
        ("a.opb", "+1 x1 x2 >= 1 ;\n", "products of variables"),
        ("a.wbo", "soft: ;\n[2] +1 x1 >= 1 ;\n", "soft constraints"),
        (
            "a.lp",
            "Minimize\n o: x\nSubject To\n c: b = 1 -> x >= 1\nBinaries\n b\nEnd\n",
            "indicator constraints",
        ),
    ] {
        let (file, cause) = (
            folder.file(name, text),
            format!("--proof is not supported for {what}"),
        );
        assert_refused(&imt(&[&file, "--proof", &proof]), 2, &cause);
        assert_refused(&imt(&["check", &file, "--proof", &proof]), 2, &cause);
    }
    assert_refused(
        &imt_with_input(&["--proof", &proof], "(check-sat)"),
        2,
        "not supported for SMT-LIB",
    );
    assert_eq!(entries(&folder), 4);
}

#[test]
fn an_unfinished_proof_leaves_no_file() {
    let folder = Folder::new();
    let proof = folder.file("proof.vipr", "old");
    let endless = folder.file(
        "endless.lp",
        "Maximize\n o: x\nSubject To\n c: x - y <= 1\nEnd\n",
    );
    let run = imt(&[&endless, "--json", "--proof", &proof]);
    assert!(
        run.json()["status"] == "unbounded" && run.stderr.contains("no certificate was written"),
        "{run:?}"
    );
    let run = imt(&[
        &folder.file("pigeons.opb", pigeons(9)),
        "--json",
        "--time-limit",
        "0",
        "--proof",
        &proof,
    ]);
    assert_eq!(run.json()["status"], "unknown");
    assert_eq!((fs::exists(&proof).unwrap(), entries(&folder)), (false, 2));
    assert_refused(
        &imt(&[&endless, "--proof", &folder.path("nowhere/proof.vipr")]),
        1,
        "cannot write",
    );
    assert_refused(
        &imt(&[&endless, "--proof", &folder.path("")]),
        1,
        "cannot write",
    );
}

#[test]
fn the_example_of_the_manual_runs() {
    let manual = include_str!("../../docs/proofs.md");
    let block = |kind: &str| {
        manual
            .split(&format!("```{kind}\n"))
            .nth(1)
            .unwrap()
            .split("```")
            .next()
            .unwrap()
    };
    let folder = Folder::new();
    folder.file("plan.lp", block("lp"));
    let steps: Vec<&str> = block("console").split("$ imt ").skip(1).collect();
    assert_eq!(steps.len(), 2);
    for (command, shown) in steps.iter().map(|step| step.split_once('\n').unwrap()) {
        let placed = |token: &str| {
            if token.starts_with("plan.") {
                folder.path(token)
            } else {
                token.to_owned()
            }
        };
        let run = imt(&command.split(' ').map(placed).collect::<Vec<_>>());
        assert!(
            run.code == Some(0) && run.stdout.starts_with(shown.trim_end_matches("...\n")),
            "{run:?}"
        );
    }
}
