//! SMT-LIB terms that are accepted, with their meanings, and those that are refused.

mod datatypes;
mod finite_sorts;
mod models;
mod quantified_objectives;
mod quantifiers;
mod round_trip;

use super::{assert_refusals, outcome, responses, run};

const DECLARATIONS: &str =
    "(declare-const x Int)(declare-const r Real)(declare-const p Bool)(declare-fun f (Real) Int)\n";

#[test]
fn terms_have_their_standard_values() {
    let rows = [
        ("(div (- 7) 2)", "(- 4)"),
        ("(div x (- 2))", "(- 3)"),
        ("(mod (- x) (- 2))", "1"),
        ("(div x 2 2)", "1"),
        ("(abs (- 3 x))", "4"),
        ("(- x 1 2)", "4"),
        ("(/ x 2 7)", "(/ 1.0 2.0)"),
        ("(to_int (- r))", "(- 3)"),
        ("(is_int (* 2 r))", "true"),
        ("(to_real x)", "7.0"),
        ("(+ x r -0.5)", "9.0"),
        ("(* 2 x 3)", "42"),
        ("(* (- x x (- 2)) x)", "14"),
        ("(* x (+ 1 (ite p 2 3)))", "21"),
        ("(div x (ite p 2 3))", "3"),
        (
            "(* 123456789012345678901234567890 x)",
            "864197523086419752308641975230",
        ),
        ("(* x x r)", "(/ 245.0 2.0)"),
        ("(div (- 20) x)", "(- 3)"),
        ("(mod (- 20) (- x))", "1"),
        ("(rem 20 (- x))", "(- 6)"),
        ("(/ x r)", "(/ 14.0 5.0)"),
        ("(** x 3)", "343"),
        ("(^ r (- 2))", "(/ 4.0 25.0)"),
        ("(if p 1 2)", "1"),
        ("(+ p (> x 0) (* 3 p))", "5"),
        (
            "(select (store ((as const (Array Int Real Int)) 0) x r 4) 7 2.5)",
            "4",
        ),
        ("(< 1 x 8 8)", "false"),
        ("(>= 9 x 7 r)", "true"),
        ("(distinct x 1 7)", "false"),
        ("(= p true (> x 0))", "true"),
        ("(=> false p false)", "true"),
        ("(xor p p p)", "true"),
        ("((_ divisible 7) x)", "true"),
        ("((_ at-most 1) p (> x 0) false)", "false"),
        ("((_ pbeq 5 2 7 3) p (not p) (iff p true))", "true"),
        ("(let ((x 1) (y x)) (let ((x (+ x y))) x))", "8"),
        ("(+ (let ((x 1)) x) |x|)", "8"),
        ("(times x 2)", "14"),
        ("(times 3 (times 2 x))", "42"),
        ("(select (store ((as const (Row Real)) 1) x 2) 7)", "2.0"),
        ("(= (f 7) (f (to_real x)) (f (* 2.8 r)))", "true"),
        (
            "(select (lambda ((i Int)) (ite (= i 2) 5 (ite (or (= x i) (= i 3)) 6 0))) 7)",
            "6",
        ),
        ("(select (lambda ((b Bool)) (xor b p)) false)", "true"),
        ("(+ (as same Int) (ite (as same Bool) 1 0))", "3"),
    ];
    let start = "(define-sort Row (X) (Array Int X))
        (define-fun times ((a Int) (b Int)) Int (* a b))
        (define-const same Int 2)(define-const same Bool true)
        (assert (and p (= x 7) (= r 2.5)))(check-sat)";
    let questions: String = rows
        .iter()
        .map(|(term, _)| format!("(get-value ({term}))"))
        .collect();
    let expected: String = rows
        .iter()
        .map(|(term, value)| format!("(({term} {value}))\n"))
        .collect();
    assert_eq!(
        responses(&format!("{DECLARATIONS}{start}{questions}")),
        format!("sat\n{expected}")
    );
}

#[test]
fn division_by_zero_is_some_function_of_the_dividend() {
    for (formula, status) in [
        ("(= (div x 0) 5 (mod x 0))", "sat"),
        ("(and (= r x) (distinct (/ r 0) (/ x 0.0)))", "unsat"),
    ] {
        assert_eq!(
            outcome(&run(
                "smt2",
                &format!("{DECLARATIONS}(assert {formula})(check-sat)")
            )),
            status
        );
    }
}

