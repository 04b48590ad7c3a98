//! Applications of uninterpreted functions.
//!
//! An application to constants is an *entry* of the function's table. An application whose
//! arguments range over a few entries is a look-up, and equals the one that they choose; if the
//! entries are constants, that is their convex hull. The rest become interface atoms, with a
//! difference variable for each pair that congruence might tie together (Manolios and
//! Papavasileiou, 2013, section 4.2).

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::choices::View;
use super::encoder::{Encoder, Literal, count};
use super::flat::{Atom, Flat, Relation};
use super::solution::Recipe;
use super::{Application, Argument, Difference, Encoding, Expr, Halt};
use crate::model::Interval;
use crate::num::Rational;
use crate::term::Symbol;
use crate::tuning;

/// The most entries that one look-up ranges over.
const MOST_ENTRIES: usize = 2048;

/// The column of the first application of each function to each tuple of constants.
pub(super) type Entries = FxHashMap<(Symbol, Vec<Rational>), u32>;

impl Argument {
    pub(super) fn expr(&self) -> Expr {
        self.column
            .map(Expr::of)
            .unwrap_or_default()
            .shifted(&self.offset)
    }

    pub(super) fn constant(&self, flat: &Flat) -> Option<Rational> {
        self.column
            .map_or(Some(&Rational::ZERO), |column| {
                flat.ranges[column as usize].as_point()
            })
            .map(|at| at + &self.offset)
    }
}

fn constants(flat: &Flat, application: &Application) -> Option<Vec<Rational>> {
    application
        .arguments
        .iter()
        .map(|argument| argument.constant(flat))
        .collect()
}

pub(super) fn entries(flat: &Flat) -> Entries {
    let mut entries = Entries::default();
    for application in flat.applications() {
        if let Some(tuple) = constants(flat, application) {
            entries
                .entry((application.function, tuple))
                .or_insert(application.result);
        }
    }
    entries
}

/// Every way to take one item from each list, the last varying fastest, if there are few.
fn tuples<T: Clone>(lists: &[Vec<T>]) -> Option<impl Iterator<Item = Vec<T>>> {
    let total = lists.iter().try_fold(1, |total: usize, list| {
        Some(total * list.len()).filter(|n| *n <= MOST_ENTRIES)
    })?;
    Some((0..total).map(move |index| {
        let mut stride = total;
        let pick = |list: &Vec<T>| {
            stride /= list.len();
            list[index / stride % list.len()].clone()
        };
        lists.iter().map(pick).collect()
    }))
}

/// The entries at all the integer arguments in range, if they all exist.
pub(super) fn entries_in_range(
    flat: &Flat,
    entries: &Entries,
    application: &Application,
    work: &mut usize,
) -> Option<Vec<u32>> {
    let mut values = |argument: &Argument| match (argument.constant(flat), argument.column) {
        (None, Some(column)) => {
            let values = flat.ranges[column as usize].integers(MOST_ENTRIES.min(entries.len()))?;
            *work = work.saturating_sub(values.len());
            flat.integer[column as usize]
                .then(|| values.map(|value| value + &argument.offset).collect())
        }
        (constant, _) => Some(Vec::from_iter(constant)),
    };
    let arguments = application.arguments.iter();
    let lists: Vec<Vec<Rational>> = arguments.map(&mut values).collect::<Option<_>>()?;
    let entry = |tuple| {
        *work = work.saturating_sub(1);
        entries.get(&(application.function, tuple)).copied()
    };
    tuples(&lists)?.map(entry).collect()
}

