//! OPB and WBO, the formats of the pseudo-Boolean competitions.

mod comments;
mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;
