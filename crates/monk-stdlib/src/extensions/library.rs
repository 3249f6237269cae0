//! Finds and opens a library, and keeps what its init function has set up.
//!
//! A library is trusted as the program itself is: each `unsafe` block here rests on its keeping to `include/monk.h`.
//! It is never unloaded, since its threads and exit handlers may outlive any machine.
#![allow(unsafe_code)]

use super::call::{Call, Handle};
use super::host::{HOST, Host, VERSION};
use libloading::Library;
use monk_runtime::builtin::Arguments;
use monk_runtime::{DebugFlags, Error, Result, Value, Vm, cannot_open, file_identity, path_from_bytes};
use std::cell::Cell;
use std::error::Error as _;
use std::ffi::{c_int, c_void};
use std::path::{Path, PathBuf};
use std::ptr;
use std::rc::Rc;

const INIT_FAILED: u16 = 17;
const NO_RESULT: u16 = 21;
pub const NOT_A_LIBRARY: u16 = 85;
const NO_ENTRY: u16 = 186;

const SUFFIX: &[u8] = b".dll";

// If C++ throws out of one of these all the same, the process ends at the built-in. With "C" it would be undefined.
type Init = unsafe extern "C-unwind" fn(&'static Host) -> c_int;
pub type Entry = unsafe extern "C-unwind" fn(&'static Host, *mut c_void, usize, *const Handle) -> Handle;
pub type Destroy = unsafe extern "C-unwind" fn(*mut c_void);

pub struct Function {
    pub name: Rc<str>,
    pub least: usize,
    /// `usize::MAX` for any number.
    pub most: usize,
    pub entry: Entry,
}

/// What one run of an init function has made.
#[derive(Default)]
pub struct Setup {
    functions: Vec<Function>,
    state: Option<(*mut c_void, Option<Destroy>)>,
}

#[derive(Default)]
struct Opened(Cell<bool>);

/// Whether the machine has opened a library, whose states then wait for it to be dropped.
pub fn has_opened_library(vm: &Vm) -> bool {
    vm.state::<Opened>().0.get()
}

/// `name` without its `.dll`.
pub fn stem(name: &[u8]) -> Result<&[u8]> {
    let (stem, suffix) = name.split_at(name.len().saturating_sub(SUFFIX.len()));
    let wrong = || Error::new(NOT_A_LIBRARY, "the name of a library must end in .dll");
    suffix.eq_ignore_ascii_case(SUFFIX).then_some(stem).ok_or_else(wrong)
}

/// The [`file_identity`] of a library. This system's own suffix comes first, as a `.dll` may be the one for Windows.
pub fn find(vm: &Vm, name: &[u8]) -> Result<PathBuf> {
    let suffix = std::env::consts::DLL_SUFFIX;
    let found = vm.find_file(&[stem(name)?, suffix.as_bytes()].concat()).or_else(|_| vm.find_file(name));
    let missing = |_| cannot_open(&path_from_bytes(name), format!("there is no such file, nor one ending in {suffix}"));
    found.map(|path| file_identity(&path)).map_err(missing)
}

fn open(path: &Path) -> Result<&'static Library> {
    // SAFETY: see the module. Binding every symbol now makes a missing one an error, and not the end of the process.
    #[cfg(unix)]
    let library = unsafe { libloading::os::unix::Library::open(Some(path), libc::RTLD_NOW | libc::RTLD_LOCAL) };
    // SAFETY: see the module.
    #[cfg(not(unix))]
    let library = unsafe { Library::new(path) };
    let library = library.map_err(|error| cannot_open(path, error.source().unwrap_or(&error)))?;
    Ok(Box::leak(Box::new(library.into())))
}

/// The function of that name, in a library whose version fits.
fn init_function(path: &Path, name: &[u8]) -> Result<Init> {
    let (library, shown) = (open(path)?, path.display());
    let lacks = |name: &[u8]| Error::new(NO_ENTRY, format!("\"{shown}\" does not define {}", name.escape_ascii()));
    // SAFETY: the header gives the symbol this type.
    let version = unsafe { library.get::<*const u32>("monk_version").ok().and_then(|found| found.as_ref()) };
    let version = *version.ok_or_else(|| lacks(b"monk_version"))?;
    if !(1..=VERSION).contains(&version) {
        let message = format!("\"{shown}\" needs version {version} of monk.h, and this monk has version {VERSION}");
        return Err(Error::new(INIT_FAILED, message));
    }
    // SAFETY: the header gives an init function this type, and the library stays loaded.
    unsafe { library.get::<Option<Init>>(name) }.ok().and_then(|found| *found).ok_or_else(|| lacks(name))
}

impl Setup {
    /// Runs the init function of that `name` in the library at `path`.
    pub fn load(vm: &mut Vm, path: &Path, name: &[u8]) -> Result<Rc<Setup>> {
        vm.state::<Opened>().0.set(true);
        vm.trace(DebugFlags::EXTENSIONS, || format!("open {} with {}", path.display(), name.escape_ascii()));
        let (init, mut setup) = (init_function(path, name)?, Setup::default());
        // SAFETY: see the module.
        let status = Call::new(vm, Some(&mut setup)).run(|| unsafe { init(&HOST) })?;
        if status != 0 {
            let message = format!("{} of \"{}\" has failed with code {status}", name.escape_ascii(), path.display());
            return Err(Error::new(INIT_FAILED, message));
        }
        Ok(Rc::new(setup))
    }

    /// It takes the place of an earlier one of its name.
    pub fn define(&mut self, function: Function) {
        self.functions.retain(|known| known.name != function.name);
        self.functions.push(function);
    }

    /// Tells whether it had none, and so has taken this one.
    pub fn set_state(&mut self, state: *mut c_void, destroy: Option<Destroy>) -> bool {
        let is_first = self.state.is_none();
        self.state.get_or_insert((state, destroy));
        is_first
    }

    pub fn functions(&self) -> &[Function] {
        &self.functions
    }

    /// Calls its function number `index`. In the source, `skipped` other arguments stand before the `arguments`.
    pub fn call(&self, vm: &mut Vm, index: usize, arguments: &[Value], skipped: usize) -> Result<Value> {
        let Function { name, least, most, entry } = &self.functions[index];
        vm.trace(DebugFlags::EXTENSIONS, || format!("call {} in C", vm.call_of(name, arguments)));
        let mut work = || {
            if !(*least..=*most).contains(&arguments.len()) {
                return Err(Error::wrong_count(*least, Some(*most).filter(|most| *most < usize::MAX), arguments.len()));
            }
            let (mut call, state) = (Call::new(vm, None), self.state.map_or(ptr::null_mut(), |(state, _)| state));
            let handles: Arguments<Handle> = call.pass_arguments(arguments, skipped)?;
            // SAFETY: see the module. The state lives as long as `self`, and the handles outlive the call.
            match call.run(|| unsafe { entry(&HOST, state, handles.len(), handles.as_ptr()) })? {
                result if result == Handle::default() => Err(Error::new(NO_RESULT, "the library has given no result")),
                result => call.value(result),
            }
        };
        work().map_err(|error| error.by(name))
    }
}

impl Drop for Setup {
    fn drop(&mut self) {
        if let Some((state, Some(destroy))) = self.state {
            // SAFETY: see the module. A call borrows `self`, so none is running.
            unsafe { destroy(state) }
        }
    }
}
