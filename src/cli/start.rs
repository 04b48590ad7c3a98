//! `--start`: the file, and the warnings about it.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::failure::Failure;
use super::{input, output};
use crate::format::{Read, ReadError};
use crate::solver::start::Start;

pub(super) struct StartFile {
    name: String,
    text: String,
    /// A script tries the start at each check, and says each warning once.
    said: FxHashSet<String>,
}

impl StartFile {
    pub fn read(path: &Path) -> Result<StartFile, Failure> {
        let (name, text) = input::read_text(path)?;
        let said = FxHashSet::default();
        Ok(StartFile { name, text, said })
    }

    pub fn parse(
        &mut self,
        read: impl FnOnce(&str) -> Read<(Start, Vec<ReadError>)>,
    ) -> Result<Start, Failure> {
        let fault = |error: ReadError| Failure::Input(error.describe(&self.name, &self.text));
        let (start, warnings) = read(&self.text).map_err(fault)?;
        for warning in warnings {
            self.say(warning.describe(&self.name, &self.text));
        }
        Ok(start)
    }

    /// Passes on what [`Start::install`] returned.
    pub fn warn(&mut self, flaw: Option<String>) {
        if let Some(flaw) = flaw {
            self.say(format!("{}: {flaw}", self.name));
        }
    }

    fn say(&mut self, warning: String) {
        if self.said.insert(warning.clone()) {
            output::warn(&warning);
        }
    }
}
