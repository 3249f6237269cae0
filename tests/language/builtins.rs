//! What the tiers do in line must agree with the built-in that declares it.

use monk_fuzz::agreed_transcript;
use monk_runtime::builtin::{Builtin, Outcome};

fn builtins() -> impl Iterator<Item = &'static Builtin> {
    monk_stdlib::TABLES.iter().copied().flatten()
}

const SAMPLES: &str = r#"(lambda () (list 0 1 -1 7 -2 4611686018427387903 -4611686018427387904 -9223372036854775808
  0.0 2.5 -7.0 "3" "" (string #\3) #\3 #\z
  (string-copy #UTF8"é3") (string-append! (string) "3") (char-type! :1bSJIS #\3) 'a '() '(1) (list 1 2) '#(1) (vector 1 2) #t #f car))"#;

#[test]
fn inline_operations_agree_with_their_builtins() {
    let mut checked = 0;
    for signature in builtins().map(|builtin| &builtin.signature).filter(|signature| signature.intrinsic.is_some()) {
        let count = signature.most.unwrap_or(2).min(3);
        let (name, operands) = (signature.name, ["a", "b", "'new"][..count].join(" "));
        let program = format!(
            "(define samples {SAMPLES})
             (define (outcome f i j)
               (try (f (nth i (samples)) (nth j (samples))) (catch (otherwise (exception-string-all)))))
             (define (called a b) (apply {name} (list {operands})))
             (define (in-line a b) ({name} {operands}))
             (define (differences)
               (do ((i 0 (+ i 1)) (found '())) ((= i (length (samples))) found)
                 (do ((j 0 (+ j 1))) ((= j {others}))
                   (if (not (equal? (format \"%S\" (outcome in-line i j)) (format \"%S\" (outcome called i j))))
                       (set! found (cons (list i j) found))))))
             (differences)",
            others = if count > 1 { "(length (samples))" } else { "1" },
        );
        for configuration in [(monk::Jit::Off, false), (monk::Jit::Always, false)] {
            assert_eq!(monk_fuzz::run(&program, configuration).result, Ok("()".to_owned()), "{name}");
        }
        checked += 1;
    }
    assert!(checked > 30);
}

#[test]
fn the_examples_of_builtins_hold_in_every_tier() {
    for example in builtins().filter(|builtin| builtin.signature.intrinsic.is_some()).flat_map(|b| b.examples) {
        let transcript = agreed_transcript(example.source);
        match example.outcome {
            Outcome::Gives(value) => assert_eq!(transcript.result.as_deref(), Ok(value), "{}", example.source),
            Outcome::Prints(text) => assert_eq!(transcript.printed, text, "{}", example.source),
            Outcome::Raises(code) => assert_eq!(transcript.result.unwrap_err().0, code, "{}", example.source),
        }
    }
}
