//! Rules as the e*Gate editor writes them, over the library of [`hl7`]: for each of a few kinds of message,
//! a long run of copies between full names, with a loop for each repetition and a test for each option.
//!
//! One tree of mappings gives the rules, the feed and the bytes that it must become.

use super::templates::{Library, Node};
use super::{FEED, Job, RULES, hl7};
use fastrand::Rng;
use std::fmt::Write;

/// Which of the library's messages the feed has.
const KINDS: [usize; 3] = [7, 100, 199];
/// Between fields, components and subcomponents.
const DELIMITERS: [&str; 3] = ["|", "^", "&"];
const WORDS: [&str; 8] = ["F", "Okafor", "20260112083000", "GENERAL", "4711", "Old Mill Lane ", "mg/dL", "A01"];

/// What the rules do with a node. Below a segment, it also says where the node stands.
struct Mapping {
    /// From its parent.
    path: String,
    repeats: bool,
    is_optional: bool,
    what: What,
}

enum What {
    Group(Vec<Mapping>),
    /// A segment, or a field or component that has parts.
    Parts(Vec<Mapping>),
    /// Text that is always the same, and is copied.
    Fixed(String),
    Strip,
    Upcase,
    CopyUnlessEmpty,
    Insert,
    Nothing,
}

pub fn job(events: usize) -> Job {
    let (hl7::Templates { library, messages, .. }, mut dice) = (hl7::templates(), Rng::with_seed(1));
    let kinds = KINDS.map(|kind| {
        let reference = Node::new(library.name(messages[kind]), "S", "0 1").like(messages[kind]);
        mapping(&library, &reference, None, &mut dice)
    });
    let mut body = String::new();
    kinds.iter().for_each(|kind| kind.write_rules("library", 3, &mut body));
    let rules = format!(
        "(load \"library.ssc\")
(define rules
  (let ((input ($make-event-map library-delm library-struct))
        (output ($make-event-map library-delm library-struct)))
    (lambda (message-string)
      ($event-parse input message-string)
      ($event-clear output){body}
      (let ((result ($event->string output)))
        ($event-clear input)
        ($event-clear output)
        result))))\n"
    );
    let (mut feed, mut expected) = (String::new(), String::new());
    for _ in 0..events {
        kinds[dice.usize(..kinds.len())].add_segments(&mut dice, &mut feed, &mut expected);
    }
    let mut files = library.in_one_file();
    files.extend([(RULES.to_owned(), rules), (FEED.to_owned(), feed)]);
    Job { nodes: library.expanded_nodes(), files, expected }
}

/// `level` is 0 for a field, and `None` for a segment or a group.
fn mapping(library: &Library, node: &Node, level: Option<usize>, dice: &mut Rng) -> Mapping {
    let (mut path, mut content) = (node.name.clone(), library.content(node));
    // A node of a data type holds one set, whose members are its parts.
    if let [value] = &content.children[..] {
        (path, content) = (format!("{path}.{}", value.name), library.content(value));
    }
    let parts =
        |level, dice: &mut Rng| content.children.iter().map(|part| mapping(library, part, level, dice)).collect();
    let what = match (level, &content.tag) {
        (None, _) if content.kind == "OS" => What::Group(parts(None, dice)),
        (None, _) => What::Parts(parts(Some(0), dice)),
        (_, Some(tag)) => What::Fixed(tag.clone()),
        _ if node.name == "MSH-1-field" => {
            path = node.name.clone();
            What::Fixed("^~\\&".to_owned())
        }
        // A tag in MSH finds its place only if the fields before it are there.
        _ if node.counts != "1 1" && dice.u32(..100) < 65 => What::Nothing,
        (Some(level), _) if !content.children.is_empty() => What::Parts(parts(Some(level + 1), dice)),
        _ => match dice.u32(..10) {
            0 => What::Upcase,
            1 => What::CopyUnlessEmpty,
            2 => What::Insert,
            _ => What::Strip,
        },
    };
    Mapping { path, repeats: node.counts.ends_with("INF"), is_optional: node.counts.starts_with('0'), what }
}

impl Mapping {
    fn is_used(&self) -> bool {
        match &self.what {
            What::Parts(parts) => parts.iter().any(Self::is_used),
            what => !matches!(what, What::Nothing),
        }
    }

