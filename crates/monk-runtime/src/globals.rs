//! Symbols, and the cells of global variables.
//!
//! Code may take a global that has been assigned only once for a constant. The
//! second assignment withdraws that code, and the cell is never trusted again.

use crate::builtin::Builtin;
use crate::tiering::NativeCode;
use crate::{Error, Span, Symbol, Value, Vm, codes};
use monk_ir::{BuiltinId, Builtins, Signature};
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

pub struct Global {
    pub(crate) value: Cell<Value>,
    pub(crate) name: Rc<str>,
    has_changed: Cell<bool>,
    is_root: Cell<bool>,
    /// The built-in of this name, for as long as the cell holds it.
    builtin: Cell<Option<BuiltinId>>,
    dependents: RefCell<Vec<Weak<NativeCode>>>,
    /// When and where it was last defined.
    definition: Cell<(u64, Span)>,
}

/// A global that has a value.
pub struct Definition {
    pub name: Rc<str>,
    pub value: Value,
    /// Unknown for a built-in.
    pub span: Span,
}

#[derive(Default)]
pub(crate) struct Globals {
    symbols: RefCell<FxHashMap<Rc<str>, Symbol>>,
    names: RefCell<Vec<Rc<str>>>,
    pub cells: RefCell<FxHashMap<Rc<str>, Rc<Global>>>,
    /// Those that have been assigned, and so may hold an object. Most cells only ever hold a built-in.
    pub roots: RefCell<Vec<Rc<Global>>>,
    /// Each name of each built-in, by id.
    pub builtins: Vec<(&'static Builtin, Rc<Global>)>,
    definitions: Cell<u64>,
}

impl Global {
    pub fn value_address(&self) -> *const Value {
        self.value.as_ptr()
    }

    /// Its value, if it has had no other.
    pub fn constant(&self) -> Option<Value> {
        Some(self.value.get()).filter(|value| *value != Value::UNBOUND && !self.has_changed.get())
    }

    /// Whether no code can depend on its value, so that a plain store assigns it.
    pub fn is_variable(&self) -> bool {
        self.has_changed.get() && self.is_root.get()
    }

    /// Withdraws `code` when the [constant](Self::constant) changes.
    pub fn add_dependent(&self, code: &Rc<NativeCode>) {
        let mut dependents = self.dependents.borrow_mut();
        if dependents.len().is_power_of_two() {
            dependents.retain(|dependent| dependent.strong_count() > 0);
        }
        dependents.push(Rc::downgrade(code));
    }

    /// Keeps code from taking it for a constant. Call it before any is compiled.
    pub(crate) fn expect_changes(&self) {
        self.has_changed.update(|has_changed| has_changed || !self.holds_builtin());
    }

    pub(crate) fn holds_builtin(&self) -> bool {
        self.builtin.get().is_some()
    }

    #[cold]
    pub(crate) fn unbound(&self) -> Error {
        let mut error = Error::new(codes::UNBOUND, format!("{} is not defined", self.name));
        error.focus = Some((self.name.to_string(), String::new()));
        error
    }
}

impl Builtins for Vm {
    fn find(&self, name: &str) -> Option<(BuiltinId, &'static Signature)> {
        let id = self.globals.cells.borrow().get(name)?.builtin.get()?;
        Some((id, &self.builtin(id).signature))
    }
}

impl Vm {
    pub fn symbol(&self, name: &str) -> Symbol {
        let mut symbols = self.globals.symbols.borrow_mut();
        symbols.get(name).copied().unwrap_or_else(|| {
            let (name, symbol) = (Rc::<str>::from(name), Symbol(symbols.len() as u32));
            self.globals.names.borrow_mut().push(name.clone());
            symbols.insert(name, symbol);
            symbol
        })
    }

    /// `monk_syntax::name_to_bytes` gives its spelling.
    pub fn name_of(&self, symbol: Symbol) -> Rc<str> {
        self.globals.names.borrow()[symbol.0 as usize].clone()
    }

