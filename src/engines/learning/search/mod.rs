//! The search: clause learning with arithmetic, congruence closure and users' theories, DPLL(T).

mod combine;
mod constraints;
#[cfg(test)]
pub mod debug;
mod plugins;
mod run;
mod support;

pub use plugins::Watched;
pub use run::Answer;

use rustc_hash::FxHashSet;

use super::arith::Arithmetic;
use super::graph::Graph;
use super::integer::Integers;
use super::lemma::Lemma;
use super::sat::{Explain, Lit, Sat};
use super::simplex::Var;
use crate::engines::Settings;
use crate::num::Delta;

pub struct Search {
    pub sat: Sat,
    pub arithmetic: Arithmetic,
    pub graph: Graph,
    pub integers: Integers,
    combination: combine::Combination,
    plugins: plugins::Plugins,
    support: support::Support,
    /// Clauses that wait to be added.
    lemmas: Vec<Lemma>,
    /// The literal to decide next, if it is still open then.
    preferred: Option<Lit>,
    /// The count of conflicts at which the simplex was moved to a model that decisions should
    /// follow.
    following: Option<u64>,
    /// The points of the integer solver that were followed since the last conflict or model.
    followed: FxHashSet<Vec<(Var, Delta)>>,
    pub style: Style,
    #[cfg(test)]
    pub debug: debug::DebugSolution,
}

/// Two searches that differ enough to be worth running side by side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    /// Decides an atom as the simplex's values make it, and defines every gate in both directions.
    #[default]
    Guided,
    /// Decides an atom as it was last assigned, and defines only the directions that the problem
    /// depends on.
    Lean,
}

struct Explainer<'a>(&'a Arithmetic, &'a mut Graph);

impl Explain for Explainer<'_> {
    fn explain(&mut self, tag: u32, because: &mut Vec<Lit>) {
        let implication = tag as usize / 2;
        if tag.is_multiple_of(2) {
            self.0.explain(implication, because)
        } else {
            self.1.explain(implication, because)
        }
    }
}

impl Search {
    pub fn new(settings: &Settings, style: Style) -> Search {
        Search {
            sat: Sat::new(),
            arithmetic: Arithmetic::default(),
            graph: Graph::new(),
            integers: Integers::new(settings),
            combination: Default::default(),
            plugins: Default::default(),
            support: Default::default(),
            lemmas: Vec::new(),
            preferred: None,
            following: None,
            followed: FxHashSet::default(),
            style,
            #[cfg(test)]
            debug: Default::default(),
        }
    }

    pub fn backtrack(&mut self, level: usize) {
        self.sat.backtrack(level);
        self.follow_backtrack();
    }

    /// Takes the theories back to the level of the clause learner.
    fn follow_backtrack(&mut self) {
        self.arithmetic.backtrack(self.sat.level());
        self.graph.backtrack(self.sat.level());
    }

    fn open_level(&mut self) {
        self.sat.open_level();
        self.arithmetic.open_level();
        self.graph.open_level();
    }
}
