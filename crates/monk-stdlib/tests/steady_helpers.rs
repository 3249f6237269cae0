//! The helpers for text, dates and encodings must not call the allocator, once buffers are warm.

use monk_runtime::{Options, Vm};
use monk_stdlib::TABLES;

#[test]
fn warm_helpers_do_not_allocate() {
    let source = br#"(lambda ()
        (symbol-table-put 'name (get-first-name (capitalize (map-string char-downcase (strip-punct "O'DOE. JO")))))
        (base64->raw (raw->base64 (hexdump->string (string->hexdump (string-decrypt "k" (string-encrypt "k" "pw"))))))
        (util-xml-f-decode (util-url-f-decode "%26lt;"))
        (julian->standard (standard->julian "20240229")))"#;
    let mut vm = Vm::new(TABLES, Options::default());
    let helpers = vm.eval_source("helpers", source).map(|helpers| vm.keep(helpers)).unwrap();
    let mut call = || assert!(vm.call(vm.kept(helpers), &[]).is_ok());
    call();
    assert_eq!(allocation_counter::measure(call).count_total, 0);
}
