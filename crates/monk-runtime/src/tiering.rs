//! Decides when code is compiled, and withdraws it when what it took for granted stops holding.
//!
//! Compiled code guesses from feedback. When a guess fails, the frame goes on in
//! the interpreter, which uses the same slots, and the code is compiled again
//! without that guess. After a few rounds of that it guesses nothing.
#![allow(unsafe_code)]

mod closing;
mod explain;
mod heat;
mod journal;
mod settings;

pub(crate) use heat::Heat;
pub use journal::{Cost, Journal, Subject};
pub use settings::{JitMode, Stage, Thresholds, Views};

use crate::code::{Code, Origin, Procedure};
use crate::interpreter::Frame;
use crate::label::one_line;
use crate::native::{Compiler, Stubs};
use crate::profiler::Phase;
use crate::{Value, Vm};
use monk_event::{ParserCompiler, ParserMode, ParserStats, ParserTiers};
use monk_ir::{BlockId, Feedback, InstId, Type, ValueId};
use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::{Duration, Instant};

/// Cranelift takes up to 15 kB and 0.2 ms for each instruction of the IR, so longer code stays interpreted.
const MOST_INSTRUCTIONS: usize = 30_000;
/// How often one procedure is compiled with guesses.
const GUESSING_COMPILATIONS: usize = 12;

#[derive(Debug, Clone, Copy, Default)]
pub struct Stats {
    /// Procedures, top-level forms among them, that have been compiled whole or from a loop on.
    pub compiled_procedures: u64,
    /// Compilations of them, the repeated ones too.
    pub compilations: u64,
    /// Frames that compiled code handed back to the interpreter.
    pub deoptimisations: u64,
    pub compile_time: Duration,
    pub collections: u64,
    pub parsers: ParserStats,
}

/// One compilation of a [`Code`], which keeps it.
pub struct NativeCode {
    /// The entry block, or the header of a loop.
    pub entry: BlockId,
    /// For a loop: the values that are live at its header, and the types that they must have.
    pub known: Vec<(ValueId, Type)>,
    /// The code reads this after anything that can change a global, and leaves if it is false.
    pub is_valid: Cell<bool>,
    /// Whether it relies on [`Vm::do_strings_stay_plain`].
    pub trusts_plain_strings: Cell<bool>,
    kept: RefCell<Vec<Box<dyn Any>>>,
    may_guess: bool,
    /// Null unless new frames may enter it.
    address: Cell<*const u8>,
    code: *const Code,
}

impl NativeCode {
    pub fn code(&self) -> &Code {
        // SAFETY: the code holds this.
        unsafe { &*self.code }
    }

    pub fn feedback(&self, inst: InstId) -> Feedback {
        if self.may_guess { self.code().feedback[inst.index()].get() } else { Feedback::Anything }
    }

    /// Keeps something whose address is in the code.
    pub fn keep(&self, object: impl Any) {
        self.kept.borrow_mut().push(Box::new(object));
    }

    fn is_in_use(&self) -> bool {
        !self.address.get().is_null()
    }
}

impl Procedure {
    /// Whole or from a loop on.
    pub(crate) fn was_compiled(&self) -> bool {
        self.versions.borrow().iter().any(|code| !code.native.borrow().is_empty())
    }
}

pub(crate) struct Tiers {
    pub mode: JitMode,
    pub thresholds: Thresholds,
    journal: Rc<Journal>,
    compiler: RefCell<Option<Box<dyn Compiler>>>,
    stubs: Cell<Option<Stubs>>,
    has_given_up: Cell<bool>,
    pub hot_rounds: u32,
    pub parsers: Rc<ParserTiers>,
    stats: RefCell<Stats>,
}

impl Tiers {
    pub fn new(mode: JitMode, thresholds: Thresholds, views: Views) -> Tiers {
        let (compiler, stubs, has_given_up, stats) = Default::default();
        let hot_rounds = match mode {
            JitMode::Off => u32::MAX,
            JitMode::Auto => thresholds.loops,
            JitMode::Always => 1,
        };
        let (journal, parsers) = (Rc::new(Journal::new(views)), ParserTiers::interpreted());
        Tiers { mode, thresholds, journal, compiler, stubs, has_given_up, hot_rounds, parsers, stats }
    }

    pub fn interpreter_entry(&self) -> *const u8 {
        self.stubs.get().map_or(std::ptr::null(), |stubs| stubs.interpret)
    }

    /// What may run only once is never compiled at once: code from `eval` may be new for every event, and a library
    /// has thousands of declarations.
    pub fn first_fuel(&self, origin: Origin) -> u32 {
        match (origin, self.mode) {
            (Origin::Form, JitMode::Always) => 0,
            (Origin::Form, _) => self.thresholds.procedure,
            (Origin::Declaration | Origin::Eval, _) => self.thresholds.procedure.max(1),
        }
    }
}

