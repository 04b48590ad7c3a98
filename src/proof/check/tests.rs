//! Good certificates, and damaged ones that must be refused for the right reason.

use super::{Proved, verify};
use crate::model::{Column, LinearProgram};
use crate::num::Rational;
use crate::num::sparse::Row;

/// Minimize `x + y` over integers `x, y >= 0` and a real `z >= 0`, with `2x + 2y - z >= 3` and
/// `x - y = 0`.
fn program() -> LinearProgram {
    let column = |integer: bool| Column {
        integer,
        lower: Some(Rational::ZERO),
        upper: None,
        cost: i32::from(integer).into(),
    };
    let parts = |values: &[i32]| {
        (0..)
            .zip(values.iter().map(|value| Rational::from(*value)))
            .collect()
    };
    let rows = vec![
        Row {
            parts: parts(&[2, 2, -1]),
            lower: Some(3.into()),
            upper: None,
        },
        Row {
            parts: parts(&[1, -1]),
            lower: Some(Rational::ZERO),
            upper: Some(Rational::ZERO),
        },
    ];
    LinearProgram {
        columns: vec![column(true), column(true), column(false)],
        rows,
        offset: 10.into(),
    }
}

const PROBLEM: &str = "VER 1.1\nVAR 3\nx y z\nINT 2\n0 1\nOBJ min\n2 0 1 1 1\nCON 5 3
bx G 0 1 0 1\nby G 0 1 1 1\nbz G 0 1 2 1
cover G 3 3 0 2 1 2 2 -1\nsame E 0 2 0 1 1 -1\n";

const BY_ROUNDING: &str =
    "RTP range 2 2\nSOL 1\nbest 2 0 1 1 1\nDER 1\nend G 2 OBJ { rnd 2 3 1/2 2 1/2 } -1\n";

const BY_CASES: &str = "RTP range 2 2\nSOL 1\nbest 2 0 1 1 1\nDER 5
low L 0 1 0 1 { asm } 9
high G 1 1 0 1 { asm } 9
none G 1 0 { lin 4 3 1 2 1 4 2 5 -4 } 9
two G 2 OBJ { lin 2 6 2 4 -1 } 9
end G 2 OBJ { uns 7 5 8 6 } -1\n";

const BY_CUTOFF: &str = "RTP range 2 2\nSOL 1\nbest 2 0 1 1 1\nDER 2
better L 1 OBJ { sol } -1
end G 1 0 { lin 3 3 1 2 1 5 -2 } -1\n";

fn check(program: &LinearProgram, rest: &str, edits: &[(&str, &str)]) -> Result<Proved, String> {
    let text = edits
        .iter()
        .fold(format!("{PROBLEM}{rest}"), |text, (old, new)| {
            assert!(text.contains(old), "{old}");
            text.replace(old, new)
        });
    verify(
        program,
        &["x", "y", "z"].map(String::from),
        &mut text.as_bytes(),
    )
    .map_err(|flaw| flaw.to_string())
}

type Edits<'a> = &'a [(&'a str, &'a str)];

