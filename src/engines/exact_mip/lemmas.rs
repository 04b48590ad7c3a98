//! Lemmas as rows where they have a linear form, and else as clauses: disjunctions of bounds, which
//! are propagated and branched on. A sum in a clause gets a column of its own, so every row holds
//! at every node.

use super::node::Split;
use super::relaxation::VIOLATION;
use super::search::Search;
use crate::num::Rational;
use crate::num::sparse::{self, Sparse};
use crate::presolve::model::{Change, Limit, Model};
use crate::presolve::row::{Role, Row, SIGN, signed};
use crate::proof::Fact;
use crate::theory::{Constraint, Relation};

impl Change {
    pub fn holds_at(&self, value: &Rational) -> bool {
        self.implied_by(&Limit::new(value.clone(), false, Fact::NONE))
    }

    fn negated(&self, model: &Model) -> Change {
        let (integer, side) = (model.integer[self.column], 1 - self.side);
        let value = &self.limit.value + signed(side, &i32::from(integer).into());
        let mut negated = Change::new(self.column, side, value, Fact::NONE);
        negated.limit.strict = !integer && !self.limit.strict;
        negated
    }

    /// This bound first, and then its negation.
    fn into_split(self, model: &Model) -> Split {
        let (first, other) = (self.side, self.negated(model));
        let mut cases = [self, other];
        cases.rotate_left(first);
        Split::new(cases, first, None)
    }

    fn is_open(&self, model: &Model) -> bool {
        !model.entails(self) && !model.refutes(self)
    }
}

impl Search<'_> {
    /// Adds a disjunction of constraints over columns. Only one that stands alone may be an
    /// equation.
    pub fn learn(&mut self, lemma: &[Constraint]) {
        #[cfg(test)]
        self.model.debug.check_lemma(lemma);
        let parts = |case: &Constraint| {
            Vec::from_iter(case.parts.iter().map(|(at, it)| (*at as u32, it.clone())))
        };
        if (lemma.iter()).any(|case| case.parts.is_empty() && case.holds(&[])) {
            return;
        }
        if let [only] = lemma
            && !only.parts.is_empty()
            && !matches!(only.relation, Relation::Less | Relation::Greater)
        {
            let side = |excluded: Relation| (only.relation != excluded).then(|| only.limit.clone());
            let (lower, upper) = (side(Relation::AtMost), side(Relation::AtLeast));
            return self.add_constraint(sparse::Row::new(parts(only), lower, upper));
        }
        let mut clause = Vec::new();
        for case in lemma.iter().filter(|case| !case.parts.is_empty()) {
            let (parts, divisor) = sparse::primitive(&parts(case));
            let upper =
                matches!(case.relation, Relation::Less | Relation::AtMost) == divisor.is_positive();
            let column = self.column_for(parts);
            let strict = matches!(case.relation, Relation::Less | Relation::Greater);
            clause.push(self.as_bound(column, upper.into(), &case.limit / divisor, strict));
        }
        match self.as_row(&clause) {
            Some(row) => self.add_constraint(row),
            None => self.add_clause(clause),
        }
    }

    pub fn add_clause(&mut self, clause: Vec<Change>) {
        #[cfg(test)]
        self.model.debug.check_clause(&clause);
        self.theories.clauses.add(clause, |case| case.column);
    }

    fn add_constraint(&mut self, row: sparse::Row) {
        let integer = &self.model.integer;
        let row = Row::new(Role::Constraint, row, Default::default(), integer);
        if matches!(&row.sides, [Some(lower), Some(upper)] if lower > upper) {
            return self.add_clause(Vec::new());
        }
        let at = self.model.add_row(row);
        self.relaxation.add_rows(&self.model, &[at]);
    }

    fn column_for(&mut self, mut parts: Sparse) -> usize {
        if let [(column, _)] = parts[..] {
            return column as usize;
        }
        if let Some(column) = self.theories.sums.get(&parts) {
            return *column;
        }
        let is_integer = parts.iter().all(|(at, _)| self.model.integer[*at as usize]);
        let column = self.model.add_column(is_integer);
        #[cfg(test)]
        self.model.debug.add_column(&parts);
        self.relaxation.add_column(&self.model, column);
        self.history.add_column();
        self.theories.sums.insert(parts.clone(), column);
        parts.push((column as u32, -Rational::ONE));
        self.add_constraint(sparse::Row::new(parts, Some(0.into()), Some(0.into())));
        column
    }

    /// The clause as a row, if each of its bounds is true, false, or puts an integer column at an
    /// end of its range.
    fn as_row(&self, clause: &[Change]) -> Option<sparse::Row> {
        let (mut parts, mut lower) = (Vec::new(), Rational::ONE);
        for bound in clause {
            let column = (self.program.columns.get(bound.column)).filter(|it| it.integer)?;
            let ends = [column.lower.as_ref()?, column.upper.as_ref()?];
            if bound.holds_at(ends[1 - bound.side]) {
                // The distance from the far end is at least 1 exactly where the bound holds.
                let far = ends[bound.side];
                (signed(bound.side, &(&bound.limit.value - far)).is_one()).then_some(())?;
                parts.push((bound.column as u32, signed(bound.side, &Rational::ONE)));
                lower += signed(bound.side, far);
            }
        }
        sparse::merge(&mut parts);
        (!parts.is_empty()).then(|| sparse::Row::new(parts, Some(lower), None))
    }

    /// A split that a theory has proposed, or one on a clause that `values`, or else the LP's
    /// point, violate.
    pub fn split_on_lemma(&mut self, values: Option<&[Rational]>) -> Option<Split> {
        let (model, point) = (&self.model, &self.relaxation.point);
        let shortfall =
            |bound: &Change| (bound.limit.value.to_f64() - point[bound.column]) * SIGN[bound.side];
        let violated = |bound: &Change| match values {
            Some(values) => !bound.holds_at(&values[bound.column]),
            None => shortfall(bound) > VIOLATION,
        };
        let by_shortfall = |a: &&Change, b: &&Change| shortfall(a).total_cmp(&shortfall(b));
        let proposed = self.theories.proposed.take().filter(|it| it.is_open(model));
        let bound = proposed.or_else(|| {
            let broken = (self.theories.clauses.all.iter()).filter(|it| it.iter().all(violated));
            let open = broken.map(|clause| clause.iter().filter(|it| it.is_open(model)));
            let nearest = open.filter_map(|cases| cases.min_by(by_shortfall));
            nearest.max_by(by_shortfall).cloned()
        })?;
        Some(bound.into_split(model))
    }

    /// A split on any clause that the node has not satisfied yet, which may bound an unbounded
    /// relaxation.
    pub fn split_on_open_clause(&self) -> Option<Split> {
        let model = &self.model;
        let clauses = self.theories.clauses.all.iter();
        clauses
            .filter(|clause| !clause.iter().any(|bound| model.entails(bound)))
            .flatten()
            .find(|bound| bound.is_open(model))
            .map(|bound| bound.clone().into_split(model))
    }
}
