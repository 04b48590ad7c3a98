//! Bounds that hold in every model, inferred before anything is encoded: from rows, from
//! definitions, and from the hull of the branches of a disjunction. The work is capped at a
//! multiple of the problem's size.

use super::flat::{Atom, Definition, Flat, Formula, Node, Test};
use super::functions::{self, Entries};
use super::{Expr, Halt, Options};
use crate::model::Interval;
use crate::num::Rational;
use crate::num::sparse::{self, Sparse};
use crate::tuning;

/// How many alternations of connectives are looked through. It bounds the recursion.
const DEPTH: usize = 4;

/// Ranges, by increasing column, that are tighter than the known ones. `None` stands for a
/// contradiction.
type Implied = Option<Vec<(u32, Interval)>>;

struct Inference<'a> {
    flat: &'a mut Flat,
    work_left: usize,
    progress: bool,
}

pub(super) fn infer(flat: &mut Flat, options: &Options) -> Result<(), Halt> {
    record_rows(flat)?;
    if is_plain(flat) {
        return Ok(());
    }
    let size = flat.steps.len() + flat.sums.iter().map(|sum| sum.parts.len()).sum::<usize>();
    let mut inference = Inference {
        flat,
        work_left: tuning::lower().bound_work + tuning::lower().bound_work_per_entry * size,
        progress: true,
    };
    for _ in 0..tuning::lower().bound_rounds {
        if !std::mem::take(&mut inference.progress) || inference.work_left == 0 {
            break;
        }
        inference.round(options)?;
    }
    Ok(())
}

/// Whether the problem is linear constraints over variables, and nothing else.
pub(super) fn is_plain(flat: &Flat) -> bool {
    let is_linear =
        |it: &Definition| matches!(it, Definition::Leaf(_, None) | Definition::Alias(_));
    flat.definitions.iter().all(is_linear) && flat.facts.iter().all(|fact| is_row(flat, *fact))
}

/// Whether a fact is fully said by the ranges of the columns and the sums.
pub(super) fn is_row(flat: &Flat, fact: Formula) -> bool {
    let test = |atom| flat.allowed(atom, fact.is_positive()).1;
    let test = flat.atom(fact).map(test);
    matches!(test, Some(Test::NonPositive | Test::Zero))
}

fn record_rows(flat: &mut Flat) -> Result<(), Halt> {
    for at in 0..flat.facts.len() {
        let Some(atom) = flat.atom(flat.facts[at]) else {
            continue;
        };
        let (sum, (allowed, _)) = (atom.sum, flat.allowed(atom, flat.facts[at].is_positive()));
        let range = match flat.sums[sum].parts[..] {
            [(column, _)] => &mut flat.ranges[column as usize],
            _ => &mut flat.sums[sum].range,
        };
        *range = range.meet(&allowed);
        if range.is_empty() {
            return Err(Halt::Infeasible);
        }
    }
    Ok(())
}

/// The range of an expression where a condition holds. It is empty if the condition cannot hold.
pub(super) fn range_given(flat: &Flat, expr: &Expr, condition: Formula) -> Interval {
    let range = flat.range(expr);
    let Some(atom) = flat.atom(condition).filter(|_| !expr.parts.is_empty()) else {
        return range;
    };
    match flat.find(&expr.parts) {
        Some((sum, factor)) if sum == atom.sum => {
            let (allowed, _) = flat.allowed(atom, condition.is_positive());
            range.meet(&allowed.times(&factor).shifted(&expr.constant))
        }
        _ => range,
    }
}

