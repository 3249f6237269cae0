//! Weighs what speaks for and against code units being text.

use super::LATIN_START;

const CR: u16 = b'\r' as u16;
const LF: u16 = b'\n' as u16;
const IDEOGRAPHIC_SPACE: u16 = 0x3000;

pub(super) fn is_latin(unit: u16) -> bool {
    matches!(unit, 0x09..=0x0D | 0x20..=0x7E | 0xA0..=0xFF)
}

pub(super) fn is_ascii_text(byte: u8) -> bool {
    matches!(byte, b'\t'..=b'\r' | 0x1A | 0x1B | b' '..=b'~')
}

/// Whether `unit` is in a block that everyday text draws on. Nearly half of all values are not.
fn is_common(unit: u16) -> bool {
    matches!(unit, 0x100..0x700 | 0x900..0x1400 | 0x1780..0x1800 | 0x1E00..0x27C0 | 0x3000..0x3400 | 0x4E00..0xA000
        | 0xAC00..0xE000 | 0xFE00..0xFFF0)
}

#[derive(Default)]
pub(super) struct Tally {
    /// Line ends and delimiters.
    pub ends: usize,
    pub latin: usize,
    /// What text does not hold: control characters and half surrogate pairs.
    pub flaws: usize,
    has_crlf: bool,
    /// Of the Latin units: letters, digits, white space and the commonest punctuation.
    wordy: usize,
    latin_run: usize,
    longest_latin_run: usize,
    others: usize,
    /// Of the others: those that are also two bytes of ASCII text.
    ascii_pairs: usize,
    /// Of the others: those of rare blocks, and those with their NUL on the wrong side.
    rare: usize,
    reversed: usize,
    /// The block of the first other unit, and how many letters it has had.
    alphabet: Option<u8>,
    letters: usize,
}

impl Tally {
    /// Counts the last of `units`, and says whether it ends a record.
    pub fn count(&mut self, units: &[u16], delimiter: Option<&[u16]>) -> bool {
        let (before, unit) = match *units {
            [.., before, unit] => (Some(before), unit),
            [unit] => (None, unit),
            [] => return false,
        };
        let is_end = matches!(unit, CR | LF) || delimiter.is_some_and(|delimiter| units.ends_with(delimiter));
        self.ends += usize::from(is_end);
        self.has_crlf |= (before, unit) == (Some(CR), LF);
        self.flaws += usize::from(matches!(before, Some(0xD800..0xDC00)) != matches!(unit, 0xDC00..0xE000));
        self.latin_run = if is_latin(unit) { self.latin_run + 1 } else { 0 };
        self.longest_latin_run = self.longest_latin_run.max(self.latin_run);
        match unit.to_be_bytes() {
            [0, byte] if is_latin(unit) || delimiter.is_some_and(|delimiter| delimiter.contains(&unit)) => {
                self.latin += 1;
                self.wordy += usize::from(is_end || char::from(byte).is_alphanumeric() || b" \t,.;".contains(&byte));
            }
            // A run of NULs may be padding. The others end a file or part its fields.
            [0, 0] if before == Some(0) => {}
            [0, 0x1A | 0x1E | 0x1F] => {}
            [0, _] | [0xFF, 0xFE | 0xFF] => self.flaws += 1,
            bytes @ [block, low] => {
                self.others += 1;
                self.ascii_pairs += usize::from(bytes.into_iter().all(is_ascii_text));
                self.rare += usize::from(!is_common(unit));
                self.reversed += usize::from(low == 0 && unit != IDEOGRAPHIC_SPACE);
                let is_letter = block < 0x20 && char::from_u32(unit.into()).is_some_and(char::is_alphabetic);
                self.letters += usize::from(is_letter && *self.alphabet.get_or_insert(block) == block);
            }
        }
        is_end
    }

    /// Whether nothing speaks against text, and something for it.
    pub fn is_possible(&self) -> bool {
        let is_sound = 16 * self.flaws <= self.latin && 4 * self.rare <= self.latin + self.others;
        // Text in bytes with a NUL here and there reads as ideographs.
        let is_ascii = 10 * self.ascii_pairs >= 9 * self.others && self.others > 4 * self.latin && !self.has_crlf;
        is_sound
            && !is_ascii
            && self.reversed <= self.latin
            && (self.wordy > 0 || self.longest_latin_run >= LATIN_START)
    }

    pub fn is_convincing(&self) -> bool {
        let is_also_ascii = self.others > 0 && self.ascii_pairs == self.others;
        // Short lines of ASCII that each end in a NUL look much the same.
        let has_enough_latin =
            if is_also_ascii { self.latin >= self.others.max(3) } else { self.latin >= 2 + 2 * self.rare };
        let has_records = self.has_crlf || (self.ends > 0 && has_enough_latin);
        let is_mostly_latin = self.longest_latin_run >= LATIN_START && self.latin >= self.others;
        let is_one_alphabet =
            self.letters == self.others && self.wordy == self.latin && self.letters + self.latin >= LATIN_START;
        let is_short_word = self.others == 0 && self.flaws == 0 && self.latin >= 2 && self.wordy == self.latin;
        self.is_possible() && (has_records || is_mostly_latin || is_one_alphabet || is_short_word)
    }

    /// Whether more units could hardly make it text.
    pub fn is_hopeless(&self) -> bool {
        self.flaws > 1 + self.latin / 16
    }
}
