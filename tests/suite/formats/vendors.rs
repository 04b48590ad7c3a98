//! The spellings of single solvers and modelling tools, with the optima that their writers mean.

use super::programs::mps;
use super::{assert_outcomes, assert_refusals, outcome, run};
use crate::command::{Folder, imt, imt_with_input};

/// The least and the greatest value of `x` in MPS, given its bounds and the least value that a row
/// allows.
fn assert_range(remark: &str, bounds: &str, least: &str, range: [&str; 2]) {
    let rest = format!("RHS\n B r {least}\nRANGES\n R r 20\nBOUNDS\n{remark}\n {bounds}");
    let greatest = format!("OBJSENSE MAX\n{}", mps(1, "G", &rest));
    assert_outcomes(
        "mps",
        &[(&mps(1, "G", &rest), range[0]), (&greatest, range[1])],
    );
}

#[test]
fn a_binary_column_keeps_the_bounds_before_bv() {
    for (bounds, range) in [
        ("FX B x 0\n BV B x", ["0", "0"]),
        ("FX B x 1\n BV B x", ["1", "1"]),
        ("LO B x 1\n BV B x", ["1", "1"]),
        ("UP B x 0\n BV B x", ["0", "0"]),
        ("LO B x -2\n UP B x 5\n BV B x", ["0", "1"]),
        ("FR B x\n BV B x", ["0", "1"]),
        ("BV B x\n LO B x 0\n UP B x 1", ["0", "1"]),
    ] {
        assert_range("", bounds, "-7", range);
    }
}

#[test]
fn bounds_that_all_solvers_read_alike_come_in_any_order() {
    for (bounds, range) in [
        ("UP B x -2\n MI B x", ["-7", "-2"]),
        ("UI B x -2\n LO B x -4.5", ["-4", "-2"]),
        ("FX B x 2\n UP B x 2", ["2", "2"]),
        ("UP B x 4\n UP other x 2", ["0", "4"]),
        ("UP B x 4\n UP B new 2", ["0", "4"]),
    ] {
        assert_range("", bounds, "-7", range);
    }
}

#[test]
fn a_semi_continuous_column_without_a_lower_bound_gets_that_of_its_writer() {
    let gurobi = "* Note: variable lower bounds are 0 unless specified otherwise";
    assert_range(gurobi, "SC B x 5", "0.5", ["1/2", "5"]);
    assert_range("* FICO Xpress v9", "SC B x 5", "0.5", ["1", "5"]);
    assert_range("", "SC B x 5\n LO B x 0", "0.5", ["1/2", "5"]);
    assert_range("", "SI B x 5", "0.5", ["1", "5"]);
}

#[test]
fn every_keyword_for_semi_continuous_variables_is_known() {
    let lp = |lower: &str, list: &str| {
        format!("min\nx + 9 y\nst\nx + y >= 0.5\nbounds\n{lower}x <= 5\ngeneral\nz\n{list}\nend")
    };
    let zero = |list: &str| format!("min\nx\nst\nbounds\n2.5 <= x <= 5\ngeneral\nz\n{list}\nend");
    for (keywords, optimum) in [
        (
            &["Semicontinuous", "Semi Continuous", "semis", "s.c."],
            "5/2",
        ),
        (
            &["Semiinteger", "Semi Integers", "semi-integer", "s.i."],
            "3",
        ),
    ] {
        for keyword in keywords {
            assert_outcomes(
                "lp",
                &[
                    (&zero(&format!("{keyword}\nx")), "0"),
                    (&lp("2.5 <= ", &format!("{keyword}\nx")), optimum),
                    (&lp("", &format!("{keyword}\nx > 2.5")), optimum),
                ],
            );
        }
    }
}

#[test]
fn a_partial_integer_is_whole_only_below_its_threshold() {
    for (least, optimum) in [("1.5", "2"), ("3.5", "4"), ("4.5", "9/2")] {
        let lp = format!("min\n x\nst\n x >= {least}\nPartial Integers\nx > 4\nend");
        assert_outcomes("lp", &[(&lp, optimum)]);
        assert_range("", "PI B x 4\n UP B x 8.5", least, [optimum, "17/2"]);
    }
}

