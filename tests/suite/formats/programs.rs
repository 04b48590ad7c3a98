//! OPB, WBO, MPS and LP inputs that are accepted, with their optima, and those that are refused.

use super::{assert_outcomes, assert_refusals};

#[test]
fn opb_is_read() {
    assert_outcomes(
        "opb",
        &[
            ("+1 x1 +1 x2 >= 2 ;", "sat"),
            ("* comment\n+1 x1 >= 1;\n+1 ~x1 >= 1;", "unsat"),
            ("min: +3*v7 -2*v8 ;\n+1*v7 -1*v8 >= +0;", "0"),
            ("min: 2 ~x1 3 x2 ;\n1 x1 -1 x2 = 0 ;", "2"),
            ("min: -5 x1 ~x2 x1 +1 x1 +1 x3 ~x3 ;\n+1 x1 x3 >= 1 ;", "-4"),
            (
                "max: +2 x1\n* within a statement\n+3 x2 -1 ; * after it\n+1 x1 +1 x2 <= 1;",
                "2",
            ),
            ("min: + 2 a + -3 b;\n 1 a + -1 b >= - -0;", "-1"),
            ("min: ;\n+1 x1 >= 1 ;", "0"),
            (
                "min: +1 x1 +2 x2 -4 x3 ;\n+1 x1 +1 x2 > 1 ;\n+2 x3 < 2 ;",
                "3",
            ),
            ("min: +1 x1 -1 x2 ;\n+1 x1≥1 ;\n+1 x2 ≤ 0 ;", "1"),
            (
                "min: +100000000000000000001 x1 +100000000000000000002 x2 ;\n+1 x1 +1 x2 >= 1 ;",
                "100000000000000000001",
            ),
            ("soft: ;\n[2] +1 x1 >= 1 ;\n[3] +1 x1 +1 x2 = 0 ;", "2"),
            ("soft: 2 ;\n[2] +1 x1 >= 1 ;\n[3] +1 ~x1 >= 1 ;", "unsat"),
        ],
    );
    assert_refusals(
        "opb",
        &[
            ("+1 x1 >= 1", "1:11: expected `;`"),
            ("+1 x1 ! 0 ;", "1:7: expected a term, `>=`, `<=` or `=`"),
            ("+1 x1 != 0 ;", "1:7: disequalities are not supported"),
            ("+0.5 x1 > 0 ;", "1:9: strict inequalities with fractional"),
            ("+1 x1\n+2 3 x2 >= 1 ;", "2:4: expected a variable"),
            ("+1 x1 >= x2 ;", "1:10: expected a number"),
            ("min: +1 x1\n+1 x2 >= 1 ;", "2:7: expected `;`"),
            ("min: +1 x1 ;\nmin: +1 x2 ;", "2:1: a file has at most one"),
            ("min: +1 x1 ;\n[1] +1 x1 >= 1 ;", "2:1: a file has either"),
            ("", "1:1: the input is empty"),
        ],
    );
}

/// Minimizes `cost * x` with `x` in the row `r` of the given type.
pub(super) fn mps(cost: i32, row: &str, rest: &str) -> String {
    format!("NAME\nROWS\n N c\n {row} r\nCOLUMNS\n x c {cost} r 1\n{rest}\nENDATA\n")
}

