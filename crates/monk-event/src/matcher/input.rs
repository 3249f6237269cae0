//! What the match machine needs of its data, so that one machine serves both pieces and bytes.

use std::ops::Range;

use super::Matcher;
use crate::program::Entry;

/// What both tiers ask of the data. `at` is a cursor, and `count` the repetitions that a state has so far.
pub(crate) trait Questions {
    /// The cursor after one more repetition of `state`. Of a group, it only says whether a round may begin.
    /// `alternative` is 0, or counts the ends of a state that varies.
    fn take(&mut self, state: usize, at: u32, count: u32, alternative: u32) -> Option<u32>;
    /// Whether the piece at `at`, which has passed the tests of `state`, fits it.
    fn fits_inside(&mut self, state: usize, at: u32) -> bool {
        self.take(state, at, 0, 0).is_some()
    }
    /// The first state of a switch, from `state` on, that is worth trying at `at`.
    fn choose(&mut self, state: usize, _at: u32) -> Option<usize> {
        Some(state)
    }
    /// The cursor after an empty piece of `state`, if one is here.
    fn gap(&mut self, state: usize, at: u32) -> Option<u32>;
    /// Whether the children may stop here.
    fn accepts(&mut self, at: u32, trail: &[Entry]) -> bool;
}

/// What the interpreter asks besides. Generated code has its own answers.
pub(crate) trait Input<'a>: Questions {
    fn matcher(&mut self) -> &mut Matcher<'a>;
    fn start(&self) -> u32;
    /// How many choices may be taken back before failures are worth remembering. A streamed program, which does
    /// not know how much data is its own, gets as many more as its cursor has gone on.
    fn patience(&self) -> usize;
    /// Whether it is worth asking for a repetition here.
    fn has_room(&self, at: u32, count: u32) -> bool;
    /// Whether what lies between two cursors is more than an empty last piece.
    fn advances(&self, from: u32, to: u32) -> bool;
    /// Whether no data is left.
    fn is_spent(&self, at: u32) -> bool;
    /// At least as many repetitions as there is still data for.
    fn remaining(&self, at: u32) -> u32;
    /// The furthest cursor so far.
    fn reach(&self, at: u32, trail: &[Entry]) -> u32;
    /// The text at a cursor, for a diagnosis.
    fn found(&self, at: u32) -> Range<usize>;
}
