//! A program as terms, one formula for each bound, row and set.

use super::{Column, Guard, Kind, Literal, OrderedSet, Program, Row};
use crate::num::Rational;
use crate::num::sparse::Sparse;
use crate::term::{Sort, TermId, Terms};

/// The most members of a set whose pairs are written out.
const MOST_PAIRED: usize = 50;

/// What a formula stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Origin {
    Bounds(usize),
    Row(usize),
    Set(usize),
    Top,
}

#[derive(Default)]
pub(crate) struct Encoding {
    /// For each column its variable, or for a product its term.
    pub variables: Vec<TermId>,
    /// For each column its numeric value.
    values: Vec<TermId>,
    pub assertions: Vec<(TermId, Origin)>,
    /// By falling priority, each with whether it is maximized. The first has the costs of the
    /// soft rows.
    pub objectives: Vec<(TermId, bool)>,
}

impl Program {
    pub fn encode(&self, terms: &mut Terms) -> Encoding {
        let mut encoding = Encoding::default();
        for (at, column) in self.columns.iter().enumerate() {
            encoding.add_column(terms, at, column);
        }
        let mut costs = Vec::new();
        for (at, row) in self.rows.iter().enumerate() {
            let clause = encoding.clause(terms, row);
            let sides = clause.map_or_else(|| encoding.sides(terms, row), |it| [Some(it), None]);
            let formula = match &row.guard {
                Guard::Always => {
                    encoding.require(sides, Origin::Row(at));
                    continue;
                }
                &Guard::Indicator(literal) => {
                    let (active, holds) = (encoding.literal(terms, literal), both(terms, sides));
                    terms.implies(active, holds)
                }
                &Guard::OnlyIf(literal) => {
                    let (active, holds) = (encoding.literal(terms, literal), both(terms, sides));
                    terms.implies(holds, active)
                }
                &Guard::Fractional(column) => {
                    let value = encoding.values[column as usize];
                    let whole = terms.floor(value);
                    let choices = [terms.at_most(value, whole), both(terms, sides)];
                    terms.or(&choices)
                }
                Guard::Soft(cost) => {
                    let holds = both(terms, sides);
                    let fails = terms.not(holds);
                    let count = terms.indicator(fails);
                    costs.push(terms.scale(cost, count));
                    continue;
                }
            };
            encoding.assertions.push((formula, Origin::Row(at)));
        }
        for (at, set) in self.sets.iter().enumerate() {
            let formula = encoding.ordered_set(terms, &self.columns, set);
            encoding.assertions.push((formula, Origin::Set(at)));
        }
        if let Some(top) = &self.top {
            let (cost, top) = (terms.add(&costs), terms.constant(top.clone()));
            let formula = terms.less(cost, top);
            encoding.assertions.push((formula, Origin::Top));
        }
        for objective in self.objectives() {
            costs.extend(encoding.products(terms, &objective.parts));
            let constant = &objective.constant;
            costs.extend((!constant.is_zero()).then(|| terms.constant(constant.clone())));
            let sum = terms.add(&std::mem::take(&mut costs));
            encoding.objectives.push((sum, objective.maximize));
        }
        encoding
    }
}

type Sides = [Option<TermId>; 2];

fn between(
    terms: &mut Terms,
    lower: &Option<Rational>,
    value: TermId,
    upper: &Option<Rational>,
) -> Sides {
    let [lower, upper] = [lower, upper].map(|side| side.clone().map(|side| terms.constant(side)));
    if lower == upper {
        return [lower.map(|only| terms.equal(value, only)), None];
    }
    [
        lower.map(|lower| terms.at_most(lower, value)),
        upper.map(|upper| terms.at_most(value, upper)),
    ]
}

fn both(terms: &mut Terms, sides: Sides) -> TermId {
    terms.and(&sides.map(|side| side.unwrap_or(TermId::TRUE)))
}

impl Encoding {
    fn add_column(&mut self, terms: &mut Terms, at: usize, column: &Column) {
        let variable = match &column.kind {
            Kind::Real => terms.variable(&column.name, Sort::REAL),
            Kind::Integer => terms.variable(&column.name, Sort::INT),
            Kind::Boolean => terms.variable(&column.name, Sort::BOOL),
            Kind::Monomial(factors) => {
                let [a, b] = factors.map(|factor| self.values[factor as usize]);
                terms.multiply(a, b)
            }
            Kind::Product(factors) => {
                let literals = self.formulas(terms, factors);
                terms.and(&literals)
            }
        };
        self.variables.push(variable);
        if terms.sort(variable) == Sort::BOOL {
            return self.values.push(terms.indicator(variable));
        }
        self.values.push(variable);
        let mut sides = between(terms, &column.lower, variable, &column.upper);
        if column.semicontinuous {
            let zero = terms.constant(0);
            let choices = [terms.equal(variable, zero), both(terms, sides)];
            sides = [Some(terms.or(&choices)), None];
            // The bounds that both choices share are stated too, for those who read bounds only off
            // atoms.
            let lower = column.lower.clone().map(|lower| lower.min(Rational::ZERO));
            let upper = column.upper.clone().map(|upper| upper.max(Rational::ZERO));
            let hull = between(terms, &lower, variable, &upper);
            self.require(hull, Origin::Bounds(at));
        }
        self.require(sides, Origin::Bounds(at));
    }