impl Vm {
    /// Gives the machine its code generators, once, before it runs anything. With the JIT off it drops them.
    pub fn install_compilers(&mut self, procedures: Box<dyn Compiler>, parsers: Box<dyn ParserCompiler>) {
        let mode = match self.tiers.mode {
            JitMode::Off => return,
            JitMode::Auto => ParserMode::Auto { threshold: self.tiers.thresholds.parser },
            JitMode::Always => ParserMode::Always,
        };
        assert!(self.tiers.compiler.get_mut().is_none(), "code must not outlive its compiler");
        self.tiers.compiler = RefCell::new(Some(procedures));
        self.tiers.parsers = ParserTiers::new(mode, parsers);
    }

    pub(crate) fn has_compiler(&self) -> bool {
        self.tiers.compiler.borrow().is_some()
    }

    /// For `Event::new`.
    pub fn parser_tiers(&self) -> Rc<ParserTiers> {
        self.tiers.parsers.clone()
    }

    pub fn stats(&self) -> Stats {
        Stats { collections: self.heap.collections, parsers: self.tiers.parsers.stats(), ..*self.tiers.stats.borrow() }
    }

    /// Compiles a hot procedure. True if it is native now.
    #[cold]
    pub(crate) fn promote(&self, code: &Code) -> bool {
        let procedure = code.procedure();
        procedure.heat.refuel(u32::MAX);
        let Some(address) = self.generate(code, BlockId::ENTRY, Vec::new()) else { return false };
        procedure.entry.set(address);
        procedure.is_native.set(true);
        true
    }

    /// Runs the rest of a frame in native code, from the header of a hot loop, if that can be had.
    #[cold]
    pub(crate) fn promote_loop(&mut self, code: &Code, header: BlockId, frame: Frame) -> Option<Value> {
        code.rounds.set(0);
        if code.is_outdated.get() || !self.has_compiler() {
            return None;
        }
        // Only the types that change how a value is held are worth another compilation if they vary.
        let type_of = |value| match self.type_of(frame.get(code.slots.of(value) as usize)) {
            held @ (Type::FIXNUM | Type::REAL) => held,
            _ => Type::ANY,
        };
        let mut known: Vec<(ValueId, Type)> = code.live_at(header).map(|value| (value, type_of(value))).collect();
        let last = code.native.borrow().iter().rfind(|native| native.entry == header).cloned();
        let mut address = None;
        if let Some(last) = last {
            for ((_, now), (_, before)) in known.iter_mut().zip(&last.known) {
                *now = if now == before { *now } else { Type::ANY };
            }
            address = (last.is_in_use() && known == last.known).then_some(last.address.get());
        }
        let address = address.or_else(|| self.generate(code, header, known))?;
        Some(self.run_native(address, frame))
    }

    fn generate(&self, code: &Code, entry: BlockId, known: Vec<(ValueId, Type)>) -> Option<*const u8> {
        let mut installed = self.tiers.compiler.borrow_mut();
        let (compiler, began) = (installed.as_mut().filter(|_| !self.tiers.has_given_up.get())?, Instant::now());
        let (journal, size) = (&self.tiers.journal, code.function.insts.len());
        let label = || self.entry_subject(code, entry).label;
        if size > MOST_INSTRUCTIONS {
            // A hot loop asks again and again.
            if !code.procedure().heat.is_refused.replace(true) {
                journal.log("refused", || format!("{}: {size} instructions, over {MOST_INSTRUCTIONS}", label()));
            }
            return None;
        }
        let _phase = self.enter_phase(Phase::Compile);
        let earlier = code.native.borrow().len();
        let native = Rc::new(NativeCode {
            entry,
            known,
            is_valid: Cell::new(true),
            trusts_plain_strings: Cell::new(false),
            kept: RefCell::default(),
            may_guess: earlier < GUESSING_COMPILATIONS,
            address: Cell::new(std::ptr::null()),
            code,
        });
        if journal.is_open() {
            journal.dump(Stage::Ir, &self.subject(&native), || monk_ir::print(&code.unit().program, &code.function));
        }
        let compiled = self.stubs(&mut **compiler).and_then(|stubs| compiler.compile(self, &native, &stubs));
        let (address, bytes) = compiled
            .inspect_err(|cause| {
                self.tiers.has_given_up.set(true);
                journal.log("gave up", || format!("{}: {cause}; all other procedures stay interpreted", label()));
            })
            .ok()?;
        let cost = Cost { bytes, time: began.elapsed() };
        journal.log("compiled", || format!("{}: {}; {size} instructions, {cost}", label(), self.occasion(&native)));
        native.address.set(address);
        code.native.borrow_mut().push(native);
        let mut stats = self.tiers.stats.borrow_mut();
        stats.compiled_procedures += u64::from(earlier == 0);
        stats.compilations += 1;
        stats.compile_time += cost.time;
        Some(address)
    }

