//! Judges a model of an SMT-LIB script by what holds at its last check.

use super::Findings;
use crate::check::deciding;
use crate::format::smtlib::Problem;
use crate::format::{Place, Read, solution};
use crate::solver::objectives::Objectives;
use crate::term::{Model, TermId, Value};

/// Reads the model in `text`, and notes what it claims and lacks.
fn read(problem: &Problem, text: &str, findings: &mut Findings) -> Read<Model> {
    let (model, missing) = if solution::is_json(text) {
        let solution = solution::json(text)?;
        findings.claimed = solution.claimed;
        problem.read_members(&solution.entries)?
    } else {
        problem.read_model(text)?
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
    let assertions = Vec::from_iter(problem.assertions());
    let objectives = Objectives::of_script(&problem).list(&mut problem.terms);
    let goals = objectives.iter().map(|objective| objective.term);
    let formulas = assertions.iter().map(|(_, formula)| *formula);
    let roots: Vec<TermId> = formulas.chain(goals.clone()).collect();
    let mut evaluator = deciding(&problem.terms, &model, &roots);
    let mut place = Place::default();
    for (offset, formula) in assertions {
        let (list, finding) = match evaluator.value(formula).map(Value::is_true) {
            Some(true) => continue,
            Some(false) => (&mut findings.faults, "this assertion is false"),
            None => (
                &mut findings.open,
                "this quantified assertion is false or cannot be proved",
            ),
        };
        let place = place.advance(script, offset);
        list.push(format!("{name}:{place}: {finding}"));
    }
    let value = |goal| evaluator.value(goal).map(Value::to_number);
    findings.objectives = goals.map_while(value).collect();
    findings.has_open_objective = findings.objectives.len() < objectives.len();
    Ok(findings)
}
