//! Numbers as bounded integers of the kernel, for the [finite style](crate::engines::learning::search::Style).
//!
//! An integer with few values is *listed*: it gets a threshold `x >= v` for each value at once
//! (Tamura and others, 2009), and a comparison of two such integers becomes clauses. Any other
//! integer gets its thresholds on demand. Longer sums are [rows](LinearRow) that propagate bounds
//! (Ohrimenko, Stuckey and Codish, 2009). A literal for `x = v` is made when an equality needs it.
//!
//! A function here returns `None` if the numbers are too large or the values too many.

use std::collections::BTreeMap;

use derive_new::new;
use rustc_hash::FxHashMap;

use super::domains::{Domains, LARGEST, Range, small};
use super::{Encoder, Weighted, weighted};
use crate::kernel::{Lit, Trail, Var};
use crate::num::{Rational, sparse};
use crate::term::{LinearForm, Op, Sort, TermId, TermMap};
use crate::theory::LinearRow;
use crate::tuning;

#[derive(new)]
struct FiniteInteger {
    range: Range,
    /// If it is listed: for each value but the least, that it is no less.
    thresholds: Vec<Lit>,
    /// A listed integer gets one only when a row or a theory needs its bounds.
    variable: Option<Var>,
}

impl FiniteInteger {
    /// If it is listed: each two neighbouring values, and the threshold between them.
    fn steps(&self) -> impl Iterator<Item = (&[i128], Lit)> {
        let pairs = self.range.values.iter().flat_map(|it| it.windows(2));
        pairs.zip(self.thresholds.iter().copied())
    }
}

/// A multiple of the integer at a place.
#[derive(Clone, Copy, PartialEq, Eq, Hash, new)]
pub(super) struct Part {
    integer: usize,
    factor: i128,
}

pub(super) struct Sum {
    pub parts: Vec<Part>,
    pub constant: i128,
}

#[derive(Default)]
pub struct Finite {
    integers: Vec<FiniteInteger>,
    /// The integer of each numeric leaf, and of each sum of two parts that has one.
    leaves: TermMap<usize>,
    sums: FxHashMap<[Part; 2], usize>,
    /// By integer and value, the literal for their equality.
    equalities: FxHashMap<(usize, i128), Lit>,
    /// Whether a formula could not be encoded in this style.
    pub(super) is_declined: bool,
}

impl Finite {
    fn values(&self, integer: usize) -> Option<&[i128]> {
        self.integers[integer].range.values.as_deref()
    }

    fn count(&self, part: &Part) -> usize {
        self.values(part.integer).map_or(usize::MAX, <[_]>::len)
    }

    /// The values of a part whose integer is listed.
    fn multiples(&self, part: Part) -> Option<Vec<i128>> {
        let values = self.values(part.integer)?.iter();
        Some(values.map(|value| value * part.factor).collect())
    }

    fn range(&self, part: Part, shift: i128) -> Range {
        (self.integers[part.integer].range).map(|value| value * part.factor + shift)
    }

    pub(super) fn is_listed(&self, leaf: TermId) -> bool {
        (self.leaves.get(leaf)).is_some_and(|integer| self.values(*integer).is_some())
    }

    /// Adds a multiple of a listed leaf to a sum, as the steps between its values.
    pub(super) fn add_steps(&self, leaf: TermId, weight: &Rational, sum: &mut Weighted) {
        let integer = &self.integers[self.leaves[leaf]];
        for (pair, threshold) in integer.steps() {
            let step = Rational::from(pair[1] - pair[0]);
            sum.parts.push((threshold, weight * step));
        }
        sum.constant += weight * Rational::from(integer.range.lower);
    }

    /// The value of a leaf at a model. That of a listed one follows from the `truths` alone.
    pub(super) fn value(&self, leaf: TermId, truths: &[bool], trail: &Trail) -> Option<Rational> {
        let integer = &self.integers[*self.leaves.get(leaf)?];
        let passed = integer.thresholds.iter().filter(|it| it.holds(truths));
        Some(match &integer.range.values {
            Some(values) => values[passed.count()].into(),
            None => trail.range(integer.variable?)[0].into(),
        })
    }

