//! Ports on real files and streams.

use monk_runtime::{Options, Style, Vm};
use monk_stdlib::TABLES;
use tempfile::TempDir;

/// The value of `source`, or the code of its error. The variable `file` names one that holds `contents`.
fn run(options: Options, contents: &str, source: &str) -> Result<String, u16> {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("file");
    std::fs::write(&path, contents).unwrap();
    let mut vm = Vm::new(TABLES, options);
    vm.define("file", vm.string(path.as_os_str().as_encoded_bytes()).unwrap());
    let value = vm.eval_source("test", source.as_bytes()).map_err(|error| error.code)?;
    let mut shown = Vec::new();
    vm.print(value, Style::Display, &mut shown).unwrap();
    Ok(String::from_utf8(shown).unwrap())
}

#[test]
fn lines_may_be_longer_than_a_block_or_straddle_two() {
    let lengths = [65_530, 10, 0, 200_000, 3];
    let contents = lengths.map(|length| "x".repeat(length)).join("\n");
    let source = "(define port (open-input-file file))
        (let next ((line (read-line port 1000000)))
          (if (eof-object? line) (list (ftell port)) (cons (string-length line) (next (read-line port 1000000)))))";
    assert_eq!(run(Options::default(), &contents, source), Ok(format!("(65530 10 0 200000 3 {})", contents.len())));
}

#[test]
fn standard_input_is_the_hosts() {
    let options = Options { input: Box::new(&b"ab\ncd"[..]), ..Options::default() };
    let source = "(list (read-char) (read-line (current-input-port) 9) (read (current-input-port) 9) (read-char))";
    assert_eq!(run(options, "", source), Ok("(a b cd {MONK_EOF})".into()));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_fails_the_write_that_meets_it() {
    assert_eq!(run(Options::default(), "", r#"(display "x" (open-append-file "/dev/full"))"#), Err(16));
}

#[test]
#[cfg(target_os = "linux")]
fn forgotten_ports_are_closed_and_lose_nothing() {
    let open_files = || std::fs::read_dir("/proc/self/fd").unwrap().count();
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("log");
    let mut vm = Vm::new(TABLES, Options::default());
    let source = format!("(do ((i 0 (+ i 1))) ((= i 5000)) (display 7 (open-append-file {path:?})))");
    vm.eval_source("test", source.as_bytes()).unwrap();
    assert!(open_files() < 500);
    assert_eq!(std::fs::read_to_string(path).unwrap(), "7".repeat(5000));
}

#[test]
fn a_table_is_read_again_once_a_port_has_changed_it() {
    let source = r#"(define (has? key) (try (file-lookup key file) (catch (otherwise #f))))
        (define before (map has? '("a" "b")))
        (define port (open-output-file file))
        (define emptied (map has? '("a" "b")))
        (display "b" port)
        (list before emptied (map has? '("a" "b")))"#;
    let options = Options { gc_stress: true, ..Options::default() };
    assert_eq!(run(options, "a", source), Ok("((#t #f) (#f #f) (#f #t))".into()));
}

/// As [`run`], where `port` reads the file in that `encoding`, and `(lines n)` gives the bytes in each of its lines.
fn run_encoded(encoding: &str, contents: &str, source: &str) -> String {
    let prelude = format!(
        "(define earlier (open-input-file file)) (set-file-encoding-method {encoding}) (define port (open-input-file file))
         (define (lines most)
           (let ((line (read-line port most)))
             (if (eof-object? line) '() (cons (string-length (string-type! :ASCII line)) (lines most)))))"
    );
    run(Options::default(), contents, &format!("{prelude} {source}")).unwrap()
}

#[test]
fn the_encoding_is_that_of_ports_opened_afterwards() {
    let source = "(set-file-encoding-method :Morse)
        (map string-type (list (read earlier 1) (read port 1) (read-line port 9) (read (open-input-file file) 1)))";
    assert_eq!(run_encoded(":SJIS", "abc", source), "(:ASCII :SJIS :SJIS :SJIS)");
}

#[test]
fn reading_counts_whole_characters() {
    let source =
        "(list (read port 2) (ftell port) (char-type (read-char port)) (read port 0) (read port 9) (read-char port))";
    assert_eq!(run_encoded(":UTF8", "aé€😀z", source), "(aé 3 :3bUTF8  😀z {MONK_EOF})");
    assert_eq!(run_encoded(":3Byte", "abcdefghijk", source), "(abcdef 6 :3Byte  jk {MONK_EOF})");
    let straddling = format!("{}€!", "x".repeat(65_535));
    assert_eq!(run_encoded(":UTF8", &straddling, "(read port 65535) (list (read port 1) (read port 1))"), "(€ !)");
}

#[test]
fn a_line_is_cut_between_characters() {
    assert_eq!(run_encoded(":UTF8", "a€€\n\né", "(lines 5)"), "(4 3 0 2)");
    assert_eq!(run_encoded(":UTF8", "€€", "(lines 1)"), "(3 3)");
    assert_eq!(run_encoded(":UCS2", "\0a\x01\n\n\x01\0\n\0b", "(lines 80)"), "(6 2)");
    assert_eq!(run_encoded(":UCS2", "a\0\n\0b\0c\0", "(lines 3)"), "(2 2 2)");
    assert_eq!(run_encoded(":2Byte", "aabb\ncc\n", "(lines 80)"), "(4 2)");
}

#[test]
fn a_wide_character_is_written_as_it_was_read() {
    let source = r#"(define copy (open-output-string))
        (write-char (read-char (open-input-string (read port 1))) copy) (string-port->string copy)"#;
    assert_eq!(run_encoded(":UCS2", "\0a", source), "\0a");
}
