//! A name that looks like a keyword, an operator or a header gets its meaning or an error.

use super::{assert_outcomes, assert_refusals, outcome, run};

const KEYWORDS: [&str; 16] = [
    "gen", "bin", "int", "end", "st", "s.t.", "bound", "bounds", "semi", "sos", "max", "free",
    "inf", "general", "subject", "pwl",
];

#[test]
fn an_lp_keyword_is_a_variable_wherever_only_that_fits() {
    // `@` is the name. Each has the optimum 3.
    let shapes = [
        "Maximize\n obj: @\nSubject To\n c: @ <= 3\nEnd",
        "Maximize\n @ + x\nSubject To\n c: @ + x <= 3\nEnd",
        "Maximize\n obj: x\nSubject To\n@ + x <= 3\nEnd",
        "Maximize\n obj: x\nSubject To\n c: @\n + x <= 3\n @ - x >= -3\nEnd",
        "Maximize\n obj: x + 2\n @\n - x\nSubject To\n c: 2\n @\n <= 3\nEnd",
        "Maximize\n obj: @\nSubject To\nBounds\n@ free\n@\n<= 3\nEnd",
        "Maximize\n obj: @ + x\nSubject To\n @: @ + x <= 3.5\nGenerals\n @\n x\nEnd",
        "Maximize\n obj: @ + x\nSubject To\n c: @ + x <= 3.5\nGenerals\n x @\nEnd",
    ];
    for (name, shape) in KEYWORDS
        .iter()
        .flat_map(|name| shapes.map(|shape| (name, shape)))
    {
        assert_outcomes("lp", &[(&shape.replace('@', name), "3")]);
    }
}

#[test]
fn a_keyword_in_a_list_without_indentation_is_the_variable_or_an_error() {
    let shapes = [
        (
            "Max\nOBJ: 3 @\nSubject To\nc: 2 @ <= 7\nGenerals\n@\nEnd",
            "9",
        ),
        (
            "Max\nOBJ: 5 @ + x\nSubject To\nc: @ + x <= 9\nBinaries\n@\nx\nEnd",
            "6",
        ),
        ("Max\n@\nSubject To\nc: 1 @ <= 3\nEnd", "3"),
        ("Max\nOBJ: 2\n@\nBounds\n0 <= @ <= 3\nEnd", "6"),
    ];
    let mut answered = 0;
    for (name, (shape, optimum)) in KEYWORDS.iter().flat_map(|name| shapes.map(|s| (name, s))) {
        let text = shape.replace('@', name);
        let run = run("lp", &text);
        if run.code == Some(0) {
            assert_eq!(outcome(&run), optimum, "{text}");
            answered += 1;
        } else {
            let names_it = run
                .stderr
                .contains(&format!("`{name}` could be the keyword"));
            assert!(names_it || *name == "pwl", "{text}\n{run:?}");
        }
    }
    assert!(answered >= 20, "{answered}");
    assert_outcomes(
        "lp",
        &[
            (
                "Max\nOBJ: 5 bin\nSubject To\nc: bin <= 9\nBinaries\nbin\nEnd",
                "5",
            ),
            (
                "Max\nOBJ: 3 gen\nSubject To\nc: 2 gen <= 7\nGenerals\ngen\nEnd",
                "9",
            ),
            (
                "Min\nOBJ: end\nSubject To\nc: end - x >= 2.5\nGenerals\nend\nx\nEnd",
                "3",
            ),
        ],
    );
}

#[test]
fn lp_keywords_still_open_sections_beside_variables_of_their_name() {
    assert_outcomes(
        "lp",
        &[
            (
                "max\n bin + gen\nst\n bin + gen <= 9.5\ngen\n gen\nbin\n bin\nend",
                "9",
            ),
            ("min\n st + 3\n s.t. -st <= -1\nbounds -1 <= x\nend", "4"),
            ("max x + 2 y st x + y <= 3.5 bounds y <= 1 gen x end", "4"),
            (
                "max\n user + cuts\nst\n user + cuts <= 2.5\ngeneral\n user cuts\nend",
                "2",
            ),
            (
                "min\n obj: semi - continuous\nst\n semi - continuous >= 2\nend",
                "2",
            ),
        ],
    );
    assert_refusals(
        "lp",
        &[
            (
                "min\n inf\nst\n 3 <= inf\nend",
                "4:7: `inf` could be the keyword",
            ),
            (
                "max\n a\nst\n s: S1:: a:1 b:2\nend",
                "4:2: a special ordered set belongs in",
            ),
        ],
    );
}

