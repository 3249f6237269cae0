//! Collection, by Cheney's copying algorithm, which needs no stack and frees cycles.
//!
//! A minor collection moves what lives in the nursery to the old space. A major
//! one moves everything to a new space, and also frees units of code.

use super::header::{Header, Kind, field};
use super::*;
use crate::code::Procedure;
use crate::value::tag;
use std::ops::Range;

pub(crate) struct Collector<'a> {
    to: &'a mut Space,
    /// The addresses of the objects that move.
    moving: Range<usize>,
    is_major: bool,
}

impl Heap {
    /// # Safety
    /// `visit_roots` must show the collector every value outside the heap that is used again, each once.
    pub unsafe fn collect(&mut self, stack_words: usize, visit_roots: impl FnOnce(&mut Collector)) {
        self.collections += 1;
        let is_major = self.is_old_space_full() || self.is_stressed && self.is_time_to_stress_old_space();
        let from = is_major.then(|| self.old.take());
        let old_words = self.old.get_mut().used_words;
        let nursery = self.nursery.start as usize..self.nursery.end() as usize;
        let moving = if is_major { 0..usize::MAX } else { nursery };
        let mut collector = Collector { to: self.old.get_mut(), moving, is_major };
        let (units, remembered) = (self.units.get_mut(), self.remembered.get_mut());
        if !is_major {
            units[self.old_units..].iter().for_each(|unit| collector.visit_all(&unit.constants));
            // SAFETY: each slot is in an old object, and those have not moved since it was remembered.
            remembered.iter().for_each(|slot| collector.visit(unsafe { &*slot.cast() }));
        }
        remembered.clear();
        visit_roots(&mut collector);
        while let Some((start, end)) = collector.to.take_unscanned() {
            // SAFETY: the space gives runs of whole objects, and all are filled by the time of a safepoint.
            unsafe { collector.scan(start, end) }
        }

        let mut owned = self.young_owned.take();
        if is_major {
            owned.append(&mut self.old_owned);
            (self.old_weight, self.old_units) = (0, 0);
            units.retain(|unit| unit.is_marked.take());
        }
        owned.retain_mut(|owned| collector.survivor(owned.holder).map(|moved| owned.holder = moved).is_some());
        self.old_weight += owned.iter().map(|owned| owned.weight).sum::<usize>();
        self.old_weight += units[self.old_units..].iter().map(|unit| unit.weight()).sum::<usize>();
        self.old_owned.append(&mut owned);
        self.old_units = units.len();
        if from.is_some() {
            self.old_limit = 3 * self.old_size();
        } else {
            let survivors = self.old.get_mut().used_words - old_words;
            self.resize_nursery(survivors + stack_words);
        }
        self.start_cycle(stack_words);
    }

    /// Keeps the words that a collection has to look at a small share of those allocated.
    fn resize_nursery(&mut self, work: usize) {
        let wanted = (work * 64).max(self.active_words / 2);
        self.active_words = wanted.clamp(LEAST_ACTIVE_WORDS, NURSERY_WORDS);
    }

    /// A stream promotes only the event in hand, and that garbage must not pile up in each worker. So the
    /// old space may grow freely only as far as a large nursery shows that much survives.
    fn is_old_space_full(&self) -> bool {
        let small = (16 * self.active_words).min(2 * NURSERY_WORDS);
        self.old_size() > self.old_limit.max(small)
    }

    fn old_size(&self) -> usize {
        self.old.borrow().used_words + self.old_weight
    }

    /// Often while the old space is small, and rarely enough to stay linear as it grows.
    fn is_time_to_stress_old_space(&self) -> bool {
        self.collections.is_multiple_of(3 + self.old.borrow().used_words as u64 / 64)
    }

    fn start_cycle(&mut self, stack_words: usize) {
        if self.is_stressed {
            let used = (self.registers.heap_next.get() as usize - self.nursery_start()) / size_of::<Value>();
            // SAFETY: these words of the nursery are dead. Filled with wild addresses, they expose a missed root.
            unsafe { self.nursery.start.write_bytes(0xDB, used) }
        }
        self.empty_nursery();
        let free_words = if self.is_stressed { SHALLOW_STACK_WORDS } else { NURSERY_WORDS };
        self.patience = stack_words.saturating_sub(free_words);
        self.pressure.set(0);
        self.is_collection_due.set(false);
    }
}

impl Collector<'_> {
    pub fn visit_all(&mut self, slots: &[Cell<Value>]) {
        slots.iter().for_each(|slot| self.visit(slot));
    }

    #[inline]
    pub fn visit(&mut self, slot: &Cell<Value>) {
        let value = slot.get();
        if value.is_on_heap() && self.moving.contains(&(value.bits() as usize)) {
            slot.set(self.survivor(value).unwrap_or_else(|| self.copy(value)));
        }
    }

    /// Where `value`, which is on the heap, now is, if it is known to live.
    #[inline]
    fn survivor(&self, value: Value) -> Option<Value> {
        if !self.moving.contains(&(value.bits() as usize)) {
            return Some(value);
        }
        // SAFETY: an object has two words at least, and its old place is kept until the collection ends.
        let [first, second] = unsafe { *value.address().cast::<[Value; 2]>() };
        (first == Value::MOVED).then(|| Value::tagged(second.address(), value.bits() & tag::MASK))
    }

    #[inline]
    fn copy(&mut self, value: Value) -> Value {
        let (from, tag) = (value.address(), value.bits() & tag::MASK);
        // SAFETY: the object has not moved, so its header or its tag gives its true size, which `to` has room for.
        unsafe {
            let words = if tag == tag::OBJECT { Header((*from).bits()).words().max(MIN_WORDS) } else { MIN_WORDS };
            let to = self.to.allocate(words);
            to.copy_from_nonoverlapping(from, MIN_WORDS);
            if words > MIN_WORDS {
                to.add(MIN_WORDS).copy_from_nonoverlapping(from.add(MIN_WORDS), words - MIN_WORDS);
            }
            *from.cast::<[Value; 2]>() = [Value::MOVED, Value::tagged(to, 0)];
            Value::tagged(to, tag)
        }
    }

    /// # Safety
    /// `at..end` must hold whole objects.
    unsafe fn scan(&mut self, mut at: *mut Value, end: *mut Value) {
        while at < end {
            // SAFETY: `at` is a header or a value, as raw words are stepped over. A header tells the fields after it.
            unsafe {
                let header = Header((*at).bits());
                if header.0 as u8 != tag::HEADER {
                    self.visit(&*at.cast());
                } else if header.is(Kind::Path) {
                    self.visit(&*at.add(field::PATH_EVENT).cast());
                } else if header.is(Kind::String) {
                    if !header.is_string_without(Header::GROWN) {
                        self.visit(&*at.add(field::BODY).cast());
                    }
                } else if self.is_major && header.is_closure() {
                    self.mark((**at.add(field::PROCEDURE).cast::<*const Procedure>()).unit());
                }
                at = at.add(if header.0 as u8 != tag::HEADER || header.holds_only_values() {
                    1
                } else {
                    header.words()
                });
            }
        }
    }

    fn mark(&mut self, unit: &Unit) {
        if !unit.is_marked.replace(true) {
            self.visit_all(&unit.constants);
            for procedure in &unit.procedures {
                for code in procedure.versions.borrow().iter() {
                    code.inlined.iter().for_each(|inlined| self.visit_all(&inlined.constants));
                    code.sources().for_each(|source| self.mark(source.unit()));
                }
            }
        }
    }
}
