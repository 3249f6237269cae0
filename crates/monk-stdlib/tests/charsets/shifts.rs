//! The sets that shift between single and double bytes.

use crate::{check, check_error, convert, machine};

#[test]
fn jis_is_read_in_all_its_usual_spellings() {
    let vm = &mut machine();
    check(vm, "jis2sjis", b"\x1B$@3,\x1B(Ja\\\x1B&@\x1B$B3,", b"\x8A\x4Ba\\\x8A\x4B");
    check(vm, "jis2sjis", b"\x1B(I1 2\x1B(B\xB3", b"\xB1 \xB2\xB3");
    check(vm, "jis2sjis", b"\x1B$B3,\r\n3,\x1B(B\x1B(B", b"\x8A\x4B\r\n\x8A\x4B");
    check_error(vm, "jis2sjis", b"a\x1B$A3,", "0x1B at byte 1");
    check_error(vm, "jis2sjis", b"\x1B$B3\x1B(B", "0x331B at byte 3");
    check_error(vm, "jis2sjis", b"\x0E1\x0F", "0x0E at byte 0");
}

#[test]
fn jis_is_in_ascii_at_the_end_of_each_line() {
    let vm = &mut machine();
    check(vm, "sjis2jis", b"\x8A\x4B\x8A\x4B\n\xB1\x8A\x4B", b"\x1B$B3,3,\x1B(B\n\x1B(I1\x1B$B3,\x1B(B");
    check_error(vm, "sjis2jis", b"a\x1B$B", "0x1B at byte 1");
}

#[test]
fn a_mode_rules_out_shifts_and_the_other_width() {
    let vm = &mut machine();
    check(vm, "sjis2keis 2", b"A \x8A\x4B", b"\xA3\xC1\xA1\xA1\xB3\xAC");
    check(vm, "sjis2jef_p 2", b"A ", b"\xA3\xC1\x40\x40");
    check(vm, "keis2sjis 2", b"\x40\x40\xA1\xA1", b"\x81\x40\x81\x40");
    check(vm, "jef2sjis_p 1", b"\xC1\x81\x59\x15\x25", b"A\xB1a\n\n");
    check_error(vm, "sjis2keis 1", b"A\x8A\x4B", "0x8A4B at byte 1 has no single byte in KEIS");
    check_error(vm, "sjis2jipse 2", b"\xB1", "0xB1 at byte 0 has no double byte in JIPSE");
    check_error(vm, "jef2sjis_p 1", b"\x28\xB3\xAC\x29", "0x28 at byte 0");
    check_error(vm, "ebcdic2uhc", b"\x0E\x88\x61\x0F", "0x0E at byte 0");
    check_error(vm, "ebcdic2uhc", b"\x88\x61\x88", "0x88 at byte 2");
    check_error(vm, "ebcdic2uhc", b"\x00\xC1", "0x00 at byte 0");
    check_error(vm, "keis2sjis -1", b"", "0118");
}

#[test]
fn a_field_may_be_cut_before_its_last_shift() {
    check(&mut machine(), "ebcdic2sjis", b"\x0F\xF3\x0E\x0E\x45\x41", b"3\x88\xEA");
}

#[test]
fn jef_and_jipse_have_kanji_where_they_stood_in_1978() {
    let vm = &mut machine();
    // The newer and the older form of one kanji, and then of one whose older form went to row 84.
    let (exchanged, moved) = (b"\x88\xB1\xE9\xCB", b"\x8B\xC4\xEA\x9F");
    check(vm, "sjis2keis 2", exchanged, b"\xB0\xB3\xF2\xCD");
    check(vm, "sjis2jef_p 2", exchanged, b"\xF2\xCD\xB0\xB3");
    check(vm, "sjis2jipse 2", exchanged, b"\x77\xD4\xF0\xF3");
    check(vm, "sjis2keis 2", moved, b"\xB6\xC6\xF4\xA1");
    check(vm, "sjis2jef_p 2", moved, b"\x47\xC8\xB6\xC6");
    check_error(vm, "sjis2jipse 2", moved, "U+5C2D, which has no known code in JIPSE");
}

#[test]
fn the_shifts_of_jipse_are_those_of_jips_in_its_single_bytes() {
    check(&mut machine(), "sjis2jipse 1", b"pq", b"\x75\x76");
}

#[test]
fn mixed_text_reads_back() {
    let (vm, mut random) = (&mut machine(), fastrand::Rng::with_seed(1));
    let characters: [&[u8]; 9] = [b"A", b"p", b" ", b"\0", b"\r\n", b"\xB1", b"\x81\x40", b"\x8A\x4B", b"\x95\x5C"];
    for (set, mode) in
        [("utf8", ""), ("euc", ""), ("jis", ""), ("ebcdic", ""), ("jef", ""), ("keis", " 0"), ("jipse", " 0")]
    {
        let (read, write) = (&format!("{set}2sjis{mode}"), &format!("sjis2{set}{mode}"));
        for length in 0..60 {
            let text: Vec<u8> = (0..length).flat_map(|_| random.choice(characters).unwrap()).copied().collect();
            let written = convert(vm, write, &text).unwrap();
            check(vm, read, &written, &text);
            // A text that is cut short gives an error, or the start of the whole.
            let cut = convert(vm, read, &written[..random.usize(..=written.len())]);
            assert!(cut.ok().is_none_or(|start| text.starts_with(&start)), "{read} of {written:02X?}");
        }
    }
}
