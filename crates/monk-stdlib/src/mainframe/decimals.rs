//! Packed and zoned decimals, which are COBOL's `COMP-3` and signed `DISPLAY`.
//!
//! Numbers stay as digits throughout, so they have no limit and are never rounded.
//!
//! Invariant: every digit and sign is checked. Data that is no number, blanks and nulls included, is an error.

use super::code_pages::{TO_ASCII, TO_EBCDIC, Table};
use crate::checks::{NOT_NUMERIC, non_negative};
use crate::precise::numeral::Numeral;
use crate::scratch::{Str, build_string, with_buffer};
use monk_runtime::{Error, Result, StringType, Text, Value, Vm, builtins};

const OUT_OF_RANGE: u16 = 95;

const PLUS: u8 = 0xC;
const MINUS: u8 = 0xD;
const UNSIGNED: u8 = 0xF;
/// The last digit of a zoned number with each sign, once it has been converted from EBCDIC as text.
const WITH_PLUS: &[u8; 10] = b"{ABCDEFGHI";
const WITH_MINUS: &[u8; 10] = b"}JKLMNOPQR";

/// Reads the bytes of a number into room for its sign and digits. An error is the place of a wrong byte.
type Decoder = fn(Text, &mut [u8]) -> std::result::Result<(), usize>;

struct Layout {
    name: &'static str,
    /// The length of the sign and digits, for that many bytes.
    text_length: fn(usize) -> usize,
    decode: Decoder,
}

const PACKED: Layout = Layout { name: "packed", text_length: |bytes| 2 * bytes, decode: unpack };
const ZONED: Layout = Layout { name: "zoned", text_length: |bytes| bytes + 1, decode: unzone };

/// The two digits of each byte, or nulls if it has none.
const UNPACKED: [[u8; 2]; 256] = {
    let (mut table, mut number) = ([[0; 2]; 256], 0);
    while number < 100 {
        table[(number / 10 * 16 + number % 10) as usize] = [b'0' + number / 10, b'0' + number % 10];
        number += 1;
    }
    table
};

#[inline]
fn is_ebcdic(text: Text) -> bool {
    text.string_type == StringType::Ebcdic
}

fn convert(table: &Table, text: &mut [u8]) {
    text.iter_mut().for_each(|byte| *byte = table[usize::from(*byte)]);
}

#[inline]
fn digit(nibble: u8) -> Option<u8> {
    (nibble < 10).then(|| b'0' + nibble)
}

#[inline]
fn sign(nibble: u8) -> Option<u8> {
    match nibble {
        0xB | MINUS => Some(b'-'),
        0xA.. => Some(b'+'),
        _ => None,
    }
}

#[inline]
fn unpack(Text { bytes, .. }: Text, text: &mut [u8]) -> std::result::Result<(), usize> {
    let last = bytes.len() - 1;
    for (place, (byte, pair)) in bytes.iter().zip(text[1..].as_chunks_mut().0).enumerate() {
        *pair = Some(UNPACKED[usize::from(*byte)]).filter(|digits| *digits != [0; 2]).ok_or(place)?;
    }
    (text[0], text[2 * last + 1]) = sign(bytes[last] & 0xF).zip(digit(bytes[last] >> 4)).ok_or(last)?;
    Ok(())
}

/// Unless its type says so, the last byte tells whether the number is still in EBCDIC, where every sign has its high bit set.
#[inline]
fn unzone(zoned @ Text { bytes, .. }: Text, text: &mut [u8]) -> std::result::Result<(), usize> {
    let (last, signed) = (bytes.len() - 1, bytes[bytes.len() - 1]);
    if is_ebcdic(zoned) && signed.is_ascii() {
        return Err(last);
    }
    let zero = if signed.is_ascii() { b'0' } else { UNSIGNED << 4 };
    for (place, (byte, room)) in bytes[..last].iter().zip(&mut text[1..]).enumerate() {
        *room = digit(byte.wrapping_sub(zero)).ok_or(place)?;
    }
    let among = |forms: &[u8; 10], sign| Some((sign, b'0' + forms.iter().position(|form| *form == signed)? as u8));
    let sign_and_digit = match signed {
        b'0'..=b'9' => Some((b'+', signed)),
        0x80.. => sign(signed >> 4).zip(digit(signed & 0xF)),
        _ => among(WITH_PLUS, b'+').or_else(|| among(WITH_MINUS, b'-')),
    };
    (text[0], text[last + 1]) = sign_and_digit.ok_or(last)?;
    Ok(())
}

impl Layout {
    /// `text` must have the length that [`Self::text_length`] gives.
    #[inline(always)]
    fn read(&self, number: Text, text: &mut [u8]) -> Result<()> {
        if number.bytes.is_empty() {
            return Err(Error::new(NOT_NUMERIC, format!("not a {} decimal: the data is empty", self.name)));
        }
        (self.decode)(number, text).map_err(|place| self.wrong_byte(place, number.bytes[place]))
    }

