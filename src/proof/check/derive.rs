//! The five rules of the `DER` section.
//!
//! Every accepted line holds for each solution that satisfies the line's assumptions and is better
//! than the best listed solution.

use anyhow::{Context, Result, bail, ensure};
use derive_new::new;

use super::problem::Problem;
use super::read::{Constraint, Reader, Sense};
use crate::num::Rational;

#[derive(new)]
struct Line {
    constraint: Constraint,
    /// The assumed lines that it rests on, in rising order.
    assumptions: Vec<usize>,
    /// The last line that may refer to it.
    last_use: Option<usize>,
}

pub(super) struct Derivations {
    problem: Problem,
    /// `None` once a line is past its last use.
    lines: Vec<Option<Box<Line>>>,
    /// All 0 between sums.
    sums: Vec<Rational>,
}

impl Derivations {
    /// Checks every derivation, and that one without assumptions gives the `goal`.
    pub fn check(
        reader: &mut Reader,
        mut problem: Problem,
        best: Option<&Rational>,
        goal: Option<&Constraint>,
    ) -> Result<()> {
        let given = std::mem::take(&mut problem.constraints).into_iter();
        let lines = given.map(|constraint| Some(Box::new(Line::new(constraint, vec![], None))));
        let mut all = Derivations {
            lines: lines.collect(),
            sums: vec![Rational::ZERO; problem.integer.len()],
            problem,
        };
        let mut open = goal;
        reader.expect("DER")?;
        for _ in 0..reader.count()? {
            let line = all.derive(reader, best)?;
            open = open
                .filter(|goal| !(line.assumptions.is_empty() && line.constraint.dominates(goal)));
            all.lines.push(Some(Box::new(line)));
        }
        ensure!(
            open.is_none(),
            "no derivation without assumptions gives the claim"
        );
        Ok(())
    }

    fn derive(&mut self, reader: &mut Reader, best: Option<&Rational>) -> Result<Line> {
        let constraint = reader.constraint(self.sums.len(), &self.problem.objective)?;
        reader.expect("{")?;
        let mut used = Vec::new();
        let mut assumptions = match reader.token()? {
            "asm" => vec![self.lines.len()],
            "sol" => self.cutoff(&constraint, best)?,
            "lin" => self.combine(reader, &constraint, false, &mut used)?,
            "rnd" => self.combine(reader, &constraint, true, &mut used)?,
            "uns" => self.unsplit(reader, &constraint, &mut used)?,
            other => bail!("{other:?} is not a rule"),
        };
        reader.expect("}")?;
        let last_use = reader.token()?.parse::<i64>();
        let last_use = last_use.context("expected the index of the last use, or -1")?;
        reader.skip_remark();
        assumptions.sort_unstable();
        assumptions.dedup();
        assumptions.shrink_to_fit();
        let here = self.lines.len();
        for at in used {
            self.lines[at].take_if(|line| line.last_use.is_some_and(|last| last <= here));
        }
        let last_use = usize::try_from(last_use).ok();
        Ok(Line::new(constraint, assumptions, last_use))
    }

    fn cutoff(&self, claim: &Constraint, best: Option<&Rational>) -> Result<Vec<usize>> {
        let step = Rational::from(i32::from(self.problem.is_integral(&self.problem.objective)));
        let better = best.context("`sol` needs a solution")? - step;
        let is_given = (self.problem.objective_bound(Sense::AtMost, &better)).dominates(claim);
        ensure!(is_given, "no listed solution gives this cutoff");
        Ok(Vec::new())
    }

    fn combine(
        &mut self,
        reader: &mut Reader,
        claim: &Constraint,
        rounded: bool,
        used: &mut Vec<usize>,
    ) -> Result<Vec<usize>> {
        let mut sum = Constraint::new(Vec::new(), Sense::Equal, Rational::ZERO);
        let (mut touched, mut assumptions) = (Vec::new(), Vec::new());
        for (at, weight) in reader.parts(self.lines.len(), None)? {
            let line = live(&self.lines, at)?;
            match (line.constraint.sense as i32 * weight.signum(), sum.sense) {
                (0, _) => {}
                (1, Sense::Equal | Sense::AtLeast) => sum.sense = Sense::AtLeast,
                (-1, Sense::Equal | Sense::AtMost) => sum.sense = Sense::AtMost,
                _ => bail!("the multiplier of constraint {at} has the wrong sign"),
            }
            sum.side.add_product(&line.constraint.side, &weight);
            for (variable, coefficient) in &line.constraint.parts {
                touched.extend(self.sums[*variable].is_zero().then_some(*variable));
                self.sums[*variable].add_product(coefficient, &weight);
            }
            assumptions.extend(&line.assumptions);
            used.push(at);
        }
        touched.retain(|variable| !self.sums[*variable].is_zero());
        touched.sort_unstable();
        touched.dedup();
        let take = |at: usize| (at, std::mem::take(&mut self.sums[at]));
        sum.parts = touched.into_iter().map(take).collect();
        if rounded {
            ensure!(
                self.problem.is_integral(&sum.parts),
                "this sum cannot be rounded"
            );
            // VIPR rounds only inequalities, but certificates of ours that round an equation
            // exist, and the step is valid.
            if sum.sense == Sense::Equal {
                sum.sense = claim.sense;
            }
            sum.side = match sum.sense {
                Sense::AtLeast => sum.side.ceil(),
                Sense::AtMost => sum.side.floor(),
                Sense::Equal => sum.side,
            };
        }
        ensure!(
            sum.dominates(claim),
            "the sum does not give this constraint"
        );
        Ok(assumptions)
    }

    fn unsplit(
        &self,
        reader: &mut Reader,
        claim: &Constraint,
        used: &mut Vec<usize>,
    ) -> Result<Vec<usize>> {
        let (mut assumptions, mut sides) = (Vec::new(), Vec::new());
        for _ in 0..2 {
            let result = reader.index(self.lines.len())?;
            let assumed = reader.index(self.lines.len())?;
            let line = live(&self.lines, result)?;
            if !line.constraint.dominates(claim) {
                bail!("constraint {result} does not give this constraint");
            }
            assumptions.extend(line.assumptions.iter().filter(|at| **at != assumed));
            sides.push(&live(&self.lines, assumed)?.constraint);
            used.extend([result, assumed]);
        }
        sides.sort_by_key(|side| side.sense as i32);
        let (below, above) = (sides[0], sides[1]);
        let covering = (below.sense, above.sense) == (Sense::AtMost, Sense::AtLeast)
            && below.parts == above.parts
            && self.problem.is_integral(&below.parts)
            && below.side.is_integer()
            && &below.side + Rational::ONE == above.side;
        ensure!(covering, "the two cases do not cover all solutions");
        Ok(assumptions)
    }
}

fn live(lines: &[Option<Box<Line>>], at: usize) -> Result<&Line> {
    let line = lines[at].as_deref();
    line.with_context(|| format!("constraint {at} is used after its declared last use"))
}
