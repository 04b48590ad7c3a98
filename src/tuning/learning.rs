//! The learning engine.

section! {}
