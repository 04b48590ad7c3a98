//! Facts as the derivations of VIPR.
//!
//! The format puts the solution and the number of derivations first, so derivations go to a scratch
//! file until the end.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};

use itertools::Itertools;

use super::fact::{Fact, Inequality, Rule, Step};
use super::writer::{Givens, Sink, Writer, step, unsupported, written};
use crate::model::LinearProgram;
use crate::num::Rational;
use crate::num::sparse::{self, Sparse};

pub(crate) struct Vipr {
    /// The `CON` section.
    constraints: String,
    /// For each constraint of that section whether it is an equation.
    equations: Vec<bool>,
    scratch: BufWriter<File>,
    /// For each line the last one that refers to it.
    last_use: Vec<usize>,
}

fn push_parts(text: &mut String, parts: &[(u32, Rational)], negated: bool) {
    let _ = write!(text, " {}", parts.len());
    for (column, value) in parts {
        let value = if negated { &-value } else { value };
        let _ = write!(text, " {column} {value}");
    }
}

impl Vipr {
    /// Starts a certificate for `program`. `scratch` is an empty file that can be written and read.
    pub fn new(program: &LinearProgram, scratch: File) -> (Vipr, Givens) {
        let (mut text, mut equations) = (String::new(), Vec::new());
        let mut state = |parts: &[(u32, Rational)],
                         lower: &Option<Rational>,
                         upper: &Option<Rational>| {
            let equation = lower == upper;
            let facts = [(false, lower), (true, upper)].map(|(negated, side)| {
                let Some(side) = side else { return Fact::NONE };
                if !(equation && negated) {
                    let sense = match (equation, negated) {
                        (true, _) => 'E',
                        (false, false) => 'G',
                        (false, true) => 'L',
                    };
                    let _ = write!(text, "c{} {sense} {side}", equations.len());
                    push_parts(&mut text, parts, false);
                    text.push('\n');
                    equations.push(equation);
                }
                let (claim, line) = (Inequality::side(parts, negated, side), equations.len() - 1);
                Fact::new(claim, Rule::Written { line, negated })
            });
            (facts, equations.len())
        };
        let columns = (0..)
            .zip(&program.columns)
            .map(|(at, c)| state(&[(at, Rational::ONE)], &c.lower, &c.upper));
        let (columns, counts): (Vec<_>, Vec<_>) = columns.unzip();
        let rows = program.rows.iter();
        let rows = Vec::from_iter(rows.map(|row| state(&row.parts, &row.lower, &row.upper).0));
        let count = equations.len();
        let writer = Vipr {
            constraints: format!("CON {count} {}\n{text}", counts.last().unwrap_or(&0)),
            equations,
            scratch: BufWriter::with_capacity(1 << 16, scratch),
            last_use: vec![0; count],
        };
        (writer, Givens { columns, rows })
    }

    /// The reason of the next line, which is this merged sum of earlier ones.
    fn combination(&mut self, lines: Sparse<usize>, rounded: bool) -> String {
        let mut reason = format!("{} {}", if rounded { "rnd" } else { "lin" }, lines.len());
        for (line, weight) in lines {
            self.last_use[line] = self.last_use.len();
            let _ = write!(reason, " {line} {weight}");
        }
        reason
    }

    fn line(
        &mut self,
        claim: &Inequality,
        negated: bool,
        objective: bool,
        reason: &str,
    ) -> io::Result<usize> {
        let line = self.last_use.len();
        let mut text = if negated {
            format!("d{line} L {}", -&claim.limit)
        } else {
            format!("d{line} G {}", claim.limit)
        };
        if objective {
            text.push_str(" OBJ")
        } else {
            push_parts(&mut text, &claim.parts, negated)
        }
        self.last_use.push(0);
        writeln!(self.scratch, "{text} {{ {reason} }}").map(|()| line)
    }
}

