//! A goal as an instance with columns and rows, lowered and presolved once for all workers.

use std::cell::Cell;
use std::sync::Arc;

use crate::engines::{Coordinator, Evidence, Goal, Settings, Technique, Verdict};
use crate::lower::mip::{self, Encoding, Halt, Mip};
use crate::num::Rational;
use crate::presolve::presolve;
use crate::term::{TermId, Terms};

/// The work between two of the lowering's polls, roughly.
const WORK_PER_POLL: u64 = 20;
/// The reciprocal of the margin of a strict inequality, which is well above the tolerance of
/// floating point.
const MARGIN: i64 = 1024;

pub(crate) type Lowered = Result<Arc<Mip>, Halt>;

/// An instance that comes from a reader, with the assertions and the objective that say the same.
pub(crate) struct Given {
    pub assertions: Vec<TermId>,
    pub objective: Option<TermId>,
    pub mip: Arc<Mip>,
}

/// The steps on the way to an instance, each of which is taken once for all workers.
#[derive(Clone, Copy)]
pub(crate) enum Stage {
    Encoded,
    Presolved,
}

/// What becomes of a strict inequality over the reals.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Strict {
    /// It gets a [margin](mip::Options::margin), so that every solution is a model.
    Margin,
    /// It may hold with equality, so that every model is a solution.
    Closure,
    /// Its margin is a column, so that the models are the solutions in which that is not 0.
    Column,
}

impl Goal {
    /// Most goals have no such inequality, and all workers then share one program.
    pub fn lower(
        &self,
        terms: &Terms,
        strict: Strict,
        settings: &Settings,
        coordinator: &dyn Coordinator,
    ) -> Lowered {
        let encoding = match settings.uses(Technique::StrongEncoding) {
            true => Encoding::Strong,
            false => Encoding::Plain,
        };
        let lower = |margin| {
            (self.lower_with(terms, margin, encoding, settings, coordinator)).map(Arc::new)
        };
        let given = self.given.as_ref().filter(|it| {
            (&it.assertions, it.objective) == (&self.assertions, self.objective)
                && self.theories.is_empty()
        });
        let is_first = Cell::new(false);
        let shared = coordinator.lower_once(Stage::Encoded, &|| {
            is_first.set(true);
            given.map_or_else(
                || lower(Some(Rational::new(1, MARGIN))),
                |it| Ok(it.mip.clone()),
            )
        })?;
        // Loading a program takes long and cannot pause. The others pay for that in advance, or one
        // with a small share would hold up the first.
        let size = shared.program.rows.len() + shared.program.columns.len();
        if !is_first.get() && coordinator.tick(size as u64) {
            return Err(Halt::Stopped);
        }
        match strict {
            Strict::Closure if shared.strict => lower(Some(Rational::ZERO)),
            Strict::Column if shared.strict => lower(None),
            _ => Ok(shared),
        }
    }

    /// As [`lower`](Goal::lower), and then presolved. It keeps an optimal solution but not all
    /// others, and the margin's column has no meaning in it.
    pub fn presolve(
        &self,
        terms: &Terms,
        strict: Strict,
        settings: &Settings,
        coordinator: &dyn Coordinator,
    ) -> Lowered {
        let mip = self.lower(terms, strict, settings, coordinator)?;
        let run = || {
            // A margin may rightly exclude the debug solution.
            #[cfg(test)]
            let known = (coordinator.debug_solution())
                .filter(|_| !mip.strict || strict == Strict::Closure)
                .and_then(|known| mip.point_of(terms, &known.model));
            let (program, postsolve) = presolve(
                &mip.program,
                &mip.frozen(),
                &|work| coordinator.tick(work),
                #[cfg(test)]
                crate::presolve::debug::DebugSolution::new(&mip.program, known),
            )?;
            Ok(Arc::new(mip.presolved(program, postsolve)))
        };
        match mip.strict && strict != Strict::Margin {
            true => run(),
            false => coordinator.lower_once(Stage::Presolved, &run),
        }
    }

    pub fn lower_with(
        &self,
        terms: &Terms,
        margin: Option<Rational>,
        encoding: Encoding,
        settings: &Settings,
        coordinator: &dyn Coordinator,
    ) -> Result<Mip, Halt> {
        let watched = self.theories.iter().map(|theory| &theory.watched[..]);
        let input = mip::Input {
            terms,
            assertions: &self.assertions,
            objective: self.objective,
            watched: watched.collect(),
        };
        let options = mip::Options {
            margin,
            encoding,
            range_propagation: settings.uses(Technique::RangePropagation),
            stop: &|| coordinator.tick(WORK_PER_POLL),
        };
        #[cfg(test)]
        if let Some(known) = coordinator.debug_solution() {
            return mip::debug::lower(&input, &options, &known.model);
        }
        mip::lower(&input, &options)
    }
}

impl From<Halt> for Verdict {
    fn from(halt: Halt) -> Verdict {
        match halt {
            Halt::Stopped => Verdict::Stopped,
            Halt::Infeasible => Verdict::Exhausted(Evidence::Exact),
            Halt::Unsupported(reason) => Verdict::GaveUp(reason.to_owned()),
        }
    }
}
