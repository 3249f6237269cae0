//! The debug flags, as a mask. Rules may store one, so the bits are fixed.

use crate::Vm;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct DebugFlags(u32);

impl DebugFlags {
    pub const RULES: Self = Self(1);
    pub const OPERATORS: Self = Self(1 << 1);
    pub const PATHS: Self = Self(1 << 2);
    pub const MAKE_EVENT: Self = Self(1 << 3);
    pub const MAP_EVENT: Self = Self(1 << 4);
    pub const FILES: Self = Self(1 << 5);
    pub const DEFINITIONS: Self = Self(1 << 6);
    pub const FAILURES: Self = Self(1 << 10);
    pub const LAST_MAP_FAILURE: Self = Self(1 << 11);
    pub const EXTENSIONS: Self = Self(1 << 12);
    pub const SINGLE_STACK: Self = Self(1 << 18);
    pub const FULL_STACK: Self = Self(1 << 19);

    pub(super) const CALLS: Self = Self::SINGLE_STACK.with(Self::FULL_STACK);
    pub(crate) const BUILTINS: Self = Self::RULES.with(Self::OPERATORS).with(Self::PATHS);
    pub(super) const WATCHING: Self = Self::CALLS.with(Self::BUILTINS);
    const EVENTS: Self = Self::MAKE_EVENT.with(Self::MAP_EVENT);
    const DEBUG: Self =
        Self::WATCHING.with(Self::EVENTS).with(Self::FILES).with(Self::DEFINITIONS).with(Self::EXTENSIONS);
    const ALL: Self = Self::DEBUG.with(Self::FAILURES).with(Self::LAST_MAP_FAILURE);

    const NAMES: [(&str, Self); 15] = [
        ("all", Self::ALL),
        ("debug-all", Self::DEBUG),
        ("debug-dlls", Self::EXTENSIONS),
        ("file-load-debug", Self::FILES),
        ("full-stack-debug", Self::FULL_STACK),
        ("make-event-debug", Self::MAKE_EVENT),
        ("map-event-debug", Self::MAP_EVENT),
        ("operators-debug", Self::OPERATORS),
        ("other-debug", Self::DEFINITIONS),
        ("path-access-debug", Self::PATHS),
        ("print-all-failures", Self::FAILURES),
        ("print-all-features", Self::FAILURES),
        ("rule-trace-debug", Self::RULES),
        ("single-stack-debug", Self::SINGLE_STACK),
        ("store-last-map-failure", Self::LAST_MAP_FAILURE),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMES.into_iter().find(|(known, _)| *known == name).map(|(_, flags)| flags)
    }

    /// The flags among the bits of `mask`, unless it has only other bits.
    pub fn from_mask(mask: i64) -> Option<Self> {
        Some(Self(mask as u32 & Self::ALL.0)).filter(|flags| flags.0 != 0 || mask == 0)
    }

    pub fn mask(self) -> u32 {
        self.0
    }

    pub const fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    #[inline]
    pub fn has_any(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl Vm {
    #[inline]
    pub fn debug_flags(&self) -> DebugFlags {
        self.debugger.flags.get()
    }

    pub fn set_debug_flags(&mut self, flags: DebugFlags) {
        self.debugger.flags.set(flags);
        self.update_watch();
    }
}
