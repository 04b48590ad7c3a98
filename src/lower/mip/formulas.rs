//! Boolean structure as clauses. A literal implies its formula only once that direction is asked
//! for, and a formula that occurs once is encoded under its parent's guard with no literal of its
//! own.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Expr;
use super::Halt;
use super::comparisons::is_small_m;
use super::encoder::{Encoder, Literal, count, weighted};
use super::flat::{Flat, Formula, Node, Test};
use super::polarity::Needs;
use super::solution::Recipe;
use crate::model::Interval;
use crate::num::Rational;

pub(super) struct Literals {
    of_node: Vec<Option<Literal>>,
    /// By [`Formula::index`]: whether the literal is known, or due, to imply the formula.
    implies: Vec<bool>,
    /// Guards with the formulas that they are still to imply.
    pub pending: Vec<(Literal, Formula)>,
    /// For each column, the constants that it is tested against for equality, with the atoms.
    equalities: BTreeMap<u32, BTreeMap<Rational, Formula>>,
}

impl Literals {
    pub fn new(flat: &Flat, needs: &Needs) -> Literals {
        let mut literals = Literals {
            of_node: vec![None; flat.nodes.len()],
            implies: vec![false; 2 * flat.nodes.len()],
            pending: Vec::new(),
            equalities: BTreeMap::new(),
        };
        literals.equate(Formula::TRUE, Literal::TRUE);
        for fact in &flat.facts {
            literals.equate(*fact, Literal::TRUE);
        }
        let used = (0..flat.nodes.len()).filter(|node| needs.is_used(*node));
        for atom in used.map(Formula::positive) {
            if let Some((column, value)) = assignment(flat, atom) {
                let atoms = literals.equalities.entry(column).or_default();
                atoms.insert(value, atom);
            }
        }
        literals
    }

    fn equate(&mut self, formula: Formula, literal: Literal) {
        self.adopt(formula, literal);
        self.implies[formula.index()] = true;
        self.implies[(!formula).index()] = true;
    }

    /// Makes a literal the formula's own, though it implies nothing yet.
    pub fn adopt(&mut self, formula: Formula, literal: Literal) {
        self.of_node[formula.variable()] = Some(literal.signed(formula.is_positive()));
    }

    pub fn get(&self, formula: Formula) -> Option<Literal> {
        Some(self.of_node[formula.variable()]?.signed(formula.is_positive()))
    }

    /// How many constants a column is tested against for equality.
    pub fn mentions(&self, column: u32) -> usize {
        self.equalities.get(&column).map_or(0, BTreeMap::len)
    }
}

/// The column and the value, if the formula says just that the column has that value.
pub(super) fn assignment(flat: &Flat, formula: Formula) -> Option<(u32, Rational)> {
    flat.equation(formula)?;
    let (expr, _) = flat.comparison(formula)?;
    let [(column, weight)] = &expr.parts[..] else {
        return None;
    };
    Some((*column, -(&expr.constant / weight)))
}

