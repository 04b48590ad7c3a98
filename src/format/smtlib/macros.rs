//! Functions from `define-fun`, which are written out at each use.
//!
//! A body may multiply its parameters, since a use may give constants for them. Until then such a
//! product is an application of a stand-in symbol, which never leaves the body.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Reader;
use super::names::Meaning;
use super::operators::{Builtin, Call, Operands};
use crate::format::{Read, ReadError};
use crate::term::{Op, Sort, Symbol, TermId};

/// The most terms that the store may hold after a definition or a product is written out.
const MAX_TERMS: usize = 50_000_000;

struct Macro {
    parameters: Vec<TermId>,
    /// The parts of the body that change with the arguments, each after its own parts.
    steps: Vec<TermId>,
    body: TermId,
}

#[derive(Default)]
pub(super) struct Macros {
    list: Vec<Arc<Macro>>,
    deferred: FxHashMap<Symbol, Builtin>,
    /// Whether the body of a function with parameters is being read.
    pub defining: bool,
}

impl Reader<'_, '_> {
    /// Reads the parameters, the sort and the body of a function.
    pub(super) fn definition(&mut self, name: &str) -> Read<Meaning> {
        let parameters = self.sorted_variables()?;
        let sort = self.sort()?;
        self.environment.macros.defining = !parameters.is_empty();
        let body = self.term_of(sort, name)?;
        self.environment.leave_term();
        let Some(&oldest) = parameters.first() else {
            return Ok(Meaning::Term(body));
        };
        let mut changing: FxHashSet<TermId> = parameters.iter().copied().collect();
        let mut steps = self.terms.reachable_where(&[body], |part| part > oldest);
        steps.retain(|part| {
            let uses_parameter = self
                .terms
                .args(*part)
                .iter()
                .any(|arg| changing.contains(arg));
            (uses_parameter || self.deferred(*part).is_some()) && changing.insert(*part)
        });
        let list = &mut self.environment.macros.list;
        list.push(Arc::new(Macro {
            parameters,
            steps,
            body,
        }));
        Ok(Meaning::Macro(list.len() as u32 - 1))
    }

    /// A stand-in for a product that is not linear yet, if a function's body is being read.
    pub(super) fn defer(
        &mut self,
        builtin: Builtin,
        sides: [TermId; 2],
        sort: Sort,
    ) -> Option<TermId> {
        self.environment.macros.defining.then(|| {
            let symbol = self
                .terms
                .declare("", &sides.map(|side| self.terms.sort(side)), sort);
            self.environment.macros.deferred.insert(symbol, builtin);
            self.terms.apply(symbol, &sides)
        })
    }

    pub(super) fn deferred(&self, term: TermId) -> Option<Builtin> {
        let Op::Apply(symbol) = self.terms.op(term) else {
            return None;
        };
        self.environment.macros.deferred.get(&symbol).copied()
    }

    /// The sorts of a function's parameters, then that of its result.
    pub(super) fn macro_sorts(&self, index: u32) -> Vec<Sort> {
        let Macro {
            parameters, body, ..
        } = &*self.environment.macros.list[index as usize];
        parameters
            .iter()
            .chain([body])
            .map(|term| self.terms.sort(*term))
            .collect()
    }

    /// Refuses to write out `more` terms past the limit.
    pub(super) fn check_growth(&self, call: Call, more: usize) -> Read<()> {
        if self.terms.len() + more > MAX_TERMS {
            return Err(ReadError::unsupported(
                call.offset,
                &format!("problems that grow past {MAX_TERMS} terms"),
            ));
        }
        Ok(())
    }

    pub(super) fn expand(&mut self, index: u32, call: Call, args: &[TermId]) -> Read<TermId> {
        let definition = self.environment.macros.list[index as usize].clone();
        let Macro {
            parameters,
            steps,
            body,
        } = &*definition;
        call.check_arity(args.len(), (parameters.len(), parameters.len()))?;
        self.check_growth(call, steps.len())?;
        let mut images =
            FxHashMap::with_capacity_and_hasher(args.len() + steps.len(), Default::default());
        for (parameter, arg) in parameters.iter().zip(args) {
            images.insert(
                *parameter,
                self.convert(call, *arg, self.terms.sort(*parameter))?,
            );
        }
        for &step in steps {
            let args: Operands = self
                .terms
                .args(step)
                .iter()
                .map(|arg| *images.get(arg).unwrap_or(arg))
                .collect();
            let image = match self.deferred(step) {
                Some(builtin) => self.product(builtin, call, args[0], args[1])?,
                // Constants fold here, so their size is checked as in any product.
                None if self.terms.op(step) == Op::Scale => {
                    self.product(Builtin::Multiply, call, args[0], args[1])?
                }
                None => self.terms.rebuild(step, &args),
            };
            images.insert(step, image);
        }
        Ok(*images.get(body).unwrap_or(body))
    }
}
