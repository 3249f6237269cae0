//! Compiles hot Monk procedures and event parsers with Cranelift.
