//! Undoing the escapes of URLs and of XML.

use super::hex::byte_of;
use crate::scratch::{Str, new_string, with_buffer};
use memchr::memchr;
use monk_runtime::{Result, Text, Vm, builtins};

fn decode_url(mut text: &[u8], out: &mut Vec<u8>) -> Option<()> {
    while let Some(byte) = text.split_off_first() {
        out.push(match byte {
            b'+' => b' ',
            b'%' => byte_of(text.split_off(..2)?.try_into().ok()?)?,
            other => *other,
        });
    }
    Some(())
}

fn numbered_character(digits: &[u8], radix: u32) -> Option<char> {
    let append = |code: u32, digit: &u8| code.checked_mul(radix)?.checked_add(char::from(*digit).to_digit(radix)?);
    char::from_u32(digits.iter().try_fold(0, append).filter(|code| *code != 0)?)
}

/// The character for what stands between `&` and `;`.
fn referenced_character(name: &[u8]) -> Option<char> {
    match name {
        b"lt" => Some('<'),
        b"gt" => Some('>'),
        b"amp" => Some('&'),
        b"quot" => Some('"'),
        b"apos" => Some('\''),
        [b'#', b'x' | b'X', digits @ ..] => numbered_character(digits, 16),
        [b'#', digits @ ..] => numbered_character(digits, 10),
        _ => None,
    }
}

fn decode_xml(mut text: &[u8], out: &mut Vec<u8>) -> Option<()> {
    while let Some(start) = memchr(b'&', text) {
        let end = start + memchr(b';', &text[start..])?;
        out.extend(&text[..start]);
        out.extend(referenced_character(&text[start + 1..end])?.encode_utf8(&mut [0; 4]).as_bytes());
        text = &text[end + 1..];
    }
    out.extend(text);
    Some(())
}

#[inline]
fn decoded(vm: &Vm, text: Text, decode: impl Fn(&[u8], &mut Vec<u8>) -> Option<()>) -> Result<Option<Str>> {
    let plain = with_buffer(vm, |plain| decode(text.bytes, plain).map(|()| new_string(vm, plain)).transpose())?;
    Ok(plain.map(|plain| plain.typed(vm, text.string_type)))
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// `text` with a space for each plus sign, and a byte for each percent sign and its two hexadecimal digits.
    /// It is `#f` if a percent sign lacks its digits.
    #[builtin(
        name = "util-url-f-decode",
        example(r#"(map util-url-f-decode '("ward+4%2b%2541" "5%" "%4G"))"#, gives = r#"("ward 4+%41" #f #f)"#)
    )]
    fn from_url(vm: &Vm, text: Text) -> Result<Option<Str>> {
        decoded(vm, text, decode_url)
    }

    /// `text` with a character for each of XML's five entities, and for each numeric reference, which is written in
    /// UTF-8. It is `#f` if an ampersand starts anything else.
    #[builtin(
        name = "util-xml-f-decode",
        example(r#"(util-xml-f-decode "K &gt; 5 &amp;lt; &#x4E;&#97;")"#, gives = r#""K > 5 &lt; Na""#),
        example(r#"(string->hexdump (util-xml-f-decode "&#233;"))"#, gives = r#""C3A9""#),
        example(r#"(map util-xml-f-decode '("A&E" "&nbsp;" "&#;" "&#xD800;"))"#, gives = "(#f #f #f #f)")
    )]
    fn from_xml(vm: &Vm, text: Text) -> Result<Option<Str>> {
        decoded(vm, text, decode_xml)
    }
}
