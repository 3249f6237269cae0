//! Times, to the second, in the zone that `TZ` or else the system names.

pub mod calendar;
mod julian;
mod strftime;
mod zone;

use crate::scratch::{Str, build_string};
use calendar::{DAYS_IN_CYCLE, Date, YEARS_IN_CYCLE};
use jiff::tz::Offset;
use jiff::{Timestamp, ZonedDateTime};
use monk_runtime::builtin::{FromArgument, IntoValue, Type};
use monk_runtime::{Error, Foreign, Result, Value, Vm, builtins};
use std::ops::RangeInclusive;
pub use zone::{forget_zone, local_zone};

const NO_SUCH_TIME: u16 = 43;
pub const NOT_TIME: u16 = 59;
/// That of C's `ctime`.
pub const USUAL_FORMAT: &[u8] = b"%a %b %e %H:%M:%S %Y";

const JULIAN_DAY_OF_EPOCH: i128 = 2_440_588;
const SECONDS_IN_CYCLE: i64 = DAYS_IN_CYCLE * 24 * 60 * 60;
/// The cycles from 1970 that `jiff` holds. Every zone has long settled into one rule at both ends.
const UNFOLDED_CYCLES: RangeInclusive<i64> = -20..=15;
/// Some 70,000 million years from 1970. Within them, no difference of two times overflows.
const MOST_SECONDS: u64 = 1 << 61;

pub struct Time {
    /// The time, moved by whole cycles of the [`calendar`] if it lies far from now.
    folded: ZonedDateTime,
    /// How many cycles later the time really is.
    cycles: i64,
}

impl Time {
    pub fn now(vm: &Vm) -> Time {
        Time { folded: ZonedDateTime::new(Timestamp::now(), local_zone(vm)), cycles: 0 }
    }

    /// The time at which local clocks are `seconds` past the start of 1970.
    fn on_local_clock(vm: &Vm, seconds: i64, is_summer: Option<bool>) -> Option<Time> {
        let (zone, cycle) = (local_zone(vm), seconds.div_euclid(SECONDS_IN_CYCLE));
        let cycles = cycle - cycle.clamp(*UNFOLDED_CYCLES.start(), *UNFOLDED_CYCLES.end());
        let shown = Offset::UTC.to_datetime(Timestamp::from_second(seconds - cycles * SECONDS_IN_CYCLE).ok()?);
        Some(Time { folded: ZonedDateTime::new(zone::instant(&zone, shown, is_summer)?, zone), cycles })
    }

    /// From the start of 1970, in UTC.
    fn seconds(&self) -> i64 {
        self.folded.timestamp().as_second() + self.cycles * SECONDS_IN_CYCLE
    }

    /// What the year of `folded` lacks.
    fn folded_years(&self) -> i64 {
        self.cycles * YEARS_IN_CYCLE
    }

    /// Appends the time as C's `strftime` would.
    pub fn write(&self, format: &[u8], out: &mut Vec<u8>) {
        strftime::write(self, format, out);
    }

    fn formatted(&self, vm: &Vm, format: &[u8]) -> Result<Str> {
        build_string(vm, |text| {
            self.write(format, text);
            Ok(())
        })
    }
}

impl Foreign for Time {
    fn describe(&self) -> String {
        let mut text = Vec::new();
        self.write(USUAL_FORMAT, &mut text);
        String::from_utf8_lossy(&text).into_owned()
    }
}

impl<'vm> FromArgument<'vm, '_> for &'vm Time {
    fn from_argument(vm: &'vm Vm, arguments: &[Value], position: usize) -> Result<Self> {
        let value = arguments[position];
        vm.as_foreign(value).ok_or_else(|| vm.bad_argument(NOT_TIME, position, "a time", value))
    }
}

impl IntoValue for Time {
    const TYPE: Type = Type::OTHER;

    fn into_value(self, vm: &Vm) -> Result<Value> {
        Ok(vm.foreign(self))
    }
}

