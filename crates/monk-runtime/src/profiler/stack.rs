//! The Monk calls that are under way, in a form that a signal handler can read at any moment.
//!
//! Each interpreted frame has a mark that holds its place. A run of compiled frames has one mark for all, since frame
//! pointers link them, so a call between compiled procedures costs what it always does.
#![allow(unsafe_code)]

use super::code_map::CodeMap;
use super::places::PlaceId;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicUsize};

/// Bounds the marks, and the compiled frames that one sample follows. The innermost call is always seen.
const MOST_FRAMES: usize = 4096;
const WORD: usize = size_of::<usize>();

/// Where compiled code last called Rust.
#[derive(Default)]
pub struct Exit {
    /// Its frame pointer, or 0.
    pub frame: AtomicUsize,
    /// A [`PlaceId`].
    pub place: AtomicU32,
}

#[derive(Default)]
struct Mark {
    /// 0 for an interpreted frame. Compiled frames lie below this address on the machine stack.
    base: AtomicUsize,
    /// The place of an interpreted frame. For compiled frames, the exit of the run of them before.
    at: Exit,
}

pub struct CallStack {
    pub exit: Exit,
    depth: AtomicUsize,
    /// Outermost first. Frames that are too deep share the last.
    marks: Box<[Mark; MOST_FRAMES]>,
}

/// The registers of a thread that stands still.
pub struct Interrupted {
    counter: usize,
    stack: usize,
    frame: usize,
}

impl Interrupted {
    /// # Safety
    /// These must be the program counter, stack pointer and frame pointer of the sampled thread, which must not go on
    /// while the result lives.
    pub unsafe fn new(counter: usize, stack: usize, frame: usize) -> Self {
        Self { counter, stack, frame }
    }
}

impl Exit {
    fn get(&self) -> (usize, PlaceId) {
        (self.frame.load(Relaxed), PlaceId(self.place.load(Relaxed)))
    }

    fn set(&self, (frame, place): (usize, PlaceId)) {
        self.frame.store(frame, Relaxed);
        self.place.store(place.0, Relaxed);
    }
}

impl CallStack {
    pub fn new() -> Self {
        let marks = Box::new(std::array::from_fn(|_| Mark::default()));
        Self { exit: Exit::default(), depth: AtomicUsize::new(0), marks }
    }

    pub fn depth(&self) -> usize {
        self.depth.load(Acquire)
    }

    pub fn return_to(&self, depth: usize) {
        self.depth.store(depth, Release);
    }

    #[inline(always)]
    fn mark(&self, callers: usize) -> &Mark {
        &self.marks[callers.min(MOST_FRAMES - 1)]
    }

    /// Says that the innermost frame is interpreted, at `place`, and has so many marks below it.
    #[inline(always)]
    pub fn interpret_at(&self, callers: usize, place: PlaceId) {
        let mark = self.mark(callers);
        mark.base.store(0, Relaxed);
        mark.at.place.store(place.0, Relaxed);
        self.depth.store(callers + 1, Release);
    }

    /// Does `run`, which enters compiled code.
    pub fn with_native_frames<T>(&self, run: impl FnOnce() -> T) -> T {
        let (callers, outer_exit) = (self.depth(), self.exit.get());
        let mark = self.mark(callers);
        // A mark that is shared must be put back.
        let (old_base, old_at) = (mark.base.load(Relaxed), mark.at.get());
        mark.base.store(std::ptr::from_ref(&callers) as usize, Relaxed);
        mark.at.set(outer_exit);
        self.depth.store(callers + 1, Release);
        let result = run();
        self.exit.set(outer_exit);
        self.return_to(callers);
        mark.base.store(old_base, Relaxed);
        mark.at.set(old_at);
        result
    }

    /// The place of the Monk code that has called the Rust code that asks.
    pub fn innermost(&self) -> PlaceId {
        match self.depth().checked_sub(1).map(|callers| self.mark(callers)) {
            Some(mark) if mark.base.load(Relaxed) == 0 => mark.at.get().1,
            Some(_) => self.exit.get().1,
            None => PlaceId::NONE,
        }
    }

    /// Shows `visit` the place of each call, innermost first.
    pub fn walk(&self, thread: &Interrupted, code: &CodeMap, mut visit: impl FnMut(PlaceId)) {
        let mut walk = Walk { thread, code, frames_left: MOST_FRAMES, visit: &mut visit };
        let (mut exit, mut running) = (self.exit.get(), code.running_at(thread.counter));
        for mark in self.marks[..self.depth().min(MOST_FRAMES)].iter().rev() {
            match (mark.base.load(Relaxed), running.take()) {
                (0, _) => (walk.visit)(mark.at.get().1),
                (base, running) => {
                    match running {
                        Some(running) => walk.interrupted_frames(running.place, running.return_slot, base),
                        None => walk.frames_from_exit(exit, base),
                    }
                    exit = mark.at.get();
                }
            }
        }
    }
}

struct Walk<'a> {
    thread: &'a Interrupted,
    code: &'a CodeMap,
    frames_left: usize,
    visit: &'a mut dyn FnMut(PlaceId),
}

impl Walk<'_> {
    /// The word at `address`, if that is in use and below `base`. An exit may be stale, or of another run of frames.
    ///
    /// `address` must come from an exit, from the registers of compiled code, or from a frame below it.
    fn read(&self, address: usize, base: usize) -> Option<usize> {
        let is_in_use = self.thread.stack <= address && address < base && address.is_multiple_of(WORD);
        // SAFETY: compiled code runs only on the machine stack, which stays mapped and also holds `base`. So the word
        // lies between two addresses of that stack, or above one that has been read.
        (is_in_use && address != 0).then(|| unsafe { (address as *const usize).read_volatile() })
    }

    fn interrupted_frames(&mut self, place: PlaceId, return_slot: Option<usize>, base: usize) {
        (self.visit)(place);
        // Before its frame is made and after it is gone, the frame pointer is the caller's.
        let return_address = return_slot.and_then(|slot| self.read(self.thread.stack + slot * WORD, base));
        match return_address.map(|address| self.code.caller_at(address)) {
            Some(Some(caller)) => (self.visit)(caller),
            Some(None) => return,
            None => {}
        }
        self.callers_of(self.thread.frame, base);
    }

    fn frames_from_exit(&mut self, (frame, place): (usize, PlaceId), base: usize) {
        if self.read(frame, base).is_some() {
            (self.visit)(place);
            self.callers_of(frame, base);
        }
    }

    fn callers_of(&mut self, mut frame: usize, base: usize) {
        // Recursion returns to the same address again and again.
        let mut last = 0;
        while let Some((next, address)) = self.read(frame, base).zip(self.read(frame.wrapping_add(WORD), base)) {
            if std::mem::replace(&mut last, address) != address {
                let Some(caller) = self.code.caller_at(address) else { return };
                (self.visit)(caller);
            }
            if self.frames_left == 0 {
                return (self.visit)(PlaceId::MORE_CALLS);
            }
            if next <= frame {
                return;
            }
            (frame, self.frames_left) = (next, self.frames_left - 1);
        }
    }
}
