//! The bound from below: each set of literals of which some must be true raises it, and moves
//! weight to a counter of them (Morgado, Dodaro and Marques-Silva, 2014).

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::counter::{self, Tree};
use crate::engines::learning::sat::{Inequality, Lit, Sat, Weight, total};
use crate::proof::veripb::Line;

/// The inputs add up to at least `least` plus the outputs so far, each of which costs `weight`.
struct Counter<N> {
    inputs: Vec<Lit>,
    weight: N,
    /// The count that the next output stands for.
    next: usize,
    line: Line,
    tree: Option<Tree>,
}

/// The cost is at least `bound` plus the weights of the true literals.
#[derive(Default)]
pub struct Relaxation<N> {
    pub bound: N,
    /// By literal. One whose weight is used up is not listed for long.
    weights: Vec<N>,
    literals: Vec<Lit>,
    counters: Vec<Counter<N>>,
    /// The counter of each last output.
    counted_by: FxHashMap<Lit, usize>,
    /// Counters that get another output once no core is found without it (Berg and Järvisalo, 2017).
    postponed: Vec<usize>,
    /// Whether a counter of a clause is made of clauses.
    pub uses_trees: bool,
}

impl<N: Weight> Relaxation<N> {
    pub fn new(costs: &[(N, Lit)]) -> Relaxation<N> {
        let mut relaxation = Relaxation::default();
        costs
            .iter()
            .for_each(|it| relaxation.list(it.0.clone(), it.1));
        relaxation
    }

    fn list(&mut self, weight: N, literal: Lit) {
        let count = self.weights.len().max(literal.index() + 1);
        self.weights.resize(count, N::ZERO);
        self.weights[literal.index()] = weight;
        self.literals.push(literal);
    }

    pub fn weight(&self, literal: Lit) -> N {
        self.weights
            .get(literal.index())
            .cloned()
            .unwrap_or_default()
    }

    /// The literals that cost something, heaviest first.
    pub fn costly(&mut self) -> &[Lit] {
        let weights = &self.weights;
        self.literals.retain(|it| weights[it.index()] > N::ZERO);
        (self.literals).sort_by(|a, b| weights[b.index()].cmp(&weights[a.index()]));
        &self.literals
    }

    pub fn is_plain(&self) -> bool {
        self.counters.is_empty()
    }

    /// By the given line, at least `least` of these costly literals are true.
    pub fn relax(&mut self, inputs: Vec<Lit>, least: usize, line: Line) {
        let weights = inputs.iter().map(|literal| self.weight(*literal));
        let weight = weights.min().expect("a core has a literal");
        self.bound += &(weight.clone() * &N::from(least as i64));
        for literal in &inputs {
            self.weights[literal.index()] -= &weight;
            if self.weights[literal.index()] == N::ZERO {
                self.postponed.extend(self.counted_by.remove(literal));
            }
        }
        let (next, tree) = (least + 1, None);
        self.postponed.push(self.counters.len());
        self.counters.push(Counter {
            inputs,
            weight,
            next,
            line,
            tree,
        });
    }

    /// Takes as cores the constraints that need two or more costly literals by their count alone,
    /// those that need the most first.
    pub fn relax_cardinalities(&mut self, sat: &mut Sat<N>) {
        let is_count = |row: &&Inequality<N>| row.parts[0].0 == N::ONE;
        let mut rows = Vec::from_iter(sat.permanent_linear().filter(is_count).cloned());
        rows.sort_by(|a, b| b.degree.cmp(&a.degree));
        for Inequality {
            parts,
            degree,
            line,
        } in rows
        {
            let literals = parts.iter().map(|part| part.1);
            let (inputs, others): (Vec<Lit>, Vec<Lit>) =
                literals.partition(|it| self.weight(*it) > N::ZERO);
            let least = degree.widened().to_i64().unwrap_or(0) - others.len() as i64;
            if least >= 2 && least as usize <= inputs.len() {
                let line = sat.trace(|tracer| {
                    let names = others.iter().map(|it| tracer.log.name((!*it).in_proof()));
                    let weakened = names.fold(line.to_string(), |sum, it| format!("{sum} {it} +"));
                    tracer.log.derive(weakened)
                });
                self.relax(inputs, least as usize, line);
            }
        }
    }

    /// Makes the outputs that were postponed, at level 0, and returns them.
    pub fn extend_counters(&mut self, sat: &mut Sat<N>) -> Vec<Lit> {
        let mut made = Vec::new();
        for place in std::mem::take(&mut self.postponed) {
            let counter = &mut self.counters[place];
            let least = counter.next;
            if least > counter.inputs.len() {
                continue;
            } else if self.uses_trees && least == 2 {
                counter.tree = Some(Tree::new(&counter.inputs));
            }
            let output = match &mut counter.tree {
                Some(tree) => tree.output(sat, least),
                None => counter::by_inequalities(sat, &counter.inputs, least),
            };
            let (old, new, times) = (counter.line, output.lines[0], least - 1);
            counter.line = sat.trace(|it| {
                it.log
                    .derive(format_args!("{old} {times} * {new} + {least} d"))
            });
            counter.next += 1;
            let weight = counter.weight.clone();
            self.list(weight, output.literal);
            self.counted_by.insert(output.literal, place);
            made.push(output.literal);
        }
        made
    }

    /// What becomes of the line that says that the cost is below `limit`.
    pub fn below(&mut self, limit: &N, line: Line, sat: &mut Sat<N>) -> Inequality<N> {
        self.costly();
        let parts = Vec::from_iter(self.literals.iter().map(|it| (self.weight(*it), !*it)));
        let degree = total(parts.iter().map(|part| &part.0)) + &self.bound - limit + &N::ONE;
        let line = sat.trace(|tracer| {
            let mut sum = line.to_string();
            for counter in &self.counters {
                let _ = write!(sum, " {} {} * +", counter.line, counter.weight);
            }
            tracer.log.derive(sum)
        });
        Inequality {
            parts,
            degree,
            line,
        }
    }
}
