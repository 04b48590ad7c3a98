//! From a goal's terms to a [`Circuit`] with the same solutions.
//!
//! The goal may have Boolean variables, and integer ones whose asserted bounds leave few values:
//! these get a literal for each. Numbers may depend on formulas through an `ite` between constants.

use rustc_hash::{FxHashMap, FxHashSet};

use super::circuit::{Circuit, Literal, Objective, Sum, Threshold};
use super::tuning::WIDEST;
use crate::engines::Goal;
use crate::num::Rational;
use crate::term::{LinearForm, Op, Sort, TermId, TermMap, Terms};

/// The asserted formulas, with conjunctions taken apart; each with its truth.
fn conjuncts(terms: &Terms, goal: &Goal) -> Vec<(TermId, bool)> {
    let assertions = goal.assertions.iter();
    let mut pending: Vec<(TermId, bool)> = assertions.rev().map(|&term| (term, true)).collect();
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some((term, truth)) = pending.pop() {
        match (terms.op(term), truth) {
            (Op::Not, _) => pending.push((terms.args(term)[0], !truth)),
            (Op::And, true) | (Op::Or, false) if seen.insert(term) => {
                pending.extend(terms.args(term).iter().map(|&arg| (arg, truth)));
            }
            (Op::And, true) | (Op::Or, false) => {}
            _ => found.push((term, truth)),
        }
    }
    found
}

/// What the conjuncts that compare a single variable with a number say.
#[derive(Default)]
struct Ranges(FxHashMap<TermId, [Option<Rational>; 2]>);

impl Ranges {
    fn new(terms: &Terms, conjuncts: &[(TermId, bool)]) -> Ranges {
        let mut ranges = Ranges::default();
        for &(term, truth) in conjuncts {
            let (&[a, b], op @ (Op::AtMost | Op::Equal)) = (terms.args(term), terms.op(term))
            else {
                continue;
            };
            if !terms.sort(a).is_numeric() || terms.args(a).len() + terms.args(b).len() > 4 {
                continue;
            }
            let form = terms.difference(a, b);
            let [(leaf, weight)] = &form.parts[..] else {
                continue;
            };
            let limit = -&form.constant / weight;
            let [lower, upper] = ranges.0.entry(*leaf).or_default();
            let (equal, bounds_above) = (op == Op::Equal, weight.is_positive() == truth);
            if if equal { truth } else { bounds_above } {
                let bound = if truth {
                    limit.floor()
                } else {
                    limit.ceil() - Rational::ONE
                };
                *upper = upper.take().into_iter().chain([bound]).min();
            }
            if if equal { truth } else { !bounds_above } {
                let bound = if truth {
                    limit.ceil()
                } else {
                    limit.floor() + Rational::ONE
                };
                *lower = lower.take().into_iter().chain([bound]).max();
            }
        }
        ranges
    }

    /// The least value of an integer variable, and how far above it the greatest is.
    fn narrow(&self, variable: TermId) -> Option<(&Rational, i64)> {
        let [Some(lower), Some(upper)] = self.0.get(&variable)? else {
            return None;
        };
        Some((
            lower,
            (upper - lower)
                .to_i64()
                .filter(|width| (0..WIDEST).contains(width))?,
        ))
    }
}

fn roots(goal: &Goal) -> impl Iterator<Item = TermId> {
    goal.objective.into_iter().chain(
        goal.theories
            .iter()
            .flat_map(|theory| theory.watched.iter().copied()),
    )
}

