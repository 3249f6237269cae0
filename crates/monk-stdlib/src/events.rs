//! Event maps, and the paths into them.

/// An example that starts from the event `m`.
macro_rules! with_event {
    ($source:literal) => {
        concat!(
            r#"(define m ($make-event-map '(("|") ("~" array) ("^"))
  '(PID ON 1 1 und und und -1
    (ids ONA 0 3 und und und -1)
    (name ON 0 1 und und und -1 (family ON 0 1 und und und -1) (given ON 0 1 und und und -1))
    (note ON 0 1 und und und -1))
  "17~42|Okafor^Ada  "))
"#,
            $source
        )
    };
}

pub mod definitions;
pub mod display;
pub mod duplicate;
pub mod lookup;
pub mod maps;
pub mod nodes;
pub mod paths;
mod prepared;
pub mod stamps;
