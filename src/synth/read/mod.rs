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
#[derive(Clone, Debug, PartialEq, Eq, derive_new::new)]
pub(crate) struct Fault {
    /// The offset in the text, in bytes.
    pub at: usize,
    #[new(into)]
    pub message: String,
    #[new(into)]
    pub suggestion: String,
}

impl Fault {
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
        self.0.is_empty().then_some(value).ok_or(self.0)
    }
}