    /// The thresholds of a listed leaf, each after the least value at which it is true.
    pub fn thresholds(&self, leaf: TermId) -> impl Iterator<Item = (Rational, Lit)> {
        let integer = self.leaves.get(leaf).map(|it| &self.integers[*it]);
        let steps = integer.into_iter().flat_map(FiniteInteger::steps);
        steps.map(|(pair, threshold)| (pair[1].into(), threshold))
    }
}

impl Encoder<'_> {
    /// Gives a literal or an integer to each variable among `all` terms, in their order, and then
    /// an integer to each other numeric leaf.
    pub(super) fn declare_finite(&mut self, all: &[TermId], domains: &Domains) -> Option<()> {
        let terms = self.terms;
        let is_applied = |term: &&TermId| matches!(terms.op(**term), Op::Apply(_));
        for &term in all.iter().filter(is_applied) {
            terms.as_variable(term)?;
            if terms.sort(term) == Sort::BOOL {
                self.literal(term);
                continue;
            }
            let mut range = domains.of(term)?;
            if range.lower > range.upper {
                self.search.require(&[]);
                range = Range::new(0, 0);
            }
            let integer = self.new_integer(range.listed_if_short())?;
            self.known.finite.leaves.insert(term, integer);
            self.known.symbols.push(term);
        }
        for &term in all.iter().filter(|it| terms.sort(**it) != Sort::BOOL) {
            match terms.op(term) {
                Op::Ite if self.switch(term).is_some() => {}
                Op::Ite | Op::Div | Op::Mod => self.define_finite_leaf(term)?,
                Op::Apply(_) | Op::Number(_) | Op::Add | Op::Scale | Op::ToReal => {}
                _ => return None,
            }
        }
        Some(())
    }

    pub(super) fn is_too_large(&self) -> bool {
        let finite = &self.search.finite;
        finite.has_integers && finite.rows.len() > tuning::learning().most_finite_rows
    }

    fn new_integer(&mut self, range: Range) -> Option<usize> {
        let widest = i128::from(tuning::learning().widest_integer);
        let is_narrow = range.values.is_some() || range.upper - range.lower <= widest;
        let is_small = -LARGEST < range.lower && range.upper < LARGEST;
        (is_narrow && is_small && !self.is_too_large()).then_some(())?;
        let steps = range.values.as_ref().map_or(0, |values| values.len() - 1);
        let thresholds = Vec::from_iter((0..steps).map(|_| self.search.kernel.new_literal()));
        for pair in thresholds.windows(2) {
            self.search.require(&[pair[0], !pair[1]]);
        }
        let integer = self.add_integer(range, thresholds);
        if self.known.finite.values(integer).is_none() {
            self.search.finite.has_unlisted = true;
            self.variable(integer);
        }
        Some(integer)
    }

    fn add_integer(&mut self, range: Range, thresholds: Vec<Lit>) -> usize {
        self.search.finite.has_integers |= range.values.is_none() || thresholds.len() > 1;
        let integers = &mut self.known.finite.integers;
        integers.push(FiniteInteger::new(range, thresholds, None));
        integers.len() - 1
    }

    /// The kernel's variable for an integer.
    fn variable(&mut self, integer: usize) -> Var {
        let own = &mut self.known.finite.integers[integer];
        if let Some(variable) = own.variable {
            return variable;
        }
        let ends = [own.range.lower as i64, own.range.upper as i64];
        let variable = self.search.new_integer(ends);
        for (pair, threshold) in own.steps() {
            (self.search.kernel).tie(threshold, variable, [pair[0] as i64, pair[1] as i64]);
        }
        *own.variable.insert(variable)
    }

    /// A variable of the kernel that equals a term.
    pub(super) fn finite_variable(&mut self, term: TermId) -> Option<u32> {
        let (part, shift) = self.single(term)?;
        if (part.factor, shift) == (1, 0) {
            return Some(self.variable(part.integer) as u32);
        }
        let image = self.new_integer(self.known.finite.range(part, shift))?;
        self.equate(Lit::TRUE, vec![part, Part::new(image, -1)], -shift);
        Some(self.variable(image) as u32)
    }

    /// The literal that says that a part is at least `least`.
    fn at_least(&mut self, Part { integer, factor }: Part, least: i128) -> Lit {
        // The least value of the integer at which the part has passed `least`, or for a negative
        // factor has fallen below it.
        let first = match factor > 0 {
            true => (least - 1).div_euclid(factor) + 1,
            false => (-least).div_euclid(-factor) + 1,
        };
        let own = &self.known.finite.integers[integer];
        let literal = match &own.range.values {
            _ if first <= own.range.lower => Lit::TRUE,
            _ if first > own.range.upper => Lit::FALSE,
            Some(values) => own.thresholds[values.partition_point(|it| *it < first) - 1],
            None => {
                let variable = self.variable(integer);
                self.search.kernel.at_least(variable, first as i64)
            }
        };
        literal.signed(factor > 0)
    }

    /// The literal that says that a part is `wanted`.
    fn equals(&mut self, Part { integer, factor }: Part, wanted: i128) -> Lit {
        let (value, itself) = (wanted / factor, Part::new(integer, 1));
        if wanted % factor != 0 {
            return Lit::FALSE;
        } else if let Some(known) = self.known.finite.equalities.get(&(integer, value)) {
            return *known;
        }
        match [value, value + 1].map(|least| self.at_least(itself, least)) {
            [reached, passed] if reached == passed => Lit::FALSE,
            [reached, Lit::FALSE] => reached,
            [Lit::TRUE, passed] => !passed,
            [reached, passed] => {
                let equal = self.search.kernel.new_literal();
                self.known.finite.equalities.insert((integer, value), equal);
                self.search.require(&[!equal, reached]);
                self.search.require(&[!equal, !passed]);
                self.search.require(&[equal, !reached, passed]);
                equal
            }
        }
    }

    /// The literal for a comparison with this difference, if it compares one integer with a number.
    pub(super) fn finite_atom(&mut self, op: Op, form: &LinearForm) -> Option<Lit> {
        let is_variable = |(condition, _, _)| self.terms.as_variable(condition).is_some();
        let is_plain = |leaf| {
            self.known.finite.leaves.contains(leaf) || self.switch(leaf).is_some_and(is_variable)
        };
        let is_single = matches!(form.parts[..], [(leaf, _)] if is_plain(leaf));
        (self.search.is_finite() && is_single).then_some(())?;
        let Sum { parts, constant } = self.finite_sum(form)?;
        Some(match op {
            Op::Equal => self.equals(parts[0], -constant),
            _ => self.at_least(parts[0], -constant),
        })
    }

    fn finite_sum(&mut self, form: &LinearForm) -> Option<Sum> {
        let part =
            |(leaf, weight): &(TermId, _)| Some(Part::new(self.leaf(*leaf)?, small(weight)?));
        Some(Sum {
            parts: form.parts.iter().map(part).collect::<Option<_>>()?,
            constant: small(&form.constant)?,
        })
    }

    /// The same for a form in which some integer has more than two values.
    pub(super) fn over_integers(&mut self, form: &LinearForm) -> Option<Sum> {
        let finite = &self.known.finite;
        let has_many = |&integer: &usize| finite.count(&Part::new(integer, 1)) > 2;
        let mut integers = form.parts.iter().filter_map(|it| finite.leaves.get(it.0));
        integers.any(has_many).then(|| self.finite_sum(form))?
    }

    /// The integer of a leaf. Only that of a switch is made this late.
    fn leaf(&mut self, leaf: TermId) -> Option<usize> {
        if !self.known.finite.leaves.contains(leaf) {
            let (condition, on, off) = self.switch(leaf)?;
            let (on, off) = (small(on)?, small(off)?);
            let [_, threshold] = [on < off, on > off].map(|it| self.demand(condition, it));
            let thresholds = Vec::from_iter((on != off).then_some(threshold));
            let integer = self.add_integer(Range::of(vec![on, off]), thresholds);
            self.known.finite.leaves.insert(leaf, integer);
        }
        Some(self.known.finite.leaves[leaf])
    }

    /// Gives an integer to an `ite`, a quotient or a remainder, whose arguments' leaves have theirs.
    fn define_finite_leaf(&mut self, leaf: TermId) -> Option<()> {
        let (op, args) = (self.terms.op(leaf), self.terms.args(leaf));
        let integer = if op == Op::Ite {
            let cases = [self.single(args[1])?, self.single(args[2])?];
            let [then, otherwise] = cases.map(|(part, shift)| self.known.finite.range(part, shift));
            let integer = self.new_integer(then.union(&otherwise))?;
            for (truth, (part, shift)) in [true, false].into_iter().zip(cases) {
                let guard = !self.demand(args[0], !truth);
                self.equate(guard, vec![part, Part::new(integer, -1)], -shift);
            }
            integer
        } else {
            let (part, shift) = self.single(args[0])?;
            self.divide(op, part, shift, small(self.terms.as_number(args[1])?)?)?
        };
        self.known.finite.leaves.insert(leaf, integer);
        Some(())
    }

    /// The integer for the quotient or the remainder of `part + shift`.
    fn divide(&mut self, op: Op, part: Part, shift: i128, divisor: i128) -> Option<usize> {
        let dividend = self.known.finite.range(part, shift);
        let Some(values) = dividend.values else {
            let quotient = self.new_integer(dividend.map(|it| it.div_euclid(divisor)))?;
            let remainder = self.new_integer(Range::new(0, divisor.abs() - 1).listed_if_short())?;
            let parts = vec![
                part,
                Part::new(quotient, -divisor),
                Part::new(remainder, -1),
            ];
            self.equate(Lit::TRUE, parts, -shift);
            return Some(if op == Op::Div { quotient } else { remainder });
        };
        let image = |value: &i128| match op {
            Op::Div => value.div_euclid(divisor),
            _ => value.rem_euclid(divisor),
        };
        let integer = self.new_integer(Range::of(values.iter().map(image).collect()))?;
        for value in &values {
            let premise = self.equals(part, value - shift);
            let result = self.equals(Part::new(integer, 1), image(value));
            self.search.require(&[!premise, result]);
        }
        Some(integer)
    }

    /// A term as one part plus a constant.
    fn single(&mut self, term: TermId) -> Option<(Part, i128)> {
        let sum = self.finite_sum(&self.terms.linear_form(term))?;
        let (mut parts, constant) = (sum.parts, sum.constant);
        if self.shorten(&mut parts, 1).is_none() || parts.is_empty() {
            let ranges = parts.iter().map(|part| self.known.finite.range(*part, 0));
            let (lower, upper) = ranges.fold((0, 0), |(a, b), it| (a + it.lower, b + it.upper));
            let sum = self.new_integer(Range::new(lower, upper).listed_if_short())?;
            parts.push(Part::new(sum, -1));
            self.equate(Lit::TRUE, parts, 0);
            return Some((Part::new(sum, 1), constant));
        }
        Some((parts[0], constant))
    }

    /// Replaces the two parts with the fewest values by their listed sum, until `length` are left.
    fn shorten(&mut self, parts: &mut Vec<Part>, length: usize) -> Option<()> {
        loop {
            let finite = &self.known.finite;
            parts.sort_by_key(|part| finite.count(part));
            if parts.len() <= length {
                return Some(());
            }
            let pair = [parts[0], parts[1]];
            if !finite.sums.contains_key(&pair) {
                let (left, right) = (finite.multiples(pair[0])?, finite.multiples(pair[1])?);
                (left.len() * right.len() <= tuning::learning().most_value_pairs).then_some(())?;
                let sums = left.iter().flat_map(|a| right.iter().map(move |b| a + b));
                let range = Some(Range::of(sums.collect())).filter(|it| it.values.is_some())?;
                let sum = self.new_integer(range)?;
                self.equate(Lit::TRUE, vec![pair[0], pair[1], Part::new(sum, -1)], 0);
                self.known.finite.sums.insert(pair, sum);
            }
            parts.splice(..2, [Part::new(self.known.finite.sums[&pair], 1)]);
        }
    }

    /// Makes `guard` imply that the parts add up to at least `least`.
    pub(super) fn require_at_least(&mut self, guard: Lit, mut parts: Vec<Part>, least: i128) {
        let finite = &self.known.finite;
        parts.sort_by_key(|part| finite.count(part));
        match parts[..] {
            [only] => {
                let bound = self.at_least(only, least);
                self.search.require(&[!guard, bound]);
            }
            [first, second] if finite.values(second.integer).is_some() => {
                for value in finite.multiples(first).unwrap_or_default() {
                    let more = self.at_least(first, value + 1);
                    let rest = self.at_least(second, least - value);
                    self.search.require(&[!guard, more, rest]);
                }
            }
            _ => {
                let term = |part: Part| (self.variable(part.integer), part.factor as i64);
                let terms = sparse::merged(parts.into_iter().map(term));
                self.search.require_linear(LinearRow {
                    guard,
                    terms,
                    least,
                });
            }
        }
    }

    /// Makes `guard` imply, value by value, that the parts add up to `total` or that they do not.
    pub(super) fn match_values(
        &mut self,
        guard: Lit,
        mut parts: Vec<Part>,
        total: i128,
        truth: bool,
    ) -> Option<()> {
        self.shorten(&mut parts, 2)?;
        let (last, first) = (parts.pop()?, parts.pop());
        let values = match first {
            Some(first) if self.known.finite.values(last.integer).is_some() => {
                self.known.finite.multiples(first)?
            }
            Some(_) => return None,
            None => vec![0],
        };
        for value in values {
            let premise = first.map_or(Lit::TRUE, |first| self.equals(first, value));
            let rest = self.equals(last, total - value).signed(truth);
            self.search.require(&[!guard, !premise, rest]);
        }
        Some(())
    }

    /// Makes `guard` imply that the parts add up to `total`. Bounds follow from bounds, and between
    /// two listed integers values follow from values too.
    pub(super) fn equate(&mut self, guard: Lit, parts: Vec<Part>, total: i128) {
        if parts.len() == 2 {
            self.match_values(guard, parts.clone(), total, true);
        }
        let negated = |part: &Part| Part::new(part.integer, -part.factor);
        let opposite = parts.iter().map(negated).collect();
        self.require_at_least(guard, parts, total);
        self.require_at_least(guard, opposite, -total);
    }

    /// Makes `guard` imply that no two of the terms are equal or, without `truth`, that some are.
    pub(super) fn all_different(&mut self, guard: Lit, args: &[TermId], truth: bool) -> Option<()> {
        self.terms.sort(args[0]).is_numeric().then_some(())?;
        let singles = args.iter().map(|arg| self.single(*arg));
        let singles: Vec<(Part, i128)> = singles.collect::<Option<_>>()?;
        let is_listed = |(part, _): &(Part, _)| self.known.finite.values(part.integer).is_some();
        if !singles.iter().all(is_listed) {
            return self.pairwise_different(guard, args, truth);
        }
        let mut takers = BTreeMap::<i128, Vec<Lit>>::new();
        for (part, shift) in singles {
            for value in self.known.finite.multiples(part)? {
                let equal = self.equals(part, value);
                takers.entry(value + shift).or_default().push(equal);
            }
            (!self.is_too_large()).then_some(())?;
        }
        let (is_permutation, mut repeats) = (takers.len() == args.len(), vec![!guard]);
        for takers in takers.into_values() {
            if truth && is_permutation {
                self.search.require(&[&takers[..], &[!guard]].concat());
            }
            let (own, least) = match truth {
                true => (guard, takers.len() - 1),
                false => (self.search.kernel.new_literal(), 2),
            };
            let parts = takers.iter().map(|it| (it.signed(!truth), Rational::ONE));
            self.require_under(own, weighted::at_least(parts, least.into()));
            repeats.push(own);
        }
        (!truth).then(|| self.search.require(&repeats));
        Some(())
    }

    /// The same, by a comparison of each pair.
    fn pairwise_different(&mut self, guard: Lit, args: &[TermId], truth: bool) -> Option<()> {
        (args.len().pow(2) <= tuning::learning().most_value_pairs).then_some(())?;
        let mut repeats = vec![!guard];
        for (at, &a) in args.iter().enumerate() {
            for &b in &args[..at] {
                let gate = match truth {
                    true => guard,
                    false => self.search.kernel.new_literal(),
                };
                self.define_comparison(Op::Equal, &self.terms.difference(a, b), !truth, gate);
                repeats.push(gate);
            }
        }
        (!truth).then(|| self.search.require(&repeats));
        Some(())
    }
}
