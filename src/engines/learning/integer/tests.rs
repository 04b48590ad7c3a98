//! The integer layers against all integer points of a box, and against plain linear algebra.

use std::sync::LazyLock;

use super::branching::{Branched, Choice};
use super::relaxation::Relaxation;
use super::*;
use crate::engines::learning::simplex::{Optimum, Simplex, normalize};
use crate::engines::learning::tests::{Bench, dense_sum, holds_at, points};
use crate::kernel::{Kernel, Reason};
use crate::num::sparse::{self, Sparse};
use crate::property::{self, Choices};
use crate::theory::Propagator;

const SIZE: Var = 3;
const RADIUS: i64 = 3;

/// Bounds over three integers, in force in a simplex.
struct Conjunction {
    arithmetic: Arithmetic,
    kernel: Kernel,
}

impl Conjunction {
    /// Rows that are at most `width` wide, in a box if `boxed`. `None` if there is no real point.
    fn random(boxed: bool, width: i64, random: &mut Choices, meter: &mut Meter) -> Option<Self> {
        let (mut arithmetic, mut kernel) = (Arithmetic::default(), Kernel::default());
        let mut rows = Vec::new();
        for variable in (0..SIZE).map(|_| arithmetic.add_variable(true)) {
            rows.extend(boxed.then(|| (vec![(variable, Rational::ONE)], -RADIUS, RADIUS)));
        }
        for _ in 0..2 {
            let lower = random.i64(-9..=9);
            rows.push((
                dense_sum(SIZE, 7, random),
                lower,
                lower + random.i64(0..=width),
            ));
        }
        for (parts, lower, upper) in rows {
            for (relation, limit) in [(Relation::AtLeast, lower), (Relation::AtMost, upper)] {
                let sum = Affine::new(parts.clone(), (-limit).into());
                let literal = arithmetic.compare(sum, relation, &mut kernel);
                arithmetic.need(literal, &kernel);
                (!kernel.is_false(literal)).then_some(())?;
                if kernel.is_open(literal) {
                    kernel.assign(literal, Reason::None);
                    arithmetic.propagate(&mut kernel).ok()?;
                }
            }
        }
        let feasible = arithmetic.simplex.check(meter).unwrap();
        feasible.then_some(Conjunction { arithmetic, kernel })
    }

    fn system(&self) -> System {
        let bounds = self.arithmetic.simplex.bounds.iter();
        let bounds = bounds.map(|it| (it.variable, it.side, it.limit.clone(), Lit(it.reason)));
        System::around(0, &self.arithmetic.simplex, bounds)
    }

    fn admits(&self, literals: &[Lit], point: &[Delta]) -> bool {
        literals
            .iter()
            .all(|literal| holds_at(*literal, &self.arithmetic, point))
    }

    /// The box is larger than the conjunction's, since the reasons need not hold its bounds.
    fn assert_refuted(&self, reasons: &[Lit]) {
        static BOX: LazyLock<Vec<Vec<Delta>>> = LazyLock::new(|| points(SIZE, RADIUS + 1));
        assert_eq!(BOX.iter().find(|point| self.admits(reasons, point)), None);
    }

    /// Branches on a bounded system, checks the answer, and says whether it is a point.
    fn branch(&self, system: &System, mut on: Relaxation, by: Choice, meter: &mut Meter) -> bool {
        let answer = on.search(0, by, 10_000, meter).unwrap();
        let found = matches!(answer, Branched::Point(_));
        match answer {
            Branched::Point(point) => self.assert_solution(system.original_point(point)),
            Branched::Refuted(faces) => self.assert_refuted(&on.reasons(system, &faces)),
            Branched::OutOfNodes => panic!("branching ends on a bounded system"),
        }
        found
    }

    fn assert_solution(&self, point: Vec<(Var, Delta)>) {
        assert!(self.admits(self.kernel.literals(), &dense(point)));
    }
}

/// An integer point in the order of its variables.
fn dense(mut point: Vec<(Var, Delta)>) -> Vec<Delta> {
    assert!(point.iter().all(|part| part.1.is_integer()));
    point.sort();
    point.into_iter().map(|part| part.1).collect()
}

fn random_point(size: Var, random: &mut Choices) -> Vec<Rational> {
    (0..size).map(|_| random.i64(-50..=50).into()).collect()
}

