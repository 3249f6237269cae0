//! Conversions between character sets.
//!
//! A set is a [scheme](scheme), which cuts bytes into codes, and a [table](code_table) between codes and Unicode. One
//! loop converts between any two. A user's [gaiji] table goes from code to code, and so needs no Unicode.
//!
//! Invariant: nothing is dropped or replaced by a mark. What cannot be converted is an error.

mod code_table;
mod conversion;
mod gaiji;
mod japanese;
mod korean;
mod scheme;
mod sets;
mod tagging;
mod unicode;

pub const TABLES: crate::Tables = &[
    unicode::table::BUILTINS,
    japanese::table::BUILTINS,
    korean::table::BUILTINS,
    gaiji::table::BUILTINS,
    tagging::table::BUILTINS,
];

/// An example that shows the result of a call in hex.
macro_rules! in_hex {
    ($function:literal, $arguments:expr) => {
        concat!("(string->hexdump (", $function, " ", $arguments, "))")
    };
}
use in_hex;
