//! Range propagation (Manolios and Papavasileiou, 2013, section 4.2).
//!
//! If `m <= x - y <= n` and `f(y + m)`, ..., `f(y + n)` all lie in `[l, u]`, so does `f(x)`; `y`
//! may be the constant 0. The other way round, if `f(y + m)` cannot equal `f(x)`, then `x - y > m`.

use super::closure::{Closure, end};
use super::{Call, Congruence, Link, Shifted};
use crate::num::Rational;
use crate::theory::{Bound, Propagation};

/// The most values of an argument that are looked at.
const WIDEST: i64 = 256;

/// One argument of a call, seen as an anchor plus or minus a link's difference variable.
struct Window<'a> {
    theory: &'a Congruence,
    closure: &'a Closure<'a>,
    call: &'a Call,
    position: usize,
    link: Link,
}

pub(super) fn propagate(theory: &Congruence, closure: &Closure, node: &mut Propagation) {
    for call in &theory.calls {
        let arguments = call.arguments.iter().map(|argument| argument.variable);
        for (position, variable) in arguments.enumerate().filter(|it| it.1 != theory.zero()) {
            for link in theory.links_of[variable].iter().map(|at| theory.links[*at]) {
                if theory.integer[link.difference] && closure.gap(link.left, link.right).is_none() {
                    let window = Window {
                        theory,
                        closure,
                        call,
                        position,
                        link,
                    };
                    window.bound_result(node);
                    window.trim(node, false);
                    window.trim(node, true);
                }
            }
        }
    }
}

impl Window<'_> {
    /// The argument if the difference variable had this value.
    fn argument_at(&self, difference: &Rational) -> Shifted {
        let Shifted { variable, offset } = &self.call.arguments[self.position];
        match *variable == self.link.left {
            true => Shifted {
                variable: self.link.right,
                offset: offset + difference,
            },
            false => Shifted {
                variable: self.link.left,
                offset: offset - difference,
            },
        }
    }

    /// The call that this one would then be congruent to.
    fn call_at(&self, difference: &Rational) -> Option<&Call> {
        let mut signature = self.closure.signature(self.call);
        signature.1[self.position] = self.closure.place(&self.argument_at(difference));
        Some(&self.theory.calls[*self.closure.calls.get(&signature)?])
    }

    /// The pairs of variables whose known differences make that so.
    fn pairs<'c>(&'c self, candidate: &'c Call) -> impl Iterator<Item = (usize, usize)> + 'c {
        let anchor = self.argument_at(&Rational::ZERO).variable;
        let own = move |at: usize| match at == self.position {
            true => anchor,
            false => self.call.arguments[at].variable,
        };
        let arguments = candidate.arguments.iter().enumerate();
        arguments.map(move |(at, argument)| (own(at), argument.variable))
    }

    fn bound_result(&self, node: &mut Propagation) -> Option<()> {
        let first = end(node, self.link.difference, false)?;
        let last = end(node, self.link.difference, true)?;
        let width = (&last.limit - &first.limit).to_i64();
        let width = width.filter(|width| *width < WIDEST)?;
        let candidate = |step: i64| self.call_at(&(&first.limit + Rational::from(step)));
        let candidates: Vec<&Call> = (0..=width).map(candidate).collect::<Option<_>>()?;
        for upper in [false, true] {
            let ends = candidates.iter().map(|it| end(node, it.result, upper));
            let ends: Option<Vec<Bound>> = ends.collect();
            let limits = ends.into_iter().flatten().map(|end| end.limit);
            let Some(limit) = (if upper { limits.max() } else { limits.min() }) else {
                continue;
            };
            let on = |call: &Call| Bound::new(call.result, upper, limit.clone());
            let bound = on(self.call);
            if !node.entails(&bound) {
                let pairs = candidates.iter().flat_map(|it| self.pairs(it));
                let mut reasons = self.closure.explain(node, pairs);
                reasons.extend(candidates.iter().map(|candidate| on(candidate)));
                reasons.extend([first.clone(), last.clone()]);
                node.imply(bound, reasons);
            }
        }
        Some(())
    }

    /// Moves one end of the difference variable past a candidate whose result differs from this
    /// call's.
    fn trim(&self, node: &mut Propagation, upper: bool) -> Option<()> {
        let edge = end(node, self.link.difference, upper)?;
        let candidate = self.call_at(&edge.limit)?;
        let mut reasons = self.separation(node, candidate.result)?;
        reasons.extend(self.closure.explain(node, self.pairs(candidate)));
        let limit = &edge.limit + Rational::from(if upper { -1 } else { 1 });
        let bound = Bound::new(edge.variable, upper, limit);
        node.imply(bound, reasons.into_iter().chain([edge]));
        Some(())
    }

    /// Bounds that keep this call's result from equalling `other`.
    fn separation(&self, node: &Propagation, other: usize) -> Option<Vec<Bound>> {
        let own = self.call.result;
        let below = |low: usize, high: usize| {
            let (top, bottom) = (end(node, low, true)?, end(node, high, false)?);
            (top.limit < bottom.limit).then(|| vec![top, bottom])
        };
        below(own, other).or_else(|| below(other, own)).or_else(|| {
            let difference = self.theory.link(own, other)?.difference;
            let positive = end(node, difference, false).filter(|lower| lower.limit.is_positive());
            let negative = || end(node, difference, true).filter(|it| it.limit.is_negative());
            Some(vec![positive.or_else(negative)?])
        })
    }
}
