//! Picks among adjacent alternatives by a tag that tells them apart, such as the message type in a header.
//!
//! Invariant: a switch passes over only those that cannot fit. The rest are tried as ever, in their order.

use std::cmp::Reverse;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::clues::{Clue, Places, clues};
use super::{Group, Program};

/// The fewest alternatives that are worth a switch. Tags at the start of a piece are quick to try in turn.
const LEAST_DEEP: usize = 3;
const LEAST_SHALLOW: usize = 16;

const WORD: usize = size_of::<u64>();

pub struct Switch {
    /// The alternatives, in order.
    pub states: Vec<usize>,
    /// From a piece to where their tags stand.
    pub(crate) path: Vec<Places>,
    pub(crate) keys: Keys,
    /// The tags at the start of the piece, if all have one and `path` leads further. They rule out most pieces.
    pub(crate) heads: Option<Keys>,
}

impl Switch {
    pub fn last(&self) -> usize {
        self.states[self.states.len() - 1]
    }
}

/// The states that want each literal, or the first word of a longer one.
#[derive(Default)]
pub(crate) struct Keys {
    lengths: Vec<usize>,
    states: FxHashMap<(usize, u64), Vec<usize>>,
}

impl Keys {
    /// `None` unless all of `members` have a clue at `path`.
    fn new(members: &[Member], path: &[Places]) -> Option<Self> {
        let mut keys = Self::default();
        for member in members {
            for literal in member.literals_at(path)? {
                let (mut word, length) = ([0; WORD], literal.len().min(WORD));
                word[..length].copy_from_slice(&literal[..length]);
                keys.states.entry((length, u64::from_le_bytes(word))).or_default().push(member.state);
                if !keys.lengths.contains(&length) {
                    keys.lengths.push(length);
                }
            }
        }
        Some(keys)
    }

    /// The first state, from `from` on, with a literal that the padded `text` begins with.
    #[inline]
    pub fn first(&self, text: &[u8], from: usize) -> Option<usize> {
        let word = u64::from_le_bytes(*text.first_chunk().expect("text is padded"));
        let first_of = |&length: &usize| {
            let mask = u64::MAX.unbounded_shr(8 * (WORD - length) as u32);
            self.states.get(&(length, word & mask))?.iter().copied().find(|&state| state >= from)
        };
        self.lengths.iter().filter_map(first_of).min()
    }
}

struct Member<'s> {
    state: usize,
    /// Empty if it must be tried whatever the piece, or has a switch already.
    clues: Vec<Clue<'s>>,
}

impl<'s> Member<'s> {
    fn literals_at(&self, path: &[Places]) -> Option<&'s [Vec<u8>]> {
        self.clues.iter().find(|clue| clue.path == path).map(|clue| clue.literals)
    }
}

impl Program {
    pub(super) fn add_switches(&mut self, group: Group) {
        for switch in self.switches(group).into_iter().map(Rc::new) {
            switch.states.iter().for_each(|&state| self.states[state].switch = Some(switch.clone()));
        }
    }

    fn switches(&self, group: Group) -> Vec<Switch> {
        let member = |index: usize| {
            let state = &self.states[index];
            let shape = state.shape.as_deref().filter(|_| group.any_order || state.min == 0);
            Member { state: index, clues: shape.map_or(Vec::new(), clues) }
        };
        let (mut members, mut switches): (Vec<_>, _) = (self.members(group).map(member).collect(), Vec::new());
        for path in telling_paths(&members) {
            let least = if path.is_empty() { LEAST_SHALLOW } else { LEAST_DEEP };
            let has_clue = |member: &Member| member.literals_at(&path).is_some();
            for run in members.chunk_by_mut(|one, other| has_clue(one) && has_clue(other)) {
                let keys = (run.len() >= least).then(|| Keys::new(run, &path)).flatten();
                let Some(keys) = keys.filter(|keys| keys.states.len() > 1) else { continue };
                let heads = Keys::new(run, &[]).filter(|_| !path.is_empty());
                let states = run.iter().map(|member| member.state).collect();
                switches.push(Switch { states, path: path.clone(), keys, heads });
                run.iter_mut().for_each(|member| member.clues.clear());
            }
        }
        switches
    }
}

/// The paths that may be worth a switch: those with the most different tags first, and the start of the piece last.
fn telling_paths(members: &[Member]) -> Vec<Vec<Places>> {
    let mut tags: FxHashMap<&[Places], Vec<&[Vec<u8>]>> = FxHashMap::default();
    for clue in members.iter().flat_map(|member| &member.clues).filter(|clue| !clue.path.is_empty()) {
        tags.entry(&clue.path).or_default().push(clue.literals);
    }
    let mut paths: Vec<_> = tags.into_iter().filter(|(_, tags)| tags.len() >= LEAST_DEEP).collect();
    for (_, tags) in &mut paths {
        tags.sort_unstable();
        tags.dedup();
    }
    paths.sort_by_key(|(_, tags)| Reverse(tags.len()));
    paths.into_iter().map(|(path, _)| path.to_vec()).chain([Vec::new()]).collect()
}
