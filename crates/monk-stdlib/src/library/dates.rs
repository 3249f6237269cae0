//! Dates as strings: standard ones are YYYYMMDD, and Julian ones are day numbers.

use crate::checks::{WRONG_FORM, must_be};
use crate::numbers::conversion::decimal_string;
use crate::numbers::decimal::Decimal;
use crate::scratch::Str;
use crate::time::calendar::{Date, STANDARD_LENGTH, read_digits};
use monk_runtime::{Result, Vm, builtins, codes};

/// The digits of the Julian day of any year that has four.
const JULIAN_LENGTH: usize = 7;

fn julian_day(standard: &[u8]) -> Option<i64> {
    Date::from_digits(read_digits(standard, STANDARD_LENGTH)?).julian_day()
}

fn written(vm: &Vm, number: Option<i64>, length: usize) -> Result<Option<Str>> {
    number.map(|number| decimal_string(vm, Decimal::new(None, number.unsigned_abs(), length, 0))).transpose()
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// Whether `text` is a date that exists, written YYYYMMDD.
    #[builtin(
        name = "standard-date?",
        example(r#"(map standard-date? '("20240229" "20230229" "20241301" "2024229"))"#, gives = "(#t #f #f #f)")
    )]
    fn is_standard(text: &[u8]) -> bool {
        julian_day(text).is_some()
    }

    /// Whether `text` is seven digits, as a Julian day number is.
    #[builtin(
        name = "julian-date?",
        example(r#"(map julian-date? '("2460370" "24060" "-246037"))"#, gives = "(#t #f #f)")
    )]
    fn is_julian(text: &[u8]) -> bool {
        read_digits(text, JULIAN_LENGTH).is_some()
    }

    /// The Julian day number of a `date` written YYYYMMDD, as a string, or `#f` if there is no such date.
    #[builtin(
        name = "standard->julian",
        example(r#"(map standard->julian '("20240229" "20240230"))"#, gives = r#"("2460370" #f)"#)
    )]
    fn to_julian(vm: &Vm, date: &[u8]) -> Result<Option<Str>> {
        written(vm, julian_day(date), JULIAN_LENGTH)
    }

    /// The date, written YYYYMMDD, of the Julian `day`, which is seven digits. It is `#f` for any other string, and
    /// for a day outside the years 0 to 9999.
    #[builtin(
        name = "julian->standard",
        example(
            r#"(map julian->standard '("2460370" "1721426" "1721059" "5373485" "soon"))"#,
            gives = r#"("20240229" "00010101" #f #f #f)"#
        )
    )]
    fn to_standard(vm: &Vm, day: &[u8]) -> Result<Option<Str>> {
        let date = read_digits(day, JULIAN_LENGTH).and_then(Date::from_julian_day);
        written(vm, date.filter(|date| (0..=9999).contains(&date.year)).and_then(Date::to_digits), STANDARD_LENGTH)
    }

    /// The days from `start` to `end`, which are written YYYYMMDD.
    #[builtin(name = "diff-two-dates", example(r#"(diff-two-dates "20240201" "20240301")"#, gives = "-29"),
        example(r#"(diff-two-dates "20240201" "20240230")"#, raises = WRONG_FORM))]
    fn difference(end: &[u8], start: &[u8]) -> Result<i64> {
        let day = |position, date| julian_day(date).ok_or_else(|| must_be(WRONG_FORM, position, "a date, as YYYYMMDD"));
        Ok(day(0, end)? - day(1, start)?)
    }

    /// Whether `year`, an integer or a string that spells one, has a 29 February.
    #[builtin(name = "leap-year?", example(r#"(map leap-year? '(2024 "2100" 2400))"#, gives = "(#t #f #t)"),
        example(r#"(leap-year? "next")"#, raises = codes::NOT_INTEGER))]
    fn is_leap(year: i64) -> bool {
        year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)
    }
}
