//! A string as the characters that its type makes of its bytes.

use crate::{Char, CharType, StringType, TypedChar, Value};

/// The bytes of a string or a path, with the type that tells their characters.
#[derive(Debug, Clone, Copy)]
pub struct Text<'a> {
    pub bytes: &'a [u8],
    pub string_type: StringType,
}

impl<'a> Text<'a> {
    /// Whether it has the default type, whose characters are its bytes.
    #[inline]
    pub fn is_plain(self) -> bool {
        self.string_type == StringType::Ascii
    }

    /// Other bytes, read in the same way.
    #[inline]
    pub fn with_bytes(self, bytes: &[u8]) -> Text<'_> {
        Text { bytes, string_type: self.string_type }
    }

    /// The bytes of each character.
    #[inline]
    pub fn split(self) -> impl Iterator<Item = &'a [u8]> + Clone {
        self.string_type.split(self.bytes)
    }

    /// Each character, with its type.
    pub fn characters(self) -> impl Iterator<Item = Value> + Clone {
        self.split().map(move |bytes| self.character(bytes).into())
    }

    /// The character that `bytes` are in this text.
    #[inline]
    pub fn character(self, bytes: &[u8]) -> TypedChar {
        let char_type =
            if self.is_plain() { CharType::default() } else { CharType::within(self.string_type, bytes.len()) };
        TypedChar { code: Char::from_bytes(bytes), char_type }
    }

    /// This may read all of the text. [`Vm::char_count`](crate::Vm::char_count) does so only once.
    #[inline]
    pub fn char_count(self) -> usize {
        self.string_type.fixed_width().map_or_else(|| self.split().count(), |width| self.bytes.len().div_ceil(width))
    }

    /// Where character number `index` starts. The end of the text counts as one more.
    #[inline]
    pub fn offset_of(self, index: usize) -> Option<usize> {
        if let Some(width) = self.string_type.fixed_width() {
            return (index <= self.char_count()).then(|| self.bytes.len().min(index * width));
        }
        let mut characters = self.split();
        (0..index).try_fold(0, |offset, _| Some(offset + characters.next()?.len()))
    }
}
