//! Judges anyone's solution against the input as it was read, exactly.

use crate::format::{decimal, quote};
use crate::num::Rational;
use crate::solver::floats::Leeway;

mod program;
mod script;

pub(crate) use program::{point, violation};
pub(crate) use script::model;

#[derive(Default)]
pub(crate) struct Findings {
    pub faults: Vec<String>,
    /// Assertions that could be neither proved nor refuted.
    pub open: Vec<String>,
    pub objectives: Vec<Rational>,
    /// Whether the objective after those has no value, since a quantifier in it is undecided.
    pub has_open_objective: bool,
    /// The value of the first objective that the solution states.
    pub claimed: Option<Rational>,
    /// The variables without a value.
    pub missing: Vec<String>,
    /// The misses that the tolerance allows.
    pub leeway: Option<Leeway>,
    /// A tolerance that the solution states, and that is too large to take its word for.
    pub refused_tolerance: Option<Rational>,
}

impl Findings {
    pub fn is_feasible(&self) -> bool {
        self.faults.is_empty() && self.open.is_empty()
    }

    /// The verdict, and then the objectives or at most `listed` of the reasons, a line each.
    pub fn lines(&self, listed: usize) -> String {
        if self.is_feasible() {
            let line = |value| format!("objective {value}\n");
            let within = |leeway| format!("within the tolerance {leeway}\n");
            let lines = self.objectives.iter().map(line);
            let lines = lines.chain(self.leeway.iter().map(within));
            return "feasible\n".to_owned() + &String::from_iter(lines);
        }
        let (verdict, reasons) = match self.faults.is_empty() {
            false => ("infeasible", &self.faults),
            true => ("undecided", &self.open),
        };
        let (shown, rest) = reasons.split_at(listed.min(reasons.len()));
        let mut out = format!("{verdict}\n{}\n", shown.join("\n"));
        if !rest.is_empty() {
            out += &format!("and {} more\n", rest.len());
        }
        out
    }

    /// What is odd about the solution with this name, though no fault.
    pub fn warnings(&self, name: &str) -> Vec<String> {
        let mut warnings = Vec::new();
        if let [first, others @ ..] = &self.missing[..] {
            let (first, others) = (quote(first), others.len());
            warnings.push(format!(
                "{name} gives no value to {first} and {others} more; they are taken as 0 or false"
            ));
        }
        if self.has_open_objective {
            let position = self.objectives.len() + 1;
            warnings.push(format!(
                "objective {position} holds a quantifier whose value in {name} cannot be told"
            ));
        }
        if let (Some(claimed), Some(value)) = (&self.claimed, self.objectives.first())
            && claimed != value
            && self.is_feasible()
        {
            let claimed = decimal::exact(claimed);
            warnings.push(format!("{name} states another objective, {claimed}"));
        }
        if let Some(stated) = self.refused_tolerance.as_ref().map(decimal::exact) {
            warnings.push(format!(
                "{name} states the tolerance {stated}, which counts only with --tolerance"
            ));
        }
        warnings
    }
}
