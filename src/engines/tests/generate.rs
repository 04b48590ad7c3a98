//! Small random problems with functions and Boolean structure, and their answers by brute force.

use std::sync::Arc;

use super::{Answer, Bench, value_of};
use crate::check::Evaluator;
use crate::engines::{Goal, Incumbent};
use crate::num::Rational;
use crate::property::Choices;
use crate::term::{Model, Op, Sort, Symbol, TermId, Terms, Value};

/// Every integer variable and application lies in this range.
const RANGE: std::ops::RangeInclusive<i32> = -1..=1;
const MOST_LEAVES: usize = 7;

pub(in crate::engines) struct Problem {
    pub terms: Terms,
    pub goal: Goal,
    /// The variables and applications to enumerate, arguments first.
    leaves: Vec<TermId>,
}

struct Generator<'r> {
    random: &'r mut Choices,
    terms: Terms,
    leaves: Vec<TermId>,
    numbers: Vec<TermId>,
    formulas: Vec<TermId>,
    functions: [Symbol; 2],
    /// The greatest coefficient.
    size: i64,
}

impl Generator<'_> {
    fn pick(&mut self, pool: for<'a> fn(&'a Generator) -> &'a Vec<TermId>) -> TermId {
        let count = pool(self).len();
        // The newer terms are the deeper ones.
        let at = self.random.usize(..count).max(self.random.usize(..count));
        pool(self)[at]
    }

    fn number(&mut self) -> TermId {
        if self.random.u8(..5) == 0 {
            self.constant()
        } else {
            self.pick(|own| &own.numbers)
        }
    }

    fn constant(&mut self) -> TermId {
        self.terms.constant(self.random.i32(RANGE))
    }

    fn formula(&mut self) -> TermId {
        let formula = self.pick(|own| &own.formulas);
        if self.random.bool() {
            formula
        } else {
            self.terms.not(formula)
        }
    }

    fn leaf(&mut self, symbol: Symbol, args: &[TermId]) -> TermId {
        let term = self.terms.apply(symbol, args);
        if !self.leaves.contains(&term) {
            self.leaves.push(term);
        }
        term
    }

    fn sum(&mut self) -> TermId {
        let mut parts = Vec::new();
        for _ in 0..self.random.usize(2..5) {
            let pool: for<'a> fn(&'a Generator) -> &'a Vec<TermId> = if self.size > 9 {
                |own| &own.leaves
            } else {
                |own| &own.numbers
            };
            let weight = (self.size - self.random.i64(..=self.size.min(9)).rem_euclid(9))
                * self.random.i64(-1..=1);
            let part = self.pick(pool);
            let part = if self.terms.sort(part) == Sort::BOOL {
                self.terms.indicator(part)
            } else {
                part
            };
            parts.push(self.terms.scale(&weight.into(), part));
        }
        self.terms.add(&parts)
    }

    fn add_number(&mut self) {
        let (a, b, condition) = (self.number(), self.number(), self.formula());
        let (one, divisor) = (
            self.constant(),
            Rational::from([-3, 2, 3][self.random.usize(..3)]),
        );
        let term = match self.random.u8(..10) {
            0..=2 if self.leaves.len() < MOST_LEAVES => {
                let argument = if self.random.bool() {
                    a
                } else {
                    self.terms.add(&[a, one])
                };
                self.leaf(self.functions[0], &[argument])
            }
            3 if self.leaves.len() < MOST_LEAVES => self.leaf(self.functions[1], &[a, b]),
            0 | 4 | 5 => self.terms.ite(condition, a, b),
            6 => self.terms.divide(
                if self.random.bool() { Op::Div } else { Op::Mod },
                a,
                &divisor,
            ),
            1 => self.terms.abs(a),
            _ => self.sum(),
        };
        self.numbers.push(term);
    }

    fn table(&mut self) -> TermId {
        let columns = [self.number(), self.number()];
        let mut rows = Vec::new();
        for _ in 0..self.random.usize(2..6) {
            let entries = [self.constant(), self.constant()];
            let mut row = vec![
                self.terms.equal(columns[0], entries[0]),
                self.terms.equal(columns[1], entries[1]),
            ];
            row.extend((self.random.u8(..6) == 0).then(|| self.formula()));
            rows.push(self.terms.and(&row));
        }
        self.terms.or(&rows)
    }

    fn add_formula(&mut self) {
        let [a, b, c] = [(); 3].map(|()| self.number());
        let [p, q, r] = [(); 3].map(|()| self.formula());
        let formula = match self.random.u8(..13) {
            0..=2 => self.terms.at_most(a, b),
            3 | 4 => self.terms.equal(a, b),
            5 => self.terms.distinct(&[a, b, c]),
            6 => self.terms.and(&[p, q]),
            7 => self.terms.or(&[p, q, r]),
            8 => self.terms.ite(p, q, r),
            9 => self.terms.equal(p, q),
            10 => self.table(),
            11 => {
                let options = [self.terms.equal(a, b), self.terms.equal(a, c)];
                self.terms.or(&options)
            }
            _ => self.terms.implies(p, q),
        };
        self.formulas.push(formula);
    }

    /// A variable that is 0 for a reason that no propagation of bounds finds.
    fn hidden_zero(&mut self, assertions: &mut Vec<TermId>) -> TermId {
        let [zero, other] = ["zero", "other"].map(|name| self.terms.variable(name, Sort::INT));
        let opposite = self.terms.scale(&Rational::from(-2), other);
        assertions.extend([
            self.terms.equal(zero, other),
            self.terms.equal(zero, opposite),
        ]);
        zero
    }

    fn goal(&mut self) -> Goal {
        let mut assertions: Vec<TermId> = (0..self.random.usize(1..4))
            .map(|_| self.formula())
            .collect();
        if self.random.u8(..3) == 0 {
            assertions.push(self.table());
        }
        if self.random.u8(..4) == 0 {
            let (condition, number) = (self.formula(), self.number());
            for condition in [condition, self.terms.not(condition)] {
                let value = self.constant();
                let equation = self.terms.equal(number, value);
                assertions.push(self.terms.implies(condition, equation));
            }
        }
        let (zero, hiding) = (self.hidden_zero(&mut assertions), self.random.u8(..3));
        for leaf in self.leaves.clone() {
            if self.terms.sort(leaf) == Sort::INT {
                let shown = if self.random.u8(..2) < hiding {
                    self.terms.add(&[leaf, zero])
                } else {
                    leaf
                };
                let (least, most) = (
                    self.terms.constant(*RANGE.start()),
                    self.terms.constant(*RANGE.end()),
                );
                assertions.extend([
                    self.terms.at_most(least, shown),
                    self.terms.at_most(shown, most),
                ]);
            }
        }
        let objective = (self.random.u8(..4) > 0).then(|| self.sum());
        Goal {
            assertions,
            objective,
            ..Goal::default()
        }
    }
}

