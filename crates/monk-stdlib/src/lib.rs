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
mod format;
mod lists;
mod loading;
mod mainframe;
mod numbers;
mod output;
mod pairs;
mod patterns;
mod scratch;
mod sequences;
mod strings;
mod symbols;
mod vectors;

use monk_runtime::builtin::Builtin;

pub static TABLES: &[&[Builtin]] = &[
    characters::table::BUILTINS,
    control::table::BUILTINS,
    equivalence::table::BUILTINS,
    events::definitions::table::BUILTINS,
    events::lookup::table::BUILTINS,
    events::maps::table::BUILTINS,
    events::nodes::table::BUILTINS,
    events::paths::table::BUILTINS,
    exceptions::table::BUILTINS,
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
    output::table::BUILTINS,
    pairs::nested::BUILTINS,
    pairs::table::BUILTINS,
    patterns::table::BUILTINS,
    sequences::table::BUILTINS,
    strings::basic::table::BUILTINS,
    strings::checksums::table::BUILTINS,
    strings::comparison::table::BUILTINS,
    strings::search::table::BUILTINS,
    symbols::table::BUILTINS,
    vectors::table::BUILTINS,
];
