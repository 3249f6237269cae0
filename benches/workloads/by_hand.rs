//! What a careful Rust programmer would write for one feed: no definition, no validation,
//! fixed delimiters, no allocation per message.

use std::io::Write;

fn segments(message: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    memchr::memchr_iter(b'\r', message).map(move |end| &message[std::mem::replace(&mut start, end + 1)..end])
}

fn split<const N: usize>(text: &[u8], delimiter: u8) -> [&[u8]; N] {
    let mut parts = text.split(|&byte| byte == delimiter);
    std::array::from_fn(|_| parts.next().unwrap_or_default())
}

fn first(field: &[u8]) -> &[u8] {
    split::<1>(field, b'~')[0]
}

fn clip(text: &[u8], length: usize) -> &[u8] {
    &text[..text.len().min(length)]
}

fn push(out: &mut Vec<u8>, parts: &[&[u8]]) {
    parts.iter().for_each(|part| out.extend_from_slice(part));
}

pub fn adt<'a>(message: &'a [u8], out: &mut Vec<u8>) {
    let empty: &'a [u8] = &[];
    let (mut msh, mut pid, mut pv1, mut dg1) = (empty, empty, empty, [empty; 16]);
    let (mut allergies, mut diagnoses) = (0, 0);
    for segment in segments(message) {
        match &segment[..3] {
            b"MSH" => msh = segment,
            b"PID" => pid = segment,
            b"PV1" => pv1 = segment,
            b"AL1" => allergies += 1,
            b"DG1" => (dg1[diagnoses], diagnoses) = (segment, diagnoses + 1),
            _ => {}
        }
    }
    let (msh, pid, pv1) = (split::<10>(msh, b'|'), split::<14>(pid, b'|'), split::<4>(pv1, b'|'));
    let mut ids = pid[3].split(|&byte| byte == b'~').map(|id| split::<5>(id, b'^'));
    let mrn = ids.find(|id| id[4] == b"MR").map_or(&b"UNKNOWN"[..], |id| id[0]);
    push(out, &[msh[9], b"|", split::<2>(msh[8], b'^')[1], b"|", mrn, b"|"]);
    let [family, given] = split(first(pid[5]), b'^');
    out.extend(family.iter().map(u8::to_ascii_uppercase));
    let sex = match pid[8] {
        b"M" => b"|1|",
        b"F" => b"|2|",
        _ => b"|9|",
    };
    let zip = split::<5>(first(pid[11]), b'^')[4];
    push(out, &[b", ", given.trim_ascii_end(), b"|", clip(pid[7], 8), sex, clip(zip, 5), b"|"]);
    out.extend(split::<1>(first(pid[13]), b'^')[0].iter().filter(|byte| byte.is_ascii_digit()));
    let class: &[u8] = match pv1[2] {
        b"I" => b"|inpatient|",
        b"O" => b"|outpatient|",
        b"E" => b"|emergency|",
        _ => b"|other|",
    };
    push(out, &[class, split::<1>(pv1[3], b'^')[0], &[b'|', b'0' + allergies / 10, b'0' + allergies % 10]]);
    for (i, segment) in dg1[..diagnoses].iter().enumerate() {
        let [code, _, system] = split(split::<4>(segment, b'|')[3], b'^');
        push(out, &[if i == 0 { b"|" } else { b"~" }, code, b"^", system]);
    }
    out.push(b'\n');
}

fn loinc(code: &[u8]) -> &'static [u8] {
    match code {
        b"GLU" => b"14749-6",
        b"NA" => b"2951-2",
        b"K" => b"2823-3",
        b"CL" => b"2075-0",
        b"BUN" => b"3094-0",
        b"CREAT" => b"2160-0",
        b"WBC" => b"6690-2",
        b"HGB" => b"718-7",
        b"PLT" => b"777-3",
        b"ALT" => b"1742-6",
        _ => b"UNMAPPED",
    }
}

pub fn oru(message: &[u8], out: &mut Vec<u8>) {
    let (mut number, mut keep_notes) = (0, false);
    for segment in segments(message) {
        match &segment[..3] {
            b"MSH" => {
                let lengths = split::<6>(segment, b'|').map(|field| field.len() + 1);
                let (from, to) = (lengths[..4].iter().sum(), lengths.iter().sum());
                push(out, &[&segment[..from], b"REPOSITORY|REGION|", &segment[to..], b"\r"]);
            }
            b"PID" => {
                let ssn = split::<20>(segment, b'|')[19];
                push(
                    out,
                    &[&segment[..segment.len() - ssn.len()], if ssn.is_empty() { b"\r" } else { b"XXX-XX-XXXX\r" }],
                );
            }
            b"OBR" => {
                number = 0;
                push(out, &[segment, b"\r"]);
            }
            b"NTE" if keep_notes => push(out, &[segment, b"\r"]),
            b"OBX" => {
                let obx = split::<12>(segment, b'|');
                keep_notes = obx[11] != b"X";
                if !keep_notes {
                    continue;
                }
                number += 1;
                let digits = [b'0' + number / 10, b'0' + number % 10];
                let [code, text] = split(obx[3], b'^');
                push(
                    out,
                    &[
                        b"OBX|",
                        &digits[usize::from(number < 10)..],
                        b"|",
                        obx[2],
                        b"|",
                        loinc(code),
                        b"^",
                        text,
                        b"^LN^",
                        code,
                        b"||",
                    ],
                );
                match (code == b"GLU").then(|| std::str::from_utf8(obx[5]).ok()?.parse::<f64>().ok()).flatten() {
                    Some(glucose) => write!(out, "{:.2}|mmol/L|", glucose / 18.016).expect("a Vec takes every write"),
                    None => push(out, &[obx[5], b"|", obx[6], b"|", obx[7]]),
                }
                push(out, &[b"|", obx[8], b"|||", obx[11], b"\r"]);
            }
            _ => {}
        }
    }
}
