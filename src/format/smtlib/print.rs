//! Writes names, sorts, values, terms and models as SMT-LIB.

use std::borrow::Cow;
use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::Lexer;
use super::lexer::Token;
use crate::num::Rational;
use crate::term::{Extension, Model, Op, Sort, SortKind, Symbol, TermId, Terms, Value};

const RESERVED: [&str; 8] = ["_", "!", "as", "let", "exists", "forall", "match", "par"];

/// The name, in bars unless it is a simple symbol. It must hold no bar itself.
pub(crate) fn symbol(name: &str) -> Cow<'_, str> {
    let simple = |byte: u8| byte.is_ascii_alphanumeric() || b"~!@$%^&*_-+=<>.?/".contains(&byte);
    let plain =
        name.bytes().all(simple) && !matches!(name.as_bytes(), [] | [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..]);
    if plain && !RESERVED.contains(&name) { name.into() } else { format!("|{name}|").into() }
}

pub(crate) fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// Text that has been read, on one line and without comments.
pub(crate) fn tidy(text: &str) -> String {
    let (mut lexer, mut out, mut after_open) = (Lexer::new(text), String::new(), true);
    while let Some(token) = lexer.next().ok().filter(|token| *token != Token::End) {
        if !after_open && token != Token::Close {
            out.push(' ');
        }
        out += lexer.since(lexer.start);
        after_open = token == Token::Open;
    }
    out
}

/// The parameters and the body of `(lambda parameters body)`.
pub(crate) fn split_lambda(text: &str) -> Option<(&str, &str)> {
    let mut lexer = Lexer::new(text.trim_start().strip_prefix("(lambda")?);
    Some((lexer.expression().ok()?, lexer.expression().ok()?))
}

pub(crate) fn sort(terms: &Terms, of: Sort) -> String {
    match terms.sort_kind(of) {
        SortKind::Bool => "Bool".to_owned(),
        SortKind::Int => "Int".to_owned(),
        SortKind::Real => "Real".to_owned(),
        SortKind::Declared(name) => name.clone(),
        SortKind::Array { index, element } => format!("(Array {} {})", sort(terms, *index), sort(terms, *element)),
    }
}

/// A fraction is real whatever `real` says.
pub(crate) fn number(value: &Rational, real: bool) -> String {
    let top = value.numerator().abs();
    let size = match value.is_integer() {
        true if real => format!("{top}.0"),
        true => top.to_string(),
        false => format!("(/ {top}.0 {}.0)", value.denominator()),
    };
    if value.is_negative() { format!("(- {size})") } else { size }
}

pub(crate) fn value(terms: &Terms, held: &Value, of: Sort) -> String {
    match held {
        Value::Bool(truth) => truth.to_string(),
        Value::Number(amount) => number(amount, of == Sort::REAL),
        Value::Element(index) => {
            let name = sort(terms, of);
            format!("(as {} {name})", symbol(&format!("@{}_{index}", name.replace('|', ""))))
        }
        Value::Array(array) => {
            let (index, element) = terms.array_parts(of).expect("an array value has an array sort");
            let mut out = "(store ".repeat(array.entries.len());
            let _ = write!(out, "((as const {}) {})", sort(terms, of), value(terms, &array.default, element));
            for (at, stored) in &array.entries {
                let _ = write!(out, " {} {})", value(terms, at, index), value(terms, stored, element));
            }
            out
        }
    }
}

/// The parameters, the sort and the body that a model gives a symbol, as in `define-fun`.
pub(crate) struct Definition<'a> {
    pub name: &'a str,
    pub parameters: String,
    pub sort: String,
    pub body: String,
}

pub(crate) fn definition<'a>(terms: &'a Terms, model: &Model, of: Symbol) -> Definition<'a> {
    let signature = terms.signature(of);
    let result = |held: &Value| value(terms, held, signature.result);
    // A function for division by 0 is shown as Z3 shows it, with the divisor as a second parameter.
    let by_zero = signature.name.strip_prefix('|');
    let sorts = signature.parameters.iter().chain(by_zero.map(|_| &signature.result)).enumerate();
    let parameters: Vec<String> = sorts.map(|(at, of)| format!("(x!{at} {})", sort(terms, *of))).collect();
    let body = match (model.variable(of), model.functions.get(&of)) {
        (Some(held), _) => result(held),
        (None, None) => result(&Value::default_of(terms, signature.result)),
        (None, Some(function)) => {
            let (mut out, mut open) = (String::new(), 0);
            for (point, held) in &function.table {
                if matches!(&function.otherwise, Extension::Constant(usual) if usual == held) {
                    continue;
                }
                let args = point.iter().zip(&signature.parameters).enumerate();
                let tests: Vec<String> =
                    args.map(|(at, (arg, of))| format!("(= x!{at} {})", value(terms, arg, *of))).collect();
                let test = if let [only] = &tests[..] { only.clone() } else { format!("(and {})", tests.join(" ")) };
                let _ = write!(out, "(ite {test} {} ", result(held));
                open += 1;
            }
            out += &match &function.otherwise {
                Extension::Constant(held) => result(held),
                Extension::Formula(formula) => {
                    let names = formula.parameters.iter().enumerate().map(|(at, term)| (*term, format!("x!{at}")));
                    let body = term(&formula.terms, formula.body, names.collect());
                    let widen = signature.result == Sort::REAL && formula.terms.sort(formula.body) == Sort::INT;
                    if widen { format!("(to_real {body})") } else { body }
                }
            };
            out + &")".repeat(open)
        }
    };
    let name = by_zero.unwrap_or(&signature.name);
    Definition { name, parameters: format!("({})", parameters.join(" ")), sort: sort(terms, signature.result), body }
}