impl Inference<'_> {
    fn round(&mut self, options: &Options) -> Result<(), Halt> {
        for at in 0..self.flat.facts.len() {
            if at % 64 == 0 && (options.stop)() {
                return Err(Halt::Stopped);
            }
            let implied = self.implied(self.flat.facts[at], DEPTH);
            for (column, range) in implied.ok_or(Halt::Infeasible)? {
                self.tighten(column as usize, &range)?;
            }
        }
        let entries = (options.range_propagation).then(|| functions::entries(self.flat));
        for column in 0..self.flat.definitions.len() {
            if let Some(range) = self.defined_range(column, entries.as_ref()) {
                self.tighten(column, &range)?;
            }
        }
        Ok(())
    }

    fn spend(&mut self, work: usize) -> bool {
        self.work_left = self.work_left.saturating_sub(work);
        self.work_left > 0
    }

    fn tighten(&mut self, column: usize, range: &Interval) -> Result<(), Halt> {
        #[cfg(test)]
        self.flat.check_range(column, range);
        let (integer, known) = (self.flat.integer[column], &mut self.flat.ranges[column]);
        let range = if integer {
            range.rounded()
        } else {
            range.clone()
        };
        if known.meet(&range).is_empty() {
            return Err(Halt::Infeasible);
        }
        let tuning = tuning::lower();
        let worthwhile = |new: Option<Rational>, old: &Option<Rational>| {
            let new = new.filter(|new| new.bits() <= tuning.bound_bits)?;
            let is_clear = |old: &Rational| {
                (&new - old).abs().to_f64() > tuning.bound_progress * old.abs().to_f64()
            };
            (integer || old.as_ref().is_none_or(is_clear)).then_some(new)
        };
        let tighter = known.meet(&Interval {
            lower: worthwhile(range.lower, &known.lower),
            upper: worthwhile(range.upper, &known.upper),
        });
        self.progress |= tighter != *known;
        *known = tighter;
        Ok(())
    }

    fn defined_range(&mut self, column: usize, entries: Option<&Entries>) -> Option<Interval> {
        self.spend(1);
        let flat = &*self.flat;
        match &flat.definitions[column] {
            Definition::Ite(condition, then, otherwise) => {
                let branches = [(then, *condition), (otherwise, !*condition)];
                let ranges = branches.map(|(expr, condition)| range_given(flat, expr, condition));
                hull(ranges.into_iter().filter(|range| !range.is_empty()))
            }
            Definition::Leaf(_, Some(application)) if self.work_left > 0 => {
                let columns =
                    functions::entries_in_range(flat, entries?, application, &mut self.work_left)?;
                hull(columns.iter().map(|it| flat.ranges[*it as usize].clone()))
            }
            Definition::Alias(expr) => Some(flat.range(expr)),
            Definition::Floor(expr) => {
                let Interval { lower, upper } = flat.range(expr);
                let lower = lower.as_ref().map(Rational::floor);
                Some(Interval { lower, upper })
            }
            _ => None,
        }
    }

    fn implied(&mut self, formula: Formula, depth: usize) -> Implied {
        if !self.spend(1) {
            return Some(Vec::new());
        }
        match self.flat.nodes[formula.variable()] {
            Node::Atom(ref atom) => {
                let implied = by_atom(self.flat, atom, formula.is_positive());
                self.spend(self.flat.sums[atom.sum].parts.len());
                implied
            }
            _ if depth == 0 => Some(Vec::new()),
            Node::And(_) => {
                let operands = self.flat.operands(formula);
                self.spend(operands.len());
                match formula.is_positive() {
                    true => self.by_all(&operands, depth - 1),
                    false => self.by_any(operands.chunks(1), depth - 1),
                }
            }
            Node::Ite(condition, then, otherwise) => {
                let [then, otherwise] =
                    [then, otherwise].map(|it| it.signed(formula.is_positive()));
                let branches = [condition, then, !condition, otherwise];
                self.by_any(branches.chunks(2), depth - 1)
            }
        }
    }

    fn by_all(&mut self, formulas: &[Formula], depth: usize) -> Implied {
        let mut all = Vec::new();
        for formula in formulas {
            all.extend(self.implied(*formula, depth)?);
        }
        all.sort_by_key(|(column, _)| *column);
        all.dedup_by(|later, kept| {
            if later.0 == kept.0 {
                kept.1 = kept.1.meet(&later.1);
            }
            later.0 == kept.0
        });
        let is_empty = all.iter().any(|(_, range)| range.is_empty());
        (!is_empty).then_some(all)
    }

    fn by_any<'f>(
        &mut self,
        branches: impl Iterator<Item = &'f [Formula]>,
        depth: usize,
    ) -> Implied {
        let mut common: Implied = None;
        for branch in branches {
            let Some(implied) = self.by_all(branch, depth) else {
                continue;
            };
            let widen = |(column, range): (u32, Interval)| {
                Some((column, range.hull(sparse::coefficient(&implied, column)?)))
            };
            let hull: Vec<_> = match common {
                Some(common) => common.into_iter().filter_map(widen).collect(),
                None => implied,
            };
            if hull.is_empty() {
                return Some(hull);
            }
            common = Some(hull);
        }
        common
    }
}

fn hull(ranges: impl Iterator<Item = Interval>) -> Option<Interval> {
    ranges.reduce(|a, b| a.hull(&b))
}

fn by_atom(flat: &Flat, atom: &Atom, positive: bool) -> Implied {
    let parts = &flat.sums[atom.sum].parts;
    match (flat.allowed(atom, positive), &parts[..]) {
        ((_, Test::NonZero), [(column, _)]) if flat.integer[*column as usize] => {
            let mut range = flat.ranges[*column as usize].clone();
            match (&mut range.lower, &mut range.upper) {
                (Some(end), _) if *end == atom.limit => *end += Rational::ONE,
                (_, Some(end)) if *end == atom.limit => *end -= Rational::ONE,
                _ => return Some(Vec::new()),
            }
            (!range.is_empty()).then(|| vec![(*column, range)])
        }
        ((_, Test::NonZero), _) => Some(Vec::new()),
        // Every Boolean variable is such an atom, so it goes the short way. Its weight is 1.
        ((allowed, _), [(column, _)]) => {
            let known = &flat.ranges[*column as usize];
            let range = Some(known.meet(&allowed)).filter(|range| !range.is_empty())?;
            let tighter = (range != *known).then_some((*column, range));
            Some(Vec::from_iter(tighter))
        }
        ((allowed, _), _) => by_row(flat, parts, &allowed),
    }
}

fn by_row(flat: &Flat, parts: &Sparse, allowed: &Interval) -> Implied {
    let term = |(column, weight): &(u32, Rational)| flat.ranges[*column as usize].times(weight);
    let terms: Vec<Interval> = parts.iter().map(term).collect();
    let mut implied = Vec::new();
    for (at, room) in allowed.left_to_each(&terms).iter().enumerate() {
        let ((column, weight), tighter) = (&parts[at], terms[at].meet(room));
        if tighter != terms[at] {
            let mut range = tighter.times(&weight.recip());
            if flat.integer[*column as usize] {
                range = range.rounded();
            }
            (!range.is_empty()).then_some(())?;
            implied.push((*column, range));
        }
    }
    Some(implied)
}