#[test]
fn lazy_rows_and_cuts_are_rows() {
    for keyword in [
        "Lazy Constraints",
        "Lazy Constraints 3",
        "User Cuts",
        "Delayed rows",
        "Model cuts",
    ] {
        let text = format!("max\n x\nst\n x <= 9\n{keyword}\n 2 x <= 6\nend");
        assert_outcomes("lp", &[(&text, "3")]);
    }
    for keyword in [
        "LAZYCONS",
        "LAZYCONS 2",
        "USERCUTS",
        "DELAYEDROWS",
        "MODELCUTS",
    ] {
        let text = format!("ROWS\n N c\n{keyword}\n L r\nCOLUMNS\n x c -1 r 2\nRHS\n r 6\nENDATA");
        assert_outcomes("mps", &[(&text, "-3")]);
    }
}

#[test]
fn a_set_may_be_a_row_whose_coefficients_are_its_weights() {
    let lp = |set: &str| {
        format!("max\n 4 a + b + 2 c\nst\nSOS1: {set}\nbounds\n a <= 1\n b <= 1\n c <= 1\nend")
    };
    assert_outcomes(
        "lp",
        &[
            (&lp("a + 2 b + 3 c = S1"), "4"),
            (&lp("- a + 0 b + 3 c = S2"), "5"),
            (&lp("a + 3 b + 2 c = S2"), "6"),
        ],
    );
    assert_refusals(
        "lp",
        &[(&lp("a + b + 1 = S1"), "4:7: a special ordered set has only")],
    );
}

/// All three directions, relations and values of the literal, against enumeration.
#[test]
fn indicators_hold_in_the_direction_of_their_arrow() {
    for (arrow, kind) in [("->", "IF"), ("<-", "OI"), ("<->", "FF")] {
        for (relation, row, on) in [("<=", "L", 1), (">=", "G", 0), ("=", "E", 1)] {
            let admits = |&(x, b): &(i32, i32)| {
                let holds = (row == "G" || x <= 3) && (row == "L" || x >= 3);
                (kind == "OI" || b != on || holds) && (kind == "IF" || b == on || !holds)
            };
            for (a, c) in [(1, 9), (-1, 9), (1, -9), (-1, -9)] {
                let points = (3..=5).flat_map(|x| [(x, 0), (x, 1)]).filter(admits);
                let best = points
                    .map(|(x, b)| a * x + c * b)
                    .min()
                    .unwrap()
                    .to_string();
                let lp = format!(
                    "min\n {a} x + {c} b\nst\n b = {on} {arrow} -x + 2 x {relation} 3\n\
                     bounds\n 3 <= x <= 5\ngeneral\n x\nbinary\n b\nend"
                );
                let rest = format!(
                    " b c {c}\nRHS\n r 3\nBOUNDS\n LI B x 3\n UP B x 5\n BV B b\n\
                     INDICATORS\n {kind} r b {on}"
                );
                assert_outcomes("lp", &[(&lp, &best)]);
                assert_outcomes("mps", &[(&mps(a, row, &rest), &best)]);
            }
        }
    }
}

#[test]
fn of_the_general_constraints_only_indicators_are_read() {
    let lp = |rest: &str| format!("max\n x - b\nst\n x <= 9\nbinary\n b\n{rest}\nend");
    let indicator = lp("General Constraints\n g: b = 0 -> x <= 2");
    assert_outcomes("lp", &[(&indicator, "8")]);
    assert_refusals(
        "lp",
        &[
            (
                &lp("General Constraints\n g: x = ABS ( b )"),
                "8:2: general constraints other",
            ),
            (
                &lp("Scenario low\nBounds\n x <= 2"),
                "7:1: scenarios are not supported",
            ),
        ],
    );
    assert_refusals(
        "mps",
        &[(&mps(1, "G", "SCENARIOS 2"), "7:1: sections SCENARIOS")],
    );
}

#[test]
fn a_row_of_reals_that_must_fail_is_strict() {
    let answer = run("lp", "max\n x\nst\n b = 1 <- x >= 3\nbounds\n b = 0\nend").json();
    assert!(
        answer["objective"] == "3" && answer["attained"] == false,
        "{answer}"
    );
    assert_outcomes("lp", &[("max\n x\nst\n x <-3\nbounds\n x free\nend", "-3")]);
}