#[test]
fn mps_is_read() {
    let rows = [
        (mps(1, "G", "RHS\n B r 0.1 c 2"), "-19/10"),
        (mps(1, "G", "RHS\n r 9/10"), "9/10"),
        (mps(1, "G", "RHS\n B r 1.5D1\n other r 99"), "15"),
        (mps(-1, "G", "RHS\n B r 4\nRANGES\n R r -3"), "-7"),
        (mps(1, "L", "RHS\n B r 4\nRANGES\n R r 3"), "1"),
        (mps(1, "E", "RHS\n B r 4\nRANGES\n R r -3"), "1"),
        (mps(-1, "E", "RHS\n B r 4\nRANGES\n R r 3"), "-7"),
        (mps(-1, "G", "BOUNDS\n UP B x 1e30"), "unbounded"),
        (
            mps(-1, "G", "BOUNDS\n UP B x 1000000000000000000001"),
            "-1000000000000000000001",
        ),
        (mps(-1, "N", "BOUNDS\n UP B x -2\n MI B x"), "2"),
        (mps(1, "N", "BOUNDS\n LO B x 0\n UP B x -2"), "unsat"),
        (mps(1, "N", "BOUNDS\n MI B x"), "unbounded"),
        (mps(1, "G", "RHS\n r -3\nBOUNDS\n FR x"), "-3"),
        (mps(1, "N", "BOUNDS\n FX B x 2.5"), "5/2"),
        (mps(1, "N", "BOUNDS\n LI B x 2.5"), "3"),
        (mps(-1, "N", "BOUNDS\n UI B x 2.5"), "-2"),
        (mps(-1, "N", "BOUNDS\n BV B x $ a note"), "-1"),
        (
            mps(-1, "N", "RHS\n c 1 $ a note\nBOUNDS\n UP B x 4 $ a note"),
            "-5",
        ),
        (mps(1, "N", "BOUNDS\n LO B x 2\n SC B x 5"), "0"),
        (
            mps(1, "G", "RHS\n r 1\nBOUNDS\n LO B x 2.5\n SC B x 5"),
            "5/2",
        ),
        (
            mps(1, "G", "RHS\n r 1\nBOUNDS\n LO B x 2.5\n SI B x 5"),
            "3",
        ),
        (
            mps(
                -1,
                "L",
                " M 'MARKER' 'INTORG'\n n c -1\n k c -1\nBOUNDS\n UP B k 4",
            ),
            "-5",
        ),
        (
            mps(
                -1,
                "L",
                " b c 2\nBOUNDS\n BV B b\n UP B x 9\nINDICATORS\n IF r b 0",
            ),
            "-7",
        ),
        (
            mps(
                -1,
                "N",
                " y c -2\nBOUNDS\n UP B x 1\n UP B y 1\nSOS\n S1 SOS s 1\n x 1\n y:2",
            ),
            "-2",
        ),
        (
            "objsense max\nobjname b\nrows\n n a\n n b\n l r\ncolumns\nx a 1 b 2\nx r 1 $ note\n\
             rhs\nB r 3\nendata"
                .to_owned(),
            "6",
        ),
        (
            "NAME\nROWS\n N  the cost\n G  row 1\n\
             COLUMNS\n    my x      the cost            2.   row 1               1.\n\
             RHS\n              row 1               3.\nENDATA"
                .to_owned(),
            "6",
        ),
    ];
    assert_outcomes(
        "mps",
        &rows
            .each_ref()
            .map(|(text, optimum)| (text.as_str(), *optimum)),
    );
    assert_refusals(
        "mps",
        &[
            (&mps(1, "X", ""), "4:2: unknown row type `X`"),
            (&mps(1, "G", " y s 1"), "7:4: unknown row `s`"),
            (&mps(1, "G", " y r 1,5"), "7:6: `1,5`: not a number"),
            (&mps(1, "G", "BOUNDS\n XX B x 1"), "8:2: unknown bound type"),
            (
                &mps(1, "G", "BOUNDS\n LO B x inf"),
                "8:9: no value can meet",
            ),
            (
                &mps(1, "G", "QUADOBJ\n x x 1"),
                " the non-linear term `(* x x)`",
            ),
            (&mps(1, "G", "QUADOBJ\n x y 1"), "8:4: unknown column `y`"),
            (&mps(1, "G", "QCMATRIX s\n x x 1"), "7:10: unknown row `s`"),
            (&mps(1, "G", "CSECTION k"), "7:1: cones"),
            (&mps(1, "G", "BOUND"), "7:1: unknown section `BOUND`"),
            (
                "ROWS\n N c\n L c\nENDATA",
                "3:4: the row `c` is declared twice",
            ),
            (
                "ROWS\n N c\nCOLUMNS\n x c 1\n",
                "5:1: the file ends before `ENDATA`",
            ),
        ],
    );
}

