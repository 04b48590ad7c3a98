//! The lower bound on a weighted count, by the OLL method (Morgado, Dodaro and Marques-Silva, 2014).
//!
//! Each core raises the bound by its least weight, and moves that weight from its literals to a
//! *counter*, whose outputs say that two, three or more of them are true. For example, the core
//! `a or b` turns the cost `3 a + 5 b` into `3 + 2 b + 3 [a + b >= 2]`.

use std::fmt::Write;

use derive_new::new;
use rustc_hash::FxHashMap;

use super::counter::{self, Tree};
use crate::engines::learning::search::Search;
use crate::kernel::{Inequality, Kernel, Lit};
use crate::num::Integer;
use crate::proof::veripb::Line;

/// Counts the true literals of a core. Its `line` in the certificate says that they are at least as
/// many as the core demands, plus the true outputs so far. Each output costs `weight`.
#[derive(new)]
struct Counter {
    inputs: Vec<Lit>,
    weight: Integer,
    /// The count that the next output stands for.
    next: usize,
    line: Line,
    #[new(default)]
    tree: Option<Tree>,
}

/// The cost is at least `bound` plus the weights of the true literals.
#[derive(Default)]
pub struct Relaxation {
    pub bound: Integer,
    /// By literal. [`Relaxation::costly`] drops from `literals` those whose weight is used up.
    weights: Vec<Integer>,
    literals: Vec<Lit>,
    counters: Vec<Counter>,
    /// The counter of each last output.
    counted_by: FxHashMap<Lit, usize>,
    /// Counters that get another output once no core is found without it (Berg and Järvisalo, 2017).
    postponed: Vec<usize>,
    /// Whether a counter of a clause is made of clauses.
    uses_trees: bool,
}

impl Relaxation {
    pub fn new(costs: &[(Integer, Lit)], uses_trees: bool) -> Relaxation {
        let mut relaxation = Relaxation {
            uses_trees,
            ..Relaxation::default()
        };
        for (weight, literal) in costs {
            relaxation.list(weight.clone(), *literal);
        }
        relaxation
    }

    fn list(&mut self, weight: Integer, literal: Lit) {
        let count = self.weights.len().max(literal.index() + 1);
        self.weights.resize(count, Integer::ZERO);
        self.weights[literal.index()] = weight;
        self.literals.push(literal);
    }

    pub fn weight(&self, literal: Lit) -> &Integer {
        static NONE: Integer = Integer::ZERO;
        self.weights.get(literal.index()).unwrap_or(&NONE)
    }

    /// The literals that cost something, heaviest first.
    pub fn costly(&mut self) -> &[Lit] {
        let weights = &self.weights;
        self.literals
            .retain(|it| weights[it.index()] > Integer::ZERO);
        (self.literals).sort_by(|a, b| weights[b.index()].cmp(&weights[a.index()]));
        &self.literals
    }

    pub fn has_counters(&self) -> bool {
        !self.counters.is_empty()
    }

    /// By the given line, at least `least` of these costly literals are true.
    pub fn relax(&mut self, inputs: Vec<Lit>, least: usize, line: Line) {
        let weights = inputs.iter().map(|literal| self.weight(*literal));
        let weight = weights.min().expect("a core has a literal").clone();
        self.bound += &weight * Integer::from(least);
        for literal in &inputs {
            self.weights[literal.index()] -= &weight;
            if self.weights[literal.index()] == Integer::ZERO {
                self.postponed.extend(self.counted_by.remove(literal));
            }
        }
        self.postponed.push(self.counters.len());
        (self.counters).push(Counter::new(inputs, weight, least + 1, line));
    }

    /// Takes as cores the constraints that need two or more costly literals by their count alone,
    /// those that need the most first.
    pub fn relax_cardinalities(&mut self, kernel: &mut Kernel) {
        let is_count = |row: &Inequality| row.parts[0].0 == Integer::ONE;
        let mut rows = Vec::from_iter(kernel.permanent_linear().filter(is_count));
        rows.sort_by(|a, b| b.degree.cmp(&a.degree));
        for row in rows {
            let is_costly = |literal: &Lit| self.weight(*literal).is_positive();
            let (inputs, others): (Vec<Lit>, Vec<Lit>) = row.literals().partition(is_costly);
            let least = row.degree.to_i64().unwrap_or(0) - others.len() as i64;
            if least >= 2 && least as usize <= inputs.len() {
                let line = kernel.trace(|tracer| {
                    let names = others.iter().map(|it| tracer.log.name((!*it).in_proof()));
                    let added: String = names.map(|name| format!(" {name} +")).collect();
                    tracer.log.derive(format_args!("{}{added}", row.line))
                });
                self.relax(inputs, least as usize, line);
            }
        }
    }

    /// Makes the outputs that were postponed, at level 0, and says whether there were any.
    pub fn extend_counters(&mut self, search: &mut Search) -> bool {
        let mut is_extended = false;
        for place in std::mem::take(&mut self.postponed) {
            let counter = &mut self.counters[place];
            let least = counter.next;
            if least > counter.inputs.len() {
                continue;
            } else if self.uses_trees && least == 2 {
                counter.tree = Some(Tree::new(&counter.inputs));
            }
            let output = match &mut counter.tree {
                Some(tree) => tree.output(search, least),
                None => counter::by_inequalities(search, &counter.inputs, least),
            };
            let (old, new, times) = (counter.line, output.implies, least - 1);
            counter.line =
                (search.kernel).derive(format_args!("{old} {times} * {new} + {least} d"));
            counter.next += 1;
            let weight = counter.weight.clone();
            self.list(weight, output.literal);
            self.counted_by.insert(output.literal, place);
            is_extended = true;
        }
        is_extended
    }

    /// That the cost is below `limit`, restated over the counters. `line` says so of the cost itself.
    pub fn below(&mut self, limit: &Integer, line: Line, kernel: &mut Kernel) -> Inequality {
        self.costly();
        let part = |literal: &Lit| (self.weight(*literal).clone(), *literal);
        let parts = self.literals.iter().map(part).collect();
        let line = kernel.trace(|tracer| {
            let mut sum = line.to_string();
            for counter in &self.counters {
                let _ = write!(sum, " {} {} * +", counter.line, counter.weight);
            }
            tracer.log.derive(sum)
        });
        Inequality::at_most(parts, &(limit - &self.bound - Integer::ONE), line)
    }
}
