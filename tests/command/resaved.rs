//! The files of `examples/`, saved again as other editors and systems would save them.

use crate::sandbox::{Run, Sandbox};
use std::fs;

const TITLE: &str = "Nightly export, Ashgrove";

struct Example {
    name: &'static str,
    input: &'static str,
    framing: &'static str,
}

const EXAMPLES: [Example; 7] = [
    Example { name: "adt", input: "admissions.hl7", framing: "auto" },
    Example { name: "oru", input: "results.hl7", framing: "auto" },
    Example { name: "relay", input: "admissions.hl7", framing: "auto" },
    Example { name: "claims", input: "claims.x12", framing: "auto" },
    Example { name: "orders", input: "orders.edi", framing: "auto" },
    Example { name: "patients", input: "patients.csv", framing: "csv" },
    Example { name: "ledger", input: "postings.dat", framing: "fixed:64" },
];

/// Gives the bytes for a text whose lines end in LF.
type Save = fn(&str) -> Vec<u8>;

/// The forms that must change nothing.
const CLEANED: [(&str, Save); 13] = [
    ("LF", |text| text.into()),
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("CR", |text| text.replace('\n', "\r").into()),
    ("mixed line ends", |text| text.replacen('\n', "\r\n", 2).into()),
    ("no last line end", |text| text.trim_end().into()),
    ("a DOS end-of-file mark", |text| format!("{text}\x1A").into()),
    ("blank lines around", |text| format!("\n \n{text}\n\t\n\n").into()),
    ("a blank second line", |text| text.replacen('\n', "\n\n", 1).into()),
    ("UTF-8 with a mark", |text| format!("\u{FEFF}{text}").into()),
    ("UTF-16LE with a mark", |text| utf16(&format!("\u{FEFF}{text}").replace('\n', "\r\n"), u16::to_le_bytes)),
    ("UTF-16BE with a mark", |text| utf16(&format!("\u{FEFF}{text}"), u16::to_be_bytes)),
    ("UTF-16LE", |text| utf16(text, u16::to_le_bytes)),
    ("UTF-16BE", |text| utf16(text, u16::to_be_bytes)),
];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn utf32(text: &str) -> Vec<u8> {
    "\u{FEFF}".chars().chain(text.chars()).flat_map(|character| u32::from(character).to_le_bytes()).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| u8::try_from(character).unwrap()).collect()
}

fn titled(text: &str) -> Vec<u8> {
    format!("{TITLE}\n{text}").into()
}

fn text_examples() -> impl Iterator<Item = &'static Example> {
    EXAMPLES.iter().filter(|example| !example.framing.starts_with("fixed"))
}

impl Example {
    /// Runs it with each file whose name ends in one of `endings` saved by `save`.
    fn run(&self, endings: &[&str], save: Save) -> Run {
        let mut sandbox = Sandbox::example(self.name);
        // The relay has no sample of its own.
        if !sandbox.path(self.input).exists() {
            sandbox = sandbox.with(self.input, Sandbox::example("adt").read(self.input));
        }
        let names = fs::read_dir(sandbox.path("")).unwrap().map(|entry| entry.unwrap().file_name().into_string());
        for name in names.map(Result::unwrap).filter(|name| endings.iter().any(|ending| name.ends_with(ending))) {
            fs::write(sandbox.path(&name), save(&sandbox.read(&name).replace('\r', "\n"))).unwrap();
        }
        sandbox.run_once(&format!("translate {}.tsc {} --framing {}", self.name, self.input, self.framing))
    }

    fn usual_output(&self) -> String {
        let output = self.run(&[], latin1).quiet_output();
        assert_ne!(output, "", "{}", self.name);
        output
    }
}

#[track_caller]
fn assert_says(run: &Run, status: i32, cause: &str) {
    assert!(run.status == status && run.stderr.contains(cause), "status {}: {}", run.status, run.stderr);
}

#[test]
fn inputs_give_the_same_result_in_every_form_that_is_cleaned() {
    for example in text_examples() {
        let usual = example.usual_output();
        for (form, save) in CLEANED {
            let run = example.run(&[example.input], save);
            assert_eq!((run.status, &*run.stderr), (0, ""), "{} with {form}", example.input);
            assert_eq!(run.quiet_output(), usual, "{} with {form}", example.input);
        }
    }
}

#[test]
fn rules_definitions_and_tables_give_the_same_result_in_every_form() {
    for example in &EXAMPLES {
        let usual = example.usual_output();
        for (form, save) in CLEANED.into_iter().chain([("UTF-32", utf32 as Save), ("Latin-1", latin1)]) {
            let run = example.run(&[".tsc", ".ssc", ".map"], save);
            assert_eq!((run.status, &*run.stderr), (0, ""), "{} with {form}", example.name);
            assert_eq!(run.quiet_output(), usual, "{} with {form}", example.name);
        }
    }
}

#[test]
fn an_input_in_latin1_gives_its_result_in_latin1() {
    for example in text_examples() {
        let run = example.run(&[example.input], latin1);
        assert_eq!((run.status, run.stdout), (0, latin1(&example.usual_output())), "{}", example.input);
    }
}

#[test]
fn an_input_in_utf32_is_refused_by_name() {
    for example in text_examples() {
        let run = example.run(&[example.input], utf32);
        assert_says(&run, 1, "UTF-32");
        assert_eq!(run.stdout, b"");
    }
}

#[test]
fn a_title_above_an_input_is_reported_and_the_rest_is_translated() {
    for example in text_examples() {
        let run = example.run(&[example.input], titled);
        match example.framing {
            "csv" => assert_says(&run, 1, "expected the header line"),
            _ => assert_says(&run, 0, "title"),
        }
        assert_eq!(run.stdout, example.usual_output().as_bytes(), "{}", example.input);
    }
}

#[test]
fn a_title_above_rules_or_a_definition_is_named_as_the_cause() {
    for (example, ending) in EXAMPLES.iter().flat_map(|example| [(example, ".tsc"), (example, ".ssc")]) {
        let run = example.run(&[ending], titled);
        assert_says(&run, 1, &format!("{ending}:1:1: MONKEXCEPT:0036: Nightly is not defined\n1 | {TITLE}"));
        assert_says(&run, 1, "a title or a remark must start with a semicolon");
        assert_eq!(run.stdout, b"");
    }
}

#[test]
fn a_table_may_have_a_title_and_empty_rows_but_needs_commas() {
    let oru = EXAMPLES.iter().find(|example| example.name == "oru").unwrap();
    assert_eq!(oru.run(&[".map"], |text| titled(&format!(",\n{text}"))).quiet_output(), oru.usual_output());
    assert_says(&oru.run(&[".map"], |text| text.replace(',', ";").into()), 1, "no lines of the form from,to");
}
