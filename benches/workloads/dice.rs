//! Invents the values of fields.

use std::ops::RangeInclusive;

pub const FAMILY: &str =
    "Okafor,Lindqvist,Nguyen,O'Brien,Castellanos,Haddad,Kowalczyk,Tanaka,Mbeki,Schneider-Ruiz,Li,Petrov";
pub const GIVEN: &str = "Amara,Bjorn,Chen,Dolores,Emeka,Farah,Gustavo,Hana,Ivo,Jun,Katarzyna,Luis";
pub const STREETS: &str = "Alder Way,Harbour Road,Old Mill Lane,Station Street,Juniper Court";
const CITIES: &str = "Fairview^OR,Riverton^WY,Lakeside^CA,Georgetown^TX";

pub struct Dice(fastrand::Rng);

impl Dice {
    /// Always gives the same throws.
    pub fn seeded() -> Dice {
        Dice(fastrand::Rng::with_seed(1))
    }

    pub fn large_number(&mut self, range: RangeInclusive<i64>) -> i64 {
        self.0.i64(range)
    }

    pub fn number(&mut self, range: RangeInclusive<u32>) -> u32 {
        self.0.u32(range)
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.number(1..=100) <= percent
    }

    pub fn maybe(&mut self, text: impl FnOnce(&mut Self) -> String) -> String {
        if self.chance(50) { text(self) } else { String::new() }
    }

    /// One of the comma-separated `choices`.
    pub fn pick(&mut self, choices: &'static str) -> &'static str {
        let choices: Vec<_> = choices.split(',').collect();
        choices[self.0.usize(..choices.len())]
    }

    pub fn sample<T: Copy>(&mut self, items: &[T], count: RangeInclusive<usize>) -> Vec<T> {
        let mut items = items.to_vec();
        self.0.shuffle(&mut items);
        items.truncate(self.0.usize(count));
        items
    }

    pub fn digits(&mut self, count: u32) -> String {
        (0..count).map(|_| self.0.digit(10)).collect()
    }

    pub fn date(&mut self, first_year: u32) -> String {
        format!("{}{:02}{:02}", self.number(first_year..=2026), self.number(1..=12), self.number(1..=28))
    }

    pub fn stamp(&mut self) -> String {
        format!("{}{:02}{:02}{:02}", self.date(2020), self.number(0..=23), self.number(0..=59), self.number(0..=59))
    }

    pub fn doctor(&mut self) -> String {
        format!("{}^{}^{}^^^DR", self.digits(6), self.pick(FAMILY), self.pick(GIVEN))
    }

    pub fn address(&mut self, zip: &str) -> String {
        format!("{} {}^^{}^{zip}^USA^H", self.number(1..=9999), self.pick(STREETS), self.pick(CITIES))
    }
}
