//! Membership of a tuple in a table of constants, after Manolios, Papavasileiou and Riedewald, "ILP
//! Modulo Data" (2014): bounds follow from the rows that are still possible, and branches halve
//! those rows.
//!
//! The variables are the tuple's cells and then one flag, which says that the tuple is a row.

use std::sync::Arc;

use itertools::Itertools;

use derive_new::new;

use super::{Bound, Constraint, Judgement, Lemmas, Propagation, Theory};
use crate::num::Rational;
use crate::term::Rows;

/// The table with each cell replaced by its rank among the values of its column.
#[derive(serde::Serialize, serde::Deserialize, new)]
struct Ranked {
    rows: Arc<Rows>,
    values: Vec<Vec<Rational>>,
    /// Row after row.
    ranks: Vec<u32>,
}

/// The ranks from `start` up to, but without, `end`.
type Window = std::ops::Range<u32>;

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct Membership {
    table: Arc<Ranked>,
    /// Whether a true flag must mean a row, and whether a false one must mean none.
    positive: bool,
    negative: bool,
}

impl Membership {
    /// The table has a row and a column.
    pub fn new(rows: Arc<Rows>) -> Membership {
        let column = |at: usize| rows.rows().iter().map(move |row| row[at].clone());
        let values = (0..rows.rows()[0].len()).map(|at| column(at).sorted_unstable().dedup());
        let values = values.map(Vec::from_iter).collect_vec();
        let cells = rows.rows().iter().flat_map(|row| row.iter().zip(&values));
        let ranks = cells.map(|(cell, column)| column.partition_point(|it| it < cell) as u32);
        let ranks = ranks.collect();
        Membership {
            table: Arc::new(Ranked::new(rows, values, ranks)),
            positive: true,
            negative: true,
        }
    }

    /// The same table, with the flag enforced only when it is true, only when it is false, or both.
    pub fn enforcing(&self, positive: bool, negative: bool) -> Membership {
        Membership {
            table: self.table.clone(),
            positive,
            negative,
        }
    }

    /// The least and the greatest value of each column.
    pub fn ranges(&self) -> impl Iterator<Item = (&Rational, &Rational)> {
        (self.table.values.iter()).map(|column| (&column[0], &column[column.len() - 1]))
    }
}

impl Ranked {
    fn flag(&self) -> usize {
        self.values.len()
    }

    fn rows(&self) -> impl Iterator<Item = &[u32]> {
        self.ranks.chunks_exact(self.values.len())
    }

    fn value(&self, column: usize, rank: u32) -> Rational {
        self.values[column][rank as usize].clone()
    }

    fn window(&self, column: usize, lower: Option<&Rational>, upper: Option<&Rational>) -> Window {
        let values = &self.values[column];
        let start = values.partition_point(|value| lower.is_some_and(|lower| value < lower));
        start as u32
            ..values.partition_point(|value| upper.is_none_or(|upper| value <= upper)) as u32
    }

    fn windows(&self, node: &Propagation) -> Vec<Window> {
        (0..self.flag())
            .map(|column| self.window(column, node.lower(column), node.upper(column)))
            .collect()
    }

    fn inside<'a>(&'a self, windows: &'a [Window]) -> impl Iterator<Item = &'a [u32]> {
        (self.rows()).filter(move |row| row.iter().zip(windows).all(|(rank, it)| it.contains(rank)))
    }

    /// Widens windows that hold none of the `excluded` rows as far as that stays so, one column
    /// after the other.
    fn widen(&self, windows: &mut [Window], excluded: impl Fn(&[u32]) -> bool, first: usize) {
        let misses = |row: &[u32]| {
            let pairs = row.iter().zip(&*windows);
            pairs.filter(|(rank, it)| !it.contains(rank)).count()
        };
        let rows = self.rows().filter(|row| excluded(row));
        let mut rows: Vec<(&[u32], usize)> = rows.map(|row| (row, misses(row))).collect();
        for column in (first..self.flag()).chain(0..first) {
            let old = windows[column].clone();
            let mut new = 0..self.values[column].len() as u32;
            let only_here = |it: &&(&[u32], usize)| it.1 == 1 && !old.contains(&it.0[column]);
            for (row, _) in rows.iter().filter(only_here) {
                if row[column] < old.start {
                    new.start = new.start.max(row[column] + 1);
                } else {
                    new.end = new.end.min(row[column]);
                }
            }
            for (row, misses) in &mut rows {
                *misses -= usize::from(new.contains(&row[column]) && !old.contains(&row[column]));
            }
            windows[column] = new;
        }
    }

