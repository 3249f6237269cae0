//! Recognises messages that cannot be split on bytes: in some character sets
//! the second byte of a character can equal a delimiter.

/// How a name starts, in upper case and without punctuation, and what it is called in a message.
const MULTIBYTE: [(&str, &str); 12] = [
    ("BIG5", "Big5"),
    ("GB18030", "GB 18030"),
    ("GBK", "GBK"),
    ("CP936", "GBK"),
    ("SHIFTJIS", "Shift_JIS"),
    ("SJIS", "Shift_JIS"),
    ("WINDOWS31J", "Shift_JIS"),
    ("CP932", "Shift_JIS"),
    ("ISO2022", "ISO 2022"),
    ("ISOIR87", "ISO-2022-JP"),
    ("ISOIR159", "ISO-2022-JP"),
    ("JISX020", "ISO-2022-JP"),
];
const SEPARATORS_BEFORE_MSH_18: usize = 17;
const ESCAPE: u8 = 0x1B;

/// The character set that the first segment, `header`, names, if it is such a one and `message` goes beyond ASCII.
#[inline]
pub(crate) fn multibyte_character_set(header: &[u8], message: &[u8]) -> Option<&'static str> {
    let separator = *header.get(3)?;
    // Sums of bytes compile to vector code, which beats a call to memchr on so short a text.
    let count = |part: &[u8]| usize::from(part.iter().map(|&byte| u8::from(byte == separator)).sum::<u8>());
    if header.chunks(u8::MAX.into()).map(count).sum::<usize>() < SEPARATORS_BEFORE_MSH_18 {
        return None;
    }
    // Such a character in MSH itself shifts the name into a later field.
    let start = memchr::memchr_iter(separator, header).nth(SEPARATORS_BEFORE_MSH_18 - 1)?;
    let repetition = header.get(5).copied();
    let mut names = header[start + 1..].split(|&byte| byte == separator || Some(byte) == repetition);
    let name = names.find_map(|name| MULTIBYTE.iter().find(|(start, _)| is_spelling(name, start)))?.1;
    (!message.is_ascii() || message.contains(&ESCAPE)).then_some(name)
}

fn is_spelling(name: &[u8], start: &str) -> bool {
    let letters = name.iter().filter(|byte| byte.is_ascii_alphanumeric()).map(u8::to_ascii_uppercase);
    letters.take(start.len()).eq(start.bytes())
}
