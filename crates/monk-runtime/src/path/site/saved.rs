//! Saves what a path literal has met, and has a new one meet it again.
//!
//! A shape is never taken from a record. It is learnt from the values of the variables, as in a run, so a record that
//! lies can only give a shape that the literal could have had.

use super::*;
use crate::guide::KnownPlan;
use crate::guide::record::{KeyRecord, PathRecord, StepKey};

/// No definition is deeper.
const MOST_STEPS: usize = 128;

fn step_key(key: &PathKey) -> Option<StepKey> {
    Some(match key {
        PathKey::Name(name) => StepKey::Name(name.to_string()),
        PathKey::Position(position) => StepKey::Position(u16::try_from(*position).ok()?),
    })
}

impl PathSite {
    /// `None` if it cannot be put in a record. The keys may have come from an event.
    pub(crate) fn record(&self, vm: &Vm, plans: &[KnownPlan]) -> Option<PathRecord> {
        let key = |(bits, inner): &(u64, Option<Rc<SharedShape>>)| match inner.as_ref().map(|inner| &inner.shape) {
            None => step_key(&self.key(vm, 0, Value::from_bits(*bits)).ok()?).map(KeyRecord::Step),
            Some(PathShape { event_name, steps, has_range }) => Some(KeyRecord::Path {
                event: event_name.as_deref().map(str::to_owned),
                steps: steps.iter().map(|step| Some((step_key(&step.key)?, step.indexed))).collect::<Option<_>>()?,
                range: *has_range,
            }),
        };
        let shapes = self
            .profiles
            .borrow()
            .iter()
            .map(|profile| profile.keys.iter().map(key).collect())
            .collect::<Option<_>>()?;
        let find = |plan: &Rc<Plan>| plans.iter().find(|known| Rc::ptr_eq(&known.plan, plan));
        let known = self.plan.borrow().as_ref().map_or(Some(None), |plan| find(plan).map(Some))?;
        let map = known.and_then(|known| known.maps.iter().rposition(|&map| Some(map) == self.only_event()));
        Some(PathRecord { plan: known.map(|known| known.key), map, shapes, varied: self.has_varied.get() })
    }

    /// `plan` is the one that `saved` names. A site that has met anything keeps to that.
    pub(crate) fn restore(&self, vm: &Vm, saved: &PathRecord, plan: Option<&KnownPlan>) {
        if !self.profiles.borrow().is_empty() {
            return;
        }
        self.has_varied.update(|has_varied| has_varied || saved.varied);
        // Compiled code takes a profile without a plan for that of a partial path.
        if plan.is_some() != self.names_event() {
            return;
        }
        if let Some(KnownPlan { plan, maps, .. }) = plan {
            self.note_plan(plan);
            self.events.set(saved.map.and_then(|map| maps.get(map)).map_or(Events::Many, |&map| Events::One(map)));
        }
        for keys in saved.shapes.iter().take(KEPT_SHAPES).filter(|keys| keys.len() == self.key_operands().count()) {
            let Some(values) = keys.iter().map(|key| vm.key_value(key)).collect::<Option<Vec<_>>>() else { continue };
            let operand = |wanted| values[self.key_operands().position(|position| position == wanted).unwrap_or(0)];
            _ = self.shape(vm, &operand);
        }
        // Routes tell the plan how wide its nodes are used, which the code for other paths depends on.
        plan.inspect(|known| self.profiles.borrow().iter().for_each(|profile| _ = profile.shape.route(&known.plan)));
    }
}

impl Vm {
    /// A value that a variable could have held. A path has no event, and zeros for its indices.
    fn key_value(&self, key: &KeyRecord) -> Option<Value> {
        let (event, steps, has_range) = match key {
            KeyRecord::Step(StepKey::Name(name)) => return Some(self.symbol(name).into()),
            KeyRecord::Step(StepKey::Position(position)) => return Some(self.int((*position).into())),
            KeyRecord::Path { steps, .. } if steps.len() > MOST_STEPS => return None,
            KeyRecord::Path { event, steps, range } => (event, steps, *range),
        };
        let step = |(key, indexed): &(StepKey, bool)| {
            let key = match key {
                StepKey::Name(name) => PathKey::Name(name.as_str().into()),
                StepKey::Position(position) => PathKey::Position((*position).into()),
            };
            PathStep { key, indexed: *indexed }
        };
        let (event_name, steps) = (event.as_deref().map(Rc::from), steps.iter().map(step).collect());
        let shared = self.share_shape(PathShape { event_name, steps, has_range });
        let fields = [Value::FALSE.bits(), Rc::as_ptr(&shared) as u64, 0, TO_THE_END as u64];
        let header = Header::new(Kind::Path, 0, field::PATH_INDICES + shared.index_count());
        Some(self.object(header, fields.into_iter().chain(std::iter::repeat_n(0, shared.index_count()))))
    }
}
