//! A solver for ILP Modulo Theories.
