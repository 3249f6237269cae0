//! Brings the entries of several workers to one recorder, in the order of their batches.
//!
//! Batches are numbered as they are read. The worker whose batch has the turn records directly. One that is ahead
//! holds its entries, leaves them in a slot and goes on, and whoever ends the turn before records them. So no thread
//! is spent on writing, and a worker waits only if it holds too much or has run out of slots. That bounds memory.
//!
//! Invariant: once the recorder has failed the turn never moves, so nothing of a later batch is recorded.

use super::recorder::{Entry, Outlet, Recorder};
use crate::failure::Failure;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

/// In bytes, for one batch.
const MOST_HELD: usize = 1 << 20;
/// Enough to work on for some milliseconds while another worker has lost its processor.
const SLOTS_FOR_EACH_WORKER: usize = 6;

pub struct Turns {
    /// The number of the first batch that is not wholly recorded. It changes only while `slots` is locked.
    turn: AtomicUsize,
    has_moved: Condvar,
    /// A ring, by the number of the batch.
    slots: Mutex<Vec<Held>>,
    /// Only the worker that has the turn uses it. `None` once the run has ended.
    recorder: Mutex<Option<Recorder>>,
    fails_fast: bool,
}

#[derive(Default)]
struct Held {
    /// Each with the length of its bytes.
    entries: Vec<(Entry, usize)>,
    bytes: Vec<u8>,
}

/// One worker's way to the recorder.
pub struct Seat {
    turns: Arc<Turns>,
    batch: usize,
    held: Held,
    /// Why the recorder failed, if it did so in this worker's turn.
    failure: Option<Failure>,
}

/// A worker that panics ends the run, so what it has left half done does no harm.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Turns {
    pub fn new(recorder: Recorder, workers: usize, fails_fast: bool) -> Self {
        Self {
            turn: AtomicUsize::new(0),
            has_moved: Condvar::new(),
            slots: Mutex::new((0..workers * SLOTS_FOR_EACH_WORKER).map(|_| Held::default()).collect()),
            recorder: Mutex::new(Some(recorder)),
            fails_fast,
        }
    }

    /// Ends the run.
    pub fn take_recorder(&self) -> Option<Recorder> {
        locked(&self.recorder).take()
    }

    /// How many batches come before `batch` and are not yet recorded.
    fn distance_to(&self, batch: usize) -> usize {
        batch.wrapping_sub(self.turn.load(Ordering::Acquire))
    }

    fn wait_while(&self, is_early: impl Fn(&[Held]) -> bool) -> MutexGuard<'_, Vec<Held>> {
        self.has_moved.wait_while(locked(&self.slots), |slots| is_early(slots)).unwrap_or_else(PoisonError::into_inner)
    }

    fn record(&self, entry: Entry, bytes: &[u8]) -> Result<(), Failure> {
        locked(&self.recorder).as_mut().ok_or(Failure::Reported)?.put(entry, bytes)
    }

    fn record_all(&self, Held { entries, bytes }: &mut Held) -> Result<(), Failure> {
        let mut rest = &bytes[..];
        for (entry, length) in entries.drain(..) {
            self.record(entry, &rest[..length])?;
            rest = &rest[length..];
        }
        bytes.clear();
        Ok(())
    }

    /// Has `held`, the last entries of `batch`, recorded now or later. It is left empty.
    fn finish(&self, mut batch: usize, held: &mut Held) -> Result<(), Failure> {
        let mut slots = self.wait_while(|slots| self.distance_to(batch) >= slots.len());
        let count = slots.len();
        if self.distance_to(batch) > 0 {
            std::mem::swap(held, &mut slots[batch % count]);
            return Ok(());
        }
        loop {
            // Writing may block, and the others must be able to leave their batches meanwhile.
            drop(slots);
            self.record_all(held)?;
            slots = locked(&self.slots);
            batch += 1;
            self.turn.store(batch, Ordering::Release);
            self.has_moved.notify_all();
            // Every batch has a tally, so a slot without entries has not been filled.
            if slots[batch % count].entries.is_empty() {
                return Ok(());
            }
            std::mem::swap(held, &mut slots[batch % count]);
        }
    }
}

impl Held {
    fn size(&self) -> usize {
        self.bytes.len() + size_of_val(&self.entries[..])
    }

    fn add(&mut self, entry: Entry, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
        match (self.entries.last_mut(), entry) {
            (Some((Entry::Displayed, length)), Entry::Displayed) => *length += bytes.len(),
            (_, entry) => self.entries.push((entry, bytes.len())),
        }
    }
}

impl Seat {
    pub fn new(turns: Arc<Turns>) -> Self {
        Self { turns, batch: 0, held: Held::default(), failure: None }
    }

    pub fn begin(&mut self, batch: usize) {
        self.batch = batch;
    }

    /// Ends the batch, or gives the reason why the run ends with it.
    pub fn finish(&mut self) -> Result<(), Failure> {
        self.failure.take().map_or_else(|| self.turns.finish(self.batch, &mut self.held), Err)
    }
}

/// The error says only that the batch must be left. [`Seat::finish`] gives the cause.
impl Outlet for Seat {
    fn put(&mut self, entry: Entry, bytes: &[u8]) -> Result<(), Failure> {
        let Self { turns, batch, held, failure: failure @ None } = self else { return Err(Failure::Reported) };
        if turns.distance_to(*batch) > 0 {
            // The rules should not see the events after one that stops the run.
            let is_last = turns.fails_fast && matches!(entry, Entry::Failure(..));
            if !is_last && held.size() + bytes.len() <= MOST_HELD {
                held.add(entry, bytes);
                return Ok(());
            }
            drop(turns.wait_while(|_| turns.distance_to(*batch) > 0));
        }
        *failure = turns.record_all(held).and_then(|()| turns.record(entry, bytes)).err();
        if failure.is_some() { Err(Failure::Reported) } else { Ok(()) }
    }
}
