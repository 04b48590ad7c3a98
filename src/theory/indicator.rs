//! Disjunctions of bounds.
//!
//! A guarded row `b -> a x <= c` whose big-M would be large or infinite arrives here as
//! `b <= 0 or s <= c`, where the LP keeps `s = a x`. Every row of the LP is then valid everywhere,
//! and the search branches and learns on bounds alone. Propagation is unit propagation.

use rustc_hash::FxHashMap;

use super::{Bound, Judgement, Lemmas, Propagation, Theory};
use crate::model::atoms::Side;
use crate::num::Rational;

#[derive(Default)]
pub(crate) struct Indicator {
    clauses: Vec<Vec<Bound>>,
    /// For each variable, its clauses, and its bounds at the last propagation.
    variables: Vec<(Vec<usize>, [Option<Rational>; 2])>,
    /// The clauses to look at even if no bound of theirs has changed: the search may have undone
    /// what they derived.
    due: Vec<usize>,
}

impl Indicator {
    /// The theory of these clauses, and the column of each of its variables.
    pub fn new(clauses: &[Vec<Side>]) -> (Indicator, Vec<u32>) {
        let mut theory = Indicator {
            due: (0..clauses.len()).collect(),
            ..Indicator::default()
        };
        let (mut columns, mut numbers) = (Vec::new(), FxHashMap::default());
        for (at, sides) in clauses.iter().enumerate() {
            let bound = |side: &Side| {
                let variable = *numbers.entry(side.column).or_insert_with(|| {
                    columns.push(side.column);
                    theory.variables.push(Default::default());
                    columns.len() - 1
                });
                theory.variables[variable].0.push(at);
                Bound::new(variable, side.upper, side.limit.clone())
            };
            theory.clauses.push(sides.iter().map(bound).collect());
        }
        (theory, columns)
    }
}

/// The bound of the node that rules out `bound`.
fn refutation(node: &Propagation, bound: &Bound) -> Option<Bound> {
    let limit = node.limit(bound.variable, !bound.upper)?;
    (!bound.admits(limit)).then(|| Bound::new(bound.variable, !bound.upper, limit.clone()))
}

impl Theory for Indicator {
    fn check(&mut self, values: &[Rational], lemmas: &mut Lemmas) -> Judgement {
        let holds = |bound: &Bound| bound.admits(&values[bound.variable]);
        let mut judgement = Judgement::Satisfied;
        for clause in self.clauses.iter().filter(|it| !it.iter().any(holds)) {
            lemmas.add_any(clause.iter().cloned());
            judgement = Judgement::Violated;
        }
        judgement
    }

    fn propagate(&mut self, node: &mut Propagation) {
        for (variable, (clauses, seen)) in self.variables.iter_mut().enumerate() {
            if seen[0] != node.lower[variable] || seen[1] != node.upper[variable] {
                *seen = [node.lower[variable].clone(), node.upper[variable].clone()];
                self.due.extend(clauses.iter());
            }
        }
        self.due.sort_unstable();
        self.due.dedup();
        self.due.retain(|at| {
            let clause = &self.clauses[*at];
            let mut open = clause.iter().filter(|it| refutation(node, it).is_none());
            let (last, None) = (open.next(), open.next()) else {
                return false;
            };
            if last.is_some_and(|bound| node.entails(bound)) {
                return false;
            }
            let refuted = clause.iter().filter_map(|bound| refutation(node, bound));
            let reasons: Vec<Bound> = refuted.collect();
            match last {
                Some(bound) => node.imply(bound.clone(), reasons),
                None => node.conflict(reasons),
            }
            true
        });
    }
}
