//! Minimizes a weighted count of true literals, from both ends in turn.
//!
//! From above, one pseudo-Boolean constraint demands a better model. From below, each set of
//! literals that cannot all be false raises the bound and moves weight to a counter of them: the
//! OLL method (Morgado, Dodaro and Marques-Silva, 2014), heaviest weights first.

use rustc_hash::FxHashMap;

use super::{Halt, Optimizer, SLICE};
use crate::engines::cdcl::encode::{Encoder, Weighted};
use crate::engines::cdcl::sat::Lit;
use crate::engines::cdcl::search::Answer;
use crate::engines::{Evidence, Verdict};
use crate::num::Rational;

/// The objective is `constant + unit * cost`, where the cost adds up the weights of the true
/// literals.
pub struct Costs {
    parts: Vec<(i64, Lit)>,
    unit: Rational,
    constant: Rational,
}

impl Costs {
    pub fn new(
        Weighted {
            parts,
            unit,
            mut constant,
        }: Weighted,
        encoder: &mut Encoder,
    ) -> Costs {
        constant.add_product(
            &unit,
            &parts.iter().map(|part| part.1.min(0)).sum::<i64>().into(),
        );
        let parts = parts
            .into_iter()
            .map(|(formula, weight)| (weight.abs(), !encoder.demand(formula, weight < 0)));
        Costs {
            parts: parts.collect(),
            unit,
            constant,
        }
    }
}

/// The constraint that, under its guard, keeps the cost below `limit`.
struct Ceiling {
    guard: Lit,
    handle: u32,
    limit: i64,
}

/// The cost is at least `bound` plus the weights of the true literals here.
struct Relaxed {
    weights: FxHashMap<Lit, i64>,
    bound: i64,
    /// Only literals of at least this weight are assumed false.
    threshold: i64,
    /// For a literal that is true if more than so many of some literals are: those and the number.
    counters: FxHashMap<Lit, (Vec<Lit>, usize)>,
    /// Counters to make once no more cores are found without them, with their weights.
    postponed: Vec<(Vec<Lit>, usize, i64)>,
}

impl Optimizer<'_, '_> {
    pub(super) fn minimize_costs(&mut self, costs: Costs) -> Result<Verdict, Halt> {
        let mut ceiling = self.new_ceiling(&costs);
        let mut relaxed = Relaxed {
            weights: FxHashMap::default(),
            bound: 0,
            threshold: i64::MAX,
            counters: FxHashMap::default(),
            postponed: Vec::new(),
        };
        costs
            .parts
            .iter()
            .for_each(|(weight, literal)| *relaxed.weights.entry(*literal).or_default() += weight);
        let mut turn = SLICE / 3;
        for from_below in [false, true].into_iter().cycle() {
            let end = self.meter.steps() + turn;
            while self.meter.steps() < end {
                let known = self.lower_ceiling(&costs, &mut ceiling);
                if known && relaxed.bound >= ceiling.limit {
                    return Ok(Verdict::Exhausted(Evidence::Exact));
                }
                let budget = (end - self.meter.steps()).min(SLICE);
                if from_below && known {
                    self.extract_core(&mut relaxed, budget)?;
                    self.raise_bound(&costs.constant + &costs.unit * Rational::from(relaxed.bound));
                    continue;
                }
                self.demand(known.then_some(ceiling.guard));
                match self.search(budget)? {
                    Answer::Model => self.offer()?,
                    Answer::Refuted(_) if known => return Ok(Verdict::Exhausted(Evidence::Exact)),
                    Answer::Refuted(core) => return Err(Halt::Infeasible(core)),
                    Answer::Paused => {}
                }
            }
            turn += turn / 4;
        }
        unreachable!("the turns alternate for ever")
    }

    fn new_ceiling(&mut self, costs: &Costs) -> Ceiling {
        let search = &mut self.instance.search;
        let total: i64 = costs.parts.iter().map(|part| part.0).sum();
        let savings = costs
            .parts
            .iter()
            .map(|(weight, literal)| (*weight, !*literal))
            .collect();
        let (mut parts, degree) = search.simplified(savings, 0);
        parts.iter().for_each(|part| search.pin(part.1));
        let guard = search.sat.new_literal();
        #[cfg(test)]
        search.debug.define_threshold(guard, &parts, degree);
        parts.push((total + 1, !guard));
        Ceiling {
            guard,
            handle: search.sat.add_linear(parts, degree),
            limit: total + 1,
        }
    }

