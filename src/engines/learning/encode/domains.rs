//! The values that the assertions leave each integer variable. Bounds are propagated within
//! conjunctions, and joined over the cases of disjunctions.

use derive_new::new;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::engines::Goal;
use crate::num::Rational;
use crate::term::{LinearForm, Op, Sort, TermId, Terms};
use crate::tuning;

/// Larger numbers count as infinite, so that no sum of products overflows.
pub const LARGEST: i128 = 1 << 40;
const INFINITE: i128 = 1 << 100;

/// Terms with integer coefficients, of which the first is positive.
type Sum = SmallVec<[(TermId, i128); 2]>;

/// The parts or their negation, whichever is a [`Sum`], and the factor 1 or -1 between the two.
fn oriented(parts: &[(TermId, i128)]) -> (Sum, i128) {
    let sign = parts.first().map_or(1, |part| part.1.signum());
    (parts.iter().map(|it| (it.0, sign * it.1)).collect(), sign)
}

/// The values that an integer may take.
#[derive(Clone, PartialEq, new)]
pub struct Range {
    pub lower: i128,
    pub upper: i128,
    /// In order, if it is known that only these occur.
    #[new(default)]
    pub values: Option<Vec<i128>>,
}

impl Range {
    fn meet(&self, other: &Range) -> Range {
        let mut both = Range::new(self.lower.max(other.lower), self.upper.min(other.upper));
        if let Some(mut values) = self.values.clone().or(other.values.clone()) {
            let is_listed = |it: &i128| other.values.as_ref().is_none_or(|list| list.contains(it));
            values.retain(|it| (both.lower..=both.upper).contains(it) && is_listed(it));
            (both.lower, both.upper) =
                (*values.first().unwrap_or(&1), *values.last().unwrap_or(&0));
            both.values = Some(values);
        }
        both
    }

    /// The range of at least one value. They stay listed if they are few.
    pub fn of(mut values: Vec<i128>) -> Range {
        values.sort_unstable();
        values.dedup();
        Range {
            lower: values[0],
            upper: values[values.len() - 1],
            values: Some(values).filter(|it| it.len() <= tuning::learning().most_listed_values),
        }
    }

    /// The same range, with its values listed if they are few.
    pub fn listed_if_short(self) -> Range {
        let is_short = self.upper - self.lower < tuning::learning().most_listed_values as i128;
        let all = || is_short.then(|| (self.lower..=self.upper).collect());
        Range {
            values: self.values.or_else(all),
            ..self
        }
    }

    /// The image under a function that is monotone.
    pub fn map(&self, function: impl Fn(i128) -> i128) -> Range {
        let [a, b] = [self.lower, self.upper].map(&function);
        let listed =
            |values: &Vec<i128>| Range::of(values.iter().map(|it| function(*it)).collect());
        (self.values.as_ref()).map_or(Range::new(a.min(b), a.max(b)), listed)
    }

    /// The values of either. They are listed if both are, and are few.
    pub fn union(&self, other: &Range) -> Range {
        match self.values.as_deref().zip(other.values.as_deref()) {
            Some((own, others)) if !own.is_empty() => Range::of([own, others].concat()),
            _ => Range::new(self.lower.min(other.lower), self.upper.max(other.upper)),
        }
    }

    /// The union of two cases of a disjunction, where a single value counts as a list.
    fn join(&self, other: &Range) -> Range {
        let listed = |it: &Range| match it.lower == it.upper {
            true => Range::of(vec![it.lower]),
            false => it.clone(),
        };
        listed(self).union(&listed(other))
    }
}

/// Whether a goal is made of Booleans, integers that are asserted to have at most two values, and
/// sums of those. The finite style always takes such a goal.
pub(crate) fn is_zero_one(terms: &Terms, goal: &Goal) -> bool {
    let (mut fits, mut integers) = (goal.theories.is_empty(), Vec::new());
    terms.reachable_where(&goal.roots(), |term| {
        let is_number = |term: &TermId| terms.as_number(*term).is_some();
        fits = fits
            && match (terms.op(term), terms.sort(term), terms.args(term)) {
                (Op::Apply(_), Sort::INT, []) => (integers.push(term), true).1,
                (Op::Apply(_), sort, args) => sort == Sort::BOOL && args.is_empty(),
                (Op::Ite, sort, args) => sort == Sort::BOOL || args[1..].iter().all(is_number),
                (Op::True | Op::False | Op::Not | Op::And | Op::Or | Op::Equal, ..) => true,
                (Op::Number(_) | Op::AtMost | Op::Add | Op::Scale | Op::ToReal, ..) => true,
                _ => false,
            };
        fits
    });
    fits && (integers.is_empty() || Domains::new(terms, &goal.assertions, 0).are_binary(&integers))
}

