//! Calls every built-in with awkward arguments. Each must give an error, or a value of the type that it declares.

use monk_runtime::{Options, Value, Vm};
use monk_stdlib::TABLES;
use std::io::sink;

const ARGUMENTS: &str = r#"
(define nodes '(r ON 1 1 und und und -1 (a ON 0 2 und und und -1)))
(define m ($make-event-map '(("|") ("^")) nodes "1^x|2"))
(define ring (list '("a" "b") '("b" "a")))
(set-cdr! (cdr ring) ring)
(define nest (vector 0))
(vector-set! nest 0 nest)
(vector 0 1 -1 3 9223372036854775807 -9223372036854775808 -0.5 1e300 1e999 (- 1e999 1e999) (number->uint -5000000000)
        "" (string-copy "2") "%*.*e" "%s" "\xFF\(" #\a (integer->char 70000) 'word :key #f
        '() (list 2 1) '(1 . 2) '(#\a) '(("2" "3")) '(("|")) nodes ring nest (vector) car (lambda all all)
        (open-input-string "1|2\n") (open-output-string) (open-random-access-file "both") (current-input-port) (time)
        m ~m ~m%r.a ~m%r.a[0]:1,3 ~m%r.a[9] ~m%r.none %r.0 '~m%r.a '~unbound%r)"#;

/// For each number of arguments, at most this many choices are tried.
const TRIES: usize = 2000;

#[test]
fn no_builtin_panics_or_belies_its_type() {
    // The arguments name files too.
    let folder = tempfile::TempDir::new().unwrap();
    std::env::set_current_dir(folder.path()).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    for builtin in TABLES.iter().copied().flatten() {
        let signature = &builtin.signature;
        let (output, error_output, input) = (Box::new(sink()), Box::new(sink()), Box::new(&b"typed\n"[..]));
        let mut vm = Vm::new(TABLES, Options { output, error_output, input, ..Options::default() });
        let pool = vm.eval_source("arguments", ARGUMENTS.as_bytes()).unwrap();
        let (size, pool) = (vm.as_vector(pool).unwrap().length(), vm.keep(pool));
        for count in signature.required..=signature.most.unwrap_or(signature.required + 2) {
            let choices = size.pow(count as u32);
            for turn in 0..choices.min(TRIES) {
                let choice = if choices <= TRIES { turn } else { random.usize(..choices) };
                let picks = (0..count as u32).map(|place| choice / size.pow(place) % size);
                let pool = vm.as_vector(vm.kept(pool)).unwrap();
                let arguments: Vec<Value> = picks.clone().filter_map(|pick| pool.get(pick)).collect();
                let Ok(result) = vm.call(vm.global(signature.name).unwrap(), &arguments) else { continue };
                let fits = vm.type_of(result).is(signature.result);
                assert!(fits, "{} of {:?}", signature.name, picks.collect::<Vec<_>>());
            }
        }
    }
}
