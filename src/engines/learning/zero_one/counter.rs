//! Literals that say that at least so many of some others are true, made as they are needed.

use crate::engines::learning::sat::{Inequality, Lit, Sat, Weight};
use crate::num::Rational;
use crate::proof::veripb::Line;

/// A literal, with the lines of what it implies and of what its negation implies.
#[derive(Clone, Copy)]
pub struct Output {
    pub literal: Lit,
    pub lines: [Line; 2],
}

/// A totalizer (Bailleux and Boufkhad, 2003), whose clauses only ever make outputs true.
pub struct Tree {
    inputs: Vec<Lit>,
    /// For at least 1, 2, ...
    outputs: Vec<Output>,
    halves: Option<Box<[Tree; 2]>>,
}

fn define<N: Weight>(sat: &mut Sat<N>, inputs: &[Lit], least: usize) -> Output {
    let literal = sat.new_literal();
    let lines = sat.trace(|tracer| {
        let parts = Vec::from_iter(inputs.iter().map(|it| (Rational::ONE, it.in_proof())));
        (tracer.log).define(literal.in_proof().0, &parts, &Rational::from(least))
    });
    Output { literal, lines }
}

/// An output that two inequalities tie to the inputs.
pub fn by_inequalities<N: Weight>(sat: &mut Sat<N>, inputs: &[Lit], least: usize) -> Output {
    let output = define(sat, inputs, least);
    let degrees = [(true, least), (false, inputs.len() + 1 - least)];
    for ((holds, degree), line) in degrees.into_iter().zip(output.lines) {
        let degree = N::from(degree as i64);
        let counted = inputs.iter().map(|input| (N::ONE, input.signed(holds)));
        let parts = counted
            .chain([(degree.clone(), output.literal.signed(!holds))])
            .collect();
        sat.add_inequality(&Inequality {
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
            lines: [0; 2],
        };
        Tree {
            inputs: inputs.to_vec(),
            outputs: Vec::from_iter(left.is_empty().then_some(itself)),
            halves: (!left.is_empty()).then(|| Box::new([left, right].map(Tree::new))),
        }
    }

    /// The output for at least so many inputs, or for all if there are fewer.
    pub fn output<N: Weight>(&mut self, sat: &mut Sat<N>, least: usize) -> Output {
        let least = least.min(self.inputs.len());
        while let Some([left, right]) = self
            .halves
            .as_deref_mut()
            .filter(|_| self.outputs.len() < least)
        {
            let count = self.outputs.len() + 1;
            _ = (left.output(sat, count), right.output(sat, count));
            let output = define(sat, &self.inputs, count);
            for from_left in count.saturating_sub(right.inputs.len())..=count.min(left.inputs.len())
            {
                let places = [(&*left, from_left), (&*right, count - from_left)];
                let premises =
                    places.map(|(half, count)| Some(half.outputs[count.checked_sub(1)?]));
                let premises = premises.iter().flatten();
                let mut clause = Vec::from_iter(premises.clone().map(|it| !it.literal));
                clause.push(output.literal);
                sat.trace(|tracer| {
                    let lines = premises.map(|it| it.lines[0]).filter(|line| *line > 0);
                    let sum = lines.fold(output.lines[1].to_string(), |sum, it| {
                        format!("{sum} {it} +")
                    });
                    let sum = tracer.log.derive(sum);
                    tracer.keep(&clause, &[sum]);
                    tracer.log.delete(sum);
                });
                sat.steps += 20;
                sat.refuted |= sat.add_clause(&mut clause, true).is_err();
            }
            self.outputs.push(output);
        }
        self.outputs[least - 1]
    }
}
