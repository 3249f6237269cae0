//! The built-ins between UHC and the other Korean sets.

use super::conversion::{Conversion, UNCONVERTIBLE};
use super::in_hex;
use super::scheme::Mode;
use super::sets::{EUC_KR, IBM_933, UHC};
use crate::checks::OUT_OF_BOUNDS;
use crate::scratch::Str;
use monk_runtime::{Result, Vm, builtins};

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// Converts `text`, which is double bytes of IBM-933 without shifts, to UHC. The result has the type `:UHC`.
    #[builtin(name = "ebcdic2uhc", example(in_hex!("ebcdic2uhc", r#""\x88\x61""#), gives = r#""B0A1""#))]
    fn from_double_bytes(vm: &Vm, text: &[u8]) -> Result<Str> {
        from_ebcdic(vm, text, Mode::Double)
    }

    /// Converts `text` from UHC to double bytes of IBM-933 without shifts. ASCII takes its full-width forms.
    #[builtin(name = "uhc2ebcdic", example(in_hex!("uhc2ebcdic", r#""\xB0\xA1 7""#), gives = r#""8861404042F7""#))]
    fn to_double_bytes(vm: &Vm, text: &[u8]) -> Result<Str> {
        to_ebcdic(vm, text, Mode::Double)
    }

    /// Converts `text` from IBM-933 to UHC. With `mode` 0 its double bytes stand between 0E and 0F. With 1 there are
    /// none, and with 2 there is nothing else. The result has the type `:UHC`.
    #[builtin(name = "ebcdic2uhc_m",
        example(in_hex!("ebcdic2uhc_m", r#""\x0E\x88\x61\x0F\xF7" 0"#), gives = r#""B0A137""#),
        example(r#"(ebcdic2uhc_m "\xF7" 3)"#, raises = OUT_OF_BOUNDS))]
    fn from_ebcdic(vm: &Vm, text: &[u8], mode: Mode) -> Result<Str> {
        Conversion::new(&IBM_933, &UHC).in_mode(mode).apply(vm, text)
    }

    /// The reverse of `ebcdic2uhc_m`, with the same `mode`.
    #[builtin(name = "uhc2ebcdic_m",
        example(in_hex!("uhc2ebcdic_m", r#""\xB0\xA17" 0"#), gives = r#""0E88610FF7""#),
        example(r#"(uhc2ebcdic_m "\xB0\xA1" 1)"#, raises = UNCONVERTIBLE))]
    fn to_ebcdic(vm: &Vm, text: &[u8], mode: Mode) -> Result<Str> {
        Conversion::new(&UHC, &IBM_933).in_mode(mode).apply(vm, text)
    }

    /// Converts `text` from UHC to KSC (EUC-KR). The bytes stay the same, but a syllable that only UHC has is an error.
    #[builtin(name = "uhc2ksc",
        example(in_hex!("uhc2ksc", r#""\xB0\xA17""#), gives = r#""B0A137""#),
        example(r#"(uhc2ksc "\x81\x41")"#, raises = UNCONVERTIBLE))]
    fn to_ksc(vm: &Vm, text: &[u8]) -> Result<Str> {
        Conversion::new(&UHC, &EUC_KR).apply(vm, text)
    }

    /// The same as `uhc2ksc`.
    #[builtin(name = "uhc2ksc_m", example(in_hex!("uhc2ksc_m", r#""\xB0\xA17""#), gives = r#""B0A137""#))]
    fn mixed_to_ksc(vm: &Vm, text: &[u8]) -> Result<Str> {
        to_ksc(vm, text)
    }
}
