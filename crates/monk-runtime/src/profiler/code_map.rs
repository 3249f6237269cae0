//! Says which place an address in compiled code belongs to.

use super::places::PlaceId;

/// One function with the calling convention of compiled procedures.
pub struct MachineCode {
    pub start: usize,
    /// A copy of its instructions.
    pub bytes: Box<[u8]>,
    /// The offset at which each place ends, in order. It begins where the one before ends.
    pub places: Vec<(u32, PlaceId)>,
    /// The offsets that jumps lead to, in order.
    pub blocks: Vec<u32>,
}

/// What compiled code was doing when it was interrupted.
#[derive(Debug, PartialEq)]
pub struct Running {
    pub place: PlaceId,
    /// If it has no frame: how many words above the stack pointer its return address is.
    pub return_slot: Option<usize>,
}

/// In order of address.
#[derive(Default)]
pub struct CodeMap(Vec<MachineCode>);

impl CodeMap {
    pub fn add(&mut self, code: MachineCode) {
        self.0.insert(self.0.partition_point(|known| known.start < code.start), code);
    }

    fn find(&self, address: usize) -> Option<(&MachineCode, usize)> {
        let code = &self.0[self.0.partition_point(|code| code.start <= address).checked_sub(1)?];
        Some((code, address - code.start)).filter(|(code, offset)| *offset < code.bytes.len())
    }

    pub fn running_at(&self, counter: usize) -> Option<Running> {
        let (code, offset) = self.find(counter)?;
        // An interrupt waits for a slow instruction to finish, so the time belongs to the one before, if that is known.
        let is_jumped_to = code.blocks.binary_search(&(offset as u32)).is_ok();
        let place = code.place_at(if is_jumped_to { offset } else { offset.saturating_sub(1) });
        Some(Running { place, return_slot: code.return_slot(offset) })
    }

    pub fn caller_at(&self, return_address: usize) -> Option<PlaceId> {
        self.find(return_address.wrapping_sub(1)).map(|(code, offset)| code.place_at(offset))
    }
}

impl MachineCode {
    fn place_at(&self, offset: usize) -> PlaceId {
        let next = self.places.partition_point(|(end, _)| *end as usize <= offset);
        self.places.get(next).or(self.places.last()).map_or(PlaceId::NONE, |(_, place)| *place)
    }

    /// A function of x86-64 begins with `push rbp; mov rbp, rsp`, and ends with `pop rbp` and a return or a tail call.
    fn return_slot(&self, offset: usize) -> Option<usize> {
        const POP_RBP: u8 = 0x5D;
        const RETURN: u8 = 0xC3;
        const JUMP: u8 = 0xFF;
        const HIGH_REGISTER: u8 = 0x41;
        let is_jump = |operand: u8| operand & 0xF8 == 0xE0;
        match self.bytes[offset.saturating_sub(1)..] {
            _ if offset < 2 => Some(offset),
            [POP_RBP, RETURN, ..] => Some(0),
            [POP_RBP, JUMP, operand, ..] | [POP_RBP, HIGH_REGISTER, JUMP, operand, ..] if is_jump(operand) => Some(0),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `push rbp; mov rbp, rsp`, then two blocks of `nop; pop rbp` that end in `ret` and in `jmp r11`.
    fn map() -> CodeMap {
        let bytes = [0x55, 0x48, 0x89, 0xE5, 0x90, 0x5D, 0xC3, 0x90, 0x5D, 0x41, 0xFF, 0xE3].into();
        let places = vec![(4, PlaceId(7)), (7, PlaceId(8)), (12, PlaceId(9))];
        CodeMap(vec![MachineCode { start: 100, bytes, places, blocks: vec![0, 7] }])
    }

    #[test]
    fn a_sample_goes_to_the_instruction_before_unless_that_is_in_another_block() {
        let places = [99, 100, 104, 105, 107, 112].map(|counter| map().running_at(counter).map(|at| at.place.0));
        assert_eq!(places, [None, Some(7), Some(7), Some(8), Some(9), None]);
    }

    #[test]
    fn the_return_address_is_found_where_there_is_no_frame() {
        let slots = [100, 101, 104, 106, 108, 109].map(|counter| map().running_at(counter).unwrap().return_slot);
        assert_eq!(slots, [Some(0), Some(1), None, Some(0), None, Some(0)]);
    }
}
