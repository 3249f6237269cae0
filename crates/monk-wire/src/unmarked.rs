//! Tells whether an input without a byte order mark is UTF-16.
//!
//! Nearly any bytes are valid UTF-16, so it takes evidence: characters of ASCII, whose
//! NULs all stand on one side, where the framing expects a header, a line end or its delimiter.

mod tally;

use crate::scan::is_line_break;
use crate::{Framing, Settings, detect, mllp};
use tally::{Tally, is_ascii_text, is_latin};

/// How many bytes are judged.
const SAMPLE: usize = 4096;
/// So many Latin characters at the start are text. Binary records often start with one or two.
const LATIN_START: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Guess {
    Bytes,
    /// Too little speaks for UTF-16 to read it so, and nothing against.
    Doubtful,
    Utf16 {
        big_endian: bool,
    },
}

/// `None` if more input is needed to tell.
pub(crate) fn guess(start: &[u8], ended: bool, settings: &Settings) -> Option<Guess> {
    let (sample, framing) = (&start[..start.len().min(SAMPLE)], &settings.framing);
    let is_complete = ended || sample.len() == SAMPLE;
    let is_named = settings.encoding.is_some_and(|charset| charset.is_utf16());
    let has_headers = matches!(framing, Framing::Auto | Framing::Hl7 | Framing::Mllp | Framing::X12 | Framing::Edifact);
    if has_headers && has_header(sample) {
        return Some(Guess::Bytes);
    } else if !sample.contains(&0) {
        // The one answer that can depend on where a read ends: an idle pipe must not hold up an event.
        return (is_complete || (is_named && sample.len() > 1) || has_event(sample, framing)).then_some(Guess::Bytes);
    }
    let readings = [false, true].map(|big_endian| Reading::new(sample, big_endian));
    if let Framing::Delimiter(delimiter) = framing
        && delimiter.contains(&0)
    {
        return between_nuls(&readings, delimiter, is_complete);
    }
    let may_be_binary = matches!(framing, Framing::Auto | Framing::Whole) && !is_named;
    for reading in &readings {
        let is_framed = reading.narrow.trim_ascii_start().starts_with(&[mllp::START]);
        if (reading.starts_in_latin() && (!may_be_binary || is_framed)) || (has_headers && has_header(&reading.narrow))
        {
            return Some(reading.as_utf16());
        }
    }
    match framing {
        _ if is_named => (is_complete || sample.len() >= 2 * LATIN_START).then_some(Guess::Bytes),
        _ if starts_in_ascii(sample) || starts_in_utf8(sample) => Some(Guess::Bytes),
        Framing::Lines | Framing::Csv => by_records(&readings, None, is_complete),
        Framing::Delimiter(delimiter) => by_records(&readings, Some(delimiter), is_complete),
        _ => is_complete.then(|| by_all(&readings, None, ended && start.len() < SAMPLE && start.len() % 2 == 1)),
    }
}

/// The sample as UTF-16 of one byte order.
struct Reading {
    big_endian: bool,
    units: Vec<u16>,
    /// A byte for each unit: its ASCII, or one that means nothing to a framing.
    narrow: Vec<u8>,
}

impl Reading {
    fn new(sample: &[u8], big_endian: bool) -> Self {
        let unit = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
        let units: Vec<_> = sample.as_chunks().0.iter().copied().map(unit).collect();
        Self { big_endian, narrow: units.iter().map(|&unit| unit.min(0x80) as u8).collect(), units }
    }

    fn as_utf16(&self) -> Guess {
        Guess::Utf16 { big_endian: self.big_endian }
    }

    fn starts_in_latin(&self) -> bool {
        // Zeros may be ideographic spaces in the other byte order.
        let is_telling = |start: &[u16]| start.iter().any(|&unit| unit != b'0'.into());
        self.units.get(..LATIN_START).is_some_and(|start| start.iter().all(|&unit| is_latin(unit)) && is_telling(start))
    }
}

