//! The adt workload on the `hl7-parser` crate. usage: with-hl7-parser FILE

#[path = "../../../workloads/messages.rs"]
mod messages;

use hl7_parser::message::{Repeat, Segment};
use std::io::Write;

fn part<'a>(repeat: &'a Repeat<'a>, component: usize) -> &'a str {
    repeat.component(component).map_or("", |c| c.raw_value())
}

fn value<'a>(segment: &'a Segment<'a>, field: usize, component: usize) -> &'a str {
    segment.field(field).and_then(|f| f.repeat(1)).map_or("", |r| part(r, component))
}

fn adt(message: &[u8], out: &mut Vec<u8>) -> Option<()> {
    let message = hl7_parser::parse_message(std::str::from_utf8(message).ok()?.trim_end()).ok()?;
    let (msh, pid, pv1) = (message.segment("MSH")?, message.segment("PID")?, message.segment("PV1")?);
    let mrn = pid.field(3)?.repeats().find(|id| part(id, 5) == "MR").map_or("UNKNOWN", |id| part(id, 1));
    let sex = match value(pid, 8, 1) {
        "M" => 1,
        "F" => 2,
        _ => 9,
    };
    let class = match value(pv1, 2, 1) {
        "I" => "inpatient",
        "O" => "outpatient",
        "E" => "emergency",
        _ => "other",
    };
    let (family, given) = (value(pid, 5, 1).to_uppercase(), value(pid, 5, 2).trim_end());
    let phone: String = value(pid, 13, 1).chars().filter(char::is_ascii_digit).collect();
    write!(out, "{}|{}|{mrn}|{family}, {given}|", value(msh, 10, 1), value(msh, 9, 2)).ok()?;
    write!(out, "{:.8}|{sex}|{:.5}|{phone}|{class}|", value(pid, 7, 1), value(pid, 11, 5)).ok()?;
    write!(out, "{}|{:02}", value(pv1, 3, 1), message.segment_count("AL1")).ok()?;
    for (i, dg1) in message.segments().filter(|s| s.name == "DG1").enumerate() {
        write!(out, "{}{}^{}", if i == 0 { '|' } else { '~' }, value(dg1, 3, 1), value(dg1, 3, 3)).ok()?;
    }
    writeln!(out).ok()
}

fn main() -> std::io::Result<()> {
    let input = std::fs::File::open(std::env::args_os().nth(1).unwrap_or_default())?;
    messages::each_message(input, std::io::stdout().lock(), |message, out| {
        adt(message, out).expect("the generated input is valid")
    })
}
