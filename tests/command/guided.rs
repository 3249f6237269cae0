//! `monk profile --save`, and runs with `--profile`.

use crate::sandbox::Sandbox;
use crate::tuning::steady_log;
use crate::workloads::generate;
use expect_test::expect;
use std::fs;

/// With a profile in `p`, and the results of a run without it.
fn profiled_adt() -> (Sandbox, Vec<u8>) {
    let sandbox = Sandbox::example("adt");
    assert_eq!(sandbox.run_once("profile adt.tsc admissions.hl7 --save p").status, 0);
    let expected = sandbox.run_once("translate adt.tsc admissions.hl7").quiet_output();
    (sandbox, expected.into())
}

#[test]
fn rules_are_compiled_for_the_first_event_from_any_folder() {
    let (saved_in, expected) = profiled_adt();
    let sandbox = Sandbox::example("adt").with("p", saved_in.read("p"));
    for jobs in [1, 2] {
        let words = format!("translate ./adt.tsc admissions.hl7 --profile p --jobs {jobs} --stats-json s");
        assert_eq!(sandbox.run(&words).quiet_output().as_bytes(), expected);
        sandbox.run_once(&words);
        assert_eq!([&sandbox.json("s")["interpreted_parses"], &sandbox.json("s")["deoptimisations"]], [0, 0]);
    }
    expect![[r#"
        compiled  adt (adt.tsc:8): by the profile
        compiled  parser ADT (adt.ssc:10): by the profile
    "#]]
    .assert_eq(&steady_log(&sandbox.run_once("translate adt.tsc admissions.hl7 --profile p --jit-log")));
}

/// It fails if the compiler gains a kind of feedback that is not saved.
#[test]
fn a_guided_run_starts_with_the_code_that_a_warm_run_ends_with() {
    let sandbox = Sandbox::example("oru").with("feed.hl7", generate::lab_results(400));
    let shapes_of = |words: &str| -> Vec<String> {
        let dumps = sandbox.run_once(&format!("{words} --dump-clif oru")).stderr;
        let last = dumps.rsplit_once(";; Cranelift IR").unwrap().1;
        // Addresses differ from run to run.
        last.lines().map(|line| line.split("0x").next().unwrap().to_owned()).collect()
    };
    assert_eq!(sandbox.run_once("profile oru.tsc feed.hl7 --save p").status, 0);
    assert!(shapes_of("translate oru.tsc results.hl7 --profile p") == shapes_of("translate oru.tsc feed.hl7"));
}

#[test]
fn a_program_is_compiled_with_its_types_and_its_variables() {
    let program = "(define total 0)
                   (define (add x) (set! total (+ total (* x x))))
                   (do ((n 0 (+ n 1))) ((= n 5000)) (add (if (< n 4000) 0.5 2)))
                   (display total)";
    let sandbox = Sandbox::new().with("p.monk", program);
    assert_eq!(sandbox.run_once("profile p.monk --save p").status, 0);
    let run = sandbox.run_once("run p.monk --profile p --jit-log");
    assert_eq!(run.stdout, b"5000");
    expect![[r#"
        inlined   top-level (p.monk:3): add
        compiled  top-level (p.monk:3): by the profile
    "#]]
    .assert_eq(&steady_log(&run));
}

#[test]
fn a_missing_or_damaged_profile_gives_one_warning_and_the_same_results() {
    let (sandbox, expected) = profiled_adt();
    let (good, mut rng) = (sandbox.read("p"), fastrand::Rng::with_seed(1));
    let damaged: [(Vec<u8>, &str); 8] = [
        (Vec::new(), "it is empty"),
        (good[..good.len() / 2].into(), "it is cut short"),
        ((0..500).map(|_| rng.u8(..)).collect(), "it is not a saved profile"),
        (sandbox.read("admissions.hl7").into(), "it is not a saved profile"),
        ("[".repeat(100_000).into(), "it is not a saved profile"),
        (good.replace("\"version\":1", "\"version\":2").into(), "it has format version 2, and this monk reads 1"),
        (good.replace("\"runs\":", "\"runs\":9").into(), "it is damaged: its checksum does not match"),
        (good.replacen(':', ";", 1).into(), "it is damaged at line 1, column 10"),
    ];
    for (bytes, cause) in damaged {
        fs::write(sandbox.path("p"), bytes).unwrap();
        let run = sandbox.run_once("translate adt.tsc admissions.hl7 --profile p --jobs 2 --strict");
        assert_eq!((run.status, &run.stdout), (0, &expected));
        assert_eq!(run.stderr, format!("warning: the profile p is not used: {cause}\n"));
    }
    for path in ["missing", "."] {
        let run = sandbox.run_once(&format!("translate adt.tsc admissions.hl7 --profile {path}"));
        assert_eq!((run.status, &run.stdout), (0, &expected));
        assert!(run.stderr.starts_with(&format!("warning: the profile {path} is not used: ")), "{}", run.stderr);
    }
}

#[test]
fn a_stale_profile_names_what_has_changed() {
    let (sandbox, expected) = profiled_adt();
    let edited = sandbox.read("adt.ssc").replace("(EVN ON", "(ZZZ ON 0 1 \"ZZZ\" und und -1) (EVN ON");
    let sandbox = sandbox.with("adt.ssc", edited).with("other.monk", "(display 1)");
    let run = sandbox.run("translate adt.tsc admissions.hl7 --profile p --jobs 2");
    assert_eq!((run.status, run.stdout), (0, expected));
    expect![[r#"
        warning: the profile is stale: adt.ssc has changed since it was saved; only what still fits is used
    "#]]
    .assert_eq(&run.stderr);
    sandbox.run("run other.monk --profile p").check(expect![[r#"
        status 0
        stdout "1"
        warning: the profile is stale: it was saved for adt.tsc; only what still fits is used
    "#]]);
}

#[test]
fn a_profile_is_replaced_only_by_that_of_a_complete_run_and_replaces_no_input() {
    let (sandbox, _) = profiled_adt();
    let sandbox = sandbox.with("bad.monk", "(car 1)");
    let before = sandbox.read("p");
    for (words, status) in [
        ("profile bad.monk --save p", 1),
        ("profile adt.tsc admissions.hl7 missing.hl7 --save p", 1),
        ("profile adt.tsc admissions.hl7 --save p --flamegraph p", 2),
        ("profile adt.tsc admissions.hl7 --save admissions.hl7", 2),
        ("profile adt.tsc admissions.hl7 --save missing/p", 1),
        ("translate adt.tsc admissions.hl7 --profile p -o p", 2),
    ] {
        assert_eq!((sandbox.run_once(words).status, sandbox.read("p")), (status, before.clone()), "{words}");
    }
    assert_eq!(sandbox.run_once("profile adt.tsc admissions.hl7 --profile p --save p").status, 0);
    assert!(sandbox.read("p").contains("\"compiled\":true"));
}
