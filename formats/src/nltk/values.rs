//! The values that NLTK compares whole, and never unifies: tuples, sets and lambda terms.
//!
//! Each has one normal form, so that unifying two *closed* values, which have no variables, is
//! comparing them. NLTK renames the variables of each edge apart, so a value that has some equals
//! only its like in the same edge. Such a value is wrapped as `open(Owner, Number, Value)`. The owner
//! is a variable of the edge, which a rule binds to the edge's position among its daughters, and the
//! number tells the edge's open values apart.

use std::cmp::Ordering;

use grimoire_engine::term::{Atom, Cell, Heap, Terms};

pub const OPEN: &str = "open";

/// A value is one of these applied to a list, or for `Logic` to a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Tuple,
    /// Its members are sorted, and distinct.
    Set,
    /// It becomes a tuple once none of its members is a variable.
    Concatenation,
    /// It becomes a set in the same way.
    Union,
    Logic,
    /// A feature structure inside another value: its type's name, then its `Feature-Value` pairs.
    Structure,
    /// The string `'True'`, `'False'` or `'None'`, since that atom is Python's constant.
    Quoted,
}

const NAMES: [(Kind, &str); 7] = [
    (Kind::Tuple, "tuple"),
    (Kind::Set, "set"),
    (Kind::Concatenation, "concatenation"),
    (Kind::Union, "union"),
    (Kind::Logic, "term"),
    (Kind::Structure, "structure"),
    (Kind::Quoted, "string"),
];

impl Kind {
    /// The kind of a value, and what it is applied to.
    pub fn of(terms: &impl Terms, value: Cell) -> Option<(Kind, Cell)> {
        let functor = terms.functor_of(value)?;
        let &(kind, _) = NAMES.iter().find(|&&(_, name)| (name, 1) == functor.parts())?;
        Some((kind, terms.argument(value, 0)))
    }

    pub fn apply(self, heap: &mut Heap, content: Cell) -> Cell {
        heap.term(NAMES[self as usize].1, &[content])
    }

    pub fn of_members(self, heap: &mut Heap, members: &[Cell]) -> Cell {
        let list = heap.list(members);
        self.apply(heap, list)
    }
}

pub fn unopened(terms: &impl Terms, value: Cell) -> Cell {
    terms.split(value, Atom::new(OPEN)).map_or(value, |[_, _, inner]| inner)
}

/// The normal form of a tuple, set, concatenation or union whose members are in normal form.
pub fn collection(heap: &mut Heap, kind: Kind, mut members: Vec<Cell>) -> Cell {
    let finished = match kind {
        Kind::Concatenation => Kind::Tuple,
        Kind::Union => Kind::Set,
        _ => kind,
    };
    if finished != kind {
        members = spliced(heap, members, kind);
        if !members.iter().any(|&member| heap.head(member).is_variable()) {
            let members = spliced(heap, members, finished);
            return collection(heap, finished, members);
        }
    }
    if finished == Kind::Set {
        members.sort_by(|&left, &right| compare(heap, left, right));
        members.dedup_by(|left, right| compare(heap, *left, *right).is_eq());
    }
    if finished != kind && members.len() == 1 {
        return members[0];
    }
    kind.of_members(heap, &members)
}

/// Puts the members of each member of this kind in its place.
fn spliced(heap: &Heap, members: Vec<Cell>, kind: Kind) -> Vec<Cell> {
    let parts = |member| match Kind::of(heap, member) {
        Some((own, list)) if own == kind => heap.list_prefix(list).0,
        _ => vec![member],
    };
    members.into_iter().flat_map(parts).collect()
}

/// A total order on normal forms, in which the names of bound variables do not count.
pub fn compare(heap: &Heap, left: Cell, right: Cell) -> Ordering {
    let key = |term| match heap.follow(term) {
        (pointer, head) if head.is_variable() => pointer,
        (_, head) if head.is_node() => Cell::VARIABLE,
        (_, head) => head,
    };
    let mut pending = vec![(left, right)];
    while let Some((left, right)) = pending.pop() {
        let order = key(left).cmp(&key(right));
        if order.is_ne() {
            return order;
        }
        pending.extend(heap.arguments(left).into_iter().zip(heap.arguments(right)));
    }
    Ordering::Equal
}

pub fn is_closed(heap: &Heap, value: Cell) -> bool {
    let mut pending = vec![value];
    while let Some(term) = pending.pop() {
        if heap.head(term).is_variable() {
            return false;
        }
        pending.extend(heap.arguments(term));
    }
    true
}