/// The seconds from the start of 1970. The fields are those of C's `struct tm`, and carry into each other.
fn clock_seconds([year, month, day, hour, minute, second]: [i128; 6]) -> Option<i64> {
    let year = (1900 + year + month.div_euclid(12)).try_into().ok()?;
    let first = Date { year, month: month.rem_euclid(12) as i8 + 1, day: 1 }.julian_day()?;
    let days = i128::from(first) - JULIAN_DAY_OF_EPOCH + day - 1;
    let seconds = i64::try_from(((days * 24 + hour) * 60 + minute) * 60 + second).ok()?;
    (seconds.unsigned_abs() <= MOST_SECONDS).then_some(seconds)
}

pub const TABLES: crate::Tables = &[table::BUILTINS, julian::table::BUILTINS];

#[builtins(Stateful)]
pub mod table {
    use super::*;

    /// The time now.
    #[builtin(name = "time", example("(> (difftime (time) (mktime 120 0 1 0 0 0)) 0)", gives = "#t"))]
    fn now(vm: &Vm) -> Time {
        Time::now(vm)
    }

    /// The local time with these fields. `year` counts from 1900 and `month` from 0, and a field that is out of range
    /// carries into the next. The fields are of summer time if `summer` is positive, and of standard time if it is 0.
    /// Otherwise the zone decides, which is the one that `TZ` or else the system names.
    #[builtin(name = "mktime", example("(mktime 123 14 0 9 -5 0)", gives = "Thu Feb 29 08:55:00 2024"),
        example("(difftime (mktime 124 0 9 9 0 0 0) (mktime 124 0 9 9 0 0 1))", gives = "3600"),
        example(r#"(strftime "%a %F" (mktime 10100 1 29 0 0 0))"#, gives = r#""Tue 12000-02-29""#),
        example("(mktime 900000000000 0 1 0 0 0)", raises = NO_SUCH_TIME))]
    #[expect(clippy::too_many_arguments, reason = "they are Monk's")]
    fn make(
        vm: &Vm,
        year: i64,
        month: i64,
        day: i64,
        hour: i64,
        minute: i64,
        second: i64,
        summer: Option<i64>,
    ) -> Result<Time> {
        let is_summer = summer.filter(|flag| *flag >= 0).map(|flag| flag > 0);
        let seconds = clock_seconds([year, month, day, hour, minute, second].map(i128::from));
        let time = seconds.and_then(|seconds| Time::on_local_clock(vm, seconds, is_summer));
        time.ok_or_else(|| Error::new(NO_SUCH_TIME, "the time is too far from 1970 for its seconds to be counted"))
    }

    /// The seconds from `start` to `end`.
    #[builtin(name = "difftime", purity = Pure,
        example("(difftime (mktime 124 0 9 9 0 0) (mktime 124 0 9 9 1 5))", gives = "-65"))]
    fn difference(end: &Time, start: &Time) -> i64 {
        end.seconds() - start.seconds()
    }

    /// `time` as C's `strftime` writes it in the C locale. After the percent sign may stand a flag, which is `-` for
    /// no padding, `_` for spaces, `0` for zeros or `^` for capitals, and then a width. What is no directive is copied.
    #[builtin(name = "strftime", purity = Pure,
        example(r#"(strftime "%Y%m%d %l%p, %x" (mktime 124 1 29 17 0 0))"#, gives = r#""20240229  5PM, 02/29/24""#),
        example(r#"(strftime "%Y" 0)"#, raises = NOT_TIME))]
    fn format(vm: &Vm, format: &[u8], time: &Time) -> Result<Str> {
        time.formatted(vm, format)
    }

    /// As `strftime`, for the time now.
    #[builtin(name = "get-timestamp", example(r#"(string-length (get-timestamp "%Y%m%d%H%M"))"#, gives = "12"))]
    fn format_now(vm: &Vm, format: &[u8]) -> Result<Str> {
        Time::now(vm).formatted(vm, format)
    }
}
