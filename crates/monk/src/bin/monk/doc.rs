//! `monk doc`: a page of the manual, a search of it, or its index.

use crate::arguments::Dialect;
use crate::failure::Failure;
use clap::Args;
use monk::{Manual, ManualPage};
use std::io::{self, Write};

#[derive(Args)]
pub struct Doc {
    /// A built-in, special form or exception. Without one, all are listed
    #[arg(conflicts_with = "search")]
    name: Option<String>,
    /// List the entries that hold all these words
    #[arg(short, long, value_name = "WORD", num_args = 1..)]
    search: Vec<String>,
    /// The language whose names are meant
    #[arg(long, default_value = "monk")]
    dialect: Dialect,
}

pub fn run(Doc { name, search, dialect: Dialect::Monk }: Doc) -> Result<(), Failure> {
    let manual = Manual::new();
    let text = match name {
        Some(name) => manual.page(&name).ok_or_else(|| unknown(&manual, &name))?.to_string(),
        None if search.is_empty() => index(&manual),
        None => results(&manual.search(&search.join(" ")))?,
    };
    io::stdout().write_all(text.as_bytes()).map_err(|error| Failure::writing("standard output", error))
}

fn unknown(manual: &Manual, name: &str) -> Failure {
    let near = manual.near(name);
    let advice =
        if near.is_empty() { "try monk doc --search WORD".to_owned() } else { format!("near it: {}", near.join(" ")) };
    Failure::System(format!("nothing is named {}\n  {advice}", name.escape_debug()))
}

fn index(manual: &Manual) -> String {
    let pages: Vec<&ManualPage> = manual.pages().collect();
    let section = |pages: &[&ManualPage]| {
        let lines: String = pages.iter().map(|page| format!("  {}", line(page))).collect();
        format!("{}\n{lines}", pages[0].topic())
    };
    pages.chunk_by(|one, next| one.topic() == next.topic()).map(section).collect::<Vec<_>>().join("\n")
}

fn results(pages: &[&ManualPage]) -> Result<String, Failure> {
    match pages {
        [] => Err(Failure::System("no entry holds all these words".to_owned())),
        _ => Ok(pages.iter().copied().map(line).collect()),
    }
}

fn line(page: &ManualPage) -> String {
    format!("{:<25} {}\n", page.name(), page.summary())
}
