//! Decimal arithmetic of any precision.
//!
//! Operands and results are strings, so no digit passes through a real.

mod arithmetic;
mod comparison;
pub mod numeral;
mod operand;
mod rounding;

pub const TABLES: crate::Tables =
    &[arithmetic::table::BUILTINS, comparison::table::BUILTINS, rounding::table::BUILTINS];
