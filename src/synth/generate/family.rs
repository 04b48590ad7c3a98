//! A synthetic family of 0-1 programs with recorded scheduling lemmas, like the benchmarks of "ILP
//! Modulo Theories": of 60, 13 are satisfiable and 47 are not. Later members are larger and
//! tighter.

use std::collections::BTreeSet;

use super::{Draft, Flaw, Recipe};
use crate::synth::encode::encode;
use crate::synth::lemma::Lemma;
use crate::synth::model::Model;
use crate::synth::theory::{Finding, examine};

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
    pub(in crate::synth) fn flaw(index: usize) -> Option<(Flaw, &'static str)> {
        let [before, after] =
            [index, index + 1].map(|members| (members * SATISFIABLE).div_ceil(SIZE));
        (before == after)
            .then(|| Flaw::TABLE[(index - before) % Flaw::TABLE.len()])
            .map(|(flaw, name, _)| (flaw, name))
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
            flaw: flaw.map(|(flaw, _)| flaw),
        };
        let mut draft = Draft::new(&recipe);
        let lemmas = draft.record_lemmas(recipe.cabinets);
        let kind = flaw.map_or("sat", |(_, name)| name);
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
            let jobs: Vec<usize> = (0..count)
                .filter(|&job| placement[job] == cabinet)
                .collect();
            let slots = layout.slots[cabinet];
            let fits = jobs.iter().map(|&job| layout.jobs[job].load()).sum::<u64>() <= slots;
            if fits
                && lemmas.len() < wanted
                && let Finding::Refuted(lemma) = examine(
                    &layout,
                    &jobs,
                    slots,
                    crate::tuning::solver().scheduler_steps,
                    &|| false,
                )
            {
                lemmas.insert(lemma);
            }
        }
        lemmas.into_iter().collect()
    }
}
