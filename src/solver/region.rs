//! The linear program that a model leaves when its discrete choices are fixed.
//!
//! The comparisons of reals by which the model satisfies some formulas become its rows, and every
//! term without a real variable keeps its value.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::Evaluator;
use crate::model::{Column, LinearProgram};
use crate::num::Rational;
use crate::num::sparse::{self, Affine, Row};
use crate::term::{LinearForm, Op, Sort, TermId, Terms, Value};

pub(super) struct Region<'a> {
    terms: &'a Terms,
    evaluator: Evaluator<'a>,
    /// The terms that rest on a real variable.
    continuous: FxHashSet<TermId>,
    /// Formulas that must keep their truth values, and leaves of sums that must keep their meaning.
    pending: Vec<TermId>,
    done: FxHashSet<TermId>,
    /// It has no costs. A column that keeps its value is fixed, and marked as an integer.
    pub program: LinearProgram,
    pub columns: FxHashMap<TermId, u32>,
    /// For each row, the comparison that it stands for, unless it defines a column.
    pub sources: Vec<Option<Source>>,
    /// Each objective over the columns.
    pub objectives: Vec<Affine>,
    /// Whether every real occurs only in sums and cases. The others keep their values.
    pub is_linear: bool,
}

#[derive(Clone, Copy, derive_new::new)]
pub(super) struct Source {
    pub comparison: TermId,
    /// The row is the first less the second.
    pub sides: [TermId; 2],
}

impl<'a> Region<'a> {
    /// The formulas hold for the evaluator. The terms that are `kept` keep their values.
    pub fn around(
        terms: &'a Terms,
        evaluator: Evaluator<'a>,
        formulas: &[TermId],
        objectives: &[TermId],
        kept: &[TermId],
    ) -> Region<'a> {
        let is_real = |term| {
            terms.sort(term) == Sort::REAL && matches!(terms.op(term), Op::Apply(_) | Op::Select)
        };
        let mut region = Region {
            terms,
            evaluator,
            continuous: terms.resting_on(&[formulas, objectives, kept].concat(), is_real),
            pending: formulas.to_vec(),
            done: FxHashSet::default(),
            program: LinearProgram::default(),
            columns: FxHashMap::default(),
            sources: Vec::new(),
            objectives: Vec::new(),
            is_linear: true,
        };
        for objective in objectives {
            let form = region.over_columns(terms.linear_form(*objective));
            region.objectives.push(form);
        }
        let mut frozen = kept.to_vec();
        while let Some(term) = region.pending.pop() {
            if region.continuous.contains(&term) && region.done.insert(term) {
                frozen.extend(region.justify(term).is_none().then_some(term));
            }
        }
        let frozen = terms.reachable_where(&frozen, |term| region.continuous.contains(&term));
        region.is_linear &= frozen.is_empty();
        for term in frozen {
            if let Some(&column) = region.columns.get(&term) {
                region.program.columns[column as usize] = region.fixed(term);
            }
        }
        region
    }

    /// Makes an objective the program's.
    pub fn minimize(&mut self, objective: usize) {
        let (objective, columns) = (&self.objectives[objective], &mut self.program.columns);
        columns
            .iter_mut()
            .for_each(|column| column.cost = Rational::ZERO);
        for (column, cost) in &objective.parts {
            columns[*column as usize].cost = cost.clone();
        }
        self.program.offset = objective.constant.clone();
    }

    fn number(&mut self, term: TermId) -> Rational {
        let value = self.evaluator.value(term);
        value.map(Value::to_number).unwrap_or_default()
    }

    fn fixed(&mut self, leaf: TermId) -> Column {
        let value = Some(self.number(leaf));
        Column {
            integer: true,
            lower: value.clone(),
            upper: value,
            cost: Rational::ZERO,
        }
    }

    fn column(&mut self, leaf: TermId) -> u32 {
        if let Some(column) = self.columns.get(&leaf) {
            return *column;
        }
        let column = match self.continuous.contains(&leaf) {
            true => Column::default(),
            false => self.fixed(leaf),
        };
        let at = self.program.columns.len() as u32;
        self.program.columns.push(column);
        self.columns.insert(leaf, at);
        self.pending.push(leaf);
        at
    }

    fn over_columns(&mut self, form: LinearForm) -> Affine {
        let parts = form.parts.into_iter();
        Affine {
            parts: sparse::merged(parts.map(|(leaf, weight)| (self.column(leaf), weight))),
            constant: form.constant,
        }
    }

    /// Adds the row `form <= 0`, or the equation.
    fn add_row(&mut self, form: LinearForm, is_equation: bool, source: Option<Source>) {
        let Affine { parts, constant } = self.over_columns(form);
        self.program.rows.push(Row {
            parts,
            lower: is_equation.then(|| -&constant),
            upper: Some(-constant),
        });
        self.sources.push(source);
    }

    /// Adds what makes a term keep its truth value or its meaning. Returns `None` if no rows can.
    fn justify(&mut self, term: TermId) -> Option<()> {
        let (terms, holds) = (self.terms, self.evaluator.value(term)?.is_true());
        match (terms.op(term), terms.args(term)) {
            (Op::Apply(_), []) => {}
            (op @ (Op::And | Op::Or), args) if (op == Op::Or) == holds => {
                let deciding = args.iter().filter(|it| self.evaluator.holds(**it) == holds);
                let simplest = deciding.min_by_key(|arg| self.continuous.contains(arg));
                self.pending.extend(simplest);
            }
            (Op::Not | Op::And | Op::Or | Op::Equal, args) if terms.sort(args[0]) == Sort::BOOL => {
                self.pending.extend(args)
            }
            (op @ (Op::AtMost | Op::Equal), &[a, b]) if terms.sort(a).is_numeric() => {
                let is_in_order = holds || self.number(a) <= self.number(b);
                let sides = if is_in_order { [a, b] } else { [b, a] };
                let source = Some(Source::new(term, sides));
                let form = terms.difference(sides[0], sides[1]);
                self.add_row(form, holds && op == Op::Equal, source);
            }
            (Op::Ite, &[condition, then, otherwise]) => {
                let is_true = self.evaluator.holds(condition);
                let taken = if is_true { then } else { otherwise };
                self.pending.push(condition);
                match terms.sort(term) {
                    Sort::BOOL => self.pending.push(taken),
                    _ => self.add_row(terms.difference(term, taken), true, None),
                }
            }
            (Op::Product, &[a, b]) => {
                let mut orders = [[a, b], [b, a]].into_iter();
                let [fixed, free] = orders.find(|[fixed, _]| !self.continuous.contains(fixed))?;
                let form = terms.combine([(term, -Rational::ONE), (free, self.number(fixed))]);
                self.add_row(form, true, None);
                self.is_linear = false;
            }
            _ => return None,
        }
        Some(())
    }
}
