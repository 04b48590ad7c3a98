//! Products of terms, against brute force.

use imt::{Error, Rational, Solver, Status};

use super::{ENGINES, solver_on};
use crate::property;

#[test]
fn bounded_products_agree_with_brute_force() {
    property::check(60, |random| {
        let solver = solver_on(ENGINES[usize::from(random.u8(..4) == 0)]);
        let ranges = [(); 3].map(|()| {
            let low = [0, 0, -2, -9, 3][random.usize(..5)];
            (low, low + [0, 1, 1, 4, 20][random.usize(..5)])
        });
        let [x, y, z] = ranges.map(|(low, high)| {
            let variable = solver.int("v");
            solver.assert(variable.between(low, high)).unwrap();
            variable
        });
        let [a, b, c, d] = [(); 4].map(|()| random.i64(-5..=5));
        let side = random.i64(-20..40);
        solver
            .assert((x.times(y + a) + b * z.times(z)).le(side))
            .unwrap();
        let answer = solver
            .minimize(c * x.times(y).times(z) + (x - y).times(z + d))
            .unwrap();
        let [xs, ys, zs] = ranges.map(|(low, high)| low..=high);
        let pairs = xs.flat_map(|x| ys.clone().map(move |y| (x, y)));
        let best = pairs
            .flat_map(|(x, y)| zs.clone().map(move |z| (x, y, z)))
            .filter(|(x, y, z)| x * (y + a) + b * z * z <= side)
            .map(|(x, y, z)| c * x * y * z + (x - y) * (z + d))
            .min();
        let status = best.map_or(Status::Unsat, |_| Status::Optimal);
        assert_eq!(answer.status, status);
        assert_eq!(answer.objective().cloned(), best.map(Rational::from));
    });
}

#[test]
fn bounds_may_come_from_assumptions_which_are_then_in_the_core() {
    let solver = Solver::new();
    let (x, y) = (solver.int("x"), solver.int("y"));
    solver.assert(x.times(y).eq(7)).unwrap();
    let Err(Error::Nonlinear(message)) = solver.check() else {
        panic!("the product has no bounds");
    };
    assert!(message.contains("`x` or `y`"), "{message}");
    let narrow = solver.query().assuming([x.between(2, 6)]).solve().unwrap();
    assert_eq!((narrow.status, narrow.core.len()), (Status::Unsat, 1));
    let wide = solver.query().assuming([x.between(2, 9)]).solve().unwrap();
    assert_eq!(wide.value(y).unwrap(), 1.into());
}
