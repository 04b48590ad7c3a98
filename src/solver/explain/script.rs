//! A conflict among the assertions that hold at a script's last check.

use super::{Explanation, Listener, Requirement, of_formulas};
use crate::engines::Limits;
use crate::format::Place;
use crate::format::smtlib::{Command, Lexer, Problem, print};
use crate::solver::context::Context;

/// How many characters of an assertion are shown.
const SHOWN: usize = 100;

fn abridged(text: &str) -> String {
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// `problem` was read from `script`, and `context` has no terms yet. An assertion without a name is
/// known by its place, and an assumption by its text.
pub(crate) fn of_script(
    script: &str,
    problem: Problem,
    context: &mut Context,
    limits: &Limits,
    listener: Listener,
) -> Explanation {
    let (mut formulas, mut requirements) = (Vec::new(), Vec::new());
    let mut place = Place::default();
    for (offset, command) in problem.commands {
        let Command::Assert { formula, name } = command else {
            continue;
        };
        let place = place.advance(script, offset);
        let (name, text) = if problem.checks.last() == Some(&offset) {
            let text = print::term(&problem.terms, formula, Default::default());
            (text, "assumed by the check".to_owned())
        } else {
            let text = Lexer::new(&script[offset..]).expression();
            let text = abridged(&print::tidy(text.unwrap_or_default()));
            (name.unwrap_or_else(|| place.to_string()), text)
        };
        let kind = "assertion";
        formulas.push(formula);
        requirements.push(Requirement { kind, name, text });
    }
    context.terms = problem.terms;
    let describe = |found: Explanation<usize>| found.map(|at| requirements[at].clone());
    let mut listen = |found| listener(describe(found));
    describe(of_formulas(context, limits, &formulas, None, &mut listen))
}
