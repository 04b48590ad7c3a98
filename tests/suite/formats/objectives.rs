//! Several objectives against brute force, and optima that no model has.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{responses, run};
use crate::property;

fn values(answer: &Value) -> Vec<i32> {
    answer["objectives"]
        .as_array()
        .unwrap()
        .iter()
        .map(|value| value.as_str().unwrap().parse().unwrap())
        .collect()
}

#[test]
fn priorities_agree_with_brute_force() {
    property::check(8, |random| {
        let [a, b, c, d, e, f] = [(); 6].map(|()| random.i32(-3..=3));
        let (limit, wish) = (random.i32(0..6), random.i32(0..4));
        let problem = format!(
            "(declare-const x Int)(declare-const y Int)
            (assert (and (<= 0 x 3) (<= 0 y 3) (<= (+ (* {a} x) (* {b} y)) {limit})))
            (minimize (+ (* {c} x) (* {d} y)))(assert-soft (= x {wish}) :weight 2)
            (maximize (+ (* {e} x) (* {f} y)))(assert-soft (> y x))"
        );
        // The third objective is negated here, so that less is better in all.
        let points = (0..16)
            .map(|code| (code % 4, code / 4))
            .filter(|(x, y)| a * x + b * y <= limit);
        let costs: BTreeSet<Vec<i32>> = points
            .map(|(x, y)| {
                vec![
                    c * x + d * y,
                    2 * i32::from(x != wish) + i32::from(y <= x),
                    -e * x - f * y,
                ]
            })
            .collect();
        let solve = |priority: &str, checks: usize| {
            let answers = run(
                "smt2",
                &format!(
                    "(set-option :opt.priority {priority}){problem}{}",
                    "(check-sat)".repeat(checks)
                ),
            )
            .objects();
            let optimal = answers
                .iter()
                .take_while(|answer| answer["status"] == "optimal")
                .map(values);
            (
                optimal
                    .map(|found| vec![found[0], found[1], -found[2]])
                    .collect::<Vec<_>>(),
                answers[checks - 1]["status"].clone(),
            )
        };
        assert_eq!(
            solve("lex", 1).0,
            [costs.first().unwrap().clone()],
            "{problem}"
        );
        assert_eq!(
            solve("box", 1).0,
            [[0, 1, 2].map(|at| costs.iter().map(|cost| cost[at]).min().unwrap())],
            "{problem}"
        );
        let beats = |one: &Vec<i32>, other: &Vec<i32>| {
            one != other && one.iter().zip(other).all(|(a, b)| a <= b)
        };
        let front: Vec<_> = costs
            .iter()
            .filter(|cost| !costs.iter().any(|rival| beats(rival, cost)))
            .cloned()
            .collect();
        let (mut found, last) = solve("pareto", front.len() + 1);
        found.sort();
        assert_eq!((found, last), (front, json!("unsat")), "{problem}");
    });
}

#[test]
fn optima_that_no_model_has_print_as_in_z3() {
    let script = "(set-option :opt.priority box)(declare-const x Real)(declare-const n Int)
        (assert (< 0 x 2.5))(maximize x)(minimize x)(maximize n)(minimize n :id low)
        (check-sat)(get-objectives)";
    let expected = "sat\n(objectives\n (x (+ (/ 5.0 2.0) (* (- 1.0) epsilon)))\n \
        (x epsilon)\n (n oo)\n (low (* (- 1) oo))\n)\n";
    assert_eq!(responses(script), expected);
}

#[test]
fn objectives_end_with_their_scopes() {
    let script = "(declare-const x Real)(assert (< x 3))(push)(maximize x)(check-sat)
        (pop)(check-sat)(minimize x)(check-sat)";
    let answers = run("smt2", script).objects();
    let brief: Vec<Value> = answers
        .iter()
        .map(|answer| json!([answer["status"], answer["objective"], answer["attained"]]))
        .collect();
    assert_eq!(
        brief,
        [
            json!(["optimal", "3", false]),
            json!(["sat", null, null]),
            json!(["unbounded", null, null])
        ]
    );
}

/// The optimum is at `x = -3, y = 5`. Learning from propagation loses it under most seeds.
#[test]
fn scip_keeps_the_optimum_over_integers_without_bounds() {
    let script = "(declare-const x Int) (declare-const y Int)
        (declare-fun f (Int) Int) (declare-fun g (Int Int) Int)
        (assert (distinct (+ (* (- 7) (f 0)) (* (- 4) (mod (+ y 5) 256))) 0))
        (assert (not (= (<= (+ (* (- 2) y) (* (- 5) x)) 5) (= (* 3 y) 10))))
        (assert (= (ite (<= y (+ x 1)) (> y x) (<= y x)) (distinct (+ (* 4 y) (* 7 x)) (- 1))))
        (assert (and (<= (* (- 6) (g x y)) 1) (> y (div (- (* (- 4) x) 1) 3))))
        (minimize (+ (* 6 (ite (= (- (* 5 y) x) (- 5)) (+ y 1) (+ y (* 4 x) (- 4)))) (* 2 y) (- 7)))
        (check-sat)";
    for seed in ["0", "1", "2"] {
        let run =
            crate::command::imt_with_input(&["--json", "--engine=scip", "--seed", seed], script);
        assert_eq!(super::outcome(&run), "-63", "seed {seed}");
    }
}
