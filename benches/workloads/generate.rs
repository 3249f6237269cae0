//! Invents admissions and lab results. The same count always gives the same bytes.

use super::dice::{Dice, FAMILY, GIVEN};
use std::fmt::Write;

const DIAGNOSES: [&str; 5] = [
    "I10^Essential hypertension",
    "E11.9^Type 2 diabetes mellitus",
    "J18.9^Pneumonia",
    "N17.9^Acute kidney failure",
    "R07.9^Chest pain",
];
const TESTS: [(&str, &str, u32, u32); 12] = [
    ("GLU^Glucose", "mg/dL", 70, 110),
    ("NA^Sodium", "mmol/L", 135, 145),
    ("K^Potassium", "mmol/L", 3, 5),
    ("CL^Chloride", "mmol/L", 98, 107),
    ("BUN^Urea nitrogen", "mg/dL", 7, 20),
    ("CREAT^Creatinine", "mg/dL", 1, 2),
    ("WBC^Leukocytes", "10*3/uL", 4, 11),
    ("HGB^Hemoglobin", "g/dL", 12, 17),
    ("PLT^Platelets", "10*3/uL", 150, 400),
    ("ALT^Alanine aminotransferase", "U/L", 7, 56),
    ("OSM^Osmolality", "mosm/kg", 275, 295),
    ("LAC^Lactate", "mmol/L", 1, 2),
];

/// `count` ADT messages of about 1.1 KB.
pub fn admissions(count: usize) -> Vec<u8> {
    feed(count, admission)
}

/// `count` ORU messages of about 2.1 KB.
pub fn lab_results(count: usize) -> Vec<u8> {
    feed(count, lab_result)
}

fn feed(count: usize, message: fn(&mut Dice, usize, &mut String)) -> Vec<u8> {
    let (mut dice, mut out) = (Dice::seeded(), String::new());
    (1..=count).for_each(|number| message(&mut dice, number, &mut out));
    out.into_bytes()
}

macro_rules! segment {
    ($out:expr, $($format:tt)*) => {{
        write!($out, $($format)*).expect("a String takes every write");
        $out.push('\r');
    }};
}

fn admission(r: &mut Dice, number: usize, out: &mut String) {
    let (trigger, family, given, zip) = (r.pick("A01,A03,A04,A08"), r.pick(FAMILY), r.pick(GIVEN), r.digits(5));
    segment!(
        out,
        "MSH|^~\\&|REGISTRATION|GENERAL|HUB|GENERAL|{}||ADT^{trigger}^ADT_A01|MSG{number:08}|P|2.5.1|||AL|NE",
        r.stamp()
    );
    segment!(out, "EVN|{trigger}|{}|||{}", r.stamp(), r.doctor());
    patient(r, family, given, &zip, out);
    for i in 1..=r.number(0..=2) {
        segment!(out, "NK1|{i}|{family}^{}|SPO^Spouse^HL70063|{}|{}", r.pick(GIVEN), r.address(&zip), r.digits(10));
    }
    let (class, bed) =
        (r.pick("I,O,E,P"), format!("{}^{}^{}", r.pick("ICU,4WEST,MATERNITY,ED"), r.digits(3), r.pick("A,B")));
    let doctors = format!("{}|{}||MED||||7|||{}", r.doctor(), r.doctor(), r.doctor());
    segment!(
        out,
        "PV1|1|{class}|{bed}^GENERAL|R|||{doctors}||{}^^^GENERAL^VN{}{}",
        r.digits(8),
        "|".repeat(25),
        r.stamp()
    );
    for i in 1..=r.number(0..=3) {
        segment!(out, "AL1|{i}|DA|{}^Penicillin \\T\\ derivatives^RXNORM|SV|Hives", r.digits(5));
    }
    for (i, diagnosis) in (1..).zip(r.sample(&DIAGNOSES, 0..=4)) {
        segment!(out, "DG1|{i}||{diagnosis}^I10||{}|A", r.stamp());
    }
    for i in 1..=r.number(0..=2) {
        let (plan, zip) = (r.digits(5), r.digits(5));
        let insurer = format!("Northern Mutual Health|{}", r.address(&zip));
        segment!(out, "IN1|{i}|PPO^Preferred provider|{plan}|{insurer}|||{}||||{}", r.digits(7), r.date(2020));
    }
    if r.chance(50) {
        segment!(out, "ZPI|1|{}|Y", r.digits(12));
    }
}

