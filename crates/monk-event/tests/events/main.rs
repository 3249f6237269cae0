//! Parsing, paths and writing, through the public interface.

mod delimiters;
mod fixed;

use std::rc::Rc;

use monk_event::{
    Cause, Definition, DelimiterList, Event, EventError, Key, ParserTiers, Plan, Result, Route, Step, code,
};
use monk_syntax::{Datum, Sources, read_all};

const HL7: &str = r#"(("\r" endofrec) ("|") ("~" array) ("^") ("&"))"#;
const LIST: &str = r#"((";") ("/"))"#;

fn datum(source: &str) -> Datum {
    let (id, _) = Sources::default().add("test", source.as_bytes());
    read_all(source.as_bytes(), id).unwrap().remove(0)
}

/// Reads a node list in which `.` stands for the last four fields, and `:` for the last two.
fn define(nodes: &str, templates: &[Rc<Definition>]) -> Result<Rc<Definition>> {
    Definition::new(&datum(&nodes.replace(" .", " und und :").replace(" :", " und -1")), templates)
}

fn plan(delimiters: &str, nodes: &str) -> Result<Rc<Plan>> {
    Plan::new(&*define(nodes, &[])?, &DelimiterList::new(&datum(delimiters))?)
}

struct Map(Event);

impl Map {
    /// A map whose root, `m`, has `children`.
    fn new(delimiters: &str, children: &str) -> Map {
        Map::of(delimiters, &format!("(m ON 1 1 . {children})"))
    }

    fn of(delimiters: &str, root: &str) -> Map {
        Map(Event::new(plan(delimiters, root).unwrap(), ParserTiers::interpreted()))
    }

    fn parsed(delimiters: &str, children: &str, data: &str) -> Map {
        Map::new(delimiters, children).with(data)
    }

    fn with(mut self, data: &str) -> Map {
        self.0.parse(data.as_bytes()).unwrap();
        self
    }

    fn route(&self, path: &str) -> Result<(Route, Vec<usize>)> {
        let mut indices = Vec::new();
        let steps = ["m"].into_iter().chain(path.split_terminator('.')).map(|step| {
            let (key, index) = step.split_once('[').unwrap_or((step, ""));
            indices.extend(index.trim_end_matches(']').parse::<usize>());
            Step { key: key.parse().map_or(Key::Name(key), Key::Position), indexed: !index.is_empty() }
        });
        Ok((self.0.plan().route(&steps.collect::<Vec<_>>())?, indices))
    }

    fn try_get(&mut self, path: &str) -> Result<String> {
        let (route, indices) = self.route(path)?;
        Ok(String::from_utf8_lossy(self.0.read(&route, &indices)?).into())
    }

    /// The texts of some paths, separated by spaces.
    fn get(&mut self, paths: &str) -> String {
        paths.split(' ').map(|path| self.try_get(path).unwrap()).collect::<Vec<_>>().join(" ")
    }

    fn count(&mut self, path: &str) -> usize {
        let (route, indices) = self.route(path).unwrap();
        self.0.count_repetitions(&route, &indices).unwrap()
    }

    fn put(&mut self, path: &str, text: &str) -> &mut Self {
        let (route, indices) = self.route(path).unwrap();
        assert_eq!(self.0.append(&route, &indices, text.as_bytes()), Ok(None));
        self
    }

    fn clear(&mut self, path: &str) -> &mut Self {
        let (route, indices) = self.route(path).unwrap();
        self.0.clear_node(&route, &indices).unwrap();
        self
    }

    fn text(&mut self) -> String {
        String::from_utf8_lossy(self.0.bytes().unwrap()).into()
    }

    /// Why `data` does not fit: the offset, the node, what was expected and what was found.
    fn mismatch(&mut self, data: &str) -> String {
        self.refusal(data).to_string().replace("data does not fit the definition at byte ", "")
    }

    fn refusal(&mut self, data: &str) -> EventError {
        self.0.parse(data.as_bytes()).unwrap_err()
    }
}