/// Whether the goal has a circuit, unless its numbers prove too large.
pub(crate) fn applies(terms: &Terms, goal: &Goal) -> bool {
    let (mut possible, mut integers) = (true, Vec::new());
    terms.reachable_where(
        &roots(goal)
            .chain(goal.assertions.iter().copied())
            .collect::<Vec<_>>(),
        |term| {
            let (sort, args) = (terms.sort(term), terms.args(term));
            possible &= match terms.op(term) {
                Op::Apply(_) if args.is_empty() && sort == Sort::INT => {
                    integers.push(term);
                    true
                }
                Op::Apply(_) => args.is_empty() && sort == Sort::BOOL,
                Op::Ite => {
                    sort == Sort::BOOL
                        || args[1..]
                            .iter()
                            .all(|&branch| terms.as_number(branch).is_some())
                }
                Op::True | Op::False | Op::Number(_) | Op::Not | Op::And | Op::Or | Op::Equal => {
                    true
                }
                Op::AtMost | Op::Add | Op::Scale | Op::ToReal => true,
                _ => false,
            };
            possible
        },
    );
    if !possible || integers.is_empty() {
        return possible;
    }
    let ranges = Ranges::new(terms, &conjuncts(terms, goal));
    integers
        .into_iter()
        .all(|variable| ranges.narrow(variable).is_some())
}

/// `tick` is told the work and says whether to stop; `None` then, or if the goal has no circuit.
pub(super) fn translate(terms: &Terms, goal: &Goal, tick: &dyn Fn(u64) -> bool) -> Option<Circuit> {
    let conjuncts = conjuncts(terms, goal);
    let mut translator = Translator {
        terms,
        ranges: Ranges::new(terms, &conjuncts),
        circuit: Circuit {
            gates: vec![None],
            ..Circuit::default()
        },
        literals: TermMap::default(),
        integers: FxHashMap::default(),
        work: 0,
        tick,
    };
    // A conjunct that is one or two rows needs no gate of its own.
    let is_rows = |&(term, truth): &(TermId, bool)| match terms.op(term) {
        Op::Equal => truth || terms.sort(terms.args(term)[0]) == Sort::BOOL,
        op => matches!(op, Op::And | Op::Or | Op::AtMost),
    };
    let mut inner: Vec<TermId> = roots(goal).collect();
    for conjunct in &conjuncts {
        inner.extend(if is_rows(conjunct) {
            terms.args(conjunct.0)
        } else {
            std::slice::from_ref(&conjunct.0)
        });
    }
    for term in terms.reachable(&inner) {
        translator.define(term)?;
    }
    for conjunct @ &(term, truth) in &conjuncts {
        let rows = match is_rows(conjunct) {
            true => translator.rows(term, truth)?,
            false => vec![Threshold::count([translator.literals[term].with(truth)], 1)],
        };
        translator.circuit.rows.extend(rows);
    }
    if let Some(objective) = goal.objective {
        let sum = translator.value(objective)?;
        let (parts, unit) = sum.integral()?;
        let gains = parts
            .into_iter()
            .map(|(literal, weight)| (literal, -weight));
        let gain = Threshold::new(gains.collect(), 0);
        translator.circuit.objective = Some(Objective {
            gain,
            offset: sum.constant,
            unit,
        });
    }
    for theory in &goal.theories {
        let watched = theory
            .watched
            .iter()
            .map(|&term| translator.value(term))
            .collect::<Option<_>>()?;
        translator.circuit.watched.push(watched);
    }
    Some(translator.circuit)
}

struct Translator<'t> {
    terms: &'t Terms,
    ranges: Ranges,
    circuit: Circuit,
    literals: TermMap<Literal>,
    /// The position of each integer variable among the circuit's symbols.
    integers: FxHashMap<TermId, usize>,
    /// Arguments and leaves that were met since the last tick.
    work: usize,
    tick: &'t dyn Fn(u64) -> bool,
}

