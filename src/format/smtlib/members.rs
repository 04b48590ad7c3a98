//! Applies constructors, testers and selectors, and reads the patterns of `match`.

use super::builtin::{Call, unknown_name};
use super::names::{Meaning, Role};
use super::print;
use super::reader::{Operands, Reader};
use crate::format::Read;
use crate::term::{Constructor, Sort, TermId};

impl Reader<'_, '_> {
    fn constructors(&self, sort: Sort) -> &[Constructor] {
        self.terms.datatype(sort).map_or(&[], |it| &it.constructors)
    }

    /// The sorts of the parameters, then that of the result.
    pub(super) fn member_sorts(&self, sort: Sort, role: Role) -> Vec<Sort> {
        let fields = |number: usize| self.terms.field_sorts(&self.constructors(sort)[number]);
        let field = |number: u16, at: u16| fields(number.into()).skip(at.into()).take(1);
        match role {
            Role::Constructor(number) => fields(number as usize).chain([sort]).collect(),
            Role::Tester(_) => vec![sort, Sort::BOOL],
            Role::Selector(number, at) => [sort].into_iter().chain(field(number, at)).collect(),
            Role::Updater(number, at) => {
                let parameters = [sort].into_iter().chain(field(number, at));
                parameters.chain([sort]).collect()
            }
        }
    }

    pub(super) fn member(
        &mut self,
        generic: Sort,
        role: Role,
        call: Call,
        args: &[TermId],
    ) -> Read<TermId> {
        let (patterns, mut found) = (self.member_sorts(generic, role), Vec::new());
        call.check_arity(args.len(), (patterns.len() - 1, patterns.len() - 1))?;
        let sorts = &mut self.environment.sorts;
        for (arg, pattern) in args.iter().zip(patterns) {
            let (own, is_widened) = (self.terms.sort(*arg), pattern == Sort::REAL);
            if !sorts.unify(pattern, own, &mut found) && !is_widened {
                return Err(self.mismatch(call, *arg, &print::sort(self.terms, pattern)));
            }
        }
        let sort = sorts.instance(self.terms, generic, &found);
        let sort = sort.ok_or_else(|| call.error("needs `as` to tell its sort"))?;
        let pairs = args.iter().zip(self.member_sorts(sort, role));
        let args = pairs.map(|(arg, wanted)| self.convert(call, *arg, wanted));
        let args: Operands = args.collect::<Read<_>>()?;
        Ok(match role {
            Role::Constructor(number) => self.terms.construct(sort, number, &args),
            Role::Tester(number) => self.terms.is(number, args[0]),
            Role::Selector(number, at) => {
                let selector = self.constructors(sort)[usize::from(number)].fields[usize::from(at)];
                self.terms.field(selector, args[0])
            }
            Role::Updater(number, at) => {
                let mut fields = self.fields(args[0], number.into());
                fields[usize::from(at)] = args[1];
                let updated = self.terms.construct(sort, number.into(), &fields);
                let applies = self.terms.is(number.into(), args[0]);
                self.terms.ite(applies, updated, args[0])
            }
        })
    }

    fn fields(&mut self, term: TermId, constructor: usize) -> Operands {
        let selectors = &self.constructors(self.terms.sort(term))[constructor].fields;
        let selectors = selectors.clone().into_iter();
        selectors.map(|own| self.terms.field(own, term)).collect()
    }

    /// Reads the index of `(_ is name)` or `(_ update-field name)`. Z3 may write the name with its
    /// sorts, as `(name (Int) D)`.
    pub(super) fn indexed_member(&mut self, kind: &str) -> Read<Meaning> {
        let (has_sorts, call) = (self.lexer.opens(), self.lexer.name()?);
        while has_sorts && !self.lexer.closes() {
            self.lexer.expression()?;
        }
        let meaning = self.environment.meaning(call.name);
        let derived = |candidate| match (candidate, kind) {
            (Meaning::Member(sort, Role::Constructor(number)), "is") => {
                Some(Meaning::Member(sort, Role::Tester(number)))
            }
            (Meaning::Member(sort, Role::Selector(number, at)), "update-field") => {
                Some(Meaning::Member(sort, Role::Updater(number, at)))
            }
            _ => None,
        };
        let all = Vec::from_iter(self.candidates(meaning).into_iter().filter_map(derived));
        match all[..] {
            [] if meaning == Meaning::Unknown => Err(unknown_name(call.offset, call.name)),
            [] if kind == "is" => Err(call.error("is no constructor")),
            [] => Err(call.error("is no selector")),
            [only] => Ok(only),
            _ => Ok(self.overload(all)),
        }
    }

    /// Reads a pattern for `subject` and binds its names. Returns its constructor, if it has one.
    pub(super) fn pattern(&mut self, subject: TermId) -> Read<Option<u32>> {
        let (is_applied, call) = (self.lexer.opens(), self.lexer.name()?);
        let (name, sort) = (call.name, self.terms.sort(subject));
        let constructors = self.constructors(sort);
        let number = constructors.iter().position(|it| it.name == name);
        let (names, values) = match number {
            Some(number) if is_applied => (self.lexer.symbols()?, self.fields(subject, number)),
            Some(number) => (Vec::new(), self.fields(subject, number)),
            None if is_applied => {
                let sort = print::sort(self.terms, sort);
                return Err(call.error(&format!("is no constructor of {sort}")));
            }
            None => (vec![name], Operands::from_slice(&[subject])),
        };
        call.check_arity(names.len(), (values.len(), values.len()))?;
        for (name, value) in names.into_iter().zip(values) {
            let name = self.environment.name(name);
            self.environment.bind(name, value);
        }
        Ok(number.map(|number| number as u32))
    }

    /// The term of the first case whose pattern fits. Every constructor needs one.
    pub(super) fn first_case(
        &mut self,
        call: Call,
        subject: TermId,
        patterns: &[Option<u32>],
        bodies: &[TermId],
    ) -> Read<TermId> {
        let listed = rustc_hash::FxHashSet::from_iter(patterns);
        let mut constructors = (0..).zip(self.constructors(self.terms.sort(subject)));
        let missing = constructors.find(|(number, _)| !listed.contains(&Some(*number)));
        if let Some((_, made)) = missing.filter(|_| !listed.contains(&None)) {
            return Err(call.error(&format!("has no case for {}", print::symbol(&made.name))));
        }
        self.require(call, bodies, self.comparable(bodies[0]))?;
        let mut term = bodies[bodies.len() - 1];
        for (pattern, body) in patterns.iter().zip(bodies).rev() {
            let fits = pattern.map_or(TermId::TRUE, |number| self.terms.is(number, subject));
            term = self.terms.ite(fits, *body, term);
        }
        Ok(term)
    }
}
