//! The lowering of terms.

section! {}
