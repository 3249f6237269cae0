//! Decides when code is compiled, and withdraws it when what it took for granted stops holding.
//!
//! Compiled code guesses from feedback. When a guess fails, the frame goes on in
//! the interpreter, which uses the same slots, and the code is compiled again
//! without that guess. After a few rounds of that it guesses nothing.
#![allow(unsafe_code)]

use crate::code::Code;
use crate::interpreter::Frame;
use crate::native::{Compiler, Stubs};
use crate::{Value, Vm};
use monk_event::{ParserCompiler, ParserMode, ParserStats, ParserTiers};
use monk_ir::{BlockId, Feedback, InstId, Type, ValueId};
use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::{Duration, Instant};

/// Calls, or rounds of a loop, after which interpreting has cost about as much as compiling will.
const HOT: u32 = 1000;
/// Cranelift takes up to 15 kB and 0.2 ms for each instruction of the IR, so longer code stays interpreted.
const MOST_INSTRUCTIONS: usize = 30_000;
/// How often one procedure is compiled with guesses.
const GUESSING_COMPILATIONS: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum JitMode {
    Off,
    #[default]
    Auto,
    Always,
}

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

pub(crate) struct Tiers {
    mode: JitMode,
    compiler: RefCell<Option<Box<dyn Compiler>>>,
    stubs: Cell<Option<Stubs>>,
    has_given_up: Cell<bool>,
    pub hot_rounds: u32,
    pub parsers: Rc<ParserTiers>,
    stats: RefCell<Stats>,
}

impl Tiers {
    pub fn new(mode: JitMode) -> Tiers {
        let (compiler, stubs, has_given_up, stats) = Default::default();
        let hot_rounds = if mode == JitMode::Always { 1 } else { HOT };
        Tiers { mode, compiler, stubs, has_given_up, hot_rounds, parsers: ParserTiers::interpreted(), stats }
    }

    pub fn interpreter_entry(&self) -> *const u8 {
        self.stubs.get().map_or(std::ptr::null(), |stubs| stubs.interpret)
    }

    /// Code that is not eager must get hot in any mode. That of `eval` is not: it may be new for every event.
    pub fn first_fuel(&self, is_eager: bool) -> i32 {
        if self.mode == JitMode::Always && is_eager { 0 } else { HOT as i32 }
    }
}

impl Vm {
    /// Gives the machine its code generators, once, before it runs anything. With the JIT off it drops them.
    pub fn install_compilers(&mut self, procedures: Box<dyn Compiler>, parsers: Box<dyn ParserCompiler>) {
        let mode = match self.tiers.mode {
            JitMode::Off => return,
            JitMode::Auto => ParserMode::AUTO,
            JitMode::Always => ParserMode::Always,
        };
        assert!(self.tiers.compiler.get_mut().is_none(), "code must not outlive its compiler");
        self.tiers.compiler = RefCell::new(Some(procedures));
        self.tiers.parsers = ParserTiers::new(mode, parsers);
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
        procedure.fuel.set(i32::MAX);
        let Some(address) = self.generate(code, BlockId::ENTRY, Vec::new()) else { return false };
        procedure.entry.set(address);
        procedure.is_native.set(true);
        true
    }

    /// Runs the rest of a frame in native code, from the header of a hot loop, if that can be had.
    #[cold]
    pub(crate) fn promote_loop(&mut self, code: &Code, header: BlockId, frame: Frame) -> Option<Value> {
        code.rounds.set(0);
        if !code.is_current() || self.tiers.compiler.get_mut().is_none() {
            return None;
        }
        let live = code.liveness.live_in(header).iter().chain(code.function.block(header).parameters.iter().copied());
        // Only the types that change how a value is held are worth another compilation if they vary.
        let type_of = |value| match self.type_of(frame.get(code.slots.of(value) as usize)) {
            held @ (Type::FIXNUM | Type::REAL) => held,
            _ => Type::ANY,
        };
        let mut known: Vec<(ValueId, Type)> = live.map(|value| (value, type_of(value))).collect();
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
        if code.function.insts.len() > MOST_INSTRUCTIONS {
            return None;
        }
        let mut installed = self.tiers.compiler.borrow_mut();
        let (compiler, began) = (installed.as_mut().filter(|_| !self.tiers.has_given_up.get())?, Instant::now());
        let earlier = code.native.borrow().len();
        let native = Rc::new(NativeCode {
            entry,
            known,
            is_valid: Cell::new(true),
            kept: RefCell::default(),
            may_guess: earlier < GUESSING_COMPILATIONS,
            address: Cell::new(std::ptr::null()),
            code,
        });
        let Some(address) = self.stubs(&mut **compiler).and_then(|stubs| compiler.compile(self, &native, &stubs))
        else {
            // Code memory is full or cannot be had, so all that is not compiled yet stays interpreted.
            self.tiers.has_given_up.set(true);
            return None;
        };
        native.address.set(address);
        code.native.borrow_mut().push(native);
        let mut stats = self.tiers.stats.borrow_mut();
        stats.compiled_procedures += u64::from(earlier == 0);
        stats.compilations += 1;
        stats.compile_time += began.elapsed();
        Some(address)
    }

    /// Made on first need, so that a run that stays cold never starts the compiler.
    fn stubs(&self, compiler: &mut dyn Compiler) -> Option<Stubs> {
        if self.tiers.stubs.get().is_none() {
            let stubs = compiler.stubs(self)?;
            self.tiers.stubs.set(Some(stubs));
            let units = self.heap.units.borrow();
            units.iter().flat_map(|unit| &unit.procedures).for_each(|procedure| procedure.entry.set(stubs.interpret));
        }
        self.tiers.stubs.get()
    }

    pub(crate) fn run_native(&mut self, address: *const u8, frame: Frame) -> Value {
        let enter = self.tiers.stubs.get().expect("stubs are made before any code").enter;
        let vm = std::ptr::from_mut(self);
        self.registers.vm.set(vm);
        // SAFETY: the compiler made `address` for this frame's code, and it reaches the machine only through `vm`.
        unsafe { enter(address, frame) }
    }

    /// Lets no new frame enter `native`. Those in it run on.
    fn retire(&self, native: &NativeCode) {
        let procedure = native.code().procedure();
        if native.is_in_use() && procedure.entry.get() == native.address.get() {
            procedure.entry.set(self.tiers.interpreter_entry());
            procedure.is_native.set(false);
            // Time in the interpreter gathers the feedback for the next compilation.
            procedure.fuel.set(if self.tiers.mode == JitMode::Always { 0 } else { HOT as i32 / 4 });
        }
        native.address.set(std::ptr::null());
    }

    /// Also sends the frames that are in `native` back to the interpreter, as each regains control.
    pub(crate) fn invalidate(&self, native: &NativeCode) {
        native.is_valid.set(false);
        self.retire(native);
    }

    /// Compiled code leaves its frame to the interpreter at `inst`: a guess there failed, or it is no longer valid.
    pub(crate) fn deoptimise(&mut self, native: &NativeCode, inst: InstId, frame: Frame) -> Value {
        let code = native.code();
        if native.is_in_use() {
            let observed = self.observe(code, code.function.inst(inst), frame);
            code.feedback[inst.index()].update(|known| if observed > known { observed } else { Feedback::Anything });
            self.retire(native);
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
        if site.runs.get() == self.tiers.hot_rounds + 1 && site.profile().is_some() {
            self.retire(native);
        }
    }
}