#[test]
fn lp_is_read() {
    assert_outcomes(
        "lp",
        &[
            (
                "MAXIMIZE 2x + 3y - 1 \\ note\nS.T. x + y =< 4\nc-2: y < 1.5 c3: x > 1\nEND",
                "17/2",
            ),
            ("min\n obj: 2e1x + 2ex\nst\n x + ex + ex + 1 >= 2\nend", "1"),
            (
                "min\n x\nst\n r: -5 <= x - y <= 3\nbounds\n x free\n y = 1\nend",
                "-4",
            ),
            ("max\n x\nst\n 6 >= 2 x\nend", "3"),
            (
                "max\n x + y\nst\nbounds\n -inf <= x <= -1\n 4 >= y >= 2\nend",
                "3",
            ),
            ("max\n x\nst\nbounds\n x <= -1\nend", "unsat"),
            ("max\n x\nst\n x <= 1e30\nend", "unbounded"),
            (
                "max\n bin + end\nst\n st: bin + end <= 2.5\nbounds\n end <= 1\n\
             general\n bin\n end\nend",
                "2",
            ),
            (
                "max\n x[1,-2] + b\nst\n 2 x[1,-2] <= 7\ngenerals\n x[1,-2]\nbinaries\n b\nend",
                "4",
            ),
            (
                "max\n x - 2 b\nst\n b = 0 -> x <= 1\nbounds\n x <= 9\nbin\n b\nend",
                "7",
            ),
            (
                "min\n x\nst\n x >= 1\nbounds\n 3 <= x <= 5\nsemi-continuous\n x\nend",
                "3",
            ),
            (
                "max\n 3 a + b + 3 c + 2 d\nst\nbounds\n a <= 1\n b <= 1\n c <= 1\n d <= 1\n\
             sos\n s: S2:: a:1 c:3 b:2 d:4\nend",
                "5",
            ),
            (
                "min\n a + b + c\nst\nbounds\n a >= -1\n b >= -2\n c >= -3\n\
             sos\n S1:: a:1 b:2 c:3\nend",
                "-3",
            ),
            ("min\n obj:\nst\n e: >= -1\n 0 <= 1\nend", "0"),
            ("min\nst\n x >= 1\nend", "sat"),
        ],
    );
    assert_refusals(
        "lp",
        &[
            (
                "min\n x + [ x ^ 2 ] / 2\nst\nend",
                " the non-linear term `(* x x)`",
            ),
            (
                "min\n [ x ^ 3 ]\nst\nend",
                "2:8: expected `*` and a variable, or `^ 2`",
            ),
            ("min\n [ x * y\nst\nend", "3:1: expected `+`, `-` or `]`"),
            ("min\n x\nst\n x * y >= 1\nend", "4:4: quadratic terms"),
            (
                "min\n x y\nst\nend",
                "2:4: expected `+`, `-` or `Subject To`",
            ),
            (
                "min\n x\nst\n x >= 2 y\nend",
                "4:9: expected the end of the constraint",
            ),
            ("min\n x\nst\n x >= y\nend", "4:7: expected a number"),
            ("min\n x\nst\n 1 <= x >= 2\nend", "4:9: the two relations"),
            (
                "min\n x\nst\n b = 2 -> x >= 1\nend",
                "4:2: an indicator has the form",
            ),
            ("min\n x\nst\nbounds\n x 3\nend", "5:4: expected `<=`"),
            (
                "min\n x\nst\nsos\n S1:: x:1 y:2 x:3\nend",
                "5:15: `x` is in this set twice",
            ),
            (
                "min\n x\nst\nend\n x >= 1",
                "5:2: expected nothing after `End`",
            ),
            (
                "max: 3x + 2y;\nc1: x + y <= 4;",
                "1:1: files in lp_solve's LP format",
            ),
            ("x + y >= 1", "1:1: expected `Minimize` or `Maximize`"),
        ],
    );
}

/// The least of `x^2 - 3 x y - x` with `x y <= 6`, over `0..=4`, is -16 at 2 and 3.
#[test]
fn quadratic_sections_have_their_conventional_factors() {
    let lp = |objective: &str| {
        let rest = "st\n r: - [ x * y ] >= -6\nbounds\n x <= 4\n y <= 4\ngeneral\n x y\nend";
        format!("min\n {objective}\n{rest}")
    };
    let mps = |objective: &str| {
        format!(
            "NAME\nROWS\n N c\n L r\nCOLUMNS\n x c -1\n y c 0\nRHS\n B r 6\nBOUNDS\n UI B x 4\n \
             UI B y 4\n{objective}\nQCMATRIX r\n x y 0.5\n y x 0.5\nENDATA"
        )
    };
    for objective in [
        "- x + [ 2 x ^ 2 - 6 x * y ] / 2",
        "[2x^2-3x*y-3y*x]/2 - x",
        "[2 x*x] / 2 - x - [6 x * y]/ 2",
    ] {
        assert_outcomes("lp", &[(&lp(objective), "-16")]);
    }
    for objective in [
        "QUADOBJ\n x x 2\n x y -3",
        "QSECTION c\n x x 2 y -3",
        "QMATRIX\n x x 2\n x y -3\n y x -3",
    ] {
        assert_outcomes("mps", &[(&mps(objective), "-16")]);
    }
}
