//! A solver for ILP Modulo Theories.

mod scip;
