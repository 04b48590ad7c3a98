//! Range propagation (Manolios and Papavasileiou, 2013, section 4.2).
//!
//! If `m <= x - y <= n` and `f(y + m)`, ..., `f(y + n)` all lie in `[l, u]`, so does `f(x)`. The
//! other way round, if `f(y + m)` cannot equal `f(x)`, then `x - y > m`. Here `y` is the *anchor*,
//! which may be the constant 0, and `f(y + m)` to `f(y + n)` are the *candidates*.

use rustc_hash::FxHashSet;

use super::Congruence;
use super::closure::{Operator, Pair, Place, Term};
use super::propagate::Record;
use crate::kernel::{Bound, Conflict, Trail, Var};
use crate::num::Rational;
use crate::tuning;

/// One argument of a term, whose node is `anchor + sign * difference`.
#[derive(Clone, Copy)]
pub(super) struct Window {
    term: usize,
    argument: usize,
    anchor: usize,
    sign: i64,
    difference: usize,
}

impl Congruence {
    /// The windows whose anchor is the same argument of another application of the function.
    pub(super) fn find_windows(&self, is_integer: impl Fn(Var) -> bool) -> Vec<Window> {
        let terms = self.closure.terms.iter().enumerate();
        let calls = terms.filter(|(_, term)| matches!(term.operator, Operator::Function(_)));
        let arguments = calls.flat_map(|(number, term)| {
            let nodes = term
                .arguments
                .iter()
                .map(|argument| argument.node)
                .enumerate();
            nodes.map(move |(argument, node)| (number, (term.operator, argument, node)))
        });
        let present = FxHashSet::from_iter(arguments.clone().map(|(_, key)| key));
        let mut windows = Vec::new();
        for (term, (operator, argument, node)) in arguments {
            for &difference in self.links_of.get(node).into_iter().flatten() {
                let link = self.links[difference];
                let (anchor, sign) = match link.left == node {
                    true => (link.right, 1),
                    false => (link.left, -1),
                };
                if is_integer(self.variables[difference])
                    && present.contains(&(operator, argument, anchor))
                {
                    windows.push(Window {
                        term,
                        argument,
                        anchor,
                        sign,
                        difference,
                    });
                }
            }
        }
        windows
    }

    pub(super) fn propagate_ranges(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        for at in 0..self.windows.len() {
            let window = self.windows[at];
            if self.closure.gap(window.difference, self.zero()).is_some() {
                continue;
            }
            trail.steps += 15;
            for upper in [false, true] {
                for rule in [Window::trim, Window::bound_result] {
                    if let Some((bound, record)) = rule(&window, self, trail, upper) {
                        self.imply(trail, bound, || record)?;
                    }
                }
            }
        }
        Ok(())
    }
}

type Finding = Option<(Bound, Record)>;

impl Window {
    /// The term that this one is congruent to if the difference has a certain value.
    fn candidate<'a>(&self, theory: &'a Congruence, difference: i64) -> Option<&'a Term> {
        i32::try_from(difference).ok()?;
        let term = &theory.closure.terms[self.term];
        let mut arguments = smallvec::SmallVec::<[Place; 2]>::from_slice(&term.arguments);
        arguments[self.argument].node = self.anchor;
        arguments[self.argument].offset += self.sign * difference;
        theory.closure.find(term.operator, &arguments)
    }

    /// The pairs of nodes whose known differences make a term a candidate.
    fn pairs(self, theory: &Congruence, candidate: &Term) -> impl Iterator<Item = Pair> {
        let own = &theory.closure.terms[self.term].arguments;
        let arguments = candidate.arguments.iter().enumerate();
        arguments.map(move |(at, argument)| match at == self.argument {
            true => [self.anchor, argument.node],
            false => [own[at].node, argument.node],
        })
    }

    /// Bounds the result by the weakest bound of all candidates.
    fn bound_result(&self, theory: &Congruence, trail: &Trail, upper: bool) -> Finding {
        let [first, last] = trail.range(theory.variables[self.difference]);
        (last.checked_sub(first)? < tuning::branch_and_cut().widest_range).then_some(())?;
        let result = theory.closure.terms[self.term].result;
        let limit_of = |position: usize| trail.limit(theory.variables[position], upper);
        let is_tighter = |a: &Rational, b: &Rational| if upper { a < b } else { a > b };
        let (mut candidates, mut weakest) = (Vec::new(), None::<&Rational>);
        for difference in first..=last {
            let candidate = self.candidate(theory, difference)?;
            let limit = limit_of(candidate.result)?;
            limit_of(result)
                .is_none_or(|own| is_tighter(limit, own))
                .then_some(())?;
            weakest = weakest.filter(|it| is_tighter(limit, it)).or(Some(limit));
            candidates.push(candidate);
        }
        let weakest = weakest?;
        let on = |position: usize| Bound::new(position, upper, weakest.clone());
        let pairs = candidates.iter().flat_map(|it| self.pairs(theory, it));
        let range = [
            Bound::at_least(self.difference, first),
            Bound::at_most(self.difference, last),
        ];
        let bounds = candidates.iter().map(|it| on(it.result)).chain(range);
        Some((on(result), Record::new(pairs, bounds)))
    }

    /// Moves one end of the difference past a candidate whose result differs from this term's.
    fn trim(&self, theory: &Congruence, trail: &Trail, upper: bool) -> Finding {
        let edge = trail.range(theory.variables[self.difference])[usize::from(upper)];
        let candidate = self.candidate(theory, edge)?;
        let own = theory.closure.terms[self.term].result;
        let mut bounds = separation(theory, trail, own, candidate.result)?;
        let at = |limit: i64| Bound::new(self.difference, upper, limit.into());
        bounds.push(at(edge));
        let record = Record::new(self.pairs(theory, candidate), bounds);
        Some((at(edge + if upper { -1 } else { 1 }), record))
    }
}

/// Bounds that keep two operands from being equal.
fn separation(theory: &Congruence, trail: &Trail, one: usize, other: usize) -> Option<Vec<Bound>> {
    let end = |position, upper| theory.end(trail, position, upper);
    let below = |low: usize, high: usize| {
        let (top, bottom) = (end(low, true)?, end(high, false)?);
        (top.limit < bottom.limit).then(|| vec![top, bottom])
    };
    below(one, other).or_else(|| below(other, one)).or_else(|| {
        let difference = theory.difference(one, other)?;
        let positive = end(difference, false).filter(|lower| lower.limit.is_positive());
        let negative = || end(difference, true).filter(|upper| upper.limit.is_negative());
        Some(vec![positive.or_else(negative)?])
    })
}
