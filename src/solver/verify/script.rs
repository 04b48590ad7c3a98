//! Judges a model of an SMT-LIB script by what holds at its last check.

use rustc_hash::FxHashMap;

use super::findings::Findings;
use crate::check::{Evaluator, deciding};
use crate::format::smtlib::{Command, Problem, print, read_model};
use crate::format::solution::{self, Entry};
use crate::format::{Place, Read, ReadError, quote};
use crate::solver::objectives::Objectives;
use crate::term::{Model, TermId, Terms, Value};

/// The members of our JSON as the response to `get-model` that they stand for.
fn as_response(entries: &[Entry], problem: &Problem) -> Read<String> {
    let mut sorts = FxHashMap::default();
    for symbol in problem.environment.visible() {
        let signature = problem.terms.signature(symbol);
        sorts.insert(signature.name.trim_start_matches('|'), signature.result);
    }
    let mut out = String::from("(");
    for entry in entries {
        let Some(sort) = sorts.get(entry.name.as_str()) else {
            let message = format!("{} is not declared in the problem", quote(&entry.name));
            return Err(ReadError::new(entry.offset, message));
        };
        let (name, sort) = (
            print::symbol(&entry.name),
            print::sort(&problem.terms, *sort),
        );
        let (parameters, body) = print::split_lambda(&entry.value).unwrap_or(("()", &entry.value));
        out += &format!("(define-fun {name} {parameters} {sort} {body})\n");
    }
    Ok(out + ")")
}

/// Reads the model in `text`, and notes what it claims and lacks.
fn read(problem: &Problem, text: &str, findings: &mut Findings) -> Read<Model> {
    let evaluate = |terms: &Terms, model: &Model, asked: &[TermId]| {
        let mut evaluator = Evaluator::new(terms, model);
        let value = |term: &TermId| evaluator.value(*term).cloned();
        asked.iter().map(value).collect()
    };
    let (model, missing) = if solution::is_json(text) {
        let solution = solution::json(text)?;
        findings.claimed = solution.claimed;
        let offset = solution.entries.first().map_or(0, |entry| entry.offset);
        let response = as_response(&solution.entries, problem)?;
        read_model(&response, problem, &evaluate).map_err(|error| ReadError { offset, ..error })?
    } else {
        read_model(text, problem, &evaluate)?
    };
    let name = |symbol| problem.terms.signature(symbol).name.clone();
    findings.missing.extend(missing.into_iter().map(name));
    Ok(model)
}

/// Judges the model in `text`, to which an error refers. `problem` was read from `script`, whose
/// `name` the findings give.
pub(crate) fn model(name: &str, script: &str, mut problem: Problem, text: &str) -> Read<Findings> {
    let mut findings = Findings::default();
    let model = read(&problem, text, &mut findings)?;
    let (mut objectives, mut assertions) = (Objectives::default(), Vec::new());
    for (offset, command) in problem.commands {
        match command {
            Command::Assert { formula, .. } => assertions.push((offset, formula)),
            Command::AssertSoft {
                formula,
                weight,
                id,
            } => objectives.add_soft(formula, weight, id),
            Command::Objective { term, maximize, .. } => objectives.add(term, maximize, ""),
            _ => {}
        }
    }
    let objectives = objectives.list(&mut problem.terms);
    let goals = objectives.iter().map(|objective| objective.term);
    let formulas = assertions.iter().map(|(_, formula)| *formula);
    let roots: Vec<TermId> = formulas.chain(goals.clone()).collect();
    let mut evaluator = deciding(&problem.terms, &model, &roots);
    let (mut place, mut placed) = (Place::START, 0);
    for (offset, formula) in assertions {
        place = place.after(&script.as_bytes()[placed..offset]);
        placed = offset;
        let (list, finding) = match evaluator.value(formula).map(Value::is_true) {
            Some(true) => continue,
            Some(false) => (&mut findings.faults, "this assertion is false"),
            None => (
                &mut findings.open,
                "this quantified assertion is false or cannot be proved",
            ),
        };
        list.push(format!("{name}:{place}: {finding}"));
    }
    let value = |goal| evaluator.value(goal).map(Value::to_number);
    findings.objectives = goals.map_while(value).collect();
    Ok(findings)
}
