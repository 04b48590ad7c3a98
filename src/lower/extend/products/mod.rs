//! Makes products and quotients linear where one factor has finitely many values.
//!
//! A factor with a few values chooses among multiples of the other. A wider one is written in
//! binary digits, each of which switches a multiple on. The envelope of McCormick (1976) is added
//! for the relaxation. Any other product becomes an uninterpreted function, so `unsat` stands.

mod bounds;

use std::collections::BTreeSet;

use bounds::Bounds;
use derive_new::new;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::fresh::{Fresh, Purpose};
use super::problem::Problem;
use crate::model::Interval;
use crate::num::{Rational, sparse};
use crate::term::{Images, LinearForm, Op, Sort, TermId, Terms};
use crate::tuning;

/// The most values of an integer that is written case by case, and not in digits.
const MOST_CASES: usize = 12;

/// A product or quotient that stays non-linear.
pub(crate) struct Unbounded {
    pub term: TermId,
    /// The factors, of which one needs bounds, or a leaf of each that lacks them.
    pub culprits: Vec<TermId>,
}

/// The values of a factor.
enum Values {
    Listed(Vec<Rational>),
    /// The least of the integers, and the number of digits for the distance from it.
    Digits(Rational, usize),
}

impl Values {
    fn cost(&self) -> usize {
        match self {
            Values::Listed(values) => values.len().saturating_sub(1),
            Values::Digits(_, count) => MOST_CASES + count,
        }
    }
}

/// A factor as a constant and multiples of terms with finitely many values.
type Finite = (Rational, Vec<(Rational, TermId, Values)>);

#[derive(new)]
struct Pass<'a> {
    terms: &'a mut Terms,
    fresh: &'a mut Fresh,
    bounds: Bounds,
    #[new(default)]
    images: Images,
    #[new(default)]
    lemmas: BTreeSet<TermId>,
    /// The quotient of each dividend and divisor in a sort, and its product with the divisor.
    #[new(default)]
    quotients: FxHashMap<(TermId, TermId, Sort), [TermId; 2]>,
    /// The term that is being replaced.
    #[new(value = "TermId::TRUE")]
    current: TermId,
    #[new(default)]
    unbounded: Option<Unbounded>,
}

/// The bounds come from the assertions and from the `assumed` formulas.
pub(super) fn linearize(
    terms: &mut Terms,
    fresh: &mut Fresh,
    problem: &mut Problem,
    assumed: &[TermId],
) -> Result<Option<Unbounded>, String> {
    let order = terms.reachable(&problem.all());
    let formulas = [&problem.assertions(), assumed].concat();
    let bounds = Bounds::infer(terms, &formulas, &order, problem.budget)?;
    let mut pass = Pass::new(terms, fresh, bounds);
    for term in order {
        problem.budget.spend(1)?;
        problem.budget.allow(pass.terms.len(), "products")?;
        let image = pass.image(term);
        pass.images.set(term, image);
    }
    problem.replace(&pass.images);
    pass.lemmas.remove(&TermId::TRUE);
    problem.lemmas.extend(pass.lemmas);
    Ok(pass.unbounded)
}

