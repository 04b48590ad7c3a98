//! Functions that are constant but at finitely many points, as models print them: `ite` cases on
//! the parameters. Such a function is an array that stores can build.

use rustc_hash::FxHashSet;

use super::builtin::{Builtin, Call, unknown_name};
use super::reader::Reader;
use crate::format::Read;
use crate::term::{Op, Sort, TermId, Terms};

/// Points and their values, the first of equal points counting.
pub(super) type Cases = Vec<(Vec<TermId>, TermId)>;

/// The leading cases of a body that give one point a value, and what is left for the other points.
pub(super) fn cases(terms: &Terms, parameters: &[TermId], mut body: TermId) -> (Cases, TermId) {
    let is_bound = |part: &TermId| matches!(terms.op(*part), Op::Bound(_));
    let is_closed = |term: &TermId| {
        terms.as_number(*term).is_some() || !terms.reachable(&[*term]).iter().any(is_bound)
    };
    let mut cases = Vec::new();
    while let (Op::Ite, &[condition, then, otherwise]) = (terms.op(body), terms.args(body))
        && let Some(point) = point(terms, condition, parameters)
        && point.iter().chain([&then]).all(is_closed)
    {
        cases.push((point, then));
        body = otherwise;
    }
    (cases, body)
}

/// The terms that a condition sets the parameters equal to, if it says just that.
fn point(terms: &Terms, condition: TermId, parameters: &[TermId]) -> Option<Vec<TermId>> {
    let tests = match terms.op(condition) {
        Op::And => terms.args(condition),
        _ => std::slice::from_ref(&condition),
    };
    let value = |(test, parameter): (&TermId, &TermId)| match (terms.op(*test), terms.args(*test)) {
        (Op::Equal, [a, b] | [b, a]) if a == parameter => {
            Some(*b).filter(|value| terms.sort(*value) <= terms.sort(*parameter))
        }
        (Op::Not, [only]) if only == parameter => Some(TermId::FALSE),
        _ => (test == parameter).then_some(TermId::TRUE),
    };
    (tests.len() == parameters.len()).then(|| tests.iter().zip(parameters).map(value).collect())?
}

impl Reader<'_, '_> {
    /// The array that holds `body` at each value of the parameters. The body may only compare one
    /// parameter with other terms for equality, or list points of several.
    pub(super) fn tabulate(
        &mut self,
        call: Call,
        parameters: &[TermId],
        body: TermId,
    ) -> Read<TermId> {
        let (mut cases, rest) = cases(self.terms, parameters, body);
        let uses = |part: &TermId| parameters.contains(part);
        let default = match *parameters {
            [parameter] => self.split(call, parameter, rest, &mut cases)?,
            [_, ..] if !self.terms.reachable(&[rest]).iter().any(uses) => rest,
            _ => return Err(unknown_name(call.offset, "lambda")),
        };
        let indices = Vec::from_iter(parameters.iter().map(|it| self.terms.sort(*it)));
        let (sorts, element) = (&mut self.environment.sorts, self.terms.sort(body));
        let sort = sorts.array(self.terms, &indices, element);
        let sort = sort.ok_or_else(|| call.error("has too large a sort"))?;
        let mut array = self.terms.constant_array(sort, default);
        for (point, value) in cases.into_iter().rev() {
            let args = [&[array], &point[..], &[value]].concat();
            array = self.operate(Builtin::Store, call, &args)?;
        }
        Ok(array)
    }

    /// Adds a case for each term that `rest` compares the parameter with, and returns its value at
    /// all other points.
    fn split(
        &mut self,
        call: Call,
        parameter: TermId,
        rest: TermId,
        cases: &mut Cases,
    ) -> Read<TermId> {
        let refused = || unknown_name(call.offset, "lambda");
        let index = self.terms.sort(parameter);
        let (mut open, mut tests) = (FxHashSet::from_iter([parameter]), Vec::new());
        for part in self.terms.reachable_where(&[rest], |part| part > parameter) {
            let args = self.terms.args(part);
            if args.iter().any(|arg| open.contains(arg)) {
                open.insert(part);
                if self.terms.op(part) == Op::Forall {
                    return Err(refused());
                }
                tests.extend(args.contains(&parameter).then_some(part));
            }
        }
        let (mut points, mut elsewhere) = (Vec::new(), Vec::new());
        if index == Sort::BOOL {
            points.push(TermId::TRUE);
            elsewhere.push((parameter, TermId::FALSE));
        } else if rest == parameter {
            return Err(refused());
        } else {
            for test in tests {
                let at = point(self.terms, test, &[parameter]).map(|point| point[0]);
                points.push(at.filter(|at| !open.contains(at)).ok_or_else(refused)?);
                elsewhere.push((test, TermId::FALSE));
            }
        }
        self.check_growth(call, points.len() * open.len())?;
        for at in points {
            let at = self.convert(call, at, index)?;
            cases.push((vec![at], self.terms.substitute(rest, &[(parameter, at)])));
        }
        Ok(self.terms.substitute(rest, &elsewhere))
    }
}
