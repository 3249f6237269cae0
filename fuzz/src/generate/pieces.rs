//! The text that programs are put together from.

use super::Sort::{self, *};

pub(super) const PRELUDE: &str = r#"(define-exception mine 7)
(define definition ($resolve-event-definition '(root ON 1 1 und und und -1
  (head ON 1 1 "H" "H" und -1)
  (row ON 0 3 "R" "R" und -1 (id ON 1 1 und und und -1) (items ONA 0 INF und und und -1) (name ON 0 1 und und und -1)))))
(define delimiters '(("\n" endofrec) ("|") ("~" array) ("^")))
(define in ($make-event-map delimiters definition))
(define out ($make-event-map delimiters definition))
(define other ($make-event-map '((";") (",") ("+" array) ("-")) definition))
($event-parse in "H|1|2.5\nR|a~7 ~c^d|Ann  \nR||a name that is longer than thirty-two bytes\n")
(define store (vector 1 2.5 "v"))
(define cell (list 1 2))
(define grown (string-copy "ab"))
(define wide (make-string 50 #UTF8"aé"))
(define quoter (lambdaq (x) x))
(define (twice f x) (f (f x)))
(define (take event) (let ((text ($event->string event))) ($event-clear event) text))
(define (call f) (f))
(define (repeat count f last) (if (= count 0) last (repeat (- count 1) f (f))))
(define (pick test . rest) (if test (car rest) (cadr rest)))
(define (attempt f other) (try (f) (catch (otherwise other))))
(define (show thunk) (try (write-exp (thunk)) (catch (otherwise (display (exception-string-all))))) (newline))
(define g0 0) (define g1 #t) (define g2 "g") (define g3 '(1)) (define g4 2.0)
"#;

/// In a template, `N`, `B`, `S`, `L` and `A` after a `$` are expressions of the sorts, `$T` is one of the sort
/// that is wanted, `$I` a small index and `$P` a path.
pub(super) fn templates(sort: Sort) -> &'static [&'static str] {
    match sort {
        Number => &[
            "(+ $N $N)",
            "(- $N $N)",
            "(* $N $N)",
            "(/ $N $N)",
            "(+ $N 1)",
            "(- $N $N $N)",
            "(* $N 0.5)",
            "(- $N)",
            "(abs $N)",
            "(max $N $N)",
            "(min $N $N $N)",
            "(sqrt $N)",
            "(modulo $N 4)",
            "(quotient $N 3)",
            "(quotient $N $N)",
            "(remainder $N $N)",
            "(modulo $N $N)",
            "(modulo $N -3)",
            "(string-length $S)",
            "(vector-length store)",
            "(length $L)",
            "(char->integer (string-ref $S $I))",
            "(char->integer (nth 99 $S))",
            "(or (substring-index \"a\" $S) -1)",
            "(count-rep $P)",
            "(apply + $N (list $N))",
            "(twice (lambda (x) (+ x 1)) $N)",
            "(twice - $N)",
            "(let ((f (if $B remainder max))) (f $N $N))",
        ],
        Truth => &[
            "(< $N $N)",
            "(<= $N $N)",
            "(= $N $N)",
            "(> $N $N)",
            "(>= $N $N)",
            "(zero? $N)",
            "(negative? $N)",
            "(odd? $N)",
            "(number? $A)",
            "(char-numeric? (integer->char $N))",
            "(not $A)",
            "(and $B $B)",
            "(or $B $B)",
            "(eqv? $A $A)",
            "(eqv? $N $N)",
            "(equal? $A $A)",
            "(null? $L)",
            "(pair? $A)",
            "(string? $A)",
            "(boolean? $A)",
            "(symbol? $A)",
            "(char? $A)",
            "(vector? $A)",
            "(string=? $S $S)",
            "(string=? $P \"a\")",
            "(char<? (string-ref $S 0) #\\b)",
            "(eqv? (string-ref $S $I) #\\a)",
            "(char-alphabetic? (string-ref $S $I))",
            "(string-empty? $S)",
            "(regex \"\\^\\.\\.\\$\" $S)",
            "(path-node-has-data? $P)",
        ],
        Text => &[
            "(string-append $S \"x \")",
            "(string-copy $S)",
            "(string-append! $S \"é123456\")",
            "(string-append! grown (get $P))",
            "(string-insert! $S $I \"a\")",
            "(string-copy! grown $I $S)",
            "(string-length! $S (+ 1 $I))",
            "(string-set! $S $I (string-ref $S $I))",
            "(string-type! (if $B :UTF8 :ASCII) $S)",
            "(string-type! :2Byte $S)",
            "(subseq $S $I 2)",
            "(format \"%4.2s\" $S)",
            "(number->string $N)",
            "(string-upcase $P)",
            "(get $P)",
            "$P",
            "(begin (copy \"w \" $P \"\") ($event->string out))",
            "(begin (copy-strip ~in%root.row[1].name:0,50 $P \"\") (get $P))",
            "(begin ($event-clear out) (copy-strip $S ~out%root.head.1 \"\") (take out))",
            "(let ((in other)) (get $P))",
            "(let ((in (if $B in out))) (get $P))",
            "(let* ((i $I) (at (if $B %root.row[<i>] %root.head))) (get ~in%<at>.1))",
            "(let* ((i $I) (at %root.row[<i>])) (string-upcase ~in%<at>.items[<i>]))",
        ],
        List => &[
            "(cons (- $N) $L)",
            "(cdr $L)",
            "(map (if $B - not) $L)",
            "(list (not $A) $A)",
            "`(,(- $N) ,@$L)",
            "(map (lambda (x) (- $N)) '(1 2))",
        ],
        Any => &[
            "(car $L)",
            "(cadr $L)",
            "(let ((x $A)) (if (pair? x) (car x) x))",
            "(for-each (lambda (x) (set-car! cell x)) $L)",
            "(vector (- $N) $A)",
            "(vector-ref store $I)",
            "(begin (vector-set! store $I $A) (vector-ref store 0))",
            "(set-car! cell $A)",
            "(car cell)",
            "(set-cdr! $L '())",
            "((if $B quoter list) $A)",
            "(and $A $A)",
            "(or $A $A)",
            "(if $B (throw mine \"thrown\"))",
            "((lambda (a . rest) rest) $A $I)",
            "((lambda (a) a) $I $I)",
            "((lambda (a b c d e f) (if a e f)) $B 2 3 4 $A $A)",
            "(cond ($A => list) (else 0))",
        ],
    }
}

pub(super) const ANY_SORT: &[&str] = &[
    "(if $B $T $T)",
    "(cond ($B $T) ($B $T) (else $T))",
    "(case $N ((0 1) $T) ((2.5) $T) (else $T))",
    "(case-equal $S ((\"a\" \"\") $T) (else $T))",
    "(begin $A $T)",
    "(try $T (catch (otherwise $T)))",
    "(try $A $T (catch ((mine) $T) (always $A)))",
    "((lambda () $T))",
    "(try (if $B (abort)) $T (catch (otherwise $T)))",
    "(let ((x $A)) (try (substring \"ab\" $I 2) (car x) (catch (otherwise 0))) (if $B (cdr x)) $T)",
    "(car (map (lambda (x) $T) '(1)))",
    "(begin (if $B (set! remainder modulo) (set! <= <)) $T)",
    "(begin (do ((n 0 (+ n 1))) ((= n 1001))) $T)",
    "(call (lambda () $T))",
    "(repeat 2 (lambda () $T) #f)",
    "(pick $B $T $T)",
    "(if (pick $B $B #f) $T $T)",
    "(attempt (lambda () $T) $T)",
    "(let ((f (lambda () $T))) (do ((n 0 (+ n 1))) ((= n 1001) (call f)) (call (lambda () n))))",
    "(let ((f (lambda () $T))) (if $B (set! call (lambda (g) (set-car! cell (eq? f g)) (g)))) (call f))",
];

pub(super) fn literals(sort: Sort) -> &'static [&'static str] {
    match sort {
        Number => &[
            "0",
            "1",
            "2",
            "-1",
            "7",
            "3",
            "-12",
            "1",
            "2.5",
            "0.0",
            "-0.5",
            "1e300",
            "4611686018427387903",
            "-4611686018427387904",
            "9223372036854775807",
            "3037000500",
            "\"12\"",
        ],
        Truth => &["#t", "#f"],
        Text => &[
            "\"\"",
            "\"a\"",
            "\"ab \"",
            "\"12345678\"",
            "\"a string of more than thirty-two bytes\"",
            "#UTF8\"éa\"",
            "#SJIS\"\\x83a\"",
            "grown",
            "grown",
            "wide",
            "(string-copy \"a\")",
        ],
        List => &["'()", "'(1 2 3)", "(list 4 5)", "cell"],
        Any => &["'s", "#\\c", "1", "\"t\"", "#f", "1.5", "store"],
    }
}

pub(super) const PATHS: &[&str] = &[
    "~in%root.head.1",
    "~in%root.head.2",
    "~in%root.row",
    "~in%root.row[1].name",
    "~in%root.row[0].items",
    "~in%root.row[0].name:1,3",
    "~in%root.row[<i>].items[<i>]",
    "~in%root.row[0].<i>",
    "~in%root.row[0].items[2].1:<i>,END",
    "~out%root.row[<i>].name",
    "~out%root.row[0].items[<i>].1",
    "~out%root.head",
    "~out%root.head.1:2,4",
    "~in%root.rwo",
];
