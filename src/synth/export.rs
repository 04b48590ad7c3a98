//! A model's 0-1 program with its scheduling lemmas, as OPB and in the two SMT-LIB encodings of
//! Manolios and Papavasileiou, "ILP Modulo Theories" (2013), section 4.1.
//!
//! Every architecture, with cabinets that are alike in the right order, is a solution. A solution
//! need not have a schedule, since only the lemmas so far are there.

use std::borrow::Cow;
use std::fmt::{self, Write};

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

    pub fn text(&self, encoding: Encoding) -> String {
        let mut out = String::new();
        let _ = match encoding {
            Encoding::Opb => self.opb(&mut out),
            _ => self.smtlib(encoding == Encoding::Boolean, &mut out),
        };
        out
    }

    /// The rows, and those by which each input of a disjunction implies it.
    fn rows(&self) -> impl Iterator<Item = Cow<'_, Row>> {
        let variables = self.program.variables.iter().enumerate();
        let implications = variables.flat_map(|(any, variable)| {
            let inputs = match variable {
                Variable::Any(inputs) => &inputs[..],
                _ => &[],
            };
            let implication = move |&input| Row::new(vec![(input, 1), (any, -1)], 0);
            inputs.iter().map(implication)
        });
        let stated = self.program.rows.iter().map(Cow::Borrowed);
        stated.chain(implications.map(Cow::Owned))
    }

    /// Comments that say what the variables mean. Names hold no line breaks.
    fn legend(&self, mark: char, out: &mut String) -> fmt::Result {
        let (cabinets, lemmas) = (&self.model.cabinets, self.lemmas);
        let title = format!("The placement of an architecture, with {lemmas} scheduling lemmas.");
        writeln!(out, "{mark} {title}")?;
        for (variable, number) in self.program.variables.iter().zip(1..) {
            match *variable {
                Variable::Place { unit, cabinet } => {
                    let jobs = self.layout.units.jobs[unit].iter().copied();
                    let jobs = self.model.job_names(jobs);
                    let name = &cabinets[cabinet].name;
                    writeln!(out, "{mark} x{number}: {jobs} on {name}")?;
                }
                Variable::Open(at) => {
                    writeln!(out, "{mark} x{number}: {} is used", cabinets[at].name)?
                }
                Variable::Any(_) => {}
            }
        }
        Ok(())
    }

    fn opb(&self, out: &mut String) -> fmt::Result {
        // `intsize` counts the bits of the largest sum of the magnitudes in one line.
        let (mut rows, mut equations) = (0, 0);
        let mut largest = self.program.objective.as_ref().map_or(0, Vec::len) as u64;
        for row in self.rows() {
            rows += 1;
            equations += usize::from(row.equal && !row.parts.is_empty());
            let numbers = row.parts.iter().map(|part| part.1).chain([row.limit]);
            largest = largest.max(numbers.map(i64::unsigned_abs).sum());
        }
        let variables = self.program.variables.len().max(1);
        write!(out, "* #variable= {variables} #constraint= {rows} ")?;
        // The line that stands for an empty row takes two bits.
        let bits = (largest | 2).ilog2() + 1;
        writeln!(out, "#equal= {equations} intsize= {bits}")?;
        self.legend('*', out)?;
        let objective = self.program.objective.as_ref();
        if let Some(open) = objective.filter(|open| !open.is_empty()) {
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

    fn smtlib(&self, boolean: bool, out: &mut String) -> fmt::Result {
        self.legend(';', out)?;
        writeln!(out, "(set-logic QF_LIA)")?;
        for number in 1..=self.program.variables.len() {
            if boolean {
                writeln!(out, "(declare-fun x{number} () Bool)")?;
            } else {
                writeln!(out, "(declare-fun x{number} () Int)")?;
                writeln!(out, "(assert (<= 0 x{number} 1))")?;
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
                let clause = apply("or", "false", row.parts.iter().map(literal).collect());
                writeln!(out, "(assert {clause})")?;
            } else {
                let relation = if row.equal { "=" } else { "<=" };
                let (left, right) = (sum(&row.parts), number(row.limit));
                writeln!(out, "(assert ({relation} {left} {right}))")?;
            }
        }
        let Some(open) = &self.program.objective else {
            return writeln!(out, "(check-sat)");
        };
        let used = sum(&Vec::from_iter(open.iter().map(|&variable| (variable, 1))));
        writeln!(out, "(minimize {used})\n(check-sat)\n(get-objectives)")
    }
}

fn number(value: i64) -> String {
    match value {
        ..0 => format!("(- {})", -value),
        _ => value.to_string(),
    }
}

/// SMT-LIB's operators take at least two arguments.
fn apply(operator: &str, neutral: &str, mut arguments: Vec<String>) -> String {
    if arguments.len() > 1 {
        return format!("({operator} {})", arguments.join(" "));
    }
    arguments.pop().unwrap_or_else(|| neutral.to_owned())
}
