//! Arrays, against brute force and the cases that need each of their axioms.

use imt::{Array, Bool, Engine, Int, Solver, Status};

use super::{ENGINES, bounded, optimum, points, solver_on};
use crate::property::{self, Choices};

type Bits<'s> = Array<'s, Int<'s>, Bool<'s>>;
type Numbers<'s> = Array<'s, Int<'s>, Int<'s>>;

/// Values of two indices from 0 to 2, and of two arrays. An array's low three bits are its elements
/// at these indices. The next two say what it is elsewhere: all false, all true, or one of two
/// other things.
type Values = [i64];
type Meaning<T> = Box<dyn Fn(&Values) -> T>;

struct Generator<'s, 'r> {
    solver: &'s Solver,
    indices: Vec<Int<'s>>,
    arrays: [Bits<'s>; 2],
    random: &'r mut Choices,
}

impl<'s> Generator<'s, '_> {
    fn index(&mut self) -> (Int<'s>, Meaning<i64>) {
        match self.random.usize(..5) {
            which @ 0..2 => (self.indices[which], Box::new(move |values| values[which])),
            other => ((other - 2).into(), Box::new(move |_| other as i64 - 2)),
        }
    }

    fn array(&mut self, depth: u32) -> (Bits<'s>, Meaning<i64>) {
        match self.random.usize(..if depth == 0 { 5 } else { 12 }) {
            which @ 0..4 => (
                self.arrays[which % 2],
                Box::new(move |values| values[2 + which % 2]),
            ),
            4 => {
                let (term, element) = self.formula(0);
                (
                    self.solver.constant_array(term),
                    Box::new(move |values| if element(values) { 0b01111 } else { 0 }),
                )
            }
            5 => {
                let (c, a, b) = (
                    self.formula(depth - 1),
                    self.array(depth - 1),
                    self.array(depth - 1),
                );
                (
                    c.0.ite(a.0, b.0),
                    Box::new(move |values| {
                        if c.1(values) {
                            a.1(values)
                        } else {
                            b.1(values)
                        }
                    }),
                )
            }
            _ => {
                let (a, i, e) = (self.array(depth - 1), self.index(), self.formula(depth - 1));
                let store = move |v: &Values| a.1(v) & !(1 << i.1(v)) | i64::from(e.1(v)) << i.1(v);
                (a.0.store(i.0, e.0), Box::new(store))
            }
        }
    }

    fn formula(&mut self, depth: u32) -> (Bool<'s>, Meaning<bool>) {
        let (term, meaning): (Bool, Meaning<bool>) =
            match self.random.u32(..if depth == 0 { 1 } else { 6 }) {
                0 => {
                    let (a, b) = (self.index(), self.index());
                    (
                        a.0.eq(b.0),
                        Box::new(move |values| a.1(values) == b.1(values)),
                    )
                }
                1 => {
                    let (a, i) = (self.array(depth - 1), self.index());
                    (
                        a.0.select(i.0),
                        Box::new(move |values| a.1(values) >> i.1(values) & 1 == 1),
                    )
                }
                2 => {
                    let (a, b) = (self.formula(depth - 1), self.formula(depth - 1));
                    (
                        a.0 | b.0,
                        Box::new(move |values| a.1(values) || b.1(values)),
                    )
                }
                _ => {
                    let (a, b) = (self.array(depth - 1), self.array(depth - 1));
                    (
                        a.0.eq(b.0),
                        Box::new(move |values| a.1(values) == b.1(values)),
                    )
                }
            };
        if self.random.u32(..3) > 0 {
            (term, meaning)
        } else {
            (!term, Box::new(move |values| !meaning(values)))
        }
    }
}

#[test]
fn random_formulas_agree_with_brute_force() {
    let all: Vec<Vec<i64>> = points(2, 0, 2)
        .iter()
        .flat_map(|i| {
            points(2, 0, 31)
                .into_iter()
                .map(move |a| [&i[..], &a].concat())
        })
        .collect();
    let mut satisfiable = 0;
    let cases = property::check(300, |random| {
        let solver = solver_on(if random.u8(..10) == 9 {
            Engine::Scip
        } else {
            Engine::Exact
        });
        let (indices, arrays) = (
            bounded(&solver, 2, 0, 2),
            [solver.variable("a"), solver.variable("b")],
        );
        let mut generator = Generator {
            solver: &solver,
            indices,
            arrays,
            random,
        };
        let formulas: Vec<_> = (0..3).map(|_| generator.formula(3)).collect();
        formulas
            .iter()
            .for_each(|(formula, _)| solver.assert(*formula).unwrap());
        let expected = all
            .iter()
            .any(|values| formulas.iter().all(|(_, meaning)| meaning(values)));
        assert_eq!(
            solver.check().unwrap().status,
            if expected { Status::Sat } else { Status::Unsat }
        );
        satisfiable += u32::from(expected);
    });
    assert!((cases / 6..cases * 5 / 6).contains(&satisfiable));
}

