//! Compiles match programs, so that hot definitions parse as native code.
//!
//! The code is the machine of [`monk_event::program`] with its states as blocks and its tags as
//! constants. It leaves the same trail as the interpreter, and one builder makes trees from both.
//! It remembers no failures: if backtracking goes on for long, it hands over to the interpreter.
#![allow(unsafe_code)]

mod layout;
mod listing;
mod machine;
mod tags;

use std::time::Instant;

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::types::I64;
use cranelift_frontend::FunctionBuilder;
use monk_event::program::{Entry, MAX_STATES, Program};
use monk_event::{Attempt, CompiledParser, Delimiters, Ground, Outcome, ParserCompiler};
use monk_runtime::Stage;
use monk_runtime::native::Cost;
use monk_runtime::profiler::Phase;

use crate::memory::{CodeMemory, c_signature};
use layout::Layout;

/// What compiled code returns in place of a trail's length.
const MISMATCH: i64 = -1;
const TRAIL_FULL: i64 = -2;
const GAVE_UP: i64 = -3;
const UNREACHED: i64 = -4;

/// What a helper returns in place of a cursor or a state.
const NO_CURSOR: i64 = -1;

/// The compiler to give to [`monk_event::ParserTiers`].
pub struct ParserJit {
    memory: CodeMemory,
}

impl ParserJit {
    pub fn new(memory: CodeMemory) -> Self {
        Self { memory }
    }
}

impl ParserCompiler for ParserJit {
    fn compile(&self, program: &Program, delimiters: &Delimiters) -> Option<Box<dyn CompiledParser>> {
        let phase = self.memory.profiler().map(|profiler| profiler.enter(Phase::Compile));
        let (journal, began, layout) = (self.memory.journal(), Instant::now(), Layout::new(program, delimiters));
        let (size, is_partial) = (layout.size, layout.size < program.states.len());
        let subject = || journal.parser(program);
        if size > MAX_STATES {
            journal.log("refused", || format!("{}: {size} states, over {MAX_STATES}", subject().label));
            return None;
        }
        if journal.is_open() {
            journal.dump(Stage::Ir, &subject(), || listing::listing(program));
        }
        let emit = |builder: &mut FunctionBuilder, frame: &[Value]| {
            machine::emit(builder, program, delimiters, &layout, frame[0], phase.is_some())
        };
        let compiled = self.memory.compile(subject, c_signature(&[I64], &[I64]), emit).map_err(String::from);
        let compiled =
            compiled.inspect_err(|cause| journal.log("gave up", || format!("{}: {cause}", subject().label))).ok()?;
        let cost = Cost { bytes: compiled.bytes, time: began.elapsed() };
        journal.log("compiled", || {
            let occasion = match program.heat.runs() {
                _ if program.heat.was_compiled() && is_partial => "for other data".to_owned(),
                _ if program.heat.was_compiled() => "for other delimiters".to_owned(),
                _ if program.heat.is_preheated() => "by the profile".to_owned(),
                0 => "at its first run".to_owned(),
                runs => format!("after {runs} runs"),
            };
            let of_all = if is_partial { format!(" of {}", program.states.len()) } else { String::new() };
            format!("{}: {occasion}; {size}{of_all} states, {cost}", subject().label)
        });
        // SAFETY: the code was built with the signature of `Code`, and the parser keeps it mapped.
        let code = unsafe { std::mem::transmute::<*const u8, Code>(compiled.address) };
        Some(Box::new(NativeParser { code, _memory: self.memory.clone() }))
    }
}

/// The argument of compiled code: an [`Attempt`], with a layout.
#[repr(C)]
struct Frame<'f, 'a> {
    text: *const u8,
    starts: *const u32,
    pieces: usize,
    filled: usize,
    start: usize,
    base: usize,
    limit: usize,
    patience: usize,
    trail: *mut Entry,
    trail_end: *mut Entry,
    attempt: &'f mut Attempt<'a>,
}

type Code = unsafe extern "C" fn(&mut Frame) -> i64;

struct NativeParser {
    code: Code,
    _memory: CodeMemory,
}

impl CompiledParser for NativeParser {
    fn run(&self, attempt: &mut Attempt) -> Outcome {
        let trail = attempt.trail().as_mut_ptr_range();
        let ((starts, filled), (start, base, limit)) = match attempt.ground() {
            Ground::Pieces { starts, filled } => ((starts, filled), (0, 0, 0)),
            Ground::Bytes { start, base, limit } => ((&[][..], 0), (start.0 as usize, base, limit)),
        };
        let mut frame = Frame {
            text: attempt.text().as_ptr(),
            starts: starts.as_ptr(),
            pieces: attempt.ground().pieces(),
            filled,
            start,
            base,
            limit,
            patience: attempt.patience(),
            trail: trail.start,
            trail_end: trail.end,
            attempt,
        };
        // SAFETY: the code reads the starts of existing pieces and the one after. It reads text in a
        // piece, or up to `limit`, and at most 8 bytes past that, which an attempt pads. It checks each
        // entry that it pushes against `trail_end`, pops only what it pushed, and keeps no pointer.
        match unsafe { (self.code)(&mut frame) } {
            MISMATCH => Outcome::Mismatch,
            TRAIL_FULL => Outcome::TrailFull,
            GAVE_UP => Outcome::GaveUp,
            UNREACHED => Outcome::Unreached,
            length => Outcome::Matched(length as usize),
        }
    }
}

/// Called for the inside of a node, which has a program of its own, for tags with operators, and to find delimiters.
extern "C" fn take(frame: &mut Frame, state: usize, at: u64, count: u64, alternative: u64) -> i64 {
    frame.attempt.take(state, at as u32, count as u32, alternative as u32).map_or(NO_CURSOR, i64::from)
}

extern "C" fn fits_inside(frame: &mut Frame, state: usize, at: u64) -> i64 {
    frame.attempt.fits_inside(state, at as u32).into()
}

extern "C" fn choose(frame: &mut Frame, state: usize, at: u64) -> i64 {
    frame.attempt.choose(state, at as u32).map_or(NO_CURSOR, |state| state as i64)
}

extern "C" fn gap(frame: &mut Frame, state: usize, at: u64) -> i64 {
    frame.attempt.gap(state, at as u32).map_or(NO_CURSOR, i64::from)
}

extern "C" fn accepts(frame: &mut Frame, at: u64, length: usize) -> i64 {
    frame.attempt.accepts(at as u32, length).into()
}
