//! Local search.

section! {}