fn patient(r: &mut Dice, family: &str, given: &str, zip: &str, out: &mut String) {
    let kinds = r.sample(&["SS", "DL", "PI"], 0..=2);
    let mut ids: Vec<_> =
        kinds.iter().map(|kind| format!("{}^^^STATE&2.16.840.1.113883.4.3&ISO^{kind}", r.digits(9))).collect();
    if r.chance(97) {
        let length = r.number(6..=9);
        ids.insert(r.number(0..=ids.len() as u32) as usize, format!("{}^^^GENERAL^MR", r.digits(length)));
    }
    let maiden = r.maybe(|r| format!("~{}^{given}^^^^^M", r.pick(FAMILY)));
    let name = format!("{family}^{given}{}^{}^^^^L{maiden}|{}", r.pick(",, "), r.pick("A,B,C"), r.pick(FAMILY));
    let birth = format!("{}{}|{}", r.date(1925), r.pick(",0830"), r.pick("M,F,M,F,U"));
    let long_zip = format!("{zip}{}", r.maybe(|r| format!("-{}", r.digits(4))));
    let address = r.address(&long_zip) + &r.maybe(|r| format!("~{}", r.address(zip)));
    let (area, exchange, line) = (r.digits(3), r.digits(3), r.digits(4));
    let phone = match r.number(0..=2) {
        0 => format!("({area}){exchange}-{line}"),
        1 => format!("{area}-{exchange}-{line}"),
        _ => format!("{area}{exchange}{line}"),
    };
    let phones = format!("{phone}^PRN^PH{}", r.maybe(|r| format!("~{}^ORN^CP", r.digits(10))));
    let rest = format!("en^English^ISO639|{}||{}^^^GENERAL^AN|{}", r.pick("S,M,D,W"), r.digits(10), r.digits(9));
    segment!(out, "PID|1||{}||{name}|{birth}||2131-1^Other race^CDCREC|{address}||{phones}||{rest}", ids.join("~"));
}

fn lab_result(r: &mut Dice, number: usize, out: &mut String) {
    segment!(out, "MSH|^~\\&|LAB|GENERAL|HUB|GENERAL|{}||ORU^R01^ORU_R01|LAB{number:08}|P|2.5.1", r.stamp());
    let person = format!("{}^{}||{}|{}", r.pick(FAMILY), r.pick(GIVEN), r.date(1925), r.pick("M,F"));
    let ssn = if r.chance(60) { format!("|{}-{}-{}", r.digits(3), r.digits(2), r.digits(4)) } else { String::new() };
    let zip = r.digits(5);
    segment!(out, "PID|1||{}^^^GENERAL^MR||{person}|||{}|||||||{}{ssn}", r.digits(8), r.address(&zip), r.digits(10));
    segment!(out, "PV1|1|O|CLINIC^^^GENERAL||||{}", r.doctor());
    for order in 1..=r.number(1..=3) {
        let (placer, filler, when) = (r.digits(9), r.digits(9), r.stamp());
        segment!(out, "ORC|RE|{placer}|||CM||||{when}|||{}", r.doctor());
        let panel = "PANEL^Chemistry and blood count^L";
        segment!(out, "OBR|{order}|{placer}|{filler}|{panel}|||{when}|||||||||{}||||||{when}|||F", r.doctor());
        for (i, (test, unit, low, high)) in (1..).zip(r.sample(&TESTS, 2..=12)) {
            let tenths = r.number(low * 8..=high * 12);
            let value = if r.chance(97) { format!("{}.{}", tenths / 10, tenths % 10) } else { "see note".to_owned() };
            let flag = if tenths < low * 10 {
                "L"
            } else if tenths > high * 10 {
                "H"
            } else {
                "N"
            };
            let status = if r.chance(90) { "F" } else { r.pick("C,X") };
            segment!(
                out,
                "OBX|{i}|NM|{test}^L||{value}|{unit}|{low}-{high}|{flag}|||{status}|||{when}|MAIN^Main laboratory^L"
            );
            for note in 1..=u32::from(r.chance(15)) * (1 + u32::from(r.chance(33))) {
                segment!(out, "NTE|{note}|L|Specimen slightly hemolyzed \\F\\ repeat if clinically indicated");
            }
        }
    }
}
