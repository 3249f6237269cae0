//! Saved profiles: what one run has learnt, kept so that another can compile without warming up.
//!
//! Code is known by the digest of its top-level form and by offsets in that form. So an edit loses only the form that
//! it touches, and a profile outlives changes to the IR.
//!
//! Invariant: all that a profile gives is a guess that compiled code checks, or a choice of when and how to lay code
//! out. One that lies makes a run slower and nothing else.

mod apply;
mod collect;
mod keys;
pub mod record;

use crate::code::{Origin, Unit};
use crate::label::{one_line, without_folder};
use crate::path::PathSite;
use crate::{Value, Vm};
use monk_event::{Event, Plan};
use monk_syntax::Span;
use record::{Digest, FileRecord, PathRecord, PlanKey, ProcedureKey, Record};
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};
use std::sync::Arc;

/// Rules that make a definition for each event have plans without end.
const MOST_PLANS: usize = 1024;
/// Likewise for the event maps of one plan.
const MOST_MAPS: usize = 64;

/// A path whose event map has not been made yet.
type WaitingPath = (Weak<PathSite>, PathRecord);

/// What a machine does with saved profiles.
#[derive(Default)]
pub struct Guidance {
    pub profile: Option<Arc<Record>>,
    /// Whether a profile will be asked for.
    pub records: bool,
}

pub(crate) struct KnownPlan {
    pub key: PlanKey,
    pub plan: Rc<Plan>,
    /// The addresses of its first events, which may no longer exist.
    pub maps: Vec<usize>,
}

#[derive(Default)]
pub(crate) struct Guide {
    guidance: Guidance,
    has_warned: Cell<bool>,
    /// The place of each procedure in the profile, and how often it has been compiled at its word.
    procedures: RefCell<FxHashMap<ProcedureKey, (usize, u32)>>,
    digests: RefCell<FxHashMap<Span, Digest>>,
    /// The latest unit of each form.
    units: RefCell<FxHashMap<Digest, Weak<Unit>>>,
    plans: RefCell<Vec<KnownPlan>>,
    waiting: RefCell<FxHashMap<(PlanKey, usize), Vec<WaitingPath>>>,
}

impl Guide {
    pub fn new(guidance: Guidance) -> Self {
        let procedures = guidance.profile.iter().flat_map(|profile| &profile.procedures);
        let procedures = procedures.enumerate().map(|(index, procedure)| (procedure.key, (index, 0)));
        Self { procedures: RefCell::new(procedures.collect()), guidance, ..Self::default() }
    }

    fn is_active(&self) -> bool {
        self.guidance.records || self.guidance.profile.is_some()
    }
}

impl Vm {
    /// Call it once the compilers are installed, and before any code runs.
    pub fn start_guide(&self) {
        if self.guide.guidance.records {
            self.tiers.parsers.start_recording();
        }
        // Otherwise code would take each for a constant until its first assignment.
        let variables = self.guide.guidance.profile.iter().flat_map(|profile| &profile.variables);
        variables.for_each(|name| self.cell(name).expect_changes());
    }

    /// `main` is the closure of a new unit.
    pub(crate) fn guide_unit(&self, unit: &Rc<Unit>, main: Value) {
        if let Some(form) = self.guide.is_active().then(|| self.form_digest(unit)).flatten()
            && self.guide.units.borrow_mut().insert(form, Rc::downgrade(unit)).is_none()
            && self.guide.guidance.records
        {
            // The collector would free a form that has finished, before its loops are saved.
            self.keep(main);
        }
    }

    pub(crate) fn guide_plan(&self, plan: &Rc<Plan>) {
        let mut plans = self.guide.plans.borrow_mut();
        if !self.guide.is_active()
            || plans.len() == MOST_PLANS
            || plans.iter().any(|known| Rc::ptr_eq(&known.plan, plan))
        {
            return;
        }
        let outline = Digest(plan.outline());
        let key = PlanKey { outline, earlier: plans.iter().filter(|known| known.key.outline == outline).count() };
        plans.push(KnownPlan { key, plan: plan.clone(), maps: Vec::new() });
        self.apply_to_plan(key, plan);
    }

    pub(crate) fn guide_map(&self, map: &RefCell<Event>) {
        let mut plans = self.guide.plans.borrow_mut();
        let is_its_plan = |known: &&mut KnownPlan| Rc::ptr_eq(&known.plan, map.borrow().plan());
        let Some(known) = plans.iter_mut().find(is_its_plan).filter(|known| known.maps.len() < MOST_MAPS) else {
            return;
        };
        let waiting = self.guide.waiting.borrow_mut().remove(&(known.key, known.maps.len()));
        known.maps.push(map.as_ptr().addr());
        for (site, saved) in waiting.unwrap_or_default() {
            site.upgrade().inspect(|site| site.restore(self, &saved, Some(known)));
        }
    }

    /// Only the forms of a source have one. Code from `eval` may be made of data.
    fn form_digest(&self, unit: &Unit) -> Option<Digest> {
        let span = Some(unit.span()).filter(|_| unit.origin == Origin::Form)?;
        let digest = || Digest::of(self.sources.borrow().bytes(span).unwrap_or_default());
        Some(*self.guide.digests.borrow_mut().entry(span).or_insert_with(digest))
    }

    fn files(&self) -> Vec<FileRecord> {
        let record = |(name, text)| FileRecord { name: without_folder(name).to_owned(), digest: Digest::of(text) };
        self.sources.borrow().texts().map(record).collect()
    }

    /// Warns, once, if the profile was saved for other files than those that have been loaded so far.
    pub fn check_profile(&self) {
        if !self.guide.has_warned.get()
            && let Some(cause) = self.staleness()
        {
            self.guide.has_warned.set(true);
            self.journal().warn(format_args!("the profile is stale: {cause}; only what still fits is used"));
        }
    }

    fn staleness(&self) -> Option<String> {
        let (saved, loaded) = (&self.guide.guidance.profile.as_ref()?.files, self.files());
        let is_gone = |file: &&FileRecord| loaded.iter().all(|now| now.digest != file.digest);
        let has_changed = |file: &&FileRecord| {
            loaded.iter().any(|now| now.name == file.name && saved.iter().all(|saved| saved.digest != now.digest))
        };
        let mut changed = saved.iter().filter(is_gone).filter(has_changed).map(|file| one_line(&file.name));
        match (changed.next(), changed.count()) {
            (Some(file), 0) => Some(format!("{file} has changed since it was saved")),
            (Some(file), more) => Some(format!("{file} and {more} more have changed since it was saved")),
            // Other files may be loaded later, but this one is the first.
            (None, _) => {
                let first = saved.first().filter(|_| !loaded.is_empty()).filter(is_gone)?;
                Some(format!("it was saved for {}", one_line(&first.name)))
            }
        }
    }
}
