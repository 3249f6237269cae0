//! The loop that converts a text from one set to another.

use super::code_table::Code;
use super::gaiji::Table;
use super::scheme::{Coder, Mode, Piece};
use super::sets::Charset;
use crate::checks::{OUT_OF_BOUNDS, must_be};
use crate::scratch::{Str, build_string, new_string};
use monk_runtime::builtin::FromArgument;
use monk_runtime::{Error, Result, Value, Vm, codes};

pub const UNCONVERTIBLE: u16 = codes::GENERIC;

#[derive(Clone, Copy)]
pub struct Conversion<'a> {
    from: &'static Charset,
    to: &'static Charset,
    mode: Mode,
    gaiji: &'a [Table],
}

impl<'a> Conversion<'a> {
    pub fn new(from: &'static Charset, to: &'static Charset) -> Self {
        Conversion { from, to, mode: Mode::Mixed, gaiji: &[] }
    }

    pub fn in_mode(self, mode: Mode) -> Self {
        Conversion { mode, ..self }
    }

    pub fn with_gaiji(self, gaiji: &'a [Table]) -> Self {
        Conversion { gaiji, ..self }
    }

    /// A new string, which has the type of its set.
    pub fn apply(self, vm: &Vm, text: &[u8]) -> Result<Str> {
        let converted = if self.keeps_ascii() && text.is_ascii() {
            new_string(vm, text)
        } else {
            build_string(vm, |output| self.append(text, output))
        };
        Ok(converted?.typed(vm, self.to.string_type))
    }

    fn keeps_ascii(self) -> bool {
        self.from.scheme.extends_ascii() && self.to.scheme.extends_ascii() && !self.gaiji.iter().any(Table::has_ascii)
    }

    fn append(self, text: &[u8], output: &mut Vec<u8>) -> Result<()> {
        let (mut reader, mut writer) = (Coder::new(self.from.scheme, self.mode), Coder::new(self.to.scheme, self.mode));
        let (keeps_ascii, widens, mut at) = (self.keeps_ascii(), writer.is_only_double(), 0);
        output.reserve(text.len());
        while let rest @ [lead, ..] = &text[at..] {
            if keeps_ascii && lead.is_ascii() {
                let length = encoding_rs::Encoding::ascii_valid_up_to(rest);
                output.extend_from_slice(&rest[..length]);
                at += length;
                continue;
            }
            let (piece, length) = reader.read(rest);
            let fault = |fault| self.error(fault, at, &rest[..length]);
            match piece {
                Piece::Code(code) => {
                    let converted = self.convert(code, widens).map_err(fault)?;
                    writer.write(converted, output).ok_or_else(|| fault(Fault::WrongWidth))?;
                }
                Piece::Shift => {}
                Piece::Broken => return Err(fault(Fault::NoCharacter)),
            }
            at += length;
        }
        writer.finish(output);
        Ok(())
    }

    #[inline]
    fn convert(self, code: Code, widens: bool) -> std::result::Result<Code, Fault> {
        if let Some(custom) = self.gaiji.iter().find_map(|table| table.get(code)) {
            return Ok(custom);
        }
        let character = self.from.character(code).ok_or(Fault::NoCharacter)?;
        let character = if widens { full_width(character) } else { character };
        self.to.code(character).ok_or(Fault::NoCode(character))
    }

    #[cold]
    fn error(self, fault: Fault, at: usize, bytes: &[u8]) -> Error {
        let (from, to) = (self.from.name, self.to.name);
        let problem = match fault {
            Fault::NoCharacter => format!("is no known character of {from}"),
            Fault::NoCode(character) => format!("is U+{:04X}, which has no known code in {to}", u32::from(character)),
            Fault::WrongWidth if self.mode == Mode::Single => format!("has no single byte in {to}"),
            Fault::WrongWidth => format!("has no double byte in {to}"),
        };
        let hex: String = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
        Error::new(UNCONVERTIBLE, format!("0x{hex} at byte {at} {problem}"))
    }
}

enum Fault {
    NoCharacter,
    NoCode(char),
    WrongWidth,
}

fn full_width(character: char) -> char {
    const DISTANCE: u32 = '！' as u32 - '!' as u32;
    match character {
        ' ' => '\u{3000}',
        '!'..='~' => char::from_u32(u32::from(character) + DISTANCE).unwrap_or(character),
        _ => character,
    }
}

impl FromArgument<'_, '_> for Mode {
    #[inline]
    fn from_argument(vm: &Vm, arguments: &[Value], position: usize) -> Result<Mode> {
        match i64::from_argument(vm, arguments, position)? {
            0 => Ok(Mode::Mixed),
            1 => Ok(Mode::Single),
            2 => Ok(Mode::Double),
            _ => Err(must_be(OUT_OF_BOUNDS, position, "0 for mixed text, 1 for single bytes or 2 for double bytes")),
        }
    }
}
