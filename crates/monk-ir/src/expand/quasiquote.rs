//! `quasiquote`, and the unquotes inside it.

use super::*;

const MISPLACED_UNQUOTE: u16 = 190;

/// The keyword and operand of `(keyword operand)`, if the keyword changes the level of quotation.
fn marked(items: &[Datum]) -> Option<(&str, &Datum)> {
    let [head, operand] = items else { return None };
    let keyword = &**head.as_symbol()?;
    matches!(keyword, "quasiquote" | "unquote" | "unquote-splicing").then_some((keyword, operand))
}

impl Expander {
    pub(super) fn quasiquote(&mut self, form: &Form) -> Expanded {
        let [template] = form.exactly()?;
        self.template(form, template, 1)
    }

    pub(super) fn stray_unquote(&mut self, form: &Form) -> Expanded {
        Err(form.error(MISPLACED_UNQUOTE, "allowed only inside a quasiquote", form.span))
    }

    fn template(&mut self, form: &Form, datum: &Datum, level: usize) -> Expanded {
        if !datum.mentions_unquote() {
            return Ok(self.constant(datum));
        }
        let null = form.expr(ExprKind::Constant(ConstantId::NULL));
        match &datum.kind {
            Kind::List(items) => {
                // `(a . ,b)` reads as `(a unquote b)`.
                let (front, back) = items.split_at(items.len().saturating_sub(2));
                if marked(back).is_none() {
                    return self.template_items(form, items, level, |_| Ok(null));
                }
                self.template_items(form, front, level, |expander| expander.marked_template(form, back, level))
            }
            Kind::Dotted(items, tail) => self.template_items(form, items, level, |e| e.template(form, tail, level)),
            Kind::Vector(items) => {
                let list = self.template_items(form, items, level, |_| Ok(null))?;
                Ok(form.primitive(Primitive::ListToVector, [list]))
            }
            _ => Ok(self.constant(datum)),
        }
    }

    fn marked_template(&mut self, form: &Form, items: &[Datum], level: usize) -> Expanded {
        let inner = match marked(items) {
            Some(("quasiquote", _)) => level + 1,
            Some(("unquote", operand)) if level == 1 => return Ok(self.expression(operand)),
            Some((_, operand)) if level == 1 => {
                return Err(form.error(MISPLACED_UNQUOTE, "can splice only into a list or vector", operand.span));
            }
            _ => level - 1,
        };
        self.template_items(form, items, inner, |_| Ok(form.expr(ExprKind::Constant(ConstantId::NULL))))
    }

    fn template_items(
        &mut self,
        form: &Form,
        items: &[Datum],
        level: usize,
        tail: impl FnOnce(&mut Self) -> Expanded,
    ) -> Expanded {
        let mut lists: Vec<Expr> = Vec::new();
        let mut run = Vec::new();
        for item in items {
            match item.as_list().and_then(marked) {
                Some(("unquote-splicing", operand)) if level == 1 => {
                    lists.push(form.primitive(Primitive::List, std::mem::take(&mut run)));
                    lists.push(self.expression(operand));
                }
                _ => run.push(self.template(form, item, level)?),
            }
        }
        let tail = tail(self)?;
        if items.is_empty() {
            return Ok(tail);
        }
        lists.extend([form.primitive(Primitive::List, run), tail]);
        Ok(form.primitive(Primitive::Append, lists))
    }
}
