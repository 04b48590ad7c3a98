//! Why there is no solution: requirements that conflict, none of which can be left out.
//!
//! A first conflict comes from the [`farkas`] multipliers of a program's relaxation, or else from
//! the core of a search, and deletion makes it irreducible (Chinneck and Dravnieks, 1991). A
//! requirement goes only when the rest is refuted, so every step leaves a conflict.

mod farkas;
mod integers;
mod names;
mod program;
mod script;

use std::time::{Duration, Instant};

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::context::Context;
use super::objectives::Report;
use super::{Outcome, Status, cores};
use crate::engines::Limits;
use crate::term::{Op, TermId};
use crate::tuning;

pub(crate) use program::of_program;
pub(crate) use script::of_script;

/// A part of the input, as people and programs know it.
#[derive(Clone, serde::Serialize)]
pub(crate) struct Requirement {
    pub kind: &'static str,
    pub name: String,
    /// What it says, perhaps in part.
    #[serde(skip)]
    pub text: String,
}

#[derive(Clone)]
pub(crate) struct Explanation<Member = Requirement> {
    /// Without a model. With `Unsat`, a reason says why the conflict may not be irreducible.
    pub report: Report,
    /// In the order of the input.
    pub conflict: Vec<Member>,
}

/// Told each smaller conflict on the way.
pub(crate) type Listener<'a, Member = Requirement> = &'a mut dyn FnMut(Explanation<Member>);

/// One without a conflict.
impl<Member> From<Report> for Explanation<Member> {
    fn from(report: Report) -> Self {
        let conflict = Vec::new();
        Explanation { report, conflict }
    }
}

impl<Member> Explanation<Member> {
    pub fn is_irreducible(&self) -> bool {
        self.report.status == Status::Unsat && self.report.reason.is_none()
    }

    fn map<Other>(self, change: impl FnMut(Member) -> Other) -> Explanation<Other> {
        Explanation {
            report: self.report,
            conflict: self.conflict.into_iter().map(change).collect(),
        }
    }
}

/// A conflict among formulas, as their positions. The context's own assertions always hold.
/// `refutation` is the report of one that is known already.
pub(crate) fn of_formulas(
    context: &mut Context,
    limits: &Limits,
    formulas: &[TermId],
    refutation: Option<Report>,
    listener: Listener<usize>,
) -> Explanation<usize> {
    // Of equal formulas, the first counts.
    let positions = FxHashMap::from_iter(formulas.iter().copied().zip(0..formulas.len()).rev());
    let mut core = formulas.iter().copied().unique().collect_vec();
    let explanation = |report: &Report, core: &[TermId]| {
        let conflict = core.iter().map(|it| positions[it]).sorted().collect();
        let report = report.clone();
        Explanation { report, conflict }
    };
    let terms = &context.terms;
    let axioms = terms.resting_on(formulas, |term| terms.op(term) == Op::Forall);
    let start = Instant::now();
    let mut report = refutation.unwrap_or_else(|| {
        let outcome = search(context, limits, &core, &axioms);
        let mut report = Report::unknown(outcome.reason);
        (report.status, report.evidence) = (outcome.status, outcome.evidence);
        report.credit(outcome.worker);
        let used: FxHashSet<TermId> = outcome.core.into_iter().collect();
        core.retain(|formula| used.contains(formula));
        report
    });
    if report.status != Status::Unsat {
        return explanation(&report, &[]);
    }
    log::info!("a conflict of {}", core.len());
    listener(explanation(&report, &core));
    let mut search = |members: &[TermId], limits: &Limits| {
        let outcome = search(context, limits, members, &axioms);
        if outcome.status == Status::Unsat {
            log::info!("a conflict of {}", outcome.core.len());
            report.evidence = report.evidence.min(outcome.evidence);
            listener(explanation(&report, &outcome.core));
        }
        outcome
    };
    let budget =
        Duration::from_secs_f64(tuning::solver().explain_least_seconds).max(2 * start.elapsed());
    (core, report.reason) = cores::reduce(core, limits, budget, &mut search);
    explanation(&report, &core)
}

/// Axioms are asserted, since their kinds are only recognized then. The rest are assumed, so that
/// a core can leave them out.
fn search(
    context: &mut Context,
    limits: &Limits,
    members: &[TermId],
    axioms: &FxHashSet<TermId>,
) -> Outcome {
    let (asserted, assumed): (Vec<_>, Vec<_>) = members.iter().partition(|it| axioms.contains(it));
    context.push();
    asserted.iter().for_each(|axiom| context.assert(*axiom));
    let mut outcome = context.solve(limits, &assumed, None, &mut |_| {});
    context.pop();
    outcome.core.extend(asserted);
    outcome
}
