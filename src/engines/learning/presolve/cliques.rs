//! Finds literals of which each two form a clause, and says in one constraint that at most one of
//! them is false. Cutting planes can count with that, and not with the clauses.

use std::cmp::Reverse;
use std::fmt::Write;

use crate::engines::learning::meter::{Meter, Stopped};
use crate::kernel::{Inequality, Kernel, Lit};
use crate::proof::veripb::Line;
use crate::tuning;

struct Graph {
    /// By literal, in order, without the edges of the cliques so far.
    neighbours: Vec<Vec<Lit>>,
    /// All false between calls.
    marked: Vec<bool>,
    steps: u64,
}

impl Graph {
    /// Grows a clique by the candidate that keeps the most others.
    fn clique(&mut self, first: Lit) -> Vec<Lit> {
        let (mut clique, mut candidates) = (vec![first], self.neighbours[first.index()].clone());
        while !candidates.is_empty()
            && clique.len() + candidates.len() >= tuning::learning().smallest_clique
        {
            candidates
                .iter()
                .for_each(|it| self.marked[it.index()] = true);
            let kept = |candidate: &Lit| {
                let around = &self.neighbours[candidate.index()];
                self.steps += 1 + around.len() as u64 / 8;
                (
                    around.iter().filter(|it| self.marked[it.index()]).count(),
                    *candidate,
                )
            };
            let mut ranked = Vec::from_iter(
                candidates
                    .iter()
                    .take(tuning::learning().clique_candidates)
                    .map(kept),
            );
            candidates
                .iter()
                .for_each(|it| self.marked[it.index()] = false);
            let (best, others) = (
                *ranked.iter().max().expect("there is one"),
                candidates.len() - 1,
            );
            ranked.retain(|it| *it == best || it.0 == others);
            for (_, chosen) in ranked {
                let around = &self.neighbours[chosen.index()];
                candidates.retain(|it| around.binary_search(it).is_ok());
                self.steps += candidates.len() as u64;
                clique.push(chosen);
            }
        }
        clique.sort_unstable();
        clique
    }
}

/// Each further literal takes its clauses with the earlier ones, and one division.
fn prove(kernel: &mut Kernel, clique: &[Lit]) -> Line {
    if kernel.tracer.is_none() {
        return 0;
    }
    let mut sum = kernel.line_of_clause(&clique[..2]).to_string();
    for (count, &next) in clique.iter().enumerate().skip(2) {
        let _ = write!(sum, " {} *", count - 1);
        for &earlier in &clique[..count] {
            let _ = write!(sum, " {} +", kernel.line_of_clause(&[earlier, next]));
        }
        let _ = write!(sum, " {count} d");
    }
    kernel.trace(|tracer| tracer.log.derive(sum))
}

pub fn replace(kernel: &mut Kernel, budget: u64, meter: &mut Meter) -> Result<(), Stopped> {
    let mut literals = Vec::from_iter((0..2 * kernel.variables() as u32).map(Lit));
    let around = |literal: &Lit| {
        let open = kernel
            .partners(*literal)
            .filter(|it| kernel.is_open(*it) && kernel.is_open(*literal));
        let mut around = Vec::from_iter(open);
        around.sort_unstable();
        around.dedup();
        around
    };
    let mut graph = Graph {
        neighbours: literals.iter().map(around).collect(),
        marked: vec![false; literals.len()],
        steps: 0,
    };
    literals
        .retain(|it| graph.neighbours[it.index()].len() + 1 >= tuning::learning().smallest_clique);
    literals.sort_by_key(|it| Reverse(graph.neighbours[it.index()].len()));
    let (mut cliques, end) = (Vec::new(), meter.steps() + budget);
    for _ in 0..tuning::learning().clique_rounds {
        let (mut covered, mut again) = (vec![false; graph.marked.len()], Vec::new());
        for first in literals {
            if !covered[first.index()] && meter.steps() < end {
                let clique = graph.clique(first);
                meter.spend(std::mem::take(&mut graph.steps))?;
                if clique.len() < tuning::learning().smallest_clique {
                    continue;
                }
                for member in &clique {
                    covered[member.index()] = true;
                    graph.neighbours[member.index()].retain(|it| clique.binary_search(it).is_err());
                }
                cliques.push(clique);
            }
            again.push(first);
        }
        literals = again;
    }
    if cliques.is_empty() {
        return Ok(());
    }
    log::debug!("0-1: {} at-most-one constraints found", cliques.len());
    kernel.remove_binary(|a, b| graph.neighbours[a.index()].binary_search(&b).is_err());
    for clique in cliques {
        let (line, least) = (prove(kernel, &clique), clique.len() - 1);
        kernel.add_inequality(&Inequality::count(clique, least, line));
    }
    Ok(())
}
