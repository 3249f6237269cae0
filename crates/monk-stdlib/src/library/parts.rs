//! Cutting a text where a part stands. A match starts and ends between characters.

use crate::checks::{NEGATIVE, non_negative};
use crate::scratch::{Str, new_text};
use crate::strings::search::{find, table::begins_with};
use monk_runtime::{Result, Text, Vm, builtins};
use std::iter::successors;

/// `text`, and what is left of it after each character.
pub fn tails(text: Text<'_>) -> impl Iterator<Item = Text<'_>> {
    successors(Some(text), |tail| Some(tail.with_bytes(&tail.bytes[tail.split().next()?.len()..])))
}

/// What stands in `text` before its `tail`.
pub fn before<'a>(text: Text<'a>, tail: Text) -> Text<'a> {
    text.with_bytes(&text.bytes[..text.bytes.len() - tail.bytes.len()])
}

/// What follows `part`, if `text` starts with it.
fn after<'a>(text: Text<'a>, part: &[u8]) -> Option<Text<'a>> {
    begins_with(text, part).then(|| text.with_bytes(&text.bytes[part.len()..]))
}

/// The longest tail of `text` that starts with `part`.
fn from_first<'a>(text: Text<'a>, part: &[u8]) -> Option<Text<'a>> {
    find(text, part).map(|(_, offset)| text.with_bytes(&text.bytes[offset..]))
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// `text` from where `part` first stands, with `part` itself, or `#f`.
    #[builtin(
        name = "find-get-after",
        example(r#"(map find-get-after '("A^B^C" "A") '("^" "^"))"#, gives = r#"("^B^C" #f)"#),
        example(r#"(find-get-after (string-type! :SJIS "\x83^") "^")"#, gives = "#f")
    )]
    fn from_part(vm: &Vm, text: Text, part: &[u8]) -> Result<Option<Str>> {
        from_first(text, part).map(|tail| new_text(vm, tail)).transpose()
    }

    /// `text` up to where `part` first stands, or `#f`.
    #[builtin(
        name = "find-get-before",
        example(r#"(map find-get-before '("A^B^C" "A") '("^" "^"))"#, gives = r#"("A" #f)"#)
    )]
    fn up_to_part(vm: &Vm, text: Text, part: &[u8]) -> Result<Option<Str>> {
        from_first(text, part).map(|tail| new_text(vm, before(text, tail))).transpose()
    }

    /// Whether `part` stands in `text` at `index`, counting characters from 0.
    #[builtin(name = "substring=?", example(r#"(map (lambda (i) (substring=? "A0" "ADT^A04" i)) '(0 4 99))"#, gives = "(#f #t #f)"),
        example(r#"(substring=? "5" (string-type! :UTF8 "\xC2\xA35") 1)"#, gives = "#t"),
        example(r#"(substring=? "A" "ADT" -1)"#, raises = NEGATIVE))]
    fn stands_at(part: &[u8], text: Text, index: i64) -> Result<bool> {
        let offset = text.offset_of(non_negative(2, index)?);
        Ok(offset.is_some_and(|offset| begins_with(text.with_bytes(&text.bytes[offset..]), part)))
    }

    /// `text` without the whole copies of `part` at its start.
    #[builtin(
        name = "trim-string-left",
        example(r#"(map trim-string-left '("-=-=-x-=" "x") '("-=" ""))"#, gives = r#"("-x-=" "x")"#)
    )]
    fn trim_start(vm: &Vm, text: Text, part: &[u8]) -> Result<Str> {
        let shorter = successors(Some(text), |rest| after(*rest, part).filter(|_| !part.is_empty()));
        new_text(vm, shorter.last().unwrap_or(text))
    }

    /// `text` without the whole copies of `part` at its end.
    #[builtin(
        name = "trim-string-right",
        example(r#"(map trim-string-right '("-=x=-=-=" "x") '("-=" ""))"#, gives = r#"("-=x=" "x")"#),
        example(r#"(string->hexdump (trim-string-right (string-type! :SJIS "\x83^^^") "^"))"#, gives = r#""835E""#)
    )]
    fn trim_end(vm: &Vm, text: Text, part: &[u8]) -> Result<Str> {
        let size = part.len().max(1);
        let most = size * text.bytes.rchunks(size).take_while(|chunk| *chunk == part).count();
        let is_cut = |length: &usize| *length <= most && length.is_multiple_of(size);
        // Only from the start can it be told where characters begin.
        let cut = if text.is_plain() { Some(most) } else { tails(text).map(|tail| tail.bytes.len()).find(is_cut) };
        new_text(vm, text.with_bytes(&text.bytes[..text.bytes.len() - cut.unwrap_or(0)]))
    }
}
