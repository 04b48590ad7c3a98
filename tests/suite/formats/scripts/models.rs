//! Models with awkward names read back, and so do those of other solvers.

use crate::command::{Folder, imt, imt_with_input};

/// The text and the JSON of the model, both of which `imt check` must accept.
fn models(script: &str) -> (String, serde_json::Value) {
    let folder = Folder::new();
    let file = folder.file("a.smt2", format!("{script}(check-sat)(get-model)"));
    let runs = [
        imt(&["--threads=1", &file]),
        imt(&["--threads=1", "--json", &file]),
    ];
    for run in &runs {
        let checked = imt_with_input(&["check", &file, "-"], &run.stdout);
        assert_eq!(
            (&*checked.stdout, &*checked.stderr),
            ("feasible\n", ""),
            "{script}\n{run:?}"
        );
    }
    (runs[0].stdout.clone(), runs[1].json()["model"].clone())
}

#[test]
fn reserved_words_are_written_in_bars() {
    for name in [
        "exit",
        "check-sat",
        "define-fun",
        "NUMERAL",
        "lambda",
        "as",
        "forall",
        "-3",
    ] {
        let (text, json) = models(&format!(
            "(declare-sort |{name}| 0)(declare-const e |{name}|)(declare-const |{name}| Int)
            (declare-const y Int)(assert (and (= |{name}| 5) (= y (- 3))))"
        ));
        assert!(
            text.contains(&format!("(define-fun |{name}| () Int 5)")),
            "{text}"
        );
        assert!(
            text.contains(&format!("(define-fun e () |{name}| ")),
            "{text}"
        );
        assert_eq!(json[name], "5");
    }
}

#[test]
fn a_model_may_use_the_operators_whose_names_the_script_took() {
    for declaration in [
        "(declare-const store Int)",
        "(declare-fun store ((Array Int Real) Int Real) (Array Int Real))",
        "(declare-fun - (Real) Real)",
        "(declare-fun / (Real Real) Real)",
        "(declare-const const Int)(declare-const x!0 Int)(declare-const div0 Bool)",
    ] {
        models(&format!(
            "{declaration}(declare-const m (Array Int Real))(declare-fun f (Int) Int)
            (assert (= (+ (* 3 (select m 1)) 1) 0))(assert (= (select m 2) 3))
            (assert (< (f 1) (f 2) (div 1 0)))"
        ));
    }
}

#[test]
fn overloaded_names_have_keys_of_their_own() {
    let script = "(declare-const x Int)(declare-const x Bool)(declare-fun x (Int) Int)
        (declare-fun x (Bool) Int)(declare-const y Int)
        (assert (and (as x Bool) (= (as x Int) y 3) (= (x 1) 4) (= (x true) 5)))";
    let expected = serde_json::json!({
        "|x| () Int": "3",
        "|x| () Bool": "true",
        "|x| (Int) Int": "(lambda ((x!0 Int)) 4)",
        "|x| (Bool) Int": "(lambda ((x!0 Bool)) 5)",
        "y": "3",
    });
    assert_eq!(models(script).1, expected);
}

#[test]
fn each_style_of_model_is_read_exactly() {
    let script = "(declare-sort U 0)(declare-const u U)(declare-const a (Array Int Int))
        (declare-const s (Array Int Bool))(declare-fun f (U (Array Int Int)) Real)
        (assert (and (= (select a 1) 7) (= (select a 2) 0) (select s 3) (not (select s 4))))
        (assert (= (* 2 (f u a)) (- 1)))";
    let z3 = "sat ((define-fun u () U U!val!0) (define-fun a () (Array Int Int) (_ as-array k!0))
        (define-fun s () (Array Int Bool) (lambda ((x!1 Int)) (or (= x!1 3) (= x!1 9))))
        (define-fun f ((x!0 U) (x!1 (Array Int Int))) Real
            (ite (= x!1 (store ((as const (Array Int Int)) 0) 1 (+ 6 1))) (- 0.5) 0.0))
        (define-fun k!0 ((x!0 Int)) Int (ite (= x!0 1) 7 0))
        (define-fun named () Bool (bvult #x1 #x2)))";
    let yices = "sat (= u @const_1) (= a @fun_2) (= s @fun_3) (= f @fun_4)
        (function @fun_4 (type (-> U (-> Int Int) Real))
            (= (@fun_4 @const_1 @fun_5) (/ (- 1) 2)) (default 0))
        (function @fun_2 (type (Array Int Int)) (= (@fun_2 1) 7) (default 0))
        (function @fun_5 (type (Array Int Int)) (= (@fun_5 1) (+ 6 1)) (default 0))
        (function @fun_3 (type (Array Int Bool)) (= (@fun_3 3) true) (default false))";
    let yices_in_smtlib = "sat (model (define-fun u () U (as @const_1 U))
        (define-fun a ((x!0 Int)) Int (ite (= x!0 1) 7 0))
        (define-fun s ((x!0 Int)) Bool (ite (= x!0 4) false true))
        (define-fun f ((x!0 U) (x!1 (Array Int Int))) Real (/ (- 1) 2)))";
    let folder = Folder::new();
    let file = folder.file("a.smt2", script);
    let verdict = |model: &str| {
        let run = imt_with_input(&["check", &file, "-"], model);
        run.stdout + &run.stderr
    };
    for model in [z3, yices, yices_in_smtlib] {
        assert_eq!(verdict(model), "feasible\n", "{model}");
        assert!(
            verdict(&model.replace(") 7", ") 8")).starts_with("infeasible"),
            "{model}"
        );
        assert!(
            verdict(&model.replace(") 7", ") 0.5")).starts_with("error"),
            "{model}"
        );
    }
    let twice = format!("{z3} ((s ((as const (Array Int Bool)) true)))");
    assert!(verdict(&twice).contains("`s` has two values"));
}

#[test]
fn get_value_may_choose_among_overloaded_names() {
    let script = "(declare-const x Int)(declare-const x Bool)
        (assert (and (as x Bool) (= (as x Int) 3)))(check-sat)(get-value ((as x Int) (as x Bool)))";
    let folder = Folder::new();
    let file = folder.file("a.smt2", script);
    let checked = imt_with_input(&["check", &file, "-"], imt(&[&file]).stdout);
    assert_eq!((&*checked.stdout, &*checked.stderr), ("feasible\n", ""));
}

#[test]
fn yices_leaves_out_the_bars_of_names_that_start_with_a_digit() {
    let script = "(declare-sort |1st| 0)(declare-const u |1st|)(declare-const |1.5| Real)
        (assert (= |1.5| 2.5))";
    let folder = Folder::new();
    let file = folder.file("a.smt2", script);
    for model in [
        "(= 1.5 (/ 5 2)) (= u @const_1)",
        "(model (define-fun 1.5 () Real (/ 5 2)) (define-fun u () 1st (as @const_1 1st)))",
    ] {
        let checked = imt_with_input(&["check", &file, "-"], model);
        assert_eq!((&*checked.stdout, &*checked.stderr), ("feasible\n", ""));
    }
}
