//! The Gregorian calendar, carried back through a year 0 and forward without end, and its Julian day numbers.
//!
//! `jiff` stops at four digits. But the calendar repeats every 400 years, weekdays included, so any date is some
//! whole cycles away from one that `jiff` knows.

use jiff::SignedDuration;
use jiff::civil::{self, date};

pub const YEARS_IN_CYCLE: i64 = 400;
pub const DAYS_IN_CYCLE: i64 = 146_097;
/// The digits of YYYYMMDD.
pub const STANDARD_LENGTH: usize = 8;
const CYCLE_START: civil::Date = date(0, 1, 1);
const CYCLE_START_DAY: i64 = 1_721_060;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Date {
    pub year: i64,
    pub month: i8,
    pub day: i8,
}

impl Date {
    /// Reads the digits of `number` as YYYYMMDD, with its sign as the year's. The date need not exist.
    pub fn from_digits(number: i64) -> Date {
        Date { year: number / 10_000, month: (number / 100 % 100).abs() as i8, day: (number % 100).abs() as i8 }
    }

    /// The reverse of [`Self::from_digits`], if it fits.
    pub fn to_digits(self) -> Option<i64> {
        let in_year = i64::from(self.month) * 100 + i64::from(self.day);
        self.year.checked_mul(10_000)?.checked_add(if self.year < 0 { -in_year } else { in_year })
    }

    pub fn from_julian_day(day: i64) -> Option<Date> {
        let days = day.checked_sub(CYCLE_START_DAY)?;
        let known = CYCLE_START + SignedDuration::from_hours(24 * days.rem_euclid(DAYS_IN_CYCLE));
        let year = i64::from(known.year()) + days.div_euclid(DAYS_IN_CYCLE) * YEARS_IN_CYCLE;
        Some(Date { year, month: known.month(), day: known.day() })
    }

    /// `None` if there is no such date, or its number does not fit.
    pub fn julian_day(self) -> Option<i64> {
        let known = civil::Date::new(self.year.rem_euclid(YEARS_IN_CYCLE) as i16, self.month, self.day).ok()?;
        let in_cycle = known.duration_since(CYCLE_START).as_hours() / 24;
        self.year.div_euclid(YEARS_IN_CYCLE).checked_mul(DAYS_IN_CYCLE)?.checked_add(CYCLE_START_DAY + in_cycle)
    }
}

/// The number that `text` spells, if it is `count` digits and nothing else. There are too few to overflow.
pub fn read_digits(text: &[u8], count: usize) -> Option<i64> {
    let is_fit = text.len() == count && text.iter().all(u8::is_ascii_digit);
    is_fit.then(|| text.iter().fold(0, |high, digit| high * 10 + i64::from(digit - b'0')))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_and_dates_agree_across_cycles_and_year_zero() {
        let days = (CYCLE_START_DAY - 800..CYCLE_START_DAY + 800).chain((-90_000_000..90_000_000).step_by(99_991));
        for day in days {
            let digits = Date::from_julian_day(day).and_then(Date::to_digits).unwrap();
            assert_eq!(Date::from_digits(digits).julian_day(), Some(day), "{digits}");
        }
    }
}
