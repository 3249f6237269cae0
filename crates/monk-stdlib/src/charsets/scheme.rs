//! How the bytes of a text fall into codes, and how codes are written.

use super::code_table::Code;
use monk_runtime::{Char, StringType};

#[derive(Clone, Copy)]
pub enum Scheme {
    Utf8,
    /// ASCII, and other characters whose first byte tells their length, as in strings of that type.
    Leads(StringType),
    Iso2022Jp,
    /// EBCDIC, with runs of double bytes between these shifts.
    Ebcdic(Shifts),
}

/// What the bytes after a shift stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Run {
    Single,
    Double,
    /// Half-width katakana in seven bits. Their codes have the eighth bit too.
    Kana,
}

/// Each shift, with the run that it starts. The first for a run is the one to write.
pub type Shifts = &'static [(&'static [u8], Run)];

const ISO_2022_JP_SHIFTS: Shifts = &[
    (b"\x1B(B", Run::Single),
    (b"\x1B$B", Run::Double),
    (b"\x1B(I", Run::Kana),
    (b"\x1B(J", Run::Single),
    (b"\x1B$@", Run::Double),
    (b"\x1B&@\x1B$B", Run::Double),
];

/// Shifts start with a control character, and so below the space of EBCDIC. No double byte of EBCDIC does.
const EBCDIC_SPACE: u8 = 0x40;

/// Which characters a text in EBCDIC holds. Only a mixed one has shifts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Mixed,
    Single,
    Double,
}

impl Scheme {
    /// Whether each byte below 0x80 that starts a character is that character of ASCII.
    pub fn extends_ascii(self) -> bool {
        matches!(self, Scheme::Utf8 | Scheme::Leads(_))
    }

    /// Whether `code` can be written at all. It need not be one that the set assigns.
    pub fn has_room_for(self, code: Code) -> bool {
        match self {
            Scheme::Utf8 => char::from_u32(code).is_some(),
            Scheme::Leads(_) => true,
            Scheme::Iso2022Jp | Scheme::Ebcdic(_) => code <= 0xFFFF,
        }
    }
}

/// What stands at the start of some bytes.
pub enum Piece {
    Code(Code),
    Shift,
    Broken,
}

/// Reads or writes one text, and knows the run that it has come to.
pub struct Coder {
    scheme: Scheme,
    shifts: Shifts,
    run: Run,
}

impl Coder {
    #[inline]
    pub fn new(scheme: Scheme, mode: Mode) -> Coder {
        let (shifts, run): (Shifts, _) = match (scheme, mode) {
            (Scheme::Iso2022Jp, _) => (ISO_2022_JP_SHIFTS, Run::Single),
            (Scheme::Ebcdic(shifts), Mode::Mixed) => (shifts, Run::Single),
            (Scheme::Ebcdic(_), Mode::Double) => (&[], Run::Double),
            _ => (&[], Run::Single),
        };
        Coder { scheme, shifts, run }
    }

    pub fn is_only_double(&self) -> bool {
        self.run == Run::Double && self.shifts.is_empty()
    }

    /// The first piece of `bytes`, which are not empty, and its length.
    #[inline]
    pub fn read(&mut self, bytes: &[u8]) -> (Piece, usize) {
        let lead = bytes[0];
        if lead < EBCDIC_SPACE
            && let Some((shift, run)) =
                self.shifts.iter().find(|(shift, _)| shift[0] == lead && bytes.starts_with(shift))
        {
            self.run = *run;
            return (Piece::Shift, shift.len());
        }
        let length = match (self.scheme, self.run, lead) {
            (Scheme::Utf8, ..) => return read_utf8(bytes),
            (Scheme::Leads(string_type), ..) => string_type.width_after(lead),
            (Scheme::Iso2022Jp, _, ..=b' ') | (_, Run::Single, _) => 1,
            (_, Run::Kana, _) => return (Piece::Code(Code::from(lead | 0x80)), 1),
            (Scheme::Ebcdic(_), Run::Double, ..EBCDIC_SPACE) => return (Piece::Broken, 1),
            (_, Run::Double, _) => 2,
        };
        match bytes.get(..length) {
            Some(whole) => (Piece::Code(Char::from_bytes(whole).0), length),
            None => (Piece::Broken, bytes.len()),
        }
    }

    /// Appends a `code` that the scheme [has room for](Scheme::has_room_for), unless the mode rules its length out.
    #[inline]
    pub fn write(&mut self, code: Code, output: &mut Vec<u8>) -> Option<()> {
        match (self.scheme, code) {
            (Scheme::Utf8, _) => char::from_u32(code)?.encode_utf8(&mut [0; 4]).bytes().for_each(|it| output.push(it)),
            (Scheme::Leads(_), _) => Char(code).bytes().for_each(|byte| output.push(byte)),
            (Scheme::Iso2022Jp, 0x80..=0xFF) => self.write_in(Run::Kana, [code as u8 & 0x7F], output)?,
            (_, ..=0xFF) => self.write_in(Run::Single, [code as u8], output)?,
            _ => self.write_in(Run::Double, (code as u16).to_be_bytes(), output)?,
        }
        Some(())
    }

    /// Shifts back, so that the text can stand before any other.
    #[inline]
    pub fn finish(mut self, output: &mut Vec<u8>) {
        self.write_in(Run::Single, [], output);
    }

    #[inline]
    fn write_in<const LENGTH: usize>(&mut self, run: Run, bytes: [u8; LENGTH], output: &mut Vec<u8>) -> Option<()> {
        if run != self.run {
            output.extend_from_slice(self.shifts.iter().find(|shift| shift.1 == run)?.0);
            self.run = run;
        }
        output.extend_from_slice(&bytes);
        Some(())
    }
}

#[inline]
fn read_utf8(bytes: &[u8]) -> (Piece, usize) {
    let trail = |byte: u8| Code::from(byte & 0x3F);
    let (point, length) = match *bytes {
        [lead @ ..0x80, ..] => (lead.into(), 1),
        [lead @ 0xC0..0xE0, a @ 0x80..0xC0, ..] => (Code::from(lead & 0x1F) << 6 | trail(a), 2),
        [lead @ 0xE0..0xF0, a @ 0x80..0xC0, b @ 0x80..0xC0, ..] => {
            (Code::from(lead & 0x0F) << 12 | trail(a) << 6 | trail(b), 3)
        }
        [lead @ 0xF0..0xF8, a @ 0x80..0xC0, b @ 0x80..0xC0, c @ 0x80..0xC0, ..] => {
            (Code::from(lead & 0x07) << 18 | trail(a) << 12 | trail(b) << 6 | trail(c), 4)
        }
        _ => return (Piece::Broken, 1),
    };
    let is_shortest_form = char::from_u32(point).is_some_and(|character| character.len_utf8() == length);
    (if is_shortest_form { Piece::Code(point) } else { Piece::Broken }, length)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utf8_is_read_as_the_standard_library_reads_it() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let bytes = [random.u8(..), random.u8(0x78..0xC8), random.u8(0x78..0xC8), random.u8(0x78..0xC8)];
            let bytes = &bytes[..random.usize(1..=4)];
            let expected = bytes.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
            let found = match read_utf8(bytes) {
                (Piece::Code(point), length) => Some((point, length)),
                _ => None,
            };
            assert_eq!(found, expected.map(|it| (it.into(), it.len_utf8())), "{bytes:02X?}");
        }
    }
}
