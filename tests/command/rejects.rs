//! `--rejects`: what has failed is kept as it came, and can be run again.

use crate::sandbox::Sandbox;
use std::collections::BTreeMap;
use std::fs;

const FAILING: &str = "(define (fail e) (car e)) (define (pass e) e)";

pub fn kept(sandbox: &Sandbox, folder: &str) -> BTreeMap<String, Vec<u8>> {
    let entries = fs::read_dir(sandbox.path(folder)).unwrap().map(Result::unwrap);
    entries.map(|entry| (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap())).collect()
}

#[test]
fn a_reject_has_the_bytes_of_the_input_and_gives_the_same_event_again() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>();
    let marked = |text: &str| utf16(&format!("\u{FEFF}{text}"));
    for (options, input, second) in [
        ("hl7", b"MSH|a\r\nMSH|b\r\n\r\nPID|\xC5\r\n".to_vec(), b"MSH|b\r\n\r\nPID|\xC5\r\n".to_vec()),
        ("mllp", utf16("\x0BMSH|a\x1C\r\x0BMSH|b\x1C\r"), marked("\x0BMSH|b\x1C\r")),
        ("lines", marked("a\r\n日本\r\n"), marked("日本")),
        ("edifact", b"UNB+A'UNZ+0'\nUNB+B'\r\nUN\nZ+0'\n".to_vec(), b"UNB+B'\r\nUN\nZ+0'".to_vec()),
        ("rdw", b"\0\x05\0\0a\0\x05\0\0b".to_vec(), b"\0\x05\0\0b".to_vec()),
        ("delimiter:| --encoding Shift_JIS", b"a|\x83||".to_vec(), b"\x83|".to_vec()),
    ] {
        let sandbox = Sandbox::new().with("r.tsc", FAILING).with("in", input);
        let run = sandbox.run_once(&format!("translate r.tsc in --entry fail --rejects bad --framing {options}"));
        let files = kept(&sandbox, "bad");
        assert_eq!((run.status, files.len(), &files["in.000002.event"]), (1, 4, &second), "{options}");
        assert_eq!([&files["in.000001.error"][..], &files["in.000002.error"]].concat(), run.stderr.as_bytes());

        let again = |inputs| sandbox.run_once(&format!("translate r.tsc {inputs} --framing {options}"));
        assert_eq!(again("bad/in.000001.event bad/in.000002.event"), again("in"), "{options}");
    }
}

#[test]
fn stray_bytes_and_events_past_the_limit_are_kept_whole_but_a_title_is_not() {
    let (long, stray) = (format!("MSH|{}\n", "x".repeat(300_000)), "lost line\n".repeat(30_000));
    let sandbox = Sandbox::new().with("r.tsc", FAILING).with("in", format!("Title\n{long}BTS|1\n{stray}MSH|b\n"));
    let run = sandbox.run_once("translate r.tsc in --rejects bad --max-event-size 1KiB");
    assert_eq!((run.status, &run.stdout[..]), (1, &b"MSH|b\r"[..]));
    let files = kept(&sandbox, "bad");
    let names: Vec<_> = files.keys().collect();
    assert_eq!(names, ["in.000001.error", "in.000001.event", "in.at-300017.error", "in.at-300017.stray"]);
    assert!(files["in.000001.event"] == long.as_bytes() && files["in.at-300017.stray"] == stray.as_bytes());
    assert!(sandbox.read("bad/in.000001.error").contains("--max-event-size"));
}

#[test]
fn no_reject_is_replaced() {
    let sandbox = Sandbox::new().with("r.tsc", FAILING).with("a/in", "one").with("b/in", "two");
    let sandbox = sandbox.with("bad/in.000001.event", "earlier");
    for _ in 0..2 {
        sandbox.run_once("translate r.tsc a b --entry fail --rejects bad --fail-fast");
    }
    sandbox.run_once("translate r.tsc b --entry fail --rejects bad");
    let texts = ["", "-2", "-3", "-4"].map(|attempt| sandbox.read(&format!("bad/in.000001{attempt}.event")));
    assert_eq!(texts, ["earlier", "one", "one", "two"]);
    assert_eq!(kept(&sandbox, "bad").len(), 7);
}

#[test]
fn the_folder_is_not_read_as_input() {
    let sandbox = Sandbox::new().with("r.tsc", FAILING).with("in/a", "new").with("in/bad/old.event", "old");
    assert_eq!(sandbox.run("translate r.tsc in --rejects in/bad").quiet_output(), "new\n");
    let run = sandbox.run_once("translate r.tsc in/bad --rejects ./in/bad/");
    assert!(run.status == 2 && run.stderr.contains("both read and written"), "{}", run.stderr);
    let run = sandbox.run_once("translate r.tsc in/a --rejects r.tsc");
    assert!(run.status == 1 && run.stdout.is_empty() && run.stderr.contains("cannot write rejects"), "{}", run.stderr);
}

#[cfg(unix)]
#[test]
fn the_name_of_an_input_stays_text() {
    let name = format!("in/-$(é)\x1B[2J\n{}", "x".repeat(240));
    let sandbox = Sandbox::new().with("r.tsc", FAILING).with(&name, "a");
    let run = sandbox.run_once("translate r.tsc in --entry fail --rejects bad");
    assert!(run.stderr.contains(r"in/-$(é)\u{1b}[2J\nxxx"), "{}", run.stderr);
    assert!(kept(&sandbox, "bad").contains_key(&format!("___é___2J_{}.000001.event", "x".repeat(149))));
}
