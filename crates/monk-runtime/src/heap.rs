//! A generational copying heap.
//!
//! Allocation never collects. When the nursery is full it goes on in the old
//! space and asks for a collection, which the next safepoint makes. So neither
//! built-ins nor compiled code need to root what they hold while they allocate.
//!
//! Invariant: an old object points to a young one only if it was allocated
//! since the last collection, or through a slot in `remembered`.
#![allow(unsafe_code)]

mod collect;
pub(crate) mod header;
pub(crate) mod space;

use crate::Value;
use crate::code::{Procedure, Unit};
use crate::native::Registers;
use space::{Memory, Space};
use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

pub const NURSERY_WORDS: usize = 1 << 20;
/// While little survives, only this much of the nursery is used, so that it stays in the cache.
const LEAST_ACTIVE_WORDS: usize = 1 << 15;
/// How many words may be taken outside the nursery before a collection is due.
const ALLOWANCE: usize = 1 << 18;
/// How far the limit moves once it is passed. The next safepoint may be far off, as when deep recursion returns.
const OVERDRAFT: usize = 1 << 10;
/// No object is smaller: it needs room to say where it has moved.
pub(crate) const MIN_WORDS: usize = 2;
/// A stack up to this deep is searched at every safepoint under stress.
const SHALLOW_STACK_WORDS: usize = 4096;

/// A Rust object that dies with the heap object that points to it.
struct Owned {
    holder: Value,
    weight: usize,
    _object: Rc<dyn Any>,
}

pub(crate) struct Heap {
    registers: Rc<Registers>,
    nursery: Memory,
    /// How much of the nursery is filled before a collection is due.
    active_words: usize,
    old: RefCell<Space>,
    remembered: RefCell<Vec<*mut Value>>,
    young_owned: RefCell<Vec<Owned>>,
    old_owned: Vec<Owned>,
    pub units: RefCell<Vec<Rc<Unit>>>,
    /// How many of the units were there at the last collection.
    old_units: usize,
    /// The weight of `old_owned` and of the old units.
    old_weight: usize,
    /// Words taken outside the nursery since the last collection.
    pressure: Cell<usize>,
    /// How much pressure to bear first, so that searching a deep stack takes a bounded share of the time.
    patience: usize,
    /// The size of the old generation at which it is collected too, unless that is still small.
    old_limit: usize,
    pub is_collection_due: Cell<bool>,
    is_stressed: bool,
    pub collections: u64,
}

impl Heap {
    pub fn new(registers: Rc<Registers>, is_stressed: bool) -> Heap {
        let heap = Heap {
            registers,
            nursery: Memory::new(NURSERY_WORDS, false),
            active_words: LEAST_ACTIVE_WORDS,
            old: RefCell::default(),
            remembered: RefCell::default(),
            young_owned: RefCell::default(),
            old_owned: Vec::new(),
            units: RefCell::default(),
            old_units: 0,
            old_weight: 0,
            pressure: Cell::new(0),
            patience: 0,
            old_limit: 0,
            is_collection_due: Cell::new(false),
            is_stressed,
            collections: 0,
        };
        heap.empty_nursery();
        heap
    }

    fn empty_nursery(&self) {
        self.registers.heap_next.set(self.nursery.start);
        // Under stress every allocation takes the slow path, which asks for a collection.
        let usable = if self.is_stressed { 0 } else { self.active_words };
        self.registers.heap_limit.set(self.nursery.start.wrapping_add(usable));
    }

    pub fn nursery_start(&self) -> usize {
        self.nursery.start as usize
    }

    /// Room for `words` words, at least [`MIN_WORDS`], which must be filled before the next safepoint.
    #[inline]
    pub fn allocate(&self, words: usize) -> *mut Value {
        self.allocate_below(self.registers.heap_limit.get(), words).unwrap_or_else(|| self.allocate_slowly(words))
    }

    #[inline]
    fn allocate_below(&self, limit: *mut Value, words: usize) -> Option<*mut Value> {
        let end = self.registers.heap_next.get().wrapping_add(words);
        (end <= limit).then(|| self.registers.heap_next.replace(end))
    }

    #[cold]
    fn allocate_slowly(&self, words: usize) -> *mut Value {
        let Some(start) = self.allocate_below(self.nursery.end(), words) else {
            self.press(words, 0);
            return self.old.borrow_mut().allocate(words);
        };
        let extra = if self.is_stressed { 0 } else { OVERDRAFT };
        self.registers.heap_limit.set(start.wrapping_add(words + extra).min(self.nursery.end()));
        self.press(words + extra, 0);
        start
    }

    /// Counts `words` towards a collection, which is due once they pass `allowance`.
    fn press(&self, words: usize, allowance: usize) {
        self.pressure.update(|pressure| pressure + words);
        if self.pressure.get() > self.patience + allowance {
            self.is_collection_due.set(true);
            self.registers.stack_limit.set(std::ptr::null_mut());
        }
    }

    #[inline]
    fn is_young(&self, address: usize) -> bool {
        address.wrapping_sub(self.nursery_start()) < NURSERY_WORDS * size_of::<Value>()
    }

    /// Stores `value` in a field of an object.
    #[inline]
    pub fn store(&self, slot: &Cell<Value>, value: Value) {
        slot.set(value);
        if self.is_young(value.bits() as usize) && !self.is_young(slot.as_ptr() as usize) {
            self.remember(slot.as_ptr());
        }
    }

    #[cold]
    pub fn remember(&self, slot: *mut Value) {
        self.remembered.borrow_mut().push(slot);
        self.press(1, ALLOWANCE);
    }

    /// Keeps `object` for as long as `holder` lives. `weight` is about how many words it holds.
    pub fn own(&self, holder: Value, object: Rc<dyn Any>, weight: usize) {
        self.young_owned.borrow_mut().push(Owned { holder, weight, _object: object });
        self.press(weight, ALLOWANCE);
    }

    /// Keeps `unit` for as long as one of its closures lives.
    pub fn adopt(&self, unit: Rc<Unit>) {
        self.press(unit.weight(), ALLOWANCE);
        self.units.borrow_mut().push(unit);
    }

    /// Visits the procedures of every unit. No unit may be adopted meanwhile.
    pub fn for_each_procedure(&self, visit: impl FnMut(&Procedure)) {
        self.units.borrow().iter().flat_map(|unit| &unit.procedures).for_each(visit);
    }
}
