//! Eliminates variables that only clauses have, where the resolvents are no more than the clauses
//! (Eén and Biere, 2005).

use itertools::{Itertools, chain};

use crate::engines::learning::encode::Costs;
use crate::engines::learning::meter::{Meter, Stopped};
use crate::engines::learning::search::Search;
use crate::kernel::{Kernel, Lit, normalize};
use crate::tuning;

/// For each variable in turn, its positive literal and the clauses that had it.
#[derive(Default)]
pub struct Eliminated(Vec<(Lit, Vec<Vec<Lit>>)>);

impl Eliminated {
    /// Gives the eliminated variables values that satisfy their clauses.
    pub fn extend(&self, values: &mut [bool]) {
        for (literal, clauses) in self.0.iter().rev() {
            let fails = |other: &Lit| other == literal || !other.holds(values);
            values[literal.variable()] = clauses.iter().any(|clause| clause.iter().all(fails));
        }
    }
}

struct Formula {
    /// In order. A clause that is removed is empty.
    clauses: Vec<Vec<Lit>>,
    /// By literal.
    occurrences: Vec<Vec<usize>>,
}

impl Formula {
    /// The clauses that are kept for good and not satisfied, without their false literals.
    fn new(kernel: &Kernel) -> Formula {
        let mut formula = Formula {
            clauses: Vec::new(),
            occurrences: vec![Vec::new(); 2 * kernel.variables()],
        };
        let pairs_of = |a| {
            kernel
                .partners(a)
                .filter(move |b| a < *b)
                .map(move |b| vec![a, b])
        };
        let pairs = Lit::all(kernel.variables()).flat_map(pairs_of);
        for mut clause in pairs.chain(kernel.permanent_clauses().map(<[Lit]>::to_vec)) {
            if !clause.iter().any(|literal| kernel.is_true(*literal)) {
                clause.retain(|literal| kernel.is_open(*literal));
                clause.sort_unstable();
                formula.add(clause);
            }
        }
        formula
    }

    fn add(&mut self, clause: Vec<Lit>) {
        for literal in &clause {
            self.occurrences[literal.index()].push(self.clauses.len());
        }
        self.clauses.push(clause);
    }

    /// Takes out the clauses that have a literal.
    fn remove(&mut self, literal: Lit) -> Vec<Vec<Lit>> {
        let places = std::mem::take(&mut self.occurrences[literal.index()]);
        let take = |at: usize| std::mem::take(&mut self.clauses[at]);
        places.into_iter().map(take).collect()
    }

    /// Whether a clause that is there implies this one.
    fn subsumes(&self, clause: &[Lit], steps: &mut u64) -> bool {
        clause.iter().any(|first| {
            let list = &self.occurrences[first.index()];
            let implies = |at: &usize| {
                let other = &self.clauses[*at];
                *steps += 1;
                other.first() == Some(first) && other.iter().all(|it| clause.contains(it))
            };
            list.len() <= tuning::learning().longest_resolvent && list.iter().any(implies)
        })
    }

    /// The resolvents on a variable, or `None` if they are too many or too long.
    fn resolvents(&mut self, pivot: Lit, steps: &mut u64) -> Option<Vec<Vec<Lit>>> {
        for literal in [pivot, !pivot] {
            self.occurrences[literal.index()].retain(|at| !self.clauses[*at].is_empty());
        }
        let [with, without] = [pivot, !pivot].map(|it| &self.occurrences[it.index()]);
        (with.len() * without.len() <= tuning::learning().most_resolutions).then_some(())?;
        let mut resolvents = Vec::new();
        for (&a, &b) in with.iter().cartesian_product(without) {
            let mut clause = [&self.clauses[a][..], &self.clauses[b]].concat();
            clause.retain(|it| it.variable() != pivot.variable());
            *steps += 5 + clause.len() as u64;
            if !normalize(&mut clause) || resolvents.contains(&clause) {
                continue;
            } else if clause.is_empty() || clause.len() > tuning::learning().longest_resolvent {
                return None;
            } else if !self.subsumes(&clause, steps) {
                (resolvents.len() < with.len() + without.len()).then_some(())?;
                resolvents.push(clause);
            }
        }
        Some(resolvents)
    }
}

/// Eliminates some of the first `variables`, but none that has a cost or guards a row.
pub fn run(
    search: &mut Search,
    variables: usize,
    costs: &Costs,
    meter: &mut Meter,
) -> Result<Eliminated, Stopped> {
    let end = meter.steps() + super::budget(search);
    let kernel = &mut search.kernel;
    let may_go =
        |it: Lit| it.variable() < variables && kernel.is_open(it) && !kernel.is_threshold(it);
    let mut is_free = Vec::from_iter((0..kernel.variables()).map(Lit::positive).map(may_go));
    let counted = kernel.permanent_linear().flat_map(|row| row.parts);
    let counted = counted.map(|(_, literal)| literal);
    let costly = costs.parts.iter().map(|(_, literal)| *literal);
    for literal in chain!(counted, costly, search.finite.guards.iter().copied()) {
        is_free[literal.variable()] = false;
    }
    let free = is_free.into_iter().positions(|is_free| is_free);
    let mut candidates = free.map(Lit::positive).collect_vec();
    let mut eliminated = Eliminated::default();
    if candidates.is_empty() {
        return Ok(eliminated);
    }
    let mut formula = Formula::new(kernel);
    let (known, mut is_gone) = (formula.clauses.len(), vec![false; kernel.variables()]);
    for _ in 0..tuning::learning().elimination_rounds {
        let count = |literal: Lit| formula.occurrences[literal.index()].len();
        candidates.retain(|it| !is_gone[it.variable()]);
        candidates.sort_by_cached_key(|it| count(*it) * count(!*it));
        for &pivot in &candidates {
            let mut steps = 10;
            if meter.steps() > end {
                break;
            } else if let Some(resolvents) = formula.resolvents(pivot, &mut steps) {
                let [with, _] = [pivot, !pivot].map(|literal| formula.remove(literal));
                for clause in resolvents {
                    kernel.trace(|tracer| tracer.keep(&clause, &[]));
                    formula.add(clause);
                }
                eliminated.0.push((pivot, with));
                is_gone[pivot.variable()] = true;
                kernel.retire(pivot.variable());
            }
            meter.spend(steps)?;
        }
    }
    log::debug!("0-1: {} variables eliminated", eliminated.0.len());
    let has_gone = |literal: &Lit| is_gone[literal.variable()];
    kernel.forget_linear(|literal| has_gone(&literal));
    kernel.remove_binary(|a, b| has_gone(&a) || has_gone(&b));
    kernel.remove_long(|clause| clause.iter().any(has_gone));
    let added = formula.clauses[known..].iter_mut();
    for clause in added.filter(|it| !it.is_empty()) {
        kernel.require(clause);
    }
    Ok(eliminated)
}
