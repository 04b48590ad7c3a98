//! `imt check`: judges a solution against the input as it was read, exactly.

use std::path::PathBuf;

use clap::Args;
use rustc_hash::FxHashMap;

use super::input::{self, Source};
use super::{Failure, output, program, synth};
use crate::check::{Evaluator, deciding};
use crate::format::program::{Kind, Origin, Program};
use crate::format::smtlib::{self, Command, Problem, print};
use crate::format::solution::{self, Entry};
use crate::format::{Format, Place, Read, ReadError, decimal, quote};
use crate::num::Rational;
use crate::solver::objectives::Objectives;
use crate::term::{Model, TermId, Terms, Value};

/// How many faults are spelled out.
const SHOWN: usize = 10;

#[derive(Args)]
pub(super) struct Arguments {
    /// The problem, or a model for `imt synth`
    file: PathBuf,

    /// An SMT-LIB model, `v` lines, a .sol file or the output of --json; `-` for standard input
    #[arg(required_unless_present = "proof")]
    solution: Option<PathBuf>,

    /// Verify this VIPR certificate of infeasibility or optimality instead
    #[arg(long, value_name = "PROOF", conflicts_with = "solution")]
    proof: Option<PathBuf>,

    /// The format of FILE; otherwise by its extension, then by its content
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<Format>,
}

#[derive(Default)]
struct Verdict {
    faults: Vec<String>,
    /// Quantified assertions that could be neither proved nor refuted.
    open: Vec<String>,
    objectives: Vec<Rational>,
    claimed: Option<Rational>,
    /// The variables without a value.
    missing: Vec<String>,
}

pub(super) fn run(arguments: &Arguments) -> Result<(), Failure> {
    let Some(solution) = &arguments.solution else {
        let source = Source::read(&arguments.file, arguments.format)?;
        return arguments
            .proof
            .iter()
            .try_for_each(|proof| super::proof::check(&source, proof));
    };
    let (name, text) = input::read_text(&arguments.file)?;
    let format = arguments
        .format
        .or_else(|| Format::of_path(&arguments.file));
    if format.is_none() && synth::is_model(&name, &text) {
        return synth::check(&name, &text, solution);
    }
    let source = Source::new(name, text, format)?;
    let (name, text) = input::read_text(solution)?;
    let verdict = match source.format {
        Format::Smt2 => judge_model(
            &source,
            Problem::read(&source.text).map_err(|error| source.fault(&error))?,
            &text,
        ),
        _ => judge_point(&program::read(&source)?, &text),
    };
    let Verdict {
        faults,
        open,
        objectives,
        claimed,
        missing,
    } = verdict.map_err(|error| Failure::Input(error.describe(&name, &text)))?;
    if let Some(first) = missing.first() {
        output::note(&format!(
            "warning: {name} gives no value to {} and {} more; they are taken as 0 or false",
            quote(first),
            missing.len() - 1
        ));
    }
    let (word, reasons) = if !faults.is_empty() {
        ("infeasible", faults)
    } else if !open.is_empty() {
        ("undecided", open)
    } else {
        ("feasible", Vec::new())
    };
    let mut lines = vec![word.to_owned()];
    lines.extend(reasons.iter().take(SHOWN).cloned());
    lines.extend((reasons.len() > SHOWN).then(|| format!("and {} more", reasons.len() - SHOWN)));
    if reasons.is_empty() {
        lines.extend(objectives.iter().map(|value| format!("objective {value}")));
        if let Some(claimed) =
            claimed.filter(|claimed| objectives.first().is_some_and(|value| value != claimed))
        {
            output::note(&format!(
                "warning: {name} states another objective, {}",
                decimal::exact(&claimed)
            ));
        }
    }
    output::print(&(lines.join("\n") + "\n"));
    output::exit(i32::from(!reasons.is_empty()))
}

