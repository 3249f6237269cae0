//! Invents mainframe postings of 64 bytes, with the lines of CSV that they must become.

use super::Feed;
use super::dice::{Dice, FAMILY, GIVEN};

pub fn feed(count: usize) -> Feed {
    let (r, mut feed) = (&mut Dice::seeded(), Feed::default());
    for _ in 0..count {
        let (account, day, branch) = (r.digits(10), r.date(2020), r.number(0..=9999));
        let (kind, word, sign) = if r.chance(50) { ('C', "credit", 1) } else { ('D', "debit", -1) };
        let (family, given) = (r.pick(FAMILY), r.pick(GIVEN));
        let name = if r.chance(50) { format!("{family}, {given}") } else { format!("{family} \"{given}\"") };
        let holder = format!("{name:24.24}");
        let largest = 10i64.pow(r.number(3..=10));
        let (amount, balance) = (sign * r.large_number(1..=largest), r.large_number(-10_000_000..=10i64.pow(12)));

        feed.input.extend(format!("{account}{holder}{day}{kind}").bytes().map(ebcdic));
        feed.input.extend(packed(amount, 6).chain(packed(balance, 7)).chain(branch.to_be_bytes()).chain([0x40; 4]));
        let (holder, day) = (holder.trim_end().replace('"', "\"\""), [&day[..4], &day[4..6], &day[6..]].join("-"));
        let [amount, total] = [amount, balance + amount].map(money);
        feed.expected.extend(format!("{account},\"{holder}\",{day},{word},{amount},{total},{branch:04}\n").bytes());
    }
    feed
}

fn ebcdic(ascii: u8) -> u8 {
    let in_alphabet = |index: u8| [0x01, 0x11 - 9, 0x22 - 18][usize::from(index / 9)] + index;
    match ascii {
        b'0'..=b'9' => 0xF0 + (ascii - b'0'),
        b'a'..=b'z' => 0x80 + in_alphabet(ascii - b'a'),
        b'A'..=b'Z' => 0xC0 + in_alphabet(ascii - b'A'),
        b' ' => 0x40,
        b'-' => 0x60,
        b',' => 0x6B,
        b'\'' => 0x7D,
        b'"' => 0x7F,
        _ => unreachable!("no name has another character"),
    }
}

fn packed(number: i64, bytes: usize) -> impl Iterator<Item = u8> {
    let nibbles = format!("{:01$}{2}", number.abs(), 2 * bytes - 1, if number < 0 { 'd' } else { 'c' });
    (0..bytes).map(move |at| u8::from_str_radix(&nibbles[2 * at..][..2], 16).expect("they are hexadecimal digits"))
}

fn money(cents: i64) -> String {
    format!("{}{}.{:02}", if cents < 0 { "-" } else { "" }, cents.abs() / 100, cents.abs() % 100)
}
