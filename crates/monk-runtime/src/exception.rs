//! Exceptions: the names by which `catch` knows errors, and the state of a `catch`.

use crate::{Error, Foreign, Result, Value, Vm};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;

const ALREADY_DEFINED: u16 = 168;
const BAD_CATEGORY: u16 = 169;
const UNKNOWN_IN_CATCH: u16 = 172;

const CATASTROPHIC: i64 = -1;
const INVALID_ARGUMENT: usize = 10;

/// The system's exceptions and their codes. The category of each is minus its position.
/// Codes that are not listed are of invalid arguments.
const SYSTEM: [(&str, &[u16]); 19] = [
    ("Exception-None", &[]),
    ("Exception-Catastrophic", &[13, 14, 112, 115, 144]),
    ("Exception-Generic", &[33, 47, 69, 94, 119, 147]),
    ("Exception-Verify", &[170]),
    ("Exception-NotVerify", &[34]),
    ("Exception-FileLookup", &[63, 104]),
    ("Exception-Mapping", &[53, 57, 66, 76, 124, 143, 151, 157, 158, 159, 163, 164, 192, 196, 197, 198]),
    ("Exception-CallArgUsage", &[153, 154, 175, 176, 177, 178, 179, 181, 182]),
    (
        "Exception-PathInvalid",
        &[18, 72, 82, 93, 96, 116, 122, 123, 127, 128, 129, 130, 142, 155, 156, 161, 162, 187, 188],
    ),
    ("Exception-Interface", &[184, 185, 186]),
    ("Exception-InvalidArg", &[]),
    ("Exception-Domain", &[1, 3, 4, 5, 6, 7, 35, 52, 97, 98, 103, 125, 126, 145, 146, 165, 166]),
    ("Exception-Range", &[46, 50, 95, 105, 110]),
    (
        "Exception-Monk-Usage",
        &[
            17, 20, 21, 22, 27, 32, 36, 41, 45, 64, 65, 67, 68, 70, 71, 73, 75, 77, 81, 88, 89, 90, 99, 102, 108, 109,
            111, 117, 135, 137, 138, 149, 152, 167, 168, 169, 172, 173, 174, 189, 190, 200,
        ],
    ),
    ("Exception-Abort", &[194]),
    ("Exception-Regex-Failure", &[195]),
    ("Exception-File", &[85, 91, 113, 199]),
    ("Exception-Parser", &[49, 56, 84, 114]),
    ("Exception-System", &[16, 19, 23, 40, 43, 60, 100, 101, 139]),
];

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Exception {
    pub name: Rc<str>,
    pub category: i64,
}

impl Exception {
    /// The name and category of each of the system's, and its codes. Those of invalid arguments are all the rest.
    pub fn of_the_system() -> impl Iterator<Item = (&'static str, i64, &'static [u16])> {
        SYSTEM.into_iter().zip(0..).map(|((name, codes), position)| (name, -position, codes))
    }
}

impl Error {
    pub fn exception(&self) -> Exception {
        let (name, category) = self.thrown.clone().unwrap_or_else(|| {
            let position = SYSTEM.iter().position(|(_, codes)| codes.contains(&self.code)).unwrap_or(INVALID_ARGUMENT);
            (SYSTEM[position].0.into(), -(position as i64))
        });
        Exception { name, category }
    }

    /// This error as `exception`, whatever its code.
    pub fn thrown_as(mut self, Exception { name, category }: Exception) -> Error {
        self.details.push(("name", name.to_string()));
        self.thrown = Some((name, category));
        self
    }

    pub fn can_be_caught(&self) -> bool {
        !self.is_closed_pipe && !(CATASTROPHIC..=0).contains(&self.exception().category)
    }
}

#[derive(Default)]
pub(crate) struct Exceptions {
    categories: RefCell<FxHashMap<Rc<str>, i64>>,
    handled: RefCell<Option<Error>>,
}

/// An error as a value, inside the code that a `catch` expands to.
struct Caught {
    error: Error,
    /// What was being handled when the `catch` began.
    outer: Option<Error>,
}

impl Foreign for Caught {
    fn describe(&self) -> String {
        "{MONK_EXCEPTION}".to_owned()
    }

    fn held_bytes(&self) -> usize {
        self.outer.iter().chain([&self.error]).map(|error| error.message.len()).sum()
    }
}

impl Vm {
    pub(crate) fn define_system_exceptions(&self) {
        Exception::of_the_system().for_each(|(name, category, _)| self.add_exception(name.into(), category));
    }

    /// An exception's name is bound to itself, so it can be given to `throw` with or without a quote.
    fn add_exception(&self, name: Rc<str>, category: i64) {
        self.define(&name, self.symbol(&name).into());
        self.exceptions.categories.borrow_mut().insert(name, category);
    }

    /// The exception that the symbol `value` names.
    pub fn as_exception(&self, value: Value) -> Option<Exception> {
        let name = self.name_of(value.as_symbol()?);
        let category = *self.exceptions.categories.borrow().get(&name)?;
        Some(Exception { name, category })
    }

    /// The error that the innermost running `catch` is handling.
    pub fn handled_error(&self) -> Option<Error> {
        self.exceptions.handled.borrow().clone()
    }

    pub(crate) fn define_exception(&self, name: Value, category: Value) -> Result<Value> {
        let fail = |code, message: String| Err(Error::new(code, message).by("define-exception"));
        match (self.as_exception(name), name.as_symbol(), self.to_integer(category)?) {
            (Some(known), ..) => fail(ALREADY_DEFINED, format!("{} is already an exception", known.name)),
            (None, Some(name), Some(category @ 1..)) => {
                self.add_exception(self.name_of(name), category);
                Ok(Value::UNSPECIFIED)
            }
            _ => fail(BAD_CATEGORY, "the category must be an integer above 0".to_owned()),
        }
    }

    pub(crate) fn check_exception(&self, name: Value) -> Result<Value> {
        let unknown = || Error::new(UNKNOWN_IN_CATCH, "this is not a defined exception").by("catch");
        self.as_exception(name).map(|_| Value::UNSPECIFIED).ok_or_else(unknown)
    }

    pub(crate) fn is_exception(&self, caught: Value, name: Value) -> bool {
        self.as_foreign::<Caught>(caught).map(|caught| caught.error.exception()) == self.as_exception(name)
    }

    pub(crate) fn take_exception(&self, begins_catch: bool) -> Result<Value> {
        let error = self.take_error();
        if !error.can_be_caught() {
            return Err(error);
        }
        let outer = if begins_catch { self.exceptions.handled.replace(Some(error.clone())) } else { None };
        Ok(self.foreign(Caught { error, outer }))
    }

    pub(crate) fn end_catch(&self, caught: Value, outcome: Value) -> Result<Value> {
        self.exceptions.handled.replace(self.as_foreign::<Caught>(caught).and_then(|caught| caught.outer.clone()));
        self.as_foreign::<Caught>(outcome).map_or(Ok(outcome), |raised| Err(raised.error.clone()))
    }

    /// An error that cannot be caught leaves its `catch` without ending it.
    pub(crate) fn forget_handled_error(&self) {
        self.exceptions.handled.take();
    }
}
