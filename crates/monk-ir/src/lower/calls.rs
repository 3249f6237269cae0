//! Lowers calls: to built-ins directly, and to anything else through its value.

use super::*;
use crate::{Intrinsic, Primitive, Signature};
use monk_syntax::Datum;

impl Lowering<'_> {
    pub(super) fn call(&mut self, parts: &[Expr], source: &[Datum], to: &mut Destination, span: Span) {
        let arguments = &parts[1..];
        if let Some((id, signature)) = self.builtin(&parts[0], arguments.len()) {
            return self.call_builtin(id, signature, arguments, to, span);
        }
        let callee = self.value(&parts[0]);
        // Only at run time is it known whether the callee is a `lambdaq`.
        if source.len() > 1 {
            let quotes = self.builder.emit(Op::Primitive(Primitive::Quotes), [callee], span);
            let [quoted, evaluated] = self.builder.branch(quotes, span);
            let was_cold = std::mem::replace(&mut self.builder.is_cold, true);
            self.builder.join(vec![quoted]);
            let data = source[1..].iter().map(|datum| self.builder.emit(Op::Quote(datum.clone()), [], datum.span));
            let operands = std::iter::once(callee).chain(data).collect();
            self.invoke(operands, to, span);
            self.builder.is_cold = was_cold;
            self.builder.join(vec![evaluated]);
        }
        let operands = [vec![callee], self.values(arguments)].concat();
        self.invoke(operands, to, span);
    }

    pub(super) fn invoke(&mut self, operands: Vec<Operand>, to: &mut Destination, span: Span) {
        if let Destination::Return = to {
            return self.builder.terminate(Op::TailCall, operands, span);
        }
        let result = self.builder.emit(Op::Call, operands, span);
        self.deliver(result, to, span);
    }

    fn builtin(&mut self, callee: &Expr, count: usize) -> Option<(BuiltinId, &'static Signature)> {
        let ExprKind::Named(Reference { name, candidates, last: None, .. }, Action::Read) = &callee.kind else {
            return None;
        };
        let (id, signature) = self.table.find(name)?;
        let is_global = candidates.is_empty() && !self.program.changed_globals.contains(name);
        // `apply` is called through its value, so that it can be a tail call.
        if !is_global || !signature.accepts(count) || signature.intrinsic == Some(Intrinsic::Apply) {
            return None;
        }
        if !self.builtins.contains(&id) {
            self.builtins.push(id);
        }
        Some((id, signature))
    }

    fn call_builtin(
        &mut self,
        id: BuiltinId,
        signature: &'static Signature,
        arguments: &[Expr],
        to: &mut Destination,
        span: Span,
    ) {
        if let (Some(Intrinsic::Not), Destination::Test([yes, no])) = (signature.intrinsic, &mut *to) {
            let [passed, failed] = self.test(&arguments[0]);
            yes.extend(failed);
            return no.extend(passed);
        }
        let operands = self.builtin_operands(arguments);
        let mut apply =
            |operands: &[Operand], step| self.builder.emit_step(Op::Builtin(id, signature), operands, span, step);
        let result = match (signature.intrinsic, &*operands) {
            (Some(Intrinsic::Arithmetic(operation)), [first, _, ..]) if operation.is_field_operation() => {
                operands[1..].iter().zip(0..).fold(*first, |left, (right, step)| apply(&[left, *right], step))
            }
            _ => apply(&operands, 0),
        };
        self.deliver(result, to, span);
    }

    /// Paths are made last, next to their use, so that compiled code need not make them at all.
    fn builtin_operands(&mut self, arguments: &[Expr]) -> Vec<Operand> {
        let evaluated: Vec<Vec<Operand>> = (arguments.iter())
            .map(|argument| match &argument.kind {
                ExprKind::Path(_, variables) => self.values(variables),
                _ => vec![self.value(argument)],
            })
            .collect();
        let finish = |(argument, operands): (&Expr, Vec<Operand>)| match &argument.kind {
            ExprKind::Path(path, _) => self.builder.emit(Op::Path(path.clone()), operands, argument.span),
            _ => operands[0],
        };
        arguments.iter().zip(evaluated).map(finish).collect()
    }
}
