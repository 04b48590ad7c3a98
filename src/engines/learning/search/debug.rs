//! The debug solution: checks every inference against a model that a test knows, and panics at the
//! first that cuts it off. None of this is compiled outside tests.
//!
//! Each variable of the search is recorded with what it stands for, so a model of the goal extends
//! to all of them. A gate gets the value of its formula, which satisfies both directions of its
//! definition, whichever are encoded. Scopes and demands on the objective are assumptions, so every
//! clause must hold in every model of the goal, optimal or not, and a kept instance must suit each
//! later goal's model too. The reduction of unbounded systems drops constraints only inside the
//! integer solver, and what it returns is an ordinary lemma.
//!
//! Two steps may rightly lose a model, and suspend the checks: breaking a symmetry, if the model is
//! one of those that it excludes, and following a theory that could not decide.

use std::cell::RefCell;
use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{ARITHMETIC, GRAPH, Search};
use crate::check::Evaluator;
use crate::engines::learning::graph::NodeId;
use crate::engines::learning::lemma::Origin;
use crate::engines::learning::meter::Stopped;
use crate::engines::learning::simplex::{Side, Var};
use crate::engines::{Coordinator, Incumbent, Verdict};
use crate::kernel::{Inequality, Lit, Reason, total};
use crate::lower::simplify::Simplifier;
use crate::num::sparse::Affine;
use crate::num::{Delta, Rational};
use crate::term::{TermId, Value};

thread_local! {
    /// How many inferences of each kind this thread has checked.
    pub static CHECKED: RefCell<BTreeMap<&'static str, u64>> = RefCell::default();
}

/// When a literal that is no arithmetic atom is true.
#[derive(Debug)]
enum Condition {
    Formula(TermId),
    Equal([NodeId; 2]),
    Threshold(Inequality),
}

/// The value of a structural variable.
enum Quantity {
    /// The term is `offset + step * variable`.
    Leaf {
        term: TermId,
        offset: Rational,
        step: Rational,
    },
    Quotient {
        dividend: TermId,
        divisor: Rational,
    },
    Sum(Affine),
    Bit(Lit),
}

struct Solution {
    terms: FxHashMap<TermId, Value>,
    objective: Rational,
    /// By Boolean variable, the values that have been worked out.
    truths: RefCell<FxHashMap<usize, bool>>,
}

#[derive(Default)]
pub struct DebugSolution {
    /// By Boolean variable, one of its literals and its meaning.
    conditions: FxHashMap<usize, (Lit, Condition)>,
    quantities: FxHashMap<Var, Quantity>,
    nodes: FxHashMap<NodeId, TermId>,
    /// The terms that these mention.
    terms: Vec<TermId>,
    solution: Option<Solution>,
    /// The trail as it was last checked.
    checked: Vec<Lit>,
}

impl DebugSolution {
    pub fn define_formula(&mut self, literal: Lit, formula: TermId) {
        self.terms.push(formula);
        self.define(literal, Condition::Formula(formula));
    }

    pub fn define_equality(&mut self, literal: Lit, sides: [NodeId; 2]) {
        self.define(literal, Condition::Equal(sides));
    }

    /// A gate that has no other meaning is true exactly if its constraint holds.
    pub fn define_threshold(&mut self, gate: Lit, row: &Inequality) {
        self.define(gate, Condition::Threshold(row.clone()));
    }

    fn define(&mut self, literal: Lit, condition: Condition) {
        let entry = self.conditions.entry(literal.variable());
        entry.or_insert((literal, condition));
    }

    /// The gate may turn false, which breaks no clause: only its negation stands in any.
    pub fn redefine_threshold(&mut self, gate: Lit, row: &Inequality) {
        self.conditions.remove(&gate.variable());
        self.define_threshold(gate, row);
        if let Some(solution) = &mut self.solution {
            solution.truths.get_mut().remove(&gate.variable());
        }
    }

    pub fn define_quotient(&mut self, variable: Var, dividend: TermId, divisor: &Rational) {
        self.terms.push(dividend);
        let divisor = divisor.clone();
        (self.quantities).insert(variable, Quantity::Quotient { dividend, divisor });
    }

    pub fn define_node(&mut self, node: NodeId, term: TermId) {
        self.terms.push(term);
        self.nodes.insert(node, term);
    }

    pub fn define_leaf(&mut self, expression: &Affine, term: TermId) {
        let (variable, step) = expression.parts[0].clone();
        let offset = expression.constant.clone();
        self.terms.push(term);
        self.quantities
            .insert(variable, Quantity::Leaf { term, offset, step });
    }

