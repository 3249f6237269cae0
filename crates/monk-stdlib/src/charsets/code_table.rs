//! The table between the codes of a set and Unicode, with one load for each direction.
//!
//! It is built when its set is first used. It starts as zeroed memory, so only the pages with entries take up room.

/// The bytes of a character, as one big-endian number. In UTF-8 it is the code point.
pub type Code = u32;

const SIZE: usize = 1 << 16;

/// Zero stands for no entry, except at zero: the null character has that code in every set.
pub struct CodeTable {
    characters: Box<[u16; SIZE]>,
    codes: Box<[Code; SIZE]>,
}

/// The only codes of three bytes are those of JIS X 0212 in EUC. They take places that no code of two bytes has there.
#[inline]
fn place_of(code: Code) -> Option<usize> {
    match code {
        ..=0xFFFF => Some(code as usize),
        _ => (code & !0x7F7F == 0x8F_8080).then_some(code as usize & 0x7F7F),
    }
}

impl CodeTable {
    #[inline]
    pub fn character(&self, code: Code) -> Option<char> {
        let found = self.characters[place_of(code)?];
        char::from_u32(found.into()).filter(|_| found != 0 || code == 0)
    }

    #[inline]
    pub fn code(&self, character: char) -> Option<Code> {
        self.codes.get(character as usize).copied().filter(|found| *found != 0 || character == '\0')
    }
}

/// The first pair wins in each direction. So a later pair for the same code is only written, and a later pair for the
/// same character is only read.
impl FromIterator<(Code, char)> for CodeTable {
    fn from_iter<Pairs: IntoIterator<Item = (Code, char)>>(pairs: Pairs) -> Self {
        fn zeroed<T: Clone + Default>() -> Box<[T; SIZE]> {
            vec![T::default(); SIZE].try_into().ok().expect("the length is the same")
        }
        let mut table = CodeTable { characters: zeroed(), codes: zeroed() };
        for (code, character) in pairs {
            let place = place_of(code).expect("a set has only codes that have a place");
            let point = u16::try_from(character).expect("no set has characters beyond the basic plane");
            if table.characters[place] == 0 {
                table.characters[place] = point;
            }
            if table.codes[usize::from(point)] == 0 {
                table.codes[usize::from(point)] = code;
            }
        }
        table
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_pair_wins_in_each_direction() {
        let table = CodeTable::from_iter([(1, 'a'), (1, 'b'), (2, 'a')]);
        assert_eq!([0, 1, 2, 3].map(|code| table.character(code)), [Some('\0'), Some('a'), Some('a'), None]);
        assert_eq!(['\0', 'a', 'b', 'c', '😀'].map(|it| table.code(it)), [Some(0), Some(1), Some(1), None, None]);
    }

    #[test]
    fn a_damaged_code_of_three_bytes_has_no_character() {
        let table = CodeTable::from_iter([(0x8F_B0A1, '丂')]);
        assert_eq!([0x8F_B0A1, 0x8F_B021, 0xB0A1].map(|code| table.character(code)), [Some('丂'), None, None]);
    }
}
