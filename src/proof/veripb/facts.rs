//! Restates the facts of branch-and-cut, which rest on assumptions and have fractions.
//!
//! Each assumption gets a variable of its own. A fact's line is a multiple of its claim, plus terms
//! that are 0 while the variables of its assumptions are true.

use std::fmt::Write;
use std::fs::File;
use std::io;

use derive_new::new;

use super::{Line, Literal, Log, Statement};
use crate::num::Rational;
use crate::num::sparse;
use crate::proof::fact::{Fact, Inequality, Rule, Step};
use crate::proof::writer::{Givens, Sink, Writer, step, unsupported, written};

#[derive(new)]
struct Entry {
    /// A line, or a literal for a bound.
    source: Result<Line, Literal>,
    factor: Rational,
    /// The variables of its assumptions, in order.
    guards: Vec<u32>,
}

pub(crate) struct Translator {
    log: Log,
    entries: Vec<Entry>,
    variables: u32,
    /// The line that demands a better solution than the last.
    cutoff: Line,
    has_objective: bool,
}

/// Positive weights of literals, and their degree.
fn normalized(claim: &Inequality, factor: &Rational) -> (Vec<(Rational, Literal)>, Rational) {
    let mut degree = (&claim.limit * factor).ceil();
    let part = |(column, weight): (u32, Rational)| {
        degree -= weight.clone().min(Rational::ZERO);
        (weight.abs(), (column, weight.is_positive()))
    };
    let parts = sparse::scaled(&claim.parts, factor).map(part).collect();
    (parts, degree)
}

impl Translator {
    pub fn new(statement: &Statement, scratch: File) -> (Translator, Givens) {
        let (program, mut entries) = (&statement.program, Vec::new());
        let mut state = |parts: &[(u32, Rational)], upper, side: &Option<Rational>, source| {
            let Some(side) = side else { return Fact::NONE };
            let (line, negated) = (entries.len(), false);
            entries.push(Entry::new(source, Rational::ONE, Vec::new()));
            let claim = Inequality::side(parts, upper, side);
            Fact::new(claim, Rule::Written { line, negated })
        };
        let columns = (0..).zip(&program.columns).map(|(at, column)| {
            [(false, &column.lower), (true, &column.upper)]
                .map(|(upper, side)| state(&[(at, Rational::ONE)], upper, side, Err((at, !upper))))
        });
        let columns = columns.collect();
        let rows = (program.rows.iter().zip(&statement.lines)).map(|(row, lines)| {
            [(false, &row.lower), (true, &row.upper)]
                .map(|(upper, side)| state(&row.parts, upper, side, Ok(lines[usize::from(upper)])))
        });
        let rows = rows.collect();
        let translator = Translator {
            log: Log::new(statement, scratch),
            entries,
            variables: program.columns.len() as u32,
            cutoff: 0,
            has_objective: statement.has_objective,
        };
        (translator, Givens { columns, rows })
    }

    fn entry(&self, fact: &Fact) -> io::Result<&Entry> {
        Ok(&self.entries[written(fact)?.0])
    }

    fn operand(&self, entry: &Entry) -> String {
        entry
            .source
            .map_or_else(|it| self.log.name(it).to_string(), |line| line.to_string())
    }

    /// Adds up facts to a line with coprime coefficients.
    fn add_up(&mut self, weighted: &[(Fact, Rational)], claim: &Inequality) -> io::Result<Entry> {
        let mut terms = Vec::new();
        for (fact, weight) in weighted.iter().filter(|it| it.1.is_positive()) {
            let entry = self.entry(fact)?;
            terms.push((entry, weight / &entry.factor));
        }
        let scale = sparse::common_denominator(terms.iter().map(|it| &it.1));
        let (mut operations, mut guards) = (String::new(), Vec::new());
        for (at, (entry, weight)) in terms.iter().enumerate() {
            let (operand, plus) = (self.operand(entry), if at > 0 { " +" } else { "" });
            let _ = write!(operations, "{operand} {} *{plus} ", weight * &scale);
            guards.extend(&entry.guards);
        }
        guards.sort_unstable();
        guards.dedup();
        let factor = sparse::content(&claim.parts).recip();
        let line = match terms.is_empty() {
            true => self.log.by_cases(&[], &Rational::ZERO, &[], &[]),
            false => self
                .log
                .derive(format_args!("{operations}{} d", scale / &factor)),
        };
        Ok(match claim.is_absurd() {
            true => self.refute(claim, guards, &[line]),
            false => Entry::new(Ok(line), factor, guards),
        })
    }

