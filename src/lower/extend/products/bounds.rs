//! The values that numeric terms can have where some formulas hold.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::lower::extend::problem::Budget;
use crate::model::Interval;
use crate::num::Rational;
use crate::num::sparse::{self, Sparse};
use crate::term::{LinearForm, Op, Sort, TermId, Terms};

/// The rounds after which only a first bound for some term earns another. Bounds can creep for
/// ever.
const ROUNDS: usize = 8;
/// How many connectives are looked through.
const DEPTH: usize = 24;
/// Longer bounds, and longer lists of values, are dropped.
const MOST_BITS: usize = 256;
const MOST_VALUES: usize = 256;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Domain {
    pub range: Interval,
    /// All that it has in the range, if they are known.
    pub values: Option<BTreeSet<Rational>>,
}

/// Domains of sums with coprime whole weights, of which the first is positive.
type Domains = FxHashMap<Sparse<TermId>, Domain>;

#[derive(Default)]
pub(super) struct Bounds(Domains);

impl Domain {
    fn within(range: Interval) -> Domain {
        let values = range.as_point().map(|only| BTreeSet::from([only.clone()]));
        Domain { range, values }
    }

    fn zero() -> Domain {
        Domain::within(Interval::point(Rational::ZERO))
    }

    fn of(values: BTreeSet<Rational>) -> Domain {
        let ends = values.first().zip(values.last());
        Domain {
            range: ends.map_or(Interval::between(1, 0), |it| {
                Interval::between(it.0.clone(), it.1.clone())
            }),
            values: Some(values).filter(|values| values.len() <= MOST_VALUES),
        }
    }

    fn meet(&self, other: &Domain) -> Domain {
        let range = self.range.meet(&other.range);
        let lists = [&self.values, &other.values];
        let is_shared = |it: &&Rational| {
            range.contains(it) && lists.into_iter().flatten().all(|own| own.contains(it))
        };
        match self.values.as_ref().or(other.values.as_ref()) {
            Some(values) => Domain::of(values.iter().filter(is_shared).cloned().collect()),
            None => Domain::within(range),
        }
    }

    fn hull(&self, other: &Domain) -> Domain {
        match self.values.as_ref().zip(other.values.as_ref()) {
            Some((own, others)) => Domain::of(own | others),
            None => Domain::within(self.range.hull(&other.range)),
        }
    }

    /// That of `factor * self + offset`, for a factor other than 0.
    fn moved(&self, factor: &Rational, offset: &Rational) -> Domain {
        let values = self.values.as_ref();
        Domain {
            range: self.range.times(factor).shifted(offset),
            values: values.map(|all| all.iter().map(|it| it * factor + offset).collect()),
        }
    }
}

/// The least interval with all products, if the signs or the ends of the factors tell.
fn product(a: &Interval, b: &Interval) -> Interval {
    match (a.ends(), b.ends()) {
        (Some((low, high)), _) => {
            let times = |end: &Rational| match end.is_zero() {
                true => Interval::point(Rational::ZERO),
                false => b.times(end),
            };
            times(low).hull(&times(high))
        }
        (None, Some(_)) => product(b, a),
        (None, None) => Interval::default(),
    }
}

/// The greatest absolute value.
fn reach(range: &Interval) -> Option<Rational> {
    range.ends().map(|(low, high)| low.abs().max(high.abs()))
}

impl Bounds {
    /// `order` holds the terms of interest and those under them, arguments first.
    pub fn infer(
        terms: &Terms,
        formulas: &[TermId],
        order: &[TermId],
        budget: &Budget,
    ) -> Result<Bounds, String> {
        let (mut bounds, mut facts) = (Bounds::default(), terms.facts(formulas, true));
        let (mut round, mut ends) = (0, 0);
        loop {
            let mut changed = false;
            for &(fact, truth) in &facts {
                let mut fuel = 1000 + 100 * terms.args(fact).len();
                for (sum, domain) in bounds.implied(terms, fact, truth, DEPTH, &mut fuel) {
                    budget.spend(1)?;
                    changed |= bounds.tighten(terms, sum, &domain);
                }
            }
            for &term in order {
                if let Some(domain) = bounds.defined(terms, term) {
                    changed |= bounds.tighten(terms, vec![(term, Rational::ONE)], &domain);
                }
            }
            budget.spend(order.len())?;
            let ranges = bounds.0.values().map(|domain| &domain.range);
            let count = ranges
                .flat_map(|it| [&it.lower, &it.upper])
                .flatten()
                .count();
            if !changed || round >= ROUNDS && count == ends {
                return Ok(bounds);
            }
            (round, ends) = (round + 1, count);
            facts.reverse();
        }
    }

