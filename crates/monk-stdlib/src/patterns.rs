//! Matching text against regular expressions.

mod narrowing;

use crate::cache::prepared;
use monk_event::regex::Regex;
use monk_runtime::{Error, Result, Text, Vm, builtins};
use std::rc::Rc;

const MATCHES: u16 = 34;
const DOES_NOT_MATCH: u16 = 170;
const BAD_PATTERN: u16 = 195;

pub fn compiled(vm: &Vm, pattern: &[u8]) -> Result<Rc<Regex>> {
    let invalid = |cause| Error::new(BAD_PATTERN, format!("not a regular expression: {cause}"));
    prepared(vm, pattern, || Regex::new(pattern).map_err(invalid))
}

/// What `test` says of `pattern` and `text`. If either has characters of several bytes, both are read that way.
#[inline(always)]
fn holds(vm: &Vm, pattern: Text, text: Text, test: fn(&Regex, &[u8]) -> bool) -> Result<bool> {
    let string_type = text.string_type.or(pattern.string_type);
    if string_type.extends_ascii()
        && let Some([pattern, text]) = narrowing::narrowed(string_type, pattern.bytes, text.bytes)
    {
        return Ok(test(&*compiled(vm, &pattern)?, &text));
    }
    Ok(test(&*compiled(vm, pattern.bytes)?, text.bytes))
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// Whether `pattern` matches anywhere in `text`. Its operators act only after a backslash.
    ///
    /// If either has the type `:UTF8`, `:SJIS`, `:EUC` or `:UHC`, it matches whole characters. A pattern with more than
    /// 63 different ones beyond ASCII still matches bytes.
    #[builtin(name = "regex", example(r#"(list (regex "A0\[148\]" "ADT^A04") (regex "A.4" "A04"))"#, gives = "(#t #f)"),
        example(r#"(map regex '("Zo\.\$" "Zo\.\$") '("Zoë" #UTF8"Zoë"))"#, gives = "(#f #t)"),
        example(r#"(regex "\[0-9" "7")"#, raises = BAD_PATTERN))]
    fn regex(vm: &Vm, pattern: Text, text: Text) -> Result<bool> {
        holds(vm, pattern, text, Regex::is_match)
    }

    /// Gives `#t` if `pattern` matches all of `text`, and otherwise raises `Exception-Verify`.
    #[builtin(name = "verify", example(r#"(verify "2.5" "2.\[1-8\]")"#, gives = "#t"),
        example(r#"(verify "2.5.1" "2.\[1-8\]")"#, raises = DOES_NOT_MATCH))]
    fn verify(vm: &Vm, text: Text, pattern: Text) -> Result<bool> {
        let fits = holds(vm, pattern, text, Regex::matches_whole)?;
        fits.then_some(true).ok_or_else(|| Error::new(DOES_NOT_MATCH, "the data does not match the pattern"))
    }

    /// Raises `Exception-NotVerify` if `pattern` matches all of `text`, and otherwise gives `#t`.
    #[builtin(name = "not-verify", example(r#"(not-verify "TEST1" "TEST")"#, gives = "#t"),
        example(r#"(not-verify "TEST" "TEST")"#, raises = MATCHES))]
    fn not_verify(vm: &Vm, text: Text, pattern: Text) -> Result<bool> {
        let differs = !holds(vm, pattern, text, Regex::matches_whole)?;
        differs.then_some(true).ok_or_else(|| Error::new(MATCHES, "the data matches the pattern"))
    }
}