impl Pass<'_> {
    fn image(&mut self, term: TermId) -> TermId {
        let (sort, args) = (self.terms.sort(term), self.terms.args(term).to_vec());
        let images = self.images.of_arguments(self.terms, term);
        let is_division = |arg| matches!(self.terms.op(arg), Op::Quotient | Op::Remainder);
        self.current = term;
        let image = match self.terms.op(term) {
            Op::Product => self.product(args[0], args[1]),
            Op::Quotient => self.quotient(args[0], args[1], sort)[0],
            Op::Remainder => {
                let [_, multiple] = self.quotient(args[0], args[1], sort);
                self.terms.subtract(images[0], multiple)
            }
            // The case of the divisor 0 would bring a function.
            Op::Ite if is_division(args[2]) && self.bounds.excludes(self.terms, args[0]) => {
                self.lemmas.insert(self.terms.not(images[0]));
                images[2]
            }
            _ => return self.terms.rebuild(term, &images),
        };
        match sort {
            Sort::REAL => self.terms.as_real(image),
            _ => image,
        }
    }

    /// The image of a form.
    fn sum(&mut self, form: &LinearForm) -> TermId {
        let part = |(leaf, weight): &(_, Rational)| (self.images.of(*leaf), weight.clone());
        let image = self.terms.combine(form.parts.iter().map(part));
        self.terms.sum(&image.shifted(&form.constant))
    }

    fn values(&self, term: TermId) -> Option<Values> {
        let domain = self.bounds.of_term(self.terms, term);
        let (least, greatest) = domain.range.ends()?;
        if domain.range.is_empty() || domain.values.is_some() {
            let values = domain.values.into_iter().flatten();
            return Some(Values::Listed(values.collect()));
        }
        (self.terms.sort(term) == Sort::INT).then_some(())?;
        let count = (greatest - least).numerator().bits();
        let few = domain.range.integers(MOST_CASES).map(Iterator::collect);
        Some(few.map_or(Values::Digits(least.clone(), count), Values::Listed))
    }

    /// Leaf by leaf if that can be, since products then share their parts. The error is a leaf
    /// without bounds.
    fn finite(&mut self, factor: TermId) -> Result<Finite, TermId> {
        let form = self.terms.linear_form(factor);
        let leaf = |(leaf, weight): &(TermId, Rational)| {
            Ok((weight.clone(), *leaf, self.values(*leaf).ok_or(*leaf)?))
        };
        let leaves: Result<Vec<_>, TermId> = form.parts.iter().map(leaf).collect();
        let parts = leaves.or_else(|culprit| {
            let (parts, weight) = sparse::primitive(&form.parts);
            let form = LinearForm::new(parts, Rational::ZERO);
            let (whole, image) = (self.terms.sum(&form), self.sum(&form));
            self.images.set(whole, image);
            Ok::<_, TermId>(vec![(weight, whole, self.values(whole).ok_or(culprit)?)])
        })?;
        Ok((form.constant, parts))
    }

    fn product(&mut self, a: TermId, b: TermId) -> TermId {
        let cost = |side: &Finite| side.1.iter().map(|part| part.2.cost()).sum::<usize>();
        let ((constant, parts), other) = match (self.finite(a), self.finite(b)) {
            (Ok(one), Ok(other)) if cost(&other) < cost(&one) => (other, a),
            (Ok(one), _) => (one, b),
            (_, Ok(other)) => (other, a),
            (Err(one), Err(other)) => {
                let (term, culprits) = (self.current, BTreeSet::from([one, other]));
                let culprits = culprits.into_iter().collect();
                self.unbounded.get_or_insert(Unbounded { term, culprits });
                let sort = self.terms.sort(a).max(self.terms.sort(b));
                let (purpose, args) = (Purpose::Product(sort), [a, b].map(|it| self.images.of(it)));
                return self
                    .fresh
                    .apply(self.terms, purpose, &[sort; 2], sort, &args);
            }
        };
        let mut addends = Vec::new();
        if !constant.is_zero() {
            addends.push(self.terms.scale(&constant, self.images.of(other)));
        }
        for (weight, factor, mut values) in parts {
            let range = self.bounds.of_term(self.terms, factor).range;
            if let (Values::Digits(..), true) = (&values, factor == other)
                && let Some(all) = range.integers(tuning::lower().square_cases)
            {
                values = Values::Listed(all.collect());
            }
            let product = self.expand(factor, &values, other);
            // A single choice gets these rows from its encoding.
            if values.cost() > 1 {
                self.enclose(product, factor, other);
            }
            addends.push(self.terms.scale(&weight, product));
        }
        self.terms.add(&addends)
    }

    /// The product, with the lemmas that keep the factor among its values.
    fn expand(&mut self, factor: TermId, values: &Values, other: TermId) -> TermId {
        let (own, zero) = (self.images.of(factor), self.terms.constant(0));
        let range = self.bounds.of_term(self.terms, factor).range;
        self.confine(own, &range);
        match values {
            Values::Listed(_) if self.is_flag(factor) && self.is_flag(other) => {
                let (other, one) = (self.images.of(other), self.terms.constant(1));
                self.confine(other, &range);
                let set = [own, other].map(|flag| self.terms.at_most(one, flag));
                let both = self.terms.and(&set);
                self.terms.indicator(both)
            }
            Values::Listed(values) => {
                let form = self.terms.linear_form(other);
                let weight = sparse::coefficient(&form.parts, factor).cloned();
                let (mut product, mut cases) = (None, Vec::new());
                for value in values.iter().rev() {
                    let change = LinearForm::constant(value.clone()).minus(&LinearForm::of(factor));
                    let rest = weight
                        .iter()
                        .fold(form.clone(), |it, by| it.plus(by, &change));
                    let multiple = match value.is_zero() {
                        true => zero,
                        false => self.sum(&rest.times(value)),
                    };
                    let value = self.terms.constant(value.clone());
                    let is_reached = self.terms.at_most(own, value);
                    let choice = |later| self.terms.ite(is_reached, multiple, later);
                    product = Some(product.map_or(multiple, choice));
                    cases.push(self.terms.equal(own, value));
                }
                let is_dense = range.integers(values.len()).is_some();
                if values.is_empty() || !is_dense || self.terms.sort(factor) != Sort::INT {
                    self.lemmas.insert(self.terms.or(&cases));
                }
                product.unwrap_or(zero)
            }
            Values::Digits(least, count) => {
                let (other, mut weight) = (self.images.of(other), Rational::ONE);
                let mut digits = vec![self.terms.constant(least.clone())];
                let mut multiples = vec![self.terms.scale(least, other)];
                for at in 0..*count {
                    let purpose = Purpose::Digit(own, at);
                    let digit = self.fresh.variable(self.terms, purpose, Sort::BOOL);
                    let one = self.terms.indicator(digit);
                    let switched = self.terms.ite(digit, other, zero);
                    digits.push(self.terms.scale(&weight, one));
                    multiples.push(self.terms.scale(&weight, switched));
                    weight = &weight + &weight;
                }
                let written = self.terms.add(&digits);
                self.lemmas.insert(self.terms.equal(own, written));
                self.terms.add(&multiples)
            }
        }
    }

    fn is_flag(&self, term: TermId) -> bool {
        let range = self.bounds.of_term(self.terms, term).range;
        self.terms.sort(term) == Sort::INT && range == Interval::between(0, 1)
    }

    fn confine(&mut self, term: TermId, range: &Interval) {
        let [lower, upper] =
            [&range.lower, &range.upper].map(|end| Some(self.terms.constant(end.clone()?)));
        self.lemmas
            .extend(lower.map(|lower| self.terms.at_most(lower, term)));
        self.lemmas
            .extend(upper.map(|upper| self.terms.at_most(term, upper)));
    }

    /// States that the distances of the factors from ends of their ranges have a product of known
    /// sign. For the square of an integer, so have those from any two neighbours.
    fn enclose(&mut self, product: TermId, a: TermId, b: TermId) {
        let [one, other] = [a, b].map(|side| self.bounds.of_term(self.terms, side).range);
        let ends = |range: &Interval| {
            let signed = [(range.lower.clone(), 1), (range.upper.clone(), -1)];
            signed
                .into_iter()
                .filter_map(|(end, sign)| Some((end?, sign)))
        };
        let corners = ends(&one).cartesian_product(ends(&other));
        let mut lines = Vec::from_iter(corners.map(|((x, sign), (y, own))| (x, y, sign * own)));
        let is_square = a == b && self.terms.sort(a) == Sort::INT;
        if let Some((low, high)) = one.ends().filter(|_| is_square) {
            let count = tuning::lower().square_secants;
            let points =
                (0..count).map(|at| (low + (high - low) * Rational::new(at, count)).floor());
            lines.extend(points.map(|x| (&x + Rational::ONE, x, 1)));
        }
        let (a, b) = (self.images.of(a), self.images.of(b));
        for (x, y, sign) in lines {
            let form = self.terms.combine([(a, y.clone()), (b, x.clone())]);
            let plane = self.terms.sum(&form.shifted(&-(x * y)));
            self.lemmas.insert(match sign {
                1 => self.terms.at_most(plane, product),
                _ => self.terms.at_most(product, plane),
            });
        }
    }

    /// A variable for the quotient, and its product with the divisor.
    fn quotient(&mut self, dividend: TermId, divisor: TermId, sort: Sort) -> [TermId; 2] {
        if let Some(known) = self.quotients.get(&(dividend, divisor, sort)) {
            return *known;
        }
        let purpose = Purpose::Quotient(dividend, divisor, sort);
        let quotient = self.fresh.variable(self.terms, purpose, sort);
        self.bounds
            .add_quotient(self.terms, quotient, [dividend, divisor]);
        let multiple = self.product(quotient, divisor);
        if let Some(unbounded) = &mut self.unbounded {
            unbounded.culprits.retain(|culprit| *culprit != quotient);
        }
        self.quotients
            .insert((dividend, divisor, sort), [quotient, multiple]);
        let (dividend, divisor) = (self.images.of(dividend), self.images.of(divisor));
        let terms = &mut *self.terms;
        let (zero, remainder) = (terms.constant(0), terms.subtract(dividend, multiple));
        let divides = match sort {
            Sort::REAL => terms.equal(remainder, zero),
            _ => {
                let size = terms.abs(divisor);
                let limits = [terms.at_most(zero, remainder), terms.less(remainder, size)];
                terms.and(&limits)
            }
        };
        let (by_zero, is_zero) = (terms.equal(divisor, zero), terms.equal(quotient, zero));
        self.lemmas.insert(terms.implies(by_zero, is_zero));
        self.lemmas.insert(terms.or(&[by_zero, divides]));
        [quotient, multiple]
    }
}
