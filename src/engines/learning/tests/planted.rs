//! Random problems that are built around a model, which is then the debug solution.

use std::sync::atomic::Ordering;

use super::Bench;
use crate::check::Evaluator;
use crate::engines::learning::Learner;
use crate::engines::learning::search::debug::CHECKED;
use crate::engines::{Search, Settings, Technique, Verdict};
use crate::num::Rational;
use crate::property::{self, Choices};
use crate::term::{Model, Op, Sort, TermId, Terms, Value};
use crate::theory::{Attached, Bound, Constraint, Judgement, Lemmas};
use crate::theory::{Propagation, Relation, Theory};

const RADIUS: i64 = 6;

#[derive(Default)]
struct Planted {
    bench: Bench,
    model: Model,
    settings: Settings,
    engine: Learner,
}

impl Planted {
    fn new(random: &mut Choices) -> Planted {
        let mut planted = Planted::default();
        if random.bool() {
            planted.engine = Learner::lean();
        }
        let techniques = Technique::TABLE.iter().map(|entry| entry.0);
        planted.settings.disabled = techniques.filter(|_| random.u8(..3) == 2).collect();
        planted.settings.seed = random.u64(..4);
        planted
    }

    fn terms(&mut self) -> &mut Terms {
        &mut self.bench.terms
    }

    fn value(&self, term: TermId) -> Value {
        let mut evaluator = Evaluator::new(&self.bench.terms, &self.model);
        evaluator.value(term).unwrap().clone()
    }

    fn set(&mut self, application: TermId, value: Value) {
        let terms = &self.bench.terms;
        let Op::Apply(symbol) = terms.op(application) else {
            unreachable!()
        };
        let point = terms.args(application).iter().map(|arg| self.value(*arg));
        self.model.set(symbol, point.collect(), value);
    }

    /// Gives an application a random value.
    fn plant(&mut self, application: TermId, random: &mut Choices) -> TermId {
        let value = match self.terms().sort(application) {
            Sort::BOOL => Value::Bool(random.bool()),
            Sort::INT => Value::Number(random.i64(-RADIUS..=RADIUS).into()),
            Sort::REAL => Value::Number(Rational::new(random.i64(-RADIUS..=RADIUS), 2)),
            _ => Value::Element(random.u32(..3)),
        };
        self.set(application, value);
        application
    }

    fn variables(&mut self, count: usize, sort: Sort, random: &mut Choices) -> Vec<TermId> {
        let variable = |_| {
            let variable = self.terms().variable("", sort);
            self.plant(variable, random)
        };
        (0..count).map(variable).collect()
    }

    fn sum(&mut self, leaves: &[TermId], scale: i64, random: &mut Choices) -> TermId {
        let terms = self.terms();
        let part = |leaf: &TermId| terms.scale(&random.i64(-scale..=scale).into(), *leaf);
        let parts: Vec<TermId> = leaves.iter().map(part).collect();
        terms.add(&parts)
    }

    /// A number this far from a term's planted value.
    fn near(&mut self, term: TermId, offset: i64) -> TermId {
        let number = self.value(term).to_number() + Rational::from(offset);
        self.terms().constant(number)
    }

    /// Asserts that a term is at most so far below and above its planted value.
    fn confine(&mut self, term: TermId, below: i64, above: i64) {
        let (lower, upper) = (self.near(term, -below), self.near(term, above));
        let sides = [
            self.terms().at_most(lower, term),
            self.terms().at_most(term, upper),
        ];
        self.bench.goal.assertions.extend(sides);
    }

    /// A comparison of a term with a number near its planted value.
    fn comparison(&mut self, term: TermId, random: &mut Choices) -> TermId {
        let limit = self.near(term, random.i64(-2..=2));
        match random.u8(..4) {
            0 | 1 => self.terms().at_most(term, limit),
            2 => self.terms().less(term, limit),
            _ => self.terms().equal(term, limit),
        }
    }

    /// Asserts clauses over the atoms that the planted model satisfies.
    fn clauses(&mut self, count: usize, atoms: &[TermId], random: &mut Choices) {
        for _ in 0..count {
            let mut clause = Vec::new();
            for atom in some(3, atoms, random) {
                clause.push(if random.bool() {
                    self.terms().not(atom)
                } else {
                    atom
                });
            }
            if !clause.iter().any(|literal| self.value(*literal).is_true()) {
                clause[0] = self.terms().not(clause[0]);
            }
            let clause = self.terms().or(&clause);
            self.bench.goal.assertions.push(clause);
        }
    }

