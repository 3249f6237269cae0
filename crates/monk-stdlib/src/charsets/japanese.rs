//! The built-ins between Shift-JIS and another set. Each has a twin that ends in `_g` and consults gaiji tables.

use super::conversion::Conversion;
use super::gaiji::{Customisable, tables_of};
use super::in_hex;
use super::scheme::Mode;
use super::sets::*;
use crate::scratch::Str;
use monk_runtime::{Result, Value, Vm, builtins};

/// A row has the two functions, their parameters besides the text, their sets, and the arguments and result of a call.
macro_rules! twins {
    ($($(#[$doc:meta])*
       $plain:ident $name:literal, $twin:ident $twin_name:literal $(($mode:ident))? $([$ignored:ident])?:
       $from:ident => $to:ident, $arguments:literal => $hex:literal;)*) => {
        pub static CUSTOMISABLE: &[Customisable] = &[$(Customisable { name: $name, from: &$from, to: &$to }),*];

        #[builtins(Pure)]
        pub mod table {
            use super::*;
            $(
                $(#[$doc])*
                #[builtin(name = $name, example(in_hex!($name, $arguments), gives = concat!('"', $hex, '"')))]
                fn $plain(vm: &Vm, text: &[u8] $(, $mode: Mode)?) -> Result<Str> {
                    Conversion::new(&$from, &$to)$(.in_mode($mode))?.apply(vm, text)
                }

                #[doc = concat!(" As `", $name, "`, but the tables that `set-gaiji-table` has set for that name win.")]
                #[builtin(name = $twin_name, purity = Stateful,
                    example(in_hex!($twin_name, $arguments), gives = concat!('"', $hex, '"')))]
                fn $twin(vm: &Vm, text: &[u8] $(, $mode: Mode)? $(, $ignored: Option<Value>)?) -> Result<Str> {
                    Conversion::new(&$from, &$to)$(.in_mode($mode))?.with_gaiji(&tables_of(vm, $name)).apply(vm, text)
                }
            )*
        }
    };
}

