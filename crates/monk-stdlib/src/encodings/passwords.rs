//! The scrambling with which e*Gate keeps passwords in its settings. It hides them from a glance, and is no cipher.
//!
//! The text is the length, modulo 256, and then the scrambled bytes, all in hexadecimal.

use super::hex::{self, digits_of};
use crate::checks::{TOO_SHORT, WRONG_FORM, must_be};
use crate::scratch::{Str, build_string};
use monk_runtime::{Result, Vm, builtins};
use std::iter::successors;

/// A permutation of the nibbles.
type Shuffle = [u8; 16];

const SHUFFLE: Shuffle = [3, 5, 15, 6, 12, 9, 2, 0, 13, 10, 7, 4, 1, 14, 11, 8];
const UNSHUFFLE: Shuffle = {
    let (mut inverse, mut nibble) = ([0; 16], 0);
    while nibble < 16 {
        inverse[SHUFFLE[nibble] as usize] = nibble as u8;
        nibble += 1;
    }
    inverse
};
/// Stands for the scrambled byte before the first.
const FIRST_LINK: u8 = 0x72;

fn shuffled(shuffle: &Shuffle, byte: u8) -> u8 {
    shuffle[usize::from(byte >> 4)] << 4 | shuffle[usize::from(byte & 0xF)]
}

/// The bytes of `key` without end, shuffled once more each time round.
fn key_stream(key: &[u8]) -> Result<impl Iterator<Item = u8>> {
    if key.is_empty() {
        return Err(must_be(TOO_SHORT, 0, "a key of at least one byte"));
    }
    let rounds = successors(Some(SHUFFLE), |last| Some(last.map(|nibble| SHUFFLE[usize::from(nibble)])));
    Ok(rounds.flat_map(|shuffle| key.iter().map(move |byte| shuffled(&shuffle, *byte))))
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// `text` scrambled with `key`, in hexadecimal, as e*Gate stores a password with the user's name as the key.
    /// This is not secure: anyone who knows the key, or a little of the text, can read it.
    #[builtin(name = "string-encrypt", alias = "encrypt-password",
        example(r#"(string-encrypt "lab" "tiger")"#, gives = r#""05E59B6350B6""#),
        example(r#"(string-encrypt "" "tiger")"#, raises = TOO_SHORT))]
    fn encrypt(vm: &Vm, key: &[u8], text: &[u8]) -> Result<Str> {
        build_string(vm, |out| {
            out.extend(digits_of(text.len() as u8));
            let mut link = FIRST_LINK;
            for (byte, mask) in text.iter().zip(key_stream(key)?) {
                link = shuffled(&SHUFFLE, *byte) ^ mask ^ link << 2;
                out.extend(digits_of(link));
            }
            Ok(())
        })
    }

    /// The text that `string-encrypt` made `scrambled` from with the same `key`.
    #[builtin(name = "string-decrypt",
        example(r#"(string-decrypt "lab" "05E59B6350B6")"#, gives = r#""tiger""#),
        example(r#"(string-length (string-decrypt "k" (string-encrypt "k" (make-string 300))))"#, gives = "300"),
        example(r#"(string-decrypt "lab" "05AB")"#, raises = WRONG_FORM))]
    fn decrypt(vm: &Vm, key: &[u8], scrambled: &[u8]) -> Result<Str> {
        build_string(vm, |bytes| {
            let masks = key_stream(key)?;
            if hex::decode(scrambled, bytes).is_none() || bytes.is_empty() || bytes.remove(0) != bytes.len() as u8 {
                return Err(must_be(WRONG_FORM, 1, "a result of string-encrypt"));
            }
            let mut link = FIRST_LINK;
            for (byte, mask) in bytes.iter_mut().zip(masks) {
                (*byte, link) = (shuffled(&UNSHUFFLE, *byte ^ mask ^ link << 2), *byte);
            }
            Ok(())
        })
    }
}
