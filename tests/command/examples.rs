//! The rules in `examples/`, on their samples and on awkward data.

use crate::sandbox::Sandbox;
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
fn a_cancelled_result_is_dropped_even_with_spaces_after_its_status() {
    let sandbox = Sandbox::example("oru");
    let padded = sandbox.read("results.hl7").replace("|X\r", "|X  \r");
    let output = sandbox.with("in.hl7", padded).run("translate oru.tsc in.hl7").quiet_output();
    assert!(output.contains("OBX|1|NM|14749-6") && !output.contains("Potassium"), "{output}");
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

#[test]
fn claims_become_billing_records() {
    expect![[r#"
        DA7001               NM482113       WINTERBOURNE            99213 202601120000012500
        DA7001               NM482113       WINTERBOURNE            85025 202601120000001999
        DA7002               NM517208       CLARKE                  93000 202601140000008050
        T000000417  000003000000022549
        DK*88                NM441092       SANDOVAL                29881 202601090000121000
        T000000052  000001000000121000
    "#]]
    .assert_eq(&Sandbox::example("claims").run("translate claims.tsc claims.x12").quiet_output());
}

#[test]
fn orders_are_read_by_their_own_delimiters() {
    expect![[r#"
        "PO-1001","O'Brien + Daughters","GZ-200","Gauze, 4"" wide",48,1.25
        "PO-1001","O'Brien + Daughters","SL-9","Saline 1:10, sterile?",6,
        "K+88","Kiln Street Surgery","GL-7","Gloves",200,0.08
        "F-31","Ferry Lane + Harbour's Vets","TP-3","Tape 3*5 m, why not?",2.5,3.40
    "#]]
    .assert_eq(&Sandbox::example("orders").run("translate orders.tsc orders.edi").quiet_output());
}

#[test]
fn an_order_may_have_no_release_character() {
    let order = "UNA:+.  'UNB+UNOC:3+A+B+260112:0815+1'UNH+1+ORDERS'BGM+220+Why?'LIN+1++A B?'UNT+4+1'UNZ+1+1'";
    let run = Sandbox::example("orders").with("in.edi", order).run("translate orders.tsc in.edi");
    assert_eq!(run.quiet_output(), "\"Why?\",,\"A B?\",,,\n");
}

#[test]
fn an_invoice_is_not_taken_for_an_order() {
    let sandbox = Sandbox::example("orders");
    let invoice = sandbox.read("orders.edi").replace("ORDERS", "INVOIC");
    let run = sandbox.with("in.edi", invoice).run("translate orders.tsc in.edi");
    assert_eq!((run.status, run.stdout.len()), (1, 0));
    assert_eq!(run.stderr.matches("expected: the tag \"ORDERS\"").count(), 3, "{}", run.stderr);
}

#[test]
fn patients_become_hl7() {
    let run = Sandbox::example("patients").run("translate patients.tsc patients.csv --framing csv");
    expect![[r#"
        MSH|^~\&|ROSTER|ASHGROVE|HUB|ASHGROVE|||ADT^A28|482113|P|2.5.1
        PID|||482113||Winterbourne^Edith||19580923||||12 Larch Close, Flat 2
        MSH|^~\&|ROSTER|ASHGROVE|HUB|ASHGROVE|||ADT^A28|517208|P|2.5.1
        PID|||517208||Adeyemi-Clarke^Tobias "Toby"||19910217||||8 Ferry Lane
        NTE|||Ring twice, then wait.\.br\Dog \T\ cat at home.
        MSH|^~\&|ROSTER|ASHGROVE|HUB|ASHGROVE|||ADT^A28|441092|P|2.5.1
        PID|||441092||Sandoval^Renée||||||
        NTE|||Says "no calls", please
    "#]]
    .assert_eq(&run.quiet_output().replace('\r', "\n"));
}

#[test]
fn a_spreadsheet_may_quote_every_field_and_leave_empty_rows() {
    let list =
        "\"MRN\",\"Family\",\"Given\",\"Born\",\"Street\",\"Note\"\n,,,,,\n\"7\",\"Lee\",\"\",\"\",\"A|B\",\"\"\n";
    let run = Sandbox::example("patients").with("in.csv", list).run("translate patients.tsc in.csv --framing csv");
    assert!(run.quiet_output().ends_with("|7|P|2.5.1\rPID|||7||Lee^||||||A\\F\\B\r"));
}

#[test]
fn a_patient_whose_columns_are_in_doubt_is_refused() {
    const HEADER: &str = "mrn,family,given,born,street,note\n";
    for (header, record, cause) in [
        (HEADER, "1,Lee,Ann,,2 Elm Row, Flat 1,note", "0192"),
        (HEADER, "1,Lee,Ann,,\"2 Elm Row\"", "patient.note"),
        (HEADER, "1,Lee,Ann,,\"The Elms\" Flat 1,note", "patient.street"),
        (HEADER, "1,Lee,Ann,01/02/1990,,", "YYYY-MM-DD"),
        (HEADER, ",Lee,Ann,,,", "mrn must be digits"),
        ("", "1,Lee,Ann,,,", "expected the header line"),
        ("mrn,given,family,born,street,note\n", "1,Ann,Lee,,,", "in that order"),
        ("mrn;family;given;born;street;note\n", "1;Lee;Ann;;;", "with commas"),
    ] {
        let sandbox = Sandbox::example("patients").with("in.csv", [header, record].concat());
        let run = sandbox.run("translate patients.tsc in.csv --framing csv");
        assert_eq!((run.status, run.stdout.len()), (1, 0), "{record}");
        assert!(run.stderr.contains(cause), "{record}: {}", run.stderr);
    }
}

#[test]
fn postings_become_csv() {
    let run = Sandbox::example("ledger").run("translate ledger.tsc postings.dat --framing fixed:64");
    expect![[r#"
        0004821130,"Winterbourne, Edith",2026-01-12,credit,1250.00,1730.17,0012
        0005172080,"Adeyemi ""Toby"" Clarke",2026-01-13,debit,-99.05,-0.05,0010
        0004410923,"Sandoval, Renee",2026-01-14,debit,-0.07,1234567890.05,3338
    "#]]
    .assert_eq(&run.quiet_output());
}
