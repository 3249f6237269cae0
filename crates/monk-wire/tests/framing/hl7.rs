//! HL7 messages in files and in MLLP frames.

use crate::harness::{events, items, offsets_of, utf16};
use monk_wire::{Framing, Settings};

#[test]
fn hl7_is_cleaned_of_what_files_add() {
    for input in [
        &b"MSH|a\rPID|1\rMSH|b\rPID|2\r"[..],
        b"MSH|a\nPID|1\nMSH|b\nPID|2",
        b"\xEF\xBB\xBF \r\nMSH|a\r\n\r\nPID|1\r\n \t\r\nMSH|b\r\nPID|2\r\n\x1A",
        b"MSH|a\rPID|1\n\nMSH|b\rPID|2\n",
        b"MSH|a\r\r\nPID|1\r\r\nMSH|b\r\r\nPID|2\x1A",
        b"FHS|x\rBHS|x\rMSH|a\rPID|1\rBTS|1\rBHS|x\rMSH|b\rPID|2\rBTS\rFTS",
        b"MSH|a\rPID|1\x1C\r\x0BMSH|b\rPID|2\r\x1C\r",
        b"MSH|a\rPID|1\x1C\x0BMSH|b\rPID|2\x1C",
        b"MSH|a\nPID|1\n\x1A\xEF\xBB\xBFMSH|b\nPID|2\n",
        b"\x0BMSH|a\rPID|1\r\x1C\r\n\x0B\x1C\r\x0BMSH|b\nPID|2\x1C\n",
        b"\x0BBHS|x\rMSH|a\rPID|1\rBTS|1\r\x1C\r\x0BMSH|b\rPID|2\x1C",
    ] {
        assert_eq!(events(input), ["MSH|a\rPID|1\r", "MSH|b\rPID|2\r"], "{}", input.escape_ascii());
    }
}

#[test]
fn data_that_looks_like_framing_is_kept() {
    for message in [
        &b"MSH|a\rOBX|one\ntwo\n\nMSH: 5\nBTS-2\n PID|x\n\rNTE|\x0B\t\x1C.\r"[..],
        b"MSH|a\rNTE|said MSH|^~\\&\rMSHX|1\rMSH 2\rFT1|1\r  indented\r",
    ] {
        assert_eq!(events(message), [str::from_utf8(message).unwrap()]);
    }
}

#[test]
fn an_envelope_line_takes_no_other_line_with_it() {
    assert_eq!(events("\x0BMSH|a\rBTS|1\nkept\x1C\r"), ["MSH|a\rkept\r"]);
}

#[test]
fn each_message_has_its_own_separator() {
    assert_eq!(events(b"MSH|a\rMSH!b\rNTE!x\nPID|y\nMSH#^~&\r"), ["MSH|a\r", "MSH!b\rNTE!x\nPID|y\r", "MSH#^~&\r"]);
}

#[test]
fn a_title_is_skipped_but_other_stray_bytes_are_reported() {
    for framing in [Framing::Auto, Framing::Hl7] {
        assert_eq!(
            items(framing, b"Export\n\nof May\nMSH|a\nBTS|1\nlost\nMSH|b\nFTS|1\nend\n"),
            ["title of 14 bytes", "1@15 MSH|a\r", "stray@27 4 bytes", "2@32 MSH|b\r", "stray@44 3 bytes"]
        );
    }
    assert_eq!(items(Framing::Hl7, b"no header"), ["stray@0 9 bytes"]);
    let late = [&[b'x'; 5000][..], b"\nMSH|a"].concat();
    assert_eq!(items(Framing::Hl7, &late), ["stray@0 5000 bytes", "1@5001 MSH|a\r"]);
    assert_eq!(items(Framing::Auto, &late), items(Framing::Whole, &late));
}

#[test]
fn an_unclosed_mllp_frame_is_refused() {
    assert_eq!(
        items(Framing::Auto, b"\x0BMSH|a\r\x0BMSH|b\x1C\rx y\x0BMSH|c"),
        ["1@1 UnclosedFrame", "2@8 MSH|b\r", "stray@15 3 bytes", "3@19 UnclosedFrame"]
    );
}

