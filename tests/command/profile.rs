//! `monk profile`. A test of shares makes one place take nearly all of the time, and runs until it has enough samples.
#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

use crate::sandbox::{Run, Sandbox, TIERS};
use monk::{Engine, Jit, Options, Rules};
use serde_json::{Value, json};
use std::fs::File;

fn report(sandbox: &Sandbox, words: &str) -> Value {
    serde_json::from_str(&sandbox.run_once(&format!("profile {words} --format json")).quiet_output()).unwrap()
}

fn rows<'a>(report: &'a Value, list: &str) -> impl Iterator<Item = &'a Value> {
    report[list].as_array().unwrap().iter()
}

/// The fields `keys` of each row.
fn table(report: &Value, list: &str, keys: &[&str]) -> Value {
    rows(report, list).map(|row| keys.iter().map(|key| row[key].clone()).collect::<Value>()).collect()
}

fn seconds(report: &Value, phase: &str) -> f64 {
    report["phases"][phase]["seconds"].as_f64().unwrap()
}

fn running_time(report: &Value) -> f64 {
    ["rules", "parse", "write"].iter().map(|phase| seconds(report, phase)).sum()
}

/// The share of the rules' time that the row of `list` at `place` has under `key`.
fn share(report: &Value, list: &str, place: &str, key: &str) -> f64 {
    let found = rows(report, list).filter(|row| row["place"] == place);
    found.map(|row| row[key].as_f64().unwrap()).sum::<f64>() / running_time(report)
}

/// Profiles `program` with ever more `ROUNDS`, until it has run for a tenth of a second. It is drawn in `p.svg`.
fn long_run(program: &str, jit: &str) -> (Value, String) {
    let attempt = |power| {
        let sandbox = Sandbox::new().with("p.monk", program.replace("ROUNDS", &4_u64.pow(power).to_string()));
        let report = report(&sandbox, &format!("p.monk --jit {jit} --flamegraph p.svg"));
        (running_time(&report) > 0.1 && report["enough_samples"] == true).then(|| (report, sandbox.read("p.svg")))
    };
    (0..12).find_map(attempt).expect("the profiler takes samples")
}

#[test]
fn time_goes_to_the_hot_line_and_to_the_lines_that_call_it() {
    let program = "\
(define (cold n) (+ n 1))
(define (hot n)
  (let ((first (cold n)))
    (do ((i 0 (+ i 1)) (sum first (modulo (+ (* sum 31) i) 1000003))) ((= i 50000) sum))))
(define (outer n)
  (cold n)
  (+ 1 (hot n)))
(do ((round 0 (+ round 1))) ((= round ROUNDS))
  (outer round))";
    for jit in TIERS {
        let (report, _) = long_run(program, jit);
        let tier = if jit == "off" { "interpreted" } else { "native" };
        assert_eq!(table(&report, "lines", &["place", "procedure", "tier"])[0], json!(["p.monk:4", "hot", tier]));
        assert_eq!(table(&report, "procedures", &["place", "procedure"])[0], json!(["p.monk:2", "hot"]));
        for (list, place) in [("lines", "p.monk:7"), ("lines", "p.monk:9"), ("procedures", "p.monk:5")] {
            assert!(share(&report, list, place, "total_seconds") > 0.7, "{jit} {place}: {report:#}");
            assert!(share(&report, list, place, "self_seconds") < 0.2, "{jit} {place}: {report:#}");
        }
    }
}

