//! Each reduction stops when it is told to, and leaves the extender usable.

use std::sync::Arc;

use super::Extender;
use crate::term::{Rows, Sort, TermId, Terms};

const COUNT: i64 = 200;

fn variables(terms: &mut Terms, sort: Sort) -> Vec<TermId> {
    (0..COUNT).map(|_| terms.variable("", sort)).collect()
}

/// Reads at unknown indices of a long chain of stores.
fn arrays(terms: &mut Terms) -> Vec<TermId> {
    let (sort, indices) = (
        terms.array_sort(Sort::INT, Sort::BOOL),
        variables(terms, Sort::INT),
    );
    let mut array = terms.variable("", sort);
    for (index, element) in indices.iter().zip(variables(terms, Sort::BOOL)) {
        array = terms.store(array, *index, element);
    }
    let reads = variables(terms, Sort::INT).into_iter();
    reads.map(|index| terms.select(array, index)).collect()
}

/// That a relation holds on a square of integers.
fn finite_axiom(terms: &mut Terms) -> Vec<TermId> {
    let relation = terms.declare("", &[Sort::INT; 2], Sort::BOOL);
    let (zero, end) = (terms.constant(0), terms.constant(COUNT));
    let point = [(); 2].map(|()| terms.bound_variable(Sort::INT));
    let mut literals = Vec::new();
    for variable in point {
        literals.extend([terms.less(variable, zero), terms.at_most(end, variable)]);
    }
    let swapped = [point[1], point[0]];
    literals.extend([point, swapped].map(|args| terms.apply(relation, &args)));
    let body = terms.or(&literals);
    vec![terms.forall(&point, body)]
}

fn tables(terms: &mut Terms) -> Vec<TermId> {
    let rows = Rows::new((0..COUNT).map(|value| vec![value.into()]).collect());
    let table = terms.add_table(Arc::new(rows));
    let tuples = variables(terms, Sort::INT).into_iter();
    tuples.map(|value| terms.member(table, &[value])).collect()
}

#[test]
fn a_reduction_stops_early_and_can_be_made_again() {
    for make in [arrays, finite_axiom, tables] {
        let (mut terms, mut extender) = (Terms::default(), Extender::default());
        let roots = make(&mut terms);
        let mut untouched = terms.clone();
        let stopped = extender.reduce(&mut terms, &roots, [roots.len(), 0], &|| true);
        assert!(stopped.is_err());
        let at_stop = terms.len();
        let [again, direct] = [
            (extender, &mut terms),
            (Extender::default(), &mut untouched),
        ]
        .map(|(mut extender, terms)| {
            let reduction = extender
                .reduce(terms, &roots, [roots.len(), 0], &|| false)
                .unwrap();
            (reduction.roots, reduction.lemmas, terms.len())
        });
        assert!(
            again == direct && 4 * at_stop < direct.2,
            "{at_stop} of {}",
            direct.2
        );
    }
}
