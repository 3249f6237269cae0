//! The manual of the built-ins, special forms and exceptions.

use monk_stdlib::manual::{Entry, entries};
use std::fmt;

/// Descriptions are wrapped to fit a terminal of this width.
const WIDTH: usize = 80;
const MOST_NEAR: usize = 8;

/// All that `monk doc` knows.
///
/// ```
/// let manual = monk::Manual::new();
/// assert_eq!(manual.page("substring").unwrap().name(), "subseq");
/// assert!(manual.search("packed decimal").iter().any(|page| page.name() == "pacdec->string"));
/// ```
pub struct Manual(Vec<ManualPage>);

/// It displays as a signature, a description and examples.
pub struct ManualPage(Entry);

impl Default for Manual {
    fn default() -> Self {
        Self::new()
    }
}

impl Manual {
    /// The manual of this version.
    pub fn new() -> Self {
        Self(entries().into_iter().map(ManualPage).collect())
    }

    /// Every page, with those of one topic together.
    pub fn pages(&self) -> impl Iterator<Item = &ManualPage> {
        self.0.iter()
    }

    /// The page for exactly this name, which may be an alias.
    pub fn page(&self, name: &str) -> Option<&ManualPage> {
        self.pages().find(|page| page.0.names().any(|known| known == name))
    }

    /// The pages that hold all the `words`, in any letter case. Those with most of them in a name come first.
    pub fn search(&self, words: &str) -> Vec<&ManualPage> {
        let words = words.to_lowercase();
        let hits = |text: String| words.split_whitespace().filter(|word| text.to_lowercase().contains(word)).count();
        let names = |page: &ManualPage| page.0.names().collect::<Vec<_>>().join(" ");
        let all_text = |page: &ManualPage| format!("{} {} {}", names(page), page.0.topic, page.0.description);
        let wanted = words.split_whitespace().count();
        let mut found: Vec<_> = self.pages().filter(|page| hits(all_text(page)) == wanted).collect();
        found.sort_by_cached_key(|page| std::cmp::Reverse(hits(names(page))));
        found
    }

    /// A few names that `name` may be a slip for, or that have it as a word, the likeliest first.
    pub fn near(&self, name: &str) -> Vec<&'static str> {
        let mut near = monk_runtime::near_names(name, self.pages().flat_map(|page| page.0.names()));
        let by_word = self.search(&name.replace(['-', '_', '>'], " ")).into_iter().map(ManualPage::name);
        near.extend(by_word.filter(|name| !near.contains(name)).collect::<Vec<_>>());
        near.truncate(MOST_NEAR);
        near
    }
}

impl ManualPage {
    /// Its main name.
    pub fn name(&self) -> &'static str {
        self.0.name
    }

    /// The heading that it stands under, such as `Strings`.
    pub fn topic(&self) -> &'static str {
        self.0.topic
    }

    /// The first sentence of its description.
    pub fn summary(&self) -> &str {
        self.0.description.split_inclusive(". ").next().unwrap_or_default().trim_end()
    }
}

impl fmt::Display for ManualPage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Entry { signature, description, aliases, .. } = &self.0;
        let indented = textwrap::Options::new(WIDTH).initial_indent("  ").subsequent_indent("  ");
        let whole_words = indented.word_splitter(textwrap::WordSplitter::NoHyphenation).break_words(false);
        writeln!(f, "{signature}\n\n{}", textwrap::fill(description, whole_words))?;
        if !aliases.is_empty() {
            writeln!(f, "  Also named {}.", aliases.join(", "))?;
        }
        writeln!(f, "\nExample:")?;
        self.0.example_lines().iter().try_for_each(|line| writeln!(f, "  {line}"))
    }
}
