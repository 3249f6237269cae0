//! Values as text.

use crate::{Error, ListEnd, Result, Value, View, Vm, codes};
use monk_syntax::{name_to_bytes, write_char_literal, write_string_literal};
use rustc_hash::FxHashSet;
use std::io::{Cursor, Write};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// As `display`: nothing is quoted, and a path into an event gives its text.
    Display,
    /// As `write-exp`: text that reads back.
    Write,
}

enum Task {
    Value(Value),
    Text(&'static str),
    /// Ends a list or vector.
    Close(Value),
}

impl Vm {
    /// Appends `value` to `out`. It fails on circular data, and on a path that cannot be read.
    pub fn print(&self, value: Value, style: Style, out: &mut Vec<u8>) -> Result<()> {
        let circular = || Error::new(codes::NOT_PROPER_LIST, "circular data cannot be printed");
        // A list of tasks, not recursion: data may be nested deeper than any stack.
        let mut tasks = Vec::new();
        let mut open = FxHashSet::default();
        let mut next = Some(Task::Value(value));
        while let Some(task) = next.take().or_else(|| tasks.pop()) {
            let value = match task {
                Task::Value(value) => value,
                Task::Text(text) => {
                    out.extend_from_slice(text.as_bytes());
                    continue;
                }
                Task::Close(value) => {
                    open.remove(&value);
                    out.push(b')');
                    continue;
                }
            };
            let (opening, items, end): (&[u8], Vec<Value>, _) = match self.view(value) {
                View::Pair(_) => {
                    let mut items = self.items(value);
                    (b"(", items.by_ref().collect(), items.end())
                }
                View::Vector(vector) => (b"#(", vector.iter().collect(), ListEnd::Proper),
                _ => {
                    self.print_atom(value, style, out)?;
                    continue;
                }
            };
            if end == ListEnd::Circular || !open.insert(value) {
                return Err(circular());
            }
            out.extend_from_slice(opening);
            tasks.push(Task::Close(value));
            if let ListEnd::Dotted(tail) = end {
                tasks.extend([Task::Value(tail), Task::Text(" . ")]);
            }
            for (position, item) in items.into_iter().enumerate().rev() {
                tasks.extend([Task::Value(item), Task::Text(if position == 0 { "" } else { " " })]);
            }
        }
        Ok(())
    }

    fn print_atom(&self, value: Value, style: Style, out: &mut Vec<u8>) -> Result<()> {
        let mut put = |text: &str| out.extend_from_slice(text.as_bytes());
        match (self.view(value), style) {
            (View::Int(int), _) => put(itoa::Buffer::new().format(int)),
            (View::Real(real), _) => write_real(real, out),
            (View::Bool(truth), _) => put(if truth { "#t" } else { "#f" }),
            (View::Char(character), Style::Write) => write_char_literal(character.0, out),
            (View::Char(character), Style::Display) => out.extend(character.bytes()),
            (View::String(bytes), Style::Write) => write_string_literal(bytes, out),
            (View::String(bytes), Style::Display) => out.extend_from_slice(bytes),
            (View::Symbol(name) | View::Keyword(name), _) => out.extend_from_slice(&name_to_bytes(&self.name_of(name))),
            (View::Path(path), Style::Display) if path.is_complete() => {
                path.read(|text| out.extend_from_slice(text))?
            }
            (View::Path(path), _) => put(&path.to_string()),
            (View::Procedure, _) => put("{MONK_PROCEDURE}"),
            (View::Event(_), _) => put("{MONK_ATOM_TYPE_EVENT}"),
            (View::Foreign(object), _) => put(&object.describe()),
            (View::Unspecified, _) => put("{MONK_UNSPECIFIED}"),
            (View::Unbound, _) => put("{MONK_UNBOUND}"),
            (View::Null | View::Pair(_) | View::Vector(_), _) => put("()"),
        }
        Ok(())
    }

