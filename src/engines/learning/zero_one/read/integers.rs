//! Integers with few values as literals: one for each lower bound (Tamura and others, 2009), and on
//! demand one for each value. Comparisons of two of them are clauses.

use std::collections::BTreeMap;

use super::Reader;
use super::domains::{MOST_VALUES, small};
use crate::engines::learning::sat::Lit;
use crate::engines::learning::zero_one::problem::{self, Ladder, Parts, Sum};
use crate::term::{LinearForm, Op, TermId};

/// The most pairs of values from which those of a sum are found.
const MOST_PAIRS: usize = 100_000;

fn sorted(mut values: Vec<i128>) -> Option<Vec<i128>> {
    values.sort_unstable();
    values.dedup();
    let is_small = |it: &i128| i64::try_from(*it).is_ok_and(|it| small(&it.into()).is_some());
    (values.len() <= MOST_VALUES && values.iter().all(is_small)).then_some(values)
}

impl Reader<'_> {
    pub(super) fn new_ladder(&mut self, values: Vec<i128>) -> usize {
        let rungs = Vec::from_iter(values[1..].iter().map(|_| self.problem.new_literal()));
        rungs
            .windows(2)
            .for_each(|pair| self.clause(&[pair[0], !pair[1]]));
        self.ladder_of(values, rungs)
    }

    fn ladder_of(&mut self, values: Vec<i128>, rungs: Vec<Lit>) -> usize {
        self.has_wide_ladder |= values.len() > 2;
        let equal = vec![None; values.len()];
        self.problem.ladders.push(Ladder {
            values,
            rungs,
            equal,
        });
        self.problem.ladders.len() - 1
    }

    /// That `factor` times an integer is `wanted`.
    pub(super) fn equals(&mut self, (at, factor): (usize, i128), wanted: i128) -> Lit {
        let ladder = &self.problem.ladders[at];
        let place = ladder.values.binary_search(&(wanted / factor)).ok();
        let Some(place) = place.filter(|_| wanted % factor == 0) else {
            return Lit::FALSE;
        };
        match (
            ladder.equal[place],
            ladder.reaches(place),
            !ladder.reaches(place + 1),
        ) {
            (Some(known), ..) | (_, known, Lit::TRUE) | (_, Lit::TRUE, known) => known,
            (None, reached, unpassed) => {
                let equal = self.problem.new_literal();
                self.problem.ladders[at].equal[place] = Some(equal);
                self.clause(&[!equal, reached]);
                self.clause(&[!equal, unpassed]);
                self.clause(&[equal, !reached, !unpassed]);
                equal
            }
        }
    }

    fn multiples(&self, (at, factor): (usize, i128)) -> Vec<i128> {
        self.problem.ladders[at]
            .values
            .iter()
            .map(|it| it * factor)
            .collect()
    }

    /// The ladders of a form, and its constant.
    pub(super) fn parts(&mut self, form: &LinearForm) -> Option<(Parts, i128)> {
        let part = |(leaf, weight): &(TermId, _)| Some((self.ladder(*leaf)?, small(weight)?));
        Some((
            form.parts.iter().map(part).collect::<Option<_>>()?,
            small(&form.constant)?,
        ))
    }

    /// The ladder of a leaf. Only that of a choice between two numbers is made late.
    fn ladder(&mut self, leaf: TermId) -> Option<usize> {
        if !self.leaves.contains(leaf) {
            let (condition, values) = self.choice(leaf)?;
            let [without, with] = [small(&values[0])?, small(&values[1])?];
            let [_, rung] = [with < without, with > without].map(|it| self.literal(condition, it));
            let rungs = Vec::from_iter((with != without).then_some(rung));
            let ladder = self.ladder_of(sorted(vec![without, with])?, rungs);
            self.leaves.insert(leaf, ladder);
        }
        Some(self.leaves[leaf])
    }

    /// Gives a ladder to an `ite`, a quotient or a remainder, whose arguments' leaves have theirs.
    pub(super) fn define_leaf(&mut self, leaf: TermId) -> Option<()> {
        let (terms, args) = (self.terms, self.terms.args(leaf));
        let ladder = if terms.op(leaf) == Op::Ite {
            let cases = [
                (true, self.single(args[1])?),
                (false, self.single(args[2])?),
            ];
            let values = cases.iter().flat_map(|(_, (part, shift))| {
                self.multiples(*part).into_iter().map(move |it| it + shift)
            });
            let ladder = self.new_ladder(sorted(values.collect())?);
            for (truth, (part, shift)) in cases {
                let guard = !self.literal(args[0], !truth);
                self.equate(guard, vec![part, (ladder, -1)], -shift)?;
            }
            ladder
        } else {
            let ((part, shift), divisor) =
                (self.single(args[0])?, small(terms.as_number(args[1])?)?);
            let divide = if terms.op(leaf) == Op::Div {
                i128::div_euclid
            } else {
                i128::rem_euclid
            };
            let image = |value: &i128| divide(value + shift, divisor);
            let ladder = self.new_ladder(sorted(self.multiples(part).iter().map(image).collect())?);
            for value in self.multiples(part) {
                let clause = [
                    !self.equals(part, value),
                    self.equals((ladder, 1), image(&value)),
                ];
                self.clause(&clause);
            }
            ladder
        };
        self.leaves.insert(leaf, ladder);
        Some(())
    }

    /// A term as a multiple of one ladder, plus a constant.
    fn single(&mut self, term: TermId) -> Option<((usize, i128), i128)> {
        let (mut parts, constant) = self.parts(&self.terms.linear_form(term))?;
        self.shorten(&mut parts, 1)?;
        Some((
            parts.pop().unwrap_or_else(|| (self.new_ladder(vec![0]), 1)),
            constant,
        ))
    }

    /// Replaces the two parts with the fewest values by their sum, until so many are left.
    fn shorten(&mut self, parts: &mut Parts, length: usize) -> Option<()> {
        loop {
            parts.sort_by_key(|part| self.problem.ladders[part.0].values.len());
            if parts.len() <= length {
                return Some(());
            }
            let pair = [parts[0], parts[1]];
            if !self.sums.contains_key(&pair) {
                let [left, right] = pair.map(|part| self.multiples(part));
                (left.len() * right.len() <= MOST_PAIRS).then_some(())?;
                let sums = left.iter().flat_map(|a| right.iter().map(move |b| a + b));
                let sum = self.new_ladder(sorted(sums.collect())?);
                self.equate(Lit::TRUE, vec![pair[0], pair[1], (sum, -1)], 0)?;
                self.sums.insert(pair, sum);
            }
            parts.splice(..2, [(self.sums[&pair], 1)]);
        }
    }

    /// That the sum is at least `least`.
    pub(super) fn bound(&mut self, guard: Lit, mut parts: Parts, least: i128) {
        parts.sort_by_key(|part| self.problem.ladders[part.0].values.len());
        let at_least = |own: &Self, part: (usize, i128), least| {
            own.problem.ladders[part.0].at_least(part.1, least)
        };
        match parts[..] {
            [only] => self.clause(&[!guard, at_least(self, only, least)]),
            [first, second] => {
                for value in self.multiples(first) {
                    self.clause(&[
                        !guard,
                        at_least(self, first, value + 1),
                        at_least(self, second, least - value),
                    ]);
                }
            }
            _ => self.problem.sums.push(Sum {
                guard,
                parts,
                least,
            }),
        }
    }

    /// That the sum is `total` or, without `truth`, that it is not.
    pub(super) fn match_values(
        &mut self,
        guard: Lit,
        mut parts: Parts,
        total: i128,
        truth: bool,
    ) -> Option<()> {
        self.shorten(&mut parts, 2)?;
        let last = parts.pop()?;
        for value in parts
            .first()
            .map_or(vec![0], |first| self.multiples(*first))
        {
            let premise = parts
                .first()
                .map_or(Lit::TRUE, |first| self.equals(*first, value));
            let rest = self.equals(last, total - value).signed(truth);
            self.clause(&[!guard, !premise, rest]);
        }
        Some(())
    }

    /// Bounds follow bounds. Between two integers, values follow values too.
    pub(super) fn equate(&mut self, guard: Lit, parts: Parts, total: i128) -> Option<()> {
        if parts.len() == 2 {
            self.match_values(guard, parts.clone(), total, true)?;
        }
        let opposite = parts.iter().map(|part| (part.0, -part.1)).collect();
        self.bound(guard, parts, total);
        self.bound(guard, opposite, -total);
        Some(())
    }

    /// That no two of the terms are equal, or that some are.
    pub(super) fn all_different(&mut self, guard: Lit, args: &[TermId], truth: bool) -> Option<()> {
        let mut takers = BTreeMap::<i128, Vec<Lit>>::new();
        for &arg in args {
            let (part, shift) = self.single(arg)?;
            for value in self.multiples(part) {
                takers
                    .entry(value + shift)
                    .or_default()
                    .push(self.equals(part, value));
            }
            (!self.is_too_large()).then_some(())?;
        }
        let (is_permutation, mut repeats) = (takers.len() == args.len(), vec![!guard]);
        for takers in takers.into_values() {
            if truth && is_permutation {
                self.clause(&[&takers[..], &[!guard]].concat());
            }
            let (own, least) = match truth {
                true => (guard, takers.len() - 1),
                false => (self.problem.new_literal(), 2),
            };
            let parts = Vec::from_iter(takers.into_iter().map(|it| (it.signed(!truth), 1.into())));
            self.add(own, problem::row(&parts, &least.into(), false, 0).0);
            repeats.push(own);
        }
        (!truth).then(|| self.clause(&repeats));
        Some(())
    }
}
