//! Rewrites formulas so that their literal models are the models of a wider reading.

use derive_new::new;
use rustc_hash::FxHashMap;

use super::Reading;
use super::rows::{Row, Rows};
use crate::model::Interval;
use crate::num::{LARGE_TERM, Rational, largest};
use crate::term::{LinearForm, Op, Sort, TermId, Terms};

/// A row may be missed by `fixed` and by each weight times the size of its leaf, but at most by
/// `cap`.
#[derive(new)]
struct Allowance {
    fixed: Rational,
    weights: Vec<(TermId, Rational)>,
    cap: Option<Rational>,
}

#[derive(new)]
struct Widener<'a> {
    terms: &'a mut Terms,
    tolerance: &'a Rational,
    /// What the assertions say of the leaves of the rows.
    ranges: FxHashMap<TermId, Interval>,
    /// The largest value that a row demands. No leaf counts as larger, or else any contradiction
    /// would lie within the tolerance at some vast point.
    demand: Rational,
}

/// The largest absolute value in a range, unless that is unbounded.
fn magnitude(range: Interval) -> Option<Rational> {
    Some(range.lower?.abs().max(range.upper?.abs()))
}

/// The bounds that the assertions state.
fn ranges(terms: &Terms, assertions: &[TermId]) -> FxHashMap<TermId, Interval> {
    let mut ranges = FxHashMap::<TermId, Interval>::default();
    let stated = terms.conjuncts(assertions.to_vec()).into_iter();
    for row in stated.filter_map(|formula| Row::of(terms, formula)) {
        if let [(leaf, weight)] = &row.form.parts[..] {
            let limit = -&row.form.constant;
            let sides = match row.is_equation {
                true => Interval::point(limit),
                false => Interval::at_most(limit),
            };
            let range = ranges.entry(*leaf).or_default();
            *range = range.meet(&sides.times(&weight.recip()));
        }
    }
    ranges
}

impl Rows {
    /// The image of each formula. The first `asserted` of them always hold.
    pub fn widened(&self, terms: &mut Terms, reading: Reading, asserted: usize) -> Vec<TermId> {
        if reading == Reading::Literal {
            return self.formulas.clone();
        }
        let rows = self.rows.values();
        let demanding = rows.filter(|row| row.is_equation || row.form.constant.is_positive());
        let demands = demanding.map(|row| row.form.constant.abs().ceil());
        let ranges = ranges(terms, &self.formulas[..asserted]);
        let demanded = |it: &Interval| [it.lower.clone(), it.upper.as_ref().map(|it| -it)];
        let bounds = ranges.values().flat_map(demanded).flatten();
        let demand = demands
            .chain(bounds.map(|it| it.ceil()))
            .fold(Rational::ONE, Ord::max);
        let order = terms.reachable_where(&self.formulas, |term| terms.sort(term) == Sort::BOOL);
        let mut widener = Widener::new(terms, &self.tolerance, ranges, demand);
        let mut images = FxHashMap::<TermId, TermId>::default();
        for term in order {
            let image = match (self.rows.get(&term), widener.terms.op(term)) {
                (Some(row), _) => widener.widen(row, reading).unwrap_or(term),
                (None, Op::And | Op::Or | Op::Not | Op::Ite) => {
                    let args = widener.terms.args(term).iter().map(|arg| images[arg]);
                    widener.terms.rebuild(term, &Vec::from_iter(args))
                }
                _ => term,
            };
            images.insert(term, image);
        }
        self.formulas.iter().map(|it| images[it]).collect()
    }

    /// Whether SCIP, which has a tolerance of its own, sees all points of the explained reading.
    /// The encoding rounds the sides of rows over integers, and infers bounds where there are
    /// disjunctions, both in exact numbers.
    pub(super) fn reach_scip_unrounded(&self, terms: &Terms) -> bool {
        let ranges = ranges(terms, &self.formulas);
        let is_open_real = |(leaf, _): &(TermId, Rational)| {
            terms.sort(*leaf) == Sort::REAL
                && ranges.get(leaf).and_then(Interval::as_point).is_none()
        };
        let is_covered = |row: &Row| row.form.parts.iter().any(is_open_real) || !row.is_uncertain();
        let is_comparison =
            |formula: &TermId| matches!(terms.op(*formula), Op::AtMost | Op::Equal | Op::True);
        self.tolerance <= super::default_tolerance()
            && self.formulas.iter().all(is_comparison)
            && self.rows.values().all(is_covered)
    }
}

