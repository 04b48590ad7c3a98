//! The engines against brute force, on formulas with a function, tiny and huge coefficients, and
//! variables that have bounds of their own or none.

use std::time::Duration;

use imt::{Bool, Engine, Evidence, Int, Rational, Settings, Solver, Status};

use crate::property::{self, Choices};

const VARIABLES: usize = 3;
/// Variables, and the function at 0, 1 and 2, take these many values from 0.
const DOMAIN: i64 = 3;

#[derive(Debug)]
enum Number {
    Variable(usize),
    /// The function at a variable.
    Image(usize),
    Sum(Vec<(i64, Number)>, i64),
    Remainder(Box<Number>, i64),
    Choice(Box<Formula>, Box<[Number; 2]>),
}

#[derive(Debug)]
enum Formula {
    AtMost(Box<[Number; 2]>),
    Equal(Box<[Number; 2]>),
    Not(Box<Formula>),
    Or(Box<[Formula; 2]>),
    Same(Box<[Formula; 2]>),
}

struct Generator<'r> {
    random: &'r mut Choices,
    scale: i64,
}

impl Generator<'_> {
    fn number(&mut self, depth: u32) -> Number {
        let coefficient =
            |this: &mut Self| this.random.i64(-3..=3) + this.scale * this.random.i64(-1..=1);
        match self.random.u8(..if depth == 0 { 3 } else { 8 }) {
            0 => Number::Variable(self.random.usize(..VARIABLES)),
            1 => Number::Image(self.random.usize(..VARIABLES)),
            2 => Number::Sum(Vec::new(), self.random.i64(-1..=3)),
            3 => Number::Remainder(Box::new(self.number(depth - 1)), self.random.i64(2..5)),
            4 | 5 => Number::Choice(Box::new(self.formula(depth - 1)), self.pair(depth - 1)),
            _ => Number::Sum(
                (0..2)
                    .map(|_| (coefficient(self), self.number(depth - 1)))
                    .collect(),
                coefficient(self),
            ),
        }
    }

    fn pair(&mut self, depth: u32) -> Box<[Number; 2]> {
        Box::new([self.number(depth), self.number(depth)])
    }

    fn formula(&mut self, depth: u32) -> Formula {
        match self.random.u8(..if depth == 0 { 2 } else { 7 }) {
            0 => Formula::AtMost(self.pair(depth)),
            1 => Formula::Equal(self.pair(depth)),
            2 | 3 => Formula::Not(Box::new(self.formula(depth - 1))),
            4 => Formula::Same(Box::new([self.formula(depth - 1), self.formula(depth - 1)])),
            _ => Formula::Or(Box::new([self.formula(depth - 1), self.formula(depth - 1)])),
        }
    }
}

/// The variables' values, then the function's.
struct Point(Vec<i128>);

impl Point {
    fn number(&self, number: &Number) -> i128 {
        match number {
            Number::Variable(at) => self.0[*at],
            Number::Image(at) => self.0[VARIABLES + self.0[*at] as usize],
            Number::Sum(parts, constant) => {
                parts
                    .iter()
                    .map(|(a, part)| i128::from(*a) * self.number(part))
                    .sum::<i128>()
                    + i128::from(*constant)
            }
            Number::Remainder(inner, divisor) => {
                self.number(inner).rem_euclid(i128::from(*divisor))
            }
            Number::Choice(condition, cases) => {
                self.number(&cases[usize::from(!self.holds(condition))])
            }
        }
    }

    fn holds(&self, formula: &Formula) -> bool {
        match formula {
            Formula::AtMost(sides) => self.number(&sides[0]) <= self.number(&sides[1]),
            Formula::Equal(sides) => self.number(&sides[0]) == self.number(&sides[1]),
            Formula::Not(inner) => !self.holds(inner),
            Formula::Or(parts) => self.holds(&parts[0]) || self.holds(&parts[1]),
            Formula::Same(parts) => self.holds(&parts[0]) == self.holds(&parts[1]),
        }
    }
}

