//! A profile as a picture of its call stacks.
//!
//! Widths are in percent, so the picture fills any window, and each box is an `svg` element, which clips its label
//! where the script cannot shorten it.
//!
//! Invariant: text from the user's files is written only by [`escaped`], and never into the script or the styles.

use super::text::{counted, milliseconds};
use super::{Cost, Profile, Tier, charged_calls, phase_name, printable, quotation};
use monk_runtime::profiler::{Call, Phase, Sample};
use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::Duration;

const STYLE: &str = include_str!("flame_graph.css");
const SCRIPT: &str = include_str!("flame_graph.js");
const ROW_HEIGHT: usize = 24;
const HEADER_HEIGHT: usize = 92;
const FOOTER_HEIGHT: usize = 36;
/// A box with a smaller share is left out.
const LEAST_SHARE: f64 = 0.0005;
const QUOTED_WIDTH: usize = 160;

/// What a box stands for. Those on one parent are in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    All,
    Phase(usize),
    Line { number: usize, index: usize },
    Procedure(usize),
}

#[derive(Default)]
struct Node {
    cost: Cost,
    samples: u64,
    children: BTreeMap<Subject, Node>,
}

impl Node {
    fn height(&self) -> usize {
        1 + self.children.values().map(Node::height).max().unwrap_or(0)
    }

    fn drop_below(&mut self, least: Duration) {
        self.children.retain(|_, child| child.cost.total >= least);
        self.children.values_mut().for_each(|child| child.drop_below(least));
    }
}

fn escaped(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// Each procedure once: one that is called again goes on from its first box.
fn without_recursion(calls: &[Call]) -> Vec<Call> {
    let mut chain: Vec<Call> = Vec::new();
    for call in calls {
        chain.truncate(chain.iter().position(|known| known.procedure == call.procedure).unwrap_or(chain.len()));
        chain.push(*call);
    }
    chain
}

impl Profile {
    /// A flame graph, as an SVG document that needs no other file.
    pub fn flame_graph(&self) -> String {
        let root = self.tree();
        let bottom = HEADER_HEIGHT + root.height() * ROW_HEIGHT;
        let (height, footer) = (bottom + FOOTER_HEIGHT, bottom + 22);
        let mut boxes = String::new();
        self.draw(&mut boxes, Subject::All, &root, Duration::ZERO, bottom - ROW_HEIGHT);
        let (headline, legend) = (self.headline(), legend());
        let hint = self.caution().unwrap_or("Width is time. Each box calls those above it. Click one to zoom.");
        format!(
            r#"<?xml version="1.0" encoding="UTF-8"?>
<svg xmlns="http://www.w3.org/2000/svg" width="100%" height="{height}">
<title>Monk profile</title>
<style>
{STYLE}</style>
<rect class="paper" width="100%" height="100%"/>
<text class="headline" x="1%" y="26">{headline}</text>
<text class="hint" x="1%" y="46">{hint}</text>
<svg x="1%" y="58" width="98%">{legend}</svg>
<svg id="boxes" x="1%" width="98%">
{boxes}</svg>
<text id="details" x="1%" y="{footer}"/>
<script><![CDATA[
{SCRIPT}]]></script>
</svg>
"#
        )
    }

    fn tree(&self) -> Node {
        let mut root = Node::default();
        for sample in &self.recording.samples {
            let count = |node: &mut Node, is_native| {
                node.cost.add(sample.time, is_native);
                node.samples += sample.count;
            };
            count(&mut root, false);
            let mut node = &mut root;
            for (subject, is_native) in self.stack_of(sample) {
                node = node.children.entry(subject).or_default();
                count(node, is_native);
            }
        }
        root.drop_below(root.cost.total.mul_f64(LEAST_SHARE));
        root
    }

    /// The procedures, then the line of the last, and any parsing or writing that the line does.
    fn stack_of(&self, sample: &Sample) -> Vec<(Subject, bool)> {
        let (calls, phase) = (without_recursion(charged_calls(sample)), (Subject::Phase(sample.phase as usize), false));
        let Some(last) = calls.last() else { return vec![phase] };
        let line = last.line.map(|index| Subject::Line { number: self.recording.lines[index].line, index });
        let below = (sample.phase == Phase::Load).then_some(phase);
        let above = matches!(sample.phase, Phase::Parse | Phase::Write).then_some(phase);
        let procedures = calls.iter().map(|call| (Subject::Procedure(call.procedure), call.is_native));
        below.into_iter().chain(procedures).chain(line.map(|line| (line, last.is_native))).chain(above).collect()
    }

    /// Its classes, its label and its full name.
    fn describe(&self, subject: Subject, tier: Tier) -> (String, String, String) {
        let tier = tier.name();
        match subject {
            Subject::All => ("all".to_owned(), "all".to_owned(), "all".to_owned()),
            Subject::Phase(phase) => [phase_name(Phase::ALL[phase]); 3].map(str::to_owned).into(),
            Subject::Line { number, index } => {
                let line = &self.recording.lines[index];
                let source = quotation(line, QUOTED_WIDTH);
                (
                    format!("line {tier}"),
                    format!("{number}: {source}"),
                    format!("{}, {tier}: {source}", self.place(line)),
                )
            }
            Subject::Procedure(index) => {
                let procedure = &self.recording.procedures[index];
                let Some(place) = &procedure.place else {
                    return ("all".to_owned(), procedure.name.clone(), procedure.name.clone());
                };
                let label = format!("{} ({})", procedure.name, self.place(place));
                (tier.to_owned(), label.clone(), format!("{label}, {tier}"))
            }
        }
    }

    fn draw(&self, svg: &mut String, subject: Subject, node: &Node, mut start: Duration, y: usize) {
        let (whole, time) = (self.sampled_time(), node.cost.total);
        if whole.is_zero() {
            return;
        }
        let [x, width] = [start, time].map(|part| 100.0 * part.div_duration_f64(whole));
        let (classes, label, name) = self.describe(subject, node.cost.tier(false));
        let (label, name, share) = (escaped(&label), escaped(&name), self.share(time));
        let figures = format!("{share}, {} ms, {}", milliseconds(time), counted(node.samples, "sample"));
        _ = writeln!(
            svg,
            r#"<svg class="box {classes}" x="{x:.4}%" y="{y}" width="{width:.4}%" height="{ROW_HEIGHT}"><title>{figures} | {name}</title><rect width="100%" height="100%"/><text x="5" y="16">{label}<tspan dx="10">{share}</tspan></text></svg>"#
        );
        for (subject, child) in &node.children {
            self.draw(svg, *subject, child, start, y - ROW_HEIGHT);
            start += child.cost.total;
        }
    }
}

fn legend() -> String {
    let tiers = [Tier::Native, Tier::Mixed, Tier::Interpreted].map(Tier::name);
    let phases = Phase::ALL.into_iter().filter(|phase| *phase != Phase::Rules).map(phase_name);
    let (mut svg, mut x) = (String::new(), 0);
    for name in tiers.into_iter().chain(phases) {
        let text = x + 18;
        _ = write!(
            svg,
            r#"<g class="{name}"><rect x="{x}" width="14" height="14"/><text x="{text}" y="11">{name}</text></g>"#
        );
        x = text + 7 * name.len() + 18;
    }
    svg
}
