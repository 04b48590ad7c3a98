//! Outputs of counters: literals for "at least k of these inputs are true", made as they are needed.

use crate::engines::learning::search::Search;
use crate::kernel::{Inequality, Lit};
use crate::num::{Integer, Rational};
use crate::proof::veripb::Line;

#[derive(Clone, Copy)]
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
    (search.debug).define_threshold(
        literal,
        &Inequality::count(inputs.iter().copied(), least, 0),
    );
    let [implies, negation_implies] = search.kernel.trace(|tracer| {
        let parts = Vec::from_iter(inputs.iter().map(|it| (Rational::ONE, it.in_proof())));
        (tracer.log).define(literal.in_proof().0, &parts, &Rational::from(least))
    });
    Output {
        literal,
        implies,
        negation_implies,
    }
}

/// An output that two inequalities tie to the inputs.
pub fn by_inequalities(search: &mut Search, inputs: &[Lit], least: usize) -> Output {
    let output = define(search, inputs, least);
    let degrees = [(true, least), (false, inputs.len() + 1 - least)];
    for ((holds, degree), line) in degrees
        .into_iter()
        .zip([output.implies, output.negation_implies])
    {
        let degree = Integer::from(degree as i64);
        let counted = inputs
            .iter()
            .map(|input| (Integer::ONE, input.signed(holds)));
        let parts = counted
            .chain([(degree.clone(), output.literal.signed(!holds))])
            .collect();
        search.kernel.add_inequality(&Inequality {
            parts,
            degree,
            line,
        });
    }
    output
}

impl Tree {
    pub fn new(inputs: &[Lit]) -> Tree {
        let (left, right) = inputs.split_at(inputs.len() / 2);
        let itself = Output {
            literal: inputs[0],
            implies: 0,
            negation_implies: 0,
        };
        Tree {
            inputs: inputs.to_vec(),
            outputs: Vec::from_iter(left.is_empty().then_some(itself)),
            halves: (!left.is_empty()).then(|| Box::new([left, right].map(Tree::new))),
        }
    }

    /// The output for `least` true inputs, or for all if there are fewer.
    pub fn output(&mut self, search: &mut Search, least: usize) -> Output {
        let least = least.min(self.inputs.len());
        while let Some([left, right]) = self
            .halves
            .as_deref_mut()
            .filter(|_| self.outputs.len() < least)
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
                    let sum = lines.fold(output.negation_implies.to_string(), |sum, it| {
                        format!("{sum} {it} +")
                    });
                    let sum = tracer.log.derive(sum);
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