#[test]
fn good_certificates_are_accepted() {
    let maximized: Edits = &[
        ("min\n2 0 1 1 1", "max\n2 0 -1 1 -1"),
        ("range 2 2", "range -2 -2"),
    ];
    let good: [(&str, Edits); 19] = [
        (BY_ROUNDING, &[]),
        (BY_CASES, &[]),
        (BY_CUTOFF, &[]),
        (BY_ROUNDING, &[("VER 1.1", "% a comment\nVER 1.0")]),
        (BY_ROUNDING, &[("1/2", "0.5")]),
        (BY_ROUNDING, &[("\n", "\r\n")]),
        (BY_ROUNDING, &[("x y z", "a b c")]),
        (BY_ROUNDING, &[("x y z", "y x z")]),
        (BY_ROUNDING, &[("2 OBJ", "2 2 1 1 0 1")]),
        (
            BY_ROUNDING,
            &[("same E 0 2 0 1 1 -1", "same E 0 2 0 -3 1 3")],
        ),
        (
            BY_ROUNDING,
            &[
                ("CON 5", "CON 6"),
                ("same E", "half L 0 2 0 1 1 -1\nsame G"),
            ],
        ),
        (BY_ROUNDING, &[("SOL 1", "SOL 2\nworse 3 0 2 1 2 2 1/3")]),
        (BY_ROUNDING, &[("} -1", "} -1 % the end")]),
        (BY_CUTOFF, &[("} -1", "} -1 global")]),
        (BY_ROUNDING, &[("VER", "\u{feff}VER")]),
        (
            BY_ROUNDING,
            &[
                maximized[0],
                maximized[1],
                (
                    "G 2 OBJ { rnd 2 3 1/2 2 1/2",
                    "L -2 OBJ { rnd 2 3 -1/2 2 -1/2",
                ),
            ],
        ),
        (
            BY_CUTOFF,
            &[
                maximized[0],
                maximized[1],
                ("L 1 OBJ", "G -1 OBJ"),
                ("5 -2", "5 2"),
            ],
        ),
        (BY_CASES, &[("uns 7 5 8 6", "uns 8 6 7 5")]),
        (BY_CASES, &[("} 9", "} -1")]),
    ];
    let optimum = Proved::Range {
        lower: Some(12.into()),
        upper: Some(12.into()),
    };
    for (rest, edits) in good {
        assert_eq!(
            check(&program(), rest, edits),
            Ok(optimum.clone()),
            "{edits:?}"
        );
    }
    let bound_alone = check(
        &program(),
        BY_ROUNDING,
        &[("2 2\nSOL 1\nbest 2 0 1 1 1", "1 inf\nSOL 0")],
    );
    assert_eq!(
        bound_alone,
        Ok(Proved::Range {
            lower: Some(11.into()),
            upper: None
        })
    );
}

