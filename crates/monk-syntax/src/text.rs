//! String and character literals, in both directions.

use crate::StringType;

const ESCAPES: [(u8, u8); 9] = [
    (b'a', 0x07),
    (b'b', 0x08),
    (b'f', 0x0C),
    (b'n', b'\n'),
    (b'r', b'\r'),
    (b't', b'\t'),
    (b'v', 0x0B),
    (b'"', b'"'),
    (b'\\', b'\\'),
];

/// The first name of a character is the one that is written.
const CHARACTER_NAMES: [(&str, u8); 12] = [
    ("space", b' '),
    ("newline", b'\n'),
    ("tab", b'\t'),
    ("return", b'\r'),
    ("null", 0),
    ("nul", 0),
    ("linefeed", b'\n'),
    ("backspace", 0x08),
    ("formfeed", 0x0C),
    ("page", 0x0C),
    ("escape", 0x1B),
    ("delete", 0x7F),
];

/// The byte that `xHH` or `oNNN` at the start of `text` stands for, and the length of that.
pub fn numeric_escape(text: &[u8]) -> Option<(u8, usize)> {
    let (count, radix) = match text.first()? {
        b'x' => (2, 16),
        b'o' => (3, 8),
        _ => return None,
    };
    let value = digits_value(text.get(1..=count)?, radix)?;
    Some((u8::try_from(value).ok()?, count + 1))
}

fn digits_value(digits: &[u8], radix: u32) -> Option<u32> {
    digits.iter().try_fold(0, |sum, &digit| Some(sum * radix + char::from(digit).to_digit(radix)?))
}

/// The byte that the text after a backslash stands for, and how long that text is.
fn escape(text: &[u8]) -> Option<(u8, usize)> {
    let lettered = ESCAPES.iter().find(|(letter, _)| text.first() == Some(letter));
    lettered.map(|&(_, byte)| (byte, 1)).or_else(|| numeric_escape(text))
}

/// Reads from after an opening quote. Gives the string, and the length up to
/// and with the closing quote.
pub(crate) fn read_string(text: &[u8], string_type: StringType) -> Option<(Vec<u8>, usize)> {
    let (mut bytes, mut at) = (Vec::new(), 0);
    loop {
        let byte = *text.get(at)?;
        at += 1;
        match byte {
            b'"' => return Some((bytes, at)),
            // An unknown escape keeps its backslash: regular expressions rely on that.
            b'\\' => {
                let (byte, length) = escape(&text[at..]).unwrap_or((b'\\', 0));
                bytes.push(byte);
                at += length;
            }
            // A string over several lines means the same however the file was saved.
            b'\r' if text.get(at) == Some(&b'\n') => {}
            // The second byte of a Shift JIS character may be that of a backslash.
            _ if string_type == StringType::Sjis => {
                let character = string_type.split(&text[at - 1..]).next()?;
                bytes.extend_from_slice(character);
                at += character.len() - 1;
            }
            _ => bytes.push(byte),
        }
    }
}

/// The character that the text after `#\` names.
pub(crate) fn read_char(name: &[u8]) -> Option<u32> {
    match name {
        [byte] => Some((*byte).into()),
        [0x80..=0xFF, ..] if str::from_utf8(name).is_ok_and(|name| name.chars().count() == 1) => {
            Some(name.iter().fold(0, |code, byte| code << 8 | u32::from(*byte)))
        }
        [b'x', digits @ ..] if matches!(digits.len(), 2 | 4 | 6 | 8) => digits_value(digits, 16),
        [b'o', digits @ ..] if digits.len() == 3 => digits_value(digits, 8).filter(|&code| code < 256),
        _ => CHARACTER_NAMES
            .iter()
            .find(|(known, _)| known.as_bytes().eq_ignore_ascii_case(name))
            .map(|&(_, code)| code.into()),
    }
}

/// Writes `bytes` as a literal that reads back the same.
pub fn write_string_literal(bytes: &[u8], out: &mut Vec<u8>) {
    out.push(b'"');
    for &byte in bytes {
        match byte {
            b'"' | b'\\' => out.extend([b'\\', byte]),
            b'\n' => out.extend(b"\\n"),
            b'\r' => out.extend(b"\\r"),
            b'\t' => out.extend(b"\\t"),
            _ if byte.is_ascii_control() => out.extend(format!("\\x{byte:02X}").bytes()),
            _ => out.push(byte),
        }
    }
    out.push(b'"');
}

pub fn write_char_literal(code: u32, out: &mut Vec<u8>) {
    out.extend(b"#\\");
    match (CHARACTER_NAMES.iter().find(|&&(_, known)| u32::from(known) == code), u8::try_from(code)) {
        (Some((name, _)), _) => out.extend(name.bytes()),
        (None, Ok(byte)) if byte.is_ascii_graphic() => out.push(byte),
        _ => out.extend(format!("x{code:00$X}", (code.max(1).ilog(256) as usize + 1) * 2).bytes()),
    }
}

/// White space as C has it, which unlike Rust counts the vertical tab.
pub fn is_space(byte: u8) -> bool {
    matches!(byte, b'\t'..=b'\r' | b' ')
}

/// `text` without the white space at its end.
pub fn strip_end(text: &[u8]) -> &[u8] {
    &text[..text.iter().rposition(|byte| !is_space(*byte)).map_or(0, |last| last + 1)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_reads_back() {
        let all: Vec<u8> = (0..=255).collect();
        let mut literal = Vec::new();
        write_string_literal(&all, &mut literal);
        assert_eq!(read_string(&literal[1..], StringType::Ascii), Some((all, literal.len() - 1)));
        for code in (0..300).chain([0x1_0000, u32::MAX]) {
            let mut literal = Vec::new();
            write_char_literal(code, &mut literal);
            assert_eq!(read_char(&literal[2..]), Some(code));
        }
    }

    #[test]
    fn an_incomplete_escape_keeps_its_backslash() {
        assert_eq!(read_string(br#"\[\xZ1\o9\x41""#, StringType::Ascii).unwrap().0, br"\[\xZ1\o9A");
    }

    #[test]
    fn characters_of_several_bytes() {
        assert_eq!(read_string(b"\x95\\\"", StringType::Sjis), Some((b"\x95\\".to_vec(), 3)));
        assert_eq!([read_char("é".as_bytes()), read_char("éé".as_bytes())], [Some(0xC3A9), None]);
    }
}
