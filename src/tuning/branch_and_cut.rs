//! BC(T) on SCIP, and large-neighbourhood search.

section! {}