impl Encoder<'_> {
    /// The formula's literal, if it has one or can have one that is equivalent to it for free.
    pub fn known_literal(&mut self, formula: Formula) -> Option<Literal> {
        if self.literals.get(formula).is_none() {
            let (expr, test) = self.flat.comparison(formula)?;
            let literal = self.exact_comparison(&expr, test)?;
            self.literals.equate(formula, literal);
        }
        self.literals.get(formula)
    }

    /// A literal that implies the formula. Its complement is the literal of the negation.
    pub fn literal(&mut self, formula: Formula) -> Literal {
        let known = self.known_literal(formula);
        let literal = known.unwrap_or_else(|| self.add_literal(Recipe::Holds(formula)));
        self.literals.adopt(formula, literal);
        if !std::mem::replace(&mut self.literals.implies[formula.index()], true) {
            self.literals.pending.push((literal, formula));
        }
        literal
    }

    pub fn encode_pending(&mut self) -> Result<(), Halt> {
        // First in, first out, so that rows and columns keep roughly the order of the input.
        while !self.literals.pending.is_empty() {
            for (guard, formula) in std::mem::take(&mut self.literals.pending) {
                self.poll()?;
                self.require(guard, formula);
            }
        }
        Ok(())
    }

    fn require(&mut self, guard: Literal, formula: Formula) {
        match self.flat.nodes[formula.variable()] {
            Node::Atom(_) => {
                if let Some((expr, test)) = self.flat.comparison(formula) {
                    self.compare(guard, &expr, test);
                }
            }
            Node::And(_) if formula.is_positive() => {
                for operand in self.flat.operands(formula) {
                    self.any(vec![!guard], vec![operand]);
                }
            }
            Node::And(_) => self.any(vec![!guard], self.flat.operands(formula)),
            Node::Ite(condition, then, otherwise) => {
                let positive = formula.is_positive();
                self.any(vec![!guard], vec![!condition, then.signed(positive)]);
                self.any(vec![!guard], vec![condition, otherwise.signed(positive)]);
            }
        }
    }

    /// At least one of the literals or of the formulas.
    pub fn any(&mut self, mut literals: Vec<Literal>, mut formulas: Vec<Formula>) {
        if let Some(set) = self.ordered_pair(&literals, &formulas) {
            return self.clause(Vec::new(), &set);
        }
        let members = self.take_membership(&mut formulas);
        let mut private = Vec::new();
        for formula in formulas {
            let tied = assignment(&self.flat, Formula::positive(formula.variable()))
                .is_some_and(|(column, _)| self.literals.mentions(column) > 1);
            match self.known_literal(formula) {
                None if !self.flat.shared[formula.variable()] && !tied && members.is_none() => {
                    private.push(formula)
                }
                _ => literals.push(self.literal(formula)),
            }
        }
        literals.retain(|literal| *literal != Literal::FALSE);
        if literals.contains(&Literal::TRUE) {
            return;
        }
        if let Some(members) = members {
            return members
                .into_iter()
                .for_each(|clause| self.clause([clause, literals.clone()].concat(), &[]));
        }
        let mut inequalities = Vec::new();
        private.retain(|formula| match self.flat.comparison(*formula) {
            Some(inequality @ (_, Test::NonPositive | Test::Negative)) => {
                inequalities.push(inequality);
                false
            }
            _ => true,
        });
        while let Some(formula) = private.pop() {
            if private.is_empty() && inequalities.is_empty() && literals.len() <= 1 {
                let guard = !literals.pop().unwrap_or(Literal::FALSE);
                return self.literals.pending.push((guard, formula));
            }
            literals.push(self.literal(formula));
        }
        self.at_least_one(literals, inequalities);
    }

    /// Takes out of a disjunction the equations `t = u`, `t = v`, ... between columns with few
    /// values. In their place comes a clause for each value of `t`: if `t` has it, so has one of
    /// the others.
    fn take_membership(&mut self, formulas: &mut Vec<Formula>) -> Option<Vec<Vec<Literal>>> {
        let equation = |formula: &Formula| {
            self.flat.equation(*formula)?;
            Some((*formula, self.flat.comparison(*formula)?.0))
                .filter(|(_, expr)| self.is_matchable(expr))
        };
        let equations: Vec<(Formula, Expr)> = formulas.iter().filter_map(equation).collect();
        let position =
            |expr: &Expr, column: u32| expr.parts.iter().position(|part| part.0 == column);
        let common = |column: &u32| {
            equations
                .iter()
                .all(|it| position(&it.1, *column).is_some())
        };
        let (_, second) = equations.get(1)?;
        let column = second.parts.iter().map(|part| part.0).find(common)?;
        let mut clauses: Vec<Vec<Literal>> = Vec::new();
        for (_, expr) in &equations {
            let pairs = self.matches(expr, position(expr, column)?)?;
            if clauses.is_empty() {
                clauses = pairs.iter().map(|(own, _)| vec![!*own]).collect();
            }
            for (clause, (_, other)) in clauses.iter_mut().zip(pairs) {
                clause.push(other);
            }
        }
        (self.choices.afford(clauses.len() * formulas.len())).then_some(())?;
        let taken: FxHashMap<Formula, Expr> = equations.into_iter().collect();
        formulas.retain(|formula| !taken.contains_key(formula));
        Some(clauses)
    }

    /// For a column with too many values to list: at most one of its `= k` literals is true, and
    /// that one pins it.
    pub fn tie_equalities(&mut self) {
        for (column, atoms) in std::mem::take(&mut self.literals.equalities) {
            let literal =
                |(value, atom): (Rational, Formula)| Some((self.literals.get(atom)?, value));
            let (literals, values): (Vec<_>, Vec<_>) =
                atoms.into_iter().filter_map(literal).unzip();
            let is_listed = self.choices.view(column).is_some() || self.flat.is_binary(column);
            if literals.len() < 2 || is_listed {
                continue;
            }
            let any = count(literals.clone());
            let rest = Expr::of(column).minus(&weighted(literals.into_iter().zip(&values)));
            let range = self.flat.ranges[column as usize].clone();
            for (end, sign) in [(range.upper, Rational::ONE), (range.lower, -Rational::ONE)] {
                if let Some(end) = end.filter(|end| values.iter().all(|it| is_small_m(&(it - end))))
                {
                    self.non_positive(rest.clone().plus(&end, &any).shifted(&-end).times(&sign));
                }
            }
            self.row(any, &Interval::at_most(Rational::ONE));
        }
    }
}
