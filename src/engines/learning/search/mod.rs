//! The search: the kernel together with its propagators, as in DPLL(T) and lazy clause generation.

mod combine;
mod constraints;
#[cfg(test)]
pub mod debug;
mod finite;
mod plugins;
mod run;
mod share;
mod support;

pub use plugins::Watched;
pub use run::Answer;

use derive_new::new;
use rustc_hash::FxHashSet;

use super::arith::Arithmetic;
use super::graph::Graph;
use super::integer::Integers;
use super::lemma::Lemma;
use super::simplex::Var;
use crate::engines::Settings;
use crate::kernel::{Explain, Inference, Kernel, Lit, Premises, Trail};
use crate::num::Delta;
use crate::theory::{Propagator, Propagators};

/// The numbers of the two propagators that the search also addresses by name.
const ARITHMETIC: u32 = u32::MAX;
const GRAPH: u32 = u32::MAX - 1;

pub struct Search {
    pub kernel: Kernel,
    pub arithmetic: Arithmetic,
    pub graph: Graph,
    /// Rows over the kernel's integers, and users' theories.
    pub propagators: Propagators,
    pub integers: Integers,
    pub settings: Settings,
    pub style: Style,
    pub strategy: Strategy,
    pub size: constraints::Size,
    pub finite: finite::Finite,
    pub sharing: share::Sharing,
    combination: combine::Combination,
    plugins: plugins::Plugins,
    support: support::Support,
    /// Clauses that wait to be added.
    lemmas: Vec<Lemma>,
    /// The assumptions of the last call of `solve`, whose levels may still be open.
    assumed: Vec<Lit>,
    /// The literal to decide next, if it is still open then.
    preferred: Option<Lit>,
    /// The count of conflicts at which the simplex was moved to a point that decisions follow.
    following: Option<u64>,
    /// The points of the integer solver that were followed since the last conflict or model.
    followed: FxHashSet<Vec<(Var, Delta)>>,
    /// The steps of search since the last vivification, and the count of conflicts then.
    unvivified_steps: u64,
    vivified_at: u64,
    #[cfg(test)]
    pub debug: debug::DebugSolution,
}

/// How a goal is encoded and searched.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    /// Numbers are variables of the simplex. An atom is decided as the simplex's values make it, and
    /// every gate is defined in both directions.
    #[default]
    Guided,
    /// The same, but an atom is decided as it was last assigned, and a gate is defined only in the
    /// directions that the problem depends on.
    Lean,
    /// Numbers are bounded integers of the kernel, and gates are as in `Lean`. The search serves one
    /// goal only, so it may drop models that are no better than those that it keeps.
    Finite,
}

/// What the caller may change between calls of `solve`.
#[derive(Default)]
pub struct Strategy {
    /// Whether conflicts are analysed by cutting planes rather than by resolution.
    pub cuts: bool,
    /// By Boolean variable, the value to decide on in place of its last one.
    pub wishes: Vec<Option<bool>>,
}

#[derive(new)]
struct Explainer<'a> {
    arithmetic: &'a mut Arithmetic,
    graph: &'a mut Graph,
    propagators: &'a mut Propagators,
}

impl Explain for Explainer<'_> {
    fn explain(&mut self, inference: Inference, trail: &Trail, premises: &mut Premises) {
        match inference.owner {
            ARITHMETIC => self.arithmetic.explain(inference, trail, premises),
            GRAPH => self.graph.explain(inference, trail, premises),
            other => (self.propagators.get(other as usize)).explain(inference, trail, premises),
        }
    }
}

impl Search {
    pub fn new(settings: &Settings, style: Style) -> Search {
        Search {
            kernel: Kernel::default(),
            arithmetic: Arithmetic::default(),
            graph: Graph::new(),
            propagators: Propagators::default(),
            integers: Integers::new(settings),
            settings: settings.clone(),
            style,
            strategy: Strategy::default(),
            size: Default::default(),
            finite: Default::default(),
            sharing: Default::default(),
            combination: Default::default(),
            plugins: Default::default(),
            support: Default::default(),
            lemmas: Vec::new(),
            assumed: Vec::new(),
            preferred: None,
            following: None,
            followed: FxHashSet::default(),
            unvivified_steps: 0,
            vivified_at: 0,
            #[cfg(test)]
            debug: Default::default(),
        }
    }

    pub fn is_finite(&self) -> bool {
        self.style == Style::Finite
    }

    /// Whether the kernel's clauses and inequalities are all the constraints that there are.
    pub fn is_boolean(&self) -> bool {
        self.arithmetic.atom_count() == 0 && self.graph.is_empty() && self.propagators.is_empty()
    }

    /// The value of each Boolean variable, at a model.
    pub fn truths(&self) -> Vec<bool> {
        let positives = (0..self.kernel.variables()).map(Lit::positive);
        positives.map(|it| self.kernel.is_true(it)).collect()
    }

    pub fn backtrack(&mut self, level: usize) {
        self.kernel.backtrack(level);
        self.follow_backtrack();
    }

    /// Takes the propagators back to the kernel's level.
    fn follow_backtrack(&mut self) {
        self.arithmetic.backtrack(&self.kernel);
        self.graph.backtrack(&self.kernel);
        self.propagators.backtrack(&self.kernel);
        self.plugins.backtrack(&self.kernel, &self.arithmetic);
        self.finite.first_unfixed = 0;
    }

    fn kernel_and_explainer(&mut self) -> (&mut Kernel, Explainer<'_>) {
        let explainer =
            Explainer::new(&mut self.arithmetic, &mut self.graph, &mut self.propagators);
        (&mut self.kernel, explainer)
    }
}
