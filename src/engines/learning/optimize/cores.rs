//! The search for *cores*: sets of costly literals of which at least one must be true.
//!
//! It assumes that the heaviest literals, the *stratum*, are all false. A refutation names a core,
//! which goes to the [relaxation](super::relaxation). A model brings in lighter literals.

use itertools::chain;

use super::Halt;
use super::costs::Minimizer;
use crate::engines::learning::search::Answer;
use crate::kernel::Lit;
use crate::num::Integer;
use crate::tuning;

impl Minimizer<'_, '_, '_> {
    /// Finds cores in the stratum, or else goes on to more counters or lighter literals.
    pub(super) fn extract_cores(&mut self, budget: u64) -> Result<(), Halt> {
        let (kernel, relaxation) = (&mut self.base.search.kernel, &mut self.relaxation);
        let mut open = relaxation.costly().to_vec();
        kernel.steps += 2 * open.len() as u64;
        open.retain(|literal| !kernel.is_fact(!*literal));
        let is_heavy =
            |it: &Lit| (self.stratum.as_ref()).is_some_and(|least| relaxation.weight(*it) >= least);
        let (heavy, light) = open.split_at(open.partition_point(is_heavy));
        let next_weight = light.first().map(|it| relaxation.weight(*it).clone());
        let assumptions = Vec::from_iter(heavy.iter().map(|literal| !*literal));
        let mut cores = self.cores_by_propagation(&assumptions);
        if cores.is_empty() {
            let answer = match heavy.is_empty() && !light.is_empty() {
                true => Answer::Model,
                false => self.solve(&assumptions, budget)?,
            };
            match answer {
                Answer::Refuted(core) => cores.push(core),
                Answer::Model if self.base.search.settle() => {
                    let is_extended = self.relaxation.extend_counters(self.base.search);
                    if let Some(next) = next_weight.filter(|_| !is_extended) {
                        self.stratum = Some(next / Integer::from(2) + Integer::ONE);
                    }
                }
                _ => {}
            }
        }
        for core in cores {
            let core = self.shrink(core)?;
            if core.is_empty() || !self.base.search.settle() {
                self.refutation.get_or_insert_default();
                break;
            }
            let kernel = &mut self.base.search.kernel;
            let mut clause = Vec::from_iter(core.into_iter().map(|literal| !literal));
            (self.relaxation).relax(clause.clone(), 1, kernel.line_of_clause(&clause));
            clause.push(!self.guard);
            kernel.require(&mut clause);
        }
        Ok((self.base.meter).spend(std::mem::take(&mut self.base.search.kernel.steps))?)
    }

    /// Proves a set of assumptions that cannot hold together, and drops from it those that the guard
    /// stands for.
    pub(super) fn costly_part(&mut self, mut core: Vec<Lit>) -> Vec<Lit> {
        let clause = || Vec::from_iter(core.iter().map(|literal| !*literal));
        (self.base.search.kernel).trace(|tracer| tracer.keep(&clause(), &[]));
        core.retain(|literal| self.relaxation.weight(!*literal).is_positive());
        core.sort_by(|a, b| self.relaxation.weight(!*b).cmp(self.relaxation.weight(!*a)));
        core
    }

    /// Disjoint sets of these assumptions that clauses and inequalities refute without a search.
    fn cores_by_propagation(&mut self, assumptions: &[Lit]) -> Vec<Vec<Lit>> {
        if !self.base.search.settle() {
            return Vec::new();
        }
        let (kernel, mut cores) = (&mut self.base.search.kernel, Vec::new());
        let mut is_taken = vec![false; kernel.variables()];
        let is_costly = |literal: &&Lit| self.relaxation.weight(!**literal).is_positive();
        for &assumption in chain!(self.base.given, [&self.guard], assumptions) {
            let level = kernel.level();
            let Some(core) = kernel.probe(assumption) else {
                continue;
            };
            kernel.backtrack(level);
            if core.iter().all(|literal| !is_taken[literal.variable()]) {
                (core.iter().filter(is_costly)).for_each(|it| is_taken[it.variable()] = true);
                cores.push(core);
            }
        }
        kernel.steps += assumptions.len() as u64;
        kernel.backtrack(0);
        cores.into_iter().map(|it| self.costly_part(it)).collect()
    }

    /// Drops the assumptions that a short search shows a core not to need, the lightest first.
    fn shrink(&mut self, mut core: Vec<Lit>) -> Result<Vec<Lit>, Halt> {
        let (values, mut untried) = (tuning::learning(), core.len());
        let end = self.base.meter.steps() + values.shrink_total;
        while untried > 0 && core.len() > 2 && self.base.meter.steps() < end {
            untried -= 1;
            let rest = [&core[..untried], &core[untried + 1..]].concat();
            if let Answer::Refuted(mut smaller) = self.solve(&rest, values.shrink_budget)? {
                smaller.sort_unstable();
                let is_kept = |literal: &Lit| smaller.binary_search(literal).is_ok();
                untried = core[..untried].iter().filter(|it| is_kept(it)).count();
                core.retain(is_kept);
            }
        }
        Ok(core)
    }
}
