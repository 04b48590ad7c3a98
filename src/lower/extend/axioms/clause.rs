//! The body of a quantifier as clauses, and their literals as linear comparisons.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::num::Rational;
use crate::term::{LinearForm, Op, Sort, TermId, Terms, solve_for};

/// Past these limits a subformula stays one literal.
const DEPTH: usize = 40;
const PRODUCT: usize = 64;

/// A disjunction that holds for all values of its variables.
#[derive(Clone)]
pub(super) struct Clause {
    pub variables: Vec<TermId>,
    pub literals: Vec<TermId>,
    /// Its terms that hold a variable, arguments first.
    pub open: Vec<TermId>,
}

/// A literal that says `form >= 0`, or `form > 0`.
pub(super) struct Comparison {
    pub form: LinearForm,
    pub strict: bool,
}

/// A literal that compares one leaf with a term.
pub(super) enum Limit {
    Lower(LinearForm, bool),
    Upper(LinearForm, bool),
    Equal(LinearForm),
    Differs(LinearForm),
}

impl Clause {
    pub fn new(terms: &Terms, variables: &[TermId], literals: Vec<TermId>) -> Clause {
        let variables: FxHashSet<TermId> = variables.iter().copied().collect();
        let oldest = variables.iter().min();
        let mut open =
            terms.reachable_where(&literals, |term| oldest.is_some_and(|it| term >= *it));
        terms.retain_dependents(&mut open, |term| variables.contains(&term));
        Clause {
            variables: Vec::from_iter(open.iter().copied().filter(|it| variables.contains(it))),
            literals,
            open,
        }
    }

    pub fn is_open(&self, term: TermId) -> bool {
        self.open.binary_search(&term).is_ok()
    }

    /// The clauses of a formula, which is its one literal.
    pub fn split(&self, terms: &mut Terms) -> Vec<Clause> {
        let mut fuel = 8 * self.open.len() + 64;
        let clauses = self.normal_form(terms, self.literals[0], 0, &mut fuel);
        let clause = |literals| Clause::new(terms, &self.variables, literals);
        clauses.into_iter().map(clause).collect()
    }

    fn normal_form(
        &self,
        terms: &mut Terms,
        formula: TermId,
        depth: usize,
        fuel: &mut usize,
    ) -> Vec<Vec<TermId>> {
        let (atom, positive) = terms.split_sign(formula);
        *fuel = fuel.saturating_sub(1);
        if depth > DEPTH || *fuel == 0 || !self.is_open(atom) {
            return vec![vec![formula]];
        }
        let args = terms.args(atom).to_vec();
        let choice = |terms: &mut Terms, condition: TermId, then: TermId, otherwise: TermId| {
            let [then, otherwise] = [then, otherwise].map(|it| terms.signed(it, positive));
            vec![
                terms.implies(condition, then),
                terms.or(&[condition, otherwise]),
            ]
        };
        let (conjunction, parts) = match terms.op(atom) {
            op @ (Op::And | Op::Or) => (
                (op == Op::And) == positive,
                args.iter().map(|a| terms.signed(*a, positive)).collect(),
            ),
            Op::Ite => (true, choice(terms, args[0], args[1], args[2])),
            Op::Equal if terms.sort(args[0]) == Sort::BOOL => {
                let opposite = terms.not(args[1]);
                (true, choice(terms, args[0], args[1], opposite))
            }
            _ => return vec![vec![formula]],
        };
        let forms = parts
            .into_iter()
            .map(|it| (it, self.normal_form(terms, it, depth + 1, fuel)));
        if conjunction {
            return forms.flat_map(|(_, own)| own).collect();
        }
        let mut clauses = vec![Vec::new()];
        for (part, mut own) in forms {
            if own.len() != 1 && clauses.len() > 1 && clauses.len() * own.len() > PRODUCT {
                own = vec![vec![part]];
            }
            if let [only] = &own[..] {
                clauses.iter_mut().for_each(|clause| clause.extend(only));
            } else {
                let pairs = clauses.iter().cartesian_product(&own);
                clauses = pairs.map(|(a, b)| [&a[..], b].concat()).collect();
            }
        }
        clauses
    }

    /// What the literals say of a variable.
    pub fn limits(&self, terms: &Terms, variable: TermId) -> impl Iterator<Item = Limit> {
        let literals = self.literals.iter();
        literals.filter_map(move |literal| self.limit(terms, *literal, variable))
    }

    /// What a literal says of `leaf`, if it holds no other term with a variable.
    pub fn limit(&self, terms: &Terms, literal: TermId, leaf: TermId) -> Option<Limit> {
        let (atom, positive) = terms.split_sign(literal);
        let (form, strict) = match comparison(terms, literal) {
            Some(Comparison { form, strict }) => (form, Some(strict)),
            None => (terms.equated(atom)?, None),
        };
        let (rising, rest) = solve_for(form, leaf)?;
        (!rest.parts.iter().any(|(other, _)| self.is_open(*other))).then(|| match strict {
            Some(strict) if rising => Limit::Lower(rest, strict),
            Some(strict) => Limit::Upper(rest, strict),
            None if positive => Limit::Equal(rest),
            None => Limit::Differs(rest),
        })
    }
}

pub(super) fn comparison(terms: &Terms, literal: TermId) -> Option<Comparison> {
    let (atom, positive) = terms.split_sign(literal);
    let (Op::AtMost, &[a, b]) = (terms.op(atom), terms.args(atom)) else {
        return None;
    };
    let (low, high) = if positive { (a, b) } else { (b, a) };
    let (form, strict) = (terms.difference(high, low), !positive);
    Some(Comparison { form, strict })
}

/// `term + offset`.
pub(super) fn shifted(terms: &mut Terms, term: TermId, offset: impl Into<Rational>) -> TermId {
    let form = terms.linear_form(term).shifted(&offset.into());
    terms.sum(&form)
}
