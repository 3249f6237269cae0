//! Turns a string of choices into rules that read and edit events in long runs.
//!
//! Compiled paths start from nodes that earlier ones reached. So these paths
//! overlap a great deal, and the two maps are often one under two names.

use arbitrary::Unstructured;

const PRELUDE: &str = r#"(define definition ($resolve-event-definition '(root ON 1 1 und und und -1
  (head ON 1 1 "H" "H" und -1)
  (group OS 0 3 und und und -1
    (row ON 1 1 "R" "R" und -1 (id ON 1 1 und und und -1) (items ONA 0 2 und und und -1) (name ON 0 1 und und und -1))
    (note ON 0 INF "N" "N" und -1)))))
(define (new-map) ($make-event-map '(("\n" endofrec) ("|") ("~" array) ("^") ("&")) definition))
(define x (new-map)) (define y (new-map))
(define data "H|h^i|2\nR|a^b&c~d |Ann^Lee \nN|n\nR||a name that is longer than thirty-two bytes\n")
"#;

/// `@` is a path, and `#` another statement.
const STATEMENTS: &[&str] = &[
    "(copy @ @ \"\")",
    "(copy @ @ \"\")",
    "(copy-strip @ @ \"\")",
    "(copy \"v^w\" @ \"\")",
    "(copy \"t\" @ \"%s\")",
    "(display (get @))",
    "(display (string=? @ \"Ann\"))",
    "(display (count-rep @))",
    "(display (path-node-has-data? @))",
    "(path-nodeclear @)",
    "(list-lookup @ @ '((else \"q\")) \"\" \"\")",
    "(list-lookup @ @ '((\"Ann\" \"a^n\") (else \"e\")) \"<%s>\" \" \")",
    "(display (change-pattern @ @ '((\"n\" \"\") (\"A\" \"nn\")) \"%4s\"))",
    "(copy-strip @ @ \"%3s\")",
    "(let ((p @) (q @)) (display (count-rep p)) (copy p q \"\") (display (get q)))",
    "(if (= i 1) # #)",
    "(try # # (catch (otherwise (display (exception-symbol)))))",
    "(do ((j 0 (+ j 1))) ((= j 2)) # #)",
];

struct Editor<'a>(Unstructured<'a>);

pub fn editing_program(choices: &[u8]) -> String {
    let mut editor = Editor(Unstructured::new(choices));
    let body: Vec<String> = (0..12).map(|_| editor.statement(2)).collect();
    // So many paths make the compiler choose compact code for all.
    let ballast = "(count-rep ~a%root.head)".repeat(if editor.0.ratio(1, 3) == Ok(true) { 300 } else { 0 });
    let mut text =
        format!("{PRELUDE}(define (edit a b i j)\n  (if (= i 9) (begin {ballast} #f))\n  {})\n", body.join("\n  "));
    for _ in 0..10 {
        let reset = editor.pick(&["($event-clear y)", "($event-parse y data)", "(set! y (new-map))"]);
        let maps = editor.pick(&["x y", "x x", "y y"]);
        let indices = editor.pick(&["0 0", "1 0", "0 1", "1 1", "2 0", "1 2"]);
        text += &format!(
            "($event-parse x data) {reset}
             (try (edit {maps} {indices}) (write-exp (list ($event->string x) ($event->string y)))
                  (catch (otherwise (display (exception-string-all)))))
             (newline)\n"
        );
    }
    text
}

impl Editor<'_> {
    fn pick(&mut self, all: &[&'static str]) -> &'static str {
        self.0.choose(all).unwrap_or(&all[0])
    }

    fn statement(&mut self, depth: usize) -> String {
        let template = self.pick(&STATEMENTS[..STATEMENTS.len() - if depth == 0 { 3 } else { 0 }]);
        let fill = |letter| match letter {
            '@' => self.path(),
            '#' => self.statement(depth - 1),
            other => other.to_string(),
        };
        template.chars().map(fill).collect()
    }

    fn path(&mut self) -> String {
        let map = self.pick(&["a", "b"]);
        let group = self.pick(&["group[<i>]", "group[<i>]", "group[<i>]", "group", "group[<j>]"]);
        let below = self.pick(&[
            ".row.name.0",
            ".row.name.1",
            ".row.name.1.1",
            ".row.name",
            ".row.items[<j>].0",
            ".row.items[<j>].1.1",
            ".row.items[<j>]",
            ".row.items",
            ".row.5",
            ".row.300",
            ".row",
            ".note[<j>].1",
            ".note[<j>]",
            ".row.name:1,3",
            "",
        ]);
        format!("~{map}%root.{group}{below}")
    }
}
