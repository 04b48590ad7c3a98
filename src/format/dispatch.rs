//! Chooses the reader or writer of a program. Only this module knows all the formats.

use super::program::Program;
use super::{Format, Read, dimacs, lp, mps, opb, smtlib};

impl Program {
    /// Reads any format but SMT-LIB.
    pub fn read(text: &str, format: Format) -> Read<Program> {
        let mut program = match format {
            Format::Mps => mps::read(text),
            Format::Lp => lp::read(text),
            Format::Cnf | Format::Wcnf => dimacs::read(text, format == Format::Wcnf),
            _ => opb::read(text),
        }?;
        for set in &mut program.sets {
            set.members.sort_by(|a, b| a.1.cmp(&b.1));
        }
        Ok(program)
    }

    /// Rewrites the program as far as the format needs, and returns its text. Columns keep their
    /// places. An error names, in the plural, what the format cannot express.
    pub fn write(&mut self, format: Format) -> Result<String, String> {
        if let Some(what) = self.extension().filter(|_| format != Format::Smt2) {
            return Err(format!("{what} in a way that all its readers share"));
        }
        match format {
            Format::Smt2 => Ok(smtlib::write(self)),
            Format::Opb | Format::Wbo => opb::write(self, format == Format::Wbo),
            Format::Cnf | Format::Wcnf => dimacs::write(self, format == Format::Wcnf),
            Format::Mps => mps::write(self),
            Format::Lp => lp::write(self),
        }
    }
}
