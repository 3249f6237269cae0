//! Built-ins that are given paths of a known shape.
//!
//! The node is read or written in line, through [`crate::access`]. If the built-in is all that uses a path, and
//! comes straight after it, no path is made.

use super::*;
use crate::access::Place;
use paths::Checked;
use text::Text;
use values::Form;

/// An operand of a built-in.
#[derive(Clone, Copy)]
pub(super) enum Argument<'c, 'a> {
    Path(&'c Checked<'a>),
    Other(Operand),
}

impl<'c> Argument<'c, '_> {
    /// The node that it names, if it is all of one.
    pub(super) fn whole_node(self) -> Option<Place<'c>> {
        if let Argument::Path(path @ Checked { range: None, .. }) = self { path.place() } else { None }
    }

    pub(super) fn may_be_text(self) -> bool {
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
        if let Some(held) = self.transfer(last, id, &arguments) {
            return Some((last, Some(held)));
        }
        let held = self.with_detour(last, |this, slow| {
            let inline = user.intrinsic().and_then(|intrinsic| this.path_intrinsic(intrinsic, &arguments, slow));
            inline.unwrap_or_else(|| {
                let values = arguments.iter().zip(&user.operands).enumerate();
                let values = values.map(|(position, (argument, operand))| match *argument {
                    Argument::Path(_) if signature.reads_as_text(position) && argument.may_be_text() => {
                        let text = this.text_of(*argument, slow);
                        this.new_string(text)
                    }
                    Argument::Path(path) => {
                        if this.known_path(*operand).is_some() {
                            this.tagged(*operand)
                        } else {
                            this.new_path(path)
                        }
                    }
                    Argument::Other(operand) => this.tagged(operand),
                });
                let values: Vec<Value> = values.collect();
                this.call_builtin(user, id, &values)
            })
        });
        Some((last, Some(held)))
    }

    /// It emits nothing when it gives `None`.
    fn path_intrinsic(&mut self, intrinsic: Intrinsic, arguments: &[Argument<'_, 'a>], slow: Block) -> Option<Held> {
        if !arguments.iter().all(|argument| argument.may_be_text()) {
            return None;
        }
        Some(match (intrinsic, arguments) {
            (Intrinsic::Get, [path]) => {
                let text = self.text_of(*path, slow);
                Held(Form::Tagged, self.new_string(text))
            }
            (Intrinsic::StringLength, [path @ Argument::Path(_)]) => {
                let text = self.text_of(*path, slow);
                self.fixnum(text.length)
            }
            (Intrinsic::IsEmpty(wanted), [path]) => {
                let text = self.text_of(*path, slow);
                self.is_empty(text, wanted)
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

    pub(super) fn text_of(&mut self, argument: Argument<'_, 'a>, slow: Block) -> Text<'a> {
        let path = match argument {
            Argument::Path(path) => path,
            Argument::Other(operand) => return self.string_text(operand, slow),
        };
        let (start, length) = self.access.read(self.builder, path.place().expect("it may be text"), slow);
        self.within_range(Text { start, length, literal: None }, path.range)
    }

    pub(super) fn within_range(&mut self, text: Text<'a>, range: Option<(Value, Value)>) -> Text<'a> {
        let Some((from, most)) = range else { return text };
        let skipped = self.builder.ins().umin(from, text.length);
        let rest = self.builder.ins().isub(text.length, skipped);
        Text {
            start: self.builder.ins().iadd(text.start, skipped),
            length: self.builder.ins().umin(rest, most),
            literal: None,
        }
    }
}
