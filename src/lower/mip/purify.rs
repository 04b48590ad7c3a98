//! Variable abstraction: a column for each variable, application, numeric `ite` and rounding, in
//! one pass.
//!
//! An element of a declared sort becomes an integer. Only equality can tell elements apart, so they
//! can be numbered in the order in which they first occur, and the i-th term of a sort lies in
//! `0..=i`.

use derive_new::new;
use rustc_hash::FxHashMap;

use super::encoder::{count, literal_of};
use super::flat::{Atom, Definition, Flat, Formula, Node, Relation};
use super::grids::grids;
use super::switches;
use super::{Application, Argument, Expr, Halt, Input};
use crate::model::Interval;
use crate::num::Rational;
use crate::term::{Op, Sort, SortKind, Symbol, TermId, TermMap, Terms};
use crate::tuning;

#[derive(new)]
struct Purifier<'a> {
    terms: &'a Terms,
    #[new(value = "Flat::new()")]
    flat: Flat,
    /// How often each term occurs, and whether inside a sum.
    uses: Vec<(u32, bool)>,
    #[new(default)]
    formulas: TermMap<Formula>,
    /// Sums that occur once are missing: they are opened where they occur.
    #[new(default)]
    exprs: TermMap<Expr>,
    #[new(default)]
    roots: Vec<Formula>,
    #[new(default)]
    truths: FxHashMap<usize, u32>,
    #[new(default)]
    floors: FxHashMap<Expr, Expr>,
    #[new(default)]
    aliases: FxHashMap<Expr, u32>,
    #[new(default)]
    elements: FxHashMap<Sort, i64>,
    /// See [`grids`].
    grids: FxHashMap<TermId, Rational>,
}

