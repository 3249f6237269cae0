//! Matching text against regular expressions.

use crate::cache::prepared;
use monk_event::regex::Regex;
use monk_runtime::{Error, Result, Vm, builtins};
use std::rc::Rc;

const MATCHES: u16 = 34;
const DOES_NOT_MATCH: u16 = 170;
const BAD_PATTERN: u16 = 195;

pub fn compiled(vm: &Vm, pattern: &[u8]) -> Result<Rc<Regex>> {
    let invalid = |cause| Error::new(BAD_PATTERN, format!("not a regular expression: {cause}"));
    prepared(vm, pattern, || Regex::new(pattern).map_err(invalid))
}

#[builtins]
pub mod table {
    use super::*;

    /// Whether `pattern` matches anywhere in `text`. Its operators act only after a backslash.
    #[builtin(name = "regex", example(r#"(list (regex "A0\[148\]" "ADT^A04") (regex "A.4" "A04"))"#, gives = "(#t #f)"),
        example(r#"(regex "\[0-9" "7")"#, raises = BAD_PATTERN))]
    fn regex(vm: &Vm, pattern: &[u8], text: &[u8]) -> Result<bool> {
        Ok(compiled(vm, pattern)?.is_match(text))
    }

    /// Gives `#t` if `pattern` matches all of `text`, and otherwise raises `Exception-Verify`.
    #[builtin(name = "verify", example(r#"(verify "2.5" "2.\[1-8\]")"#, gives = "#t"),
        example(r#"(verify "2.5.1" "2.\[1-8\]")"#, raises = DOES_NOT_MATCH))]
    fn verify(vm: &Vm, text: &[u8], pattern: &[u8]) -> Result<bool> {
        let fits = compiled(vm, pattern)?.matches_whole(text);
        fits.then_some(true).ok_or_else(|| Error::new(DOES_NOT_MATCH, "the data does not match the pattern"))
    }

    /// Raises `Exception-NotVerify` if `pattern` matches all of `text`, and otherwise gives `#t`.
    #[builtin(name = "not-verify", example(r#"(not-verify "TEST1" "TEST")"#, gives = "#t"),
        example(r#"(not-verify "TEST" "TEST")"#, raises = MATCHES))]
    fn not_verify(vm: &Vm, text: &[u8], pattern: &[u8]) -> Result<bool> {
        let differs = !compiled(vm, pattern)?.matches_whole(text);
        differs.then_some(true).ok_or_else(|| Error::new(MATCHES, "the data matches the pattern"))
    }
}
