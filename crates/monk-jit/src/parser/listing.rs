//! Writes a match program as text: one line for each state, indented by the sets that it is in.

use std::fmt::Write;

use monk_event::UNBOUNDED;
use monk_event::program::Program;

pub(super) fn listing(program: &Program) -> String {
    let ground = if program.streamed { "bytes".to_owned() } else { format!("pieces of level {}", program.level) };
    let mut text = format!("match {ground}{}\n", if program.exact { ", all of them" } else { "" });
    for (index, state) in program.states.iter().enumerate() {
        let depth = std::iter::successors(Some(index), |&at| (at > 0).then(|| program.states[at].parent)).count();
        _ = write!(text, "{:1$}s{index}", "", 2 * depth);
        if let Some(shape) = &state.shape {
            let max = if state.max == UNBOUNDED { "*".to_owned() } else { state.max.to_string() };
            _ = write!(text, " {} {}..{max}", shape.name(), state.min);
            shape.tests().iter().for_each(|test| _ = write!(text, ", {}", test.describe()));
        }
        if let Some(group) = state.group {
            text += if group.any_order { " in any order:" } else { " in order:" };
        }
        if let matches @ 1.. = program.tally().matches[index].get() {
            _ = write!(text, " (matched {matches})");
        }
        text.push('\n');
    }
    text
}
