//! What a path says of itself and of the definition, whatever the data.

use crate::checks::{must_be, non_negative};
use crate::scratch::{Str, new_string};
use monk_event::{Event, code};
use monk_runtime::{Error, Path, PathKey, QuotedPath, Result, Symbol, Value, Vm, builtins, codes};
use monk_syntax::{PathLiteral, Span, name_from_bytes, name_to_bytes};
use std::rc::Rc;

const TOO_DEEP: u16 = 142;

fn complete(path: Path) -> Result<Path> {
    path.is_complete().then_some(path).ok_or_else(|| must_be(codes::NO_EVENT, 0, "a path that names an event"))
}

/// The name of the node at `depth`, where the root is at 1.
fn name_at(vm: &Vm, path: Path, depth: usize) -> Result<Option<Symbol>> {
    let Some(step) = depth.checked_sub(1).and_then(|step| path.shape().steps.get(step)) else { return Ok(None) };
    Ok(Some(match &step.key {
        PathKey::Name(name) => vm.symbol(name),
        PathKey::Position(_) => path.access(|_, route, _| Ok(vm.symbol(route.hops()[depth - 1].shape.name())))?,
    }))
}

#[builtins]
pub mod table {
    use super::*;

    /// Whether `object` is a path, complete or partial.
    #[builtin(
        name = "path?",
        example(r#"(list (path? %PID.name) (path? '~later%PID) (path? "%PID"))"#, gives = "(#t #t #f)")
    )]
    fn is_path(vm: &Vm, object: Value) -> bool {
        vm.as_path(object).is_some() || vm.as_foreign::<QuotedPath>(object).is_some()
    }

    /// Whether `path` names an event, and a place that its definition allows.
    #[builtin(name = "path-valid?",
        example(with_event!("(map path-valid? (list ~m%PID.note ~m%PID.age ~m%PID.ids[3] %PID))"), gives = "(#t #f #f #f)"))]
    fn is_valid(path: Path) -> Result<bool> {
        match path.access(Event::has_data) {
            Err(error) if [codes::NO_EVENT, code::NO_SUCH_PATH, code::READ_PAST_MAXIMUM].contains(&error.code) => {
                Ok(false)
            }
            outcome => outcome.map(|_| true),
        }
    }

    /// As `path-valid?`, for any object.
    #[builtin(name = "path-defined?",
        example(with_event!("(map path-defined? (list '~m%PID.note '~unbound%PID 7))"), gives = "(#t #f #f)"))]
    fn is_defined(vm: &Vm, object: Value) -> Result<bool> {
        vm.to_path(object).ok().flatten().map_or(Ok(false), is_valid)
    }

    /// Whether the definition lets the node at `path` repeat.
    #[builtin(name = "path-defined-as-repeating?",
        example(with_event!("(map path-defined-as-repeating? (list ~m%PID.ids ~m%PID.name))"), gives = "(#t #f)"))]
    fn is_repeating(path: Path) -> Result<bool> {
        path.access(|_, route, _| Ok(route.last().shape.repeats()))
    }

    /// How many children the definition gives the node at `path`.
    #[builtin(name = "count-map-children", alias = "count-children",
        example(with_event!("(count-map-children ~m%PID.name)"), gives = "2"))]
    fn count_children(path: Path) -> Result<usize> {
        path.access(|_, route, _| Ok(route.last().shape.children().len()))
    }

    /// The event map that `path` leads into.
    #[builtin(name = "path-event", example(with_event!("(eq? (path-event ~m%PID.name) m)"), gives = "#t"),
        example("(path-event %PID.name)", raises = codes::NO_EVENT))]
    fn event(path: Path) -> Result<Value> {
        Ok(complete(path)?.event)
    }

    /// The name of the variable by which `path` names its event map.
    #[builtin(name = "path-event-symbol", example(with_event!("(path-event-symbol ~m%PID.name)"), gives = "m"))]
    fn event_symbol(vm: &Vm, path: Path) -> Result<Option<Symbol>> {
        Ok(complete(path)?.shape().event_name.as_deref().map(|name| vm.symbol(name)))
    }

    /// How many nodes `path` names, with the root.
    #[builtin(name = "path-nodedepth", example("(path-nodedepth %PID.name.given)", gives = "3"))]
    fn depth(path: Path) -> usize {
        path.shape().steps.len()
    }

    /// The name of the last node of `path`, or of the one at `depth`, where the root is at 1.
    #[builtin(name = "path-nodename",
        example(with_event!("(list (path-nodename ~m%PID.1.1) (path-nodename ~m%PID.1.1 2))"), gives = "(given name)"),
        example("(path-nodename %PID 2)", raises = TOO_DEEP))]
    fn name(vm: &Vm, path: Path, depth: Option<i64>) -> Result<Symbol> {
        let deepest = path.shape().steps.len();
        let depth = depth.map_or(Ok(deepest), |depth| non_negative(1, depth))?;
        let outside = || Error::new(TOO_DEEP, format!("no node is at depth {depth} of a path of {deepest}"));
        name_at(vm, path, depth)?.ok_or_else(outside)
    }

    /// The name of the node that is some `levels`, by default 1, above the last of `path`, or `#f` if there is none.
    #[builtin(
        name = "path-nodeparentname",
        example("(list (path-nodeparentname %PID.name.given) (path-nodeparentname %PID.name 2))", gives = "(name #f)")
    )]
    fn parent_name(vm: &Vm, path: Path, levels: Option<i64>) -> Result<Option<Symbol>> {
        name_at(vm, path, depth(path).saturating_sub(non_negative(1, levels.unwrap_or(1))?))
    }

    /// `path` as it would be written, with the values of its variables once it has them.
    #[builtin(
        name = "path->string",
        example(
            "(let ((i 2)) (map path->string (list %PID.ids[<i>] '~e%PID.ids[<i>])))",
            gives = r#"("%PID.ids[2]" "~e%PID.ids[<i>]")"#
        )
    )]
    fn to_string(vm: &Vm, path: Value) -> Result<Str> {
        let text = vm.as_path(path).map(|path| path.to_string());
        let text = text.or_else(|| vm.as_foreign(path).map(|QuotedPath(literal)| literal.to_string()));
        new_string(vm, &name_to_bytes(&text.ok_or_else(|| vm.bad_argument(codes::NOT_PATH, 0, "a path", path))?))
    }

    /// The path that `text` spells. `eval` gives its variables their values; used without, it takes the globals.
    #[builtin(name = "string->path", example(with_event!(r#"(get (string->path "~m%PID.ids[0]"))"#), gives = r#""17""#),
        example(with_event!(r#"(let ((e m) (i 1)) (get (eval (string->path "~e%PID.ids[<i>]"))))"#), gives = r#""42""#),
        example(with_event!(r#"(let ((p (string->path "%name.family"))) (get ~m%PID.<p>))"#), gives = r#""Okafor""#),
        example(r#"(string->path "PID.name")"#, raises = 116))]
    fn from_string(vm: &Vm, text: &[u8]) -> Result<Value> {
        let literal = PathLiteral::parse(&name_from_bytes(text), Span::default()).map(Rc::new)?;
        if literal.variables().is_empty() { vm.bind_path(&literal) } else { Ok(vm.foreign(QuotedPath(literal))) }
    }
}
