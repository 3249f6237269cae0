//! Built-ins that are given paths of a known shape.
//!
//! The node is read or written in line, through [`crate::access`]. If the built-in is all that uses a path, and
//! comes straight after it, no path is made.

use super::*;
use crate::access::Place;
use monk_ir::BuiltinId;
use monk_runtime::builtin::Translation;
use paths::Checked;
use text::Text;
use values::Form;

/// An operand of a built-in.
#[derive(Clone, Copy)]
enum Argument<'c, 'a> {
    Path(&'c Checked<'a>),
    Other(Operand),
}

impl<'c> Argument<'c, '_> {
    /// The node that it names, if it is all of one.
    fn whole_node(self) -> Option<Place<'c>> {
        if let Argument::Path(path @ Checked { range: None, .. }) = self { path.place() } else { None }
    }

    fn may_be_text(self) -> bool {
        !matches!(self, Argument::Path(Checked { event: None, .. }))
    }
}

impl<'a> Translator<'a, '_> {
    /// Translates a built-in that has paths among its operands, with any that start here and lead up to it.
    pub(super) fn fused_paths(&mut self) -> Option<(InstId, Option<Held>)> {
        let last =
            if self.code.path_site(self.inst).is_some() { self.analysis.user_of_paths(self.inst)? } else { self.inst };
        let user = self.function.inst(last);
        let Op::Builtin(id, signature @ monk_ir::Signature { reenters: false, .. }) = user.op else { return None };
        let expected = (self.inst.0..last.0).map(|id| self.expect_path(InstId(id))).collect::<Option<Vec<_>>>()?;
        let known = |(position, operand): (usize, &Operand)| {
            self.known_path(*operand).filter(|_| signature.reaches_events || signature.reads_as_text(position))
        };
        let mut paths: Vec<_> = user.operands.iter().enumerate().filter_map(known).collect();
        if !expected.is_empty() {
            let miss = self.deoptimisation(self.inst);
            paths.extend(expected.into_iter().map(|expected| Rc::new(self.check_path(expected, miss))));
        } else if paths.is_empty() {
            return None;
        }
        let argument = |operand: &Operand| {
            let path = paths.iter().find(|path| path.expected.inst.result == operand.value());
            path.map_or(Argument::Other(*operand), |path| Argument::Path(path))
        };
        let arguments: Vec<Argument> = user.operands.iter().map(argument).collect();
        let held = self.with_detour(last, |this, slow| {
            let inline = user.intrinsic().and_then(|intrinsic| this.path_intrinsic(intrinsic, &arguments, slow));
            inline.or_else(|| this.translated_write(id, &arguments, slow)).unwrap_or_else(|| {
                let values = arguments.iter().zip(&user.operands).enumerate();
                let values = values.map(|(position, (argument, operand))| match *argument {
                    Argument::Path(_) if signature.reads_as_text(position) && argument.may_be_text() => {
                        let text = this.text_of(*argument, slow);
                        this.new_string(text)
                    }
                    Argument::Path(path) => {
                        this.access.forget(path.event);
                        if this.known_path(*operand).is_some() { this.tagged(*operand) } else { this.new_path(path) }
                    }
                    Argument::Other(operand) => this.tagged(operand),
                });
                let values: Vec<Value> = values.collect();
                this.call_builtin(user, id, &values)
            })
        });
        Some((last, Some(held)))
    }

    /// A built-in that writes what its constant arguments make of some text. It emits nothing when it gives `None`.
    fn translated_write(&mut self, id: BuiltinId, arguments: &[Argument<'_, 'a>], slow: Block) -> Option<Held> {
        let (prepare, [source, target, rest @ ..]) = (self.vm.builtin(id).prepare?, arguments) else { return None };
        let place = self.plain_target(*target).filter(|_| source.may_be_text())?;
        let constant =
            |argument: &Argument| if let Argument::Other(operand) = argument { self.constant(*operand) } else { None };
        let translation =
            Rc::new(Translation::new(prepare(self.vm, &rest.iter().map(constant).collect::<Option<Vec<_>>>()?)?));
        let (text, address) = (self.text_of(*source, slow), self.address(Rc::as_ptr(&translation)));
        self.native.keep(translation);
        let result = self.call_runtime(text::translate as _, &[address, text.start, text.length]);
        let has_declined = self.is(result, native::FAILED);
        self.leave_if(has_declined, slow);
        let [start, length] = [Translation::START, Translation::LENGTH].map(|offset| self.load(address, offset as i32));
        self.access.append(self.builder, place, start, length, slow);
        Some(Held(Form::Tagged, result))
    }

    /// The node that `target` names, if writing to it is a plain append. A strict run checks each text for delimiters.
    fn plain_target<'c>(&self, target: Argument<'c, '_>) -> Option<Place<'c>> {
        target.whole_node().filter(|_| !self.vm.is_strict())
    }

    /// It emits nothing when it gives `None`.
    fn path_intrinsic(&mut self, intrinsic: Intrinsic, arguments: &[Argument<'_, 'a>], slow: Block) -> Option<Held> {
        let is_blank = |format: &Argument| match format {
            Argument::Other(format) => matches!(self.string_literal(*format), Some(b"" | b" " | b"%s")),
            Argument::Path(_) => false,
        };
        if !arguments.iter().all(|argument| argument.may_be_text()) {
            return None;
        }
        Some(match (intrinsic, arguments) {
            (Intrinsic::Copy | Intrinsic::CopyStrip, [source, target, format @ ..]) if format.iter().all(is_blank) => {
                let place = self.plain_target(*target)?;
                let text = self.text_of(*source, slow);
                let text = if intrinsic == Intrinsic::CopyStrip { self.trim_end(text) } else { text };
                self.access.append(self.builder, place, text.start, text.length, slow);
                self.unspecified()
            }
            (Intrinsic::Get, [path]) => {
                let text = self.text_of(*path, slow);
                Held(Form::Tagged, self.new_string(text))
            }
            (Intrinsic::StringLength, [path]) => {
                let text = self.text_of(*path, slow);
                self.fixnum(text.length)
            }
            (Intrinsic::StringEqual, [left, right]) => {
                let [left, right] = [left, right].map(|argument| self.text_of(*argument, slow));
                self.texts_equal(left, right)
            }
            (Intrinsic::CountRepetitions, [path]) => {
                let count = self.access.count_repetitions(self.builder, path.whole_node()?, slow);
                self.fixnum(count)
            }
            (Intrinsic::HasData, [path]) => {
                Held(Form::Flag, self.access.has_data(self.builder, path.whole_node()?, slow))
            }
            _ => return None,
        })
    }

    fn text_of(&mut self, argument: Argument<'_, 'a>, slow: Block) -> Text<'a> {
        let path = match argument {
            Argument::Path(path) => path,
            Argument::Other(operand) => return self.string_text(operand, slow),
        };
        let (mut start, mut length) = self.access.read(self.builder, path.place().expect("it may be text"), slow);
        if let Some((from, most)) = path.range {
            let skipped = self.builder.ins().umin(from, length);
            let rest = self.builder.ins().isub(length, skipped);
            (start, length) = (self.builder.ins().iadd(start, skipped), self.builder.ins().umin(rest, most));
        }
        Text { start, length, literal: None }
    }
}
