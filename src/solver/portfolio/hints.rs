//! What workers pass to each other besides models and bounds.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::engines::{Kind, Lowered};
use crate::num::Rational;

#[derive(Default)]
pub struct Hints {
    /// For each stage of lowering, whether a worker has begun it.
    pub lowering: [AtomicBool; 2],
    pub lowered: [OnceLock<Lowered>; 2],
    pub board: Mutex<super::board::Board>,
    relaxation: Mutex<Option<Arc<[f64]>>>,
    exhausted: AtomicBool,
    /// The best bound of the learners, and that of the workers with linear programs.
    bounds: Mutex<[Option<Rational>; 2]>,
}

impl Hints {
    pub fn set_relaxation(&self, point: Vec<f64>) {
        *(self.relaxation.lock()).unwrap_or_else(PoisonError::into_inner) = Some(point.into());
    }

    pub fn relaxation(&self) -> Option<Arc<[f64]>> {
        let relaxation = self.relaxation.lock();
        relaxation.unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn note_bound(&self, kind: Kind, bound: &Rational) {
        let mut bounds = self.bounds.lock().unwrap_or_else(PoisonError::into_inner);
        let own = &mut bounds[usize::from(kind != Kind::Cdcl)];
        *own = own.take().max(Some(bound.clone()));
    }

    /// Whether the other side has the better bound.
    pub fn is_behind(&self, kind: Kind) -> bool {
        let bounds = self.bounds.lock().unwrap_or_else(PoisonError::into_inner);
        let own = usize::from(kind != Kind::Cdcl);
        bounds[own] < bounds[1 - own]
    }

    /// Notes that SCIP has found nothing better to exist, whether or not that counts.
    pub fn set_exhausted(&self) {
        self.exhausted.store(true, Ordering::Relaxed);
    }

    pub fn is_exhausted(&self) -> bool {
        self.exhausted.load(Ordering::Relaxed)
    }
}
