//! The machine: one heap, one set of globals, and one thread.

use crate::builtin::Builtin;
use crate::code::Origin;
use crate::debugger::Debugger;
use crate::declarations::Declarations;
use crate::exception::Exceptions;
use crate::globals::Globals;
use crate::guide::{Guidance, Guide};
use crate::heap::Heap;
use crate::interpreter::Activation;
use crate::native::Registers;
use crate::path::{PathShape, SharedShape};
use crate::profiler::{Phase, Profiler};
use crate::stack::Stack;
use crate::string::Landmarks;
use crate::tiering::Tiers;
use crate::{DebugFlags, Error, JitMode, Result, Span, Thresholds, Value, Views, Warning};
use monk_ir::{Environment, LambdaId};
use monk_syntax::{Datum, Sources, read_all};
use rustc_hash::FxHashMap;
use std::any::{Any, TypeId};
use std::cell::{Cell, OnceCell, RefCell};
use std::io::{Read, Write};
use std::path::PathBuf;
use std::rc::Rc;

pub struct Options {
    pub jit: JitMode,
    pub thresholds: Thresholds,
    pub views: Views,
    pub guidance: Guidance,
    /// Collect at the first safepoint after every allocation, to expose missed roots.
    pub gc_stress: bool,
    /// Whether a warning is an error.
    pub strict: bool,
    pub load_path: Vec<PathBuf>,
    /// Where `display` writes.
    pub output: Box<dyn Write>,
    /// Where the error, warning and debug ports write.
    pub error_output: Box<dyn Write>,
    /// What the standard input port reads.
    pub input: Box<dyn Read>,
    /// What the debugger's prompt reads in place of that.
    pub prompt_input: Option<Box<dyn Read>>,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            jit: JitMode::default(),
            thresholds: Thresholds::default(),
            views: Views::default(),
            guidance: Guidance::default(),
            gc_stress: false,
            strict: false,
            load_path: Vec::new(),
            output: Box::new(std::io::stdout()),
            error_output: Box::new(std::io::stderr()),
            input: Box::new(std::io::stdin()),
            prompt_input: None,
        }
    }
}

/// A value that the host keeps for as long as the machine.
#[derive(Debug, Clone, Copy)]
pub struct Handle(usize);

pub struct Vm {
    pub(crate) registers: Rc<Registers>,
    pub(crate) heap: Heap,
    pub(crate) stack: Stack,
    /// The interpreted frames that wait for a call to return, each with the slot for its result.
    pub(crate) callers: Vec<(Activation, u32)>,
    pub(crate) globals: Globals,
    pub(crate) handles: RefCell<Vec<Cell<Value>>>,
    pub(crate) shapes: RefCell<FxHashMap<PathShape, Rc<SharedShape>>>,
    pub(crate) has_plain_string_changed: Cell<bool>,
    pub(crate) landmarks: RefCell<Vec<Landmarks>>,
    pub(crate) tiers: Tiers,
    pub(crate) guide: Guide,
    pub(crate) debugger: Debugger,
    pub(crate) profiler: Option<Rc<Profiler>>,
    pub(crate) sources: RefCell<Sources>,
    /// The error that the last `FAILED` stands for.
    error: Cell<Option<Error>>,
    /// How many arguments of the running built-in earlier steps have combined, which its errors must count.
    pub(crate) earlier_steps: u32,
    pub(crate) exceptions: Exceptions,
    pub(crate) warnings: RefCell<Vec<Warning>>,
    /// Goes up when a file changes, which may be a table that a translation has read.
    pub(crate) file_changes: Cell<u64>,
    pub(crate) strict: bool,
    pub(crate) working_folder: RefCell<PathBuf>,
    pub(crate) load_path: Vec<PathBuf>,
    pub(crate) loading: Vec<PathBuf>,
    pub(crate) first_loaded: Option<PathBuf>,
    pub(crate) declarations: RefCell<Declarations>,
    output: RefCell<Box<dyn Write>>,
    error_output: RefCell<Box<dyn Write>>,
    input: RefCell<Box<dyn Read>>,
    library_state: OnceCell<Box<State>>,
}

