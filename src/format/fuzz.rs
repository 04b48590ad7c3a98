//! A seeded mutation fuzzer for each reader. Nothing may panic, every error must have a place in
//! the text, and whatever a writer makes of an accepted input must be accepted too.
//!
//! Each test tries a fixed number of inputs. With `IMT_FUZZ_SECONDS` it runs that long, from
//! `IMT_FUZZ_SEED`.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::time::{Duration, Instant};

use fastrand::Rng;

use super::program::Program;
use super::smtlib::{self, Command, Environment, Feed, Lexer, Problem, Reader, print};
use super::{Format, Read, solution, text};
use crate::term::{Terms, Value};

const FORMATS: [Format; 5] = [
    Format::Smt2,
    Format::Opb,
    Format::Wbo,
    Format::Mps,
    Format::Lp,
];
const WORDS: &str = "( ) (( )) | \" ; : :: -> <= >= = + - * ~ [ ] \\ / . \n \n* \t é \u{a0} \u{feff} 0 1 -1 0.5 1e30 -1e30 \
    inf 1/3 1/0 1e999 9223372036854775808 -9223372036854775808 x x1 _ ! as let forall ite Int Real Bool End ENDATA";

const SCRIPT: &str = "(declare-sort U 0)(declare-sort L 1)(define-sort M (X) (Array X (L X)))(declare-const m (M Int))
(declare-fun f (U Int) Real)(declare-const u U)(declare-const x Int)(declare-const b Bool)(declare-const x Bool)
(define-fun g ((p Int) (q Real)) Real (* p (ite b q 2)))(define-const |a c| (Array Int Int) ((as const (Array Int Int)) 0))
(assert (! (let ((y (as x Int)) (z 2)) (distinct (g 3 y) (f u (div y z)) (/ y 0) (select (store |a c| 1 y) z))) :named n))
(push 1)(assert (forall ((k Int)) (=> ((_ divisible 3) k) (exists ((r Real)) (is_int r)))))(pop 1)
(assert ((_ pble 2 1 3) b n))(check-sat-assuming (b (not n)))(get-value ((abs -1) m))(echo \"a\"\"b\")(reset-assertions)(declare-const b Bool)";
const LINEAR_SCRIPT: &str = "(declare-const x Int)(declare-const r Real)(declare-const b Bool)(declare-const c Bool)
(assert (xor b (< (mod x 3) (ite c 1 x)) (ite b c (<= (* 2 r) (/ x 3)))))(assert-soft (= b c) :weight 2)(check-sat)";
const MODEL: &str = "sat (model (declare-fun U!val!0 () U) (define-fun u () U (as @U_1 U)) (define-fun b () Bool true)
(define-fun f ((p U) (q Int)) Real (ite (and (= p U!val!0) (= q 1)) (/ 1 2) (k q))) (define-fun k ((q Int)) Int (- q)))";
const SETS_MPS: &str = "NAME\nOBJSENSE\n MAX\nROWS\n N o\n E r\n L s\nCOLUMNS\n a o 1 r 2\n b r 1 s 1/3\n c s 1\nRHS\n o 2 r 3
RANGES\n R r -2\nBOUNDS\n BV B a\n SC B b 4\n MI c\nSOS\n S2 SOS t 1\n a 1\n b:2\n t c 3\nINDICATORS\n IF s a 1\nENDATA\n";
const SETS_LP: &str =
    "min\n obj: x - 2.5 y[1] + 3\nst\n r: -5 <= x + y[1] <= 1e30\n b = 1 -> x + z >= 2\nbounds\n x free
