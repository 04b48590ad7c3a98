//! Conflict analysis where propagation runs bounds far out: two rows form a narrow cone whose tip
//! holds the only solutions.

use super::{Sketch, optimal};
use crate::property::{self, Choices};
use crate::term::TermId;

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
