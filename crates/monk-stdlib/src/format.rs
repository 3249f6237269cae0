//! Formats in the manner of C's `printf`.
//!
//! A format is read as it is used: its few bytes take less time to read than to find in a cache. One that is
//! only a plain directive, as most are, is told in a few comparisons and its digits go straight into place.

pub mod directive;
mod number;

use crate::checks::NOT_NUMERIC;
use crate::numbers::conversion::{decimal_string, truncated, unsigned};
use crate::numbers::decimal::Decimal;
use crate::scratch::{Str, build_string};
use crate::strings::types::ascii_extension;
use crate::time::{NOT_TIME, Time, USUAL_FORMAT};
use directive::Directive;
use monk_runtime::{Error, Number, Result, StringType, Style, Text, Value, Vm, builtins, codes};
use monk_syntax::{parse_number, write_string_literal};

const BAD_FORMAT: u16 = 69;

/// What a directive prints.
#[derive(Clone, Copy)]
enum Subject<'a> {
    /// Text whose characters are taken to be its bytes.
    Text(&'a [u8]),
    Other(Value),
}

impl Subject<'_> {
    #[inline]
    fn number(self, vm: &Vm) -> Result<Number> {
        let (number, kind) = match self {
            Subject::Text(text) => (parse_number(text.trim_ascii(), 10), None),
            Subject::Other(value) => (vm.to_number(value)?, Some(value)),
        };
        let kind = || kind.map_or("text that spells none", |value| vm.describe(value));
        number.ok_or_else(|| Error::new(NOT_NUMERIC, format!("the format needs a number, not {}", kind())))
    }

    #[inline]
    fn integer(self, vm: &Vm) -> Result<i128> {
        truncated(self.number(vm)?).map(i128::from).or_else(|error| match self {
            Subject::Other(value) => unsigned(vm, value).map(i128::from).ok_or(error),
            Subject::Text(_) => Err(error),
        })
    }

    #[inline]
    fn ascii_extension(self, vm: &Vm) -> Option<StringType> {
        if let Subject::Other(value) = self { ascii_extension(vm, value) } else { None }
    }

    fn time(self, vm: &Vm) -> Result<&Time> {
        let time = if let Subject::Other(value) = self { vm.as_foreign(value) } else { None };
        time.ok_or_else(|| Error::new(NOT_TIME, "the format needs a time"))
    }

    fn print(self, vm: &Vm, style: Style, out: &mut Vec<u8>) -> Result<()> {
        match (self, style) {
            (Subject::Text(text), Style::Display) => out.extend_from_slice(text),
            (Subject::Text(text), Style::Write) => write_string_literal(text, out),
            (Subject::Other(value), _) => vm.print(value, style, out)?,
        }
        Ok(())
    }
}

/// All that `format` makes of `subject`, if it is one plain directive and that is a number.
#[inline(always)]
fn plainly(vm: &Vm, format: &[u8], subject: Subject) -> Option<Decimal> {
    let mut rest = format.strip_prefix(b"%")?;
    let directive = Directive::read_plain(&mut rest).filter(|_| rest.is_empty())?;
    let number = match subject {
        Subject::Text(text) => parse_number(text, 10),
        Subject::Other(value) => vm.as_number(value),
    };
    number::plain(&directive, number?)
}

/// Appends what `format` makes of `text` to `out`.
pub fn write_formatted_text(vm: &Vm, format: &[u8], text: &[u8], out: &mut Vec<u8>) -> Result<()> {
    match plainly(vm, format, Subject::Text(text)) {
        Some(decimal) => decimal.append_to(out),
        None => write_formatted(vm, format, std::iter::once(Ok(Subject::Text(text))), out)?,
    }
    Ok(())
}

/// Cuts and pads what `out` holds from `start` on, counting characters of that type.
#[cold]
fn fit_characters(directive: &Directive, string_type: StringType, start: usize, out: &mut Vec<u8>) {
    let kept = Text { bytes: &out[start..], string_type }.split().take(directive.precision.unwrap_or(usize::MAX));
    let (count, end) = kept.fold((0, start), |(count, end), character| (count + 1, end + character.len()));
    out.truncate(end);
    directive.pad_counted(out, start, count, None);
}

