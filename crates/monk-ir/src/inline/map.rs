//! Makes a loop of `map` or `for-each` on one list, so that the procedure that it is given can be inlined too.
//!
//! It does just what the built-in does: it measures the list first, and stops early if that is cut short.

use super::*;

const FALSE: Operand = Operand::Constant(ConstantId::FALSE);

impl<'a, P: Profiled<'a>> Inliner<P> {
    pub(super) fn map(&mut self, at: Original, builtin: &Inst, [procedure, list]: [Operand; 2]) -> Operand {
        let (other, after) = (self.new_block(true), self.new_block(false));
        let is_builtin = self.emit(at, Op::IsInlined(at.body), []);
        self.go_on_if(at, is_builtin, other);
        // A closure that is made here needs no test, which would keep it from being spared.
        let tested = if self.closures.contains_key(&procedure) { vec![list] } else { vec![list, procedure] };
        let count = self.primitive(at, Primitive::CountToMap, tested);
        self.go_on_if(at, count, other);
        // The results follow a spare pair, so that the first needs no case of its own.
        let head = (builtin.intrinsic() == Some(Intrinsic::Map)).then(|| self.primitive(at, Primitive::List, [FALSE]));

        let (header, done) = (self.new_block(false), self.new_block(false));
        self.terminate(at, Op::Jump(header), [count, list].into_iter().chain(head).collect::<Vec<_>>());
        self.current = header;
        let [count, rest] = [(); 2].map(|()| self.draft.add_parameter(header));
        let last = head.map(|_| self.draft.add_parameter(header));
        let has_next = self.primitive(at, Primitive::HasNext, [count, rest]);
        self.go_on_if(at, has_next, done);
        let [item, rest] = [Primitive::Car, Primitive::Cdr].map(|part| self.primitive(at, part, [rest]));
        let result = self.call_for_value(at, vec![procedure, item]);
        let last = last.map(|last| {
            let next = self.primitive(at, Primitive::List, [result]);
            self.primitive(at, Primitive::SetCdr, [last, next]);
            next
        });
        let count = self.primitive(at, Primitive::CountDown, [count]);
        self.terminate(at, Op::Jump(header), [count, rest].into_iter().chain(last).collect::<Vec<_>>());

        self.current = done;
        let results = head.map(|head| self.primitive(at, Primitive::Cdr, [head]));
        self.deliver(at, results.unwrap_or(Operand::Constant(ConstantId::UNSPECIFIED)), Exit::Value(after));
        self.current = other;
        let results = self.emit(at, builtin.op.clone(), [procedure, list]);
        self.deliver(at, results, Exit::Value(after));
        self.current = after;
        self.draft.add_parameter(after)
    }

    fn primitive(&mut self, at: Original, primitive: Primitive, operands: impl Into<Vec<Operand>>) -> Operand {
        self.emit(at, Op::Primitive(primitive), operands)
    }
}
