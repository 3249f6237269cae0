//! Synthetic HL7 feeds, and Rust that gives the bytes that the example rules must give for them.
//!
//! The benchmarks time that Rust and the end-to-end tests compare with it. It
//! shares no code with the product.

pub mod by_hand;
pub mod generate;
