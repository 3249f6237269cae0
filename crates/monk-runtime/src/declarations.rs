//! Knows when loading a file again would change nothing.
//!
//! Each file of an editor-made library loads those that it names, so a data type is reached along many thousands of
//! routes. Yet `load` must run a file each time, for its effects. Such files hold only *declarations*: a constant or a
//! call of a `declarative` built-in with constants, or a definition of a name as one of those.
//!
//! Invariant: since a file in `loaded` began to run, only declarations have run, and none has changed a global that an
//! earlier one read or defined. Anything else starts a new era, in which nothing is known.

use crate::code::Origin;
use crate::files::MOST_NESTED_FILES;
use crate::{Error, Result, Value, Vm, codes, file_identity};
use monk_ir::Environment;
use monk_syntax::{Datum, Kind};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::hash_map::Entry;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// The names that a file searched for, and the files that it found.
type Searches = Vec<(Box<[u8]>, PathBuf)>;

/// Those of the files that are being loaded, on which a search depends.
type Folders = Vec<PathBuf>;

#[derive(Default)]
pub(crate) struct Declarations {
    /// Whether the innermost top-level form that is running is a declaration.
    is_running: bool,
    era: u64,
    /// The globals that were read or defined, each with the constant that it was defined as, if it was one.
    globals: FxHashMap<Rc<str>, Option<Datum>>,
    /// By [`file_identity`].
    loaded: FxHashMap<PathBuf, Rc<Searches>>,
    /// Those of the innermost file that is being loaded.
    searches: Searches,
    /// Files in `loaded` that are known to find the same files again when they search beside these folders.
    checked: FxHashSet<(PathBuf, Folders)>,
    /// What each name leads to, which is slow to find if its letter case is wrong.
    found: FxHashMap<(Box<[u8]>, Folders), PathBuf>,
}

impl Declarations {
    pub fn note_read(&mut self, name: &Rc<str>) {
        if self.is_running {
            self.globals.entry(name.clone()).or_default();
        }
    }

    fn note_definition(&mut self, name: &Rc<str>, constant: Option<&Datum>) {
        // The files of a library may all define one name as the same delimiters.
        if self.globals.get(name).is_some_and(|earlier| constant.is_none() || earlier.as_ref() != constant) {
            self.start_era();
        }
        self.globals.insert(name.clone(), constant.cloned());
    }

    fn start_era(&mut self) {
        *self = Self { is_running: self.is_running, era: self.era + 1, ..Self::default() };
    }
}

fn is_constant(form: &Datum) -> bool {
    match &form.kind {
        Kind::List(items) => matches!(&items[..], [head, _] if head.is_symbol("quote")),
        kind => matches!(kind, Kind::Bool(_) | Kind::Int(_) | Kind::Char(_) | Kind::String(_) | Kind::TypedString(..)),
    }
}

fn as_definition(form: &Datum) -> Option<(&Rc<str>, &Datum)> {
    let [head, name, value] = form.as_list()? else { return None };
    Some((name.as_symbol().filter(|_| head.is_symbol("define"))?, value))
}

impl Vm {
    /// Evaluates the top-level forms of a source in turn, and gives the value of the last.
    pub(crate) fn eval_forms(&mut self, forms: Vec<Datum>) -> Result<Value> {
        let was_running = self.declarations.get_mut().is_running;
        let last = forms.into_iter().try_fold(Value::UNSPECIFIED, |_, form| self.eval_form(&form));
        let declarations = self.declarations.get_mut();
        declarations.is_running = was_running;
        if !was_running {
            declarations.start_era();
        }
        last
    }

    fn eval_form(&mut self, form: &Datum) -> Result<Value> {
        let definition = as_definition(form);
        let expression = definition.map_or(form, |(_, value)| value);
        // From here on, so that the name of a built-in counts as read.
        self.declarations.get_mut().is_running = true;
        let is_declaration = is_constant(expression) || self.is_declarative_call(expression);
        self.declarations.get_mut().is_running = is_declaration;
        if !is_declaration {
            self.declarations.get_mut().start_era();
        }
        let origin = if is_declaration { Origin::Declaration } else { Origin::Form };
        let procedure = self.compile(form, &[], &Environment::default(), &[], origin)?;
        let value = self.call(procedure, &[]).map_err(|error| self.with_title_hint(error, form))?;
        if let Some((name, value)) = definition.filter(|_| is_declaration) {
            self.declarations.get_mut().note_definition(name, Some(value).filter(|value| is_constant(value)));
        }
        Ok(value)
    }

