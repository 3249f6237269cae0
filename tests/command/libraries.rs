//! Large template libraries, and files that are loaded along many routes.

use crate::generated_libraries::{FEED, LEAST_NODES, RULES, SHAPES};
use crate::sandbox::Sandbox;

#[test]
fn half_a_million_nodes_parse_rightly_and_few_parsers_are_compiled() {
    for shape in &SHAPES {
        let job = (shape.generate)(6);
        assert!(job.nodes >= LEAST_NODES, "{} has {} nodes", shape.name, job.nodes);
        let sandbox = job.files.iter().fold(Sandbox::new(), |sandbox, (name, text)| sandbox.with(name, text));
        for jit in ["off", "always"] {
            let words = format!("translate {RULES} {FEED} --framing {} --jit {jit} --stats-json s.json", shape.framing);
            assert_eq!(sandbox.run_once(&words).quiet_output(), job.expected, "{} under --jit {jit}", shape.name);
        }
        // The root tries every choice as far as its tag, so those count as reached.
        let parsers = sandbox.json("s.json")["compiled_parsers"].as_u64().unwrap();
        assert!((1..500).contains(&parsers), "{} compiled {parsers} parsers", shape.name);
    }
}

/// What the first of `files` displays.
fn displayed(files: &[(&str, &str)]) -> String {
    let sandbox = files.iter().fold(Sandbox::new(), |sandbox, (name, text)| sandbox.with(name, text));
    sandbox.run(&format!("run {}", files[0].0)).quiet_output()
}

#[test]
fn declarations_are_not_loaded_once_for_each_route() {
    let file = |level: u32| format!("(define delm '((\"|\"))) (load \"{level}\") (load \"./{level}\")");
    let sandbox = (0..60).fold(Sandbox::new(), |sandbox, level| sandbox.with(&level.to_string(), file(level + 1)));
    let sandbox = sandbox.with("60", "(define last 'reached)").with("main", "(load \"0\") (display last)");
    assert_eq!(sandbox.run("run main").quiet_output(), "reached");
}

#[test]
fn a_file_with_effects_runs_each_time() {
    let main = ("main", r#"(load "outer") (load "outer") (load "inner")"#);
    assert_eq!(displayed(&[main, ("outer", r#"(load "inner")"#), ("inner", "(define x 1) (display x)")]), "111");
}

#[test]
fn loading_again_undoes_what_came_between() {
    for between in [r#"(load "two")"#, "(define x 2)", "(set! x 2)", r#"(begin (load "one") (set! x 2))"#] {
        let main = format!(r#"(load "outer") {between} (load "outer") (display x)"#);
        let files = [("main", &*main), ("outer", r#"(load "one")"#), ("one", "(define x 1)"), ("two", "(define x 2)")];
        assert_eq!(displayed(&files), "1", "{between}");
    }
}

#[test]
fn loading_again_sees_a_changed_template() {
    let main = r#"(define part '(part ON 1 1 und "old" und -1))
                  (display "") ; So that only reading the template ties it to the file.
                  (load "whole")
                  (define part '(part ON 1 1 und "new" und -1))
                  (load "whole")
                  (display ($event->string ($make-event-map '(("|")) whole)))"#;
    let whole =
        "(define whole ($resolve-event-definition '(whole ON 1 1 und und und -1 (a LTN 1 1 und part und und))))";
    assert_eq!(displayed(&[("main", main), ("whole", whole)]), "new");
}

#[test]
fn loading_again_sees_a_rewritten_file() {
    let main = r#"(load "x") (display "(define x 2)" (open-output-file "x")) (load "x") (display x)"#;
    assert_eq!(displayed(&[("main", main), ("x", "(define x 1)")]), "2");
}

#[test]
fn loading_again_searches_beside_the_file_that_loads() {
    let files = [
        ("main", r#"(load "a/site") (load "b/site") (display version)"#),
        ("a/site", r#"(load "common")"#),
        ("b/site", r#"(load "common")"#),
        ("common", r#"(load "version")"#),
        ("a/version", "(define version 'a)"),
        ("b/version", "(define version 'b)"),
    ];
    assert_eq!(displayed(&files), "b");
}
