//! The body of a quantifier as clauses, and their literals as linear comparisons.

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
        let mut holding: FxHashSet<TermId> = variables.iter().copied().collect();
        let oldest = variables.iter().min();
        let mut clause = Clause {
            variables: Vec::new(),
            open: Vec::new(),
            literals,
        };
        for term in terms.reachable_where(&clause.literals, |term| {
            oldest.is_some_and(|oldest| term >= *oldest)
        }) {
            if holding.contains(&term) {
                clause.variables.push(term);
                clause.open.push(term);
            } else if terms.args(term).iter().any(|arg| holding.contains(arg)) {
                holding.insert(term);
                clause.open.push(term);
            }
        }
        clause
    }

    pub fn is_open(&self, term: TermId) -> bool {
        self.open.binary_search(&term).is_ok()
    }

    /// The clauses of a formula, which is its one literal.
    pub fn split(&self, terms: &mut Terms) -> Vec<Clause> {
        let mut fuel = 8 * self.open.len() + 64;
        let clauses = self.normal_form(terms, self.literals[0], 0, &mut fuel);
        clauses
            .into_iter()
            .map(|literals| Clause::new(terms, &self.variables, literals))
            .collect()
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
        let signed = |terms: &mut Terms, arg: TermId| if positive { arg } else { terms.not(arg) };
        let choice = |terms: &mut Terms, condition: TermId, then: TermId, otherwise: TermId| {
            let (then, otherwise) = (signed(terms, then), signed(terms, otherwise));
            vec![
                terms.implies(condition, then),
                terms.or(&[condition, otherwise]),
            ]
        };
        let (conjunction, parts) = match terms.op(atom) {
            op @ (Op::And | Op::Or) => (
                (op == Op::And) == positive,
                args.iter().map(|a| signed(terms, *a)).collect(),
            ),
            Op::Ite => (true, choice(terms, args[0], args[1], args[2])),
            Op::Equal if terms.sort(args[0]) == Sort::BOOL => {
                let opposite = terms.not(args[1]);
                (true, choice(terms, args[0], args[1], opposite))
            }
            _ => return vec![vec![formula]],
        };
        let mut clauses = if conjunction {
            Vec::new()
        } else {
            vec![Vec::new()]
        };
        for part in parts {
            let mut own = self.normal_form(terms, part, depth + 1, fuel);
            if conjunction {
                clauses.append(&mut own);
            } else if own.len() == 1 || (clauses.len() > 1 && clauses.len() * own.len() > PRODUCT) {
                let literals = if own.len() == 1 {
                    own.remove(0)
                } else {
                    vec![part]
                };
                clauses
                    .iter_mut()
                    .for_each(|clause| clause.extend(&literals));
            } else {
                clauses = clauses
                    .iter()
                    .flat_map(|a| own.iter().map(move |b| [&a[..], b].concat()))
                    .collect();
            }
        }
        clauses
    }

    /// What a literal says of `leaf`, if it holds no other term with a variable.
    pub fn limit(&self, terms: &Terms, literal: TermId, leaf: TermId) -> Option<Limit> {
        let (atom, positive) = terms.split_sign(literal);
        let (form, strict) = match (terms.op(atom), terms.args(atom)) {
            (Op::Equal, &[a, b]) if terms.sort(a).is_numeric() => (terms.difference(a, b), None),
            _ => comparison(terms, literal)
                .map(|comparison| (comparison.form, Some(comparison.strict)))?,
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
    Some(Comparison {
        form: if positive {
            terms.difference(b, a)
        } else {
            terms.difference(a, b)
        },
        strict: !positive,
    })
}

/// `term + offset`.
pub(super) fn shifted(terms: &mut Terms, term: TermId, offset: impl Into<Rational>) -> TermId {
    let form = terms.linear_form(term).shifted(&offset.into());
    terms.sum(&form)
}
