//! The commands of architecture synthesis: `synth`, `generate`, and `check` for its answers.

mod check;
mod files;
mod generate;
mod solve;

pub(super) use check::{check, is_model};
pub(super) use generate::{GenerateArguments, generate};
pub(super) use solve::{SynthArguments, synth};
