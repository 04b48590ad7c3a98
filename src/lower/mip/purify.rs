//! Variable abstraction: a column for each variable, application, numeric `ite` and rounding, in
//! one pass.
//!
//! An element of a declared sort becomes an integer. Only equality can tell elements apart, so they
//! can be numbered in the order in which they first occur, and the i-th term of a sort lies in
//! `0..=i`.

use rustc_hash::FxHashMap;

use super::flat::{Definition, Flat, Formula, Node, Relation};
use super::grids::grids;
use super::switches::{self, Switch};
use super::{Application, Argument, Expr, Halt, Input};
use crate::model::Interval;
use crate::num::Rational;
use crate::term::{Op, Sort, SortKind, Symbol, TermId, TermMap, Terms};
use crate::tuning;

struct Purifier<'a> {
    terms: &'a Terms,
    flat: Flat,
    /// How often each term occurs, and whether inside a sum.
    uses: Vec<(u32, bool)>,
    formulas: TermMap<Formula>,
    /// Sums that occur once are missing: they are opened where they occur.
    exprs: TermMap<Expr>,
    roots: Vec<Formula>,
    truths: FxHashMap<usize, u32>,
    floors: FxHashMap<Expr, u32>,
    aliases: FxHashMap<Expr, u32>,
    elements: FxHashMap<Sort, i64>,
    /// See [`grids`].
    grids: FxHashMap<TermId, Rational>,
}

pub(super) fn purify(input: &Input, stop: &dyn Fn() -> bool) -> Result<Flat, Halt> {
    let terms = input.terms;
    let roots = [
        input.assertions,
        input.objective.as_slice(),
        &input.watched.concat(),
    ]
    .concat();
    let order = terms.reachable(&roots);
    let mut uses = vec![(0, false); terms.len()];
    roots.iter().for_each(|root| uses[root.index()].0 += 1);
    for &term in &order {
        for arg in terms.args(term) {
            let (count, in_sum) = uses[arg.index()];
            uses[arg.index()] = (count + 1, in_sum || terms.op(term) == Op::Add);
        }
    }
    let mut purifier = Purifier {
        terms,
        flat: Flat::new(),
        uses,
        formulas: TermMap::default(),
        exprs: TermMap::default(),
        roots: Vec::new(),
        truths: FxHashMap::default(),
        floors: FxHashMap::default(),
        aliases: FxHashMap::default(),
        elements: FxHashMap::default(),
        grids: grids(terms, input.assertions),
    };
    for (count, &term) in order.iter().enumerate() {
        if count % 256 == 0 && stop() {
            return Err(Halt::Stopped);
        }
        purifier.visit(term, stop)?;
    }
    Ok(purifier.finish(input))
}

