//! Numbers in decimal, measured first and then written straight into their place.

/// Every two digits, in order.
const PAIRS: [[u8; 2]; 100] = {
    let (mut pairs, mut index) = ([[0; 2]; 100], 0);
    while index < 100 {
        pairs[index as usize] = [b'0' + index / 10, b'0' + index % 10];
        index += 1;
    }
    pairs
};

#[derive(Clone, Copy)]
pub struct Decimal {
    pub sign: Option<u8>,
    /// With the point left out.
    magnitude: u64,
    /// How many digits stand before the point. Those that `magnitude` lacks are zeros.
    pub whole: usize,
    /// How many follow it. If none does, there is no point.
    places: usize,
}

impl Decimal {
    /// `magnitude` with its last `places` digits after the point, and at least `least` before it.
    #[inline(always)]
    pub fn new(sign: Option<u8>, magnitude: u64, least: usize, places: usize) -> Decimal {
        let digits = magnitude.checked_ilog10().map_or(0, |power| power as usize + 1);
        Decimal { sign, magnitude, whole: digits.saturating_sub(places).max(least), places }
    }

    #[inline]
    pub fn of(int: i64) -> Decimal {
        Decimal::new((int < 0).then_some(b'-'), int.unsigned_abs(), 1, 0)
    }

    #[inline]
    pub fn length(self) -> usize {
        usize::from(self.sign.is_some()) + self.whole + usize::from(self.places > 0) + self.places
    }

    /// `room` must have the right [length](Self::length).
    #[inline]
    pub fn write(self, room: &mut [u8]) {
        if let Some(sign) = self.sign {
            room[0] = sign;
        }
        let (whole, rest) = room[usize::from(self.sign.is_some())..].split_at_mut(self.whole);
        let mut magnitude = self.magnitude;
        if let [point, fraction @ ..] = rest {
            (*point, magnitude) = (b'.', write_last_digits(magnitude, fraction));
        }
        write_last_digits(magnitude, whole);
    }

    #[inline]
    pub fn append_to(self, out: &mut Vec<u8>) {
        let start = out.len();
        out.resize(start + self.length(), 0);
        self.write(&mut out[start..]);
    }
}

/// Fills `room` with the last digits of `magnitude`, and gives what stands before them.
#[inline]
fn write_last_digits(mut magnitude: u64, room: &mut [u8]) -> u64 {
    let (odd, pairs) = room.as_rchunks_mut();
    for pair in pairs.iter_mut().rev() {
        (*pair, magnitude) = (PAIRS[(magnitude % 100) as usize], magnitude / 100);
    }
    if let [digit] = odd {
        (*digit, magnitude) = (b'0' + (magnitude % 10) as u8, magnitude / 10);
    }
    magnitude
}
