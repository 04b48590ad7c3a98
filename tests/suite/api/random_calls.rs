//! Drives one solver with random calls, and compares each answer with that of a fresh solver that
//! is given only what is in scope.

use imt::{Array, Bool, Engine, Int, Judgement, Lemmas, Rational, Solver, Status, Table, Theory};

use super::{bounded, solver_on};
use crate::property::{self, Choices};

/// The symbols of one solver. Formulas are made from seeds, so the same seed gives the same formula
/// in another.
struct World<'s> {
    solver: &'s Solver,
    integers: Vec<Int<'s>>,
    flags: [Bool<'s>; 2],
    function: Box<dyn Fn(Int<'s>) -> Int<'s> + 's>,
    arrays: [Array<'s, Int<'s>, Int<'s>>; 2],
    table: Table<'s>,
}

/// That the watched terms have an even sum.
#[derive(Clone)]
struct Even;

impl Theory for Even {
    fn check(&mut self, values: &[Rational], _: &mut Lemmas) -> Judgement {
        let sum: Rational = values.iter().cloned().sum();
        if sum.to_i64().unwrap() % 2 == 0 {
            Judgement::Satisfied
        } else {
            Judgement::Violated
        }
    }
}

impl<'s> World<'s> {
    fn new(solver: &'s Solver) -> World<'s> {
        World {
            solver,
            integers: bounded(solver, 4, -3, 6),
            flags: [solver.bool("p"), solver.bool("q")],
            function: Box::new(solver.function("f")),
            arrays: [solver.variable("a"), solver.variable("b")],
            table: solver.table(2, (0..14).map(|row| [row % 13 - 4, row * row % 11 - 2])),
        }
    }

    fn variable(&self, random: &mut Choices) -> Int<'s> {
        self.integers[random.usize(..self.integers.len())]
    }

    fn array(&self, random: &mut Choices) -> Array<'s, Int<'s>, Int<'s>> {
        let array = self.arrays[random.usize(..2)];
        if random.bool() {
            array
        } else {
            array.store(self.variable(random), self.variable(random))
        }
    }

    fn term(&self, random: &mut Choices, depth: u32) -> Int<'s> {
        match random.u32(..if depth == 0 { 2 } else { 8 }) {
            0 => self.variable(random),
            1 => random.i64(-3..4) * self.variable(random) + random.i64(-3..4),
            2 | 3 => self.term(random, depth - 1) + self.term(random, depth - 1),
            4 => (self.function)(self.variable(random)),
            5 => self.array(random).select(self.variable(random)),
            6 => self.variable(random).rem_euclid(random.i64(2..4)),
            _ => self
                .formula(random, depth - 1)
                .ite(self.term(random, depth - 1), random.i64(-3..4)),
        }
    }

    fn formula(&self, random: &mut Choices, depth: u32) -> Bool<'s> {
        match random.u32(..if depth == 0 { 6 } else { 9 }) {
            0 => self.flags[random.usize(..2)],
            1 | 2 => self.term(random, depth.min(1)).le(self.term(random, depth)),
            3 => self.term(random, depth).eq(self.term(random, depth.min(1))),
            4 => self
                .table
                .contains([self.variable(random), self.variable(random)]),
            5 => self.array(random).eq(self.array(random)),
            6 => !self.formula(random, depth - 1),
            7 => self.formula(random, depth - 1) & !self.formula(random, depth - 1),
            _ => self.formula(random, depth - 1) | self.formula(random, depth - 1),
        }
    }

    fn seeded(&self, seed: u64) -> Bool<'s> {
        self.formula(&mut Choices::with_seed(seed), 2)
    }

    /// Adds a formula, an axiom or a theory.
    fn constrain(&self, seed: u64) {
        let (f, random) = (&self.function, &mut Choices::with_seed(seed));
        match seed % 12 {
            0 => self
                .solver
                .attach(Even, [self.variable(random), self.variable(random)]),
            1 => self.solver.assert(
                self.solver
                    .forall(|(x, y): (Int, Int)| x.le(y).implies(f(x).le(f(y)))),
            ),
            2 => self
                .solver
                .assert(self.solver.forall(|x: Int| f(x).between(-2, 4))),
            _ => self.solver.assert(self.seeded(seed)),
        }
        .unwrap();
    }

    /// The status and the optimum, after checking the model or the core.
    fn ask(&self, assumptions: &[u64], objective: Option<u64>) -> (Status, Option<Rational>) {
        let assumed: Vec<Bool> = assumptions.iter().map(|seed| self.seeded(*seed)).collect();
        let mut query = self.solver.query().assuming(assumed.iter().copied());
        if let Some(mut random) = objective.map(Choices::with_seed) {
            query = query.maximize(
                self.integers
                    .iter()
                    .map(|variable| random.i64(-4..5) * *variable)
                    .sum::<Int>(),
            );
        }
        let answer = query.solve().unwrap();
        assert_ne!(answer.status, Status::Unknown, "{:?}", answer.reason);
        if answer.status == Status::Unsat {
            assert_eq!(
                self.solver
                    .query()
                    .assuming(answer.core.clone())
                    .solve()
                    .unwrap()
                    .status,
                Status::Unsat
            );
        } else {
            assert!(answer.value(Bool::all(assumed)).unwrap());
        }
        (answer.status, answer.objective().cloned())
    }
}

fn drive(engine: Engine, cases: u32) {
    let mut statuses = Vec::new();
    property::check(cases, |random| {
        let solver = solver_on(engine);
        let world = World::new(&solver);
        let mut scopes: Vec<Vec<u64>> = vec![Vec::new()];
        for step in 0..30 {
            match random.u32(..10) {
                0 | 1 => {
                    solver.push().unwrap();
                    scopes.push(Vec::new());
                }
                2 | 3 if scopes.len() > 1 => {
                    solver.pop().unwrap();
                    scopes.pop();
                }
                2..=6 => {
                    let constraint = random.u64(..);
                    world.constrain(constraint);
                    scopes.last_mut().unwrap().push(constraint);
                }
                _ => {
                    let assumptions: Vec<u64> =
                        (0..random.usize(..4)).map(|_| random.u64(..)).collect();
                    let objective = random.bool().then(|| random.u64(..));
                    let fresh_solver = solver_on(Engine::Exact);
                    let fresh = World::new(&fresh_solver);
                    scopes
                        .iter()
                        .flatten()
                        .for_each(|constraint| fresh.constrain(*constraint));
                    let answer = world.ask(&assumptions, objective);
                    assert_eq!(
                        answer,
                        fresh.ask(&assumptions, objective),
                        "step {step} of {scopes:?}"
                    );
                    statuses.push(answer.0);
                }
            }
        }
    });
    assert!(
        [Status::Sat, Status::Optimal, Status::Unsat]
            .iter()
            .all(|status| statuses.contains(status))
    );
}

#[test]
fn clause_learning_answers_like_a_fresh_solver() {
    drive(Engine::Exact, 12);
}

#[test]
fn scip_answers_like_a_fresh_solver() {
    drive(Engine::Scip, 4);
}

#[test]
fn the_portfolio_answers_like_a_fresh_solver() {
    drive(Engine::Auto, 4);
}
