//! What the machine tells a diagnosis.

use super::Machine;
use crate::matcher::Input;
use crate::matcher::diagnosis::Expected;

impl<'a, I: Input<'a>> Machine<'_, I> {
    #[cold]
    pub(super) fn take_optional(&mut self, index: usize, alternative: u32) -> Option<u32> {
        let mut start = Some(self.input.found(self.at).start);
        let mut swap = |input: &mut I| {
            input.matcher().diagnosis.iter_mut().for_each(|it| std::mem::swap(&mut it.optional_at, &mut start))
        };
        swap(self.input);
        let next = self.input.take(index, self.at, self.registers[index].count, alternative);
        swap(self.input);
        next
    }

    pub(super) fn note_missing(&mut self, mut index: usize) {
        if self.input.matcher().diagnosis.is_none() {
            return;
        }
        let mut state = &self.program.states[index];
        if state.min > 1 && self.registers[index].count > 0 {
            return self.note(index, Expected::Repetitions(state.min));
        }
        let is_needed = |&member: &usize| self.program.states[member].min > 0;
        while let Some(member) = state.group.and_then(|group| self.program.members(group).find(is_needed)) {
            (index, state) = (member, &self.program.states[member]);
        }
        self.note(index, state.shape.as_deref().map_or(Expected::Piece, Expected::of));
    }

    pub(super) fn note(&mut self, index: usize, expected: Expected) {
        if self.input.matcher().diagnosis.is_some() {
            let found = self.input.found(self.at);
            self.input.matcher().within(self.program, index, |matcher| matcher.note(found, || expected));
        }
    }
}
