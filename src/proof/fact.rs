//! Inequalities with their derivations, kept until a certificate needs them.
//!
//! A derivation names its premises and leaves the arithmetic to the writer, so a fact that is never
//! used costs little. A search that writes no certificate passes [`Fact::NONE`] around, which costs
//! nothing.

use std::cell::RefCell;
use std::rc::Rc;

use crate::num::Rational;
use crate::num::sparse::Sparse;

/// The sum of `coefficient * column` is at least `limit`. The columns are in rising order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Inequality {
    pub parts: Sparse,
    pub limit: Rational,
}

impl Inequality {
    /// `0 >= 1`.
    pub const ABSURD: Inequality = Inequality {
        parts: Vec::new(),
        limit: Rational::ONE,
    };

    /// The sum of `parts` is at least `side`, or with `upper` at most `side`.
    pub fn side(parts: &[(u32, Rational)], upper: bool, side: &Rational) -> Inequality {
        let signed = |value: &Rational| if upper { -value } else { value.clone() };
        let mut parts = Vec::from_iter(parts.iter().map(|(at, it)| (*at, signed(it))));
        parts.sort_unstable_by_key(|part| part.0);
        let limit = signed(side);
        Inequality { parts, limit }
    }

    pub fn bound(column: u32, upper: bool, value: &Rational) -> Inequality {
        Inequality::side(&[(column, Rational::ONE)], upper, value)
    }

    pub fn is_absurd(&self) -> bool {
        self.parts.is_empty() && self.limit.is_positive()
    }
}

/// Facts with positive weights, and bounds that may make up the difference between their sum and a
/// claim.
#[derive(Default)]
pub(crate) struct Premises {
    pub weighted: Vec<(Fact, Rational)>,
    /// Keyed, in rising order, by the column and whether the bound is an upper one.
    pub bounds: Vec<((u32, bool), Fact)>,
}

pub(super) enum Rule {
    /// In the file, as the claim or, if `negated`, as its mirror image with `<=`.
    Written {
        line: usize,
        negated: bool,
    },
    Assumed {
        negated: bool,
    },
    /// The objective is no worse than that of a solution.
    Cutoff,
    /// The sum of the premises and of some of their bounds has the claim's coefficients.
    Sum {
        premises: Rc<Premises>,
        rounded: bool,
    },
    /// The bounds remove all but the claim's one column from the sum of the premises.
    Isolated {
        premises: Rc<Premises>,
        rounded: bool,
    },
    /// A sum whose bounds have been chosen.
    Resolved {
        weighted: Vec<(Fact, Rational)>,
        rounded: bool,
    },
    /// Two results, each followed by the assumption that it may rest on.
    Cases([Fact; 4]),
}

pub(crate) struct Step {
    pub(super) claim: Inequality,
    pub(super) rule: RefCell<Rule>,
}

/// A derived inequality, or nothing if no certificate is being written.
#[derive(Clone, Default)]
pub(crate) struct Fact(pub(super) Option<Rc<Step>>);

impl Fact {
    pub const NONE: Fact = Fact(None);

    pub(super) fn new(claim: Inequality, rule: Rule) -> Fact {
        let rule = RefCell::new(rule);
        Fact(Some(Rc::new(Step { claim, rule })))
    }

    pub fn is_recorded(&self) -> bool {
        self.0.is_some()
    }

    /// That the objective, with these `costs`, is at most the `value` of a solution.
    pub fn cutoff(costs: &[(u32, Rational)], value: &Rational) -> Fact {
        Fact::new(Inequality::side(costs, true, value), Rule::Cutoff)
    }

    /// The assumptions that an integral sum is at least `floor + 1`, and that it is at most
    /// `floor`.
    pub fn split(parts: &[(u32, Rational)], floor: &Rational) -> [Fact; 2] {
        [(false, floor + Rational::ONE), (true, floor.clone())].map(|(upper, side)| {
            let rule = Rule::Assumed { negated: upper };
            Fact::new(Inequality::side(parts, upper, &side), rule)
        })
    }

    /// The claim follows from the premises, after rounding up if `rounded`.
    pub fn sum(claim: Inequality, premises: Premises, rounded: bool) -> Fact {
        let premises = Rc::new(premises);
        Fact::new(claim, Rule::Sum { premises, rounded })
    }

    /// A bound that follows from some multiple of the premises, which many bounds may share.
    pub fn isolated(bound: Inequality, premises: &Rc<Premises>, rounded: bool) -> Fact {
        let premises = premises.clone();
        Fact::new(bound, Rule::Isolated { premises, rounded })
    }

    /// The claim follows from this fact times `weight`.
    pub fn scaled(
        &self,
        weight: Rational,
        rounded: bool,
        claim: impl FnOnce() -> Inequality,
    ) -> Fact {
        if !self.is_recorded() {
            return Fact::NONE;
        }
        let weighted = vec![(self.clone(), weight)];
        Fact::new(claim(), Rule::Resolved { weighted, rounded })
    }

    /// The absurdity that two opposite inequalities add up to.
    pub fn clash(&self, other: &Fact) -> Fact {
        if !self.is_recorded() {
            return Fact::NONE;
        }
        let weighted = [self, other].map(|it| (it.clone(), Rational::ONE)).into();
        Fact::new(Inequality::ABSURD, Rule::resolved(weighted, false))
    }

    /// The weaker of two results that differ only in their limits, or are absurd. Each is paired
    /// with its side of a split, on which the conclusion no longer rests.
    pub fn cases(first: (&Fact, &Fact), second: (&Fact, &Fact)) -> Fact {
        let (Some(a), Some(b)) = (&first.0.0, &second.0.0) else {
            return Fact::NONE;
        };
        let (a, b) = (&a.claim, &b.claim);
        let is_weaker = b.is_absurd() || (!a.is_absurd() && a.limit < b.limit);
        let facts = [first.0, first.1, second.0, second.1].map(Fact::clone);
        Fact::new(if is_weaker { a } else { b }.clone(), Rule::Cases(facts))
    }
}

impl Rule {
    pub(super) fn resolved(weighted: Vec<(Fact, Rational)>, rounded: bool) -> Rule {
        Rule::Resolved { weighted, rounded }
    }
    /// Moves out the facts that only this rule holds.
    fn release(&mut self, into: &mut Vec<Fact>) {
        match std::mem::replace(self, Rule::Cutoff) {
            Rule::Sum { premises, .. } | Rule::Isolated { premises, .. } => {
                if let Some(Premises { weighted, bounds }) = Rc::into_inner(premises) {
                    into.extend(weighted.into_iter().map(|pair| pair.0));
                    into.extend(bounds.into_iter().map(|pair| pair.1));
                }
            }
            Rule::Resolved { weighted, .. } => into.extend(weighted.into_iter().map(|pair| pair.0)),
            Rule::Cases(facts) => into.extend(facts),
            Rule::Written { .. } | Rule::Assumed { .. } | Rule::Cutoff => {}
        }
    }
}

/// Derivations can be far deeper than the stack.
impl Drop for Step {
    fn drop(&mut self) {
        let mut pending = Vec::new();
        self.rule.get_mut().release(&mut pending);
        while let Some(fact) = pending.pop() {
            if let Some(mut step) = fact.0.and_then(Rc::into_inner) {
                step.rule.get_mut().release(&mut pending);
            }
        }
    }
}