    pub fn define_sum(&mut self, variable: Var, sum: &Affine) {
        self.quantities.insert(variable, Quantity::Sum(sum.clone()));
    }

    pub fn define_bit(&mut self, variable: Var, literal: Lit) {
        self.quantities.insert(variable, Quantity::Bit(literal));
    }
}

impl Search {
    /// Starts a check's search, once all its terms are encoded, and checks what is there already.
    pub fn adopt_debug_solution(
        &mut self,
        known: Option<&Incumbent>,
        simplifier: &Simplifier,
        breaking: &[TermId],
        objective: Option<TermId>,
    ) {
        self.debug.solution = None;
        let Some(known) = known else { return };
        let model = simplifier.project(&known.model);
        let mut evaluator = Evaluator::new(&simplifier.terms, &model);
        if !breaking.iter().all(|clause| evaluator.holds(*clause)) {
            return;
        }
        let mut value = |term| evaluator.value(term).expect("a ground term").clone();
        if let Some(simplified) = objective.map(|term| value(term).to_number()) {
            let message = "simplification changes the objective of the debug solution";
            assert_eq!(simplified, known.value, "{message}");
        }
        let terms = self.debug.terms.iter().map(|&term| (term, value(term)));
        self.debug.solution = Some(Solution {
            terms: terms.collect(),
            objective: known.value.clone(),
            truths: RefCell::default(),
        });
        for clause in self.kernel.watched_clauses() {
            self.debug_clause("a clause of the encoding or of an earlier check", &clause);
        }
        self.debug.checked.clear();
        self.debug_propagation(false);
    }

    fn solution(&self) -> Option<&Solution> {
        let solution = self.debug.solution.as_ref();
        solution.filter(|_| !self.is_undecided())
    }

    /// Checks the reasons of the literals that are new on the trail, and the conflict if any.
    pub(super) fn debug_propagation(&mut self, conflict: bool) {
        if self.solution().is_none() {
            return;
        }
        let checked = std::mem::replace(&mut self.debug.checked, self.kernel.literals().to_vec());
        let pairs = checked.iter().zip(self.kernel.literals());
        for at in pairs.take_while(|(old, new)| old == new).count()..self.debug.checked.len() {
            let literal = self.debug.checked[at];
            let kind = match self.kernel.reason(literal) {
                Reason::Change(_) => "a propagation of a theory",
                _ if self.kernel.level_of(literal) == 0 => {
                    self.debug_clause("a fixing at the root", &[literal]);
                    continue;
                }
                Reason::None => continue,
                Reason::Binary(_) => "a binary clause or an implied bound",
                Reason::Clause(_) => "a propagating clause",
                Reason::Linear(_) => "a pseudo-Boolean explanation",
                Reason::Inferred(place) => match self.kernel.inference(place) {
                    it if it.owner == GRAPH => "an explanation of the equality graph",
                    it if it.owner != ARITHMETIC => "a propagation of a theory",
                    it if self.arithmetic.is_path(it.tag as usize) => {
                        "an explanation of differences"
                    }
                    _ => "an explanation of arithmetic",
                },
            };
            let (kernel, mut explainer) = self.kernel_and_explainer();
            let clause = kernel.reason_clause(literal, &mut explainer);
            self.debug_clause(kind, &clause);
        }
        if conflict {
            let (kernel, mut explainer) = self.kernel_and_explainer();
            let clause = kernel.failed_clause(&mut explainer);
            self.debug_clause("a conflict", &clause);
        }
    }

    pub(super) fn debug_learned(&self) {
        if !self.kernel.refuted {
            self.debug_clause("a learned clause", &self.kernel.last_learned());
        }
    }

    pub(super) fn debug_lemma(&self, origin: Origin, literals: &[Lit]) {
        let kind = match origin {
            Origin::Disequality => "the split of a disequality",
            Origin::Interface => "an interface equality",
            Origin::Bit => "the definition of a bit",
            Origin::PluginCheck => "a lemma of a theory",
            Origin::Equations => "a lemma of the integer equations",
            Origin::IntegerLayers => "a conflict of the integer layers",
            Origin::Cut => "a cut",
            Origin::Copy => "a clause of a copy",
        };
        self.debug_clause(kind, literals);
    }

    pub fn debug_core(&self, core: &[Lit]) {
        let clause: Vec<Lit> = core.iter().map(|literal| !*literal).collect();
        self.debug_clause("a core", &clause);
    }

    pub fn debug_bound(&self, bound: &Rational) {
        if let Some(Solution { objective, .. }) = self.solution() {
            count("a bound on the objective");
            assert!(
                bound <= objective,
                "cdcl: the bound {bound} cuts off the debug solution, whose value is {objective}"
            );
        }
    }

