//! Decides a quantifier under a model by evaluating its body at sample points, until their cells
//! cover all values of its variables.
//!
//! An evaluation notes the linear conditions that its result rests on. They describe a *cell*
//! around the point, in which the body has the same truth value. The next sample comes from a gap
//! that no cell covers yet. A false sample refutes the quantifier, and if no gap is left, it holds.
//!
//! Take `forall y. y <= x or y > 3` where `x` is 5. A sample far below is true because `y <= x`.
//! The gap `y > x` is left, and a sample far above is true because `y > 3`. The last gap,
//! `x < y <= 3`, is empty because `x >= 3`. So the quantifier holds under that condition, which is
//! in turn a cell for an enclosing quantifier over `x`.
//!
//! No formula is rewritten, so this has nothing in common with the elimination of quantifiers that
//! helps to find the model.

mod space;
mod trace;

use std::collections::BTreeMap;
use std::panic::resume_unwind;
use std::rc::Rc;

use derive_new::new;
use rustc_hash::{FxHashMap, FxHashSet};

use super::symbolic::{self, Constants, Function, Symbolic};
use crate::check::Evaluator;
use crate::term::{Model, Op, Sort, SortKind, TermId, Terms};
use space::{Condition, Halt, Space};
use trace::{Orders, Scope};

/// The levels of depth that a quantifier or a function inside another counts as. An axis that is
/// swept counts as one, and the depth of terms does not count.
const EVALUATION_DEPTH: usize = 8;
/// The levels that fit on the caller's stack, and on that of a thread which takes over after them.
const SHALLOW: usize = 400;
const DEEP: usize = 20_000;
/// The bytes of that thread's stack for each level, with room for an unoptimized build.
const STACK_PER_LEVEL: usize = 4096;

/// A quantified variable, as a value that depends on some axes of the space.
struct Variable {
    value: Symbolic,
    axes: Vec<u32>,
}

/// A part of a quantifier's body, which must have a truth value for all values of its variables.
#[derive(new)]
struct Goal {
    formula: TermId,
    wanted: bool,
    axes: Vec<u32>,
}

/// The truth of a quantifier wherever the conditions hold.
struct Verdict {
    truth: bool,
    conditions: Vec<Condition>,
}

/// What is expressed in the axes of the space, and is dropped when they change.
#[derive(Default)]
struct Layout {
    variables: FxHashMap<TermId, Rc<Variable>>,
    goals: FxHashMap<TermId, Rc<[Goal]>>,
    /// The latest verdict on each quantifier.
    verdicts: FxHashMap<TermId, Verdict>,
}

#[derive(new)]
struct Covering<'a> {
    terms: &'a Terms,
    model: &'a Model,
    constants: &'a Constants,
    orders: &'a Orders,
    /// The functions, selectors and tables that have been looked up, by their operators.
    #[new(default)]
    functions: FxHashMap<Op, Rc<Function>>,
    #[new(default)]
    space: Space,
    #[new(default)]
    layout: Layout,
    work: usize,
    depth_left: usize,
}

/// The truth of a quantifier, if its body is piecewise linear under the model and `work` steps
/// suffice. The evaluator gives the values of the terms without quantified variables.
pub(super) fn decide(
    terms: &Terms,
    model: &Model,
    evaluator: &mut Evaluator,
    quantifier: TermId,
    work: usize,
) -> Option<bool> {
    let mut attempt = |depth_left| {
        let constants = &symbolic::constants(terms, model, evaluator, quantifier);
        let orders = &trace::orders(terms, constants, quantifier);
        Covering::new(terms, model, constants, orders, work, depth_left).run(quantifier)
    };
    match attempt(SHALLOW) {
        Err(Halt::TooDeep) => std::thread::scope(|scope| {
            let builder = std::thread::Builder::new().stack_size(DEEP * STACK_PER_LEVEL);
            let thread = builder.spawn_scoped(scope, || attempt(DEEP).ok()).ok()?;
            thread.join().unwrap_or_else(|panic| resume_unwind(panic))
        }),
        result => result.ok(),
    }
}