impl Widener<'_> {
    fn range(&self, leaf: TermId) -> Interval {
        let number = |term: &TermId| self.terms.as_number(*term).cloned();
        match (self.terms.op(leaf), self.terms.args(leaf)) {
            (Op::Ite, [_, a, b]) if number(a).is_some() && number(b).is_some() => Interval {
                lower: number(a).min(number(b)),
                upper: number(a).max(number(b)),
            },
            _ => self.ranges.get(&leaf).cloned().unwrap_or_default(),
        }
    }

    /// What the row's own numbers explain.
    fn explained(&self, row: &Row) -> Allowance {
        let weights = row.form.parts.iter();
        let largest = largest(weights.clone().map(|(_, coefficient)| coefficient));
        let weights = weights.map(|(leaf, coefficient)| (*leaf, coefficient.uncertainty(largest)));
        let weights = Vec::from_iter(weights.filter(|(_, weight)| weight.is_positive()));
        let own = row.form.constant.uncertainty(largest);
        let fixed = own.min(self.tolerance.clone());
        let reach = |(leaf, weight): &(_, Rational)| Some(weight * magnitude(self.range(*leaf))?);
        let most: Option<Rational> = weights.iter().map(reach).sum();
        let is_capped = most.is_none_or(|most| most + &fixed > *self.tolerance);
        Allowance::new(fixed, weights, is_capped.then(|| self.tolerance.clone()))
    }

    /// The tolerance, and more where the row has large terms.
    fn tolerated(&self, row: &Row) -> Allowance {
        let (large, mut weights) = (Rational::from(LARGE_TERM), Vec::new());
        let (growth, mut most, mut is_capped) =
            (self.tolerance / &large, self.tolerance.clone(), false);
        for (leaf, coefficient) in row.form.parts.iter().filter(|_| row.form.parts.len() > 1) {
            let bound = magnitude(self.range(*leaf)).filter(|it| *it <= self.demand);
            let term = coefficient.abs() * bound.as_ref().unwrap_or(&self.demand);
            if term > large {
                weights.push((*leaf, &growth * coefficient.abs()));
                most += &growth * term;
                is_capped |= bound.is_none();
            }
        }
        let side = match weights.is_empty() {
            true => row.form.constant.abs().floor().max(large),
            false => large,
        };
        Allowance::new(growth * side, weights, is_capped.then_some(most))
    }

    /// The absolute value of a leaf.
    fn size(&mut self, leaf: TermId) -> LinearForm {
        let Interval { lower, upper } = self.range(leaf);
        if lower.is_some_and(|lower| !lower.is_negative()) {
            LinearForm::of(leaf)
        } else if upper.is_some_and(|upper| !upper.is_positive()) {
            LinearForm::of(leaf).negated()
        } else {
            LinearForm::of(self.terms.abs(leaf))
        }
    }

    /// Returns `None` if the row stays as it is.
    fn widen(&mut self, row: &Row, reading: Reading) -> Option<TermId> {
        let allowance = match reading {
            Reading::Tolerant => self.tolerated(row),
            _ => self.explained(row),
        };
        (allowance.fixed.is_positive() || !allowance.weights.is_empty()).then_some(())?;
        let mut allowed = LinearForm::constant(allowance.fixed);
        for (leaf, weight) in &allowance.weights {
            allowed.push(weight, &self.size(*leaf));
        }
        let mut limits = vec![allowed.merged()];
        limits.extend(allowance.cap.map(LinearForm::constant));
        let negated = row.is_equation.then(|| row.form.negated());
        let mut comparisons = Vec::new();
        for side in [&row.form].into_iter().chain(&negated) {
            for limit in &limits {
                let mut excess = side.clone().minus(limit);
                let bound = self.terms.constant(-std::mem::take(&mut excess.constant));
                let sum = self.terms.sum(&excess);
                comparisons.push(self.terms.at_most(sum, bound));
            }
        }
        Some(self.terms.and(&comparisons))
    }
}
