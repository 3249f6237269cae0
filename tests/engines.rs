//! A host that makes a new engine whenever its rules change must get back all that the old one held.
//!
//! This is a program of its own, since any other test would change the mappings of the process.
#![cfg(target_os = "linux")]

use monk::{Engine, Jit, Options};

const PROGRAM: &str = r#"
    (define m ($make-event-map '(("\r" endofrec) ("|")) '(row ON 1 1 und und und -1 (A ON 1 INF "A" "A" und -1))))
    (define (second text) ($event-parse m text) (copy "!" ~m%row.A.1 "") (eval '(get ~m%row.A.1)))
    (second "A|1\r")
    (second "A|2\r")"#;

fn use_an_engine() {
    let mut engine = Engine::new(Options::new().jit(Jit::Always));
    assert_eq!(engine.eval(PROGRAM).unwrap().unwrap(), br#""2!""#);
    let stats = engine.stats();
    assert!(stats.compiled_procedures > 0 && stats.compiled_parsers > 0);
}

fn executable_mappings() -> usize {
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    maps.lines().filter(|line| line.contains(" r-xp ")).count()
}

#[test]
fn a_dropped_engine_frees_its_code_and_its_heap() {
    use_an_engine();
    let before = executable_mappings();
    assert_eq!(allocation_counter::measure(use_an_engine).bytes_current, 0);
    assert_eq!(executable_mappings(), before);
}
