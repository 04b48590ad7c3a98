//! The portfolio.

section! {}
