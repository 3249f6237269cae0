//! Random definitions and messages, through compiled parsers and emitted path access.

mod access;
mod layout;
mod library;
mod naive;
mod random;
mod streamed;

use std::rc::Rc;

use fastrand::Rng;
use monk_event::{Event, Key, ParserMode, ParserTiers, Plan, Step, code};
use monk_jit::memory::CodeMemory;
use monk_jit::parser::ParserJit;
use random::Case;

/// `MONK_SEEDS` asks for a longer run.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("MONK_SEEDS").map_or(usual, |seeds| seeds.parse().unwrap())
}

fn tiers(mode: ParserMode) -> Rc<ParserTiers> {
    ParserTiers::new(mode, Box::new(ParserJit::new(CodeMemory::default())))
}

/// A present node: the position and repetition of each step below the root.
type Path = Vec<(usize, usize)>;

fn resolve(plan: &Rc<Plan>, path: &Path) -> (monk_event::Route, Vec<usize>) {
    let below = path.iter().map(|&(slot, _)| Step { key: Key::Position(slot), indexed: true });
    let steps: Vec<_> = [Step { key: Key::Position(0), indexed: false }].into_iter().chain(below).collect();
    (plan.route(&steps).unwrap(), path.iter().map(|&(_, index)| index).collect())
}

/// Every defined node that is present, with its text.
fn nodes(event: &mut Event) -> Vec<(Path, String)> {
    let (mut found, mut pending) = (Vec::new(), vec![Path::new()]);
    while let Some(path) = pending.pop() {
        let (route, indices) = resolve(event.plan(), &path);
        let counts = event.child_counts(&route, &indices).unwrap();
        for (slot, count) in counts.into_iter().enumerate().take(route.last().shape.children().len()) {
            pending.extend((0..count).map(|index| [&path[..], &[(slot, index)]].concat()));
        }
        found.push((path, String::from_utf8_lossy(event.read(&route, &indices).unwrap()).into()));
    }
    found.sort();
    found
}

/// Gives how many messages fitted, how many did not, and on how many the naive matcher came to an end.
fn assert_tiers_agree_with_naive(
    seeds: std::ops::Range<u64>,
    mut case: impl FnMut(&mut Rng) -> Case,
) -> (u64, u64, u64) {
    let (compiled, mut fitting, mut refused, mut judged) = (tiers(ParserMode::Always), 0, 0, 0);
    for seed in seeds {
        let mut rng = Rng::with_seed(seed);
        let case = case(&mut rng);
        let mut hot = Event::new(case.plan.clone(), compiled.clone());
        let mut cold = Event::new(case.plan.clone(), ParserTiers::interpreted());
        for _ in 0..30 {
            let message = case.message(&mut rng);
            let context = format!("seed {seed}: {message:?} under {case}");
            let outcome = cold.parse(message.as_bytes());
            assert_eq!(hot.parse(message.as_bytes()), outcome, "{context}");
            let tree = outcome.is_ok().then(|| nodes(&mut cold));
            assert_eq!(outcome.is_ok().then(|| nodes(&mut hot)), tree, "{context}");
            if let Some(expected) = naive::parse(&case, &message) {
                assert_eq!(tree, expected, "{context}");
                judged += 1;
            }
            *if outcome.is_ok() { &mut fitting } else { &mut refused } += 1;
        }
    }
    assert!(compiled.stats().compiled_events > (fitting + refused) * 2 / 3);
    (fitting, refused, judged)
}

#[test]
fn both_tiers_agree_with_a_naive_matcher() {
    let (fitting, refused, _) = assert_tiers_agree_with_naive(seeds(250), Case::new);
    assert!(fitting > 1000 && refused > 1000, "{fitting} fit and {refused} did not");
}

#[test]
fn a_write_changes_nothing_around_it() {
    let mut checked = 0;
    for seed in seeds(400) {
        let mut rng = Rng::with_seed(seed);
        let case = Case::new(&mut rng);
        let mut event = Event::new(case.plan.clone(), ParserTiers::interpreted());
        for _ in 0..20 {
            // The writer adds a missing last terminator.
            let message = Some(case.message(&mut rng)).filter(|message| case.is_terminated(message));
            let Some(message) = message.filter(|message| event.parse(message.as_bytes()).is_ok()) else { continue };
            let mut targets = nodes(&mut event);
            targets.retain(|(path, _)| case.is_leaf(path));
            rng.shuffle(&mut targets);
            for (path, _) in targets.iter().take(3) {
                let (route, indices) = resolve(&case.plan, path);
                assert_eq!(event.append(&route, &indices, b"@"), Ok(None));
                let written = String::from_utf8_lossy(event.bytes().unwrap()).replace('@', "");
                assert_eq!(written, message, "seed {seed}: writing to {path:?} under {case}");
                checked += 1;
            }
        }
    }
    assert!(checked > 1000, "only {checked} writes");
}

