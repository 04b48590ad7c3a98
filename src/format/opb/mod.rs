//! OPB and WBO, the formats of the pseudo-Boolean competitions.

mod read;

pub(super) use read::read;
