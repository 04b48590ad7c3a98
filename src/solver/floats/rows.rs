//! The comparisons in formulas that the tolerance applies to, and those that a model misses.
//!
//! A *row* here is a comparison `<=` or `=` of numbers that the formulas only ever need to be true.
//! So a strict comparison, a condition of an `ite` and the body of a quantifier are literal.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::{Evaluator, deciding};
use crate::num::{Excuse, Miss, Rational};
use crate::term::{LinearForm, Model, Op, Sort, TermId, TermMap, Terms, Value};

/// The truth values that a formula may be needed to have, as bits.
const TRUE: u8 = 1;
const FALSE: u8 = 2;
const BOTH: u8 = TRUE | FALSE;

/// `form <= 0`, or `form = 0`.
pub(super) struct Row {
    pub form: LinearForm,
    pub is_equation: bool,
}

pub(crate) struct Rows {
    pub(super) formulas: Vec<TermId>,
    /// The formulas and the observed terms.
    roots: Vec<TermId>,
    pub(super) rows: FxHashMap<TermId, Row>,
    pub(crate) tolerance: Rational,
}

/// A row, and the position of the formula that needs it.
#[derive(derive_new::new)]
pub(super) struct Place {
    pub position: usize,
    pub row: TermId,
}

impl Row {
    pub fn of(terms: &Terms, formula: TermId) -> Option<Row> {
        match (terms.op(formula), terms.args(formula)) {
            (op @ (Op::AtMost | Op::Equal), &[a, b]) if terms.sort(a).is_numeric() => Some(Row {
                form: terms.difference(a, b),
                is_equation: op == Op::Equal,
            }),
            _ => None,
        }
    }

    pub fn is_uncertain(&self) -> bool {
        self.numbers().any(Rational::looks_computed)
    }

    fn numbers(&self) -> impl Iterator<Item = &Rational> {
        let coefficients = self.form.parts.iter().map(|(_, coefficient)| coefficient);
        coefficients.chain([&self.form.constant])
    }

    fn miss(&self, evaluator: &mut Evaluator, tolerance: &Rational) -> Option<Miss> {
        let parts = self.form.parts.iter();
        let value = |(leaf, _): &(TermId, _)| evaluator.value(*leaf).map(Value::to_number);
        let values: Vec<Rational> = parts.clone().map(value).collect::<Option<_>>()?;
        let upper = Some(-&self.form.constant);
        let lower = upper.clone().filter(|_| self.is_equation);
        let terms = parts.map(|(_, coefficient)| coefficient).zip(&values);
        Miss::of(terms, [&lower, &upper], tolerance)
    }
}

impl Rows {
    /// The comparisons under the terms that are `observed`, such as objectives, are literal.
    pub fn new(
        terms: &Terms,
        formulas: &[TermId],
        observed: &[TermId],
        tolerance: &Rational,
    ) -> Rows {
        let mut needs = TermMap::<u8>::default();
        formulas.iter().for_each(|term| needs.insert(*term, TRUE));
        observed.iter().for_each(|term| needs.insert(*term, BOTH));
        let stated = FxHashSet::from_iter(terms.conjuncts(formulas.to_vec()));
        let roots = [formulas, observed].concat();
        let mut rows = FxHashMap::default();
        for term in terms.reachable(&roots).into_iter().rev() {
            let need = needs[term];
            for (at, arg) in terms.args(term).iter().enumerate() {
                *needs.slot(*arg).get_or_insert(0) |= match terms.op(term) {
                    Op::And | Op::Or => need,
                    Op::Ite if at > 0 && terms.sort(term) == Sort::BOOL => need,
                    Op::Not if need != BOTH => need ^ BOTH,
                    _ => BOTH,
                };
            }
            let Some(row) = (need == TRUE).then(|| Row::of(terms, term)).flatten() else {
                continue;
            };
            let is_whole =
                terms.over_integers(&row.form) && row.numbers().all(Rational::is_integer);
            // As one case of several, `x = 0` switches a column off, as in an ordered set.
            let is_switch =
                row.form.parts.len() == 1 && row.form.constant.is_zero() && !stated.contains(&term);
            // A comparison with a rounding, such as `x <= floor(x)`, may demand a whole value.
            let is_rounding = (row.form.parts.iter()).any(|(leaf, _)| terms.op(*leaf) == Op::ToInt);
            if !is_whole && !is_switch && !is_rounding {
                rows.insert(term, row);
            }
        }
        Rows {
            formulas: formulas.to_vec(),
            roots,
            rows,
            tolerance: tolerance.clone(),
        }
    }

    pub fn contains(&self, formula: TermId) -> bool {
        self.rows.contains_key(&formula)
    }

    /// An evaluator for which the rows that a model misses within the tolerance hold, and those
    /// misses.
    pub fn lenient<'a>(
        &self,
        terms: &'a Terms,
        model: &'a Model,
    ) -> (Evaluator<'a>, FxHashMap<TermId, Miss>) {
        // No row lies under the leaf of another, so binding one changes no other's miss.
        let mut lenient = deciding(terms, model, &self.roots);
        let mut misses = FxHashMap::default();
        for (formula, row) in &self.rows {
            let miss = row.miss(&mut lenient, &self.tolerance);
            if let Some(miss) = miss.filter(|miss| miss.excuse != Excuse::None) {
                lenient.bind(*formula, Value::Bool(true));
                misses.insert(*formula, miss);
            }
        }
        (lenient, misses)
    }

    /// The misses by which a model satisfies the formulas. Returns `None` if it is not within the
    /// tolerance.
    pub(super) fn misses(&self, terms: &Terms, model: &Model) -> Option<Vec<(Place, Miss)>> {
        let (mut lenient, mut tolerated) = self.lenient(terms, model);
        let (mut literal, mut seen) = (deciding(terms, model, &self.roots), FxHashSet::default());
        let mut misses = Vec::new();
        for (position, formula) in self.formulas.iter().enumerate() {
            lenient.holds(*formula).then_some(())?;
            let mut pending = vec![*formula];
            // Each pending formula has the truth value that is needed only thanks to a miss.
            while let Some(term) = pending.pop() {
                let holds = lenient.holds(term);
                if holds == literal.holds(term) || !seen.insert(term) {
                    continue;
                }
                match (terms.op(term), terms.args(term)) {
                    (op @ (Op::And | Op::Or), args) if (op == Op::Or) == holds => {
                        pending.extend(args.iter().find(|arg| lenient.holds(**arg) == holds))
                    }
                    (Op::And | Op::Or | Op::Not, args) => pending.extend(args),
                    (Op::Ite, args) => pending.push(args[2 - usize::from(lenient.holds(args[0]))]),
                    _ => {
                        let place = Place::new(position, term);
                        misses.extend(tolerated.remove(&term).map(|miss| (place, miss)));
                    }
                }
            }
        }
        Some(misses)
    }

    /// The worst excuse of those misses.
    pub(super) fn excuse(&self, terms: &Terms, model: &Model) -> Option<Excuse> {
        let misses = self.misses(terms, model)?;
        let worst = misses.iter().map(|(_, miss)| miss.excuse).max();
        Some(worst.unwrap_or(Excuse::OwnNumbers))
    }
}
