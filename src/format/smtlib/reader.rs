//! The reader's state, and the checks of sorts and sizes that all its parts share.

use smallvec::SmallVec;

use super::builtin::Call;
use super::lexer::Lexer;
use super::names::Environment;
use super::print;
use crate::format::{Read, ReadError};
use crate::term::{Sort, TermId, Terms};

/// The most terms that the store may hold after a definition or a product is written out.
const MAX_TERMS: usize = 50_000_000;

pub(super) type Operands = SmallVec<[TermId; 8]>;

/// Reads from one text into one store, under the declarations so far.
#[derive(derive_new::new)]
pub(crate) struct Reader<'a, 't> {
    pub lexer: &'a mut Lexer<'t>,
    pub environment: &'a mut Environment,
    pub terms: &'a mut Terms,
}

impl Reader<'_, '_> {
    pub(super) fn sort(&mut self) -> Read<Sort> {
        self.environment.sorts.read(self.lexer, self.terms, &[], 0)
    }

    /// The term as one of the wanted sort. An integer is taken for a real.
    #[inline]
    pub(super) fn convert(&mut self, call: Call, term: TermId, wanted: Sort) -> Read<TermId> {
        match self.terms.sort(term) {
            sort if sort == wanted => Ok(term),
            Sort::INT if wanted == Sort::REAL => Ok(self.terms.as_real(term)),
            _ => Err(self.mismatch(call, term, &print::sort(self.terms, wanted))),
        }
    }

    #[cold]
    pub(super) fn mismatch(&self, call: Call, term: TermId, wanted: &str) -> ReadError {
        let found = print::sort(self.terms, self.terms.sort(term));
        call.error(&format!("needs a term of sort {wanted}, not {found}"))
    }

    /// The sort of a term, with `Real` for both numeric sorts.
    pub(super) fn comparable(&self, term: TermId) -> Sort {
        match self.terms.sort(term) {
            Sort::INT => Sort::REAL,
            sort => sort,
        }
    }

    /// Checks that all terms have a sort, where `Real` stands for both numeric sorts.
    #[inline]
    pub(super) fn require(&self, call: Call, args: &[TermId], wanted: Sort) -> Read<()> {
        let fits = |sort: Sort| sort == wanted || (wanted == Sort::REAL && sort == Sort::INT);
        match args.iter().find(|arg| !fits(self.terms.sort(**arg))) {
            None => Ok(()),
            Some(arg) if wanted == Sort::REAL => Err(self.mismatch(call, *arg, "Int or Real")),
            Some(arg) => Err(self.mismatch(call, *arg, &print::sort(self.terms, wanted))),
        }
    }

    /// Refuses to write out `more` terms past the limit.
    pub(super) fn check_growth(&self, call: Call, more: usize) -> Read<()> {
        if self.terms.len() + more > MAX_TERMS {
            return Err(call.unsupported(&format!("problems that grow past {MAX_TERMS} terms")));
        }
        Ok(())
    }
}
