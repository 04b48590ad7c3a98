//! Copies terms from the solver's store, which stays untouched while engines run.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::term::{Op, Poll, Sort, Symbol, TermId, TermMap, Terms};

#[derive(Default)]
pub struct Import {
    copies: TermMap<TermId>,
    sorts: FxHashMap<Sort, Sort>,
    pub functions: FxHashMap<Symbol, Symbol>,
    pub variables: Vec<(Symbol, TermId)>,
    pub count: usize,
}

impl Import {
    pub fn copy(
        &mut self,
        input: &Terms,
        roots: &[TermId],
        own: &mut Terms,
        poll: &Poll,
    ) -> Option<Vec<TermId>> {
        for term in input.reachable_where(roots, |term| !self.copies.contains(term)) {
            poll.spend(1)?;
            let copy = |arg: &TermId| self.copies[*arg];
            let args: SmallVec<[TermId; 8]> = input.args(term).iter().map(copy).collect();
            let sort = self.sort(input.sort(term), own);
            let copy = match (input.op(term), input.as_number(term)) {
                (_, Some(value)) => own.number(value.clone(), sort),
                (Op::Apply(symbol), _) if args.is_empty() => {
                    let variable = own.variable("", sort);
                    self.variables.push((symbol, variable));
                    variable
                }
                (Op::Apply(symbol), _) => {
                    let parameters = input.signature(symbol).parameters.iter();
                    let parameters: SmallVec<[Sort; 8]> =
                        parameters.map(|sort| self.sort(*sort, own)).collect();
                    let declare = || own.declare("", &parameters, sort);
                    let function = *self.functions.entry(symbol).or_insert_with(declare);
                    own.apply(function, &args)
                }
                (op, _) => own.intern(op, sort, &args),
            };
            self.copies.insert(term, copy);
            self.count += 1;
        }
        Some(roots.iter().map(|root| self.copies[*root]).collect())
    }

    fn sort(&mut self, sort: Sort, own: &mut Terms) -> Sort {
        let declare = || own.declare_sort("");
        match sort <= Sort::REAL {
            true => sort,
            false => *self.sorts.entry(sort).or_insert_with(declare),
        }
    }
}
