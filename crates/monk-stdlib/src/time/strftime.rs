//! C's time formats, in the C locale, with the flags and widths of the GNU C library.
//!
//! `jiff` has formats too, but they stop at the year 9999, have directives that C lacks, and refuse text that is not
//! UTF-8.

use super::{Time, USUAL_FORMAT};
use crate::format::directive::insert;
use crate::numbers::decimal::Decimal;

const WEEKDAYS: [&str; 7] = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
#[rustfmt::skip]
const MONTHS: [&str; 12] = [
    "January", "February", "March", "April", "May", "June", "July", "August", "September", "October", "November",
    "December",
];

/// What the letter of a directive stands for.
enum Field {
    /// With its usual width and the byte that pads it.
    Number(i64, usize, u8),
    Word(&'static str),
    Format(&'static [u8]),
    ZoneName,
    ZoneOffset,
}

fn field(time: &Time, letter: u8) -> Option<Field> {
    use Field::*;
    let local = &time.folded;
    let year = |folded: i16| i64::from(folded) + time.folded_years();
    let iso_week = || local.date().iso_week_date();
    let weekday = || i64::from(local.weekday().to_sunday_zero_offset());
    let week_from = |first: i64| (i64::from(local.day_of_year()) + 6 - (weekday() + 7 - first) % 7) / 7;
    let month_name = || MONTHS[local.month() as usize - 1];
    let twelve_hour = || i64::from((local.hour() + 11) % 12 + 1);
    let two_digits = |number: i64| Number(number, 2, b'0');
    Some(match letter {
        b'Y' => Number(year(local.year()), 4, b'0'),
        b'C' => two_digits(year(local.year()).div_euclid(100)),
        b'y' => two_digits(year(local.year()).rem_euclid(100)),
        b'G' => Number(year(iso_week().year()), 4, b'0'),
        b'g' => two_digits(year(iso_week().year()).rem_euclid(100)),
        b'm' => two_digits(local.month().into()),
        b'B' => Word(month_name()),
        b'b' | b'h' => Word(&month_name()[..3]),
        b'U' => two_digits(week_from(0)),
        b'W' => two_digits(week_from(1)),
        b'V' => two_digits(iso_week().week().into()),
        b'd' => two_digits(local.day().into()),
        b'e' => Number(local.day().into(), 2, b' '),
        b'j' => Number(local.day_of_year().into(), 3, b'0'),
        b'A' => Word(WEEKDAYS[weekday() as usize]),
        b'a' => Word(&WEEKDAYS[weekday() as usize][..3]),
        b'w' => Number(weekday(), 1, b'0'),
        b'u' => Number(local.weekday().to_monday_one_offset().into(), 1, b'0'),
        b'H' => two_digits(local.hour().into()),
        b'k' => Number(local.hour().into(), 2, b' '),
        b'I' => two_digits(twelve_hour()),
        b'l' => Number(twelve_hour(), 2, b' '),
        b'p' => Word(if local.hour() < 12 { "AM" } else { "PM" }),
        b'P' => Word(if local.hour() < 12 { "am" } else { "pm" }),
        b'M' => two_digits(local.minute().into()),
        b'S' => two_digits(local.second().into()),
        b's' => Number(time.seconds(), 1, b' '),
        b'Z' => ZoneName,
        b'z' => ZoneOffset,
        b'c' => Format(USUAL_FORMAT),
        b'D' | b'x' => Format(b"%m/%d/%y"),
        b'F' => Format(b"%Y-%m-%d"),
        b'R' => Format(b"%H:%M"),
        b'T' | b'X' => Format(b"%H:%M:%S"),
        b'r' => Format(b"%I:%M:%S %p"),
        b'n' => Word("\n"),
        b't' => Word("\t"),
        b'%' => Word("%"),
        _ => return None,
    })
}

struct Directive {
    /// `-` for no padding, `_` for spaces and `0` for zeros.
    padding: Option<u8>,
    /// `^` for capitals, and `#` for the other case.
    case: Option<u8>,
    width: usize,
    letter: u8,
}

impl Directive {
    /// Takes what follows a percent sign. A width has at most three digits.
    fn read(format: &mut &[u8]) -> Option<Directive> {
        let (mut padding, mut case) = (None, None);
        while let [flag @ (b'-' | b'_' | b'0' | b'^' | b'#'), rest @ ..] = *format {
            *(if matches!(flag, b'^' | b'#') { &mut case } else { &mut padding }) = Some(*flag);
            *format = rest;
        }
        let digits = format.split_off(..format.iter().take(3).take_while(|byte| byte.is_ascii_digit()).count())?;
        let width = digits.iter().fold(0, |high, digit| high * 10 + usize::from(digit - b'0'));
        // `E` and `O` ask for a locale's other forms, and the C locale has none.
        let ([b'E' | b'O', letter, rest @ ..] | [letter, rest @ ..]) = *format else { return None };
        *format = rest;
        Some(Directive { padding, case, width, letter: *letter })
    }

    fn write(&self, time: &Time, field: Field, out: &mut Vec<u8>) {
        let start = out.len();
        match field {
            Field::Number(number, usual_width, usual_fill) => {
                let width = if self.padding == Some(b'-') { self.width } else { self.width.max(usual_width) };
                let sign = (number < 0).then_some(b'-');
                let has_zeros = self.padding.unwrap_or(usual_fill) == b'0';
                let least = if has_zeros { width.saturating_sub(usize::from(number < 0)) } else { 0 };
                Decimal::new(sign, number.unsigned_abs(), least.max(1), 0).append_to(out);
                return pad(out, start, width, b' ');
            }
            Field::Word(word) => out.extend(word.as_bytes()),
            Field::Format(format) => write(time, format, out),
            Field::ZoneName => {
                out.extend(time.folded.time_zone().to_offset_info(time.folded.timestamp()).abbreviation().as_bytes());
            }
            Field::ZoneOffset => {
                let seconds = time.folded.offset().seconds();
                let (sign, minutes) = (if seconds < 0 { b'-' } else { b'+' }, u64::from(seconds.unsigned_abs() / 60));
                Decimal::new(Some(sign), minutes / 60 * 100 + minutes % 60, 4, 0).append_to(out);
            }
        }
        match (self.case, self.letter) {
            (Some(b'#'), b'p' | b'Z') => out[start..].make_ascii_lowercase(),
            (Some(b'#'), b'a' | b'A' | b'b' | b'B' | b'h') | (Some(b'^'), _) => out[start..].make_ascii_uppercase(),
            _ => {}
        }
        pad(out, start, self.width, if self.padding == Some(b'0') { b'0' } else { b' ' });
    }
}

/// Widens what stands from `start` on, at its left.
fn pad(out: &mut Vec<u8>, start: usize, width: usize, fill: u8) {
    insert(out, start, fill, width.saturating_sub(out.len() - start));
}

pub fn write(time: &Time, mut format: &[u8], out: &mut Vec<u8>) {
    while let Some(byte) = format.split_off_first() {
        let mut rest = format;
        if *byte == b'%'
            && let Some(directive) = Directive::read(&mut rest)
            && let Some(field) = field(time, directive.letter)
        {
            directive.write(time, field, out);
            format = rest;
        } else {
            out.push(*byte);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use jiff::ZonedDateTime;
    use jiff::tz::TimeZone;

    #[test]
    fn directives_are_those_of_c() {
        let zone = TimeZone::posix("EST5EDT,M3.2.0,M11.1.0").unwrap();
        let time = Time { folded: ZonedDateTime::new("2023-01-01T05:04:09Z".parse().unwrap(), zone), cycles: 0 };
        let cases: [(&[u8], &[u8]); 8] = [
            (b"%a %A %b %h %B %d %e %j %w %u", b"Sun Sunday Jan Jan January 01  1 001 0 7"),
            (b"%U %W %V %G %g %C %y %Y %m", b"01 00 52 2022 22 20 23 2023 01"),
            (b"%H %I %k %l %M %S %p %P %Z %z %s", b"00 12  0 12 04 09 AM am EST -0500 1672549449"),
            (b"%D|%F|%R|%T|%r", b"01/01/23|2023-01-01|00:04|00:04:09|12:04:09 AM"),
            (b"%c|%x|%X", b"Sun Jan  1 00:04:09 2023|01/01/23|00:04:09"),
            (b"%-d %_m %0e %^b %#Z %Ey %OH%n%t%%d", b"1  1 01 JAN est 23 00\n\t%d"),
            (b"%3d|%_5Y|%^5a|%07R|%2B", b"001| 2023|  SUN|0000:04|January"),
            (b"\xE9 %f %Q %1000d 5%", b"\xE9 %f %Q %1000d 5%"),
        ];
        for (format, expected) in cases {
            let mut out = Vec::new();
            write(&time, format, &mut out);
            assert_eq!(out.escape_ascii().to_string(), expected.escape_ascii().to_string());
        }
    }
}