impl Covering<'_> {
    /// Decides the outermost quantifier, and starts again whenever a number needs a period.
    fn run(&mut self, quantifier: TermId) -> Result<bool, Halt> {
        loop {
            match self.quantifier(quantifier) {
                // A condition that is left is about a variable that no quantifier binds.
                Ok(_) if !self.space.conditions.is_empty() => return Err(Halt::Unknown),
                Err(Halt::Unbounded { axis, weight }) => {
                    self.space.restart_with_period(axis, &weight);
                    self.layout = Layout::default();
                }
                result => return result,
            }
        }
    }

    fn spend(&mut self, steps: usize) -> Result<(), Halt> {
        self.work = self.work.saturating_sub(steps);
        (self.work > 0).then_some(()).ok_or(Halt::Unknown)
    }

    /// Makes a call that adds to the depth, unless that would pass the limit.
    fn deeper<T>(
        &mut self,
        levels: usize,
        call: impl FnOnce(&mut Self) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        self.depth_left = self.depth_left.checked_sub(levels).ok_or(Halt::TooDeep)?;
        let result = call(self);
        self.depth_left += levels;
        result
    }

    /// The truth of a quantifier at the current point. It notes the conditions on the variables of
    /// enclosing quantifiers under which that stays the same.
    fn quantifier(&mut self, quantifier: TermId) -> Result<bool, Halt> {
        if let Some(known) = self.layout.verdicts.get(&quantifier)
            && known.conditions.iter().all(|it| self.space.meets(it))
        {
            self.space.conditions.extend_from_slice(&known.conditions);
            return Ok(known.truth);
        }
        let (start, mut truth) = (self.space.conditions.len(), true);
        for goal in self.goals(quantifier)?.iter() {
            let before = self.space.conditions.len();
            if !self.sweep(goal, &goal.axes)? {
                self.space.conditions.drain(start..before);
                truth = false;
                break;
            }
        }
        let conditions = self.space.conditions[start..].to_vec();
        let verdict = Verdict { truth, conditions };
        self.layout.verdicts.insert(quantifier, verdict);
        Ok(truth)
    }

    /// Whether the goal is met for all values along these axes.
    fn sweep(&mut self, goal: &Goal, axes: &[u32]) -> Result<bool, Halt> {
        let Some((&axis, inner)) = axes.split_first() else {
            let scope = Scope::of_input(self.terms, self.constants, self.orders);
            return Ok(self.trace(scope, goal.formula)?.truth() == Some(goal.wanted));
        };
        // An enclosing quantifier may bind the same variable, and then needs its value back.
        let saved = self.space.point[axis as usize].clone();
        let result = self.deeper(1, |own| own.cover(goal, axis, inner));
        self.space.point[axis as usize] = saved;
        result
    }

    /// Covers one axis with cells, in each of which the goal is met along all `inner` axes.
    fn cover(&mut self, goal: &Goal, axis: u32, inner: &[u32]) -> Result<bool, Halt> {
        let start = self.space.conditions.len();
        let mut gaps = vec![self.space.extent(axis)];
        while let Some(gap) = gaps.pop() {
            if !self.space.move_into(axis, &gap) {
                self.space.explain(axis, gap, false)?;
                continue;
            }
            let before = self.space.conditions.len();
            let is_met = self.sweep(goal, inner)?;
            let noted = self.space.conditions.len() - before;
            self.spend(1 + noted + self.space.point.len() / 32)?;
            if !is_met {
                // The goal fails wherever this one cell has a point.
                self.space.conditions.drain(start..before);
                let cell = self.space.cell(axis, start, self.space.extent(axis));
                self.space.explain(axis, cell, true)?;
                return Ok(false);
            }
            let cell = self.space.cell(axis, before, Default::default());
            gaps.extend(gap.without(cell));
        }
        self.space.keep_strongest(start);
        Ok(true)
    }

    /// The conjuncts of a quantifier's body. Covering each by itself takes the sum of their numbers
    /// of cells, and not the product.
    fn goals(&mut self, quantifier: TermId) -> Result<Rc<[Goal]>, Halt> {
        if let Some(goals) = self.layout.goals.get(&quantifier) {
            return Ok(goals.clone());
        }
        let (terms, constants) = (self.terms, self.constants);
        let (variables, body) = terms.prefix(quantifier);
        // The evaluator has a value for such a variable from an enclosing quantifier's witness.
        if variables.iter().any(|it| constants.contains_key(it)) {
            return Err(Halt::Unknown);
        }
        let truth = |term: &TermId| constants.get(term).and_then(Symbolic::truth);
        let (mut goals, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = vec![(body, true)];
        while let Some((formula, wanted)) = pending.pop() {
            if !seen.insert((formula, wanted)) {
                continue;
            }
            let (op, args) = (terms.op(formula), terms.args(formula));
            let may_help = args.iter().filter(|arg| truth(arg) != Some(!wanted));
            match op {
                _ if constants.contains_key(&formula) => {}
                Op::Not => {
                    pending.push((args[0], !wanted));
                    continue;
                }
                Op::And | Op::Or if (op == Op::And) == wanted => {
                    let simplest_last = self.orders[&formula].iter().rev();
                    pending.extend(simplest_last.map(|arg| (*arg, wanted)));
                    continue;
                }
                Op::And | Op::Or if may_help.clone().count() == 1 => {
                    pending.extend(may_help.map(|arg| (*arg, wanted)));
                    continue;
                }
                _ => {}
            }
            let inside = terms.reachable_where(&[formula], |it| !constants.contains_key(&it));
            self.spend(inside.len() + variables.len() / 8)?;
            let mut axes = Vec::new();
            let is_inside = |variable: &&TermId| inside.binary_search(variable).is_ok();
            for variable in variables.iter().filter(is_inside) {
                axes.extend(&self.variable(*variable)?.axes);
            }
            goals.push(Goal::new(formula, wanted, axes));
        }
        let goals: Rc<[Goal]> = goals.into();
        self.layout.goals.insert(quantifier, goals.clone());
        Ok(goals)
    }

    fn variable(&mut self, term: TermId) -> Result<Rc<Variable>, Halt> {
        if let Some(known) = self.layout.variables.get(&term) {
            return Ok(known.clone());
        }
        let first = self.space.begin_variable(term);
        let value = self.any_value(self.terms.sort(term))?;
        let axes = (first..self.space.point.len() as u32).collect();
        let variable = Rc::new(Variable { value, axes });
        self.layout.variables.insert(term, variable.clone());
        Ok(variable)
    }

    /// A value over new axes that can be any of a sort. There is none for a sort with an array.
    fn any_value(&mut self, sort: Sort) -> Result<Symbolic, Halt> {
        self.spend(1)?;
        let terms = self.terms;
        Ok(match terms.sort_kind(sort) {
            SortKind::Array { .. } => return Err(Halt::Unknown),
            SortKind::Int | SortKind::Real => {
                Symbolic::Scalar(self.space.any_number(sort == Sort::INT))
            }
            SortKind::Bool | SortKind::Declared { .. } => {
                let count = self.model.universes.size(terms, sort);
                Symbolic::Scalar(self.space.any_choice(count))
            }
            SortKind::Data(data) => {
                let constructor = self.space.any_choice(Some(data.constructors.len() as u32));
                let mut fields = BTreeMap::new();
                for (number, made) in (0..).zip(&data.constructors) {
                    let own = terms.field_sorts(made).map(|field| self.any_value(field));
                    fields.insert(number, own.collect::<Result<_, _>>()?);
                }
                Symbolic::data(constructor, fields)
            }
        })
    }
}
