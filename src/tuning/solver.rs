//! The solver around the portfolio, and synthesis.

section! {}