#[test]
fn comments_and_typeset_characters_are_no_part_of_a_name() {
    assert_outcomes(
        "lp",
        &[
            (
                "min\n 3 + a/* and */+ b\nst\n a + b >= 5\n/* each\n */ a >= 6\nend",
                "9",
            ),
            (
                "min\n a\u{a0}+ b\u{3000}\nst\n a + b\u{200b} >= 5\nend",
                "5",
            ),
        ],
    );
    assert_refusals(
        "lp",
        &[
            (
                "min\n a\nst\n /* open\nend",
                "4:2: expected a variable, found `/*`",
            ),
            ("min\n 3 \u{2212}a\nst\nend", "2:4: expected `+`, `-` or"),
            ("min\n a\u{2013}b\nst\nend", "2:3: expected `+`, `-` or"),
        ],
    );
    assert_outcomes("opb", &[("+1 a\u{a0}>= 1 ;\n+1 ~a >= 1 ;", "unsat")]);
    let mps = "ROWS\n N c\n G r\nCOLUMNS\n x c 1\n x\u{a0} r 1\nRHS\n r 2\nENDATA";
    assert_outcomes("mps", &[(mps, "2")]);
}

#[test]
fn a_hyphen_in_opb_is_part_of_a_name_or_a_minus() {
    assert_outcomes(
        "opb",
        &[
            ("+1 x-1 >= 1 ;", "sat"),
            (
                "min: +1 x-1 +2 x-2 ;\n@both-ways +1 ~x-1 +1 x-2 >= 2 ;",
                "2",
            ),
            ("min: +1 to-do +4 y[-1] ;\n+1 to-do y[-1] >= 1 ;", "5"),
            ("min: +2 x1-3 x2 ;", "-3"),
            ("min: 2x1-3x2 ;", "-3"),
            ("min: +2*x1-3*x2 ;", "-3"),
        ],
    );
    assert_refusals(
        "opb",
        &[("+2e1 >= 1 ;", "1:2: `2e1` could be a constant or a term")],
    );
}

/// Maximizes the sum of five columns from 0 to 1.
fn with_sets(sets: &str) -> String {
    let each = |line: fn(&str) -> String| ["a", "b", "c", "d", "S1"].map(line).concat();
    let columns = each(|name| format!("    {name} obj 1\n"));
    let bounds = each(|name| format!(" UP B {name} 1\n"));
    format!("OBJSENSE MAX\nROWS\n N obj\nCOLUMNS\n{columns}BOUNDS\n{bounds}SOS\n{sets}\nENDATA")
}

#[test]
fn a_set_of_mps_may_have_a_columns_name_and_a_priority() {
    let rows = [
        (
            " S1 first 1\n    a 1\n    b 2\n S1 a 3\n    c 1\n    d 2",
            "3",
        ),
        (" S1 a 1\n a 1\n b 2\n S1 c 3\n c 1\n d 2", "3"),
        (" S1 SOS S1 1\n    S1 a 1\n    S1 b 2\n    S1 c 3", "3"),
        (" S1 SOS s1 1\n s1 a 1\n s1 b 2", "4"),
        (" S1 set $ a note\n    a 1\n    S1 2", "4"),
    ];
    for (sets, optimum) in rows {
        assert_outcomes("mps", &[(&with_sets(sets), optimum)]);
    }
    assert_refusals(
        "mps",
        &[
            (
                &with_sets(" S1 set\n a 1\n S1 2"),
                "19:2: `S1` could start a set or be a name",
            ),
            (
                &with_sets(" S1 p\n S1 q\n    p a 1"),
                "19:5: the members of `p` must follow",
            ),
        ],
    );
}

#[test]
fn rows_and_columns_of_mps_may_look_like_sections_and_comments() {
    let text = "OBJNAME\n RHS\nROWS\n N first\n N RHS\n G 'MARKER'\nCOLUMNS\n * RHS 2\n \
                * 'MARKER' 1\n * a comment\nRHS\n RHS 'MARKER' 4\nENDATA";
    assert_outcomes("mps", &[(text, "8")]);
}
