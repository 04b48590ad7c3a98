//! Eliminates quantifiers from linear arithmetic over the integers and the reals.
//!
//! As a variable rises, a formula can only become true at a lower limit that one of its comparisons
//! sets, so those points are tried (Loos and Weispfenning, 1993). An integer under a rounding is
//! first split by its remainder (Cooper, 1972), and a real one gets an integer for the rounded
//! value (Weispfenning, 1999). Terms without the variable may be anything.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::lower::extend::problem::pairs;
use crate::num::{Rational, sparse};
use crate::term::{Images, LinearForm, Op, Sort, TermId, Terms, solve_for};

const DEPTH: usize = 100;

/// A value for the variable.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Point {
    At(LinearForm),
    JustAbove(LinearForm),
    Lowest,
}

/// The values of a numeric term, each with the condition for it.
type Pieces = Vec<(TermId, LinearForm)>;

struct Eliminator<'a> {
    terms: &'a mut Terms,
    work: usize,
}

/// An equivalent formula without quantifiers, if there is one within the given steps. It is a truth
/// value if the formula has no symbols and no free variables.
pub(super) fn eliminate(terms: &mut Terms, formula: TermId, work: usize) -> Option<TermId> {
    let (mut own, mut images) = (Eliminator { terms, work }, Images::default());
    for term in own.terms.reachable(&[formula]) {
        let args = images.of_arguments(own.terms, term);
        let image = match (own.terms.op(term), args.split_last()) {
            (Op::Forall, Some((body, variables))) => {
                let mut fails = own.terms.not(*body);
                for variable in variables.iter().rev() {
                    fails = own.exists(*variable, fails, 0)?;
                }
                own.terms.not(fails)
            }
            _ => own.terms.rebuild(term, &args),
        };
        images.set(term, image);
    }
    Some(images.of(formula))
}

