//! Tables and their relational algebra.
//!
//! A table is a formula over one placeholder for each column, so no operation ever lists the rows
//! of its result.

use std::sync::Arc;

use crate::solver::api::Fault;
use crate::term::{Rows, Sort, TermId, Terms};

#[derive(Clone, Debug, derive_new::new)]
pub(crate) struct Relation {
    /// Numeric placeholders.
    pub columns: Vec<TermId>,
    /// That the columns are a row.
    pub membership: TermId,
}

fn placeholders(terms: &mut Terms, sorts: &[Sort]) -> Vec<TermId> {
    Vec::from_iter(sorts.iter().map(|sort| terms.bound_variable(*sort)))
}

fn require_width(expected: usize, found: usize) -> Result<(), Fault> {
    let mismatch = Fault::Width(expected, found);
    (expected == found).then_some(()).ok_or(mismatch)
}

impl Relation {
    /// A column is real if `least` or one of its cells is.
    pub fn of_rows(
        terms: &mut Terms,
        width: usize,
        least: Sort,
        rows: &[impl AsRef<[TermId]>],
    ) -> Result<Relation, Fault> {
        let mut sorts = vec![least; width];
        for row in rows.iter().map(AsRef::as_ref) {
            require_width(width, row.len())?;
            for (sort, cell) in sorts.iter_mut().zip(row) {
                *sort = terms.sort(*cell).max(*sort);
            }
        }
        let columns = placeholders(terms, &sorts);
        let (mut constant, mut cases) = (Vec::new(), Vec::new());
        for row in rows.iter().map(AsRef::as_ref) {
            let number = |cell: &TermId| terms.as_number(*cell).cloned();
            match row.iter().map(number).collect() {
                Some(numbers) if width > 0 => constant.push(numbers),
                _ => {
                    let equate = |(a, b): (&TermId, &TermId)| terms.equal(*a, *b);
                    let equations = Vec::from_iter(columns.iter().zip(row).map(equate));
                    cases.push(terms.and(&equations));
                }
            }
        }
        if !constant.is_empty() {
            let table = terms.add_table(Arc::new(Rows::new(constant)));
            cases.push(terms.member(table, &columns));
        }
        Ok(Relation::new(columns, terms.or(&cases)))
    }

    fn sorts(&self, terms: &Terms) -> Vec<Sort> {
        Vec::from_iter(self.columns.iter().map(|column| terms.sort(*column)))
    }

    /// The formula that `row` is a row of the table.
    pub fn contains(&self, terms: &mut Terms, row: &[TermId]) -> Result<TermId, Fault> {
        require_width(self.columns.len(), row.len())?;
        let (mut pairs, mut conditions) = (Vec::new(), Vec::new());
        for (&column, &cell) in self.columns.iter().zip(row) {
            if terms.sort(column) == Sort::REAL {
                pairs.push((column, terms.as_real(cell)));
            } else {
                let integer = terms.floor(cell);
                conditions.push(terms.equal(integer, cell));
                pairs.push((column, integer));
            }
        }
        conditions.push(terms.substitute(self.membership, &pairs));
        Ok(terms.and(&conditions))
    }

    /// The same table over new placeholders, which a formula that uses this one cannot capture.
    pub fn renamed(&self, terms: &mut Terms) -> Result<Relation, Fault> {
        let columns = placeholders(terms, &self.sorts(terms));
        let membership = self.contains(terms, &columns)?;
        Ok(Relation::new(columns, membership))
    }

    /// The rows that satisfy a formula over the columns.
    pub fn select(&self, terms: &mut Terms, condition: TermId) -> Relation {
        let membership = terms.and(&[self.membership, condition]);
        Relation::new(self.columns.clone(), membership)
    }

    pub fn product(&self, terms: &mut Terms, other: &Relation) -> Result<Relation, Fault> {
        let other = other.renamed(terms)?;
        let mut product = self.select(terms, other.membership);
        product.columns.extend(other.columns);
        Ok(product)
    }

    pub fn union(&self, terms: &mut Terms, other: &Relation) -> Result<Relation, Fault> {
        require_width(other.columns.len(), self.columns.len())?;
        let pairs = self.sorts(terms).into_iter().zip(other.sorts(terms));
        let columns = placeholders(terms, &Vec::from_iter(pairs.map(|(a, b)| a.max(b))));
        let own = self.contains(terms, &columns)?;
        let others = other.contains(terms, &columns)?;
        Ok(Relation::new(columns, terms.or(&[own, others])))
    }

    /// The table with only the columns at these positions, in this order.
    pub fn project(&self, terms: &mut Terms, kept: &[usize]) -> Result<Relation, Fault> {
        let row = self.renamed(terms)?;
        let (mut columns, mut conditions) = (Vec::new(), Vec::new());
        for &position in kept {
            let missing = Fault::Width(row.columns.len(), position + 1);
            let own = *row.columns.get(position).ok_or(missing)?;
            let column = match columns.contains(&own) {
                true => terms.bound_variable(terms.sort(own)),
                false => own,
            };
            conditions.push(terms.equal(own, column));
            columns.push(column);
        }
        let mut hidden = row.columns;
        hidden.retain(|column| !columns.contains(column));
        let mut outside = terms.not(row.membership);
        if !hidden.is_empty() {
            outside = terms.forall(&hidden, outside);
        }
        conditions.push(terms.not(outside));
        Ok(Relation::new(columns, terms.and(&conditions)))
    }
}
