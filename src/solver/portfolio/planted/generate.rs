//! Formulas that are made to hold, and only just, in a model that is chosen first.

use std::sync::Arc;

use crate::check::Evaluator;
use crate::engines::Incumbent;
use crate::num::Rational;
use crate::property::Choices;
use crate::solver::context::Context;
use crate::term::{Model, Sort, Symbol, TermId, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// Free integers, two of them in a narrow cone with its tip at the model. Propagation runs
    /// their bounds far out before it finds a node empty.
    Cones,
    /// Integers, reals and applications with at most one bound.
    HalfBounded,
    /// Coefficients from 1e-9 to 1e12, some nearly equal.
    Magnitudes,
    /// Half-bounded columns, in scopes that come and go.
    Scopes,
    /// Arrays that are equal only because their index sort has no further element.
    FiniteSorts,
    /// Bounded columns in rows that mix coefficients near 1e5 or 1e7 with small ones. They pass the
    /// test of scale, and SCIP still errs on some. Beside them stands a block that is slow to prove.
    LargeCoefficients,
}

pub struct Planter<'r> {
    pub random: &'r mut Choices,
    pub context: Context,
    family: Family,
    models: [Model; 2],
    leaves: Vec<TermId>,
}

impl<'r> Planter<'r> {
    pub fn new(random: &'r mut Choices, family: Family) -> Planter<'r> {
        let mut planter = Planter {
            random,
            context: Context::default(),
            family,
            models: Default::default(),
            leaves: Vec::new(),
        };
        let widths = match family {
            Family::Cones => 3..=3,
            Family::LargeCoefficients => 12..=24,
            _ => 3..=5,
        };
        for place in 0..planter.random.usize(widths) {
            let is_real = place > 1 && family != Family::Cones && planter.random.u8(..4) == 3;
            let sort = if is_real { Sort::REAL } else { Sort::INT };
            let symbol = planter.context.terms.declare("x", &[], sort);
            planter.add_leaf(symbol, &[]);
        }
        if planter.random.u8(..3) == 2 && family != Family::LargeCoefficients {
            let function = planter.context.terms.declare("f", &[Sort::INT], Sort::INT);
            for place in 0..2 {
                planter.add_leaf(function, &[planter.leaves[place]]);
            }
        }
        planter
    }

    fn add_leaf(&mut self, symbol: Symbol, arguments: &[TermId]) {
        let size = match self.family {
            Family::Magnitudes => 10i64.pow(self.random.u32(..7)),
            Family::LargeCoefficients => 10i64.pow(self.random.u32(..3)),
            _ => 30,
        };
        for model in 0..self.models.len() {
            let values = arguments
                .iter()
                .map(|it| Value::Number(self.value(model, *it)));
            let values: Vec<Value> = values.collect();
            let function = self.models[model].functions.get(&symbol);
            if function.is_none_or(|function| !function.table.contains_key(&values)) {
                let value = Value::Number(self.random.i64(-size / 4..=size).into());
                self.models[model].set(symbol, values, value);
            }
        }
        self.leaves
            .push(self.context.terms.apply(symbol, arguments));
    }

    fn value(&self, model: usize, term: TermId) -> Rational {
        let mut evaluator = Evaluator::new(&self.context.terms, &self.models[model]);
        evaluator.value(term).unwrap().to_number()
    }

    pub fn incumbent(&self, model: usize, objective: Option<TermId>) -> Arc<Incumbent> {
        let assertions = self.context.assertions().iter();
        assert!(
            assertions
                .map(|it| self.value(model, *it))
                .all(|truth| truth.is_one())
        );
        Arc::new(Incumbent {
            model: self.models[model].clone(),
            value: objective.map_or(Rational::ZERO, |term| self.value(model, term)),
        })
    }

    fn coefficient(&mut self) -> Rational {
        let small = self.random.i64(1..6);
        let size = match self.random.u8(..3) {
            1 if self.family == Family::Magnitudes => {
                (10i64.pow(self.random.u32(2..13)) - small).into()
            }
            2 if self.family == Family::Magnitudes => {
                Rational::new(small, 10i64.pow(self.random.u32(1..10)))
            }
            1 if self.family == Family::LargeCoefficients => {
                (10i64.pow(self.random.choice([5, 7]).unwrap()) + small - 3).into()
            }
            _ => Rational::from(small),
        };
        if self.random.bool() { -size } else { size }
    }

    fn sum(&mut self, parts: &[(Rational, TermId)]) -> TermId {
        let terms = &mut self.context.terms;
        let scaled = parts
            .iter()
            .map(|(weight, leaf)| terms.scale(weight, *leaf));
        let scaled: Vec<TermId> = scaled.collect();
        terms.add(&scaled)
    }

    fn random_sum(&mut self, most: usize) -> TermId {
        let mut leaves = self.leaves.clone();
        self.random.shuffle(&mut leaves);
        leaves.truncate(self.random.usize(1..=most));
        let mut parts = Vec::new();
        for leaf in leaves {
            // Lower bounds on the sum then push towards the cone's tip, and beyond.
            let in_cone = self.family == Family::Cones && self.leaves[..2].contains(&leaf);
            let weight = self.coefficient();
            parts.push((if in_cone { weight.abs() } else { weight }, leaf));
        }
        self.sum(&parts)
    }

    /// That the term is at least its value in the model plus `excess`.
    fn at_least(&mut self, model: usize, term: TermId, excess: i64) -> TermId {
        let limit = self.value(model, term) + Rational::from(excess);
        let limit = self.context.terms.constant(limit);
        self.context.terms.at_most(limit, term)
    }

    /// A comparison that holds in the model with little room, or fails by little.
    fn atom(&mut self, model: usize, holds: bool) -> TermId {
        let sum = self.random_sum(2);
        let excess = match holds {
            true => -self.random.i64(0..3),
            false => self.random.i64(1..9).pow(self.random.u32(1..3)),
        };
        if self.random.u8(..6) < 5 {
            return self.at_least(model, sum, excess);
        }
        let limit = self.value(model, sum) + Rational::from(excess.max(0));
        let limit = self.context.terms.constant(limit);
        self.context.terms.equal(sum, limit)
    }

    fn case(&mut self, model: usize, holds: bool) -> TermId {
        let mut atoms = vec![self.atom(model, holds)];
        if self.random.bool() {
            let holds = holds || self.random.bool();
            atoms.push(self.atom(model, holds));
        }
        self.context.terms.and(&atoms)
    }

    /// One case holds in the model.
    pub fn disjunction(&mut self, model: usize) -> TermId {
        let cases = 0..self.random.usize(2..4);
        let mut cases: Vec<TermId> = cases.map(|place| self.case(model, place == 0)).collect();
        self.random.shuffle(&mut cases);
        self.context.terms.or(&cases)
    }

    /// Strict bounds from both sides, which an objective may only approach.
    pub fn assert_strict(&mut self, model: usize) {
        let sum = self.random_sum(2);
        let (value, terms) = (self.value(model, sum), &mut self.context.terms);
        let [below, above] = [-1, 3].map(|step| terms.constant(&value + Rational::from(step)));
        for bound in [terms.less(below, sum), terms.less(sum, above)] {
            self.context.assert(bound);
        }
    }

    fn assert_cone(&mut self, model: usize) {
        let (a, d) = (self.random.i64(1..7), self.random.i64(1..7));
        let (b, c) = (d + self.random.i64(1..9), a + self.random.i64(0..9));
        let (x, y) = (self.leaves[0], self.leaves[1]);
        for (p, q) in [(a, -b), (-c, d)] {
            let sum = self.sum(&[(p.into(), x), (q.into(), y)]);
            let room = self.random.i64(0..2);
            let row = self.at_least(model, sum, -room);
            self.context.assert(row);
        }
    }

    fn assert_bounds(&mut self, model: usize) {
        for leaf in self.leaves.clone() {
            let signs: &[i64] = match self.random.u8(..4) {
                _ if self.family == Family::LargeCoefficients => &[1, -1],
                0 | 1 if self.family == Family::Magnitudes => &[1, -1],
                0 | 2 => &[1],
                1 => &[-1],
                _ => &[],
            };
            for sign in signs {
                let side = self.sum(&[((*sign).into(), leaf)]);
                let room = self.random.i64(0..20);
                let bound = self.at_least(model, side, -room);
                self.context.assert(bound);
            }
        }
    }

    /// Two arrays with different defaults and the same entries at all of a sort's few elements.
    fn assert_covering(&mut self, model: usize) {
        let size = self.random.u32(1..4);
        let sort = self.context.terms.declare_sort_of_any_size("U");
        self.models[model].universes.set(sort, size);
        let mut entries = Vec::new();
        for name in 0..size + self.random.u32(..2) {
            let (symbol, element) = (self.context.terms.declare("e", &[], sort), name % size);
            self.models[model].set(symbol, Vec::new(), Value::Element(element));
            entries.push((
                self.context.terms.apply(symbol, &[]),
                self.leaves[element as usize % 2],
            ));
        }
        let array_sort = self.context.terms.array_sort(sort, Sort::INT);
        let [a, b] = [100, 200].map(|default| {
            let terms = &mut self.context.terms;
            let default = terms.constant(default);
            let blank = terms.constant_array(array_sort, default);
            self.random.shuffle(&mut entries);
            entries
                .iter()
                .fold(blank, |array, entry| terms.store(array, entry.0, entry.1))
        });
        let mut cases = vec![self.context.terms.equal(a, b)];
        cases.extend(self.random.bool().then(|| self.case(model, false)));
        let covering = self.context.terms.or(&cases);
        self.context.assert(covering);
    }

    /// Bounds and tight rows, and beside them equations over 0-1 columns of their own (Cornuéjols
    /// and Dawande's market split). Returns an objective over both.
    pub fn assert_program(&mut self) -> TermId {
        self.assert_bounds(0);
        let mut sums = Vec::from_iter(
            (0..self.leaves.len() / 2).map(|_| (self.random_sum(6), self.random.bool())),
        );
        let first = self.leaves.len();
        for _ in 0..self.random.usize(10..=24) {
            let (terms, value) = (&mut self.context.terms, Value::Bool(self.random.bool()));
            let choice = terms.variable("z", Sort::BOOL);
            self.models[0].set(terms.as_variable(choice).unwrap(), Vec::new(), value);
            self.leaves.push(terms.indicator(choice));
        }
        let mut weighted = |from: usize, least: i64| {
            let leaves = self.leaves[from..].iter();
            let parts =
                Vec::from_iter(leaves.map(|leaf| (self.random.i64(least..100).into(), *leaf)));
            self.sum(&parts)
        };
        sums.extend([(); 3].map(|()| (weighted(first, 1), true)));
        let objective = weighted(0, -100);
        for (sum, is_equation) in sums {
            let value = self.value(0, sum);
            let terms = &mut self.context.terms;
            let side = terms.constant(value);
            let row = if is_equation {
                terms.equal(sum, side)
            } else {
                terms.at_most(sum, side)
            };
            self.context.assert(row);
        }
        objective
    }

    /// Asserts formulas that hold in a model.
    pub fn assert_some(&mut self, model: usize) {
        if self.family == Family::FiniteSorts {
            self.assert_covering(model);
        }
        if self.family == Family::Cones {
            self.assert_cone(model);
        } else {
            self.assert_bounds(model);
        }
        for _ in 0..self.random.usize(0..3) {
            let (sum, room) = (self.random_sum(3), self.random.i64(0..3));
            let row = self.at_least(model, sum, -room);
            self.context.assert(row);
        }
        for _ in 0..self.random.usize(0..5) {
            let disjunction = self.disjunction(model);
            self.context.assert(disjunction);
        }
    }

    /// None, a linear one, or the weight of some disjunctions that fail.
    pub fn objective(&mut self) -> Option<TermId> {
        match self.random.u8(..4) {
            0 | 1 => None,
            2 => Some(self.random_sum(3)),
            _ => {
                let penalty = |_| {
                    let wish = self.disjunction(0);
                    let missed = self.context.terms.not(wish);
                    (
                        self.random.i64(1..40).into(),
                        self.context.terms.indicator(missed),
                    )
                };
                let penalties: Vec<_> = (0..5).map(penalty).collect();
                Some(self.sum(&penalties))
            }
        }
    }
}
