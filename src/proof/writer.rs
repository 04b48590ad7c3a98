//! Writes facts, each once and after its premises, to the [`Sink`] of a format.
//!
//! Every sum is recomputed exactly on the way, and one that falls short is an error.

use std::io;
use std::rc::Rc;

use super::fact::{Fact, Inequality, Premises, Rule, Step};
use crate::num::Rational;

/// The lower and the upper side of each column and row, as far as they exist.
pub(crate) struct Givens {
    pub columns: Vec<[Fact; 2]>,
    pub rows: Vec<[Fact; 2]>,
}

pub(crate) trait Sink {
    /// Writes a step whose premises are written. Returns what [`Rule::Written`] is to hold.
    fn emit(&mut self, top: &Step) -> io::Result<(usize, bool)>;

    /// Hears of each better solution before any fact rests on it.
    fn note_solution(&mut self, _values: &[Rational]) {}
}

pub(crate) struct Writer<S> {
    pub sink: S,
    /// All 0 between sums.
    sums: Vec<Rational>,
}

pub(super) fn written(fact: &Fact) -> io::Result<(usize, bool)> {
    place(step(fact)?).ok_or_else(unsupported)
}

pub(super) fn unsupported() -> io::Error {
    io::Error::other("a step of the search does not follow from its premises")
}

pub(super) fn step(fact: &Fact) -> io::Result<&Rc<Step>> {
    fact.0.as_ref().ok_or_else(unsupported)
}

impl<S: Sink> Writer<S> {
    pub fn new(sink: S, columns: usize) -> Writer<S> {
        let sums = vec![Rational::ZERO; columns];
        Writer { sink, sums }
    }

    /// Writes `fact` and whatever it rests on, which frees their derivations.
    pub fn record(&mut self, fact: &Fact) -> io::Result<()> {
        let mut pending = vec![step(fact)?.clone()];
        while let Some(top) = pending.last().cloned() {
            self.resolve(&top)?;
            let height = pending.len();
            let mut require = |fact: &Fact| {
                step(fact).map(|premise| {
                    pending.extend(place(premise).is_none().then(|| premise.clone()))
                })
            };
            match &*top.rule.borrow() {
                Rule::Resolved { weighted, .. } => {
                    weighted.iter().try_for_each(|pair| require(&pair.0))?
                }
                Rule::Cases(facts) => facts.iter().try_for_each(require)?,
                _ => {}
            }
            if pending.len() == height {
                pending.pop();
                if place(&top).is_none() {
                    let (line, negated) = self.sink.emit(&top)?;
                    top.rule.replace(Rule::Written { line, negated });
                }
            }
        }
        Ok(())
    }

    /// Chooses the bounds of a sum.
    fn resolve(&mut self, top: &Step) -> io::Result<()> {
        let claim = &top.claim;
        let round = |limit: Rational, rounded: bool| if rounded { limit.ceil() } else { limit };
        let resolved = match &*top.rule.borrow() {
            Rule::Sum { premises, rounded } => {
                let (weighted, sum) = self.complete(premises, &claim.parts, None)?;
                let limit = round(sum.limit, *rounded);
                if limit < claim.limit && !(claim.parts.is_empty() && limit.is_positive()) {
                    return Err(unsupported());
                }
                Rule::resolved(weighted, *rounded)
            }
            Rule::Isolated { premises, rounded } => {
                let (column, sign) = &claim.parts[0];
                let (weighted, sum) = self.complete(premises, &[], Some(*column))?;
                let size = sum.parts.first().map(|part| &part.1 * sign);
                let size = size.filter(Rational::is_positive);
                let weight = size.ok_or_else(unsupported)?.recip();
                if round(&sum.limit * &weight, *rounded) < claim.limit {
                    return Err(unsupported());
                }
                if weight.is_one() {
                    Rule::resolved(weighted, *rounded)
                } else {
                    let multiple = Fact::new(sum, Rule::resolved(weighted, false));
                    Rule::resolved(vec![(multiple, weight)], *rounded)
                }
            }
            _ => return Ok(()),
        };
        top.rule.replace(resolved);
        Ok(())
    }

    /// Adds bounds to the premises until their sum has the `target` coefficients, but for the
    /// `spared` column. Returns all that was added up, and the sum less the target.
    fn complete(
        &mut self,
        premises: &Premises,
        target: &[(u32, Rational)],
        spared: Option<u32>,
    ) -> io::Result<(Vec<(Fact, Rational)>, Inequality)> {
        let mut weighted = premises.weighted.clone();
        let mut rest = Inequality {
            parts: Vec::new(),
            limit: Rational::ZERO,
        };
        let mut touched: Vec<u32> = target.iter().map(|part| part.0).collect();
        target
            .iter()
            .for_each(|(column, coefficient)| self.sums[*column as usize] = -coefficient);
        for (fact, weight) in &premises.weighted {
            let claim = &step(fact)?.claim;
            rest.limit.add_product(&claim.limit, weight);
            for (column, coefficient) in &claim.parts {
                self.sums[*column as usize].add_product(coefficient, weight);
                touched.push(*column);
            }
        }
        for column in touched {
            let excess = std::mem::take(&mut self.sums[column as usize]);
            if excess.is_zero() {
                continue;
            }
            if spared == Some(column) {
                rest.parts.push((column, excess));
                continue;
            }
            let (bounds, key) = (&premises.bounds, (column, excess.is_positive()));
            let at = bounds.binary_search_by_key(&key, |pair| pair.0);
            let (_, bound) = &bounds[at.map_err(|_| unsupported())?];
            (rest.limit).add_product(&step(bound)?.claim.limit, &excess.abs());
            weighted.push((bound.clone(), excess.abs()));
        }
        Ok((weighted, rest))
    }
}

fn place(step: &Rc<Step>) -> Option<(usize, bool)> {
    match *step.rule.borrow() {
        Rule::Written { line, negated } => Some((line, negated)),
        _ => None,
    }
}
