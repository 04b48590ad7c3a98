//! Reduces the long inequalities by the equations, which may leave them short or absurd.
//!
//! A circuit of adders is a system of equations. Gaussian elimination takes first the variables that
//! no other constraint has, and so restates a claim about the outputs as one about the inputs.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use rustc_hash::FxHashMap;

use super::gates;
use crate::engines::learning::meter::{Meter, Stopped};
use crate::engines::learning::search::Search;
use crate::kernel::{Inequality, Kernel, Lit};
use crate::num::Integer;
use crate::proof::veripb::Line;
use crate::tuning;

/// `parts >= side` by the first line, and for an equation `parts <= side` by the second.
#[derive(Default)]
struct Relation {
    parts: BTreeMap<usize, Integer>,
    side: Integer,
    lines: Vec<Line>,
}

impl Relation {
    fn new(row: &Inequality, opposite: Option<Line>) -> Relation {
        let (mut parts, mut side) = (BTreeMap::new(), row.degree.clone());
        for (weight, literal) in &row.parts {
            let slot: &mut Integer = parts.entry(literal.variable()).or_default();
            match literal.is_positive() {
                true => *slot += weight,
                false => (*slot, side) = (&*slot - weight, side - weight),
            }
        }
        parts.retain(|_, weight| !weight.is_zero());
        let lines = [row.line].into_iter().chain(opposite).collect();
        Relation { parts, side, lines }
    }

    /// The inequality of the line at the place `which`.
    fn row(&self, which: usize) -> Inequality {
        let signed = |number: &Integer| if which == 0 { number.clone() } else { -number };
        let mut degree = signed(&self.side);
        let part = |(variable, weight): (&usize, &Integer)| {
            degree -= signed(weight).min(Integer::ZERO);
            let literal = Lit::positive(*variable).signed(signed(weight).is_positive());
            (weight.abs(), literal)
        };
        let parts = self.parts.iter().map(part).collect();
        Inequality::new(parts, degree, self.lines[which])
    }
}

/// Returns the equations, which are pairs of opposite inequalities; the long inequalities, which
/// are to be reduced; and by variable, whether any other row than a binary or unit clause has it.
fn sort_rows(rows: &[Inequality], variables: usize) -> (Vec<Relation>, Vec<Relation>, Vec<bool>) {
    let counted = rows.iter().filter(|row| !row.is_clause());
    let entry = |row: &Inequality| ((row.parts.clone(), row.degree.clone()), row.line);
    let lines = FxHashMap::from_iter(counted.clone().map(entry));
    let (mut equations, mut targets) = (Vec::new(), Vec::new());
    let mut is_bound = vec![false; variables];
    let mut bind = |row: &Inequality| row.literals().for_each(|it| is_bound[it.variable()] = true);
    for row in counted {
        let opposite = Inequality::at_most(row.parts.clone(), &row.degree, 0);
        match lines.get(&(opposite.parts, opposite.degree)) {
            Some(line) if row.parts[0].1.is_positive() => {
                equations.push(Relation::new(row, Some(*line)))
            }
            Some(_) => {}
            None if row.parts.len() >= tuning::learning().shortest_reduced => {
                targets.push(Relation::new(row, None))
            }
            None => bind(row),
        }
    }
    rows.iter()
        .filter(|row| row.is_clause() && row.parts.len() > 2)
        .for_each(bind);
    (equations, targets, is_bound)
}

/// That two literals are equal, or that one is true.
fn equality(kernel: &mut Kernel, literal: Lit, other: Option<Lit>) -> Relation {
    let clause = Vec::from_iter([literal].into_iter().chain(other.map(|it| !it)));
    let opposite = match other {
        Some(other) => kernel.line_of_clause(&[!literal, other]),
        None => kernel.trace(|it| {
            let axiom = it.log.name((!literal).in_proof()).to_string();
            it.log.derive(axiom)
        }),
    };
    let line = kernel.line_of_clause(&clause);
    let row = Inequality::count(clause, 1, line);
    Relation::new(&row, Some(opposite))
}

