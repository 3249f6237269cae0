//! Finds the entry procedure of a rules file, calls it, and writes its results.
//!
//! Invariant: an event that fails adds nothing to the output, even if part of its result was sound.

use crate::{Engine, Error};
use monk_runtime::profiler::Phase;
use monk_runtime::{Definition, Handle, ListEnd, Value, Vm, codes};
use std::path::Path;

/// An engine with a rules file loaded. What the rules define lasts from event to event.
pub struct Rules {
    engine: Engine,
    entry: Handle,
    terminator: Option<Box<[u8]>>,
}

/// What became of an event that did not fail.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// At least one result was written.
    Written,
    /// The rules gave `#f` or only empty results.
    Filtered,
}

impl Rules {
    /// Loads a file. Its entry is the procedure named like the file's stem, else its last one of one argument.
    pub fn load(engine: Engine, path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::new(engine, path.as_ref(), |vm| default_entry(vm, path.as_ref()))
    }

    /// Loads a file whose entry is the procedure `name`.
    pub fn load_with_entry(engine: Engine, path: impl AsRef<Path>, name: &str) -> Result<Self, Error> {
        Self::new(engine, path.as_ref(), |vm| named_entry(vm, path.as_ref(), name))
    }

    fn new(
        mut engine: Engine,
        path: &Path,
        find: impl FnOnce(&Vm) -> monk_runtime::Result<Value>,
    ) -> Result<Self, Error> {
        let entry = engine.run(|vm| {
            let _phase = vm.enter_phase(Phase::Load);
            vm.load_file(path)?;
            vm.check_profile();
            Ok(vm.keep(find(vm)?))
        })?;
        Ok(Self { engine, entry, terminator: None })
    }

    /// Ends every result with `bytes`. By default a result gets `\n`, unless it ends in `\r` or `\n`.
    pub fn set_terminator(&mut self, bytes: &[u8]) {
        self.terminator = Some(bytes.into());
    }

    /// The engine, for its warnings and figures or to evaluate more in it.
    pub fn engine(&mut self) -> &mut Engine {
        &mut self.engine
    }

    /// Calls the entry with `event` and appends its results to `output`, which an error leaves as it was.
    ///
    /// A result is a string, an event map or a list of them. `#t` passes the event on and `#f` filters it.
    pub fn translate(&mut self, event: &[u8], output: &mut Vec<u8>) -> Result<Outcome, Error> {
        let (start, _phase) = (output.len(), self.engine.vm.enter_phase(Phase::Rules));
        self.engine.events += 1;
        match self.call(event, output) {
            Ok(()) if output.len() == start => Ok(Outcome::Filtered),
            Ok(()) => Ok(Outcome::Written),
            Err(error) => {
                output.truncate(start);
                Err(Error::new(&self.engine.vm, &error))
            }
        }
    }

    fn call(&mut self, event: &[u8], output: &mut Vec<u8>) -> monk_runtime::Result<()> {
        let vm = &mut self.engine.vm;
        match vm.call(vm.kept(self.entry), &[vm.string(event)?])? {
            Value::FALSE | Value::NULL => Ok(()),
            Value::TRUE => {
                self.write_text(event, output);
                Ok(())
            }
            list if self.engine.vm.as_pair(list).is_some() => {
                let mut items = self.engine.vm.items(list);
                items.try_for_each(|item| self.write(item, output))?;
                if items.end() == ListEnd::Proper { Ok(()) } else { Err(bad_result("an improper list")) }
            }
            result => self.write(result, output),
        }
    }

    fn write(&self, result: Value, output: &mut Vec<u8>) -> monk_runtime::Result<()> {
        let vm = &self.engine.vm;
        if let Some(text) = vm.as_string(result) {
            self.write_text(text, output);
        } else if let Some(map) = vm.as_event(result) {
            vm.write_out(map, |bytes| self.write_text(bytes, output))?;
        } else if let Some(path) = vm.as_path(result) {
            // A path is read wherever a string is wanted.
            path.read(|text| self.write_text(text, output))?;
        } else {
            return Err(bad_result(vm.describe(result)));
        }
        Ok(())
    }

    fn write_text(&self, text: &[u8], output: &mut Vec<u8>) {
        output.extend_from_slice(text);
        match (text.last(), &self.terminator) {
            (None, _) | (Some(b'\r' | b'\n'), None) => {}
            (_, None) => output.push(b'\n'),
            (_, Some(terminator)) => output.extend_from_slice(terminator),
        }
    }
}

#[cold]
fn bad_result(found: &str) -> monk_runtime::Error {
    let message =
        format!("the rules gave {found} as a result; expected a string, an event map, a list of those, #t or #f");
    monk_runtime::Error::new(codes::NOT_STRING, message)
}

fn named_entry(vm: &Vm, path: &Path, name: &str) -> monk_runtime::Result<Value> {
    let (code, problem) = match vm.global(name) {
        Some(entry) if vm.accepts(entry, 1) => return Ok(entry),
        Some(entry) if vm.is_procedure(entry) => (codes::WRONG_ARITY, "does not take one argument"),
        Some(_) => (codes::NOT_CALLABLE, "is not a procedure"),
        None => (codes::UNBOUND, "is not defined"),
    };
    let mut error = monk_runtime::Error::new(code, format!("the entry {name} of {} {problem}", path.display()));
    // With the name in focus, the report suggests a near one.
    error.focus = Some((name.to_owned(), String::new()));
    Err(error)
}

fn default_entry(vm: &Vm, path: &Path) -> monk_runtime::Result<Value> {
    let mut procedures = vm.definitions_in_source();
    procedures.retain(|global| vm.is_procedure(global.value));
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    if procedures.iter().any(|global| *global.name == *stem) {
        return named_entry(vm, path, &stem);
    }
    // A helper from a loaded library is no entry: taking it would translate wrongly in silence.
    let is_own = |global: &Definition| vm.file_of(global.span).is_some_and(|file| file == path.to_string_lossy());
    let last = procedures.iter().rfind(|global| vm.accepts(global.value, 1) && is_own(global));
    let missing = || format!("{} defines no procedure of one argument to call with each event", path.display());
    last.map(|global| global.value).ok_or_else(|| monk_runtime::Error::new(codes::UNBOUND, missing()))
}
