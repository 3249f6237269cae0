//! Event definitions, match plans, event storage and Monk's regular expressions.

pub mod regex;
