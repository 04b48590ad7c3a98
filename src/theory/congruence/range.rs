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
        for (position, argument) in call
            .arguments
            .iter()
            .enumerate()
            .filter(|(_, at)| at.variable != theory.zero())
        {
            for link in theory.links_of[argument.variable]
                .iter()
                .map(|at| theory.links[*at])
            {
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
    fn cell(&self, difference: &Rational) -> Option<&Call> {
        let mut signature = self.closure.signature(self.call);
        signature.1[self.position] = self.closure.place(&self.argument_at(difference));
        Some(&self.theory.calls[*self.closure.calls.get(&signature)?])
    }

    /// The pairs of variables whose known differences make that so.
    fn pairs<'c>(&'c self, cell: &'c Call) -> impl Iterator<Item = (usize, usize)> + 'c {
        let anchor = self.argument_at(&Rational::ZERO).variable;
        let own = move |at: usize| {
            if at == self.position {
                anchor
            } else {
                self.call.arguments[at].variable
            }
        };
        cell.arguments
            .iter()
            .enumerate()
            .map(move |(at, argument)| (own(at), argument.variable))
    }

    fn bound_result(&self, node: &mut Propagation) -> Option<()> {
        let (first, last) = (
            end(node, self.link.difference, false)?,
            end(node, self.link.difference, true)?,
        );
        let width = (&last.limit - &first.limit)
            .to_i64()
            .filter(|width| *width < WIDEST)?;
        let cell = |step: i64| self.cell(&(&first.limit + Rational::from(step)));
        let cells: Vec<&Call> = (0..=width).map(cell).collect::<Option<_>>()?;
        for upper in [false, true] {
            let ends: Option<Vec<Bound>> = cells
                .iter()
                .map(|cell| end(node, cell.result, upper))
                .collect();
            let limits = ends.into_iter().flatten().map(|end| end.limit);
            let Some(limit) = (if upper { limits.max() } else { limits.min() }) else {
                continue;
            };
            let bound = Bound {
                variable: self.call.result,
                upper,
                limit,
            };
            if !node.entails(&bound) {
                let mut reasons = self
                    .closure
                    .explain(node, cells.iter().flat_map(|cell| self.pairs(cell)));
                reasons.extend(cells.iter().map(|cell| Bound {
                    variable: cell.result,
                    ..bound.clone()
                }));
                node.imply(
                    bound,
                    reasons.into_iter().chain([first.clone(), last.clone()]),
                );
            }
        }
        Some(())
    }

    /// Moves one end of the difference variable past a cell whose result differs from this call's.
    fn trim(&self, node: &mut Propagation, upper: bool) -> Option<()> {
        let edge = end(node, self.link.difference, upper)?;
        let cell = self.cell(&edge.limit)?;
        let mut reasons = self.separation(node, cell.result)?;
        reasons.extend(self.closure.explain(node, self.pairs(cell)));
        let limit = &edge.limit + Rational::from(if upper { -1 } else { 1 });
        node.imply(
            Bound {
                limit,
                ..edge.clone()
            },
            reasons.into_iter().chain([edge]),
        );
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
            let mut links = self.theory.links_of[own.min(other)]
                .iter()
                .map(|at| &self.theory.links[*at]);
            let difference = links.find(|link| link.right == own.max(other))?.difference;
            let positive = end(node, difference, false).filter(|lower| lower.limit.is_positive());
            Some(vec![positive.or_else(|| {
                end(node, difference, true).filter(|upper| upper.limit.is_negative())
            })?])
        })
    }
}
