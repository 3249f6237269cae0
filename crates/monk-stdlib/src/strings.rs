//! Strings, which are bytes. Wherever one is only read, a path will do.

pub mod basic;
pub mod checksums;
pub mod comparison;
pub mod search;
