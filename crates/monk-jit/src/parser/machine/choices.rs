//! Emits the jumps that depend on a number: to an alternative of a switch, and to what takes back an entry.

use std::mem::offset_of;

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC::{Equal, SignedLessThanOrEqual};
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_frontend::Switch;
use monk_event::program::{Action, Entry, State};

use super::{AT, COUNT, ENTRY, Emitter, FLAGS, LINK, Label, Layout, Register};
use crate::memory::call_c;
use crate::parser::{self, Frame, GAVE_UP, MISMATCH, NO_CURSOR, UNREACHED};

impl Emitter<'_, '_> {
    /// Where to go for the next member of a group, if there is one.
    pub(super) fn come_to(&self, member: Option<usize>) -> Option<Label> {
        let member = member?;
        Some(if self.program.states[member].switch.is_some() { Label::Choose(member) } else { self.attempt(member) })
    }

    fn attempt(&self, member: usize) -> Label {
        if self.program.states[member].unordered { Label::Try(member) } else { Label::Begin(member) }
    }

    pub(super) fn choose(&mut self, state: usize) {
        let (from, switch) = (self.constant(state as i64), self.program.states[state].switch.as_deref());
        self.builder.def_var(self.from, from);
        self.goto(Label::Dispatch(switch.expect("only an alternative is chosen").last()));
    }

    pub(super) fn dispatch(&mut self, last: usize) {
        let arguments = [self.frame, self.builder.use_var(self.from), self.builder.use_var(self.at)];
        let (chosen, none) = (call_c(self.builder, parser::choose as _, &arguments, I64), self.constant(NO_CURSOR));
        self.goto_if(Equal, chosen, none, Label::Stop(last));
        let (mut table, alternatives) =
            (Switch::new(), self.program.states[last].switch.iter().flat_map(|it| &it.states));
        for &state in alternatives.filter(|&&state| !self.layout.is_left_out[state]) {
            table.set_entry(state as u128, self.block(self.attempt(state)));
        }
        let unreached = self.block(Label::Return(UNREACHED));
        table.emit(self.builder, chosen, unreached);
    }

    pub(super) fn fail(&mut self) {
        let patience = self.argument(offset_of!(Frame, patience));
        let mut left = patience;
        if self.program.streamed {
            let (at, start) = (self.builder.use_var(self.at), self.argument(offset_of!(Frame, start)));
            let progress = self.builder.ins().isub(at, start);
            left = self.builder.ins().iadd(patience, progress);
        }
        self.goto_if_imm(SignedLessThanOrEqual, left, 0, Label::Return(GAVE_UP));
        let patience = self.builder.ins().iadd_imm_s(patience, -1);
        self.builder.ins().store(FLAGS, patience, self.frame, offset_of!(Frame, patience) as i32);

        let top = self.builder.use_var(self.top);
        let entry = self.builder.ins().iadd_imm_s(top, -ENTRY);
        self.builder.def_var(self.top, entry);
        let code = self.builder.ins().load(I32, FLAGS, entry, offset_of!(Entry, code) as i32);
        // An any-order group takes gaps in the name of a member that it need not have tried.
        let Layout { is_left_out, .. } = self.layout;
        let has_entries =
            |index: usize, state: &State| !is_left_out[if state.takes_gap { state.parent } else { index }];
        let (mismatch, mut table) = (self.block(Label::Return(MISMATCH)), Switch::new());
        for (index, state) in self.program.states.iter().enumerate().filter(|&(index, state)| has_entries(index, state))
        {
            for action in Entry::ACTIONS {
                let occurs = match action {
                    Action::Take => state.group.is_none(),
                    Action::Gap => state.takes_gap,
                    Action::Open | Action::Close => state.group.is_some() && index != 0,
                };
                let target = if occurs { self.block(Label::Undo(index, action)) } else { mismatch };
                table.set_entry(Entry::code(index, action).into(), target);
            }
        }
        table.emit(self.builder, code, mismatch);
    }

    /// Takes back the entry that was just popped.
    pub(super) fn undo(&mut self, index: usize, action: Action) {
        if index == 0 {
            return self.goto(Label::Return(MISMATCH));
        }
        let state = &self.program.states[index];
        if state.is_taken_back_with(action) {
            self.count_taken_back(index, |this| this.constant(1));
        }
        let mut entry = self.builder.use_var(self.top);
        let count = self.builder.ins().uload32(FLAGS, entry, COUNT);
        self.set(index, Register::Count, count);
        if matches!(action, Action::Take | Action::Close) {
            self.change_variety(state.parent, count, -1);
        }
        if action == Action::Close {
            let opened = self.builder.ins().uload32(FLAGS, entry, LINK);
            self.set(index, Register::Opened, opened);
            if !state.unordered {
                return self.goto(Label::Fail);
            }
            entry = self.round(index);
            self.builder.def_var(self.top, entry);
        }
        let at = self.builder.ins().uload32(FLAGS, entry, AT);
        self.builder.def_var(self.at, at);
        match action {
            Action::Take if state.varies => {
                let last = self.builder.ins().uload32(FLAGS, entry, LINK);
                let alternative = self.builder.ins().iadd_imm_u(last, 1);
                let next = self.ask(index, count, alternative);
                self.push(index, Action::Take, alternative);
                self.builder.def_var(self.at, next);
                self.repeat(index);
            }
            Action::Take if let Some(last) = state.last_heir => {
                self.goto_if_short(index, Label::Fail);
                self.goto(Label::Next(last));
            }
            _ if action == Action::Open || !state.unordered => self.goto(Label::Stop(index)),
            Action::Gap => self.goto(Label::Finish(state.parent)),
            _ => {
                self.goto_if_short(index, Label::Abandon(state.parent));
                self.finish_if_varied(state.parent);
            }
        }
    }
}
