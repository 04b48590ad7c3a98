//! Applications of uninterpreted functions.
//!
//! An application to constants is an *entry* of the function's table. An application whose
//! arguments range over a few entries is a look-up, and equals the one that they choose; if the
//! entries are constants, that is their convex hull. The rest become interface atoms, with a
//! difference variable for each pair that congruence might tie together (Manolios and
//! Papavasileiou, 2013, section 4.2).

use std::iter::repeat;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::choices::View;
use super::encoder::{Encoder, Literal, count};
use super::flat::{Atom, Flat, Relation};
use super::solution::Recipe;
use super::{Application, Argument, Difference, Encoding, Expr, Halt};
use crate::model::Interval;
use crate::num::Rational;
use crate::num::grouped;
use crate::term::Symbol;
use crate::tuning;

/// The most entries that one look-up ranges over.
const MOST_ENTRIES: usize = 2048;

/// The column of the first application of each function to each tuple of constants.
pub(super) type Entries = FxHashMap<(Symbol, Vec<Rational>), u32>;

impl Argument {
    pub(super) fn expr(&self) -> Expr {
        let varying = self.column.map(Expr::of).unwrap_or_default();
        varying.shifted(&self.offset)
    }

    pub(super) fn constant(&self, flat: &Flat) -> Option<Rational> {
        let fixed = |column| flat.fixed(column);
        Some(self.column.map_or(Some(&Rational::ZERO), fixed)? + &self.offset)
    }
}

fn constants(flat: &Flat, application: &Application) -> Option<Vec<Rational>> {
    let arguments = application.arguments.iter();
    arguments.map(|it| it.constant(flat)).collect()
}

pub(super) fn entries(flat: &Flat) -> Entries {
    let mut entries = Entries::default();
    for application in flat.applications() {
        if let Some(tuple) = constants(flat, application) {
            let key = (application.function, tuple);
            entries.entry(key).or_insert(application.result);
        }
    }
    entries
}

/// Every way to take one item from each list, the last varying fastest, if there are few.
fn tuples<T: Clone>(lists: &[Vec<T>]) -> Option<impl Iterator<Item = Vec<T>>> {
    let total = lists.iter().map(Vec::len).fold(1, usize::saturating_mul);
    let lists = lists.iter().map(|list| list.iter().cloned());
    (total <= MOST_ENTRIES).then(|| lists.multi_cartesian_product())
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
            flat.integer[column as usize].then(|| values.map(|it| it + &argument.offset).collect())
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
        let selected = (self.options.range_propagation).then(|| self.select(application, entries));
        let Some((group, columns)) = selected.flatten() else {
            return false;
        };
        let value = |column: &u32| self.flat.fixed(*column).cloned();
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
        let exprs = Vec::from_iter(arguments.map(|it| self.flat.unfixed(&it.expr())));
        let parts = exprs.iter().flat_map(|expr| &expr.parts);
        let varying = parts.map(|part| part.0).sorted().dedup().collect_vec();
        // Nothing is added to the encoding until all entries are known to exist.
        let mut lists = Vec::new();
        for column in &varying {
            let range = &self.flat.ranges[*column as usize];
            let mut values = match self.choices.view(*column) {
                Some(view) => view.values.clone(),
                None => (self.flat.values(*column, MOST_ENTRIES.min(entries.len()))?).collect(),
            };
            values.retain(|value| range.contains(value));
            self.choices.afford(values.len()).then_some(())?;
            lists.push(values.into_iter().sorted().dedup().collect());
        }
        let entry = |values: Vec<Rational>| {
            let value = |part: &(u32, _)| Some(&values[varying.binary_search(&part.0).ok()?]);
            let argument = |it: &Expr| {
                it.parts.first().and_then(value).unwrap_or(&Rational::ZERO) + &it.constant
            };
            let key = (application.function, exprs.iter().map(argument).collect());
            entries.get(&key).copied()
        };
        let columns: Vec<u32> = tuples(&lists)?.map(entry).collect::<Option<_>>()?;
        self.choices.afford(32 * columns.len()).then_some(())?;
        let any = *columns.first()?;
        for column in &varying {
            self.enumerate(*column, MOST_ENTRIES)?;
        }
        let views = Vec::from_iter(varying.iter().filter_map(|it| self.choices.view(*it)));
        if let Ok(group) = views.iter().map(|view| view.group).all_equal_value() {
            // A literal without an entry stands for a value out of range, and is never true.
            let tuple = |at: usize| views.iter().map(|view| view.values[at].clone()).collect();
            let columns = (0..views[0].values.len()).map(|at| entry(tuple(at)).unwrap_or(any));
            return Some((group, columns.collect()));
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
        let full = Interval::at_least(lists.len().into());
        let all = |way: &Vec<Literal>| Recipe::Within(count(way.clone()), full.clone());
        let group = self.add_group(ways.iter().map(all).collect());
        let members = self.choices.groups[group].clone();
        let keyed = |(way, member): (Vec<_>, _)| way.into_iter().enumerate().zip(repeat(member));
        for ((_, literal), members) in grouped(ways.into_iter().zip(members).flat_map(keyed)) {
            self.equate(count(members), &count([literal]));
        }
        Some(group)
    }

    /// The applications that can be congruent to another, and the difference variables between
    /// them.
    pub fn interface(
        &mut self,
        mut open: Vec<Application>,
    ) -> Result<(Vec<Application>, Vec<Difference>), Halt> {
        for argument in open.iter_mut().flat_map(|it| &mut it.arguments) {
            if let Some(offset) = argument.constant(&self.flat) {
                *argument = Argument::new(None, offset);
            }
        }
        let by_function = grouped(open.into_iter().map(|it| (it.function, it)));
        let (mut kept, mut differences, mut pairs_left) =
            (Vec::new(), Vec::new(), tuning::lower().most_pairs);
        let mut linked = FxHashSet::default();
        for mut applications in by_function.into_values() {
            let is_entry = |it: &Application| it.arguments.iter().all(|at| at.column.is_none());
            applications.sort_by_key(|application| !is_entry(application));
            let mut matters = vec![false; applications.len()];
            let moving = applications.iter().enumerate();
            for (at, one) in moving.filter(|(_, one)| !is_entry(one)) {
                let Some(left) = pairs_left.checked_sub(at) else {
                    matters.fill(true);
                    break;
                };
                pairs_left = left;
                for (other_at, other) in applications[..at].iter().enumerate() {
                    self.poll()?;
                    let mut arguments = one.arguments.iter().zip(&other.arguments);
                    if arguments.any(|(a, b)| self.always_differs(&a.expr().minus(&b.expr()))) {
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
                            differences.push(Difference::new(column, left, right));
                        }
                    }
                }
            }
            let judged = applications.into_iter().zip(matters);
            kept.extend(judged.filter_map(|(one, matters)| matters.then_some(one)));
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
            let atom = Atom::new(sum, Relation::Equal, -(&expr.constant / &factor));
            self.literals.get(*self.flat.atoms.get(&atom)?)
        };
        !self.flat.range(expr).contains(&Rational::ZERO) || denied() == Some(Literal::FALSE)
    }
}
