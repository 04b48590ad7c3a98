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

#[test]
fn the_tip_of_a_narrow_cone_is_not_cut_off() {
    property::check(200, |random| {
        let mut sketch = Sketch::default();
        let [x, y] = cone(&mut sketch, random);
        let z = (sketch.int(), random.i64(1..9));
        for _ in 0..random.usize(1..4) {
            let mut at_least = |parts: &[(i64, (TermId, i64))], miss: i64| {
                let value: i64 = parts.iter().map(|(weight, at)| weight * at.1).sum();
                let parts: Vec<_> = parts.iter().map(|(weight, at)| (-weight, at.0)).collect();
                sketch.at_most(&parts, -value - miss)
            };
            let [first, second] = if random.bool() { [x, y] } else { [y, x] };
            let holds = [at_least(&[(1, z)], 0), at_least(&[(-1, z)], 0)];
            let far = at_least(&[(3, first), (-random.i64(1..3), z)], random.i64(1..40));
            let near = [at_least(&[(1, second)], 1), at_least(&[(1, z)], 1)];
            let cases = [sketch.terms.and(&holds), far, sketch.terms.and(&near)];
            sketch.assert(|sketch| sketch.terms.or(&cases));
        }
        assert_eq!(sketch.answer(), optimal(0));
    });
}