    /// Follows the coordinator's incumbent, and says whether there is one.
    fn lower_ceiling(&mut self, costs: &Costs, ceiling: &mut Ceiling) -> bool {
        let Some(incumbent) = self.incumbent() else {
            return false;
        };
        let cost = ((&incumbent.value - &costs.constant) / &costs.unit)
            .to_i64()
            .unwrap_or(ceiling.limit);
        if cost < ceiling.limit {
            let search = &mut self.instance.search;
            search.backtrack(0);
            search
                .sat
                .raise_degree(ceiling.handle, ceiling.limit - cost);
            #[cfg(test)]
            search
                .debug
                .raise_threshold(ceiling.guard, ceiling.limit - cost);
            ceiling.limit = cost;
        }
        true
    }

    fn extract_core(&mut self, relaxed: &mut Relaxed, budget: u64) -> Result<(), Halt> {
        let mut heavy: Vec<(i64, Lit)> = relaxed
            .weights
            .iter()
            .map(|(literal, weight)| (-weight, *literal))
            .filter(|pair| -pair.0 >= relaxed.threshold)
            .collect();
        heavy.sort_unstable();
        self.meter.spend(5 * relaxed.weights.len() as u64)?;
        self.demand(heavy.iter().map(|pair| !pair.1));
        match self.search(budget)? {
            Answer::Paused => {}
            Answer::Model => {
                self.offer()?;
                if relaxed.postponed.is_empty() {
                    let next = relaxed
                        .weights
                        .values()
                        .copied()
                        .filter(|weight| *weight < relaxed.threshold)
                        .max();
                    relaxed.threshold = next.map_or(1, |weight| weight / 2 + 1);
                }
                self.add_counters(relaxed);
            }
            Answer::Refuted(core) => {
                let core = self.trim(core)?;
                let costly: Vec<Lit> = core
                    .iter()
                    .map(|literal| !*literal)
                    .filter(|literal| relaxed.weights.contains_key(literal))
                    .collect();
                let Some(weight) = costly.iter().map(|literal| relaxed.weights[literal]).min()
                else {
                    return Err(Halt::Infeasible(core));
                };
                relaxed.relax(costly, weight);
            }
        }
        Ok(())
    }

    /// Searches again with the core alone, in reverse, while that shrinks it.
    fn trim(&mut self, mut core: Vec<Lit>) -> Result<Vec<Lit>, Halt> {
        for _ in 0..3 {
            if core.len() <= 2 {
                break;
            }
            self.demand(core.iter().copied());
            match self.search(SLICE / 30)? {
                Answer::Refuted(smaller) if smaller.len() < core.len() => core = smaller,
                _ => break,
            }
        }
        Ok(core)
    }

    fn add_counters(&mut self, relaxed: &mut Relaxed) {
        let search = &mut self.instance.search;
        for (literals, most, weight) in relaxed.postponed.drain(..) {
            search.backtrack(0);
            let exceeded = search.sat.new_literal();
            search.require_weighted(
                literals.iter().map(|literal| (1, !*literal)).collect(),
                (literals.len() - most) as i64,
                !exceeded,
            );
            relaxed.weights.insert(exceeded, weight);
            relaxed.counters.insert(exceeded, (literals, most));
        }
    }
}

impl Relaxed {
    /// One of these literals is true: that costs `weight`, and each further one costs it again.
    fn relax(&mut self, mut core: Vec<Lit>, weight: i64) {
        core.sort_unstable();
        core.dedup();
        self.bound += weight;
        for literal in &core {
            let left = self.weights[literal] - weight;
            _ = if left == 0 {
                self.weights.remove(literal)
            } else {
                self.weights.insert(*literal, left)
            };
            if let Some((literals, most)) = self
                .counters
                .get(literal)
                .filter(|(literals, most)| most + 1 < literals.len())
            {
                self.postponed.push((literals.clone(), most + 1, weight));
            }
        }
        if core.len() > 1 {
            self.postponed.push((core, 1, weight));
        }
    }
}
