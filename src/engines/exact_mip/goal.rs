//! The exact branch-and-cut as an engine: searches the presolved goal, and answers to the
//! coordinator.

use derive_new::new;

use super::search::{Halt, Host, Search};
use crate::engines::{
    Coordinator, Evidence, Goal, Settings, Statistics, Strict, Tolerance, Verdict,
};
use crate::lower::mip::{self, Mip};
use crate::num::Rational;
#[cfg(test)]
use crate::presolve::debug::DebugSolution;
use crate::presolve::model::{Change, Model};
use crate::proof::Fact;
use crate::scip::lpi::Alarm;
use crate::term::Terms;
use crate::theory::Propagator;

/// Searches for the best model of a goal, with exact evidence. Strict inequalities over the reals
/// are relaxed, and the search gives up where that matters.
pub(crate) struct ExactMip;

impl crate::engines::Search for ExactMip {
    fn solve(
        &mut self,
        terms: &Terms,
        goal: &Goal,
        settings: &Settings,
        coordinator: &dyn Coordinator,
    ) -> Verdict {
        if let Err(error) = crate::scip::load() {
            return Verdict::GaveUp(error.to_string());
        }
        let mip = match goal.presolve(terms, Strict::Closure, settings, coordinator) {
            Ok(mip) => mip,
            Err(halt) => return halt.into(),
        };
        let propagators = mip.propagators(&goal.theories);
        match search(terms, &mip, propagators, settings.seed, coordinator) {
            Halt::Closed(_) | Halt::Solved => {
                #[cfg(test)]
                assert!(
                    coordinator.debug_solution().is_none(),
                    "ending the search cuts off the debug solution"
                );
                Verdict::Exhausted(Evidence::Exact)
            }
            Halt::Abandoned(reason) => Verdict::GaveUp(reason.to_owned()),
            Halt::Failed(error) => Verdict::GaveUp(error.to_string()),
            Halt::Stopped => Verdict::Stopped,
        }
    }
}

fn search(
    terms: &Terms,
    mip: &Mip,
    propagators: Vec<Box<dyn Propagator>>,
    seed: u64,
    coordinator: &dyn Coordinator,
) -> Halt {
    let model = match Model::new(&mip.program, None) {
        Ok(model) => model,
        Err(fact) => return Halt::Closed(fact),
    };
    #[cfg(test)]
    let known = (coordinator.debug_solution()).and_then(|it| mip.point_of(terms, &it.model));
    let mut host = Link::new(terms, mip, coordinator);
    Alarm::during(&|| coordinator.stopped(), |alarm| {
        let mut search = Search::new(&mip.program, model, &mut host, alarm, seed);
        #[cfg(test)]
        (search.model.debug).clone_from(&DebugSolution::new(&mip.program, known));
        let bound = |side: &mip::Side| {
            let (column, limit) = (side.column as usize, side.limit.clone());
            Change::new(column, side.upper.into(), limit, Fact::NONE)
        };
        let clause = |sides: &Vec<mip::Side>| sides.iter().map(bound).collect();
        search.attach(propagators, mip.clauses.iter().map(clause).collect());
        search.run()
    })
}

/// Passes the search's results on to the coordinator, as models of the goal.
#[derive(new)]
struct Link<'a> {
    terms: &'a Terms,
    mip: &'a Mip,
    coordinator: &'a dyn Coordinator,
}

impl Host for Link<'_> {
    fn tick(&self, work: u64) -> bool {
        self.coordinator.tick(work)
    }

    fn incumbent(&self) -> Option<Rational> {
        self.coordinator.cutoff()
    }

    fn offer(&mut self, values: &[Rational]) -> bool {
        self.coordinator.offer(self.mip.model(self.terms, values))
    }

    fn raise_bound(&self, bound: Rational) {
        self.coordinator.raise_bound(bound, Evidence::Exact);
    }

    fn tolerance(&self) -> Option<Tolerance> {
        self.coordinator.tolerance()
    }

    fn note_tolerance(&self) {
        self.coordinator.note_tolerance();
    }

    fn count(&self, statistics: Statistics) {
        self.coordinator.count(statistics);
    }
}
