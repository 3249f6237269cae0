//! Fixed nodes.

use monk_event::{Cause, Event, ParserTiers, Plan, code};

use crate::{DelimiterList, LIST, Map, datum, define};

const LINES: &str = r#"(("\n" endofrec) (","))"#;

/// A fixed root, in whose children `#` stands for no tag, default or offset.
fn record(length: &str, children: &str) -> Map {
    Map::of(LIST, &format!("(m OF 1 1 # {length} {children})").replace('#', "und und und"))
}

fn lines(children: &str) -> Map {
    Map::new(LINES, &children.replace('#', "und und und"))
}

#[test]
fn a_group_gives_back_its_repetitions() {
    let mut map = record("-1", "(g OF 1 1 # und (x OF 1 INF # 2)) (sum OF 1 1 # 3)").with("aabbccSUM");
    assert_eq!(map.get("g g.x[2] sum"), "aabbcc cc SUM");
}

#[test]
fn tags_choose_among_records_in_any_order() {
    let children =
        r#"(all AF 1 1 # 0 (h OF 1 1 "H" und und 3) (d OF 0 INF "D\|E" und und 2) (n OF 0 1 "\[0-9\]\+" und und 0))"#;
    let mut map = record("-1", children).with("D1H..123E2");
    assert_eq!(map.get("all.h all.d[1] all.n"), "H.. E2 123");
    assert_eq!(map.put("all.d[2]", "D").text(), "D1H..123E2D ");
}

#[test]
fn a_tag_on_a_line_matches_its_first_field() {
    let mut map = lines(
        r#"(d ON 0 INF "D" und : (k OF 1 1 # 1) (v OF 1 1 # 2)) (t ON 1 1 "T" und : (k OF 1 1 # 1) (n OF 1 1 # -1))"#,
    );
    map = map.with("D12\nD\n4rest\nT002\n");
    assert_eq!(map.get("d[0].v d[1].v d[1].2 t.n"), "12 \n4 rest 002");
}

#[test]
fn the_rest_of_a_line_ends_with_it() {
    assert_eq!(
        lines("(l ON 1 INF . (k OF 1 1 # 1) (v OF 1 1 # -1))").with("abc\nd\n").get("l[0].v l[1].k l[1].v"),
        "bc d "
    );
}

