//! Reads models and answers, and finds every mistake in them with its place and a suggestion.

mod answer;
mod fields;
mod model;
mod syntax;
#[cfg(test)]
mod tests;

pub(crate) use answer::read_answer;
pub(crate) use model::read_model;

use crate::format::ReadError;

/// Something that is wrong in a file, or looks wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fault {
    /// The offset in the text, in bytes.
    pub at: usize,
    pub message: String,
    pub suggestion: String,
}

impl Fault {
    fn new(at: usize, message: impl Into<String>, suggestion: impl Into<String>) -> Fault {
        Fault {
            at,
            message: message.into(),
            suggestion: suggestion.into(),
        }
    }

    /// Its place in the text of the file `name`, its cause and its suggestion.
    pub fn describe(&self, name: &str, text: &str) -> String {
        let message = ReadError::new(self.at, &*self.message).describe(name, text);
        format!("{message}\n  help: {}", self.suggestion)
    }
}

impl fields::Faults {
    /// The value if nothing is wrong; otherwise the faults, in the order of the text.
    fn or<T>(mut self, value: T) -> Result<T, Vec<Fault>> {
        self.0.truncate(fields::MOST_MISTAKES);
        self.0.sort_by_key(|fault| fault.at);
        if self.0.is_empty() {
            Ok(value)
        } else {
            Err(self.0)
        }
    }
}