-1 <= z <= 4\nbin\n b\ngen\n z\nsos\n s: S2:: x:1 z:2 b:3\nend\n";
const PRODUCTS_OPB: &str = "max: +1*v1 -2 x2 ~x3 +5 ;\n@r +3 x2 x3 -1 ~v1 = 2;\n1 x2 <= 1 ;\n";
const SOLUTIONS: [&str; 5] = [
    r#"{"status":"sat","objective":"1/2","model":{"x":"3","y":2.5,"b":true}}"#,
    "o 3\ns OPTIMUM FOUND\nv x1 -x2\n",
    "solution status: optimal\nobjective value: 3\nx 1 (obj:2)\n 0 y 2 0\n=obj= 3\n",
    "Model status\nOptimal\n# Primal solution values\nFeasible\nObjective 1\n# Columns 1\nx 1\n# Rows 1\n",
    r#"<?xml?><CPLEXSolution><header objectiveValue="1"/><variable name="x&amp;" value="1"/></CPLEXSolution>"#,
];

fn mutate(random: &mut Rng, bytes: &mut Vec<u8>, donor: &[u8]) {
    // Most changes replace whole words, which keeps the input close to a valid one.
    let word = |random: &mut Rng, of: &[u8]| {
        let (at, inside) = (random.usize(..=of.len()), |byte: &&u8| {
            !b" \n()".contains(byte)
        });
        at - of[..at].iter().rev().take_while(inside).count()
            ..at + of[at..].iter().take_while(inside).count()
    };
    let span = |random: &mut Rng, of: &[u8], longest: usize| {
        let start = random.usize(..=of.len());
        start..of.len().min(start + random.usize(..longest))
    };
    let known = random
        .choice(WORDS.split(' ').collect::<Vec<_>>())
        .unwrap_or_default();
    let (place, new) = match random.u8(..8) {
        0 => (span(random, bytes, 2), vec![random.u8(..)]),
        1 => (span(random, bytes, 30), Vec::new()),
        2 => (
            span(random, bytes, 2),
            donor[span(random, donor, 80)].to_vec(),
        ),
        3 => (span(random, bytes, 2), known.into()),
        4 | 5 => (word(random, bytes), known.into()),
        _ => (word(random, bytes), donor[word(random, donor)].to_vec()),
    };
    bytes.splice(place, new);
}

/// `attempt` says whether it accepted the input; accepted ones are mutated further.
fn fuzz(seeds: &[impl AsRef<[u8]>], attempt: impl Fn(&[u8]) -> bool) {
    let setting = |name| {
        std::env::var(name)
            .ok()
            .map(|value: String| value.parse::<u64>().expect(name))
    };
    let end =
        setting("IMT_FUZZ_SECONDS").map(|seconds| Instant::now() + Duration::from_secs(seconds));
    let mut random = Rng::with_seed(setting("IMT_FUZZ_SEED").unwrap_or(1));
    let mut pool: Vec<Vec<u8>> = seeds.iter().map(|seed| seed.as_ref().to_vec()).collect();
    pool.iter()
        .for_each(|seed| assert!(attempt(seed), "a seed is refused: {}", seed.escape_ascii()));
    let (mut tried, mut accepted) = (0u64, 0u64);
    while end.map_or(tried < 2000, |end| Instant::now() < end) {
        let among = if random.bool() {
            seeds.len()
        } else {
            pool.len()
        };
        let mut input = pool[random.usize(..among)].clone();
        for _ in 0..random.usize(1..4) {
            let donor = seeds[random.usize(..seeds.len())].as_ref();
            mutate(&mut random, &mut input, donor);
        }
        tried += 1;
        if catch_unwind(AssertUnwindSafe(|| attempt(&input)))
            .unwrap_or_else(|_| panic!("the input: {}", input.escape_ascii()))
        {
            accepted += 1;
            pool.push(input);
            if pool.len() > 500 {
                pool.swap_remove(random.usize(seeds.len()..500));
            }
        }
    }
    println!("{tried} inputs, {accepted} accepted");
}

/// Reads the decoded bytes.
fn accepts(bytes: &[u8], read: impl Fn(&str) -> Read<()>) -> bool {
    text::decode(bytes.to_vec()).is_ok_and(|text| {
        Format::of_content(&text);
        read(&text)
            .map_err(|error| {
                assert!(
                    text.is_char_boundary(error.offset),
                    "{}",
                    error.describe("", &text)
                )
            })
            .is_ok()
    })
}

