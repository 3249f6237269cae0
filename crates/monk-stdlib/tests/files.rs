//! The built-ins that read files.

use monk_runtime::{Options, Style, Vm};
use monk_stdlib::TABLES;
use tempfile::TempDir;

/// The value of `source`, or the code of its error, with `files` on the load path.
fn run(files: &[(&str, &str)], source: &str) -> Result<String, u16> {
    let folder = TempDir::new().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let mut vm =
        Vm::new(TABLES, Options { gc_stress: true, load_path: vec![folder.path().into()], ..Options::default() });
    let value = vm.eval_source("test", source.as_bytes()).map_err(|error| error.code)?;
    let mut shown = Vec::new();
    vm.print(value, Style::Display, &mut shown).unwrap();
    Ok(String::from_utf8(shown).unwrap())
}

#[test]
fn a_loaded_file_defines_globals_and_passes_its_errors_on() {
    let files =
        [("outer", r#"(load "inner") (define twice (* 2 once))"#), ("inner", "(define once 21)"), ("bad", "(log 0)")];
    assert_eq!(run(&files, r#"(let ((local (list 1))) (load "outer") (cons twice local))"#), Ok("(42 1)".into()));
    assert_eq!(run(&files, r#"(load "bad")"#), Err(7));
}

#[test]
fn data_map_keeps_its_files_apart() {
    let files = [("units", "mg,milligram\r\n%default%,?\r\n"), ("ranks", "low,1\n")];
    let map = |calls: &str| {
        let event = r#"(define m ($make-event-map '(("|")) '(row ON 1 1 und und und -1)))"#;
        run(&files, &format!("{event} {calls} ($event->string m)"))
    };
    let calls = r#"(data-map "*mg " ~m%row.0 "units" "" " *")
                   (data-map "low" ~m%row.1 "ranks" "%02d" "")
                   (data-map "low" ~m%row.2 "units" "" "")"#;
    assert_eq!(map(calls), Ok("milligram|01|?".into()));
    assert_eq!(map(r#"(data-map "mg" ~m%row.0 "ranks" "" "")"#), Err(64));
}

#[test]
fn the_file_of_a_global_template_is_loaded_once() {
    let template = "(set! loads (+ loads 1))
        (define code ($resolve-event-definition '(CE ON 1 1 und und und -1 (id ON 0 1 und und und -1))))";
    let source = r#"(define loads 0)
        (define (parse text)
          ($make-event-map '(("|") ("^")) '(OBX ON 1 1 und und und -1 (test GTN 1 1 "code.ssc" code und und)) text))
        (let ((first (parse (string-append "NA" "^x"))) (second (parse "CL")))
          (list ~first%OBX.test.id ~second%OBX.test.id loads))"#;
    assert_eq!(run(&[("code.ssc", template)], source), Ok("(NA CL 1)".into()));
}

#[test]
fn a_template_whose_file_names_itself_is_an_error() {
    let template =
        r#"(define ring ($resolve-event-definition '(a ON 1 1 und und und -1 (b GTN 1 1 "ring" ring und und))))"#;
    assert_eq!(run(&[("ring", template)], r#"(load "ring")"#), Err(27));
}
