//! A conflict among the rows, bounds and sets of a program. Integrality always holds.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::integers::stays_irreducible;
use super::names::Names;
use super::{Explanation, Listener, farkas, of_formulas};
use crate::engines::{self, Limits};
use crate::format::program::{Guard, Kind, Origin, Program};
use crate::num::Rational;
use crate::solver::context::Context;
use crate::solver::objectives::Report;
use crate::solver::program::{Problem, matrix};
use crate::solver::{Status, columns};
use crate::term::{TermId, Terms};

/// A requirement, by its place in the program.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Lower(usize),
    Upper(usize),
    Row(usize),
    Set(usize),
    Top,
}

/// `context` has no terms yet. With a tolerance, the conflict is one of the loosened program.
pub(crate) fn of_program(
    mut program: Program,
    tolerance: Rational,
    context: &mut Context,
    limits: &Limits,
    listener: Listener,
) -> Explanation {
    program.objective = None;
    let (program, mut spare) = (Arc::new(program), context.emptied());
    let names = Names::of(&program);
    let symbols = columns::declare(&program, &mut spare.terms).into();
    let problem = Problem::new(program.clone(), symbols, tolerance);
    if problem.tolerance.is_positive() {
        let mut report = problem.solve(&mut spare, limits, &mut |_, _| {});
        if report.status != Status::Unsat {
            report.incumbent = None;
            return report.into();
        }
        let loose = program.loosened(&problem.tolerance);
        return conflict(&loose, &names, context, limits, listener);
    }
    conflict(&program, &names, context, limits, listener)
}

fn conflict(
    program: &Program,
    names: &Names,
    context: &mut Context,
    limits: &Limits,
    listener: Listener,
) -> Explanation {
    let linear = limits.within(limits.remaining().map_or(Duration::MAX, |left| left / 2));
    let mut report = Report::unknown(None);
    report.credit(engines::Kind::ExactMip);
    let (parts, refutation) = match farkas::conflict(program, &|| linear.reached().is_some()) {
        Some((none, _)) if none.is_empty() && matrix::is_linear(program) => {
            report.status = Status::Sat;
            return report.into();
        }
        Some((mut parts, is_vertex)) if !parts.is_empty() => {
            report.status = Status::Unsat;
            let is_irreducible = is_vertex && stays_irreducible(program, &parts);
            parts.retain(|part| part.is_stated(program));
            if is_irreducible {
                let conflict = parts.into_iter().map(|it| names.describe(it)).collect();
                return Explanation { report, conflict };
            }
            (parts, Some(report))
        }
        _ => (all_parts(program), None),
    };
    let formulas = formulas(program, &parts, &mut context.terms);
    let describe = |found: Explanation<usize>| found.map(|at| names.describe(parts[at]));
    let mut listen = |found| listener(describe(found));
    let found = of_formulas(context, limits, &formulas, refutation, &mut listen);
    describe(found)
}

impl Part {
    /// Whether the file has it. The bounds of a Boolean are its kind.
    fn is_stated(self, program: &Program) -> bool {
        let is_number = |at: usize| matches!(program.columns[at].kind, Kind::Real | Kind::Integer);
        match self {
            Part::Lower(at) => is_number(at) && program.columns[at].lower.is_some(),
            Part::Upper(at) => is_number(at) && program.columns[at].upper.is_some(),
            Part::Row(at) => !matches!(program.rows[at].guard, Guard::Soft(_)),
            Part::Set(_) => true,
            Part::Top => program.top.is_some(),
        }
    }
}

/// Bounds come first and so are the last to go: they keep the searches easy.
fn all_parts(program: &Program) -> Vec<Part> {
    let bounds = (0..program.columns.len()).flat_map(|at| [Part::Lower(at), Part::Upper(at)]);
    let rows = (0..program.rows.len()).map(Part::Row);
    let sets = (0..program.sets.len()).map(Part::Set);
    let all = bounds.chain(rows).chain(sets).chain([Part::Top]);
    all.filter(|part| part.is_stated(program)).collect()
}

/// A formula for each part, which means the same without the others.
fn formulas(program: &Program, parts: &[Part], terms: &mut Terms) -> Vec<TermId> {
    let mut unbounded = program.clone();
    for column in &mut unbounded.columns {
        (column.lower, column.upper, column.semicontinuous) = (None, None, false);
    }
    let encoding = unbounded.encode(terms);
    let mut sides: FxHashMap<Part, Vec<TermId>> = FxHashMap::default();
    for (formula, origin) in encoding.assertions {
        let part = match origin {
            Origin::Bounds(_) => unreachable!("the bounds were taken out"),
            Origin::Row(at) => Part::Row(at),
            Origin::Set(at) => Part::Set(at),
            Origin::Top => Part::Top,
        };
        sides.entry(part).or_default().push(formula);
    }
    let formula = |part: &Part| {
        let (Part::Lower(at) | Part::Upper(at)) = *part else {
            return terms.and(sides.get(part).map_or(&[], Vec::as_slice));
        };
        let (column, variable) = (&program.columns[at], encoding.variables[at]);
        let [lower, upper, zero] = [&column.lower, &column.upper, &None]
            .map(|bound| terms.constant(bound.clone().unwrap_or_default()));
        let holds = match part {
            Part::Lower(_) => terms.at_most(lower, variable),
            _ => terms.at_most(variable, upper),
        };
        let is_off = column.semicontinuous.then(|| terms.equal(variable, zero));
        terms.or(&[holds, is_off.unwrap_or(TermId::FALSE)])
    };
    parts.iter().map(formula).collect()
}