    /// The clause that one of the assumptions is false.
    fn refute(&mut self, claim: &Inequality, guards: Vec<u32>, hints: &[Line]) -> Entry {
        let line = self.log.clause(guards.iter().map(|it| (*it, false)), hints);
        Entry::new(Ok(line), claim.limit.recip(), guards)
    }

    fn join_cases(&mut self, facts: &[Fact; 4], claim: &Inequality) -> io::Result<Entry> {
        let (mut guards, mut hints, mut bounds, mut opposites) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for pair in facts.chunks(2) {
            let (result, assumption) = (self.entry(&pair[0])?, self.entry(&pair[1])?);
            let is_open = |guard: &&u32| !assumption.guards.contains(guard);
            guards.extend(result.guards.iter().filter(is_open));
            // The other direction of a definition is the next line.
            opposites.push(assumption.source.map_err(|_| unsupported())? + 1);
            let own = &step(&pair[0])?.claim;
            let is_primitive = result.factor == sparse::content(&own.parts).recip();
            let line = match result.source {
                Ok(line) if own.is_absurd() || is_primitive => Ok(line),
                _ => (self.add_up(&[(pair[0].clone(), Rational::ONE)], own)?).source,
            };
            match own.is_absurd() {
                true => hints.extend(line),
                false => bounds.extend(line),
            }
        }
        guards.sort_unstable();
        guards.dedup();
        let (first, second) = (opposites[0], opposites[1]);
        hints.push(self.log.derive(format_args!("{first} {second} +")));
        if claim.is_absurd() {
            return Ok(self.refute(claim, guards, &hints));
        }
        let factor = sparse::content(&claim.parts).recip();
        let (mut parts, degree) = normalized(claim, &factor);
        let weight = degree.clone().max(Rational::ONE);
        parts.extend(guards.iter().map(|it| (weight.clone(), (*it, false))));
        let source = Ok(self.log.by_cases(&parts, &degree, &bounds, &hints));
        Ok(Entry::new(source, factor, guards))
    }
}

impl Sink for Translator {
    fn emit(&mut self, top: &Step) -> io::Result<(usize, bool)> {
        let entry = match &*top.rule.borrow() {
            Rule::Assumed { .. } => {
                let (parts, degree) = normalized(&top.claim, &Rational::ONE);
                let (guard, factor) = (self.variables, Rational::ONE);
                self.variables += 1;
                let source = Ok(self.log.define(guard, &parts, &degree)[0]);
                Entry::new(source, factor, vec![guard])
            }
            Rule::Cutoff => Entry::new(Ok(self.cutoff), Rational::ONE, Vec::new()),
            Rule::Resolved { weighted, .. } => self.add_up(weighted, &top.claim)?,
            Rule::Cases(facts) => self.join_cases(facts, &top.claim)?,
            Rule::Written { .. } | Rule::Sum { .. } | Rule::Isolated { .. } => {
                return Err(unsupported());
            }
        };
        self.entries.push(entry);
        Ok((self.entries.len() - 1, false))
    }

    fn note_solution(&mut self, values: &[Rational]) {
        if self.has_objective {
            self.cutoff = self.log.improve_on(values.iter().map(Rational::is_one));
        }
    }
}

impl Writer<Translator> {
    /// As for VIPR, but it returns the file.
    pub fn finish(
        mut self,
        statement: &Statement,
        solution: Option<&[Rational]>,
        conclusion: &Fact,
    ) -> io::Result<File> {
        if conclusion.is_recorded() {
            self.record(conclusion)?;
            let (claim, costs) = (&step(conclusion)?.claim, statement.program.costs());
            if let Some((have, want)) = claim.parts.first().zip(costs.first()) {
                let cutoff = Fact::cutoff(&costs, &Rational::ZERO);
                self.record(&cutoff)?;
                let weighted = [
                    (conclusion.clone(), &want.1 / &have.1),
                    (cutoff, Rational::ONE),
                ];
                self.sink.add_up(&weighted, &Inequality::ABSURD)?;
            }
        }
        self.sink.log.finish(statement, solution)
    }
}
