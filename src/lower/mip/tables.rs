//! Two patterns among the facts that have much better forms than their clauses: tables and
//! all-different cliques.

use std::collections::{BTreeMap, BTreeSet};

use derive_new::new;

use super::Halt;
use super::choices::View;
use super::encoder::{Encoder, Literal, count};
use super::flat::{Formula, Test};
use super::formulas::assignment;
use super::solution::Recipe;
use crate::model::Interval;
use crate::num::Rational;
use crate::num::grouped;
use crate::tuning;

/// One branch of a disjunction, with what each of its conjuncts assigns.
#[derive(new)]
struct TableRow {
    formula: Formula,
    #[new(default)]
    values: BTreeMap<u32, Rational>,
    #[new(default)]
    conjuncts: Vec<(Formula, Option<u32>)>,
}

impl Encoder<'_> {
    /// Encodes a disjunction in which every branch gives some columns constant values as a choice
    /// of one branch. What else the branches say goes to `guarded`. Returns false, having done
    /// nothing, for any other fact.
    pub fn table(&mut self, fact: Formula, guarded: &mut Vec<(Literal, Formula)>) -> bool {
        if !self.flat.is_disjunction(fact) {
            return false;
        }
        let (mut rows, mut columns) = (Vec::new(), None::<Vec<u32>>);
        for branch in self.flat.operands(fact) {
            let Some(row) = self.table_row(branch) else {
                continue;
            };
            let columns = columns.get_or_insert_with(|| row.values.keys().copied().collect());
            columns.retain(|column| row.values.contains_key(column));
            if columns.is_empty() {
                return false;
            }
            rows.push(row);
        }
        let Some(columns) = columns else { return false };
        let first = self.flat.ranges.len();
        let recipe = |row: &TableRow| Recipe::FirstThatHolds(row.formula, first);
        let group = self.add_group(rows.iter().map(recipe).collect());
        for column in &columns {
            let values = rows.iter().map(|row| row.values[column].clone()).collect();
            self.attach(*column, View { group, values }, true);
        }
        for (row, selector) in rows.iter().zip(self.choices.groups[group].clone()) {
            let conjuncts = row.conjuncts.iter();
            let rest = conjuncts
                .filter(|(_, column)| column.is_none_or(|at| columns.binary_search(&at).is_err()));
            guarded.extend(rest.map(|(formula, _)| (selector, *formula)));
        }
        true
    }

    /// `None` for a branch that cannot hold.
    fn table_row(&mut self, formula: Formula) -> Option<TableRow> {
        let open = self.flat.is_conjunction(formula) && self.choices.afford(1);
        let conjuncts = if open {
            self.flat.operands(formula)
        } else {
            vec![formula]
        };
        self.choices.afford(conjuncts.len());
        let mut row = TableRow::new(formula);
        for conjunct in conjuncts {
            let assigned = assignment(&self.flat, conjunct);
            row.conjuncts
                .push((conjunct, assigned.as_ref().map(|assigned| assigned.0)));
            if let Some((column, value)) = assigned {
                let integral = value.is_integer() || !self.flat.integer[column as usize];
                let possible = integral && self.flat.ranges[column as usize].contains(&value);
                if !possible || *row.values.entry(column).or_insert_with(|| value.clone()) != value
                {
                    return None;
                }
            }
        }
        Some(row)
    }

    /// Covers the facts `x != y` between columns with few values by cliques, and lets at most one
    /// column of a clique have each value. Returns the other facts.
    pub fn all_different(&mut self, facts: Vec<Formula>) -> Result<Vec<Formula>, Halt> {
        let (mut others, mut edges) = (Vec::new(), Vec::new());
        let mut neighbours: BTreeMap<u32, BTreeSet<u32>> = BTreeMap::new();
        for fact in facts {
            self.poll()?;
            let Some((left, right)) = self.inequality_of_columns(fact) else {
                others.push(fact);
                continue;
            };
            edges.push((left, right));
            neighbours.entry(left).or_default().insert(right);
            neighbours.entry(right).or_default().insert(left);
        }
        let mut covered = BTreeSet::new();
        for (left, right) in edges {
            self.poll()?;
            if covered.contains(&(left, right)) {
                continue;
            }
            let mut clique = vec![left, right];
            for candidate in &neighbours[&left] {
                if !self.choices.afford(clique.len()) {
                    break;
                }
                let near = &neighbours[candidate];
                if clique.iter().all(|member| near.contains(member)) {
                    let edge = |member: &u32| (*member.min(candidate), *member.max(candidate));
                    covered.extend(clique.iter().map(edge));
                    clique.push(*candidate);
                }
            }
            self.clique(&clique);
        }
        Ok(others)
    }

    fn inequality_of_columns(&mut self, fact: Formula) -> Option<(u32, u32)> {
        let (expr, test) = self.flat.comparison(fact)?;
        let [(left, a), (right, b)] = &expr.parts[..] else {
            return None;
        };
        let plain = test == Test::NonZero && expr.constant.is_zero() && (a + b).is_zero();
        // With enough differing columns, literals pay even for a wider range.
        let most = 2 * tuning::lower().few_values;
        (plain && self.is_enumerable(*left, most) && self.is_enumerable(*right, most))
            .then_some(())?;
        self.domain(*left, most)
            .and(self.domain(*right, most))
            .map(|_| (*left, *right))
    }

    fn clique(&mut self, columns: &[u32]) {
        let domains = Vec::from_iter(columns.iter().filter_map(|it| self.domain(*it, 0)));
        let by_value = grouped(domains.iter().flat_map(|domain| domain.iter()));
        let permutation = by_value.len() == columns.len();
        let range = Interval {
            lower: permutation.then_some(Rational::ONE),
            upper: Some(Rational::ONE),
        };
        for literals in by_value.into_values() {
            if permutation || literals.len() > 1 {
                self.row(count(literals.into_iter().copied()), &range);
            }
        }
    }
}