impl Translator<'_> {
    fn spend(&mut self, work: usize) -> Option<()> {
        self.work += work + 1;
        (self.work < 4096 || !(self.tick)(std::mem::take(&mut self.work) as u64 / 8)).then_some(())
    }

    /// Gives a formula its literal, and an integer variable its sum.
    fn define(&mut self, term: TermId) -> Option<()> {
        let (args, sort) = (self.terms.args(term), self.terms.sort(term));
        let literal = match self.terms.op(term) {
            Op::Apply(symbol) if sort == Sort::INT && args.is_empty() => {
                let (least, width) = self.ranges.narrow(term)?;
                let values = i64::from(width == 1)..=width;
                let parts: Vec<_> = values
                    .map(|value| (self.circuit.variable(None), Rational::from(value)))
                    .collect();
                if width != 1 {
                    let one = Threshold::count(parts.iter().map(|part| part.0), 1);
                    self.circuit.rows.extend([one.at_most_one(), one]);
                }
                self.integers.insert(term, self.circuit.symbols.len());
                let constant = least.clone();
                let sum = Sum { parts, constant };
                self.circuit.symbols.push((symbol, false, sum));
                return Some(());
            }
            _ if sort != Sort::BOOL => return Some(()),
            Op::Apply(symbol) if args.is_empty() => {
                let literal = self.circuit.variable(None);
                self.circuit.symbols.push((symbol, true, Sum::of(literal)));
                literal
            }
            op @ (Op::True | Op::False) => Literal::TRUE.with(op == Op::True),
            Op::Not => !self.literals[args[0]],
            _ => {
                let gates: Vec<_> = self
                    .rows(term, true)?
                    .into_iter()
                    .map(|row| self.circuit.gate(row))
                    .collect();
                let all = gates.len();
                self.circuit.gate(Threshold::count(gates, all))
            }
        };
        self.literals.insert(term, literal);
        Some(())
    }

    /// Thresholds that all hold exactly when the formula has this truth. A numeric equation must be
    /// true.
    fn rows(&mut self, term: TermId, truth: bool) -> Option<Vec<Threshold>> {
        let args = self.terms.args(term);
        self.spend(args.len())?;
        let literal = |at: usize| self.literals[args[at]];
        let choice = |condition: Literal, then: Literal, otherwise: Literal| {
            let clause =
                |unless, branch: Literal| Threshold::count([unless, branch.with(truth)], 1);
            Some(vec![clause(!condition, then), clause(condition, otherwise)])
        };
        let row = match self.terms.op(term) {
            Op::And => Threshold::count((0..args.len()).map(literal), args.len()),
            Op::Or => Threshold::count((0..args.len()).map(literal), 1),
            Op::Ite => return choice(literal(0), literal(1), literal(2)),
            Op::Equal if self.terms.sort(args[0]) == Sort::BOOL => {
                return choice(literal(0), literal(1), !literal(1));
            }
            Op::Equal => {
                let difference = self.sum(self.terms.difference(args[0], args[1]))?;
                return Some(vec![
                    difference.at_most_zero()?,
                    difference.at_least_zero()?,
                ]);
            }
            Op::AtMost => self
                .sum(self.terms.difference(args[0], args[1]))?
                .at_most_zero()?,
            _ => return None,
        };
        Some(vec![if truth { row } else { row.negated() }])
    }

    fn value(&mut self, term: TermId) -> Option<Sum> {
        match self.literals.get(term) {
            Some(&literal) => Some(Sum::of(literal)),
            None => self.sum(self.terms.linear_form(term)),
        }
    }

    fn sum(&mut self, form: LinearForm) -> Option<Sum> {
        self.spend(2 * form.parts.len())?;
        let mut sum = Sum {
            parts: Vec::with_capacity(form.parts.len()),
            constant: form.constant,
        };
        for (leaf, weight) in &form.parts {
            if let (Op::Ite, &[condition, then, otherwise]) =
                (self.terms.op(*leaf), self.terms.args(*leaf))
            {
                let then = self.terms.as_number(then)?;
                let otherwise = self.terms.as_number(otherwise)?;
                sum.parts
                    .push((self.literals[condition], (then - otherwise) * weight));
                sum.constant.add_product(otherwise, weight);
            } else {
                sum.push(weight, &self.circuit.symbols[*self.integers.get(leaf)?].2);
            }
        }
        Some(sum)
    }
}
