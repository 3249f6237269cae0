//! What each finding means, and what the author of the rules can do about it.

use monk_runtime::profiler::{Backtracking, Guard};

pub struct Explanation {
    /// For scripts.
    pub kind: &'static str,
    pub cause: &'static str,
    pub advice: &'static str,
}

pub fn explain(guard: Guard) -> Explanation {
    let (kind, cause, advice) = match guard {
        Guard::Overflow => (
            "overflow",
            "an integer did not fit in 63 bits",
            "Keep it smaller, as by taking modulo at each step, or use reals.",
        ),
        Guard::MixedNumbers => (
            "mixed-numbers",
            "integers and reals were mixed",
            "Keep to one kind here: start a real at 0.0, not 0, and divide integers with quotient.",
        ),
        Guard::Argument => (
            "argument",
            "an argument had an unusual type or was out of range",
            "Convert text once, with string->number or get, and test for bad values before the call.",
        ),
        Guard::Path => (
            "path",
            "the path named different nodes or definitions, or its index was no integer",
            "If it is hot, spell the path out rather than pass several to one helper, and use integers as indices.",
        ),
        Guard::Callee => (
            "callee",
            "the call reached another procedure than usual",
            "If it is hot, choose the procedure outside the loop and call it by name.",
        ),
        Guard::Global => (
            "global",
            "a global changed that compiled code had taken for a constant",
            "This happens only once for each global, and costs a new compilation of the code that reads it.",
        ),
    };
    Explanation { kind, cause, advice }
}

pub fn for_backtracking(node: &Backtracking) -> &'static str {
    match node.retries.handed_over {
        0 => "It takes data that a later node needs, or events fail. Give it a tag, or a lower maximum.",
        _ => "Its children can share the data in too many ways. Give tags to the optional and repeating ones.",
    }
}
