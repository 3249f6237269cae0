//! `duplicate` between definitions of every kind.

use monk_runtime::{Options, Vm};
use monk_stdlib::TABLES;

const DROPPED: u16 = 123;
const CUT_OR_SPLIT: u16 = 128;

const PRELUDE: &str = r#"
(define hl7 '(("\r" endofrec) ("|") ("~" array) ("^") ("&")))
(define other '(("\n") (",") (";" array) (":") ("/")))
(define csv '(("\n" endofrec) (",")))
(define (node name type min max . children) `(,name ,type ,min ,max und und und -1 ,@children))
(define (leaf name) (node name 'ON 0 1))
(define (fixed name length . children) `(,name OF 1 1 und und und ,length ,@children))
(define (segment name max . fields) `(,name ON 0 ,max ,(symbol->string name) ,(symbol->string name) und -1 ,@fields))
(define (map-of delimiters data . children)
  (apply $make-event-map delimiters (apply node 'e 'ON 1 1 children) (if data (list data) '())))
"#;

/// Makes the maps `a` and `b`, runs `rules`, and checks what `b` then holds and the codes of the warnings.
#[track_caller]
fn check(a: &str, b: &str, rules: &str, expected: &str, warnings: &[u16]) {
    let mut vm = Vm::new(TABLES, Options::default());
    let source = format!("{PRELUDE} (define a (map-of {a})) (define b (map-of {b})) {rules} ($event->string b)");
    let text = vm.eval_source("test", source.as_bytes()).unwrap_or_else(|error| panic!("{}", vm.report(&error)));
    assert_eq!(String::from_utf8_lossy(vm.as_string(text).unwrap()), expected);
    assert_eq!(vm.warnings().iter().map(|warning| warning.error.code).collect::<Vec<_>>(), warnings);
}

const ROOT: &str = "(duplicate ~a%e ~b%e)";
const FIRST: &str = "(duplicate ~a%e.0 ~b%e.0)";

#[test]
fn every_level_gets_its_new_delimiter() {
    check(r#"hl7 "A|1~2^3&4~||\rB\r""#, "other #f", ROOT, "A,1;2:3/4;,,\nB", &[]);
    check(r#"other "A,1;2\nB""#, "hl7 #f", ROOT, "A|1~2\rB\r", &[]);
    check(r#"hl7 "A|x^y&z\r""#, "hl7 #f", "(duplicate ~a%e.0.1 ~b%e.0)", "x|y^z\r", &[]);
    check(r#"'(("<a>") ("<b>")) "1<b>2<c<a>3""#, "other #f", ROOT, "1,2<c\n3", &[]);
    check(r#"'(("+" (EscD "?"))) "a?+b+c""#, r#"'(("<>")) #f"#, ROOT, "a?+b<>c", &[]);
}

#[test]
fn an_any_order_group_keeps_its_order() {
    let nodes = "(node 'all 'AS 1 1 (segment 'R 9) (segment 'X 9))";
    let (a, b) = (format!(r#"hl7 "R|1 \rX|2\rR|3\rX|4 \r" {nodes}"#), format!("other #f {nodes}"));
    check(&a, &b, "(duplicate-strip ~a%e.all ~b%e.all)", "R,1\nX,2\nR,3\nX,4", &[]);
}

#[test]
fn repetitions_take_the_form_of_their_new_node() {
    let rows = r#"other "1,2,3,end" (node 'row 'ON 1 1 (node 'n 'ON 3 3) (leaf 'last))"#;
    check(rows, "hl7 #f (node 'row 'ON 1 1 (node 'n 'ONA 0 3) (leaf 'last))", FIRST, "1~2~3|end\r", &[]);
    check(rows, "hl7 #f (node 'row 'ON 1 1 (node 'n 'ONA 0 2) (leaf 'last))", FIRST, "1~2|end\r", &[DROPPED]);
    check(rows, "hl7 #f (node 'row 'ON 1 1 (leaf 'n))", FIRST, "1|end\r", &[DROPPED]);
}

#[test]
fn a_path_without_an_index_stands_for_all_repetitions() {
    let (a, b) = (r#"hl7 "X|1\rX|2\r" (segment 'X 9)"#, r#"hl7 "X|7\rX|8\rX|9\r" (segment 'X 3)"#);
    check(a, b, "(duplicate ~a%e.X ~b%e.X)", "X|1\rX|2\r", &[]);
    check(a, b, "(duplicate ~a%e.X[1] ~b%e.X)", "X|2\rX|8\rX|9\r", &[]);
    check(a, b, "(duplicate ~a%e.X ~b%e.X[2])", "X|7\rX|8\rX|1\r", &[DROPPED]);
    check(a, b, "(duplicate ~a%e.X[0] ~b%e.X[3])", "X|7\rX|8\rX|9\r", &[DROPPED]);
    check(a, b, "(duplicate ~a%e.X[5] ~b%e.X[1])", "X|7\rX|9\r", &[]);
}

#[test]
fn an_absent_source_makes_no_node() {
    check(r#"hl7 "X\r" (segment 'X 1) (segment 'Y 1)"#, "hl7 #f (segment 'Y 1)", "(duplicate ~a%e.Y ~b%e.Y)", "", &[]);
}

#[test]
fn a_set_around_components_is_no_level() {
    let wrapped = "(node 'name 'ON 1 1 (node 'XPN 'OS 1 1 (leaf 'family) (node 'given 'ONA 0 2)))";
    let plain = "(node 'name 'ON 1 1 (leaf 'family) (node 'given 'ON 0 2))";
    check(&format!(r#"hl7 "Lind|Eva~Mo\r" {wrapped}"#), &format!("other #f {plain}"), FIRST, "Lind,Eva,Mo", &[]);
    check(&format!(r#"other "Lind,Eva,Mo" {plain}"#), &format!("hl7 #f {wrapped}"), FIRST, "Lind|Eva~Mo\r", &[]);
}

#[test]
fn fixed_nodes_go_to_delimited_ones_and_back() {
    let record = "(fixed 'row 0 (fixed 'name 5) '(code OF 2 2 und und und 2) (fixed 'day 0 (fixed 'm 2) (fixed 'd 2)))";
    let strip = "(duplicate-strip ~a%e.0 ~b%e.0)";
    check(&format!(r#"hl7 "A|b  X Y 0229" {record}"#), "other #f", strip, "A|b,X,Y,02:29", &[]);
    let row = r#"hl7 "Al|X~Y|2^29\r" (node 'row 'ON 1 1)"#;
    check(row, &format!("hl7 #f {record}"), FIRST, "Al   X Y 2 29", &[]);
    check(r#"hl7 "Al^Jr|X~Y|2^29|more\r""#, &format!("hl7 #f {record}"), FIRST, "Al   X Y 2 29", &[DROPPED]);
    check(
        &format!(r#"hl7 "Al   X Y 0229" {record}"#),
        "hl7 #f (fixed 'day 4)",
        "(duplicate ~a%e.0.day ~b%e.0)",
        "0229",
        &[],
    );
}

#[test]
fn quotes_belong_to_their_own_map() {
    let quoted = r#"(node 'row 'ON 1 1 '(((Bd "<") (Ed ">")) text ON 1 1 und und und -1) (leaf 'n))"#;
    check(&format!(r#"csv "<a,b>7\n" {quoted}"#), "hl7 #f", FIRST, "a,b|7\r", &[]);
    check(r#"hl7 "a,b|7\r""#, &format!("csv #f {quoted}"), FIRST, "<a,b>7\n", &[]);
}

#[test]
fn nothing_is_lost_or_moved_in_silence() {
    check(r#"hl7 "a^b|c~d\r""#, "csv #f", ROOT, "a,c\n", &[DROPPED]);
    check(r#"hl7 "a^^|c~\r""#, "csv #f", ROOT, "a,c\n", &[]);
    check(r#"hl7 "a,b|c\r""#, "csv #f", ROOT, "a,b,c\n", &[CUT_OR_SPLIT]);
    check(r#"'() "ab  " (fixed 'row 4 (fixed 'code 2))"#, "csv #f", ROOT, "ab\n", &[]);
    check(r#"'() "abcd" (fixed 'row 4 (fixed 'code 2))"#, "csv #f", ROOT, "ab\n", &[DROPPED]);
    check(r#"hl7 "abc\r""#, "csv #f (fixed 'code 2)", FIRST, "ab", &[CUT_OR_SPLIT]);
}

#[test]
fn source_and_destination_may_overlap() {
    let b = r#"hl7 "a^b|c\r""#;
    check("hl7 #f", b, "(duplicate ~b%e.0.0 ~b%e.0)", "a|b\r", &[]);
    check("hl7 #f", b, "(duplicate ~b%e.0 ~b%e.0.1)", "a^b|a&b^c\r", &[]);
    check("hl7 #f", b, r#"(copy "!" ~b%e.0.1) (duplicate ~b%e ~b%e)"#, "a^b|c!\r", &[]);
}

#[test]
fn a_format_that_fails_changes_nothing() {
    let rules = r#"(try (duplicate ~a%e ~b%e "%02d") (catch (otherwise #f)))"#;
    check(r#"hl7 "1|x\r""#, r#"csv "old\n""#, rules, "old\n", &[]);
    check(r#"hl7 "1|2\r""#, r#"csv "old\n""#, rules, "01,02\n", &[]);
}

#[test]
fn a_byte_range_is_one_leaf() {
    check(r#"hl7 "a|b  \r""#, r#"csv "12345\n""#, "(duplicate-strip ~a%e.0 ~b%e.0:1)", "1a|b5\n", &[]);
}

#[test]
fn random_text_survives_the_trip_to_other_delimiters_and_back() {
    let mut random = fastrand::Rng::with_seed(1);
    // The second has a maximum that the first lacks, so the trees are walked.
    for (here, there) in [("", ""), ("(node 'row 'ON 0 'INF)", "(node 'row 'ON 0 99)")] {
        for _ in 0..100 {
            let body: String =
                (0..random.usize(..30)).map(|_| char::from(*random.choice(b"ab|~^&\r").unwrap())).collect();
            let text = format!("{body}z\r");
            let rules = format!(r#"(define c (map-of other #f {there})) (duplicate ~a%e ~c%e) (duplicate ~c%e ~b%e)"#);
            check(&format!("hl7 {text:?} {here}"), &format!("hl7 #f {here}"), &rules, &text, &[]);
        }
    }
}
