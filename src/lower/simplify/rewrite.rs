//! One pass over terms, arguments first, that puts in solutions and brings each term to its normal
//! form.

use rustc_hash::FxHashMap;

use super::connective::{choice, equivalence, junction};
use super::ite::Lifter;
use crate::num::Rational;
use crate::num::sparse::{self, Sparse};
use crate::term::{LinearForm, Op, Poll, Sort, TermId, TermMap, Terms};
use crate::tuning;

/// What all rounds share.
#[derive(Default)]
pub struct Shared {
    /// Formulas that always hold.
    pub facts: Vec<TermId>,
    pub definitions: Vec<TermId>,
    /// The applications of fresh symbols, in order, each with a term that it equals.
    #[cfg(test)]
    pub fresh: Vec<(TermId, TermId)>,
    pub lifter: Lifter,
    /// For sums and multiples, an upper limit on the number of leaves.
    sizes: TermMap<u32>,
}

#[derive(Default)]
pub struct Round {
    solutions: FxHashMap<TermId, TermId>,
    images: TermMap<TermId>,
    /// How often a term was an argument or a root, up to 2.
    uses: TermMap<u8>,
}

impl Round {
    /// A round that replaces variables by their solutions, which have no cycle.
    pub fn with(solutions: FxHashMap<TermId, TermId>) -> Round {
        Round {
            solutions,
            ..Round::default()
        }
    }

    pub fn rewrite(
        &mut self,
        terms: &mut Terms,
        roots: &[TermId],
        shared: &mut Shared,
        poll: &Poll,
    ) -> Option<Vec<TermId>> {
        let new = terms.reachable_where(roots, |term| !self.images.contains(term));
        for used in new.iter().flat_map(|term| terms.args(*term)).chain(roots) {
            let count = self.uses.slot(*used);
            *count = Some(count.map_or(1, |_| 2));
        }
        let mut pending: Vec<TermId> = roots.iter().rev().copied().collect();
        let (mut operands, mut args, tuning) = (Vec::new(), Vec::new(), tuning::lower());
        while let Some(&term) = pending.last() {
            if !self.images.contains(term) {
                self.operands(terms, term, &mut operands);
                let waiting = pending.len();
                let backwards = operands.iter().rev().map(|operand| operand.0);
                pending.extend(backwards.filter(|operand| !self.images.contains(*operand)));
                if pending.len() > waiting {
                    continue;
                }
                args.clear();
                for (operand, positive) in &operands {
                    args.push(terms.signed(self.images[*operand], *positive));
                }
                let (lifted, is_long) = (shared.lifter.work, args.len() > tuning.largest_pairwise);
                let image = match terms.op(term) {
                    Op::Apply(_) if terms.args(term).is_empty() => {
                        args.first().copied().unwrap_or(term)
                    }
                    Op::Distinct if is_long && shared.facts.contains(&term) => {
                        shared.tagged(terms, &args)
                    }
                    Op::Distinct => shared.pairwise(terms, &args, poll)?,
                    _ => {
                        shared.normal_form(terms, term, &mut args, self.uses.get(term) != Some(&1))
                    }
                };
                self.images.insert(term, image);
                let size = |arg: &TermId| shared.size(*arg).min(tuning.largest_shared_sum) as usize;
                let leaves: usize = args.iter().map(size).sum();
                poll.spend(1 + leaves + shared.lifter.work - lifted)?;
            }
            pending.pop();
        }
        Some(roots.iter().map(|root| self.images[*root]).collect())
    }

    /// What a term's image is made of, each with whether it is taken as it is or negated. A
    /// conjunction or a disjunction takes in those below it that nothing else uses.
    fn operands(&self, terms: &Terms, term: TermId, out: &mut Vec<(TermId, bool)>) {
        out.clear();
        out.extend(terms.args(term).iter().map(|arg| (*arg, true)));
        let op = terms.op(term);
        if out.is_empty() {
            out.extend(self.solutions.get(&term).map(|solution| (*solution, true)));
        } else if matches!(op, Op::And | Op::Or) {
            let mut at = 0;
            while let Some(&(operand, positive)) = out.get(at) {
                let private = self.uses.get(operand) == Some(&1);
                match terms.op(operand) {
                    Op::Not if private => out[at] = (terms.args(operand)[0], !positive),
                    inner @ (Op::And | Op::Or) if private && (inner == op) == positive => {
                        out[at] = (terms.args(operand)[0], positive);
                        out.extend(terms.args(operand)[1..].iter().map(|arg| (*arg, positive)));
                    }
                    _ => at += 1,
                }
            }
        }
    }
}

impl Shared {
    fn normal_form(
        &mut self,
        terms: &mut Terms,
        term: TermId,
        args: &mut Vec<TermId>,
        shared: bool,
    ) -> TermId {
        match terms.op(term) {
            op @ (Op::And | Op::Or) => junction(terms, op, args),
            Op::Equal => self.equality(terms, args[0], args[1]),
            Op::AtMost => self.at_most(terms, args[0], args[1]),
            Op::Ite if terms.sort(term).is_numeric() => {
                let [then, otherwise] =
                    [args[1], args[2]].map(|branch| self.flattened(terms, branch));
                let size = self.size(then).max(self.size(otherwise));
                let factor = self.lifter.is_on && size <= tuning::lower().largest_factored;
                let trees = &mut self.lifter.trees;
                let image = trees.choice(terms, args[0], then, otherwise, factor);
                self.measured(terms, image)
            }
            Op::Ite => choice(terms, args[0], args[1], args[2]),
            Op::Apply(_) => {
                args.iter_mut()
                    .for_each(|arg| *arg = self.flattened(terms, *arg));
                terms.rebuild(term, args)
            }
            Op::Add | Op::Scale => {
                let image = terms.rebuild(term, args);
                let largest = tuning::lower().largest_shared_sum;
                let nested = args.iter().any(|arg| self.size(*arg) > largest / 2);
                let image = self.measured(terms, image);
                if shared && nested && self.size(image) > largest {
                    self.named(terms, image)
                } else {
                    image
                }
            }
            Op::ToReal => args[0],
            _ => terms.rebuild(term, args),
        }
    }

