//! The search on a program as it was read, with every step written into a certificate.

use std::io;

use derive_new::new;

use super::search::{Halt, Host, Search};
use crate::model::LinearProgram;
use crate::num::Rational;
use crate::presolve::model::Model;
use crate::proof::{Fact, Givens, Sink, Writer};
use crate::scip::lpi::Alarm;

/// Why no certificate was written.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("the search was stopped before it had a proof")]
    Stopped,
    #[error("{0}")]
    Unprovable(&'static str),
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// What a certificate is to be written for.
#[derive(Clone)]
pub(crate) struct Claim<'a> {
    pub program: &'a LinearProgram,
    /// A solution to start from. It is ignored if it is none.
    pub start: Option<Vec<Rational>>,
    /// Whether there is thought to be no solution, in which case the objective only gets in the
    /// way.
    pub infeasible: bool,
}

/// A finished proof that is still to be written out.
pub(crate) struct Certificate<S> {
    /// An optimal solution, or `None` if there is no solution.
    pub solution: Option<Vec<Rational>>,
    pub conclusion: Fact,
    pub writer: Writer<S>,
}

/// Solves a program with proof.
pub(crate) fn certify<S: Sink>(
    claim: Claim,
    (sink, givens): (S, Givens),
    seed: u64,
    stopped: &(dyn Fn() -> bool + Sync),
) -> Result<Certificate<S>, Failure> {
    let program = claim.program;
    let writer = Writer::new(sink, program.columns.len());
    let mut host = Certifier::new(program, writer, stopped);
    claim.start.inspect(|start| _ = host.offer(start));
    let mut run = |program: &LinearProgram| match Model::new(program, Some(&givens)) {
        Ok(model) => match crate::scip::load() {
            Ok(_) => Alarm::during(stopped, |alarm| {
                Search::new(program, model, &mut host, alarm, seed).run()
            }),
            Err(error) => Halt::Failed(std::io::Error::other(error)),
        },
        Err(fact) => Halt::Closed(fact),
    };
    let refuted = claim.infeasible.then(|| run(&program.without_costs()));
    let refuted = refuted.filter(|halt| !matches!(halt, Halt::Solved));
    let conclusion = match refuted.unwrap_or_else(|| run(program)) {
        Halt::Closed(fact) => fact,
        Halt::Solved => Fact::NONE,
        Halt::Abandoned(reason) => return Err(Failure::Unprovable(reason)),
        Halt::Stopped => return Err(Failure::Stopped),
        Halt::Failed(error) => return Err(error.into()),
    };
    Ok(Certificate {
        solution: host.best,
        conclusion,
        writer: host.writer,
    })
}

#[derive(new)]
struct Certifier<'a, S> {
    program: &'a LinearProgram,
    #[new(default)]
    best: Option<Vec<Rational>>,
    /// The objective's value at `best`.
    #[new(default)]
    value: Option<Rational>,
    writer: Writer<S>,
    stopped: &'a (dyn Fn() -> bool + Sync),
}

impl<S: Sink> Host for Certifier<'_, S> {
    fn tick(&self, _work: u64) -> bool {
        (self.stopped)()
    }

    fn incumbent(&self) -> Option<Rational> {
        self.value.clone()
    }

    fn offer(&mut self, values: &[Rational]) -> bool {
        let feasible = self.program.admits(values);
        let value = self.program.value(values);
        if feasible && self.value.as_ref().is_none_or(|best| value < *best) {
            self.writer.sink.note_solution(values);
            (self.best, self.value) = (Some(values.to_vec()), Some(value));
        }
        feasible
    }

    fn record(&mut self, fact: &Fact) -> io::Result<()> {
        self.writer.record(fact)
    }
}
