//! Gives new code and new plans what a saved profile knows of them.

use super::record::*;
use crate::code::Code;
use crate::inlining::{CallProfile, Seen};
use crate::path::PathSite;
use crate::{JitMode, Vm};
use monk_event::Plan;
use monk_ir::{Feedback, InstId, Intrinsic};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A sample may be too short to make anything hot, so what ran for one event in this many counts as hot too.
const EVENTS_PER_RUN: u64 = 8;
/// A file that is loaded for each event must not be compiled for each.
const MOST_HEAD_STARTS: u32 = 4;

impl Record {
    fn is_frequent(&self, runs: u64) -> bool {
        self.events > 0 && runs >= self.events.div_ceil(EVENTS_PER_RUN)
    }
}

impl Vm {
    fn profile(&self) -> Option<&Record> {
        self.guide.guidance.profile.as_deref().filter(|_| self.tiers.mode != JitMode::Off)
    }

    /// For code that has just been lowered or inlined.
    pub(crate) fn guide_code(&self, code: &Code) -> Option<()> {
        let (profile, procedure) = (self.profile()?, code.procedure());
        let mut procedures = self.guide.procedures.borrow_mut();
        let (index, head_starts) = procedures.get_mut(&self.procedure_key(procedure)?)?;
        let (record, threshold) = (&profile.procedures[*index], self.tiers.thresholds.procedure);

        let sites: FxHashMap<&SiteKey, &SiteRecord> = record.sites.iter().map(|(key, site)| (key, site)).collect();
        // The inliner expects the counts of a procedure that has reached its threshold.
        let scale = u32::try_from(u64::from(threshold) / record.runs.max(1)).unwrap_or(1).max(1);
        let expect_integer = |value| code.seen(value).into_iter().for_each(|seen| seen.set(Seen::Fixnums));
        record.integers.iter().for_each(|&position| expect_integer(code.argument(position)));
        let mut has_its_maps = true;
        for (index, inst) in code.function.insts.iter().enumerate() {
            let Some(site) = self.site_key(code, InstId::new(index)).and_then(|key| sites.get(&key).copied()) else {
                continue;
            };
            let feedback = match (site.met, inst.intrinsic()) {
                (Met::Anything, _) => Feedback::Anything,
                (Met::Reals, Some(Intrinsic::Arithmetic(_) | Intrinsic::Compare(_))) => Feedback::Reals,
                _ => Feedback::Nothing,
            };
            code.feedback[index].update(|known| known.max(feedback));
            if let Some((call, saved)) = code.bytecode.call_profile(InstId::new(index)).zip(site.call.as_ref()) {
                self.apply_to_call(call, saved, scale);
                expect_integer(inst.result.filter(|_| saved.integer));
            }
            if let Some((path, saved)) = code.shared_path_site(InstId::new(index)).zip(site.path.as_ref()) {
                has_its_maps &= self.apply_to_path(&path, saved);
            }
        }

        let is_frequent = record.key.at.is_some() && profile.is_frequent(record.runs);
        let is_hot = record.compiled || record.runs > u64::from(threshold) || is_frequent;
        if is_hot && code.inlined.is_none() && *head_starts < MOST_HEAD_STARTS {
            *head_starts += 1;
            procedure.heat.is_preheated.set(true);
            // If it makes its own event maps, its first call has to be interpreted.
            procedure.heat.refuel(u32::from(!has_its_maps && self.tiers.mode == JitMode::Auto));
        }
        Some(())
    }

    fn apply_to_call(&self, call: &CallProfile, saved: &CallRecord, scale: u32) {
        call.runs.set(saved.runs.saturating_mul(scale));
        let Some(callee) = saved.callee else { return call.note(None) };
        if let Some(unit) = self.guide.units.borrow().get(&callee.form).and_then(|unit| unit.upgrade()) {
            let found = unit.procedures.iter().find(|procedure| callee.at.is_some() && procedure.offset() == callee.at);
            found.into_iter().for_each(|procedure| call.note(Some(procedure)));
        }
    }

    /// False if it has to wait for its event map.
    fn apply_to_path(&self, site: &Rc<PathSite>, saved: &PathRecord) -> bool {
        let plans = self.guide.plans.borrow();
        let earlier = saved.map.unwrap_or(0);
        match (saved.plan, plans.iter().find(|known| Some(known.key) == saved.plan && earlier < known.maps.len())) {
            (Some(key), None) => {
                let mut waiting = self.guide.waiting.borrow_mut();
                let waiting = waiting.entry((key, earlier)).or_default();
                if waiting.len().is_power_of_two() {
                    waiting.retain(|(site, _)| site.strong_count() > 0);
                }
                waiting.push((Rc::downgrade(site), saved.clone()));
                return false;
            }
            (_, found) => site.restore(self, saved, found),
        }
        true
    }

    pub(super) fn apply_to_plan(&self, key: PlanKey, plan: &Rc<Plan>) -> Option<()> {
        let profile = self.profile()?;
        for parser in &profile.plans.iter().find(|saved| saved.key == key)?.parsers {
            let Some(program) = plan.program_at(&parser.node, parser.purpose) else { continue };
            if parser.matches.len() == program.states.len() {
                // Counting goes on from these, and must not overflow.
                let counts = program.tally().matches.iter().zip(&parser.matches);
                counts.for_each(|(count, saved)| count.set((*saved).min(u64::MAX / 2)));
            }
            if parser.runs > u64::from(self.tiers.thresholds.parser) || profile.is_frequent(parser.runs) {
                plan.preheat(program);
            }
        }
        Some(())
    }
}