#[test]
fn the_other_commands_know_implied_indicators_and_partial_integers() {
    let folder = Folder::new();
    for (rest, what, optimum, fault, member) in [
        (
            "i: b = 1 <- x >= 2.25\nbounds\n b = 0\ngeneral\n n",
            "indicators that their rows imply",
            "2",
            "the row `i` holds, but `b` is not 1",
            "b = 1 <- x >= 2.25",
        ),
        (
            "p.i.\n x >= 4\ngeneral\n n",
            "partial integers",
            "2",
            "`x` is 2.5, below its limit 4, and not an integer",
            "x >= 4, or an integer",
        ),
    ] {
        let text = format!("max\n n\nst\n n - x <= 0\n x <= 2.5\n {rest}\nend");
        let (file, script) = (folder.file("a.lp", &text), folder.path("a.smt2"));
        let verdict = imt_with_input(&["check", &file, "-"], "x 2.5").stdout;
        assert_eq!(verdict, format!("infeasible\n{fault}\n"));
        assert_eq!(imt_with_input(&["check", &file, "-"], "x 2").code, Some(0));
        imt(&["convert", &file, &script]);
        assert_eq!(outcome(&imt(&["--json", &script])), optimum);
        for refused in [
            &["convert", &file, "-", "--to=mps"][..],
            &[&file, "--duals"],
            &[&file, "--proof", &folder.path("proof")],
        ] {
            assert!(imt(refused).stderr.contains(what), "{refused:?}");
        }
        let file = folder.file("b.lp", text.replace("x <= 2.5", "x = 2.5"));
        let conflict = imt(&["explain", &file]).stdout;
        assert!(conflict.contains(member), "{conflict}");
    }
}

#[test]
fn a_square_may_come_in_two_halves_and_a_column_in_two_places() {
    let halves = "RHS\n r 20\nBOUNDS\n UI B x 9\nQCMATRIX r\n x x 0.5\n x x 0.5";
    let apart = "ROWS\n N c\n L r\nCOLUMNS\n x c -3\n y c -1 r 1\n x r 2\nRHS\n r 4\nENDATA";
    assert_outcomes("mps", &[(&mps(-1, "L", halves), "-4"), (apart, "-6")]);
}

#[test]
fn the_objective_of_opb_has_the_scale_and_the_offset_of_its_comments() {
    let opb = |scale: &str, offset: &str| {
        format!(
            "*   Variables : 2\n*   Obj. scale : {scale}\n*   Obj. offset : {offset}\n\
             min: -2 a -3 b ;\n-1 a -1 b >= -1 ;"
        )
    };
    let converted = format!(
        "* NOTE: new objective = old objective * scale\n{}",
        opb("10", "0")
    );
    assert_outcomes(
        "opb",
        &[
            (&opb("1", "-0"), "-3"),
            (&opb("-1", "0"), "3"),
            (&opb("1", "7"), "4"),
            (&opb("4", "1"), "-8"),
            (&opb("-0.5", "-4"), "7/2"),
            (&converted, "-3"),
        ],
    );
    let old = opb("10", "0").replace(": 2\n", ": 2 (all binary)\n");
    assert_refusals(
        "opb",
        &[
            (&opb("0", "0"), "2:1: the scale of the objective is 0"),
            (&opb("1", "some"), "3:1: `some`: not a number"),
            (&old, "2:1: older versions of SCIP"),
        ],
    );
    let folder = Folder::new();
    let file = folder.file("a.opb", opb("-0.5", "-4"));
    let verdict = imt_with_input(&["check", &file, "-"], imt(&[&file]).stdout);
    assert_eq!(
        (&*verdict.stdout, &*verdict.stderr),
        ("feasible\nobjective 7/2\n", "")
    );
    let refusal = imt(&[&file, "--proof", &folder.path("a.pbp")]).stderr;
    assert!(
        refusal.contains("objectives that comments scale"),
        "{refusal}"
    );
}

#[test]
fn the_constraints_of_opb_may_have_labels() {
    let text = "* #variable= 2 #constraint= 2\nfirst: +1 a +1 b >= 2 ;\nno-b : -1 b >= 0 ;";
    assert_eq!(outcome(&imt_with_input(&["--json"], text)), "unsat");
    assert_outcomes(
        "opb",
        &[("soft: ;\nC0: [4] +1 a >= 1 ;\nC1: +1 ~a >= 1 ;", "4")],
    );
    assert_refusals("opb", &[("minimize: +1 a ;", "1:16: expected a term")]);
}
