//! `--maximize` and `--minimize`, for every command whose result depends on the sense.

use clap::Args;

use super::failure::Failure;
use crate::format::Format;
use crate::format::program::Program;

#[derive(Args, Clone, Copy, Default)]
pub(super) struct Sense {
    /// Maximize the objective of an MPS or LP file, whatever the file says
    #[arg(long, conflicts_with = "minimize")]
    maximize: bool,

    /// Minimize it
    #[arg(long)]
    minimize: bool,
}

impl Sense {
    fn option(self) -> Option<&'static str> {
        let minimize = self.minimize.then_some("--minimize");
        self.maximize.then_some("--maximize").or(minimize)
    }

    /// Fails if a sense is given for something that takes none; `None` is a model for synthesis.
    pub fn suit(self, format: Option<Format>) -> Result<(), Failure> {
        match (self.option(), format) {
            (None, _) | (_, Some(Format::Mps | Format::Lp)) => Ok(()),
            (Some(option), _) => {
                let what = format.map_or("synthesis", Format::name);
                Err(Failure::inapplicable(option, what, "MPS and LP"))
            }
        }
    }

    pub fn impose(self, program: &mut Program) {
        let Some(option) = self.option() else { return };
        program.set_sense(self.maximize);
        if program.objective.is_none() {
            super::output::warn(&format!("{option} has no effect without an objective"));
        }
    }
}
