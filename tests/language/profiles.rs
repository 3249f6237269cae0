//! Saved profiles: that they spare the warm-up, and that none can change a result.

use fastrand::Rng;
use monk::{Dump, Engine, Jit, Options, Rules, SavedProfile, Stats};
use monk_fuzz::SharedOutput;
use monk_runtime::guide::record::Digest;
use serde_json::{Value, json};

const ORDERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/profiles/orders.tsc");
const VERSION_1: &[u8] = include_bytes!("../profiles/version1.json");

struct Run {
    output: String,
    stats: Stats,
    /// Without times and sizes.
    log: Vec<String>,
    saved: Value,
}

fn translate(rules: &str, options: Options, events: impl Iterator<Item = String>) -> Run {
    let (log, mut output) = (SharedOutput::default(), Vec::new());
    let engine = Engine::new(options.record_profile(true).jit_log(true).jit_output(log.clone()));
    let mut rules = Rules::load(engine, rules).unwrap();
    for event in events {
        if let Err(error) = rules.translate(event.as_bytes(), &mut output) {
            output.extend(error.to_string().bytes());
        }
    }
    let steady = |line: &str| line.rsplit(" ms  ").next().unwrap().split("; ").next().unwrap().to_owned();
    Run {
        output: String::from_utf8(output).unwrap(),
        stats: rules.engine().stats(),
        log: log.take().lines().map(steady).collect(),
        saved: serde_json::from_slice(&rules.engine().saved_profile().unwrap().to_bytes()).unwrap(),
    }
}

fn orders(count: usize) -> impl Iterator<Item = String> {
    (0..count).map(|n| format!("H|Okafor{n};L|{}.5|{};L|0.25|3", n % 9, n % 4))
}

fn guided_by(file: &[u8]) -> Options {
    Options::new().profile(SavedProfile::from_bytes(file).unwrap())
}

fn sealed(mut file: Value) -> Vec<u8> {
    file["checksum"] = json!(Digest::of(file["contents"].to_string().as_bytes()));
    file.to_string().into()
}

fn with_rules<T>(text: &str, work: impl FnOnce(&str) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("orders.tsc");
    std::fs::write(&path, text).unwrap();
    work(path.to_str().unwrap())
}

/// All is compiled for the first event, and then nothing more happens.
#[track_caller]
fn assert_needs_no_warming(file: &[u8]) {
    let [first, all] = [1, 3000].map(|count| translate(ORDERS, guided_by(file), orders(count)));
    assert_eq!((first.stats.compiled_parses, first.stats.interpreted_parses), (1, 0));
    assert!(first.log.contains(&"compiled  orders (orders.tsc:15): by the profile".to_owned()), "{:#?}", first.log);
    assert_eq!((all.log, all.stats.deoptimisations), (first.log, 0));
    assert_eq!(all.output, translate(ORDERS, Options::new().jit(Jit::Off), orders(3000)).output);
}

#[test]
fn a_profile_spares_the_warm_up() {
    assert_needs_no_warming(&sealed(translate(ORDERS, Options::new(), orders(3000)).saved));
}

#[test]
fn a_guided_run_starts_with_the_ir_that_a_warm_run_ends_with() {
    let last_ir = |options: Options, count| {
        let run = translate(ORDERS, options.dump(Dump::Ir, "orders"), orders(count));
        let dump = run.log.iter().skip_while(|line| !line.starts_with("fn ")).take_while(|line| !line.is_empty());
        (dump.cloned().collect::<Vec<_>>(), sealed(run.saved))
    };
    let (warm, file) = last_ir(Options::new(), 3000);
    assert!(warm.len() > 20);
    assert_eq!(last_ir(guided_by(&file), 1).0, warm);
}

#[test]
fn a_sample_too_short_to_get_hot_guides_too() {
    for jit in [Jit::Off, Jit::Auto, Jit::Always] {
        let file = sealed(translate(ORDERS, Options::new().jit(jit), orders(5)).saved);
        let Stats { compiled_procedures, compiled_parses, deoptimisations, .. } =
            translate(ORDERS, guided_by(&file), orders(5)).stats;
        assert_eq!((compiled_procedures.min(1), compiled_parses, deoptimisations), (1, 5, 0), "{jit:?}");
    }
}