    /// Few and weak bounds of the node that rule out the `excluded` rows, none of which lies in its
    /// windows.
    fn reasons(
        &self,
        node: &Propagation,
        windows: &[Window],
        excluded: impl Fn(&[u32]) -> bool,
        first: usize,
    ) -> Vec<Bound> {
        let mut wide = windows.to_vec();
        self.widen(&mut wide, excluded, first);
        let mut reasons = Vec::new();
        for (column, window) in wide.into_iter().enumerate() {
            // Any bound that lies beyond the nearest excluded value will do; the node's own is the
            // last resort.
            let values = &self.values[column];
            if let (true, Some(lower)) = (window.start > 0, node.lower(column)) {
                let next = values.get(window.start as usize);
                let limit = next.map_or(lower, |next| next.min(lower));
                reasons.push(Bound::at_least(column, limit.clone()));
            }
            if let (true, Some(upper)) = ((window.end as usize) < values.len(), node.upper(column))
            {
                let previous = values[..window.end as usize].last();
                let limit = previous.map_or(upper, |previous| previous.max(upper));
                reasons.push(Bound::at_most(column, limit.clone()));
            }
        }
        reasons
    }

    /// The lemma that a member lies outside a large box without rows around `tuple`, which is not a
    /// row.
    fn outside_empty_box(&self, tuple: &[Rational], first: usize) -> Vec<Bound> {
        let point = |(column, value)| self.window(column, Some(value), Some(value));
        let mut windows: Vec<Window> = tuple.iter().enumerate().map(point).collect();
        self.widen(&mut windows, |_| true, first);
        let mut lemma = vec![Bound::at_most(self.flag(), 0)];
        for (column, window) in windows.into_iter().enumerate() {
            let below = window.start.checked_sub(1);
            lemma.extend(below.map(|rank| Bound::at_most(column, self.value(column, rank))));
            let above = self.values[column].get(window.end as usize);
            lemma.extend(above.map(|next| Bound::at_least(column, next.clone())));
        }
        lemma
    }
}

impl Theory for Membership {
    fn check(&mut self, values: &[Rational], lemmas: &mut Lemmas) -> Judgement {
        let (table, flag) = (&self.table, self.table.flag());
        let (tuple, claimed) = (&values[..flag], !values[flag].is_zero());
        match (claimed, table.rows.contains(tuple)) {
            (true, false) if self.positive => lemmas.add_any(table.outside_empty_box(tuple, 0)),
            (false, true) if self.negative => {
                let differs = Constraint::other_than(tuple);
                lemmas.add_any(differs.chain([Bound::at_least(flag, 1).into()]));
            }
            _ => return Judgement::Satisfied,
        }
        Judgement::Violated
    }

    fn propagate(&mut self, node: &mut Propagation) {
        let (table, flag) = (&self.table, self.table.flag());
        let (member, stranger) = (Bound::at_least(flag, 1), Bound::at_most(flag, 0));
        if !self.positive || node.entails(&stranger) {
            return;
        }
        let windows = table.windows(node);
        let mut spans: Option<Vec<(u32, u32)>> = None;
        for row in table.inside(&windows) {
            let spans = spans.get_or_insert_with(|| vec![(u32::MAX, 0); flag]);
            for (span, rank) in spans.iter_mut().zip(row) {
                *span = (span.0.min(*rank), span.1.max(*rank));
            }
        }
        let Some(spans) = spans else {
            let reasons = table.reasons(node, &windows, |_| true, 0);
            return if node.entails(&member) {
                node.conflict(reasons.into_iter().chain([member]));
            } else {
                node.imply(stranger, reasons);
            };
        };
        if !node.entails(&member) {
            return;
        }
        for (column, (least, most)) in spans.into_iter().enumerate() {
            for upper in [false, true] {
                let limit = table.value(column, if upper { most } else { least });
                let bound = Bound::new(column, upper, limit);
                if !node.entails(&bound) {
                    let beyond = |row: &[u32]| match upper {
                        true => row[column] > most,
                        false => row[column] < least,
                    };
                    let reasons = table.reasons(node, &windows, beyond, column);
                    node.imply(bound, reasons.into_iter().chain([member.clone()]));
                }
            }
        }
    }

    fn branch(&mut self, node: &Propagation, values: &[Rational]) -> Option<Bound> {
        let table = &self.table;
        if values[table.flag()].is_zero() {
            return None;
        }
        let windows = table.windows(node);
        let possible: Vec<&[u32]> = table.inside(&windows).collect();
        let halving = |column: usize| {
            let mut ranks: Vec<u32> = possible.iter().map(|row| row[column]).collect();
            ranks.sort_unstable();
            let steps = (1..ranks.len()).filter(|at| ranks[at - 1] < ranks[*at]);
            steps
                .map(|at| (at.min(ranks.len() - at), column, ranks[at - 1]))
                .max()
        };
        let (_, column, rank) = (0..table.flag()).filter_map(halving).max()?;
        Some(Bound::at_most(column, table.value(column, rank)))
    }
}
