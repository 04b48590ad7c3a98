//! `--duals`.

use imt::Rational;
use serde_json::json;

use super::{assert_bad_usage, number, solve};
use crate::command::{imt, imt_with_input};
use crate::property::{self, Choices};

/// Sides and bounds around a planted point. `None` is infinite.
type Sides = (Option<i64>, Option<i64>);

fn around(value: i64, choices: &mut Choices) -> Sides {
    let (lower, upper) = (value - choices.i64(0..4), value + choices.i64(0..4));
    let all = [
        (Some(lower), None),
        (None, Some(upper)),
        (Some(lower), Some(upper)),
    ];
    choices
        .choice(all.into_iter().chain([(Some(value), Some(value))]))
        .unwrap()
}

/// What a price adds to the dual objective. One that rests on an infinite side is a fault.
fn worth(price: &Rational, (lower, upper): Sides, maximize: bool) -> Rational {
    match price.signum() {
        0 => Rational::ZERO,
        sign => price * Rational::from(if (sign > 0) != maximize { lower } else { upper }.unwrap()),
    }
}

#[test]
fn the_duals_are_feasible_and_have_the_value_of_the_optimum() {
    let mut priced = 0;
    let cases = property::check(40, |choices| {
        let (width, maximize) = (choices.usize(1..=12), choices.bool());
        let vector =
            |choices: &mut Choices| Vec::from_iter((0..width).map(|_| choices.i64(-5..=5)));
        let (point, costs) = (vector(choices), vector(choices));
        let mut rows = Vec::new();
        for _ in 0..choices.choice([2, 5, 40]).unwrap() {
            let weights = vector(choices);
            let activity = weights.iter().zip(&point).map(|(a, x)| a * x).sum();
            let (lower, upper) = around(activity, choices);
            // Many equations would leave a single point.
            rows.push((
                weights,
                (lower, upper.map(|side| side + rows.len() as i64 / 2)),
            ));
        }
        let bounds = Vec::from_iter(
            point
                .iter()
                .map(|x| (Some(x - 3), Some(x + choices.i64(0..5)))),
        );
        let sense = if maximize { "MAX" } else { "MIN" };
        let (mut kinds, mut entries, mut sides, mut ranges, mut limits) =
            <(String, String, String, String, String)>::default();
        for (at, (_, (lower, upper))) in rows.iter().enumerate() {
            kinds += &format!(" {} r{at}\n", if lower.is_some() { "G" } else { "L" });
            sides += &format!(" RHS r{at} {}\n", lower.or(*upper).unwrap());
            ranges.extend(
                lower
                    .zip(*upper)
                    .map(|(low, high)| format!(" R r{at} {}\n", high - low)),
            );
        }
        for (column, (lower, upper)) in bounds.iter().enumerate() {
            entries += &format!(" x{column} obj {}\n", costs[column]);
            for (at, (weights, _)) in rows.iter().enumerate() {
                entries += &format!(" x{column} r{at} {}\n", weights[column]);
            }
            limits += &format!(
                " LO B x{column} {}\n UP B x{column} {}\n",
                lower.unwrap(),
                upper.unwrap()
            );
        }
        let text = format!(
            "NAME\nOBJSENSE\n {sense}\nROWS\n N obj\n{kinds}COLUMNS\n{entries}RHS\n{sides}\
             RANGES\n{ranges}BOUNDS\n{limits}ENDATA\n"
        );
        let answer = imt_with_input(&["--json", "--duals", "--format=mps"], &text).json();
        let prices =
            Vec::from_iter((0..rows.len()).map(|at| number(&answer["duals"][format!("r{at}")])));
        let pairs = || rows.iter().zip(&prices);
        let mut total: Rational = pairs()
            .map(|(row, price)| worth(price, row.1, maximize))
            .sum();
        for column in 0..width {
            let reduced = number(&answer["reduced_costs"][format!("x{column}")]);
            let paid: Rational = pairs()
                .map(|(row, price)| price * Rational::from(row.0[column]))
                .sum();
            assert_eq!(paid + &reduced, costs[column].into(), "{text}");
            total += worth(&reduced, bounds[column], maximize);
        }
        assert_eq!(total, number(&answer["objective"]), "{text}");
        priced += u32::from(prices.iter().any(|price| !price.is_zero()));
    });
    assert!(2 * priced > cases);
}

#[test]
fn a_dual_is_the_change_of_the_optimum_for_one_more_unit() {
    let text = |sense: &str, [a, b, c]: [i32; 3]| {
        format!(
            "{sense}\n 3 x + 5 y - z\nst\n a: x + 2 y <= {a}\n b: 3 x - y >= {b}\n \
             c: x + y - 3 z = {c}\nbounds\n x <= 70\n z free\nend"
        )
    };
    for sense in ["max", "min"] {
        let sides = [140, 30, 7];
        let answer = solve(&["--duals"], &text(sense, sides)).json();
        for (at, name) in ["a", "b", "c"].into_iter().enumerate() {
            let mut more = sides;
            more[at] += 1;
            let moved = number(&solve(&[], &text(sense, more)).json()["objective"]);
            assert_eq!(
                moved - number(&answer["objective"]),
                number(&answer["duals"][name])
            );
        }
    }
}

#[test]
fn integers_indicators_and_sets_keep_their_choices() {
    let answer = imt(&["--json", "--duals", "examples/blend.mps"]).json();
    assert_eq!(answer["duals"], json!({"metal": "2/3", "weight": "0"}));
    assert_eq!(answer["reduced_costs"], json!({"poor": "0", "rich": "5/6"}));
    let text = "max\n 2 x + y - s\nst\n on: b = 1 -> x <= 4\n off: b = 0 -> x <= 1\n y <= 3
        bounds\n 2 <= s <= 9\n x <= 50\nbinary\n b\nsemi-continuous\n s\nsos\n S1:: x:1 y:2\nend";
    let answer = solve(&["--duals"], text).json();
    assert_eq!(answer["duals"], json!({"on": "2", "off": "0", "#3": "0"}));
    assert_eq!(
        answer["reduced_costs"],
        json!({"x": "0", "y": "1", "s": "-1", "b": "0"})
    );
}

#[test]
fn without_an_optimum_or_rows_and_columns_there_are_no_duals() {
    let run = solve(&["--duals"], "max\n x\nst\n x >= 1\nend");
    assert!(
        run.stderr.contains("no duals: the objective is unbounded"),
        "{run:?}"
    );
    assert!(run.json().get("duals").is_none());
    for file in ["examples/lookup.smt2", "examples/knapsack.opb"] {
        assert_bad_usage(&imt(&["--duals", file]), "covers MPS and LP");
    }
}
