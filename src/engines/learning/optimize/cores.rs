//! Minimizes a weighted count of true literals, from both ends in turn.
//!
//! From above, one pseudo-Boolean constraint demands a better model. From below, each set of
//! literals that cannot all be false raises the bound and moves weight to a counter of them: the
//! OLL method (Morgado, Dodaro and Marques-Silva, 2014), heaviest weights first.

use rustc_hash::FxHashMap;

use super::{Halt, Optimizer};
use crate::engines::learning::encode::{Encoder, Weighted};
use crate::engines::learning::sat::Lit;
use crate::engines::learning::search::Answer;
use crate::engines::learning::tuning;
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
    pub fn new(sum: Weighted, encoder: &mut Encoder) -> Costs {
        let least: i64 = sum.parts.iter().map(|part| part.1.min(0)).sum();
        let cost =
            |(formula, weight): (_, i64)| (weight.abs(), !encoder.demand(formula, weight < 0));
        Costs {
            parts: sum.parts.into_iter().map(cost).collect(),
            constant: sum.constant + &sum.unit * Rational::from(least),
            unit: sum.unit,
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
#[derive(Default)]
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
        let mut relaxed = Relaxed::new(&costs.parts);
        let mut turn = tuning::FIRST_TURN;
        for from_below in [false, true].into_iter().cycle() {
            let end = self.meter.steps() + turn;
            while self.meter.steps() < end {
                let known = self.lower_ceiling(&costs, &mut ceiling);
                if known && relaxed.bound >= ceiling.limit {
                    return Ok(Verdict::Exhausted(Evidence::Exact));
                }
                let budget = (end - self.meter.steps()).min(tuning::SLICE);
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
            turn += turn / tuning::TURN_GROWTH;
        }
        unreachable!("the turns alternate for ever")
    }

    fn new_ceiling(&mut self, costs: &Costs) -> Ceiling {
        let search = &mut self.instance.search;
        let total: i64 = costs.parts.iter().map(|part| part.0).sum();
        let savings = costs.parts.iter().map(|&(weight, lit)| (weight, !lit));
        let (mut parts, degree) = search.simplified(savings.collect(), 0);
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

    /// Follows the coordinator's cutoff, and says whether there is one.
    fn lower_ceiling(&mut self, costs: &Costs, ceiling: &mut Ceiling) -> bool {
        let Some(cutoff) = self.meter.coordinator.cutoff() else {
            return false;
        };
        let cost = ((cutoff - &costs.constant) / &costs.unit).ceil();
        let cost = cost.max(Rational::ZERO).to_i64().unwrap_or(ceiling.limit);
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
        let weights = relaxed.weights.iter().map(|(lit, weight)| (-weight, *lit));
        let mut heavy: Vec<_> = weights.filter(|it| -it.0 >= relaxed.threshold).collect();
        heavy.sort_unstable();
        self.meter.spend(5 * relaxed.weights.len() as u64)?;
        self.demand(heavy.iter().map(|pair| !pair.1));
        match self.search(budget)? {
            Answer::Paused => {}
            Answer::Model => {
                self.offer()?;
                if relaxed.postponed.is_empty() {
                    let weights = relaxed.weights.values().copied();
                    let next = weights.filter(|weight| *weight < relaxed.threshold).max();
                    relaxed.threshold = next.map_or(1, |weight| weight / 2 + 1);
                }
                self.add_counters(relaxed);
            }
            Answer::Refuted(core) => {
                let core = self.trim(core)?;
                let mut costly: Vec<Lit> = core.iter().map(|literal| !*literal).collect();
                costly.retain(|literal| relaxed.weights.contains_key(literal));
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
        for _ in 0..tuning::TRIM_ROUNDS {
            if core.len() <= 2 {
                break;
            }
            self.demand(core.iter().copied());
            match self.search(tuning::TRIM_BUDGET)? {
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
            let unset = literals.iter().map(|literal| (1, !*literal)).collect();
            search.require_weighted(unset, (literals.len() - most) as i64, !exceeded);
            relaxed.weights.insert(exceeded, weight);
            relaxed.counters.insert(exceeded, (literals, most));
        }
    }
}

impl Relaxed {
    fn new(parts: &[(i64, Lit)]) -> Relaxed {
        let mut relaxed = Relaxed {
            threshold: i64::MAX,
            ..Relaxed::default()
        };
        for &(weight, literal) in parts {
            *relaxed.weights.entry(literal).or_default() += weight;
        }
        relaxed
    }

    /// One of these literals is true: that costs `weight`, and each further one costs it again.
    fn relax(&mut self, mut core: Vec<Lit>, weight: i64) {
        core.sort_unstable();
        core.dedup();
        self.bound += weight;
        for literal in &core {
            let left = self.weights[literal] - weight;
            debug_assert!(left >= 0);
            _ = match left {
                0 => self.weights.remove(literal),
                _ => self.weights.insert(*literal, left),
            };
            if let Some((literals, most)) = self.counters.get(literal)
                && most + 1 < literals.len()
            {
                self.postponed.push((literals.clone(), most + 1, weight));
            }
        }
        if core.len() > 1 {
            self.postponed.push((core, 1, weight));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::engines::learning::instance::{Instance, Task};
    use crate::engines::learning::meter::Meter;
    use crate::engines::learning::optimize::Objective;
    use crate::engines::learning::search::Style;
    use crate::engines::learning::tests::Bench;
    use crate::engines::{Incumbent, Settings};
    use crate::property::{self, Choices};
    use crate::term::{Model, Sort, Value};

    const SIZE: usize = 7;

    /// A weighted set cover, with the best of all assignments as its debug solution.
    fn cover(random: &mut Choices) -> (Bench, Arc<Incumbent>) {
        let mut bench = Bench::default();
        let terms = &mut bench.terms;
        let mut sets = [(); SIZE].map(|()| terms.variable("", Sort::BOOL));
        for _ in 0..14 {
            random.shuffle(&mut sets);
            bench
                .goal
                .assertions
                .push(terms.or(&sets[..random.usize(2..4)]));
        }
        let costs = sets.map(|set| {
            let chosen = terms.indicator(set);
            terms.scale(&random.i64(1..9).into(), chosen)
        });
        bench.goal.objective = Some(terms.add(&costs));
        let models = (0..1 << SIZE).filter_map(|code| {
            let mut model = Model::default();
            for (at, set) in sets.iter().enumerate() {
                let symbol = bench.terms.as_variable(*set)?;
                model.set(symbol, Vec::new(), Value::Bool(code >> at & 1 == 1));
            }
            bench.judge(model)
        });
        let best = models.min_by_key(|it| it.value.clone()).unwrap();
        bench.known = Some(best.clone());
        (bench, best)
    }

    #[test]
    fn cores_alone_raise_the_bound_to_the_optimum() {
        let mut counters = 0;
        let cases = property::check(40, |random| {
            let ((bench, best), settings) = (cover(random), &Settings::default());
            let task = Task {
                terms: &bench.terms,
                goal: &bench.goal,
                settings,
            };
            let meter = &mut Meter::new(&bench);
            let mut instance = Instance::new(&task, task.formulas(), Style::Guided, meter).unwrap();
            let objective = instance.load(&task, meter).unwrap().objective;
            let mut optimizer = Optimizer::new(&mut instance, meter, &[]);
            let Ok(Objective::Costs(costs)) = optimizer.encode(objective.unwrap()) else {
                panic!("the objective is a weighted count")
            };
            optimizer.adopt_debug_solution(objective);
            let mut relaxed = Relaxed::new(&costs.parts);
            for _ in 0..80 {
                assert!(optimizer.extract_core(&mut relaxed, u64::MAX).is_ok());
            }
            let bound = costs.constant + costs.unit * Rational::from(relaxed.bound);
            assert_eq!(bound, best.value);
            assert_eq!(optimizer.meter.coordinator.cutoff().unwrap(), best.value);
            counters += relaxed.counters.len() as u32;
        });
        assert!(counters > 2 * cases);
    }
}
