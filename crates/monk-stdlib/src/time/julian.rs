//! Julian day numbers, which count days from 24 November of the year -4713.

use super::calendar::{Date, STANDARD_LENGTH, read_digits};
use monk_runtime::{Number, Result, Value, Vm, builtins, codes};

const NOT_STRING_OR_NUMBER: u16 = 132;

fn read_signed_date(text: &[u8]) -> Option<i64> {
    match text {
        [b'-', digits @ ..] => read_digits(digits, STANDARD_LENGTH).map(|number| -number),
        digits => read_digits(digits, STANDARD_LENGTH),
    }
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// The Julian day number of `date`, or `#f` if there is no such date. It is written YYYYMMDD, with a minus sign
    /// for a year before 0, as an integer or as a string of eight digits. The calendar is Gregorian throughout.
    #[builtin(name = "gregorian_date->julian_days",
        example(r#"(map gregorian_date->julian_days '("20240229" 19700101 "-00011231"))"#, gives = "(2460370 2440588 1721059)"),
        example(r#"(map gregorian_date->julian_days '("20230229" "240229" "2024-2-9"))"#, gives = "(#f #f #f)"),
        example("(gregorian_date->julian_days 'today)", raises = codes::NOT_STRING))]
    fn from_date(vm: &Vm, date: Value) -> Result<Option<i64>> {
        let digits = match vm.to_text(date)? {
            Some(text) => read_signed_date(text.trim_ascii()),
            None if vm.as_number(date).is_some() => vm.to_integer(date)?,
            None => return Err(vm.bad_argument(codes::NOT_STRING, 0, "a string or an integer", date)),
        };
        Ok(digits.and_then(|digits| Date::from_digits(digits).julian_day()))
    }

    /// The date of the Julian `day`, as the integer YYYYMMDD, or `#f` if `day` is a string that spells no number.
    /// A fraction of a day is dropped.
    #[builtin(name = "julian_days->gregorian_date",
        example(r#"(map julian_days->gregorian_date '(2460370 "2440588" 1721059.5 "" 1e300))"#,
            gives = "(20240229 19700101 -11231 #f #f)"),
        example("(julian_days->gregorian_date 'today)", raises = NOT_STRING_OR_NUMBER))]
    fn to_date(vm: &Vm, day: Value) -> Result<Option<i64>> {
        let number = match vm.to_number(day)? {
            Some(Number::Int(int)) => Some(int),
            Some(Number::Real(real)) => real.is_finite().then(|| real.floor() as i64),
            None if vm.to_text(day)?.is_some() => None,
            None => return Err(vm.bad_argument(NOT_STRING_OR_NUMBER, 0, "a number or a string", day)),
        };
        Ok(number.and_then(Date::from_julian_day).and_then(Date::to_digits))
    }
}
