//! Compiles match programs, so that hot definitions parse as native code.
//!
//! The code is the machine of [`monk_event::program`] with its states as blocks and its tags as
//! constants. It leaves the same trail as the interpreter, and one builder makes trees from both.
//! It remembers no failures: if backtracking goes on for long, it hands over to the interpreter.
#![allow(unsafe_code)]

mod machine;
mod tags;

use cranelift_codegen::ir::types::I64;
use monk_event::program::{Entry, Program};
use monk_event::{Attempt, CompiledParser, Delimiters, Outcome, ParserCompiler};

use crate::memory::{CodeMemory, c_signature};

/// A larger program would take longer to compile than is acceptable in the middle of a feed.
const MAX_STATES: usize = 4000;

/// What compiled code returns in place of a trail's length.
const MISMATCH: i64 = -1;
const TRAIL_FULL: i64 = -2;
const GAVE_UP: i64 = -3;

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
        if program.states.len() > MAX_STATES {
            return None;
        }
        let signature = c_signature(&[I64], &[I64]);
        let code =
            self.memory.compile(signature, |builder, frame| machine::emit(builder, program, delimiters, frame[0]));
        // SAFETY: the code was built with the signature of `Code`, and the parser keeps it mapped.
        let code = unsafe { std::mem::transmute::<*const u8, Code>(code.ok()?) };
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
        let mut frame = Frame {
            text: attempt.text().as_ptr(),
            starts: attempt.starts().as_ptr(),
            pieces: attempt.starts().len() - 1,
            filled: attempt.filled(),
            patience: attempt.patience(),
            trail: trail.start,
            trail_end: trail.end,
            attempt,
        };
        // SAFETY: the code reads the starts of existing pieces and the one after. It reads text in a
        // piece and at most 8 bytes past it, which an attempt pads. It checks each entry that it
        // pushes against `trail_end`, pops only what it pushed, and keeps no pointer.
        match unsafe { (self.code)(&mut frame) } {
            MISMATCH => Outcome::Mismatch,
            TRAIL_FULL => Outcome::TrailFull,
            GAVE_UP => Outcome::GaveUp,
            length => Outcome::Matched(length as usize),
        }
    }
}

/// Called for the inside of a piece, which has a program of its own, and for tags with operators.
extern "C" fn fits(frame: &mut Frame, state: usize, piece: usize) -> u32 {
    frame.attempt.fits(state, piece).into()
}
