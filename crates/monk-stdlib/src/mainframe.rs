//! Text and numbers as mainframes store them.

mod code_pages;
pub mod decimals;
pub mod ebcdic;

pub const TABLES: crate::Tables = &[decimals::table::BUILTINS, ebcdic::table::BUILTINS];
