//! Recovers integers from their binary digits, and gives the problem over them to the clause
//! learner, whose integer solver reasons about lattices.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Learner;
use super::encode::{Costs, Objective, Weighted};
use super::instance::{Instance, Task};
use super::meter::{Meter, Stopped};
use super::search::Style;
use crate::engines::{
    Coordinator, Evidence, Goal, Incumbent, Search, Settings, Statistics, Verdict,
};
use crate::kernel::{Inequality, Lit};
use crate::model::LinearProgram;
use crate::num::{Integer, Rational};
use crate::term::{Model, Sort, Symbol, TermId, Terms, Value};
use crate::tuning;

/// A 0-1 goal as inequalities over literals.
struct Problem {
    instance: Instance,
    costs: Costs,
}

impl Problem {
    fn new(task: &Task, meter: &mut Meter) -> Result<Problem, Stopped> {
        let mut instance = Instance::new(task, &[], Style::Finite, meter)?;
        let costs = match instance.load(task, meter)?.objective {
            Some(Objective::Costs(costs)) => costs,
            _ => Costs::new(Weighted::default()),
        };
        let is_whole = instance.search.kernel.numeric_variables() == 0;
        is_whole
            .then_some(Problem { instance, costs })
            .ok_or(Stopped)
    }

    fn rows(&self) -> &[Inequality] {
        &self.instance.search.finite.rows
    }

    /// The variable that is always true counts too.
    fn variables(&self) -> usize {
        self.instance.search.kernel.variables()
    }
}

/// By row, with the objective last.
type Column = Vec<(usize, Integer)>;

/// An integer's column, which is that of its lowest digit, and the variables of its digits.
struct Expansion {
    column: Column,
    digits: Vec<usize>,
}

/// Joins each variable with one whose column is twice its own.
fn expansions(problem: &Problem) -> Vec<Expansion> {
    let mut columns = vec![Column::new(); problem.variables()];
    let sums = problem
        .rows()
        .iter()
        .map(|row| &row.parts)
        .chain([&problem.costs.parts]);
    for (at, parts) in sums.enumerate() {
        for (weight, literal) in parts {
            let weight = if literal.is_positive() {
                weight.clone()
            } else {
                -weight
            };
            columns[literal.variable()].push((at, weight));
        }
    }
    let mut order = Vec::from_iter(1..columns.len());
    order.sort_by_key(|it| columns[*it].first().map(|part| part.1.abs()));
    let (mut found, mut awaited) = (Vec::new(), FxHashMap::<Column, Vec<usize>>::default());
    for variable in order {
        let column = std::mem::take(&mut columns[variable]);
        let doubled = column.iter().map(|(at, it)| (*at, it + it)).collect();
        // Digits that are declared in a row most likely belong together.
        let follows = |at: &usize| {
            found
                .get(*at)
                .is_some_and(|it: &Expansion| it.digits.last() == Some(&(variable - 1)))
        };
        let waiting = awaited.entry(column.clone()).or_default();
        let place = waiting
            .iter()
            .rposition(follows)
            .or(waiting.len().checked_sub(1));
        let at = place.map_or(found.len(), |place| waiting.swap_remove(place));
        found.extend((at == found.len()).then(|| Expansion {
            column,
            digits: Vec::new(),
        }));
        found[at].digits.push(variable);
        awaited.entry(doubled).or_default().push(at);
    }
    found
}

/// Adds the integers and the rows over them.
fn restate(problem: &Problem, expansions: &[Expansion], terms: &mut Terms) -> (Goal, Vec<Symbol>) {
    let (mut goal, mut symbols) = (Goal::default(), Vec::new());
    let mut sums: Vec<Vec<TermId>> = vec![Vec::new(); problem.rows().len() + 1];
    for Expansion { column, digits } in expansions {
        let integer = terms.variable("", Sort::INT);
        let [zero, end] =
            [Integer::ZERO, Integer::ONE.shifted(digits.len())].map(|it| terms.constant(it));
        goal.assertions
            .extend([terms.at_most(zero, integer), terms.less(integer, end)]);
        symbols.extend(terms.as_variable(integer));
        for (at, weight) in column {
            sums[*at].push(terms.scale(&weight.clone().into(), integer));
        }
    }
    let mut sum = |at: usize, parts: &[(Integer, Lit)], terms: &mut Terms| {
        let negated = parts.iter().filter(|part| !part.1.is_positive());
        sums[at].push(terms.constant(negated.fold(Integer::ZERO, |sum, part| sum + &part.0)));
        terms.add(&sums[at])
    };
    for (at, row) in problem.rows().iter().enumerate() {
        let (degree, sum) = (
            terms.constant(row.degree.clone()),
            sum(at, &row.parts, terms),
        );
        goal.assertions.push(terms.at_most(degree, sum));
    }
    if !problem.costs.parts.is_empty() {
        let cost = sum(problem.rows().len(), &problem.costs.parts, terms);
        let parts = [
            terms.scale(&problem.costs.unit, cost),
            terms.constant(problem.costs.constant.clone()),
        ];
        goal.objective = Some(terms.add(&parts));
    }
    goal.permanent = goal.assertions.len();
    (goal, symbols)
}

/// Stands between the clause learner and the coordinator, and turns integers into digits.
struct Translator<'a> {
    outer: &'a dyn Coordinator,
    decode: &'a (dyn Fn(&[bool]) -> Model + Sync),
    variables: usize,
    expansions: &'a [Expansion],
    symbols: &'a [Symbol],
}

impl Coordinator for Translator<'_> {
    fn tick(&self, work: u64) -> bool {
        self.outer.tick(work)
    }

    fn stopped(&self) -> bool {
        self.outer.stopped()
    }

    fn offer(&self, model: Model) -> bool {
        let mut values = vec![false; self.variables];
        values[Lit::TRUE.variable()] = true;
        for (expansion, symbol) in self.expansions.iter().zip(self.symbols) {
            let mut rest = model
                .variable(*symbol)
                .map(Value::to_number)
                .unwrap_or_default()
                .numerator();
            for digit in &expansion.digits {
                let (half, odd) = rest.div_rem_euclid(&Integer::from(2));
                (values[*digit], rest) = (odd.is_one(), half);
            }
        }
        self.outer.offer((self.decode)(&values))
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

    fn repair(&self, program: &LinearProgram, point: &[f64]) -> Option<Vec<Rational>> {
        self.outer.repair(program, point)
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
        let task = Task {
            terms,
            goal,
            settings,
        };
        let Ok(problem) = &Problem::new(&task, &mut Meter::new(outer)) else {
            return Verdict::Stopped;
        };
        let (expansions, variables) = (&expansions(problem), problem.variables());
        if tuning::learning().digits_per_integer * expansions.len() >= variables {
            return Verdict::Stopped;
        }
        log::info!(
            "{} variables are the digits of {} integers",
            variables - 1,
            expansions.len()
        );
        let encoding = &problem.instance.encoding;
        let decode = &|truths: &[bool]| encoding.boolean_model(terms, truths);
        let mut terms = Terms::default();
        let (goal, symbols) = &restate(problem, expansions, &mut terms);
        let digits = Translator {
            outer,
            decode,
            variables,
            expansions,
            symbols,
        };
        Learner::default().solve(&terms, goal, settings, &digits)
    }
}
