//! Makes the tables of IBM-930 and IBM-933 from GNU `iconv`. `src/charsets/sets/ibm.rs` describes their format.
//!
//! `cargo test -p monk-stdlib --test charsets -- --ignored` checks them, and with `UPDATE_EXPECT=1` writes them.

use std::collections::BTreeMap;
use std::process::Command;

const EBCDIC_LINE_FEED: u8 = 0x25;

/// Leaves out what the set `to` lacks.
fn iconv(from: &str, to: &str, text: &[u8]) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    Command::new("iconv").args(["-c", "-f", from, "-t", to]).arg(file.path()).output().unwrap().stdout
}

/// The code point of each code but the line feed.
fn code_points(set: &str) -> BTreeMap<u16, u16> {
    let lines: String = ('\0'..='\u{FFFF}').filter(|it| *it != '\n').flat_map(|it| [it, '\n']).collect();
    let mut written = iconv("UTF-8", set, lines.as_bytes());
    // Some single bytes are read but never written.
    written.extend((0x40..=0xFF).flat_map(|byte| [byte, EBCDIC_LINE_FEED]));
    let read = String::from_utf8(iconv(set, "UTF-8", &written)).unwrap();
    let pairs = written.split(|byte| *byte == EBCDIC_LINE_FEED).zip(read.split('\n'));
    pairs
        .filter_map(|(bytes, text)| match *bytes {
            [single] => Some((single.into(), text.encode_utf16().next()?)),
            [0x0E, high, low, 0x0F] => Some((u16::from_be_bytes([high, low]), text.encode_utf16().next()?)),
            _ => None,
        })
        .collect()
}

fn table(set: &str) -> Vec<u8> {
    let pairs: Vec<_> = code_points(set).into_iter().collect();
    let runs = pairs.chunk_by(|before, after| before.0 + 1 == after.0);
    let numbers = runs.flat_map(|run| [run[0].0, run.len() as u16].into_iter().chain(run.iter().map(|pair| pair.1)));
    numbers.flat_map(u16::to_be_bytes).collect()
}

#[test]
#[ignore = "needs GNU iconv"]
fn the_files_agree_with_iconv() {
    for number in [930, 933] {
        let path = format!("{}/src/charsets/sets/ibm-{number}.bin", env!("CARGO_MANIFEST_DIR"));
        let table = table(&format!("IBM{number}"));
        if std::env::var_os("UPDATE_EXPECT").is_some() {
            std::fs::write(&path, &table).unwrap();
        }
        assert!(std::fs::read(&path).unwrap() == table, "{path} differs");
    }
}