twins! {
    /// Converts `text` from Shift-JIS (Windows 932) to UTF-8. The result has the type `:UTF8`.
    sjis2utf8 "sjis2utf8", sjis2utf8_g "sjis2utf8_g": SJIS => UTF_8, r#""\x93\x8C\x8B\x9E""# => "E69DB1E4BAAC";
    /// Converts `text` from UTF-8 to Shift-JIS (Windows 932). The result has the type `:SJIS`.
    utf82sjis "utf82sjis", utf82sjis_g "utf82sjis_g": UTF_8 => SJIS, r#""東京""# => "938C8B9E";

    /// Converts `text` from EUC-JP to Shift-JIS. The result has the type `:SJIS`.
    euc2sjis "euc2sjis", euc2sjis_g "euc2sjis_g": EUC_JP => SJIS, r#""3\xB3\xAC""# => "338A4B";
    /// Converts `text` from Shift-JIS to EUC-JP. The result has the type `:EUC`.
    sjis2euc "sjis2euc", sjis2euc_g "sjis2euc_g": SJIS => EUC_JP, r#""3\x8A\x4B""# => "33B3AC";

    /// Converts `text` from JIS (ISO-2022-JP) to Shift-JIS. The result has the type `:SJIS`.
    jis2sjis "jis2sjis", jis2sjis_g "jis2sjis_g": ISO_2022_JP => SJIS, r#""3\x1B$B3,\x1B(B""# => "338A4B";
    /// Converts `text` from Shift-JIS to JIS (ISO-2022-JP). The result ends in ASCII.
    sjis2jis "sjis2jis", sjis2jis_g "sjis2jis_g" [_ignored]:
        SJIS => ISO_2022_JP, r#""3\x8A\x4B""# => "331B2442332C1B2842";

    /// Converts `text` from IBM-930, in which double bytes stand between 0E and 0F, to Shift-JIS.
    ebcdic2sjis "ebcdic2sjis", ebcdic2sjis_g "ebcdic2sjis_g": IBM_930 => SJIS, r#""\xF3\x0E\x45\x41\x0F""# => "3388EA";
    /// Converts `text` from Shift-JIS to IBM-930, in which double bytes stand between 0E and 0F.
    sjis2ebcdic "sjis2ebcdic", sjis2ebcdic_g "sjis2ebcdic_g": SJIS => IBM_930, r#""3\x88\xEA""# => "F30E45410F";

    /// Converts `text` from Fujitsu's JEF, in which double bytes stand between 28 or 38 and 29, to Shift-JIS.
    /// Of the double bytes it knows only those of JIS X 0208.
    jef2sjis "jef2sjis", jef2sjis_g "jef2sjis_g": JEF => SJIS, r#""\xF3\x28\xB3\xAC\x29""# => "338A4B";
    /// Converts `text` from Shift-JIS to Fujitsu's JEF, in which double bytes stand between 28 and 29.
    /// Of the double bytes it knows only those of JIS X 0208.
    sjis2jef "sjis2jef", sjis2jef_g "sjis2jef_g": SJIS => JEF, r#""3\x8A\x4B""# => "F328B3AC29";
    /// The same as `jef2sjis`.
    jef2sjis_m "jef2sjis_m", jef2sjis_m_g "jef2sjis_m_g": JEF => SJIS, r#""\xF3\x38\xB3\xAC\x29""# => "338A4B";
    /// The same as `sjis2jef`.
    sjis2jef_m "sjis2jef_m", sjis2jef_m_g "sjis2jef_m_g": SJIS => JEF, r#""3\x8A\x4B""# => "F328B3AC29";
    /// As `jef2sjis` if `mode` is 0. With 1 all of `text` is single bytes, and with 2 double bytes without shifts.
    jef2sjis_p "jef2sjis_p", jef2sjis_p_g "jef2sjis_p_g" (mode): JEF => SJIS, r#""\xB3\xAC" 2"# => "8A4B";
    /// As `sjis2jef` if `mode` is 0. With 1 it writes only single bytes, and with 2 only double bytes without shifts.
    sjis2jef_p "sjis2jef_p", sjis2jef_p_g "sjis2jef_p_g" (mode): SJIS => JEF, r#""3\x8A\x4B" 2"# => "A3B3B3AC";

    /// Converts `text` from Hitachi's KEIS 83 to Shift-JIS. Of the double bytes it knows only those of JIS X 0208.
    /// With `mode` 0 they stand between 0A42 and 0A41. With 1 there are none, and with 2 there is nothing else.
    keis2sjis "keis2sjis", keis2sjis_g "keis2sjis_g" (mode):
        KEIS => SJIS, r#""\xF3\x0A\x42\xB3\xAC\x0A\x41" 0"# => "338A4B";
    /// The reverse of `keis2sjis`, with the same `mode`.
    sjis2keis "sjis2keis", sjis2keis_g "sjis2keis_g" (mode): SJIS => KEIS, r#""3\x8A\x4B" 0"# => "F30A42B3AC0A41";

    /// Converts `text` from NEC's JIPS(E) to Shift-JIS. Of the double bytes it knows only those of JIS X 0208.
    /// With `mode` 0 they stand between 3F75 and 3F76. With 1 there are none, and with 2 there is nothing else.
    jipse2sjis "jipse2sjis", jipse2sjis_g "jipse2sjis_g" (mode):
        JIPSE => SJIS, r#""\xF3\x3F\x75\xF3\x6B\x3F\x76" 0"# => "338A4B";
    /// The reverse of `jipse2sjis`, with the same `mode`.
    sjis2jipse "sjis2jipse", sjis2jipse_g "sjis2jipse_g" (mode): SJIS => JIPSE, r#""3\x8A\x4B" 0"# => "F33F75F36B3F76";
}
