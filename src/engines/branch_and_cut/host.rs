//! Runs the theories as one constraint handler: the rules T-Learn, Propagate and Branch.
//!
//! They work on a [`Mirror`] of SCIP's node, and see exact numbers. Values of integer columns are
//! rounded. Bounds of real columns are widened by SCIP's tolerance, so that rounding error never
//! makes a conflict.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashSet;

use super::floats::{self, Variable};
use super::lemma::{Lemma, TOLERANCE};
use super::scale;
use crate::num::Rational;
use crate::num::sparse::Row;
use crate::scip::{Action, EPSILON, Handler, Limit, Lock, Node, Point, Result};
use crate::theory::{
    Bound, Constraint, Disjunction, Mirror, NodeBounds, Objection, Propagator, Relation,
};
use crate::tuning;

/// Stands in for the infinite values of an unbounded LP's solution. It passes the test of scale.
const FAR_AWAY: f64 = 1e8;
/// The steps of a trail in a unit of work.
const STEPS_PER_WORK: u64 = 100;

/// What the host tells the rest of the search.
#[derive(Default)]
pub(super) struct Findings {
    /// Why the search may have cut off models.
    pub doubt: Cell<Option<&'static str>>,
    /// The theories' work that has not been reported yet.
    pub work: Cell<u64>,
    /// The lemmas over real columns, which an exact repair must respect.
    pub real_lemmas: RefCell<Vec<Vec<Row>>>,
    /// A solution that every lemma, cut and explanation must allow, whatever its cost.
    #[cfg(test)]
    pub debug_solution: Option<Vec<Rational>>,
}

/// The bounds of a node of SCIP's tree, or without one those with which SCIP was loaded.
struct View<'a> {
    variables: &'a [Variable],
    node: Option<&'a Node<'a>>,
}

impl View<'_> {
    #[inline]
    fn end(&self, column: usize, upper: bool) -> f64 {
        match self.node {
            Some(node) => node.bound(column as u32, upper),
            None if upper => self.variables[column].upper,
            None => self.variables[column].lower,
        }
    }
}

impl NodeBounds for View<'_> {
    fn limit(&self, column: usize, upper: bool) -> Option<Rational> {
        // Multiples of its reciprocal are short fractions.
        const GRID: f64 = (1 << 24) as f64;
        let (end, outward) = (self.end(column, upper), if upper { 1.0 } else { -1.0 });
        if self.variables[column].integer {
            return Rational::from_f64(end.round());
        }
        let widened = outward * end + TOLERANCE * end.abs().max(1.0);
        Rational::from_f64(outward * (widened * GRID).ceil() / GRID)
    }

    fn entails(&self, bound: &Bound) -> bool {
        let excess = self.end(bound.variable, bound.upper) - bound.limit.to_f64();
        (if bound.upper { excess } else { -excess }) <= EPSILON
    }
}

pub(super) struct Host<'a> {
    mirror: Mirror,
    variables: &'a [Variable],
    findings: &'a Findings,
    /// By column, the exact values of the last point. Only those that a theory reads are filled in.
    values: Vec<Rational>,
    learned: FxHashSet<Disjunction>,
    /// The lemmas against the points of heuristics. SCIP takes no rows while it checks a point.
    waiting: Vec<Disjunction>,
}

