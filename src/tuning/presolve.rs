//! Presolving.

section! {}
