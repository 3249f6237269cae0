//! Monk's built-in procedures, in a module for each topic.
//!
//! Each is declared once, with its documentation and its examples, as
//! [`monk_runtime::builtin`] describes. Give [`TABLES`] to [`monk_runtime::Vm::new`].

mod cache;
mod characters;
mod checks;
mod control;
mod equivalence;
mod events;
mod exceptions;
mod files;
mod format;
mod lists;
mod loading;
mod mainframe;
mod numbers;
mod pairs;
mod patterns;
mod ports;
mod scratch;
mod sequences;
mod strings;
mod symbols;
mod time;
mod vectors;

use monk_runtime::builtin::Builtin;

pub static TABLES: &[&[Builtin]] = &[
    characters::table::BUILTINS,
    control::table::BUILTINS,
    equivalence::table::BUILTINS,
    events::definitions::table::BUILTINS,
    events::display::table::BUILTINS,
    events::duplicate::table::BUILTINS,
    events::lookup::table::BUILTINS,
    events::maps::table::BUILTINS,
    events::nodes::table::BUILTINS,
    events::paths::table::BUILTINS,
    events::stamps::table::BUILTINS,
    exceptions::table::BUILTINS,
    files::table::BUILTINS,
    format::table::BUILTINS,
    lists::table::BUILTINS,
    loading::table::BUILTINS,
    mainframe::decimals::table::BUILTINS,
    mainframe::ebcdic::table::BUILTINS,
    numbers::arithmetic::table::BUILTINS,
    numbers::binary::table::BUILTINS,
    numbers::comparison::table::BUILTINS,
    numbers::conversion::table::BUILTINS,
    numbers::real::table::BUILTINS,
    pairs::nested::BUILTINS,
    pairs::table::BUILTINS,
    patterns::table::BUILTINS,
    ports::input::table::BUILTINS,
    ports::opening::table::BUILTINS,
    ports::output::table::BUILTINS,
    ports::positions::table::BUILTINS,
    ports::properties::table::BUILTINS,
    sequences::table::BUILTINS,
    strings::basic::table::BUILTINS,
    strings::checksums::table::BUILTINS,
    strings::comparison::table::BUILTINS,
    strings::search::table::BUILTINS,
    symbols::table::BUILTINS,
    time::table::BUILTINS,
    vectors::table::BUILTINS,
];