    /// Made on first need, so that a run that stays cold never starts the compiler.
    fn stubs(&self, compiler: &mut dyn Compiler) -> Result<Stubs, String> {
        if let Some(stubs) = self.tiers.stubs.get() {
            return Ok(stubs);
        }
        let stubs = compiler.stubs(self)?;
        self.tiers.stubs.set(Some(stubs));
        self.heap.for_each_procedure(|procedure| procedure.entry.set(stubs.interpret));
        Ok(stubs)
    }

    pub(crate) fn run_native(&mut self, address: *const u8, frame: Frame) -> Value {
        if self.profiler.is_some() {
            self.run_native_profiled(address, frame)
        } else {
            self.enter_native(address, frame)
        }
    }

    pub(crate) fn enter_native(&mut self, address: *const u8, frame: Frame) -> Value {
        let enter = self.tiers.stubs.get().expect("stubs are made before any code").enter;
        let vm = std::ptr::from_mut(self);
        self.registers.vm.set(vm);
        // SAFETY: the compiler made `address` for this frame's code, and it reaches the machine only through `vm`.
        unsafe { enter(address, frame) }
    }

    /// Lets no new frame enter `native`. Those in it run on.
    pub(crate) fn retire(&self, native: &NativeCode, reason: impl FnOnce() -> String) {
        let procedure = native.code().procedure();
        if native.is_in_use() {
            self.tiers.journal.log("withdrew", || format!("{}: {}", self.subject(native).label, reason()));
        }
        if native.is_in_use() && procedure.entry.get() == native.address.get() {
            procedure.entry.set(self.tiers.interpreter_entry());
            procedure.is_native.set(false);
            // Time in the interpreter gathers the feedback for the next compilation.
            procedure.heat.refuel(self.tiers.first_fuel(Origin::Form) / 4);
        }
        native.address.set(std::ptr::null());
    }

    /// Also sends the frames that are in `native` back to the interpreter, as each regains control.
    fn withdraw(&self, native: &NativeCode, reason: impl FnOnce() -> String) {
        native.is_valid.set(false);
        self.retire(native, reason);
    }

    /// Withdraws all the compiled code that `is_meant`, and gives whether there was any.
    pub(crate) fn withdraw_where(&self, is_meant: impl Fn(&NativeCode) -> bool, reason: &str) -> bool {
        let mut found = Vec::new();
        self.heap.for_each_procedure(|procedure| {
            for code in procedure.versions.borrow().iter() {
                found.extend(code.native.borrow().iter().filter(|it| it.is_valid.get() && is_meant(it)).cloned());
            }
        });
        found.iter().for_each(|native| self.withdraw(native, || reason.to_owned()));
        !found.is_empty()
    }

    /// Withdraws `native` because `global` has changed.
    pub(crate) fn invalidate(&self, native: &NativeCode, global: &str) {
        self.profiler.iter().for_each(|profiler| profiler.note_withdrawal(native));
        self.withdraw(native, || match native.code().unit().origin {
            Origin::Eval => "a global was changed".to_owned(),
            _ => format!("the global {} was changed", one_line(global)),
        });
    }

    /// Compiled code leaves its frame to the interpreter at `inst`: a guess there failed, or it is no longer valid.
    pub(crate) fn deoptimise(&mut self, native: &NativeCode, inst: InstId, frame: Frame) -> Value {
        self.profiler.iter().for_each(|profiler| profiler.note_deoptimisation(self, native, inst, frame));
        let code = native.code();
        if native.is_in_use() {
            // A path may still have its shape and plan, in another event.
            if !code.path_site(inst).is_some_and(|site| site.doubt_only_event()) {
                let observed = self.observe(code, code.function.inst(inst), frame);
                code.feedback[inst.index()]
                    .update(|known| if observed > known { observed } else { Feedback::Anything });
                code.share_feedback(inst);
            }
            self.retire(native, || self.failed_guess(code, inst));
        }
        self.tiers.stats.get_mut().deoptimisations += 1;
        self.resume(code, inst, frame)
    }

    /// Counts a run of a path that had no profile when `native` was compiled. Once it is hot, compiling again pays.
    pub(crate) fn note_unprofiled(&self, native: &NativeCode, inst: InstId) {
        let Some(site) = native.code().path_site(inst).filter(|_| native.is_in_use() && native.may_guess) else {
            return;
        };
        site.runs.update(|runs| runs.saturating_add(1));
        if site.runs.get() - 1 == self.tiers.first_fuel(Origin::Form).max(1) && site.profile().is_some() {
            let place = || self.place(native.code().function.inst(inst).span).unwrap_or_default();
            self.retire(native, || format!("a path that had not run is hot at {}", place()));
        }
    }
}
