//! Strings, which are bytes. Wherever one is only read, a path will do.

pub mod basic;
pub mod case;
pub mod changes;
pub mod characters;
pub mod checksums;
pub mod comparison;
pub mod search;
pub mod trimming;
mod typed_search;
pub mod types;
