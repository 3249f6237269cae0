//! The built-ins between UTF-8 and a set that has no gaiji tables.

use super::conversion::{Conversion, UNCONVERTIBLE};
use super::{in_hex, sets};
use crate::scratch::Str;
use monk_runtime::{Result, Vm, builtins};

/// A row has a set, its two functions, and a sample: as text, as the bytes of the set, and as their hex.
macro_rules! both_directions {
    ($($set:ident $title:literal, $read:ident $reads:literal, $write:ident $writes:literal,
       $text:literal $bytes:literal $hex:literal;)*) => {
        #[builtins(Pure)]
        pub mod table {
            use super::*;
            $(
                #[doc = concat!(" Converts `text` from ", $title, " to UTF-8. The result has the type `:UTF8`.")]
                #[builtin(name = $reads,
                    example(concat!("(display (", $reads, " \"", $bytes, "\"))"), prints = $text))]
                fn $read(vm: &Vm, text: &[u8]) -> Result<Str> {
                    Conversion::new(&sets::$set, &sets::UTF_8).apply(vm, text)
                }

                #[doc = concat!(" Converts `text` from UTF-8 to ", $title, ".")]
                /// A character that the set lacks is an error.
                #[builtin(name = $writes,
                    example(in_hex!($writes, concat!('"', $text, '"')), gives = concat!('"', $hex, '"')),
                    example(concat!("(", $writes, r#" "ไทย")"#), raises = UNCONVERTIBLE))]
                fn $write(vm: &Vm, text: &[u8]) -> Result<Str> {
                    Conversion::new(&sets::UTF_8, &sets::$set).apply(vm, text)
                }
            )*
        }
    };
}

both_directions! {
    ARABIC "Arabic (ISO 8859-6)", arabic2utf8 "arabic2utf8", utf82arabic "utf82arabic",
        "دم" r"\xCF\xE5" "CFE5";
    BIG5 "Big5", big52utf8 "big52utf8", utf82big5 "utf82big5",
        "醫院" r"\xC2\xE5\xB0\x7C" "C2E5B07C";
    CYRILLIC "Cyrillic (ISO 8859-5)", cyrillic2utf8 "cyrillic2utf8", utf82cyrillic "utf82cyrillic",
        "Юля" r"\xCE\xDB\xEF" "CEDBEF";
    GB2312 "GB2312 (EUC-CN)", gb23122utf8 "gb23122utf8", utf82gb2312 "utf82gb2312",
        "医院" r"\xD2\xBD\xD4\xBA" "D2BDD4BA";
    GREEK "Greek (ISO 8859-7)", greek2utf8 "greek2utf8", utf82greek "utf82greek",
        "Ζωή" r"\xC6\xF9\xDE" "C6F9DE";
    HEBREW "Hebrew (ISO 8859-8)", hebrew2utf8 "hebrew2utf8", utf82hebrew "utf82hebrew",
        "דן" r"\xE3\xEF" "E3EF";
    LATIN_1 "Latin 1 (ISO 8859-1)", latin12utf8 "latin12utf8", utf82latin1 "utf82latin1",
        "Zoë" r"Zo\xEB" "5A6FEB";
    LATIN_2 "Latin 2 (ISO 8859-2)", latin22utf8 "latin22utf8", utf82latin2 "utf82latin2",
        "Plzeň" r"Plze\xF2" "506C7A65F2";
    LATIN_3 "Latin 3 (ISO 8859-3)", latin32utf8 "latin32utf8", utf82latin3 "utf82latin3",
        "Ġużè" r"\xD5u\xBF\xE8" "D575BFE8";
    LATIN_4 "Latin 4 (ISO 8859-4)", latin42utf8 "latin42utf8", utf82latin4 "utf82latin4",
        "Rīga" r"R\xEFga" "52EF6761";
    LATIN_5 "Latin 5 (ISO 8859-9)", latin52utf8 "latin52utf8", utf82latin5 "utf82latin5",
        "Ayşe" r"Ay\xFEe" "4179FE65";
    LATIN_6 "Latin 6 (ISO 8859-10)", latin62utf8 "latin62utf8", utf82latin6 "utf82latin6",
        "Áŋka" r"\xC1\xBFka" "C1BF6B61";
    LATIN_7 "Latin 7 (ISO 8859-13)", latin72utf8 "latin72utf8", utf82latin7 "utf82latin7",
        "Eglė" r"Egl\xEB" "45676CEB";
    LATIN_8 "Latin 8 (ISO 8859-14)", latin82utf8 "latin82utf8", utf82latin8 "utf82latin8",
        "Tŷ" r"T\xFE" "54FE";
    LATIN_9 "Latin 9 (ISO 8859-15)", latin92utf8 "latin92utf8", utf82latin9 "utf82latin9",
        "Sœur" r"S\xBDur" "53BD7572";
    UHC "UHC (Windows 949)", uhc2utf8 "uhc2utf8", utf82uhc "utf82uhc",
        "서울" r"\xBC\xAD\xBF\xEF" "BCADBFEF";
}
