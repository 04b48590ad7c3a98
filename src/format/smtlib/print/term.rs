//! Writes terms, without recursion.

use std::borrow::Cow;
use std::fmt::Write;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::atoms::{constructor, number, sort, symbol};
use crate::format::smtlib::builtin::BY_ZERO;
use crate::term::{Op, Sort, TermId, Terms};

enum Step {
    Text(Cow<'static, str>),
    /// A term, and whether a real one is needed there.
    Term(TermId, bool),
    /// A term whose shared parts are bound by `let` first.
    Scope(TermId),
    Name(TermId),
    Forget(Vec<TermId>),
}

/// A well-sorted term, with `let` for its shared parts so that its size is that of the graph.
/// `names` stand for the terms that they belong to.
pub(crate) fn term(terms: &Terms, root: TermId, mut names: FxHashMap<TermId, String>) -> String {
    let mut out = String::new();
    let mut steps = vec![Step::Scope(root)];
    let local = |term: TermId| format!("?!{}", term.index());
    while let Some(step) = steps.pop() {
        match step {
            Step::Text(text) => out += &text,
            Step::Name(term) => drop(names.insert(term, local(term))),
            Step::Forget(shared) => shared.iter().for_each(|term| drop(names.remove(term))),
            Step::Scope(body) => {
                let shared = shared_parts(terms, body, &names);
                steps.extend([
                    Step::Forget(shared.clone()),
                    Step::Text(")".repeat(shared.len()).into()),
                    Step::Term(body, false),
                ]);
                for &part in shared.iter().rev() {
                    let opening = format!("(let (({} ", local(part));
                    steps.extend([
                        Step::Name(part),
                        Step::Text(")) ".into()),
                        Step::Term(part, false),
                        Step::Text(opening.into()),
                    ]);
                }
            }
            Step::Term(term, real) => {
                match (terms.as_number(term), names.get(&term), terms.op(term)) {
                    (Some(amount), ..) => {
                        out += &number(amount, real || terms.sort(term) == Sort::REAL)
                    }
                    _ if real && terms.sort(term) == Sort::INT => {
                        out += "(to_real ";
                        steps.extend([Step::Text(")".into()), Step::Term(term, false)]);
                    }
                    (_, Some(name), _) => out += name,
                    (.., Op::Bound(_)) => out += &local(term),
                    (.., Op::Forall) => {
                        let (body, variables) =
                            terms.args(term).split_last().expect("it has a body");
                        let sorted = |it: &TermId| {
                            format!("({} {})", local(*it), sort(terms, terms.sort(*it)))
                        };
                        let _ =
                            write!(out, "(forall ({}) ", variables.iter().map(sorted).join(" "));
                        steps.extend([Step::Text(")".into()), Step::Scope(*body)]);
                    }
                    _ => open_application(terms, term, &mut out, &mut steps),
                }
            }
        }
    }
    out
}

/// The unnamed compound terms that occur twice under `root` outside quantifiers, parts first.
fn shared_parts(terms: &Terms, root: TermId, names: &FxHashMap<TermId, String>) -> Vec<TermId> {
    let (mut seen, mut pending) = (FxHashMap::default(), vec![root]);
    while let Some(term) = pending.pop() {
        if terms.args(term).is_empty() || names.contains_key(&term) {
            continue;
        }
        let again = *seen
            .entry(term)
            .and_modify(|again| *again = true)
            .or_insert(false);
        // The indices of an array are no term, so what they share is found again.
        if !again && terms.op(term) != Op::Forall || terms.tuple_parts(terms.sort(term)).is_some() {
            pending.extend(terms.args(term));
        }
    }
    seen.retain(|term, again| *again && terms.tuple_parts(terms.sort(*term)).is_none());
    seen.into_keys().sorted_unstable().collect()
}

fn open_application(terms: &Terms, term: TermId, out: &mut String, steps: &mut Vec<Step>) {
    let (op, args) = (terms.op(term), terms.args(term));
    let mut closing = ")";
    let head: Cow<str> = match op {
        Op::True => "true".into(),
        Op::False => "false".into(),
        Op::Apply(function) => {
            let name = &terms.signature(function).name;
            match BY_ZERO.iter().find(|known| known.1 == name) {
                Some((operator, _, of)) => {
                    closing = if *of == Sort::REAL { " 0.0)" } else { " 0)" };
                    (*operator).into()
                }
                None => symbol(name),
            }
        }
        Op::Not => "not".into(),
        Op::And => "and".into(),
        Op::Or => "or".into(),
        Op::Equal => "=".into(),
        Op::Distinct => "distinct".into(),
        Op::Ite => "ite".into(),
        Op::AtMost => "<=".into(),
        Op::Add => "+".into(),
        Op::Scale | Op::Product => "*".into(),
        Op::Quotient if terms.sort(term) == Sort::REAL => "/".into(),
        Op::Div | Op::Quotient => "div".into(),
        Op::Mod | Op::Remainder => "mod".into(),
        Op::Construct(number) => constructor(terms, terms.sort(term), number).into(),
        Op::Is(number) => {
            let data = terms.datatype(terms.sort(args[0]));
            let name = data.map_or("", |data| &data.constructors[number as usize].name);
            format!("(_ is {})", symbol(name)).into()
        }
        Op::Field(selector) => symbol(&terms.signature(selector).name),
        Op::ToReal => "to_real".into(),
        Op::ToInt => "to_int".into(),
        Op::Select => "select".into(),
        Op::Store => "store".into(),
        Op::ConstantArray => format!("(as const {})", sort(terms, terms.sort(term))).into(),
        // Only messages show one; scripts have its rows.
        Op::Member(_) => "in-table".into(),
        Op::Number(_) | Op::Bound(_) | Op::Forall => {
            unreachable!("these are no applications")
        }
    };
    if args.is_empty() {
        return *out += &head;
    }
    let is_bare = head.is_empty();
    if !is_bare {
        let _ = write!(out, "({head}");
        steps.push(Step::Text(closing.into()));
    }
    let arithmetic = matches!(
        op,
        Op::Equal | Op::Distinct | Op::AtMost | Op::Add | Op::Scale | Op::Product
    );
    let real = arithmetic && args.iter().any(|arg| terms.sort(*arg) == Sort::REAL) || head == "/";
    for arg in args.iter().rev() {
        steps.extend([Step::Term(*arg, real), Step::Text(" ".into())]);
    }
    if is_bare {
        steps.pop();
    }
}
