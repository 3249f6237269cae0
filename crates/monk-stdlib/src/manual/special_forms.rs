//! What the manual says of the special forms. The expander has their names and syntax.

use super::*;

/// A description, and an example with the value that it gives.
macro_rules! forms {
    ($($name:literal $description:literal $source:literal => $value:literal,)*) => {
        &[$(($name, $description, &[Example { source: $source, outcome: Outcome::Gives($value) }])),*]
    };
}

const FORMS: &[(&str, &str, &[Example])] = forms! {
    "and" "Evaluates the tests in turn until one is `#f`, and gives the last value. With none it gives `#t`."
        r#"(and (string? "A04") (string-length "A04"))"# => "3",
    "begin" "Evaluates the expressions in turn, and gives the value of the last. It opens no scope."
        "(begin (define beds 3) (* beds 2))" => "6",
    "case" "Evaluates the first clause that lists a datum `eqv?` to `key`, or else one that starts with `else`."
        r"(case #\F ((#\M) 1) ((#\F #\W) 2) (else 9))" => "2",
    "case-equal" "As `case`, but it compares by `equal?`, and so can match strings."
        r#"(case-equal "A03" (("A01" "A04") 'arrives) (("A03") 'leaves))"# => "leaves",
    "catch" "Ends a `try`. The first clause that names the exception handles it, or else one that starts with \
            `otherwise`. A clause that starts with `always` runs after that, whether or not one matched. An exception \
            that no clause handles passes outwards."
        "(try (/ 1 0) (catch ((Exception-Range) 'range) ((Exception-Domain) 'domain)))" => "domain",
    "comment" "Does nothing, and evaluates none of its operands."
        r#"(comment "Ward" "Copies the ward code") 'done"# => "done",
    "cond" "Evaluates the first clause whose test is not `#f`, or else one that starts with `else`. A test alone gives \
            its own value, and `(test => procedure)` passes that value to the procedure."
        "(cond ((assv 2 '((1 . low) (2 . high))) => cdr) (else 'none))" => "high",
    "define" "Binds `name` in the innermost scope, or globally outside any. The second form defines a procedure."
        "(define (area width depth) (* width depth)) (area 3 4)" => "12",
    "define-exception" "Binds the global `name` to a new exception, for `throw` and `catch`. `category` is an integer \
            above 0."
        "(define-exception no-bed 40) (try (throw no-bed) (catch ((no-bed) (exception-category))))" => "40",
    "defined?" "Whether `name`, which is not evaluated, has a value or is a special form."
        "(let ((ward 4)) (list (defined? ward) (defined? bed)))" => "(#t #f)",
    "do" "Binds each name to its `init`. Until `test` is true it runs the body, evaluates all the steps and then \
            stores them. It gives the last `result`."
        "(do ((n 1 (+ n 1)) (sum 0 (+ sum n))) ((> n 4) sum))" => "10",
    "do*" "As `do`, but each `init` and each `step` sees the new values of those before it."
        "(do* ((n 1 (+ n 1)) (sum n (+ sum n))) ((> n 4) sum))" => "15",
    "if" "Evaluates `consequent` unless `test` is `#f`, and otherwise `alternative`. Only `#f` is false."
        r#"(if "" 'yes 'no)"# => "yes",
    "lambda" "Makes a procedure. A name after a dot in the parameters, or a name in place of them, takes the remaining \
            arguments as a list. A call in tail position takes no stack."
        "((lambda (first . others) others) 1 2 3)" => "(2 3)",
    "lambdaq" "As `lambda`, but the procedure gets its operands as data, without their being evaluated."
        "((lambdaq (form) (car form)) (+ 1 2))" => "+",
    "let" "Evaluates the values, binds the names to them, and evaluates the body. With a `name`, the body can call \
            itself by that with new values."
        "(let count ((n 3) (seen '())) (if (= n 0) seen (count (- n 1) (cons n seen))))" => "(1 2 3)",
    "let*" "As `let`, but each value sees the names before it."
        "(let* ((days 2) (hours (* days 24))) hours)" => "48",
    "letrec" "As `let`, but every value is evaluated with all the names in scope, so procedures can call each other."
        "(letrec ((size (lambda (x) (if (pair? x) (+ 1 (size (cdr x))) 0)))) (size '(a b)))" => "2",
    "or" "Evaluates the tests in turn until one is not `#f`, and gives that value, or else `#f`."
        r#"(or (substring-index "^" "ADT") 'whole)"# => "whole",
    "quasiquote" "As `quote`, but it fills in what `unquote` and `unquote-splicing` mark. It is also written as a \
            backquote before the template."
        "(let ((bed 7)) `(ward 4 bed ,bed))" => "(ward 4 bed 7)",
    "quote" "Gives `datum` as data, which cannot be changed. It is also written `'datum`."
        "(quote (+ 1 2))" => "(+ 1 2)",
    "set" "As `set!`, but the name is the symbol that its first operand evaluates to."
        "(let ((low 1) (which 'low)) (set which 5) low)" => "5",
    "set!" "Assigns the visible variable `name`, local or global, and gives the value. It must have been defined."
        "(define seen 0) (set! seen (+ seen 1)) seen" => "1",
    "try" "Evaluates the expressions in turn. If one raises an exception, the rest are skipped and the `catch` gets it."
        r#"(try (abort "no bed") 'admitted (catch (otherwise (exception-string))))"# => r#""no bed""#,
    "undefine" "Takes the value from the variable `name`, which is not evaluated, and gives that value."
        "(define ward 4) (undefine ward) (defined? ward)" => "#f",
    "unquote" "In a `quasiquote`, stands for the value of `expression`. It is also written `,expression`."
        "`(total ,(+ 2 3))" => "(total 5)",
    "unquote-splicing" "In a `quasiquote`, stands for the items of a list. It is also written `,@expression`."
        "`(MSH ,@(list 'PID 'PV1) OBX)" => "(MSH PID PV1 OBX)",
};

pub fn entries() -> impl Iterator<Item = Entry> {
    // `eval` is a built-in too, and is described there.
    let is_builtin = |name| crate::TABLES.iter().copied().flatten().any(|builtin| builtin.signature.name == name);
    monk_ir::SPECIAL_FORMS.iter().filter(move |form| !is_builtin(form.name)).map(|form| {
        let (_, description, examples) = FORMS.iter().find(|(name, ..)| *name == form.name).unwrap_or(&("", "", &[]));
        let (signature, description) = (form.syntax.to_owned(), (*description).to_owned());
        Entry { name: form.name, aliases: &[], topic: "Special forms", signature, description, examples }
    })
}
