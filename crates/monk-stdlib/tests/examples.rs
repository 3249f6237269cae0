//! Runs the examples of the manual.

use monk_runtime::builtin::{Example, Outcome};
use monk_runtime::{Options, Style, Vm};
use monk_stdlib::TABLES;
use monk_stdlib::manual::entries;
use std::cell::RefCell;
use std::io::Write;
use std::rc::Rc;

#[derive(Clone, Default)]
struct Captured(Rc<RefCell<Vec<u8>>>);

impl Write for Captured {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// What happened instead, if `example` does not hold.
fn failure(example: &Example, gc_stress: bool) -> Option<String> {
    let output = Captured::default();
    let (error_output, input) = (Box::new(std::io::sink()), Box::new(std::io::empty()));
    let options = Options { gc_stress, output: Box::new(output.clone()), error_output, input, ..Options::default() };
    let mut vm = Vm::new(TABLES, options);
    let (expected, found) = match (vm.eval_source("example", example.source.as_bytes()), &example.outcome) {
        (Err(error), Outcome::Raises(code)) if error.code == *code => return None,
        (Err(error), _) => return Some(vm.report(&error)),
        (Ok(_), Outcome::Raises(_)) => return Some("no error".to_owned()),
        (Ok(_), Outcome::Prints(expected)) => (expected, output.0.take()),
        (Ok(value), Outcome::Gives(expected)) => {
            let mut written = Vec::new();
            vm.print(value, Style::Write, &mut written).unwrap();
            (expected, written)
        }
    };
    (found != expected.as_bytes()).then(|| format!("{}, not {expected}", String::from_utf8_lossy(&found)))
}

#[test]
fn every_example_holds() {
    let folder = tempfile::TempDir::new().unwrap();
    std::env::set_current_dir(folder.path()).unwrap();
    let mut failures = Vec::new();
    for example in entries().iter().flat_map(|entry| entry.examples) {
        let found = failure(example, false).or_else(|| failure(example, true));
        failures.extend(found.map(|found| format!("{}\n  {found}", example.source)));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn every_entry_has_a_description_and_an_example() {
    for entry in entries() {
        assert!(entry.description.contains('.') && !entry.examples.is_empty(), "{}", entry.name);
    }
}
