//! Calls every built-in with awkward arguments. Each must give an error, or a value of the type that it declares.

use monk_runtime::builtin::{Builtin, Purity, Signature};
use monk_runtime::{Options, Style, Value, Vm, codes};
use monk_stdlib::TABLES;
use std::io::sink;

/// Their texts also serve as file names and commands, so none may have a slash or `..`, or name a program.
const ARGUMENTS: &str = r#"
(define nodes '(r ON 1 1 und und und -1 (a ON 0 2 und und und -1)))
(define m ($make-event-map '(("|") ("^")) nodes "1^x|2"))
(define ring (list '("a" "b") '("b" "a")))
(set-cdr! (cdr ring) ring)
(define nest (vector 0))
(vector-set! nest 0 nest)
(vector 0 1 -1 3 9223372036854775807 -9223372036854775808 -0.5 1e300 1e999 (- 1e999 1e999) (number->uint -5000000000)
        "" (string-copy "2") "%*.*e" "%s" "\xFF\(" #\a (integer->char 70000) (char-type! :4Byte #\a) 'word :key #f
        (string-copy #UTF8"é\xE2\x82") #SJIS"\x83" (string-append! (string-copy #3Byte"") "1234") :UTF8
        '() (list 2 1) '(1 . 2) '(#\a) '(("2" "3")) '(("|")) nodes ring nest (vector) car (lambda all all)
        (open-input-string "1|2\n") (open-output-string) (open-random-access-file "both") (current-input-port) (time)
        m ~m ~m%r.a ~m%r.a[0]:1,3 ~m%r.a[9] ~m%r.none %r.0 '~m%r.a '~unbound%r)"#;

/// For each number of arguments, at most this many choices are tried.
const TRIES: usize = 2000;
/// Starting a shell takes a thousand times as long as other calls.
const SHELL_TRIES: usize = 60;
/// One in this many calls of a pure built-in is checked for that.
const PURITY_STRIDE: usize = 3;
const LONGEST_SLEEP: i64 = 3;

fn builtins() -> impl Iterator<Item = &'static Builtin> {
    TABLES.iter().copied().flatten()
}

fn quiet_machine() -> Vm {
    let (output, error_output, input) = (Box::new(sink()), Box::new(sink()), Box::new(&b"typed\n"[..]));
    Vm::new(TABLES, Options { output, error_output, input, ..Options::default() })
}

fn would_sleep_long(vm: &Vm, name: &str, arguments: &[Value]) -> bool {
    name == "sleep" && matches!(vm.to_integer(arguments[0]), Ok(Some(time)) if time > LONGEST_SLEEP)
}

/// The arguments must stay as they are, and a second call must come out the same.
fn check_purity(vm: &mut Vm, signature: &Signature, arguments: &[Value]) {
    assert!(!signature.reenters, "{} can run any code", signature.name);
    let shown = |vm: &Vm, value| {
        let mut text = Vec::new();
        _ = vm.print(value, Style::Write, &mut text);
        (text, vm.string_type(value))
    };
    let mut observe = || {
        let before: Vec<_> = arguments.iter().map(|argument| shown(vm, *argument)).collect();
        let result = vm.call(vm.global(signature.name).unwrap(), arguments);
        (before, result.map(|value| shown(vm, value)).map_err(|error| error.code))
    };
    assert_eq!(observe(), observe(), "{} is not pure", signature.name);
}

#[test]
fn no_builtin_panics_or_belies_its_type() {
    let folder = tempfile::TempDir::new().unwrap();
    std::env::set_current_dir(folder.path()).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    for signature in builtins().map(|builtin| &builtin.signature) {
        let mut vm = quiet_machine();
        let pool = vm.eval_source("arguments", ARGUMENTS.as_bytes()).unwrap();
        let (size, pool) = (vm.as_vector(pool).unwrap().length(), vm.keep(pool));
        let tries = if matches!(signature.name, "system" | "open-pipe") { SHELL_TRIES } else { TRIES };
        for count in signature.required..=signature.most.unwrap_or(signature.required + 2) {
            let choices = size.pow(count as u32);
            for turn in 0..choices.min(tries) {
                let choice = if choices <= tries { turn } else { random.usize(..choices) };
                let picks = (0..count as u32).map(|place| choice / size.pow(place) % size);
                let pool = vm.as_vector(vm.kept(pool)).unwrap();
                let arguments: Vec<Value> = picks.clone().filter_map(|pick| pool.get(pick)).collect();
                if would_sleep_long(&vm, signature.name, &arguments) {
                    continue;
                }
                if signature.purity == Purity::Pure && turn.is_multiple_of(PURITY_STRIDE) {
                    check_purity(&mut vm, signature, &arguments);
                }
                let Ok(result) = vm.call(vm.global(signature.name).unwrap(), &arguments) else { continue };
                let fits = vm.type_of(result).is(signature.result);
                assert!(fits, "{} of {:?}", signature.name, picks.collect::<Vec<_>>());
                if signature.name == "open-pipe" {
                    assert!(vm.call(vm.global("close-pipe").unwrap(), &[result]).unwrap().is_true());
                }
            }
        }
    }
}

#[test]
fn every_builtin_refuses_too_few_and_too_many_arguments() {
    let mut vm = quiet_machine();
    for Builtin { signature, aliases, .. } in builtins() {
        let expected = match signature.most {
            None => codes::TOO_FEW,
            Some(most) if most == signature.required => codes::WRONG_COUNT,
            Some(_) => codes::COUNT_OUT_OF_RANGE,
        };
        let too_many = signature.most.into_iter().flat_map(|most| [most + 1, most + 40]);
        for count in (0..signature.required).chain(too_many) {
            for name in aliases.iter().chain([&signature.name]) {
                let operands = " 1".repeat(count);
                // By name, `eval` is a special form.
                let by_name = (*name != "eval").then(|| format!("({name}{operands})"));
                for call in by_name.into_iter().chain([format!("(apply {name} '({operands}))")]) {
                    let code = vm.eval_source("call", call.as_bytes()).err().map(|error| error.code);
                    assert_eq!(code, Some(expected), "{call}");
                }
            }
        }
    }
}
