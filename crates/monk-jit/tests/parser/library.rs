//! Definitions like a library's: many alternatives that differ in a tag, which may stand deep in their first piece.

use super::*;
use random::{Form, MANY, Node, TAGS};

/// Tags of several lengths, some of which begin with others.
const KINDS: [(&str, &[&str]); 3] =
    [("x", &["x"]), ("a-long-tag-1", &["a-long-tag-1"]), (r"a-long-tag-2\|yz", &["a-long-tag-2", "yz"])];

fn plain(form: Form, (min, max): (usize, usize), children: Vec<Node>) -> Node {
    let (any_order, inverted, exact) = (false, false, false);
    Node { form, any_order, min, max, tag: None, default: "", inverted, exact, variety: None, children }
}

/// A required node whose children are on `level`, with a tag somewhere after others. `outline` says where.
fn header(outline: &mut Rng, tags: &mut Rng, level: usize) -> Node {
    let form = if level == 2 && outline.u8(..4) == 0 { Form::Array } else { Form::Delimited };
    let mut node = plain(form, (1, 1), Vec::new());
    if level == random::LEVELS || outline.u8(..6) < level as u8 {
        node.tag = tags.choice([&TAGS[..4], &KINDS].concat()).filter(|_| tags.u8(..30) > 0);
        return node;
    }
    if level == 1 && outline.bool() {
        node.children
            .push(Node { tag: tags.choice(&TAGS[..2]).copied(), ..plain(Form::Delimited, (1, 1), Vec::new()) });
    }
    for _ in 0..outline.usize(..4) {
        let counts = outline.choice([(1, 1), (1, 1), (0, 1), (0, 1), (0, 2)]).unwrap();
        let tag = tags.choice(&TAGS[..2]).copied().filter(|_| outline.u8(..4) == 0);
        node.children.push(Node { tag, ..plain(Form::Delimited, counts, Vec::new()) });
    }
    node.children.push(header(outline, tags, level + 1));
    if outline.u8(..3) == 0 {
        node.children = vec![plain(Form::Set, (1, 1), node.children)];
    }
    node
}

fn choice(rng: &mut Rng) -> Node {
    let (outline, count) = (rng.u64(..), if rng.u8(..3) == 0 { 18 } else { rng.usize(3..7) });
    let alternative = |_| {
        let outline = if rng.u8(..25) == 0 { rng.u64(..) } else { outline };
        let header = header(&mut Rng::with_seed(outline), rng, 1);
        let (min, max) = (usize::from(rng.u8(..25) == 0), rng.choice([1, 1, 1, MANY]).unwrap());
        match rng.u8(..4) {
            0 => Node { min, max, ..header },
            1 => plain(Form::Set, (min, max), vec![header]),
            _ => plain(Form::Set, (min, max), vec![header, Node::new(rng, Form::Delimited, 1, 2)]),
        }
    };
    let choice = plain(Form::Set, (1, 1), (0..count).map(alternative).collect());
    Node { any_order: rng.bool(), variety: (rng.u8(..3) == 0).then_some((1, 1)), ..choice }
}

/// A set that no message has, and that makes its program too large to be compiled whole.
fn ballast() -> String {
    format!(r#"(ballast OS 0 1 "Z" und 0 0 {})"#, "(n ON 0 1 und und 0 0)".repeat(1000))
}

fn with_ballast(case: Case) -> Case {
    let nodes = format!("{} {})", case.root.to_string().strip_suffix(')').unwrap(), ballast());
    Case { plan: random::plan(&case.delimiter_list(), &nodes), ..case }
}

#[test]
fn a_switch_passes_over_only_what_cannot_fit() {
    let mut switches = 0;
    let case = |rng: &mut Rng| {
        let root = match rng.bool() {
            true => Node { form: Form::Delimited, ..choice(rng) },
            false => plain(
                Form::Delimited,
                (1, 1),
                vec![Node { max: 2, ..choice(rng) }, Node::new(rng, Form::Delimited, 1, 2)],
            ),
        };
        let case = Case::with_root(root, rng);
        let states = &case.plan.program_at(&[], monk_event::Purpose::Split).unwrap().states;
        switches += usize::from(states.iter().any(|state| state.switch.is_some()));
        if rng.u8(..4) == 0 { with_ballast(case) } else { case }
    };
    let (fitting, refused, judged) = assert_tiers_agree_with_naive(seeds(100), case);
    assert!(
        switches > 40 && fitting > 500 && refused > 500 && judged > 2000,
        "{switches} {fitting} {refused} {judged}"
    );
}

#[test]
fn a_parser_with_parts_left_out_decides_the_same() {
    let (fitting, refused, _) = assert_tiers_agree_with_naive(seeds(60), |rng| with_ballast(Case::new(rng)));
    assert!(fitting > 200 && refused > 200, "{fitting} fit and {refused} did not");
}

/// A choice of `count` messages, whose type follows `before` in the header.
fn messages(count: usize, before: &str) -> Rc<Plan> {
    let segments = r#"(s ON 0 1 "S" und 0 0)"#.repeat(40);
    let message = |kind| {
        let header = format!(r#"(h ON 1 1 "H" und 0 0 {before} (kind ON 1 1 "K{kind}" und 0 0))"#);
        format!("(m{kind} OS 0 1 und und 0 0 {header} {segments})")
    };
    let nodes = format!("(((NofN (1 1))) root AN 1 1 und und 0 0 {})", (0..count).map(message).collect::<String>());
    random::plan(r#"((";") ("|"))"#, &nodes)
}

#[test]
fn only_the_messages_that_a_feed_has_are_compiled() {
    let (plan, tiers) = (messages(200, "(id ON 1 1 und und 0 0)"), tiers(ParserMode::Auto { threshold: 2 }));
    let mut event = Event::new(plan.clone(), tiers.clone());
    for message in ["H|K150;S", "H|K17;S;S"] {
        (0..10).for_each(|_| assert_eq!(event.parse(message.as_bytes()), Ok(None)));
    }
    // Each kind has its header checked. The root is compiled again once the second has missed more than twice.
    let stats = tiers.stats();
    assert_eq!((stats.interpreted_events, stats.compiled_events), (4, 16));
    assert_eq!(stats.compiled_parsers as usize, plan.parsers().len() + 1);
    assert!(plan.parsers().len() <= 5);
}

#[test]
fn optional_fields_before_a_tag_give_way_one_at_a_time() {
    let plan = messages(1, &"(f ON 0 1 und und 0 0)".repeat(20));
    let mut event = Event::new(plan.clone(), ParserTiers::interpreted());
    assert_eq!(event.parse(format!("H|K0{}", "|x".repeat(30)).as_bytes()), Ok(None));
    assert_eq!(plan.retries().iter().map(|(_, retries)| retries.taken_back).sum::<u64>(), 19);
}
