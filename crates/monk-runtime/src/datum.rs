//! Between source data and values: literals go one way, and `eval` and definitions the other.

use crate::{Char, Error, ListEnd, QuotedPath, Result, Value, View, Vm, codes};
use monk_syntax::{Datum, Kind, MAX_NESTING};

impl Vm {
    /// `datum` as a literal. `embedded` holds the objects that it stands in for.
    pub(crate) fn literal(&self, datum: &Datum, embedded: &dyn Fn(u32) -> Value) -> Result<Value> {
        let all = |items: &[Datum]| items.iter().map(|item| self.literal(item, embedded)).collect::<Result<Vec<_>>>();
        let onto =
            |items: Vec<Value>, tail| items.into_iter().rfold(tail, |rest, item| self.freeze(self.cons(item, rest)));
        Ok(match &datum.kind {
            Kind::Bool(truth) => (*truth).into(),
            Kind::Int(int) => self.int(*int),
            Kind::Real(real) => self.real(*real),
            Kind::Char(code) => Char(*code).into(),
            Kind::String(bytes) => self.freeze(self.string(bytes)?),
            Kind::TypedString(string_type, bytes) => self.freeze(self.typed_string(bytes, *string_type)?),
            Kind::Symbol(name) => self.symbol(name).into(),
            Kind::Keyword(name) => Value::keyword(self.symbol(name)),
            Kind::List(items) => onto(all(items)?, Value::NULL),
            Kind::Dotted(items, tail) => onto(all(items)?, self.literal(tail, embedded)?),
            Kind::Vector(items) => self.freeze(self.vector(all(items)?.into_iter())?),
            Kind::Path(path) => self.foreign(QuotedPath(path.clone())),
            Kind::Embedded(index) => embedded(*index),
        })
    }

    /// `value` as data. An object with no written form stands as its index in `embedded`, to which it is added.
    pub fn to_datum(&self, value: Value, embedded: &mut Vec<Value>) -> Result<Datum> {
        Conversion { vm: self, embedded, keeps_identity: false, is_in_template: false }.datum(value, 0)
    }

    /// As [`Self::to_datum`], but strings, vectors and quoted data are embedded too, so `eval` gives back the same objects.
    pub(crate) fn to_code(&self, value: Value, embedded: &mut Vec<Value>) -> Result<Datum> {
        Conversion { vm: self, embedded, keeps_identity: true, is_in_template: false }.datum(value, 0)
    }
}

struct Conversion<'a> {
    vm: &'a Vm,
    embedded: &'a mut Vec<Value>,
    keeps_identity: bool,
    is_in_template: bool,
}

impl Conversion<'_> {
    fn datum(&mut self, value: Value, depth: usize) -> Result<Datum> {
        if depth > MAX_NESTING {
            return Err(Error::new(codes::INVALID_SYNTAX, "the data is nested too deeply"));
        }
        let vm = self.vm;
        let kind = match vm.view(value) {
            View::Bool(truth) => Kind::Bool(truth),
            View::Int(int) => Kind::Int(int),
            View::Real(real) => Kind::Real(real),
            View::Char(character) if !self.keeps_identity || value == character.into() => Kind::Char(character.0),
            View::Symbol(symbol) => Kind::Symbol(vm.name_of(symbol)),
            View::Keyword(symbol) => Kind::Keyword(vm.name_of(symbol)),
            View::Null | View::Pair(_) => return self.list(value, depth),
            View::String(bytes) if !self.keeps_identity => Kind::String(bytes.into()),
            View::Vector(vector) if !self.stays_whole(value) => {
                Kind::Vector(vector.iter().map(|item| self.datum(item, depth + 1)).collect::<Result<_>>()?)
            }
            _ => vm.as_foreign(value).map_or_else(|| self.embed(value), |QuotedPath(path)| Kind::Path(path.clone())),
        };
        Ok(Datum::new(kind, vm.site()))
    }

    fn embed(&mut self, value: Value) -> Kind {
        self.embedded.push(value);
        Kind::Embedded(self.embedded.len() as u32 - 1)
    }

    fn list(&mut self, list: Value, depth: usize) -> Result<Datum> {
        let (vm, span) = (self.vm, self.vm.site());
        let mut walk = vm.items(list);
        let items: Vec<Value> = walk.by_ref().collect();
        if let ([head, quoted], ListEnd::Proper) = (&*items, walk.end())
            && self.keeps_identity
            && *head == vm.symbol("quote").into()
            && quoted.is_on_heap()
            && self.stays_whole(*quoted)
        {
            let parts = [self.datum(*head, depth)?, Datum::new(self.embed(*quoted), span)];
            return Ok(Datum::new(Kind::List(parts.into()), span));
        }
        let was_in_template = self.is_in_template;
        self.is_in_template |= self.keeps_identity && items.first() == Some(&vm.symbol("quasiquote").into());
        let mut data = Vec::with_capacity(items.len());
        for item in items {
            data.push(self.datum(item, depth + 1)?);
        }
        self.is_in_template = was_in_template;
        match walk.end() {
            ListEnd::Proper => Ok(Datum::new(Kind::List(data.into()), span)),
            ListEnd::Dotted(tail) => Ok(Datum::with_tail(data, self.datum(tail, depth + 1)?, span)),
            ListEnd::Circular => Err(Error::new(codes::NOT_PROPER_LIST, "the list is circular")),
        }
    }

    /// Whether constant data is embedded as it is. The expander must see into what a quasiquote has to fill in.
    fn stays_whole(&self, value: Value) -> bool {
        let holds_unquote = || self.vm.to_datum(value, &mut Vec::new()).is_ok_and(|datum| datum.mentions_unquote());
        self.keeps_identity && !(self.is_in_template && holds_unquote())
    }
}