#[test]
fn faults_are_named_with_their_places() {
    let rows = [
        (
            "(assert (> (* x x) 0))",
            "2:23: the non-linear term `(* x x)` needs bounds on `x`",
        ),
        (
            "(assert (> (div x x) 0))",
            "2:25: the non-linear term `(div x x)` needs bounds on `x`",
        ),
        (
            "(assert (< 0 r 1))(minimize (* r r))",
            "2:37: the non-linear term `(* r r)`",
        ),
        ("(assert (> (^ 2 x) 0))", "2:13: non-linear terms"),
        (
            "(assert (> (^ 2 100000000) 0))",
            "2:13: products of more than",
        ),
        (
            "(define-fun sq ((a Int)) Int (* a a))(assert (> (sq x) 0))",
            "2:59: the non-linear term",
        ),
        ("(declare-const v (_ BitVec 8))", "2:19: bit-vectors"),
        ("(assert (= #x01 #x02))", "2:12: bit-vectors"),
        ("(declare-const s String)", "2:18: strings"),
        ("(declare-sort-parameter A)", "2:2: sort parameters"),
        ("(declare-const e (par (A) A))", "2:19: sort parameters"),
        ("(assert (par (A) true))", "2:10: sort parameters"),
        (
            "(assert (select (lambda ((i Int)) (< i 0)) 1))",
            "2:18: higher-order",
        ),
        (
            "(assert (select (lambda ((i Int)) (= i r)) 1))",
            "2:18: higher-order",
        ),
        (
            "(assert (= (select (lambda ((i Int)) i) 1) 1))",
            "2:21: higher-order",
        ),
        (
            "(assert (= (select (_ as-array f) 1) 1))",
            "2:21: higher-order",
        ),
        (
            "(declare-datatype L ((nil) (cons (rest L))))",
            "2:19: recursive datatypes (`L`)",
        ),
        (
            "(declare-datatypes () ((A (a (b B))) (B (c (d (Array Int A))))))",
            "2:39: recursive datatypes (`B`)",
        ),
        ("(declare-datatype E ())", "2:19: `E` needs from 1"),
        (
            "(declare-datatype E (a b))(assert (match a ((a true))))",
            "2:36: `match` has no case for b",
        ),
        (
            "(declare-datatype O (par (T) (no (so (v T)))))(assert (= no no))",
            "2:58: `no` needs `as`",
        ),
        ("(define-fun-rec g () Int 1)", "2:2: recursive functions"),
        ("(assert (> y 0))", "2:12: `y` is not declared"),
        ("(assert (and |é| y))", "2:14: `é` is not declared"),
        (
            "(assert (and (let ((y p)) y) y))",
            "2:30: `y` is not declared",
        ),
        (
            "(assert x)",
            "2:9: `assert` needs a term of sort Bool, not Int",
        ),
        (
            "(assert (and p 1))",
            "2:10: `and` needs a term of sort Bool, not Int",
        ),
        (
            "(assert (= (mod r 2) 0))",
            "2:13: `mod` needs a term of sort Int, not Real",
        ),
        (
            "(assert (= (f 1 2) 0))",
            "2:13: `f` takes 1 argument, not 2",
        ),
        ("(assert (= f 0))", "2:12: `f` takes 1 argument, not 0"),
        (
            "(define-const c Int 0.5)",
            "2:21: `c` needs a term of sort Int, not Real",
        ),
        ("(declare-const x Int)", "2:16: `x` is already declared"),
        (
            "(declare-const x Real)(assert (> x 0))",
            "2:34: `x` is declared with several sorts",
        ),
        (
            "(assert (forall ((k Int)) (! (> k 0) :named n)))",
            "2:45: a named term may not use",
        ),
        (
            "(assert (> x 1e99999))",
            "2:14: `1e99999`: an exponent beyond",
        ),
        ("(assert (> x 12abc))", "2:14: `12abc`: not a number"),
        ("(assert p p)", "2:11: expected `)`, found `p`"),
        ("(assert |p)", "2:9: this `|` is never closed"),
        ("(asert p)", "2:2: unknown command `asert`"),
        (") ", "2:1: expected `(` and a command"),
    ];
    let scripts = rows.map(|(text, _)| format!("{DECLARATIONS}{text}(check-sat)"));
    assert_refusals(
        "smt2",
        &scripts
            .iter()
            .zip(rows)
            .map(|(script, row)| (script.as_str(), row.1))
            .collect::<Vec<_>>(),
    );
}

#[test]
fn deep_and_shared_terms_are_read() {
    const DEPTH: usize = 200_000;
    let nested = format!(
        "(assert (= x {}0{}))",
        "(+ 1 ".repeat(DEPTH),
        ")".repeat(DEPTH)
    );
    let bound = format!(
        "(assert {}(= x 0){})",
        "(let ((x (- x 1))) ".repeat(DEPTH),
        ")".repeat(DEPTH)
    );
    let shared = format!(
        "(assert {}p{})",
        "(let ((p (and p (or p (> r 0))))) ".repeat(200),
        ")".repeat(200)
    );
    let script = format!("{DECLARATIONS}{nested}{bound}{shared}(check-sat)(get-value (x))");
    assert_eq!(responses(&script), format!("sat\n((x {DEPTH}))\n"));
}
