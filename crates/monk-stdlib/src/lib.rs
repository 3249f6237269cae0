//! Monk's built-in procedures, in a module for each topic.
//!
//! Each is declared once, with its documentation and its examples, as
//! [`monk_runtime::builtin`] describes. Give [`TABLES`] to [`monk_runtime::Vm::new`].

mod cache;
mod characters;
mod charsets;
mod checks;
mod control;
mod debugging;
mod encodings;
mod equivalence;
mod events;
mod exceptions;
mod extensions;
mod files;
mod format;
mod library;
mod lists;
mod loading;
mod mainframe;
pub mod manual;
mod numbers;
mod pairs;
mod patterns;
mod ports;
mod precise;
mod scratch;
mod sequences;
mod strings;
mod symbols;
mod system;
mod time;
mod vectors;

pub use extensions::has_opened_library;
use monk_runtime::builtin::Builtin;

pub type Tables = &'static [&'static [Builtin]];

/// The tables under each heading of the function reference.
pub const TOPICS: &[(&str, Tables)] = &[
    (
        "Control",
        &[control::table::BUILTINS, equivalence::table::BUILTINS, symbols::table::BUILTINS, loading::table::BUILTINS],
    ),
    ("Exceptions", &[exceptions::table::BUILTINS]),
    ("Characters", &[characters::table::BUILTINS]),
    (
        "Strings",
        &[
            strings::basic::table::BUILTINS,
            strings::case::table::BUILTINS,
            strings::changes::table::BUILTINS,
            strings::checksums::table::BUILTINS,
            strings::comparison::table::BUILTINS,
            strings::search::table::BUILTINS,
            strings::trimming::table::BUILTINS,
            strings::types::table::BUILTINS,
            format::table::BUILTINS,
            patterns::table::BUILTINS,
        ],
    ),
    (
        "Numbers",
        &[
            numbers::arithmetic::table::BUILTINS,
            numbers::binary::table::BUILTINS,
            numbers::comparison::table::BUILTINS,
            numbers::conversion::table::BUILTINS,
            numbers::real::table::BUILTINS,
        ],
    ),
    (
        "Lists and vectors",
        &[
            lists::table::BUILTINS,
            pairs::nested::BUILTINS,
            pairs::table::BUILTINS,
            sequences::table::BUILTINS,
            vectors::table::BUILTINS,
        ],
    ),
    (
        "Events",
        &[
            events::definitions::table::BUILTINS,
            events::display::table::BUILTINS,
            events::duplicate::table::BUILTINS,
            events::lookup::table::BUILTINS,
            events::maps::table::BUILTINS,
            events::nodes::table::BUILTINS,
            events::paths::table::BUILTINS,
            events::stamps::table::BUILTINS,
            files::table::BUILTINS,
        ],
    ),
    (
        "Ports",
        &[
            ports::input::table::BUILTINS,
            ports::opening::table::BUILTINS,
            ports::output::table::BUILTINS,
            ports::positions::table::BUILTINS,
            ports::properties::table::BUILTINS,
        ],
    ),
    ("System", system::TABLES),
    ("Dates and times", time::TABLES),
    ("Extensions", extensions::TABLES),
    ("Debugging", &[debugging::table::BUILTINS]),
    ("Precise arithmetic", precise::TABLES),
    ("Library", library::TABLES),
    ("Character sets", charsets::TABLES),
    ("Mainframe data", mainframe::TABLES),
    ("Encodings", encodings::TABLES),
];

const TABLE_COUNT: usize = {
    let (mut count, mut topic) = (0, 0);
    while topic < TOPICS.len() {
        (count, topic) = (count + TOPICS[topic].1.len(), topic + 1);
    }
    count
};

/// The tables of every topic.
pub static TABLES: Tables = &{
    let mut all: [&[Builtin]; TABLE_COUNT] = [&[]; TABLE_COUNT];
    let (mut count, mut topic) = (0, 0);
    while topic < TOPICS.len() {
        let tables = TOPICS[topic].1;
        all.split_at_mut(count).1.split_at_mut(tables.len()).0.copy_from_slice(tables);
        (count, topic) = (count + tables.len(), topic + 1);
    }
    all
};
