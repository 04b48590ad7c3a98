//! Turns formulas into rows and columns, for `imt convert`.
//!
//! Boolean structure becomes clauses and indicators over new 0-1 columns, each of which implies its
//! formula (Plaisted and Greenbaum, 1986). Each `ite`, `div`, `mod` and `to_int` gets a column that
//! equations define.

use itertools::{Itertools, iproduct};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Guard, Kind, Literal, Objective, Program, Row};
use crate::format::quote;
use crate::num::Rational;
use crate::num::sparse::{self, Sparse, common_denominator};
use crate::term::{LinearForm, Op, Sort, Symbol, TermId, Terms};

/// An error names, in the plural, what rows and columns cannot express.
type Extracted<T> = Result<T, String>;

/// The most terms of one `distinct`, which takes a row for each pair.
const MAX_DISTINCT: usize = 1000;

pub(crate) struct Extractor<'a> {
    terms: &'a mut Terms,
    program: Program,
    /// The column of each variable and of each term that has been given one.
    columns: FxHashMap<TermId, u32>,
    /// The column that implies each formula.
    implying: FxHashMap<TermId, u32>,
    /// Formulas that must hold, always or where a literal does.
    pending: Vec<(Option<Literal>, TermId)>,
    asserted: FxHashSet<TermId>,
}

