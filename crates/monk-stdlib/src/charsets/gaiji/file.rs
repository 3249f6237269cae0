//! Reads the file of a gaiji table.

use super::Customisable;
use crate::charsets::code_table::Code;
use crate::charsets::scheme::Scheme;
use crate::charsets::sets::Charset;
use monk_runtime::{Error, Result};
use rustc_hash::FxHashMap;

pub const BAD_TABLE: u16 = 199;

pub struct Entries {
    pub codes: FxHashMap<Code, Code>,
    pub has_ascii: bool,
}

impl Entries {
    pub fn parse(file: &[u8], contents: &[u8], conversion: &Customisable) -> Result<Entries> {
        // Comments may be in any set, and the codes are ASCII in all.
        let text = String::from_utf8_lossy(&monk_syntax::decode(contents)).replace("\r\n", "\n");
        let mut codes = FxHashMap::default();
        for (line, number) in text.split(['\n', '\r']).zip(1..) {
            let fail =
                |problem| Error::new(BAD_TABLE, format!("line {number} of \"{}\": {problem}", file.escape_ascii()));
            let Some((from, to)) = entry(line, conversion).map_err(fail)? else { continue };
            if let Some(earlier) = codes.insert(from, to).filter(|earlier| *earlier != to) {
                return Err(fail(format!("an earlier line maps {from:#X} to {earlier:#X}")));
            }
        }
        Ok(Entries { has_ascii: codes.keys().any(|code| *code < 0x80), codes })
    }
}

/// `None` for a line without codes. The error says what is wrong.
fn entry(line: &str, conversion: &Customisable) -> std::result::Result<Option<(Code, Code)>, String> {
    // Spreadsheets put marks between and around cells, DOS ends a file with 1A, and joined files keep their BOMs.
    let is_separator = |it: char| it.is_whitespace() || matches!(it, ',' | ';' | '"' | '\x1A' | '\u{FEFF}');
    let content = line.split_once('#').map_or(line, |(content, _comment)| content);
    let mut words = content.split(is_separator).filter(|word| !word.is_empty());
    match [words.next(), words.next(), words.next()] {
        [None, ..] => Ok(None),
        [Some(from), Some(to), None] => Ok(Some((code(from, conversion.from)?, code(to, conversion.to)?))),
        _ => Err("expected two codes, such as 0x80A1 0xF040, or a comment after #".into()),
    }
}

fn code(word: &str, set: &Charset) -> std::result::Result<Code, String> {
    let digits = ["0x", "0X", "U+"].iter().find_map(|prefix| word.strip_prefix(prefix));
    let digits = digits.filter(|digits| !digits.starts_with('+'));
    match digits.and_then(|digits| Code::from_str_radix(digits, 16).ok()) {
        Some(code) if set.scheme.has_room_for(code) => Ok(code),
        Some(code) if matches!(set.scheme, Scheme::Utf8) => Err(format!("{code:#X} is no Unicode code point")),
        Some(code) => Err(format!("{code:#X} is too long for a code of {}", set.name)),
        None => Err(format!("expected a code in hex after 0x, not \"{:.16}\"", word.escape_debug().to_string())),
    }
}
