//! Node lists, and the templates that they name.

use monk_event::{Definition, TemplateReference};
use monk_runtime::{Error, Foreign, Result, Value, Vm, builtins, codes};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;

const NOT_DEFINITION: u16 = 26;
/// How many unresolved node lists may name each other in a chain.
const MOST_NESTED: usize = 100;

struct Resolved(Rc<Definition>);

impl Foreign for Resolved {
    fn describe(&self) -> String {
        "{MONK_EVENT_DEFINITION}".to_owned()
    }
}

/// The files loaded for global templates. In a library each is named from many others, and is loaded only once.
#[derive(Default)]
struct TemplateFiles(RefCell<FxHashSet<PathBuf>>);

#[derive(Default)]
struct Resolver {
    /// The templates met so far, so that each is resolved once.
    templates: FxHashMap<Rc<str>, Rc<Definition>>,
}

impl Resolver {
    fn definition(&mut self, vm: &mut Vm, nodes: Value, depth: usize) -> Result<Rc<Definition>> {
        if let Some(Resolved(definition)) = vm.as_foreign(nodes) {
            return Ok(definition.clone());
        }
        if vm.as_pair(nodes).is_none() {
            return Err(Error::new(NOT_DEFINITION, format!("found {} where a node list must be", vm.describe(nodes))));
        }
        if depth > MOST_NESTED {
            return Err(Error::new(codes::STACK_OVERFLOW, "templates name each other without end"));
        }
        let nodes = vm.to_datum(nodes, &mut Vec::new())?;
        let references = Definition::references(&nodes)?;
        let templates = references.iter().map(|reference| self.template(vm, reference, depth));
        let definition = Definition::new(&nodes, &templates.collect::<Result<Vec<_>>>()?)?;
        definition.warning().into_iter().for_each(|warning| vm.advise(warning.clone()));
        Ok(definition)
    }

    fn template(&mut self, vm: &mut Vm, reference: &TemplateReference, depth: usize) -> Result<Rc<Definition>> {
        let TemplateReference { name, file } = reference;
        if let Some(file) = file {
            let path = vm.find_file(file)?;
            if vm.global(name).is_none() || !vm.state::<TemplateFiles>().0.borrow().contains(&path) {
                vm.load_file(&path)?;
                vm.state::<TemplateFiles>().0.borrow_mut().insert(path);
                self.templates.remove(name);
            }
        }
        if let Some(known) = self.templates.get(name) {
            return Ok(known.clone());
        }
        let unbound = || Error::new(codes::UNBOUND, format!("the template {name} is not defined"));
        let template = self.definition(vm, vm.global(name).ok_or_else(unbound)?, depth + 1)?;
        self.templates.insert(name.clone(), template.clone());
        Ok(template)
    }
}

/// The definition that `nodes` is, or that it spells as a list. This may load files.
pub fn resolve(vm: &mut Vm, nodes: Value) -> Result<Rc<Definition>> {
    Resolver::default().definition(vm, nodes, 0)
}

#[builtins]
pub mod table {
    use super::*;

    /// The event definition that the list `nodes` describes, with its templates filled in from the global variables
    /// that they name. The file of a global template is loaded when it is first named.
    #[builtin(name = "$resolve-event-definition", alias = "message-convert", alias = "event-convert", declarative,
        example(r#"(define code ($resolve-event-definition '(CE ON 1 1 und und und -1 (id ON 0 1 und und und -1))))
(define result ($resolve-event-definition '(OBX ON 1 1 und und und -1 (test LTN 1 1 und code und und))))
(define m ($make-event-map '(("|") ("^")) result "NA^Sodium"))
(get ~m%OBX.test.id)"#, gives = r#""NA""#),
        example("(define loop '(a ON 1 1 und und und -1 (b LTN 1 1 und loop und und)))
($resolve-event-definition loop)", raises = codes::STACK_OVERFLOW),
        example("($resolve-event-definition 'nodes)", raises = NOT_DEFINITION))]
    fn resolve_definition(vm: &mut Vm, nodes: Value) -> Result<Value> {
        resolve(vm, nodes).map(|definition| vm.foreign(Resolved(definition)))
    }
}
