//! What must hold of each reader on any bytes: nothing panics, an error has a place in the text,
//! and what a writer makes of an accepted input is accepted too.
//!
//! The readers are private, so this is a module of the library, in tests and under `cargo fuzz`
//! only. Each public function is one target, and says whether it accepted its input.

use std::io::BufReader;
use std::sync::LazyLock;

use crate::format::program::Program;
use crate::format::smtlib::{Command, Environment, Feed, Lexer, Problem, Reader, print};
use crate::format::{self, Format, Read};
use crate::model::{Column, LinearProgram};
use crate::num::Rational;
use crate::num::sparse::Row;
use crate::proof::check::{Proved, verify};
use crate::synth::{self, Fault, Model};
use crate::term::Terms;

/// Gives the decoded bytes to `read`.
fn decoded(bytes: &[u8], read: impl Fn(&str) -> bool) -> bool {
    format::text::decode(bytes.to_vec()).is_ok_and(|text| read(&text))
}

fn assert_place(text: &str, offset: usize) {
    assert!(text.is_char_boundary(offset), "{offset} is no place");
}

fn accepts(bytes: &[u8], read: impl Fn(&str) -> Read<()>) -> bool {
    decoded(bytes, |text| {
        Format::of_content(text);
        let result = read(text).map_err(|error| assert_place(text, error.offset));
        result.is_ok()
    })
}

fn write_and_read_back(program: &Program) {
    use Format::{Cnf, Lp, Mps, Opb, Smt2, Wbo, Wcnf};
    program.encode(&mut Terms::default());
    for format in [Smt2, Opb, Wbo, Cnf, Wcnf, Mps, Lp] {
        let Ok(text) = program.clone().write(format) else {
            continue;
        };
        let error = match format {
            Smt2 => Problem::read(&text).err(),
            _ => Program::read(&text, format).err(),
        };
        // Writing out an exponent can pass the limit on digits, and a name that on variables.
        let error = error.filter(|it| {
            !["digits", "too high"]
                .iter()
                .any(|text| it.message.contains(text))
        });
        assert!(error.is_none(), "{error:?} in\n{text}");
    }
}

fn program(bytes: &[u8], format: Format) -> bool {
    accepts(bytes, |text| {
        Program::read(text, format).map(|program| write_and_read_back(&program))
    })
}

/// As CNF and as WCNF.
pub fn dimacs(bytes: &[u8]) -> bool {
    program(bytes, Format::Cnf) | program(bytes, Format::Wcnf)
}

pub fn lp(bytes: &[u8]) -> bool {
    program(bytes, Format::Lp)
}

pub fn mps(bytes: &[u8]) -> bool {
    program(bytes, Format::Mps)
}

/// OPB and WBO have one reader.
pub fn opb(bytes: &[u8]) -> bool {
    program(bytes, Format::Opb)
}

/// Compressed files, and text in other encodings.
pub fn text(bytes: &[u8]) -> bool {
    accepts(bytes, |_| Ok(()))
}

/// A script from a pipe, which goes on after an error, and then as a file.
pub fn smtlib(bytes: &[u8]) -> bool {
    // The buffer is small so that tokens and characters arrive in pieces.
    let mut feed = Feed::new(BufReader::with_capacity(7, bytes));
    let (mut environment, mut terms) = (Environment::default(), Terms::default());
    while let Some(text) = feed.next_commands().expect("memory can be read") {
        let mut reader = Reader {
            lexer: &mut Lexer::new(&text),
            environment: &mut environment,
            terms: &mut terms,
        };
        while let Some(command) = reader.command() {
            match command {
                Ok(Command::Assert { formula, .. }) => {
                    print::term(reader.terms, formula, Default::default());
                }
                Ok(_) => {}
                Err(error) => assert_place(&text, error.offset),
            }
        }
    }
    accepts(bytes, |text| {
        let program = Problem::read(text)?.into_program();
        program.iter().for_each(write_and_read_back);
        Ok(())
    })
}

pub fn smtlib_model(bytes: &[u8]) -> bool {
    static PROBLEM: LazyLock<Problem> = LazyLock::new(|| {
        Problem::read(include_str!("seeds/smtlib/sorts.smt2")).expect("the seed is well formed")
    });
    accepts(bytes, |text| PROBLEM.read_model(text).map(drop))
}

/// Solutions of programs, as we and other solvers write them.
pub fn solution(bytes: &[u8]) -> bool {
    accepts(bytes, |text| {
        for entry in format::solution::read(text, &|name| name == "x")?.entries {
            assert_place(text, entry.offset);
            entry.number()?;
        }
        Ok(())
    })
}