    /// Whether the engine decides the goal. The bench and the debug solution judge the answer.
    fn solve(&mut self) -> bool {
        let bench = &mut self.bench;
        bench.known = Some(bench.judge(self.model.clone()).expect("a planted model"));
        *bench.best.get_mut().unwrap() = None;
        bench.work.store(0, Ordering::Relaxed);
        let verdict = self
            .engine
            .solve(&bench.terms, &bench.goal, &self.settings, bench);
        matches!(verdict, Verdict::Exhausted(_) | Verdict::Infimum(_))
    }

    fn minimize(&mut self, leaves: &[TermId], random: &mut Choices) -> bool {
        self.bench.goal.objective = Some(self.sum(leaves, 9, random));
        self.solve()
    }

    fn attach(&mut self, theory: impl Theory + Clone + 'static, watched: Vec<TermId>) {
        let theory = Box::new(theory);
        self.bench.goal.theories.push(Attached { theory, watched });
    }

    /// Atoms with functions, `ite`, division and rounding over numbers in a box, and those numbers.
    fn mixed_atoms(&mut self, random: &mut Choices) -> (Vec<TermId>, Vec<TermId>) {
        let sort = self.terms().declare_sort("");
        let mut atoms = self.variables(2, Sort::BOOL, random);
        let mut elements = self.variables(3, sort, random);
        let mut integers = self.variables(3, Sort::INT, random);
        let reals = self.variables(2, Sort::REAL, random);
        let f = self.terms().declare("", &[Sort::INT], Sort::INT);
        let g = self.terms().declare("", &[sort, Sort::BOOL], sort);
        let p = self.terms().declare("", &[sort], Sort::BOOL);
        for at in 0..3 {
            let terms = self.terms();
            let number = terms.apply(f, &[integers[at]]);
            let element = terms.apply(g, &[elements[at], atoms[at]]);
            let predicate = terms.apply(p, &[element]);
            integers.push(self.plant(number, random));
            elements.push(self.plant(element, random));
            atoms.push(self.plant(predicate, random));
        }
        let boxed = [&integers[..], &reals].concat();
        boxed.iter().for_each(|term| self.confine(*term, 9, 9));
        for _ in 0..12 {
            let (x, u) = (some(2, &integers, random), some(2, &elements, random));
            let condition = some(1, &atoms, random)[0];
            let numbers = [&integers[..], &reals].concat();
            let sum = self.sum(&some(2, &numbers, random), 3, random);
            atoms.push(self.comparison(sum, random));
            let terms = self.terms();
            let divisor = Rational::from(random.i64(2..5));
            let constants = [(); 3].map(|()| terms.constant(random.i64(-4..5)));
            match random.u8(..9) {
                0 => atoms.push(terms.equal(x[0], x[1])),
                1 | 2 => atoms.push(terms.equal(u[0], u[1])),
                3 => elements.push(terms.ite(condition, u[0], u[1])),
                4 => integers.push(terms.ite(condition, x[0], x[1])),
                5 => integers.push(terms.divide(Op::Div, x[0], &divisor)),
                6 => integers.push(terms.divide(Op::Mod, x[0], &divisor)),
                7 => integers.push(terms.floor(reals[0])),
                _ => {
                    let inner = terms.ite(condition, constants[0], constants[1]);
                    integers.extend([inner, terms.ite(atoms[0], inner, constants[2])]);
                }
            }
        }
        (atoms, boxed)
    }
}

fn some(count: usize, terms: &[TermId], random: &mut Choices) -> Vec<TermId> {
    (0..count)
        .map(|_| terms[random.usize(..terms.len())])
        .collect()
}

fn checked(kind: &str) -> u64 {
    CHECKED.with_borrow(|checked| checked.get(kind).copied().unwrap_or(0))
}

/// Demands that most cases are decided, and that inferences of these kinds were really checked.
fn check(cases: u32, kinds: &[&str], mut case: impl FnMut(Planted, &mut Choices) -> bool) {
    super::scale_down();
    let mut decided = 0;
    let cases = property::check(cases, |random| {
        decided += u32::from(case(Planted::new(random), random));
    });
    assert!(10 * decided >= 9 * cases, "{decided} of {cases} decided");
    let common = ["a learned clause", "a conflict", "a fixing at the root"];
    for kind in common.iter().chain(kinds) {
        assert!(checked(kind) >= 10, "{kind}: {:?}", CHECKED.take());
    }
}

#[test]
fn formulas_with_functions_keep_their_model() {
    let kinds = [
        "an explanation of the equality graph",
        "an explanation of arithmetic",
        "an interface equality",
        "the split of a disequality",
        "a bound on the objective",
        "a core",
    ];
    check(30, &kinds, |mut planted, random| {
        let (atoms, boxed) = planted.mixed_atoms(random);
        planted.clauses(40, &atoms, random);
        planted.minimize(&some(3, &boxed, random), random)
    });
}