impl Problem {
    /// `size` is the greatest coefficient; the others are close to it.
    pub fn new(random: &mut Choices, size: i64) -> Problem {
        let mut terms = Terms::default();
        let functions = [
            terms.declare("f", &[Sort::INT], Sort::INT),
            terms.declare("g", &[Sort::INT; 2], Sort::INT),
        ];
        let numbers = vec![
            terms.variable("x", Sort::INT),
            terms.variable("y", Sort::INT),
        ];
        let formulas = vec![terms.variable("p", Sort::BOOL)];
        let leaves = [&numbers[..], &formulas].concat();
        let mut generator = Generator {
            random,
            terms,
            leaves,
            numbers,
            formulas,
            functions,
            size,
        };
        if generator.random.bool() {
            for at in RANGE {
                let at = generator.terms.constant(at);
                let application = generator.leaf(functions[0], &[at]);
                generator.numbers.insert(0, application);
            }
        }
        for _ in 0..generator.random.usize(4..14) {
            generator.add_number();
            generator.add_formula();
        }
        let goal = generator.goal();
        Problem {
            terms: generator.terms,
            goal,
            leaves: generator.leaves,
        }
    }

    /// All models, with their values.
    pub fn models(&self) -> Vec<(Rational, Model)> {
        let mut partial = vec![Model::default()];
        for &leaf in &self.leaves {
            partial = partial
                .into_iter()
                .flat_map(|model| self.extensions(model, leaf))
                .collect();
        }
        let mut goal = self.goal.clone();
        partial
            .into_iter()
            .filter_map(|model| Some((value_of(&self.terms, &mut goal, &model)?, model)))
            .collect()
    }

    fn extensions(&self, model: Model, leaf: TermId) -> Vec<Model> {
        let Op::Apply(symbol) = self.terms.op(leaf) else {
            unreachable!("a leaf is an application")
        };
        let mut evaluator = Evaluator::new(&self.terms, &model);
        let args: Vec<Value> = self
            .terms
            .args(leaf)
            .iter()
            .map(|arg| evaluator.value(*arg).unwrap().clone())
            .collect();
        let values: Vec<Value> = match model.functions.get(&symbol) {
            Some(function) if function.table.contains_key(&args) => return vec![model],
            _ if self.terms.sort(leaf) == Sort::BOOL => vec![Value::Bool(false), Value::Bool(true)],
            _ => RANGE.map(|value| Value::Number(value.into())).collect(),
        };
        let extend = |value| {
            let mut model = model.clone();
            model.set(symbol, args.clone(), value);
            model
        };
        values.into_iter().map(extend).collect()
    }

    /// A coordinator whose debug solution is a best model, and the answer that a search must give.
    pub fn bench(&self) -> (Bench<'_>, Answer) {
        let best = self.models().into_iter().min_by(|a, b| a.0.cmp(&b.0));
        let answer = best
            .as_ref()
            .map_or(Answer::Unsat, |best| Answer::Optimal(best.0.clone()));
        let mut bench = Bench::new(&self.terms, &self.goal);
        bench.debug_solution = best.map(|(value, model)| Arc::new(Incumbent { model, value }));
        (bench, answer)
    }
}
