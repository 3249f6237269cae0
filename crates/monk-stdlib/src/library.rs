//! The helpers for text, names, measures and dates that sites' rules rely on.

mod by_character;
mod dates;
mod forms;
mod letters;
mod measures;
mod names;
mod parts;
mod symbol_table;

pub const TABLES: crate::Tables = &[
    by_character::table::BUILTINS,
    dates::table::BUILTINS,
    forms::table::BUILTINS,
    letters::table::BUILTINS,
    measures::table::BUILTINS,
    names::table::BUILTINS,
    parts::table::BUILTINS,
    symbol_table::table::BUILTINS,
];
