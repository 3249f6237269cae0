//! Reports show the right place and the user's own spelling.

use monk_runtime::{Options, Vm};

fn report(source: &[u8]) -> Vec<String> {
    let mut vm = Vm::new(&[], Options::default());
    let error = vm.eval_source("a.tsc", source).unwrap_err();
    vm.report(&error).lines().map(str::to_owned).collect()
}

#[test]
fn latin_1_source_is_shown_as_it_was_written() {
    let expected = [
        "a.tsc:2:13: MONKEXCEPT:0036: größ is not defined",
        "2 | \"é°\" %füße.<größ>",
        "  |             ^^^^",
        "  did you mean größe?",
    ];
    assert_eq!(report(b"(define gr\xF6\xDFe 1)\r\n\"\xE9\xB0\" %f\xFC\xDFe.<gr\xF6\xDF>\r\n"), expected);
}

#[test]
fn a_no_break_space_is_made_visible() {
    assert_eq!(report("(define a\u{A0}1)".as_bytes())[1], "1 | (define a\u{2423}1)");
}

#[test]
fn an_error_in_an_evaluated_path_is_shown_at_the_eval() {
    assert_eq!(report(b"(eval '~input%a)")[1..], ["1 | (eval '~input%a)", "  | ^^^^^^^^^^^^^^^^"]);
}

#[test]
fn a_name_is_not_suggested_for_itself() {
    assert_eq!(report(b"(set! if 1)").len(), 3);
}