#[test]
fn fixed_nodes_need_no_level() {
    assert_eq!(Map::new(r#"((";"))"#, "(p ON 1 1 . (x OF 1 1 und und und 2))").put("p.x", "a").get("p"), "a ");
}

#[test]
fn delimited_nodes_lie_inside_fixed_ones() {
    let mut map = record("-1", "(f OF 1 1 # 5 (p ON 1 INF .)) (z OF 1 1 # 2)").with("a;b;c;d");
    assert_eq!((map.count("f.p"), map.get("f.p[2] z")), (3, "c ;d".into()));
}

#[test]
fn a_length_in_the_data_is_read_and_kept_true() {
    for length in ["(1 2)", r#""[2]""#] {
        let first = if length.contains('[') { "" } else { "K" };
        let mut map = record("-1", &format!("(r OF 1 INF # {length})")).with(&format!("{first}0{}ab", 4 + first.len()));
        assert_eq!(map.put("r", "cd").text(), format!("{first}0{}abcd", 6 + first.len()));
    }
    let mut map = record("-1", "(r OF 1 1 # (0 2))");
    assert_eq!(map.mismatch("x5abc"), r#"0: m.r expected its whole length in 2 digits at its byte 0, found "x5abc""#);
    for (text, written, loss) in [("text", "text", true), ("12345", "05345", true), ("00ab", "04ab", false)] {
        assert_eq!(map.clear("r").put("r", text).text(), written);
        assert_eq!(map.0.take_loss().map(|loss| loss.code()), loss.then_some(code::LOSS));
    }
}

#[test]
fn gaps_and_tails_are_written_back() {
    let mut map = Map::of("()", "(m OF 1 1 und und und 9 (a OF 1 1 und und 2 2) (b OF 1 1 und und 5 2))");
    let warning = map.0.parse(b"..aa-bb++!").unwrap().unwrap();
    assert!(matches!(warning.cause(), Cause::LeftOver { offset: 7, length: 3, .. }));
    assert_eq!(map.clear("a").put("a", "x").text(), "..x -bb++!");
}

#[test]
fn an_offset_counts_the_begin_delimiter_of_the_parent() {
    let (list, children) = (r#"((("[" "]")))"#, "(p ON 1 1 . (all OF 1 1 und und 0 3) (x OF 1 1 und und 2 1))");
    let mut map = Map::parsed(list, children, "[ab]");
    assert_eq!(map.get("p.all p.x"), "[ab b");
    assert_eq!(map.clear("p.x").put("p.x", "!").text(), "[a!]");
}

#[test]
fn an_empty_rest_adds_no_separator_and_drops_none() {
    for data in ["a", "a;"] {
        assert_eq!(
            Map::parsed(LIST, "(p ON 1 1 .) (rest OF 1 1 .)", data).put("p", "!").text(),
            data.replace('a', "a!")
        );
    }
}

#[test]
fn a_length_from_the_end_counts_from_the_event_inside_a_record_too() {
    let mut map = record("-1", "(g OF 1 1 # 4 (x OF 1 1 # -3)) (z OF 1 1 # 2)").with("abcdef");
    assert_eq!(map.get("g.x g.1 z"), "abc d ef");
}

#[test]
fn an_exact_root_refuses_what_follows_its_length() {
    let mut map = Map::of(LIST, "((Ex) m OF 1 1 und und und 2 (a OF 1 1 und und und 2))");
    assert_eq!(map.mismatch("abc"), r#"2: m expected no more data, found "c""#);
}

#[test]
fn a_change_shows_through_nodes_that_share_its_bytes() {
    let children = "(date OF 1 1 # 4) (year OF 1 1 und und 0 2) (month OF 1 1 # 2) (z OF 1 1 # 1)";
    assert_eq!(record("-1", children).with("2612z").clear("date").put("date", "2701").text(), "2701z");
    assert_eq!(record("-1", children).with("2612z").clear("month").put("month", "01").text(), "2601z");
    assert_eq!(record("-1", children).put("date", "2701").text(), "2701 ");
}

#[test]
fn the_later_of_two_writes_to_shared_bytes_wins() {
    let mut map = record("-1", "(all OF 1 1 # 4) (g OF 1 1 und und 0 4 (x OF 1 1 # 2) (y OF 1 1 # 2))").with("abcd");
    assert_eq!(map.clear("all").put("all", "WXYZ").text(), "WXYZ");
    let (route, _) = map.route("g.y").unwrap();
    assert_eq!(map.0.overwrite(&route, &[], 0, None, b"12"), Ok(None));
    assert_eq!(map.text(), "WX12");
    assert_eq!(map.clear("all").put("all", "last").text(), "last");
}

#[test]
fn an_absent_node_never_covers_data() {
    let children =
        r#"(name OF 1 1 # 6) (number OF 1 1 und "000000" 0 6) (g OF 1 1 und und 0 0 (x OF 1 1 # 2) (y OF 1 1 # 2))"#;
    assert_eq!(record("-1", children).put("name", "A B").text(), "A B   ");
    assert_eq!(record("-1", children).put("name", "ABCD").put("g.y", "12").text(), "AB12  ");
    assert_eq!(record("-1", children).text(), "000000");
}

#[test]
fn a_changed_node_reads_with_its_true_length() {
    let mut map = record("-1", "(a OF 1 1 # (0 2) (n OF 1 1 # 2) (v OF 1 1 # -1))").with("03a");
    assert_eq!(map.put("a.v", "bc").get("a"), "05abc");
}

#[test]
fn all_repetitions_read_with_what_was_skipped_between_them() {
    assert_eq!(record("-1", r#"(((ScN "\n")) a OF 1 INF # 2)"#).with("\n11\n22\n33").get("a"), "11\n22\n33");
}

#[test]
fn an_absent_optional_field_is_blank_only_before_data() {
    let children = "(a OF 0 1 # 2) (b OF 0 1 # 2) (c OF 0 1 # 2)";
    assert_eq!(record("-1", children).put("b", "x").text(), "  x ");
    assert_eq!(record("8", children).put("b", "x").text(), "  x     ");
}

#[test]
fn written_text_is_shared_out_even_if_it_is_short() {
    let mut map = record("-1", r#"(g OF 1 1 # 0 (a OF 1 1 "A" und und 2) (b OF 1 1 # 3) (c OF 1 1 und "0" und 1))"#);
    assert_eq!(map.put("g", "xyz").put("g.b", "!").text(), "xyz! 0");
}

#[test]
fn text_that_is_cut_gets_a_warning() {
    let mut map = record("4", "(a OF 1 1 # 3) (b OF 0 1 # 3)");
    let (route, _) = map.route("a").unwrap();
    assert_eq!(map.0.append(&route, &[], b"ab"), Ok(None));
    let cut = "the text of a is cut to its length of 3";
    assert_eq!(map.0.append(&route, &[], b"cd").unwrap().unwrap().to_string(), cut);
    assert_eq!(map.0.overwrite(&route, &[], 2, Some(9), b"C"), Ok(None));
    assert_eq!(map.0.overwrite(&route, &[], 7, None, b"D").unwrap().unwrap().to_string(), cut);
    assert_eq!((map.text(), map.0.take_loss()), ("abC ".into(), None));
    assert_eq!(map.put("b", "xy").text(), "abCx");
    assert_eq!(map.0.take_loss().unwrap().to_string(), "the text of m is cut to its length of 4");
}

#[test]
fn text_that_runs_past_an_offset_gets_a_warning() {
    let mut map = record("-1", "(a OF 1 1 # -1) (b OF 1 1 und und 2 1)");
    assert_eq!(map.put("a", "long").put("b", "!").text(), "lo!g");
    assert_eq!(map.0.take_loss().unwrap().to_string(), "what comes before b runs past its offset");
}

#[test]
fn a_template_gives_its_length_but_not_its_offset() {
    let template = define("(t OF 1 1 und und 9 3 (x OF 1 1 und und und 1))", &[]).unwrap();
    let definition = define("(m OF 1 1 . (p LTF 2 2 und t 1 und))", &[template]).unwrap();
    let plan = Plan::new(&definition, &DelimiterList::new(&datum(LIST)).unwrap()).unwrap();
    assert_eq!(Map(Event::new(plan, ParserTiers::interpreted())).with(".a..b..").get("p[0].x p[1].x"), "a b");
}

#[test]
fn a_mismatch_says_how_many_bytes_there_are() {
    let mut map = record("-1", "(a OF 1 1 # 2) (g OF 1 1 # 4 (b OF 1 1 # 5)) (c OF 1 1 und und 20 1)");
    assert_eq!(map.mismatch("a"), r#"0: m.a expected 2 bytes, found "a", then the end of the event"#);
    assert_eq!(map.mismatch("aabbbbb"), r#"2: m.g.b expected 5 bytes, found "bbbb", then the end of its parent"#);
    let mut map = record("-1", "(c OF 1 1 und und 20 1)");
    assert_eq!(map.mismatch("abc"), "3: m.c expected data at offset 20 of its parent, found the end of the event");
}

#[test]
fn a_mismatch_blames_the_required_record() {
    let group = r#"(g OF 1 1 # 0 (d OF 0 INF "D" und und 2) (e OF 0 INF "E" und und 2))"#;
    let mut map = record("-1", &format!(r#"{group} (t OF 1 1 "T" und und 1)"#));
    assert_eq!(map.mismatch("D1D2X"), r#"4: m.t expected the tag "T", found "X""#);
}

#[test]
fn ambiguous_fields_fail_without_trying_every_way() {
    let mut map = record("-1", r#"(g OF 1 INF # 0 (x OF 1 INF # 1) (y OF 0 1 # 1)) (end OF 1 1 "END" und und 3)"#);
    assert_eq!(map.mismatch(&"x".repeat(300)), r#"300: m.end expected the tag "END", found the end of the event"#);
}
