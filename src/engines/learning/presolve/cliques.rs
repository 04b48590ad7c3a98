//! Finds literals of which each two form a clause, and says in one constraint that at most one of
//! them is false. Cutting planes can count with that, and not with the clauses.

use std::cmp::Reverse;
use std::fmt::Write;

use itertools::Itertools;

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
    fn mark(&mut self, literals: &[Lit], is_marked: bool) {
        for literal in literals {
            self.marked[literal.index()] = is_marked;
        }
    }

    /// Grows a clique greedily, each time by the candidate that is adjacent to the most others.
    fn clique(&mut self, first: Lit) -> Vec<Lit> {
        let values = tuning::learning();
        let (mut clique, mut candidates) = (vec![first], self.neighbours[first.index()].clone());
        while !candidates.is_empty() && clique.len() + candidates.len() >= values.smallest_clique {
            self.mark(&candidates, true);
            let mut ranked = Vec::new();
            for &candidate in candidates.iter().take(values.clique_candidates) {
                let around = &self.neighbours[candidate.index()];
                self.steps += 1 + around.len() as u64 / 8;
                let adjacent = around.iter().filter(|it| self.marked[it.index()]);
                ranked.push((adjacent.count(), candidate));
            }
            self.mark(&candidates, false);
            let best = *ranked.iter().max().expect("there is one");
            ranked.retain(|it| *it == best || it.0 == candidates.len() - 1);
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

/// Derives a clique's constraint in the certificate, by induction: each further literal adds its
/// clauses with the earlier ones, and the sum is divided.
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
    kernel.derive(sum)
}

pub fn replace(budget: u64, kernel: &mut Kernel, meter: &mut Meter) -> Result<(), Stopped> {
    let smallest = tuning::learning().smallest_clique;
    let mut literals = Lit::all(kernel.variables()).collect_vec();
    let around = |literal: &Lit| {
        let is_open = |other: &Lit| kernel.is_open(*other) && kernel.is_open(*literal);
        let open = kernel.partners(*literal).filter(is_open);
        open.sorted_unstable().dedup().collect()
    };
    let mut graph = Graph {
        neighbours: literals.iter().map(around).collect(),
        marked: vec![false; literals.len()],
        steps: 0,
    };
    literals.retain(|it| graph.neighbours[it.index()].len() + 1 >= smallest);
    literals.sort_by_key(|it| Reverse(graph.neighbours[it.index()].len()));
    let (mut cliques, end) = (Vec::new(), meter.steps() + budget);
    for _ in 0..tuning::learning().clique_rounds {
        let (mut covered, mut again) = (vec![false; graph.marked.len()], Vec::new());
        for first in literals {
            if !covered[first.index()] && meter.steps() < end {
                let clique = graph.clique(first);
                meter.spend(std::mem::take(&mut graph.steps))?;
                if clique.len() < smallest {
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
