//! Reads the values of options. An error says what was expected, and clap adds the option's name.

use monk_wire::{Charset, Framing};
use std::ffi::OsString;

pub fn framing(text: OsString) -> Result<Framing, &'static str> {
    let mut parts = text.as_encoded_bytes().splitn(2, |&byte| byte == b':');
    Ok(match (parts.next().unwrap_or_default(), parts.next()) {
        (b"auto", None) => Framing::Auto,
        (b"hl7", None) => Framing::Hl7,
        (b"mllp", None) => Framing::Mllp,
        (b"x12", None) => Framing::X12,
        (b"edifact", None) => Framing::Edifact,
        (b"lines", None) => Framing::Lines,
        (b"csv", None) => Framing::Csv,
        (b"whole", None) => Framing::Whole,
        (b"rdw", None) => Framing::Rdw,
        (b"fixed", length) => {
            let length = length.and_then(|digits| str::from_utf8(digits).ok()?.parse().ok());
            Framing::Fixed(length.ok_or("expected the length of a record in bytes, as in fixed:80")?)
        }
        (b"delimiter", None | Some([])) => return Err(r"expected the bytes that end an event, as in delimiter:\x1E"),
        (b"delimiter", Some(bytes)) => Framing::Delimiter(unescape(bytes)?),
        _ => return Err("expected auto, hl7, mllp, x12, edifact, lines, csv, whole, fixed:N, rdw or delimiter:BYTES"),
    })
}

pub fn charset(name: &str) -> Result<Charset, &'static str> {
    Charset::named(name.as_bytes()).ok_or(
        "expected a name such as UTF-8, UTF-16LE, ISO-8859-1, windows-1252, Shift_JIS, GBK, GB18030, Big5 or ISO-2022-JP",
    )
}

pub fn size(text: &str) -> Result<usize, &'static str> {
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let scale = match unit.trim_start().to_ascii_lowercase().as_str() {
        "" | "b" => Some(1),
        "k" | "kib" => Some(1 << 10),
        "m" | "mib" => Some(1 << 20),
        "g" | "gib" => Some(1 << 30),
        _ => None,
    };
    let bytes = number.parse::<usize>().ok().zip(scale).and_then(|(number, scale)| number.checked_mul(scale));
    bytes.filter(|&bytes| bytes > 0).ok_or("expected a size such as 65536, 64KiB, 16MiB or 1GiB")
}

pub fn jobs(text: &str) -> Result<usize, String> {
    // Each worker reserves more than a gibibyte of address space.
    const MOST: usize = 256;
    let count = text.parse().ok().filter(|count| (1..=MOST).contains(count));
    count.ok_or_else(|| format!("expected a number of workers from 1 to {MOST}"))
}

pub fn bytes(text: OsString) -> Result<Box<[u8]>, &'static str> {
    unescape(text.as_encoded_bytes())
}

fn unescape(mut rest: &[u8]) -> Result<Box<[u8]>, &'static str> {
    const UNKNOWN: &str = r"a backslash must start \n, \r, \t, \\ or \xHH";
    let digit = |byte: &u8| char::from(*byte).to_digit(16).map(|value| value as u8).ok_or(UNKNOWN);
    let mut bytes = Vec::new();
    loop {
        let (byte, length) = match rest {
            [] => return Ok(bytes.into()),
            [b'\\', b'n', ..] => (b'\n', 2),
            [b'\\', b'r', ..] => (b'\r', 2),
            [b'\\', b't', ..] => (b'\t', 2),
            [b'\\', b'\\', ..] => (b'\\', 2),
            [b'\\', b'x', high, low, ..] => (digit(high)? << 4 | digit(low)?, 4),
            [b'\\', ..] => return Err(UNKNOWN),
            [byte, ..] => (*byte, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
}
