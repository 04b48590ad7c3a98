//! The exact engine.