fn has_header(text: &[u8]) -> bool {
    // The first byte of a character may be that of an MLLP frame, so look at what follows it.
    let text = text.trim_ascii_start();
    let framing = detect::framing(text.strip_prefix(&[mllp::START]).unwrap_or(text), false);
    matches!(framing, Some(Framing::Hl7 | Framing::X12 | Framing::Edifact))
}

/// Whether `bytes` start with a CRLF line of ASCII, or with too much ASCII to be chance.
fn starts_in_ascii(bytes: &[u8]) -> bool {
    let ascii = &bytes[..bytes.iter().take_while(|&&byte| is_ascii_text(byte)).count()];
    ascii.len() >= 48 || ascii.windows(2).any(|pair| pair == b"\r\n")
}

/// Other bytes hardly ever make three characters of UTF-8 before their first mistake.
fn starts_in_utf8(bytes: &[u8]) -> bool {
    bytes.utf8_chunks().next().is_some_and(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).nth(2).is_some())
}

/// Whether `bytes` hold a whole event that has no header.
fn has_event(bytes: &[u8], framing: &Framing) -> bool {
    match framing {
        Framing::Lines | Framing::Csv => {
            // Few files end their lines in a bare CR, and many start with a character that holds its byte.
            let is_end = |&byte: &u8| byte == b'\n' || (byte == b'\r' && bytes.len() >= 2 * LATIN_START);
            bytes.trim_ascii_start().iter().any(is_end)
        }
        Framing::Delimiter(delimiter) => memchr::memmem::find(bytes, delimiter).is_some(),
        Framing::Auto | Framing::Mllp => bytes.windows(2).any(|pair| pair[0] == mllp::END && is_line_break(pair[1])),
        _ => false,
    }
}

fn in_units(delimiter: &[u8]) -> Vec<u16> {
    String::from_utf8_lossy(delimiter).encode_utf16().collect()
}

/// The delimiter explains the NULs, unless it is itself written in UTF-16 after Latin text.
fn between_nuls(readings: &[Reading; 2], delimiter: &[u8], is_complete: bool) -> Option<Guess> {
    let (delimiter, mut may_be_latin) = (in_units(delimiter), false);
    for reading @ Reading { units, .. } in readings {
        let latin = units.iter().take_while(|&&unit| is_latin(unit)).count();
        if (LATIN_START..=latin).any(|at| units[at..].starts_with(&delimiter)) {
            return Some(reading.as_utf16());
        }
        may_be_latin |= latin == units.len() || (latin >= LATIN_START && units.len() < latin + delimiter.len());
    }
    (is_complete || !may_be_latin).then_some(Guess::Bytes)
}

/// Answers at the first end of a record that settles it, so that a pipe is not held up.
fn by_records(readings: &[Reading; 2], delimiter: Option<&[u8]>, is_complete: bool) -> Option<Guess> {
    let delimiter = delimiter.map(in_units);
    let mut tallies = [Tally::default(), Tally::default()];
    for length in 1..=readings[0].units.len() {
        for (reading, tally) in readings.iter().zip(&mut tallies) {
            if tally.count(&reading.units[..length], delimiter.as_deref()) && tally.is_convincing() {
                return Some(reading.as_utf16());
            }
        }
        if tallies.iter().all(Tally::is_hopeless) {
            return Some(Guess::Bytes);
        }
    }
    is_complete.then(|| by_all(readings, delimiter.as_deref(), false))
}

fn by_all(readings: &[Reading; 2], delimiter: Option<&[u16]>, has_odd_byte: bool) -> Guess {
    let [one, other] = readings.each_ref().map(|reading| {
        let mut tally = Tally::default();
        tally.flaws = has_odd_byte.into();
        (1..=reading.units.len()).for_each(|length| _ = tally.count(&reading.units[..length], delimiter));
        let doubt = if tally.is_possible() { Guess::Doubtful } else { Guess::Bytes };
        let is_utf16 = tally.is_convincing();
        ((is_utf16, tally.ends, tally.latin), if is_utf16 { reading.as_utf16() } else { doubt })
    });
    one.max(other).1
}