/// Separators of one byte have their own splitter and writer. Longer ones take the general code.
#[test]
fn the_length_of_the_delimiters_changes_nothing_else() {
    let lengthen = |text: &[u8]| String::from_utf8_lossy(text).replace(';', ";1").replace('|', "|2").replace('^', "^3");
    let list = r#"((";") ("|") ("~" array) ("^"))"#;
    for seed in seeds(300) {
        let mut rng = Rng::with_seed(seed);
        let case = Case { ends: [";", "|", "^"], ..Case::new(&mut rng) };
        let plans = [list, &lengthen(list.as_bytes())].map(|list| random::plan(list, &case.root.to_string()));
        let [mut short, mut long] = plans.clone().map(|plan| Event::new(plan, ParserTiers::interpreted()));
        for round in 0..60 {
            if round % 6 == 0 {
                let message = case.message(&mut rng);
                assert_eq!(
                    short.parse(message.as_bytes()).is_ok(),
                    long.parse(lengthen(message.as_bytes()).as_bytes()).is_ok()
                );
                if rng.bool() {
                    short.clear();
                    long.clear();
                }
            }
            let route_seed = rng.u64(..);
            let routes = plans.each_ref().map(|plan| access::random_route(&mut Rng::with_seed(route_seed), plan));
            let indices = [(); 8].map(|()| rng.usize(..3));
            match rng
                .choice(["", "", "v", "v|w^x~y", "a value that is too long to copy as one block"])
                .filter(|_| rng.u8(..6) > 0)
            {
                Some(text) => assert_eq!(
                    short.append(&routes[0], &indices, text.as_bytes()),
                    long.append(&routes[1], &indices, lengthen(text.as_bytes()).as_bytes())
                ),
                None => assert_eq!(short.clear_node(&routes[0], &indices), long.clear_node(&routes[1], &indices)),
            }
            let written = String::from_utf8_lossy(long.bytes().unwrap());
            assert_eq!(lengthen(short.bytes().unwrap()), written, "seed {seed}, round {round}: {case}");
        }
    }
}

#[test]
fn a_parser_is_compiled_at_its_threshold() {
    let plan = random::plan(r#"((";"))"#, r#"(m ON 1 1 und und und -1 (p ON 1 INF "a-long-literal-tag" und und -1))"#);
    let tiers = tiers(ParserMode::Auto { threshold: 3 });
    let mut event = Event::new(plan, tiers.clone());
    for _ in 0..5 {
        assert_eq!(event.parse(b"a-long-literal-tag;a-long-literal-tag"), Ok(None));
    }
    let stats = tiers.stats();
    assert_eq!((stats.interpreted_events, stats.compiled_events, stats.compiled_parsers), (3, 2, 1));
    assert!(event.parse(b"a-long-literal-tab").is_err());
}

#[test]
fn garbage_does_not_keep_a_feed_from_being_compiled() {
    let plan = random::plan("((1))", r#"(m ON 1 1 und und und -1 (p ON 1 INF "A" und und -1))"#);
    let tiers = tiers(ParserMode::Auto { threshold: 1 });
    let mut event = Event::new(plan, tiers.clone());
    assert!((b'a'..=b'z').all(|letter| event.parse(&[b'?', letter]).is_err()));
    assert!((0..3).all(|_| event.parse(b"A;A").is_ok()));
    assert_eq!(tiers.stats().compiled_events, 1);
}

#[test]
fn endless_backtracking_is_handed_to_the_interpreter() {
    let nodes = r#"(m ON 1 1 und und und -1
        (s OS 1 INF und und und -1 (p ON 1 INF und und und -1) (q ON 0 1 und und und -1))
        (z ON 1 1 "Z" und und -1))"#;
    let mut event = Event::new(random::plan(r#"((";"))"#, nodes), tiers(ParserMode::Always));
    assert_eq!(event.parse("x;".repeat(200).as_bytes()).unwrap_err().code(), code::MISMATCH);
}