struct Builder<'s> {
    solver: &'s Solver,
    variables: Vec<Int<'s>>,
    images: Vec<Int<'s>>,
}

impl<'s> Builder<'s> {
    fn new(solver: &'s Solver, unbounded: bool) -> Builder<'s> {
        let variable = |_| {
            if unbounded {
                solver.int("") * 2 - solver.int("") * 3
            } else {
                solver.int("")
            }
        };
        let variables: Vec<Int> = (0..VARIABLES).map(variable).collect();
        let function = solver.function::<Int, Int>("f");
        let table = (0..DOMAIN).map(|at| function(solver.constant(at)));
        variables
            .iter()
            .copied()
            .chain(table)
            .for_each(|term| solver.assert(term.between(0, DOMAIN - 1)).unwrap());
        Builder {
            solver,
            images: variables
                .iter()
                .map(|variable| function(*variable))
                .collect(),
            variables,
        }
    }

    fn number(&self, number: &Number) -> Int<'s> {
        match number {
            Number::Variable(at) => self.variables[*at],
            Number::Image(at) => self.images[*at],
            Number::Sum(parts, constant) => parts
                .iter()
                .fold(self.solver.constant(*constant), |sum, (a, part)| {
                    sum + self.number(part) * *a
                }),
            Number::Remainder(inner, divisor) => self.number(inner).rem_euclid(*divisor),
            Number::Choice(condition, cases) => self
                .formula(condition)
                .ite(self.number(&cases[0]), self.number(&cases[1])),
        }
    }

    fn formula(&self, formula: &Formula) -> Bool<'s> {
        match formula {
            Formula::AtMost(sides) => self.number(&sides[0]).le(self.number(&sides[1])),
            Formula::Equal(sides) => self.number(&sides[0]).eq(self.number(&sides[1])),
            Formula::Not(inner) => !self.formula(inner),
            Formula::Or(parts) => self.formula(&parts[0]) | self.formula(&parts[1]),
            Formula::Same(parts) => self.formula(&parts[0]).eq(self.formula(&parts[1])),
        }
    }
}

fn solver(engine: Engine, threads: usize) -> Solver {
    let mut settings = Settings::default();
    (settings.engine, settings.threads) = (engine, threads);
    // SCIP alone need not end on unbounded variables.
    settings.time_limit = Some(Duration::from_millis(if engine == Engine::Scip {
        200
    } else {
        60_000
    }));
    Solver::with_settings(settings)
}

/// Returns the percentage of the problems that the engine decided.
fn compare(engine: Engine, threads: usize, count: u32) -> u32 {
    let mut decided = 0;
    let count = property::check(count, |random| {
        let scale = [0, 0, 10_000_019, 1 << 40][random.usize(..4)];
        let unbounded = random.u8(..3) == 2;
        let mut generator = Generator { random, scale };
        let formulas: Vec<Formula> = (0..3).map(|_| generator.formula(2)).collect();
        let objective = generator.number(2);
        let digits = |code: i64| {
            (0..VARIABLES as u32 + DOMAIN as u32)
                .map(move |at| i128::from(code / DOMAIN.pow(at) % DOMAIN))
        };
        let points = (0..DOMAIN.pow(VARIABLES as u32 + DOMAIN as u32))
            .map(|code| Point(digits(code).collect()));
        let best = points
            .filter(|point| formulas.iter().all(|formula| point.holds(formula)))
            .map(|point| point.number(&objective))
            .min();

        let solver = solver(engine, threads);
        let builder = Builder::new(&solver, unbounded);
        formulas
            .iter()
            .for_each(|formula| solver.assert(builder.formula(formula)).unwrap());
        let answer = solver.minimize(builder.number(&objective)).unwrap();
        let (found, best) = (answer.objective().cloned(), best.map(Rational::from));
        let right = match answer.status {
            Status::Optimal | Status::Unsat => found == best,
            Status::Sat => best.is_some() && found >= best,
            other => other == Status::Unknown,
        };
        assert!(
            right,
            "{found:?} for {best:?}: {objective:?} under {formulas:?}"
        );
        decided += u32::from(matches!(answer.status, Status::Optimal | Status::Unsat));
    });
    100 * decided / count
}

