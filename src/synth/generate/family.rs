//! A synthetic family of 0-1 programs with recorded scheduling lemmas, like the benchmarks of "ILP
//! Modulo Theories": of 60, 13 are satisfiable and 47 are not. Later members are larger and
//! tighter.

use std::collections::BTreeSet;

use clap::ValueEnum;
use itertools::Itertools;

use super::{Draft, Flaw, Recipe};
use crate::synth::encode::encode;
use crate::synth::lemma::Lemma;
use crate::synth::model::Model;
use crate::synth::theory::{Finding, examine};
use crate::tuning;

const SATISFIABLE: usize = 13;
const SIZE: usize = 60;

pub(crate) struct Member {
    pub name: String,
    pub model: Model,
    pub lemmas: Vec<Lemma>,
    /// Known by construction, of the model and of its program alike.
    pub satisfiable: bool,
}

impl Member {
    /// The satisfiable members are spread evenly, and the others take the flaws in turn.
    pub(in crate::synth) fn flaw(index: usize) -> Option<Flaw> {
        let [before, after] =
            [index, index + 1].map(|members| (members * SATISFIABLE).div_ceil(SIZE));
        let all = Flaw::value_variants();
        (before == after).then(|| all[(index - before) % all.len()])
    }

    /// The member `index` of a family of `count`.
    pub fn new(index: usize, count: usize, seed: u64) -> Member {
        let flaw = Member::flaw(index);
        let difficulty = index as f64 / (count - 1).max(1) as f64;
        let recipe = Recipe {
            seed: seed.wrapping_mul(1_000_003).wrapping_add(index as u64),
            cabinets: 4 + (18.0 * difficulty * difficulty.sqrt()).round() as usize,
            load: 90.0 + 4.0 * difficulty,
            slack: 20.0 - 12.0 * difficulty,
            harmonic: true,
            minimize: false,
            flaw,
        };
        let mut draft = Draft::new(&recipe);
        let lemmas = draft.record_lemmas(recipe.cabinets);
        let named = flaw.and_then(|flaw| flaw.to_possible_value());
        let kind = named.as_ref().map_or("sat", |it| it.get_name());
        let name = format!("synthetic-{index:02}-{}-{kind}", recipe.cabinets);
        Member {
            name,
            model: draft.model,
            lemmas,
            satisfiable: flaw.is_none(),
        }
    }
}

impl Draft {
    /// What the scheduler says of placements near the hidden one, as it would in a search. Unlike a
    /// search's lemmas, these depend on the seed alone.
    fn record_lemmas(&mut self, wanted: usize) -> Vec<Lemma> {
        let Some((layout, _)) = encode(&self.model, &|| false) else {
            return Vec::new();
        };
        let (count, mut lemmas) = (self.placement.len(), BTreeSet::new());
        for _ in 0..200 * wanted {
            let mut placement = self.placement.clone();
            (0..count / 8).for_each(|_| {
                placement.swap(self.random.usize(..count), self.random.usize(..count))
            });
            let cabinet = self.random.usize(..self.model.cabinets.len());
            let jobs = Vec::from_iter(placement.iter().positions(|&it| it == cabinet));
            let (slots, steps) = (layout.slots[cabinet], tuning::solver().scheduler_steps);
            if self.model.load(&jobs) <= slots
                && lemmas.len() < wanted
                && let Finding::Refuted(lemma) = examine(&layout, &jobs, slots, steps, &|| false)
            {
                lemmas.insert(lemma);
            }
        }
        lemmas.into_iter().collect()
    }
}
