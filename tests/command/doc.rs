//! `monk doc`.

use crate::sandbox::Sandbox;
use expect_test::expect;

fn doc(words: &str) -> crate::sandbox::Run {
    Sandbox::new().run_once(format!("doc {words}").trim_end())
}

#[test]
fn a_page_has_a_signature_a_description_and_examples() {
    expect![[r#"
        (subseq text start end)

          The characters of `text` from `start` up to, but without, `end`.
          Also named substring.

        Example:
          (subseq "20240229" 4 6)
          ; gives "02"
          (subseq #UTF8"Müller" 1 3)
          ; gives "ül"
          (subseq "2024" 4 6)
          ; raises 0118
    "#]]
    .assert_eq(&doc("substring").quiet_output());
    expect![[r#"
        Exception-FileLookup

          `file-lookup` did not find the text. Its category is -5. Codes: 0063, 0104.

        Example:
          (try (close-port (open-output-file "no-codes")) (file-lookup "K9" "no-codes")
               (catch ((Exception-FileLookup) 'caught)))
          ; gives caught
    "#]]
    .assert_eq(&doc("--dialect monk -- Exception-FileLookup").quiet_output());
    assert!(doc("let*").quiet_output().starts_with("(let* ((name value) ...) body ...)\n"));
    assert!(doc("-").quiet_output().starts_with("(- "));
}

#[test]
fn an_unknown_name_gets_near_matches() {
    doc("string-lenght").check(expect![[r#"
        status 1
        stdout ""
        error: nothing is named string-lenght
          near it: string-length string-length!
    "#]]);
    doc("\u{1B}[2Jqqq").check(expect![[r#"
        status 1
        stdout ""
        error: nothing is named \u{1b}[2Jqqq
          try monk doc --search WORD
    "#]]);
}

#[test]
fn a_search_needs_every_word_and_puts_names_first() {
    let found = doc("--search TRIM left").quiet_output();
    assert!(found.starts_with("string-left-trim ") && found.contains("\nstring-trim "), "{found}");
    assert_eq!(doc("--search trim zebra").status, 1);
}

#[test]
fn the_index_names_all_that_an_engine_starts_with() {
    let (index, manual) = (doc("").quiet_output(), monk::Manual::new());
    let defined = Sandbox::new().run_once("eval (sys-procedures)").quiet_output();
    let names: Vec<_> = defined.trim().trim_matches(['(', ')']).split(' ').collect();
    assert!(names.len() > 400);
    for name in names {
        assert!(index.contains(&format!("\n  {} ", manual.page(name).expect(name).name())), "{name}");
    }
}