/// Appends `format` to `out`, with its directives filled from `subjects`.
#[inline(never)]
fn write_formatted<'a>(
    vm: &Vm,
    mut format: &[u8],
    mut subjects: impl Iterator<Item = Result<Subject<'a>>>,
    out: &mut Vec<u8>,
) -> Result<()> {
    let too_few = || Err(Error::new(codes::TOO_FEW, "the format has more directives than there are values"));
    let mut next = || subjects.next().unwrap_or_else(too_few);
    let first = out.len();
    while let Some(byte) = format.split_off_first() {
        if *byte != b'%' {
            out.push(*byte);
            continue;
        }
        let directive = Directive::read(&mut format, || truncated(next()?.number(vm)?))?;
        let start = out.len();
        match directive.conversion.to_ascii_lowercase() {
            b'%' => out.push(b'%'),
            b'd' | b'i' => number::write_integer(&directive, next()?.integer(vm)?, 10, out),
            b'b' => number::write_integer(&directive, next()?.integer(vm)?, 2, out),
            b'o' => number::write_integer(&directive, next()?.integer(vm)?, 8, out),
            b'x' => number::write_integer(&directive, next()?.integer(vm)?, 16, out),
            b'n' => number::write_integer(&directive, (start - first) as i128, 10, out),
            b'e' | b'f' => number::write_real(&directive, next()?.number(vm)?.to_real(), out),
            b'a' | b's' | b'c' => {
                let style = if matches!(directive.conversion, b'A' | b'S') { Style::Write } else { Style::Display };
                let subject = next()?;
                subject.print(vm, style, out)?;
                if let Some(string_type) = subject.ascii_extension(vm) {
                    fit_characters(&directive, string_type, start, out);
                } else {
                    out.truncate(directive.precision.map_or(usize::MAX, |most| start + most));
                    directive.pad(out, start, None);
                }
            }
            b't' => {
                next()?.time(vm)?.write(directive.time_format.unwrap_or(USUAL_FORMAT), out);
                directive.pad(out, start, None);
            }
            _ => {
                let shown = directive.conversion.escape_ascii();
                return Err(Error::new(BAD_FORMAT, format!("%{shown} is not a directive of a format")));
            }
        }
    }
    Ok(())
}

#[builtins(Stateful)]
pub mod table {
    use super::*;

    /// `format` with each directive replaced by the next of the `values`.
    ///
    /// A directive is `%`, any of the flags `-`, `+`, space, `0` and `#`, a width, a point and a precision, and a
    /// letter. They act as in C, and `*` takes a width or precision from the values. The letters are `d` or `i`,
    /// `b`, `o` and `x` for integers; `f` and `e` for reals; `s` or `a` for any object as `display` prints it, and
    /// `S` or `A` as `write-exp` does; `t` for a time, which may follow a format of `strftime` in brackets; and `n` for
    /// the number of bytes so far. `%%` is a percent sign.
    ///
    /// For text of the type `:UTF8`, `:SJIS`, `:EUC` or `:UHC` a width or precision counts characters, and the result
    /// has that type.
    #[builtin(name = "format", example(r#"(format "%-4s|%03d|%6.2f%%" 'bed "7" 2.675)"#, gives = r#""bed |007|  2.67%""#),
        example(r#"(format "%+.3d %X %b %.0d." 5.9 -255 5 0)"#, gives = r#""+005 -FF 101 .""#),
        example(r#"(format "%.1e %#.0E %#.0f %05f" -0.00125 1e100 2.5 1e999)"#, gives = r#""-1.3e-03 1.E+100 2.   inf""#),
        example(r#"(format "%*d|%.*s|%S|%n" -3 1 2 "abc" #\x)"#, gives = r#""1  |ab|#\\x|11""#),
        example(r#"(string-length (format "%.70000f%.70000e" 0.1 0.1))"#, gives = "140008"),
        example(r#"(let ((noon (mktime 124 1 29 12 0 0))) (format "%7[%H.%M]t|%t" noon noon))"#,
            gives = r#""  12.00|Thu Feb 29 12:00:00 2024""#),
        example(r#"(format "%5s|%-4.3s|" #UTF8"Zoë" #UTF8"Noël")"#, gives = r#""  Zoë|Noë |""#),
        example(r#"(format "%X" (number->uint -8589934592))"#, gives = r#""FFFFFFFE00000000""#),
        example(r#"(format "%t" "20240229")"#, raises = NOT_TIME), example(r#"(format "%[%Y" (time))"#, raises = BAD_FORMAT),
        example(r#"(format "%d" "seven")"#, raises = NOT_NUMERIC), example(r#"(format "%d %d" 1)"#, raises = codes::TOO_FEW),
        example(r#"(format "%99999999999999999999999d" 1)"#, raises = BAD_FORMAT),
        example(r#"(format "100%" 1)"#, raises = BAD_FORMAT))]
    fn format(vm: &Vm, format: Text, values: &[Value]) -> Result<Str> {
        if let [value] = *values
            && let Some(decimal) =
                plainly(vm, format.bytes, vm.as_string(value).map_or(Subject::Other(value), Subject::Text))
        {
            return decimal_string(vm, decimal);
        }
        let mut string_type = Some(format.string_type).filter(|found| found.extends_ascii());
        let subject = |&value: &Value| match vm.as_path(value) {
            Some(path) if !path.is_complete() => Ok(Subject::Other(value)),
            _ => Ok(match vm.to_typed_text(value)? {
                Some(text) if !text.string_type.extends_ascii() => Subject::Text(text.bytes),
                _ => {
                    string_type = string_type.or_else(|| ascii_extension(vm, value));
                    Subject::Other(value)
                }
            }),
        };
        let string = build_string(vm, |out| write_formatted(vm, format.bytes, values.iter().map(subject), out))?;
        Ok(string.typed(vm, string_type.unwrap_or_default()))
    }
}
