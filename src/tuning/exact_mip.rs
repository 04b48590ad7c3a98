//! The exact branch-and-cut.

section! {}
