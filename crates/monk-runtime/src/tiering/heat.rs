//! Counts the calls and loop rounds of an interpreted procedure.

use std::cell::Cell;

/// The interpreter only counts fuel down. What has been burnt is worked out when someone asks.
#[derive(Default)]
pub(crate) struct Heat {
    /// Calls and rounds that remain before the procedure is compiled.
    pub fuel: Cell<i32>,
    /// What has been burnt, plus `fuel`.
    granted: Cell<i64>,
    /// Whether it got hot and was too long to compile.
    pub is_refused: Cell<bool>,
    /// Whether a saved profile says that it will be hot.
    pub is_preheated: Cell<bool>,
}

impl Heat {
    pub fn new(fuel: u32) -> Self {
        let heat = Self::default();
        heat.refuel(fuel);
        heat
    }

    pub fn refuel(&self, fuel: u32) {
        let fuel = i32::try_from(fuel).unwrap_or(i32::MAX);
        self.granted.update(|granted| granted + i64::from(fuel) - i64::from(self.fuel.replace(fuel)));
    }

    /// The calls and rounds that were interpreted.
    pub fn runs(&self) -> u64 {
        (self.granted.get() - i64::from(self.fuel.get())) as u64
    }
}
