//! `imt convert` keeps the answer, or says what the target cannot express.

use super::{outcome, run};
use crate::command::imt_with_input;
use crate::property;

fn convert(text: &str, from: &str, to: &str) -> Result<String, String> {
    let run = imt_with_input(&["convert", "-", "-", "--format", from, "--to", to], text);
    if run.code == Some(0) {
        Ok(run.stdout)
    } else {
        Err(run.stderr)
    }
}

fn assert_kept(text: &str, format: &str, targets: &[&str], expected: &str) {
    for target in targets {
        let converted = convert(text, format, target).unwrap();
        let answer = imt_with_input(
            &["--json", "--engine=exact", "--format", target],
            &converted,
        );
        assert_eq!(outcome(&answer), expected, "{text}\nbecame\n{converted}");
    }
}

#[test]
fn random_pseudo_boolean_problems_keep_the_optimum_of_brute_force() {
    property::check(10, |random| {
        let (mut text, mut costs) = ("soft: 9 ;\n".to_owned(), [0; 16]);
        for weight in [0, 1, 2, 3, 4] {
            let mut sums = [0; 16];
            text += &if weight > 0 {
                format!("[{weight}] ")
            } else {
                String::new()
            };
            for _ in 0..3 {
                let (coefficient, factors) = (
                    random.i32(-3..=3),
                    Vec::from_iter(
                        (0..random.u8(1..3)).map(|_| (random.usize(..4), random.bool())),
                    ),
                );
                text += &format!("{coefficient:+} ");
                factors.iter().for_each(|(variable, value)| {
                    text += &format!("{}x{} ", if *value { "" } else { "~" }, variable + 1)
                });
                for (point, sum) in sums.iter_mut().enumerate() {
                    *sum += coefficient
                        * i32::from(
                            factors
                                .iter()
                                .all(|(variable, value)| (point >> variable & 1 == 1) == *value),
                        );
                }
            }
            let (side, equal) = (random.i32(-1..=2), random.bool());
            text += &format!("{} {side} ;\n", if equal { "=" } else { ">=" });
            for (cost, _) in costs
                .iter_mut()
                .zip(sums)
                .filter(|(_, sum)| *sum < side || equal && *sum > side)
            {
                *cost += if weight > 0 { weight } else { 9 };
            }
        }
        let expected = costs
            .iter()
            .min()
            .filter(|best| **best < 9)
            .map_or("unsat".to_owned(), i32::to_string);
        assert_kept(
            &text,
            "wbo",
            &["wbo", "opb", "mps", "lp", "smt2"],
            &expected,
        );
        assert_kept(
            &convert(&text, "wbo", "smt2").unwrap(),
            "smt2",
            &["lp", "opb", "wbo"],
            &expected,
        );
    });
}

#[test]
fn fractions_sets_and_odd_names_survive() {
    let program = "max\n 1/3 end + 2 let + e1 + é|b + 1/7\nst
 r: -1 <= 2/3 end - let <= 4\n i: k = 1 -> e1 <= 1
 k + let >= 1\n 2 k >= 1
bounds\n end <= 10/3\n 2 <= let <= 3\n -5 <= e1 <= 7\n é|b <= 1
binary\n k\nsemi\n let\nsos\n S2:: é|b:1 k:2 e1:3\nend";
    assert_eq!(outcome(&run("lp", program)), "520/63");
    assert_kept(program, "lp", &["lp", "mps", "smt2"], "520/63");
    assert_kept(
        &convert(program, "lp", "mps").unwrap(),
        "mps",
        &["lp"],
        "520/63",
    );
    assert_kept("+1 x1 +1 x2 >= 1 ;", "opb", &["lp", "mps", "smt2"], "sat");
    assert_kept(
        "min: +2 ~a -3 b ;\n+1 ~a +1 ~b >= 1 ;",
        "opb",
        &["opb", "lp", "mps", "smt2"],
        "-1",
    );
}

#[test]
fn boolean_structure_becomes_indicators() {
    let script = "(declare-const x Int)(declare-const |y z| Int)(declare-const p Bool)
        (assert (<= 0 x 20))(assert (< -9 |y z| 9))
        (assert (xor p (< (mod x 4) 2)))(assert (distinct x 20 19))(assert (= p (> |y z| 7)))
        (maximize (+ (div x 3) (ite p (* 2 |y z|) (abs |y z|)) x))(check-sat)";
    assert_eq!(outcome(&run("smt2", script)), "40");
    assert_kept(script, "smt2", &["lp", "mps", "smt2"], "40");
}

