//! The elimination of quantifiers and the checker share no logic, so each tests the other.

use super::{Sentence, eliminate};
use crate::check::{self, Evaluator};
use crate::num::Rational;
use crate::property::{self, Choices};
use crate::term::{Constructor, Model, Op, Rows, Sort, Symbol, TermId, Terms, Value};

/// The integer variables of a bounded sentence go from minus this to this.
const REACH: i64 = 2;

/// Draws closed sentences over numbers, a function, an array, a table and a datatype.
struct Generator<'a> {
    random: &'a mut Choices,
    terms: Terms,
    model: Model,
    /// Whether each variable has few values, so that the sentence can be written out.
    is_bounded: bool,
    function: Symbol,
    array: TermId,
    /// A datatype with the constructors `none` and `some`, of which the second holds a Boolean.
    option: Sort,
    selector: Symbol,
    variables: Vec<TermId>,
}

impl<'a> Generator<'a> {
    fn new(random: &'a mut Choices, is_bounded: bool) -> Generator<'a> {
        let (mut terms, mut model) = (Terms::default(), Model::default());
        let function = terms.declare("f", &[Sort::INT], Sort::INT);
        let sort = terms.array_sort(Sort::INT, Sort::INT);
        let zero = terms.constant(0);
        let mut array = terms.constant_array(sort, zero);
        for _ in 0..random.usize(0..4) {
            let [at, held] = [(); 2].map(|()| Rational::from(random.i64(-3..=3)));
            let point = vec![Value::Number(at.clone())];
            model.set(function, point, Value::Number(held.clone()));
            let (index, element) = (terms.constant(held), terms.constant(at));
            array = terms.store(array, index, element);
        }
        let made = |name: &str| Constructor {
            name: name.to_owned(),
            fields: Vec::new(),
            is_generic: false,
        };
        let some = (made("some"), vec![("flag".to_owned(), Sort::BOOL)]);
        let option = terms.declare_datatype("Option".into(), vec![(made("none"), vec![]), some]);
        let selector = terms.datatype(option).unwrap().constructors[1].fields[0];
        let none = Value::default_of(&terms, option);
        model.set(selector, vec![none], Value::Bool(random.bool()));
        Generator {
            random,
            terms,
            model,
            is_bounded,
            function,
            array,
            option,
            selector,
            variables: Vec::new(),
        }
    }

    fn variable(&mut self, sort: Sort) -> Option<TermId> {
        let own = self.variables.iter().copied();
        self.random
            .choice(own.filter(|it| self.terms.sort(*it) == sort))
    }

    fn number(&mut self, sort: Sort, depth: usize) -> TermId {
        let (kind, small) = (
            self.random.usize(..4 + 8 * depth.min(1)),
            self.random.i64(-4..=4),
        );
        let constant = self.terms.constant(small);
        if kind < 4 {
            let own = if kind == 1 { Sort::INT } else { sort };
            return self.variable(own).filter(|_| kind > 0).unwrap_or(constant);
        }
        let own = match kind {
            8 => Sort::REAL,
            7 | 9 | 10 => Sort::INT,
            _ => sort,
        };
        let inner = self.number(own, depth - 1);
        match kind {
            4 | 5 => {
                let other = self.number(sort, depth - 1);
                self.terms.add(&[inner, other])
            }
            6 => {
                let below = self.random.i64(1..=if sort == Sort::INT { 1 } else { 3 });
                self.terms.scale(&Rational::new(small, below), inner)
            }
            7 => {
                let op = self.random.choice([Op::Div, Op::Mod]).unwrap();
                let divisor = self.random.choice([2, 3, -2, 5]).unwrap();
                self.terms.divide(op, inner, &divisor.into())
            }
            8 => self.terms.floor(inner),
            9 => self.terms.apply(self.function, &[inner]),
            10 => {
                let index = self.number(Sort::INT, 0);
                let written = self.terms.store(self.array, index, constant);
                self.terms.select(written, inner)
            }
            _ => {
                let condition = self.formula(0);
                self.terms.ite(condition, inner, constant)
            }
        }
    }

    fn option(&mut self) -> TermId {
        let flag = self.variable(Sort::BOOL).unwrap_or(TermId::TRUE);
        let some = self.terms.construct(self.option, 1, &[flag]);
        let variable = self.variable(self.option);
        variable
            .filter(|_| self.random.usize(..4) > 0)
            .unwrap_or(some)
    }

    fn atom(&mut self) -> TermId {
        let sort = self.random.choice([Sort::INT, Sort::REAL]).unwrap();
        let depth = self.random.usize(..3);
        let [a, b] = [depth, 1].map(|depth| self.number(sort, depth));
        match self.random.usize(..12) {
            0..4 => self.terms.at_most(a, b),
            4..7 => self.terms.equal(a, b),
            7 => {
                let third = self.number(sort, 0);
                self.terms.distinct(&[a, b, third])
            }
            8 => {
                let row = |_| Vec::from([(); 2].map(|()| self.random.i64(-2..=2).into()));
                let table = self
                    .terms
                    .add_table(Rows::new((0..4).map(row).collect()).into());
                self.terms.member(table, &[a, b])
            }
            kind => {
                let [a, b] = [(); 2].map(|()| self.option());
                match kind {
                    9 => self.terms.equal(a, b),
                    10 => self.terms.field(self.selector, a),
                    _ => self.terms.is(0, a),
                }
            }
        }
    }

    fn formula(&mut self, depth: usize) -> TermId {
        let formula = match self.random.usize(..1 + 6 * depth.min(1)) {
            0 => self.atom(),
            1 | 2 if self.variables.len() < 4 => self.quantifier(depth - 1),
            kind => {
                let parts = [(); 2].map(|()| self.formula(depth - 1));
                match kind {
                    3 => self.terms.equal(parts[0], parts[1]),
                    _ => self.terms.or(&parts),
                }
            }
        };
        match self.random.bool() {
            true => self.terms.not(formula),
            false => formula,
        }
    }

    fn quantifier(&mut self, depth: usize) -> TermId {
        let numeric = if self.is_bounded {
            Sort::INT
        } else {
            Sort::REAL
        };
        let sorts = [
            Sort::INT,
            Sort::INT,
            numeric,
            numeric,
            Sort::BOOL,
            self.option,
        ];
        let sort = self.random.choice(sorts).unwrap();
        let variable = self.terms.bound_variable(sort);
        self.variables.push(variable);
        let mut cases = vec![self.formula(depth), self.formula(depth.min(1))];
        if self.is_bounded && sort == Sort::INT {
            let [low, high] = [-REACH, REACH].map(|end| self.terms.constant(end));
            cases.extend([
                self.terms.less(variable, low),
                self.terms.less(high, variable),
            ]);
            self.random.shuffle(&mut cases);
        }
        self.variables.pop();
        let body = self.terms.or(&cases);
        self.terms.forall(&[variable], body)
    }

    fn checked(&self, sentence: TermId) -> Option<bool> {
        check::value(&self.terms, &self.model, sentence).map(|value| value.is_true())
    }

    fn eliminated(&self, formula: TermId) -> Option<bool> {
        let mut sentence = Sentence::new(&self.terms, &self.model);
        let formula = sentence.formula(&mut Evaluator::new(&self.terms, &self.model), formula)?;
        eliminate(&mut sentence.terms, formula, 400_000).map(|truth| truth == TermId::TRUE)
    }

    /// The truth of a bounded sentence, with each quantifier written out as a conjunction.
    fn enumerated(&mut self, mut sentence: TermId) -> bool {
        let terms = &mut self.terms;
        let is_quantifier = |terms: &Terms, term: &TermId| terms.op(*term) == Op::Forall;
        while let Some(innermost) =
            (terms.reachable(&[sentence]).into_iter()).find(|it| is_quantifier(terms, it))
        {
            let (variable, body) = (terms.args(innermost)[0], terms.args(innermost)[1]);
            let values = match terms.sort(variable) {
                Sort::INT => Vec::from_iter((-REACH..=REACH).map(|it| Value::Number(it.into()))),
                sort => self.model.universes.values(terms, sort),
            };
            let instances = Vec::from_iter(values.iter().map(|value| {
                let value = terms.literal(value, terms.sort(variable)).unwrap();
                terms.substitute(body, &[(variable, value)])
            }));
            let all = terms.and(&instances);
            sentence = terms.substitute(sentence, &[(innermost, all)]);
        }
        Evaluator::new(terms, &self.model).holds(sentence)
    }
}

#[test]
fn the_checker_and_the_elimination_agree_with_enumeration() {
    let (mut true_cases, mut eliminated) = (0, 0);
    let cases = property::check(400, |random| {
        let mut generator = Generator::new(random, true);
        let sentence = generator.quantifier(3);
        let expected = generator.enumerated(sentence);
        assert_eq!(generator.checked(sentence), Some(expected));
        let truth = generator.eliminated(sentence);
        assert_ne!(truth, Some(!expected));
        true_cases += u32::from(expected);
        eliminated += u32::from(truth.is_some());
    });
    assert!(
        (cases / 8..cases * 7 / 8).contains(&true_cases),
        "{true_cases}"
    );
    assert!(eliminated > cases * 9 / 10, "{eliminated}");
}

#[test]
fn the_checker_decides_what_the_elimination_does_and_agrees_with_it() {
    let (mut true_cases, mut eliminated) = (0, 0);
    let cases = property::check(600, |random| {
        let mut generator = Generator::new(random, false);
        let sentence = generator.quantifier(3);
        if let Some(truth) = generator.eliminated(sentence) {
            assert_eq!(generator.checked(sentence), Some(truth));
            true_cases += u32::from(truth);
            eliminated += 1;
        }
    });
    assert!(
        (cases / 8..cases * 7 / 8).contains(&true_cases),
        "{true_cases}"
    );
    assert!(eliminated > cases * 9 / 10, "{eliminated}");
}
