//! Monk's built-in procedures.
