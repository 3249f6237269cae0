//! Files as they arrive: an ordinary oddity changes nothing, and anything else has a message.

use crate::sandbox::Sandbox;
use expect_test::expect;

const IDENTITY: &str = "(define (identity event) event)";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// The ways in which editors and Windows save a text whose lines end in `end`.
fn saved_again(text: &str, end: char) -> Vec<Vec<u8>> {
    let windows = format!("\u{FEFF}{}", text.replace(end, "\r\n"));
    vec![
        text.replace(end, "\n").into(),
        text.replace(end, "\r").into(),
        text.replace(end, "\n\n").trim_end().into(),
        utf16(&windows, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        windows.into(),
    ]
}

#[test]
fn messages_saved_another_way_give_the_same_result() {
    let mut sandbox = Sandbox::example("adt");
    let expected = sandbox.run_once("translate adt.tsc admissions.hl7").quiet_output();
    let clean = sandbox.read("admissions.hl7");
    let wrapped = [
        format!("FHS|^~\\&\rBHS|^~\\&\r{clean}BTS|3\rFTS|1\r\x1A"),
        format!("\x0B{}\x1C\r", clean.replace("\rMSH", "\r\x1C\r\x0BMSH")),
        clean.replace('|', "!").replace('^', "@"),
    ];
    for variant in saved_again(&clean, '\r').into_iter().chain(wrapped.map(String::into_bytes)) {
        sandbox = sandbox.with("variant", &variant);
        assert_eq!(
            sandbox.run_once("translate adt.tsc variant").quiet_output(),
            expected,
            "{}",
            variant.escape_ascii()
        );
    }
}

#[test]
fn rules_saved_another_way_give_the_same_result() {
    let mut sandbox = Sandbox::example("adt");
    let expected = sandbox.run_once("translate adt.tsc admissions.hl7").quiet_output();
    for name in ["adt.tsc", "adt.ssc"] {
        for variant in saved_again(&sandbox.read(name), '\n') {
            sandbox = sandbox.with(name, variant);
            assert_eq!(sandbox.run_once("translate adt.tsc admissions.hl7").quiet_output(), expected);
        }
    }
}

#[test]
fn a_copied_field_keeps_its_empty_last_parts() {
    let sandbox = Sandbox::example("oru");
    let input = sandbox.read("results.hl7").replace("|1.4|", "|1.4^^~|");
    let output = sandbox.with("in", input).run("translate oru.tsc in").quiet_output();
    assert!(output.contains("||1.4^^~|mmol/L|"), "{output}");
}

#[test]
fn a_bad_message_is_placed_in_the_file_and_the_others_go_through() {
    let sandbox = Sandbox::example("adt");
    let input = sandbox.read("admissions.hl7").replace("PID|1||517208", "ZID|1||517208").replace('\r', "\r\n");
    sandbox.with("bad.hl7", input).run("translate adt.tsc bad.hl7").check(expect![[r#"
        status 1
        stdout "ADM0001|A01|482113|WINTERBOURNE, Edith|19580923|2|97001|5035550114|inpatient|4WEST|01|J18.9^I10~I10^I10\nADM0003|A08|UNKNOWN|SANDOVAL, Ren\xc3\xa9e|20040630|9|97002|5035550139|outpatient|CLINIC|00\n"
        adt.tsc:9:7: MONKEXCEPT:0192: $event-parse: data does not fit the definition
        9 |       ($event-parse input message-string)
          |       ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
          input:    bad.hl7, event 2, byte 785 (290 in the event)
          node:     ADT.body.PID
          expected: the tag "PID"
          found:    the end of the event
    "#]]);
}

#[test]
fn a_title_is_a_warning_and_stray_bytes_are_a_failure() {
    let sandbox =
        Sandbox::new().with("r.tsc", IDENTITY).with("title", "Export\nMSH|a\n").with("stray", "MSH|a\nBTS|1\nlost\n");
    sandbox.run("translate r.tsc title").check(expect![[r#"
        status 0
        stdout "MSH|a\r"
        warning: title: skipped a title of 6 bytes above the first header
    "#]]);
    sandbox.run("translate r.tsc stray").check(expect![[r#"
        status 1
        stdout "MSH|a\r"
        error: stray, byte 12: 4 bytes belong to no event
    "#]]);
}

#[test]
fn what_cannot_be_read_rightly_has_a_message_that_names_the_cause() {
    let big5 = [&b"MSH|^~\\&||||||||||||||||BIG-5\rPID|\xA5\r"[..], b"MSH|^~\\&\rPID|\xC5\r"].concat();
    let sandbox = Sandbox::new().with("r.tsc", IDENTITY).with("x12", "ISA*00*").with("big5", big5);
    let sandbox =
        sandbox.with("cut", "\x0BMSH|a").with("edi", "UNB+UNOA:3'UNH+1'").with("wide", b"\xFF\xFE\0\0a\0\0\0");
    sandbox.run("translate r.tsc x12 edi big5 cut wide").check(expect![[r#"
        status 1
        stdout "MSH|^~\\&\rPID|\xc5\r"
        error: x12, event 1, byte 0: the interchange is cut short: the input ends before a whole IEA segment
        error: edi, event 1, byte 0: the interchange is cut short: the input ends before a whole UNZ segment
        error: big5, event 1, byte 0: byte 34 (0xA5) starts no character of Big5
        error: cut, event 1, byte 1: the MLLP frame is cut short: it has no end byte 0x1C
        error: cannot read wide: it is UTF-32; save it as UTF-8 or UTF-16
    "#]]);
    sandbox.run_once("translate r.tsc x12 --framing fixed:4").check(expect![[r#"
        status 1
        stdout "ISA*\n"
        error: x12, event 2, byte 4: the last record is cut short: it has 3 of 4 bytes
    "#]]);
    sandbox.with("rdw", "\0\x05\0\0a\0\0\x01\0b").run_once("translate r.tsc rdw --framing rdw").check(expect![[r#"
        status 1
        stdout "a\n"
        error: rdw, byte 5: 5 bytes belong to no event: the record descriptor 0x00000100 does not start with a big-endian length that counts its own 4 bytes
    "#]]);
}

#[test]
fn each_framing_has_its_name() {
    for (framing, input) in [
        ("csv", "\"a\nb\"\r\nc"),
        ("fixed:5", "\"a\nb\"c\n\n\n\n"),
        ("rdw", "\0\x09\0\0\"a\nb\"\0\x05\0\0c"),
        (r"delimiter::\x1E", "\"a\nb\":\x1Ec"),
    ] {
        let sandbox = Sandbox::new().with("r.tsc", r#"(define (r e) (substring e 0 (min 3 (string-length e))))"#);
        let output =
            sandbox.with("in", input).run_once(&format!("translate r.tsc in --framing {framing} --terminator ;"));
        assert_eq!(output.quiet_output().replace('\n', ""), "\"a;c;", "{framing}");
    }
}

#[test]
fn an_interchange_saved_another_way_gives_the_same_result() {
    let x12 = "ISA*00*          *00*          *ZZ*ASPEN          *ZZ*YEW            *240117*0830*^*00501*000000007*0*T*:~\
               GS*PO*A*Y~ST*850*1~N1*ST*MÜLLER~SE*3*1~GE*1*1~IEA*1*000000007~";
    let edifact =
        "UNA:+.? 'UNB+UNOC:3+ASPEN+YEW+240117:0830+7'UNH+1+ORDERS:D:96A:UN'NAD+ST+++O?'MÜLLER'UNT+3+1'UNZ+1+7'";
    for (framing, clean) in [("x12", x12), ("edifact", edifact)] {
        let characters: Vec<char> = clean.chars().collect();
        let lines: String = characters.chunks(40).flat_map(|line| line.iter().chain(&['\n'])).collect();
        for variant in saved_again(&lines, '\n') {
            let sandbox = Sandbox::new().with("r.tsc", IDENTITY).with("in", variant);
            for framing in ["auto", framing] {
                let output = sandbox.run_once(&format!("translate r.tsc in --framing {framing}")).quiet_output();
                assert_eq!(output, format!("{clean}\n"));
            }
        }
    }
}

#[test]
fn an_event_past_the_size_limit_names_the_flag() {
    let sandbox = Sandbox::new().with("r.tsc", IDENTITY).with("in", format!("a\n{}\nb", "x".repeat(1025)));
    sandbox.run("translate r.tsc in --framing lines --max-event-size 1KiB").check(expect![[r#"
        status 1
        stdout "a\nb\n"
        error: in, event 2, byte 2: the event is longer than 1024 bytes (--max-event-size)
    "#]]);
}

#[test]
fn an_event_larger_than_a_read_arrives_whole() {
    let message = format!("MSH|^~\\&\rOBX|{}\r", "x".repeat(3 << 20));
    let sandbox = Sandbox::new().with("r.tsc", IDENTITY).with("in", message.repeat(2));
    assert!(sandbox.run("translate r.tsc in").quiet_output() == message.repeat(2));
}

#[test]
fn a_folder_is_read_by_name_and_a_missing_file_stops_nothing() {
    let sandbox = Sandbox::new().with("r.tsc", IDENTITY).with("in/b", "2").with("in/a", "1").with("in/empty", "");
    let run = sandbox.with("in/old/c", "3").run("translate r.tsc missing in");
    assert_eq!((run.status, &run.stdout[..]), (1, &b"1\n2\n"[..]));
    assert!(run.stderr.contains("cannot read missing: ") && run.stderr.contains("old: skipped"), "{}", run.stderr);
}