    /// The kind of `value`, for errors. They never show the value itself, which may be private data.
    pub fn describe(&self, value: Value) -> &'static str {
        match self.view(value) {
            View::Int(_) => "an integer",
            View::Real(_) => "a real",
            View::Bool(true) => "#t",
            View::Bool(false) => "#f",
            View::Char(_) => "a character",
            View::Null => "the empty list",
            View::Symbol(_) => "a symbol",
            View::Keyword(_) => "a keyword",
            View::Pair(_) => "a list",
            View::String(_) => "a string",
            View::Vector(_) => "a vector",
            View::Procedure => "a procedure",
            View::Path(_) => "a path",
            View::Event(_) => "an event map",
            View::Foreign(_) => "another kind of object",
            View::Unspecified | View::Unbound => "an unspecified value",
        }
    }
}

/// How many digits of a real are printed.
const DIGITS: usize = 15;

/// Appends `real` as C's `%.15g` would.
pub fn write_real(real: f64, out: &mut Vec<u8>) {
    if !real.is_finite() {
        return out.extend_from_slice(real.to_string().to_lowercase().as_bytes());
    }
    out.extend(real.is_sign_negative().then_some(b'-'));
    let (significand, power) = short_decimal(real.abs()).unwrap_or_else(|| rounded_decimal(real.abs()));
    let mut digits = itoa::Buffer::new();
    let digits = digits.format(significand).as_bytes();
    let is_plain = (-4..DIGITS as i32).contains(&power);
    let point = if is_plain { power + 1 } else { 1 };
    let (whole, fraction) = digits.split_at(point.max(0) as usize);
    out.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
    if let Some(last) = fraction.iter().rposition(|digit| *digit != b'0') {
        out.extend_from_slice(&b".000"[..=(-point).max(0) as usize]);
        out.extend_from_slice(&fraction[..=last]);
    }
    if !is_plain {
        write!(out, "e{power:+03}").expect("a vector takes every write");
    }
}

/// The leading digits of `magnitude`, and the power of ten of the first.
fn rounded_decimal(magnitude: f64) -> (u64, i32) {
    let mut text = Cursor::new([0; 24]);
    write!(text, "{magnitude:.0$e}", DIGITS - 1).expect("the buffer has room for any real");
    let (digits, power) = text.get_ref()[..text.position() as usize].split_at(DIGITS + 1);
    let digits = digits.iter().filter(|byte| byte.is_ascii_digit());
    let power = str::from_utf8(&power[1..]).ok().and_then(|power| power.parse().ok());
    (digits.fold(0, |sum, digit| sum * 10 + u64::from(digit - b'0')), power.expect("an exponent is an integer"))
}

/// As [`rounded_decimal`], and far faster, for the usual real that is nearest to a whole number of millionths.
/// No rounding is needed, since every decimal of [`DIGITS`] digits survives the trip through a real.
fn short_decimal(magnitude: f64) -> Option<(u64, i32)> {
    let millionths = (magnitude * 1e6 + 0.5) as u64;
    let power = millionths.checked_ilog10().filter(|power| *power < DIGITS as u32)?;
    (millionths as f64 / 1e6 == magnitude).then_some((millionths, power as i32 - 6))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reals_print_with_fifteen_digits() {
        let cases = [
            (100.0, "100"),
            (0.0, "0"),
            (12.5, "12.5"),
            (999999999.999999, "999999999.999999"),
            (0.0001234567, "0.0001234567"),
            (-1.5e-300, "-1.5e-300"),
            (123456789012345.0, "123456789012345"),
            (0.1 + 0.2, "0.3"),
            (-0.00012, "-0.00012"),
            (0.000012, "1.2e-05"),
            (999999999999999.9, "1e+15"),
            (2.0 / 3.0, "0.666666666666667"),
            (f64::NEG_INFINITY, "-inf"),
            (f64::NAN, "nan"),
        ];
        for (real, text) in cases {
            let mut out = Vec::new();
            write_real(real, &mut out);
            assert_eq!(out, text.as_bytes());
        }
    }
}
