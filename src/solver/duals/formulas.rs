//! Duals for formulas. The comparisons of reals by which a model satisfies them become the rows of
//! a program, and every term without a real variable keeps its value.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Stop, matrix, of_fixed};
use crate::check::Evaluator;
use crate::format::program::{self, Column, Kind, Program, Row};
use crate::num::Rational;
use crate::num::sparse::{self, Sparse};
use crate::solver::objectives::Objective;
use crate::term::{LinearForm, Model, Op, Sort, TermId, Terms, Value};

const NOT_LINEAR: &str = "a real occurs under a function, an array, a quantifier or a rounding";

/// For each variable and each side of a comparison, the objective's change when everything that it
/// is compared with grows by one unit. An error says why there are no duals.
pub(crate) fn of_formulas(
    terms: &Terms,
    model: &Model,
    formulas: &[TermId],
    objective: &Objective,
    stop: Stop,
) -> Result<FxHashMap<TermId, Rational>, &'static str> {
    let roots = [formulas, &[objective.term]].concat();
    let is_real = |term| {
        terms.sort(term) == Sort::REAL && matches!(terms.op(term), Op::Apply(_) | Op::Select)
    };
    let mut region = Region {
        terms,
        evaluator: Evaluator::new(terms, model),
        continuous: terms.resting_on(&roots, is_real),
        done: FxHashSet::default(),
        pending: formulas.to_vec(),
        program: Program::default(),
        point: Vec::new(),
        columns: FxHashMap::default(),
        sides: Vec::new(),
    };
    let (parts, constant) = region.parts(terms.linear_form(objective.term));
    let maximize = objective.maximize;
    region.program.objective = Some(program::Objective {
        maximize,
        parts,
        constant,
    });
    while let Some(term) = region.pending.pop() {
        if region.continuous.contains(&term) && region.done.insert(term) {
            region.justify(term)?;
        }
    }
    let duals = of_fixed(
        &region.program,
        matrix::around(&region.program, &region.point),
        stop,
    )?;
    let mut prices: FxHashMap<TermId, Rational> = FxHashMap::default();
    let mut add =
        |term, price: Rational| *prices.entry(unconverted(terms, term)).or_default() += price;
    for term in terms.reachable(&roots) {
        if let Op::AtMost | Op::Equal = terms.op(term) {
            terms
                .args(term)
                .iter()
                .for_each(|side| add(*side, Rational::ZERO));
        } else if terms.as_variable(term).is_some() {
            add(term, Rational::ZERO);
        }
    }
    for (leaf, column) in region.columns {
        add(leaf, duals.columns[column as usize].1.clone());
    }
    for (sides, (_, price)) in region.sides.into_iter().zip(duals.rows) {
        if let Some([left, right]) = sides {
            add(right, -&price);
            add(left, price);
        }
    }
    prices.retain(|term, _| terms.sort(*term).is_numeric() && terms.as_number(*term).is_none());
    Ok(prices)
}

/// The integer term, if this is one as a real.
pub(crate) fn unconverted(terms: &Terms, term: TermId) -> TermId {
    match terms.op(term) {
        Op::ToReal => terms.args(term)[0],
        _ => term,
    }
}

/// The polyhedron around a model in which the formulas hold for the same reasons, with its faces.
struct Region<'a> {
    terms: &'a Terms,
    evaluator: Evaluator<'a>,
    /// The terms that rest on a real variable.
    continuous: FxHashSet<TermId>,
    /// Formulas that must keep their truth values, and leaves of sums that must keep their meaning.
    pending: Vec<TermId>,
    done: FxHashSet<TermId>,
    program: Program,
    point: Vec<Rational>,
    columns: FxHashMap<TermId, u32>,
    /// For each row that is a comparison, the two terms of which it is the difference.
    sides: Vec<Option<[TermId; 2]>>,
}

impl Region<'_> {
    fn number(&mut self, term: TermId) -> Rational {
        self.evaluator
            .value(term)
            .map(Value::to_number)
            .unwrap_or_default()
    }

    fn column(&mut self, leaf: TermId) -> u32 {
        if let Some(column) = self.columns.get(&leaf) {
            return *column;
        }
        let (column, value) = (self.point.len() as u32, self.number(leaf));
        let is_free = self.continuous.contains(&leaf);
        self.program.columns.push(Column {
            kind: if is_free { Kind::Real } else { Kind::Integer },
            ..Column::default()
        });
        self.point.push(value);
        self.columns.insert(leaf, column);
        self.pending.push(leaf);
        column
    }

    fn parts(&mut self, form: LinearForm) -> (Sparse, Rational) {
        let parts = form.parts.into_iter();
        (
            sparse::merged(parts.map(|(leaf, weight)| (self.column(leaf), weight))),
            form.constant,
        )
    }

    /// Adds the row `left <= right`, or the equation.
    fn relate(&mut self, left: TermId, right: TermId, equal: bool, priced: bool) {
        let (parts, constant) = self.parts(self.terms.difference(left, right));
        self.program.rows.push(Row {
            parts,
            lower: equal.then(|| -&constant),
            upper: Some(-constant),
            ..Row::default()
        });
        self.sides.push(priced.then_some([left, right]));
    }

    fn justify(&mut self, term: TermId) -> Result<(), &'static str> {
        let (terms, holds) = (self.terms, self.evaluator.holds(term));
        match (terms.op(term), terms.args(term)) {
            (Op::Apply(_), []) => {}
            (op @ (Op::And | Op::Or), args) if (op == Op::Or) == holds => {
                let deciding = args
                    .iter()
                    .filter(|arg| self.evaluator.holds(**arg) == holds);
                let simplest = deciding.min_by_key(|arg| self.continuous.contains(arg));
                self.pending.extend(simplest);
            }
            (Op::Not | Op::And | Op::Or | Op::Equal, args) if terms.sort(args[0]) == Sort::BOOL => {
                self.pending.extend(args)
            }
            (op @ (Op::AtMost | Op::Equal), &[a, b]) if terms.sort(a).is_numeric() => {
                let (low, high) = if self.number(a) <= self.number(b) {
                    (a, b)
                } else {
                    (b, a)
                };
                self.relate(low, high, holds && op == Op::Equal, true);
            }
            (Op::Ite, &[condition, then, otherwise]) => {
                let taken = if self.evaluator.holds(condition) {
                    then
                } else {
                    otherwise
                };
                self.pending.push(condition);
                match terms.sort(term) {
                    Sort::BOOL => self.pending.push(taken),
                    _ => self.relate(term, taken, true, false),
                }
            }
            _ => return Err(NOT_LINEAR),
        }
        Ok(())
    }
}