    /// Whether that changes what is known.
    fn tighten(&mut self, terms: &Terms, sum: Sparse<TermId>, domain: &Domain) -> bool {
        let mut domain = domain.clone();
        if sum.iter().all(|part| terms.sort(part.0) == Sort::INT) {
            domain.range = domain.range.rounded();
            if let Some(values) = &mut domain.values {
                values.retain(Rational::is_integer);
            }
        }
        for end in [&mut domain.range.lower, &mut domain.range.upper] {
            end.take_if(|end| end.bits() > MOST_BITS);
        }
        let known = self.0.entry(sum).or_default();
        let new = known.meet(&domain);
        !known.range.is_empty() && std::mem::replace(known, new) != *known
    }

    /// Gives a new variable the range of a quotient.
    pub fn add_quotient(&mut self, terms: &Terms, variable: TermId, sides: [TermId; 2]) {
        let range = self.quotient(terms, terms.sort(variable), sides);
        let sum = vec![(variable, Rational::ONE)];
        self.tighten(terms, sum, &Domain::within(range));
    }

    pub fn of_term(&self, terms: &Terms, term: TermId) -> Domain {
        self.of_form(&terms.linear_form(term))
    }

    pub fn of_form(&self, form: &LinearForm) -> Domain {
        let range: Interval = form.parts.iter().map(|part| self.of_part(part)).sum();
        let domain = Domain::within(range.shifted(&form.constant));
        let whole = (!form.parts.is_empty()).then(|| sparse::primitive(&form.parts));
        match whole.and_then(|(sum, factor)| Some((self.0.get(&sum)?, factor))) {
            Some((known, factor)) => domain.meet(&known.moved(&factor, &form.constant)),
            None => domain,
        }
    }

    fn of_part(&self, (leaf, weight): &(TermId, Rational)) -> Interval {
        let known = self.0.get(&[(*leaf, Rational::ONE)][..]);
        known.map(|it| it.range.times(weight)).unwrap_or_default()
    }

    /// Whether a formula is an equation that cannot hold.
    pub fn excludes(&self, terms: &Terms, formula: TermId) -> bool {
        let form = terms.equated(formula);
        form.is_some_and(|form| self.of_form(&form).meet(&Domain::zero()).range.is_empty())
    }

    fn quotient(&self, terms: &Terms, sort: Sort, sides: [TermId; 2]) -> Interval {
        let [dividend, divisor] = sides.map(|side| self.of_term(terms, side).range);
        let zero = Interval::point(Rational::ZERO);
        let inverse = match &divisor.lower {
            Some(least) if least.is_positive() => Interval::between(0, least.recip()),
            _ if sort == Sort::INT => Interval::between(-1, 1),
            _ => Interval::default(),
        };
        let mut range = product(&inverse, &dividend).hull(&zero);
        range.lower = range.lower.map(|lower| lower.floor());
        range
    }

    /// What a term's operator tells of its values.
    fn defined(&self, terms: &Terms, term: TermId) -> Option<Domain> {
        let args = terms.args(term);
        let of = |at: usize| self.of_term(terms, args[at]);
        let below = |size: Rational| Interval::between(0, size - Rational::ONE);
        let floor = |range: Interval| Interval {
            lower: range.lower.map(|lower| lower.floor()),
            ..range
        };
        Some(Domain::within(match terms.op(term) {
            _ if !terms.sort(term).is_numeric() => return None,
            Op::Ite if self.excludes(terms, args[0]) => return Some(of(2)),
            Op::Ite => return Some(of(1).hull(&of(2))),
            Op::Mod => below(terms.as_number(args[1])?.abs()),
            Op::Div => {
                let divisor = terms.as_number(args[1])?;
                let quotient = floor(of(0).range.times(&divisor.abs().recip()));
                quotient.times(&divisor.signum().into())
            }
            Op::ToInt => floor(of(0).range),
            Op::Product if args[0] == args[1] => {
                product(&of(0).range, &of(1).range).meet(&Interval::at_least(Rational::ZERO))
            }
            Op::Product => product(&of(0).range, &of(1).range),
            Op::Quotient => self.quotient(terms, terms.sort(term), [args[0], args[1]]),
            Op::Remainder if of(1).range.contains(&Rational::ZERO) => {
                below(reach(&of(1).range)?).hull(&of(0).range)
            }
            Op::Remainder => below(reach(&of(1).range)?),
            _ => return None,
        }))
    }