    /// The formulas of literals whose columns are Boolean.
    fn formulas(&self, terms: &mut Terms, literals: &[Literal]) -> Vec<TermId> {
        let formula = |&(column, value): &Literal| {
            terms.equal(self.variables[column as usize], Terms::boolean(value))
        };
        literals.iter().map(formula).collect()
    }

    fn literal(&self, terms: &mut Terms, (column, value): Literal) -> TermId {
        let value = terms.constant(i32::from(value));
        terms.equal(self.values[column as usize], value)
    }

    fn require(&mut self, sides: Sides, origin: Origin) {
        let present = sides.into_iter().flatten();
        self.assertions.extend(present.map(|side| (side, origin)));
    }

    fn products(&self, terms: &mut Terms, parts: &Sparse) -> Vec<TermId> {
        parts
            .iter()
            .map(|(column, coefficient)| terms.scale(coefficient, self.values[*column as usize]))
            .collect()
    }

    /// A row that is a clause of Boolean columns, which is far smaller as a disjunction.
    fn clause(&self, terms: &mut Terms, row: &Row) -> Option<TermId> {
        let is_boolean =
            |part: &(u32, _)| terms.sort(self.variables[part.0 as usize]) == Sort::BOOL;
        (row.lower.is_some() != row.upper.is_some() && row.parts.iter().all(is_boolean))
            .then_some(())?;
        let literals = self.formulas(terms, &row.clauses()?.pop()?);
        Some(terms.or(&literals))
    }

    fn sides(&self, terms: &mut Terms, row: &Row) -> Sides {
        let products = self.products(terms, &row.parts);
        let sum = terms.add(&products);
        between(terms, &row.lower, sum, &row.upper)
    }

    /// Of the members whose places are equal modulo the order, at most one is not 0. For the order
    /// 2, a member that is not 0 also needs all those before its neighbour to be 0. A short set of
    /// order 2 is stated pair by pair instead, so that branch-and-cut needs no 0-1 columns for it.
    fn ordered_set(&self, terms: &mut Terms, columns: &[Column], set: &OrderedSet) -> TermId {
        let (zero, one) = (terms.constant(0), terms.constant(1));
        let is_zero = |&(column, _): &(u32, Rational)| {
            let value = self.values[column as usize];
            match columns[column as usize].lower >= Some(Rational::ZERO) {
                true => terms.at_most(value, zero),
                false => terms.equal(value, zero),
            }
        };
        let zeros: Vec<TermId> = set.members.iter().map(is_zero).collect();
        let mut conditions = Vec::new();
        let is_weight = |member: &(u32, Rational)| {
            let column = &columns[member.0 as usize];
            column.kind == Kind::Real && column.lower == Some(Rational::ZERO)
        };
        if set.order == 2 && zeros.len() <= MOST_PAIRED && set.members.iter().all(is_weight) {
            for (at, first) in zeros.iter().enumerate() {
                let apart = zeros.iter().skip(at + 2);
                conditions.extend(apart.map(|second| terms.or(&[*first, *second])));
            }
            return terms.and(&conditions);
        }
        for start in 0..set.order {
            let rivals = Vec::from_iter(zeros.iter().copied().skip(start).step_by(set.order));
            conditions.push(match rivals.len() {
                0 | 1 => TermId::TRUE,
                2 => terms.or(&rivals),
                _ => {
                    let used = Vec::from_iter(rivals.iter().map(|is_zero| terms.not(*is_zero)));
                    let counts = Vec::from_iter(used.iter().map(|used| terms.indicator(*used)));
                    let count = terms.add(&counts);
                    terms.at_most(count, one)
                }
            });
        }
        let mut all_before = TermId::TRUE;
        for window in zeros.windows(3).filter(|_| set.order == 2) {
            all_before = terms.and(&[all_before, window[0]]);
            conditions.push(terms.or(&[all_before, window[2]]));
        }
        terms.and(&conditions)
    }
}
