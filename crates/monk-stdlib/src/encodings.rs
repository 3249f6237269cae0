//! Bytes as text, and back.

mod base64;
mod bits;
mod escapes;
mod hex;
mod passwords;

pub const TABLES: crate::Tables = &[
    base64::table::BUILTINS,
    bits::table::BUILTINS,
    escapes::table::BUILTINS,
    hex::table::BUILTINS,
    passwords::table::BUILTINS,
];
