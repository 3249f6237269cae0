//! The language, in every tier and under collector stress.
//!
//! In the `.monk` files here, `;;; name` starts a case, which runs in an engine
//! of its own. It ends with `;=> value` or `;raises code`.

mod builtins;
mod profiles;
mod tiering;

use monk_fuzz::agreed_transcript;

fn check_cases(text: &str) {
    let mut failures = Vec::new();
    for case in text.split(";;; ").skip(1) {
        let (name, program) = case.trim_end().split_once('\n').expect("a case has a program");
        let expected = program.lines().last().unwrap();
        let found = match agreed_transcript(program).result {
            Ok(value) => format!(";=> {value}"),
            Err((code, _)) if expected.starts_with(";raises") => format!(";raises {code:04}"),
            Err((_, report)) => report,
        };
        if found != expected {
            failures.push(format!("{name}\n  expected {expected}\n  found    {found}"));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

macro_rules! case_files {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            check_cases(include_str!(concat!(stringify!($name), ".monk")));
        }
    )*};
}

case_files!(calls control evaluation exceptions guesses inlining paths scopes strings transfers);
