//! The manual: an entry for each built-in, special form and exception. `monk doc` and the reference in `docs/` show it.

mod exceptions;
mod special_forms;

use crate::TOPICS;
use monk_runtime::builtin::{Builtin, Example, Outcome, Presence};
use monk_runtime::one_line;

pub struct Entry {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    pub topic: &'static str,
    pub signature: String,
    /// One paragraph.
    pub description: String,
    pub examples: &'static [Example],
}

/// Every entry, by topic.
pub fn entries() -> Vec<Entry> {
    let mut entries: Vec<Entry> = special_forms::entries().collect();
    for (topic, tables) in TOPICS {
        entries.extend(tables.iter().copied().flatten().map(|builtin| Entry::of(builtin, topic)));
    }
    entries.extend(exceptions::entries());
    entries
}

impl Entry {
    fn of(builtin: &Builtin, topic: &'static str) -> Entry {
        let parameters = builtin.parameters.iter().map(|(label, parameter)| match parameter.presence {
            Presence::Required => format!(" {label}"),
            Presence::Optional => format!(" [{label}]"),
            Presence::Rest => format!(" {label} ..."),
        });
        let Builtin { signature, aliases, documentation, examples, .. } = builtin;
        Entry {
            name: signature.name,
            aliases,
            topic,
            signature: format!("({}{})", signature.name, parameters.collect::<String>()),
            description: documentation.iter().flat_map(|line| line.split_whitespace()).collect::<Vec<_>>().join(" "),
            examples,
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        std::iter::once(self.name).chain(self.aliases.iter().copied())
    }

    /// Its examples as code, each followed by a comment that says what comes of it.
    pub fn example_lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for Example { source, outcome } in self.examples {
            lines.extend(source.lines().map(str::to_owned));
            match outcome {
                Outcome::Gives(value) => lines.push(format!("; gives {value}")),
                Outcome::Raises(code) => lines.push(format!("; raises {code:04}")),
                Outcome::Prints(text) if text.lines().count() == 1 => {
                    lines.push(format!("; prints {}", one_line(text)))
                }
                Outcome::Prints(text) => {
                    lines.push("; prints".to_owned());
                    lines.extend(text.lines().map(|line| format!(";   {}", one_line(line))));
                }
            }
        }
        lines
    }
}
