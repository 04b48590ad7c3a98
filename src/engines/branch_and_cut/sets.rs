//! Finds the special ordered sets among the disjunctions, for SCIP's handlers of them. Those add
//! cuts and better branches to what the indicator theory enforces.

use super::floats::Floats;
use crate::lower::mip::Side;
use crate::num::{Groups, grouped};

#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Sets {
    /// At most one of two columns is not 0.
    pub pairs: Vec<[u32; 2]>,
    /// At most two neighbours are not 0.
    pub chains: Vec<Vec<u32>>,
}

impl Sets {
    pub fn among(clauses: &[Vec<Side>], floats: &Floats) -> Sets {
        let is_zero = |side: &Side| {
            side.upper
                && side.limit.is_zero()
                && floats.variables[side.column as usize].lower == 0.0
        };
        let pairs = clauses.iter().filter_map(|clause| match &clause[..] {
            [a, b] if a.column != b.column && is_zero(a) && is_zero(b) => {
                Some([a.column.min(b.column), a.column.max(b.column)])
            }
            _ => None,
        });
        Sets::of_pairs(pairs.collect(), floats.variables.len())
    }

    fn of_pairs(mut pairs: Vec<[u32; 2]>, columns: usize) -> Sets {
        pairs.sort_unstable();
        pairs.dedup();
        let mut groups = Groups::new(columns);
        (pairs.iter()).for_each(|pair| groups.unite(pair[0] as usize, pair[1] as usize));
        let parts = grouped(pairs.iter().map(|it| (groups.find(it[0] as usize), *it)));
        let mut sets = Sets::default();
        for part in parts.into_values() {
            match chain(&part) {
                Some(chain) => sets.chains.push(chain),
                None => sets.pairs.extend(part),
            }
        }
        sets
    }
}

/// The order of the columns in which the sorted pairs are exactly those that are no neighbours.
fn chain(pairs: &[[u32; 2]]) -> Option<Vec<u32>> {
    let mut rest = pairs.concat();
    rest.sort_unstable();
    rest.dedup();
    (rest.len() > 3 && 2 * pairs.len() == (rest.len() - 1) * (rest.len() - 2)).then_some(())?;
    let is_near = |a: u32, b: u32| a != b && pairs.binary_search(&[a.min(b), a.max(b)]).is_err();
    let is_end = |a: &u32| rest.iter().filter(|b| is_near(*a, **b)).count() == 1;
    let mut chain = vec![rest.remove(rest.iter().position(is_end)?)];
    // By the count, a walk through all columns uses up the pairs that are missing.
    while !rest.is_empty() {
        let last = chain[chain.len() - 1];
        chain.push(rest.remove(rest.iter().position(|it| is_near(*it, last))?));
    }
    Some(chain)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sets_allow_exactly_what_the_pairs_do() {
        let mut chains = 0;
        let cases = crate::property::check(500, |choices| {
            let mut order = Vec::from_iter(0..choices.u32(2..8));
            choices.shuffle(&mut order);
            let mut pairs = Vec::new();
            for (at, a) in order.iter().enumerate() {
                for (distance, b) in order[at + 1..].iter().enumerate() {
                    let is_excluded = (distance > 0) != (choices.u8(..12) == 0);
                    pairs.extend(is_excluded.then_some([*a.min(b), *a.max(b)]));
                }
            }
            let sets = Sets::of_pairs(pairs.clone(), order.len());
            for used in 0..1u32 << order.len() {
                let is_used = |column: &u32| used >> column & 1 == 1;
                let allow = |pairs: &[[u32; 2]]| !pairs.iter().any(|it| it.iter().all(is_used));
                let holds = |chain: &Vec<u32>| {
                    let first = chain.iter().position(is_used).unwrap_or(0);
                    !chain.iter().skip(first + 2).any(is_used)
                };
                assert_eq!(
                    allow(&sets.pairs) && sets.chains.iter().all(holds),
                    allow(&pairs)
                );
            }
            chains += sets.chains.len() as u32;
        });
        assert!(10 * chains > cases);
    }
}
