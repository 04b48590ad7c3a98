//! Finds what a flat list of rows hides: fixed and equal variables, exactly-one groups, and
//! variables that only stand for a disjunction of others. If the circuit has a solution, it keeps
//! one that is as good.

use rustc_hash::FxHashSet;

use super::circuit::{Circuit, Literal, Threshold};
use super::tuning::WIDEST_GATE;

type Pass = fn(&mut Circuit);

/// Returns `None` if `tick` says to stop.
pub(super) fn uncover(circuit: &mut Circuit, tick: &dyn Fn(u64) -> bool) -> Option<()> {
    let work = circuit
        .rows
        .iter()
        .map(|row| row.parts.len() as u64 + 4)
        .sum::<u64>()
        / 32;
    let passes: [(&str, Pass); 5] = [
        ("merging equal literals", merge_equal),
        ("unit propagation", fix_forced),
        ("dropping repeated rows", drop_repeats),
        ("finding groups", find_groups),
        ("finding disjunctions", find_disjunctions),
    ];
    for (name, pass) in passes {
        (!tick(work)).then(|| pass(circuit))?;
        log::trace!("{name}: {} rows are left", circuit.rows.len());
        #[cfg(test)]
        circuit.check_debug_solution(name);
    }
    Some(())
}

fn identity(circuit: &Circuit) -> Vec<Literal> {
    (0..circuit.gates.len())
        .map(|variable| Literal::new(variable, true))
        .collect()
}

fn image(images: &[Literal], literal: Literal) -> Literal {
    images[literal.variable()].with(literal.is_positive())
}

/// Replaces each variable by its image, and drops the rows that then always hold.
fn substitute(circuit: &mut Circuit, images: &[Literal]) {
    let thresholds = circuit
        .rows
        .iter_mut()
        .chain(circuit.gates.iter_mut().flatten());
    for threshold in thresholds.chain(
        circuit
            .objective
            .as_mut()
            .map(|objective| &mut objective.gain),
    ) {
        if threshold
            .literals()
            .any(|literal| image(images, literal) != literal)
        {
            let parts = threshold
                .parts
                .iter()
                .map(|&(literal, weight)| (image(images, literal), weight));
            *threshold = Threshold::new(parts.collect(), threshold.need);
        }
    }
    let sums = circuit
        .symbols
        .iter_mut()
        .map(|symbol| &mut symbol.2)
        .chain(circuit.watched.iter_mut().flatten());
    sums.flat_map(|sum| &mut sum.parts)
        .for_each(|part| part.0 = image(images, part.0));
    circuit.rows.retain(|row| row.need > 0);
    for row in &mut circuit.rows {
        if row.is_clause() {
            row.need = 1;
        }
        row.parts
            .iter_mut()
            .for_each(|part| part.1 = part.1.min(row.need));
    }
}

fn binary_clause(row: &Threshold) -> Option<(Literal, Literal)> {
    let [(a, _), (b, _)] = row.parts[..] else {
        return None;
    };
    row.is_clause().then_some((a, b))
}

/// Literals that imply each other become one.
fn merge_equal(circuit: &mut Circuit) {
    let mut images = identity(circuit);
    let root = |images: &mut [Literal], mut literal: Literal| {
        while image(images, literal) != literal {
            images[literal.variable()] = image(images, images[literal.variable()]);
            literal = image(images, literal);
        }
        literal
    };
    let mut seen = FxHashSet::default();
    for (a, b) in circuit.rows.iter().filter_map(binary_clause) {
        seen.insert((a, b));
        if seen.contains(&(!a, !b))
            && [a, b]
                .iter()
                .all(|literal| circuit.gates[literal.variable()].is_none())
        {
            let (a, b) = (root(&mut images, a), root(&mut images, !b));
            if a.variable() != b.variable() {
                images[a.max(b).variable()] = a.min(b).with(a.max(b).is_positive());
            }
        }
    }
    for variable in 0..images.len() {
        images[variable] = root(&mut images, Literal::new(variable, true));
    }
    #[cfg(test)]
    circuit.check_images(&images, "merging equal literals");
    substitute(circuit, &images);
}

/// Unit propagation. A row that cannot hold is left with a need above its total.
fn fix_forced(circuit: &mut Circuit) {
    let mut images = identity(circuit);
    let mut uses = vec![Vec::new(); 2 * images.len()];
    for (index, row) in circuit.rows.iter().enumerate() {
        row.parts
            .iter()
            .for_each(|&(literal, weight)| uses[literal.index()].push((index, weight)));
    }
    let rows = circuit.rows.iter();
    let mut spare: Vec<i64> = rows.map(|row| row.total() - row.need).collect();
    // Each row's literals with the heaviest last, which is the order in which they are forced.
    let by_weight = |row: &Threshold| {
        let mut parts = row.parts.clone();
        parts.sort_by_key(|part| part.1);
        parts
    };
    let mut open: Vec<_> = circuit.rows.iter().map(by_weight).collect();
    let mut pending: Vec<usize> = (0..circuit.rows.len()).collect();
    while let Some(row) = pending.pop() {
        while let Some((literal, _)) = open[row].pop_if(|part| part.1 > spare[row]) {
            if images[literal.variable()].variable() != 0
                && circuit.gates[literal.variable()].is_none()
            {
                images[literal.variable()] = Literal::TRUE.with(literal.is_positive());
                for &(other, weight) in &uses[(!literal).index()] {
                    spare[other] -= weight;
                    pending.push(other);
                }
            }
        }
    }
    #[cfg(test)]
    circuit.check_images(&images, "unit propagation");
    substitute(circuit, &images);
}