    pub fn debug_clause(&self, kind: &'static str, clause: &[Lit]) {
        let Some(solution) = self.solution() else {
            return;
        };
        count(kind);
        if !clause.iter().any(|literal| self.truth(*literal, solution)) {
            let describe = |literal: &Lit| self.describe(*literal, solution);
            let lines: String = clause.iter().map(describe).collect();
            panic!("cdcl: {kind} cuts off the debug solution; all of these are false:{lines}");
        }
    }

    fn truth(&self, literal: Lit, solution: &Solution) -> bool {
        let variable = literal.variable();
        let cached = solution.truths.borrow().get(&variable).copied();
        let value = cached.unwrap_or_else(|| self.work_out(Lit::positive(variable), solution));
        solution.truths.borrow_mut().insert(variable, value);
        value == literal.is_positive()
    }

    fn work_out(&self, positive: Lit, solution: &Solution) -> bool {
        if positive == Lit::TRUE {
            return true;
        }
        if let Some((variable, limits)) = self.arithmetic.meaning(positive) {
            let value = Delta::from(self.number(variable, solution));
            let mut sides = Side::BOTH.into_iter().zip(limits);
            return sides.all(|(side, limit)| limit.is_none_or(|it| !side.excludes(&it, &value)));
        }
        let (literal, condition) = &self.debug.conditions[&positive.variable()];
        let of_node = |node| &solution.terms[&self.debug.nodes[node]];
        let holds = match condition {
            Condition::Formula(term) => solution.terms[term].is_true(),
            Condition::Equal([a, b]) => of_node(a) == of_node(b),
            Condition::Threshold(row) => {
                let counted = row.parts.iter().filter(|(_, it)| self.truth(*it, solution));
                total(counted.map(|(weight, _)| weight)) >= row.degree
            }
        };
        holds == literal.is_positive()
    }

    fn number(&self, variable: Var, solution: &Solution) -> Rational {
        let times = |part: &Var, factor: Rational| factor * self.number(*part, solution);
        let definition = self.arithmetic.simplex.definition(variable);
        if !definition.is_empty() {
            return definition.iter().map(|(x, a)| times(x, a.into())).sum();
        }
        match &self.debug.quantities[&variable] {
            Quantity::Leaf { term, offset, step } => {
                (solution.terms[term].to_number() - offset) / step
            }
            Quantity::Quotient { dividend, divisor } => {
                let size = (solution.terms[dividend].to_number() / divisor.abs()).floor();
                size * Rational::from(divisor.signum())
            }
            Quantity::Sum(sum) => {
                let parts = sum.parts.iter().map(|(x, a)| times(x, a.clone()));
                parts.sum::<Rational>() + &sum.constant
            }
            Quantity::Bit(literal) => i32::from(self.truth(*literal, solution)).into(),
        }
    }

    fn describe(&self, literal: Lit, solution: &Solution) -> String {
        let positive = Lit::positive(literal.variable());
        let (mut defined, mut meaning) = (Lit::TRUE, "true".to_owned());
        if let Some((variable, [lower, upper])) = self.arithmetic.meaning(positive) {
            let parts = self.arithmetic.simplex.expansion(variable);
            let sum = parts.iter().map(|(x, a)| format!("{a} x{x}")).join(" + ");
            let (limit, value) = (upper.unwrap_or_default(), self.number(variable, solution));
            let relation = match lower {
                Some(_) => "=",
                None if limit.infinitesimal.is_zero() => "<=",
                None => "<",
            };
            defined = positive;
            meaning = format!("{sum} {relation} {}, where the sum is {value}", limit.real);
        } else if positive != Lit::TRUE
            && let Some((own, condition)) = self.debug.conditions.get(&literal.variable())
        {
            (defined, meaning) = (*own, format!("{condition:?}"));
        }
        let sign = if literal == defined { "" } else { "not " };
        format!("\n  {literal:?}: {sign}{meaning}")
    }
}

fn count(kind: &'static str) {
    CHECKED.with_borrow_mut(|checked| *checked.entry(kind).or_default() += 1);
}

/// A verdict holds whatever was suspended on the way to it.
pub fn check_verdict(verdict: &Result<Verdict, Stopped>, coordinator: &dyn Coordinator) {
    let known = coordinator.debug_solution();
    let lost = known.is_some_and(|known| match verdict {
        Ok(Verdict::Exhausted(_)) => true,
        Ok(Verdict::Infimum(bound)) => known.value <= *bound,
        _ => false,
    });
    assert!(!lost, "cdcl: {verdict:?} cuts off the debug solution");
}
