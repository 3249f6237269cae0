//! Writes a function as text, with the types that can be proved.

use crate::{
    BlockId, BodyId, Constant, Function, Inst, LambdaId, NoGuesses, Op, Operand, Program, Types, ValueId, infer,
};

pub fn print(program: &Program, function: &Function) -> String {
    let printer = Printer { program, function, types: infer(program, function, BlockId::ENTRY, &[], &NoGuesses) };
    let mut lines = vec![format!("fn {} -> {}", lambda_name(program, function.lambda), printer.types.result)];
    for id in function.block_ids() {
        let block = function.block(id);
        let parameters: Vec<String> = block.parameters.iter().map(|value| printer.typed(*value)).collect();
        let parameters = if parameters.is_empty() { String::new() } else { format!("({})", parameters.join(", ")) };
        let handler = block.handler.map(|handler| format!(" catch b{}", handler.0)).unwrap_or_default();
        lines.push(format!("b{}{parameters}{handler}{}:", id.0, if block.is_cold { " cold" } else { "" }));
        lines.extend(function.insts_of(id).iter().map(|inst| format!("  {}", printer.inst(inst))));
    }
    lines.join("\n") + "\n"
}

struct Printer<'a> {
    program: &'a Program,
    function: &'a Function,
    types: Types<'a>,
}

impl Printer<'_> {
    fn body_name(&self, body: BodyId) -> String {
        let body = self.function.inlining.as_ref().map(|inlining| &inlining.bodies[body.index()]);
        body.map(|body| lambda_name(&body.program, body.lambda)).unwrap_or_default()
    }

    fn typed(&self, value: ValueId) -> String {
        format!("v{}: {}", value.0, self.types.of(Operand::Value(value)))
    }

    fn operand(&self, operand: &Operand) -> String {
        match operand {
            Operand::Value(value) => format!("v{}", value.0),
            Operand::Constant(id) => match &self.function.constants(self.program)[id.index()] {
                Constant::Unspecified => "unspecified".to_owned(),
                Constant::Unbound => "unbound".to_owned(),
                Constant::Datum(datum) if datum.as_list().is_some() || datum.as_symbol().is_some() => {
                    format!("'{datum}")
                }
                Constant::Datum(datum) => datum.to_string(),
            },
        }
    }

    fn inst(&self, inst: &Inst) -> String {
        let operands = inst.operands.iter().map(|operand| self.operand(operand)).collect::<Vec<_>>().join(", ");
        let op = match &inst.op {
            Op::Jump(target) if operands.is_empty() => return format!("jump b{}", target.0),
            Op::Jump(target) => return format!("jump b{}({operands})", target.0),
            Op::Branch(then, otherwise) => return format!("branch {operands}, b{}, b{}", then.0, otherwise.0),
            Op::Capture(index) | Op::CaptureOf(index) => format!("capture {index} of"),
            Op::IsInlined(body) => format!("is_inlined {}", self.body_name(*body)),
            Op::IsBuiltin(_) => "is_builtin".to_owned(),
            Op::Global(name) => format!("global {name}"),
            Op::SetGlobal(name) => format!("set_global {name}"),
            Op::DefineGlobal(name) => format!("define_global {name}"),
            Op::IsGlobalDefined(name) => format!("is_global_defined {name}"),
            Op::UndefineGlobal(name) => format!("undefine_global {name}"),
            Op::Closure(lambda) => {
                format!("closure {}", lambda_name(self.function.program_of(self.program, inst.body()), *lambda))
            }
            Op::Path(path) => format!("path {path}"),
            Op::Quote(datum) => format!("quote {datum}"),
            Op::Compile(_) => "compile".to_owned(),
            Op::Builtin(_, signature) => format!("builtin {}", signature.name),
            Op::Fail(error) => format!("fail {:04} {:?}", error.code, error.message),
            Op::Primitive(primitive) => snake_case(&format!("{primitive:?}")),
            op => snake_case(&format!("{op:?}")),
        };
        let result = inst.result.map(|result| format!("{} = ", self.typed(result))).unwrap_or_default();
        let text = format!("{result}{op} {operands}").trim_end().to_owned();
        if inst.body() == BodyId::ROOT { text } else { format!("{text}  ; in {}", self.body_name(inst.body())) }
    }
}

fn lambda_name(program: &Program, id: LambdaId) -> String {
    match &program.lambdas[id.index()].name {
        Some(name) => name.to_string(),
        None if id == LambdaId::MAIN => "top-level".to_owned(),
        None => format!("lambda{}", id.0),
    }
}

fn snake_case(name: &str) -> String {
    let mut snake = String::new();
    for letter in name.chars() {
        if letter.is_uppercase() && !snake.is_empty() {
            snake.push('_');
        }
        snake.push(letter.to_ascii_lowercase());
    }
    snake
}
