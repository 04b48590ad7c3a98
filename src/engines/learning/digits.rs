//! Recovers integers from their binary digits, and gives the problem over them to the clause
//! learner, whose integer solver reasons about lattices.

use std::sync::Arc;

use derive_new::new;
use rustc_hash::FxHashMap;

use super::Learner;
use super::encode::{Costs, Objective, Weighted};
use super::instance::{Instance, Task};
use super::meter::Meter;
use super::search::Style;
use crate::engines::{
    Coordinator, Evidence, Goal, Incumbent, Search, Settings, Statistics, Verdict,
};
use crate::kernel::{Inequality, Lit, total};
use crate::num::{Integer, Rational};
use crate::term::{Model, Sort, Symbol, TermId, Terms, Value};
use crate::tuning;

/// The instance and the costs of a goal, if it is all inequalities over literals.
fn encode(task: &Task, meter: &mut Meter) -> Option<(Instance, Costs)> {
    let mut instance = Instance::new(task, &[], Style::Finite, meter).ok()?;
    let costs = match instance.load(task, meter).ok()? {
        (_, Some(Objective::Costs(costs))) => costs,
        _ => Costs::new(Weighted::default()),
    };
    (instance.search.kernel.numeric_variables() == 0).then_some((instance, costs))
}

/// By row, with the objective last.
type Column = Vec<(usize, Integer)>;

/// An integer's column, which is that of its lowest digit, and the variables of its digits.
#[derive(new)]
struct Expansion {
    column: Column,
    #[new(default)]
    digits: Vec<usize>,
}

/// Joins each variable with one whose column is twice its own.
fn expansions(rows: &[Inequality], costs: &Costs, variables: usize) -> Vec<Expansion> {
    let mut columns = vec![Column::new(); variables];
    let sums = rows.iter().map(|row| &row.parts).chain([&costs.parts]);
    for (at, parts) in sums.enumerate() {
        for (weight, literal) in parts {
            columns[literal.variable()].push((at, literal.coefficient(weight.clone())));
        }
    }
    let mut order = Vec::from_iter(1..columns.len());
    order.sort_by_key(|it| columns[*it].first().map(|part| part.1.abs()));
    let mut found: Vec<Expansion> = Vec::new();
    // By column, the expansions whose next digit would have it.
    let mut awaited = FxHashMap::<Column, Vec<usize>>::default();
    for variable in order {
        let column = std::mem::take(&mut columns[variable]);
        let doubled = column.iter().map(|(at, it)| (*at, it + it)).collect();
        // Digits that are declared in a row most likely belong together.
        let follows = |at: &usize| found[*at].digits.last() == Some(&(variable - 1));
        let waiting = awaited.entry(column.clone()).or_default();
        let last = waiting.len().checked_sub(1);
        let place = waiting.iter().rposition(follows).or(last);
        let at = place.map_or(found.len(), |place| waiting.swap_remove(place));
        found.extend(place.is_none().then(|| Expansion::new(column)));
        found[at].digits.push(variable);
        awaited.entry(doubled).or_default().push(at);
    }
    found
}

/// The goal over one integer for each expansion, with its terms and the symbols of the integers.
fn restate(
    rows: &[Inequality],
    costs: &Costs,
    expansions: &[Expansion],
) -> (Terms, Goal, Vec<Symbol>) {
    let (mut terms, mut goal, mut symbols) = (Terms::default(), Goal::default(), Vec::new());
    let mut sums: Vec<Vec<TermId>> = vec![Vec::new(); rows.len() + 1];
    for Expansion { column, digits } in expansions {
        let integer = terms.variable("", Sort::INT);
        let zero = terms.constant(Integer::ZERO);
        let end = terms.constant(Integer::ONE.shifted(digits.len()));
        goal.assertions.push(terms.at_most(zero, integer));
        goal.assertions.push(terms.less(integer, end));
        symbols.extend(terms.as_variable(integer));
        for (at, weight) in column {
            sums[*at].push(terms.scale(&weight.clone().into(), integer));
        }
    }
    let mut sum = |at: usize, parts: &[(Integer, Lit)], terms: &mut Terms| {
        let negated = parts.iter().filter(|part| !part.1.is_positive());
        sums[at].push(terms.constant(total(negated.map(|(weight, _)| weight))));
        terms.add(&sums[at])
    };
    for (at, row) in rows.iter().enumerate() {
        let degree = terms.constant(row.degree.clone());
        let sum = sum(at, &row.parts, &mut terms);
        goal.assertions.push(terms.at_most(degree, sum));
    }
    if !costs.parts.is_empty() {
        let cost = sum(rows.len(), &costs.parts, &mut terms);
        let scaled = terms.scale(&costs.unit, cost);
        let constant = terms.constant(costs.constant.clone());
        goal.objective = Some(terms.add(&[scaled, constant]));
    }
    goal.permanent = goal.assertions.len();
    (terms, goal, symbols)
}

/// The value of each of the Boolean `variables` in a model of the restated goal.
fn truths(
    model: &Model,
    expansions: &[Expansion],
    symbols: &[Symbol],
    variables: usize,
) -> Vec<bool> {
    let mut truths = vec![false; variables];
    truths[Lit::TRUE.variable()] = true;
    for (expansion, symbol) in expansions.iter().zip(symbols) {
        let value = model.variable(*symbol).map(Value::to_number);
        let mut rest = value.unwrap_or_default().numerator();
        for digit in &expansion.digits {
            let (half, odd) = rest.div_rem_euclid(&Integer::from(2));
            (truths[*digit], rest) = (odd.is_one(), half);
        }
    }
    truths
}

/// Stands between the clause learner and the coordinator, and turns integers into digits.
struct Translator<'a> {
    outer: &'a dyn Coordinator,
    decode: &'a (dyn Fn(Model) -> Model + Sync),
}

impl Coordinator for Translator<'_> {
    fn tick(&self, work: u64) -> bool {
        self.outer.tick(work)
    }

    fn stopped(&self) -> bool {
        self.outer.stopped()
    }

    fn offer(&self, model: Model) -> bool {
        self.outer.offer((self.decode)(model))
    }

    /// The clause learner needs only the cutoff.
    fn incumbent(&self) -> Option<Arc<Incumbent>> {
        None
    }

    fn cutoff(&self) -> Option<Rational> {
        self.outer.cutoff()
    }

    fn raise_bound(&self, bound: Rational, evidence: Evidence) {
        self.outer.raise_bound(bound, evidence);
    }

    fn count(&self, more: Statistics) {
        self.outer.count(more);
    }
}

pub(crate) struct Digits;

impl Search for Digits {
    fn solve(
        &mut self,
        terms: &Terms,
        goal: &Goal,
        settings: &Settings,
        outer: &dyn Coordinator,
    ) -> Verdict {
        let task = Task::new(terms, goal, settings);
        let Some((instance, costs)) = &encode(&task, &mut Meter::new(outer)) else {
            return Verdict::Stopped;
        };
        let (search, encoding) = (&instance.search, &instance.encoding);
        let (rows, variables) = (&search.finite.rows, search.kernel.variables());
        let expansions = &expansions(rows, costs, variables);
        let (digits, integers) = (variables - 1, expansions.len());
        if tuning::learning().digits_per_integer * integers > digits {
            return Verdict::Stopped;
        }
        log::info!("{digits} variables are the digits of {integers} integers");
        let (restated, goal, symbols) = &restate(rows, costs, expansions);
        let decode =
            &|model| encoding.boolean_model(terms, &truths(&model, expansions, symbols, variables));
        Learner::default().solve(restated, goal, settings, &Translator { outer, decode })
    }
}
