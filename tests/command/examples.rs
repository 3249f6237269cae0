//! The rules in `examples/`, on their samples and on generated feeds.

use crate::sandbox::{Sandbox, TIERS};
use crate::workloads::{by_hand, generate};
use expect_test::expect;

#[test]
fn admissions_become_registry_lines() {
    expect![[r#"
        ADM0001|A01|482113|WINTERBOURNE, Edith|19580923|2|97001|5035550114|inpatient|4WEST|01|J18.9^I10~I10^I10
        ADM0002|A04|517208|ADEYEMI-CLARKE, Tobias|19910217|1|97003|5035550172|emergency|ED|00|R07.9^I10
        ADM0003|A08|UNKNOWN|SANDOVAL, Renée|20040630|9|97002|5035550139|outpatient|CLINIC|00
    "#]]
    .assert_eq(&Sandbox::example("adt").run("translate adt.tsc admissions.hl7").quiet_output());
}

#[test]
fn lab_results_are_filtered_and_recoded() {
    expect![[r#"
        MSH|^~\&|LAB|ASHGROVE|REPOSITORY|REGION|20260112113000||ORU^R01^ORU_R01|LAB0001|P|2.5.1
        PID|1||482113^^^ASHGROVE^MR||Winterbourne^Edith||19580923|F|||||||||||XXX-XX-XXXX
        OBR|1|7001|8001|PANEL^Chemistry^L
        OBX|1|NM|14749-6^Glucose^LN^GLU||6.99|mmol/L||H|||F
        NTE|1|L|Not fasting
        OBX|2|NM|UNMAPPED^Lactate^LN^LAC||1.4|mmol/L|1-2|N|||F
    "#]]
    .assert_eq(&Sandbox::example("oru").run("translate oru.tsc results.hl7").quiet_output().replace('\r', "\n"));
}

#[test]
fn editor_style_rules_rebuild_an_admission() {
    let message = "MSH|^~\\&|A|B|C|D|2026||ADT^A01^X|7|P|2.5\rEVN|A01|2026\rPID|1||5^^^H^MR~6||Lee^Ann \rPV1|1|I|W^2\r";
    let output = Sandbox::example("relay").with("in.hl7", message).run("translate relay.tsc in.hl7").quiet_output();
    expect![[r#"
        MSH|^~\&|RELAY|B|C|D|2026||ADT^A01|7|P|2.5|||AL
        EVN|A01|2026|||^^
        PID|1||5^^^^MR||LEE^Ann^||||||^^^^|||||||||||||||||||
        PV1|1|I|W^2^||||^^||||||||||||||||||||||||||||||||||||||
    "#]]
    .assert_eq(&output.replace('\r', "\n"));
}

type Peer = fn(&[u8], &mut Vec<u8>);

/// Runs enough events for `auto` to change tier on the way.
fn check_feed(name: &str, feed: &[u8], expected: Option<Peer>) {
    let sandbox = Sandbox::example(name).with("feed.hl7", feed);
    let outputs = TIERS.map(|jit| {
        let run = sandbox.run_once(&format!("translate {name}.tsc feed.hl7 --jit {jit} --stats-json stats.json"));
        let stats = sandbox.json("stats.json");
        for key in ["compiled_procedures", "compiled_parsers"] {
            assert_eq!(stats[key].as_u64().unwrap() > 0, jit != "off", "{key} under --jit {jit}");
        }
        run.quiet_output()
    });
    assert!(outputs.iter().all(|output| *output == outputs[0]), "the tiers differ");
    if let Some(translate) = expected {
        let mut expected = Vec::new();
        by_hand::each_message(feed, &mut expected, translate).unwrap();
        assert!(outputs[0].as_bytes() == expected, "the rules and the Rust differ");
    }
}

#[test]
fn adt_agrees_with_rust_and_is_compiled() {
    check_feed("adt", &generate::admissions(5000), Some(by_hand::adt));
}

#[test]
fn oru_agrees_with_rust_and_is_compiled() {
    check_feed("oru", &generate::lab_results(5000), Some(by_hand::oru));
}

#[test]
fn relay_is_alike_in_every_tier_and_is_compiled() {
    check_feed("relay", &generate::admissions(5000), None);
}

#[test]
fn collecting_at_every_allocation_changes_nothing() {
    for (name, feed) in
        [("adt", generate::admissions(5)), ("oru", generate::lab_results(5)), ("relay", generate::admissions(5))]
    {
        let (sandbox, words) =
            (Sandbox::example(name).with("feed.hl7", feed), format!("translate {name}.tsc feed.hl7"));
        assert_eq!(
            sandbox.run(&format!("{words} --gc-stress")).quiet_output(),
            sandbox.run_once(&words).quiet_output()
        );
    }
}
