//! Files that solvers read in different ways, or that are cut short, are refused at their place.

use super::programs::mps;
use super::{assert_outcomes, assert_refusals};

#[test]
fn mps_that_states_something_twice_or_not_at_all_is_refused() {
    for (rest, error) in [
        (" x r 2", "7:4: `x` has a second entry in the row `r`"),
        (" y r 1\n x r 2", "8:4: `x` has a second entry"),
        (
            " y c 1\n z r 1\n y r 2\n y r 3",
            "10:4: `y` has a second entry",
        ),
        ("RHS\n B r 1\n B r 2", "9:4: the row `r` has a second value"),
        ("RHS\n B r 1\n C c 2", "9:2: the vector `C` states what"),
        ("BOUNDS\n UP B x 4\n LO C x 1", "9:5: the vector `C` states"),
        ("BOUNDS\n UP B x 4\n UI C x 4", "9:5: the vector `C` states"),
        (
            "BOUNDS\n UP B x 4\n UP B x 6",
            "9:7: `x` has a second upper",
        ),
        ("BOUNDS\n FR B x\n LO B x 1", "9:7: `x` has a second lower"),
        ("BOUNDS\n BV B x\n FX B x 0", "9:7: `x` has a second upper"),
        (
            "BOUNDS\n UP B x 8\n SC B x 5",
            "9:7: `x` has a second upper",
        ),
        ("BOUNDS\n UP B x -2", "8:7: `x` has a negative upper bound"),
        ("BOUNDS\n SC B x 5", "8:7: `x` is semi-continuous without"),
        ("BOUNDS\n LO B x 1\n SC B x", "9:7: this bound has no value"),
        (
            " b c 1\nINDICATORS\n IF r b 1",
            "9:7: the indicator `b` is not",
        ),
        (
            " y c 1\nQMATRIX\n x y 1",
            "9:2: the matrix is not symmetric",
        ),
        (
            " y c 1\nQCMATRIX r\n x y 1\n y x 2",
            "9:2: the matrix is not",
        ),
        (
            " y c 1\nQUADOBJ\n x y 1\n y x 1",
            "10:2: these two columns have",
        ),
    ] {
        assert_refusals("mps", &[(&mps(1, "G", rest), error)]);
    }
}

#[test]
fn lp_with_two_readings_is_refused() {
    for (rest, error) in [
        ("", "5:1: the file ends without `End`"),
        (
            "bounds\n x <= 2\n x free\nend",
            "7:2: `x` has an upper bound",
        ),
        ("Bounds:\n x >= -2\nend", "5:1: `Bounds` could name a row"),
        ("Integers\n x\nend", "6:2: `x` has no bounds"),
        (
            " y = 1 -> x <= 2\nend",
            "5:2: the indicator `y` is not binary",
        ),
        (
            "general\ny\nBinarys\nx\nend",
            "7:1: `Binarys` could be an unknown",
        ),
        (
            "general\n y\nWhole\n x\nend",
            "7:1: `Whole` could be an unknown",
        ),
        (
            "bounds\n x >= 1\nsemi\n x > 3\nend",
            "8:6: `x` has both a threshold",
        ),
        (" x = S1\n S1 <= 2\nend", "5:6: `S1` could be the keyword"),
    ] {
        let text = format!("max\n x\nst\n x + y <= 7.5\n{rest}");
        assert_refusals("lp", &[(&text, error)]);
    }
    assert_refusals(
        "lp",
        &[("min\n x + [ x ^ 2 ]\nst\nend", "2:14: without `/ 2`")],
    );
}

#[test]
fn lp_with_one_reading_is_read_without_a_warning() {
    for (rest, optimum) in [
        ("bounds\n x >= 2\n x free", "15/2"),
        ("bounds\n x >= 0\nIntegers\n x", "7"),
        ("general\nunused\nx", "7"),
        ("general\n unused\n x", "7"),
        ("general\n y\n binary\n x", "1"),
        ("gen:\n x <= 2", "2"),
        ("bound:\n x + y <= 2", "2"),
    ] {
        let text = format!("max\n x\nst\n x + y <= 7.5\n{rest}\nend");
        assert_outcomes("lp", &[(&text, optimum)]);
    }
}

#[test]
fn opb_may_have_more_constraints_than_its_header_counts_but_not_fewer() {
    let opb = |count| format!("* #variable= 1 #constraint= {count}\n+1 a >= 1 ;\n-1 a >= 0 ;\n");
    assert_outcomes("opb", &[(&opb(1), "unsat"), (&opb(2), "unsat")]);
    assert_refusals(
        "opb",
        &[
            (
                &opb(3),
                "1:1: this counts 3 constraints, but the file ends after 2",
            ),
            (
                "* by hand\n* #constraint=1\nmin: +1 a ;",
                "2:1: this counts 1",
            ),
            (
                "* #constraint= 2\nsoft: ;\n[2] +1 a >= 1 ;",
                "1:1: this counts 2",
            ),
        ],
    );
}

#[test]
fn a_hyphen_after_the_name_of_a_variable_is_refused() {
    assert_refusals(
        "opb",
        &[(
            "+1 a-b >= 0 ;\n+1 a +1 b >= 1 ;",
            "1:4: `a-b` could be one name, or `a` minus",
        )],
    );
}
