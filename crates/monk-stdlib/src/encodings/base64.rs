//! Base 64, with the standard alphabet of RFC 4648.

use crate::checks::{WRONG_FORM, must_be};
use crate::scratch::{Str, build_string, with_buffer};
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use base64::{Engine, alphabet};
use monk_runtime::{Result, Vm, builtins};

/// Senders often leave out the padding, and some leave stray bits in the last digit.
const ENGINE: GeneralPurpose = GeneralPurpose::new(
    &alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

fn decode(vm: &Vm, digits: &[u8]) -> Result<Str> {
    build_string(vm, |bytes| ENGINE.decode_vec(digits, bytes).map_err(|_| must_be(WRONG_FORM, 0, "text in base 64")))
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// The bytes of `text` in base 64, padded, and on one line.
    #[builtin(
        name = "raw->base64",
        example(r#"(map raw->base64 '("PDF" "\xFF\xFE" ""))"#, gives = r#"("UERG" "//4=" "")"#)
    )]
    fn to_base64(vm: &Vm, text: &[u8]) -> Result<Str> {
        let fill = |room: &mut [u8]| {
            ENGINE.encode_slice(text, room).expect("the room was measured");
        };
        vm.string_with(text.len().div_ceil(3) * 4, fill).map(Str)
    }

    /// The bytes that `text` spells in base 64. White space, such as line breaks, is skipped, and padding is optional.
    #[builtin(name = "base64->raw",
        example(r#"(map base64->raw '("T0s=" "T0s" "UE\r\nRG\n"))"#, gives = r#"("OK" "OK" "PDF")"#),
        example(r#"(base64->raw "UE*G")"#, raises = WRONG_FORM))]
    fn from_base64(vm: &Vm, text: &[u8]) -> Result<Str> {
        // Most texts have no white space, and are decoded where they lie.
        decode(vm, text).or_else(|_| {
            with_buffer(vm, |digits| {
                text.split(u8::is_ascii_whitespace).for_each(|line| digits.extend(line));
                decode(vm, digits)
            })
        })
    }
}
