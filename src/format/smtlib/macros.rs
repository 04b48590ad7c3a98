//! Functions from `define-fun`, which are written out at each use.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::builtin::{Builtin, Call};
use super::names::{Macro, Meaning};
use super::reader::{Operands, Reader};
use crate::format::Read;
use crate::term::{Op, Sort, TermId};

impl Reader<'_, '_> {
    /// What a name with these parameters and this body means.
    pub(super) fn function(&mut self, parameters: Vec<TermId>, body: TermId) -> Meaning {
        let Some(&oldest) = parameters.first() else {
            return Meaning::Term(body);
        };
        let mut changing: FxHashSet<TermId> = parameters.iter().copied().collect();
        let mut steps = self.terms.reachable_where(&[body], |part| part > oldest);
        steps.retain(|part| {
            let args = self.terms.args(*part);
            args.iter().any(|arg| changing.contains(arg)) && changing.insert(*part)
        });
        let list = &mut self.environment.macros;
        list.push(Arc::new(Macro::new(parameters, steps, body)));
        Meaning::Macro(list.len() as u32 - 1)
    }

    pub(super) fn expand(&mut self, index: u32, call: Call, args: &[TermId]) -> Read<TermId> {
        let definition = self.environment.macros[index as usize].clone();
        let (parameters, steps) = (&definition.parameters, &definition.steps);
        call.check_arity(args.len(), (parameters.len(), parameters.len()))?;
        self.check_growth(call, steps.len())?;
        let mut images =
            FxHashMap::with_capacity_and_hasher(args.len() + steps.len(), Default::default());
        for (parameter, arg) in parameters.iter().zip(args) {
            let arg = self.convert(call, *arg, self.terms.sort(*parameter))?;
            images.insert(*parameter, arg);
        }
        for &step in steps {
            let image = |arg: &TermId| *images.get(arg).unwrap_or(arg);
            let args: Operands = self.terms.args(step).iter().map(image).collect();
            // Products may have become linear, and the size of folded constants is checked.
            let builtin = match self.terms.op(step) {
                Op::Scale | Op::Product => Some(Builtin::Multiply),
                Op::Quotient if self.terms.sort(step) == Sort::REAL => Some(Builtin::Divide),
                Op::Quotient => Some(Builtin::Div),
                Op::Remainder => Some(Builtin::Mod),
                _ => None,
            };
            let image = match builtin {
                Some(builtin) => self.product(builtin, call, args[0], args[1])?,
                None => self.terms.rebuild(step, &args),
            };
            images.insert(step, image);
        }
        Ok(*images.get(&definition.body).unwrap_or(&definition.body))
    }
}
