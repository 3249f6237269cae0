//! What `relay.tsc` makes of an admission.

/// The fields and components that are copied, as HL7 numbers them.
const RELAYED: [(&str, &str); 6] = [
    ("MSH", "2 4 5 6 7 8 9.1 9.2 10 11 12"),
    ("EVN", "1 2 5.1 5.2 5.3"),
    ("PID", "1 3.1 3.5 5.1 5.2 5.3 6 7 8 9 10 11.1 11.3 11.4 11.5 12 13 14 15 16 17 18.1 19 22 23 28 29 30"),
    ("NK1", "1 2.1 2.2 3.1 4 5"),
    ("PV1", "1 2 3.1 3.2 3.3 4 5 7.1 7.2 7.3 8 9 10 11 14 15 16 17.1 18 19.1 36 44 45"),
    ("DG1", "1 3.1 3.2 3.3 5 6"),
];

pub fn relay(message: &[u8], out: &mut Vec<u8>) {
    for segment in String::from_utf8_lossy(message).split('\r') {
        let Some(&(name, rules)) = RELAYED.iter().find(|(name, _)| segment.starts_with(name)) else { continue };
        let (source, mut target) = (segment.split('|').collect::<Vec<_>>(), Vec::<Vec<String>>::new());
        let mut put = |field, component, text: &str| text.clone_into(slot(slot(&mut target, field), component));
        put(0, 0, name);
        if name == "MSH" {
            put(2, 0, "RELAY");
            put(14, 0, "AL");
        }
        for rule in rules.split(' ') {
            let mut numbers = rule.split('.').map(|number| number.parse::<usize>().expect("a rule is numbers"));
            let (field, component) = (numbers.next().unwrap_or(0) - usize::from(name == "MSH"), numbers.next());
            let whole = source.get(field).copied().unwrap_or_default();
            let first = if (name, rule) == ("MSH", "2") { whole } else { part(whole, '~', 1) };
            let text = component.map_or(first, |number| part(first, '^', number)).trim_end();
            let text = if (name, rule) == ("PID", "5.1") { &text.to_uppercase() } else { text };
            put(field, component.unwrap_or(1) - 1, text);
        }
        out.extend(target.iter().map(|field| field.join("^")).collect::<Vec<_>>().join("|").bytes().chain([b'\r']));
    }
}

fn part(text: &str, delimiter: char, number: usize) -> &str {
    text.split(delimiter).nth(number - 1).unwrap_or_default()
}

fn slot<T: Default>(items: &mut Vec<T>, index: usize) -> &mut T {
    items.resize_with(items.len().max(index + 1), T::default);
    &mut items[index]
}
