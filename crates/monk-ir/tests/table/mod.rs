//! A few built-ins.

use monk_ir::*;

const fn builtin(name: &'static str, result: Type, intrinsic: Intrinsic) -> Signature {
    Signature {
        name,
        required: 1,
        most: None,
        result,
        text_arguments: 0,
        reaches_events: false,
        reenters: false,
        purity: Purity::Stateful,
        intrinsic: Some(intrinsic),
    }
}

static TABLE: [Signature; 6] = [
    builtin("map", Type::ANY, Intrinsic::Map),
    builtin("+", Type::NUMBER, Intrinsic::Arithmetic(Arithmetic::Add)),
    builtin("<", Type::BOOL, Intrinsic::Compare(Comparison::Less)),
    builtin("not", Type::BOOL, Intrinsic::Not),
    builtin("null?", Type::BOOL, Intrinsic::Is(Type::NULL)),
    builtin("copy", Type::VOID, Intrinsic::Copy),
];

pub struct Table;

impl Builtins for Table {
    fn find(&self, name: &str) -> Option<(BuiltinId, &'static Signature)> {
        TABLE.iter().enumerate().find(|(_, known)| known.name == name).map(|(id, known)| (BuiltinId::new(id), known))
    }
}
