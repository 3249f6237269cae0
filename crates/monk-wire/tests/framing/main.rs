//! Each input is framed at several read sizes, which must all give the same items.

mod edifact;
mod encodings;
mod harness;
mod hl7;
mod properties;
mod records;
mod streaming;
mod unmarked;
mod x12;
