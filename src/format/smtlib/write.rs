//! Writes a program as a script.

use std::fmt::Write;

use super::operators::Builtin;
use super::print;
use crate::format::program::{Kind, Program};
use crate::term::{Sort, TermId, Terms};

/// Names that start with `@` or `.` belong to solvers, and those with `?!` to our `let`.
pub(super) fn is_name(name: &str) -> bool {
    let taken =
        Builtin::TABLE.iter().any(|builtin| builtin.0 == name) || matches!(name, "true" | "false");
    !taken
        && !name.starts_with(['@', '.'])
        && !name.starts_with("?!")
        && !name.contains(|letter: char| matches!(letter, '|' | '\\') || letter.is_control())
}

pub(in crate::format) fn write(program: &mut Program) -> String {
    program.rename(is_name, "");
    let mut terms = Terms::default();
    let encoding = program.encode(&mut terms);
    let formulas: Vec<TermId> = encoding
        .assertions
        .iter()
        .map(|assertion| assertion.0)
        .filter(|formula| *formula != TermId::TRUE)
        .collect();
    let roots: Vec<TermId> = formulas
        .iter()
        .chain(&encoding.variables)
        .chain(&encoding.objective)
        .copied()
        .collect();
    let sorts: Vec<Sort> = terms
        .reachable(&roots)
        .into_iter()
        .filter(|term| {
            terms
                .as_number(*term)
                .is_none_or(|number| !number.is_integer())
        })
        .map(|term| terms.sort(term))
        .collect();
    let logic = match (sorts.contains(&Sort::INT), sorts.contains(&Sort::REAL)) {
        (_, false) => "QF_LIA",
        (false, true) => "QF_LRA",
        (true, true) => "QF_LIRA",
    };
    let mut out = format!("(set-option :produce-models true)\n(set-logic {logic})\n");
    for (column, variable) in program
        .columns
        .iter()
        .zip(&encoding.variables)
        .filter(|pair| !matches!(pair.0.kind, Kind::Product(_)))
    {
        let _ = writeln!(
            out,
            "(declare-const {} {})",
            print::symbol(&column.name),
            print::sort(&terms, terms.sort(*variable))
        );
    }
    for formula in formulas {
        let _ = writeln!(
            out,
            "(assert {})",
            print::term(&terms, formula, Default::default())
        );
    }
    let Some((term, objective)) = encoding.objective.zip(program.objective.as_ref()) else {
        return out + "(check-sat)\n";
    };
    let sense = if objective.maximize {
        "maximize"
    } else {
        "minimize"
    };
    out + &format!(
        "({sense} {})\n(check-sat)\n(get-objectives)\n",
        print::term(&terms, term, Default::default())
    )
}
