//! Has the learning search and the exact branch-and-cut each write a VeriPB certificate, and takes
//! the first that is finished.

use std::fs::File;
use std::io;
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

use super::Uncertified;
use crate::engines::exact_mip::{self, Claim};
use crate::engines::{Engine, Kind, Settings, learning};
use crate::num::Rational;
use crate::proof::veripb::{Log, Statement, Translator};
use crate::solver::cubes;
use crate::solver::portfolio::{SLICE, Turns, lock};
use crate::tuning;

type Stopped<'a> = &'a (dyn Fn() -> bool + Sync);

/// The best solution, the certificate, and who wrote it.
pub type Proof = (Option<Vec<Rational>>, File, Kind);

#[derive(derive_new::new)]
pub struct Race<'a> {
    statement: &'a Statement,
    claim: Claim<'a>,
    settings: &'a Settings,
    scratch: &'a (dyn Fn() -> io::Result<File> + Sync),
}

impl Race<'_> {
    fn prove(&self, kind: Kind, stopped: Stopped) -> Result<Proof, Uncertified> {
        let (statement, scratch) = (self.statement, (self.scratch)()?);
        let start = self.claim.start.as_deref();
        if start.is_some() && !statement.has_objective {
            let file = Log::new(statement, scratch).finish(statement, start)?;
            Ok((self.claim.start.clone(), file, kind))
        } else if kind == Kind::Cdcl {
            let end = learning::certify(statement, start, scratch, self.settings, stopped);
            let (solution, file) = end.ok_or(Uncertified::Stopped)?;
            Ok((solution, file?, kind))
        } else {
            let sink = Translator::new(statement, scratch);
            let end = exact_mip::certify(self.claim.clone(), sink, self.settings.seed, stopped)?;
            let solution = end.solution.as_deref();
            let file = end.writer.finish(statement, solution, &end.conclusion)?;
            Ok((end.solution, file, kind))
        }
    }

    pub fn run(&self, finder: &str, stopped: Stopped) -> Result<Proof, Uncertified> {
        let is_learned = finder == Kind::Cdcl.name() || finder == Kind::LocalSearch.name();
        let kinds: &[Kind] = match self.settings.engine {
            Engine::Exact => &[Kind::Cdcl],
            Engine::Scip => &[Kind::ExactMip],
            _ if is_learned => &[Kind::Cdcl, Kind::ExactMip],
            _ => &[Kind::ExactMip, Kind::Cdcl],
        };
        let turns = &Turns::new(self.settings.threads);
        let (won, failure) = (OnceLock::new(), OnceLock::new());
        let shares = [1.0, tuning::solver().second_certificate_share];
        turns.admit(kinds[1..].iter().map(|_| Some(2 * SLICE)));
        let work = |place: usize| {
            let (own, began) = (std::thread::current().id(), Mutex::new(Instant::now()));
            let is_over = || {
                if std::thread::current().id() == own {
                    let mut began = lock(&began);
                    let used = began.elapsed().as_micros() as u64;
                    if used >= SLICE {
                        turns.pass(place, used, shares[place]);
                        *began = Instant::now();
                    }
                }
                won.get().is_some() || stopped()
            };
            let prove = std::panic::AssertUnwindSafe(|| self.prove(kinds[place], &is_over));
            match std::panic::catch_unwind(prove) {
                Ok(Ok(proof)) => _ = (won.set(proof), turns.close()),
                Ok(Err(error)) => _ = failure.set(error),
                Err(_) => _ = failure.set(Uncertified::Unprovable("an engine panicked")),
            }
            turns.leave(place);
        };
        std::thread::scope(|scope| {
            while let Some(newcomers) = turns.newcomers(Duration::from_secs(1)) {
                for place in newcomers {
                    let (thread, work) = (cubes::thread(false), &work);
                    let work = tuning::inherited(move || work(place));
                    if let Err(error) = thread.spawn_scoped(scope, work) {
                        _ = failure.set(error.into());
                        turns.leave(place);
                    }
                }
            }
        });
        won.into_inner()
            .ok_or_else(|| failure.into_inner().unwrap_or(Uncertified::Stopped))
    }
}
