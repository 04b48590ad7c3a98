//! Solves a file of rows and columns: OPB, WBO, MPS or LP.

use std::fmt::Write;

use super::answer::{self, Check, Presenter};
use super::args::Arguments;
use super::input::Source;
use super::style::{Style, json_string};
use super::watch::Watch;
use super::{Failure, output};
use crate::format::program::Program;
use crate::format::{Format, decimal};
use crate::num::Rational;
use crate::solver::Status;
use crate::solver::kernel::Kernel;
use crate::solver::objectives::Objectives;
use crate::term::{Model, Symbol, Terms};

/// Reads the program, and tells the user where other solvers may read it differently.
pub(super) fn read(source: &Source) -> Result<Program, Failure> {
    let program =
        Program::read(&source.text, source.format).map_err(|error| source.fault(&error))?;
    for warning in &program.warnings {
        output::note(&format!(
            "warning: {}",
            warning.describe(&source.name, &source.text)
        ));
    }
    Ok(program)
}

pub(super) fn run(arguments: &Arguments, watch: &Watch, source: Source) -> Result<(), Failure> {
    let style = Style::new(arguments, source.format);
    answer::expect(watch, &style, "reading");
    let program = read(&source)?;
    let request = arguments
        .proof
        .as_ref()
        .map(|path| super::proof::Request::new(&program, path))
        .transpose()?;
    let (mut kernel, mut objectives) = (Kernel::default(), Objectives::default());
    (kernel.settings, kernel.cancel) = (arguments.options.settings(), watch.cancel());
    let encoding = program.encode(&mut kernel.terms);
    encoding
        .assertions
        .iter()
        .for_each(|(formula, _)| kernel.assert(*formula));
    if let (Some(term), Some(objective)) = (encoding.objective, &program.objective) {
        objectives.add(term, objective.maximize, "");
    }
    let mut symbols: Vec<Symbol> = encoding
        .variables
        .iter()
        .filter_map(|term| kernel.terms.as_variable(*term))
        .collect();
    let in_file_order = symbols.clone();
    let boolean = matches!(source.format, Format::Opb | Format::Wbo);
    if boolean {
        // So x9 comes before x10.
        let name = |symbol: &Symbol| &kernel.terms.signature(*symbol).name;
        symbols.sort_unstable_by_key(|symbol| (name(symbol).len(), name(symbol)));
    }
    let long_decimal = program.long_decimal().map(decimal::exact);
    drop((source, program, encoding));
    let presenter = &Columns { symbols, boolean };
    let check = Check {
        watch,
        style,
        presenter,
        timeout: None,
        doubt: None,
    };
    match request {
        Some(request) => request.run(check, &mut kernel, &mut objectives, &in_file_order)?,
        None => {
            let report = check.run(&mut kernel, &mut objectives, &[])?;
            if let Some(number) = long_decimal.filter(|_| report.status == Status::Unsat) {
                output::note(&format!(
                    "warning: numbers such as {number} are read exactly; if they were rounded, the intended model may have a solution"
                ));
            }
        }
    }
    watch.exit()
}

struct Columns {
    symbols: Vec<Symbol>,
    boolean: bool,
}

impl Columns {
    fn values<'a>(
        &'a self,
        terms: &'a Terms,
        model: &'a Model,
    ) -> impl Iterator<Item = (&'a str, Rational)> {
        let value = |symbol: Symbol| {
            model
                .variable(symbol)
                .map(|value| value.to_number())
                .unwrap_or_default()
        };
        self.symbols
            .iter()
            .map(move |symbol| (terms.signature(*symbol).name.as_str(), value(*symbol)))
    }
}

impl Presenter for Columns {
    fn json(&self, terms: &Terms, model: &Model) -> String {
        let mut out = String::new();
        for (name, value) in self.values(terms, model) {
            let _ = write!(
                out,
                "{}{}:\"{value}\"",
                if out.is_empty() { "" } else { "," },
                json_string(name)
            );
        }
        out
    }

    fn solution(&self, terms: &Terms, model: &Model) -> String {
        const PER_LINE: usize = 16;
        let mut out = String::from(if self.boolean { "v" } else { "" });
        for (at, (name, value)) in self.values(terms, model).enumerate() {
            let _ = if self.boolean {
                let gap = if at > 0 && at % PER_LINE == 0 {
                    "\nv "
                } else {
                    " "
                };
                write!(out, "{gap}{}{name}", if value.is_zero() { "-" } else { "" })
            } else {
                writeln!(out, "{name} {}", decimal::exact(&value))
            };
        }
        out + if self.boolean { "\n" } else { "" }
    }
}
