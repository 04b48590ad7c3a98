//! Every derived bound and every lemma is checked against all assignments of a small problem.

use super::*;
use crate::term::{Sort, Terms};
use crate::theory::Bound;

/// The columns are `x`, `y`, then `f(x)`, `f(y)`, `f(y + 1)` and `f(0)`, then three differences.
const OPERANDS: u32 = 6;
const DIFFERENCES: [(u32, u32); 3] = [(0, 1), (2, 3), (2, 4)];

fn theory(range_propagation: bool) -> Congruence {
    let function = Terms::default().declare("f", &[Sort::INT], Sort::INT);
    let application = |((column, offset), result): ((Option<u32>, i32), u32)| Application {
        function,
        arguments: vec![Argument {
            column,
            offset: offset.into(),
        }],
        result,
    };
    let applications: Vec<_> = [(Some(0), 0), (Some(1), 0), (Some(1), 1), (None, 0)]
        .into_iter()
        .zip(2..)
        .map(application)
        .collect();
    let differences: Vec<_> = (OPERANDS..)
        .zip(DIFFERENCES)
        .map(|(column, (left, right))| Difference {
            column,
            left,
            right,
        })
        .collect();
    Congruence::new(&applications, &differences, |_| true, range_propagation).0
}

/// All assignments with operands in `-1..=1`, each with whether it respects congruence.
fn assignments() -> impl Iterator<Item = (Vec<Rational>, bool)> {
    (0..3i32.pow(OPERANDS)).map(|code| {
        let mut values: Vec<i32> = (0..OPERANDS)
            .map(|at| code / 3i32.pow(at) % 3 - 1)
            .collect();
        values.extend(
            DIFFERENCES.map(|(left, right)| values[left as usize] - values[right as usize]),
        );
        let arguments = [values[0], values[1], values[1] + 1, 0];
        let congruent = (0..4).all(|a| {
            (0..4).all(|b| arguments[a] != arguments[b] || values[2 + a] == values[2 + b])
        });
        (values.into_iter().map(Rational::from).collect(), congruent)
    })
}

fn models() -> Vec<Vec<Rational>> {
    assignments()
        .filter_map(|(values, congruent)| congruent.then_some(values))
        .collect()
}

fn derive(range_propagation: bool, bounds: &[(usize, i32, i32)]) -> Propagation {
    let mut node = Propagation {
        lower: vec![None; 9],
        upper: vec![None; 9],
        ..Propagation::default()
    };
    for &(variable, lower, upper) in bounds {
        (node.lower[variable], node.upper[variable]) = (Some(lower.into()), Some(upper.into()));
    }
    theory(range_propagation).propagate(&mut node);
    node
}

fn derives(node: &Propagation, bound: Bound) -> bool {
    node.derived
        .iter()
        .any(|derived| derived.0.as_ref() == Some(&bound))
}

#[test]
fn a_clash_gives_valid_lemmas_that_exclude_it() {
    let (mut theory, models) = (theory(true), models());
    for (values, congruent) in assignments() {
        let mut lemmas = Lemmas::default();
        assert_eq!(
            theory.check(&values, &mut lemmas) == Judgement::Satisfied,
            congruent
        );
        assert_eq!(lemmas.clauses.is_empty(), congruent);
        for lemma in &lemmas.clauses {
            assert!(!lemma.iter().any(|case| case.holds(&values)));
            assert!(
                models
                    .iter()
                    .all(|model| lemma.iter().any(|case| case.holds(model)))
            );
        }
    }
}

#[test]
fn every_explanation_holds_at_the_node_and_implies_its_bound() {
    let (models, mut count) = (models(), 0);
    let holds = |bound: &Bound, model: &[Rational]| Constraint::from(bound.clone()).holds(model);
    let cases = crate::property::check(1000, |random| {
        let mut bounds = Vec::new();
        for variable in 0..9 {
            let (lower, width) = (random.i32(-1..=1), random.i32(0..3));
            bounds.extend((width < 2).then_some((variable, lower, lower + width)));
        }
        let node = derive(true, &bounds);
        for (bound, reasons) in &node.derived {
            assert!(
                reasons.iter().all(|reason| node.entails(reason)),
                "{bounds:?}"
            );
            let mut within = models
                .iter()
                .filter(|model| reasons.iter().all(|reason| holds(reason, model)));
            assert!(
                within.all(|model| bound.as_ref().is_some_and(|bound| holds(bound, model))),
                "{bounds:?}"
            );
            count += 1;
        }
    });
    assert!(count > cases);
}

#[test]
fn a_known_offset_makes_results_equal() {
    let node = derive(false, &[(6, 1, 1)]);
    assert!(derives(&node, Bound::at_most(8, 0)) && derives(&node, Bound::at_least(8, 0)));
}

#[test]
fn a_range_relative_to_another_variable_bounds_the_result_unless_switched_off() {
    let bounds = [(6, 0, 1), (3, 2, 5), (4, 3, 7)];
    let node = derive(true, &bounds);
    assert!(derives(&node, Bound::at_least(2, 2)) && derives(&node, Bound::at_most(2, 7)));
    assert!(derive(false, &bounds).derived.is_empty());
}

#[test]
fn a_result_that_differs_from_a_candidate_trims_the_argument() {
    assert!(derives(
        &derive(true, &[(0, 0, 9), (2, 4, 5), (5, 1, 3)]),
        Bound::at_least(0, 1)
    ));
}
