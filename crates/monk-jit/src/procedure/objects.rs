//! Allocation, and the write barrier, and access to vectors.

use super::*;
use guards::Fact;
use values::Form;

/// The offset of a field from a tagged pointer to its object.
pub fn offset(field: usize) -> i32 {
    field as i32 * WORD - tag::OBJECT as i32
}

impl Translator<'_, '_> {
    pub(super) fn load_field(&mut self, object: Value, field: usize) -> Value {
        self.load(object, offset(field))
    }

    /// Takes `bytes` from the nursery, or jumps to `full`.
    pub(super) fn bump(&mut self, bytes: Value, full: Block) -> Value {
        let start = self.load_register(offset_of!(Registers, heap_next));
        let limit = self.load_register(offset_of!(Registers, heap_limit));
        let end = self.builder.ins().iadd(start, bytes);
        let is_full = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, end, limit);
        self.leave_if(is_full, full);
        self.store_register(end, offset_of!(Registers, heap_next));
        start
    }

    /// Room for `words` words. Nothing moves, even when the nursery is full.
    fn allocate(&mut self, words: usize) -> Value {
        let (full, bytes) = (self.cold_block(), self.int(words as u64 * WORD as u64));
        let elsewhere = |this: &mut Self| {
            let words = this.int(words as u64);
            this.call_rarely(native::allocate as _, &[words])
        };
        self.either(full, |this, full| this.bump(bytes, full), elsewhere)
    }

    /// There must be at least one field.
    pub(super) fn new_object(&mut self, header: Header, fields: &[Value]) -> Value {
        let (start, header) = (self.allocate(1 + fields.len()), self.int(header.0));
        for (word, value) in std::iter::once(&header).chain(fields).enumerate() {
            self.store(*value, start, word as i32 * WORD);
        }
        self.builder.ins().iadd_imm_s(start, tag::OBJECT as i64)
    }

    /// New pairs for `items`, in one allocation, that end in `tail` or the empty list.
    pub(super) fn list_onto(&mut self, items: &[Operand], tail: Option<Operand>) -> Held {
        let items = self.all_tagged(items);
        let mut rest = match tail {
            Some(tail) => self.tagged(tail),
            None => self.int(Monk::NULL.bits()),
        };
        if !items.is_empty() {
            let start = self.allocate(2 * items.len());
            for (position, item) in items.into_iter().enumerate().rev() {
                let at = position as i32 * 2 * WORD;
                self.store(item, start, at);
                self.store(rest, start, at + WORD);
                rest = self.builder.ins().iadd_imm_s(start, i64::from(at) + tag::PAIR as i64);
            }
        }
        Held(Form::Tagged, rest)
    }

    fn is_young(&mut self, address: Value) -> Value {
        let offset = self.builder.ins().iadd_imm_s(address, (self.vm.nursery_start() as i64).wrapping_neg());
        self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, offset, native::NURSERY_WORDS as i64 * i64::from(WORD))
    }

    /// Stores `operand` in an object that may be old, and gives it tagged.
    pub(super) fn store_with_barrier(&mut self, base: Value, offset: i32, operand: Operand) -> Value {
        let value = self.tagged(operand);
        if !self.type_of(operand).is(Type::IMMEDIATE) {
            self.write_barrier(base, offset, value);
        }
        self.store(value, base, offset);
        value
    }

    /// Remembers an old slot that is to get a young value. One that holds a young object is remembered already.
    fn write_barrier(&mut self, base: Value, offset: i32, value: Value) {
        let (done, remember) = (self.builder.create_block(), self.cold_block());
        let is_young = self.is_young(value);
        self.leave_unless(is_young, done);
        let slot = self.builder.ins().iadd_imm_s(base, i64::from(offset));
        let is_in_young = self.is_young(slot);
        self.leave_if(is_in_young, done);
        let earlier = self.load(base, offset);
        let was_young = self.is_young(earlier);
        self.leave_unless(was_young, remember);
        self.leave_unless_on_heap(earlier, remember);
        self.builder.ins().jump(done, &[]);

        self.enter(remember);
        self.call_rarely(native::remember as _, &[slot]);
        self.builder.ins().jump(done, &[]);
        self.enter(done);
    }

    fn leave_unless_on_heap(&mut self, value: Value, target: Block) {
        let is_fixnum = self.is_fixnum(value);
        self.leave_if(is_fixnum, target);
        let is_immediate = self.has_bits(value, tag::MASK, tag::IMMEDIATE);
        self.leave_if(is_immediate, target);
    }

    pub(super) fn new_vector(&mut self, items: &[Operand]) -> Held {
        let items = self.all_tagged(items);
        Held(Form::Tagged, self.new_object(Header::new(Kind::Vector, 0, field::ITEMS + items.len()), &items))
    }

    fn item_count(&mut self, vector: Value) -> Value {
        let words = self.builder.ins().uload32(TRUSTED, vector, offset(0) + Header::SIZE_SHIFT as i32 / 8);
        self.builder.ins().iadd_imm_s(words, -(field::ITEMS as i64))
    }

    pub(super) fn vector_length(&mut self, vector: Operand, miss: Block) -> Held {
        let vector = self.require(vector, Type::VECTOR, miss);
        let count = self.item_count(vector);
        self.fixnum(count)
    }

    /// `index`, untagged, after a jump to `miss` unless it is from 0 and below `count`.
    pub(super) fn require_index(&mut self, index: Operand, count: Value, miss: Block) -> Value {
        let tagged = self.require(index, Type::FIXNUM, miss);
        let index = self.untag(tagged);
        let is_inside = self.builder.ins().icmp(IntCC::UnsignedLessThan, index, count);
        self.leave_unless(is_inside, miss);
        index
    }

    /// The address of an item, less the offset of the first.
    fn item_base(&mut self, vector: Value, index: Operand, miss: Block) -> Value {
        let count = self.item_count(vector);
        let index = self.require_index(index, count, miss);
        let distance = self.builder.ins().imul_imm_s(index, i64::from(WORD));
        self.builder.ins().iadd(vector, distance)
    }

    pub(super) fn vector_ref(&mut self, vector: Operand, index: Operand, miss: Block) -> Held {
        let vector = self.require(vector, Type::VECTOR, miss);
        let base = self.item_base(vector, index, miss);
        Held(Form::Tagged, self.load_field(base, field::ITEMS))
    }

    pub(super) fn require_mutable_vector(&mut self, operand: Operand, miss: Block) -> Value {
        let vector = self.tagged(operand);
        if !self.knows(operand, Fact::Mutable) {
            self.require_header(vector, Kind::Vector, Some(0), miss);
            self.learn(operand, Fact::Mutable);
            self.learn(operand, Fact::Is(Type::VECTOR));
        }
        vector
    }

    pub(super) fn vector_set(&mut self, vector: Operand, index: Operand, value: Operand, miss: Block) -> Held {
        let vector = self.require_mutable_vector(vector, miss);
        let base = self.item_base(vector, index, miss);
        self.store_with_barrier(base, offset(field::ITEMS), value);
        Held(Form::Tagged, vector)
    }
}
