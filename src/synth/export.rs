//! A model's 0-1 program with its scheduling lemmas, as OPB and in the two SMT-LIB encodings of
//! Manolios and Papavasileiou, "ILP Modulo Theories" (2013), section 4.1.
//!
//! Every architecture, with cabinets that are alike in the right order, is a solution. A solution
//! need not have a schedule, since only the lemmas so far are there.

use std::borrow::Cow;
use std::io::{self, Write};

use super::encode::{Layout, Program, Row, Variable, encode};
use super::lemma::Lemma;
use super::model::Model;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Opb,
    /// SMT-LIB with integer variables from 0 to 1.
    Direct,
    /// SMT-LIB with Boolean variables, clauses as disjunctions, and `ite` in sums.
    Boolean,
}

impl Encoding {
    /// Each with the end of its files' names.
    pub const ALL: [(Encoding, &str); 3] = [
        (Encoding::Opb, ".opb"),
        (Encoding::Direct, ".direct.smt2"),
        (Encoding::Boolean, ".boolean.smt2"),
    ];
}

pub(crate) struct Export<'m> {
    model: &'m Model,
    layout: Layout,
    program: Program,
    lemmas: usize,
}

impl<'m> Export<'m> {
    pub fn new(model: &'m Model, lemmas: &[Lemma]) -> Export<'m> {
        let (layout, mut program) = encode(model, &|| false).expect("nothing stops the encoding");
        lemmas
            .iter()
            .for_each(|lemma| lemma.add_to(&layout, &mut program));
        Export {
            model,
            layout,
            program,
            lemmas: lemmas.len(),
        }
    }

    pub fn write(&self, encoding: Encoding, out: &mut dyn Write) -> io::Result<()> {
        match encoding {
            Encoding::Opb => self.opb(out),
            _ => self.smtlib(encoding == Encoding::Boolean, out),
        }
    }

    /// The rows, and those by which each input of a disjunction implies it.
    fn rows(&self) -> impl Iterator<Item = Cow<'_, Row>> {
        let implications = self
            .program
            .variables
            .iter()
            .enumerate()
            .flat_map(|(any, variable)| {
                let inputs = if let Variable::Any(inputs) = variable {
                    &inputs[..]
                } else {
                    &[]
                };
                inputs.iter().map(move |&input| Row {
                    parts: vec![(input, 1), (any, -1)],
                    limit: 0,
                    equal: false,
                })
            });
        self.program
            .rows
            .iter()
            .map(Cow::Borrowed)
            .chain(implications.map(Cow::Owned))
    }

    /// Comments that say what the variables mean. Names hold no line breaks.
    fn legend(&self, mark: char, out: &mut dyn Write) -> io::Result<()> {
        writeln!(
            out,
            "{mark} The placement of an architecture, with {} scheduling lemmas.",
            self.lemmas
        )?;
        for (variable, number) in self.program.variables.iter().zip(1..) {
            match *variable {
                Variable::Place { unit, cabinet } => {
                    let jobs = self
                        .model
                        .job_names(self.layout.units.jobs[unit].iter().copied());
                    writeln!(
                        out,
                        "{mark} x{number}: {jobs} on {}",
                        self.model.cabinets[cabinet].name
                    )?;
                }
                Variable::Open(cabinet) => writeln!(
                    out,
                    "{mark} x{number}: {} is used",
                    self.model.cabinets[cabinet].name
                )?,
                Variable::Any(_) => {}
            }
        }
        Ok(())
    }

    fn opb(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(
            out,
            "* #variable= {} #constraint= {}",
            self.program.variables.len().max(1),
            self.rows().count()
        )?;
        self.legend('*', out)?;
        if let Some(open) = self
            .program
            .objective
            .as_ref()
            .filter(|open| !open.is_empty())
        {
            write!(out, "min: ")?;
            open.iter()
                .try_for_each(|variable| write!(out, "+1 x{} ", variable + 1))?;
            writeln!(out, ";")?;
        }
        for row in self.rows() {
            // The format has no empty sum, and an empty row is here only because it is false.
            if row.parts.is_empty() {
                writeln!(out, "+1 x1 >= 2 ;")?;
                continue;
            }
            let (sign, relation) = if row.equal { (1, "=") } else { (-1, ">=") };
            row.parts.iter().try_for_each(|(variable, weight)| {
                write!(out, "{:+} x{} ", sign * weight, variable + 1)
            })?;
            writeln!(out, "{relation} {} ;", sign * row.limit)?;
        }
        Ok(())
    }

    fn smtlib(&self, boolean: bool, out: &mut dyn Write) -> io::Result<()> {
        self.legend(';', out)?;
        writeln!(out, "(set-logic QF_LIA)")?;
        for number in 1..=self.program.variables.len() {
            if boolean {
                writeln!(out, "(declare-fun x{number} () Bool)")?;
            } else {
                writeln!(
                    out,
                    "(declare-fun x{number} () Int)\n(assert (<= 0 x{number} 1))"
                )?;
            }
        }
        let sum = |parts: &[(usize, i64)]| {
            let product = |&(variable, weight): &(usize, i64)| match weight {
                _ if boolean => format!("(ite x{} {} 0)", variable + 1, number(weight)),
                1 => format!("x{}", variable + 1),
                _ => format!("(* {} x{})", number(weight), variable + 1),
            };
            apply("+", "0", parts.iter().map(product).collect())
        };
        for row in self.rows() {
            if boolean && row.is_clause() {
                let literal = |&(variable, weight): &(usize, i64)| match weight {
                    1 => format!("(not x{})", variable + 1),
                    _ => format!("x{}", variable + 1),
                };
                writeln!(
                    out,
                    "(assert {})",
                    apply("or", "false", row.parts.iter().map(literal).collect())
                )?;
            } else {
                let relation = if row.equal { "=" } else { "<=" };
                writeln!(
                    out,
                    "(assert ({relation} {} {}))",
                    sum(&row.parts),
                    number(row.limit)
                )?;
            }
        }
        if let Some(open) = &self.program.objective {
            writeln!(
                out,
                "(minimize {})",
                sum(&open
                    .iter()
                    .map(|&variable| (variable, 1))
                    .collect::<Vec<_>>())
            )?;
        }
        writeln!(out, "(check-sat)")?;
        if self.program.objective.is_some() {
            writeln!(out, "(get-objectives)")
        } else {
            Ok(())
        }
    }
}

fn number(value: i64) -> String {
    if value < 0 {
        format!("(- {})", -value)
    } else {
        value.to_string()
    }
}

/// SMT-LIB's operators take at least two arguments.
fn apply(operator: &str, neutral: &str, mut arguments: Vec<String>) -> String {
    if arguments.len() > 1 {
        return format!("({operator} {})", arguments.join(" "));
    }
    arguments.pop().unwrap_or_else(|| neutral.to_owned())
}
