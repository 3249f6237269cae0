//! Names compiled code for Linux's `perf`, which reads `/tmp/perf-PID.map`.
//!
//! Anyone can guess that name and put a link there, so the file is only ever created, never opened. All the engines
//! of a process share it.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::sync::OnceLock;

use monk_runtime::Label;

static MAP: OnceLock<io::Result<File>> = OnceLock::new();

pub fn add(address: *const u8, bytes: usize, label: &Label) -> Result<(), String> {
    let path = format!("/tmp/perf-{}.map", std::process::id());
    let explain = |error: &io::Error| format!("cannot write {path}: {error}");
    let mut file = MAP.get_or_init(|| create(Path::new(&path))).as_ref().map_err(explain)?;
    // Each line is appended in one write, so those of several engines do not mix.
    let line = format!("{:x} {bytes:x} monk:{label}\n", address as usize);
    file.write_all(line.as_bytes()).map_err(|error| explain(&error))
}

fn create(path: &Path) -> io::Result<File> {
    // An earlier process with this number may have left one. Removing a link leaves what it points to.
    _ = fs::remove_file(path);
    let mut options = File::options();
    // The addresses are of use to an attacker.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.append(true).create_new(true).open(path)
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use std::os::unix::fs::{PermissionsExt, symlink};

    #[test]
    fn a_link_at_the_name_is_replaced_and_not_followed() {
        let folder = tempfile::tempdir().unwrap();
        let [map, precious] = ["perf-1.map", "precious"].map(|name| folder.path().join(name));
        fs::write(&precious, "kept").unwrap();
        symlink(&precious, &map).unwrap();
        create(&map).unwrap().write_all(b"new").unwrap();
        assert_eq!([&precious, &map].map(|path| fs::read_to_string(path).unwrap()), ["kept", "new"]);
        assert_eq!(fs::symlink_metadata(&map).unwrap().permissions().mode() & 0o777, 0o600);
    }
}
