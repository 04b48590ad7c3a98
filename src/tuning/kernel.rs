//! The kernel.

section! {}
