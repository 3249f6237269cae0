//! The character sets.

mod ibm;
mod standard;
mod vendors;

pub use ibm::*;
pub use standard::*;
pub use vendors::*;

use super::code_table::{Code, CodeTable};
use super::scheme::Scheme;
use monk_runtime::StringType;
use std::sync::LazyLock;

pub struct Charset {
    pub name: &'static str,
    /// That of a string which is converted to it.
    pub string_type: StringType,
    pub scheme: Scheme,
    /// `None` if its codes are code points.
    table: Option<LazyLock<CodeTable>>,
}

pub static UTF_8: Charset = Charset { name: "UTF-8", string_type: StringType::Utf8, scheme: Scheme::Utf8, table: None };

impl Charset {
    /// A set that no string type describes, so that its strings are just bytes.
    const fn new(name: &'static str, scheme: Scheme, build: fn() -> CodeTable) -> Charset {
        Charset { name, string_type: StringType::OneByte, scheme, table: Some(LazyLock::new(build)) }
    }

    const fn of_type(name: &'static str, string_type: StringType, build: fn() -> CodeTable) -> Charset {
        Charset { name, string_type, scheme: Scheme::Leads(string_type), table: Some(LazyLock::new(build)) }
    }

    #[inline]
    pub fn character(&self, code: Code) -> Option<char> {
        self.table.as_ref().map_or(char::from_u32(code), |table| table.character(code))
    }

    #[inline]
    pub fn code(&self, character: char) -> Option<Code> {
        self.table.as_ref().map_or(Some(character.into()), |table| table.code(character))
    }
}