    #[cold]
    fn wrong_byte(&self, place: usize, byte: u8) -> Error {
        Error::new(NOT_NUMERIC, format!("not a {} decimal: byte {place} is {byte:02X}", self.name))
    }

    #[inline(always)]
    fn with_every_digit(&self, vm: &Vm, number: Text) -> Result<Str> {
        let mut outcome = Ok(());
        let text = vm.string_with((self.text_length)(number.bytes.len()), |text| {
            outcome = self.read(number, text).inspect_err(|_| text.fill(0));
            if is_ebcdic(number) {
                convert(&TO_EBCDIC, text);
            }
        })?;
        outcome.map(|()| if is_ebcdic(number) { Str(text).typed(vm, StringType::Ebcdic) } else { Str(text) })
    }

    /// With a point before the last `places` digits, and with no plus or zeros in front.
    fn as_usually_written(&self, vm: &Vm, number: Text, places: usize) -> Result<Str> {
        build_string(vm, |text| {
            text.resize((self.text_length)(number.bytes.len()), 0);
            self.read(number, text)?;
            let too_many = || Error::new(OUT_OF_RANGE, format!("the number has fewer than {places} digits"));
            let point = 1 + (text.len() - 1).checked_sub(places).ok_or_else(too_many)?;
            let first = text[1..].iter().position(|digit| *digit != b'0').map(|zeros| 1 + zeros);
            let kept_sign = usize::from(text[0] == b'-' && first.is_some());
            if places > 0 {
                text.insert(point, b'.');
            }
            let whole = first.filter(|first| *first < point);
            text.drain(kept_sign..whole.unwrap_or(point));
            if whole.is_none() {
                text.insert(kept_sign, b'0');
            }
            Ok(())
        })
    }
}

/// Gives `write` the number that `text` spells, and its result the same character set.
#[inline]
fn with_numeral(vm: &Vm, text: Text, write: impl FnOnce(Numeral) -> Result<Value>) -> Result<Str> {
    let wrong = || Error::new(NOT_NUMERIC, "the text is not a number in plain decimal");
    let written = |ascii: &[u8]| write(Numeral::read(ascii.trim_ascii()).ok_or_else(wrong)?).map(Str);
    if !is_ebcdic(text) {
        return written(text.bytes);
    }
    with_buffer(vm, |ascii| {
        ascii.extend(text.bytes);
        convert(&TO_ASCII, ascii);
        Ok(written(ascii)?.typed(vm, StringType::Ebcdic))
    })
}

fn integer_digits(number: Numeral<'_>) -> Result<&[u8]> {
    let fraction = || Error::new(NOT_NUMERIC, "the text has a fraction, for which there is no place");
    number.fraction.is_empty().then_some(number.whole).ok_or_else(fraction)
}

