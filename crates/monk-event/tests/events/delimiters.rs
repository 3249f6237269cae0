//! Begin delimiters, a node's own delimiters, levels that overlap, and delimiters that the data leaves out.

use monk_event::code;

use crate::{HL7, LIST, Map};

#[test]
fn what_lies_between_bracketed_nodes_is_written_back() {
    let list = r#"((("{" "}")) (("{" "}")))"#;
    let mut map = Map::parsed(list, "(p ON 1 INF . (q ON 1 INF .))", "head {{a} {b}}\n{{c}} foot");
    assert_eq!(map.get("p[0] p[0].q[1] p[1].q[0]"), "{a} {b} b c");
    assert_eq!(map.put("p[0].q[1]", "!").put("p[2].q[0]", "d").text(), "head {{a} {b!}}\n{{c}}{{d}} foot");
}

#[test]
fn a_node_inherits_what_its_modifiers_leave_out() {
    let list = r#"((("[" "]")) (("<" ">") array))"#;
    let written = |modifiers: &str| {
        let mut map = Map::new(list, &format!("(({modifiers}) p ONA 1 1 .) (z ON 1 1 .)"));
        map.put("p", "1").text().replace("[]", "")
    };
    assert_eq!(written("Gr"), "[<1>]");
    assert_eq!(written("Ed"), "1]");
    assert_eq!(written("Bd"), "[1]");
    assert_eq!(written(r#"(Ed ";") Ed"#), "1]");
    assert_eq!(written(r#"(Bd "(")"#), "(1]");
    assert_eq!(written(r#"(Ed ";") anchored"#), "[1;");
    assert_eq!(written("(Ri Bd Ed)"), "<1>]");
    assert_eq!(written(r#"(Ri (Ed "/") endofrec)"#), "1/]");
    assert_eq!(
        Map::new(list, "((Bd) p ON 1 1 .)").mismatch("[1"),
        r#"2: m.p expected the end delimiter "]", found the end of the event"#
    );
    assert_eq!(Map::new(list, "(p ON 1 1 .)").mismatch("1]"), r#"0: m.p expected the begin delimiter "[", found "1]""#);
}

#[test]
fn a_node_with_its_own_delimiters_needs_no_level() {
    let children = r#"(((Bd "<a>" Ed "</a>")) a ON 1 1 . (((Bd "<b>" Ed "</b>")) b ON 0 INF .))"#;
    assert_eq!(Map::parsed("()", children, "<a> <b>1</b> <b>2</b> </a>").get("a.b[1]"), "2");
}

#[test]
fn a_member_that_is_absent_from_a_long_group_is_searched_for_once() {
    let children = r#"(s AS 1 1 . (((Bd "{" Ed "}")) rare ON 0 INF .) (p ON 0 INF .))"#;
    assert_eq!(Map::parsed(r#"((("<" ">")))"#, children, &"<a>".repeat(20_000)).count("s.p"), 20_000);
}

#[test]
fn a_missing_last_element_is_searched_for_once() {
    let mut map = Map::new("()", r#"(((Bd "<a>" Ed "</a>")) a ON 1 INF .) (((Bd "<z>" Ed "</z>")) z ON 1 1 .)"#);
    let expected = r#"80000: m.z expected the begin delimiter "<z>", found the end of the event"#;
    assert_eq!(map.mismatch(&"<a>1</a>".repeat(10_000)), expected);
}

#[test]
fn a_mismatch_shows_all_of_the_delimiter_that_it_found() {
    let mut map = Map::new("()", r#"(((Bd "<o>" Ed "</o>")) o ON 1 1 . (((Bd "<i>" Ed "</i>")) i ON 1 1 .))"#);
    assert_eq!(map.mismatch("<o></o>"), r#"3: m.o.i expected the begin delimiter "<i>", found the delimiter "</o>""#);
}

#[test]
fn white_space_after_the_last_terminator_gets_none() {
    let mut map = Map::parsed(HL7, r#"(A ON 1 1 "A" und :)"#, "A|1\r\n");
    assert_eq!(map.put("A.1", "x").text(), "A|1x\r\n");
    let mut map = Map::parsed(r#"(("~" endofrec) ("*"))"#, r#"(((ScN "\n")) s ON 1 INF .)"#, "A*1~\nA*2~\n");
    assert_eq!(map.put("s.1", "x").text(), "A*1x~\nA*2~\n");
}

#[test]
fn a_space_from_the_data_can_be_a_delimiter() {
    assert_eq!(Map::parsed("((0) (1))", "(a ON 1 INF .)", ", a b,c d").get("a[2].1"), "d");
}

#[test]
fn an_anchored_end_follows_the_last_child() {
    let mut map = Map::new(r#"((";" endanchored) (","))"#, "(p ON 1 1 . (x ON 1 1 .))");
    assert_eq!(map.mismatch("1,2"), r#"2: m.p expected no more data, found "2""#);
}

#[test]
fn repetitions_have_delimiters_of_their_own() {
    let mut map =
        Map::parsed(LIST, r#"(((Ri (Ed "+"))) p ONA 1 2 . (x ON 1 1 .) (y ON 0 1 .)) (z ON 1 1 .)"#, "a/b+c+d;e");
    assert_eq!((map.count("p"), map.get("p[0].y p[1].x p z")), (2, "b c a/b+c e".into()));
    assert_eq!(map.put("p[1].y", "!").text(), "a/b+c/!+d;e");
}

#[test]
fn an_array_with_an_end_of_its_own_and_no_ri_is_one_piece() {
    let mut map = Map::parsed(HL7, r#"(s ON 1 1 . (((Ed "!")) p ONA 1 INF .))"#, "1~2!");
    assert_eq!((map.count("s.p"), map.get("s.p[0]")), (1, "1~2".into()));
}

#[test]
fn a_doubled_quote_is_data() {
    let quoted = r#"(((Ed ",") (Bd "\"" Ed "\"," "\"") (EscD "\"")) f ON 1 INF .)"#;
    let mut map = Map::parsed("()", quoted, r#"5" pipe,"a, ""b""","",x,"y""#);
    assert_eq!(map.get("f[0] f[1] f[2] f[3] f[4]"), r#"5" pipe a, ""b""  x y"#);
}

#[test]
fn a_scavenger_passes_over_runs_of_its_own_delimiter() {
    let mut map = Map::parsed(r#"(("\n") (" "))"#, r#"(l ON 1 INF . (((ScN " ")) w ON 1 INF .))"#, "  a   b\nc  ");
    assert_eq!((map.count("l[1].w"), map.get("l[0].w[1]")), (1, "b".into()));
    assert_eq!(map.put("l[0].w[0]", "!").text(), "  a!   b\nc  ");
}

#[test]
fn the_last_child_can_yield_a_shared_delimiter() {
    let children = "(p ON 1 INF . (x ON 1 1 .) ((Pp) y ON 1 1 .))";
    assert_eq!(Map::parsed(r#"((",") (","))"#, children, "1,2,3,4").get("p[0].y p[1].x"), "2 3");
}

#[test]
fn the_root_has_the_delimiters_that_it_names() {
    let root = r#"(((Bd "<" Ed ">")) m ON 1 1 . (p ON 1 INF .))"#;
    assert_eq!(Map::of(LIST, root).put("p[1]", "b").text(), "<;b>");
    assert_eq!(Map::of(LIST, root).with("<a;b>\n").put("p[1]", "!").text(), "<a;b!>\n");
}

#[test]
fn a_delimiter_that_a_header_leaves_out_splits_nothing() {
    let (list, children) = (
        r#"(("\r" endofrec) (3) (5 array) (4) (7))"#,
        "(s ON 1 INF . (f ONA 1 INF . (c ON 1 1 . (x ON 1 1 .))) (g ON 1 1 .))",
    );
    for header in ["MSH|^~\\|A", "MSH|^~|A"] {
        let mut map = Map::parsed(list, children, &format!("{header}\rBAT^b|g\r"));
        assert_eq!(map.get("s[1].f.c.x s[1].f.1 s[1].g"), "BAT b g");
        assert_eq!(map.put("s[1].f.c.1", "!").0.bytes().unwrap_err().code(), code::UNRESOLVED_DELIMITER);
    }
    assert_eq!(Map::parsed("((1) (2 array))", "(p ON 1 1 .)", "x*U*TRUE").get("2[0]"), "TRUE");
}

#[test]
fn a_text_is_checked_for_the_delimiters_that_would_end_its_node() {
    let map = Map::new(&HL7.replace("endofrec", r#"(EscD "?")"#), "(s ON 1 1 . (f OF 1 1 und und und 9)) (t ON 1 1 .)");
    let ends = |path: &str, text: &str| map.0.check_text(&map.route(path).unwrap().0, text.as_bytes()).is_err();
    assert!(ends("t.1", "a|b") && ends("t.1", "a\rb") && ends("t.1[0]", "a~b") && ends("t.1.0", "a~b"));
    assert!(!ends("t.1", "a~b^c&d") && !ends("t.1", "a?|b") && !ends("t", "a|b") && !ends("s.f", "a\r|"));
}
