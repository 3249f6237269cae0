//! Prints tables as Markdown, and judges figures by their targets.

use std::fmt::{self, Display};

/// What a figure should be.
#[derive(Clone, Copy)]
pub enum Bound {
    AtMost(f64),
    AtLeast(f64),
    Below(f64),
}

/// The table of targets, which each section adds to.
#[derive(Default)]
pub struct Table {
    rows: Vec<Vec<String>>,
    skipped: Vec<String>,
}

impl Bound {
    fn holds(self, figure: f64) -> bool {
        match self {
            Bound::AtMost(most) => figure <= most,
            Bound::AtLeast(least) => figure >= least,
            Bound::Below(limit) => figure < limit,
        }
    }
}

impl Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Bound::AtMost(most) => write!(f, "at most {most}"),
            Bound::AtLeast(least) => write!(f, "at least {least}"),
            Bound::Below(limit) => write!(f, "below {limit}"),
        }
    }
}

impl Table {
    pub fn add(&mut self, work: impl Display, measure: &str, figure: f64, must: Bound, aim: Option<Bound>) {
        let verdict = match aim {
            _ if !must.holds(figure) => "MISSED",
            Some(aim) if aim.holds(figure) => "aim reached",
            _ => "met",
        };
        let aim = aim.map_or_else(String::new, |aim| aim.to_string());
        let figure = format!("{figure:.2}");
        self.rows.push(vec![work.to_string(), measure.to_owned(), figure, must.to_string(), aim, verdict.to_owned()]);
    }

    pub fn skip(&mut self, peer: &str, how_to_install: &str) {
        self.skipped.push(format!("Skipped {peer}, which is not installed: {how_to_install}"));
    }

    pub fn print(&self) {
        print("Targets", &["Work", "Measure", "Figure", "Must be", "Aim", "Verdict"], &self.rows);
        if !self.skipped.is_empty() {
            println!("\n{}", self.skipped.join("\n"));
        }
    }
}

/// Prints nothing without rows.
pub fn print(title: impl Display, header: &[&str], rows: &[Vec<String>]) {
    if rows.is_empty() {
        return;
    }
    let width = |column: usize| rows.iter().map(|row| row[column].len()).fold(header[column].len(), usize::max);
    let line = |cell: &dyn Fn(usize) -> String| {
        let cells: Vec<_> = (0..header.len()).map(|column| format!("{:1$}", cell(column), width(column))).collect();
        println!("| {} |", cells.join(" | "));
    };
    println!("\n{title}\n");
    line(&|column| header[column].to_owned());
    line(&|column| "-".repeat(width(column)));
    rows.iter().for_each(|row| line(&|column| row[column].clone()));
}

/// A row of cells of any types.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}
pub(crate) use row;
