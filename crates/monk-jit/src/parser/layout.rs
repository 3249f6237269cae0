//! Uses the tally of a program to put its usual alternatives first, and to leave out most of a large one.
//!
//! Invariant: any tally gives a parser that decides the same, so one from a saved profile need not be trusted.

use std::cmp::Reverse;

use monk_event::Delimiters;
use monk_event::program::Program;

/// Of a larger program, only the sets that data has reached are compiled.
const MAX_WHOLE: usize = 1000;

pub(super) struct Layout {
    /// How many states get code.
    pub size: usize,
    /// For each state whose parent can be opened, its place among the registers.
    pub places: Vec<Option<u32>>,
    /// Whether the code hands over to the interpreter where it would open a set, or pick an alternative of a switch.
    pub is_left_out: Vec<bool>,
    /// For a group that takes its members in any order, the one to try first.
    pub first: Vec<Option<usize>>,
    /// For a member of such a group, the one to try after it.
    pub next: Vec<Option<usize>>,
    /// Whether a state has been part of no match, although there were some.
    pub is_rare: Vec<bool>,
}

impl Layout {
    pub fn new(program: &Program, delimiters: &Delimiters) -> Self {
        let (matches, size) = (&program.tally().matches, program.states.len());
        let is_rare = matches.iter().map(|count| count.get() == 0 && matches[0].get() > 0).collect();
        let (first, next, places, is_left_out) = (vec![None; size], vec![None; size], vec![None; size], Vec::new());
        let mut layout = Self { size: 0, places, is_left_out, first, next, is_rare };
        let mut places = 0..;
        for (index, state) in program.states.iter().enumerate() {
            let is_unreached = size > MAX_WHOLE && index > 0 && !state.is_reached.get() && matches[index].get() == 0;
            let is_orphan = index > 0 && layout.is_left_out[state.parent];
            layout.is_left_out.push(is_orphan || is_unreached && (state.group.is_some() || state.switch.is_some()));
            layout.places[index] = if is_orphan { None } else { places.next() };
            layout.size += usize::from(!layout.is_left_out[index]);
        }
        for (index, state) in program.states.iter().enumerate() {
            let Some(group) = state.group.filter(|group| group.any_order && !layout.is_left_out[index]) else {
                continue;
            };
            let mut members: Vec<usize> = program.members(group).collect();
            let mut rest = &mut members[..];
            while !rest.is_empty() {
                let exclusive;
                (exclusive, rest) = rest.split_at_mut(exclusive_count(program, delimiters, rest).max(1));
                exclusive.sort_by_key(|&member| Reverse(matches[member].get()));
            }
            layout.first[index] = members.first().copied();
            members.windows(2).for_each(|pair| layout.next[pair[0]] = Some(pair[1]));
        }
        layout
    }
}

/// How many of the first `members` no piece can fit two of. The first that fits is taken, so only those may be swapped.
fn exclusive_count(program: &Program, delimiters: &Delimiters, members: &[usize]) -> usize {
    let mut taken: Vec<&[u8]> = Vec::new();
    let stands_apart = |member: &&usize| {
        let Some(own) = required_prefixes(program, delimiters, **member) else { return false };
        let clashes = own.iter().any(|own| taken.iter().any(|other| own.starts_with(other) || other.starts_with(own)));
        taken.extend(own.iter().map(Vec::as_slice));
        !clashes
    };
    members.iter().take_while(stands_apart).count()
}

/// The literals with one of which each piece of a state must begin.
fn required_prefixes<'p>(program: &'p Program, delimiters: &Delimiters, state: usize) -> Option<&'p [Vec<u8>]> {
    let state = Some(&program.states[state])
        .filter(|state| state.group.is_none() && state.switch.is_none() && !program.streamed)?;
    // An array's tags apply to each repetition, not to the piece.
    let mut tests = state.shape.as_deref().filter(|shape| !shape.is_array())?.tests().iter();
    tests.find_map(|test| Some(test.as_prefixes(delimiters).filter(|_| !test.is_inverted())?.0))
}
