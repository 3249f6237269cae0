//! Times, to the second, in the zone that `TZ` or else the system names.

mod strftime;

use crate::scratch::{Str, build_string};
use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp, ZonedDateTime};
use monk_runtime::builtin::{FromArgument, IntoValue, Type};
use monk_runtime::{Error, Foreign, Result, Value, Vm, builtins};

const NO_SUCH_TIME: u16 = 43;
pub const NOT_TIME: u16 = 59;
/// That of C's `ctime`.
pub const USUAL_FORMAT: &[u8] = b"%a %b %e %H:%M:%S %Y";

/// Finding the zone reads files, so it is left until a time is needed.
struct LocalZone(TimeZone);

impl Default for LocalZone {
    fn default() -> Self {
        LocalZone(TimeZone::try_system().unwrap_or(TimeZone::UTC))
    }
}

pub fn local_zone(vm: &Vm) -> &TimeZone {
    &vm.state::<LocalZone>().0
}

pub struct Time(ZonedDateTime);

impl Time {
    pub fn now(vm: &Vm) -> Time {
        Time::at(vm, Timestamp::now())
    }

    fn at(vm: &Vm, instant: Timestamp) -> Time {
        Time(ZonedDateTime::new(instant, local_zone(vm).clone()))
    }

    /// Appends the time as C's `strftime` would.
    pub fn write(&self, format: &[u8], out: &mut Vec<u8>) {
        strftime::write(&self.0, format, out);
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

/// The fields are those of C's `struct tm`, and one that is out of range carries into the next.
fn clock_time([year, month, day, hour, minute, second]: [i128; 6]) -> Option<DateTime> {
    let year = (1900 + year + month.div_euclid(12)).try_into().ok()?;
    let first = Date::new(year, month.rem_euclid(12) as i8 + 1, 1).ok()?;
    let seconds = (((day - 1) * 24 + hour) * 60 + minute) * 60 + second;
    DateTime::from(first).checked_add(SignedDuration::from_secs(seconds.try_into().ok()?)).ok()
}

/// When clocks in `zone` show `time`, if they are or are not on summer time, or whichever they are on.
fn instant(zone: &TimeZone, time: DateTime, is_summer: Option<bool>) -> Option<Timestamp> {
    let choices = zone.to_ambiguous_timestamp(time);
    let (earlier, later) = (choices.earlier().ok()?, choices.later().ok()?);
    let Some(is_summer) = is_summer else { return choices.compatible().ok() };
    let offsets = [earlier, later].map(|instant| zone.to_offset_info(instant));
    match offsets.iter().find(|offset| offset.dst().is_dst() == is_summer) {
        Some(fitting) => fitting.offset().to_timestamp(time).ok(),
        None => earlier.checked_add(SignedDuration::from_hours(if is_summer { -1 } else { 1 })).ok(),
    }
}

#[builtins]
pub mod table {
    use super::*;

    /// The time now.
    #[builtin(name = "time", example("(> (difftime (time) (mktime 120 0 1 0 0 0)) 0)", gives = "#t"))]
    fn now(vm: &Vm) -> Time {
        Time::now(vm)
    }

    /// The local time with these fields. `year` counts from 1900 and `month` from 0, and a field that is out of range
    /// carries into the next. The fields are of summer time if `summer` is positive, and of standard time if it is 0.
    #[builtin(name = "mktime", example("(mktime 123 14 0 9 -5 0)", gives = "Thu Feb 29 08:55:00 2024"),
        example("(difftime (mktime 124 0 9 9 0 0 0) (mktime 124 0 9 9 0 0 1))", gives = "3600"),
        example("(mktime 9000 0 1 0 0 0)", raises = NO_SUCH_TIME))]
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
        let time = clock_time([year, month, day, hour, minute, second].map(i128::from));
        let instant = time.and_then(|time| instant(local_zone(vm), time, is_summer));
        let outside = || Error::new(NO_SUCH_TIME, "the year must have at most four digits");
        Ok(Time::at(vm, instant.ok_or_else(outside)?))
    }

    /// The seconds from `start` to `end`.
    #[builtin(name = "difftime", example("(difftime (mktime 124 0 9 9 0 0) (mktime 124 0 9 9 1 5))", gives = "-65"))]
    fn difference(end: &Time, start: &Time) -> i64 {
        end.0.timestamp().as_second() - start.0.timestamp().as_second()
    }

    /// `time` as C's `strftime` writes it in the C locale. What is no directive is copied.
    #[builtin(name = "strftime", example(r#"(strftime "%Y%m%d %l%p, %x" (mktime 124 1 29 17 0 0))"#, gives = r#""20240229  5PM, 02/29/24""#),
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_summer_flag_chooses_the_offset() {
        let zone = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
        for (time, flag, expected) in [
            ("2024-07-01T12:00", None, "2024-07-01T10:00:00Z"),
            ("2024-07-01T12:00", Some(false), "2024-07-01T11:00:00Z"),
            ("2024-01-01T12:00", Some(true), "2024-01-01T10:00:00Z"),
            ("2024-10-27T02:30", Some(true), "2024-10-27T00:30:00Z"),
            ("2024-10-27T02:30", Some(false), "2024-10-27T01:30:00Z"),
            ("2024-03-31T02:30", None, "2024-03-31T01:30:00Z"),
            ("2024-03-31T02:30", Some(true), "2024-03-31T00:30:00Z"),
        ] {
            assert_eq!(instant(&zone, time.parse().unwrap(), flag).unwrap().to_string(), expected, "{time} {flag:?}");
        }
    }
}
