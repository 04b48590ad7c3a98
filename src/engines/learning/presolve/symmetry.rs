//! Of the models that a symmetry of the rows and costs maps onto each other, keeps those that come
//! first in the order of the variables (Crawford, Ginsberg, Luks and Roy, 1996).

use rustc_hash::FxHashMap;

use super::partition::{self, Edges, Moves, mix};
use crate::engines::learning::encode::Costs;
use crate::engines::learning::meter::{Meter, Stopped};
use crate::engines::learning::search::Search;
use crate::kernel::{Inequality, Kernel, Lit};
use crate::num::Integer;
use crate::tuning;

#[derive(PartialEq, Eq, Hash)]
enum Colour<'a> {
    Negation,
    /// Of an edge that is a clause.
    Pair,
    Weight(&'a Integer),
    Degree(&'a Integer),
    Cost(&'a Integer),
    Literal,
    /// Of a literal that no row has, which need not be moved.
    Alone(usize),
}

/// The literals are the first vertices, and the rows the others.
fn graph(rows: &[Inequality], costs: &Costs, variables: usize) -> (Edges, Vec<u64>) {
    let mut numbers = FxHashMap::default();
    // The high half is scrambled for sums of colours, and the low half keeps them apart.
    let mut number = |colour| {
        let next = numbers.len() as u64 + 1;
        *numbers.entry(colour).or_insert(mix(0, next) << 32 | next)
    };
    let mut edges: Edges = vec![Vec::new(); 2 * variables];
    let mut colours = vec![number(Colour::Literal); edges.len()];
    let join = |edges: &mut Edges, a: u32, b: u32, colour: u64| {
        edges[a as usize].push((b, colour));
        edges[b as usize].push((a, colour));
    };
    for row in rows {
        if let ([a, b], true) = (&row.parts[..], row.is_clause() && row.degree.is_positive()) {
            join(&mut edges, a.1.0, b.1.0, number(Colour::Pair));
            continue;
        }
        let vertex = edges.len() as u32;
        edges.push(Vec::new());
        colours.push(number(Colour::Degree(&row.degree)));
        for (weight, literal) in &row.parts {
            let colour = number(Colour::Weight(weight));
            join(&mut edges, vertex, literal.0, colour);
        }
    }
    for (cost, literal) in &costs.parts {
        colours[literal.index()] = number(Colour::Cost(cost));
    }
    for literal in (0..variables).map(Lit::positive) {
        if edges[literal.index()].is_empty() && edges[(!literal).index()].is_empty() {
            colours[literal.index()] = number(Colour::Alone(literal.index()));
        }
        let colour = number(Colour::Negation);
        join(&mut edges, literal.0, (!literal).0, colour);
    }
    for around in &mut edges {
        around.sort_unstable();
        around.dedup();
    }
    (edges, colours)
}

/// Adds clauses by which an assignment is lexicographically at most its image under a symmetry.
fn break_one(kernel: &mut Kernel, moves: &Moves, variables: usize) {
    let pairs = moves.iter().map(|&(from, to)| (Lit(from), Lit(to)));
    let is_moved = |literal: Lit, image: Lit| moves.binary_search(&(literal.0, image.0)).is_ok();
    // The second half of a swap is equal if the first is.
    let is_needed = |&(literal, image): &(Lit, Lit)| {
        let is_second = image.variable() < literal.variable() && is_moved(image, literal);
        literal.is_positive() && literal.variable() < variables && !is_second
    };
    // It is true while all earlier variables equal their images.
    let mut tied = Lit::TRUE;
    let longest = tuning::learning().longest_breaker;
    for (literal, image) in pairs.filter(is_needed).take(longest) {
        let next = kernel.new_literal();
        for [a, b] in [[!literal, image], [!literal, next], [image, next]] {
            kernel.require(&mut vec![!tied, a, b]);
        }
        tied = next;
    }
}

pub fn break_all(
    search: &mut Search,
    variables: usize,
    costs: &Costs,
    meter: &mut Meter,
) -> Result<(), Stopped> {
    meter.spend(10 * search.size.terms)?;
    let ((edges, colours), mut found) = (graph(&search.finite.rows, costs, variables), Vec::new());
    meter.within(super::budget(search), |meter| {
        partition::generators(&edges, colours, &mut found, meter)
    })?;
    found.retain(|moves| Lit(moves[0].0).variable() < variables);
    log::debug!("0-1: {} symmetries found", found.len());
    for moves in &found {
        break_one(&mut search.kernel, moves, variables);
    }
    Ok(())
}
