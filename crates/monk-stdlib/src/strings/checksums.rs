//! Checksums of strings.

use crate::checks::{OUT_OF_BOUNDS, must_be};
use crc::{CRC_16_XMODEM, CRC_32_ISO_HDLC, Crc};
use monk_runtime::{Result, builtins};

static CRC_16: Crc<u16> = Crc::<u16>::new(&CRC_16_XMODEM);
static CRC_32: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// The exclusive or of all bytes.
    #[builtin(name = "string-checksum", example(r#"(string-checksum "\x01\x03\x08")"#, gives = "10"))]
    fn checksum(text: &[u8]) -> i64 {
        text.iter().fold(0, |sum, byte| sum ^ byte).into()
    }

    /// The sum of all bytes, modulo a `modulus` from 1 to 255.
    #[builtin(name = "string-lrc", example(r#"(string-lrc "\xC8\xC8" 7)"#, gives = "1"),
        example(r#"(string-lrc "x" 256)"#, raises = OUT_OF_BOUNDS))]
    fn lrc(text: &[u8], modulus: i64) -> Result<i64> {
        if !(1..=255).contains(&modulus) {
            return Err(must_be(OUT_OF_BOUNDS, 1, "from 1 to 255"));
        }
        Ok(text.iter().copied().map(i64::from).sum::<i64>() % modulus)
    }

    /// The CRC-16 of XMODEM.
    #[builtin(name = "string-crc16", example(r#"(string-crc16 "123456789")"#, gives = "12739"))]
    fn crc16(text: &[u8]) -> i64 {
        CRC_16.checksum(text).into()
    }

    /// The CRC-32 of zlib, as a signed number of 32 bits.
    #[builtin(name = "string-crc32", example(r#"(string-crc32 "123456789")"#, gives = "-873187034"))]
    fn crc32(text: &[u8]) -> i64 {
        CRC_32.checksum(text).cast_signed().into()
    }
}
