//! Splits the arrays among fields that go by position.

use super::split::count_repetitions;
use crate::delimiters::Separators;
use crate::error::Result;
use crate::scan::{Blocks, Job, Kernel};
use crate::shape::Positions;
use crate::tree::{At, Tree};

/// Splits those of the `count` fields in `block` that are arrays into their repetitions.
pub(super) struct Arrays<'a> {
    pub tree: &'a mut Tree,
    pub text: &'a [u8],
    pub separators: Separators,
    pub positions: &'a Positions,
    pub block: At,
    pub count: usize,
}

impl Job for Arrays<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Result<()> {
        let Self { tree, text, separators, positions, block, count } = self;
        let Some(delimiter) = separators.array else { return Ok(()) };
        let whole = tree[block.slot(0)].span().start..tree[block.slot(count - 1)].span().end;
        let mut blocks = Blocks::new(text, whole, separators.escape);
        // The field that is being split, the repetitions that it has so far, and where it ends.
        let (mut number, mut stored, mut end) = (0, 0, tree[block.slot(0)].span().end);
        while let Some(bytes) = blocks.next(kernel) {
            for place in bytes.find(kernel, delimiter) {
                while end <= place {
                    if stored > 0 {
                        count_repetitions(tree, positions.body.child(number), block.slot(number));
                    }
                    (number, stored) = (number + 1, 0);
                    end = tree[block.slot(number)].span().end;
                }
                if positions.body.child(number).is_array() {
                    let last = tree.stored(block.slot(number), stored);
                    tree[last].length = place as u32 - tree[last].start;
                    stored += 1;
                    tree.add_text(block.slot(number), stored, place + 1..end)?;
                }
            }
        }
        count_repetitions(tree, positions.body.child(number), block.slot(number));
        Ok(())
    }
}