fn drop_repeats(circuit: &mut Circuit) {
    let mut seen = FxHashSet::default();
    let rows = circuit.rows.iter();
    let mut first = rows
        .map(|row| seen.insert(row))
        .collect::<Vec<bool>>()
        .into_iter();
    circuit.rows.retain(|_| first.next() == Some(true));
}

/// A clause and an at-most-one over the same literals become a group, where they share no variable
/// with an earlier one.
fn find_groups(circuit: &mut Circuit) {
    let at_most_one = |row: &&Threshold| {
        row.need + 1 == row.parts.len() as i64 && row.parts.iter().all(|p| p.1 == 1)
    };
    let members = |row: &Threshold| {
        row.literals()
            .map(|literal| !literal)
            .collect::<Vec<Literal>>()
    };
    let rows = circuit.rows.iter();
    let exclusive: FxHashSet<Vec<Literal>> = rows.filter(at_most_one).map(members).collect();
    let mut taken: Vec<bool> = circuit.gates.iter().map(Option::is_some).collect();
    let mut kept_by_groups = FxHashSet::default();
    for row in circuit
        .rows
        .iter()
        .filter(|row| row.is_clause() && row.parts.len() > 1)
    {
        let group: Vec<Literal> = row.literals().collect();
        if exclusive.contains(&group) && group.iter().all(|literal| !taken[literal.variable()]) {
            group
                .iter()
                .for_each(|literal| taken[literal.variable()] = true);
            kept_by_groups.extend([row.at_most_one(), row.clone()]);
            circuit.groups.push(group);
        }
    }
    circuit.rows.retain(|row| !kept_by_groups.contains(row));
}

/// A literal that does no good but in clauses `input => literal` is best made true only when an
/// input is. Inputs must be members of groups, or such literals themselves, which keeps gates from
/// forming a cycle.
fn find_disjunctions(circuit: &mut Circuit) {
    let count = 2 * circuit.gates.len();
    let (mut inputs, mut outputs) = (vec![Vec::new(); count], vec![Vec::new(); count / 2]);
    let mut excluded = vec![false; count];
    for row in &circuit.rows {
        match binary_clause(row) {
            Some((a, b)) => [(a, b), (b, a)].into_iter().for_each(|(output, other)| {
                inputs[output.index()].push(!other);
                outputs[other.variable()].push(output);
            }),
            None => row
                .literals()
                .for_each(|literal| excluded[literal.index()] = true),
        }
    }
    circuit
        .objective
        .iter()
        .flat_map(|objective| objective.gain.literals())
        .for_each(|l| excluded[l.index()] = true);
    let groups = circuit.groups.iter();
    let mut ready: Vec<usize> = groups.flatten().map(|member| member.variable()).collect();
    let gated = (0..count / 2).filter(|&variable| circuit.gates[variable].is_some());
    let read = circuit.gates.iter().flatten().flat_map(Threshold::literals);
    let watched = circuit
        .watched
        .iter()
        .flatten()
        .flat_map(|sum| &sum.parts)
        .map(|part| part.0);
    for variable in read
        .chain(watched)
        .map(Literal::variable)
        .chain(gated)
        .chain(ready.iter().copied())
    {
        excluded[2 * variable..2 * variable + 2].fill(true);
    }
    let mut images = identity(circuit);
    let mut waiting: Vec<usize> = inputs.iter().map(Vec::len).collect();
    let mut defining = FxHashSet::default();
    while let Some(variable) = ready.pop() {
        for &output in &outputs[variable] {
            waiting[output.index()] -= 1;
            let inputs = &inputs[output.index()];
            if waiting[output.index()] > 0 || excluded[output.index()] || inputs.len() > WIDEST_GATE
            {
                continue;
            }
            excluded[(!output).index()] = true;
            defining.extend(
                inputs
                    .iter()
                    .map(|&input| (output.min(!input), output.max(!input))),
            );
            let any = Threshold::count(inputs.iter().copied(), 1);
            match inputs[..] {
                [only] => {
                    images[output.variable()] = image(&images, only).with(output.is_positive())
                }
                _ => {
                    circuit.gates[output.variable()] = Some(if output.is_positive() {
                        any
                    } else {
                        any.negated()
                    })
                }
            }
            ready.push(output.variable());
        }
    }
    circuit
        .rows
        .retain(|row| binary_clause(row).is_none_or(|clause| !defining.contains(&clause)));
    substitute(circuit, &images);
}
