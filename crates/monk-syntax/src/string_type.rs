//! The type of a string, which says how its bytes fall into characters.

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[repr(u8)]
pub enum StringType {
    /// Any bytes, each of which is a character.
    #[default]
    Ascii,
    Ebcdic,
    OneByte,
    TwoByte,
    ThreeByte,
    FourByte,
    Ucs2,
    Euc,
    Sjis,
    Uhc,
    Utf8,
}

impl StringType {
    /// In the order of their numbers.
    pub const ALL: [StringType; 11] = {
        use StringType::*;
        [Ascii, Ebcdic, OneByte, TwoByte, ThreeByte, FourByte, Ucs2, Euc, Sjis, Uhc, Utf8]
    };

    /// The keyword that names it, with its colon.
    pub fn keyword(self) -> &'static str {
        [":ASCII", ":EBCDIC", ":1Byte", ":2Byte", ":3Byte", ":4Byte", ":UCS2", ":EUC", ":SJIS", ":UHC", ":UTF8"]
            [self as usize]
    }

    /// The type of that name, without a colon.
    pub fn named(name: &[u8]) -> Option<StringType> {
        Self::ALL.into_iter().find(|known| known.keyword().as_bytes()[1..] == *name)
    }

    /// This type, unless it is the default: a string without a type takes that of the one that it meets.
    #[inline]
    pub fn or(self, other: StringType) -> StringType {
        if self == Self::Ascii { other } else { self }
    }

    /// The code of a space.
    pub fn space(self) -> u8 {
        if self == Self::Ebcdic { 0x40 } else { b' ' }
    }

    /// How many bytes each character has, if all have the same number.
    #[inline]
    pub fn fixed_width(self) -> Option<usize> {
        match self {
            Self::Ascii | Self::Ebcdic | Self::OneByte => Some(1),
            Self::TwoByte | Self::Ucs2 => Some(2),
            Self::ThreeByte => Some(3),
            Self::FourByte => Some(4),
            Self::Euc | Self::Sjis | Self::Uhc | Self::Utf8 => None,
        }
    }

    /// Whether it has the characters of ASCII as they are, and others of several bytes.
    #[inline]
    pub fn extends_ascii(self) -> bool {
        matches!(self, Self::Euc | Self::Sjis | Self::Uhc | Self::Utf8)
    }

    /// How many bytes a whole character has that starts with `lead`.
    #[inline]
    pub fn width_after(self, lead: u8) -> usize {
        match (self, lead) {
            (Self::Euc, 0x8F) | (Self::Utf8, 0xE0..=0xEF) => 3,
            (Self::Utf8, 0xF0..=0xF4) => 4,
            (Self::Euc, 0x8E | 0xA1..=0xFE)
            | (Self::Sjis, 0x81..=0x9F | 0xE0..=0xFC)
            | (Self::Uhc, 0x81..=0xFE)
            | (Self::Utf8, 0xC2..=0xDF) => 2,
            _ => self.fixed_width().unwrap_or(1),
        }
    }

    /// Whether `byte` may follow the first byte of a character.
    #[inline]
    pub fn is_trail(self, byte: u8) -> bool {
        match self {
            Self::Euc => matches!(byte, 0xA1..=0xFE),
            Self::Sjis => matches!(byte, 0x40..=0x7E | 0x80..=0xFC),
            Self::Uhc => matches!(byte, 0x41..=0x5A | 0x61..=0x7A | 0x81..=0xFE),
            Self::Utf8 => matches!(byte, 0x80..=0xBF),
            _ => true,
        }
    }

    /// The bytes of each character. One that is cut short or damaged ends early, so no byte is lost.
    #[inline]
    pub fn split(self, mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
        std::iter::from_fn(move || {
            let (lead, rest) = bytes.split_first()?;
            let trails = rest.iter().take(self.width_after(*lead) - 1).take_while(|byte| self.is_trail(**byte));
            bytes.split_off(..1 + trails.count())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::StringType::{self, *};

    fn widths(string_type: StringType, bytes: &[u8]) -> Vec<usize> {
        string_type.split(bytes).map(<[u8]>::len).collect()
    }

    #[test]
    fn each_type_has_its_own_name_and_number() {
        for (number, string_type) in StringType::ALL.into_iter().enumerate() {
            assert_eq!(string_type as usize, number);
            assert_eq!(StringType::named(&string_type.keyword().as_bytes()[1..]), Some(string_type));
        }
    }

    #[test]
    fn characters_of_several_bytes() {
        assert_eq!(widths(Utf8, "aé€😀".as_bytes()), [1, 2, 3, 4]);
        assert_eq!(widths(Sjis, b"\x95\x5C\xB1\x5C"), [2, 1, 1]);
        assert_eq!(widths(Euc, b"a\xA4\xA2\x8E\xB1\x8F\xB0\xA1"), [1, 2, 2, 3]);
        assert_eq!(widths(Uhc, b"\x81\x41\x41"), [2, 1]);
    }

    #[test]
    fn a_damaged_character_does_not_swallow_the_next() {
        assert_eq!(widths(Utf8, b"\xE2\x82|\x80\xC3"), [2, 1, 1, 1]);
        assert_eq!(widths(Sjis, b"\x95\r"), [1, 1]);
        assert_eq!(widths(ThreeByte, b"abcde"), [3, 2]);
    }
}
