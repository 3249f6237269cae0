//! Symbols and keywords.

use crate::checks::must_be;
use crate::lists::collect_onto;
use crate::scratch::{Str, new_string};
use monk_runtime::{CharType, Result, StringType, Symbol, Text, Value, Vm, builtins, codes};
use monk_syntax::{name_from_bytes, name_to_bytes};

const NAME_TOO_LONG: u16 = 200;
const LONGEST_NAME: usize = 1000;

/// The `keywords`, the special forms and the globals whose values are `wanted`, by name.
fn known_names(vm: &Vm, keywords: &[&str], wanted: impl Fn(Value) -> bool) -> Value {
    let globals = vm.definitions();
    let globals = globals.iter().filter(|global| wanted(global.value)).map(|global| &*global.name);
    let mut names: Vec<&str> = globals.collect();
    names.extend(monk_ir::SPECIAL_FORMS.iter().map(|form| form.name));
    names.extend(keywords);
    names.sort_unstable();
    names.dedup();
    let value = |name| if keywords.contains(&name) { Value::keyword(vm.symbol(name)) } else { vm.symbol(name).into() };
    collect_onto(vm, names.into_iter().map(value), Value::NULL)
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// Whether `object` is a symbol.
    #[builtin(name = "symbol?", inline = Is(Type::SYMBOL),
        example(r#"(map symbol? '(pid "pid" :pid))"#, gives = "(#t #f #f)"))]
    fn is_symbol(object: Value) -> bool {
        object.as_symbol().is_some()
    }

    /// Whether `object` is a keyword: a name that starts with a colon, and evaluates to itself.
    #[builtin(name = "keyword?", example(r#"(map keyword? '(:UTF8 ":UTF8"))"#, gives = "(#t #f)"))]
    fn is_keyword(object: Value) -> bool {
        object.as_keyword().is_some()
    }

    /// The symbol spelled as `name`, which may be up to 1,000 characters long.
    #[builtin(name = "string->symbol", example(r#"(eq? (string->symbol "Obx") 'Obx)"#, gives = "#t"),
        example(r#"(string->symbol (make-string 600 "ab"))"#, raises = NAME_TOO_LONG))]
    fn from_string(vm: &Vm, name: Text) -> Result<Symbol> {
        if name.bytes.len() > LONGEST_NAME && name.char_count() > LONGEST_NAME {
            return Err(must_be(NAME_TOO_LONG, 0, format_args!("at most {LONGEST_NAME} characters long")));
        }
        Ok(vm.symbol(&name_from_bytes(name.bytes)))
    }

    /// The spelling of a symbol or keyword, as a new string.
    #[builtin(name = "symbol->string", example("(symbol->string 'Obx)", gives = r#""Obx""#))]
    fn to_string(vm: &Vm, symbol: Value) -> Result<Str> {
        let name = symbol.as_symbol().or(symbol.as_keyword());
        let name = name.ok_or_else(|| vm.bad_argument(codes::NOT_SYMBOL, 0, "a symbol", symbol))?;
        new_string(vm, &name_to_bytes(&vm.name_of(name)))
    }

    /// The names of all special forms and global variables, and the keywords of string and character types, sorted.
    #[builtin(name = "sys-symbols", purity = Stateful, example("(define zzz 0) (memq 'zzz (sys-symbols))", gives = "(zzz)"),
        example("(car (memq :UCS2 (sys-symbols)))", gives = ":UCS2"))]
    fn all_symbols(vm: &Vm) -> Value {
        let types = CharType::all().map(CharType::keyword).chain(StringType::ALL.map(StringType::keyword));
        known_names(vm, &types.collect::<Vec<_>>(), |_| true)
    }

    /// The names of all special forms and global procedures, sorted.
    #[builtin(
        name = "sys-procedures", purity = Stateful,
        example("(define (zzy) 0) (define zzz 0) (memq 'zzy (sys-procedures))", gives = "(zzy)"),
        example("(car (memq 'cond (sys-procedures)))", gives = "cond")
    )]
    fn all_procedures(vm: &Vm) -> Value {
        known_names(vm, &[], |value| vm.is_procedure(value))
    }
}