impl Sink for Vipr {
    fn emit(&mut self, top: &Step) -> io::Result<(usize, bool)> {
        Ok(match &*top.rule.borrow() {
            Rule::Assumed { negated } => (self.line(&top.claim, *negated, false, "asm")?, *negated),
            Rule::Cutoff => (self.line(&top.claim, true, true, "sol")?, true),
            Rule::Resolved { weighted, rounded } => {
                let mut lines = Sparse::new();
                for (fact, weight) in weighted {
                    let (line, negated) = written(fact)?;
                    lines.push((line, if negated { -weight } else { weight.clone() }));
                }
                sparse::merge(&mut lines);
                // VIPR rounds only inequalities, so a sum of equations is first stated as one.
                let is_equation = |part: &(usize, _)| self.equations.get(part.0) == Some(&true);
                if *rounded && lines.iter().all(is_equation) {
                    let mut sum = Inequality {
                        limit: Rational::ZERO,
                        ..top.claim.clone()
                    };
                    for (fact, weight) in weighted {
                        sum.limit.add_product(&step(fact)?.claim.limit, weight);
                    }
                    let reason = self.combination(lines, false);
                    lines = vec![(self.line(&sum, false, false, &reason)?, Rational::ONE)];
                }
                let reason = self.combination(lines, *rounded);
                (self.line(&top.claim, false, false, &reason)?, false)
            }
            Rule::Cases(facts) => {
                let mut lines = [0; 4];
                for (at, fact) in facts.iter().enumerate() {
                    let (line, negated) = written(fact)?;
                    lines[at] = line;
                    // A result must have the very form of the conclusion.
                    if negated && at % 2 == 0 {
                        let reason = self.combination(vec![(line, -Rational::ONE)], false);
                        lines[at] = self.line(&step(fact)?.claim, false, false, &reason)?;
                    }
                }
                lines
                    .iter()
                    .for_each(|line| self.last_use[*line] = self.last_use.len());
                let [a, b, c, d] = lines;
                let reason = format!("uns {a} {b} {c} {d}");
                (self.line(&top.claim, false, false, &reason)?, false)
            }
            Rule::Written { .. } | Rule::Sum { .. } | Rule::Isolated { .. } => {
                return Err(unsupported());
            }
        })
    }
}

impl Writer<Vipr> {
    /// Writes the certificate. Without a `solution`, `conclusion` is absurd. With one, it is
    /// absurd or a multiple of the claim that nothing is better; it is not used if there is no
    /// objective.
    pub fn finish(
        mut self,
        program: &LinearProgram,
        names: &[String],
        (solution, conclusion): (Option<&[Rational]>, &Fact),
        out: &mut dyn Write,
        stopped: &dyn Fn() -> bool,
    ) -> io::Result<()> {
        let costs = program.costs();
        let value = solution.map(|values| sparse::dot(&costs, values));
        if value.is_none() || !costs.is_empty() {
            self.record(conclusion)?;
            let (line, negated) = written(conclusion)?;
            let leading = step(conclusion)?.claim.parts.first().zip(costs.first());
            let weight = leading.map_or(Rational::ONE, |(have, want)| &want.1 / &have.1);
            let weight = if negated { -weight } else { weight };
            let reason = self.sink.combination(vec![(line, weight)], false);
            let claim = Inequality {
                parts: Vec::new(),
                limit: value.clone().unwrap_or(Rational::ONE),
            };
            self.sink.line(&claim, false, value.is_some(), &reason)?;
        }
        let mut text = heading(program, names, &costs) + &self.sink.constraints;
        text += &match &value {
            None => "RTP infeas\nSOL 0".to_owned(),
            Some(_) if costs.is_empty() => "RTP range -inf inf\nSOL 1\nsolution".to_owned(),
            Some(value) => format!("RTP range {value} {value}\nSOL 1\nsolution"),
        };
        if let Some(values) = solution {
            push_parts(&mut text, &sparse::nonzeros(values), false);
        }
        let derived = &self.sink.last_use[self.sink.equations.len()..];
        writeln!(out, "{text}\nDER {}", derived.len())?;
        let mut scratch = self.sink.scratch.into_inner()?;
        scratch.rewind()?;
        let lines = BufReader::with_capacity(1 << 16, scratch).lines();
        for (line, last_use) in lines.zip(derived) {
            if stopped() {
                return Err(io::ErrorKind::TimedOut.into());
            }
            let last_use = if *last_use == 0 { -1 } else { *last_use as i64 };
            writeln!(out, "{} {last_use}", line?)?;
        }
        out.flush()
    }
}

/// The sections before `CON`.
fn heading(program: &LinearProgram, names: &[String], costs: &[(u32, Rational)]) -> String {
    let mut text = format!("VER 1.1\nVAR {}\n", program.columns.len());
    for name in names {
        let plain = !name.is_empty() && !name.starts_with('%');
        let prefix = if plain { "" } else { "_" };
        let _ = writeln!(text, "{prefix}{}", name.replace(char::is_whitespace, "_"));
    }
    let integers = Vec::from_iter(program.columns.iter().positions(|it| it.integer));
    let (count, list) = (integers.len(), integers.iter().join(" "));
    let _ = write!(text, "INT {count}\n{list}\nOBJ min");
    push_parts(&mut text, costs, false);
    text + "\n"
}
