//! Conflict analysis and cuts where propagation runs bounds far out: two rows form a narrow cone whose tip
//! holds the only solutions.

use std::sync::Arc;

use super::{Bench, Sketch, optimal, without};
use crate::engines::Incumbent;
use crate::property::{self, Choices};
use crate::term::{Model, TermId, Value};

/// `x` and `y` are at most the tip, which is a solution, and have no lower bound.
fn cone(sketch: &mut Sketch, random: &mut Choices) -> [(TermId, i64); 2] {
    let [x, y] = [(); 2].map(|()| (sketch.int(), random.i64(1..30)));
    let (a, d) = (random.i64(1..7), random.i64(1..7));
    let (b, c) = (d + random.i64(1..9), a + random.i64(0..9));
    for (p, q) in [(-a, b), (c, -d)] {
        sketch.assert(|sketch| sketch.at_most(&[(p, x.0), (q, y.0)], p * x.1 + q * y.1));
    }
    [x, y]
}

/// Without the guard on conflict analysis, about one in four of these is called unsatisfiable.
#[test]
fn the_tip_of_a_narrow_cone_is_not_cut_off() {
    property::check(40, |random| {
        let mut sketch = Sketch::default();
        let mut tip = cone(&mut sketch, random);
        random.shuffle(&mut tip);
        let ([u, v], z) = (tip, (sketch.int(), random.i64(1..9)));
        let mut at_least = |parts: &[(i64, (TermId, i64))], excess: i64| {
            let value: i64 = parts.iter().map(|(weight, at)| weight * at.1).sum();
            let parts: Vec<_> = parts.iter().map(|(weight, at)| (-weight, at.0)).collect();
            sketch.at_most(&parts, -value - excess)
        };
        let beyond_the_tip = [
            at_least(&[(3, u), (-1, z)], random.i64(1..16)),
            at_least(&[(1, u)], random.i64(1..4)),
        ];
        let at_the_tip = [
            [at_least(&[(3, v), (-1, z)], 0), at_least(&[(1, z)], 0)],
            [at_least(&[(1, z)], 0), at_least(&[(-1, z)], 0)],
        ];
        for (beyond, at) in beyond_the_tip.into_iter().zip(at_the_tip) {
            let cases = [beyond, sketch.terms.and(&at)];
            sketch.assert(|sketch| sketch.terms.or(&cases));
        }
        assert_eq!(sketch.answer(), optimal(0));
    });
}

#[test]
fn no_cut_over_columns_without_bounds_cuts_off_a_solution() {
    let mut sketch = Sketch::default();
    let x = [(); 5].map(|()| sketch.int());
    sketch.assert(|it| it.at_most(&[(-4, x[0]), (3, x[1])], -61));
    sketch.assert(|it| it.at_most(&[(8, x[0]), (-1, x[1])], 127));
    sketch.assert(|it| it.at_most(&[(-1, x[0]), (-1, x[1]), (3, x[2])], -38));
    sketch.assert(|it| it.at_most(&[(-2, x[1]), (2, x[2]), (-1, x[4])], -16));
    let both = [
        sketch.at_most(&[(-1, x[1]), (-4, x[3])], 27),
        sketch.at_most(&[(-1, x[3])], 7),
    ];
    let cases = [sketch.terms.and(&both), sketch.at_most(&[(-1, x[2])], 6)];
    sketch.assert(|it| it.terms.or(&cases));
    let mut model = Model::default();
    for (variable, value) in x.into_iter().zip([16, 1, -7, -7, 0]) {
        let symbol = sketch.terms.as_variable(variable).unwrap();
        model.set(symbol, Vec::new(), Value::Number(value.into()));
    }
    let (mut bench, value) = (Bench::new(&sketch.terms, &sketch.goal), 0.into());
    bench.debug_solution = Some(Arc::new(Incumbent { model, value }));
    assert_eq!(bench.run(&without(&[])), optimal(0));
}
