//! A theory's lemma in SCIP's terms, and how to make a node obey it.
//!
//! A lemma is a disjunction, and each of its *cases* is a row. The node's bounds refute some cases.
//! If none is left the node is cut off, if one bound is left it is imposed, and otherwise each case
//! gets a child.

use super::floats::{self, Variable};
use crate::num::Rational;
use crate::num::sparse::{self, FloatRow, Row};
use crate::scip::{Action, Child, Limit, Node, Result};
use crate::theory::{Constraint, Relation};
use crate::tuning;

/// SCIP's relative tolerance, with some room.
pub(super) const TOLERANCE: f64 = 2e-6;

/// A disjunction of rows over columns.
#[derive(Default)]
pub(super) struct Lemma {
    pub rows: Vec<Row>,
    /// The same rows in floating point.
    pub cases: Vec<FloatRow>,
    /// A strict inequality over the reals was given a margin, so the lemma may cut off models.
    pub tightened: bool,
}

impl Lemma {
    /// `None` if it is trivially true.
    pub fn new(constraints: &[Constraint], variables: &[Variable]) -> Option<Lemma> {
        let mut lemma = Lemma::default();
        for constraint in constraints {
            let (relation, limit) = (&constraint.relation, &constraint.limit);
            let parts = constraint.parts.iter();
            let parts = Vec::from_iter(parts.map(|(at, it)| (*at as u32, it.clone())));
            if parts.is_empty() && relation.holds(&Rational::ZERO, limit) {
                return None;
            }
            let integer = parts.iter().all(|part| variables[part.0 as usize].integer);
            let row = closed(parts, *relation, limit, integer);
            lemma.tightened |= !integer && matches!(relation, Relation::Less | Relation::Greater);
            lemma.cases.extend(row.as_ref().map(floats::linear));
            lemma.rows.extend(row);
        }
        Some(lemma)
    }

    /// Whether a point violates every case by more than SCIP would overlook.
    pub fn cuts_off(&self, value: impl Fn(u32) -> f64) -> bool {
        self.cases
            .iter()
            .all(|case| violation(case, &value) > TOLERANCE)
    }

    /// The lemma as one row, if it has one case or is a clause over 0-1 columns.
    pub fn as_row(&self, variables: &[Variable]) -> Option<FloatRow> {
        if let [only] = &self.cases[..] {
            return Some(only.clone());
        }
        let mut clause = FloatRow::new(Vec::new(), 1.0, f64::INFINITY);
        for case in &self.cases {
            let [(column, _)] = case.parts[..] else {
                return None;
            };
            variables[column as usize].is_binary().then_some(())?;
            let [at_zero, at_one] =
                [0.0, 1.0].map(|value| f64::from(violation(case, |_| value) <= 0.0));
            clause.lower -= at_zero;
            if at_one != at_zero {
                clause.parts.push((column, at_one - at_zero));
            }
        }
        Some(clause)
    }

    /// Clauses of bounds that together say the lemma, if every case is a bound and at most one an
    /// equation.
    pub fn as_clauses(&self) -> Option<Vec<Vec<Limit>>> {
        let (mut bounds, mut equation) = (Vec::new(), None);
        for case in &self.cases {
            match limits(case)?[..] {
                [bound] => bounds.push(bound),
                [lower, upper] if equation.is_none() => equation = Some([lower, upper]),
                _ => return None,
            }
        }
        let with = |last: Limit| [&bounds[..], &[last]].concat();
        Some(equation.map_or_else(|| vec![bounds.clone()], |sides| sides.map(with).into()))
    }

    /// Cuts off the node, tightens it or splits it, so that the point is gone. `None` if the node's
    /// bounds satisfy the lemma already.
    pub fn enforce(
        &self,
        node: &mut Node,
        variables: &[Variable],
        value: impl Fn(u32) -> f64,
    ) -> Result<Option<Action>> {
        let (mut open, mut reasons) = (Vec::new(), Vec::new());
        for case in &self.cases {
            let [least, most] = [false, true].map(|most| extreme(case, node, most));
            let tolerance = TOLERANCE / 2.0 * magnitude(case);
            if least.activity >= case.lower - tolerance && most.activity <= case.upper + tolerance {
                return Ok(None);
            } else if least.activity > case.upper + tolerance {
                reasons.extend(least.limits);
            } else if most.activity < case.lower - tolerance {
                reasons.extend(most.limits);
            } else {
                open.push(case);
            }
        }
        match open[..] {
            [] => Ok(Some(node.conflict(reasons))),
            [only] if only.parts.len() == 1 => {
                let mut action = Action::None;
                for limit in limits(only).into_iter().flatten() {
                    if action != Action::CutOff {
                        action = action.max(node.infer(limit, None)?);
                    }
                }
                Ok(Some(action).filter(|action| *action != Action::None))
            }
            _ => split(open, node, variables, value).map(Some),
        }
    }
}

/// A child for each case, the least violated first. An inequality over integers is negated in the
/// children after it, so that they do not overlap.
fn split(
    mut cases: Vec<&FloatRow>,
    node: &mut Node,
    variables: &[Variable],
    value: impl Fn(u32) -> f64,
) -> Result<Action> {
    cases.sort_by_key(|case| (case.lower == case.upper, case.parts.len() > 1));
    let (mut children, mut negations) = (Vec::new(), Vec::new());
    for case in cases {
        let mut rows = negations.clone();
        conjoin(&mut rows, case.clone());
        let bounds: Vec<Limit> = rows.iter().filter_map(limits).flatten().collect();
        let is_possible = rows.iter().all(|row| row.lower <= row.upper);
        rows.retain(|row| row.parts.len() > 1);
        if let Some(limits) = narrow(node, bounds.iter()).filter(|_| is_possible) {
            children.push((violation(case, &value), Child { limits, rows }));
        }
        if let Some(negation) = negation(case, variables) {
            conjoin(&mut negations, negation);
        }
    }
    children.sort_by(|a, b| a.0.total_cmp(&b.0));
    let children: Vec<Child> = children.into_iter().map(|child| child.1).collect();
    node.branch(&children)
}

