//! Every derived bound and every lemma is checked against all assignments of a small problem.

use super::*;
use crate::term::{Sort, Terms};
use crate::theory::NodeBounds;
use crate::theory::mirror::tests::{Domains, explore};

/// The columns are `x`, `y`, then `f(x)`, `f(y)`, `f(y + 1)` and `f(0)`, then three differences,
/// and the literals of four equalities.
const OPERANDS: u32 = 6;
const DIFFERENCES: [(u32, u32); 3] = [(0, 1), (2, 3), (2, 4)];
const EQUALITIES: [(u32, u32); 4] = [(0, 1), (2, 3), (1, 3), (1, 2)];
const COLUMNS: usize = 13;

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
    let equality = |(literal, (left, right))| atoms::Equality {
        literal,
        left,
        right,
    };
    let equalities: Vec<_> = (OPERANDS + 3..).zip(EQUALITIES).map(equality).collect();
    Congruence::new(
        &applications,
        &differences,
        &equalities,
        |_| true,
        range_propagation,
    )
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
        let is_equal = |(left, right)| i32::from(values[left as usize] == values[right as usize]);
        let literals = EQUALITIES.map(is_equal);
        values.extend(literals);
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

/// The literals lie from 0 to 1, and nothing else has bounds.
fn root() -> Domains {
    Domains::new(COLUMNS, &[9, 10, 11, 12].map(|literal| (literal, 0, 1)))
}

fn derive(range_propagation: bool, ranges: &[(usize, i32, i32)]) -> Domains {
    let node = Domains::new(COLUMNS, ranges);
    let mut mirror = node.mirror(theory(range_propagation));
    node.fixpoint(&mut mirror, &[]).unwrap()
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
fn every_explanation_is_valid_and_backtracking_loses_no_inference() {
    let (models, mut inferring) = (models(), 0);
    let cases = crate::property::check(300, |random| {
        // What range propagation finds depends on which of two congruent terms is in the table.
        let ranges = random.bool();
        inferring += explore(random, || theory(ranges), (root(), 1), &models, !ranges);
    });
    assert!(inferring > 5 * cases);
}

#[test]
fn a_known_offset_makes_results_equal() {
    let node = derive(false, &[(6, 1, 1)]);
    assert!(node.entails(&Bound::at_most(8, 0)) && node.entails(&Bound::at_least(8, 0)));
}

#[test]
fn a_range_relative_to_another_variable_bounds_the_result_unless_switched_off() {
    let bounds = [(6, 0, 1), (3, 2, 5), (4, 3, 7)];
    let node = derive(true, &bounds);
    assert!(node.entails(&Bound::at_least(2, 2)) && node.entails(&Bound::at_most(2, 7)));
    assert_eq!(derive(false, &bounds).0[2], [None, None]);
}

#[test]
fn a_result_that_differs_from_a_candidate_trims_the_argument() {
    assert!(derive(true, &[(0, 0, 9), (2, 4, 5), (5, 1, 3)]).entails(&Bound::at_least(0, 1)));
}

#[test]
fn a_wrong_literal_gives_a_valid_lemma_that_excludes_it() {
    let (mut theory, models) = (theory(true), models());
    for (mut values, literal) in models.iter().cloned().zip((9..COLUMNS).cycle()) {
        values[literal] = Rational::ONE - &values[literal];
        let mut lemmas = Lemmas::default();
        assert_eq!(theory.check(&values, &mut lemmas), Judgement::Violated);
        let holds = |values: &[Rational]| lemmas.clauses[0].iter().any(|case| case.holds(values));
        assert!(!holds(&values) && models.iter().all(|model| holds(model)));
    }
}

#[test]
fn what_equals_one_of_two_different_terms_differs_from_the_other() {
    let node = derive(false, &[(10, 1, 1), (11, 0, 0), (12, 0, 1)]);
    assert!(node.entails(&Bound::at_most(12, 0)));
}
