//! Where generated code keeps the addresses of the blocks that it has reached.
//!
//! Checking each address before its use would cost as much as the copy that uses it. So the event holds them, and
//! when blocks move or are dropped it points all at [`LOST`], whose nodes fail the tests that code makes anyway.

use crate::tree::{At, Node};

/// How many cursors an event has.
pub const CURSORS: usize = 32;

/// The slots of the two blocks here. Their headers say that they have none.
pub const STAND_IN_WIDTH: usize = 255;

/// The length of a node of [`LOST`]. It is no length of text, and not that of a built node.
pub const LOST_LENGTH: u32 = Node::BUILT - 1;

/// What a cursor that may be wrong points to.
static LOST: [Node; 1 + STAND_IN_WIDTH] = {
    let mut block = [Node { start: 1, length: LOST_LENGTH, children: At::NONE, more: At::NONE }; _];
    block[0].start = 0;
    block
};

/// The children of an absent node.
static ABSENT: [Node; 1 + STAND_IN_WIDTH] = [Node::ABSENT; _];

/// The address of the block that a cursor points to when it must be found again.
#[inline(always)]
pub fn lost() -> usize {
    LOST.as_ptr() as usize
}

#[repr(C)]
pub(crate) struct Cursors {
    pub blocks: [usize; CURSORS],
    /// Whether one may point to [`ABSENT`], which a write can make wrong without moving anything.
    pub has_absent: u32,
}

impl Cursors {
    pub fn new() -> Self {
        Self { blocks: [lost(); _], has_absent: 0 }
    }

    #[inline(always)]
    pub fn lose_all(&mut self) {
        *self = Self::new();
    }

    #[inline(always)]
    pub fn expect_write(&mut self) {
        if self.has_absent != 0 {
            self.lose_absent();
        }
    }

    #[inline(never)]
    fn lose_absent(&mut self) {
        self.blocks = self.blocks.map(|block| if block == ABSENT.as_ptr() as usize { lost() } else { block });
        self.has_absent = 0;
    }

    /// The address of the block for the children of an absent node.
    #[inline(always)]
    pub fn absent(&mut self) -> usize {
        self.has_absent = 1;
        ABSENT.as_ptr() as usize
    }

    #[inline(always)]
    pub fn is_absent(address: usize) -> bool {
        address.wrapping_sub(ABSENT.as_ptr() as usize) < size_of_val(&ABSENT)
    }
}