impl Eliminator<'_> {
    fn spend(&mut self, steps: usize) -> Option<()> {
        self.work = self.work.checked_sub(steps)?;
        Some(())
    }

    /// The terms of a formula that hold the variable, arguments first.
    fn holding(&mut self, variable: TermId, formula: TermId) -> Option<Vec<TermId>> {
        let mut open = self.terms.reachable_where(&[formula], |it| it >= variable);
        self.spend(1 + open.len() / 4)?;
        self.terms.retain_dependents(&mut open, |it| it == variable);
        Some(open)
    }

    /// The disjunction of the cases, which stops at a true one.
    fn any<T>(
        &mut self,
        cases: impl IntoIterator<Item = T>,
        mut formula: impl FnMut(&mut Self, T) -> Option<TermId>,
    ) -> Option<TermId> {
        let mut all = Vec::new();
        for case in cases {
            match formula(self, case)? {
                TermId::TRUE => return Some(TermId::TRUE),
                other => all.push(other),
            }
        }
        all.sort_unstable();
        all.dedup();
        Some(self.terms.or(&all))
    }

    fn exists(&mut self, variable: TermId, formula: TermId, depth: usize) -> Option<TermId> {
        (depth < DEPTH && self.terms.sort(variable) <= Sort::REAL).then_some(())?;
        let cases = self.terms.flatten(&[formula], false);
        self.any(cases.into_iter().rev(), |own, case| {
            let (mut with, mut without) = (Vec::new(), Vec::new());
            for part in own.terms.flatten(&[case], true).into_iter().rev() {
                match own.holding(variable, part)?.is_empty() {
                    true => without.push(part),
                    false => with.push(part),
                }
            }
            let rest = own.terms.and(&with);
            without.push(match with[..] {
                [] => rest,
                [only] if own.terms.flatten(&[only], false).len() > 1 => {
                    own.exists(variable, only, depth + 1)?
                }
                _ if own.terms.sort(variable) == Sort::BOOL => own
                    .any([TermId::TRUE, TermId::FALSE], |own, value| {
                        Some(own.terms.substitute(rest, &[(variable, value)]))
                    })?,
                _ => own.try_points(variable, rest, depth)?,
            });
            Some(own.terms.and(&without))
        })
    }

    fn try_points(&mut self, variable: TermId, formula: TermId, depth: usize) -> Option<TermId> {
        let formula = self.at(variable, formula, &Point::At(LinearForm::of(variable)))?;
        let open = self.holding(variable, formula)?;
        let is_open = |term: &TermId| open.binary_search(term).is_ok();
        for part in self.terms.flatten(&[formula], true).into_iter().rev() {
            if self.terms.op(part) == Op::Equal
                && let Some((_, value)) = self.root(variable, part)
                && !value.parts.iter().any(|(leaf, _)| is_open(leaf))
            {
                let point = self.from(variable, value, false);
                return self.at(variable, formula, &point);
            }
        }
        let is_rounding = |term: &&TermId| matches!(self.terms.op(**term), Op::Div | Op::ToInt);
        if let Some(rounding) = open.iter().find(is_rounding) {
            return self.without_rounding(variable, formula, *rounding, depth);
        }
        let points = self.lower_limits(variable, &open);
        self.any(points, |own, point| own.at(variable, formula, &point))
    }

    /// Goes on with formulas in which the variable is no longer under this innermost rounding.
    fn without_rounding(
        &mut self,
        variable: TermId,
        formula: TermId,
        rounding: TermId,
        depth: usize,
    ) -> Option<TermId> {
        let inner = self.terms.args(rounding)[0];
        let mut form = self.terms.linear_form(inner);
        if let Some(divisor) = self.terms.args(rounding).get(1) {
            form = form.times(&self.terms.as_number(*divisor)?.recip());
        }
        if self.terms.sort(variable) == Sort::INT {
            let period = sparse::coefficient(&form.parts, variable)?.denominator();
            return self.any(0..period.to_i64()?, |own, remainder| {
                let parts = vec![(variable, period.clone().into())];
                let point = Point::At(LinearForm::new(parts, remainder.into()));
                let case = own.at(variable, formula, &point)?;
                own.exists(variable, case, depth + 1)
            });
        }
        let (whole, one) = (self.terms.bound_variable(Sort::INT), self.terms.constant(1));
        let (next, exact) = (self.terms.add(&[whole, one]), self.terms.sum(&form));
        let conditions = [
            self.terms.at_most(whole, exact),
            self.terms.less(exact, next),
            self.terms.substitute(formula, &[(rounding, whole)]),
        ];
        let formula = self.terms.and(&conditions);
        let formula = self.exists(variable, formula, depth + 1)?;
        self.exists(whole, formula, depth + 1)
    }

    /// Whether a comparison's left side rises with the variable, and where it meets the right.
    fn root(&self, variable: TermId, atom: TermId) -> Option<(bool, LinearForm)> {
        solve_for(self.terms.compared(atom)?, variable)
    }

    /// The variable's least value from a limit on, or beyond it.
    fn from(&mut self, variable: TermId, limit: LinearForm, beyond: bool) -> Point {
        match (self.terms.sort(variable), beyond) {
            (Sort::INT, true) => Point::At(self.floor(limit).shifted(&Rational::ONE)),
            (Sort::INT, false) => Point::At(self.floor(limit.negated()).negated()),
            (_, true) => Point::JustAbove(limit),
            (_, false) => Point::At(limit),
        }
    }

    /// The points at which the formula, which is the last of `open`, can become true.
    fn lower_limits(&mut self, variable: TermId, open: &[TermId]) -> Vec<Point> {
        let mut helps = FxHashSet::from_iter(open.last().map(|formula| (*formula, true)));
        let (mut points, mut seen) = (vec![Point::Lowest], FxHashSet::default());
        for (term, truth) in open.iter().rev().flat_map(|it| [(*it, true), (*it, false)]) {
            if !helps.contains(&(term, truth)) {
                continue;
            }
            let (op, args) = (self.terms.op(term), self.terms.args(term).iter());
            match (op, self.root(variable, term)) {
                (_, Some((rises, limit))) if op == Op::Equal || rises != truth => {
                    let point = self.from(variable, limit, !truth);
                    points.extend(seen.insert(point.clone()).then_some(point));
                }
                (_, Some(_)) => {}
                (Op::Not, _) => helps.extend(args.map(|arg| (*arg, !truth))),
                (Op::And | Op::Or, _) => helps.extend(args.map(|arg| (*arg, truth))),
                _ => helps.extend(args.flat_map(|arg| [(*arg, true), (*arg, false)])),
            }
        }
        points
    }

    /// The formula with the variable at a point, and with no `ite` around a number that holds it.
    fn at(&mut self, variable: TermId, formula: TermId, point: &Point) -> Option<TermId> {
        let (mut numbers, mut formulas) = (FxHashMap::default(), Images::default());
        for term in self.holding(variable, formula)? {
            let (op, args) = (self.terms.op(term), self.terms.args(term).to_vec());
            let numeric = args.iter().filter(|it| self.terms.sort(**it).is_numeric());
            let pieces = |arg: &TermId| {
                let whole = || vec![(TermId::TRUE, self.terms.linear_form(*arg))];
                numbers.get(arg).cloned().unwrap_or_else(whole)
            };
            let pieces: Vec<Pieces> = numeric.map(pieces).collect();
            self.spend(1 + pieces.iter().map(Vec::len).sum::<usize>())?;
            let value = match (op, point) {
                (Op::Bound(_), Point::At(value)) => vec![(TermId::TRUE, value.clone())],
                (Op::Bound(_), _) => vec![(TermId::TRUE, LinearForm::of(variable))],
                (Op::Ite, _) if !pieces.is_empty() => self.choice(formulas.of(args[0]), pieces),
                (Op::AtMost | Op::Equal | Op::Distinct, _) if !pieces.is_empty() => {
                    formulas.set(term, self.compare(op, &pieces, variable, point)?);
                    continue;
                }
                (Op::Not | Op::And | Op::Or | Op::Ite | Op::Equal | Op::Distinct, _)
                    if args.iter().all(|arg| self.terms.sort(*arg) == Sort::BOOL) =>
                {
                    formulas.rebuild(self.terms, term);
                    continue;
                }
                _ => self.compute(op, pieces)?,
            };
            numbers.insert(term, value);
        }
        Some(formulas.of(formula))
    }

    fn choice(&mut self, condition: TermId, branches: Vec<Pieces>) -> Pieces {
        let (sides, mut all) = ([condition, self.terms.not(condition)], Vec::new());
        for (side, pieces) in sides.into_iter().zip(branches) {
            let guarded = |(guard, form)| (self.terms.and(&[side, guard]), form);
            all.extend(pieces.into_iter().map(guarded));
        }
        all.retain(|piece| piece.0 != TermId::FALSE);
        all
    }

    /// `a + factor * b`.
    fn plus(&mut self, a: &Pieces, factor: i32, b: &Pieces) -> Option<Pieces> {
        self.spend(a.len() * b.len())?;
        let sums = a.iter().cartesian_product(b).map(|(a, b)| {
            let guard = self.terms.and(&[a.0, b.0]);
            (guard, a.1.clone().plus(&factor.into(), &b.1))
        });
        Some(sums.collect())
    }

    /// `None` for an operator that is not linear.
    fn compute(&mut self, op: Op, mut args: Vec<Pieces>) -> Option<Pieces> {
        let constant = match op {
            Op::Add => {
                let last = args.pop()?;
                return args.iter().try_fold(last, |sum, it| self.plus(&sum, 1, it));
            }
            Op::ToReal | Op::ToInt => Rational::ONE,
            Op::Scale => args.remove(0).pop()?.1.constant,
            Op::Div | Op::Mod => args.pop()?.pop()?.1.constant,
            _ => return None,
        };
        let mut pieces = args.pop()?;
        for (_, form) in &mut pieces {
            *form = match op {
                Op::Scale if constant.is_zero() => LinearForm::default(),
                Op::Scale | Op::ToReal => form.times(&constant),
                _ => {
                    let quotient = self.floor(form.times(&constant.abs().recip()));
                    match op {
                        Op::Mod => form.clone().plus(&-constant.abs(), &quotient),
                        _ => quotient.times(&constant.signum().into()),
                    }
                }
            };
        }
        Some(pieces)
    }

    /// Whole multiples of integers stay outside the rounding.
    fn floor(&mut self, form: LinearForm) -> LinearForm {
        let is_whole =
            |it: &(TermId, Rational)| it.1.is_integer() && self.terms.sort(it.0) == Sort::INT;
        let (mut whole, parts): (Vec<_>, _) = form.parts.into_iter().partition(is_whole);
        let offset = form.constant.floor();
        let rest = LinearForm::new(parts, form.constant - &offset);
        if !self.terms.over_integers(&rest) {
            let inner = self.terms.sum(&rest);
            whole.push((self.terms.floor(inner), Rational::ONE));
        } else if !rest.parts.is_empty() {
            let weights = rest.parts.iter().map(|part| &part.1);
            let divisor = sparse::common_denominator(weights.chain([&rest.constant]));
            let inner = self.terms.sum(&rest.times(&divisor));
            whole.push((self.terms.divide(Op::Div, inner, &divisor), Rational::ONE));
        }
        LinearForm::new(whole, offset)
    }

    fn compare(&mut self, op: Op, args: &[Pieces], variable: TermId, at: &Point) -> Option<TermId> {
        let mut cases = Vec::new();
        for (a, b) in pairs(args) {
            for (guard, form) in self.plus(a, -1, b)? {
                let holds = self.atom_at(op != Op::AtMost, form, variable, at);
                cases.push(self.terms.and(&[guard, holds]));
            }
        }
        let any = self.terms.or(&cases);
        Some(self.terms.signed(any, op != Op::Distinct))
    }

    /// `form = 0` or `form <= 0`. The form still holds the variable if the point is no number.
    fn atom_at(&mut self, equal: bool, form: LinearForm, variable: TermId, at: &Point) -> TermId {
        match (sparse::coefficient(&form.parts, variable).cloned(), at) {
            (None, _) | (_, Point::At(_)) => self.atom(equal, form),
            _ if equal => TermId::FALSE,
            (Some(weight), Point::Lowest) => Terms::boolean(weight.is_positive()),
            (Some(weight), Point::JustAbove(limit)) => {
                let form = form.plus(&weight, &limit.clone().minus(&LinearForm::of(variable)));
                if weight.is_negative() {
                    return self.atom(false, form);
                }
                let opposite = self.atom(false, form.negated());
                self.terms.not(opposite)
            }
        }
    }

    fn atom(&mut self, equal: bool, form: LinearForm) -> TermId {
        let mut form = form.times(&sparse::content(&form.parts).recip());
        let mut limit = -std::mem::take(&mut form.constant);
        if self.terms.over_integers(&form) {
            if equal && !limit.is_integer() {
                return TermId::FALSE;
            }
            limit = limit.floor();
        }
        let (sum, limit) = (self.terms.sum(&form), self.terms.constant(limit));
        match equal {
            true => self.terms.equal(sum, limit),
            false => self.terms.at_most(sum, limit),
        }
    }
}