pub fn reduce(search: &mut Search, meter: &mut Meter) -> Result<(), Stopped> {
    let (rows, kernel) = (&search.finite.rows, &mut search.kernel);
    let (mut relations, targets, is_bound) = sort_rows(rows, kernel.variables());
    if relations.is_empty() || targets.is_empty() {
        return Ok(());
    }
    for (a, b) in gates::equate(kernel).into_iter().filter(|(a, b)| *a != !*b) {
        relations.push(equality(kernel, a, Some(b)));
    }
    for at in 1..kernel.literals().len() {
        relations.push(equality(kernel, kernel.literals()[at], None));
    }
    let longest_useful = |target: &Relation| match target.parts.keys().any(|it| is_bound[*it]) {
        true => target.parts.len() / 2,
        false => search.size.terms as usize / targets.len(),
    };
    let count = relations.len();
    let lengths = Vec::from_iter(targets.iter().map(longest_useful));
    let given = Vec::from_iter(targets.iter().map(|it| it.parts.clone()));
    relations.extend(targets);
    eliminate(&mut relations, count, &is_bound, kernel, meter)?;
    for (at, relation) in relations.iter().enumerate() {
        for row in (0..relation.lines.len()).map(|which| relation.row(which)) {
            let sum = row.total();
            let slack = &sum - &row.degree;
            let has_shrunk =
                |it: usize| row.parts.len() < lengths[it] && relation.parts != given[it];
            let propagates = row.parts.iter().any(|(weight, _)| *weight > slack);
            let is_useful = propagates || at.checked_sub(count).is_some_and(has_shrunk);
            if slack.is_negative() {
                kernel.refuted = true;
            } else if is_useful && row.degree.is_positive() && kernel.has_room_for(sum.bits()) {
                kernel.add_inequality(&row);
            }
        }
    }
    Ok(())
}

/// The first `count` relations are the equations. One that has served as a pivot loses its lines.
fn eliminate(
    relations: &mut [Relation],
    count: usize,
    is_bound: &[bool],
    kernel: &mut Kernel,
    meter: &mut Meter,
) -> Result<(), Stopped> {
    let mut users = vec![BTreeSet::new(); is_bound.len()];
    for (at, relation) in relations.iter().enumerate() {
        for variable in relation.parts.keys() {
            users[*variable].insert(at);
        }
    }
    let rank = |variable: usize, users: &[BTreeSet<usize>]| {
        let equations = users[variable].range(..count).take(8).count();
        Reverse((is_bound[variable], equations, variable))
    };
    let mut queue = BinaryHeap::from_iter((0..users.len()).map(|it| rank(it, &users)));
    while let Some(entry @ Reverse((_, _, variable))) = queue.pop() {
        let candidates = users[variable].range(..count).copied();
        let shortest = candidates.min_by_key(|at| relations[*at].parts.len());
        let Some(chosen) = shortest.filter(|_| entry == rank(variable, &users)) else {
            continue;
        };
        let pivot = std::mem::take(&mut relations[chosen]);
        for other in pivot.parts.keys() {
            users[*other].remove(&chosen);
        }
        for at in users[variable].clone() {
            let steps = substitute(&mut relations[at], &pivot, variable, kernel);
            for other in pivot.parts.keys() {
                _ = match relations[at].parts.contains_key(other) {
                    true => users[*other].insert(at),
                    false => users[*other].remove(&at),
                };
            }
            meter.spend(steps)?;
        }
        queue.extend(pivot.parts.keys().map(|it| rank(*it, &users)));
    }
    Ok(())
}

/// Removes a variable from a relation by an equation, and returns the steps that it took.
fn substitute(
    relation: &mut Relation,
    pivot: &Relation,
    variable: usize,
    kernel: &mut Kernel,
) -> u64 {
    let (own, other) = (&relation.parts[&variable], &pivot.parts[&variable]);
    let common = own.gcd(other);
    let scale = other.abs() / &common;
    let factor = -own / &common * Integer::from(other.signum());
    let mut read = pivot.parts.len();
    if !scale.is_one() {
        relation.parts.values_mut().for_each(|it| *it *= &scale);
        read += relation.parts.len();
    }
    for (variable, weight) in &pivot.parts {
        let sum = relation.parts.remove(variable).unwrap_or_default() + weight * &factor;
        if !sum.is_zero() {
            relation.parts.insert(*variable, sum);
        }
    }
    relation.side = Integer::dot(&relation.side, &scale, &pivot.side, &factor);
    for (which, line) in relation.lines.iter_mut().enumerate() {
        let added = pivot.lines[which ^ usize::from(factor.is_negative())];
        let times = factor.abs();
        *line = kernel.derive(format_args!("{line} {scale} * {added} {times} * +"));
    }
    (read * (20 + (factor.bits() + scale.bits()) / 4)) as u64
}
