//! Environment variables. Those that rules set lie over the process's, which no thread could safely change.

use monk_runtime::{Vm, builtins, path_from_bytes};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::ffi::{OsStr, OsString};
use std::process::Command;

#[derive(Default)]
struct Overlay(RefCell<FxHashMap<OsString, OsString>>);

fn is_name(name: &[u8]) -> bool {
    !name.is_empty() && !name.contains(&b'=') && !name.contains(&0)
}

/// The value of the environment variable `name`, as this machine sees it.
pub fn environment(vm: &Vm, name: impl AsRef<OsStr>) -> Option<OsString> {
    vm.state::<Overlay>().0.borrow().get(name.as_ref()).cloned().or_else(|| std::env::var_os(name))
}

/// Gives `command` the variables that the rules have set.
pub fn pass_to(vm: &Vm, command: &mut Command) {
    command.envs(&*vm.state::<Overlay>().0.borrow());
}

#[builtins]
pub mod table {
    use super::*;

    /// The value of the environment variable `name`, or `#f` if it has none.
    #[builtin(name = "getenv", purity = External,
        example(r#"(putenv "FEED=lab=2") (map getenv '("FEED" "NO SUCH FEED" "FEED=lab"))"#, gives = r#"("lab=2" #f #f)"#))]
    fn get(vm: &Vm, name: &[u8]) -> Option<Vec<u8>> {
        is_name(name).then(|| crate::system::environment(vm, path_from_bytes(name)))?.map(OsString::into_encoded_bytes)
    }

    /// Sets an environment variable for these rules and the programs that they run. Gives `#f` unless `setting` is a
    /// name, `=` and a value, with no null byte. Setting `TZ` changes the local time zone.
    #[builtin(
        name = "putenv",
        example(r#"(putenv "WARD=") (getenv "WARD")"#, gives = r#""""#),
        example(r#"(map putenv '("WARD=ICU" "WARD" "=ICU" "WARD=\x00"))"#, gives = "(#t #f #f #f)")
    )]
    fn put(vm: &Vm, setting: &[u8]) -> bool {
        let Some(sign @ 1..) = memchr::memchr(b'=', setting).filter(|_| !setting.contains(&0)) else { return false };
        let [name, value] = [&setting[..sign], &setting[sign + 1..]].map(|part| path_from_bytes(part).into());
        vm.state::<Overlay>().0.borrow_mut().insert(name, value);
        if setting.starts_with(b"TZ=") {
            crate::time::forget_zone(vm);
        }
        true
    }
}
