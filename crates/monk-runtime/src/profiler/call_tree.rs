//! Adds up samples by phase and stack of calls, in memory that is set aside beforehand.

use super::Phase;
use super::places::PlaceId;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::time::Duration;

const LONGEST_PATH: usize = 128;
const MOST_NODES: usize = 100_000;
/// Near the limit, this many nodes are kept for the innermost place of stacks that no longer fit.
const RESERVE: usize = 20_000;

/// The places of one stack, innermost first, with each cycle of recursion left out.
pub struct Path(Vec<PlaceId>);

impl Path {
    pub fn new() -> Self {
        Self(Vec::with_capacity(LONGEST_PATH))
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn add_caller(&mut self, place: PlaceId) {
        match self.0.iter().position(|known| *known == place) {
            _ if place == PlaceId::NONE => {}
            Some(earlier) => self.0.truncate(earlier + 1),
            None if self.0.len() < LONGEST_PATH - 1 => self.0.push(place),
            None if self.0.len() < LONGEST_PATH => self.0.push(PlaceId::MORE_CALLS),
            None => {}
        }
    }
}

#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    place: PlaceId,
    samples: u64,
    time: Duration,
}

/// The first nodes are the roots, one for each phase.
pub struct CallTree {
    nodes: Vec<Node>,
    children: FxHashMap<(u32, PlaceId), u32>,
}

/// The samples of one stack, whose places are outermost first.
#[derive(Debug, PartialEq)]
pub struct Stack {
    pub phase: Phase,
    pub places: Vec<PlaceId>,
    pub samples: u64,
    pub time: Duration,
}

impl CallTree {
    pub fn new() -> Self {
        let mut nodes = Vec::with_capacity(MOST_NODES);
        nodes.resize(Phase::ALL.len(), Node { parent: 0, place: PlaceId::NONE, samples: 0, time: Duration::ZERO });
        Self { nodes, children: FxHashMap::with_capacity_and_hasher(MOST_NODES, FxBuildHasher) }
    }

    pub fn add(&mut self, phase: Phase, Path(path): &Path, time: Duration) {
        let root = phase as u32;
        let node = self.find(root, path, MOST_NODES - RESERVE);
        let node = node.or_else(|| self.find(root, &[path[0], PlaceId::MORE_CALLS], MOST_NODES));
        let node = &mut self.nodes[node.unwrap_or(root) as usize];
        node.samples += 1;
        node.time += time;
    }

    /// The node for `path`, unless that would take more than `limit` nodes in all.
    fn find(&mut self, root: u32, path: &[PlaceId], limit: usize) -> Option<u32> {
        path.iter().try_rfold(root, |parent, &place| {
            self.children.get(&(parent, place)).copied().or_else(|| {
                let child = Some(self.nodes.len()).filter(|count| *count < limit)? as u32;
                self.nodes.push(Node { parent, place, samples: 0, time: Duration::ZERO });
                self.children.insert((parent, place), child);
                Some(child)
            })
        })
    }

    pub fn stacks(&self) -> Vec<Stack> {
        let stack = |(mut index, &Node { samples, time, .. }): (usize, &Node)| {
            let mut places = Vec::new();
            while index >= Phase::ALL.len() {
                places.push(self.nodes[index].place);
                index = self.nodes[index].parent as usize;
            }
            places.reverse();
            Stack { phase: Phase::ALL[index], places, samples, time }
        };
        self.nodes.iter().enumerate().filter(|(_, node)| node.samples > 0).map(stack).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn path(places: impl IntoIterator<Item = u32>) -> Path {
        let mut path = Path::new();
        places.into_iter().for_each(|place| path.add_caller(PlaceId(place)));
        path
    }

    #[test]
    fn recursion_of_any_depth_is_one_stack() {
        let mut tree = CallTree::new();
        for depth in 1..500 {
            let calls = [7, 8].repeat(depth);
            tree.add(Phase::Rules, &path([&[9], &calls[..], &[6]].concat()), Duration::from_millis(1));
        }
        let (places, time) = ([6, 8, 7, 9].map(PlaceId).into(), Duration::from_millis(499));
        assert_eq!(tree.stacks(), [Stack { phase: Phase::Rules, places, samples: 499, time }]);
    }

    #[test]
    fn a_full_tree_loses_no_time_and_asks_for_no_memory() {
        let mut tree = CallTree::new();
        let room = |tree: &CallTree| (tree.nodes.capacity(), tree.children.capacity());
        let before = room(&tree);
        for first in (2..).step_by(200).take(22_000) {
            let length = if first < 200_000 { 200 } else { 1 };
            tree.add(Phase::Parse, &path(first..first + length), Duration::from_millis(1));
        }
        let stacks = tree.stacks();
        assert_eq!(stacks.iter().map(|stack| stack.time).sum::<Duration>(), Duration::from_secs(22));
        assert_eq!(stacks.iter().map(|stack| stack.places.len()).max(), Some(LONGEST_PATH));
        assert_eq!(room(&tree), before);
    }
}