#[test]
fn what_cannot_be_expressed_is_named() {
    let rows = [
        (
            "(declare-fun f (Int) Int)(assert (> (f 0) 0))",
            "smt2",
            "lp",
            "1:26: LP cannot express uninterpreted functions",
        ),
        (
            "(declare-const r Real)(assert (> r 0))",
            "smt2",
            "mps",
            "MPS cannot express strict inequalities",
        ),
        (
            "(declare-const x Int)(minimize x)(maximize x)",
            "smt2",
            "lp",
            "several objectives",
        ),
        ("(check-sat)(check-sat)", "smt2", "lp", "several checks"),
        (
            "min\n x\nst\nend",
            "lp",
            "opb",
            "OPB cannot express continuous",
        ),
        (
            "min\n x\nst\ngeneral\n x\nend",
            "lp",
            "opb",
            "integers other than 0 and 1, such as `x`",
        ),
        ("min: -1 x1 ;", "opb", "wbo", "can be negative"),
    ];
    for (text, from, to, cause) in rows {
        assert!(
            convert(text, from, to).is_err_and(|message| message.contains(cause)),
            "{text}"
        );
    }
}

/// The tokens of a text, with one blank around each.
fn tokens(text: &str) -> String {
    format!(" {} ", Vec::from_iter(text.split_whitespace()).join(" "))
}

#[test]
fn names_that_other_readers_misread_are_changed() {
    let in_lp = ["nan", "NaN2", "inflow", "a/b", "a;b", "e1", "end", "free"];
    let in_mps = [
        "name", "OBJSENSE", "qsection", "BOUND", "RHS", "RANGE", "S1",
    ];
    for (target, names) in [("lp", &in_lp[..]), ("mps", &in_mps[..])] {
        for name in names {
            let text = format!("max\n 2 {name} + kept\nst\n {name}: 1 {name} + kept <= 4\nend");
            assert_kept(&text, "lp", &[target], "8");
            let converted = convert(&text, "lp", target).unwrap();
            let uses = [
                format!(" {name}: "),
                format!("+2 {name} "),
                format!(" {name} obj "),
            ];
            let converted = tokens(&converted);
            assert!(converted.contains(" kept "), "{converted}");
            assert!(
                !uses.iter().any(|each| converted.contains(each)),
                "{converted}"
            );
        }
    }
}

#[test]
fn only_positive_ranges_are_written_as_semi_continuous() {
    // The bounds, what is declared besides, a row, the optimum, and the bound's type in MPS.
    let rows = [
        ("2.5 <= x <= 7", "", "x >= 0.5", "5/2", Some(" SC ")),
        (
            "2.5 <= x <= 7",
            "general\n x",
            "x >= 0.5",
            "3",
            Some(" SI "),
        ),
        ("-5 <= x <= 2", "", "x >= -1", "-1", None),
        ("x <= 5", "", "x >= 0.5", "1/2", None),
        ("-5 <= x <= -2", "", "x >= -1", "0", None),
        ("-inf <= x <= -2", "", "x >= -3", "-3", None),
        ("1/3 <= x <= 2", "", "x >= 0.1", "1/3", None),
        ("4 <= x <= 2", "", "x >= -1", "0", None),
    ];
    for (bounds, more, row, optimum, kind) in rows {
        let text = format!("min\n x\nst\n {row}\nbounds\n {bounds}\n{more}\nsemi\n x\nend");
        assert_kept(&text, "lp", &["lp", "mps"], optimum);
        let [lp, mps] = ["lp", "mps"].map(|target| convert(&text, "lp", target).unwrap());
        let written = [" SC ", " SI "].into_iter().find(|kind| mps.contains(kind));
        assert_eq!(
            (written, lp.contains("Semi")),
            (kind, kind.is_some()),
            "{mps}"
        );
    }
}

#[test]
fn a_problem_without_variables_gets_one() {
    let converted = convert("(assert false)", "smt2", "lp").unwrap();
    assert!(converted.contains(" 0 x1 >= 1"), "{converted}");
    assert_kept("(assert false)", "smt2", &["lp", "mps", "opb"], "unsat");
}

#[test]
fn the_header_of_opb_counts_equations_and_bits() {
    for (side, bits) in [(2, 3), (3, 4)] {
        let text = format!("min: +7 x1 ;\n+2 x1 -3 x2 = -{side} ;\n+1 x1 x2 >= 0 ;");
        let header =
            format!("* #variable= 2 #constraint= 2 #equal= 1 intsize= {bits} #product= 1 ");
        let converted = convert(&text, "opb", "opb").unwrap();
        assert!(converted.starts_with(&header), "{converted}");
    }
}