#[test]
fn a_file_of_version_1_opens_whole_and_still_guides() {
    assert_eq!(
        String::from_utf8(SavedProfile::from_bytes(VERSION_1).unwrap().to_bytes()).unwrap().as_bytes(),
        VERSION_1
    );
    assert_needs_no_warming(VERSION_1);
}

#[test]
fn an_edit_gives_a_warning_and_loses_only_its_own_form() {
    let edited = std::fs::read_to_string(ORDERS).unwrap().replace("1.25", "1.5").replace("; Gives", "\n\n;");
    let run = with_rules(&edited, |rules| translate(rules, guided_by(VERSION_1), orders(3)));
    assert_eq!(run.log[0], "warning: the profile is stale: orders.tsc has changed since it was saved");
    assert!(run.log.contains(&"compiled  part (orders.tsc:14): by the profile".to_owned()), "{:#?}", run.log);
    assert!(!run.log.iter().any(|line| line.starts_with("compiled  orders ")), "{:#?}", run.log);
    assert_eq!((run.stats.compiled_parses, run.output.lines().nth(1)), (3, Some("2 Okafor1 3.375")));
}

#[test]
fn rules_that_make_their_maps_for_each_event_are_compiled_for_the_second() {
    let rules = "(define row ($resolve-event-definition '(row ON 1 1 und und und -1)))
        (define (orders event)
          (let ((map ($make-event-map '((\"|\")) row event)))
            (if (string=? event \"late\") (get ~map%row.0) (get ~map%row.1))))";
    let events = |count| ["a|b", "c|d", "late"].into_iter().cycle().take(count).map(str::to_owned);
    with_rules(rules, |rules| {
        let file = sealed(translate(rules, Options::new(), events(30)).saved);
        let [first, second, all] = [1, 2, 9000].map(|count| translate(rules, guided_by(&file), events(count)));
        assert_eq!([first.stats.compiled_procedures, second.stats.compiled_procedures], [0, 1]);
        assert_eq!(all.log, second.log);
    });
}

#[test]
fn nothing_of_an_event_is_saved() {
    let rules = "(define map ($make-event-map '((3) (\"^\")) '(row ON 1 1 und und und -1)))
        (define (shown place) place)
        (define (orders event)
          ($event-parse map event)
          (let* ((name (string->symbol (get ~map%row.1))) (number (string->number (get ~map%row.2))))
            (eval `(begin (define (,name) %row.<name>) (,name) (set! ,name 1)))
            ($make-event-map '((\"|\")) `(,name ON 1 1 und und und -1 (,name ON 1 1 ,(get ~map%row.1) und und -1)) (get ~map%row.1))
            (let ((inner %row.<name>.<number>)) (shown %<inner>.1))
            (get ~map%row.<number>)))";
    let saved_from = |event: &str| {
        let run =
            with_rules(rules, |rules| translate(rules, Options::new(), std::iter::repeat_n(event.to_owned(), 20)));
        assert_eq!(run.output, "");
        run.saved
    };
    assert_eq!(saved_from("MSH|Okafor|4711"), saved_from("PID!Lindqvist!815"));
}

/// Each part of `value`, by its JSON pointer.
fn parts(value: &Value, pointer: String, found: &mut Vec<(String, Value)>) {
    match value {
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(at, it)| parts(it, format!("{pointer}/{at}"), found))
        }
        Value::Object(fields) => fields.iter().for_each(|(key, it)| parts(it, format!("{pointer}/{key}"), found)),
        _ => {}
    }
    found.push((pointer, value.clone()));
}

fn tell_lies(rng: &mut Rng, file: &mut Value) {
    let mut all = Vec::new();
    parts(&file["contents"], "/contents".to_owned(), &mut all);
    let kind = |pointer: &str| pointer.split('/').filter(|step| step.parse::<u32>().is_err()).collect::<String>();
    let form = |value: &Value| (std::mem::discriminant(value), value.get("op").is_some());
    for _ in 0..rng.usize(1..12) {
        let (pointer, old) = rng.choice(&all).unwrap();
        let alike: Vec<_> =
            all.iter().filter(|(at, other)| kind(at) == kind(pointer) && form(other) == form(old)).collect();
        let new = match (old, rng.u8(..3)) {
            (Value::Number(_), 0) => json!(rng.choice([0, 1, 2, 999, 65535, u64::MAX]).unwrap()),
            (Value::Bool(truth), _) => json!(!truth),
            (Value::Array(items), 0) => json!([&items[..], &items[..]].concat()),
            (Value::Object(site), 0) if kind(pointer).ends_with("sites") && !site.contains_key("op") => {
                json!({"met": rng.choice(["reals", "anything"])})
            }
            _ => rng.choice(alike).unwrap().1.clone(),
        };
        file.pointer_mut(pointer).into_iter().for_each(|part| *part = new.clone());
    }
}

#[test]
fn a_profile_that_lies_changes_no_result() {
    let events = || orders(3).chain(["N;H|x;L|2|1", "L|1|1", "H|y;L|z|1"].map(str::to_owned));
    let (expected, mut accepted) = (translate(ORDERS, Options::new().jit(Jit::Off), events()).output, 0);
    for seed in 0..std::env::var("MONK_SEEDS").map_or(60, |seeds| seeds.parse().unwrap()) {
        let mut file = serde_json::from_slice(VERSION_1).unwrap();
        tell_lies(&mut Rng::with_seed(seed), &mut file);
        if let Ok(profile) = SavedProfile::from_bytes(&sealed(file)) {
            let options = Options::new().profile(profile).gc_stress(seed % 4 == 0);
            assert_eq!(translate(ORDERS, options, events()).output, expected, "seed {seed}");
            accepted += 1;
        }
    }
    assert!(accepted >= 20, "only {accepted} were accepted");
}

#[test]
fn any_guess_of_types_may_be_wrong() {
    let program =
        "(define (f a b) (list (+ a b 1) (- a b) (* a 0.5) (/ a b) (< a b) (= a 2) (quotient 7 2) (car (list a))))
                   (list (f 1 2) (f 1.5 2) (f 4611686018427387903 2) (f \"3\" 2.0))";
    let mut engine = Engine::new(Options::new().record_profile(true));
    let expected = engine.eval(program).unwrap();
    let saved: Value = serde_json::from_slice(&engine.saved_profile().unwrap().to_bytes()).unwrap();
    for seed in 0..20 {
        let (mut rng, mut file) = (Rng::with_seed(seed), saved.clone());
        let site = |(at, _): (usize, &str)| {
            let key = json!({"at": at, "op": program[at + 1..].split(' ').next(), "step": rng.u8(..6) / 5});
            json!([key, {"met": rng.choice(["usual", "reals", "reals", "anything"])}])
        };
        file["contents"]["procedures"][0]["sites"] = program.match_indices('(').map(site).collect();
        file["contents"]["procedures"][0]["compiled"] = json!(true);
        let mut engine = Engine::new(guided_by(&sealed(file)));
        assert_eq!(engine.eval(program).unwrap(), expected, "seed {seed}");
        assert_eq!(engine.stats().compiled_procedures, 1);
    }
}

#[test]
fn damage_is_noticed_unless_it_changes_nothing() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..500 {
        let (mut bytes, at) = (VERSION_1.to_vec(), rng.usize(..VERSION_1.len()));
        match rng.u8(..4) {
            0 => bytes.truncate(at),
            1 => bytes[at] ^= 1 << rng.u8(..8),
            2 => bytes.insert(at, rng.u8(..)),
            _ => _ = bytes.remove(at),
        }
        assert!(SavedProfile::from_bytes(&bytes).ok().is_none_or(|profile| profile.to_bytes() == VERSION_1));
    }
}