/// With exactly `before` and `after` digits around the point. Only zeros may be dropped.
fn pack(vm: &Vm, number: Numeral, before: usize, after: usize) -> Result<Value> {
    let (excess, whole) = number.whole.split_at(number.whole.len().saturating_sub(before));
    let (fraction, rest) = number.fraction.split_at(number.fraction.len().min(after));
    if excess.iter().chain(rest).any(|digit| *digit != b'0') {
        let message = format!("the number does not fit {before} digits before the point and {after} after it");
        return Err(Error::new(OUT_OF_RANGE, message));
    }
    vm.string_with(before.saturating_add(after) / 2 + 1, |bytes| {
        bytes.fill(0);
        let sign_place = 2 * bytes.len() - 1;
        bytes[sign_place / 2] = if number.is_negative { MINUS } else { PLUS };
        for (place, digit) in (sign_place - after - whole.len()..).zip(whole.iter().chain(fraction)) {
            bytes[place / 2] |= (digit - b'0') << if place % 2 == 0 { 4 } else { 0 };
        }
    })
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// The sign and every digit of the `packed` decimal. The signs B and D are negative, and A, C, E and F positive.
    /// If `packed` has the type `:EBCDIC`, the result is in EBCDIC and has that type too.
    #[builtin(name = "IBMpacdec->string",
        example(r#"(map IBMpacdec->string '("\x00\x98\x7D" "\x5F" "\x40\x1B"))"#, gives = r#"("-00987" "+5" "-401")"#),
        example(r#"(string->hexdump (IBMpacdec->string (string-type! :EBCDIC "\x98\x7D")))"#, gives = r#""60F9F8F7""#),
        example(r#"(IBMpacdec->string "\x40\x40")"#, raises = NOT_NUMERIC),
        example(r#"(IBMpacdec->string "\x1A\x2C")"#, raises = NOT_NUMERIC),
        example(r#"(IBMpacdec->string "")"#, raises = NOT_NUMERIC))]
    fn from_ibm_packed(vm: &Vm, packed: Text) -> Result<Str> {
        PACKED.with_every_digit(vm, packed)
    }

    /// The sign and every digit of the `zoned` decimal, which may be in EBCDIC or have been converted as text.
    /// If `zoned` has the type `:EBCDIC`, the result is in EBCDIC and has that type too.
    #[builtin(name = "IBMzoned->string",
        example(r#"(map IBMzoned->string '("070}" "8I" "66" "\xF0\xF4\xD2"))"#, gives = r#"("-0700" "+89" "+66" "-042")"#),
        example(r#"(string->hexdump (IBMzoned->string (string-type! :EBCDIC "\xF4\xC2")))"#, gives = r#""4EF4F2""#),
        example(r#"(IBMzoned->string (string-type! :EBCDIC "4B"))"#, raises = NOT_NUMERIC),
        example(r#"(IBMzoned->string " 7A")"#, raises = NOT_NUMERIC),
        example(r#"(IBMzoned->string "7\xC1")"#, raises = NOT_NUMERIC),
        example(r#"(IBMzoned->string "7S")"#, raises = NOT_NUMERIC))]
    fn from_ibm_zoned(vm: &Vm, zoned: Text) -> Result<Str> {
        ZONED.with_every_digit(vm, zoned)
    }

    /// The `packed` decimal as it is usually written, in ASCII, with a point before its last `places` digits.
    #[builtin(name = "pacdec->string",
        example(r#"(map pacdec->string '("\x00\x98\x7D" "\x00\x5D" "\x00\x0D" "\x12\x0C" "\x12\x0C") '(2 2 1 0 3))"#,
            gives = r#"("-9.87" "-0.05" "0.0" "120" "0.120")"#),
        example(r#"(pacdec->string "\x5C" 2)"#, raises = OUT_OF_RANGE))]
    fn from_packed(vm: &Vm, packed: Text, places: i64) -> Result<Str> {
        PACKED.as_usually_written(vm, packed, non_negative(1, places)?)
    }

    /// The `zoned` decimal as it is usually written, in ASCII.
    #[builtin(
        name = "zoned->string",
        example(r#"(map zoned->string '("070}" "00{" "0B"))"#, gives = r#"("-700" "0" "2")"#)
    )]
    fn from_zoned(vm: &Vm, zoned: Text) -> Result<Str> {
        ZONED.as_usually_written(vm, zoned, 0)
    }

    /// The integer that `text` spells as a packed decimal, with every digit, and with the sign C or D.
    /// A `text` of the type `:EBCDIC` is read as such, and gives a result of that type.
    #[builtin(name = "string->IBMpacdec",
        example(r#"(map string->IBMpacdec '("-414" "0072" "+4"))"#, gives = r#"("AM" "\x00\x07," "L")"#),
        example(r#"(string->hexdump (string->IBMpacdec (string-type! :EBCDIC "\x60\xF4\xF2")))"#, gives = r#""042D""#),
        example(r#"(string->IBMpacdec "4.5")"#, raises = NOT_NUMERIC))]
    fn to_ibm_packed(vm: &Vm, text: Text) -> Result<Str> {
        with_numeral(vm, text, |number| pack(vm, number, integer_digits(number)?.len(), 0))
    }

    /// The number that `text` spells as a packed decimal, with room for that many digits `before` and `after` the
    /// point. A number that would lose a digit other than 0 is an error. Types are as for `string->IBMpacdec`.
    #[builtin(name = "string->pacdec",
        example(r#"(IBMpacdec->string (string->pacdec "-7.5" 4 2))"#, gives = r#""-0000750""#),
        example(r#"(IBMpacdec->string (string->pacdec "007.500" 1 2))"#, gives = r#""+750""#),
        example(r#"(string->pacdec "17.5" 1 2)"#, raises = OUT_OF_RANGE),
        example(r#"(string->pacdec "7.125" 1 2)"#, raises = OUT_OF_RANGE))]
    fn to_packed(vm: &Vm, text: Text, before: i64, after: i64) -> Result<Str> {
        with_numeral(vm, text, |number| pack(vm, number, non_negative(1, before)?, non_negative(2, after)?))
    }

    /// The integer that `text` spells as a zoned decimal in ASCII, which `ascii->ebcdic` makes the mainframe's own.
    /// A `text` of the type `:EBCDIC` is read as such, and gives the mainframe's own at once, with that type.
    #[builtin(name = "string->IBMzoned", alias = "string->zoned",
        example(r#"(map string->IBMzoned '("-070" "+89"))"#, gives = r#"("07}" "8I")"#),
        example(r#"(string->hexdump (string->IBMzoned (string-type! :EBCDIC "\x60\xF4\xF0")))"#, gives = r#""F4D0""#),
        example(r#"(string->IBMzoned "-")"#, raises = NOT_NUMERIC))]
    fn to_zoned(vm: &Vm, text: Text) -> Result<Str> {
        with_numeral(vm, text, |number| {
            let (digits, forms) = (integer_digits(number)?, if number.is_negative { WITH_MINUS } else { WITH_PLUS });
            vm.string_with(digits.len(), |zoned| {
                zoned.copy_from_slice(digits);
                if let Some(last) = zoned.last_mut() {
                    *last = forms[usize::from(*last - b'0')];
                }
                if is_ebcdic(text) {
                    convert(&TO_EBCDIC, zoned);
                }
            })
        })
    }
}