impl Vm {
    pub fn new(tables: &[&'static [Builtin]], options: Options) -> Vm {
        let registers = Rc::new(Registers::default());
        let mut vm = Vm {
            heap: Heap::new(registers.clone(), options.gc_stress),
            registers,
            stack: Stack::new(),
            callers: Vec::new(),
            globals: Globals::default(),
            handles: RefCell::default(),
            shapes: RefCell::default(),
            has_plain_string_changed: Cell::new(false),
            landmarks: RefCell::default(),
            tiers: Tiers::new(options.jit, options.thresholds, options.views),
            guide: Guide::new(options.guidance),
            debugger: Debugger::new(options.prompt_input),
            profiler: None,
            sources: RefCell::default(),
            error: Cell::new(None),
            file_changes: Cell::new(0),
            earlier_steps: 0,
            exceptions: Exceptions::default(),
            warnings: RefCell::default(),
            strict: options.strict,
            working_folder: RefCell::default(),
            load_path: options.load_path,
            loading: Vec::new(),
            first_loaded: None,
            declarations: RefCell::default(),
            output: RefCell::new(options.output),
            error_output: RefCell::new(options.error_output),
            input: RefCell::new(options.input),
            library_state: OnceCell::new(),
        };
        vm.add_builtins(tables);
        vm.define_system_exceptions();
        vm
    }

    fn read_source(&self, name: &str, text: &[u8]) -> Result<Vec<Datum>> {
        let _phase = self.enter_phase(Phase::Load);
        self.trace(DebugFlags::FILES, || format!("load {name}: {} bytes", text.len()));
        let (source, text) = self.sources.borrow_mut().add(name, text);
        Ok(read_all(&text, source)?)
    }

    /// Evaluates the forms of `text` in turn, and gives the value of the last. None runs unless all can be read.
    pub fn eval_source(&mut self, name: &str, text: &[u8]) -> Result<Value> {
        self.on_machine_stack(|vm| vm.eval_forms(vm.read_source(name, text)?))
    }

    /// Evaluates data as code that sees only the globals.
    pub fn eval(&mut self, code: Value) -> Result<Value> {
        self.on_machine_stack(|vm| {
            let mut embedded = Vec::new();
            let form = vm.to_code(code, &mut embedded)?;
            vm.call(vm.compile(&form, &embedded, &Environment::default(), &[], Origin::Eval)?, &[])
        })
    }

    /// The IR of every form and procedure in `text`, none of which is run.
    pub fn ir_listing(&mut self, name: &str, text: &[u8]) -> Result<String> {
        self.on_machine_stack(|vm| {
            let mut listings = Vec::new();
            for form in vm.read_source(name, text)? {
                let program = monk_ir::expand(&form, &Environment::default());
                for lambda in (0..program.lambdas.len()).map(LambdaId::new) {
                    listings.push(monk_ir::print(&program, &monk_ir::lower(&program, lambda, vm)));
                }
            }
            Ok(listings.join("\n"))
        })
    }

    /// The file that holds `span`, by the name that it was loaded under.
    pub fn file_of(&self, span: Span) -> Option<String> {
        self.sources.borrow().locate(span).map(|location| location.file)
    }

    /// The place of the operation that is running.
    pub fn site(&self) -> Span {
        Span::from_word(self.registers.site.get())
    }

    /// Holds `error` for whoever gets the value that this gives.
    #[cold]
    pub(crate) fn fail(&self, mut error: Error) -> Value {
        if !error.span.is_known() {
            error.span = self.site();
            self.trace_failure(&error);
        }
        self.error.set(Some(error));
        Value::FAILED
    }

    pub(crate) fn take_error(&self) -> Error {
        self.error.take().expect("an error is held whenever FAILED is returned")
    }

    pub fn keep(&self, value: Value) -> Handle {
        let mut handles = self.handles.borrow_mut();
        handles.push(Cell::new(value));
        Handle(handles.len() - 1)
    }

    pub fn kept(&self, handle: Handle) -> Value {
        self.handles.borrow()[handle.0].get()
    }

    pub fn replace_kept(&self, handle: Handle, value: Value) {
        self.handles.borrow()[handle.0].set(value);
    }

    /// What was displayed, such as a prompt, is flushed first.
    pub fn read_input(&self, room: &mut [u8]) -> std::io::Result<usize> {
        self.output.borrow_mut().flush()?;
        self.input.borrow_mut().read(room)
    }

    /// What was displayed is flushed first, so that both keep their order where they lead to one place.
    pub fn write_error_output(&self, bytes: &[u8]) -> Result<()> {
        self.flush_output()?;
        self.error_output.borrow_mut().write_all(bytes).map_err(|error| Error::from_output(&error))
    }

    pub fn write_output(&self, bytes: &[u8]) -> Result<()> {
        self.output.borrow_mut().write_all(bytes).map_err(|error| Error::from_output(&error))
    }

    pub fn flush_output(&self) -> Result<()> {
        self.output.borrow_mut().flush().map_err(|error| Error::from_output(&error))
    }

    /// The one `T` of this machine, for a library's caches. It must hold no [`Value`].
    #[inline]
    pub fn state<T: Any + Default>(&self) -> &T {
        let mut list = &self.library_state;
        loop {
            let new = || Box::new(State { id: TypeId::of::<T>(), state: Box::<T>::default(), rest: OnceCell::new() });
            let State { id, state, rest } = &**list.get_or_init(new);
            if *id == TypeId::of::<T>()
                && let Some(state) = state.downcast_ref()
            {
                return state;
            }
            list = rest;
        }
    }
}

/// A list that only grows, so that it can lend its items for as long as the machine.
struct State {
    id: TypeId,
    state: Box<dyn Any>,
    rest: OnceCell<Box<State>>,
}
