//! Sorts problems into the kinds on which the engines differ.

use crate::engines::Goal;
use crate::term::{Op, Sort, TermId, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Linear constraints over Booleans alone.
    ZeroOne,
    /// An objective over a conjunction of linear constraints, with few disjunctions other than
    /// ordered sets.
    Program,
    /// An objective over integers, with Boolean structure or functions: the case that BC(T) is for.
    Planning,
    /// A conjunction of linear constraints without an objective.
    System,
    /// Any other problem; its relaxation is usually weak.
    Formula,
}

impl Shape {
    pub fn of(terms: &Terms, goal: &Goal) -> Shape {
        let (mut atoms, mut gates, mut integers, mut reals, mut functions) = (0, 0, 0, 0, 0);
        let roots: Vec<TermId> = goal
            .assertions
            .iter()
            .copied()
            .chain(goal.objective)
            .collect();
        for term in terms.reachable(&roots) {
            match (terms.op(term), terms.args(term)) {
                (Op::Apply(_), []) if terms.sort(term) == Sort::INT => integers += 1,
                (Op::Apply(_), []) if terms.sort(term) == Sort::REAL => reals += 1,
                (Op::Apply(_), []) if terms.sort(term) == Sort::BOOL => {}
                (Op::Apply(_), _) => functions += 1,
                (Op::AtMost | Op::Equal, [side, _]) if terms.sort(*side).is_numeric() => atoms += 1,
                (Op::Ite, [_, a, b])
                    if terms.as_number(*a).is_some() && terms.as_number(*b).is_some() => {}
                (Op::Or, cases @ [_, _]) if cases.iter().all(|case| says_zero(terms, *case)) => {}
                (Op::Or | Op::Ite | Op::Equal | Op::Distinct, cases) => gates += cases.len(),
                (Op::Not, [inner]) if matches!(terms.op(*inner), Op::And | Op::Equal) => gates += 2,
                _ => {}
            }
        }
        let linear = functions == 0 && 4 * gates <= atoms;
        match goal.objective {
            _ if integers + reals + functions == 0 && atoms > 0 => Shape::ZeroOne,
            Some(_) if linear => Shape::Program,
            Some(_) if integers + functions > reals / 4 => Shape::Planning,
            None if linear => Shape::System,
            _ => Shape::Formula,
        }
    }
}

/// Whether a formula has the form of one case of a special ordered set, which branch-and-cut
/// handles well.
fn says_zero(terms: &Terms, formula: TermId) -> bool {
    let is_member = |atom: &TermId| match (terms.op(*atom), terms.args(*atom)) {
        (Op::AtMost, [value, limit]) => {
            matches!(terms.op(*value), Op::Apply(_))
                && terms.as_number(*limit).is_some_and(|limit| limit.is_zero())
        }
        _ => false,
    };
    is_member(&formula)
        || (matches!(terms.op(formula), Op::And)
            && terms.args(formula).iter().take(2).any(is_member))
}
