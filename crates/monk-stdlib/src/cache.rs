//! What is prepared from an argument once, and found again by its bytes.

use monk_runtime::{Result, Vm};
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// Keys may come from the data, so a cache that is this full starts again.
const MOST_ENTRIES: usize = 512;

/// The entries, and whether it has ever started again.
struct Cache<T>(RefCell<FxHashMap<Box<[u8]>, Rc<T>>>, Cell<bool>);

impl<T> Default for Cache<T> {
    fn default() -> Self {
        Cache(RefCell::default(), Cell::new(false))
    }
}

/// The `T` for `key`, which `prepare` makes unless the machine still has it.
#[inline]
pub fn prepared<T: 'static>(vm: &Vm, key: &[u8], prepare: impl FnOnce() -> Result<T>) -> Result<Rc<T>> {
    let cache = vm.state::<Cache<T>>();
    if let Some(known) = cache.0.borrow().get(key) {
        return Ok(known.clone());
    }
    let (new, mut entries) = (Rc::new(prepare()?), cache.0.borrow_mut());
    if entries.len() >= MOST_ENTRIES {
        entries.clear();
        cache.1.set(true);
    }
    entries.insert(key.into(), new.clone());
    Ok(new)
}

/// Drops each `T` that `is_stale`, so that it is prepared again. False if it is sure that there never was one.
pub fn forget<T: 'static>(vm: &Vm, is_stale: impl Fn(&T) -> bool) -> bool {
    let cache = vm.state::<Cache<T>>();
    let dropped = cache.0.borrow_mut().extract_if(|_, entry| is_stale(entry)).count();
    dropped > 0 || cache.1.get()
}