#[test]
fn numbers_reach_undefined_nodes_down_to_the_last_level() {
    let mut map = Map::parsed(HL7, r#"(ZZ ON 1 1 "ZZ" und :)"#, "ZZ|k^l&m~n|o\r");
    assert_eq!(map.get("ZZ.1 ZZ.1.1.1 ZZ.1[1] ZZ.2.0.0 ZZ.70"), "k^l&m~n m n o ");
    assert_eq!(map.try_get("ZZ.1.1.1.0").unwrap_err().code(), code::NO_SUCH_PATH);
}

#[test]
fn an_unknown_name_lists_the_known_ones() {
    let error = Map::new(LIST, "(left ON 1 1 .) (right ON 1 1 .)").try_get("rihgt").unwrap_err();
    let Cause::NoSuchChild { step: 1, valid, .. } = error.cause() else { panic!("{error}") };
    assert_eq!(*valid, ["left".into(), "right".into()]);
}

#[test]
fn each_event_brings_its_own_delimiters() {
    let mut map = Map::new("((1) (3))", "(p ON 1 INF .)");
    assert_eq!(map.put("p", "x").0.bytes().unwrap_err().code(), code::UNRESOLVED_DELIMITER);
    for delimiter in "!#$%&*+,-/;<".chars() {
        map.0.parse(format!("a{delimiter}b:c").as_bytes()).unwrap();
        assert_eq!(map.get("p[1].1"), "c");
    }
    assert_eq!(map.refusal("ab").code(), code::DELIMITER_NOT_IN_DATA);
}

#[test]
fn escapes_and_long_delimiters() {
    let mut map = Map::parsed(r#"(("\r\n" endofrec (EscD "!")) ("--"))"#, "(p ON 1 INF .)", "a-b--c!--d\r\ne!!--f\r\n");
    assert_eq!(map.get("p[0].0 p[0].1 p[1].0 p[1].1"), "a-b c!--d e!! f");
}

#[test]
fn a_tag_matches_the_first_leaf_or_everything() {
    let children = r#"(leaf ON 0 INF "K\[0-9\]" und :) (whole ON 0 1 "K|1" und :) ((Nt) rest ON 0 INF "K" und :)"#;
    let mut map = Map::parsed(HL7, children, "K1^x|y\rK2\rK|1\rK33\rKK\r");
    assert_eq!([map.count("leaf"), map.count("whole"), map.count("rest")], [2, 1, 2]);
}

#[test]
fn a_required_node_takes_pieces_from_the_nodes_before_it() {
    let mut map = Map::parsed(LIST, "(s OS 0 INF . (p ON 1 1 .) (q ON 0 1 .)) (y ON 1 1 .) (z ON 1 1 .)", "1;2;3;4;5");
    assert_eq!(map.get("s[0] s[1] y z"), "1;2 3 4 5");
    assert_eq!(map.put("z", "!").text(), "1;2;3;4;5!");
}

#[test]
fn an_any_order_set_is_written_back_in_its_own_order() {
    let children = r#"(s AS 1 1 . (P ON 0 INF "P" "P" :) (Q ON 1 1 "Q" "Q" :) (R ON 0 1 "R" "R" :) (o ON 0 INF .))"#;
    let mut map = Map::parsed(HL7, children, "P|1\rX\rQ|2\rP|3\r");
    assert_eq!(map.put("s.Q.1", "0").put("s.R.1", "4").text(), "P|1\rX\rQ|20\rP|3\rR|4\r");
    assert_eq!(map.clear("s.P[0]").text(), "X\rQ|20\rP|3\rR|4\r");
}

#[test]
fn uncounted_repetitions_are_written_back() {
    let mut map = Map::parsed(HL7, "(s ON 1 1 . (two ONA 0 2 .) (any ONA 0 INF .) (z ON 0 1 .))", "a~b~c|d~||\r");
    assert_eq!([map.count("s.two"), map.count("s.any")], [2, 1]);
    assert_eq!(map.put("s.z", "e").text(), "a~b~c|d~|e|\r");
    assert_eq!(map.try_get("s.two[2]").unwrap_err().code(), code::READ_PAST_MAXIMUM);
}

#[test]
fn a_write_past_the_maximum_is_a_warning() {
    let mut map = Map::new(LIST, "(p ON 0 2 . (q ON 0 1 .))");
    let (route, indices) = map.route("p[2].q").unwrap();
    assert_eq!(map.0.append(&route, &indices, b"x").unwrap().unwrap().code(), code::WRITE_PAST_MAXIMUM);
    assert_eq!(map.count(""), 0);
}

#[test]
fn empty_places_are_owed_across_the_end_of_a_set() {
    let children = "(s OS 1 1 . (p ON 0 1 .) (q ON 0 1 .)) (z ON 0 1 .)";
    assert_eq!(Map::new(LIST, children).put("s.p", "1").text(), "1");
    assert_eq!(Map::new(LIST, children).put("z", "3").text(), ";;3");
    assert_eq!(Map::new(LIST, children).put("s", "1").put("z", "3").text(), "1;;3");
    assert_eq!(Map::parsed(LIST, children, "1").put("z", "3").text(), "1;;3");
}

#[test]
fn all_rounds_of_a_set_read_as_they_were_parsed() {
    let children = r#"(s OS 1 INF . (t OS 1 1 . (p ON 1 1 "P" und :) (q ON 0 1 . (x ON 1 1 .) (y ON 1 1 .))))"#;
    assert_eq!(Map::parsed(LIST, children, "P;P;1/2").get("s"), "P;P;1/2");
}

#[test]
fn the_tag_of_a_set_stops_at_an_array_delimiter() {
    assert_eq!(Map::parsed(HL7, r#"(z ON 1 1 . (s OS 1 1 "K" und : (p ONA 1 INF .)))"#, "K~L").get("z.s.p[1]"), "L");
}

#[test]
fn a_default_stands_in_for_only_the_first_repetition_of_the_first_child() {
    assert_eq!(Map::new(HL7, r#"(z ON 1 1 "Z" "Z" : (p ON 3 3 und "0" :))"#).text(), "Z|0|0\r");
}

#[test]
fn a_default_leads_a_set_that_the_data_lacked_once_it_is_written() {
    let mut map = Map::parsed(HL7, r#"(z ON 1 1 "Z" "A" : (s OS 0 2 "A" und : (p ON 0 1 .)) (q ON 0 1 .))"#, "Z\r");
    assert_eq!(map.put("z.s[1].p", "v").text(), "A|v|Z\r");
}

#[test]
fn the_variety_of_ordered_children_is_bounded() {
    let choice = r#"(((NofN (1 1))) s OS 1 INF . (p ON 0 1 "P" und :) (q ON 0 1 "Q" und :))"#;
    assert_eq!(Map::parsed(HL7, choice, "P\rQ\rP\r").count("s"), 3);
    let two = choice.replace("(1 1)", "(2 2)");
    assert_eq!(
        Map::new(HL7, &two).mismatch("P\r"),
        "2: m.s expected at least 2 different children, found the end of the event"
    );
}

#[test]
fn modifiers_without_effect_are_named_once() {
    let definition = define("((Co) m ON 1 1 . ((Co (Get f)) p ON 1 1 .))", &[]).unwrap();
    assert_eq!(definition.warning().unwrap().to_string(), "these modifiers have no effect: Co, Get");
}

#[test]
fn a_prefix_leaves_what_the_definition_does_not_take() {
    let mut map = Map::new(HL7, r#"(H ON 1 1 "H" und :) (D ON 0 INF "D" und :)"#);
    assert_eq!(map.0.parse_prefix(b"H|1\rD|2\rH|3\r"), Ok(8));
    assert_eq!(map.text(), "H|1\rD|2\r");
    assert_eq!(map.0.parse_prefix(b"D|2\r").unwrap_err().code(), code::MISMATCH);
    let mut map = Map::of(LIST, "(m OF 1 1 . (body OF 1 1 und und und -2))");
    assert_eq!((map.0.parse_prefix(b"12345"), map.get("body")), (Ok(3), "123".into()));
}

#[test]
fn defaults_stand_in_for_required_nodes() {
    let children =
        r#"(H ON 1 1 "H" "H" :) (O ON 0 1 "O" "O" :) (T ON 1 1 . (id ON 1 1 "T" "T" :) (n ON 1 1 und "0" :))"#;
    assert_eq!(Map::new(HL7, children).text(), "H\rT|0\r");
    assert_eq!(Map::new(HL7, children).put("O.2[1].1", "x").text(), "H\rO||~^x\rT|0\r");
}

#[test]
fn writes_split_and_join_text() {
    let mut map = Map::new(LIST, "(p ON 1 1 . (x ON 1 1 .) (y ON 1 1 .))");
    assert_eq!(map.put("p", "1").put("p.y", "2").put("p", "/3").get("p.x p.y p.2"), "1 2 3");
    let (route, _) = map.route("p.y").unwrap();
    let cut = map.0.overwrite(&route, &[], 3, Some(2), b"abc").unwrap().unwrap();
    assert_eq!(cut.to_string(), "the text of a byte range of y is cut to its length of 2");
    map.0.overwrite(&route, &[], 0, None, b"Z").unwrap();
    assert_eq!(map.text(), "1/Z  ab/3");
}

#[test]
fn long_nodes_can_grow_in_turn() {
    let mut map = Map::new(LIST, "(p ON 1 1 .) (q ON 1 1 .)");
    for _ in 0..3000 {
        map.put("p", "abc").put("q", "de");
    }
    assert_eq!(map.text(), format!("{};{}", "abc".repeat(3000), "de".repeat(3000)));
}

#[test]
fn a_mismatch_names_the_furthest_place() {
    let children = r#"(H ON 1 1 "H" und :) (N ON 0 INF "N" und :) (T ON 1 1 "T" und : (id ON 1 1 .) (n ON 1 1 .))"#;
    let mut map = Map::new(HL7, children);
    let place = "data does not fit the definition at byte";
    assert_eq!(
        map.refusal("H\rN\rX|a private remark\r").to_string(),
        format!(r#"{place} 4: m.T expected the tag "T", found "X|a private "..."#)
    );
    assert_eq!(
        map.refusal("H\rT\r").to_string(),
        format!(r#"{place} 3: m.T.n expected data, found the delimiter "\r""#)
    );
    assert_eq!(
        map.refusal("H\r").to_string(),
        format!(r#"{place} 2: m.T expected the tag "T", found the end of the event"#)
    );
}

#[test]
fn data_after_the_last_child_is_kept_with_a_warning() {
    let mut map = Map::new(HL7, r#"(H ON 1 1 "H" und :)"#);
    assert_eq!(map.0.parse(b"H\r\r"), Ok(None));
    let warning = map.0.parse(b"H\rX|1\r").unwrap().unwrap();
    assert!(matches!(warning.cause(), Cause::LeftOver { offset: 2, length: 4, .. }));
    assert_eq!(map.get("1.1"), "1");
}

#[test]
fn ambiguous_groups_fail_without_trying_every_way() {
    let children = r#"(s OS 1 INF . (t OS 1 999 . (p ON 0 INF .) (q ON 0 3 .))) (end ON 1 1 "END" und :)"#;
    assert_eq!(Map::new(LIST, children).refusal(&"x;".repeat(300)).code(), code::MISMATCH);
}

#[test]
fn templates_are_shared_and_plans_are_cached() {
    let mut template = define("(t ON 1 1 . (leaf ON 0 1 .))", &[]).unwrap();
    let levels: String = (b'A'..=b'T').map(|byte| format!("(\"{}\")", char::from(byte))).collect();
    for _ in 0..19 {
        template = define("(m ON 1 1 . (l LTN 0 1 und t :) (r LTN 0 1 und t :))", &[template]).unwrap();
    }
    let list = DelimiterList::new(&datum(&format!("({levels})"))).unwrap();
    let plan = Plan::new(&template, &list).unwrap();
    assert!(Rc::ptr_eq(&plan, &Plan::new(&template, &list).unwrap()));
    assert_eq!(Map(Event::new(plan, ParserTiers::interpreted())).put("r.l.r", "x").text(), "ACx");
}

#[test]
fn faulty_definitions_have_their_codes() {
    for (delimiters, child, expected) in [
        (r#"((";"))"#, "(p ON 1 1 . (q ON 1 1 .))", code::TOO_MANY_LEVELS),
        (LIST, "(p ONA 1 2 .)", code::NO_ARRAY_DELIMITER),
        (LIST, "(p ON 3 2 .)", code::MIN_ABOVE_MAX),
        (LIST, "(p XY 1 1 .)", code::UNKNOWN_NODE_TYPE),
        (LIST, "(p ON 1)", code::BAD_NODE),
        (LIST, "(p LTN 1 1 und missing :)", code::BAD_NODE),
        (r#"((""))"#, "(p ON 1 1 .)", code::BAD_DELIMITER),
        (LIST, "(p OF 1 1 und und -2 1)", code::BAD_OFFSET),
        (LIST, "(p OF 1 1 und und und (0 0))", code::BAD_NODE),
        (LIST, "((Zz) p ON 1 1 .)", code::UNSUPPORTED),
        (r#"(((Bd "[")))"#, "(p ON 1 1 .)", code::BAD_DELIMITER),
    ] {
        let error = plan(delimiters, &format!("(m ON 1 1 . {child})")).err();
        assert_eq!(error.map(|error| error.code()), Some(expected), "{child}");
    }
}
