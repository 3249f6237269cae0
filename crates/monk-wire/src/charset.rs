//! Character sets, by the names that HL7, IANA and users give them.
//!
//! The tables are those of `encoding_rs`, which is made for browsers: it reads
//! Latin-1 as windows-1252, writes a yen sign as a backslash, and will not write
//! some characters that it reads. So names are resolved here first, and no character
//! is written unless it reads back as itself.

mod decode;
mod encode;
mod split;

pub(crate) use decode::{decode, index_before_decoding};
pub use encode::Encoder;
pub(crate) use split::{ESCAPE, Mask};

use encoding_rs::{self as tables, Encoding};
use std::fmt;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Charset {
    table: &'static Encoding,
    scheme: Scheme,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Scheme {
    /// No byte of another character can be taken for a delimiter.
    Plain,
    /// The table's first 128 bytes.
    Ascii,
    /// A Windows table, without what it adds at 0x80 to 0x9F.
    Iso8859,
    Utf16 {
        has_mark: bool,
    },
    ShiftJis,
    Gb,
    Big5,
    Iso2022Jp,
}

impl Charset {
    pub const UTF_8: Self = Self { table: &tables::UTF_8_INIT, scheme: Scheme::Plain };
    pub(crate) const ISO_2022_JP: Self = Self { table: &tables::ISO_2022_JP_INIT, scheme: Scheme::Iso2022Jp };

    /// Letter case and punctuation do not matter in the names that HL7 and the common encodings have.
    pub fn named(name: &[u8]) -> Option<Self> {
        Self::commonly_named(name).or_else(|| {
            let table = Encoding::for_label_no_replacement(name).filter(|&table| table != tables::X_USER_DEFINED)?;
            let number = table.name().strip_prefix("windows-");
            let is_other_name = number.is_some_and(|number| !name.trim_ascii().ends_with(number.as_bytes()));
            Some(if is_other_name { Self { table, scheme: Scheme::Iso8859 } } else { Self::of(table) })
        })
    }

    /// As [`Self::named`], for the names that a message may hold. This runs for every such message.
    pub(crate) fn commonly_named(name: &[u8]) -> Option<Self> {
        let (mut letters, mut length) = ([0; 24], 0);
        for letter in name.iter().filter(|byte| byte.is_ascii_alphanumeric()) {
            *letters.get_mut(length)? = letter.to_ascii_uppercase();
            length += 1;
        }
        let letters = &letters[..length];
        let with = |table, scheme| Some(Self { table, scheme });
        Some(Self::of(match letters.strip_prefix(b"CS").or(letters.strip_prefix(b"X")).unwrap_or(letters) {
            b"UTF8" | b"UNICODEUTF8" => tables::UTF_8,
            b"ASCII" | b"USASCII" | b"ISOIR6" | b"ANSIX341968" => return with(tables::WINDOWS_1252, Scheme::Ascii),
            b"UTF16" | b"UNICODEUTF16" => return with(tables::UTF_16LE, Scheme::Utf16 { has_mark: true }),
            b"UTF16LE" => tables::UTF_16LE,
            b"UTF16BE" => tables::UTF_16BE,
            b"BIG5" | b"BIG5HKSCS" | b"CP950" | b"MS950" | b"WINDOWS950" => tables::BIG5,
            b"GBK" | b"GB2312" | b"CP936" | b"MS936" | b"WINDOWS936" => tables::GBK,
            [b'G', b'B', b'1', b'8', b'0', b'3', b'0', ..] => tables::GB18030,
            b"SHIFTJIS" | b"SJIS" | b"MSKANJI" | b"WINDOWS31J" | b"CP932" | b"MS932" => tables::SHIFT_JIS,
            b"ISO2022JP" | b"ISOIR87" | b"ISOIR159" | b"JAS2020" => tables::ISO_2022_JP,
            [b'J', b'I', b'S', b'X', b'0', b'2', b'0', b'2' | b'8', ..] => tables::ISO_2022_JP,
            b"KSX1001" => tables::EUC_KR,
            b"WINDOWS1252" | b"CP1252" => tables::WINDOWS_1252,
            b"LATIN1" => return Self::iso_8859(b"1"),
            other => return Self::iso_8859(other.strip_prefix(b"ISO").unwrap_or(other).strip_prefix(b"8859")?),
        }))
    }

    fn iso_8859(part: &[u8]) -> Option<Self> {
        let table = match part {
            b"1" => tables::WINDOWS_1252,
            b"2" => tables::ISO_8859_2,
            b"3" => tables::ISO_8859_3,
            b"4" => tables::ISO_8859_4,
            b"5" => tables::ISO_8859_5,
            b"6" => tables::ISO_8859_6,
            b"7" => tables::ISO_8859_7,
            b"8" => tables::ISO_8859_8,
            b"9" => tables::WINDOWS_1254,
            b"15" => tables::ISO_8859_15,
            _ => return None,
        };
        Some(Self { table, scheme: Scheme::Iso8859 })
    }

    fn of(table: &'static Encoding) -> Self {
        let schemes = [
            (tables::SHIFT_JIS, Scheme::ShiftJis),
            (tables::GBK, Scheme::Gb),
            (tables::GB18030, Scheme::Gb),
            (tables::BIG5, Scheme::Big5),
            (tables::ISO_2022_JP, Scheme::Iso2022Jp),
            (tables::UTF_16LE, Scheme::Utf16 { has_mark: false }),
            (tables::UTF_16BE, Scheme::Utf16 { has_mark: false }),
        ];
        Self { table, scheme: schemes.iter().find(|(known, _)| *known == table).map_or(Scheme::Plain, |found| found.1) }
    }

    /// Whether a byte of a character can equal a delimiter, so that the rules must see UTF-8 instead.
    pub fn hides_delimiters(self) -> bool {
        matches!(self.scheme, Scheme::ShiftJis | Scheme::Gb | Scheme::Big5 | Scheme::Iso2022Jp)
    }

    pub fn is_utf16(self) -> bool {
        matches!(self.scheme, Scheme::Utf16 { .. })
    }

    pub(crate) fn is_big_endian(self) -> bool {
        self.table == tables::UTF_16BE
    }

    /// What an output starts with.
    pub fn byte_order_mark(self) -> &'static [u8] {
        if self.scheme == (Scheme::Utf16 { has_mark: true }) { b"\xFF\xFE" } else { b"" }
    }

    /// Whether the table has a character at `byte` that this character set lacks.
    fn excludes(self, byte: u8) -> bool {
        matches!((self.scheme, byte), (Scheme::Ascii, 0x80..) | (Scheme::Iso8859, 0x80..=0x9F))
    }
}

impl fmt::Display for Charset {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match (self.scheme, self.table.name()) {
            (Scheme::Ascii, _) => "ASCII",
            (Scheme::Iso8859, "windows-1252") => "ISO-8859-1",
            (Scheme::Iso8859, "windows-1254") => "ISO-8859-9",
            (Scheme::Iso8859, "windows-874") => "ISO-8859-11",
            (Scheme::Gb, "gb18030") => "GB 18030",
            (_, name) => name,
        })
    }
}

impl fmt::Debug for Charset {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