#[test]
fn a_kept_instance_keeps_the_models_of_later_scopes() {
    check(30, &["an assumption"], |mut planted, random| {
        let (atoms, boxed) = planted.mixed_atoms(random);
        planted.clauses(5, &atoms, random);
        let permanent = planted.bench.goal.assertions.len();
        planted.bench.goal.permanent = permanent;
        let mut decided = planted.solve();
        for _ in 0..3 {
            // What the last check found satisfies the permanent formulas too.
            let found = planted.bench.best.get_mut().unwrap().take();
            planted.model = found.map_or(planted.model.clone(), |found| found.model.clone());
            planted.bench.goal.assertions.truncate(permanent);
            planted.bench.goal.assumed = random.usize(..5);
            planted.clauses(20, &atoms, random);
            decided &= planted.minimize(&some(2, &boxed, random), random);
        }
        decided
    });
}

#[test]
fn dense_differences_keep_their_model() {
    check(
        30,
        &["an explanation of differences"],
        |mut planted, random| {
            let sort = [Sort::INT, Sort::REAL][random.usize(..2)];
            let times = planted.variables(6, sort, random);
            let mut atoms = Vec::new();
            for _ in 0..80 {
                let ends = some(2, &times, random);
                let difference = planted.terms().subtract(ends[0], ends[1]);
                atoms.push(planted.comparison(difference, random));
            }
            planted.clauses(200, &atoms, random);
            planted.solve()
        },
    );
}

#[test]
fn sparse_differences_keep_their_model() {
    let mut with_potentials = 0;
    check(40, &[], |mut planted, random| {
        let sort = [Sort::INT, Sort::REAL][random.usize(..2)];
        let times = planted.variables(30, sort, random);
        let mut atoms = Vec::new();
        for at in 0..80 {
            let other = times[(at + random.usize(1..4)) % 30];
            let difference = planted.terms().subtract(times[at % 30], other);
            atoms.push(planted.comparison(difference, random));
        }
        planted.clauses(300, &atoms, random);
        let is_decided = planted.solve();
        with_potentials += u32::from(planted.engine.has_potentials());
        is_decided
    });
    assert!(with_potentials >= 20, "{with_potentials}");
}

#[test]
fn instances_that_wait_hold_in_the_model() {
    check(40, &[], |mut planted, random| {
        let (atoms, _) = planted.mixed_atoms(random);
        planted.clauses(80, &atoms, random);
        planted.bench.goal.instances = 70;
        planted.solve() && planted.bench.best.get_mut().unwrap().is_some()
    });
}

#[test]
fn thin_integer_systems_keep_their_point() {
    let kinds = [
        "a cut",
        "a lemma of the integer equations",
        "a conflict of the integer layers",
    ];
    check(120, &kinds, |mut planted, random| {
        let mut columns = planted.variables(4, Sort::INT, random);
        columns.extend(planted.variables(random.usize(..2), Sort::REAL, random));
        let bounded = random.usize(2..=columns.len());
        for &column in &columns[..bounded] {
            planted.confine(column, 8, 8);
        }
        for _ in 0..3 {
            let sum = planted.sum(&columns, 12, random);
            planted.confine(sum, random.i64(0..3), random.i64(0..3) * 4);
        }
        planted.minimize(&columns[..bounded], random)
    });
}

#[test]
fn pseudo_boolean_problems_keep_their_model_from_check_to_check() {
    check(
        40,
        &["a pseudo-Boolean explanation"],
        |mut planted, random| {
            let mut atoms = planted.variables(12, Sort::BOOL, random);
            let bits: Vec<TermId> = atoms
                .iter()
                .map(|it| planted.terms().indicator(*it))
                .collect();
            for _ in 0..8 {
                let sum = planted.sum(&some(6, &bits, random), 5, random);
                atoms.push(planted.comparison(sum, random));
            }
            planted.clauses(50, &atoms, random);
            planted.minimize(&bits, random) && planted.minimize(&bits, random)
        },
    );
}

/// The first value is at least the sum of the other two. Its lemmas and
/// bounds are too strong by the `error`s.
#[derive(Clone, Default)]
pub struct Capacity {
    lemma_error: i64,
    bound_error: i64,
}

impl Theory for Capacity {
    fn check(&mut self, values: &[Rational], lemmas: &mut Lemmas) -> Judgement {
        let parts = [(0, 1), (1, -1), (2, -1)];
        if Constraint::new(parts, Relation::AtLeast, 0).holds(values) {
            return Judgement::Satisfied;
        }
        lemmas.add(Constraint::new(parts, Relation::AtLeast, self.lemma_error));
        Judgement::Violated
    }

    fn propagate(&mut self, node: &mut Propagation) {
        if let (Some(a), Some(b)) = (node.lower(1).cloned(), node.lower(2).cloned()) {
            let least = &a + &b + Rational::from(self.bound_error);
            node.imply(
                Bound::at_least(0, least),
                [Bound::at_least(1, a), Bound::at_least(2, b)],
            );
        }
    }
}