pub(super) fn purify(input: &Input, stop: &dyn Fn() -> bool) -> Result<Flat, Halt> {
    let terms = input.terms;
    let objective = input.objective.as_slice();
    let roots = [input.assertions, objective, &input.watched.concat()].concat();
    let order = terms.reachable(&roots);
    let mut uses = vec![(0, false); terms.len()];
    roots.iter().for_each(|root| uses[root.index()].0 += 1);
    for &term in &order {
        for arg in terms.args(term) {
            let (count, in_sum) = uses[arg.index()];
            uses[arg.index()] = (count + 1, in_sum || terms.op(term) == Op::Add);
        }
    }
    let mut purifier = Purifier::new(terms, uses, grids(terms, input.assertions));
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
                    let differs = |other| !self.flat.compare(&expr.clone().minus(other), true);
                    pairs.extend(exprs[..at].iter().map(differs));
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
        let operands = (0..args.len()).map(operand);
        let node = match self.terms.op(term) {
            Op::Not => return !operand(0),
            Op::And => Node::And(operands.collect()),
            Op::Or => {
                return !self
                    .flat
                    .add_node(Node::And(operands.map(|it| !it).collect()));
            }
            Op::Ite => Node::Ite(operand(0), operand(1), operand(2)),
            Op::Equal if self.terms.sort(args[0]) == Sort::BOOL => {
                Node::Ite(operand(0), operand(1), !operand(1))
            }
            op @ (Op::Equal | Op::AtMost) => {
                let sides = vec![(args[0], Rational::ONE), (args[1], -Rational::ONE)];
                return self.flat.compare(&self.combine(sides), op == Op::Equal);
            }
            Op::Apply(symbol) => {
                let column = self.leaf(term, symbol);
                return !self.flat.compare(&Expr::of(column), false);
            }
            op => return Formula::constant(op == Op::True),
        };
        self.flat.add_node(node)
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
                let multiple = self.define(true, count).times(&step);
                self.require_zero(&leaf.minus(&multiple));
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

    /// A new column without bounds.
    fn define(&mut self, integer: bool, definition: Definition) -> Expr {
        Expr::of(self.flat.define(integer, Interval::default(), definition))
    }

    fn require_zero(&mut self, expr: &Expr) {
        self.roots.push(self.flat.compare(expr, true));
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
        let args = self.terms.args(term);
        let arguments = Vec::from_iter(args.iter().map(|arg| self.argument(*arg)));
        let sort = self.terms.sort(term);
        let range = match sort {
            Sort::BOOL => Interval::between(0, 1),
            Sort::INT | Sort::REAL => Interval::default(),
            _ => {
                let last = self.elements.entry(sort).and_modify(|last| *last += 1);
                Interval::between(0, *last.or_default())
            }
        };
        let result = self.flat.definitions.len() as u32;
        let application = Application::new(function, arguments, result);
        let definition = Definition::Leaf(term, (!args.is_empty()).then_some(application));
        self.flat.define(sort != Sort::REAL, range, definition)
    }

    fn argument(&mut self, term: TermId) -> Argument {
        let Expr { parts, constant } = self.expr(term);
        let column = (!parts.is_empty()).then(|| self.column(parts.into()));
        Argument::new(column, constant)
    }

    /// Branches that differ by a constant make a linear term.
    fn ite(&mut self, condition: Formula, then: TermId, otherwise: TermId) -> Expr {
        let (then, otherwise) = (self.expr(then), self.expr(otherwise));
        if then.parts == otherwise.parts && then.parts.len() <= tuning::lower().short_sum {
            let gap = &then.constant - &otherwise.constant;
            return otherwise.plus(&gap, &self.truth(condition));
        }
        let integer = self.flat.is_integral(&then) && self.flat.is_integral(&otherwise);
        self.define(integer, Definition::Ite(condition, then, otherwise))
    }

    fn truth(&mut self, formula: Formula) -> Expr {
        if formula.variable() == Formula::TRUE.variable() {
            return Expr::constant(i32::from(formula.is_positive()).into());
        }
        let flag = |atom: &Atom| match self.flat.sums[atom.sum].parts[..] {
            [(column, _)] if atom.relation == Relation::AtMost && atom.limit.is_zero() => {
                self.flat.is_binary(column).then_some(column)
            }
            _ => None,
        };
        let (column, positive) = match self.flat.atom(formula).and_then(flag) {
            Some(column) => (column, !formula.is_positive()),
            None => {
                // The column stands for the formula as it is first met, which keeps a product a
                // product.
                let (range, truth) = (Interval::between(0, 1), Definition::Truth(formula));
                let define = || self.flat.define(true, range, truth);
                let column = *self.truths.entry(formula.variable()).or_insert_with(define);
                let definition = &self.flat.definitions[column as usize];
                let same = matches!(definition, Definition::Truth(first) if *first == formula);
                (column, same)
            }
        };
        count([literal_of(column).signed(positive)])
    }

    fn floor(&mut self, real: Expr) -> Expr {
        if let Some(known) = self.floors.get(&real) {
            return known.clone();
        }
        let floor = self.define(true, Definition::Floor(real.clone()));
        // Scaled to integer coefficients, the two rows read `0 <= dividend - divisor * quotient <
        // divisor`.
        let fraction = real.clone().minus(&floor);
        let step = self.flat.step(&fraction.parts);
        let scale = step.map_or(Rational::ONE, |step| step.recip());
        let shortfall = fraction.negated().times(&scale);
        self.roots.push(self.flat.compare(&shortfall, false));
        self.roots
            .push(!self.flat.compare(&shortfall.shifted(&scale), false));
        self.floors.insert(real, floor.clone());
        floor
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
                let alias = Definition::Alias(expr.clone());
                let column = self.flat.define(integer, Interval::default(), alias);
                self.require_zero(&expr.clone().minus(&Expr::of(column)));
                self.aliases.insert(expr, column);
                column
            }
        }
    }

    fn finish(mut self, input: &Input) -> Flat {
        if let Some(objective) = input.objective {
            self.flat.objective = self.expr(objective);
        }
        for terms in &input.watched {
            let exprs: Vec<Expr> = terms.iter().map(|term| self.expr(*term)).collect();
            let columns = exprs.into_iter().map(|expr| self.column(expr)).collect();
            self.flat.watched.push(columns);
        }
        let mut pending = std::mem::take(&mut self.roots);
        pending.extend(input.assertions.iter().rev().map(|it| self.formulas[*it]));
        let mut seen = vec![false; 2 * self.flat.nodes.len()];
        while let Some(formula) = pending.pop() {
            match &self.flat.nodes[formula.variable()] {
                _ if std::mem::replace(&mut seen[formula.index()], true) => {}
                Node::And(operands) if formula.is_positive() => {
                    pending.extend(operands.iter().rev())
                }
                _ => self.flat.facts.push(formula),
            }
        }
        for switch in switches::take(&mut self.flat) {
            let truth = self.truth(switch.condition);
            let equation = switch.otherwise.plus(&-switch.gap, &truth);
            let fact = self.flat.compare(&equation, true);
            self.flat.facts.push(fact);
        }
        self.flat.facts.retain(|fact| *fact != Formula::TRUE);
        self.flat
    }
}
