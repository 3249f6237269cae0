//! What the manual says of the system's exceptions. The runtime has their names, categories and codes.

use super::*;
use monk_runtime::Exception;

/// A description, and code that raises the exception.
macro_rules! exceptions {
    ($($name:literal $description:literal $source:literal,)*) => {
        &[$(($name, $description, &[Example {
            source: concat!("(try ", $source, "\n     (catch ((", $name, ") 'caught)))"),
            outcome: Outcome::Gives("caught"),
        }])),*]
    };
}

const UNCATCHABLE: &[(&str, &str, &[Example])] = &[
    (
        "Exception-None",
        "No exception. It is what `exception-symbol` gives outside a `catch`.",
        &[Example { source: "(exception-symbol)", outcome: Outcome::Gives("Exception-None") }],
    ),
    (
        "Exception-Catastrophic",
        "The runtime cannot go on. No `catch` handles it.",
        &[Example {
            source: "(try (throw Exception-Catastrophic) (catch (otherwise 'caught)))",
            outcome: Outcome::Raises(monk_runtime::codes::GENERIC),
        }],
    ),
];

const CATCHABLE: &[(&str, &str, &[Example])] = exceptions! {
    "Exception-Generic" "A fault of no other kind." "(let (beds) beds)",
    "Exception-Verify" "`verify` found that the text does not match." r#"(verify "X" "\[MF\]")"#,
    "Exception-NotVerify" "`not-verify` found that the text matches." r#"(not-verify "TEST" "TEST")"#,
    "Exception-FileLookup" "`file-lookup` did not find the text."
        r#"(close-port (open-output-file "no-codes")) (file-lookup "K9" "no-codes")"#,
    "Exception-Mapping" "An event definition is malformed, or data does not fit it."
        r#"($make-event-map '(("|")) '(PID ON 1 1 und und und -1 (id ON 1 1 "PID" und und -1)) "OBX")"#,
    "Exception-CallArgUsage" "A procedure of an extension was given the wrong kind of argument."
        "(throw Exception-CallArgUsage)",
    "Exception-PathInvalid" "A path is malformed, or leads to no place in its event map." r#"(string->path "PID.3")"#,
    "Exception-Interface" "A call of an interface failed." "(throw Exception-Interface)",
    "Exception-InvalidArg" "An argument has the wrong type or value, or their number is wrong." "(string-length 4)",
    "Exception-Domain" "An operation is not defined for these operands." "(/ 5 0)",
    "Exception-Range" "A number is outside the range that is allowed." "(throw Exception-Range)",
    "Exception-Monk-Usage" "A form is malformed, a name has no value, a literal was changed, or the stack is full."
        "(no-such-rule)",
    "Exception-Abort" "The rules gave up, by `abort` or `fail_translation`." r#"(abort "no bed")"#,
    "Exception-Regex-Failure" "A regular expression is malformed." r#"(regex "\(A" "A")"#,
    "Exception-File" "The name of a file will not do, or the file cannot be used." r#"(load-extension "billing")"#,
    "Exception-Parser" "Source code cannot be read."
        r#"(let ((file (open-output-file "cut.monk"))) (display "(car" file) (close-port file)) (load "cut.monk")"#,
    "Exception-System" "The operating system refused." r#"(open-input-file "no/such/file")"#,
};

pub fn entries() -> impl Iterator<Item = Entry> {
    Exception::of_the_system().map(|(name, category, codes)| {
        let found = UNCATCHABLE.iter().chain(CATCHABLE).find(|(known, ..)| *known == name);
        let (_, description, examples) = found.unwrap_or(&("", "", &[]));
        let codes: Vec<String> = codes.iter().map(|code| format!("{code:04}")).collect();
        let codes = if codes.is_empty() { String::new() } else { format!(" Codes: {}.", codes.join(", ")) };
        let (signature, description) = (name.to_owned(), format!("{description} Its category is {category}.{codes}"));
        Entry { name, aliases: &[], topic: "System exceptions", signature, description, examples }
    })
}