/// The response to `get-model`.
pub(crate) fn model(terms: &Terms, model: &Model, symbols: &[Symbol]) -> String {
    let mut out = String::from("(\n");
    for of in symbols {
        let Definition { name, parameters, sort, body } = definition(terms, model, *of);
        let _ = writeln!(out, "  (define-fun {} {parameters} {sort} {body})", symbol(name));
    }
    out + ")"
}

enum Step {
    Text(Cow<'static, str>),
    /// A term, and whether a real one is needed there.
    Term(TermId, bool),
    /// A term whose shared parts are bound by `let` first.
    Scope(TermId),
    Name(TermId),
    Forget(Vec<TermId>),
}

/// A well-sorted term, with `let` for its shared parts so that its size is that of the graph. `names` stand for
/// the terms that they belong to.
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
            Step::Term(term, real) => match (terms.as_number(term), names.get(&term), terms.op(term)) {
                (Some(amount), ..) => out += &number(amount, real || terms.sort(term) == Sort::REAL),
                _ if real && terms.sort(term) == Sort::INT => {
                    steps.extend([Step::Text(")".into()), Step::Term(term, false), Step::Text("(to_real ".into())]);
                }
                (_, Some(name), _) => out += name,
                (.., Op::Bound(_)) => out += &local(term),
                (.., Op::Forall) => {
                    let (body, variables) = terms.args(term).split_last().expect("a quantifier has a body");
                    let sorted =
                        variables.iter().map(|each| format!("({} {})", local(*each), sort(terms, terms.sort(*each))));
                    let _ = write!(out, "(forall ({}) ", sorted.collect::<Vec<_>>().join(" "));
                    steps.extend([Step::Text(")".into()), Step::Scope(*body)]);
                }
                _ => open_application(terms, term, &mut out, &mut steps),
            },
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
        let again = *seen.entry(term).and_modify(|again| *again = true).or_insert(false);
        if !again && terms.op(term) != Op::Forall {
            pending.extend(terms.args(term));
        }
    }
    let mut shared: Vec<TermId> = seen.into_iter().filter(|entry| entry.1).map(|entry| entry.0).collect();
    shared.sort_unstable();
    shared
}

fn open_application(terms: &Terms, term: TermId, out: &mut String, steps: &mut Vec<Step>) {
    let (op, args) = (terms.op(term), terms.args(term));
    let mut closing = ")";
    let head: Cow<str> = match op {
        Op::True => "true".into(),
        Op::False => "false".into(),
        Op::Apply(function) => {
            let name = &terms.signature(function).name;
            match super::products::BY_ZERO.iter().find(|known| known.1 == name) {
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
        Op::Scale => "*".into(),
        Op::Div => "div".into(),
        Op::Mod => "mod".into(),
        Op::ToReal => "to_real".into(),
        Op::ToInt => "to_int".into(),
        Op::Select => "select".into(),
        Op::Store => "store".into(),
        Op::ConstantArray => format!("(as const {})", sort(terms, terms.sort(term))).into(),
        Op::Number(_) | Op::Bound(_) | Op::Forall | Op::Member(_) => {
            unreachable!("no reader makes such an application")
        }
    };
    if args.is_empty() {
        return *out += &head;
    }
    let _ = write!(out, "({head}");
    let arithmetic = matches!(op, Op::Equal | Op::Distinct | Op::AtMost | Op::Add | Op::Scale);
    let real = arithmetic && args.iter().any(|arg| terms.sort(*arg) == Sort::REAL);
    steps.push(Step::Text(closing.into()));
    steps.extend(args.iter().rev().flat_map(|arg| [Step::Term(*arg, real), Step::Text(" ".into())]));
}