/// Adds a row, or its sides to one with the same parts.
fn conjoin(rows: &mut Vec<FloatRow>, row: FloatRow) {
    match rows.iter_mut().find(|known| known.parts == row.parts) {
        Some(known) => {
            known.lower = known.lower.max(row.lower);
            known.upper = known.upper.min(row.upper);
        }
        None => rows.push(row),
    }
}

fn negation(case: &FloatRow, variables: &[Variable]) -> Option<FloatRow> {
    let is_whole = |part: &(u32, f64)| variables[part.0 as usize].integer && part.1.fract() == 0.0;
    let (lower, upper) = match (case.lower.is_finite(), case.upper.is_finite()) {
        (true, false) => (f64::NEG_INFINITY, case.lower.ceil() - 1.0),
        (false, true) => (case.upper.floor() + 1.0, f64::INFINITY),
        _ => return None,
    };
    (case.parts.iter().all(is_whole)).then(|| FloatRow::new(case.parts.clone(), lower, upper))
}

/// The limits that tighten the node, or `None` if they empty it.
fn narrow<'a>(node: &Node, limits: impl Iterator<Item = &'a Limit>) -> Option<Vec<Limit>> {
    let (mut domains, mut kept) = (rustc_hash::FxHashMap::default(), Vec::new());
    for limit in limits {
        let (lower, upper) = domains
            .entry(limit.variable)
            .or_insert_with(|| node.bounds(limit.variable));
        if limit.value < *lower - TOLERANCE && limit.upper
            || limit.value > *upper + TOLERANCE && !limit.upper
        {
            return None;
        }
        let value = limit.value.max(*lower).min(*upper);
        let end = if limit.upper { upper } else { lower };
        if std::mem::replace(end, value) != value {
            kept.push(Limit { value, ..*limit });
        }
    }
    Some(kept)
}

/// The constraint without a strict relation, and with coefficient 1 if it has one column. `None` if
/// it cannot hold.
fn closed(
    mut parts: Vec<(u32, Rational)>,
    relation: Relation,
    limit: &Rational,
    integer: bool,
) -> Option<Row> {
    (!parts.is_empty()).then_some(())?;
    let divisor = match integer || parts.len() == 1 {
        true => sparse::content(&parts),
        false => Rational::ONE,
    };
    sparse::scale(&mut parts, &divisor.recip());
    let limit = limit / divisor;
    let share = Rational::new(1, tuning::branch_and_cut().lemma_margin);
    let margin = || limit.abs().ceil().max(Rational::ONE) * &share;
    let (lower, upper) = match (relation, integer) {
        (Relation::Equal, true) if !limit.is_integer() => return None,
        (Relation::Equal, _) => (Some(limit.clone()), Some(limit)),
        (Relation::AtMost, true) => (None, Some(limit.floor())),
        (Relation::AtMost, false) => (None, Some(limit)),
        (Relation::AtLeast, true) => (Some(limit.ceil()), None),
        (Relation::AtLeast, false) => (Some(limit), None),
        (Relation::Less, true) => (None, Some(limit.ceil() - Rational::ONE)),
        (Relation::Less, false) => (None, Some(&limit - margin())),
        (Relation::Greater, true) => (Some(limit.floor() + Rational::ONE), None),
        (Relation::Greater, false) => (Some(&limit + margin()), None),
    };
    Some(match &parts[..] {
        [(column, weight)] if weight.is_negative() => {
            let [lower, upper] = [upper, lower].map(|side| Some(-side?));
            Row::new(vec![(*column, Rational::ONE)], lower, upper)
        }
        _ => Row::new(parts, lower, upper),
    })
}

/// The bounds of a case with one column.
fn limits(case: &FloatRow) -> Option<Vec<Limit>> {
    let [(variable, _)] = case.parts[..] else {
        return None;
    };
    let sides = [(false, case.lower), (true, case.upper)];
    let limits = sides.map(|(upper, value)| Limit::new(variable, upper, value));
    let finite = limits.into_iter().filter(|it| it.value.is_finite());
    Some(finite.collect())
}

fn magnitude(row: &FloatRow) -> f64 {
    [row.lower, row.upper]
        .into_iter()
        .filter(|side| side.is_finite())
        .fold(1.0, |most, side| side.abs().max(most))
}

/// By how much a point violates a row, relative to its side.
pub(super) fn violation(row: &FloatRow, value: impl Fn(u32) -> f64) -> f64 {
    let terms = row.parts.iter().map(|&(at, weight)| weight * value(at));
    let activity: f64 = terms.sum();
    (row.lower - activity).max(activity - row.upper) / magnitude(row)
}

/// The greatest or the least activity of a row at a node.
struct Extreme {
    activity: f64,
    /// The node's bounds that give it.
    limits: Vec<Limit>,
}

fn extreme(row: &FloatRow, node: &Node, most: bool) -> Extreme {
    let (mut activity, mut limits) = (0.0, Vec::new());
    for &(variable, weight) in &row.parts {
        let limit = node.limit(variable, (weight > 0.0) == most);
        activity += weight * limit.value;
        limits.push(limit);
    }
    Extreme { activity, limits }
}
