//! The permissions of the files that rules make.

use crate::checks::{OUT_OF_BOUNDS, must_be};
use monk_runtime::{Result, Vm, builtins};
use std::cell::Cell;
use std::fs::{File, OpenOptions};
use std::io;
use std::path::Path;

const ALL: u32 = 0o777;

/// `None` leaves them to the mask of the process.
#[derive(Default)]
struct Granted(Cell<Option<u32>>);

/// The `umask` for a program, if the rules have set permissions.
pub fn withheld(vm: &Vm) -> Option<u32> {
    vm.state::<Granted>().0.get().map(|mode| ALL & !mode)
}

/// Opens a file, which gets the machine's permissions if this makes it.
pub fn open(vm: &Vm, path: &Path, options: &OpenOptions) -> io::Result<File> {
    #[cfg(unix)]
    if let Some(mode) = vm.state::<Granted>().0.get().filter(|_| !path.exists()) {
        use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
        let file = options.clone().mode(mode).open(path)?;
        // This only adds what the mask of the process has withheld, so a file system that refuses does no harm.
        _ = file.set_permissions(PermissionsExt::from_mode(mode));
        return Ok(file);
    }
    options.open(path)
}

#[builtins]
pub mod table {
    use super::*;

    /// Sets the `permissions` of the files that ports make from now on, and gives `""`. The digits are those of
    /// `chmod`: 640 lets the owner read and write, and the group read. The programs that these rules run get a `umask`
    /// that withholds the rest.
    #[builtin(name = "file-set-creation-mask", example("(file-set-creation-mask 00640)", gives = r#""""#),
        example("(file-set-creation-mask 648)", raises = OUT_OF_BOUNDS),
        example("(file-set-creation-mask 4755)", raises = OUT_OF_BOUNDS))]
    fn set(vm: &Vm, permissions: i64) -> Result<Vec<u8>> {
        let mode = u32::from_str_radix(&permissions.to_string(), 8).ok().filter(|mode| *mode <= ALL);
        let mode = mode.ok_or_else(|| must_be(OUT_OF_BOUNDS, 0, "up to three digits, each from 0 to 7"))?;
        vm.state::<Granted>().0.set(Some(mode));
        Ok(Vec::new())
    }
}
