//! Gathers the backtracking of every plan that is used, and finds its nodes in the source.

use super::{Location, Profiler};
use crate::{Span, Vm};
use monk_event::{NodeOrigin, Plan, Retries};
use monk_syntax::{Datum, SourceId, Sources, name_to_bytes, read_all, readable};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A node whose matches the parser has had to take back.
pub struct Backtracking {
    /// The names from the root, joined by dots.
    pub node: String,
    pub place: Option<Location>,
    pub retries: Retries,
}

type Totals = FxHashMap<NodeOrigin, Retries>;

#[derive(Default)]
pub(super) struct Plans {
    kept: FxHashMap<*const Plan, Rc<Plan>>,
    /// How many were left when those out of use were last dropped.
    survivors: usize,
    dropped: Totals,
}

fn add_up(totals: &mut Totals, plan: &Plan) {
    plan.retries().into_iter().for_each(|(node, retries)| *totals.entry(node).or_default() += retries);
}

impl Profiler {
    #[cold]
    pub(crate) fn note_plan(&self, plan: &Rc<Plan>) {
        let Plans { kept, survivors, dropped } = &mut *self.plans.borrow_mut();
        kept.entry(Rc::as_ptr(plan)).or_insert_with(|| plan.clone());
        // Rules may resolve a definition for each event.
        if kept.len() > 2 * *survivors + 16 {
            kept.extract_if(|_, plan| Rc::strong_count(plan) == 1).for_each(|(_, plan)| add_up(dropped, &plan));
            *survivors = kept.len();
        }
    }
}

impl Plans {
    pub fn list(&self, vm: &Vm) -> Vec<Backtracking> {
        let mut totals = self.dropped.clone();
        self.kept.values().for_each(|plan| add_up(&mut totals, plan));
        let mut finder = Finder { sources: &vm.sources.borrow(), forms: FxHashMap::default() };
        let describe = |(origin, retries): (NodeOrigin, _)| {
            let span = finder.find(&origin).unwrap_or(origin.resolved_at);
            let names: Vec<_> = origin.path.iter().map(|(name, _)| finder.public_name(name)).collect();
            Backtracking { node: names.join("."), place: finder.sources.locate(span), retries }
        };
        totals.into_iter().map(describe).collect()
    }
}

/// A node list is a value, which has no spans. So its source is read again.
struct Finder<'a> {
    sources: &'a Sources,
    forms: FxHashMap<SourceId, Vec<Datum>>,
}

impl Finder<'_> {
    /// A name that no source holds may have come from an event.
    fn public_name(&self, name: &str) -> String {
        let bytes = name_to_bytes(name);
        let is_public = self.sources.texts().any(|(_, text)| memchr::memmem::find(text, &bytes).is_some());
        if is_public { readable(&bytes) } else { "?".to_owned() }
    }

    /// The node in the form that resolved its list, or else the only one of its kind in any source.
    fn find(&mut self, origin: &NodeOrigin) -> Option<Span> {
        let at = origin.resolved_at;
        let holds_call =
            |form: &Datum| form.span.source == at.source && (form.span.start..form.span.end).contains(&at.start);
        let near = self.search(origin, |source| source == at.source, holds_call);
        near.first().copied().or_else(|| match self.search(origin, |_| true, |_| true)[..] {
            [only] => Some(only),
            _ => None,
        })
    }

    fn search(
        &mut self,
        origin: &NodeOrigin,
        is_source: impl Fn(SourceId) -> bool,
        is_form: impl Fn(&Datum) -> bool,
    ) -> Vec<Span> {
        let mut found = Vec::new();
        for (source, text) in self.sources.texts_by_id().filter(|(source, _)| is_source(*source)) {
            let forms = self.forms.entry(source).or_insert_with(|| read_all(text, source).unwrap_or_default());
            forms.iter().filter(|form| is_form(form)).for_each(|form| origin.find_in(form, &mut found));
        }
        found
    }
}
