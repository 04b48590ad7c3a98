//! The exact branch-and-cut as an engine: lowers a goal, presolves it, and answers to the
//! coordinator.

#[cfg(test)]
use super::debug::DebugSolution;
use super::model::{Change, Model};
use super::presolve::{Postsolve, presolve};
use super::search::{Halt, Host, Search};

use crate::engines::{
    Coordinator, Evidence, Goal, Settings, Statistics, Strict, Tolerance, Verdict,
};
use crate::lower::mip::{self, Mip};
use crate::num::Rational;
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
        let mip = match goal.lower(terms, Strict::Closure, settings, coordinator) {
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
    let mut frozen = vec![false; mip.program.columns.len()];
    let watched = propagators.iter().flat_map(|it| it.all_variables());
    watched
        .chain(
            mip.clauses
                .iter()
                .flatten()
                .map(|side| side.column as usize),
        )
        .for_each(|at| frozen[at] = true);
    #[cfg(test)]
    let known = coordinator.debug_solution();
    let presolved = presolve(
        &mip.program,
        &frozen,
        &|work| coordinator.tick(work),
        #[cfg(test)]
        DebugSolution::new(
            &mip.program,
            known.and_then(|it| mip.point_of(terms, &it.model)),
        ),
    );
    let (program, postsolve) = match presolved {
        Ok(presolved) => presolved,
        Err(halt) => return halt,
    };
    let model = match Model::new(&program, None) {
        Ok(model) => model,
        Err(fact) => return Halt::Closed(fact),
    };
    #[cfg(test)]
    let debug = postsolve.debug.clone();
    let mut host = Link {
        terms,
        mip,
        postsolve,
        coordinator,
    };
    Alarm::during(&|| coordinator.stopped(), |alarm| {
        let mut search = Search::new(&program, model, &mut host, alarm, seed);
        #[cfg(test)]
        search.model.debug.clone_from(&debug);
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
struct Link<'a> {
    terms: &'a Terms,
    mip: &'a Mip,
    postsolve: Postsolve,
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
        self.coordinator
            .offer(self.mip.model(self.terms, &self.postsolve.restore(values)))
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
