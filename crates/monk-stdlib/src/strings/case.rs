//! Letter case. Only the 26 letters of English have one, in strings of any type.

use crate::scratch::Str;
use monk_runtime::{Char, Result, StringType, Text, Vm, builtins};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Case {
    Upper,
    Lower,
}

impl Case {
    #[inline]
    fn of_ascii(self, byte: u8) -> u8 {
        if self == Case::Upper { byte.to_ascii_uppercase() } else { byte.to_ascii_lowercase() }
    }

    fn of_ebcdic(self, byte: u8) -> u8 {
        const CAPITAL: u8 = 0x40;
        let is_letter = matches!(byte | CAPITAL, 0xC1..=0xC9 | 0xD1..=0xD9 | 0xE2..=0xE9);
        match self {
            _ if !is_letter => byte,
            Case::Upper => byte | CAPITAL,
            Case::Lower => byte & !CAPITAL,
        }
    }

    /// The bytes of `text` in this case. The later bytes of a character may look like letters, and stay.
    pub fn of_text(self, text: Text) -> impl Iterator<Item = u8> {
        text.split().flat_map(move |character| {
            let is_narrow = Char::from_bytes(character).0 <= u8::MAX.into();
            character.iter().map(move |&byte| match text.string_type {
                StringType::Ebcdic => self.of_ebcdic(byte),
                _ if is_narrow => self.of_ascii(byte),
                _ => byte,
            })
        })
    }

    #[inline(always)]
    fn new_string(self, vm: &Vm, text: Text) -> Result<Str> {
        let fill = |room: &mut [u8]| {
            if text.is_plain() {
                room.iter_mut().zip(text.bytes).for_each(|(to, from)| *to = self.of_ascii(*from));
            } else {
                self.fill(room, text);
            }
        };
        Ok(Str(vm.string_with(text.bytes.len(), fill)?).typed(vm, text.string_type))
    }

    #[cold]
    fn fill(self, room: &mut [u8], text: Text) {
        room.iter_mut().zip(self.of_text(text)).for_each(|(to, from)| *to = from);
    }
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// `text` with capitals for its small letters `a` to `z`.
    #[builtin(
        name = "string-upcase",
        example(r#"(string-upcase "O'Neil 3rd")"#, gives = r#""O'NEIL 3RD""#),
        example(r#"(equal? (string-upcase #EBCDIC"\x81\x61") "\xC1\x61")"#, gives = "#t")
    )]
    fn upcase(vm: &Vm, text: Text) -> Result<Str> {
        Case::Upper.new_string(vm, text)
    }

    /// `text` with small letters for its capitals `A` to `Z`.
    #[builtin(name = "string-downcase", example(r#"(string-downcase "O'Neil 3RD")"#, gives = r#""o'neil 3rd""#))]
    fn downcase(vm: &Vm, text: Text) -> Result<Str> {
        Case::Lower.new_string(vm, text)
    }
}
