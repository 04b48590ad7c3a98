//! Finds literals of which each two form a clause, and says in one constraint that at most one of
//! them is false. Cutting planes can count with that, and not with the clauses.

use std::cmp::Reverse;
use std::fmt::Write;

use crate::engines::learning::meter::{Meter, Stopped};
use crate::engines::learning::sat::{Inequality, Lit, Sat, Weight};
use crate::engines::learning::tuning::{CLIQUE_CANDIDATES, CLIQUE_ROUNDS, SMALLEST_CLIQUE};
use crate::proof::veripb::Line;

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
        while !candidates.is_empty() && clique.len() + candidates.len() >= SMALLEST_CLIQUE {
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
            let mut ranked = Vec::from_iter(candidates.iter().take(CLIQUE_CANDIDATES).map(kept));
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
fn prove<N: Weight>(sat: &mut Sat<N>, clique: &[Lit]) -> Line {
    if sat.tracer.is_none() {
        return 0;
    }
    let mut sum = sat.line_of_clause(&clique[..2]).to_string();
    for (count, &next) in clique.iter().enumerate().skip(2) {
        let _ = write!(sum, " {} *", count - 1);
        for &earlier in &clique[..count] {
            let _ = write!(sum, " {} +", sat.line_of_clause(&[earlier, next]));
        }
        let _ = write!(sum, " {count} d");
    }
    sat.trace(|tracer| tracer.log.derive(sum))
}

pub fn replace<N: Weight>(sat: &mut Sat<N>, budget: u64, meter: &mut Meter) -> Result<(), Stopped> {
    let mut literals = Vec::from_iter((0..2 * sat.variables() as u32).map(Lit));
    let around = |literal: &Lit| {
        let open = sat
            .partners(*literal)
            .filter(|it| sat.is_open(*it) && sat.is_open(*literal));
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
    literals.retain(|it| graph.neighbours[it.index()].len() + 1 >= SMALLEST_CLIQUE);
    literals.sort_by_key(|it| Reverse(graph.neighbours[it.index()].len()));
    let (mut cliques, end) = (Vec::new(), meter.steps() + budget);
    for _ in 0..CLIQUE_ROUNDS {
        let (mut covered, mut again) = (vec![false; graph.marked.len()], Vec::new());
        for first in literals {
            if !covered[first.index()] && meter.steps() < end {
                let clique = graph.clique(first);
                meter.spend(std::mem::take(&mut graph.steps))?;
                if clique.len() < SMALLEST_CLIQUE {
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
    sat.remove_binary(|a, b| graph.neighbours[a.index()].binary_search(&b).is_err());
    for clique in cliques {
        let (line, degree) = (prove(sat, &clique), N::from(clique.len() as i64 - 1));
        let parts = clique
            .into_iter()
            .map(|literal| (N::ONE, literal))
            .collect();
        sat.add_inequality(&Inequality {
            parts,
            degree,
            line,
        });
    }
    Ok(())
}