impl Encoder<'_> {
    /// Ties an application to the entries that it ranges over. Returns false if it is an entry
    /// itself or no look-up.
    pub fn look_up(&mut self, application: &Application, entries: &Entries) -> bool {
        let result = Expr::of(application.result);
        if let Some(tuple) = constants(&self.flat, application) {
            let entry = entries[&(application.function, tuple)];
            self.equate(result, &Expr::of(entry));
            return entry != application.result;
        }
        let Some((group, columns)) = self
            .options
            .range_propagation
            .then(|| self.select(application, entries))
            .flatten()
        else {
            return false;
        };
        let value = |column: &u32| self.flat.ranges[*column as usize].as_point().cloned();
        if let Some(values) = columns.iter().map(value).collect() {
            self.attach(application.result, View { group, values }, true);
            return true;
        }
        for (member, entry) in self.choices.groups[group].clone().into_iter().zip(columns) {
            let gap = result.clone().minus(&Expr::of(entry));
            self.guard(member, gap.negated(), None);
            self.guard(member, gap, None);
        }
        true
    }

    /// A choice that decides all arguments, with the entry for each of its literals.
    fn select(
        &mut self,
        application: &Application,
        entries: &Entries,
    ) -> Option<(usize, Vec<u32>)> {
        let arguments = application.arguments.iter();
        let exprs: Vec<Expr> = arguments
            .map(|argument| self.flat.unfixed(&argument.expr()))
            .collect();
        let mut varying: Vec<u32> = exprs
            .iter()
            .flat_map(|expr| &expr.parts)
            .map(|part| part.0)
            .collect();
        varying.sort_unstable();
        varying.dedup();
        // Nothing is added to the encoding until all entries are known to exist.
        let mut lists = Vec::new();
        for column in &varying {
            let range = &self.flat.ranges[*column as usize];
            let mut values: Vec<Rational> = match self.choices.view(*column) {
                Some(view) => view
                    .values
                    .iter()
                    .filter(|value| range.contains(value))
                    .cloned()
                    .collect(),
                None => range
                    .integers(MOST_ENTRIES.min(entries.len()))
                    .filter(|_| self.flat.integer[*column as usize])?
                    .collect(),
            };
            self.choices.afford(values.len()).then_some(())?;
            values.sort_unstable();
            values.dedup();
            lists.push(values);
        }
        let entry = |values: &Vec<Rational>| {
            let at = |expr: &Expr| {
                expr.parts
                    .first()
                    .and_then(|part| varying.binary_search(&part.0).ok())
            };
            let argument =
                |expr: &Expr| at(expr).map_or(&Rational::ZERO, |at| &values[at]) + &expr.constant;
            entries
                .get(&(application.function, exprs.iter().map(argument).collect()))
                .copied()
        };
        let columns: Vec<u32> = tuples(&lists)?
            .map(|values| entry(&values))
            .collect::<Option<_>>()?;
        self.choices.afford(32 * columns.len()).then_some(())?;
        let any = *columns.first()?;
        varying
            .iter()
            .try_for_each(|column| self.enumerate(*column, MOST_ENTRIES))?;
        let views: Vec<&View> = varying
            .iter()
            .filter_map(|column| self.choices.view(*column))
            .collect();
        if views.iter().all(|view| view.group == views[0].group) {
            // A literal without an entry stands for a value out of range, and is never true.
            let entry_at = |at: usize| {
                entry(&views.iter().map(|view| view.values[at].clone()).collect()).unwrap_or(any)
            };
            return Some((
                views[0].group,
                (0..views[0].values.len()).map(entry_at).collect(),
            ));
        }
        let mut literals = Vec::new();
        for (column, values) in varying.iter().zip(&lists) {
            let domain = self.domain(*column, 0)?;
            literals.push(values.iter().map(|value| domain[value]).collect());
        }
        Some((self.join(&literals)?, columns))
    }

    /// A choice with a literal for each way to take one literal from each list, tied to them by its
    /// marginals.
    fn join(&mut self, lists: &[Vec<Literal>]) -> Option<usize> {
        let ways: Vec<Vec<Literal>> = tuples(lists)?.collect();
        let all = |way: &Vec<Literal>| {
            Recipe::Within(
                count(way.iter().copied()),
                Interval::at_least((way.len() as i64).into()),
            )
        };
        let group = self.add_group(ways.iter().map(all).collect());
        let mut marginals: BTreeMap<(usize, Literal), Vec<Literal>> = BTreeMap::new();
        for (way, member) in ways.into_iter().zip(&self.choices.groups[group]) {
            way.into_iter()
                .enumerate()
                .for_each(|key| marginals.entry(key).or_default().push(*member));
        }
        marginals
            .into_iter()
            .for_each(|((_, literal), members)| self.equate(count(members), &literal.expr()));
        Some(group)
    }

    /// The applications that can be congruent to another, and the difference variables between
    /// them.
    pub fn interface(
        &mut self,
        open: Vec<Application>,
    ) -> Result<(Vec<Application>, Vec<Difference>), Halt> {
        let mut by_function: BTreeMap<Symbol, Vec<Application>> = BTreeMap::new();
        for mut application in open {
            for argument in &mut application.arguments {
                if let Some(offset) = argument.constant(&self.flat) {
                    *argument = Argument {
                        column: None,
                        offset,
                    };
                }
            }
            by_function
                .entry(application.function)
                .or_default()
                .push(application);
        }
        let (mut kept, mut differences, mut pairs_left) =
            (Vec::new(), Vec::new(), tuning::lower().most_pairs);
        let mut linked = FxHashSet::default();
        for mut applications in by_function.into_values() {
            let is_entry = |application: &Application| {
                application.arguments.iter().all(|at| at.column.is_none())
            };
            applications.sort_by_key(|application| !is_entry(application));
            let mut matters = vec![false; applications.len()];
            for (at, one) in applications
                .iter()
                .enumerate()
                .filter(|(_, one)| !is_entry(one))
            {
                let Some(left) = pairs_left.checked_sub(at) else {
                    matters.fill(true);
                    break;
                };
                pairs_left = left;
                for (other_at, other) in applications[..at].iter().enumerate() {
                    self.poll()?;
                    let arguments = one.arguments.iter().zip(&other.arguments);
                    if arguments
                        .clone()
                        .any(|(a, b)| self.always_differs(&a.expr().minus(&b.expr())))
                    {
                        continue;
                    }
                    (matters[at], matters[other_at]) = (true, true);
                    for (left, right) in self.tie_by_literals(one, other) {
                        if self.wants_difference(left, right)
                            && differences.len() < tuning::lower().most_differences
                            && linked.insert((left, right))
                        {
                            let (column, _) =
                                self.column_of(&Expr::of(left).minus(&Expr::of(right)));
                            differences.push(Difference {
                                column,
                                left,
                                right,
                            });
                        }
                    }
                }
            }
            kept.extend(
                applications
                    .into_iter()
                    .zip(matters)
                    .filter_map(|(one, matters)| matters.then_some(one)),
            );
        }
        Ok((kept, differences))
    }

    /// A difference variable is a row in every LP, and pays only through what the search learns.
    /// With an objective the LP does the pruning, unless it may be unbounded.
    fn wants_difference(&self, left: u32, right: u32) -> bool {
        let ranges = [left, right].map(|column| &self.flat.ranges[column as usize]);
        let prunes = !self.flat.objective.parts.is_empty()
            && self.options.encoding != Encoding::Plain
            && ranges.iter().all(|range| range.ends().is_some());
        !prunes && ranges.iter().all(|range| range.as_point().is_none())
    }

    fn always_differs(&self, expr: &Expr) -> bool {
        let denied = || {
            let (sum, factor) = (!expr.parts.is_empty()).then(|| self.flat.find(&expr.parts))??;
            let atom = Atom {
                sum,
                relation: Relation::Equal,
                limit: -(&expr.constant / &factor),
            };
            self.literals.get(*self.flat.atoms.get(&atom)?)
        };
        !self.flat.range(expr).contains(&Rational::ZERO) || denied() == Some(Literal::FALSE)
    }
}