    pub(crate) fn add_builtins(&mut self, tables: &[&'static [Builtin]]) {
        let builtins = || tables.iter().copied().flatten();
        let names = builtins().map(|builtin| 1 + builtin.aliases.len()).sum();
        self.globals.cells.get_mut().reserve(names);
        self.globals.builtins.reserve(names);
        builtins().for_each(|builtin| self.add_builtin(builtin));
    }

    fn add_builtin(&mut self, builtin: &'static Builtin) {
        for name in std::iter::once(&builtin.signature.name).chain(builtin.aliases) {
            let (id, cell) = (BuiltinId::new(self.globals.builtins.len()), self.cell(name));
            debug_assert!(!cell.holds_builtin(), "{name} is declared twice");
            cell.value.set(Value::builtin(id));
            cell.builtin.set(Some(id));
            self.globals.builtins.push((builtin, cell));
        }
    }

    #[inline]
    pub fn builtin(&self, id: BuiltinId) -> &'static Builtin {
        self.globals.builtins[id.index()].0
    }

    /// The cell of the global `name`, which lives as long as the machine.
    pub fn cell(&self, name: &str) -> Rc<Global> {
        let mut cells = self.globals.cells.borrow_mut();
        cells.get(name).cloned().unwrap_or_else(|| {
            let cell = Rc::new(Global {
                value: Cell::new(Value::UNBOUND),
                name: name.into(),
                has_changed: Cell::new(false),
                is_root: Cell::new(false),
                builtin: Cell::new(None),
                dependents: RefCell::default(),
                definition: Cell::default(),
            });
            cells.insert(cell.name.clone(), cell.clone());
            cell
        })
    }

    pub fn global(&self, name: &str) -> Option<Value> {
        let cells = self.globals.cells.borrow();
        let cell = cells.get(name).filter(|cell| cell.value.get() != Value::UNBOUND)?;
        self.declarations.borrow_mut().note_read(&cell.name);
        Some(cell.value.get())
    }

    /// Only the host and built-ins that take `&mut Vm` may change a global that has a value.
    pub fn define(&self, name: &str, value: Value) {
        let cell = self.cell(name);
        self.globals.definitions.update(|count| count + 1);
        cell.definition.set((self.globals.definitions.get(), self.site()));
        self.assign(&cell, value);
    }

    #[inline]
    pub(crate) fn assign(&self, cell: &Global, value: Value) {
        let was_bound = cell.value.replace(value) != Value::UNBOUND;
        if !cell.is_variable() {
            self.note_assignment(cell, was_bound);
        }
    }

    fn note_assignment(&self, cell: &Global, was_bound: bool) {
        if !cell.is_root.replace(true) {
            self.globals.roots.borrow_mut().push(self.cell(&cell.name));
        }
        if was_bound && !cell.has_changed.get() {
            // Rules often bring their own procedure under the name of a built-in, and it deserves to be a constant.
            cell.has_changed.set(!cell.holds_builtin());
            cell.dependents.take().iter().filter_map(Weak::upgrade).for_each(|code| self.invalidate(&code, &cell.name));
            cell.builtin.take().into_iter().for_each(|id| self.withdraw_builtin(id));
        }
    }

    /// The globals that have a value: the built-ins by name, then the others in the order of their definitions.
    pub fn definitions(&self) -> Vec<Definition> {
        self.definitions_where(|_| true)
    }

    /// Those of them that source code has defined. Sorting the built-ins too would show in a cold start.
    pub fn definitions_in_source(&self) -> Vec<Definition> {
        self.definitions_where(|cell| cell.definition.get().1.is_known())
    }

    fn definitions_where(&self, is_wanted: impl Fn(&Global) -> bool) -> Vec<Definition> {
        let cells = self.globals.cells.borrow();
        let mut bound: Vec<_> =
            cells.values().filter(|cell| cell.value.get() != Value::UNBOUND && is_wanted(cell)).collect();
        bound.sort_by_key(|cell| (cell.definition.get().0, &cell.name));
        let describe = |cell: &Rc<Global>| Definition {
            name: cell.name.clone(),
            value: cell.value.get(),
            span: cell.definition.get().1,
        };
        bound.into_iter().map(describe).collect()
    }
}