fn write_and_read_back(program: &Program) {
    program.encode(&mut Terms::default());
    for format in FORMATS {
        let Ok(text) = program.clone().write(format) else {
            continue;
        };
        let back = if format == Format::Smt2 {
            Problem::read(&text).map(drop)
        } else {
            Program::read(&text, format).map(drop)
        };
        // Writing out an exponent can pass the limit on digits.
        assert!(
            back.as_ref()
                .err()
                .is_none_or(|error| error.message.contains("digits")),
            "{back:?} in\n{text}"
        );
    }
}

fn fuzz_programs(format: Format, seeds: &[&str]) {
    fuzz(seeds, |bytes| {
        accepts(bytes, |text| {
            Program::read(text, format).map(|program| write_and_read_back(&program))
        })
    });
}

#[test]
fn smtlib_scripts() {
    fuzz(
        &[
            SCRIPT,
            LINEAR_SCRIPT,
            include_str!("../../examples/lookup.smt2"),
            include_str!("../../examples/meeting.smt2"),
        ],
        |bytes| {
            let (mut feed, mut environment, mut terms) = (
                Feed::new(std::io::BufReader::with_capacity(7, bytes)),
                Environment::default(),
                Terms::default(),
            );
            while let Some(text) = feed.next_commands().unwrap() {
                let mut reader = Reader {
                    lexer: &mut Lexer::new(&text),
                    environment: &mut environment,
                    terms: &mut terms,
                };
                while let Some(command) = reader.command() {
                    match command {
                        Ok(Command::Assert { formula, .. }) => {
                            drop(print::term(reader.terms, formula, Default::default()))
                        }
                        Ok(_) => {}
                        Err(error) => assert!(text.is_char_boundary(error.offset)),
                    }
                }
            }
            accepts(bytes, |text| {
                Problem::read(text)
                    .map(|problem| problem.into_program().iter().for_each(write_and_read_back))
            })
        },
    );
}

#[test]
fn smtlib_models() {
    let problem = Problem::read(SCRIPT).unwrap();
    let evaluate = |terms: &Terms, _: &_, asked: &[_]| {
        asked
            .iter()
            .map(|term| Some(Value::default_of(terms, terms.sort(*term))))
            .collect()
    };
    fuzz(&[MODEL, "sat\n((b false) (u U!val!3))"], |bytes| {
        accepts(bytes, |text| {
            smtlib::read_model(text, &problem, &evaluate).map(drop)
        })
    });
}

#[test]
fn opb() {
    fuzz_programs(
        Format::Opb,
        &[
            PRODUCTS_OPB,
            include_str!("../../examples/knapsack.opb"),
            include_str!("../../examples/wishes.wbo"),
        ],
    );
}

#[test]
fn mps() {
    fuzz_programs(
        Format::Mps,
        &[
            SETS_MPS,
            include_str!("../../examples/blend.mps"),
            &include_str!("../../examples/blend.mps").replace("poor", "po r"),
        ],
    );
}

#[test]
fn lp() {
    fuzz_programs(
        Format::Lp,
        &[SETS_LP, include_str!("../../examples/workshop.lp")],
    );
}

#[test]
fn solutions() {
    let read = |text: &str| {
        solution::read(text, &|name| name == "x")?
            .entries
            .iter()
            .try_for_each(|entry| entry.number().map(drop))
    };
    fuzz(&SOLUTIONS, |bytes| accepts(bytes, read));
}

#[test]
fn packed_and_wide_text() {
    let packed = |name: &str| text::pack(SETS_LP.repeat(3).into(), Path::new(name)).unwrap();
    let wide = SETS_LP.encode_utf16().flat_map(u16::to_le_bytes).collect();
    fuzz(
        &[
            packed("a.gz"),
            packed("a.bz2"),
            packed("a.xz"),
            packed("a.zst"),
            wide,
        ],
        |bytes| accepts(bytes, |_| Ok(())),
    );
}
