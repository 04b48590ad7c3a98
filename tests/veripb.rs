//! Both searches' certificates, judged by the `veripb` crate. It has a binary of its own, since the
//! checker's dependencies implement operators that hinder type inference.

#[path = "support/property.rs"]
mod property;

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use property::Choices;
use serde_json::Value;

fn verify(formula: &Path, derivation: &Path) -> Result<(), String> {
    let arguments = veripb::args::Args {
        formula: formula.to_owned(),
        derivation: derivation.to_owned(),
        print_verification_result: false,
        force_checked_deletion: true,
        ..Default::default()
    };
    veripb::run_checker(arguments).map_err(|error| format!("{error:?}"))
}

/// The answer, whose certificate has been verified, and the folder with both files.
fn certified(text: &str, format: &str, engine: &str) -> (Value, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let [file, proof] = [format, "pbp"].map(|it| folder.path().join(format!("a.{it}")));
    std::fs::write(&file, text).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_imt"));
    command.args(["--json", "--threads=1", "--engine", engine, "--proof"]);
    let output = command.arg(&proof).arg(&file).output().unwrap();
    assert_eq!(verify(&file, &proof), Ok(()), "{text}\n{output:?}");
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
    let conclusion = match (
        answer["status"].as_str().unwrap(),
        answer["objective"].as_str(),
    ) {
        ("optimal", Some(value)) if !text.starts_with("max") => format!("BOUNDS {value} "),
        ("optimal", _) => "BOUNDS".to_owned(),
        ("sat", _) => "SAT".to_owned(),
        _ if text.starts_with('m') || format == "wcnf" => "BOUNDS INF".to_owned(),
        _ => "UNSAT".to_owned(),
    };
    let written = std::fs::read_to_string(proof).unwrap();
    assert!(
        written.contains(&format!("conclusion {conclusion}")),
        "{text}"
    );
    (answer, folder)
}

/// `other` is the engine beside the learning search.
fn both_agree(text: &str, format: &str, other: &str) -> bool {
    let [learned, branched] = ["exact", other].map(|it| certified(text, format, it).0);
    assert_eq!(learned["objective"], branched["objective"], "{text}");
    assert_eq!(learned["worker"], "cdcl");
    learned["status"] != "unsat"
}

fn sum(random: &mut Choices, count: usize, scale: i128) -> String {
    let mut term = |_| {
        let weight = scale * i128::from(random.i64(-6..=6)) + i128::from(random.i64(0..2));
        format!(
            "{weight:+} {}x{} ",
            ["", "~"][random.usize(..2)],
            random.usize(1..=14)
        )
    };
    (0..count).map(&mut term).collect()
}

#[test]
fn certificates_of_opb_verify() {
    let mut feasible = 0;
    let cases = property::check(40, |random| {
        let (mut text, scale) = (
            String::new(),
            [1, 1, 7, 1 << 54, 1 << 70][random.usize(..5)],
        );
        if let Some(sense) = [None, Some("min"), Some("min"), Some("max")][random.usize(..4)] {
            let _ = writeln!(text, "{sense}: {};", sum(random, 14, scale));
        }
        for _ in 0..random.usize(2..9) {
            let (relation, side) = [(">=", -3), (">=", 0), ("<=", 2), ("=", 1)][random.usize(..4)];
            let (count, scale) = (random.usize(3..12), if relation == "=" { 1 } else { scale });
            let _ = writeln!(
                text,
                "{}{relation} {} ;",
                sum(random, count, scale),
                side * scale
            );
        }
        feasible += u32::from(both_agree(
            &text,
            "opb",
            if scale < 100 { "scip" } else { "auto" },
        ));
    });
    assert!(feasible > cases / 4 && feasible < cases, "{feasible}");
}

#[test]
fn certificates_of_clauses_verify() {
    let mut feasible = 0;
    let cases = property::check(40, |random| {
        let (weighted, count) = (random.u8(..3) > 0, random.usize(30..110));
        let mut text = if weighted {
            String::new()
        } else {
            format!("p cnf 18 {count}\n")
        };
        for _ in 0..count {
            let is_soft = weighted && random.bool();
            text += &match (weighted, is_soft) {
                (_, true) => format!("{} ", random.u64(1..20)),
                (true, _) => "h ".to_owned(),
                _ => String::new(),
            };
            for _ in 0..if is_soft {
                random.usize(..4)
            } else {
                random.usize(2..5)
            } {
                let _ = write!(
                    text,
                    "{}{} ",
                    ["", "-", "-"][random.usize(..3)],
                    random.usize(1..=18)
                );
            }
            text += "0\n";
        }
        feasible += u32::from(both_agree(
            &text,
            if weighted { "wcnf" } else { "cnf" },
            "scip",
        ));
    });
    assert!(feasible > cases / 4, "{feasible}");
}

/// Two arrays of adders sum the products of the same digits in different orders.
#[test]
fn a_circuit_is_refuted_by_its_equations_and_the_checker_needs_them() {
    const WIDTH: usize = 12;
    let (mut text, mut goal, mut count) = (String::new(), String::new(), 0);
    for (sign, is_reversed) in [('+', false), ('-', true)] {
        let mut columns = vec![Vec::new(); 4 * WIDTH];
        for (i, j) in (0..WIDTH * WIDTH).map(|at| (at / WIDTH, at % WIDTH)) {
            count += 1;
            let _ = writeln!(
                text,
                "-1 t{count} +1 a{i} >= 0 ;\n-1 t{count} +1 b{j} >= 0 ;"
            );
            let _ = writeln!(text, "+1 t{count} -1 a{i} -1 b{j} >= -1 ;");
            columns[i + j].push(format!("t{count}"));
        }
        for place in 0..columns.len() {
            let mut bits = std::mem::take(&mut columns[place]);
            if is_reversed {
                bits.reverse();
            }
            while bits.len() > 1 {
                count += 1;
                let inputs = bits.split_off(bits.len().saturating_sub(3));
                let _ = writeln!(
                    text,
                    "+2 c{count} +1 s{count} -1 {} = 0 ;",
                    inputs.join(" -1 ")
                );
                bits.push(format!("s{count}"));
                columns[place + 1].push(format!("c{count}"));
            }
            bits.iter()
                .for_each(|bit| _ = write!(goal, "{sign}{} {bit} ", 1u64 << place));
        }
    }
    let (answer, folder) = certified(&format!("{text}{goal}>= 1 ;\n"), "opb", "auto");
    assert_eq!(answer["status"], "unsat");
    let [file, proof] = ["a.opb", "a.pbp"].map(|name| folder.path().join(name));
    std::fs::write(&file, format!("{text}{goal}>= 0 ;\n")).unwrap();
    assert!(verify(&file, &proof).is_err());
}

/// It takes long enough for clauses to be vivified and forgotten, and variables eliminated.
#[test]
fn a_long_refutation_verifies() {
    let (mut random, mut text) = (fastrand::Rng::with_seed(3), "p cnf 1100 1800\n".to_owned());
    let mut literal = || random.i32(1..=190) * [1, -1][random.usize(..2)];
    for link in 191..1091 {
        let (a, b, c) = (literal(), literal(), literal());
        let _ = writeln!(text, "{a} {b} {link} 0\n-{link} {c} 0");
    }
    let (answer, folder) = certified(&text, "cnf", "exact");
    assert_eq!(answer["status"], "unsat");
    assert!(
        std::fs::read_to_string(folder.path().join("a.pbp"))
            .unwrap()
            .contains("del id")
    );
}
