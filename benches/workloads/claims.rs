//! Invents X12 837 interchanges of about 2.7 KB, with the billing records that they must become.

use super::Feed;
use super::dice::{Dice, FAMILY, GIVEN, STREETS};

#[derive(Default)]
struct Interchange {
    segments: Vec<String>,
    records: Vec<String>,
    cents: u64,
}

pub fn feed(count: usize) -> Feed {
    let (r, mut feed) = (&mut Dice::seeded(), Feed::default());
    for number in 1..=count {
        let (control, day, mut body) = (format!("{number:09}"), r.date(2020), Interchange::default());
        body.provider(r, &day);
        for level in 2..=1 + r.number(1..=6) {
            body.subscriber(r, level);
        }
        let Interchange { segments, records, cents } = body;
        let parties = "*00*          *00*          *ZZ*HARBOUR        *ZZ*NORTHERN       *";
        let parts = [
            format!("ISA{parties}{}*1023*^*00501*{control}*0*P*:", &day[2..]),
            format!("GS*HC*HARBOUR*NORTHERN*{day}*1023*1*X*005010X222A1"),
            segments.join("~"),
            format!("SE*{}*0001~GE*1*1~IEA*1*{control}~", segments.len() + 1),
        ];
        feed.input.extend(parts.join("~").bytes());
        feed.expected.extend(format!("{}T{control}  {:06}{cents:012}\n", records.concat(), records.len()).bytes());
    }
    feed
}

impl Interchange {
    fn provider(&mut self, r: &mut Dice, day: &str) {
        self.segments.extend([
            "ST*837*0001*005010X222A1".to_owned(),
            format!("BHT*0019*00*{}*{day}*1023*CH", r.digits(6)),
            "NM1*41*2*HARBOUR BILLING*****46*TGJ23".to_owned(),
            format!("PER*IC*BILLING DESK*TE*{}", r.digits(10)),
            "NM1*40*2*NORTHERN MUTUAL*****46*66783JJT".to_owned(),
            "HL*1**20*1".to_owned(),
            format!("NM1*85*2*LAKESIDE CLINIC*****XX*{}", r.digits(10)),
            "N3*234 HARBOUR ROAD".to_owned(),
            "N4*LAKESIDE*CA*92040".to_owned(),
            format!("REF*EI*{}", r.digits(9)),
        ]);
    }

    fn subscriber(&mut self, r: &mut Dice, level: u32) {
        let (family, member) = (r.pick(FAMILY).to_uppercase(), format!("W{}", r.digits(9)));
        self.segments.extend([
            format!("HL*{level}*1*22*0"),
            format!("SBR*P*18*{}******CI", r.digits(6)),
            format!("NM1*IL*1*{family}*{}****MI*{member}", r.pick(GIVEN).to_uppercase()),
            format!("N3*{} {}", r.number(1..=999), r.pick(STREETS).to_uppercase()),
            format!("N4*FAIRVIEW*OR*{}", r.digits(5)),
            format!("DMG*D8*{}*{}", r.date(1925), r.pick("M,F")),
            "NM1*PR*2*NORTHERN MUTUAL*****PI*999996666".to_owned(),
        ]);
        for _ in 0..r.number(1..=2) {
            self.claim(r, &format!("{member:15}{family:24}"));
        }
    }

    fn claim(&mut self, r: &mut Dice, person: &str) {
        let length = r.number(8..=12);
        let claim = r.digits(length);
        let charges: Vec<u32> = (0..r.number(1..=5)).map(|_| r.number(500..=250_000)).collect();
        let dollars = |cents: u32| format!("{}.{:02}", cents / 100, cents % 100);
        self.segments.extend([
            format!("CLM*{claim}*{}***11:B:1*Y*A*Y*I", dollars(charges.iter().sum())),
            format!("REF*D9*{}", r.digits(14)),
            "HI*ABK:J189*ABF:I10".to_owned(),
        ]);
        for (line, charge) in (1..).zip(charges) {
            let (code, served) = (r.number(80_000..=99_499), r.chance(95).then(|| r.date(2020)));
            let amount = dollars(charge).trim_end_matches('0').trim_end_matches('.').to_owned();
            self.segments.extend([format!("LX*{line}"), format!("SV1*HC:{code}{}*{amount}*UN*1***1", r.pick(",:25"))]);
            self.segments.extend(served.iter().map(|day| format!("DTP*472*D8*{day}")));
            self.segments.push(format!("REF*6R*{}", r.digits(10)));
            let day = served.as_deref().unwrap_or("00000000");
            self.records.push(format!("D{claim:20}{person}{code:<6}{day}{charge:010}\n"));
            self.cents += u64::from(charge);
        }
    }
}
