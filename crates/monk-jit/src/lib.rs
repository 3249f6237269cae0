//! Compiles hot Monk procedures and event parsers with Cranelift.

pub mod access;
pub mod memory;
pub mod parser;
