//! `--jobs`: several workers behave as one.

use crate::rejects::kept;
use crate::sandbox::{Run, Sandbox};
use crate::workloads::generate;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};

/// Some events are slow, so that workers overtake each other.
const BUSY: &str = r#"
(display "loading\n")
(define out ($make-event-map '(("|")) '(row ON 1 1 und und und -1 (a ON 1 2 und und und -1))))
(copy "x" ~out%row.a[3] "")
(define (r event)
  (let ((n (string->number event)))
    ($event-clear out)
    (if (= 0 (modulo n 501)) (do ((i 0 (+ i 1))) ((= i 20000))))
    (if (= 0 (modulo n 97)) (begin (display n) (display " seen\n" (current-error-port))))
    (if (and (> n 700) (odd? n)) (copy event ~out%row.a[5] ""))
    (if (> n 5000) (copy event ~out%row.a[6] ""))
    (cond ((= 0 (modulo n 1999)) (car n))
          ((= 0 (modulo n 7)) #f)
          (else (string-append event "!")))))"#;
const LINES: &str = "translate r.tsc --framing lines";

fn numbers(count: u32) -> String {
    (1..=count).map(|number| format!("{number}\n")).collect()
}

/// Runs with one job and with more, which must agree in results, messages, status, rejects and counts.
#[track_caller]
fn check_alike(sandbox: &Sandbox, words: &str) -> Run {
    let [one, others @ ..] = [1, 2, 5].map(|jobs| {
        let run = sandbox.run_once(&format!("{words} --jobs {jobs} --rejects rejects --stats-json stats"));
        let keys = "events failed filtered bytes_in bytes_out stray_bytes unread_inputs warnings".split(' ');
        let counts: Vec<_> = keys.map(|key| sandbox.json("stats")[key].as_u64().unwrap()).collect();
        let rejects = kept(sandbox, "rejects");
        fs::remove_dir_all(sandbox.path("rejects")).unwrap();
        (run, counts, rejects)
    });
    for other in others {
        assert_eq!((one.0.status, &one.0.stderr, &one.1), (other.0.status, &other.0.stderr, &other.1));
        assert!(one == other, "the results or the rejects differ");
    }
    one.0
}

fn start(sandbox: &Sandbox, words: &str) -> Child {
    sandbox.command(words).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

#[test]
fn results_messages_rejects_and_counts_are_those_of_one_job() {
    let sandbox = Sandbox::new().with("r.tsc", BUSY).with("in/a", numbers(9000)).with("in/b", "").with("in/c", "1\nx");
    let run = check_alike(&sandbox, &format!("{LINES} in missing in/c"));
    for (text, count) in [("loading", 1), ("warning:", 3), ("warned 4150 times", 1), ("seen", 92), ("cannot read", 1)] {
        assert_eq!(run.stderr.matches(text).count(), count, "{text}: {}", run.stderr);
    }
}

#[test]
fn nothing_after_the_first_failure_shows_in_a_run_that_fails_fast() {
    let sandbox = Sandbox::new().with("r.tsc", BUSY).with("in", numbers(20_000));
    let run = check_alike(&sandbox, &format!("{LINES} in --fail-fast"));
    assert!(run.status == 1 && run.stdout.ends_with(b"\n1998!\n"));
}

#[test]
fn events_are_cleaned_decoded_and_refused_as_by_one_job() {
    let named = [&b"MSH|^~\\&||||||||||||||||Shift_JIS\r\nPID|\x83\x7C\r\n"[..], b"MSH|^~\\&\nNTE|a\n"].concat();
    let long = format!("MSH|^~\\&\rNTE|{}\r", "x".repeat(300_000));
    let feed = [b"title\n", &named.repeat(300)[..], long.as_bytes(), b"BTS|1\rstray\r", &named.repeat(300)].concat();
    let wide: Vec<u8> = "\u{FEFF}MSH|^~\\&\nNTE|é\n".repeat(500).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let sandbox = Sandbox::new().with("r.tsc", "(define (r e) (string-downcase e))").with("a", feed).with("b", wide);
    for more in ["", " --output-encoding UTF-16"] {
        let run = check_alike(&sandbox, &format!("translate r.tsc a b --max-event-size 1KiB{more}"));
        assert_eq!(run.stderr.lines().count(), 3, "{}", run.stderr);
    }
}

#[test]
fn a_feed_is_shared_out_and_the_engines_figures_are_summed() {
    let sandbox = Sandbox::example("oru").with("in", generate::lab_results(500));
    assert_eq!(check_alike(&sandbox, "translate oru.tsc in").status, 0);
    let stats = sandbox.json("stats");
    assert_eq!(stats["compiled_parses"].as_u64().unwrap() + stats["interpreted_parses"].as_u64().unwrap(), 500);
}

#[test]
fn each_worker_has_its_own_state() {
    let rules = "(define n 0) (define (r e) (set! n (+ n 1)) (do ((i 0 (+ i 1))) ((= i 30000))) (number->string n))";
    let sandbox = Sandbox::new().with("r.tsc", rules).with("in", numbers(100));
    let output = sandbox.run_once(&format!("{LINES} in --jobs 2 --jit off")).quiet_output();
    assert_eq!(output.lines().filter(|line| *line == "1").count(), 2);
}

#[test]
fn more_than_a_worker_may_hold_keeps_its_place() {
    let rules = "(define (r e) (display (make-string 1100000 (string-ref e 0))) (make-string 600000 (string-ref e 0)))";
    let run = check_alike(&Sandbox::new().with("r.tsc", rules).with("in", numbers(9)), &format!("{LINES} in"));
    assert_eq!((run.stdout.len(), run.stderr.len()), (9 * 600_001, 9 * 1_100_000));
}

#[test]
fn an_error_in_loading_is_reported_once() {
    let sandbox = Sandbox::new().with("r.tsc", "(display \"loading\n\") (car 1)");
    let [one, three] = [1, 3].map(|jobs| sandbox.run_once(&format!("{LINES} --jobs {jobs}")));
    assert_eq!((one.status, one.stderr.matches("MONKEXCEPT").count()), (1, 1));
    assert_eq!(one, three);
}

#[test]
fn an_idle_pipe_holds_back_neither_a_result_nor_the_end() {
    let sandbox = Sandbox::new().with("r.tsc", BUSY);
    for (last, closes, status) in [("1999", false, 1), ("5", true, 0)] {
        let mut child = start(&sandbox, &format!("{LINES} --jobs 3 --fail-fast"));
        let (mut stdin, mut stdout) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
        for number in 1..=4 {
            let mut answer = String::new();
            stdin.write_all(format!("{number}\n").as_bytes()).unwrap();
            stdout.read_line(&mut answer).unwrap();
            assert_eq!(answer, format!("{number}!\n"));
        }
        let _open = (!closes).then_some(stdout);
        // Another test may have started a process that holds the pipe open for a moment.
        while stdin.write_all(format!("{last}\n").as_bytes()).is_ok() && closes {}
        assert_eq!(child.wait().unwrap().code(), Some(status));
    }
}

#[test]
fn workers_stop_reading_while_nobody_reads_their_results() {
    let sandbox = Sandbox::new().with("r.tsc", "(define (r e) e)");
    let mut child = start(&sandbox, &format!("{LINES} --jobs 2"));
    let (mut stdin, line) = (child.stdin.take().unwrap(), "x".repeat(9999) + "\n");
    let feeder = std::thread::spawn(move || (0..).take_while(|_| stdin.write_all(line.as_bytes()).is_ok()).count());
    std::thread::sleep(std::time::Duration::from_millis(500));
    drop(child.stdout.take());
    assert!(feeder.join().unwrap() < 400 && child.wait().unwrap().success());
}