#[test]
fn the_time_of_a_builtin_goes_to_the_line_that_calls_it() {
    let program = "\
(define text (make-string 100000 #\\a))
(define (work n)
  (string-copy \"short\")
  (string->list text)
  (string-copy \"short\"))
(do ((round 0 (+ round 1))) ((= round ROUNDS))
  (work round))";
    for jit in ["off", "always"] {
        let (report, _) = long_run(program, jit);
        assert!(share(&report, "lines", "p.monk:4", "self_seconds") > 0.7, "{jit}: {report:#}");
        assert!(share(&report, "lines", "p.monk:7", "total_seconds") > 0.7, "{jit}: {report:#}");
        assert!(report["phases"]["collector"]["count"].as_u64() > Some(0));
    }
}

#[test]
fn callers_are_followed_through_builtins_and_eval() {
    let program = "\
(define (spin n) (do ((i 0 (+ i 1)) (sum 0 (modulo (+ sum i) 7))) ((= i n) sum)))
(define (evaluate name)
  (list (eval `(let () (define (,name) (+ 1 (spin 2000000))) (+ 1 (,name))))))
(define (visit names)
  (list (map evaluate names)))
(do ((round 0 (+ round 1))) ((= round ROUNDS))
  (visit (list (string->symbol (string-append \"Oka\" \"for\")))))";
    for jit in TIERS {
        let (report, picture) = long_run(program, jit);
        for line in [1, 3, 5, 7] {
            assert!(share(&report, "lines", &format!("p.monk:{line}"), "total_seconds") > 0.7, "{jit}: {report:#}");
        }
        assert!(!format!("{report}{picture}").contains("Okafor"), "code that eval makes may spell event data");
    }
}

#[test]
fn deep_recursion_stays_a_small_picture() {
    let program = "\
(define (ping n) (if (= n 0) 0 (+ 1 (pong (- n 1)))))
(define (pong n) (if (= n 0) 0 (+ 1 (ping (- n 1)))))
(do ((round 0 (+ round 1))) ((= round ROUNDS))
  (ping 200000))";
    for jit in TIERS {
        let (report, picture) = long_run(program, jit);
        let own = |place| share(&report, "procedures", place, "self_seconds");
        assert!(own("p.monk:1") + own("p.monk:2") > 0.7, "{jit}: {report:#}");
        assert!(picture.matches("<svg class=\"box").count() < 60, "{jit}: {picture}");
    }
}

#[test]
fn parsing_and_writing_are_phases_of_their_lines() {
    let program = "\
(define map ($make-event-map '((\";\")) '(all ON 1 1 und und und -1 (row ON 0 INF \"R\" und und -1))))
(define text (do ((text \"R\" (string-append text \";\" text)) (i 0 (+ i 1))) ((= i 12) text)))
(do ((round 0 (+ round 1))) ((= round ROUNDS))
  ($event-parse map text))
($event->string map)";
    let (report, picture) = long_run(program, "auto");
    assert!(seconds(&report, "parse") > 0.7 * running_time(&report), "{report:#}");
    assert_eq!(report["lines"][0]["source"], "($event-parse map text))");
    assert_eq!(report["phases"]["write"]["count"], 1);
    assert!(picture.contains("<svg class=\"box parse\""));
}

#[test]
fn names_and_source_stay_text() {
    let name = b"a<b>&c\x1B[2J\xFF";
    let program =
        [b"(define (", &name[..], b" n) (if (< n 2) n (+ 1 (", name, b" (- n 1))))) ; ]]><script>\xEF\xBF\xBF\n"];
    let calls = [b"(do ((i 0 (+ i 1))) ((= i 2000)) (", &name[..], b" 500))"];
    let sandbox = Sandbox::new().with("'<&\"\x07>.monk", [&program[..], &calls].concat().concat());
    let text = sandbox.run_once("profile '<&\"\x07>.monk --jit off --flamegraph p.svg").quiet_output();
    assert!(text.contains("'<&\"\\u{7}>.monk:1  a<b>&c\\u{1b}[2J\u{FF}"), "{text}");
    let picture = sandbox.read("p.svg");
    let document = roxmltree::Document::parse(&picture).unwrap();
    let labels: Vec<_> = document.descendants().filter(|node| node.has_tag_name("text")).map(|it| it.text()).collect();
    assert!(labels.contains(&Some("a<b>&c\\u{1b}[2J\u{FF} ('<&\"\\u{7}>.monk:1)")), "{labels:?}");
    assert_eq!(document.descendants().filter(|node| node.has_tag_name("script")).count(), 1);
}

#[test]
fn a_short_run_gives_tiers_and_counts_and_no_event_data() {
    let sandbox = Sandbox::example("adt");
    let result = sandbox.run_once("translate adt.tsc admissions.hl7").quiet_output();
    let events = result.lines().count();
    for (jit, tier) in [("off", "interpreted"), ("always", "native")] {
        let report = report(&sandbox, &format!("adt.tsc admissions.hl7 --jit {jit} --flamegraph adt.svg"));
        let entry = rows(&report, "procedures").find(|row| row["procedure"] == "adt").unwrap();
        assert_eq!((&entry["place"], &entry["tier"]), (&json!("adt.tsc:8"), &json!(tier)));
        assert_eq!([&report["events"], &report["phases"]["parse"]["count"]], [events; 2]);
        assert_eq!(report["enough_samples"], report["samples"].as_u64() >= Some(100));
        let all = format!("{report}{}", sandbox.read("adt.svg"));
        let is_name = |word: &&str| word.len() > 4 && word.chars().all(|c| c.is_ascii_uppercase());
        let names: Vec<_> = result.split(|c: char| !c.is_alphabetic()).filter(is_name).collect();
        assert!(!names.is_empty() && names.iter().all(|name| !all.to_uppercase().contains(name)), "{names:?}");
    }
}

#[test]
fn profiled_rules_give_the_same_results_and_a_thread_has_one_profiler() {
    let sandbox = Sandbox::example("oru");
    let expected = sandbox.run_once("translate oru.tsc results.hl7").quiet_output();
    let events = sandbox.read("results.hl7").replace("\r\n", "\r").replace('\n', "\r").replace("\rMSH|", "\r\nMSH|");
    for jit in [Jit::Off, Jit::Auto, Jit::Always] {
        let engine = Engine::with_profiler(Options::new().jit(jit)).unwrap();
        assert!(Engine::with_profiler(Options::new()).is_err());
        let mut rules = Rules::load(engine, sandbox.path("oru.tsc")).unwrap();
        for _ in 0..300 {
            let mut output = Vec::new();
            events.split('\n').for_each(|event| _ = rules.translate(event.as_bytes(), &mut output).unwrap());
            assert_eq!(String::from_utf8(output).unwrap(), expected);
        }
        assert!(rules.engine().profile().unwrap().to_string().contains("translate-result"));
    }
    assert!(Engine::new(Options::new()).profile().is_none());
}

#[test]
fn a_file_is_rules_if_it_has_input_and_else_a_program() {
    let rules = "(define (echo event) (display event) event) (display \"loaded\")";
    let sandbox = Sandbox::new().with("echo.tsc", rules).with("echo.monk", rules).with("in.txt", "secret\nsecret\n");
    let first_line = |words: &str| {
        let input = File::open(sandbox.path("in.txt")).unwrap();
        let text = Run::of(sandbox.command(&format!("profile {words}")).stdin(input)).quiet_output();
        assert!(!text.contains("secret") && !text.starts_with("loaded"), "{text}");
        text.lines().next().unwrap().to_owned()
    };
    assert_eq!(first_line("echo.tsc"), "1 event (0 failed, 0 filtered)");
    assert_eq!(first_line("echo.monk --framing lines"), "2 events (0 failed, 0 filtered)");
    assert_eq!(first_line("echo.monk - in.txt"), "2 events (0 failed, 0 filtered)");
    assert!(first_line("echo.monk").contains("ms of processor time"));
}

#[test]
fn failures_are_reported_as_usual_and_the_profile_is_still_printed() {
    let sandbox = Sandbox::new().with("half.tsc", "(define (half n) (number->string (quotient 6 n)))");
    let sandbox = sandbox.with("in.txt", "1\n0\n3\n").with("p.monk", "(define (fail) (car 1))\n(fail)");
    for (usual, words, shown) in
        [("translate", "half.tsc in.txt --framing lines", "3 events (1 failed"), ("run", "p.monk", "fail\n")]
    {
        let [usual, profiled] = [usual, "profile"].map(|command| sandbox.run_once(&format!("{command} {words}")));
        assert_eq!((profiled.status, profiled.stderr), (1, usual.stderr));
        assert!(String::from_utf8(profiled.stdout).unwrap().contains(shown));
    }
}

#[test]
fn the_picture_never_replaces_what_is_read_and_is_not_left_half_made() {
    let sandbox = Sandbox::new().with("r.tsc", "(define (r event) event)").with("in.txt", "a").with("bad.tsc", "(");
    for read in ["r.tsc", "in.txt"] {
        let before = sandbox.read(read);
        assert_eq!(sandbox.run_once(&format!("profile r.tsc in.txt --flamegraph {read}")).status, 2);
        assert_eq!(sandbox.read(read), before);
    }
    assert_eq!(sandbox.run_once("profile bad.tsc in.txt --flamegraph p.svg").status, 1);
    assert_eq!(sandbox.path("").read_dir().unwrap().count(), 3);
}

#[test]
fn failed_guards_are_counted_at_their_places() {
    let program = "\
(define limit 10)
(define (square n) (* n n))
(define (next n) (+ n 1))
(define (bounded n) (min n limit))
(define (first-of event) (get ~event%row.0))
(define (row name) ($make-event-map '((\",\")) `(row ON 1 1 und und und -1 (,name ON 0 1 und und und -1)) \"x\"))
(define a (row 'a))
(define b (row 'b))
(do ((i 0 (+ i 1))) ((= i 5000)) (square i) (next i) (bounded i) (first-of a))
(set! limit 20)
(do ((i 0 (+ i 1))) ((= i 5000)) (square (+ 2147483648 i)) (next \"1\") (first-of b))";
    let sandbox = Sandbox::new().with("p.monk", program);
    let found = report(&sandbox, "p.monk");
    let kinds = table(&found, "guards", &["place", "kind"]);
    for expected in [["p.monk:2", "overflow"], ["p.monk:3", "argument"], ["p.monk:5", "path"], ["p.monk:10", "global"]]
    {
        assert!(kinds.as_array().unwrap().contains(&json!(expected)), "{expected:?}: {kinds}");
    }
    let overflow = rows(&found, "guards").find(|guard| guard["kind"] == "overflow").unwrap();
    assert!(overflow["failures"].as_u64() > Some(0) && overflow["slow_paths"].as_u64() > Some(1000), "{overflow}");
    assert!(sandbox.run_once("profile p.monk").quiet_output().contains("p.monk:2:20  (define (square n) (* n n))"));
    assert_eq!(report(&sandbox, "p.monk --jit off")["guards"], json!([]));
}

#[test]
fn a_real_argument_after_integers_is_called_mixed_numbers() {
    let program = "(define (climb n x) (if (= n 0) x (+ (climb (- n 1) x) x)))
(climb 5000 1)
(climb 5000 0.5)";
    let kinds = table(&report(&Sandbox::new().with("p.monk", program), "p.monk"), "guards", &["kind"]);
    let kinds = kinds.as_array().unwrap();
    assert!(!kinds.is_empty() && kinds.iter().all(|kind| kind[0] == "mixed-numbers"), "{kinds:?}");
}

#[test]
fn backtracking_is_counted_alike_in_every_tier_at_the_line_of_its_node() {
    let template = "\
(define notes-struct ($resolve-event-definition '(notes ON 1 1 und und und -1
  (word ON 0 INF und und und -1)
  (stop ON 1 1 \"STOP\" und und -1))))";
    let definition = "\
(define order-struct ($resolve-event-definition '(order ON 1 1 und und und -1
  (head ON 1 1 \"H\" und und -1)
  (remarks GTN 1 1 \"notes.ssc\" notes-struct und und)
  (body OS 1 1 und und und -1
    (line ON 0 1 \"L\" und und -1)
    (line ON 0 INF und und und -1))
  (trailer ON 1 1 \"T\" und und -1))))";
    let rules = "(load \"order.ssc\")
(define map ($make-event-map '((\";\") (\",\")) order-struct))
(define (order event) ($event-parse map event) event)";
    let sandbox = Sandbox::new().with("notes.ssc", template).with("order.ssc", definition).with("order.tsc", rules);
    let sandbox = sandbox.with("in.txt", "H;a,STOP,b;L;x;T\n".repeat(1500));
    for jit in TIERS {
        let report = report(&sandbox, &format!("order.tsc in.txt --framing lines --jit {jit}"));
        let expected = json!([["order.remarks.word", "notes.ssc:2", 3000], ["order.body.line", "order.ssc:6", 1500]]);
        assert_eq!(table(&report, "backtracking", &["node", "place", "taken_back"]), expected, "{jit}");
    }
}

#[test]
fn a_definition_that_is_made_from_events_is_counted_without_its_names() {
    let rules = "(define (r event)
  (let ((nodes `(row ON 1 1 und und und -1 (,event ON 0 INF und und und -1) (end ON 1 1 und und und -1))))
    ($event->string ($make-event-map '((\",\")) nodes \"a,b\"))))";
    let sandbox = Sandbox::new().with("r.tsc", rules).with("in.txt", "Okafor\n".repeat(3000));
    let report = report(&sandbox, "r.tsc in.txt --framing lines");
    assert_eq!(table(&report, "backtracking", &["node", "place", "taken_back"]), json!([["row.?", "r.tsc:3", 3000]]));
}

#[test]
fn a_parser_that_backtracks_too_long_is_named() {
    let children = "(some OS 0 9 und und und -1 (one ON 1 1 und und und -1)) ".repeat(8);
    let program = format!(
        "(define m ($make-event-map '((\",\")) '(row ON 1 1 und und und -1 {children} (end ON 1 1 \"E\" und und -1))))
         ($event-parse m \"E{}\")",
        ",x".repeat(30)
    );
    let run = Sandbox::new().with("p.monk", program).run_once("profile p.monk --jit always");
    assert!(String::from_utf8(run.stdout).unwrap().contains("p.monk:1  row\n    left native code 1 time\n"));
}