#[test]
fn damaged_certificates_are_refused() {
    let damaged: [(&str, Edits, &str); 36] = [
        (BY_ROUNDING, &[("VER 1.1", "VER 2.0")], "1:5: VIPR version"),
        (
            BY_ROUNDING,
            &[("VAR 3\nx y z", "VAR 99999999999999\nx")],
            "variables and the problem 3",
        ),
        (BY_ROUNDING, &[("x y z", "x z y")], "is an integer"),
        (
            BY_ROUNDING,
            &[("INT 2\n0 1", "INT 3\n0 1 2")],
            "whether \"z\" is an integer",
        ),
        (
            BY_ROUNDING,
            &[("min\n2 0 1 1 1", "min\n2 0 1 1 2")],
            "objective is not the problem's",
        ),
        (
            BY_ROUNDING,
            &[("OBJ min", "OBJ max")],
            "objective is not the problem's",
        ),
        (
            BY_ROUNDING,
            &[("cover G 3", "cover G 4")],
            "12:23: this constraint is not one of the problem's",
        ),
        (
            BY_ROUNDING,
            &[("cover G", "cover E")],
            "not one of the problem's",
        ),
        (BY_ROUNDING, &[("same E", "same G")], "leaves out 1"),
        (
            BY_ROUNDING,
            &[("best 2 0 1 1 1", "best 2 0 2 1 0")],
            "violates constraint 4",
        ),
        (
            BY_ROUNDING,
            &[("best 2 0 1 1 1", "best 2 0 3/4 1 3/4")],
            "integer variable 0",
        ),
        (
            BY_ROUNDING,
            &[("best 2 0 1 1 1", "best 2 0 2 1 2")],
            "no solution reaches",
        ),
        (
            BY_ROUNDING,
            &[("SOL 1\nbest 2 0 1 1 1", "SOL 0")],
            "no solution reaches",
        ),
        (
            BY_ROUNDING,
            &[("rnd", "lin")],
            "does not give this constraint",
        ),
        (BY_ROUNDING, &[("rnd", "magic")], "is not a rule"),
        (
            BY_ROUNDING,
            &[("rnd 2 3 1/2 2 1/2", "rnd 1 3 1")],
            "cannot be rounded",
        ),
        (
            BY_ROUNDING,
            &[("rnd 2 3 1/2 2 1/2", "rnd 2 3 1/4 2 1/4")],
            "cannot be rounded",
        ),
        (BY_ROUNDING, &[("2 1/2 }", "2 -1/2 }")], "wrong sign"),
        (
            BY_ROUNDING,
            &[("2 1/2 }", "5 1/2 }")],
            "index 5 is not below 5",
        ),
        (BY_ROUNDING, &[("2 1/2 }", "3 1/2 }")], "listed twice"),
        (BY_ROUNDING, &[("2 1/2 }", "2 1/0 }")], "denominator 0"),
        (
            BY_ROUNDING,
            &[("end G 2", "end G 1")],
            "no derivation without assumptions",
        ),
        (
            BY_ROUNDING,
            &[("rnd 2 3 1/2 2 1/2", "asm")],
            "no derivation without assumptions",
        ),
        (BY_ROUNDING, &[("DER 1", "DER 2")], "ends too early"),
        (
            BY_ROUNDING,
            &[("} -1", "} -1 extra")],
            "more after the last",
        ),
        (BY_CASES, &[("high G 1", "high G 2")], "do not cover"),
        (
            BY_CASES,
            &[("low L 0", "low L 1/2"), ("high G 1", "high G 3/2")],
            "do not cover",
        ),
        (BY_CASES, &[("uns 7 5 8 6", "uns 7 5 7 5")], "do not cover"),
        (
            BY_CASES,
            &[("uns 7 5 8 6", "uns 7 6 8 5")],
            "no derivation without assumptions",
        ),
        (
            BY_CASES,
            &[("two G 2", "two G 1")],
            "constraint 8 does not give",
        ),
        (
            BY_CASES,
            &[("low L 0 1 0 1 { asm } 9", "low L 0 1 0 1 { asm } 7")],
            "after its declared last use",
        ),
        (
            BY_CUTOFF,
            &[("better L 1", "better L 0")],
            "no listed solution gives",
        ),
        (
            BY_CUTOFF,
            &[("better L 1 OBJ", "better L 1 1 0 1")],
            "no listed solution gives",
        ),
        (
            BY_CUTOFF,
            &[("range 2 2", "range 3 inf")],
            "better than the claimed bound",
        ),
        (
            BY_CUTOFF,
            &[("range 2 2", "infeas")],
            "claims infeasibility and lists a solution",
        ),
        (
            BY_CUTOFF,
            &[("range 2 2\nSOL 1\nbest 2 0 1 1 1", "infeas\nSOL 0")],
            "`sol` needs a solution",
        ),
    ];
    for (rest, edits, cause) in damaged {
        let result = check(&program(), rest, edits);
        assert!(
            result.as_ref().is_err_and(|flaw| flaw.contains(cause)),
            "{edits:?}: {result:?}"
        );
    }
}

#[test]
fn infeasibility_is_accepted_only_for_the_program_that_has_it() {
    let mut bounded = program();
    bounded.columns[0].upper = Some(Rational::ZERO);
    let refutation =
        "top L 0 1 0 1\nRTP infeas\nSOL 0\nDER 1\nend G 1 0 { lin 4 3 1 2 1 4 2 5 -4 } -1";
    assert_eq!(
        check(&bounded, refutation, &[("CON 5", "CON 6")]),
        Ok(Proved::Infeasible)
    );
    assert!(check(&program(), refutation, &[("CON 5", "CON 6")]).is_err());
}

#[test]
fn real_columns_get_no_step_in_a_cutoff_and_no_split() {
    let mut relaxed = program();
    relaxed.columns[0].integer = false;
    for (rest, cause) in [
        (BY_CUTOFF, "no listed solution"),
        (BY_CASES, "do not cover"),
        (BY_ROUNDING, "cannot be rounded"),
    ] {
        assert!(
            check(&relaxed, rest, &[("INT 2\n0 1", "INT 1\n1")])
                .unwrap_err()
                .contains(cause)
        );
    }
}

#[test]
fn no_prefix_of_a_certificate_is_accepted() {
    let text = format!("{PROBLEM}{BY_CASES}");
    for end in 0..text.len() - 1 {
        assert!(
            verify(
                &program(),
                &["x", "y", "z"].map(String::from),
                &mut &text.as_bytes()[..end]
            )
            .is_err()
        );
    }
}
