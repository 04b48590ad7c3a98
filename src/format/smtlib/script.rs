//! Writes any formulas and objectives as a script.

use std::collections::BTreeSet;
use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::print;
use super::write::is_name;
use crate::term::{Op, SortKind, Symbol, TermId, TermMap, Terms};

/// A copy of the store in which every symbol has a name of its own that SMT-LIB allows, and tables
/// are written out.
struct Spelt {
    terms: Terms,
    images: TermMap<TermId>,
    symbols: Vec<Symbol>,
}

fn spell(original: &Terms, roots: &[TermId]) -> Spelt {
    let mut spelt = Spelt {
        terms: original.clone(),
        images: TermMap::default(),
        symbols: Vec::new(),
    };
    let (mut renamed, mut taken) = (FxHashMap::default(), FxHashSet::default());
    for term in original.reachable(roots) {
        let terms = &mut spelt.terms;
        let args: Vec<TermId> = original
            .args(term)
            .iter()
            .map(|arg| spelt.images[*arg])
            .collect();
        let image = match original.op(term) {
            Op::Apply(symbol) => {
                let own = *renamed.entry(symbol).or_insert_with(|| {
                    let signature = original.signature(symbol);
                    let usable = !signature.name.is_empty() && is_name(&signature.name);
                    let mut name = if usable {
                        signature.name.clone()
                    } else {
                        format!("v!{}", symbol.index())
                    };
                    while !taken.insert(name.clone()) {
                        let _ = write!(name, "!{}", symbol.index());
                    }
                    spelt.symbols.push(terms.declare(
                        &name,
                        &signature.parameters,
                        signature.result,
                    ));
                    spelt.symbols[spelt.symbols.len() - 1]
                });
                terms.apply(own, &args)
            }
            Op::Member(table) => terms.one_of_rows(&args, original.table(table).rows()),
            _ => terms.rebuild(term, &args),
        };
        spelt.images.insert(term, image);
    }
    spelt
}

/// The script for one check. Each objective comes with whether it is maximized.
pub(crate) fn script(
    terms: &Terms,
    formulas: &[TermId],
    objectives: &[(TermId, bool)],
    boxed: bool,
) -> String {
    let roots: Vec<TermId> = formulas
        .iter()
        .copied()
        .chain(objectives.iter().map(|objective| objective.0))
        .collect();
    let Spelt {
        terms: own,
        images,
        symbols,
    } = spell(terms, &roots);
    let mut out = String::from(if boxed {
        "(set-option :opt.priority box)\n"
    } else {
        ""
    });

    let mut sorts: BTreeSet<_> = terms
        .reachable(&roots)
        .into_iter()
        .map(|term| terms.sort(term))
        .collect();
    // A sort is newer than its parts.
    while let Some(sort) = sorts.pop_last() {
        match terms.sort_kind(sort) {
            SortKind::Array { index, element } => sorts.extend([*index, *element]),
            SortKind::Declared(name) => drop(writeln!(out, "(declare-sort {name} 0)")),
            _ => {}
        }
    }
    for signature in symbols.iter().map(|symbol| own.signature(*symbol)) {
        let parameters: Vec<String> = signature
            .parameters
            .iter()
            .map(|sort| print::sort(&own, *sort))
            .collect();
        let (name, result) = (
            print::symbol(&signature.name),
            print::sort(&own, signature.result),
        );
        let _ = writeln!(
            out,
            "(declare-fun {name} ({}) {result})",
            parameters.join(" ")
        );
    }
    let goals = objectives
        .iter()
        .map(|(term, maximize)| (if *maximize { "maximize" } else { "minimize" }, term));
    for (command, term) in formulas
        .iter()
        .map(|formula| ("assert", formula))
        .chain(goals)
    {
        let _ = writeln!(
            out,
            "({command} {})",
            print::term(&own, images[*term], FxHashMap::default())
        );
    }
    out + "(check-sat)\n"
        + if objectives.is_empty() {
            ""
        } else {
            "(get-objectives)\n"
        }
}