impl<'a> Host<'a> {
    pub fn new(
        propagators: Vec<Box<dyn Propagator>>,
        variables: &'a [Variable],
        findings: &'a Findings,
    ) -> Host<'a> {
        let (is_integer, node) = (variables.iter().map(|variable| variable.integer), None);
        Host {
            mirror: Mirror::new(propagators, is_integer, &View { variables, node }),
            variables,
            findings,
            values: vec![Rational::ZERO; variables.len()],
            learned: FxHashSet::default(),
            waiting: Vec::new(),
        }
    }

    /// Tells the mirror which bounds SCIP has changed, and returns what it needs to read them.
    fn catch_up<'n>(&mut self, node: &'n Node) -> View<'n>
    where
        'a: 'n,
    {
        node.take_changed(|column| self.mirror.touch(column));
        let work = self.mirror.take_steps().div_ceil(STEPS_PER_WORK);
        self.findings.work.update(|before| before + work);
        View {
            variables: self.variables,
            node: Some(node),
        }
    }

    /// Fills in `values`. `None` if one is infinite.
    fn read(&mut self, value: impl Fn(u32) -> f64) -> Option<()> {
        for &column in self.mirror.columns() {
            let integer = self.variables[column].integer;
            self.values[column] = floats::exact(value(column as u32), integer)?;
        }
        Some(())
    }

    /// `None` if the theories accept `values`, or would but for rounding error, which the judge
    /// then repairs.
    fn objection(&mut self, value: impl Fn(u32) -> f64) -> Option<Objection> {
        let is_false = |lemma: &&Disjunction| !lemma.iter().any(|case| case.holds(&self.values));
        let is_negligible = |lemmas: &[Disjunction]| {
            let mut false_ones = lemmas.iter().filter(is_false).peekable();
            false_ones.peek().is_some()
                && false_ones.all(|cases| {
                    Lemma::new(cases, self.variables).is_none_or(|lemma| !lemma.cuts_off(&value))
                })
        };
        let objection = self.mirror.check(&self.values, is_negligible)?;
        if objection.is_undecided {
            (self.findings.doubt).set(Some("a theory could not judge an assignment"));
        }
        Some(objection)
    }

    fn lemma(&self, constraints: &[Constraint]) -> Option<Lemma> {
        let lemma = Lemma::new(constraints, self.variables)?;
        #[cfg(test)]
        if let Some(solution) = &self.findings.debug_solution {
            assert!(
                lemma.tightened || lemma.rows.iter().any(|row| row.admits(solution)),
                "the lemma {constraints:?} cuts off the debug solution"
            );
        }
        Some(lemma)
    }

    /// Takes note that the search is about to rely on a lemma. Returns whether it is new.
    fn adopt(&mut self, constraints: &[Constraint], lemma: &Lemma) -> bool {
        if !self.learned.insert(constraints.to_vec()) {
            return false;
        }
        let strict =
            (lemma.tightened).then_some("a theory needs a strict inequality over the reals");
        if let Some(doubt) = strict.or_else(|| lemma.cases.iter().find_map(scale::row_flaw)) {
            self.findings.doubt.set(Some(doubt));
        }
        let mut parts = lemma.cases.iter().flat_map(|case| &case.parts);
        if parts.any(|(column, _)| !self.variables[*column as usize].integer) {
            (self.findings.real_lemmas.borrow_mut()).push(lemma.rows.clone());
        }
        true
    }

    /// Adds the new lemmas that are single rows.
    fn learn_rows(&mut self, node: &mut Node, lemmas: &[Disjunction]) -> Result<Action> {
        let mut action = Action::None;
        for constraints in lemmas {
            if let Some(lemma) = self.lemma(constraints)
                && let Some(row) = lemma.as_row(self.variables)
                && self.adopt(constraints, &lemma)
            {
                action = action.max(node.learn_row(&row)?);
            }
        }
        Ok(action)
    }

    #[cfg(test)]
    fn check_explanation(&self, bound: Option<&Bound>, reasons: &[Bound]) {
        if let Some(solution) = &self.findings.debug_solution {
            let holds = |bound: &Bound| bound.admits(&solution[bound.variable]);
            assert!(
                bound.is_some_and(holds) || !reasons.iter().all(holds),
                "the explanation of {bound:?} by {reasons:?} cuts off the debug solution"
            );
        }
    }

    /// Splits on the bound that the theory proposes, if the node has not decided it.
    fn branch_as_proposed(
        &mut self,
        node: &mut Node,
        objection: &Objection,
        value: impl Fn(u32) -> f64,
    ) -> Result<Option<Action>> {
        let view = self.catch_up(node);
        let Some(bound) = self.mirror.branch(&view, objection, &self.values) else {
            return Ok(None);
        };
        // Over the reals both sides keep the limit.
        let other = match self.variables[bound.variable].integer {
            true => bound.clone().negation(),
            false => Bound::new(bound.variable, !bound.upper, bound.limit.clone()).into(),
        };
        self.lemma(&[bound.into(), other])
            .map_or(Ok(None), |lemma| lemma.enforce(node, self.variables, value))
    }

    fn branch_on_lemma(
        &mut self,
        node: &mut Node,
        lemmas: &[Disjunction],
        value: impl Fn(u32) -> f64,
    ) -> Result<Option<Action>> {
        for constraints in lemmas {
            let Some(lemma) = self.lemma(constraints).filter(|it| it.cuts_off(&value)) else {
                continue;
            };
            // Rows leave no trace in the bounds, so on a made-up point the same split would come
            // again and again.
            if node.is_unbounded() && lemma.cases.iter().any(|case| case.parts.len() > 1) {
                continue;
            }
            if self.adopt(constraints, &lemma) && lemma.cases.len() > 1 {
                for clause in lemma.as_clauses().unwrap_or_default() {
                    node.learn_clause(&clause)?;
                }
            }
            if let Some(action) = lemma.enforce(node, self.variables, &value)? {
                return Ok(Some(action));
            }
        }
        Ok(None)
    }

    /// Rules out the present values of some columns: the first that the node has not fixed is
    /// below, at or above its value.
    fn exclude(
        &mut self,
        node: &mut Node,
        columns: &[usize],
        value: impl Fn(u32) -> f64,
    ) -> Result<Action> {
        let differs = |column: &usize| Constraint::differs(*column, &self.values[*column]);
        let is_open = |column: &&usize| {
            let (lower, upper) = node.bounds(**column as u32);
            upper - lower > TOLERANCE * (1.0 + lower.abs().min(FAR_AWAY))
        };
        let cases: Disjunction = match columns.iter().find(is_open) {
            Some(column) => {
                let at = self.values[*column].clone();
                let same = Constraint::new([(*column, 1)], Relation::Equal, at);
                differs(column).into_iter().chain([same]).collect()
            }
            None => columns.iter().flat_map(differs).collect(),
        };
        let lemma = self.lemma(&cases);
        let action = match &lemma {
            Some(lemma) => lemma.enforce(node, self.variables, value)?,
            None => None,
        };
        if action.is_none() || lemma.is_some_and(|lemma| lemma.tightened) {
            let doubt = "a theory rejected an assignment that branching cannot isolate";
            self.findings.doubt.set(Some(doubt));
        }
        Ok(action.unwrap_or(Action::CutOff))
    }
}