/// Demands that `case` returns true for one in twenty conjunctions, and false for as many.
fn check(boxed: bool, width: i64, case: impl Fn(Conjunction, &mut Choices, &mut Meter) -> bool) {
    let mut outcomes = [0; 2];
    let cases = property::check(100, |random| {
        let bench = Bench::default();
        let meter = &mut Meter::new(&bench);
        if let Some(conjunction) = Conjunction::random(boxed, width, random, meter) {
            outcomes[usize::from(case(conjunction, random, meter))] += 1;
        }
    });
    assert!(
        outcomes.iter().all(|count| *count >= cases / 20),
        "{outcomes:?}"
    );
}

#[test]
fn elimination_refutes_equations_or_gives_their_integer_solutions() {
    check(false, 0, |conjunction, random, meter| {
        let mut system = conjunction.system();
        let Some(refutation) = system.eliminate(true, meter).unwrap() else {
            let free = random_point(SIZE, random).into_iter().map(Delta::from);
            conjunction.assert_solution(system.original_point(free.collect()));
            return true;
        };
        conjunction.assert_refuted(&refutation.reasons);
        // The proof is a sum with integer coefficients that the equations keep at a fraction.
        let proof = Affine::new(system.original_sum(refutation.direction), Rational::ZERO);
        assert!(proof.parts.iter().all(|part| part.1.is_integer()));
        assert!(proof.parts.is_empty() || !conjunction.arithmetic.evaluate(&proof).is_integer());
        false
    });
}

#[test]
fn a_tightened_bound_follows_from_its_reasons() {
    check(true, 1, |mut conjunction, _, meter| {
        let mut system = conjunction.system();
        if let Some(refutation) = system.eliminate(true, meter).unwrap() {
            conjunction.assert_refuted(&refutation.reasons);
            return false;
        }
        let mut moved = false;
        for (row, side) in system
            .constraints
            .iter()
            .flat_map(|it| Side::BOTH.map(|side| (it, side)))
        {
            let Some((limit, reasons)) = &row.limits[side as usize] else {
                continue;
            };
            let Conjunction { arithmetic, kernel } = &mut conjunction;
            moved |= arithmetic.simplex.limit(row.origin, side) != Some(limit);
            let bound = arithmetic.bound(row.origin, side, limit.real.clone(), false, kernel);
            conjunction.assert_refuted(&[&reasons[..], &[!bound]].concat());
        }
        moved
    });
}

#[test]
fn a_gomory_cut_keeps_the_integer_points_and_removes_the_vertex() {
    check(true, 9, |mut conjunction, random, meter| {
        let Conjunction { arithmetic, kernel } = &mut conjunction;
        arithmetic
            .simplex
            .optimize(random.u32(..SIZE), Side::Upper, meter)
            .unwrap();
        let variable = random.choice(fractional(arithmetic));
        let Some(cut) = variable.and_then(|it| gomory::cut(it, arithmetic, kernel)) else {
            return false;
        };
        let vertex: Vec<Delta> = (0..SIZE).map(|it| arithmetic.simplex.value(it)).collect();
        // Between two integers, the atom of an integer sum holds in neither sign.
        let (variable, limits) = arithmetic.meaning(cut[cut.len() - 1]).unwrap_or_default();
        let value = arithmetic
            .simplex
            .value_at(variable, |it| &vertex[it as usize]);
        let mut sides = Side::BOTH.into_iter().zip(limits);
        let excluded = sides.any(|(side, it)| it.is_some_and(|it| side.excludes(&it, &value)));
        assert!(excluded || cut.ends_with(&[Lit::FALSE]));
        conjunction.assert_refuted(&negated(cut));
        true
    });
}

#[test]
fn branching_on_a_box_finds_a_point_or_the_faces_that_have_none() {
    check(true, 3, |conjunction, random, meter| {
        let system = conjunction.system();
        let mut relaxation = Relaxation::new(&system, |_| true);
        if random.bool() {
            relaxation.remove_redundant_faces();
        }
        let choice = [Choice::History, Choice::Last][random.usize(..2)];
        conjunction.branch(&system, relaxation, choice, meter)
    });
}

#[test]
fn a_system_with_a_line_is_decided_once_it_is_bounded() {
    check(false, 1, |conjunction, random, meter| {
        let (mut system, widths) = (conjunction.system(), vec![(0, 1.0), (1, 1.0)]);
        let widths = widths[..system.constraints.len()].to_vec();
        match random.bool() {
            true => system.make_hermite(0..widths.len(), meter).unwrap(),
            false => system.make_echelon(widths.clone(), meter).unwrap(),
        }
        let used = |column: &Var| {
            system
                .constraints
                .iter()
                .any(|it| it.coefficient(*column).is_some())
        };
        assert_eq!((0..SIZE).filter(used).count(), widths.len());
        conjunction.branch(
            &system,
            Relaxation::new(&system, |_| true),
            Choice::Last,
            meter,
        )
    });
}

