//! Characters, and their types.
//!
//! A type is only a tag beside the code: comparisons, `eqv?` among them, ignore it.

use crate::StringType;

/// The code of a character, which is its bytes with the highest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Char(pub u32);

impl Char {
    /// The character of up to four `bytes`.
    #[inline]
    pub fn from_bytes(bytes: &[u8]) -> Char {
        Char(bytes.iter().fold(0, |code, byte| code << 8 | u32::from(*byte)))
    }

    /// As it is displayed: a code above 255 takes several bytes.
    #[inline]
    pub fn bytes(self) -> impl ExactSizeIterator<Item = u8> {
        self.bytes_in(StringType::Ascii)
    }

    /// As it stands in a string of that type, which may call for leading zeros.
    #[inline]
    pub fn bytes_in(self, string_type: StringType) -> impl ExactSizeIterator<Item = u8> {
        let least = string_type.fixed_width().unwrap_or(1);
        self.0.to_be_bytes().into_iter().skip((self.0.leading_zeros() as usize / 8).min(4 - least))
    }
}

impl From<u8> for Char {
    #[inline]
    fn from(byte: u8) -> Char {
        Char(byte.into())
    }
}

#[derive(Debug, Clone, Copy)]
pub struct TypedChar {
    pub code: Char,
    pub char_type: CharType,
}

/// A place in [`TYPES`]. The default is `:ASCII`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct CharType(pub(crate) u8);

/// The keyword of each type, the type of a string made of such characters, and how many bytes they have.
/// Of those that fit a character in a string, the first is its type.
const TYPES: [(&str, StringType, usize); 23] = {
    use StringType::*;
    [
        (":ASCII", Ascii, 1),
        (":EBCDIC", Ebcdic, 1),
        (":1Byte", OneByte, 1),
        (":2Byte", TwoByte, 2),
        (":3Byte", ThreeByte, 3),
        (":4Byte", FourByte, 4),
        (":UCS2", Ucs2, 2),
        (":1bEUC", Euc, 1),
        (":2bEUC", Euc, 2),
        (":1bSJIS", Sjis, 1),
        (":2bSJIS", Sjis, 2),
        (":1bUHC", Uhc, 1),
        (":2bUHC", Uhc, 2),
        (":1bUTF8", Utf8, 1),
        (":2bUTF8", Utf8, 2),
        (":3bUTF8", Utf8, 3),
        (":4bUTF8", Utf8, 4),
        // No string has these types, so their characters make strings of a type that keeps their bytes.
        (":1bBIG5", OneByte, 1),
        (":2bBIG5", OneByte, 2),
        (":BIG5", OneByte, 2),
        (":2bUTF16", Ucs2, 2),
        (":UTF16", Ucs2, 2),
        (":4bUTF16", Ucs2, 4),
    ]
};

impl CharType {
    pub fn all() -> impl Iterator<Item = CharType> {
        (0..TYPES.len() as u8).map(CharType)
    }

    pub fn keyword(self) -> &'static str {
        TYPES[usize::from(self.0)].0
    }

    /// The type of a string that is made of such characters.
    pub fn string_type(self) -> StringType {
        TYPES[usize::from(self.0)].1
    }

    /// The type of a character of `width` bytes in such a string: that of the nearest width.
    pub fn within(string_type: StringType, width: usize) -> CharType {
        let fitting = Self::all().filter(|known| known.string_type() == string_type);
        let width = string_type.fixed_width().unwrap_or(width);
        fitting.min_by_key(|known| TYPES[usize::from(known.0)].2.abs_diff(width)).unwrap_or_default()
    }
}