impl<'a> Extractor<'a> {
    pub fn new(terms: &'a mut Terms, declared: &[Symbol]) -> Extractor<'a> {
        let mut extractor = Extractor {
            terms,
            program: Program::default(),
            columns: FxHashMap::default(),
            implying: FxHashMap::default(),
            pending: Vec::new(),
            asserted: FxHashSet::default(),
        };
        for &symbol in declared {
            let signature = extractor.terms.signature(symbol);
            if signature.parameters.is_empty()
                && (signature.result == Sort::BOOL || signature.result.is_numeric())
            {
                let name = signature.name.clone();
                let variable = extractor.terms.apply(symbol, &[]);
                extractor.add_column(variable, &name);
            }
        }
        extractor
    }

    pub fn assert(&mut self, formula: TermId) -> Extracted<()> {
        self.pending.push((None, formula));
        self.settle()
    }

    pub fn assert_soft(&mut self, formula: TermId, weight: Rational) -> Extracted<()> {
        let (formula, cost) = if weight.is_negative() {
            (self.terms.not(formula), -&weight)
        } else {
            (formula, weight.clone())
        };
        self.program.objective.get_or_insert_default().constant += weight.min(Rational::ZERO);
        let row = Row::clause([self.literal(formula)]);
        self.program.rows.push(row.guarded(Guard::Soft(cost)));
        self.settle()
    }

    pub fn optimize(&mut self, term: TermId, maximize: bool) -> Extracted<()> {
        let (parts, constant) = self.parts(self.terms.linear_form(term))?;
        self.program.objective = Some(Objective {
            label: String::new(),
            maximize,
            parts,
            constant,
        });
        self.settle()
    }

    pub fn finish(self) -> Program {
        self.program
    }

    fn add_column(&mut self, term: TermId, name: &str) -> u32 {
        let kind = match self.terms.sort(term) {
            Sort::BOOL => Kind::Boolean,
            Sort::INT => Kind::Integer,
            _ => Kind::Real,
        };
        let at = self.program.add_column(name, kind);
        let column = &mut self.program.columns[at as usize];
        column.lower.take_if(|_| column.kind != Kind::Boolean);
        self.columns.insert(term, at);
        at
    }

    fn settle(&mut self) -> Extracted<()> {
        while let Some((guard, formula)) = self.pending.pop() {
            if guard.is_some() || self.asserted.insert(formula) {
                self.require(guard, formula)?;
            }
        }
        Ok(())
    }

    fn as_literal(&self, formula: TermId) -> Option<Literal> {
        let (atom, positive) = self.terms.split_sign(formula);
        self.columns.get(&atom).map(|column| (*column, positive))
    }

    /// A literal that implies the formula.
    fn literal(&mut self, formula: TermId) -> Literal {
        self.as_literal(formula).unwrap_or_else(|| {
            let column = self.implying.entry(formula).or_insert_with(|| {
                let column = self.program.add_column("", Kind::Boolean);
                self.pending.push((Some((column, true)), formula));
                column
            });
            (*column, true)
        })
    }

    fn clause(&mut self, guard: Option<Literal>, formulas: &[TermId]) {
        let literals = formulas.iter().map(|it| self.literal(*it)).collect_vec();
        let unguarded = guard.map(|(column, value)| (column, !value));
        let clause = Row::clause(literals.into_iter().chain(unguarded));
        self.program.rows.push(clause);
    }

    fn require(&mut self, guard: Option<Literal>, formula: TermId) -> Extracted<()> {
        let (atom, positive) = self.terms.split_sign(formula);
        let args = self.terms.args(atom).to_vec();
        let terms = &mut *self.terms;
        let signed =
            |terms: &mut Terms, part: TermId| if positive { part } else { terms.not(part) };
        let both_ways = |terms: &mut Terms, condition: TermId, then: TermId, otherwise: TermId| {
            let (then, otherwise) = (signed(terms, then), signed(terms, otherwise));
            let first = terms.implies(condition, then);
            let second = terms.or(&[condition, otherwise]);
            terms.and(&[first, second])
        };
        let restated = match terms.op(atom) {
            Op::True => return Ok(()),
            op if op == Op::False || self.columns.contains_key(&atom) => {
                self.clause(guard, (op != Op::False).then_some(formula).as_slice());
                return Ok(());
            }
            op @ (Op::And | Op::Or) => {
                let parts: Vec<TermId> = args.iter().map(|arg| signed(terms, *arg)).collect();
                if (op == Op::And) == positive {
                    self.all(guard, &parts)
                } else {
                    self.any(guard, &parts)
                }
                return Ok(());
            }
            Op::Ite => both_ways(terms, args[0], args[1], args[2]),
            Op::Equal if terms.sort(args[0]) == Sort::BOOL => {
                let opposite = terms.not(args[1]);
                both_ways(terms, args[0], args[1], opposite)
            }
            Op::Equal if !terms.sort(args[0]).is_numeric() => return Err(self.obstacle(args[0])),
            Op::Equal if !positive => {
                let sides = [terms.less(args[0], args[1]), terms.less(args[1], args[0])];
                terms.or(&sides)
            }
            op @ (Op::Equal | Op::AtMost) => {
                return self.relation(guard, &args, op == Op::Equal, positive);
            }
            Op::Distinct if args.len() <= MAX_DISTINCT => {
                let with_earlier = |at: usize| iproduct!([args[at]], &args[..at]);
                let pairs = (0..args.len()).flat_map(with_earlier).map(|(a, b)| [a, *b]);
                let different: Vec<TermId> = pairs.map(|pair| terms.distinct(&pair)).collect();
                let all = terms.and(&different);
                signed(terms, all)
            }
            _ => return Err(self.obstacle(atom)),
        };
        self.pending.push((guard, restated));
        Ok(())
    }

    fn all(&mut self, guard: Option<Literal>, parts: &[TermId]) {
        for &part in parts.iter().rev() {
            // A shared conjunction under many guards is written once, under its own.
            let nested =
                guard.is_some() && self.terms.op(self.terms.split_sign(part).0) != Op::AtMost;
            if nested {
                self.clause(guard, &[part])
            } else {
                self.pending.push((guard, part))
            }
        }
    }

    fn any(&mut self, guard: Option<Literal>, parts: &[TermId]) {
        if let (None, &[a, b]) = (guard, parts)
            && let cases = [(self.as_literal(a), b), (self.as_literal(b), a)]
            && let Some((Some((column, value)), other)) =
                cases.into_iter().find(|it| it.0.is_some())
            && let Op::AtMost | Op::Equal = self.terms.op(self.terms.split_sign(other).0)
        {
            return self.pending.push((Some((column, !value)), other));
        }
        self.clause(guard, parts);
    }

    /// `a = b`, `a <= b`, or with `positive` false `a > b`.
    fn relation(
        &mut self,
        guard: Option<Literal>,
        args: &[TermId],
        equal: bool,
        positive: bool,
    ) -> Extracted<()> {
        let (parts, constant) = self.parts(self.terms.difference(args[0], args[1]))?;
        let is_whole = |part: &(u32, _)| self.program.columns[part.0 as usize].kind != Kind::Real;
        let mut row = Row::new(parts, [None, None]);
        row.guard = guard.map_or(Guard::Always, Guard::Indicator);
        if positive {
            (row.lower, row.upper) = (equal.then(|| -&constant), Some(-constant));
        } else if row.parts.iter().all(is_whole) {
            let scale = common_denominator(row.parts.iter().map(|part| &part.1));
            row.lower = Some(((-constant * &scale).floor() + Rational::ONE) / scale);
        } else {
            return Err("strict inequalities over real numbers".to_owned());
        }
        match (&row.parts[..], guard) {
            ([(column, factor)], None)
                if self.program.columns[*column as usize].kind != Kind::Boolean =>
            {
                let mut sides = [row.lower, row.upper].map(|side| side.map(|side| side / factor));
                sides.rotate_left(usize::from(factor.is_negative()));
                let ([lower, upper], column) = (sides, &mut self.program.columns[*column as usize]);
                column.lower = column.lower.take().max(lower);
                column.upper = column.upper.take().into_iter().chain(upper).min();
            }
            _ => self.program.rows.push(row),
        }
        Ok(())
    }

    fn parts(&mut self, form: LinearForm) -> Extracted<(Sparse, Rational)> {
        let (mut parts, mut constant) = (Sparse::new(), form.constant);
        for (leaf, weight) in form.parts {
            if let (Op::Ite, &[condition, then, otherwise]) =
                (self.terms.op(leaf), self.terms.args(leaf))
                && let (Some(then), Some(otherwise)) =
                    (self.terms.as_number(then), self.terms.as_number(otherwise))
            {
                let mut values = [otherwise * &weight, then * &weight];
                let (column, positive) = self.equivalent(condition);
                values.rotate_left(usize::from(!positive));
                parts.push((column, &values[1] - &values[0]));
                constant += &values[0];
            } else {
                let known = self.columns.get(&leaf).copied();
                parts.push((known.map_or_else(|| self.define(leaf), Ok)?, weight));
            }
        }
        sparse::merge(&mut parts);
        Ok((parts, constant))
    }

    /// A literal that holds exactly where the formula does.
    fn equivalent(&mut self, formula: TermId) -> Literal {
        self.as_literal(formula).unwrap_or_else(|| {
            let opposite = self.terms.not(formula);
            let (holds, fails) = (self.literal(formula), self.literal(opposite));
            self.program.rows.push(Row::clause([holds, fails]));
            holds
        })
    }

    /// A new column for a numeric term that is no variable.
    fn define(&mut self, leaf: TermId) -> Extracted<u32> {
        let (args, terms) = (self.terms.args(leaf).to_vec(), &mut *self.terms);
        let definition = match terms.op(leaf) {
            Op::Ite => {
                let (then, otherwise) = (terms.equal(leaf, args[1]), terms.equal(leaf, args[2]));
                terms.ite(args[0], then, otherwise)
            }
            op @ (Op::Div | Op::Mod | Op::ToInt) => {
                let divisor = args.get(1).and_then(|divisor| terms.as_number(*divisor));
                let divisor = divisor.cloned().unwrap_or(Rational::ONE);
                let quotient = match op {
                    Op::Mod => terms.divide(Op::Div, args[0], &divisor),
                    _ => leaf,
                };
                let multiple = terms.scale(&divisor, quotient);
                let remainder = terms.subtract(args[0], multiple);
                let (zero, size) = (terms.constant(0), terms.constant(divisor.abs()));
                let range = [terms.at_most(zero, remainder), terms.less(remainder, size)];
                match op {
                    Op::Mod => terms.equal(leaf, remainder),
                    _ => terms.and(&range),
                }
            }
            _ => return Err(self.obstacle(leaf)),
        };
        self.pending.push((None, definition));
        Ok(self.add_column(leaf, ""))
    }

    fn obstacle(&self, term: TermId) -> String {
        match self.terms.op(term) {
            _ if self.terms.array_parts(self.terms.sort(term)).is_some() => "arrays".to_owned(),
            Op::Select => "arrays".to_owned(),
            Op::Apply(symbol) if !self.terms.args(term).is_empty() => {
                let name = self.terms.signature(symbol).name.trim_start_matches('|');
                format!("uninterpreted functions, such as {}", quote(name))
            }
            Op::Forall => "quantifiers".to_owned(),
            Op::Product | Op::Quotient | Op::Remainder => "products of variables".to_owned(),
            Op::Is(_) | Op::Field(_) => "datatypes".to_owned(),
            _ if self.terms.is_composite(self.terms.sort(term)) => "datatypes".to_owned(),
            Op::Member(_) => "tables".to_owned(),
            Op::Distinct => format!("`distinct` over more than {MAX_DISTINCT} terms"),
            _ => "declared sorts".to_owned(),
        }
    }
}