    /// Says that the `declarative` built-in that is running does more this time than it promised.
    pub fn end_declarations(&mut self) {
        let declarations = self.declarations.get_mut();
        declarations.is_running = false;
        declarations.start_era();
    }

    /// An unknown word outside all parentheses of a file is most often a title.
    fn with_title_hint(&self, mut error: Error, form: &Datum) -> Error {
        if error.code == codes::UNBOUND && form.as_symbol().is_some() && !self.loading.is_empty() {
            error.details.push(("note", "a title or a remark must start with a semicolon".to_owned()));
        }
        error
    }

    fn is_declarative_call(&self, form: &Datum) -> bool {
        let Some([head, arguments @ ..]) = form.as_list() else { return false };
        let builtin = head.as_symbol().and_then(|name| self.global(name)?.as_builtin());
        builtin.is_some_and(|id| self.builtin(id).is_declarative) && arguments.iter().all(is_constant)
    }

    fn loading_folders(&self) -> Folders {
        let mut folders: Vec<&Path> = self.loading.iter().filter_map(|file| file.parent()).collect();
        folders.dedup_by_key(|folder| folder.as_os_str());
        folders.into_iter().map(Path::to_owned).collect()
    }

    /// Looks in the working folder, beside the files that are being loaded and the first that was, and along
    /// the load path. Rules written on Windows may spell a name in another case, with backslashes or with a drive.
    pub fn find_file(&self, name: &[u8]) -> Result<PathBuf> {
        let mut declarations = self.declarations.borrow_mut();
        if !declarations.is_running {
            return self.search(name);
        }
        let found = match declarations.found.entry((name.into(), self.loading_folders())) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(room) => room.insert(self.search(name)?).clone(),
        };
        declarations.searches.push((name.into(), found.clone()));
        Ok(found)
    }

    /// Calls `load` for the file at `path`, unless that would change nothing.
    pub(crate) fn load_if_needed(&mut self, path: &Path, load: impl FnOnce(&mut Vm) -> Result<()>) -> Result<()> {
        if !self.declarations.get_mut().is_running {
            return load(self);
        }
        let outer_searches = std::mem::take(&mut self.declarations.get_mut().searches);
        let outcome = self.load_and_remember(path, load);
        self.declarations.get_mut().searches = outer_searches;
        outcome
    }

    fn load_and_remember(&mut self, path: &Path, load: impl FnOnce(&mut Vm) -> Result<()>) -> Result<()> {
        let route = (path.to_owned(), self.loading_folders());
        if self.declarations.get_mut().checked.contains(&route) {
            return Ok(());
        }
        let identity = file_identity(path);
        if self.declarations.get_mut().loaded.contains_key(&identity) {
            if self.finds_the_same_files(path) {
                return Ok(());
            }
            self.declarations.get_mut().start_era();
        }
        let era = self.declarations.get_mut().era;
        load(self)?;
        let declarations = self.declarations.get_mut();
        if declarations.era == era {
            declarations.loaded.insert(identity, Rc::new(std::mem::take(&mut declarations.searches)));
            declarations.checked.insert(route);
        }
        Ok(())
    }

    /// Whether the file at `path`, and all that it loaded, would find what they found before. That depends on the
    /// folders of the files that load it.
    fn finds_the_same_files(&mut self, path: &Path) -> bool {
        // Templates may name each other's files in a circle, under ever longer paths.
        if self.loading.len() >= MOST_NESTED_FILES {
            return false;
        }
        let route = (path.to_owned(), self.loading_folders());
        let declarations = self.declarations.get_mut();
        // A file that was found and not loaded has searched for nothing.
        let Some(searches) = declarations.loaded.get(&file_identity(path)).cloned() else { return true };
        if !declarations.checked.insert(route) {
            return true;
        }
        self.loading.push(path.to_owned());
        let is_same = searches.iter().all(|(name, before)| {
            let Ok(now) = self.search(name) else { return false };
            (now == *before || file_identity(&now) == file_identity(before)) && self.finds_the_same_files(&now)
        });
        self.loading.pop();
        is_same
    }
}
