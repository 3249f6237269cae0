//! Random definitions with every kind of node: fixed ones, offsets, scavengers and delimiters of their own.

use std::rc::Rc;

use fastrand::Rng;
use monk_event::{Event, ParserMode, ParserTiers, Plan};

use crate::random::{self, Case};
use crate::{access, nodes, resolve, seeds, tiers};

/// Delimiter lists, each with the begin and end delimiter of its three levels. The second level has arrays.
const LISTS: [(&str, [(&str, &str); 3]); 6] = [
    (r#"((";") ("|") ("~" array) ("^"))"#, [("", ";"), ("", "|"), ("", "^")]),
    (r#"((";" required (EscD "?")) ("|") ("~" array) ("^"))"#, [("", ";"), ("", "|"), ("", "^")]),
    (r#"((("[" "]") required) ("|") ("~" array) (("[" "]") anchored required))"#, [("[", "]"), ("", "|"), ("[", "]")]),
    (r#"((";;") (";") ("~" array) (";"))"#, [("", ";;"), ("", ";"), ("", ";")]),
    (r#"((";") ("|" "!") ("~" array required) ("^"))"#, [("", ";"), ("", "|"), ("", "^")]),
    (r#"((";") ("|") ((Bd "<" Ed ">") array required) ("^"))"#, [("", ";"), ("", "|"), ("", "^")]),
];

/// Modifiers, each with what it puts before a node and in place of its end delimiter.
const FENCES: [(&str, &str, &str); 7] = [
    (r#"(Ed "=")"#, "", "="),
    (r#"(Ed "=" "==") required"#, "", "=="),
    (r#"(Bd "(" Ed ")") required"#, "(", ")"),
    (r#"(Bd "(") (Ed ")") beginanchored required"#, "(", ")"),
    (r#"(Ed ",") (Bd "'" Ed "',") required"#, "'", "',"),
    (r#"(Sc "_ ") (Ed ",")"#, " _", ","),
    (r#"Pp (Ed ";")"#, "", ";"),
];

pub struct Node {
    source: String,
    counts: (usize, usize),
    tag: &'static str,
    before: &'static str,
    after: &'static str,
    width: Option<usize>,
    has_length: bool,
    children: Vec<Node>,
}

impl Node {
    /// `level` is `None` for the root.
    fn new(rng: &mut Rng, levels: &[(&'static str, &'static str)], level: Option<usize>, depth: usize) -> Node {
        let usual = level.and_then(|level| levels.get(level));
        let form = match rng.u8(..8) {
            0 if level.is_some() && depth < 3 => "S",
            1..3 if level == Some(1) => "NA",
            1..5 if usual.is_some() || level.is_none() => "N",
            _ => "F",
        };
        let is_delimited = form.starts_with('N') && level.is_some();
        let below = level.unwrap_or(0) + usize::from(is_delimited);
        let count = if form == "S" || depth == 0 || depth < 3 && rng.u8(..3) == 0 { rng.usize(1..=3) } else { 0 };
        let is_record = rng.u8(..4) == 0;
        let child =
            |slot| if is_record { Node::field(rng, slot) } else { Node::new(rng, levels, Some(below), depth + 1) };
        let children: Vec<_> = (0..count).map(child).collect();

        let own = rng.choice(FENCES).filter(|_| rng.u8(..if is_delimited { 4 } else { 12 }) == 0);
        let (before, after) = usual.copied().filter(|_| is_delimited).unwrap_or_default();
        let (fence, before, after) = own.unwrap_or(("", before, after));
        let repetition = if form == "NA" && (own.is_some() || rng.u8(..4) == 0) { r#"(Ri (Ed "/"))"# } else { "" };
        let other = rng.choice(["Ex", "Nt", "Pp", r#"(ScN " ")"#, "(NofN (1 2))"]).filter(|_| rng.u8(..5) == 0);
        let (tag_source, tag) = rng.choice([("A", "A"), (r"B\|CC", "CC"), (r"\[AB\]\+", "BA")]).unwrap();
        let (tag_source, tag) = if rng.u8(..4) == 0 { (tag_source, tag) } else { ("", "") };
        let (length, width) = match rng.u8(..12) {
            0 => ("-1".into(), None),
            1 => ("-2".into(), None),
            2 => ("(0 1)".into(), None),
            3..8 if count > 0 => ("und".into(), None),
            3 => ("0".into(), None),
            _ => Some(rng.usize(1..=3) + 3 * count).map(|width| (width.to_string(), Some(width))).unwrap(),
        };
        let offset = if rng.u8(..8) == 0 { rng.i8(0..5) } else { -1 };
        let (min, max) = rng.choice([(1, 1), (1, 1), (1, 1), (0, 1), (0, 1), (0, 9), (1, 9), (2, 2)]).unwrap();
        let order = if count > 0 && rng.u8(..5) == 0 { "A" } else { "O" };
        let source = format!(
            "(({fence} {repetition} {}) n {order}{form} {min} {max} \"{tag_source}\" \"{}\" {offset} {length} {})",
            other.unwrap_or_default(),
            rng.choice(["", "", "A"]).unwrap(),
            children.iter().map(|child| &*child.source).collect::<String>(),
        );
        let (width, has_length) = (width.filter(|_| form == "F"), form == "F" && length == "(0 1)");
        Node { source, counts: (min, max), tag, before, after, width, has_length, children }
    }

    /// A fixed leaf with nothing around it. Its offset, if it has one, leaves a gap or none.
    fn field(rng: &mut Rng, slot: usize) -> Node {
        let (min, width) = (usize::from(rng.u8(..4) > 0), rng.choice([1, 2, 3, 3, 3, 3, 3, 40]).unwrap());
        let offset = if rng.u8(..5) == 0 { 3 * slot as isize } else { -1 };
        let (tag, default) = (rng.choice(["", "", "", "A"]).unwrap(), rng.choice(["", "", "A", "AAAA"]).unwrap());
        let source = format!("(n OF {min} 1 \"{tag}\" \"{default}\" {offset} {width})");
        let (counts, width, children) = ((min, 1), Some(width), Vec::new());
        Node { source, counts, tag, before: "", after: "", width, has_length: false, children }
    }

    /// One repetition, which often fits.
    fn text(&self, rng: &mut Rng) -> String {
        let mut text = String::new();
        for child in &self.children {
            let (min, max) = child.counts;
            (0..rng.usize(min..=max.min(min + 1))).for_each(|_| text += &child.text(rng));
        }
        if self.children.is_empty() {
            text = rng.choice(["", "x", "yz", "x~y", "x/y", "<x><>", "x~"]).unwrap().into();
        }
        if !self.tag.is_empty() {
            text = if rng.bool() { self.tag.into() } else { format!("{}{text}", self.tag) };
        }
        if let Some(width) = self.width {
            text = format!("{text:.<width$.width$}");
        } else if self.has_length {
            text = format!("{}{text:.8}", text.len().min(8) + 1);
        }
        [self.before, &text, self.after].concat()
    }

    pub fn message(&self, rng: &mut Rng) -> String {
        let mut message = self.text(rng);
        for _ in 0..rng.usize(..6).saturating_sub(3) {
            let at = rng.usize(..=message.len());
            let damage = rng.choice(["", "", "A", "~", "?", ";", "|", "^", " ", "[", ")"]).unwrap();
            message.replace_range(at..message.len().min(at + rng.usize(..3)), damage);
        }
        message
    }
}

/// A delimiter list, a root, and their plan.
pub fn definition(rng: &mut Rng) -> (&'static str, Node, Rc<Plan>) {
    let (list, levels) = rng.choice(LISTS).unwrap();
    let root = Node::new(rng, &levels, None, 0);
    let plan = random::plan(list, &root.source);
    (list, root, plan)
}

#[test]
fn both_tiers_parse_every_kind_of_node_alike_and_write_it_back() {
    let (compiled, mut fitting, mut refused, mut rewritten) = (tiers(ParserMode::Always), 0, 0, 0);
    for seed in seeds(400) {
        let mut rng = Rng::with_seed(seed);
        let (list, root, plan) = definition(&mut rng);
        let [mut hot, mut cold] =
            [compiled.clone(), ParserTiers::interpreted()].map(|tiers| Event::new(plan.clone(), tiers));
        for _ in 0..30 {
            let message = root.message(&mut rng);
            let context = format!("seed {seed}: {message:?} under {list} {}", root.source);
            let outcome = cold.parse(message.as_bytes());
            assert_eq!(hot.parse(message.as_bytes()), outcome, "{context}");
            *if outcome.is_ok() { &mut fitting } else { &mut refused } += 1;
            if outcome.is_err() {
                continue;
            }
            let tree = nodes(&mut cold);
            assert_eq!(nodes(&mut hot), tree, "{context}");
            assert_eq!(cold.bytes().unwrap(), message.as_bytes(), "{context}");
            // Appending nothing makes the writer put the event together from its parts.
            for (path, _) in rng.choose_multiple(&tree, 4).into_iter().filter(|(path, _)| !path.is_empty()) {
                let (route, indices) = resolve(&plan, path);
                if route.last().shape.children().is_empty() {
                    assert_eq!(cold.append(&route, &indices, b""), Ok(None));
                    let written = String::from_utf8_lossy(cold.bytes().unwrap()).into_owned();
                    assert_eq!((written, cold.take_loss()), (message.clone(), None), "{context}: {path:?}");
                    rewritten += 1;
                }
            }
        }
    }
    assert!(fitting > 2000 && refused > 2000 && rewritten > 2000, "{fitting} fit, {refused} did not, {rewritten}");
    assert!(compiled.stats().compiled_events > 4000);
}

#[test]
fn any_write_to_any_kind_of_node_can_be_read_and_written_out() {
    let mut kept = 0;
    for seed in seeds(400) {
        let mut rng = Rng::with_seed(seed);
        let (list, root, plan) = definition(&mut rng);
        let mut event = Event::new(plan.clone(), ParserTiers::interpreted());
        for round in 0..40 {
            if round % 8 == 0 {
                _ = event.parse(root.message(&mut rng).as_bytes());
            }
            let (route, indices) = (access::random_route(&mut rng, &plan), [(); 16].map(|()| rng.usize(..5) / 3));
            let context = format!("seed {seed}, round {round}: {list} {}", root.source);
            let whole = root.message(&mut rng);
            let text = rng.choice([whole, "v".into(), "v|w^x~y;z".into(), String::new()]).unwrap();
            if rng.u8(..6) == 0 {
                _ = event.clear_node(&route, &indices);
            } else if event.append(&route, &indices, text.as_bytes()) == Ok(None) && !route.reads_all_repetitions() {
                assert!(event.read(&route, &indices).unwrap().ends_with(text.as_bytes()), "{context}");
                kept += 1;
            }
            let other = access::random_route(&mut rng, &plan);
            assert!(event.read(&other, &[0; 16]).is_ok() && event.bytes().is_ok(), "{context}");
        }
    }
    assert!(kept > 3000, "only {kept} writes");
}

/// The two ways to match share no code that looks at bytes, and each has its own writer.
#[test]
fn streaming_gives_what_cutting_does() {
    let compiled = tiers(ParserMode::Always);
    for seed in seeds(200) {
        let mut rng = Rng::with_seed(seed);
        let case = Case::new(&mut rng);
        let plans = [&case.plan, case.plan.streamed().unwrap()];
        let mut cut = Event::new(plans[0].clone(), ParserTiers::interpreted());
        let mut streamed =
            Event::new(plans[1].clone(), if seed % 4 == 0 { compiled.clone() } else { ParserTiers::interpreted() });
        for _ in 0..20 {
            let message = case.message(&mut rng);
            let context = format!("seed {seed}: {message:?} under {case}");
            let [one, other] = [&mut cut, &mut streamed].map(|event| {
                let left_over = event.parse(message.as_bytes()).ok()?;
                Some((left_over, nodes(event)))
            });
            assert_eq!(one, other, "{context}");
            for _ in 0..3 {
                let (route_seed, indices) = (rng.u64(..), [(); 16].map(|()| rng.usize(..5) / 3));
                let routes = plans.map(|plan| access::random_route(&mut Rng::with_seed(route_seed), plan));
                let steps: Vec<_> = routes[0].hops().iter().map(|hop| (hop.slot, hop.indexed)).collect();
                let [one, other] = [cut.read(&routes[0], &indices), streamed.read(&routes[1], &indices)];
                assert_eq!(one.map(String::from_utf8_lossy), other.map(String::from_utf8_lossy), "{context} {steps:?}");
                if routes[0].last().shape.children().is_empty() {
                    assert_eq!(cut.append(&routes[0], &indices, b"v"), streamed.append(&routes[1], &indices, b"v"));
                }
                let [one, other] =
                    [&mut cut, &mut streamed].map(|event| event.bytes().unwrap().escape_ascii().to_string());
                assert_eq!(one, other, "{context} {steps:?} {indices:?}");
            }
        }
    }
}