type Known = FxHashMap<Sum, Range>;

pub struct Domains<'a> {
    terms: &'a Terms,
    known: Known,
    /// How many formulas it has looked at.
    pub visits: usize,
    /// Whether comparisons between variables count, and not only those with numbers.
    is_thorough: bool,
}

pub fn small(number: &Rational) -> Option<i128> {
    Some(i128::from(number.to_i64()?)).filter(|it| it.abs() < LARGEST)
}

fn is_integer_variable(terms: &Terms, term: TermId) -> bool {
    terms.sort(term) == Sort::INT && terms.as_variable(term).is_some()
}

impl<'a> Domains<'a> {
    /// The domains of the integer variables among `all` terms. Where their plain bounds leave them
    /// two values each, it looks no further.
    pub fn of_goal(terms: &'a Terms, facts: &[TermId], all: &[TermId]) -> Domains<'a> {
        let is_integer = |term: &TermId| is_integer_variable(terms, *term);
        let integers = Vec::from_iter(all.iter().copied().filter(is_integer));
        let plain = Domains::new(terms, if integers.is_empty() { &[] } else { facts }, 0);
        match plain.are_binary(&integers) {
            true => plain,
            false => Domains::new(terms, facts, tuning::learning().domain_depth),
        }
    }

    /// It looks into disjunctions that are nested up to `depth` deep.
    fn new(terms: &'a Terms, assertions: &[TermId], depth: usize) -> Domains<'a> {
        let mut domains = Domains {
            terms,
            known: Known::default(),
            visits: 0,
            is_thorough: depth > 0,
        };
        let is_conjunction = |term| terms.op(term) == Op::And;
        let inner = terms.reachable_where(assertions, is_conjunction);
        let parts = inner.iter().flat_map(|it| terms.args(*it));
        let all = assertions.iter().chain(parts);
        let facts = Vec::from_iter(all.filter(|it| !is_conjunction(**it)));
        for _ in 0..tuning::learning().domain_rounds {
            let mut is_new = false;
            for &&fact in &facts {
                let mut found = Known::default();
                domains.conjoin(vec![(fact, true)], depth, &mut found);
                for (sum, range) in found {
                    is_new |= domains.known.insert(sum, range.clone()) != Some(range);
                }
            }
            if !is_new || depth == 0 {
                break;
            }
        }
        domains
    }

    /// A variable's range, if it has a bound. The range is empty if the assertions cannot hold.
    pub fn of(&self, variable: TermId) -> Option<Range> {
        self.known.get(&[(variable, 1)][..]).cloned()
    }

    fn are_binary(&self, variables: &[TermId]) -> bool {
        let is_binary = |range: Range| {
            range.upper - range.lower <= 1 && range.upper.abs().max(range.lower.abs()) < LARGEST
        };
        (variables.iter()).all(|variable| self.of(*variable).is_some_and(is_binary))
    }

    fn range(&self, sum: &[(TermId, i128)], local: &Known) -> Range {
        let found = local.get(sum).or(self.known.get(sum));
        found.map_or(Range::new(-INFINITE, INFINITE), Range::clone)
    }

    /// The most that a sum can be.
    fn most(&self, parts: &[(TermId, i128)], local: &Known) -> i128 {
        let of = |sum: &[(TermId, i128)], factor: i128| {
            let range = self.range(sum, local);
            let end = if factor > 0 { range.upper } else { range.lower };
            let is_finite = end.abs() < LARGEST;
            if is_finite { end * factor } else { INFINITE }
        };
        let (whole, sign) = oriented(parts);
        of(&whole, sign).min(parts.iter().map(|part| of(&[(part.0, 1)], part.1)).sum())
    }

    /// Says whether a value is left.
    fn narrow(&self, sum: Sum, range: &Range, local: &mut Known) -> bool {
        let range = self.range(&sum, local).meet(range);
        let is_possible = range.lower <= range.upper;
        local.insert(sum, range);
        is_possible
    }

    /// Takes in `form >= least`.
    fn at_least(&self, form: &LinearForm, least: i128, local: &mut Known) -> Option<bool> {
        let part = |(term, weight): &(TermId, Rational)| {
            is_integer_variable(self.terms, *term).then_some((*term, small(weight)?))
        };
        let parts: Sum = form.parts.iter().map(part).collect::<Option<_>>()?;
        let least = least - small(&form.constant)?;
        let from = |weight: i128, least: i128| match weight > 0 {
            true => Range::new(-(-least).div_euclid(weight), INFINITE),
            false => Range::new(-INFINITE, (-least).div_euclid(-weight)),
        };
        let mut is_possible = true;
        for (at, &(variable, weight)) in parts.iter().enumerate() {
            let rest = self.most(&[&parts[..at], &parts[at + 1..]].concat(), local);
            if rest < INFINITE / 2 {
                is_possible &=
                    self.narrow(smallvec![(variable, 1)], &from(weight, least - rest), local);
            }
        }
        if parts.len() == 2 {
            let (sum, sign) = oriented(&parts);
            is_possible &= self.narrow(sum, &from(sign, least), local);
        }
        Some(is_possible)
    }

    /// Adds to `local` what follows if the formulas have these truths. Says whether they may.
    fn conjoin(
        &mut self,
        mut pending: Vec<(TermId, bool)>,
        depth: usize,
        local: &mut Known,
    ) -> bool {
        let terms = self.terms;
        let longest = tuning::learning().longest_bounding_sum;
        let is_short =
            |side: &TermId| terms.sort(*side) == Sort::INT && terms.args(*side).len() <= longest;
        pending.reverse();
        while self.visits < tuning::learning().domain_visits
            && let Some((formula, truth)) = pending.pop()
        {
            self.visits += 1;
            let each = terms.args(formula).iter().map(|arg| (*arg, truth));
            let is_possible = match (terms.op(formula), terms.args(formula), truth) {
                (Op::Not, &[inner], _) => (pending.push((inner, !truth)), true).1,
                (Op::And, _, true) | (Op::Or, _, false) => (pending.extend(each.rev()), true).1,
                (Op::And | Op::Or, ..) if depth > 0 => {
                    self.disjoin(each.map(|it| vec![it]), depth - 1, local)
                }
                (Op::Ite, &[condition, a, b], _) if depth > 0 => {
                    let cases =
                        [(true, a), (false, b)].map(|it| vec![(condition, it.0), (it.1, truth)]);
                    self.disjoin(cases.into_iter(), depth - 1, local)
                }
                (op @ (Op::AtMost | Op::Equal), sides @ &[a, b], _)
                    if sides.iter().all(is_short)
                        && (self.is_thorough
                            || sides.iter().any(|it| terms.as_number(*it).is_some())) =>
                {
                    let gap = terms.difference(b, a);
                    let mut holds = |form: &LinearForm, least| {
                        form.parts.len() > longest
                            || self.at_least(form, least, local) != Some(false)
                    };
                    match (op, truth) {
                        (Op::AtMost, true) => holds(&gap, 0),
                        (Op::AtMost, false) => holds(&gap.negated(), 1),
                        (_, true) => holds(&gap, 0) && holds(&gap.negated(), 0),
                        _ => true,
                    }
                }
                _ => true,
            };
            if !is_possible {
                return false;
            }
        }
        true
    }

    fn disjoin(
        &mut self,
        cases: impl Iterator<Item = Vec<(TermId, bool)>>,
        depth: usize,
        local: &mut Known,
    ) -> bool {
        // While the cases are tried, the local ranges count as known. `outer` has those they hide.
        let lift = |(sum, range): (Sum, Range)| (sum.clone(), self.known.insert(sum, range));
        let outer = Vec::from_iter(local.drain().map(lift));
        let mut joined: Option<Known> = None;
        for case in cases {
            let mut found = Known::default();
            if self.conjoin(case, depth, &mut found) {
                let common = joined.get_or_insert_with(|| found.clone());
                common.retain(|sum, range| {
                    found.get(sum).map(|it| *range = range.join(it)).is_some()
                });
                if common.is_empty() {
                    break;
                }
            }
        }
        self.visits += outer.len();
        for (sum, old) in outer {
            let own = match old {
                Some(old) => self.known.insert(sum.clone(), old),
                None => self.known.remove(&sum),
            };
            local.extend(own.map(|range| (sum, range)));
        }
        joined.map(|common| local.extend(common)).is_some()
    }
}