fn limit(bound: &Bound) -> Limit {
    Limit::new(bound.variable as u32, bound.upper, bound.limit.to_f64())
}

impl Handler for Host<'_> {
    fn locks(&self) -> Vec<Lock> {
        let lock = |&column: &usize| Lock {
            variable: column as u32,
            down: self.mirror.is_watched(column, true),
            up: self.mirror.is_watched(column, false),
        };
        self.mirror.columns().iter().map(lock).collect()
    }

    fn check(&mut self, point: &Point) -> bool {
        let value = |column| point.value(column);
        // The judge knows what to make of infinite values.
        let Some(objection) = self.read(value).and_then(|()| self.objection(value)) else {
            return true;
        };
        let room = (tuning::branch_and_cut().waiting_lemmas).saturating_sub(self.waiting.len());
        self.waiting.extend(objection.lemmas.into_iter().take(room));
        false
    }

    fn enforce(&mut self, node: &mut Node) -> Result<Action> {
        let (point, unbounded) = (node.point(), node.is_unbounded());
        let value = |column| match unbounded {
            true => point.value(column).clamp(-FAR_AWAY, FAR_AWAY),
            false => point.value(column),
        };
        if self.read(value).is_none() {
            return Ok(match node.has_lp() {
                true => Action::None,
                false => Action::NeedsLp,
            });
        }
        let Some(objection) = self.objection(value) else {
            return Ok(Action::None);
        };
        if self.learn_rows(node, &objection.lemmas)? != Action::None {
            return Ok(Action::AddedConstraint);
        }
        if let Some(action) = self.branch_as_proposed(node, &objection, value)? {
            return Ok(action);
        }
        match self.branch_on_lemma(node, &objection.lemmas, value)? {
            Some(action) => Ok(action),
            // SCIP will call the problem unbounded, which counts for nothing without a ray.
            None if unbounded => Ok(Action::None),
            None => self.exclude(node, &objection.columns, value),
        }
    }

    fn propagate(&mut self, node: &mut Node) -> Result<Action> {
        let view = self.catch_up(node);
        let (conflict, mut action) = (self.mirror.propagate(&view), Action::None);
        while let Some((ticket, bound)) = self.mirror.export() {
            #[cfg(test)]
            {
                let reasons = self.mirror.explain(ticket).unwrap();
                self.check_explanation(Some(&bound), &reasons);
            }
            let bound = limit(&bound);
            action = action.max(node.infer(bound, Some(ticket))?);
            if action == Action::CutOff {
                let mut reason = self.explain(ticket).expect("it is on the trail");
                reason.push(node.limit(bound.variable, !bound.upper));
                return Ok(node.conflict(reason));
            }
        }
        Ok(conflict.map_or(action, |premises| {
            #[cfg(test)]
            self.check_explanation(None, &premises);
            node.conflict(premises.iter().map(limit).collect())
        }))
    }

    fn explain(&mut self, ticket: u64) -> Option<Vec<Limit>> {
        Some(self.mirror.explain(ticket)?.iter().map(limit).collect())
    }

    fn separate(&mut self, node: &mut Node) -> Result<Action> {
        let waiting = std::mem::take(&mut self.waiting);
        let mut action = self.learn_rows(node, &waiting)?;
        let mut point = vec![0.0; self.variables.len()];
        for &column in self.mirror.columns() {
            point[column] = node.point().value(column as u32);
        }
        let view = self.catch_up(node);
        let as_row = |lemma: Option<Lemma>| {
            let row = lemma.filter(|it| !it.tightened)?.as_row(self.variables)?;
            scale::row_flaw(&row).is_none().then_some(row)
        };
        for mut cases in self.mirror.separate(&view, &point) {
            let global = as_row(self.lemma(&cases));
            let is_local = global.is_none();
            cases.retain(|case| !self.mirror.refutes(case));
            if let Some(cut) = global.or_else(|| as_row(Lemma::new(&cases, self.variables))) {
                action = action.max(node.add_cut(&cut, is_local)?);
            }
        }
        Ok(action)
    }
}
