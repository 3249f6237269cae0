//! What is said when data does not fit its nodes, on the way in or out.

use crate::sandbox::{Run, Sandbox};
use expect_test::expect;

const MAPS: &str = r#"(define in ($make-event-map '() '(stock OF 1 1 und und und -1
  (code OF 1 1 und und und 2) (name OF 1 1 und und und 4))))
(define out ($make-event-map '(("|")) '(row ON 1 1 und und und -1
  (label ON 1 1 und und und -1) (short OF 0 1 und und und 3 (a OF 0 2 und und und 2)))))
"#;

fn sandbox(body: &str, input: &str) -> Sandbox {
    let rules = format!("{MAPS}(define (rules event)\n  ($event-parse in event) ($event-clear out)\n  {body}\n  out)");
    Sandbox::new().with("rules.tsc", rules).with("in.txt", input)
}

const RUN: &str = "translate rules.tsc in.txt --framing lines";

#[test]
fn a_short_record_is_placed_in_its_file() {
    sandbox("(copy ~in%stock.name ~out%row.label)", "01nail\n02pi\n").run(RUN).check(expect![[r#"
        status 1
        stdout "nail\n"
        rules.tsc:6:3: MONKEXCEPT:0192: $event-parse: data does not fit the definition
        6 |   ($event-parse in event) ($event-clear out)
          |   ^^^^^^^^^^^^^^^^^^^^^^^
          input:    in.txt, event 2, byte 9 (2 in the event)
          node:     stock.name
          expected: 4 bytes
          found:    "pi", then the end of the event
    "#]]);
}

#[test]
fn a_write_that_is_cut_warns_once_and_fails_a_strict_run() {
    let sandbox = sandbox("(copy-strip ~in%stock.name ~out%row.short)", "01nail\n02pin \n03bolt\n");
    sandbox.run(RUN).check(expect![[r#"
        status 0
        stdout "|nai\n|pin\n|bol\n"
        warning: rules.tsc:7:3: MONKEXCEPT:0128: the text of short is cut to its length of 3
        7 |   (copy-strip ~in%stock.name ~out%row.short)
          |   ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
          input:    in.txt, event 1, byte 0
        note: rules.tsc:7:3 warned 2 times in all
    "#]]);
    let strict = sandbox.run(&format!("{RUN} --strict"));
    assert_eq!((strict.status, &strict.stdout[..]), (1, &b"|pin\n"[..]));
}

#[test]
fn children_that_overfill_their_parent_warn_when_it_is_written() {
    sandbox("(copy ~in%stock.code ~out%row.short.a[1])", "12nail\n").run(RUN).check(expect![[r#"
        status 0
        stdout "|  1\n"
        warning: MONKEXCEPT:0128: the text of short is cut to its length of 3
          input:    in.txt, event 1, byte 0
    "#]]);
}

#[test]
fn a_delimiter_in_a_text_fails_only_a_strict_run() {
    let sandbox = sandbox("(copy ~in%stock.name ~out%row.label)", "01a|b \n02nail\n");
    assert_eq!(sandbox.run(RUN).quiet_output(), "a|b \nnail\n");
    sandbox.run(&format!("{RUN} --strict")).check(expect![[r#"
        status 1
        stdout "nail\n"
        rules.tsc:7:3: MONKEXCEPT:0128: copy: the text for label holds the delimiter "|", which would end that node
        7 |   (copy ~in%stock.name ~out%row.label)
          |   ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
          input:    in.txt, event 1, byte 0
    "#]]);
}

#[test]
fn a_modifier_without_effect_does_not_fail_a_strict_run() {
    let rules = "(define m ($make-event-map '() '((Co) m ON 1 1 und und und -1)))\n(define (rules event) event)";
    Sandbox::new().with("rules.tsc", rules).with("in.txt", "x").run(&format!("{RUN} --strict")).check(expect![[r#"
        status 0
        stdout "x\n"
        warning: rules.tsc:1:11: MONKEXCEPT:0076: these modifiers have no effect: Co
        1 | (define m ($make-event-map '() '((Co) m ON 1 1 und und und -1)))
          |           ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
    "#]]);
}

#[test]
fn rules_cannot_read_the_feed_from_under_the_framing() {
    let sandbox = Sandbox::new().with("rules.tsc", "(read-char (current-input-port)) (define (rules event) event)");
    let sandbox = sandbox.with("in.txt", "whole");
    let feed = std::fs::File::open(sandbox.path("in.txt")).unwrap();
    assert_eq!(Run::of(sandbox.command("translate rules.tsc").stdin(feed)).quiet_output(), "whole\n");
}
