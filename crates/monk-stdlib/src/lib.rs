//! Monk's built-in procedures.

/// Every table of built-ins.
pub const TABLES: &[&[monk_runtime::builtin::Builtin]] = &[];