    fn write_rules(&self, parent: &str, depth: usize, out: &mut String) {
        let (name, set) = self.path.split_at(self.path.find('.').unwrap_or(self.path.len()));
        let is_whole_segments = matches!(&self.what, What::Group(_))
            || matches!(&self.what, What::Parts(parts) if matches!(parts[0].what, What::Fixed(_)));
        let (node, indent) = (format!("{parent}.{name}"), "  ".repeat(depth));
        let (opening, path, closing) = match self {
            _ if !self.is_used() => return,
            Self { repeats: true, .. } => (
                format!("(do ((i{depth} 0 (+ i{depth} 1))) ((>= i{depth} (count ~input%{node})))"),
                format!("{node}[<i{depth}>]{set}"),
                ")",
            ),
            Self { is_optional: true, .. } if is_whole_segments => {
                (format!("(if (path-node-has-data? ~input%{node}) (begin"), format!("{node}{set}"), "))")
            }
            _ => return self.write_copies(&format!("{node}{set}"), depth, out),
        };
        _ = write!(out, "\n{indent}{opening}");
        self.write_copies(&path, depth + 1, out);
        out.push_str(closing);
    }

    fn write_copies(&self, path: &str, depth: usize, out: &mut String) {
        let (from, to) = (format!("~input%{path}"), format!("~output%{path}"));
        let rule = match &self.what {
            What::Group(parts) | What::Parts(parts) => {
                return parts.iter().for_each(|part| part.write_rules(path, depth, out));
            }
            What::Fixed(_) | What::Strip => format!("(copy-strip {from} {to} \"\")"),
            What::Upcase => format!("(copy (string-upcase {from}) {to} \"\")"),
            What::CopyUnlessEmpty => format!("(if (not (empty-string? {from})) (copy {from} {to} \"\"))"),
            What::Insert => format!("(insert \"HUB\" {to} \"\")"),
            What::Nothing => return,
        };
        _ = write!(out, "\n{}{rule}", "  ".repeat(depth));
    }

    fn occurrences(&self, dice: &mut Rng) -> usize {
        let is_there = !self.is_optional || dice.u32(..100) < 70;
        usize::from(is_there) * if self.repeats { dice.usize(1..=2) } else { 1 }
    }

    /// Adds one occurrence of a segment or a group to the feed, and what it becomes to `expected`.
    fn add_segments(&self, dice: &mut Rng, feed: &mut String, expected: &mut String) {
        if let What::Group(members) = &self.what {
            for member in members {
                (0..member.occurrences(dice)).for_each(|_| member.add_segments(dice, feed, expected));
            }
        } else {
            let (source, target) = self.text(0, true, dice);
            *feed += &(source + "\r");
            *expected += &(target.unwrap_or_default() + "\r");
        }
    }

    /// The text of one occurrence, which is empty unless it `is_filled`, and what is written for it.
    fn text(&self, level: usize, is_filled: bool, dice: &mut Rng) -> (String, Option<String>) {
        let word = if is_filled { WORDS[dice.usize(..WORDS.len())] } else { "" };
        let target = match &self.what {
            What::Parts(parts) => return Self::joined(parts, level, is_filled, dice),
            What::Fixed(text) => return (text.clone(), Some(text.clone())),
            What::Strip => Some(word.trim_end().to_owned()),
            What::Upcase => Some(word.to_uppercase()),
            What::CopyUnlessEmpty => is_filled.then(|| word.to_owned()),
            What::Insert => Some("HUB".to_owned()),
            What::Nothing | What::Group(_) => None,
        };
        (word.to_owned(), target)
    }

    fn joined(parts: &[Mapping], level: usize, is_filled: bool, dice: &mut Rng) -> (String, Option<String>) {
        let text = |(position, part): (usize, &Mapping)| {
            // No repetition that the rules count is empty: that would be one, except at the end of a segment.
            let is_needed = position == 0 || (part.repeats && part.is_used());
            let count = usize::from(is_filled) * part.occurrences(dice).max(is_needed.into());
            let texts = (0..count.max(1)).map(|_| part.text(level + 1, count > 0, dice));
            let (sources, targets): (Vec<_>, Vec<_>) = texts.unzip();
            (sources.join("~"), up_to_last(targets, "~"))
        };
        let (sources, targets): (Vec<_>, Vec<_>) = parts.iter().enumerate().map(text).unzip();
        let delimiter = DELIMITERS[level];
        (sources.join(delimiter).trim_end_matches(delimiter).to_owned(), up_to_last(targets, delimiter))
    }
}

/// Joins `parts` as far as the last that is written.
fn up_to_last(mut parts: Vec<Option<String>>, delimiter: &str) -> Option<String> {
    parts.truncate(parts.iter().rposition(Option::is_some)? + 1);
    Some(parts.into_iter().map(Option::unwrap_or_default).collect::<Vec<_>>().join(delimiter))
}
