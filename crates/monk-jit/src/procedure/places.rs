//! Says for a profile which source the code comes from.

use super::*;
use cranelift_codegen::ir::SourceLoc;
use monk_runtime::profiler::PlaceId;

impl Translator<'_, '_> {
    /// What is emitted from now on belongs to `inst`, or without one, to the procedure's entry.
    pub(super) fn begin_place(&mut self, inst: Option<InstId>) {
        let Some(profiler) = self.vm.profiler() else { return };
        // Paths are translated together with the call that uses them.
        let user =
            inst.filter(|inst| self.code.path_site(*inst).is_some()).and_then(|path| self.analysis.user_of_paths(path));
        self.builder.set_srcloc(SourceLoc::new(profiler.native_place(self.code, user.or(inst)).0));
    }

    /// What is emitted from now on only hands the frame over.
    pub(super) fn end_places(&mut self) {
        if self.vm.profiler().is_some() {
            self.builder.set_srcloc(SourceLoc::new(PlaceId::NONE.0));
        }
    }
}
