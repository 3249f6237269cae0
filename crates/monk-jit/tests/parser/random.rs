//! Random definitions, and messages that more or less fit them.

use std::fmt;
use std::rc::Rc;

use fastrand::Rng;
use monk_event::{Definition, DelimiterList, Plan};
use monk_syntax::{Datum, Sources, read_all};

pub const LEVELS: usize = 3;
pub const MANY: usize = usize::MAX;

/// Tags, each with the texts that it matches.
pub const TAGS: [(&str, &[&str]); 5] =
    [("A", &["A"]), ("B", &["B"]), ("AB", &["AB"]), (r"A\|C", &["A", "C"]), (r"\[BC\]", &["B", "C"])];

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Delimited,
    Array,
    Set,
}

pub struct Node {
    pub form: Form,
    pub any_order: bool,
    pub min: usize,
    pub max: usize,
    pub tag: Option<(&'static str, &'static [&'static str])>,
    pub default: &'static str,
    pub inverted: bool,
    pub exact: bool,
    pub variety: Option<(usize, usize)>,
    pub children: Vec<Node>,
}

pub struct Case {
    pub root: Node,
    pub ends: [&'static str; LEVELS],
    /// Whether the top level has terminators. Only the second level has arrays.
    pub terminated: bool,
    pub escapes: bool,
    pub plan: Rc<Plan>,
}

fn datum(source: &str) -> Datum {
    let (id, _) = Sources::default().add("test", source.as_bytes());
    read_all(source.as_bytes(), id).unwrap().remove(0)
}

pub fn plan(delimiters: &str, nodes: &str) -> Rc<Plan> {
    let definition = Definition::new(&datum(nodes), &[]).unwrap();
    Plan::new(&definition, &DelimiterList::new(&datum(delimiters)).unwrap()).unwrap()
}

fn delimiter_list([outer, middle, inner]: [&str; LEVELS], terminated: bool, escapes: bool) -> String {
    let options = [if terminated { "endofrec" } else { "" }, if escapes { r#"(EscD "?")"# } else { "" }].join(" ");
    format!(r#"(("{outer}" {options}) ("{middle}") ("~" array) ("{inner}"))"#)
}

impl Node {
    /// A node whose children are on `level`.
    pub fn new(rng: &mut Rng, form: Form, level: usize, depth: usize) -> Node {
        let (min, max) =
            rng.choice([(1, 1), (1, 1), (0, 1), (0, 1), (0, 1), (0, MANY), (1, MANY), (0, 2), (2, 3)]).unwrap();
        let is_leaf = form != Form::Set && depth > 0 && (level == LEVELS || rng.u8(..3) > 0);
        let child = |rng: &mut Rng| match rng.u8(..8) {
            0 | 1 if depth < 3 => Node::new(rng, Form::Set, level, depth + 1),
            2..5 if level == 1 => Node::new(rng, Form::Array, level + 1, depth + 1),
            _ => Node::new(rng, Form::Delimited, level + 1, depth + 1),
        };
        let children = (0..if is_leaf { 0 } else { rng.usize(1..=3) }).map(|_| child(rng)).collect();
        let any_order = !is_leaf && rng.u8(..5) == 0;
        let is_tagged = rng.u8(..if form == Form::Set || depth == 0 { 20 } else { 2 + 2 * level as u8 }) < 2;
        let tag = rng.choice(TAGS).filter(|_| is_tagged);
        let variety = (!is_leaf && rng.u8(..if any_order { 3 } else { 10 }) == 0).then(|| (rng.usize(0..=2), 2));
        Node {
            form,
            any_order,
            min,
            max,
            tag,
            default: rng.choice(["", "", "A"]).unwrap(),
            inverted: rng.u8(..6) == 0,
            exact: rng.u8(..15) == 0,
            variety,
            children,
        }
    }
}

impl Case {
    pub fn new(rng: &mut Rng) -> Case {
        Case::with_root(Node { min: 1, max: 1, ..Node::new(rng, Form::Delimited, 0, 0) }, rng)
    }

    pub fn with_root(root: Node, rng: &mut Rng) -> Case {
        let ends = rng.choice([[";", "|", "^"], [";", "|", "^"], ["<>", "|", "^"], [";", "|", "=+"]]).unwrap();
        let (terminated, escapes) = (rng.bool(), rng.bool());
        Case {
            plan: plan(&delimiter_list(ends, terminated, escapes), &root.to_string()),
            root,
            ends,
            terminated,
            escapes,
        }
    }

    pub fn delimiter_list(&self) -> String {
        delimiter_list(self.ends, self.terminated, self.escapes)
    }

    pub fn message(&self, rng: &mut Rng) -> String {
        let mut message = self.content(rng, &self.root, 0);
        if self.terminated && rng.u8(..5) > 0 {
            message.push_str(self.ends[0]);
        }
        for _ in 0..rng.usize(..6).saturating_sub(3) {
            let at = rng.usize(..=message.len());
            let damage = rng.choice(["", "A", "~", "?", self.ends[0], self.ends[1], self.ends[2]]).unwrap();
            message.replace_range(at..message.len().min(at + rng.usize(..3)), damage);
        }
        message
    }

    fn content(&self, rng: &mut Rng, node: &Node, level: usize) -> String {
        let mut pieces = Vec::new();
        self.add_pieces(rng, node, level, &mut pieces);
        if let Some((_, texts)) = node.tag.filter(|_| !node.inverted) {
            pieces.splice(..pieces.len().min(1), [rng.choice(texts).unwrap().to_string()]);
        }
        if pieces.is_empty() || level < LEVELS && rng.u8(..6) == 0 {
            pieces.push(rng.choice(["", "x", "x", "B", "yz"]).unwrap().into());
        }
        pieces.join(self.ends.get(level).unwrap_or(&""))
    }

    fn add_pieces(&self, rng: &mut Rng, node: &Node, level: usize, pieces: &mut Vec<String>) {
        let mut members: Vec<_> = node.children.iter().collect();
        if node.any_order {
            rng.shuffle(&mut members);
        }
        for member in members {
            let rounds = 0..rng.usize(member.min..=member.max.min(member.min + 1));
            let contents = rounds.clone().map(|_| self.content(rng, member, level + 1));
            match member.form {
                Form::Delimited => pieces.extend(contents),
                Form::Array => pieces.push(contents.collect::<Vec<_>>().join("~")),
                Form::Set => rounds.for_each(|_| self.add_pieces(rng, member, level, pieces)),
            }
        }
    }

    pub fn is_terminated(&self, message: &str) -> bool {
        !self.terminated || message.strip_suffix(self.ends[0]).is_some_and(|rest| !rest.ends_with('?'))
    }

    pub fn is_leaf(&self, path: &[(usize, usize)]) -> bool {
        path.iter().fold(&self.root, |node, &(slot, _)| &node.children[slot]).children.is_empty()
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let variety = self.variety.map_or(String::new(), |(low, high)| format!("(NofN ({low} {high}))"));
        let modifiers =
            [if self.inverted { "Nt " } else { "" }, if self.exact { "Ex " } else { "" }, &variety].concat();
        let order = if self.any_order { "A" } else { "O" };
        let form = ["N", "NA", "S"][self.form as usize];
        let max = if self.max == MANY { "INF".into() } else { self.max.to_string() };
        let tag = self.tag.map_or("", |(source, _)| source);
        write!(f, "(({modifiers}) n {order}{form} {} {max} \"{tag}\" \"{}\" 0 0", self.min, self.default)?;
        self.children.iter().try_for_each(|child| write!(f, " {child}"))?;
        f.write_str(")")
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:?} terminated: {}, escapes: {}", self.root, self.ends, self.terminated, self.escapes)
    }
}