    fn size(&self, term: TermId) -> u32 {
        self.sizes.get(term).copied().unwrap_or(1)
    }

    fn measured(&mut self, terms: &Terms, term: TermId) -> TermId {
        if matches!(terms.op(term), Op::Add | Op::Scale) {
            let is_leaf = |arg: &&TermId| terms.as_number(**arg).is_none();
            let sizes = terms
                .args(term)
                .iter()
                .filter(is_leaf)
                .map(|arg| self.size(*arg));
            self.sizes.insert(term, sizes.fold(0, u32::saturating_add));
        }
        term
    }

    /// One term for all ways to write a sum.
    fn flattened(&mut self, terms: &mut Terms, term: TermId) -> TermId {
        let (Op::Add | Op::Scale | Op::ToReal | Op::Number(_)) = terms.op(term) else {
            return term;
        };
        let sum = terms.sum(&terms.linear_form(term));
        self.measured(terms, sum)
    }

    fn named(&mut self, terms: &mut Terms, sum: TermId) -> TermId {
        let sum = self.flattened(terms, sum);
        if self.size(sum) <= tuning::lower().largest_shared_sum / 2 {
            return sum;
        }
        let name = terms.variable("", terms.sort(sum));
        self.definitions.push(terms.equal(name, sum));
        #[cfg(test)]
        self.fresh.push((name, sum));
        name
    }

    /// That the terms differ, as a conjunction over their pairs.
    fn pairwise(&mut self, terms: &mut Terms, args: &[TermId], poll: &Poll) -> Option<TermId> {
        let mut apart = Vec::new();
        for (at, later) in args.iter().enumerate() {
            poll.spend(at)?;
            for earlier in &args[..at] {
                apart.push(self.equality(terms, *later, *earlier));
            }
        }
        for chunk in apart.chunks_mut(args.len()) {
            poll.spend(chunk.len())?;
            chunk.iter_mut().for_each(|it| *it = terms.not(*it));
        }
        Some(junction(terms, Op::And, &mut apart))
    }

    /// The terms are pairwise different if some function numbers them.
    fn tagged(&mut self, terms: &mut Terms, args: &[TermId]) -> TermId {
        let sort = terms.sort(args[0]);
        let sort = if sort.is_numeric() { Sort::REAL } else { sort };
        let tag = terms.declare("", &[sort], Sort::INT);
        let mut numbered = Vec::new();
        for (position, arg) in args.iter().enumerate() {
            let arg = self.flattened(terms, *arg);
            let (image, number) = (terms.apply(tag, &[arg]), terms.constant(position));
            numbered.push(terms.equal(image, number));
            #[cfg(test)]
            self.fresh.push((image, number));
        }
        terms.and(&numbered)
    }

    fn equality(&mut self, terms: &mut Terms, a: TermId, b: TermId) -> TermId {
        if terms.sort(a) == Sort::BOOL {
            return equivalence(terms, a, b);
        }
        if !terms.sort(a).is_numeric() {
            return terms.equal(a, b);
        }
        let LinearForm { parts, constant } = terms.difference(a, b);
        match &parts[..] {
            [] => Terms::boolean(constant.is_zero()),
            [(leaf, weight)] => self
                .lifter
                .compare(terms, *leaf, None, &(-constant / weight)),
            [(x, up), (y, down)] if constant.is_zero() && *up == -down => {
                self.lifter.equate(terms, *x, *y)
            }
            _ => {
                let (sum, value) = scaled_sides(terms, parts, &constant);
                terms.equal(sum, value)
            }
        }
    }

    fn at_most(&mut self, terms: &mut Terms, a: TermId, b: TermId) -> TermId {
        if self.size(a) + self.size(b) > tuning::lower().largest_flattened {
            return terms.at_most(a, b);
        }
        let LinearForm { parts, constant } = terms.difference(a, b);
        let upper = parts.first().is_some_and(|part| part.1.is_positive());
        match &parts[..] {
            [] => Terms::boolean(!constant.is_positive()),
            [(leaf, weight)] => {
                self.lifter
                    .compare(terms, *leaf, Some(upper), &(-constant / weight))
            }
            _ => {
                let (sum, value) = scaled_sides(terms, parts, &constant);
                let (low, high) = if upper { (sum, value) } else { (value, sum) };
                terms.at_most(low, high)
            }
        }
    }
}

/// The two sides of `parts + constant = 0`, turned so that the first coefficient is positive.
fn scaled_sides(
    terms: &mut Terms,
    mut parts: Sparse<TermId>,
    constant: &Rational,
) -> (TermId, TermId) {
    let sign = Rational::from(parts[0].1.signum());
    sparse::scale(&mut parts, &sign);
    let sum = terms.sum(&parts.into());
    (sum, terms.constant(-constant * sign))
}
