//! C's time formats.
//!
//! `jiff` is given one directive at a time: it has directives that C lacks, and refuses text that is not UTF-8.

use jiff::ZonedDateTime;
use jiff::fmt::StdIoWrite;
use jiff::fmt::strtime::{BrokenDownTime, Config, PosixCustom};

const LETTERS: &[u8] = b"aAbBcCdDeFgGhHIjklmMnpPrRsStTuUVwWxXyYzZ%";

pub fn write(time: &ZonedDateTime, mut format: &[u8], out: &mut Vec<u8>) {
    let (fields, config) = (BrokenDownTime::from(time), Config::new().custom(PosixCustom::new()));
    while let Some(byte) = format.split_off_first() {
        let (flag, rest) = match format {
            [flag @ (b'-' | b'_' | b'0' | b'^' | b'#'), rest @ ..] => (Some(*flag), rest),
            rest => (None, rest),
        };
        // `E` and `O` ask for a locale's other forms, and the C locale has none.
        if *byte == b'%'
            && let [b'E' | b'O', letter, rest @ ..] | [letter, rest @ ..] = rest
            && LETTERS.contains(letter)
        {
            let directive: &[u8] = if let Some(flag) = flag { &[b'%', flag, *letter] } else { &[b'%', *letter] };
            if fields.format_with_config(&config, directive, &mut StdIoWrite(&mut *out)).is_ok() {
                format = rest;
                continue;
            }
        }
        out.push(*byte);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use jiff::tz::TimeZone;

    #[test]
    fn directives_are_those_of_c() {
        let zone = TimeZone::posix("EST5EDT,M3.2.0,M11.1.0").unwrap();
        let time = ZonedDateTime::new("2023-01-01T05:04:09Z".parse().unwrap(), zone);
        let cases: [(&[u8], &[u8]); 7] = [
            (b"%a %A %b %h %B %d %e %j %w %u", b"Sun Sunday Jan Jan January 01  1 001 0 7"),
            (b"%U %W %V %G %g %C %y %Y %m", b"01 00 52 2022 22 20 23 2023 01"),
            (b"%H %I %k %l %M %S %p %P %Z %z %s", b"00 12  0 12 04 09 AM am EST -0500 1672549449"),
            (b"%D|%F|%R|%T|%r", b"01/01/23|2023-01-01|00:04|00:04:09|12:04:09 AM"),
            (b"%c|%x|%X", b"Sun Jan  1 00:04:09 2023|01/01/23|00:04:09"),
            (b"%-d %_m %0e %^b %Ey %OH%n%t%%d", b"1  1 01 JAN 23 00\n\t%d"),
            (b"\xE9 %f %Q 5%", b"\xE9 %f %Q 5%"),
        ];
        for (format, expected) in cases {
            let mut out = Vec::new();
            write(&time, format, &mut out);
            assert_eq!(out.escape_ascii().to_string(), expected.escape_ascii().to_string());
        }
    }
}