fn judge_point(program: &Program, text: &str) -> Read<Verdict> {
    let named = program
        .columns
        .iter()
        .enumerate()
        .filter(|(_, column)| !matches!(column.kind, Kind::Product(_)));
    let places: FxHashMap<&str, usize> = named
        .map(|(at, column)| (column.name.as_str(), at))
        .collect();
    let solution = solution::read(text, &|name| places.contains_key(name))?;
    let boolean = program
        .columns
        .iter()
        .any(|column| column.kind == Kind::Boolean);
    let mut values = vec![None; program.columns.len()];
    for entry in &solution.entries {
        let (value, fault) = (entry.number()?, |what: &str| {
            ReadError::new(entry.offset, format!("{} {what}", quote(&entry.name)))
        });
        match places.get(entry.name.as_str()) {
            Some(at) if *values[*at].get_or_insert_with(|| value.clone()) != value => {
                return Err(fault("has two values"));
            }
            Some(_) => {}
            // The competitions' solvers also list the variables that only the header counts.
            None if boolean
                && entry
                    .name
                    .strip_prefix('x')
                    .is_some_and(|digits| digits.parse::<u32>().is_ok()) => {}
            None => return Err(fault("is no variable of the problem")),
        }
    }
    let (mut terms, mut model) = (Terms::default(), Model::default());
    let encoding = program.encode(&mut terms);
    let mut verdict = Verdict {
        claimed: solution.claimed,
        ..Verdict::default()
    };
    for ((column, variable), value) in program.columns.iter().zip(&encoding.variables).zip(values) {
        let Some(symbol) = terms.as_variable(*variable) else {
            continue;
        };
        verdict
            .missing
            .extend((value.is_none() && !solution.sparse).then(|| column.name.clone()));
        let (value, is_boolean) = (value.unwrap_or_default(), column.kind == Kind::Boolean);
        if column.kind != Kind::Real && !value.is_integer()
            || is_boolean && !value.is_zero() && !value.is_one()
        {
            let wanted = if is_boolean { "0 or 1" } else { "an integer" };
            verdict.faults.push(format!(
                "{} is {}, not {wanted}",
                quote(&column.name),
                decimal::exact(&value)
            ));
        }
        model.set(
            symbol,
            Vec::new(),
            if is_boolean {
                Value::Bool(value.is_one())
            } else {
                Value::Number(value)
            },
        );
    }
    if !verdict.faults.is_empty() {
        return Ok(verdict);
    }
    let mut evaluator = Evaluator::new(&terms, &model);
    for (formula, origin) in &encoding.assertions {
        if !evaluator.holds(*formula) {
            let mut value = |column: u32| {
                evaluator
                    .value(encoding.variables[column as usize])
                    .map(Value::to_number)
                    .unwrap_or_default()
            };
            verdict.faults.push(describe(program, *origin, &mut value));
        }
    }
    verdict.faults.dedup();
    verdict.objectives.extend(
        encoding
            .objective
            .and_then(|term| evaluator.value(term).map(Value::to_number)),
    );
    Ok(verdict)
}

fn describe(program: &Program, origin: Origin, value: &mut dyn FnMut(u32) -> Rational) -> String {
    let title = |name: &str, at: usize| {
        if name.is_empty() {
            format!("number {}", at + 1)
        } else {
            quote(name)
        }
    };
    let outside = |value: Rational, lower: &Option<Rational>, upper: &Option<Rational>| {
        let (side, limit) = if lower.as_ref().is_some_and(|lower| value < *lower) {
            ("below", lower)
        } else {
            ("above", upper)
        };
        format!(
            "{}, {side} its limit {}",
            decimal::exact(&value),
            limit.as_ref().map(decimal::exact).unwrap_or_default()
        )
    };
    match origin {
        Origin::Bounds(at) => {
            let column = &program.columns[at];
            format!(
                "{} is {}",
                quote(&column.name),
                outside(value(at as u32), &column.lower, &column.upper)
            )
        }
        Origin::Row(at) => {
            let row = &program.rows[at];
            let activity = row
                .parts
                .iter()
                .map(|(column, coefficient)| coefficient * value(*column))
                .sum();
            format!(
                "the row {} is {}",
                title(&row.name, at),
                outside(activity, &row.lower, &row.upper)
            )
        }
        Origin::Set(at) => format!(
            "the special ordered set {} is violated",
            title(&program.sets[at].name, at)
        ),
        Origin::Top => "the violated soft constraints cost too much".to_owned(),
    }
}

