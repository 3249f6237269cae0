//! Takes one sample at each tick of the timer.
//!
//! Invariant: [`Sampler::sample`] runs in a signal handler, so it never allocates and never waits for a lock.

use super::call_tree::{CallTree, Path};
use super::code_map::{CodeMap, MachineCode};
use super::stack::{CallStack, Interrupted};
use super::{Phase, timer};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// About 2,000 samples a second. It is a prime, so as not to keep step with work that has a round period.
pub const PERIOD: Duration = Duration::from_micros(499);

pub struct Sampler {
    pub stack: CallStack,
    phase: AtomicU8,
    /// Only this thread takes the lock. A tick that finds it taken leaves its time to the next.
    state: Mutex<State>,
}

struct State {
    code: CodeMap,
    tree: CallTree,
    path: Path,
    /// The thread's processor time at the end of the last tick.
    clock: Duration,
}

impl Sampler {
    pub fn new() -> Self {
        let (code, clock) = (CodeMap::default(), timer::thread_time());
        let state = Mutex::new(State { code, tree: CallTree::new(), path: Path::new(), clock });
        Self { stack: CallStack::new(), phase: AtomicU8::new(Phase::Framing as u8), state }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn phase(&self) -> Phase {
        Phase::ALL[usize::from(self.phase.load(Relaxed))]
    }

    pub fn swap_phase(&self, phase: Phase) -> Phase {
        let outer = self.phase();
        self.phase.store(phase as u8, Relaxed);
        outer
    }

    pub fn map(&self, code: MachineCode) {
        self.state().code.add(code);
    }

    pub fn sample(&self, thread: &Interrupted) {
        let Ok(mut state) = self.state.try_lock() else { return };
        let State { code, tree, path, clock } = &mut *state;
        let time = timer::thread_time().saturating_sub(*clock);
        if time >= PERIOD / 4 {
            path.clear();
            self.stack.walk(thread, code, |place| path.add_caller(place));
            tree.add(self.phase(), path, time);
        }
        // The sample's own time is left out. So the tick after a slow one finds too little, and the thread gets on.
        *clock = timer::thread_time();
    }

    /// For a tick that finds the thread waiting. It has used only the time that waking it takes.
    pub fn skip(&self) {
        self.state.try_lock().into_iter().for_each(|mut state| state.clock = timer::thread_time());
    }

    /// Lets `look` see the samples so far, and the processor time since the last tick.
    pub fn read<T>(&self, look: impl FnOnce(&CallTree, Duration) -> T) -> T {
        let state = self.state();
        look(&state.tree, timer::thread_time().saturating_sub(state.clock))
    }
}
