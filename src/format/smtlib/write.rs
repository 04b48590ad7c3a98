//! Writes a program, or any formulas and objectives, as a script that other solvers read too.

use std::collections::BTreeSet;
use std::fmt::Write;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::builtin::{Builtin, foreign};
use super::print;
use crate::format::program::Program;
use crate::term::{Op, Sort, SortKind, Symbol, TermId, TermMap, Terms};

/// Whether a constant may have this name in a logic of arithmetic. Names that start with `@` or `.`
/// belong to solvers, and those with `?!` to our `let`. Z3 refuses `_` and `as` even in bars.
fn is_name(name: &str) -> bool {
    let builtin = Builtin::TABLE.iter().any(|builtin| builtin.0 == name);
    !builtin
        && !matches!(name, "" | "true" | "false" | "_" | "as")
        && !name.starts_with(['@', '.'])
        && !name.starts_with("?!")
        && !name.contains(|letter: char| matches!(letter, '|' | '\\') || letter.is_control())
}

/// The same for any function in the logic `ALL`, where Z3 and Yices keep the operators of all their
/// theories, and Z3 takes a binder for one even in bars.
fn is_name_in_all_logics(name: &str) -> bool {
    #[rustfmt::skip]
    const TAKEN: [&str; 19] = [
        "!", "let", "forall", "exists", "choice", "root-obj", "match", "~", "equals", "equiv", "is",
        "default", "const", "pi", "euler", "div0", "mod0", "/0", "divisible",
    ];
    is_name(name) && foreign(name).is_none() && !TAKEN.contains(&name)
}

pub(in crate::format) fn write(program: &mut Program) -> String {
    let allowed = if program.is_quadratic() {
        is_name_in_all_logics
    } else {
        is_name
    };
    program.rename(allowed, "");
    let mut terms = Terms::default();
    let encoding = program.encode(&mut terms);
    let formulas = encoding.assertions.iter().map(|assertion| assertion.0);
    let formulas = formulas.filter(|it| *it != TermId::TRUE).collect_vec();
    let mut roots = [&formulas[..], &encoding.variables].concat();
    roots.extend(encoding.objectives.iter().map(|objective| objective.0));
    let mut parts = terms.reachable(&roots);
    parts.retain(|part| terms.as_number(*part).is_none_or(|it| !it.is_integer()));
    let has = |sort: Sort| parts.iter().any(|part| terms.sort(*part) == sort);
    let logic = match (has(Sort::INT), has(Sort::REAL)) {
        _ if program.is_quadratic() => "ALL",
        (_, false) => "QF_LIA",
        (false, true) => "QF_LRA",
        (true, true) => "QF_LIRA",
    };
    // A column for a product is a formula of other columns.
    let variables = encoding.variables.iter();
    let symbols = variables.filter_map(|term| terms.as_variable(*term));
    let symbols = symbols.sorted_unstable().dedup().collect_vec();
    commands(&terms, logic, &symbols, &formulas, &encoding.objectives)
}

/// The script for one check. Each objective comes with whether it is maximized.
pub(crate) fn script(
    original: &Terms,
    formulas: &[TermId],
    objectives: &[(TermId, bool)],
    boxed: bool,
) -> String {
    // In this copy every symbol has a name of its own that is allowed, and tables are written out.
    let (mut terms, mut images) = (original.clone(), TermMap::default());
    let (mut renamed, mut taken) = (FxHashMap::default(), FxHashSet::default());
    let goals = objectives.iter().map(|objective| objective.0);
    let roots: Vec<TermId> = formulas.iter().copied().chain(goals).collect();
    for term in original.reachable(&roots) {
        let args: Vec<TermId> = original.args(term).iter().map(|arg| images[*arg]).collect();
        let image = match original.op(term) {
            Op::Apply(symbol) => {
                let declare = || declare_again(&mut terms, symbol, &mut taken);
                let own = *renamed.entry(symbol).or_insert_with(declare);
                terms.apply(own, &args)
            }
            Op::Member(table) => terms.one_of_rows(&args, original.table(table).rows()),
            _ => terms.rebuild(term, &args),
        };
        images.insert(term, image);
    }
    let symbols = renamed.into_values().sorted_unstable().collect_vec();
    let formulas = formulas.iter().map(|it| images[*it]).collect_vec();
    let image = |&(term, maximize): &(TermId, bool)| (images[term], maximize);
    let objectives = objectives.iter().map(image).collect_vec();
    let priority = boxed.then_some("(set-option :opt.priority box)\n");
    String::from_iter(priority) + &commands(&terms, "ALL", &symbols, &formulas, &objectives)
}

/// A symbol with the same sorts, and a name that is allowed and not `taken`.
fn declare_again(terms: &mut Terms, symbol: Symbol, taken: &mut FxHashSet<String>) -> Symbol {
    let mut signature = terms.signature(symbol).clone();
    if !is_name_in_all_logics(&signature.name) {
        signature.name = format!("v!{}", symbol.index());
    }
    while !taken.insert(signature.name.clone()) {
        let _ = write!(signature.name, "!{}", symbol.index());
    }
    terms.declare(&signature.name, &signature.parameters, signature.result)
}

/// Declares the symbols and the sorts in use, and checks the formulas.
fn commands(
    terms: &Terms,
    logic: &str,
    symbols: &[Symbol],
    formulas: &[TermId],
    objectives: &[(TermId, bool)],
) -> String {
    let mut out = format!("(set-option :produce-models true)\n(set-logic {logic})\n");
    let sense = |maximize: bool| if maximize { "maximize" } else { "minimize" };
    let goals = objectives.iter().map(|&(term, max)| (sense(max), term));
    let asserted = formulas.iter().map(|formula| ("assert", *formula));
    let (names, roots): (Vec<&str>, Vec<TermId>) = asserted.chain(goals).unzip();

    let parts = terms.reachable(&roots).into_iter();
    let mut sorts: BTreeSet<Sort> = parts.map(|part| terms.sort(part)).collect();
    for signature in symbols.iter().map(|symbol| terms.signature(*symbol)) {
        sorts.extend(signature.parameters.iter().chain([&signature.result]));
    }
    // A sort is newer than its parts.
    while let Some(sort) = sorts.pop_last() {
        match terms.sort_kind(sort) {
            SortKind::Array { index, element } => sorts.extend([*index, *element]),
            SortKind::Declared { name, .. } => drop(writeln!(out, "(declare-sort {name} 0)")),
            _ => {}
        }
    }
    for signature in symbols.iter().map(|symbol| terms.signature(*symbol)) {
        let name = print::symbol(&signature.name);
        let result = print::sort(terms, signature.result);
        let parameters = signature.parameters.iter();
        let _ = match parameters.map(|it| print::sort(terms, *it)).join(" ") {
            none if none.is_empty() => writeln!(out, "(declare-const {name} {result})"),
            all => writeln!(out, "(declare-fun {name} ({all}) {result})"),
        };
    }
    for (name, root) in names.into_iter().zip(roots) {
        let term = print::term(terms, root, FxHashMap::default());
        let _ = writeln!(out, "({name} {term})");
    }
    out += "(check-sat)\n";
    if !objectives.is_empty() {
        out += "(get-objectives)\n";
    }
    out
}
