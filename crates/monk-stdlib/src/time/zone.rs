//! The local zone, and what a time on its clocks stands for.

use crate::system::environment;
use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone, TimeZoneTransition};
use jiff::{SignedDuration, Timestamp};
use monk_runtime::Vm;
use std::cell::RefCell;
use std::ffi::OsStr;

/// How far to look for a season that a zone is not in: some seven years, as in the GNU C library.
const NEARBY: SignedDuration = SignedDuration::from_hours(2653 * 24);

/// Finding it reads files, so that is left until a time is needed.
#[derive(Default)]
struct LocalZone(RefCell<Option<TimeZone>>);

/// It is UTC if `TZ` names none that is known.
pub fn local_zone(vm: &Vm) -> TimeZone {
    let find = || {
        let setting = environment(vm, "TZ");
        TimeZone::try_system_with_tz_env(setting.as_deref().map(OsStr::as_encoded_bytes)).unwrap_or(TimeZone::UTC)
    };
    vm.state::<LocalZone>().0.borrow_mut().get_or_insert_with(find).clone()
}

/// Call it when `TZ` has changed.
pub fn forget_zone(vm: &Vm) {
    vm.state::<LocalZone>().0.take();
}

/// The offset of the nearest season to `instant` that is or is not summer time, where `instant` lies in the other kind.
fn nearest_offset(zone: &TimeZone, instant: Timestamp, is_summer: bool) -> Option<Offset> {
    let distance = |change: &TimeZoneTransition| change.timestamp().duration_since(instant).abs();
    let is_wanted = |change: &TimeZoneTransition| change.dst().is_dst() == is_summer;
    let next = zone.following(instant).take_while(|change| distance(change) < NEARBY).find(is_wanted);
    let next = next.map(|change| (distance(&change), change.offset()));
    // An earlier season is as near as the change that ended it.
    let ends = zone.preceding(instant).take_while(|change| distance(change) < NEARBY);
    let last = ends.zip(zone.preceding(instant).skip(1)).find(|(_, start)| is_wanted(start));
    let last = last.map(|(end, start)| (distance(&end), start.offset()));
    last.into_iter().chain(next).min().map(|(_, offset)| offset)
}

/// When clocks in `zone` show `time`, if they are or are not on summer time, or whichever they are on.
pub fn instant(zone: &TimeZone, time: DateTime, is_summer: Option<bool>) -> Option<Timestamp> {
    let choices = zone.to_ambiguous_timestamp(time);
    let Some(is_summer) = is_summer else { return choices.compatible().ok() };
    let (earlier, later) = (choices.earlier().ok()?, choices.later().ok()?);
    let offsets = [earlier, later].map(|instant| zone.to_offset_info(instant));
    let fitting = offsets.iter().find(|offset| offset.dst().is_dst() == is_summer).map(|fitting| fitting.offset());
    match fitting.or_else(|| nearest_offset(zone, earlier, is_summer)) {
        Some(offset) => offset.to_timestamp(time).ok(),
        None => earlier.checked_add(SignedDuration::from_hours(if is_summer { -1 } else { 1 })).ok(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(rule: &str, time: &str, is_summer: Option<bool>, expected: &str) {
        let found = instant(&TimeZone::posix(rule).unwrap(), time.parse().unwrap(), is_summer).unwrap();
        assert_eq!(found.to_string(), expected, "{time} {is_summer:?}");
    }

    #[test]
    fn the_summer_flag_chooses_the_offset() {
        for (time, flag, expected) in [
            ("2024-07-01T12:00", None, "2024-07-01T10:00:00Z"),
            ("2024-07-01T12:00", Some(false), "2024-07-01T11:00:00Z"),
            ("2024-01-01T12:00", Some(true), "2024-01-01T10:00:00Z"),
            ("2024-10-27T02:30", Some(true), "2024-10-27T00:30:00Z"),
            ("2024-10-27T02:30", Some(false), "2024-10-27T01:30:00Z"),
            ("2024-03-31T02:30", None, "2024-03-31T01:30:00Z"),
            ("2024-03-31T02:30", Some(true), "2024-03-31T00:30:00Z"),
        ] {
            check("CET-1CEST,M3.5.0,M10.5.0/3", time, flag, expected);
        }
    }

    #[test]
    fn summer_time_is_an_hour_ahead_unless_the_zone_says_otherwise() {
        check("JST-9", "2024-07-01T12:00", Some(true), "2024-07-01T02:00:00Z");
        check("LHST-10:30LHDT-11,M10.1.0,M4.1.0", "2024-07-01T12:00", Some(true), "2024-07-01T01:00:00Z");
    }
}
