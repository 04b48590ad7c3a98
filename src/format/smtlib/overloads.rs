//! Names with several meanings. As in Z3, cvc5 and OpenSMT, a name may be declared again with other
//! sorts; a use is then resolved by the sorts of its arguments, and by `as` where these leave a
//! choice.

use super::builtin::Call;
use super::names::{Mark, Meaning, Role};
use super::print;
use super::reader::Reader;
use crate::format::{Read, ReadError};
use crate::term::{Sort, TermId};

/// The most meanings of one name.
const MAX_MEANINGS: usize = 1000;
/// The names that every logic has.
const CORE: [&str; 10] = [
    "true", "false", "not", "and", "or", "xor", "=>", "=", "distinct", "ite",
];

impl Reader<'_, '_> {
    /// Gives a name a meaning in the current scope, which must differ in its sorts from those that
    /// it has.
    pub(super) fn define(&mut self, name: &str, offset: usize, meaning: Meaning) -> Read<()> {
        let taken = || ReadError::about(offset, name, "is already declared");
        self.release(name);
        let meaning = match self.environment.meaning(name) {
            _ if CORE.contains(&name) => return Err(taken()),
            // A model may need an operator beside a constructor or selector that took its name.
            operator @ Meaning::Builtin(_)
                if self.environment.keeps_operators && matches!(meaning, Meaning::Member(..)) =>
            {
                self.overload(vec![operator, meaning])
            }
            // A script's logic may leave the operators of a theory out, and their names free.
            Meaning::Unknown | Meaning::Builtin(_) => meaning,
            known => {
                let (mut all, sorts) = (self.candidates(known), self.sorts_of(meaning));
                if all.len() >= MAX_MEANINGS
                    || all.iter().any(|other| self.sorts_of(*other) == sorts)
                {
                    return Err(taken());
                }
                all.push(meaning);
                self.overload(all)
            }
        };
        self.environment.define(name, meaning);
        Ok(())
    }

    /// Frees a name from before `reset-assertions`. Models no longer show the symbols that had it.
    fn release(&mut self, name: &str) {
        let released = self.environment.release(name);
        for old in released.map_or(Vec::new(), |old| self.candidates(old)) {
            self.environment.superseded.extend(match old {
                Meaning::Function(symbol) => Some(symbol),
                Meaning::Term(term) => self
                    .terms
                    .as_variable(term)
                    .filter(|symbol| self.terms.signature(*symbol).name == name),
                _ => None,
            });
        }
    }

    /// A sort that is declared again after `reset-assertions` takes the old one's name, so no model
    /// could show a value of the old one. The names that use the old one end with it.
    pub(super) fn drop_names_of_replaced_sorts(&mut self, since: Mark) {
        let sorts = &mut self.environment.sorts;
        let dropped = sorts.drop_replaced(self.terms, since.sorts);
        if dropped.is_empty() {
            return;
        }
        for name in self.environment.retired_names() {
            let meaning = self.environment.meaning(&name);
            let candidates = self.candidates(meaning);
            let mut sorts = candidates.into_iter().flat_map(|it| self.sorts_of(it));
            if sorts.any(|sort| dropped.contains(&sort)) {
                self.release(&name);
            }
        }
    }

    pub(super) fn candidates(&self, meaning: Meaning) -> Vec<Meaning> {
        match meaning {
            Meaning::Overloaded(index) => self.environment.overloads[index as usize].clone(),
            only => vec![only],
        }
    }

    pub(super) fn overload(&mut self, candidates: Vec<Meaning>) -> Meaning {
        self.environment.overloads.push(candidates);
        Meaning::Overloaded(self.environment.overloads.len() as u32 - 1)
    }

    /// The sorts of the parameters, then that of the result.
    pub(super) fn sorts_of(&self, meaning: Meaning) -> Vec<Sort> {
        match meaning {
            Meaning::Term(term) => vec![self.terms.sort(term)],
            Meaning::Function(symbol) => {
                let signature = self.terms.signature(symbol);
                [&signature.parameters[..], &[signature.result]].concat()
            }
            Meaning::Macro(index) => {
                let function = &self.environment.macros[index as usize];
                let all = function.parameters.iter().chain([&function.body]);
                all.map(|term| self.terms.sort(*term)).collect()
            }
            Meaning::Member(sort, role) => self.member_sorts(sort, role),
            Meaning::Unknown | Meaning::Builtin(_) | Meaning::Overloaded(_) => Vec::new(),
        }
    }

    /// The meaning of `(as name sort)`.
    pub(super) fn qualified(&mut self, name: &str, offset: usize, sort: Sort) -> Read<Meaning> {
        let meaning = self.environment.meaning(name);
        let mut candidates = self.candidates(meaning);
        for candidate in &mut candidates {
            if let Meaning::Member(generic, Role::Constructor(_)) = candidate
                && self.environment.sorts.is_instance(sort, *generic)
            {
                *generic = sort;
            }
        }
        if candidates.len() > 1 {
            candidates.retain(|candidate| !matches!(candidate, Meaning::Builtin(_)));
        }
        candidates.retain(|it| self.sorts_of(*it).pop().is_none_or(|result| result == sort));
        match candidates[..] {
            [] => {
                let sort = print::sort(self.terms, sort);
                Err(Call { name, offset }.error(&format!("does not have the sort {sort}")))
            }
            [only] => Ok(only),
            _ => Ok(self.overload(candidates)),
        }
    }

    /// The one meaning that takes these arguments as they are, or else the one that takes integers
    /// for reals. An operator among them comes first, if it can start with the first argument.
    pub(super) fn resolve(&self, meaning: Meaning, call: Call, args: &[TermId]) -> Read<Meaning> {
        if let Meaning::Builtin(operator) = self.candidates(meaning)[0]
            && call.check_arity(args.len(), operator.arity()).is_ok()
            && let Some(first) = args.first().map(|arg| self.terms.sort(*arg))
            && (first.is_numeric() || self.terms.array_parts(first).is_some())
        {
            return Ok(Meaning::Builtin(operator));
        }
        for widen in [false, true] {
            let fits = |(arg, wanted): (&TermId, &Sort)| {
                let sorts = &self.environment.sorts;
                sorts.unify(*wanted, self.terms.sort(*arg), &mut Vec::new())
                    || widen && (self.terms.sort(*arg), *wanted) == (Sort::INT, Sort::REAL)
            };
            let mut candidates = self.candidates(meaning);
            candidates.retain(|candidate| {
                let sorts = self.sorts_of(*candidate);
                sorts.len() == args.len() + 1 && args.iter().zip(&sorts).all(fits)
            });
            match candidates[..] {
                [] => {}
                [only] => return Ok(only),
                _ => return Err(call.error("is declared with several sorts; choose one with `as`")),
            }
        }
        Err(call.error("has no declaration that takes these arguments"))
    }
}