#[test]
fn the_exact_engine_agrees_with_brute_force() {
    assert_eq!(compare(Engine::Exact, 1, 3000), 100);
}

#[test]
fn scip_agrees_with_brute_force_where_it_answers() {
    assert!(compare(Engine::Scip, 1, 100) >= 50);
}

#[test]
fn the_portfolio_agrees_with_brute_force() {
    assert_eq!(compare(Engine::Auto, 2, 200), 100);
    assert_eq!(compare(Engine::Auto, 1, 200), 100);
}

#[test]
fn an_optimum_that_is_only_approached_is_named_so() {
    let solver = solver(Engine::Exact, 1);
    let (x, n) = (solver.real("x"), solver.int("n"));
    solver
        .assert((x * 3).gt(n.to_real()) & (n * 2).ge(1) | x.ge(1))
        .unwrap();
    let answer = solver.minimize(x).unwrap();
    assert_eq!(
        (answer.status, answer.evidence),
        (Status::Optimal, Evidence::Exact)
    );
    assert_eq!(answer.objectives[0].bound, Some(Rational::new(1, 3)));
    assert!(answer.value(x).unwrap() > Rational::new(1, 3));
}

#[test]
fn a_ray_must_respect_functions_and_disjunctions() {
    let solver = solver(Engine::Exact, 1);
    let (x, y, z, f) = (
        solver.int("x"),
        solver.int("y"),
        solver.int("z"),
        solver.function::<Int, Int>("f"),
    );
    solver.assert(x.le(y) & y.le(x) & f(y).le(3)).unwrap();
    assert_eq!(solver.maximize(f(x)).unwrap().objective(), Some(&3.into()));
    // The second case has a real ray and no integer point.
    solver
        .assert(x.le(5) | (x * 3 - z * 3).between(1, 2))
        .unwrap();
    assert_eq!(solver.maximize(x).unwrap().objective(), Some(&5.into()));
    assert_eq!(solver.minimize(x + f(y)).unwrap().status, Status::Unbounded);
}

#[test]
fn a_theory_is_not_assumed_to_accept_what_lies_closer_to_a_strict_bound() {
    #[derive(Clone)]
    struct AtLeastAQuarter;
    impl imt::Theory for AtLeastAQuarter {
        fn check(&mut self, values: &[Rational], lemmas: &mut imt::Lemmas) -> imt::Judgement {
            lemmas.add(imt::Bound::at_least(0, Rational::new(1, 4)));
            if values[0] >= Rational::new(1, 4) {
                imt::Judgement::Satisfied
            } else {
                imt::Judgement::Violated
            }
        }
    }
    let solver = solver(Engine::Exact, 1);
    let x = solver.real("x");
    solver.assert(x.gt(0)).unwrap();
    solver.attach(AtLeastAQuarter, [x]).unwrap();
    assert_eq!(
        solver.minimize(x).unwrap().objectives[0].bound,
        Some(Rational::new(1, 4))
    );
}

#[test]
fn an_infimum_that_a_theory_cannot_vouch_for_is_not_chased_for_ever() {
    #[derive(Clone)]
    struct Anything;
    impl imt::Theory for Anything {
        fn check(&mut self, _: &[Rational], _: &mut imt::Lemmas) -> imt::Judgement {
            imt::Judgement::Satisfied
        }
    }
    let solver = solver(Engine::Exact, 1);
    let x = solver.real("x");
    solver.assert(x.gt(0)).unwrap();
    solver.attach(Anything, [x]).unwrap();
    let answer = solver.minimize(x).unwrap();
    assert_eq!(answer.status, Status::Sat);
    assert!(
        answer
            .reason
            .is_some_and(|reason| reason.contains("strict bound"))
    );
}