#[test]
fn the_bounded_rows_are_those_with_two_finite_extremes_and_the_rest_can_wait() {
    let mut counts = [0; 2];
    let cases = property::check(100, |random| {
        let (bench, mut simplex) = (Bench::default(), Simplex::default());
        let meter = &mut Meter::new(&bench);
        (0..SIZE).for_each(|_| _ = simplex.add_structural(true));
        // The origin satisfies every row.
        let mut bounds = Vec::new();
        for _ in 0..5 {
            let variable = simplex.variable_for(normalize(&dense_sum(SIZE, 2, random)).0);
            let upper = random.bool();
            let limit = Rational::from(random.i64(0..4) * if upper { 1 } else { -1 });
            bounds.push((variable, Side::Upper.times(upper), limit.into(), Lit::TRUE));
        }
        let mut system = System::around(0, &simplex, bounds.iter().cloned());
        let mut relaxation = Relaxation::new(&system, |_| true);
        let bounded = relaxation.bounded_rows(meter).unwrap();
        assert!(relaxation.check(meter).unwrap());
        for face in &relaxation.faces {
            let extreme = relaxation
                .simplex
                .optimize(face.variable, face.side.opposite(), meter);
            assert_eq!(extreme == Ok(Optimum::Reached), bounded[face.row]);
            counts[usize::from(bounded[face.row])] += 1;
        }
        let widths = relaxation.widths(&bounded, meter).unwrap();
        system.make_echelon(widths, meter).unwrap();
        let mut reduced = Relaxation::new(&system, |row| bounded[row]);
        let Branched::Point(point) = reduced.search(0, Choice::Last, 10_000, meter).unwrap() else {
            panic!("the origin is lost")
        };
        let point = dense(system.extend(&bounded, point, meter).unwrap().unwrap());
        for (variable, side, limit, _) in &bounds {
            assert!(!side.excludes(limit, &simplex.value_at(*variable, |x| &point[x as usize])));
        }
    });
    assert!(counts.iter().all(|count| *count > cases / 2), "{counts:?}");
}

/// By Laplace's expansion along the first vector.
fn determinant(vectors: &[(u32, Sparse)], columns: &[u32]) -> Rational {
    let Some(((_, first), rest)) = vectors.split_first() else {
        return Rational::ONE;
    };
    let term = |at: usize| {
        let minor = determinant(rest, &[&columns[..at], &columns[at + 1..]].concat());
        let sign = Rational::from(if at.is_multiple_of(2) { 1 } else { -1 });
        Some(sparse::coefficient(first, columns[at])? * minor * sign)
    };
    (0..columns.len()).filter_map(term).sum()
}

#[test]
fn lattice_reduction_undoes_a_shear_by_a_unimodular_basis() {
    property::check(60, |random| {
        let (bench, columns) = (Bench::default(), [0, 1, 2, 3]);
        // The first rows of a unit matrix after column operations, so the best image is of units.
        let mut rows: Vec<Affine> = (0..random.u32(1..=4)).map(Affine::of).collect();
        for _ in 0..12 {
            let (from, factor) = (random.u32(..4), Rational::from(random.i64(-9..=9)));
            let to = Affine::of((from + random.u32(1..4)) % 4);
            for row in &mut rows {
                let weight = sparse::coefficient(&row.parts, from).map(|it| it * &factor);
                *row = row.clone().plus(&weight.unwrap_or_default(), &to);
            }
        }
        let weighted = rows.iter().map(|row| (row.parts.clone(), 1.0)).collect();
        let (basis, independent) =
            lattice::reduce(&columns, weighted, &mut Meter::new(&bench)).unwrap();
        assert!(independent && determinant(&basis, &columns).abs().is_one());
        for row in &rows {
            let image = |(_, vector): &(u32, Sparse)| {
                let product = |(x, a): &(u32, Rational)| Some(a * sparse::coefficient(vector, *x)?);
                row.parts.iter().filter_map(product).sum::<Rational>().abs()
            };
            assert_eq!(basis.iter().map(image).sum::<Rational>(), Rational::ONE);
        }
    });
}
