//! Outputs of counters: literals for "at least k of these inputs are true", made as they are needed.

use derive_new::new;

use crate::engines::learning::search::Search;
use crate::kernel::{Inequality, Lit};
use crate::num::Rational;
use crate::proof::veripb::Line;

#[derive(Clone, Copy, new)]
pub struct Output {
    pub literal: Lit,
    /// The lines of the certificate that say what it implies, and what its negation implies.
    pub implies: Line,
    negation_implies: Line,
}

/// A totalizer (Bailleux and Boufkhad, 2003), whose clauses only ever make outputs true.
pub struct Tree {
    inputs: Vec<Lit>,
    /// For at least 1, 2, ...
    outputs: Vec<Output>,
    halves: Option<Box<[Tree; 2]>>,
}

fn define(search: &mut Search, inputs: &[Lit], least: usize) -> Output {
    let literal = search.kernel.new_literal();
    #[cfg(test)]
    (search.debug).define_threshold(literal, &Inequality::count(inputs.to_vec(), least, 0));
    let [implies, negation_implies] = search.kernel.trace(|tracer| {
        let parts = Vec::from_iter(inputs.iter().map(|it| (Rational::ONE, it.in_proof())));
        (tracer.log).define(literal.in_proof().0, &parts, &Rational::from(least))
    });
    Output::new(literal, implies, negation_implies)
}

/// An output that two inequalities tie to the inputs.
pub fn by_inequalities(search: &mut Search, inputs: &[Lit], least: usize) -> Output {
    let output = define(search, inputs, least);
    let (true_inputs, false_inputs) = (inputs.iter().copied(), inputs.iter().map(|it| !*it));
    let enough = Inequality::count(true_inputs, least, output.implies);
    let too_few = Inequality::count(
        false_inputs,
        inputs.len() + 1 - least,
        output.negation_implies,
    );
    for (row, guard) in [(enough, output.literal), (too_few, !output.literal)] {
        search.kernel.add_inequality(&row.guarded_by(guard));
    }
    output
}

impl Tree {
    pub fn new(inputs: &[Lit]) -> Tree {
        let (left, right) = inputs.split_at(inputs.len() / 2);
        let itself = Output::new(inputs[0], 0, 0);
        Tree {
            inputs: inputs.to_vec(),
            outputs: Vec::from_iter(left.is_empty().then_some(itself)),
            halves: (!left.is_empty()).then(|| Box::new([left, right].map(Tree::new))),
        }
    }

    /// The output for `least` true inputs, or for all if there are fewer.
    pub fn output(&mut self, search: &mut Search, least: usize) -> Output {
        let least = least.min(self.inputs.len());
        while self.outputs.len() < least
            && let Some([left, right]) = self.halves.as_deref_mut()
        {
            let count = self.outputs.len() + 1;
            _ = (left.output(search, count), right.output(search, count));
            let output = define(search, &self.inputs, count);
            for from_left in count.saturating_sub(right.inputs.len())..=count.min(left.inputs.len())
            {
                let places = [(&*left, from_left), (&*right, count - from_left)];
                let premises =
                    places.map(|(half, count)| Some(half.outputs[count.checked_sub(1)?]));
                let premises = premises.iter().flatten();
                let mut clause = Vec::from_iter(premises.clone().map(|it| !it.literal));
                clause.push(output.literal);
                search.kernel.trace(|tracer| {
                    let lines = premises.map(|it| it.implies).filter(|line| *line > 0);
                    let added: String = lines.map(|line| format!(" {line} +")).collect();
                    let first = output.negation_implies;
                    let sum = tracer.log.derive(format_args!("{first}{added}"));
                    tracer.keep(&clause, &[sum]);
                    tracer.log.delete(sum);
                });
                search.kernel.steps += 20;
                search.kernel.require(&mut clause);
            }
            self.outputs.push(output);
        }
        self.outputs[least - 1]
    }
}
