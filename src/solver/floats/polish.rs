//! The best real values for the discrete choices of a model, by the rule for a
//! [linear](super::linear) program. A search in a wider reading uses up what it is allowed; this
//! takes back all that is not needed.

use super::linear::Linear;
use super::rows::Rows;
use crate::engines::Limits;
use crate::lp::Solution;
use crate::model::{Interval, LinearProgram};
use crate::num::Excuse;
use crate::num::sparse::Row;
use crate::solver::columns;
use crate::solver::region::Region;
use crate::term::{Model, Sort, TermId, Terms, Value};

/// A model within the tolerance.
#[derive(Clone, derive_new::new)]
pub(super) struct Polished {
    pub model: Model,
    /// The worst of its misses.
    pub excuse: Excuse,
    /// Whether its real values are exactly the best literal ones.
    pub is_exact: bool,
}

/// What is to be minimized in turn, and what the theories watch.
#[derive(Clone)]
pub(super) struct Aims {
    pub costs: Vec<TermId>,
    pub watched: Vec<TermId>,
}

impl Rows {
    /// Whether each row of a region must hold exactly.
    pub(in crate::solver) fn rigidity(&self, region: &Region) -> Vec<bool> {
        let sources = region.sources.iter();
        Vec::from_iter(sources.map(|it| !it.is_some_and(|it| self.contains(it.comparison))))
    }

    /// The model need not be within the tolerance yet: the rows that it must meet in any case are
    /// taken to hold.
    pub(super) fn polish(
        &self,
        terms: &Terms,
        model: &Model,
        aims: &Aims,
        limits: &Limits,
    ) -> Option<Polished> {
        let (mut evaluator, _) = self.lenient(terms, model);
        for formula in terms.conjuncts(self.formulas.clone()) {
            if self.contains(formula) {
                evaluator.bind(formula, Value::Bool(true));
            }
        }
        let mut region =
            Region::around(terms, evaluator, &self.formulas, &aims.costs, &aims.watched);
        let mut rigid = self.rigidity(&region);
        rows_to_bounds(&mut region.program, &mut rigid);
        let (mut model, mut is_exact) = (model.clone(), true);
        let has_reals = region.program.columns.iter().any(|column| !column.integer);
        for stage in (0..aims.costs.len().max(1)).filter(|_| has_reals) {
            (stage < aims.costs.len()).then(|| region.minimize(stage));
            let solved = Linear::new(&region.program, &rigid, &self.tolerance).solve(limits)?;
            let Solution::Optimal { values, .. } = solved.solution else {
                return None;
            };
            is_exact &= solved.is_exact;
            region.program.rows.push(Row {
                parts: region.program.costs(),
                lower: None,
                upper: Some(region.program.value(&values) - &region.program.offset),
            });
            for (leaf, column) in &region.columns {
                if let Some(symbol) = terms.as_variable(*leaf) {
                    columns::assign(&mut model, terms, symbol, values[*column as usize].clone());
                }
            }
        }
        let excuse = self.excuse(terms, &model)?;
        Some(Polished::new(model, excuse, is_exact))
    }

    /// Whether the formulas are rows over real variables alone, and the costs are linear in those.
    pub(super) fn are_linear(&self, terms: &Terms, aims: &Aims) -> bool {
        let is_real =
            |leaf: TermId| terms.sort(leaf) == Sort::REAL && terms.as_variable(leaf).is_some();
        let costs = Vec::from_iter(aims.costs.iter().map(|cost| terms.linear_form(*cost)));
        let mut forms = self.rows.values().map(|row| &row.form).chain(&costs);
        aims.watched.is_empty()
            && self.formulas.iter().all(|formula| self.contains(*formula))
            && forms.all(|form| form.parts.iter().all(|(leaf, _)| is_real(*leaf)))
    }
}

/// Turns each row that is not rigid and bounds one free column into that column's bounds.
fn rows_to_bounds(program: &mut LinearProgram, rigid: &mut Vec<bool>) {
    let rows = std::mem::take(&mut program.rows).into_iter();
    for (row, is_rigid) in rows.zip(std::mem::take(rigid)) {
        match &row.parts[..] {
            [(at, sign)]
                if sign.abs().is_one() && !is_rigid && !program.columns[*at as usize].integer =>
            {
                let column = &mut program.columns[*at as usize];
                let (lower, upper) = (row.lower, row.upper);
                let range = Interval { lower, upper }.times(sign).meet(&column.range());
                (column.lower, column.upper) = (range.lower, range.upper);
            }
            _ => {
                program.rows.push(row);
                rigid.push(is_rigid);
            }
        }
    }
}
