//! Monk's built-in procedures, in a module for each topic.
//!
//! Each is declared once, with its documentation and its examples, as
//! [`monk_runtime::builtin`] describes. Give [`TABLES`] to [`monk_runtime::Vm::new`].

mod characters;
mod checks;
mod control;
mod equivalence;
mod exceptions;
mod lists;
mod numbers;
mod output;
mod pairs;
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
    exceptions::table::BUILTINS,
    lists::table::BUILTINS,
    numbers::arithmetic::table::BUILTINS,
    numbers::binary::table::BUILTINS,
    numbers::comparison::table::BUILTINS,
    numbers::conversion::table::BUILTINS,
    numbers::real::table::BUILTINS,
    output::table::BUILTINS,
    pairs::nested::BUILTINS,
    pairs::table::BUILTINS,
    sequences::table::BUILTINS,
    strings::basic::table::BUILTINS,
    strings::checksums::table::BUILTINS,
    strings::comparison::table::BUILTINS,
    strings::search::table::BUILTINS,
    symbols::table::BUILTINS,
    vectors::table::BUILTINS,
];