#[test]
fn random_messages_survive_any_line_ends() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..300 {
        let (mut input, mut expected) = (String::new(), Vec::new());
        for _ in 0..random.usize(1..5) {
            let mut message = String::new();
            let is_clean = random.bool();
            for index in 0..random.usize(1..6) {
                let name = if index == 0 { "MSH" } else { random.choice(["PID", "MRG", "FT1", "BLG"]).unwrap() };
                let segment = format!("{name}|{}", "x".repeat(random.usize(..90)));
                let end = if is_clean {
                    "\r"
                } else {
                    random.choice(["\r", "\n", "\r\n", "\n\n", "\r\r", "\r\n \r\n"]).unwrap()
                };
                input += &format!("{segment}{end}");
                message += &format!("{segment}\r");
            }
            expected.push(message);
        }
        assert_eq!(events(input.as_bytes()), expected);
    }
}

#[test]
fn a_batch_may_have_a_mark_line_feeds_and_other_delimiters_at_once() {
    let batch = "\u{FEFF}Export\nFHS!@*%$\nBHS!@*%$\nMSH!@*%$!a\nPID!1|2\n\nBTS!1\nFTS!1\n\x1A";
    assert_eq!(events(batch), ["of 6 bytes", "MSH!@*%$!a\rPID!1|2\r"]);
    assert_eq!(events(utf16(batch, u16::to_be_bytes)), ["of 12 bytes", "MSH!@*%$!a\rPID!1|2\r"]);
}

#[test]
fn a_place_in_a_cleaned_message_is_found_in_the_input() {
    let (settings, text) = (Settings::new(Framing::Auto), "MSH|é\r\n\r\nPID|x\r\n");
    assert_eq!(offsets_of(b'x', &settings, text), [14]);
    assert_eq!(offsets_of(b'x', &settings, utf16(text, u16::to_le_bytes)), [26]);
}

#[test]
fn envelope_lines_are_dropped_whatever_their_separator() {
    for input in [
        "BHS|^~\\&\rMSH!a\rBTS|1\r",
        "FHS|^~\\&\nMSH!a\nFTS|1",
        "MSH!a\rBHS#^~\rBTS#0\r",
        "\x0BBHS|^~\\&\rMSH!a\nBTS!1\rFTS|1\r\x1C\r",
    ] {
        assert_eq!(events(input), ["MSH!a\r"], "{input:?}");
    }
    assert_eq!(events("MSH|a\nBHS-positive\nFTS: normal\n"), ["MSH|a\rBHS-positive\rFTS: normal\r"]);
}

#[test]
fn a_tab_may_be_the_field_separator() {
    let message = "MSH\t^~\\&\tA\rPID\t1\t\t\r";
    assert_eq!(events(format!("BHS\t^~\\&\n{message}{message}BTS\t2\r")), [message; 2]);
    assert_eq!(events("ISA\tname\n"), ["ISA\tname\n"]);
}

#[test]
fn an_end_of_file_byte_or_a_nul_is_data_next_to_a_segment() {
    for filler in ["\x1A", "\0"] {
        let message = "MSH|a@\rNTE|Jos@\r@tienne\rPV1|@@\r".replace('@', filler);
        for line_end in ["\r", "\n", "\r\n"] {
            assert_eq!(events(message.replace('\r', line_end).repeat(2)), [&*message; 2]);
        }
        assert_eq!(events(format!("\x0B{message}\x1C\r")), [&*message]);
    }
}

#[test]
fn an_end_of_file_byte_or_a_nul_is_dropped_between_messages() {
    for filler in ["\x1A", "\0", "\0\0", "\x1A\0\0\0"] {
        for input in [
            "MSH|a\rPID|1\r@MSH|b\rPID|2\r@",
            "@MSH|a\nPID|1@MSH|b\nPID|2@",
            "MSH|a\r@\rPID|1@\u{FEFF}MSH|b\r\nPID|2\r\n@\r\n",
            "BHS|x\rMSH|a\rPID|1\r@BTS|1\r@MSH|b\rPID|2\n@",
            "\x0BMSH|a\rPID|1\r\x1C\r@\x0BMSH|b\rPID|2\r\x1C\r@",
        ] {
            let input = input.replace('@', filler);
            assert_eq!(events(&input), ["MSH|a\rPID|1\r", "MSH|b\rPID|2\r"], "{input:?}");
        }
    }
}
