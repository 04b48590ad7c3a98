//! What a solver owns and its terms point to.

use std::any::{TypeId, type_name};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;

use rustc_hash::FxHashMap;

use super::error::{Error, Fault};
use crate::solver::context::Context;
use crate::solver::portfolio::lock;
use crate::term::Sort;

#[derive(Default)]
pub(crate) struct State {
    pub context: Context,
    /// The uninterpreted sort of each tag type.
    declared: FxHashMap<TypeId, Sort>,
}

impl State {
    /// The sort that a type names. Its name is the type's, made plain, with a number that keeps it
    /// apart from others.
    pub fn declared_sort<Tag: 'static>(&mut self) -> Sort {
        let number = self.declared.len();
        *self.declared.entry(TypeId::of::<Tag>()).or_insert_with(|| {
            let name = type_name::<Tag>().rsplit("::").next().unwrap_or_default();
            let letters: String = name.chars().filter(char::is_ascii_alphabetic).collect();
            self.context
                .terms
                .declare_sort(&format!("{letters}!{number}"))
        })
    }
}

/// Empty during a search, so that a call from a callback or another thread fails instead of
/// blocking.
pub(crate) struct Store(Mutex<Option<Box<State>>>);

impl Store {
    pub fn new(state: Box<State>) -> Store {
        Store(Mutex::new(Some(state)))
    }

    pub fn with<R>(&self, action: impl FnOnce(&mut State) -> Result<R, Fault>) -> Result<R, Fault> {
        action(lock(&self.0).as_mut().ok_or(Fault::Busy)?)
    }

    /// Runs an action that takes long or calls users' code, with the state taken out meanwhile.
    pub fn occupy<R>(
        &self,
        action: impl FnOnce(&mut Context) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let mut state = lock(&self.0).take().ok_or(Error::Busy)?;
        let result = catch_unwind(AssertUnwindSafe(|| action(&mut state.context)));
        if result.is_err() {
            state.context.forget_searches();
        }
        *lock(&self.0) = Some(state);
        result.unwrap_or_else(|panic| resume_unwind(panic))
    }
}
