//! Finds the few true atoms that an assignment really depends on.
//!
//! Any point that satisfies them is as good as the simplex's. So the optimizer and the integer
//! solver work on these atoms alone, free of branches, cuts and the other true cases of a
//! disjunction.

use fixedbitset::FixedBitSet;

use super::Search;
use crate::kernel::Lit;

#[derive(Default)]
pub struct Support {
    /// The problem's clauses that hold an atom, one after another, and where each ends.
    literals: Vec<Lit>,
    ends: Vec<u32>,
    /// By literal, the atoms that count whenever they are true.
    pinned: FixedBitSet,
}

impl Search {
    /// Has arithmetic hear of these literals whenever they are true.
    pub(super) fn need(&mut self, literals: &[Lit]) {
        for &literal in literals {
            self.arithmetic.need(literal, &self.kernel);
        }
    }

    /// Notes a clause that every model must satisfy.
    pub(super) fn note_clause(&mut self, literals: &[Lit]) {
        if literals.iter().any(|lit| self.arithmetic.is_atom(*lit)) {
            self.need(literals);
            self.support.literals.extend_from_slice(literals);
            self.support.ends.push(self.support.literals.len() as u32);
        }
    }

    /// Makes every model honour a literal that is true.
    pub fn pin(&mut self, literal: Lit) {
        if self.arithmetic.is_atom(literal) {
            self.support.pinned.grow_and_insert(literal.index());
            self.arithmetic.need(literal, &self.kernel);
        }
    }

    /// True literals of atoms that, with the other literals of a full assignment, satisfy the
    /// problem. Where a clause leaves a choice, it takes one that the current values satisfy with
    /// room to spare.
    pub fn supporting_atoms(&mut self, assumptions: &[Lit]) -> Vec<Lit> {
        let (kernel, arithmetic, support) = (&mut self.kernel, &self.arithmetic, &self.support);
        kernel.steps += support.literals.len() as u64;
        let mut chosen = vec![false; 2 * kernel.variables()];
        let pinned = support.pinned.ones().map(|index| Lit(index as u32));
        for literal in pinned.chain(assumptions.iter().copied()) {
            chosen[literal.index()] = kernel.is_true(literal);
        }
        let starts = [0].into_iter().chain(support.ends.iter().copied());
        let mut open = Vec::new();
        for (start, end) in starts.zip(&support.ends) {
            let clause = &support.literals[start as usize..*end as usize];
            let mut satisfying = clause.iter().filter(|literal| kernel.is_true(**literal));
            if satisfying.clone().all(|lit| arithmetic.is_atom(*lit)) {
                match (satisfying.next(), satisfying.next()) {
                    (Some(only), None) => chosen[only.index()] = true,
                    _ => open.push(clause),
                }
            }
        }
        for clause in open {
            if !clause.iter().any(|literal| chosen[literal.index()]) {
                let satisfying = clause.iter().filter(|literal| kernel.is_true(**literal));
                if let Some(best) = satisfying.max_by_key(|literal| arithmetic.room(**literal)) {
                    chosen[best.index()] = true;
                }
            }
        }
        let supports = |literal: &Lit| chosen[literal.index()] && arithmetic.is_atom(*literal);
        kernel.literals().iter().copied().filter(supports).collect()
    }
}
