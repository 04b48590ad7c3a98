//! Eliminates variables that only clauses have, where the resolvents are no more than the clauses
//! (Eén and Biere, 2005).

use crate::engines::learning::meter::{Meter, Stopped};
use crate::kernel::{Kernel, Lit};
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

#[derive(Default)]
struct Formula {
    /// In order. A clause that is removed is empty.
    clauses: Vec<Vec<Lit>>,
    /// By literal.
    occurrences: Vec<Vec<usize>>,
}

impl Formula {
    fn add(&mut self, clause: Vec<Lit>) {
        clause
            .iter()
            .for_each(|it| self.occurrences[it.index()].push(self.clauses.len()));
        self.clauses.push(clause);
    }

    /// Whether a clause that is there implies this one.
    fn subsumes(&self, clause: &[Lit], steps: &mut u64) -> bool {
        let lists = clause.iter().map(|it| (it, &self.occurrences[it.index()]));
        let short = lists.filter(|it| it.1.len() <= tuning::learning().longest_resolvent);
        short
            .flat_map(|(first, list)| list.iter().map(move |at| (first, at)))
            .any(|(first, at)| {
                let other = &self.clauses[*at];
                *steps += 1;
                other.first() == Some(first) && other.iter().all(|it| clause.contains(it))
            })
    }

    /// `None` if they are too many or too long.
    fn resolvents(&mut self, pivot: Lit, steps: &mut u64) -> Option<Vec<Vec<Lit>>> {
        for literal in [pivot, !pivot] {
            self.occurrences[literal.index()].retain(|at| !self.clauses[*at].is_empty());
        }
        let [with, without] = [pivot, !pivot].map(|it| &self.occurrences[it.index()]);
        (with.len() * without.len() <= tuning::learning().most_resolutions).then_some(())?;
        let mut resolvents = Vec::new();
        for (a, b) in with
            .iter()
            .flat_map(|a| without.iter().map(move |b| (*a, *b)))
        {
            let both = self.clauses[a].iter().chain(&self.clauses[b]);
            let mut clause =
                Vec::from_iter(both.copied().filter(|it| it.variable() != pivot.variable()));
            *steps += 5 + clause.len() as u64;
            clause.sort_unstable();
            clause.dedup();
            if clause.windows(2).any(|pair| pair[0] == !pair[1]) || resolvents.contains(&clause) {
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

fn formula(kernel: &Kernel) -> Formula {
    let mut formula = Formula::default();
    formula
        .occurrences
        .resize(2 * kernel.variables(), Vec::new());
    let literals = (0..2 * kernel.variables() as u32).map(Lit);
    let pairs = literals.flat_map(|a| {
        kernel
            .partners(a)
            .filter(move |b| a < *b)
            .map(move |b| vec![a, b])
    });
    for mut clause in pairs.chain(kernel.permanent_clauses().map(<[Lit]>::to_vec)) {
        if !clause.iter().any(|literal| kernel.is_true(*literal)) {
            clause.retain(|literal| kernel.is_open(*literal));
            clause.sort_unstable();
            formula.add(clause);
        }
    }
    formula
}

/// Eliminates some of the first `variables`, but none that is `frozen`.
pub fn run(
    variables: usize,
    frozen: impl Iterator<Item = Lit>,
    kernel: &mut Kernel,
    budget: u64,
    meter: &mut Meter,
) -> Result<Eliminated, Stopped> {
    let may_go =
        |it: Lit| it.variable() < variables && kernel.is_open(it) && !kernel.is_threshold(it);
    let mut is_free = Vec::from_iter((0..kernel.variables()).map(Lit::positive).map(may_go));
    let counted = kernel.permanent_linear().flat_map(|row| row.parts);
    for literal in counted.map(|(_, literal)| literal).chain(frozen) {
        is_free[literal.variable()] = false;
    }
    let mut candidates = Vec::from_iter(
        (0..is_free.len())
            .filter(|it| is_free[*it])
            .map(Lit::positive),
    );
    let mut eliminated = Eliminated::default();
    if candidates.is_empty() {
        return Ok(eliminated);
    }
    let (mut formula, end) = (formula(kernel), meter.steps() + budget);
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
                let [with, _] = [pivot, !pivot].map(|literal| {
                    let places = std::mem::take(&mut formula.occurrences[literal.index()]);
                    Vec::from_iter(
                        places
                            .into_iter()
                            .map(|at| std::mem::take(&mut formula.clauses[at])),
                    )
                });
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
    for clause in formula.clauses[known..]
        .iter_mut()
        .filter(|it| !it.is_empty())
    {
        kernel.require(clause);
    }
    Ok(eliminated)
}
