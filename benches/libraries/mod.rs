//! Invents template libraries of the size of a full HL7 one, each with rules, a feed and the bytes that it must give.
//!
//! The benchmark measures them and the end-to-end tests check them. The same count of events always gives the same files.

mod editor;
mod fixed;
mod hl7;
mod templates;

use templates::Library;

pub const LEAST_NODES: usize = 500_000;
pub const RULES: &str = "rules.tsc";
pub const FEED: &str = "feed.dat";

pub struct Shape {
    pub name: &'static str,
    pub framing: &'static str,
    pub generate: fn(events: usize) -> Job,
}

pub const SHAPES: [Shape; 4] = [
    Shape { name: "one-file", framing: "hl7", generate: |events| hl7::job(events, Library::in_one_file) },
    Shape { name: "many-files", framing: "hl7", generate: |events| hl7::job(events, Library::in_many_files) },
    Shape { name: "fixed-width", framing: "lines", generate: fixed::job },
    Shape { name: "editor", framing: "hl7", generate: editor::job },
];

/// Each has a name and a text.
type Files = Vec<(String, String)>;

pub struct Job {
    /// How many nodes the library has with every template filled in.
    pub nodes: usize,
    pub files: Files,
    pub expected: String,
}

/// One of the root's choices, which the feed uses.
struct Choice {
    name: String,
    /// The path below it that the rules read.
    path: String,
    /// An event with `value` at that path.
    event: Box<dyn Fn(&str) -> String>,
}

impl Job {
    /// The last template of `library` is its root, which is called `library`.
    fn new(library: &Library, mut files: Files, choices: &[Choice], events: usize) -> Job {
        let clause = |Choice { name, path, .. }: &Choice| {
            format!(
                "\n        ((path-node-has-data? ~input%library.{name})
         (string-append \"{name} \" ~input%library.{name}.{path}))"
            )
        };
        let rules = format!(
            "(load \"library.ssc\")
(define rules
  (let ((input ($make-event-map library-delm library-struct)))
    (lambda (message-string)
      ($event-parse input message-string)
      (cond{}))))\n",
            choices.iter().map(clause).collect::<String>()
        );
        let (mut feed, mut expected) = (String::new(), String::new());
        for (number, choice) in (0..events).zip(choices.iter().cycle()) {
            let value = format!("{:04}", number % 10_000);
            feed += &(choice.event)(&value);
            expected += &format!("{} {value}\n", choice.name);
        }
        files.extend([(RULES.to_owned(), rules), (FEED.to_owned(), feed)]);
        Job { nodes: library.expanded_nodes(), files, expected }
    }
}