/// A member of our JSON as the definition that it stands for.
fn as_definition(entry: &Entry, sorts: &FxHashMap<&str, String>) -> Read<String> {
    let sort = sorts.get(entry.name.as_str());
    let sort = sort.ok_or_else(|| {
        ReadError::new(
            entry.offset,
            format!("{} is not declared in the problem", quote(&entry.name)),
        )
    })?;
    let (parameters, body) = print::split_lambda(&entry.value).unwrap_or(("()", &entry.value));
    Ok(format!(
        "(define-fun {} {parameters} {sort} {body})\n",
        print::symbol(&entry.name)
    ))
}

fn judge_model(source: &Source, mut problem: Problem, text: &str) -> Read<Verdict> {
    let evaluate = |terms: &Terms, model: &Model, asked: &[TermId]| {
        let mut evaluator = Evaluator::new(terms, model);
        asked
            .iter()
            .map(|term| evaluator.value(*term).cloned())
            .collect()
    };
    let mut verdict = Verdict::default();
    let (model, missing) = if solution::is_json(text) {
        let solution = solution::json(text)?;
        let signatures = problem
            .environment
            .visible()
            .into_iter()
            .map(|symbol| problem.terms.signature(symbol));
        let sorts = signatures
            .map(|each| {
                (
                    each.name.trim_start_matches('|'),
                    print::sort(&problem.terms, each.result),
                )
            })
            .collect();
        let definitions: String = solution
            .entries
            .iter()
            .map(|entry| as_definition(entry, &sorts))
            .collect::<Read<_>>()?;
        verdict.claimed = solution.claimed;
        let offset = solution.entries.first().map_or(0, |entry| entry.offset);
        smtlib::read_model(&format!("({definitions})"), &problem, &evaluate)
            .map_err(|error| ReadError { offset, ..error })?
    } else {
        smtlib::read_model(text, &problem, &evaluate)?
    };
    verdict.missing = missing
        .iter()
        .map(|symbol| problem.terms.signature(*symbol).name.clone())
        .collect();
    let (mut objectives, mut assertions) = (Objectives::default(), Vec::new());
    for (offset, command) in problem.commands {
        match command {
            Command::Assert { formula, .. } => assertions.push((offset, formula)),
            Command::AssertSoft {
                formula,
                weight,
                id,
            } => objectives.add_soft(formula, weight, id),
            Command::Objective {
                term,
                maximize,
                label,
            } => objectives.add(term, maximize, label),
            _ => {}
        }
    }
    let objectives = objectives.list(&mut problem.terms);
    let roots: Vec<TermId> = assertions
        .iter()
        .map(|each| each.1)
        .chain(objectives.iter().map(|each| each.term))
        .collect();
    let mut evaluator = deciding(&problem.terms, &model, &roots);
    let (mut place, mut placed) = (Place::START, 0);
    for (offset, formula) in assertions {
        (place, placed) = (place.after(&source.text.as_bytes()[placed..offset]), offset);
        match evaluator.value(formula).map(Value::is_true) {
            Some(true) => {}
            Some(false) => verdict
                .faults
                .push(format!("{}:{place}: this assertion is false", source.name)),
            None => verdict.open.push(format!(
                "{}:{place}: this quantified assertion is false or cannot be proved",
                source.name
            )),
        }
    }
    verdict.objectives = objectives
        .iter()
        .map_while(|objective| evaluator.value(objective.term).map(Value::to_number))
        .collect();
    Ok(verdict)
}