    /// What holds if a formula has a truth value. It says less once the fuel is used up.
    fn implied(
        &self,
        terms: &Terms,
        formula: TermId,
        truth: bool,
        depth: usize,
        fuel: &mut usize,
    ) -> Domains {
        let (op, args, mut all) = (terms.op(formula), terms.args(formula), Domains::default());
        *fuel = fuel.saturating_sub(1);
        match (op, args) {
            _ if depth == 0 || *fuel == 0 => {}
            (Op::Not, _) => return self.implied(terms, args[0], !truth, depth - 1, fuel),
            (Op::And | Op::Or, _) if (op == Op::And) == truth => {
                for arg in args {
                    let own = self.implied(terms, *arg, truth, depth - 1, fuel);
                    own.into_iter()
                        .for_each(|(sum, it)| note(&mut all, sum, &it));
                }
            }
            (Op::And | Op::Or, cases) | (Op::Ite, [_, cases @ ..]) => {
                all = self.implied(terms, cases[0], truth, depth - 1, fuel);
                for case in cases[1..].iter() {
                    let own = self.implied(terms, *case, truth, depth - 1, fuel);
                    all.retain(|sum, domain| {
                        own.get(sum).map(|it| *domain = domain.hull(it)).is_some()
                    });
                }
            }
            (Op::AtMost, &[a, b]) => {
                let (low, high) = if truth { (a, b) } else { (b, a) };
                let form = terms.difference(low, high);
                let mut range = Interval::at_most(Rational::ZERO);
                if !truth && terms.over_integers(&form) {
                    let weights = form.parts.iter().map(|part| &part.1);
                    range.upper = Some(-sparse::gcd(weights.chain([&form.constant])));
                }
                self.confine(&form, &Domain::within(range), &mut all);
            }
            (Op::Equal, &[a, b]) if truth && terms.sort(a).is_numeric() => {
                self.confine(&terms.difference(a, b), &Domain::zero(), &mut all);
            }
            (Op::Member(table), _) if truth => {
                for (at, arg) in args.iter().enumerate() {
                    let column = terms.table(table).rows().iter().map(|row| row[at].clone());
                    let values = Domain::of(column.collect());
                    self.confine(&terms.linear_form(*arg), &values, &mut all);
                }
            }
            _ => {}
        }
        all
    }

    /// Notes what follows for a form's sum, and for each of its leaves, if it lies in a domain.
    fn confine(&self, form: &LinearForm, domain: &Domain, all: &mut Domains) {
        if form.parts.is_empty() {
            return;
        }
        let (sum, factor) = sparse::primitive(&form.parts);
        let domain = domain.moved(&factor.recip(), &(-&form.constant / &factor));
        let ranges = Vec::from_iter(sum.iter().map(|part| self.of_part(part)));
        for ((leaf, weight), room) in sum.iter().zip(domain.range.left_to_each(&ranges)) {
            let own = Domain::within(room.times(&weight.recip()));
            note(all, vec![(*leaf, Rational::ONE)], &own);
        }
        if let ([a, b], Some(total)) = (&sum[..], domain.range.as_point()) {
            for (own, other) in [(a, b), (b, a)] {
                let rest = LinearForm::new(vec![(other.0, -&other.1)], total.clone());
                let values = self.of_form(&rest.times(&own.1.recip()));
                note(all, vec![(own.0, Rational::ONE)], &values);
            }
        }
        note(all, sum, &domain);
    }
}

fn note(all: &mut Domains, sum: Sparse<TermId>, domain: &Domain) {
    let known = all.entry(sum).or_default();
    *known = known.meet(domain);
}
