//! Walking and building lists, with circular ones in mind.

use crate::{Value, Vm};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ListEnd {
    Proper,
    /// The last cdr, which is neither a pair nor the empty list.
    Dotted(Value),
    Circular,
}

/// The items of a list. It stops on a circular one, after repeating some of them.
#[derive(Clone)]
pub struct ListItems<'a> {
    vm: &'a Vm,
    rest: Value,
    /// Brent's method: a pair that is moved up at each power of two, and met again only in a cycle.
    landmark: Value,
    steps: usize,
}

impl ListItems<'_> {
    /// The part of the list that has not been given yet.
    pub fn rest(&self) -> Value {
        self.rest
    }

    /// How the list ended, once the items have run out.
    pub fn end(&self) -> ListEnd {
        match self.rest {
            Value::NULL => ListEnd::Proper,
            rest if self.vm.as_pair(rest).is_some() => ListEnd::Circular,
            rest => ListEnd::Dotted(rest),
        }
    }
}

impl Iterator for ListItems<'_> {
    type Item = Value;

    #[inline]
    fn next(&mut self) -> Option<Value> {
        let pair = self.vm.as_pair(self.rest).filter(|pair| pair.value != self.landmark)?;
        self.steps += 1;
        if self.steps.is_power_of_two() {
            self.landmark = self.rest;
        }
        self.rest = pair.cdr();
        Some(pair.car())
    }
}

impl Vm {
    #[inline]
    pub fn items(&self, list: Value) -> ListItems<'_> {
        ListItems { vm: self, rest: list, landmark: Value::NULL, steps: 0 }
    }

    /// The items of `list`, if it is a proper list.
    pub fn proper_items(&self, list: Value) -> Option<Vec<Value>> {
        let mut items = self.items(list);
        let all = items.by_ref().collect();
        (items.end() == ListEnd::Proper).then_some(all)
    }

    /// See [`monk_ir::Primitive::CountToMap`].
    #[inline(always)]
    pub(crate) fn count_to_map(&self, list: Value, procedure: Option<Value>) -> Value {
        let mut items = self.items(list);
        let count = items.by_ref().count();
        let fits = items.end() == ListEnd::Proper && procedure.is_none_or(|procedure| self.is_procedure(procedure));
        if fits { self.int(count as i64) } else { Value::FALSE }
    }

    pub fn list(&self, items: &[Value]) -> Value {
        self.list_onto(items, Value::NULL)
    }

    pub fn list_onto(&self, items: &[Value], tail: Value) -> Value {
        items.iter().rfold(tail, |rest, item| self.cons(*item, rest))
    }
}