#[test]
fn each_axiom_decides_its_case() {
    for engine in ENGINES {
        let solver = solver_on(engine);
        let [a, b]: [Numbers; 2] = ["a", "b"].map(|name| solver.variable(name));
        let [m, n]: [Array<Int, Numbers>; 2] = ["m", "n"].map(|name| solver.variable(name));
        let [p, q]: [Array<Bool, Int>; 2] = ["p", "q"].map(|name| solver.variable(name));
        let keyed: Array<Numbers, Int> = solver.variable("keyed");
        let (g, h) = (
            solver.function::<Numbers, Int>("g"),
            solver.function::<Int, Numbers>("h"),
        );
        let (i, j) = (solver.int("i"), solver.int("j"));
        let (zeros, ones): (Numbers, Numbers) =
            (solver.constant_array(0), solver.constant_array(1));
        let (same, all_zero) = (
            a.store(i, a.select(i)),
            solver.constant_array::<Bool, Int>(0),
        );
        let cases = [
            (same.ne(a), false),
            (g(same).ne(g(a)), false),
            (g(a.store(i, 1)).ne(g(a)), true),
            (keyed.select(same).ne(keyed.select(a)), false),
            (keyed.store(a, 1).select(b).eq(2), true),
            (i.eq(j) & h(i).ne(h(j)), false),
            (h(i).eq(h(j).store(0, 1)) & h(j).select(0).eq(2), true),
            (zeros.store(i, 1).store(j, 1).eq(ones), false),
            (
                zeros.store(i, 1).eq(a.store(j, 1)) & a.select(i).eq(5),
                true,
            ),
            (a.eq(a.store(i, a.select(i) + 1)), false),
            (
                all_zero
                    .store(true, 1)
                    .store(false, 1)
                    .eq(solver.constant_array(1)),
                true,
            ),
            (
                p.ne(q) & p.select(true).eq(q.select(true)) & p.select(false).eq(q.select(false)),
                false,
            ),
            (
                m.store(i, m.select(i).store(j, m.select(i).select(j)))
                    .ne(m),
                false,
            ),
            (
                m.store(i, a).eq(n.store(j, b)) & Bool::distinct([a, b, m.select(i)]) & m.ne(n),
                true,
            ),
        ];
        for (position, (formula, expected)) in cases.into_iter().enumerate() {
            let answer = solver.query().assuming([formula]).solve().unwrap();
            assert_eq!(
                answer.status,
                if expected { Status::Sat } else { Status::Unsat },
                "{engine:?}, case {position}"
            );
            assert!(!expected || answer.value(formula).unwrap());
        }
    }
}

#[test]
fn arrays_defined_by_cases_take_every_case() {
    // Each step adds 1 to the first counter or doubles it into the second; the second array stays
    // or follows.
    let moves = |(a, b): (i64, i64)| [(a + 1, b), (a, b + 2 * a), (a, b)];
    let best = (0..6).fold(vec![(0, 0)], |states, _| {
        states.into_iter().flat_map(moves).collect()
    });
    for engine in ENGINES {
        let solver = solver_on(engine);
        let (mut now, mut log): (Numbers, Numbers) =
            (solver.constant_array(0), solver.variable("log"));
        for _ in 0..6 {
            let [next, logged]: [Numbers; 2] = ["next", "logged"].map(|name| solver.variable(name));
            let add = next.eq(now.store(0, now.select(0) + 1)) & logged.eq(log);
            let double = now.store(1, now.select(1) + 2 * now.select(0)).eq(next) & logged.eq(next);
            solver
                .assert(add | double | (next.eq(now) & log.eq(logged)))
                .unwrap();
            (now, log) = (next, logged);
        }
        let answer = solver.maximize(now.select(1)).unwrap();
        assert_eq!(optimum(&answer), best.iter().map(|state| state.1).max());
    }
}

#[test]
fn a_long_chain_of_stores_takes_linear_memory() {
    let solver = solver_on(Engine::Exact);
    let chain = (0..50_000).fold(solver.variable::<Numbers>("a"), |array, at| {
        array.store(at % 40_000, at)
    });
    let x = solver.int("x");
    solver
        .assert(x.eq(chain.select(5) + chain.select(20_000)))
        .unwrap();
    assert_eq!(super::value(&solver.check().unwrap(), x), 60_005);
}

#[test]
fn an_array_has_a_value_and_can_be_optimized_over() {
    for engine in ENGINES {
        let solver = solver_on(engine);
        let (prices, i): (Numbers, Int) = (solver.variable("prices"), solver.int("i"));
        solver
            .assert(prices.eq(solver.constant_array(4).store(2, 9).store(7, 1)) & i.between(0, 9))
            .unwrap();
        let answer = solver.maximize(prices.select(i) + i).unwrap();
        assert_eq!(optimum(&answer), Some(13));
        let value = answer.value(prices).unwrap();
        assert_eq!(
            (value.default, value.entries),
            (4.into(), vec![(2.into(), 9.into()), (7.into(), 1.into())])
        );
    }
}