/// Reads two columns, as integers and as fractions.
pub fn csv(bytes: &[u8]) -> bool {
    const NAMES: [&str; 2] = ["from", "to"];
    let table = |text: &str, integral: bool| match format::csv::read(text, &NAMES, integral) {
        Ok(rows) => {
            assert!(!integral || rows.iter().flatten().all(Rational::is_integer));
            let line = |row: &Vec<Rational>| format!("{},{}\n", row[0], row[1]);
            let plain = format!("from,to\n{}", rows.iter().map(line).collect::<String>());
            assert_eq!(format::csv::read(&plain, &NAMES, integral), Ok(rows));
            true
        }
        Err((line, cause)) => {
            let lines = text.split(['\n', '\r']).count() as u64;
            assert!((1..=lines).contains(&line), "line {line}: {cause}");
            false
        }
    };
    decoded(bytes, |text| table(text, true) | table(text, false))
}

/// A certificate for one program, of which nothing false may be proved: the least `x + y` is 2
/// for integers `x = y >= 0` and a real `z >= 0` with `2x + 2y - z >= 3`.
pub fn certificate(mut bytes: &[u8]) -> bool {
    let column = |integer: bool| Column {
        integer,
        lower: Some(Rational::ZERO),
        upper: None,
        cost: i32::from(integer).into(),
    };
    let row = |parts: &[i32], lower: i32, upper| Row {
        parts: (0..).zip(parts.iter().map(|&part| part.into())).collect(),
        lower: Some(lower.into()),
        upper,
    };
    let program = LinearProgram {
        columns: vec![column(true), column(true), column(false)],
        rows: vec![row(&[2, 2, -1], 3, None), row(&[1, -1], 0, Some(0.into()))],
        offset: Rational::ZERO,
    };
    // The end of the text counts as one more line.
    let lines = bytes.split_inclusive(|byte| *byte == b'\n').count() + 1;
    match verify(&program, &["x", "y", "z"].map(String::from), &mut bytes) {
        Ok(Proved::Infeasible) => panic!("a feasible program was proved infeasible"),
        Ok(Proved::Range { lower, upper }) => {
            assert!(lower.is_none_or(|lower| lower <= 2.into()));
            assert!(upper.is_none_or(|upper| upper >= 2.into()));
            true
        }
        Err(flaw) => {
            assert!((1..=lines).contains(&flaw.line), "{flaw}");
            false
        }
    }
}

fn assert_places(text: &str, faults: &[Fault]) {
    faults.iter().for_each(|fault| assert_place(text, fault.at));
}

/// A refusal must name a fault.
fn read_synthesis<T>(text: &str, result: Result<T, Vec<Fault>>) -> Option<T> {
    let check = |faults: Vec<Fault>| {
        assert!(!faults.is_empty());
        assert_places(text, &faults);
    };
    result.map_err(check).ok()
}

/// A model in JSON or TOML.
pub fn synthesis_model(bytes: &[u8]) -> bool {
    // As values, since the order of an object's keys may change.
    let value = |json: &str| serde_json::from_str::<serde_json::Value>(json).expect("it is JSON");
    decoded(bytes, |text| {
        let Some((model, warnings)) = read_synthesis(text, synth::read_model(text)) else {
            return false;
        };
        assert_places(text, &warnings);
        let written = synth::to_json(&model);
        let (back, _) = synth::read_model(&written).expect("a written model can be read");
        assert_eq!(value(&synth::to_json(&back)), value(&written));
        true
    })
}

/// An answer, which then goes to the checker.
pub fn synthesis_answer(bytes: &[u8]) -> bool {
    static MODEL: LazyLock<Model> = LazyLock::new(|| {
        let read = synth::read_model(include_str!("seeds/synthesis_model/small.json"));
        read.expect("the seed is well formed").0
    });
    decoded(bytes, |text| {
        let answer = read_synthesis(text, synth::read_answer(&MODEL, text));
        let checked = answer.map(|(architecture, _)| synth::violations(&MODEL, &architecture));
        checked.is_some()
    })
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::panic::catch_unwind;
    use std::path::Path;

    /// A seed is accepted unless its name starts with `bad`. Cut short, it passes the same checks.
    fn replay(name: &str, target: fn(&[u8]) -> bool) {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzz");
        let file = format!("targets/{name}.rs");
        let read = |file: &str| fs::read_to_string(folder.join(file)).unwrap();
        assert!(read("Cargo.toml").contains(&file));
        assert!(read(&file).contains(&format!("imt::fuzz::{name}(bytes)")));

        for seed in fs::read_dir(folder.join("seeds").join(name)).unwrap() {
            let seed = seed.unwrap();
            let (path, bytes) = (seed.path(), fs::read(seed.path()).unwrap());
            let good = !seed.file_name().to_string_lossy().starts_with("bad");
            assert_eq!(target(&bytes), good, "{path:?}");
            for end in (0..bytes.len()).step_by(bytes.len() / 100 + 1) {
                let outcome = catch_unwind(|| target(&bytes[..end]));
                assert!(outcome.is_ok(), "the first {end} bytes of {path:?}");
            }
        }
    }

    macro_rules! seeds {
        ($($target:ident)*) => {$(
            #[test]
            fn $target() {
                replay(stringify!($target), super::$target);
            }
        )*};
    }
    seeds! {
        certificate csv dimacs lp mps opb smtlib smtlib_model solution
        synthesis_answer synthesis_model text
    }
}
