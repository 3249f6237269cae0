//! The workers of `--jobs`: threads that each have an engine, and read, translate and write for themselves.
//!
//! The main thread only waits. It may end the process while a worker is blocked on an idle pipe, or is deep in
//! an event that no longer matters.

use super::feed::{Feed, MOST_ITEMS};
use super::job::Job;
use super::recorder::{Entry, Outlet, Recorder, Warnings};
use super::turns::{Seat, Turns, locked};
use crate::arguments::Translate;
use crate::console::Console;
use crate::failure::Failure;
use monk::Rules;
use monk_wire::Batch;
use std::cell::{OnceCell, RefCell};
use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

/// As much as a main thread usually has.
const STACK_BYTES: usize = 8 << 20;
/// Long enough to hide the cost of taking turns, and short enough to share out a small input to slow rules.
const BATCH_TIME: Duration = Duration::from_millis(2);

pub struct Crew {
    arguments: Arc<Translate>,
    /// The workers start once it is set.
    work: Arc<OnceLock<Work>>,
    endings: Receiver<Result<(), Failure>>,
}

struct Work {
    /// With the number of its next batch.
    feed: Mutex<(Feed, usize)>,
    turns: Arc<Turns>,
}

impl Crew {
    /// Has each worker load the rules. Only the first is heard meanwhile, and the warnings are its own.
    pub fn load(arguments: &Arc<Translate>) -> Result<(Self, Warnings), Failure> {
        let (work, (ended, endings)) = (Arc::new(OnceLock::new()), mpsc::channel());
        let start = |number| {
            let (arguments, work, ended, (loaded, load)) =
                (arguments.clone(), work.clone(), ended.clone(), mpsc::channel());
            let worker = thread::Builder::new().name(format!("worker {}", number + 1)).stack_size(STACK_BYTES);
            let started = worker.spawn(move || {
                let ending = catch_unwind(AssertUnwindSafe(|| serve(&arguments, number, loaded, &work)));
                _ = ended.send(ending.unwrap_or_else(|_| Err(crash())));
            });
            started.map(|_| load).map_err(|error| Failure::System(format!("cannot start a worker: {error}")))
        };
        let loads = (0..arguments.jobs).map(start).collect::<Result<Vec<_>, _>>()?;
        let loaded = loads.iter().map(|load| load.recv().unwrap_or_else(|_| Err(crash())));
        let warnings = loaded.collect::<Result<Vec<_>, _>>()?.swap_remove(0);
        Ok((Self { arguments: arguments.clone(), work, endings }, warnings))
    }

    /// Waits until the feed has ended or the run has failed.
    pub fn run(self, feed: Feed, recorder: Recorder) -> (Recorder, Result<(), Failure>) {
        let turns = Arc::new(Turns::new(recorder, self.arguments.jobs, self.arguments.feed.fail_fast));
        self.work.get_or_init(|| Work { feed: Mutex::new((feed, 0)), turns: turns.clone() });
        let ending = self.endings.iter().take(self.arguments.jobs).collect();
        (turns.take_recorder().expect("only this takes it"), ending)
    }
}

fn crash() -> Failure {
    Failure::System("a worker has crashed".to_owned())
}

/// The life of a worker.
fn serve(
    arguments: &Translate,
    number: usize,
    loaded: Sender<Result<Warnings, Failure>>,
    work: &OnceLock<Work>,
) -> Result<(), Failure> {
    let voice = Voice { seat: Rc::default(), is_heard_loading: number == 0 };
    let mut rules = match super::load(arguments, number, voice.clone()) {
        Ok(rules) => rules,
        Err(failure) => {
            _ = loaded.send(Err(failure));
            return Ok(());
        }
    };
    _ = loaded.send(Ok(rules.engine().warning_counts()));
    let ending = take_batches(arguments, number, &mut rules, voice, work.wait());
    super::let_go(rules);
    ending
}

fn take_batches(
    arguments: &Translate,
    number: usize,
    rules: &mut Rules,
    mut voice: Voice,
    Work { feed, turns }: &Work,
) -> Result<(), Failure> {
    let seat = voice.seat.clone();
    let seat = seat.get_or_init(|| Seat::new(turns.clone()).into());
    let (mut job, mut batch, mut most) = (Job::new(arguments, number, rules, &mut voice), Batch::default(), 1);
    loop {
        let source = {
            let (feed, next) = &mut *locked(feed);
            seat.borrow_mut().begin(*next);
            *next += 1;
            feed.fill(&mut batch, most)
        };
        let start = Instant::now();
        let taken = match &source {
            Some(source) => job.take(source, &mut batch),
            None => job.finish(),
        };
        most = next_size(most, batch.len(), start.elapsed());
        seat.borrow_mut().finish().and(taken)?;
        if source.is_none() {
            return Ok(());
        }
    }
}

/// How many items to ask for, when asking for `most` gave `count` that took `time`.
fn next_size(most: usize, count: usize, time: Duration) -> usize {
    let fitting = count as f64 * BATCH_TIME.div_duration_f64(time);
    if count == 0 { most } else { (fitting as usize).clamp(1, MOST_ITEMS.min(4 * most)) }
}

/// Leads both what the rules display and what their job reports to the worker's seat, and so keeps their order.
#[derive(Clone)]
struct Voice {
    /// There is none while the rules load.
    seat: Rc<OnceCell<RefCell<Seat>>>,
    is_heard_loading: bool,
}

impl Outlet for Voice {
    fn put(&mut self, entry: Entry, bytes: &[u8]) -> Result<(), Failure> {
        match self.seat.get() {
            Some(seat) => return seat.borrow_mut().put(entry, bytes),
            None if self.is_heard_loading => _ = Console.write_all(bytes),
            None => {}
        }
        Ok(())
    }
}

impl Write for Voice {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // The run has ended, and this is the one error that rules cannot catch.
        self.put(Entry::Displayed, bytes).map(|()| bytes.len()).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