impl Purifier<'_> {
    fn visit(&mut self, term: TermId, stop: &dyn Fn() -> bool) -> Result<(), Halt> {
        let (terms, args) = (self.terms, self.terms.args(term));
        match (terms.op(term), terms.sort_kind(terms.sort(term))) {
            (Op::Select | Op::Bound(_) | Op::Forall | Op::Member(_), _)
            | (_, SortKind::Array { .. }) => {
                return Err(Halt::Unsupported(
                    "arrays, quantifiers and tables must be reduced before branch-and-cut",
                ));
            }
            (Op::Distinct, _) => {
                let mut pairs = Vec::new();
                let exprs: Vec<Expr> = args.iter().map(|arg| self.expr(*arg)).collect();
                for (at, expr) in exprs.iter().enumerate() {
                    pairs.extend(
                        exprs[..at]
                            .iter()
                            .map(|other| !self.flat.compare(&expr.clone().minus(other), true)),
                    );
                    if stop() {
                        return Err(Halt::Stopped);
                    }
                }
                let formula = self.flat.add_node(Node::And(pairs));
                self.formulas.insert(term, formula);
            }
            (_, SortKind::Bool) => {
                let formula = self.formula(term);
                self.formulas.insert(term, formula);
            }
            _ => {
                if let Some(expr) = self.number(term) {
                    self.exprs.insert(term, expr);
                }
            }
        }
        Ok(())
    }

    fn formula(&mut self, term: TermId) -> Formula {
        let args = self.terms.args(term);
        let operand = |at: usize| self.formulas[args[at]];
        match self.terms.op(term) {
            Op::Not => !operand(0),
            Op::And => self
                .flat
                .add_node(Node::And((0..args.len()).map(operand).collect())),
            Op::Or => !self
                .flat
                .add_node(Node::And((0..args.len()).map(|at| !operand(at)).collect())),
            Op::Ite => self
                .flat
                .add_node(Node::Ite(operand(0), operand(1), operand(2))),
            Op::Equal if self.terms.sort(args[0]) == Sort::BOOL => {
                self.flat
                    .add_node(Node::Ite(operand(0), operand(1), !operand(1)))
            }
            op @ (Op::Equal | Op::AtMost) => {
                let difference =
                    self.combine(vec![(args[0], Rational::ONE), (args[1], -Rational::ONE)]);
                self.flat.compare(&difference, op == Op::Equal)
            }
            Op::Apply(symbol) => {
                let column = self.leaf(term, symbol);
                !self.flat.compare(&Expr::of(column), false)
            }
            op => Formula::TRUE.signed(op == Op::True),
        }
    }

    /// `None` for a term that is left to [`combine`](Self::combine).
    fn number(&mut self, term: TermId) -> Option<Expr> {
        let args = self.terms.args(term);
        Some(match self.terms.op(term) {
            Op::Apply(symbol) => {
                let leaf = Expr::of(self.leaf(term, symbol));
                let Some(step) = self.grids.get(&term).cloned() else {
                    return Some(leaf);
                };
                let count = Definition::Floor(leaf.times(&step.recip()));
                let multiple =
                    Expr::of(self.flat.define(true, Interval::default(), count)).times(&step);
                self.roots
                    .push(self.flat.compare(&leaf.minus(&multiple), true));
                multiple
            }
            Op::Ite => self.ite(self.formulas[args[0]], args[1], args[2]),
            Op::ToInt => {
                let real = self.expr(args[0]);
                self.floor(real)
            }
            op @ (Op::Div | Op::Mod) => {
                let (dividend, divisor) = (self.expr(args[0]), self.terms.as_number(args[1])?);
                let quotient = self.floor(dividend.times(&divisor.abs().recip()));
                match op {
                    Op::Div => quotient.times(&divisor.signum().into()),
                    _ => self.alias(dividend.plus(&-divisor.abs(), &quotient)),
                }
            }
            Op::Add | Op::Scale | Op::ToReal if self.uses[term.index()].0 > 1 => {
                let (sum, (count, in_sum)) = (self.expr(term), self.uses[term.index()]);
                let length = sum.parts.len();
                let costly = length > tuning::lower().short_sum
                    && (in_sum || count as usize > tuning::lower().sum_copies);
                if costly { self.alias(sum) } else { sum }
            }
            _ => return None,
        })
    }

    fn expr(&mut self, term: TermId) -> Expr {
        if self.terms.sort(term) == Sort::BOOL {
            return self.truth(self.formulas[term]);
        }
        self.combine(vec![(term, Rational::ONE)])
    }

    fn combine(&self, mut pending: Vec<(TermId, Rational)>) -> Expr {
        let mut sum = Expr::default();
        while let Some((term, weight)) = pending.pop() {
            let args = self.terms.args(term);
            if let Some(value) = self.terms.as_number(term) {
                sum.constant.add_product(&weight, value);
            } else if let Some(expr) = self.exprs.get(term) {
                sum.push(&weight, expr);
            } else if let (Op::Scale, Some(factor)) =
                (self.terms.op(term), self.terms.as_number(args[0]))
            {
                pending.push((args[1], weight * factor));
            } else {
                pending.extend(args.iter().map(|arg| (*arg, weight.clone())));
            }
        }
        sum.merged()
    }

    fn leaf(&mut self, term: TermId, function: Symbol) -> u32 {
        let arguments: Vec<Argument> = self
            .terms
            .args(term)
            .iter()
            .map(|arg| self.argument(*arg))
            .collect();
        let sort = self.terms.sort(term);
        let range = match sort {
            Sort::BOOL => Interval::between(0, 1),
            Sort::INT | Sort::REAL => Interval::default(),
            _ => Interval::between(
                0,
                *self
                    .elements
                    .entry(sort)
                    .and_modify(|last| *last += 1)
                    .or_default(),
            ),
        };
        let result = self.flat.definitions.len() as u32;
        let application = (!arguments.is_empty()).then_some(Application {
            function,
            arguments,
            result,
        });
        self.flat.define(
            sort != Sort::REAL,
            range,
            Definition::Leaf(term, application),
        )
    }

    fn argument(&mut self, term: TermId) -> Argument {
        let Expr { parts, constant } = self.expr(term);
        let column = (!parts.is_empty()).then(|| {
            self.column(Expr {
                parts,
                constant: Rational::ZERO,
            })
        });
        Argument {
            column,
            offset: constant,
        }
    }

    /// Branches that differ by a constant make a linear term.
    fn ite(&mut self, condition: Formula, then: TermId, otherwise: TermId) -> Expr {
        let (then, otherwise) = (self.expr(then), self.expr(otherwise));
        if then.parts == otherwise.parts && then.parts.len() <= tuning::lower().short_sum {
            let gap = &then.constant - &otherwise.constant;
            return otherwise.plus(&gap, &self.truth(condition));
        }
        let integer = self.flat.is_integral(&then) && self.flat.is_integral(&otherwise);
        Expr::of(self.flat.define(
            integer,
            Interval::default(),
            Definition::Ite(condition, then, otherwise),
        ))
    }

    fn truth(&mut self, formula: Formula) -> Expr {
        if formula.node() == Formula::TRUE.node() {
            return Expr::constant(i32::from(formula.is_positive()).into());
        }
        let flag =
            self.flat
                .atom(formula)
                .and_then(|atom| match self.flat.sums[atom.sum].parts[..] {
                    [(column, _)] if atom.relation == Relation::AtMost && atom.limit.is_zero() => {
                        Some(column)
                    }
                    _ => None,
                });
        let (column, positive) = match flag.filter(|column| self.flat.is_binary(*column)) {
            Some(column) => (column, !formula.is_positive()),
            None => {
                // The column stands for the formula as it is first met, which keeps a product a
                // product.
                let define = || {
                    self.flat
                        .define(true, Interval::between(0, 1), Definition::Truth(formula))
                };
                let column = *self.truths.entry(formula.node()).or_insert_with(define);
                let definition = &self.flat.definitions[column as usize];
                let same = matches!(definition, Definition::Truth(first) if *first == formula);
                (column, same)
            }
        };
        if positive {
            Expr::of(column)
        } else {
            Expr::of(column).negated().shifted(&Rational::ONE)
        }
    }

    fn floor(&mut self, real: Expr) -> Expr {
        if let Some(column) = self.floors.get(&real) {
            return Expr::of(*column);
        }
        let column = self
            .flat
            .define(true, Interval::default(), Definition::Floor(real.clone()));
        // Scaled to integer coefficients, the two rows read `0 <= dividend - divisor * quotient <
        // divisor`.
        let fraction = real.clone().minus(&Expr::of(column));
        let scale = self
            .flat
            .step(&fraction.parts)
            .map_or(Rational::ONE, |step| step.recip());
        let shortfall = fraction.negated().times(&scale);
        self.roots.push(self.flat.compare(&shortfall, false));
        self.roots
            .push(!self.flat.compare(&shortfall.shifted(&scale), false));
        self.floors.insert(real, column);
        Expr::of(column)
    }

    fn alias(&mut self, expr: Expr) -> Expr {
        Expr::of(self.column(expr))
    }

    /// A column that equals the expression.
    fn column(&mut self, expr: Expr) -> u32 {
        match (&expr.parts[..], self.aliases.get(&expr)) {
            ([(column, weight)], _) if weight.is_one() && expr.constant.is_zero() => *column,
            (_, Some(column)) => *column,
            _ => {
                let integer = self.flat.is_integral(&expr);
                let column = self.flat.define(
                    integer,
                    Interval::default(),
                    Definition::Alias(expr.clone()),
                );
                self.roots.push(
                    self.flat
                        .compare(&expr.clone().minus(&Expr::of(column)), true),
                );
                self.aliases.insert(expr, column);
                column
            }
        }
    }

    fn finish(mut self, input: &Input) -> Flat {
        self.flat.objective = input
            .objective
            .map(|term| self.expr(term))
            .unwrap_or_default();
        for terms in &input.watched {
            let exprs: Vec<Expr> = terms.iter().map(|term| self.expr(*term)).collect();
            let columns = exprs.into_iter().map(|expr| self.column(expr)).collect();
            self.flat.watched.push(columns);
        }
        let mut pending = std::mem::take(&mut self.roots);
        pending.extend(
            input
                .assertions
                .iter()
                .rev()
                .map(|term| self.formulas[*term]),
        );
        let mut seen = vec![false; 2 * self.flat.nodes.len()];
        while let Some(formula) = pending.pop() {
            match &self.flat.nodes[formula.node()] {
                _ if std::mem::replace(&mut seen[formula.index()], true) => {}
                Node::And(operands) if formula.is_positive() => {
                    pending.extend(operands.iter().rev())
                }
                _ => self.flat.facts.push(formula),
            }
        }
        for Switch {
            condition,
            otherwise,
            gap,
        } in switches::take(&mut self.flat)
        {
            let equation = otherwise.plus(&-gap, &self.truth(condition));
            let fact = self.flat.compare(&equation, true);
            self.flat.facts.push(fact);
        }
        self.flat.facts.retain(|fact| *fact != Formula::TRUE);
        self.flat
    }
}