#[test]
fn plug_in_theories_keep_their_model() {
    let kinds = [
        "a lemma of a theory",
        "a propagation of a theory",
        "the definition of a bit",
    ];
    check(30, &kinds, |mut planted, random| {
        let (atoms, boxed) = planted.mixed_atoms(random);
        for _ in 0..3 {
            let (x, flag) = (some(2, &boxed[..6], random), some(1, &atoms, random)[0]);
            let lack = planted.terms().subtract(x[1], x[0]);
            let offset = planted.near(lack, 1);
            let capacity = planted.terms().add(&[x[0], offset]);
            planted.attach(Capacity::default(), vec![capacity, x[1], flag]);
        }
        planted.clauses(20, &atoms, random);
        planted.minimize(&some(3, &boxed[..6], random), random)
    });
}

#[test]
fn the_integer_layers_and_a_propagating_theory_end_together_on_a_box() {
    property::check(40, |random| {
        let mut planted = Planted::new(random);
        let mut columns = planted.variables(3, Sort::INT, random);
        planted.model = Model::default();
        columns.iter().for_each(|it| planted.confine(*it, 3, 3));
        for _ in 0..2 {
            let sum = planted.sum(&columns, 9, random);
            planted.confine(sum, random.i64(0..9), 99);
            random.shuffle(&mut columns);
            planted.attach(Capacity::default(), columns.clone());
        }
        assert!(planted.minimize(&columns, random));
    });
}

/// Minimizes `x - y - z` under the theory, which has the optimum 0.
fn trust(theory: Capacity) {
    let mut planted = Planted::default();
    let watched = planted.variables(3, Sort::INT, &mut Choices::with_seed(0));
    planted.model = Model::default();
    watched.iter().for_each(|term| planted.confine(*term, 0, 5));
    let used = planted.terms().add(&watched[1..]);
    planted.bench.goal.objective = Some(planted.terms().subtract(watched[0], used));
    planted.attach(theory, watched.clone());
    let least = planted.terms().constant(1);
    let needed = planted.terms().at_most(least, used);
    planted.bench.goal.assertions.push(needed);
    for (term, value) in watched.into_iter().zip([1, 1, 0]) {
        planted.set(term, Value::Number(value.into()));
    }
    assert!(planted.solve());
}

#[test]
fn a_true_theory_passes() {
    trust(Capacity::default());
    assert!(checked("a lemma of a theory") > 0);
}

#[test]
#[should_panic(expected = "a lemma of a theory cuts off the debug solution")]
fn a_false_lemma_is_caught() {
    trust(Capacity {
        lemma_error: 1,
        bound_error: 0,
    });
}

#[test]
#[should_panic(expected = "a propagation of a theory cuts off the debug solution")]
fn a_false_propagation_is_caught() {
    trust(Capacity {
        lemma_error: 0,
        bound_error: 2,
    });
}

#[test]
fn the_fresh_symbols_of_the_simplifier_get_values() {
    let (mut planted, random) = (Planted::default(), &mut Choices::with_seed(1));
    // A long sum that two atoms share gets a name, and a long `distinct` a function.
    let leaves = planted.variables(300, Sort::INT, random);
    let mut sum = leaves[0];
    for &leaf in &leaves[1..] {
        sum = planted.terms().add(&[sum, leaf]);
        planted.confine(sum, 1, 1);
    }
    let apart = planted.variables(201, Sort::INT, random);
    for (position, term) in apart.iter().enumerate() {
        planted.set(*term, Value::Number(position.into()));
    }
    let distinct = planted.terms().distinct(&apart);
    planted.bench.goal.assertions.push(distinct);
    planted.solve();
    assert!(checked("a fixing at the root") > 800);
}

#[test]
fn breaking_a_symmetry_suspends_the_checks_only_for_a_model_that_it_loses() {
    let mut suspended = Vec::new();
    for choice in 0..3 {
        let (mut planted, random) = (Planted::default(), &mut Choices::with_seed(2));
        let sort = planted.terms().declare_sort("");
        let elements = planted.variables(4, sort, random);
        for (term, value) in elements.iter().zip([0, 1, 2, choice]) {
            planted.set(*term, Value::Element(value));
        }
        let terms = planted.terms();
        let cases = [0, 1, 2].map(|at| terms.equal(elements[3], elements[at]));
        planted.bench.goal.assertions = vec![terms.or(&cases), terms.distinct(&elements[..3])];
        CHECKED.take();
        assert!(planted.solve());
        suspended.push(CHECKED.take().is_empty());
    }
    assert_eq!(suspended, [false, true, true]);
}
