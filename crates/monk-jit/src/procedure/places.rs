//! Says for a profile or a dump which source the code comes from.

use super::*;
use cranelift_codegen::ir::SourceLoc;
use monk_runtime::profiler::PlaceId;

impl Translator<'_, '_> {
    /// What is emitted from now on belongs to `inst`, or without one, to the procedure's entry.
    pub(super) fn begin_place(&mut self, inst: Option<InstId>) {
        if self.vm.profiler().is_none() && !self.vm.journal().is_open() {
            return;
        }
        // Paths are translated together with the call that uses them.
        let user =
            inst.filter(|inst| self.code.path_site(*inst).is_some()).and_then(|path| self.analysis.user_of_paths(path));
        self.builder.set_srcloc(match self.vm.profiler() {
            Some(profiler) => SourceLoc::new(profiler.native_place(self.code, user.or(inst)).0),
            None => user.or(inst).map_or(SourceLoc::default(), |inst| SourceLoc::new(inst.0)),
        });
    }

    /// What is emitted from now on only hands the frame over.
    pub(super) fn end_places(&mut self) {
        match self.vm.profiler() {
            Some(_) => self.builder.set_srcloc(SourceLoc::new(PlaceId::NONE.0)),
            None => self.begin_place(None),
        }
    }
}
