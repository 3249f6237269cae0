//! One call into a library: its handles and its pending error.
//!
//! A library never sees a value, since the collector moves them. It gets the number of a root, stamped with the number
//! of its call, so that a handle that was kept too long or made up is found out. Nor does it hold a pointer to the
//! machine: the functions that it calls find the running call through their thread.
//!
//! Invariant: `RUNNING` is set only while the innermost code of this thread is that of a library in a call. So a
//! destructor that the collector runs cannot reach the machine.
#![allow(unsafe_code)]

use super::library::Setup;
use monk_runtime::{Error, Result, Root, Value, Vm};
use std::cell::{Cell, RefCell};
use std::ptr;
use std::sync::atomic::{AtomicUsize, Ordering};

const NULL_ARGUMENT: u16 = 182;
const BAD_HANDLE: u16 = 184;

/// The low half of a handle is its place, and the high half its stamp.
const STAMP_SHIFT: u32 = usize::BITS / 2;
const FIRST_STAMP: usize = 1 << STAMP_SHIFT;

/// C's `monk_value`. The default is its `NULL`.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
#[repr(transparent)]
pub struct Handle(usize);

/// The handles of a machine's calls, those of the innermost last.
struct Handles {
    roots: RefCell<Vec<(Handle, Root)>>,
    last_stamp: Cell<usize>,
}

impl Default for Handles {
    fn default() -> Handles {
        // Machines start far apart, so that one does not take another's handle for its own.
        static MACHINES: AtomicUsize = AtomicUsize::new(0);
        let start = MACHINES.fetch_add(1, Ordering::Relaxed).reverse_bits() & !(FIRST_STAMP - 1);
        Handles { roots: RefCell::default(), last_stamp: Cell::new(start) }
    }
}

thread_local! {
    static RUNNING: Cell<*mut Call<'static>> = const { Cell::new(ptr::null_mut()) };
}

pub struct Call<'a> {
    pub vm: &'a mut Vm,
    pub error: Option<Error>,
    /// Only an init function has one.
    pub setup: Option<&'a mut Setup>,
    /// What the library has pointers into.
    pub lent_texts: Vec<Vec<u8>>,
    pub lent_items: Vec<Vec<Handle>>,
    stamp: usize,
    /// The place of its first handle. Those of its arguments come first.
    base: usize,
    argument_count: usize,
    /// How many arguments stand before those in the Monk source.
    skipped: usize,
}

pub fn null_argument() -> Error {
    Error::new(NULL_ARGUMENT, "the library has passed NULL to monk")
}

impl<'a> Call<'a> {
    /// For a built-in that takes `&mut Vm`, whose roots last until it returns.
    pub fn new(vm: &'a mut Vm, setup: Option<&'a mut Setup>) -> Call<'a> {
        let handles = vm.state::<Handles>();
        handles.last_stamp.update(|last| last.wrapping_add(FIRST_STAMP).max(FIRST_STAMP));
        let (stamp, base) = (handles.last_stamp.get(), handles.roots.borrow().len());
        let (lent_texts, lent_items) = Default::default();
        Call { vm, error: None, setup, lent_texts, lent_items, stamp, base, argument_count: 0, skipped: 0 }
    }

    pub fn pass_arguments<T: FromIterator<Handle>>(&mut self, arguments: &[Value], skipped: usize) -> Result<T> {
        (self.argument_count, self.skipped) = (arguments.len(), skipped);
        arguments.iter().map(|argument| self.handle(*argument)).collect()
    }

    pub fn handle(&mut self, value: Value) -> Result<Handle> {
        let root = self.vm.root(value)?;
        let mut roots = self.vm.state::<Handles>().roots.borrow_mut();
        let handle = Handle(self.stamp | roots.len());
        roots.push((handle, root));
        Ok(handle)
    }

    pub fn value(&self, handle: Handle) -> Result<Value> {
        match self.vm.state::<Handles>().roots.borrow().get(handle.0 % FIRST_STAMP) {
            Some((known, root)) if *known == handle => Ok(self.vm.rooted(*root)),
            _ if handle == Handle::default() => Err(null_argument()),
            _ => Err(Error::new(BAD_HANDLE, "the library has used a handle that is not one of a running call")),
        }
    }

    /// The place of the argument that `handle` stands for among those in the source, from 0.
    pub fn position(&self, handle: Handle) -> Option<usize> {
        let place = (handle.0 % FIRST_STAMP).checked_sub(self.base).filter(|place| *place < self.argument_count);
        place.map(|place| place + self.skipped)
    }

    /// Runs code of the library. Gives what that gives, unless it leaves an error pending.
    pub fn run<T>(&mut self, library_code: impl FnOnce() -> T) -> Result<T> {
        let outer = RUNNING.replace(ptr::from_mut(self).cast());
        let result = library_code();
        RUNNING.set(outer);
        self.error.take().map_or(Ok(result), Err)
    }
}

impl Drop for Call<'_> {
    fn drop(&mut self) {
        self.vm.state::<Handles>().roots.borrow_mut().truncate(self.base);
    }
}

/// Lends `work` the call that is running, if there is one.
pub fn with_running<T>(work: impl FnOnce(&mut Call) -> T) -> Option<T> {
    let running = RUNNING.replace(ptr::null_mut());
    // SAFETY: `Call::run` set the pointer from a unique borrow, which lasts until it takes the pointer back. Nothing
    // else can find it until `work` returns, and `work` cannot keep it.
    let result = unsafe { running.as_mut() }.map(work);
    RUNNING.set(running);
    result
}

/// Does `work` for the library, unless an error is pending. Its own error becomes that, and gives C's zero.
pub fn serve<T: Default>(work: impl FnOnce(&mut Call) -> Result<T>) -> T {
    let unless_failed = |call: &mut Call| match call.error {
        Some(_) => None,
        None => work(call).map_err(|error| call.error = Some(error)).ok(),
    };
    with_running(unless_failed).flatten().unwrap_or_default()
}
