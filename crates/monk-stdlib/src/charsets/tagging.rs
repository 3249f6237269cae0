//! The built-ins that say which set a string is in, and convert nothing.

use crate::scratch::Str;
use crate::strings::types::with_type;
use monk_runtime::{Result, StringType, Value, Vm, builtins};

#[builtins(Stateful)]
pub mod table {
    use super::*;

    /// The same as `(string-type! :SJIS string)`. The bytes are not checked.
    #[builtin(name = "sjis2sjis", example(r#"(string-type (sjis2sjis "\x8A\x4B"))"#, gives = ":SJIS"))]
    fn as_sjis(vm: &Vm, string: Value) -> Result<Str> {
        with_type(vm, 0, string, StringType::Sjis)
    }

    /// The same as `(string-type! :UHC string)`. The bytes are not checked.
    #[builtin(name = "uhc2uhc", example(r#"(string-type (uhc2uhc "\xB0\xA1"))"#, gives = ":UHC"))]
    fn as_uhc(vm: &Vm, string: Value) -> Result<Str> {
        with_type(vm, 0, string, StringType::Uhc)
    }

    /// The same as `(string-type! :UTF8 string)`. The bytes are not checked.
    #[builtin(name = "utf82utf8", example(r#"(string-type (utf82utf8 "Zoë"))"#, gives = ":UTF8"))]
    fn as_utf8(vm: &Vm, string: Value) -> Result<Str> {
        with_type(vm, 0, string, StringType::Utf8)
    }
}
